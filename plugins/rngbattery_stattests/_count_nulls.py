"""Null distributions of counts and extremes that the GF(2), small-alphabet and SP 800-22 tests share."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rngbattery import Binomial, Tails, Tally
from rngbattery.kernels import Floats

#: Below this logarithm of a probability, the sum of the probabilities of its cases equals it to rounding.
LOG_RARE = -30.0
#: Below this, what a single seed shows is stated as the finding.
LOG_CONVINCING = math.log(1e-6)


def is_high(tally: Tally) -> bool:
    """Whether the statistic lies in the upper half of its null distribution."""
    tails = tally.tails()
    return tails.log_at_least < tails.log_at_most


@lru_cache(maxsize=1024)
def streak_logs(length: int, trials: int, probability: float) -> tuple[float, float]:
    """The logarithms of the probabilities that `trials` trials do, and do not, hold `length` successes in a row."""
    if length > trials:
        return -math.inf, 0.0
    if length == 0:
        return 0.0, -math.inf
    expected = length * math.log(probability) + math.log1p((trials - length) * (1 - probability))
    if expected < LOG_RARE:
        return expected, -math.exp(expected)
    # A chain on the current streak, which stays at `length` once it gets there.
    step = np.diag(np.full(length, probability), 1)
    step[:length, 0], step[length, length] = 1 - probability, 1
    end = np.linalg.matrix_power(step, trials)[0]
    with np.errstate(divide="ignore"):
        found, missed = np.log(np.array([end[length], end[:length].sum()]) / end.sum())
    return float(found), float(missed)


def matched_binomial(count: int, mean: float, variance: float, probability: float) -> Binomial:
    """A count as a shifted binomial of the same mean and variance, and third cumulant variance·(1 - 2·probability)."""
    trials = round(variance / (probability * (1 - probability)))
    shift = round(trials * probability - mean)
    return Binomial(min(max(count + shift, 0), trials), trials, (mean + shift) / trials)


def unskewed(z: float, skewness: float) -> float:
    """The normal score of a standardised statistic that is close to a gamma, by Wilson and Hilferty's cube root."""
    return 6 / skewness * (math.cbrt(1 + skewness * z / 2) - 1) + skewness / 6


def log_binomial_probabilities(hits: ArrayLike, trials: float, probability: float) -> Floats:
    """The logarithm of the probability of each number of hits."""
    misses = np.subtract(trials, hits)
    ways = special.gammaln(trials + 1) - special.gammaln(np.add(hits, 1)) - special.gammaln(misses + 1)
    return ways + special.xlogy(hits, probability) + special.xlog1py(misses, -probability)


class BinomialScores:
    """Turns binomial counts into scores of mean 0 and variance 1 whose far tails, too, are close to normal.

    They are signed roots of the deviance. A count stands for an interval, so no score is quite 0: a sum of their
    squares would otherwise be too small too often.
    """

    def __init__(self, trials: float, probability: float) -> None:
        self._trials, self._mean = trials, trials * probability
        variance = self._mean * (1 - probability)
        self._rounding = 1 / (12 * variance)
        reach = 10 * math.sqrt(variance) + 10
        likely = np.arange(max(0, int(self._mean - reach)), int(min(trials, self._mean + reach)) + 1)
        weights, roots = np.exp(log_binomial_probabilities(likely, trials, probability)), self._roots(likely)
        self._centre = np.average(roots, weights=weights)
        self._spread = math.sqrt(np.average(np.square(roots - self._centre), weights=weights) + self._rounding)

    def _roots(self, counts: ArrayLike) -> Floats:
        hits = np.minimum(counts, self._trials)
        deviance = special.kl_div(hits, self._mean) + special.kl_div(self._trials - hits, self._trials - self._mean)
        return np.copysign(np.sqrt(2 * np.abs(deviance)), hits - self._mean)

    def __call__(self, counts: ArrayLike) -> Floats:
        centred = self._roots(counts) - self._centre
        return np.copysign(np.sqrt(np.square(centred) + self._rounding), centred) / self._spread

    def counts(self, scores: Floats) -> Floats:
        """The counts that have about these scores."""
        grid = self._trials * np.square(np.linspace(0, 1, 4097))
        return np.interp(scores * self._spread + self._centre, self._roots(grid), grid)


def upper_tail_only(tails: Tails) -> Tails:
    """For a statistic whose small values say nothing."""
    return Tails(tails.log_above, tails.log_at_least, 0.0, 0.0)
