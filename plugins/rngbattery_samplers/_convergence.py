"""Split R-hat and the effective sample size, as in Gelman and others, Bayesian Data Analysis, 3rd edition, 11.4-5."""

import numpy as np

from rngbattery_samplers._parameters import Floats


def convergence(chains: Floats) -> tuple[float, float]:
    """R-hat, and the draws that are worth one independent draw, of an array with a column for each chain."""
    length = len(chains) // 2
    halves = np.hstack((chains[:length], chains[length : 2 * length]))
    halves = (halves - halves.mean()) / (np.ptp(halves) or 1.0)
    means = halves.mean(axis=0)
    spectrum = np.fft.rfft(halves - means, 2 * length, axis=0)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:length].mean(axis=1) / length
    within, pooled = covariances[0] * length / (length - 1), covariances[0] + means.var(ddof=1)
    if within < 1e-30:  # No chain has moved.
        return np.inf, float(chains.size)
    correlations = np.r_[1.0, 1 - (within - covariances[1:]) / pooled]
    # Geyer's rule: sums of neighbouring correlations are positive and falling, until noise takes over.
    pairs = np.minimum.accumulate(correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1))
    return float(np.sqrt(pooled / within)), max(float(2 * pairs[pairs > 0].sum() - 1), 1.0)
