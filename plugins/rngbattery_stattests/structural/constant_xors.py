"""Finding an xor of bits that is the same in every row of values, and checking it on fresh rows.

A matrix has 64 more rows than columns, so good data all but never yields a relation. One that is found is counted on
fresh rows. There it holds with probability 1/2, or with differences at most 3/4: given all other bits, it is a
quadratic form in the highest bits that it borrows from.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rngbattery import Binomial, Statistic, Tails
from rngbattery.kernels import Words, kernel
from rngbattery_stattests._count_nulls import upper_tail_only
from rngbattery_stattests.gf2.relations import first_relation

FRESH_ROWS = 256
#: The tally where no relation is found.
NOTHING = Tails.discrete(0, 1, 0)
_SPARE_ROWS = 64
_MAX_TERMS_SHOWN = 6


@kernel
def _fill_rows(values: Words, span: int, bits: int, differences: bool, rows: Words) -> None:
    """Each value is followed by its difference, without bit 0. Xoring with the next row removes any constant."""
    one, width = np.uint64(1), np.uint64(bits)
    for row in range(len(rows)):
        out, offset = rows[row], np.uint64(0)
        for n in range(row * span, (row + 1) * span):
            at, below = np.uint64(n), np.uint64(n + span)
            field, size = values[at] ^ values[below], width
            for _ in range(2 if differences and n > row * span and bits > 1 else 1):
                top, shift = field << (np.uint64(64) - size), offset & np.uint64(63)
                out[offset >> np.uint64(6)] |= top >> shift
                if shift + size > np.uint64(64):
                    out[(offset >> np.uint64(6)) + one] |= top << (np.uint64(64) - shift)
                offset += size
                if differences:
                    field = ((values[at] - values[at - one]) ^ (values[below] - values[below - one])) >> one
                    size = width - one


@dataclass(frozen=True)
class Term:
    place: int
    bit: int
    is_difference: bool

    def read(self, values: Words, starts: Words) -> Words:
        at = starts + np.uint64(self.place)
        return (values[at] - values[at - np.uint64(1)] if self.is_difference else values[at]) >> np.uint64(self.bit)

    def describe(self, newest: int) -> str:
        lag = newest - self.place
        value = f"x[n-{lag}]" if lag else "x[n]"
        return f"bit {self.bit} of " + (f"({value} - x[n-{lag + 1}])" if self.is_difference else value)


@dataclass(frozen=True)
class Rows:
    """Successive stretches of `span` values. With `differences`, a row also holds x[n] − x[n − 1]."""

    span: int
    bits: int
    differences: bool = False

    @property
    def columns(self) -> int:
        return self.span * self.bits + self.differences * (self.span - 1) * (self.bits - 1)

    @property
    def searched(self) -> int:
        """The rows in which a relation is sought."""
        return -(-self.columns // 64) * 64 + _SPARE_ROWS + 1

    @property
    def needed(self) -> int:
        return self.searched + FRESH_ROWS + 1

    def relation(self, values: Words) -> list[Term]:
        """The terms of the xor that ends earliest in a row, or none."""
        side = self.searched - 1
        matrix = np.zeros((side, side // 64), np.uint64)
        _fill_rows(values, self.span, self.bits, self.differences, matrix)
        columns = first_relation(matrix, self.columns)
        terms = list(self._terms()) if columns else []
        return [terms[column] for column in columns]

    def fresh(self, values: Words) -> Words:
        return values[self.searched * self.span :]

    def _terms(self) -> Iterator[Term]:
        """What each column holds."""
        for place in range(self.span):
            yield from (Term(place, bit, False) for bit in reversed(range(self.bits)))
            if self.differences and place:
                yield from (Term(place, bit, True) for bit in reversed(range(1, self.bits)))


def repeats(terms: Sequence[Term], fresh: Words, step: int) -> int:
    """How many of the fresh rows, `step` apart, give the xor that the first row gives."""
    starts = np.arange(FRESH_ROWS + 1, dtype=np.uint64) * np.uint64(step)
    xors = np.bitwise_xor.reduce([term.read(fresh, starts) for term in terms]) & np.uint64(1)
    return int(np.count_nonzero(xors[1:] == xors[0]))


def describe(terms: Sequence[Term], period: int) -> str:
    shown = " xor ".join(term.describe(terms[-1].place) for term in terms[::-1][:_MAX_TERMS_SHOWN])
    more = f" xor … ({len(terms)} terms)" if len(terms) > _MAX_TERMS_SHOWN else ""
    return f"{shown}{more} is constant" + (f", at one place in every {period} values" if period > 1 else "")


def verify(terms: Sequence[Term], fresh: Words, span: int, finding: str, details: dict[str, int]) -> Statistic:
    hits, bound = repeats(terms, fresh, span), 3 / 4 if any(term.is_difference for term in terms) else 1 / 2
    # The probability is only a bound, so few hits say nothing.
    tails = upper_tail_only(Binomial(hits, FRESH_ROWS, bound).tails())
    caveat = "" if hits == FRESH_ROWS else f", in {hits / FRESH_ROWS:.0%} of the rows tried"
    return Statistic(tails, finding=finding + caveat, details=details)
