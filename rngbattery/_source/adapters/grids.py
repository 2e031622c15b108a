"""Finding the grid that a generator's floats lie on, so that no more bits are tested than they hold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

_FINEST_SCALE = 2.0**40
_MOST_STEPS_IN_A_GAP = 4096
_GAPS_COMPARED = 32


@dataclass(frozen=True)
class Grid:
    """The points (k + offset) / scale."""

    scale: float
    offset: float


def precision_of(sample: _Floats) -> int:
    """24 for floats that were once single, else 53."""
    return 24 if (sample.astype(np.float32) == sample).all() else 53


def find_grid(sample: _Floats, precision: int) -> Grid | None:
    points = np.unique(sample)
    if len(points) < 2:
        return None
    return _fraction_grid(points, precision) if (grid := _binary_grid(points, precision)) is None else grid


def _binary_grid(points: _Floats, precision: int) -> Grid | None:
    scaled = points * 2.0**precision
    words = scaled.astype(np.uint64)
    if (words != scaled).any():
        return None
    varying = int(np.bitwise_or.reduce(words ^ words[0]))
    step = min(varying & -varying, 1 << precision - 1)
    exact = Grid(2.0**precision / step, int(words[0]) % step / step)
    # 1 - k/m is a whole number of the float's own steps, but lies on a coarser grid too.
    return (_fraction_grid(points, precision) or exact) if step <= 4 else exact


def _fraction_grid(points: _Floats, precision: int) -> Grid | None:
    """The smallest gap is a few steps. Ever longer distances then pin the step down."""
    error = 2.0 ** (1 - precision)
    gaps = np.sort(np.diff(points))
    steps = gaps[0] / np.arange(1, _MOST_STEPS_IN_A_GAP + 1)
    steps = steps[steps >= max(1 / _FINEST_SCALE, 4 * error)]
    counts = gaps[:_GAPS_COMPARED] / steps[:, None]
    slack = np.minimum(0.2, error / steps[:, None] * (1 + gaps[:_GAPS_COMPARED] / gaps[0]))
    fitting = steps[(abs(counts - counts.round()) <= slack).all(axis=1)]
    if len(fitting) == 0:
        return None
    step, measured = fitting[0], gaps[0]
    for distances in (gaps, points - points[0]):
        while measured < distances[-1]:
            longer = np.searchsorted(distances, measured, "right")
            measured = distances[max(longer, np.searchsorted(distances, 2 * measured) - 1)]
            step = measured / round(measured / step)
    for scale in (float(round(1 / step)), 1 / step):
        tolerance = 2 * error * scale
        offset = points[0] * scale % 1
        offset = 0.0 if min(offset, 1 - offset) <= tolerance else offset
        places = points * scale - offset
        if 2 <= scale <= _FINEST_SCALE and (abs(places - places.round()) <= tolerance).all():
            return Grid(scale, float(offset))
    return None
