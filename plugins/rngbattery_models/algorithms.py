"""Randomised algorithms."""

import math

import numpy as np
from numpy.random import Generator

from rngbattery import InputError
from rngbattery.simulation import Model, Trials, check_range
from rngbattery_models._sizing import sized


def quicksort(n: int = 100) -> Model:
    """Count the comparisons that quicksort makes with random pivots.

    n: the keys, all different
    """
    check_range(2, 10**6, n=n)

    def trials(rng: Generator, size: int) -> Trials:
        # Only a pivot's rank matters, so each part still to be sorted is just a length.
        comparisons, lengths, owners = np.zeros(size), np.full(size, n), np.arange(size)
        while len(lengths):
            comparisons += np.bincount(owners, lengths - 1, size)
            below = rng.integers(lengths)
            parts = np.concatenate([below, lengths - 1 - below])
            lengths, owners = parts[parts > 1], np.tile(owners, 2)[parts > 1]
        return {"comparisons": comparisons}

    return Model(trials, {"comparisons": 2 * (n + 1) * (1 / np.arange(1, n + 1)).sum() - 4 * n}, **sized(2 * n))


def skip_list(n: int = 1000, p: float = 0.5) -> Model:
    """Count the steps, forward and down, of a search for a random key in a skip list.

    n: the keys
    p: the chance that a key's tower grows one more level
    """
    check_range(1, 10**6, n=n)
    check_range(0.01, 0.9, p=p)

    def trials(rng: Generator, size: int) -> Trials:
        heights = rng.geometric(1 - p, (size, n))
        # Read back from the key, the search lands on each tower that none so far has overtopped.
        is_visited = heights == np.maximum.accumulate(heights, axis=1)
        forward = (is_visited & (np.arange(n) < rng.integers(n, size=(size, 1)))).sum(axis=1)
        return {"cost": forward + heights.max(axis=1), "levels": heights.max(axis=1)}

    taller = p ** np.arange(1, math.log(1e-16 / n, p))
    levels = 1 - np.expm1(n * np.log1p(-taller)).sum()
    # A tower of a given height is visited 1 - (1 - taller)^rank over `taller` times as often as it occurs.
    forward = (1 - p) / p * (1 + np.expm1(n * np.log1p(-taller)) / (n * taller)).sum()
    return Model(trials, {"cost": forward + levels, "levels": levels}, main=["cost"], **sized(n))


def _split_twos(number: int) -> tuple[int, int]:
    twos = (number & -number).bit_length() - 1
    return twos, number >> twos


def miller_rabin(n: int = 1891) -> Model:
    """Find the share of bases for which a composite passes the Miller–Rabin test; it is at most 1/4.

    n: an odd composite
    """
    import flint

    check_range(9, 2**63 - 1, n=n)
    if n % 2 == 0 or flint.fmpz(n).is_prime():
        raise InputError(f"n must be an odd composite, and {n} is {'prime' if n % 2 else 'even'}")
    twos, odd = _split_twos(n - 1)

    def is_fooled(base: int) -> bool:
        power = pow(base, odd, n)
        return power == 1 or any(pow(power, 1 << squarings, n) == n - 1 for squarings in range(twos))

    def trials(rng: Generator, size: int) -> Trials:
        return {"fooled": [is_fooled(base) for base in rng.integers(1, n, size).tolist()]}

    # Monier's count of the strong liars.
    primes = [_split_twos(int(prime) - 1) for prime, _ in flint.fmpz(n).factor()]
    orders = 1 + sum(2 ** (len(primes) * power) for power in range(min(primes)[0]))
    liars = orders * math.prod(math.gcd(odd, rest) for _, rest in primes)
    return Model(trials, {"fooled": liars / (n - 1)}, n=100_000, batch=4096)


MODELS = (quicksort, skip_list, miller_rabin)
