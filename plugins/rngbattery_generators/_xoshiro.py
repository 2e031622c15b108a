"""Blackman and Vigna's scrambled linear generators. They are seeded by SplitMix64, as their authors advise."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rngbattery.kernels import Words, kernel, rotl
from rngbattery_generators._compiled import IntegerSeeded, check_state, words
from rngbattery_generators._splitmix import SplitMix64


class _Linear(IntegerSeeded):
    """A step is a matrix over GF(2), so a jump is a power of it: the square root of the period, as the authors'."""

    state_words = 2

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, self.state_words, nonzero=True)
        return words(*state)

    def from_seed(self, seed: int) -> Words:
        self.check_seed(seed)
        state = np.empty(self.state_words, np.uint64)
        SplitMix64.kernel(words(seed), state)
        return state

    def jump(self, state: Words, index: int) -> Words:
        bits: NDArray[np.generic] = np.unpackbits(state.view(np.uint8))
        for place in range(index.bit_length()):
            if index >> place & 1:
                bits = _product(bits, _jump_matrix(type(self), place))
        return np.packbits(bits.astype(np.uint8)).view(np.uint64)


def _product(left: NDArray[np.generic], right: NDArray[np.float32]) -> NDArray[np.float32]:
    # Sums of at most 256 ones are exact in single precision, where BLAS is quickest.
    return ((left.astype(np.float32) @ right).astype(np.int32) & 1).astype(np.float32)


@functools.cache
def _jump_matrix(algorithm: type[_Linear], doublings: int) -> NDArray[np.float32]:
    if doublings:
        half = _jump_matrix(algorithm, doublings - 1)
        return _product(half, half)
    size = 64 * algorithm.state_words
    states = np.packbits(np.eye(size, dtype=np.uint8), axis=1)
    for state in states:
        algorithm.kernel(state.view(np.uint64), words(0))
    matrix = np.unpackbits(states, axis=1).astype(np.float32)
    for _ in range(size // 2):
        matrix = _product(matrix, matrix)
    return matrix


class Xorshift128Plus(_Linear):
    """Vigna's xorshift128+ (23, 18, 5). Its lowest bit is linear."""

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        older, newer = state[0], state[1]
        for i in range(len(out)):
            out[i] = older + newer
            older ^= older << 23
            older, newer = newer, older ^ older >> 18 ^ newer ^ newer >> 5
        state[0], state[1] = older, newer


class Xoroshiro128Plus(_Linear):
    """Blackman and Vigna's xoroshiro128+ (24, 16, 37). Its lowest bit is linear."""

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        a, b = state[0], state[1]
        for i in range(len(out)):
            out[i] = a + b
            b ^= a
            a, b = rotl(a, 24) ^ b ^ b << 16, rotl(b, 37)
        state[0], state[1] = a, b


class Xoshiro256StarStar(_Linear):
    """Blackman and Vigna's xoshiro256**, for general use."""

    state_words = 4

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        a, b, c, d = state[0], state[1], state[2], state[3]
        for i in range(len(out)):
            out[i] = rotl(b * np.uint64(5), 7) * np.uint64(9)
            c ^= a
            d ^= b
            a, b, c, d = a ^ d, b ^ c, c ^ b << 17, rotl(d, 45)
        state[0], state[1], state[2], state[3] = a, b, c, d
