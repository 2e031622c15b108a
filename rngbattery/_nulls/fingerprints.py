"""Sampled stretches of several streams, which show whether any two of them share data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rngbattery._nulls.tallies import Poisson, Tails, Tally
from rngbattery.kernels import count_repeats, sort_spread

_MAX_KEPT = 1 << 21
_MAX_REPEATS = 1 << 12
# numpy sorts fewer rows than this, which spares the main process the 40 MiB that running a kernel takes.
_MIN_FOR_KERNELS = 1 << 16


@dataclass(frozen=True)
class Fingerprints(Tally):
    """Sampled stretches of streams, which show whether any data comes twice.

    A sample holds the stretches with the smallest hashes, so all streams sample alike.

    Attributes:
        rows: One row for each stretch, with its hash, a second word to confirm a match, and its place.
        chance: The probability that two given rows match in good data.
        earlier: The places of repeats that were found before the rows were thinned.

    Examples:
        >>> import numpy as np
        >>> from rngbattery import Fingerprints
        >>> Fingerprints(np.array([[7, 1, 0], [9, 2, 8], [7, 1, 16]], np.uint64), 2.0**-128).repeats
        [(0, 16)]
    """

    rows: NDArray[np.uint64]
    chance: float
    earlier: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", np.asarray(self.rows, np.uint64))

    def _ordered_hashes(self) -> NDArray[np.uint64]:
        if len(self.rows) < _MIN_FOR_KERNELS:
            return np.sort(self.rows[:, 0])
        hashes = self.rows[:, 0].copy()
        sort_spread(hashes)
        return hashes

    @cached_property
    def _doubled(self) -> NDArray[np.uint64]:
        """The hashes that come again, once for each time."""
        # Good data has none, and counting is quicker than sorting.
        if len(self.rows) >= _MIN_FOR_KERNELS and not count_repeats(self.rows[:, 0].copy()):
            return np.empty(0, np.uint64)
        hashes = self._ordered_hashes()
        return hashes[1:][hashes[1:] == hashes[:-1]]

    @cached_property
    def repeats(self) -> list[tuple[int, int]]:
        """The places of some matching stretches, earlier one first, in the order in which the later ones came."""
        if not len(self._doubled):
            return list(self.earlier)
        twice = np.unique(self._doubled)[:_MAX_REPEATS]
        nearest = np.searchsorted(twice, self.rows[:, 0]).clip(max=len(twice) - 1)
        rows = self.rows[twice[nearest] == self.rows[:, 0]][: 16 * _MAX_REPEATS]
        rows = rows[np.lexsort(rows.T[::-1])]
        same = (rows[1:, :2] == rows[:-1, :2]).all(axis=1)
        pairs = zip(rows[:-1, 2][same].tolist(), rows[1:, 2][same].tolist(), strict=True)
        return sorted({*self.earlier, *pairs}, key=lambda pair: pair[::-1])[:_MAX_REPEATS]

    def repeated_share(self) -> float:
        """The share of the rows whose hash is that of an earlier row."""
        return len(self._doubled) / len(self.rows)

    def distinct(self) -> Self:
        """Only the first row with each hash."""
        if not len(self._doubled):
            return self
        return type(self)(self.rows[np.unique(self.rows[:, 0], return_index=True)[1]], self.chance)

    def tails(self) -> Tails:
        # Repeats come in runs, so only the first is counted as a surprise.
        return Poisson(min(len(self.repeats), 1), max(len(self.rows), 2) ** 2 / 2 * self.chance).tails()

    def thinned(self, most: int) -> Self:
        """The rows with the smallest hashes, without the repeats found so far."""
        if len(self.rows) <= most:
            return type(self)(self.rows, self.chance)
        ceiling = self._ordered_hashes()[most - 1]
        return type(self)(self.rows[np.flatnonzero(self.rows[:, 0] <= ceiling)[:most]], self.chance)

    def merge(self, other: Self) -> Self:
        rows, earlier = self.rows, self.earlier
        if len(rows) > _MAX_KEPT:
            rows, earlier = self.thinned(_MAX_KEPT // 2).rows, tuple(self.repeats)
        return type(self)(np.concatenate((rows, other.rows)), self.chance, earlier + other.earlier)
