"""Turning floats into the integers behind them.

A float in [0, 1) has fewer random digits than it shows: it is k/m for a generator's modulus m, or it was rounded when
printed. Testing digits beyond those would accuse good data. The grid is found from the values alone, so it is the same
in every format.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rngbattery._source.data.layout import Array

Floats = NDArray[np.float64]

# A few roundings of a double below 1.
_ROUNDING = 2.0**-50
_MAX_DECIMALS = 15
_MANTISSAS = {"float16": 11, "float32": 24}
# A grid is believed if values that are not on it would fit it less often than this.
_LOG_COINCIDENCE = math.log(1e-12)
# Decimals that are safe to test for each number printed. From seven on, the last may outrun a 24- or 32-bit source.
_TESTED_DECIMALS = {7: 6, 9: 8, 10: 8, 11: 8}
_FINEST_DECIMAL_GRID = 11


@dataclass(frozen=True)
class Grid:
    """A float x stands for floor(x · scale + shift) modulo `size`."""

    scale: int
    shift: float
    size: int
    description: str
    #: The floats were printed from float32, and are first rounded back to it.
    is_single: bool = False

    def convert(self, values: Array, out: NDArray[np.uint64]) -> None:
        scaled = np.multiply(values.astype(np.float32) if self.is_single else values, self.scale, dtype=np.float64)
        scaled += self.shift
        out.view(np.int64)[:] = scaled
        # Rounding gives 0 and 1 half a cell each, and together they make a whole one.
        out[out >= self.size] = 0


def find_grid(sample: Array) -> Grid:
    values = np.unique(sample.astype(np.float64))
    # Printing to so many significant digits leaves more decimals in small values; the coarsest are what count.
    decimals = _decimals(values[values >= 0.1] if values[-1] >= 0.1 else values)
    blur = _ROUNDING + (10.0**-decimals if decimals else 0)
    if _were_singles(values, decimals, blur):
        return replace(find_grid(values.astype(np.float32)), is_single=True)
    bits = _exact_bits(values)
    # A narrow type keeps more places of small values than of large ones, so those places are not uniform.
    kept = next((kept for dtype, kept in _MANTISSAS.items() if np.array_equal(values.astype(dtype), values)), 53)
    if bits and bits > kept:
        bits = None
    if bits and bits < 53:
        return _binary_grid(bits, 0, f"multiples of 2^-{bits}")
    # Few decimals may hide that the values passed through float32, as in printf("%f", (float) rand() / RAND_MAX).
    stored_blur = blur + (2.0**-kept if kept < 53 else 2.0**-24 if decimals and decimals <= 7 else 0)
    for modulus in _moduli(values, stored_blur):
        if (shift := _shift_onto(values, modulus, stored_blur)) is not None:
            return _modular_grid(modulus, shift, has_one=values[-1] == 1)
    if bits:
        return _binary_grid(bits, 0, f"multiples of 2^-{bits}")
    return _rounded_grid(values, decimals, blur)


def _were_singles(values: Floats, decimals: int | None, blur: float) -> bool:
    """Whether these were printed from float32, precisely enough to tell."""
    errors = np.abs(values.astype(np.float32) - values)
    if (decimals and decimals < 8) or not errors.any():
        return False
    if np.count_nonzero(values >= 0.5) >= 16 and errors[values >= 0.1].max() <= blur / 2:
        return True
    return all(float(str(np.float32(value))) == value for value in values[:: len(values) // 256 + 1])


def _decimals(values: Floats) -> int | None:
    return next((d for d in range(1, _MAX_DECIMALS + 1) if np.array_equal(values.round(d), values)), None)


def _exact_bits(values: Floats) -> int | None:
    """The number of binary places that vary, if no value has more than 53."""
    scaled = values * 2.0**53
    if not np.array_equal(scaled, np.floor(scaled)):
        return None
    words = scaled.astype(np.uint64)
    varying = int(np.bitwise_or.reduce(words ^ words[0])) | 1 << 52
    return 54 - (varying & -varying).bit_length()


def _binary_grid(bits: int, shift: float, description: str) -> Grid:
    return Grid(1 << bits, shift, 1 << bits, description)


def _modular_grid(modulus: int, shift: float, has_one: bool) -> Grid:
    if modulus.bit_count() == 1:
        return Grid(modulus, shift, modulus, f"multiples of 2^-{modulus.bit_length() - 1}")
    # As rand() / RAND_MAX does, it reaches 1.
    is_closed = (modulus >= 255 and (modulus + 1).bit_count() == 1) or (has_one and str(modulus).rstrip("0") != "1")
    return Grid(modulus, shift, modulus + int(is_closed), f"multiples of 1/{modulus}")


def _rounded_grid(values: Floats, decimals: int | None, blur: float) -> Grid:
    """The grid of values that show no modulus."""
    if decimals is None and np.array_equal(values.astype(np.float32), values):
        for places in range(1, 7):
            if len(values) > 9 and np.array_equal(values.round(places).astype(np.float32), values):
                return _decimal_grid(places, places)
    upper_half = values[values >= 0.5]
    for name, bits in _MANTISSAS.items():
        if _shift_onto(upper_half, 1 << bits, blur) is not None:
            # Smaller values lie on halves, quarters and so on of a cell, and a third is far from them all.
            return _binary_grid(bits, 1 / 3, f"rounded to {name}")
    if decimals is None or decimals > _FINEST_DECIMAL_GRID:
        return _binary_grid(32, 0, "rounded in their last digits")
    return _decimal_grid(decimals, _TESTED_DECIMALS.get(decimals, decimals))


def _decimal_grid(decimals: int, tested: int) -> Grid:
    description = f"cut to {decimals} decimals" + (f", of which {tested} are tested" if tested < decimals else "")
    # Just over a half, so that a further digit 5 always rounds the same way.
    return Grid(10**tested, 0.5 + 2.0**-14, 10**tested, description)


def _moduli(values: Floats, blur: float) -> Iterator[int]:
    """Moduli worth trying: those that the gaps suggest, then the usual ones, which show through more blur."""
    yield from _moduli_of_gaps(values, blur)
    for bits in range(2, 50):
        yield from (1 << bits, (1 << bits) - 1, (1 << bits) + 1)
    yield from (2**32 - 208, 2**31 - 85)  # The divisors of L'Ecuyer's combined generators.


def _moduli_of_gaps(values: Floats, blur: float) -> Iterator[int]:
    """Suppose that the least gap is 1, 2, 3... steps, and refine each supposed step on ever wider gaps."""
    gaps = np.unique(np.concatenate([np.diff(values), values - values[0]]))
    gaps = gaps[gaps > 16 * blur]
    if len(gaps) < 2:
        return
    steps = np.arange(1.0, min(gaps[0] / (16 * blur), 1 << 17) + 1)
    doubling = np.searchsorted(gaps, gaps[0] * 2.0 ** np.arange(1, 50), side="right") - 1
    known = gaps[0]
    for gap in np.union1d(gaps[1:16], gaps[doubling]):
        estimate = steps * (gap / known)
        fits = np.abs(estimate - np.rint(estimate)) <= blur * (steps + estimate) / known
        steps, known = np.rint(estimate[fits]), gap
    yield from (modulus for count in steps[:4] if (modulus := round(count / known)) > 1)


def _shift_onto(values: Floats, modulus: int, blur: float) -> float | None:
    """If the values lie a whole number of steps of 1/modulus apart, the shift that puts them mid-cell."""
    spread = modulus * blur
    if spread > 0.9 or (len(values) - 2) * math.log(spread) > _LOG_COINCIDENCE:
        return None
    for tried in (values[:: len(values) // 32 + 1], values):
        phases = np.sort(tried * modulus % 1)
        gaps = np.diff(phases, append=phases[0] + 1)
        widest = gaps.argmax()
        if gaps[widest] < 1 - spread:
            return None
    return float((0.25 - phases[widest] - gaps[widest] / 2) % 1 - 0.25)
