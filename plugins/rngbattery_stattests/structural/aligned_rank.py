"""The aligned probe: finds an xor relation among bits that holds only at one place in each buffer of values.

Bit 0 of a sum is the xor of its terms' bit 0, so add-and-rotate recurrences hold exact relations. Where a generator
refills L values and hands them out in another order, the lags depend on the place in the buffer, and `binary-rank`
sees nothing. Here a row is 2S values that start at a multiple of S. The strides S from half of `length` up include a
multiple of every shorter one. With `differences` a row also holds x[n] − x[n − 1], which undoes an accumulator.

`constant_xors` has the search and the null.

Source: original.
"""

from collections.abc import Iterable

from rngbattery import InputError, Sample, Statistic, WholeSampleTest
from rngbattery.kernels import Words
from rngbattery_stattests.structural.constant_xors import FRESH_ROWS, NOTHING, Rows, describe, repeats, verify

_MAX_LENGTH = 1024
_MIN_COLUMNS, _MAX_COLUMNS = 256, 16384
_MAX_VALUES = 1 << 25


class AlignedRank(WholeSampleTest):
    """Learns an xor of bits that is constant at one place in each buffer of values, then checks it on fresh ones."""

    kind = "structural"
    default_size = 1 << 22
    prefers_long_samples = True

    def __init__(self, sample: Sample, length: int = 64, columns: int = 4096, differences: bool = False) -> None:
        if not 1 <= length <= _MAX_LENGTH:
            raise InputError(f"length must be from 1 to {_MAX_LENGTH:,}")
        if not _MIN_COLUMNS <= columns <= _MAX_COLUMNS:
            raise InputError(f"columns must be from {_MIN_COLUMNS} to {_MAX_COLUMNS:,}")
        self._bits, self._differences = sample.bits, differences
        sample.require(self._values(1))
        while self._rows(length).columns > columns or self._values(length) > min(sample.size, _MAX_VALUES):
            length -= 1
        super().__init__(sample, self._values(length))
        self._length = length

    def _rows(self, stride: int) -> Rows:
        return Rows(2 * stride, self._bits, self._differences)

    def _values(self, stride: int) -> int:
        return 2 * stride * self._rows(stride).needed

    def examine(self, items: Words) -> Iterable[Statistic]:
        details = {"length": self._length}
        for rows in map(self._rows, range(self._length // 2 + 1, self._length + 1)):
            if terms := rows.relation(items):
                fresh, span = rows.fresh(items), rows.span
                steps = (step for step in range(1, span) if span % step == 0)
                period = next((step for step in steps if repeats(terms, fresh, step) == FRESH_ROWS), span)
                return [verify(terms, fresh, span, describe(terms, period), details)]
        return [Statistic(NOTHING, details=details)]
