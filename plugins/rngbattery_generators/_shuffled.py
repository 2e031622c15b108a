"""Bays and Durham's shuffle (1976), as in Knuth's Algorithm B and C++'s shuffle_order_engine."""

from typing import Any

import numpy as np

from rngbattery import Generator, Stream, load_generator
from rngbattery.kernels import Floats, Words, kernel, mulhi
from rngbattery_generators._compiled import require_between, words


@kernel
def _shuffle(table: Words, rule: Words, values: Words) -> None:
    """The last output, which ends `table`, picks the next. `rule` holds the low end, a scale, and each slot's top."""
    low, scale, tops = rule[0], rule[1], rule[2:]
    last = table[-1]
    for i in range(len(values)):
        offset = min(last - low, tops[-1])  # A value out of range must not index outside the table.
        slot = mulhi(offset, scale)
        while offset > tops[slot]:
            slot += np.uint64(1)
        last = table[slot]
        table[slot] = values[i]
        values[i] = last
    table[-1] = last


class _ShuffledStream(Stream):
    def __init__(self, inner: Stream, rule: Words, k: int) -> None:
        self._inner, self._rule, self._table = inner, rule, inner.take(k + 1)

    def fill(self, out: Words) -> None:
        self._inner.fill(out)
        _shuffle(self._table, self._rule, out)

    def save(self) -> tuple[Any, Words]:
        return self._inner.save(), self._table.copy()

    def restore(self, state: tuple[Any, Words]) -> None:
        self._inner.restore(state[0])
        self._table[:] = state[1]

    def close(self) -> None:
        self._inner.close()


class Shuffled(Generator):
    """A Bays–Durham table of k entries around the generator `gen`, which gets any other parameters."""

    def __init__(self, gen: Any = "minstd", k: int = 32, **parameters: Any) -> None:
        require_between("k", k, 1, 1 << 16)
        if parameters:
            gen = ",".join([str(gen), *(f"{key}={value!r}" for key, value in parameters.items())])
        inner = self._inner = load_generator(gen)
        self.range, self.seed_bits, self.seeding = inner.range, inner.seed_bits, inner.seeding
        self.slow_to_open = inner.slow_to_open
        size = self.range.size
        tops = [((slot + 1) * size - 1) // k for slot in range(k)]
        self._k, self._rule = k, words(self.range.low % (1 << 64), min((k << 64) // size, (1 << 64) - 1), *tops)

    def open(self, seed: int) -> Stream:
        return _ShuffledStream(self._inner.open(seed), self._rule, self._k)

    def substream(self, seed: int, index: int) -> Stream:
        return _ShuffledStream(self._inner.substream(seed, index), self._rule, self._k)

    def usable_seed(self, entropy: int) -> int:
        return self._inner.usable_seed(entropy)

    def to_doubles(self, values: Words) -> Floats:
        return self._inner.to_doubles(values)
