"""`--budget`: the battery at ever doubling sizes, until it fails or the time is up."""

import dataclasses
import math
import time
from collections.abc import Callable

from rngbattery._scheduler.progress import Progress
from rngbattery._scheduler.trial import Trial
from rngbattery._text import format_bytes, format_duration
from rngbattery._verdict.judging import verdict
from rngbattery._verdict.result import Outcome

_SMALLEST_EXPONENT = -16


def run_within(
    budget: float, estimate: float, first: Trial, examined: Callable[[], int], start: float
) -> tuple[list[Outcome], Trial]:
    """`estimate` is a rough time for the battery at its own size. Returns the outcomes and the last trial."""
    exponent = max(_SMALLEST_EXPONENT, min(0, math.floor(math.log2(budget / 8 / estimate))))
    outcomes: dict[str, Outcome] = {}
    step = 0
    while True:
        step += 1
        # These shares of alpha sum to alpha, however many steps there turn out to be.
        trial = dataclasses.replace(first, key=f"{first.key}/x{exponent}", alpha=first.alpha / (step * (step + 1)))
        began = time.perf_counter()
        outcomes = _updated(outcomes, trial.run(2.0**exponent, f"step {step}"))
        now, so_far = time.perf_counter(), verdict(outcomes.values())
        summary = f"{format_bytes(examined())} in {format_duration(now - start)}: {so_far or 'no verdict'}"
        first.progress(Progress(1.0, f"step {step}", message=f"Step {step}, {summary}"))
        if so_far in ("fail", None) or not first.supply.has_more or now - start + 2 * (now - began) > budget:
            size = f"{2**exponent:,} times" if exponent >= 0 else f"1/{2**-exponent:,} of"
            trial.notes.append(f"Within the time budget, the last of {step} steps ran at {size} the battery's size.")
            return list(outcomes.values()), trial
        exponent += 1


def _updated(before: dict[str, Outcome], latest: list[Outcome]) -> dict[str, Outcome]:
    """The latest outcomes, except that a failure stands, and a trace runs on."""
    outcomes = {}
    for outcome in latest:
        earlier = before.get(outcome.name)
        if earlier and (earlier.status == "fail" or (outcome.status == "skipped" and earlier.trace)):
            outcome = earlier
        elif earlier and earlier.trace and outcome.trace:
            size, log10_p = outcome.trace[-1]
            outcome = dataclasses.replace(outcome, trace=[*earlier.trace, [earlier.trace[-1][0] + size, log10_p]])
        outcomes[outcome.name] = outcome
    return outcomes | {name: o for name, o in before.items() if o.status == "fail" and name not in outcomes}
