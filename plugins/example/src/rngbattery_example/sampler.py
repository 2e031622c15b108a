"""A sampler, with the claim that `rngbattery check-sampler` holds it to."""

import numpy as np

import rngbattery
from rngbattery.sampling import Claim, Sampler


class Semicircle(Sampler):
    """Wigner's semicircle: one coordinate of a uniform point in a disc."""

    def __init__(self, radius: float = 1.0):
        if not 0 < radius < np.inf:
            raise rngbattery.InputError(f"radius must be positive and finite, not {radius}")
        self.radius = radius

    def __call__(self, rng, size):
        return self.radius * np.sqrt(rng.random(size)) * np.cos(np.pi * rng.random(size))

    def claims(self):
        from scipy import stats

        return [Claim(stats.semicircular(scale=self.radius))]
