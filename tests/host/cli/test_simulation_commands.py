import csv
import json
import math
from pathlib import Path

import pytest

MINE = """
import numpy as np

def below(rng, size, p=0.5):
    return {"probability": rng.random(size) < p}

def sometimes_nan(rng, size):
    return np.where(rng.random(size) < 1e-3, np.nan, 1)

def data(rng, mu=0.0):
    return rng.normal(mu, 1, 5)

def mean(x):
    return x.mean()

def spread(x):
    return x.max() - x.min()
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    Path("data.csv").write_text("arm,x,y\ndrug,1,7\ndrug,2,8\ndrug,3,9\nplacebo,4,10\nplacebo,5,\nplacebo,6,\n")


@pytest.fixture
def report(cli):
    def invoke(line, code=0):
        done = cli(*line.split(), "--seed", 1, "--json", "-")
        assert done.exit_code == code, done.stderr
        return json.loads(done.stdout, parse_constant=pytest.fail)

    return invoke


def test_simulate_records_estimates_and_the_certificate(report):
    result = report("simulate pi -n 1e5")
    found = result["estimates"]["pi"]
    assert (result["format"], result["seed"], result["certificate"]["standing"]) == (1, "1", "certified")
    assert found["exact"] == math.pi
    assert found["high"] - found["low"] == pytest.approx(2 * 1.96 * found["stderr"], rel=0.01)


def test_the_table_shows_the_exact_answer_and_the_seed_that_repeats_it(cli):
    first = cli("simulate", "boxcars", "-n", 1000).stdout
    assert "0.49140388" in first
    assert cli("simulate", "boxcars", "-n", 1000, "--seed", first.split("seed ")[1].split()[0]).stdout == first


@pytest.mark.parametrize(
    "line", ["simulate roulette -n 5000", "simulate option --error 0.1", "select pigs --vary hold=5,20 --maximize"]
)
def test_jobs_change_nothing(report, line):
    assert report(f"{line} --jobs 1") == report(f"{line} --jobs 3")


def test_a_cluster_changes_nothing(report):
    distributed = pytest.importorskip("distributed")
    line = "simulate mine.py:below,p=0.2 --error 0.005"
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        on_cluster = report(f"{line} --cluster {cluster.scheduler_address}")
    assert on_cluster == report(f"{line} --jobs 1")


@pytest.mark.slow
def test_of_several_generators_only_r250_departs(report):
    runs = report("simulate ising -n 300 --gen r250 --gen pcg64dxsm --allow-uncertified", code=1)["runs"]
    assert "specific_heat" in runs[0]["departures"]
    assert (runs[1]["generator"], runs[1]["departures"]) == ("pcg64dxsm", [])


def test_a_target_out_of_reach_stops_at_the_budget_and_says_so(cli):
    done = cli("simulate", "boxcars", "--error", 1e-9, "--budget", 0.2, "--jobs", 1)
    assert done.exit_code == 3
    assert "Stopped at the budget" in done.stdout


@pytest.mark.parametrize(("model", "title"), [("roulette", "sample paths"), ("dice", "sum in single trials")])
def test_plot(report, model, title):
    report(f"simulate {model} -n 600 --jobs 1 --plot plot.svg")
    assert title in Path("plot.svg").read_text()


def test_describe(cli):
    text = cli("simulate", "roulette", "--describe").stdout
    assert "goal: stop with" in text
    assert "goal=40" in text


def test_study_of_a_model(report):
    rows = report("study coins --vary n=1,200 --vary p=0.25 -n 500 --csv table.csv")["rows"]
    assert [row["exact"] for row in rows if row["estimate"] == "heads"] == pytest.approx([0.25, 50])
    assert len(list(csv.DictReader(Path("table.csv").read_text().splitlines()))) == len(rows)


def test_study_of_methods(report):
    rows = report("study mine.py:data --vary mu=0,3 --method mine.py:mean --truth mu -n 500")["rows"]
    assert [row["mean"] for row in rows] == pytest.approx([0, 3], abs=0.1)


def test_select(report):
    assert report("select mine.py:below --vary p=0.5,0.4,0.6")["best"] == "mine.py:below,p=0.4"


def test_bootstrap(report):
    assert report("bootstrap data.csv --column x")["stderr"] == pytest.approx(math.sqrt(35 / 72), rel=0.03)
    assert report("bootstrap data.csv --column x --statistic mine.py:spread -n 99")["value"] == 5


def test_permutation_test_of_groups_or_of_unequal_columns(report):
    assert report("permutation-test data.csv --column x --group arm")["p_value"] == pytest.approx(2 / 20)
    assert report("permutation-test data.csv --column x --column y")["p_value"] == pytest.approx(2 / 210)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate pi --gen lcg,a=5,c=3,m=2**40", "--allow-uncertified"),
        ("simulate roulette,strat=3", "goal, payout, pockets, start"),
        ("simulate mine.py:sometimes_nan --seed 9", "NaN for 'mean'; --seed 9 repeats it"),
        ("simulate mine.py:below --json mine.py", "also an input"),
        ("simulate pi --plot plot.gif", ".png"),
        ("study pi", "--vary"),
        ("study coins --vary n", "steps=10,20,40"),
        ("select pigs", "at least 2 variants"),
        ("bootstrap data.csv --column z", "'z'"),
        ("bootstrap data.csv --column arm", "not a number"),
        ("bootstrap data.csv --column x --column y --paired", "equally long"),
        ("permutation-test missing.csv --column x", "missing.csv"),
    ],
)
def test_bad_input(cli, line, message):
    done = cli(*line.split())
    assert done.exit_code == 2
    assert message in done.stderr
