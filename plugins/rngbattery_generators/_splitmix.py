"""SplitMix64 (Steele, Lea and Flood, 2014), with the fixed increment of Vigna's version."""

import numpy as np

from rngbattery.kernels import Words, kernel
from rngbattery_generators._compiled import OneWord

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


class SplitMix64(OneWord):
    """A 64-bit counter through a mixing function. It never repeats a value."""

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        counter = state[0]
        for i in range(len(out)):
            counter += _GOLDEN
            z = (counter ^ counter >> 30) * _FIRST
            z = (z ^ z >> 27) * _SECOND
            out[i] = z ^ z >> 31
        state[0] = counter
