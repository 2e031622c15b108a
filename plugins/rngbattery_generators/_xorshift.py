"""Marsaglia's xorshift generators on one word (2003), and two that multiply it."""

import numpy as np

from rngbattery import ForbiddenState, Range
from rngbattery.kernels import Words, kernel
from rngbattery_generators._compiled import OneWord

_MULTIPLIER = np.uint64(2685821657736338717)
_LOW_32 = np.uint64(0xFFFFFFFF)
_KEDYK_SEED = 19870804


class _Xorshift(OneWord):
    #: What seed 0 stands for, where the algorithm defines that.
    stand_in = 0

    def from_seed(self, seed: int) -> Words:
        if not (seed or self.stand_in):
            raise ForbiddenState("the seed is the state, and must not be 0: it would stay zero for ever")
        return super().from_seed(seed or self.stand_in)

    def usable_seed(self, entropy: int) -> int:
        return super().usable_seed(entropy) or 1


class Xorshift64(_Xorshift):
    """Marsaglia's 64-bit xorshift (13, 7, 17). Linear in every bit."""

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        x = state[0]
        for i in range(len(out)):
            x ^= x << 13
            x ^= x >> 7
            x ^= x << 17
            out[i] = x
        state[0] = x


class Xorshift32(_Xorshift):
    """Marsaglia's 32-bit xorshift (13, 17, 5). Linear, with period 2^32 - 1."""

    range = Range.of_bits(32)
    seed_bits = 32
    stand_in = _KEDYK_SEED

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        x = state[0]
        for i in range(len(out)):
            x = (x ^ x << 13) & _LOW_32
            x ^= x >> 17
            x = (x ^ x << 5) & _LOW_32
            out[i] = x
        state[0] = x


class QualityXorshift64(_Xorshift):
    """Kedyk's xorshift (21, 35, 4) and multiplication. The product is the next state, so no period is proven."""

    stand_in = _KEDYK_SEED

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        x = state[0]
        for i in range(len(out)):
            x ^= x << 21
            x ^= x >> 35
            x ^= x << 4
            x *= _MULTIPLIER
            out[i] = x
        state[0] = x


class Xorshift64Star(_Xorshift):
    """Vigna's xorshift64* (12, 25, 27), with a multiplied output. Its lowest bits are linear."""

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        x = state[0]
        for i in range(len(out)):
            x ^= x >> 12
            x ^= x << 25
            x ^= x >> 27
            out[i] = x * _MULTIPLIER
        state[0] = x
