"""Generators that combine two earlier values: lagged Fibonacci, and Marsaglia and Zaman's subtract-with-borrow."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from rngbattery import ForbiddenState, InputError, Range
from rngbattery.kernels import Words, inline, kernel
from rngbattery_generators._compiled import Expanded, State, check_state, require_between, words

_MAX_LAG = 1 << 24
_OPERATIONS = ("add", "sub", "xor", "mul")
_ADD, _SUB, _XOR, _MUL = range(4)
# The state array holds this many settings, then the last max(r, s) values, oldest first.
_SETTINGS = 5


class _Lagged(Expanded):
    def __init__(self, r: int, s: int, base: int, shift: int, state: State) -> None:
        require_between("r", r, 1, _MAX_LAG)
        require_between("s", s, 1, _MAX_LAG)
        if r == s:
            raise InputError("the lags r and s must differ")
        require_between("shift", shift, 0, (base - 1).bit_length() - 1)
        self._base, self._settings = base, (r, s, base - 1, shift)
        self.range = Range(0, (base - 1) >> shift)
        self.block = max(r, s)
        self.slow_to_open = self.block > 1 << 14
        self.seed_bits = min(64, self.block * (base.bit_length() - 1))
        super().__init__(state)

    def _random_table(self, entropy: np.random.SeedSequence) -> Words:
        # A generator, since SeedSequence is not made to fill a million words.
        return np.random.Generator(np.random.SFC64(entropy)).integers(self._base, size=self.block, dtype=np.uint64)

    def _assemble(self, last_setting: int, table: Words) -> Words:
        return np.concatenate([words(*self._settings, last_setting), table])


@inline
def _runs(r: int, s: int) -> tuple[tuple[int, int, int, int], ...]:
    """A table is renewed in place in two runs, each a start, a length, and where x[n-r] and x[n-s] start."""
    long, short = max(r, s), min(r, s)
    return (0, short, long - r, long - s), (short, long - short, short * (r > s), short * (s > r))


@inline
def _renew(table: Words, r: int, s: int, operation: int) -> None:
    for start, count, at_r, at_s in _runs(r, s):
        for i in range(count):
            x, y = table[np.uint64(at_r + i)], table[np.uint64(at_s + i)]
            if operation == _ADD:
                x += y
            elif operation == _SUB:
                x -= y
            elif operation == _XOR:
                x ^= y
            else:
                x *= y
            table[np.uint64(start + i)] = x


class LaggedFibonacci(_Lagged):
    """x[n] = x[n-r] op x[n-s] modulo 2^bits. The output drops `shift` low bits."""

    def __init__(
        self,
        r: int = 55,
        s: int = 24,
        op: Literal["add", "sub", "xor", "mul"] = "add",
        bits: int = 32,
        shift: int = 0,
        state: State = None,
    ) -> None:
        require_between("bits", bits, 1, 64)
        self._operation = _OPERATIONS.index(op)
        super().__init__(r, s, 1 << bits, shift, state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, self.block, self._base, nonzero=True)
        if self._operation == _MUL and not all(word % 2 for word in state):
            raise ForbiddenState("with op=mul every number in state must be odd, or all would soon be zero")
        return self._assemble(self._operation, words(*state))

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        table = self._random_table(entropy)
        if self._operation == _MUL or not (table & 1).any():  # The full period needs it.
            table |= 1
        return self._assemble(self._operation, table)

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        r, s, mask, shift, operation = np.int64(state[0]), np.int64(state[1]), state[2], state[3], np.int64(state[4])
        table = state[_SETTINGS:]
        for start in range(0, len(out), len(table)):
            _renew(table, r, s, operation)
            for i in range(len(table)):
                out[np.uint64(start + i)] = (table[i] & mask) >> shift


class R250(LaggedFibonacci):
    """Kirkpatrick and Stoll's x[n] = x[n-250] xor x[n-103], which misled Ising simulations."""

    def __init__(self, bits: int = 32, state: State = None) -> None:
        super().__init__(250, 103, "xor", bits, state=state)


class SubtractWithBorrow(_Lagged):
    """x[n] = x[n-s] - x[n-r] - borrow, modulo 2^bits or `base`. By default RCARRY, the base of RANLUX."""

    def __init__(
        self,
        r: int = 24,
        s: int = 10,
        bits: int | None = None,
        base: int | None = None,
        shift: int = 0,
        state: State = None,
    ) -> None:
        if base is None:
            bits = 24 if bits is None else bits
            require_between("bits", bits, 1, 64)
            base = 1 << bits
        elif bits is not None:
            raise InputError("give bits or base, not both")
        require_between("base", base, 2, 1 << 64)
        super().__init__(r, s, base, shift, state)

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, self.block + 1, self._base, nonzero=True)
        *table, borrow = state
        require_between("the borrow, which ends the state,", borrow, 0, 1)
        if borrow and min(table) == self._base - 1:
            raise ForbiddenState("the largest values with a borrow would stay so for ever")
        return self._assemble(borrow, words(*table))

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        table = self._random_table(entropy)
        return self._assemble(int(table[-1] == 0), table)

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        r, s, largest, shift, borrow = np.int64(state[0]), np.int64(state[1]), state[2], state[3], state[4]
        table = state[_SETTINGS:]
        for block in range(0, len(out), len(table)):
            for start, count, at_r, at_s in _runs(r, s):
                for i in range(count):
                    x, y = table[np.uint64(at_s + i)], table[np.uint64(at_r + i)]
                    difference = x - y - borrow
                    borrow = np.uint64((x < y) | (x - y < borrow))
                    difference += borrow * (largest + np.uint64(1))
                    table[np.uint64(start + i)] = difference
                    out[np.uint64(block + start + i)] = difference >> shift
        state[4] = borrow
