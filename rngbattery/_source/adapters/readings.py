"""How numbers that come with no declaration are taken: their range, judged from a sample, and the way into it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngbattery._errors import InputError
from rngbattery._source.adapters.grids import Grid, find_grid, precision_of
from rngbattery._source.checks import check_values, outside
from rngbattery._source.generator import Range

# A uniform sample of n leaves more than this many n-ths of its range bare at one end with probability e^-30.
_BARE_END = 30
# Arithmetic on floats rounds to even, which biases their last bits through no fault of the generator.
_ROUNDED_BITS = 3
_MOST_BITS_OFF_GRID = 32
_ONE_AS_BITS = 0x3FF << 52


@dataclass(frozen=True)
class Integers:
    range: Range
    description: str
    #: Taken off each word first.
    offset: int = 0

    def convert(self, name: str, numbers: NDArray[Any]) -> NDArray[np.uint64]:
        if numbers.dtype.kind == "f":
            raise InputError(f"{name} gave floats after integers")
        if len(numbers) and (numbers.dtype.kind == "i") != (self.range.low < 0):
            # As a word, a number of the wrong sign could pass for one in range.
            for extreme in (int(numbers.min()), int(numbers.max())):
                if not self.range.low <= extreme <= self.range.high:
                    raise outside(name, extreme, self.range)
        words = numbers.view(np.uint64) - np.uint64(self.offset) if self.offset else numbers.view(np.uint64)
        check_values(name, words, self.range)
        return words


@dataclass(frozen=True)
class Fractions:
    """Floats from 0 to 1, as the integers ⌊x·scale + shift⌋."""

    range: Range
    description: str
    scale: float
    shift: float = 0.0

    def convert(self, name: str, numbers: NDArray[Any]) -> NDArray[np.uint64]:
        _check_fractions(name, numbers)
        scaled = numbers * self.scale + self.shift
        scaled[scaled >= self.range.size] = 0  # Where 1.0 occurs, 0 is missing or has half its share.
        return np.maximum(scaled, 0).astype(np.uint64) + np.uint64(self.range.low % (1 << 64))


Reading = Integers | Fractions


def choose_reading(name: str, sample: NDArray[Any], declared: Range | None) -> Reading:
    if sample.dtype.kind != "f":
        return _infer_integers(name, sample) if declared is None else Integers(declared, f"{declared}")
    _check_fractions(name, sample)
    if declared is None:
        return _infer_fractions(sample)
    if declared.size > 1 << 53:
        raise InputError(f"{name} gives floats, which hold at most 53 bits")
    # k/m as a float may fall just short of k/m.
    nudge = 0.0 if declared.is_whole_bits else min(0.5, declared.size * 2.0**-50)
    return Fractions(declared, f"floats, scaled to {declared}", float(declared.size), nudge)


def _check_fractions(name: str, numbers: NDArray[Any]) -> None:
    if len(numbers) and not (numbers.min() >= 0 and numbers.max() <= 1):
        stray = numbers[np.argmin((numbers >= 0) & (numbers <= 1))]
        raise InputError(f"{name} gave {stray}, but floats must be uniform from 0 to 1")


def _infer_integers(name: str, sample: NDArray[Any]) -> Integers:
    count, low, high = len(sample), int(sample.min()), int(sample.max())
    if low >> 52 == high >> 52 == _ONE_AS_BITS >> 52 and low != high:
        return Integers(Range.of_bits(52), "the 52 random bits of doubles from 1 to 2", _ONE_AS_BITS)
    if low < 0:
        half = 1 << max(high, ~low).bit_length()
        whole = Range(-half, half - 1)
    else:
        whole = Range.of_bits(max(1, high.bit_length()))
    span = high - low + 1
    if span > 1 and span * _BARE_END <= count:
        found = Range(low, high)
    elif max(low - whole.low, whole.high - high) * count <= _BARE_END * whole.size:
        found = whole
    elif count >= 1000 and (span == 1 or len(np.unique(sample)) < -span * math.expm1(-count / span) / 2):
        found = whole  # So many repeats are uniform on no range.
    else:
        raise InputError(
            f"the range of {name} is not plain from {count:,} values, which run from {low} to {high}. "
            "Declare it with --bits N or --range LO..HI"
        )
    return Integers(found, f"{found}, inferred from {count:,} values")


def _infer_fractions(sample: NDArray[np.float64]) -> Fractions:
    precision = precision_of(sample)
    grid = find_grid(sample, precision)
    evidence = f"inferred from {len(sample):,} values"
    if grid is not None and grid.scale <= 2.0 ** (53 - _ROUNDED_BITS):
        return _on_grid(sample, grid, evidence)
    if grid is None:
        bits, kind = min(precision - _ROUNDED_BITS, _MOST_BITS_OFF_GRID), f"{precision}-bit floats on no fixed grid"
    else:
        bits, kind = 53 - _ROUNDED_BITS, f"floats of {int(math.log2(grid.scale))} bits"
    return Fractions(Range.of_bits(bits), f"the top {bits} bits of {kind}, {evidence}", 2.0**bits)


def _on_grid(sample: NDArray[np.float64], grid: Grid, evidence: str) -> Fractions:
    m = round(grid.scale)
    low, high = 0, m - 1
    if grid.offset == 0 and m > 2:
        share = len(sample) / m
        zeros, ones = np.count_nonzero(sample == 0), np.count_nonzero(sample == 1)
        if share >= 4 * _BARE_END:
            if zeros + ones > 1.5 * share and ones:
                high = m
            elif zeros + ones == 0:
                low = 1
        elif (m + 1).bit_count() == 1:  # As in rand() / RAND_MAX.
            high = m
    values = Range(low, high)
    kind = f"floats of {values.bits} bits" if m.bit_count() == 1 else f"floats in steps of 1/{m}, as {values}"
    return Fractions(values, f"{kind}, {evidence}", grid.scale, 0.5 - grid.offset - low)
