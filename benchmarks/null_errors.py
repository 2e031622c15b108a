"""The error of each approximate null, at the size at which a battery uses it and the level at which it fails.

The error is the true probability of one seed's reaching that level, divided by the stated one. Above 1, a test is too
bold. Counts in cells are simulated, with importance sampling. The other figures are exact, or are the leading terms of
Cramér's expansion, as the last column says.
"""

import math
from collections.abc import Iterator

import click
import numpy as np
from scipy import special, stats

import rngbattery
from rngbattery import Counts
from rngbattery._batteries.battery_file import load_battery
from rngbattery._runner.plan import PlannedTest, Planner, SourceTraits
from rngbattery._transforms.block_converter import BlockConverter, block_size
from rngbattery._transforms.feeder import TestFeeder
from rngbattery_models.ising_test import IsingTest
from rngbattery_stattests.bits.avalanche import Avalanche
from rngbattery_stattests.bits.gaps import WordGaps
from rngbattery_stattests.bits.tuples import TupleTest
from rngbattery_stattests.bits.weights import orthonormal_polynomials, weight_probabilities, weight_scorer
from rngbattery_stattests.gf2.rank import deficiency_chances
from rngbattery_stattests.sparse.birthday_spacings import BirthdaySpacings
from rngbattery_stattests.sparse.collisions import Collisions, expected_collisions
from rngbattery_stattests.sparse.count_tails import clumped_tails
from rngbattery_stattests.structural.binary_rank import BinaryRank
from rngbattery_stattests.structural.parallelograms import Parallelograms
from rngbattery_stattests.textbook._distances import kolmogorov_tails
from rngbattery_stattests.textbook.kolmogorov_smirnov import KolmogorovSmirnov

# About the default alpha of 1e-6, shared among two rounds, 800 statistics, three second-level tests and two tails.
LEVEL = 1e-10
Z = stats.norm.isf(LEVEL)
_SOURCE = rngbattery.load_generator("sfc64")
_PREFIX_VALUES = 1 << 21
Error = tuple[str, float, str]


def sum_error(moments: tuple[float, float], terms: int, scores: int = 1) -> float:
    """For the largest of `scores` two-sided scores, each a sum of terms with these third and fourth moments."""
    z, skewness, kurtosis = stats.norm.isf(LEVEL / scores), moments[0] / math.sqrt(terms), (moments[1] - 3) / terms
    return math.cosh(skewness * z**3 / 6) * math.exp((kurtosis - 3 * skewness**2) * z**4 / 24)


def variance_error(excess: float) -> float:
    """Where the true variance is 1 + `excess` times the stated one."""
    return stats.norm.sf(Z / math.sqrt(1 + excess)) / LEVEL


def weights_error(bits: int, count: int, lags: int) -> float:
    rows, chances = weight_scorer(bits, count) * math.sqrt(count), weight_probabilities(bits)
    return max(sum_error((chances @ row**3, chances @ row**4), count, lags * len(rows)) for row in rows)


def counts_error(expected: np.ndarray) -> tuple[float, float]:
    """And its standard error. Dirichlet-multinomial counts spread just enough to reach the level half the time."""
    rng, total, chances = np.random.default_rng(len(expected)), round(expected.sum()), expected / expected.sum()
    shapes = chances * total / (stats.chi2.isf(LEVEL, len(chances) - 1) / (len(chances) - 1) - 1)
    given = None if expected.min() == expected.max() else chances
    constant = special.gammaln(total + shapes.sum()) - special.gammaln(shapes.sum()) - math.log(LEVEL)
    weights = np.zeros(1000 if len(chances) > 10_000 else 4000)
    for draw in range(len(weights)):
        counts = rng.multinomial(total, rng.dirichlet(shapes))
        if Counts(counts, given).tails().log_at_least <= math.log(LEVEL):
            terms = counts * np.log(chances) - special.gammaln(counts + shapes) + special.gammaln(shapes)
            weights[draw] = math.exp(terms.sum() + constant)
    return weights.mean(), stats.sem(weights)


def sparsest_cells(planned: PlannedTest) -> np.ndarray | None:
    """The expected counts of the test's least filled table, scaled up from the start of a sample."""
    is_probe = planned.entry.test.prefers_long_samples and planned.entry.test is not WordGaps
    if is_probe or planned.related or planned.entry.test is IsingTest:
        return None
    if isinstance(test := planned.start(), BinaryRank):
        counts = Counts(np.array([test._matrices, 0, 0, 0, 0, 0]), deficiency_chances(test._side, 6))
        return counts._cells[1] if counts.degrees > 1 else None
    converter, feeder, stream = BlockConverter(_SOURCE.range), TestFeeder(test), _SOURCE.open(1)
    pipeline, block = converter.pipeline(planned.input_spec), np.empty(block_size(_SOURCE.range), np.uint64)
    for _ in range(_PREFIX_VALUES // len(block)):
        stream.fill(block)
        converter.load(block, is_last=False)
        feeder.feed(converter.items(pipeline))
    tallies = [statistic.tally for statistic in feeder.test.finish() if isinstance(statistic.tally, Counts)]
    scale = max(1, planned.values / _PREFIX_VALUES)
    merged = [Counts((tally.observed * scale).round().astype(int), tally.probabilities)._cells[1] for tally in tallies]
    return min((cells for cells in merged if len(cells) > 2), key=np.min, default=None)


def tuple_errors(test: TupleTest) -> Iterator[Error]:
    chances, order, count = test._probabilities, test._order, test.size // test.bits
    base = len(chances)
    rows, scores = (
        orthonormal_polynomials(np.arange(base, dtype=float), chances, base - 1),
        base**order - base ** (order - 1),
    )
    moments = [((chances @ row**3) ** order, (chances @ row**4) ** order) for row in rows[1:]]
    yield "largest", max(sum_error(pair, count, scores) for pair in moments), "leading terms, without the overlap"
    # Pearson's statistic has a third cumulant of 8k + (22 Σ 1/p − 18k²)/n, and a variance of 2k + (Σ 1/p − k²)/n.
    reciprocals, squared = (1 / chances).sum() ** order, base ** (2 * order)
    skewness = (22 * reciprocals - 18 * squared) / count / (2 * scores) ** 1.5
    error = variance_error((reciprocals - squared) / count / (2 * scores)) * math.exp(skewness * Z**3 / 6)
    yield "squares", error, "leading terms, without the overlap"


def overlapping_error(test: Collisions) -> float:
    """The stated tail at the first count that reaches the level, beside that of Poisson clumps."""
    test.rounds = test.size // test.points
    mean = test.rounds * expected_collisions(test.points, test.cells)
    test._collisions = round(mean + (Z - 1) * math.sqrt(mean))
    while (stated := test.finish()[0].tally.log_at_least) > math.log(LEVEL):
        test._collisions += 1
    return math.exp(clumped_tails(test._collisions, mean, 2.0**-test.bits).log_at_least - stated)


def distance_error(n: int) -> float:
    """Beside twice the one-sided tail of Birnbaum and Tingey."""
    distance = special.kolmogi(LEVEL) / math.sqrt(n)
    steps = np.arange(int(n * (1 - distance)))
    terms = stats.binom.logpmf(steps, n, distance + steps / n) - np.log(distance + steps / n)
    return math.exp(math.log(2 * distance) + special.logsumexp(terms) - kolmogorov_tails(distance, n).log_above)


def errors(planned: PlannedTest) -> Iterator[Error]:
    test = planned.start()
    if isinstance(test, TupleTest):
        yield from tuple_errors(test)
    elif isinstance(test, Avalanche):
        yield "weights", weights_error(test.sample.bits, test.size // 2, test._levels), "leading terms"
    elif isinstance(test, Parallelograms):
        yield "weights", weights_error(test.sample.bits, test._count, 1), "leading terms"
        yield "product", sum_error((0, (3 - 2 / test.sample.bits) ** 4), test._count), "leading terms"
        yield "repeats", variance_error(-4 / 3 * test._count / 2**32), "variance"
    elif isinstance(test, BirthdaySpacings):
        # Triples of equal spacings add 4/9 of n²/k, and the fixed number and sum of the spacings take 5/4 of it.
        yield "", variance_error(-29 / 36 * test.points**2 / test.cells), "variance"
    elif isinstance(test, Collisions) and not test._overlapping:
        yield "", variance_error(-4 / 3 * test.points / test.cells), "variance"
    elif isinstance(test, Collisions):
        yield "", overlapping_error(test), "Poisson clumps"
    elif isinstance(test, KolmogorovSmirnov):
        yield "", distance_error(test.size), "exact"
    elif (cells := sparsest_cells(planned)) is not None:
        ratio, spread = counts_error(cells)
        yield "", ratio, f"simulated, ± {spread:.2f}; {len(cells):,} cells, the least expecting {cells.min():,.0f}"


@click.command(help=__doc__)
@click.argument("batteries", nargs=-1)
def main(batteries: tuple[str, ...]) -> None:
    for battery in batteries or ("standard", "deep"):
        for planned in Planner(load_battery(battery), SourceTraits(_SOURCE.range, _SOURCE), None).tests():
            for statistic, error, method in errors(planned):
                click.echo(f"{battery:9}{f'{planned.name}/{statistic}'.rstrip('/'):36}{error:7.3f}  {method}")


if __name__ == "__main__":
    main()
