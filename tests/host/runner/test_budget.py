"""What a time budget does with each kind of source. `benchmarks/budgets.py` measures how closely it is kept."""

import contextlib
import sys
import time

import numpy as np
import pytest

import rngbattery
from rngbattery._util.clock import Clock, OutOfTime

SMALL = {
    "seeds": 4,
    "tests": [
        {"test": "bit-bias", "size": 2**16},
        {"test": "equidistribution", "size": 2**16, "group": "other"},
        {"test": "first-outputs", "streams": "consecutive", "count": 32, "size": 32 * 16, "seeds": 1},
    ],
}


class Slow(rngbattery.Generator):
    """At most 20,000 values a second, with the top bit stuck if asked."""

    range = rngbattery.Range.of_bits(32)

    def __init__(self, seeding="seeded", stuck=0, start_up=0.0):
        self.seeding, self.stuck, self.start_up, self.slow_to_open = seeding, stuck, start_up, start_up > 0

    def open(self, seed):
        time.sleep(self.start_up)
        return SlowStream(np.random.PCG64(seed), np.uint64(self.stuck << 31))


class SlowStream(rngbattery.Stream):
    def __init__(self, bits, stuck):
        self.bits, self.stuck = bits, stuck

    def fill(self, out):
        time.sleep(len(out) * 5e-5)
        out[:] = self.bits.random_raw(len(out)) >> np.uint64(32) | self.stuck


def repeated(source, result):
    return rngbattery.run(source, battery=result.battery, seed=result.seed, jobs=1)


def test_the_main_stream_comes_before_the_seeding_tests_and_the_steps_repeat_exactly():
    result = rngbattery.run("sfc64", battery=SMALL | {"steps": [{"scale": 2}]}, budget=600, seed=1, jobs=1)
    steps = [(step.get("scale", 1), step.get("seeding", ())) for step in result.battery["steps"]]
    assert steps == [(1, ()), (1, ("first-outputs",)), (2, ())]
    assert repeated("sfc64", result).tests == result.tests


@pytest.mark.slow
def test_a_slow_source_gives_one_stream_to_every_test_and_no_pass_on_little_data():
    result = rngbattery.run(Slow("fixed"), battery=SMALL, budget=4, seed=1, jobs=1)
    assert result.battery["steps"][0]["values"] > 0
    assert (result.verdict, result.seed, result.coverage.is_enough) == ("inconclusive", 1, False)
    assert repeated(Slow("fixed"), result).tests == result.tests


def test_a_source_that_is_slow_to_start_fails_on_its_main_stream_before_any_restart():
    result = rngbattery.run(Slow(stuck=1, start_up=0.3), battery=SMALL, budget=12, seed=1, jobs=1)
    assert result.verdict == "fail"
    assert len(result.battery["steps"]) == 1
    assert "first-outputs" in result.coverage.short_of_data


@pytest.mark.parametrize("placeholder", ["", " {seed}"])
@pytest.mark.slow
def test_a_command_that_never_writes_is_given_up_on(placeholder):
    command = rngbattery.Command(f'"{sys.executable}" -c "import time; time.sleep(1000)"{placeholder}', bits=32)
    result = rngbattery.run(command, battery=SMALL, budget=0.3)
    assert (result.verdict, result.bytes, result.exit_code()) == ("inconclusive", 0, 3)


def test_an_error_of_a_collected_source_is_reported():
    script = "import os, sys, time; sys.stdout.buffer.write(os.urandom(4000)); sys.stdout.flush(); time.sleep(1.5)"
    with pytest.raises(rngbattery.InputError, match="ended early"):
        rngbattery.run(rngbattery.Command(f'"{sys.executable}" -c "{script}"', bits=32), battery=SMALL, budget=4)


@pytest.mark.parametrize("waits", [3, 6])
def test_a_step_that_the_time_cuts_short_repeats_exactly(monkeypatch, waits):
    def check(self, compiling=False, limit=None):
        if self.budget == 1000 and stages[-1] == "step 1" and len(fractions) > waits:
            raise OutOfTime

    def progress(news):
        stages.append(news.stage)
        fractions.add(news.fraction)

    stages, fractions = [], set()
    monkeypatch.setattr(Clock, "check", check)
    result = rngbattery.run("sfc64", battery=SMALL | {"seeds": 16}, budget=1000, seed=1, jobs=1, progress=progress)
    [step] = result.battery["steps"]
    assert 0 < sum(step["reach"]) < 32
    assert repeated("sfc64", result).tests == result.tests


def test_a_small_file_has_the_same_p_values_with_a_budget_and_a_share_of_it_can_be_read(tmp_path):
    (path := tmp_path / "data").write_bytes(np.random.default_rng(1).bytes(1 << 20))
    with contextlib.closing(rngbattery.open_data(path, bits=32)) as data:
        whole, timed = (rngbattery.run(data, battery=SMALL, jobs=1, budget=budget) for budget in (None, 600))
        half = rngbattery.run(data, battery=SMALL | {"steps": [{"scale": 0.5}]}, jobs=1)
    assert [outcome.p_values for outcome in timed.tests] == [outcome.p_values for outcome in whole.tests]
    assert (timed.bytes, half.bytes) == (1 << 20, 1 << 19)


@pytest.mark.parametrize("step", [3, {"scale": 0}, {"values": 2**40}, {"scael": 1}])
def test_a_bad_step_is_refused(step):
    with pytest.raises(rngbattery.InputError, match="step"):
        rngbattery.run("sfc64", battery=SMALL | {"steps": [step]})


def test_counts_accumulate_over_the_steps():
    battery = {"seeds": 4, "tests": [{"test": "bit-bias", "size": 1000}], "steps": [{}, {"scale": 2}, {"scale": 4}]}
    [outcome] = rngbattery.run("sfc64", battery=battery, seed=1, jobs=1).tests
    assert outcome.details["count"] == 4 * (1000 + 2000 + 4000)


def test_a_journal_resumes_the_steps_of_a_budget(tmp_path):
    options = {"battery": SMALL | {"steps": [{"scale": 4}]}, "budget": 600, "jobs": 1, "journal": tmp_path / "journal"}
    first = rngbattery.run("sfc64", **options)
    lines = options["journal"].read_bytes().splitlines(keepends=True)
    options["journal"].write_bytes(b"".join(lines[:-3]))
    assert rngbattery.run("sfc64", **options).tests == first.tests
    assert len(options["journal"].read_bytes().splitlines()) == len(lines)
