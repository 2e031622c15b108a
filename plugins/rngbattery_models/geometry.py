"""Areas, volumes and lengths."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rngbattery import InputError
from rngbattery.kernels import Floats, Words, kernel
from rngbattery.simulation import Model, OfMeans, Trials, check_range
from rngbattery_models._formula import Formula
from rngbattery_models._sizing import sized

#: Along each side of pi's square.
_CELLS = 1 << 16
_MAX_DIMENSIONS = 10_000


@kernel
def _mark(words: Words, inside: NDArray[np.bool_], crossed: NDArray[np.bool_]) -> None:
    """Which cells lie wholly inside the circle, and which it crosses. A word picks two cells, a row for each."""
    mask, squared_radius = np.uint64(_CELLS - 1), np.uint64(_CELLS**2)
    for row in range(2):
        shift = np.uint64(16 * row)
        for index in range(len(words)):
            x, y = words[index] >> (shift + np.uint64(32)) & mask, words[index] >> shift & mask
            nearest = x * x + y * y
            farthest = nearest + np.uint64(2) * (x + y + np.uint64(1))
            inside[row, index] = farthest <= squared_radius
            crossed[row, index] = (nearest < squared_radius) & (farthest > squared_radius)


def pi() -> Model:
    """Estimate pi from the share of points in a square that fall in a quarter circle."""

    def trials(rng: Generator, size: int) -> Trials:
        # 16 bits of each coordinate settle all but 3 points in 100,000, and only those draw the rest of theirs.
        words = rng.integers(1 << 64, size=(size + 1) // 2, dtype=np.uint64)
        inside, crossed = np.empty((2, 2, len(words)), np.bool_)
        _mark(words, inside, crossed)
        row, index = np.divmod(np.flatnonzero(crossed), len(words))
        corners = words[index] >> np.array([16 * row + 32, 16 * row], np.uint64) & np.uint64(_CELLS - 1)
        inside[row, index] = np.hypot(*(corners + rng.random(corners.shape))) < _CELLS
        return {"pi": OfMeans(lambda share: 4 * share, inside.ravel()[:size])}

    return Model(trials, {"pi": math.pi}, n=10**7, batch=1 << 19)


def integral(
    f: str | float | Callable[[Floats], Any] = "x^2",
    low: Sequence[float] = (0.0,),
    high: Sequence[float] = (1.0,),
    dimensions: int | None = None,
) -> Model:
    """Integrate a function over a box in any dimension.

    f: a formula in x, y, z (or x1, x2, ...) and r, or a function of an array with one point to a row
    low, high: the box's corners; one number serves every axis
    dimensions: by default, as many as the formula or the corners have
    """
    if not (callable(f) or isinstance(f, str | float | int)):
        raise InputError(f"f must be a formula or a function, not {f!r}")
    function = f if callable(f) else Formula(str(f))
    least = max(len(low), len(high), getattr(function, "dimensions", 1))
    axes = least if dimensions is None else dimensions
    check_range(least, _MAX_DIMENSIONS, dimensions=axes)
    check_range(-1e100, 1e99, low=low, high=high)
    if {len(low), len(high)} - {1, axes}:
        raise InputError(f"low and high must each have 1 or {axes} values")
    widths = np.broadcast_to(np.subtract(high, low), axes)
    if widths.min() <= 0:
        raise InputError("low must be below high on every axis")

    def trials(rng: Generator, size: int) -> Trials:
        values = np.asarray(function(low + widths * rng.random((size, axes))))
        return {"integral": (values[:, 0] if values.shape == (size, 1) else values) * widths.prod()}

    is_square = f in ("x^2", "x**2")
    exact = {"integral": widths.prod() * (low[0] ** 2 + low[0] * high[0] + high[0] ** 2) / 3} if is_square else {}
    return Model(trials, exact, **sized(axes))


def broken_stick(a: float = 1.0, b: float = 1.0) -> Model:
    """Cut a stick once in each half: do the three pieces make a triangle?

    a, b: each cut's place in its half is Beta(a, b); 1 and 1 make it uniform
    """
    check_range(0.5, 1000, a=a, b=b)

    def trials(rng: Generator, size: int) -> Trials:
        left, right = (rng.random((2, size)) if a == b == 1 else rng.beta(a, b, (2, size))) / 2
        longest = np.maximum.reduce([left, 0.5 + right - left, 0.5 - right])
        return {"probability": longest < 0.5}

    return Model(trials, {"probability": 0.5}, **sized(2))


def uniform_sum(limit: float = 1.0) -> Model:
    """Count how many uniforms can be added while their sum stays under a limit.

    limit: the bound on the sum
    """
    check_range(0.001, 10, limit=limit)

    def trials(rng: Generator, size: int) -> Trials:
        count, total, going = np.zeros(size, np.int64), np.zeros(size), np.arange(size)
        for _ in range(1000):  # Only a broken generator gets that far.
            total[going] += rng.random(len(going))
            if not len(going := going[total[going] < limit]):
                break
            count[going] += 1
        return {"count": count}

    terms = ((k - limit) ** k * math.exp(limit - k) / math.factorial(k) for k in range(int(limit) + 1))
    return Model(trials, {"count": sum(terms) - 1}, **sized(10 * limit + 10))


MODELS = (pi, integral, broken_stick, uniform_sum)
