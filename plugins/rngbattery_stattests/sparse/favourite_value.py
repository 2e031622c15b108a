"""A favourite value: finds a source that now and then returns an error code, a default or a stuck word.

Among wide values a handful of equal ones is overwhelming, yet too few for `collisions` to notice. `extremes` counts the
values whose bits are all 0 or all 1 in the whole sample, which is binomial. `commonest` is the largest number of equal
values among the first 2²², with the tail of the largest of independent binomials. Only too many count.

Source: original.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngbattery import Binomial, Sample, Statistic, Tails, Test
from rngbattery.kernels import Words
from rngbattery_stattests._count_nulls import upper_tail_only

_MIN_BITS, _MAX_HELD = 24, 1 << 22


def _most_equal(values: Words) -> int:
    values.sort()
    repeated = values[1:][values[1:] == values[:-1]]
    return 1 + int(np.unique(repeated, return_counts=True)[1].max(initial=0))


class FavouriteValue(Test):
    """Whether any one wide value comes too often."""

    reads_whole_files = True
    default_size = _MAX_HELD

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        sample.require_bits(_MIN_BITS)
        sample.require(2)
        self._held = np.empty(min(self.size, _MAX_HELD), np.uint64)
        self._seen = self._zeros = self._ones = self._most = 0

    def update(self, block: Words) -> None:
        if block.min() == 0:
            self._zeros += int(np.count_nonzero(block == 0))
        if block.max() == (ones := (1 << self.sample.bits) - 1):
            self._ones += int(np.count_nonzero(block == ones))
        if not self._most:
            wanted = block[: len(self._held) - self._seen]
            self._held[self._seen : self._seen + len(wanted)] = wanted
            if self._seen + len(wanted) == len(self._held):
                self._most, self._held = _most_equal(self._held), np.empty(0, np.uint64)
        self._seen += len(block)

    def finish(self) -> Iterator[Statistic]:
        bits, held = self.sample.bits, min(self._seen, _MAX_HELD)
        # A range that was inferred ends on values that came up, however unlikely they were.
        source = self.sample.range
        excused = int(not source.is_whole_bits and source.bits >= _MIN_BITS and self._seen < 2**bits)
        extremes = Binomial(max(self._zeros - excused, 0) + max(self._ones - excused, 0), self._seen, 2 / 2**bits)
        count, bit = max((self._zeros, 0), (self._ones, 1))
        finding = (
            f"all {bits} bits are {bit} in {count:,} of {self._seen:,} values, "
            f"where chance gives {self._seen / 2**bits:.2g}"
        )
        yield Statistic(
            upper_tail_only(extremes.tails()), "extremes", finding=finding, max_seeds=1 if excused else None
        )
        one = Binomial(self._most, held, 1 / 2**bits).tails()
        commonest = f"one {bits}-bit value comes {self._most:,} times among {held:,}" if self._most > 1 else None
        tails = Tails.largest_of(2**bits, one.log_above, one.log_at_least)
        yield Statistic(upper_tail_only(tails), "commonest", finding=commonest)

    def explain(self, name: str, tally: Any) -> str:
        return "values repeat too seldom"
