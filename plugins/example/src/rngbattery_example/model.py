"""A model: independent trials, and the answer where it is known."""

import numpy as np

from rngbattery.simulation import Model, check_range


def buffon(length: float = 1.0) -> Model:
    """Buffon's needle: the chance that it crosses one of a floor's lines, which lie 1 apart."""
    check_range(0, 1, length=length)

    def trials(rng, size):
        return {"crosses": rng.random(size) < length * np.sin(np.pi * rng.random(size))}

    return Model(trials, exact={"crosses": 2 * length / np.pi})
