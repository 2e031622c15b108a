"""The lagged-rank probe: finds counters and congruential generators whose output is tempered by xors and rotations.

Where a state is updated by sums and products modulo a power of two, its bit k has a period of at most 2^(k+1).
Tempering spreads that bit over the output, but some xor of output bits still equals it. A row here holds a few
successive values and as many that come 2^k places on, for each k that the sample allows. Rows start 16 values apart,
which fixes the lowest bits of such a state. `constant_xors` has the search and the null.

Source: original.
"""

import dataclasses
from collections.abc import Iterable

import numpy as np

from rngbattery import Sample, Statistic, Test
from rngbattery.kernels import Words
from rngbattery_stattests.structural.constant_xors import NOTHING, Rows, describe, verify

_STRIDE, _MAX_WIDTH, _MAX_BITS = 16, 8, 256
# The rows end before this, so those of different lags share no value. A shorter period divides it.
_FIRST_LEVEL = 14


class LaggedRank(Test):
    """Learns an xor of bits that repeats after a power of two of values, then checks it on fresh ones."""

    kind = "structural"
    default_size = (1 << 27) + (1 << _FIRST_LEVEL)
    prefers_long_samples = True

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self._width = min(_MAX_WIDTH, _MAX_BITS // sample.bits)
        self._rows = Rows(2 * self._width, sample.bits)
        self._places = (_STRIDE * np.arange(self._rows.needed)[:, None] + np.arange(self._width)).ravel()
        self._extent = int(self._places[-1]) + 1
        sample.require((1 << _FIRST_LEVEL) + self._extent)
        self._lags = [1 << level for level in range(_FIRST_LEVEL, (self.size - self._extent).bit_length())]
        self.size = self._lags[-1] + self._extent
        self._held = {start: np.empty(len(self._places), np.uint64) for start in (0, *self._lags)}
        self._position = 0

    def update(self, block: Words) -> None:
        for start, held in self._held.items():
            if -len(block) < (offset := self._position - start) < self._extent:
                inside = slice(*np.searchsorted(self._places, (offset, offset + len(block))))
                held[inside] = block[self._places[inside] - offset]
        self._position += len(block)

    def finish(self) -> Iterable[Statistic]:
        rows, width, details = self._rows, self._width, {"lag": self._lags[-1]}
        for lag in self._lags:
            values = np.hstack([self._held[start].reshape(-1, width) for start in (0, lag)]).ravel()
            if terms := rows.relation(values):
                placed = [
                    dataclasses.replace(term, place=term.place // width * lag + term.place % width) for term in terms
                ]
                spans_lag = placed[-1].place - placed[0].place > width
                finding = f"values {lag:,} apart are related: " * spans_lag + describe(placed, _STRIDE)
                return [verify(terms, rows.fresh(values), rows.span, finding, details)]
        return [Statistic(NOTHING, details=details)]
