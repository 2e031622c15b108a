"""Checking that a test's p-values are uniform on a cryptographic source."""

import dataclasses
import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngbattery._errors import InputError, PluginError
from rngbattery._evidence.evidence import Evidence, log_uniformity
from rngbattery._evidence.tallies import Binomial
from rngbattery._scheduler.battery_file import MAX_SEEDS, BatteryLike, load_battery
from rngbattery._scheduler.executor import open_executor
from rngbattery._scheduler.plan import Planner, Slot
from rngbattery._scheduler.progress import Progress
from rngbattery._scheduler.round import Round
from rngbattery._scheduler.supply import SeedSupply
from rngbattery._scheduler.task import TaskRunner
from rngbattery._stream.auxiliary import Control
from rngbattery._tests.contract import Test
from rngbattery._verdict.judging import combined, log10_looks

TAIL = 1e-3
# The chance that a set of correct tests is called miscalibrated.
_LEVEL = 1e-4


@dataclass(frozen=True)
class Calibration:
    """One statistic's u-values on good data."""

    name: str
    seeds: int
    size: int
    #: Kolmogorov–Smirnov over all the seeds, even past `max_seeds`.
    uniformity_p: float
    #: How many fell below 0.001, and above 0.999.
    low: int
    high: int
    #: The most seeds whose uniformity a run tests, where the null is approximate and that is fewer than here.
    max_seeds: int | None
    #: The strongest objection: a run's three looks, or either tail's count.
    log10_p: float
    ok: bool


def calibrate(
    tests: str | type[Test] | Sequence[str | type[Test]] = (),
    *,
    battery: BatteryLike | None = None,
    seeds: int = 1000,
    size: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[Calibration]:
    """Run tests on a cryptographic source. `size` caps their items per seed, though not below what they need."""
    if not 2 <= seeds <= MAX_SEEDS:
        raise InputError(f"--seeds must be from 2 to {MAX_SEEDS:,}, not {seeds}")
    chosen = load_battery(battery, [tests] if isinstance(tests, str | type) else tests)
    entries = tuple(dataclasses.replace(entry, seeds=None, group="") for entry in chosen.entries)
    planner = Planner(dataclasses.replace(chosen, entries=entries), Control(), seeds)
    planned = planner.plan()
    slots = [_reduced(planner, item, size) for item in planned if isinstance(item, Slot)]
    for item in planned:
        if not isinstance(item, Slot) and (item.status == "error" or not slots):
            raise PluginError(f"{item.name} cannot be calibrated on 64-bit values: {item.reason}")
    key = f"{secrets.randbits(48) if seed is None else seed}/calibrate"
    with open_executor(jobs) as executor:
        supply, runner = SeedSupply(Control()), TaskRunner(Control())
        harvests = Round(slots, key, "calibrating", supply, runner, executor, None, progress or (lambda _: None)).run()
    statistics = sum(len(harvest.statistics) for harvest in harvests.harvests.values())
    rows = []
    for slot in slots:
        harvest = harvests.harvests[slot.name]
        if harvest.error:
            raise PluginError(f"{slot.name}: {harvest.error}")
        for name, evidence in harvest.statistics.items():
            label = f"{slot.name}/{name}" if name else slot.name
            rows.append(_row(label, slot.sample.size, evidence, math.log10(_LEVEL / statistics)))
    return rows


def _reduced(planner: Planner, slot: Slot, size: int | None) -> Slot:
    scale = 1.0 if size is None else size / slot.sample.size
    while scale < 1:
        if isinstance(smaller := planner.fit(slot, scale), Slot):
            return smaller
        scale *= 2
    return slot


def _row(name: str, size: int, evidence: Evidence, level: float) -> Calibration:
    u_values = special.ndtr(evidence.scores)
    seeds, low, high = len(u_values), int(np.sum(u_values < TAIL)), int(np.sum(u_values > 1 - TAIL))
    tails = [Binomial(count, seeds, TAIL).tails() for count in (low, high)]
    tail_log10_p = min(min(t.log_at_least, t.log_at_most) for t in tails) / math.log(10) + math.log10(4)
    log10_p = min(0.0, float(min(combined(log10_looks(evidence)), tail_log10_p)) + math.log10(2))
    max_seeds = int(evidence.max_uniform_seeds) if evidence.max_uniform_seeds < seeds else None
    uniformity_p = math.exp(log_uniformity(u_values))
    return Calibration(name, seeds, size, uniformity_p, low, high, max_seeds, log10_p, log10_p > level)
