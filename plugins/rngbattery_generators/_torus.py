"""Maps of the circle and the torus, in 64-bit fixed point. Their histograms are flat, yet they are not random."""

import math
from collections.abc import Sequence

import numpy as np

from rngbattery import InputError
from rngbattery.kernels import Words, kernel
from rngbattery_generators._compiled import Expanded, State, check_state, words


class Rotation(Expanded):
    """u ← u + alpha mod 1, by default the golden section."""

    def __init__(self, alpha: float = (math.sqrt(5) - 1) / 2, state: State = None) -> None:
        if not 0 < alpha < 1:
            raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
        self._step = int(math.ldexp(alpha, 64)) | 1  # Odd, for the full period.
        super().__init__(state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 1)
        return words(*state, self._step)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return words(*entropy.generate_state(1, np.uint64), self._step)

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        u, step = state[0], state[1]
        for i in range(len(out)):
            u += step
            out[i] = u
        state[0] = u


class CatMap(Expanded):
    """Arnold's cat map, (u, v) ← (u + v, u + 2v) mod 1. The output is u."""

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 2, nonzero=True)
        return words(*state)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return entropy.generate_state(2, np.uint64) | words(0, 1)  # An odd coordinate, for the full period.

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        u, v = state[0], state[1]
        for i in range(len(out)):
            u += v
            v += u
            out[i] = u
        state[0], state[1] = u, v
