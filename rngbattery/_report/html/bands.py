"""Where the histogram and the ECDF of independent uniform values lie, 95 times in 100."""

import functools
import math

import numpy as np
from scipy.special import bdtr

_MISS = 0.05


@functools.cache
def histogram_band(count: int, bins: int) -> tuple[int, int]:
    """The least and most values in a bin, for all bins at once."""
    below = bdtr(np.arange(count + 1), count, 1 / bins)
    tail = _MISS / (2 * bins)
    return int(np.searchsorted(below, tail)), int(np.searchsorted(below, 1 - tail))


def ecdf_band(count: int) -> float:
    """The greatest distance from the diagonal, by the Dvoretzky–Kiefer–Wolfowitz inequality."""
    return math.sqrt(math.log(2 / _MISS) / (2 * count))
