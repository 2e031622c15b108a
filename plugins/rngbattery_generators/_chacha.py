"""Bernstein's ChaCha, as a keystream read in little-endian 64-bit words."""

from collections.abc import Sequence

import numpy as np

from rngbattery import InputError
from rngbattery.kernels import Words, chacha_blocks
from rngbattery_generators._compiled import Expanded, State, check_state, require_between

# The state array holds the key (4 words), the counter, the nonce and the count of rounds.
_NONCE, _ROUNDS = 5, 6


def _as_written(name: str, value: int | str, size: int) -> bytes:
    try:
        return (int(value, 16) if isinstance(value, str) else value).to_bytes(size, "big")
    except (ValueError, OverflowError):
        raise InputError(f"{name} must be at most {size} bytes in hexadecimal, as in {name}=0x0001ff") from None


class ChaCha(Expanded):
    """Bernstein's stream cipher. Fewer rounds weaken it."""

    block = 8

    def __init__(
        self,
        rounds: int = 20,
        key: int | str | None = None,
        nonce: int | str = 0,
        counter: int = 0,
        state: State = None,
    ) -> None:
        require_between("rounds", rounds, 1, 64)
        require_between("counter", counter, 0, (1 << 64) - 1)
        self._rounds = rounds
        # RFC 8439's 12-byte nonce takes over the high half of Bernstein's counter.
        position = int.from_bytes(_as_written("nonce", nonce, 12), "little") << 32
        if position & counter:
            raise InputError("with a 12-byte nonce, counter must be below 2^32")
        self._position = (position | counter).to_bytes(16, "little")
        if state is not None and (key is not None or any(self._position)):
            raise InputError("state holds the key, the counter and the nonce, so give it alone")
        if key is not None:
            state = np.frombuffer(_as_written("key", key, 32) + self._position, "<u4").tolist()
        super().__init__(state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 12, 1 << 32)
        return np.array([*state, self._rounds, 0], np.uint32).view(np.uint64)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        key = entropy.generate_state(8, np.uint32)
        return np.append(np.append(key, np.frombuffer(self._position, "<u4")).view(np.uint64), np.uint64(self._rounds))

    def jump(self, state: Words, index: int) -> Words:
        state[_NONCE] = (int(state[_NONCE]) + index) % (1 << 64)
        return state

    @staticmethod
    def kernel(state: Words, out: Words) -> None:
        chacha_blocks(state.view(np.uint32), int(state[_ROUNDS]), out.view(np.uint32))
