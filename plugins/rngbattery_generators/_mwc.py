"""Marsaglia's multiply-with-carry generators. Each is an LCG in disguise, with modulus a·2^bits - 1."""

from collections.abc import Iterable, Sequence

import numpy as np

from rngbattery import ForbiddenState, InputError, Range
from rngbattery.kernels import Words, kernel
from rngbattery_generators._compiled import Expanded, State, check_state, require_between, words
from rngbattery_generators._wide import multiply_add

_MULTIPLIERS = {16: 36969, 32: 4294957665, 64: 0xFFEBB71D94FCDAF9}
_LOW_16 = np.uint64(0xFFFF)


def _check_live(joined: int, modulus: int) -> None:
    if not 0 < joined < modulus:
        raise ForbiddenState(f"carry·base + x must be from 1 to {modulus - 1}, not {joined}: the ends never change")


def _random_live(entropy: Iterable[int], modulus: int) -> int:
    return 1 + sum(int(word) << 64 * place for place, word in enumerate(entropy)) % (modulus - 1)


class Mwc(Expanded):
    """Multiply-with-carry: a·x + carry is split into the next carry and the next x, of `bits` bits."""

    def __init__(self, a: int | None = None, bits: int = 32, shift: int = 0, state: State = None) -> None:
        require_between("bits", bits, 2, 64)
        require_between("shift", shift, 0, bits - 1)
        if a is None and bits not in _MULTIPLIERS:
            raise InputError(f"give a: there is a usual multiplier only for {', '.join(map(str, _MULTIPLIERS))} bits")
        a = _MULTIPLIERS[bits] if a is None else a
        require_between("a", a, 2, (1 << bits) - 1)
        self._a, self._bits, self._shift, self._modulus = a, bits, shift, (a << bits) - 1
        self.congruence = (a, 0, self._modulus)
        self.range = Range.of_bits(bits - shift)
        self.seed_bits = min(64, self._modulus.bit_length() - 1)
        super().__init__(state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 2, 1 << self._bits)
        x, carry = state
        _check_live(carry << self._bits | x, self._modulus)
        return words(x, carry, self._a, self._bits, self._shift)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        carry, x = divmod(_random_live(entropy.generate_state(3, np.uint64), self._modulus), 1 << self._bits)
        return self.from_state([x, carry])

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        x, carry, a, bits, shift = state[0], state[1], state[2], state[3], state[4]
        zero, spare = np.uint64(0), np.uint64(64) - bits
        for i in range(len(out)):
            low, high = multiply_add((a, zero), (x, zero), (carry, zero))
            x = low & ~zero >> spare
            carry = high << spare | low >> 1 >> (bits - np.uint64(1))
            out[i] = x >> shift
        state[0], state[1] = x, carry


class Mwc1616(Expanded):
    """Two 16-bit multiply-with-carry generators side by side, as once in JavaScript's Math.random."""

    range = Range.of_bits(32)

    def __init__(self, a: int = 36969, b: int = 18000, state: State = None) -> None:
        require_between("a", a, 2, 0xFFFF)
        require_between("b", b, 2, 0xFFFF)
        self._multipliers = (a, b)
        self._moduli = [(multiplier << 16) - 1 for multiplier in self._multipliers]
        self.seed_bits = (self._moduli[0] * self._moduli[1]).bit_length() - 1
        super().__init__(state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 2, 1 << 32)
        for joined, modulus in zip(state, self._moduli, strict=True):
            _check_live(joined % modulus, modulus)
        return words(*state, *self._multipliers)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return self.from_state(list(map(_random_live, entropy.generate_state(2, np.uint64)[:, None], self._moduli)))

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        upper, lower, a, b = state[0], state[1], state[2], state[3]
        for i in range(len(out)):
            upper = a * (upper & _LOW_16) + (upper >> 16)
            lower = b * (lower & _LOW_16) + (lower >> 16)
            out[i] = (upper & _LOW_16) << 16 | lower & _LOW_16
        state[0], state[1] = upper, lower
