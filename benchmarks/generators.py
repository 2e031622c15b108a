"""Filling a block, beside `random_raw` of numpy's or randomgen's generator of the same algorithm."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
import randomgen

import rngbattery
from measuring import Peers, Row, best_time

# It stays in cache, as the scheduler's blocks do.
_BLOCK = 1 << 15


@rngbattery.generator(bits=64, state_words=4)
def _decorated_sfc64(state):
    total = state[0] + state[1] + state[3]
    state[0] = state[1] ^ state[1] >> 11
    state[1] = state[2] + (state[2] << 3)
    state[2] = (state[2] << 24 | state[2] >> 40) + total
    state[3] += 1
    return total


_PAIRS = {
    "mt19937": np.random.MT19937,
    "pcg64": np.random.PCG64,
    "pcg64dxsm": np.random.PCG64DXSM,
    "philox": np.random.Philox,
    "sfc64": np.random.SFC64,
    "chacha": randomgen.ChaCha,
    "mt19937-64": randomgen.MT64,
    "xoroshiro128plus": randomgen.Xoroshiro128,
    "xoshiro256starstar": randomgen.Xoshiro256,
    _decorated_sfc64: np.random.SFC64,
}


def _nanoseconds(fill: Callable[[], object], blocks: int) -> float:
    def work() -> None:
        for _ in range(blocks):
            fill()

    fill()  # Compiling is not timed.
    return best_time(work, 5) / (blocks * _BLOCK) * 1e9


def measure(peers: Peers, blocks: int = 300) -> Iterator[Row]:
    out = np.empty(_BLOCK, np.uint64)
    for source, peer in _PAIRS.items():
        ours = _nanoseconds(functools.partial(rngbattery.load_generator(source).open(1).fill, out), blocks)
        theirs = _nanoseconds(functools.partial(peer(1).random_raw, _BLOCK), blocks)
        name = source if isinstance(source, str) else "sfc64 under @rngbattery.generator"
        yield Row(f"one value of {name}", f"{peer.__module__.partition('.')[0]} {peer.__name__}", ours, theirs, 1, "ns")
