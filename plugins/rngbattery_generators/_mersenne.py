"""Matsumoto and Nishimura's Mersenne Twisters, with their integer seeding."""

from collections.abc import Sequence

import numpy as np

from rngbattery import ForbiddenState, Range
from rngbattery.kernels import Words, inline, kernel
from rngbattery_generators._compiled import IntegerSeeded, check_state, words

_LOW_31 = np.uint64((1 << 31) - 1)
_ONE = np.uint64(1)


@kernel
def _spread_seed(seed: Words, count: int, bits: int) -> Words:
    multiplier = np.uint64(1812433253 if bits == 32 else 6364136223846793005)
    mask = ~np.uint64(0) >> (64 - bits)
    state = np.empty(count, np.uint64)
    x = seed[0]
    for i in range(count):
        state[i] = x
        x = (multiplier * (x ^ x >> (bits - 2)) + np.uint64(i + 1)) & mask
    return state


@inline
def _twisted(word: np.uint64, following: np.uint64, matrix: np.uint64) -> np.uint64:
    joined = word & ~_LOW_31 | following & _LOW_31
    return joined >> 1 ^ matrix & (np.uint64(0) - (following & _ONE))


@inline
def _twist(x: Words, n: int, m: int, matrix: np.uint64) -> None:
    for i in range(n - m):
        x[i] = x[i + m] ^ _twisted(x[i], x[i + 1], matrix)
    for i in range(m - 1):
        x[i + n - m] = x[i] ^ _twisted(x[i + n - m], x[i + n - m + 1], matrix)
    x[n - 1] = x[m - 1] ^ _twisted(x[n - 1], x[0], matrix)


class _Twister(IntegerSeeded):
    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, self.block, self.range.size)
        if not (state[0] >> 31 or any(state[1:])):
            raise ForbiddenState("the 19,937 bits of the state must not all be zero: they would stay so for ever")
        return words(*state)

    def from_seed(self, seed: int) -> Words:
        self.check_seed(seed)
        return _spread_seed(words(seed), self.block, self.range.bits)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        # The whole state: through a 32-bit seed, some of 100,000 streams would be the same.
        return np.random.SFC64(entropy).random_raw(self.block) & np.uint64(self.range.high)


class Mt19937(_Twister):
    """The 32-bit Mersenne Twister, as in C++ and Python. Linear in every bit."""

    range = Range.of_bits(32)
    seed_bits = 32
    block = 624

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        for block in range(len(out) // 624):
            _twist(state, 624, 397, np.uint64(0x9908B0DF))
            for i in range(624):
                y = state[i] ^ state[i] >> 11
                y ^= y << 7 & np.uint64(0x9D2C5680)
                y ^= y << 15 & np.uint64(0xEFC60000)
                out[np.uint64(624 * block + i)] = y ^ y >> 18


class Mt19937x64(_Twister):
    """The 64-bit Mersenne Twister. Linear in every bit."""

    block = 312

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        for block in range(len(out) // 312):
            _twist(state, 312, 156, np.uint64(0xB5026F5AA96619E9))
            for i in range(312):
                y = state[i] ^ (state[i] >> 29 & np.uint64(0x5555555555555555))
                y ^= y << 17 & np.uint64(0x71D67FFFEDA60000)
                y ^= y << 37 & np.uint64(0xFFF7EEE000000000)
                out[np.uint64(312 * block + i)] = y ^ y >> 43
