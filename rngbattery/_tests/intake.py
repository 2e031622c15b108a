"""Handing a test exactly the items that it asked for, in whole granules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngbattery._tests.contract import Test


class Regrouper:
    """Cuts blocks into multiples of `granule` items, and carries what is left over to the next."""

    def __init__(self, granule: int) -> None:
        self._granule = granule
        self.rest: NDArray[Any] | None = None

    def __call__(self, block: NDArray[Any]) -> list[NDArray[Any]]:
        pieces = []
        if self.rest is not None:
            missing = self._granule - len(self.rest)
            joined, block = np.concatenate((self.rest, block[:missing])), block[missing:]
            if len(joined) < self._granule:
                self.rest = joined
                return []
            pieces.append(joined)
        whole = len(block) - len(block) % self._granule
        self.rest = block[whole:].copy() if whole < len(block) else None
        return [*pieces, block[:whole]] if whole else pieces


class Intake:
    def __init__(self, test: Test) -> None:
        self.test = test
        per_element = 64 if test.reads == "bits" else 1
        size = test.size - test.size % test.granule
        self._remaining = -(-size // per_element)
        self._spare_bits = -size % per_element
        self._regroup = Regrouper(max(1, test.granule // per_element))

    @property
    def is_full(self) -> bool:
        return self._remaining == 0 or self.test.done

    def offer(self, block: NDArray[Any]) -> None:
        if self.is_full:
            return
        block = block[: self._remaining]
        self._remaining -= len(block)
        if self._remaining == 0 and self._spare_bits:
            block = block.copy()
            block[-1] = int(block[-1]) >> self._spare_bits << self._spare_bits
        for piece in self._regroup(block):
            if not self.test.done:
                self.test.update(piece)
