"""The unshuffling probe: finds a congruential or linear generator behind a Bays-Durham shuffle.

Such a shuffle uses each output to choose a slot of a table, hands out that slot's value, and refills it. So the value
that filled a slot at step n is the output that follows the slot's next use. For each usual way to choose a slot, the
first half of the sample is put back in that order and searched as in `lattice` and `constant_xors`. Values that hold
a relation in their given order say nothing of a table, and are left to those probes.

The best relation is then counted in the second half. Shuffling is one to one, so on good data the values in any such
order are independent and uniform, and the null is that of the search.

Source: original.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rngbattery import Sample, Statistic, WholeSampleTest
from rngbattery.kernels import Words
from rngbattery_stattests.structural.constant_xors import NOTHING, Rows, Term, describe, verify
from rngbattery_stattests.structural.lattice import Relation, short_relations

# Powers of two, and the size in the first edition of Numerical Recipes.
_TABLE_SIZES = (*(1 << bits for bits in range(1, 11)), 97)
_MIN_BITS, _LATTICE_BITS = 16, 32
_UNKNOWNS, _EQUATIONS = 10, 8
_XOR_BITS, _MAX_SPAN = 320, 10
# By chance a lattice relation holds in an eighth of the practice windows. This share is four deviations more.
_PRACTICE, _PLAIN_SHARE = 256, 0.21
_RECOVERED = 1 << 13
# In this many more values, every slot is used again, but for a chance under 1e-7.
_HALF = _RECOVERED + 24 * max(_TABLE_SIZES)


@dataclass(frozen=True)
class Table:
    size: int
    by_remainder: bool

    def slots(self, values: Words, bits: int) -> Words:
        if self.by_remainder:
            return values % np.uint64(self.size)
        top = min(bits, _LATTICE_BITS)
        return (values >> np.uint64(bits - top)) * np.uint64(self.size) >> np.uint64(top)

    def unshuffled(self, values: Words, bits: int) -> Words:
        """The values that filled the table at each step, as far as all of them came out again."""
        slots = self.slots(values[:-1], bits).astype(np.uint16)
        order = np.argsort(slots, kind="stable")
        is_used_again = np.append(slots[order[1:]] == slots[order[:-1]], False)
        fillers = np.empty(len(slots), np.uint64)
        fillers[order[:-1]] = values[order[1:] + 1]
        return fillers[: order[~is_used_again].min()]

    def describe(self) -> str:
        chooser = "remainder" if self.by_remainder else "top bits"
        return f"a shuffle through {self.size} slots, each chosen by the {chooser} of the value before"


class Unshuffle(WholeSampleTest):
    """Learns whether a table reorders the values of a simple generator, then checks it on fresh ones."""

    kind = "structural"
    default_size = 2 * _HALF
    prefers_long_samples = True

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample, 2 * _HALF)
        sample.require_bits(_MIN_BITS)
        sample.require(2 * _HALF)
        self._lattice_bits = min(sample.bits, _LATTICE_BITS)
        self._rows = Rows(min(_XOR_BITS // sample.bits, _MAX_SPAN), sample.bits)

    def _orders(self, values: Words) -> Iterator[tuple[Table, Words]]:
        for table in (Table(size, by_remainder) for size in _TABLE_SIZES for by_remainder in (False, True)):
            if len(fillers := table.unshuffled(values, self.sample.bits)) >= _RECOVERED:
                yield table, fillers[:_RECOVERED]

    def _differences(self, values: Words) -> Words:
        tops = values[:_RECOVERED] >> np.uint64(self.sample.bits - self._lattice_bits)
        return np.diff(tops) & np.uint64((1 << self._lattice_bits) - 1)

    def _share(self, relation: Relation, differences: Words) -> float:
        return relation.trial(differences[-_PRACTICE * len(relation.h) :], self._lattice_bits).hits / _PRACTICE

    def _lattices(self, values: Words) -> Iterator[tuple[float, Relation]]:
        differences = self._differences(values)
        windows = sliding_window_view(differences, _UNKNOWNS)[:_EQUATIONS]
        for relation in short_relations(windows, self._lattice_bits, exact=False):
            yield self._share(relation, differences), relation

    def _search(self, values: Words) -> tuple[Table, Relation | list[Term]] | None:
        if self._rows.relation(values) or any(share > _PLAIN_SHARE for share, _ in self._lattices(values)):
            return None
        plain, best, best_share = self._differences(values), None, 0.0
        for table, fillers in self._orders(values):
            if terms := self._rows.relation(fillers):
                return table, terms
            for share, relation in self._lattices(fillers):
                if share > best_share and self._share(relation, plain) < _PLAIN_SHARE:
                    best, best_share = (table, relation), share
        return best

    def examine(self, items: Words) -> Iterable[Statistic]:
        searched, fresh = np.split(items, 2)
        if not (found := self._search(searched)):
            return [Statistic(NOTHING)]
        table, relation = found
        if len(fillers := table.unshuffled(fresh, self.sample.bits)) < _RECOVERED:
            return [Statistic(NOTHING)]
        start, details = f"after undoing {table.describe()}, ", {"slots": table.size}
        if isinstance(relation, list):
            return [verify(relation, fillers, self._rows.span, start + describe(relation, 1), details)]
        tally = relation.trial(self._differences(fillers), self._lattice_bits)
        return [Statistic(tally, finding=start + relation.describe(), details=details)]
