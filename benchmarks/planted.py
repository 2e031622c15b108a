"""Generators with one flaw each, from the families that `quick` must find."""

import numpy as np

import rngbattery
from rngbattery.kernels import kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class _Spoiled(rngbattery.Stream):
    def __init__(self, flaw: "Planted", seed: int) -> None:
        self._flaw, self._good, self._position, self.memory = flaw, np.random.SFC64(seed), 0, {}
        self._held = np.empty(0, np.uint64)

    def fill(self, out) -> None:
        while len(out):
            if not len(self._held):
                self._held = self._flaw.spoil(self._good.random_raw(4096), self._position, self.memory)
                self._position += 4096
            count = min(len(out), len(self._held))
            out[:count], out, self._held = self._held[:count], out[count:], self._held[count:]


class Planted(rngbattery.Generator):
    """Good 64-bit words, spoiled 4,096 at a time by a function of them, their position and the stream's memory."""

    def __init__(self, name: str, spoil, bits: int = 64, seeding=int) -> None:
        self.name, self.spoil, self.range, self._seeding = name, spoil, rngbattery.Range.of_bits(bits), seeding

    def open(self, seed: int) -> rngbattery.Stream:
        return _Spoiled(self, self._seeding(seed))


def _with_bit(words, bit, values):
    """The top 32 bits of the words, one of them replaced. The low 32 are free to decide with."""
    return words >> np.uint64(32) & ~np.uint64(1 << bit) | values.astype(np.uint64) << np.uint64(bit)


def _biased(words, position, memory):
    return _with_bit(words, 19, words.astype(np.uint32) < 0.501 * 2**32)


def _sticky(words, position, memory):
    return _with_bit(words, 7, np.bitwise_xor.accumulate(words.astype(np.uint32) < 0.498 * 2**32))


def _stale(words, position, memory):
    if position % 2**20 == 2**19:
        words[100:136] = memory["buffer"]
    memory["buffer"] = words[100:136].copy()
    return words


def _counter(words, position, memory):
    return memory.setdefault("start", words[0]) + np.arange(position, position + len(words), dtype=np.uint64)


def _restarting(words, position, memory):
    key = memory.setdefault("key", int(words[0]))
    return np.random.SFC64([key, position % (4096 * 5000)]).random_raw(4096)


def _one_stream(words, position, memory):
    x = (np.arange(position, position + 4096, dtype=np.uint64) + np.uint64(memory["seed"])) * _GOLDEN
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 1):
        x = (x ^ x >> np.uint64(31)) * np.uint64(multiplier)
    return x


def _bijection(words, position, memory):
    x = _counter(words, position, memory).astype(np.uint32)
    for multiplier in (0xED5AD4BB, 0xAC4C1B51, 0x31848BAB, 0x7FEB352D, 1):
        x = (x ^ x >> np.uint32(15)) * np.uint32(multiplier)
    return x.astype(np.uint64)


def _weak_mixer(words, position, memory):
    x = _counter(words, position, memory)
    for multiplier in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53, 1):
        x = (x ^ x >> np.uint64(33)) * np.uint64(multiplier)
    return x


@kernel
def _continue(words, rotations, bits):
    mask = np.uint64(2**bits - 1)
    for n in range(len(words) - 4096, len(words)):
        total = np.uint64(0)
        for lag, turn in rotations:
            total += words[n - lag] << np.uint64(turn) | words[n - lag] >> np.uint64(bits - turn)
        words[n] = total & mask


def _add_and_rotate(words, position, memory):
    joined = np.concatenate((memory.get("last", words >> np.uint64(32)), words))
    _continue(joined, ((71, 13), (97, 5)), 32)
    memory["last"] = joined[4096:]
    return joined[4096:]


def _one_linear_bit(words, position, memory):
    stream = memory.setdefault("linear", None) or rngbattery.load_generator("xorshift64").open(int(words[0]) | 1)
    memory["linear"] = stream
    return _with_bit(words, 11, stream.take(4096) & np.uint64(1))


class _Shifted(Planted):
    def open(self, seed: int) -> rngbattery.Stream:
        stream = super().open(seed)
        stream.memory["seed"] = seed * 1000 % 2**64
        return stream


_LCG_128 = "lcg,a=0x2360ED051FC65DA44385DF649FCCF645,c=1"

FAMILIES = [
    Planted("one linear bit", _one_linear_bit, 32),
    f"{_LCG_128},m=2**128,shift=96",
    "lcg,a=0x1360ED051FC65DA44385DF649FCCF645,m=2**127-1,shift=95",
    "mwc,bits=64,a=0xffebb71d94fcdaf9,shift=32",
    "lagged-fibonacci,r=262143,s=77777,bits=64,shift=32",
    "swb,r=132049,s=33912,bits=48,shift=16",
    Planted("lagged add-and-rotate", _add_and_rotate, 32),
    Planted("a 32-bit bijection of a counter", _bijection, 32),
    Planted("MurmurHash3's mixer on a counter", _weak_mixer),
    "chacha,rounds=3",
    "philox,rounds=4",
    Planted("one bit is 1 with probability 0.501", _biased, 32),
    Planted("one bit has a lag-1 correlation of 0.004", _sticky, 32),
    Planted("36 stale words in every million", _stale),
    Planted("a restart after 20 million words", _restarting),
    Planted("seeds that collide", lambda words, position, memory: words, seeding=lambda seed: seed & ~(1 << 40)),
    _Shifted("seeds that shift one stream", _one_stream),
    "java",
]
