"""Turning evidence into outcomes, and outcomes into a verdict."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rngbattery._errors import describe
from rngbattery._evidence.evidence import Evidence
from rngbattery._evidence.fingerprints import Fingerprints
from rngbattery._verdict.result import Outcome, Status, Verdict

if TYPE_CHECKING:
    from rngbattery._scheduler.plan import Slot

_LOG_10 = math.log(10)
_PLAIN_FINDINGS = {
    "uniformity": "its p-values are not spread evenly over the seeds",
    "pooled": "all seeds together are far from what chance allows",
    "extreme": "at least one seed is far from what chance allows",
}


@dataclass(frozen=True)
class Levels:
    """The log10 p at or below which a statistic fails, or is suspect."""

    fail: float
    suspect: float

    def status(self, log10_p: float) -> Status:
        return "fail" if log10_p <= self.fail else "suspect" if log10_p <= self.suspect else "pass"


def log10_looks(evidence: Evidence, seeds_overlap: bool = False) -> dict[str, float]:
    looks = evidence.looks()
    if seeds_overlap and not isinstance(evidence.worst, Fingerprints):
        # Streams that share data would count it several times, and blame the wrong thing.
        looks = {"extreme": looks["extreme"]}
    return {look: log_p / _LOG_10 for look, log_p in looks.items()}


def combined(looks: dict[str, float]) -> float:
    return min(0.0, min(looks.values()) + math.log10(len(looks)))


def shows_overlap(evidence: Evidence) -> bool:
    return isinstance(evidence.pooled, Fingerprints) and bool(evidence.pooled.repeats)


def interim_log10_p(evidence: Evidence, slot: "Slot") -> tuple[float, float]:
    """The evidence so far, and the part of it that could end a run: a statistical test's worst seed."""
    looks = log10_looks(evidence)
    return combined(looks), looks["extreme"] if slot.kind == "statistical" else 0.0


def judge(slot: "Slot", statistic: str, evidence: Evidence, levels: Levels, seeds_overlap: bool) -> Outcome:
    name = f"{slot.name}/{statistic}" if statistic else slot.name
    looks = log10_looks(evidence, seeds_overlap)
    status, kind = levels.status(combined(looks)), slot.kind
    if isinstance(evidence.worst, Fingerprints) and not slot.sample.is_segment:
        kind = "seeding"
    test_name = slot.entry.test_name or slot.entry.name
    try:
        test = slot.start()
        details: dict[str, Any] = dict(test.details(statistic, evidence.pooled or evidence.worst) or {})
        finding = None
        if status != "pass":
            strongest = min(looks, key=looks.__getitem__)
            tally = evidence.worst if strongest == "extreme" else evidence.pooled or evidence.worst
            finding = evidence.worst_finding or test.explain(statistic, tally) or _PLAIN_FINDINGS[strongest]
            finding = slot.lens.describe() + finding
            details |= evidence.worst_details or {}
    except Exception as error:
        return Outcome(name, test_name, kind, "error", reason=f"explaining it raised {describe(error)}")
    return Outcome(
        name=name,
        test=test_name,
        kind=kind,
        status=status,
        log10_p=combined(looks),
        uniformity_p=10 ** looks["uniformity"] if "uniformity" in looks else None,
        p_values=evidence.p_values,
        u_values=evidence.u_values,
        finding=finding,
        priority=test.priority,
        looks=looks,
        details=details,
    )


def verdict(outcomes: Iterable[Outcome]) -> Verdict | None:
    seen = {(outcome.status, outcome.kind) for outcome in outcomes}
    statuses = {status for status, _ in seen}
    if ("fail", "statistical") in seen:
        return "fail"
    if "error" in statuses:
        return None
    if "fail" in statuses:
        return "structured"
    return "pass" if "pass" in statuses and "suspect" not in statuses else "inconclusive"
