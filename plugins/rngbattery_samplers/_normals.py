"""Normal variates in pairs: Box and Muller's transform, and Marsaglia's polar method.

Each works on a chunk that stays in cache, in passes that vectorise; numpy takes the logarithms.
"""

import math

import numpy as np

from rngbattery import InputError
from rngbattery.kernels import inline, kernel
from rngbattery_samplers._continuous import placed
from rngbattery_samplers._family import Family
from rngbattery_samplers._parameters import Floats, Numbers

_PAIRS = 1 << 12
# Taylor's series, highest power first. Within π/4 of zero, the first term left out is below 2^-53.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))


@inline
def _series(c: tuple[float, ...], x: float) -> float:
    return ((((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]) * x + c[7]


@kernel
def _rotate(logs: Floats, turns: Floats, out: Floats) -> None:
    """Points at the radius √(-2·log) and the angle 2π·turn. The library's sine and cosine would not vectorise."""
    for index in range(len(logs)):
        quarters = np.rint(4 * turns[index])
        angle = (4 * turns[index] - quarters) * (math.pi / 2)
        sine, cosine = angle * _series(_SINE, angle * angle), 1 + angle * angle * _series(_COSINE, angle * angle)
        odd, far = (quarters == 1) | (quarters == 3), (quarters == 2) | (quarters == 3)
        radius = math.sqrt(-2 * logs[index]) * (-1.0 if far else 1.0)
        out[2 * index] = radius * (-sine if odd else cosine)
        out[2 * index + 1] = radius * (cosine if odd else sine)


@kernel
def _keep_in_disc(uniforms: Floats, squares: Floats) -> int:
    """Move the pairs that fall in the unit disc to the front, with their squared radii."""
    kept = np.uint64(0)
    for index in range(len(squares)):
        x, y = 2 * uniforms[2 * index] - 1, 2 * uniforms[2 * index + 1] - 1
        square = x * x + y * y
        uniforms[kept + kept], uniforms[kept + kept + np.uint64(1)], squares[kept] = x, y, square
        kept += np.uint64((square < 1) & (square > 0))
    return int(kept)


@kernel
def _stretch(points: Floats, squares: Floats, logs: Floats) -> None:
    for index in range(len(logs)):
        factor = math.sqrt(-2 * logs[index] / squares[index])
        points[2 * index] *= factor
        points[2 * index + 1] *= factor


def _box_muller(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    count = math.prod(shape)
    draws = np.empty(count + count % 2)
    for start in range(0, len(draws), 2 * _PAIRS):
        out = draws[start : start + 2 * _PAIRS]
        radii, turns = rng.random((2, len(out) // 2))
        _rotate(np.log(1 - radii), turns, out)
    return draws[:count].reshape(shape)


def _polar(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    count = math.prod(shape)
    draws, squares = np.empty(count + count % 2), np.empty(_PAIRS)
    filled = misses = 0
    while filled < count:
        points = rng.random(out=draws[filled : filled + 2 * _PAIRS])
        kept = _keep_in_disc(points, squares[: len(points) // 2])
        misses = 0 if kept else misses + len(points) // 2
        if misses > 200:
            raise InputError(f"the generator is degenerate: {misses:,} points in a row fell outside the disc")
        _stretch(points, squares, np.log(squares[:kept]))
        filled += 2 * kept
    return draws[:count].reshape(shape)


def box_muller(loc: Numbers = 0, scale: Numbers = 1) -> Family:
    """Normal, by Box and Muller's transform."""
    return placed("norm", _box_muller, loc, scale)


def polar(loc: Numbers = 0, scale: Numbers = 1) -> Family:
    """Normal, by Marsaglia's polar method."""
    return placed("norm", _polar, loc, scale)


SAMPLERS = {"box-muller": box_muller, "polar": polar}
