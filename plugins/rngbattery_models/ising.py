"""The Ising model, whose exact answer exposed R250 (Ferrenberg, Landau and Wong, 1992)."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from rngbattery.kernels import Floats
from rngbattery.simulation import Model, OfMeans, Trials, check_range
from rngbattery_models._sizing import sized
from rngbattery_models._spins import CRITICAL_TEMPERATURE, Chain, exact_answers

_WORDS_IN_BLOCK = 1 << 15


def ising(
    side: int = 16,
    temperature: float = CRITICAL_TEMPERATURE,
    update: Literal["wolff", "metropolis"] = "wolff",
    steps: int = 2000,
) -> Model:
    """Find the energy and specific heat of the Ising model. A trial is a whole chain, with its own burn-in.

    side: of the periodic square lattice
    temperature: by default the critical one
    update: flip clusters, or sweep over single spins
    steps: the clusters or sweeps measured in each chain
    """
    check_range(4, 128, side=side)
    check_range(1.5, 5, temperature=temperature)
    check_range(1, 10**7, steps=steps)
    spins = side * side
    # Clusters are small above the critical point, and single spins slow near it.
    burn_in = 2 * spins if update == "metropolis" else 8 * side if temperature < 2.27 else 20 * spins
    block = max(_WORDS_IN_BLOCK, 4 * spins)

    def energies(rng: Generator, chain: Chain) -> Floats:
        parts, left = [], burn_in + steps
        while left:
            # One 32-bit output for each decision, as a C program would draw them: doubles would hide R250's flaw.
            parts.append(chain.advance(rng.integers(1 << 32, size=block, dtype=np.uint32), left))
            left -= len(parts[-1])
        return np.concatenate(parts)

    def trials(rng: Generator, size: int) -> Trials:
        chains = (energies(rng, Chain(side, temperature, update))[burn_in:] for _ in range(size))
        means, squares = np.array([(chain.mean(), (chain * chain).mean()) for chain in chains]).T
        heat = OfMeans(lambda mean, square: spins * (square - mean * mean) / temperature**2, means, squares)
        return {"energy": means, "specific_heat": heat}

    exact = dict(zip(("energy", "specific_heat"), exact_answers(side, temperature), strict=True))
    cost = spins * (burn_in + steps) / 12
    return Model(trials, exact, main=["energy"], **sized(cost, batch=max(int(2e5 / cost), 1)))


MODELS = (ising,)
