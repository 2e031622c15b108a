"""Ettinger's Mulberry32."""

import numpy as np

from rngbattery import Range
from rngbattery.kernels import Words, kernel
from rngbattery_generators._compiled import OneWord

_STEP = np.uint32(0x6D2B79F5)


class Mulberry32(OneWord):
    """A 32-bit counter through a mixing function, popular in JavaScript. Many values never appear."""

    range = Range.of_bits(32)
    seed_bits = 32

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        counter = np.uint32(state[0])
        for i in range(len(out)):
            counter = np.uint32(counter + _STEP)
            z = np.uint32((counter ^ counter >> 15) * (counter | np.uint32(1)))
            z = np.uint32(z ^ (z + (z ^ z >> 7) * (z | np.uint32(61))))
            out[i] = z ^ z >> 14
        state[0] = counter
