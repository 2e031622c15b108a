"""How textbook statistical methods behave, on and off their assumptions."""

import numpy as np
from numpy.random import Generator
from scipy import special

from rngbattery.kernels import Floats
from rngbattery.simulation import Model, Trials, check_range
from rngbattery_models._sizing import sized


def t_test_size(n: int = 10, sd1: float = 1.0, sd2: float = 100.0, shift: float = 0.0, alpha: float = 0.05) -> Model:
    """Find how often the pooled t test, and Welch's, reject when two groups' spreads differ.

    n: the values in each group
    sd1, sd2: the groups' standard deviations
    shift: the difference of their means; with any but 0, the rates are powers
    alpha: the tests' nominal size
    """
    check_range(2, 100_000, n=n)
    check_range(1e-9, 1e9, sd1=sd1, sd2=sd2)
    check_range(-1e12, 1e12, shift=shift)
    check_range(1e-9, 0.5, alpha=alpha)
    name = "power" if shift else "size"

    def trials(rng: Generator, size: int) -> Trials:
        x, y = rng.normal(0, sd1, (size, n)), rng.normal(shift, sd2, (size, n))
        a, b = x.var(axis=1, ddof=1), y.var(axis=1, ddof=1)
        # The groups are equally large, so the two tests differ only in their degrees of freedom.
        t = np.abs(x.mean(axis=1) - y.mean(axis=1)) / np.sqrt((a + b) / n)
        welch_degrees = (n - 1) * (a + b) ** 2 / (a * a + b * b)
        return {name: t > -special.stdtrit(2 * n - 2, alpha / 2), "welch": special.stdtr(welch_degrees, -t) < alpha / 2}

    return Model(trials, {"size": alpha} if sd1 == sd2 else {}, **sized(2 * n + 20))


def median_variance(n: int = 50, resamples: int = 20) -> Model:
    """Find the variance of the median of n normals, and what the bootstrap makes of it on average.

    n: the values in a sample
    resamples: bootstrap resamples of each; their number adds noise but no bias
    """
    check_range(2, 10_000, n=n)
    check_range(2, 1000, resamples=resamples)

    def median(ordered: Floats) -> Floats:
        return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2

    def trials(rng: Generator, size: int) -> Trials:
        samples = np.sort(rng.standard_normal((size, n)))
        picks = np.sort(rng.integers(n, size=(size, resamples, n), dtype=np.uint32))
        medians = median(np.take_along_axis(samples[:, None], picks, axis=2))
        # The median's mean is 0, so its variance is its mean square.
        return {"variance": median(samples) ** 2, "bootstrap": medians.var(axis=1, ddof=1)}

    return Model(trials, **sized(n * resamples / 3))


MODELS = (t_test_size, median_variance)
