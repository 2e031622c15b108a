"""Self-avoiding walks, grown with Rosenbluth weights, pruning and enrichment (Grassberger, 1997).

A trial is a tour: one walk and all its copies. The thresholds come from the known growth of the number of walks,
and not from earlier tours, so tours are independent. They affect the variance only.
"""

import math
from typing import Literal

import numpy as np
from numpy.random import Generator

from rngbattery.kernels import Floats, Integers, inline, kernel
from rngbattery.simulation import Model, OfMeans, Trials, check_range, weighted
from rngbattery_models._sizing import sized

#: There are about A·μ^n·n^(γ-1) walks of n steps. By dimension: A, μ and γ.
_GROWTH = {2: (1.177, 2.63815853, 43 / 32), 3: (1.215, 4.68403993, 1.156953)}
#: The longest walks that can all be counted in a moment.
_COUNTABLE = {2: 14, 3: 9}
_LONGEST_FOR_COUNT = 100
_SHORTEST_FOR_EXPONENT = 100
_EXPONENT_SPAN = 8
#: A site is one integer, with this many bits for each coordinate.
_BITS = 20
_ORIGIN = sum(1 << (_BITS * axis + _BITS - 1) for axis in range(3))
#: A walk whose weight lies between the first two numbers has one child. Any other expects as many as its weight,
#: or the third number if that is more, and at most one on each free neighbour.
_POLICIES = {"perm": (0.5, 2.0, 0.0), "rosenbluth": (0.0, math.inf, 0.0), "all": (-1.0, -1.0, math.inf)}

Policy = tuple[float, float, float]


@inline
def _slot(table: Integers, site: int) -> int:
    """Where a site is, or would go, in a hash table. Sites leave in reverse order, so none needs a tombstone."""
    mask = len(table) - 1
    slot = (site * 0x2545F4914F6CDD1D >> 40) & mask
    while table[slot] != 0 and table[slot] != site:
        slot = (slot + 1) & mask
    return slot


@kernel
def _grow(
    rng: Generator,
    moves: Integers,
    growth: Floats,
    policy: Policy,
    marks: Integers,
    sums: Floats,
    table: Integers,
    last: Integers,
) -> None:
    """Add each tour's weight, and weight times R², at each of the lengths `marks` to `sums`, depth first."""
    steps, free = len(growth), moves.copy()
    slots = np.empty(steps + 1, np.int64)
    pending, weights = np.empty((steps * len(moves), 2), np.int64), np.empty(steps * len(moves))
    for tour in range(len(sums)):
        # By symmetry the first step is fixed.
        pending[0, 0], pending[0, 1], weights[0] = _ORIGIN + 1, 1, len(moves) / growth[0]
        slots[0] = _slot(table, _ORIGIN)
        table[slots[0]] = _ORIGIN
        waiting = placed = 1
        while waiting:
            waiting -= 1
            site, length, weight = pending[waiting, 0], pending[waiting, 1], weights[waiting]
            while placed > length:
                placed -= 1
                table[slots[placed]] = 0
            slots[length] = _slot(table, site)
            table[slots[length]] = site
            placed += 1
            for mark in range(len(marks)):
                if length == marks[mark]:
                    sums[tour, mark, 0] += weight
                    for axis in range(3):
                        offset = (site >> _BITS * axis & (1 << _BITS) - 1) - (1 << _BITS - 1)
                        sums[tour, mark, 1] += weight * offset * offset
            if length == steps:
                for index in range(len(last)):
                    last[index] = table[slots[index]]
                continue
            count = 0
            for move in moves:
                free[count] = site + move
                count += table[_slot(table, site + move)] == 0
            weight *= count / growth[length]
            expected = min(1.0 if policy[0] <= weight <= policy[1] else max(weight, policy[2]), count)
            children = int(expected) if expected == int(expected) else int(expected + rng.random())
            first = int(rng.random() * count)
            for child in range(children):
                pending[waiting, 0], pending[waiting, 1] = free[(first + child) % count], length + 1
                weights[waiting] = weight / expected
                waiting += 1
        for index in range(placed):
            table[slots[index]] = 0


class _Lattice:
    def __init__(self, steps: int, dimensions: int) -> None:
        amplitude, mu, gamma = _GROWTH[dimensions]
        lengths = np.arange(1, steps + 1)
        #: About how many times as many walks each step makes. Weights are relative to the product.
        self.growth = mu * (lengths / np.maximum(lengths - 1, 1)) ** (gamma - 1)
        self.growth[0] *= amplitude
        self._moves = np.array([sign << _BITS * axis for axis in range(dimensions) for sign in (1, -1)])
        self._marks = np.array([steps, steps // _EXPONENT_SPAN])

    def tours(self, rng: Generator, size: int, method: str, last: Integers | None = None) -> Floats:
        """An array of (whole or short length, weight or weight times R², tour). `last` gets a whole walk's sites."""
        sums, table = np.zeros((size, 2, 2)), np.zeros(8 << len(self.growth).bit_length(), np.int64)
        last = np.zeros(0, np.int64) if last is None else last
        _grow(rng, self._moves, self.growth, _POLICIES[method], self._marks, sums, table, last)
        return sums.transpose(1, 2, 0)

    def paths(self, rng: Generator) -> Integers:
        sites = np.full((3, len(self.growth) + 1), _ORIGIN)
        for last in sites:
            self.tours(rng, 2000, "perm", last)
        return (sites[..., None] >> np.array([0, _BITS])) % (1 << _BITS) - (1 << _BITS - 1)


def self_avoiding_walk(
    steps: int = 10, dimensions: Literal[2, 3] = 2, method: Literal["perm", "rosenbluth"] = "perm"
) -> Model:
    """Find the mean squared end-to-end distance of self-avoiding walks, and from 100 steps its exponent nu.

    steps: the walks' length
    dimensions: the square lattice, or the cubic
    method: perm prunes and enriches; rosenbluth only weights, which fails past 100 steps
    """
    check_range(1, 100_000 if method == "perm" else 100, steps=steps)
    lattice = _Lattice(steps, dimensions)
    span = math.log(steps / max(steps // _EXPONENT_SPAN, 1))

    def exponent(weight: float, moment: float, short_weight: float, short_moment: float) -> float:
        return math.log(moment / weight * short_weight / short_moment) / (2 * span)

    def trials(rng: Generator, size: int) -> Trials:
        (weight, moment), short = lattice.tours(rng, size, method)
        outputs = {"r2": weighted(moment / np.where(weight > 0, weight, 1), weight)}
        if steps >= _SHORTEST_FOR_EXPONENT:
            outputs["nu"] = OfMeans(exponent, weight, moment, *short)
        if steps <= _LONGEST_FOR_COUNT:
            outputs["walks"] = OfMeans(lambda mean: mean * lattice.growth.prod(), weight)
        return outputs

    exact = {}
    if steps <= _COUNTABLE[dimensions]:
        weight, moment = lattice.tours(np.random.default_rng(0), 1, "all")[0, :, 0]
        exact = {"r2": moment / weight, "walks": round(weight * lattice.growth.prod())}
    return Model(trials, exact, main=["r2"], paths=lattice.paths, **sized(steps / 3))


MODELS = (self_avoiding_walk,)
