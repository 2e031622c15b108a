import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from rngbattery import InputError, Sample
from rngbattery.sampling import check_sampler
from rngbattery.sampling._checking.continuous import continuous_cells
from rngbattery.sampling._checking.discrete import discrete_cells
from rngbattery.sampling._checking.serial import Serial
from samplers.faults import FAULTS, RIGHT

FILE = Path(__file__).with_name("faults.py")
SMALL = {"draws": 1 << 14, "seeds": 8, "seed": 1, "jobs": 1}


@pytest.mark.parametrize(("function", "against", "words"), FAULTS)
def test_faults_are_caught_by_default_and_named(function, against, words):
    result = check_sampler(f"{FILE}:{function}", against, seed=1, jobs=1)
    assert result.verdict == "fail"
    assert any(words in outcome.finding for outcome in result.failures)


@pytest.mark.parametrize(("function", "against"), RIGHT)
def test_right_samplers_pass_however_they_are_written(function, against):
    assert check_sampler(f"{FILE}:{function}", against, **SMALL).verdict == "pass"


@pytest.mark.parametrize(
    "spec",
    [
        "uniform,loc=1e9,scale=1e-3",
        "gamma,a=1e-3",
        "beta,a=1e-49,b=1e-40",
        "f,dfn=3,dfd=1e-3",
        "dirichlet,alpha=[1e-4,1e-4,1e-4]",
        "multivariate-normal,cov=[[1,0.5],[0.5,2]]",
        "integers,high=2**64",
        "bernoulli,p=0",
        "poisson,mu=1e9",
        "multinomial,n=10,p=[1,2,3,4]",
        "combination,n=49,k=6",
        "choice,items=[a,b,c],weights=[1,2,5],k=2,replace=false",
        "table-inversion,target=normal",
        "metropolis-hastings,target=normal,burn_in=60,step=2",
    ],
)
def test_shipped_samplers_pass(spec):
    assert check_sampler(spec, **SMALL | {"draws": 1 << 12}).verdict == "pass"


def test_a_chain_that_has_not_burnt_in_fails():
    assert check_sampler("metropolis-hastings,target=normal,burn_in=3,start=5,step=1", **SMALL).verdict == "fail"


def test_counts_that_fit_independence_exactly_are_no_accusation():
    pairs = np.random.default_rng(1).permutation(np.tile([[0, 0], [0, 1], [1, 0], [1, 1]], (256, 1)))
    check = type("Check", (Serial,), {"cells": discrete_cells(range(2))})(Sample(pairs.size))
    check.update(pairs.ravel().astype(np.uint64))
    [tally] = [statistic.tally for statistic in check.finish() if statistic.name == "pairs"]
    assert tally.tails().log_at_most > np.log(1e-4)


@pytest.mark.parametrize(("total", "marked", "taken"), [(49, 6, 6), (100, 99, 99), (50_000, 20_000, 10_000)])
def test_the_hypergeometric_table_is_scipys(total, marked, taken):
    law = stats.hypergeom(total, marked, taken)
    cells = discrete_cells(law)
    np.testing.assert_allclose(cells.below[::20], law.cdf(cells.origin + cells.edges[::20].astype(int)), 1e-6, 1e-22)


def test_cells_agree_with_numpys_search_and_scipys_probabilities():
    cells = continuous_cells(stats.gamma(2.5), np.finfo(float), 1 << 28)
    keys = np.r_[cells.edges, np.random.default_rng(1).gamma(2.5, size=999), 0, np.inf]
    assert (cells.locate(keys) == np.searchsorted(cells.edges, keys)).all()
    cells = discrete_cells(stats.binom(20, 0.5, loc=-3))
    places = cells.locate(cells.encode(np.arange(-3, 18)))
    np.testing.assert_allclose(cells.probabilities[places], stats.binom(20, 0.5).pmf(np.arange(21)))


def test_the_command_gives_runs_report_and_repeats_on_any_number_of_workers(cli):
    common = ("check-sampler", "poisson,mu=4", "-n", 4096, "--seed", 5, "--json", "-")
    one, two = (json.loads(cli(*common, "--jobs", jobs).stdout) for jobs in (1, 2))
    assert (one["verdict"], one["source"]["kind"], len(one["tests"][0]["u_values"])) == ("pass", "sampler", 16)
    assert one["tests"] == two["tests"]
    assert cli(*common, "--jobs", 1, "--against", "poisson,mu=4.2").exit_code == 1


def test_the_override_is_recorded():
    with pytest.raises(InputError, match="not certified"):
        check_sampler("normal", gen="chacha,rounds=7")
    result = check_sampler("normal", gen="chacha,rounds=7", allow_uncertified=True, **SMALL)
    assert result.source["standing"] == "uncertified"


@pytest.mark.parametrize(
    ("sampler", "against", "words"),
    [
        (lambda rng, size: rng.random(size), None, "--against"),
        (lambda rng, size: rng.random((size, 2)), "uniform", "one number from each"),
        (lambda rng, size: rng.random(size), "disc", "not the kind"),
        (lambda rng, size: np.random.random(size), "uniform", "does not draw from the rng"),
        (lambda rng, size: ["a"] * size, "uniform", "integers or floats"),
        ("normal", "laplce", "Did you mean 'laplace'"),
        ("normal", "nbinom,n=3", "needs p"),
        ("normal", "laplace,scale=-1", "domain"),
    ],
)
def test_bad_input_is_no_verdict(sampler, against, words):
    with pytest.raises(InputError, match=words):
        check_sampler(sampler, against, **SMALL)
