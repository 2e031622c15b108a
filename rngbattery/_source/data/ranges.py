"""Inferring the range of integers, where it is plain.

Too wide a range would accuse good data, so one is taken only if the values reach about as near to both its ends as
uniform values would.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from rngbattery._errors import InputError
from rngbattery._source.data.layout import Array
from rngbattery._source.generator import Range

_FAMILIAR = {(0, 1), (1, 6), (0, 9)}
# With this many values for each possible one, the extremes have most likely appeared.
_DENSE = 3


def infer_range(sample: Array, everything: Iterable[Array]) -> Range:
    """The range of `everything`, which starts with `sample`."""
    low, high, count = int(sample[0]), int(sample[0]), 0
    widened = 0
    for values in everything:
        count += len(values)
        if (ends := (min(low, int(values.min())), max(high, int(values.max())))) != (low, high):
            (low, high), widened = ends, count
    if low >= 0 and high <= 1:
        return Range(0, 1)
    # A file that repeats itself stops nearing the ends of a wide range, and that is a flaw for the tests to find.
    fresh = widened if high - low >= 1 << 24 else count
    if found := _round_range(sample, low, high, fresh) or _observed_range(sample, low, high, count):
        return found
    raise InputError(
        f"its values run from {low} to {high}, and the range that they were drawn from is not plain. "
        "Give --range LO..HI or --bits N"
    )


def _round_ranges() -> Iterator[Range]:
    for bits in range(7, 65):
        yield from (Range.of_bits(bits), Range(1, 1 << bits), Range(-(1 << bits - 1), (1 << bits - 1) - 1))
    for power in (10**digits for digits in range(2, 20)):
        yield from (Range(0, power - 1), Range(1, power), Range(0, power), Range(power // 10, power - 1))


def _round_range(sample: Array, low: int, high: int, count: int) -> Range | None:
    """The narrowest range of a power of two or ten that the values nearly fill."""
    fitting = [option for option in _round_ranges() if option.low <= low and high <= option.high]
    if not fitting or low == high:
        return None
    best = min(fitting, key=lambda option: option.size)
    words = sample.astype(np.uint64)
    varying = int(np.bitwise_or.reduce(words ^ words[0]))
    # Stuck low bits and repeated stretches keep values from the ends. Both are flaws for the tests to find.
    stuck = (varying & -varying) - 1 if best.is_whole_bits else 0
    distinct = len(np.unique(sample))
    if distinct < _expected_distinct(best.size, len(sample)) / 2 and best.size >= 1 << 15:
        count = distinct
    if count < 30 and best.size < 1 << 15:
        return None
    unreached = max(best.size - (high - low + 1) - max(stuck, 0), 0)
    tolerated = 7 if count >= _DENSE * best.size else 12 if best.size < 1 << 24 else 30
    is_near = unreached * count <= tolerated * best.size and unreached <= best.size / 2
    return best if is_near and stuck < best.size >> 4 else None


def _observed_range(sample: Array, low: int, high: int, count: int) -> Range | None:
    """From the least value to the greatest, if the values between them occur and neither is an outlier."""
    size = high - low + 1
    if size < 2 or ((low, high) not in _FAMILIAR and count < size * (_DENSE if low in (0, 1) else 3 * _DENSE)):
        return None
    if len(np.unique(sample)) < 0.75 * _expected_distinct(size, len(sample)) and len(sample) >= _DENSE * min(size, 99):
        return None
    expected = len(sample) / size
    rarest_end = min(np.count_nonzero(sample == end) for end in (low, high))
    return None if expected >= 20 and rarest_end <= min(3, expected / 20) else Range(low, high)


def _expected_distinct(size: int, count: int) -> float:
    return -size * math.expm1(-count / size)
