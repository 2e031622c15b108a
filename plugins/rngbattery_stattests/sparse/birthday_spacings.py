"""Birthday spacings: finds points that lie on a lattice, as those of linear recurrences do.

Sort n points among k cells, and count the repeats among the n spacings round the circle. With a = n²/k, the count
is close to Poisson with mean n(n − 1)²/4k · (1 − 2a/9 + a²/24): the first factor is the expected number of equal
pairs, and the second allows for triples. It is used while a ≤ 1/16.

Marsaglia, "A current view of random number generators" (1985); L'Ecuyer and Simard, "On the performance of birthday
spacings tests with certain families of random number generators" (2001).
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngbattery import InputError, NotApplicable, Poisson, Sample, Statistic
from rngbattery.kernels import Words, kernel
from rngbattery_stattests.sparse.cells import MAX_POINTS, CellTest, count_repeats

_MOST_CROWDED = 1 / 16
_LEAST_POINTS = 256
_LEAST_EXPECTED = 4
_MARKS = 1 << 19


@kernel
def _to_spacings(ordered: NDArray[Any], mask: np.uint64) -> None:
    first = ordered[0]
    for i in range(len(ordered) - 1):
        ordered[i] = ordered[i + 1] - ordered[i]
    ordered[-1] = (np.uint64(first) - np.uint64(ordered[-1])) & mask


@kernel
def _keep_marked(spacings: Words, marks: NDArray[np.bool_]) -> int:
    kept = 0
    for spacing in spacings:
        if marks[spacing & np.uint64(_MARKS - 1)]:
            spacings[np.uint64(kept)] = spacing
            kept += 1
    return kept


def _candidates(spacings: Words) -> Words:
    """The few spacings whose low halves may come twice. Halves sort twice as fast as whole words."""
    halves, marks = spacings.astype(np.uint32), np.zeros(_MARKS, np.bool_)
    halves.sort()
    marks[halves[1:][halves[1:] == halves[:-1]] % _MARKS] = True
    return spacings[: _keep_marked(spacings, marks)]


class BirthdaySpacings(CellTest):
    """Repeats among the spacings of sorted points: lattice structure."""

    def __init__(self, sample: Sample, dimensions: int = 2, bits: int | None = None, points: int | None = None):
        super().__init__(sample, dimensions, bits, points)
        if points is None or self.bits < (bits or 0):
            sample.require(_LEAST_POINTS * dimensions)
            points = min(sample.size // dimensions, points or MAX_POINTS // 4)
            # Fewer cells, where the points are too few for any repeat to be expected.
            while self.bits > 1 and points**3 < 4 * _LEAST_EXPECTED * self.cells:
                self.bits -= 1
            points = min(points, math.isqrt(int(self.cells * _MOST_CROWDED)))
            if points < _LEAST_POINTS:
                raise NotApplicable("needs wider values or more data")
        elif points**2 > self.cells * _MOST_CROWDED:
            raise InputError(f"{points:,} points need at least {16 * points**2:,} cells; raise bits or dimensions")
        self.arrange(points)
        self._repeats = 0

    def tally(self, ordered: NDArray[Any]) -> None:
        _to_spacings(ordered, np.uint64(self.cells - 1))
        spacings = _candidates(ordered) if ordered.dtype == np.uint64 else ordered
        spacings.sort()
        self._repeats += count_repeats(spacings)

    def finish(self) -> Iterable[Statistic]:
        n = self.points
        crowding = n * n / self.cells
        mean = self.rounds * n * (n - 1) ** 2 / (4 * self.cells) * (1 - 2 * crowding / 9 + crowding**2 / 24)
        # What the mean still lacks is of the order of crowding / n, relatively.
        max_seeds = int(min(1e12, 0.01 * (n / crowding) ** 2 / mean, 1 / crowding**2 * 16))
        return [Statistic(Poisson(self._repeats, mean), max_seeds=max(max_seeds, 16))]

    def explain(self, name: str, tally: Poisson) -> str:
        how = "too regularly, as on a lattice" if tally.count > tally.mean else "too irregularly"
        return (
            f"{self.describe_points()} are spaced {how}: "
            f"{tally.count:,} repeated spacings where chance gives {tally.mean:,.0f}"
        )
