"""Philox4x64 (Salmon, Moraes, Dror and Shaw, 2011)."""

from collections.abc import Sequence

import numpy as np

from rngbattery.kernels import Words, inline, kernel, mulhi
from rngbattery_generators._compiled import Expanded, State, check_state, halves, numpy_twin, require_between, words

_MULTIPLIERS = (np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157))
_KEY_STEPS = (np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBB67AE8584CAA73B))
_STANDARD_ROUNDS = 10


@inline
def _encrypt_counters(state: Words, out: Words, rounds: int) -> None:
    for block in range(len(out) // 4):
        for place in range(4):
            state[place] += np.uint64(1)
            if state[place]:
                break
        a, b, c, d, left_key, right_key = state[0], state[1], state[2], state[3], state[4], state[5]
        for _ in range(rounds):
            a, b, c, d = (
                mulhi(_MULTIPLIERS[1], c) ^ b ^ left_key,
                _MULTIPLIERS[1] * c,
                mulhi(_MULTIPLIERS[0], a) ^ d ^ right_key,
                _MULTIPLIERS[0] * a,
            )
            left_key += _KEY_STEPS[0]
            right_key += _KEY_STEPS[1]
        for place, word in enumerate((a, b, c, d)):
            out[np.uint64(4 * block + place)] = word


class Philox(Expanded):
    """The counter-based Philox4x64, with the same streams as numpy's. Fewer rounds weaken it."""

    block = 4

    def __init__(self, rounds: int = _STANDARD_ROUNDS, state: State = None) -> None:
        require_between("rounds", rounds, 1, 64)
        self._rounds = rounds
        super().__init__(state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 6)
        return words(*state, self._rounds)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return words(0, 0, 0, 0, *entropy.generate_state(2, np.uint64), self._rounds)

    def in_numpy(self, state: Words, left: Words) -> np.random.BitGenerator | None:
        if self._rounds != _STANDARD_ROUNDS:
            return None
        used = self.block - len(left)
        place = {"counter": state[:4], "key": state[4:6]}
        return numpy_twin(np.random.Philox, state=place, buffer=np.pad(left, (used, 0)), buffer_pos=used)

    def jump(self, state: Words, index: int) -> Words:
        state[2:4] = words(*halves((int(state[2]) + (int(state[3]) << 64) + index) % (1 << 128)))
        return state

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        if state[6] == _STANDARD_ROUNDS:  # A constant count is unrolled.
            _encrypt_counters(state, out, _STANDARD_ROUNDS)
        else:
            _encrypt_counters(state, out, np.int64(state[6]))
