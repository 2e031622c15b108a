import numpy as np
import pytest

from rngbattery import InputError
from rngbattery.simulation import ocba_ratios, select_best, selection_bound


def normals(*laws):
    return {str(index): lambda rng, size, law=law: rng.normal(*law, size) for index, law in enumerate(laws)}


def test_the_worked_example():
    means, variances = [1, 2, 3], [0.1, 0.2, 0.3]
    assert selection_bound(means, variances) == pytest.approx(0.965, abs=5e-4)
    assert ocba_ratios(means, variances) == pytest.approx([0.1479, 0.2, 0.075], abs=1e-4)
    assert ocba_ratios(means, variances, indifference=1)[1] == pytest.approx(0.05)


@pytest.mark.slow
def test_ocba_is_cheaper_than_equal_allocation_and_as_right_as_it_claims():
    variants, costs = normals(*((0.5 * index, 10 - index) for index in range(6))), {}
    for allocation in ("ocba", "equal"):
        options = {"confidence": 0.99, "initial": 200, "allocation": allocation}
        picks = [select_best(variants, rng=np.random.default_rng(seed), **options) for seed in range(40)]
        assert sum(pick.best != "0" for pick in picks) <= 3
        costs[allocation] = np.mean([pick.n for pick in picks])
    assert costs["ocba"] < 0.8 * costs["equal"]


def test_maximize():
    assert select_best(normals((0, 1), (1, 1), (0.5, 0)), maximize=True, rng=1).best == "1"


def test_a_tie_needs_an_indifference_zone():
    tied = normals((0, 1), (0, 1))
    spent = select_best(tied, confidence=0.9999, n=20_000, rng=1)
    assert (spent.stopped, spent.n) == ("budget", 20_000)
    assert select_best(tied, confidence=0.9999, n=20_000, indifference=0.1, rng=1).stopped == "confidence"


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [(1, {}, "at least 2"), (2, {"by": "cost"}, "Choose from: mean"), (2, {"n": 10}, "initial trials")],
)
def test_bad_options_are_refused(count, options, message):
    with pytest.raises(InputError, match=message):
        select_best(normals(*[(0, 1)] * count), **options)
