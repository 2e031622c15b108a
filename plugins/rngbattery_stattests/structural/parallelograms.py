"""Parallelograms: finds counters and congruential generators whose output is only lightly scrambled.

Take four values at n, n + L, n + 2L and n + 3L, where L is a large power of two. Modulo a power of two, the states of
such a generator there have a + d = b + c in most of their bits. The xor of the four is then made of carries, which are
more often 0 than 1. Four statistics look for that, each through another kind of scrambling:

- `weights`, the first moments of the xor's Hamming weight, sees through a fixed rearrangement of the bits;
- `product`, the mean product of the four centred weights, sees through a rotation that depends on the state;
- `repeats`, the number of equal xors in 32 bits, sees through any xor-shift tempering of 32-bit values;
- `parities`, that test on the low bits of a − b − c + d, sees a quadratic state whose sum is off by a slow drift.

No value is in two quadruples, so on good data they are independent. The first two statistics are normal scores with
exact means and variances, and the third is the count of `collisions`.

Source: original.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from rngbattery import Poisson, Sample, Scores, Statistic, Test, check_between
from rngbattery.kernels import Words, count_repeats
from rngbattery_stattests.bits.parities import Parities
from rngbattery_stattests.bits.weights import add_weights, weight_scorer
from rngbattery_stattests.sparse.collisions import expected_collisions

_CORNERS = 4
# A product has an excess kurtosis of up to 74, so its mean needs this many to be normal far out.
_MIN_QUADRUPLES, _MAX_QUADRUPLES = 1 << 17, 1 << 24
_MIN_BITS, _CELL_BITS = 8, 32


class Parallelograms(Test):
    """Whether four values at equal distances, a large power of two, are related."""

    kind = "structural"
    default_size = 1 << 28
    prefers_long_samples = True

    def __init__(self, sample: Sample, quadruples: int = 1 << 23) -> None:
        super().__init__(sample)
        check_between("quadruples", quadruples, _MIN_QUADRUPLES, _MAX_QUADRUPLES)
        sample.require_bits(_MIN_BITS)
        sample.require(_CORNERS * _MIN_QUADRUPLES)
        self._lag = 1 << (self.size // _CORNERS).bit_length() - 1
        self._count = min(quadruples, self._lag)
        self.size = (_CORNERS - 1) * self._lag + self._count
        self._xors, self._weights = np.zeros(self._count, np.uint64), np.empty((_CORNERS, self._count), np.int8)
        self._sums, self._position = np.zeros(self._count, np.uint8), 0
        self._parities = Parities(Sample(self._count, _MIN_BITS))

    def update(self, block: Words) -> None:
        for corner, weights in enumerate(self._weights):
            offset = self._position - corner * self._lag
            if (first := max(offset, 0)) < (last := min(offset + len(block), self._count)):
                values = block[first - offset : last - offset]
                self._xors[first:last] ^= values
                low_bytes = values.astype(np.uint8)
                self._sums[first:last] += -low_bytes if corner in (1, 2) else low_bytes
                weights[first:last] = np.bitwise_count(values)
        self._position += len(block)

    def finish(self) -> Iterable[Statistic]:
        bits, count, histogram = self.sample.bits, self._count, np.zeros(self.sample.bits + 1, np.int64)
        add_weights(self._xors, histogram)
        yield Statistic(Scores(weight_scorer(bits, count) @ histogram), "weights", max_seeds=count)
        ones_less_zeros = self._weights - (bits - self._weights)
        total = int(ones_less_zeros.prod(0, np.int32).sum(dtype=np.int64))
        yield Statistic(Scores(np.array([total / bits**2 / math.sqrt(count)])), "product")
        self._parities.update(self._sums.astype(np.uint64))
        yield from (Statistic(statistic.tally, "parities") for statistic in self._parities.finish())
        if bits >= _CELL_BITS:
            self._xors >>= np.uint64(bits - _CELL_BITS)
            cells = 1 << _CELL_BITS
            tally = Poisson(count_repeats(self._xors), expected_collisions(count, cells))
            yield Statistic(tally, "repeats", max_seeds=(cells // count) ** 2)

    def explain(self, name: str, tally: Any) -> str:
        related = f"four values {self._lag:,} apart are related"
        if name == "parities":
            return f"{related}: where x is their sum a - b - c + d, {self._parities.explain(name, tally)}"
        if name == "repeats":
            return f"{related}: their xors repeat {tally.count:,} times, where chance gives {tally.mean:,.0f}"
        what = "the number of ones in their xor" if name == "weights" else "the product of their excesses of ones"
        if tally.is_too_even:
            return f"among four values {self._lag:,} apart, {what} is more even than chance allows"
        return f"{related}: {what} is off by {abs(tally.z[tally.worst]):.1f} standard deviations"
