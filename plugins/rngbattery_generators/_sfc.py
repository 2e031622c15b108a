"""Doty-Humphrey's small fast chaotic generator."""

from collections.abc import Sequence

import numpy as np

from rngbattery.kernels import Words, kernel, rotl
from rngbattery_generators._compiled import Expanded, check_state, numpy_twin, words


class Sfc64(Expanded):
    """Doty-Humphrey's small fast chaotic generator, with the same streams as numpy's."""

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 4)
        return words(*state)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return np.random.SFC64(entropy).state["state"]["state"]

    def in_numpy(self, state: Words, left: Words) -> np.random.BitGenerator:
        return numpy_twin(np.random.SFC64, state={"state": state})

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        a, b, c, counter = state[0], state[1], state[2], state[3]
        # Seeing the counter in the main loop, LLVM rewrites the sums into something twice as slow.
        for i in range(len(out)):
            out[i] = counter + np.uint64(i)
        for i in range(len(out)):
            out[i] = total = a + b + out[i]
            a, b, c = b ^ b >> 11, c + (c << 3), rotl(c, 24) + total
        state[0], state[1], state[2], state[3] = a, b, c, counter + np.uint64(len(out))
