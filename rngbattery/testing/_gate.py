"""The gate, as an assertion."""

from pathlib import Path
from typing import Any

from rngbattery._certificate.gate import GateResult, gate
from rngbattery._certificate.gate_report import write_gate
from rngbattery._certificate.record import Certificate
from rngbattery._report.page import Page


def assert_gate(generator: Any, baseline: str | Path | Certificate | None = None, **options: Any) -> GateResult:
    """Fail the calling test, with the report, unless `rngbattery.gate` passes with these arguments."""
    __tracebackhide__ = True
    decision = gate(generator, baseline, **options)
    if not decision.passed:
        page = Page()
        write_gate(page, decision)
        reasons = "; ".join(check.message.partition("\n")[0] for check in decision.checks if not check.passed)
        raise AssertionError(f"{page.safe(reasons)}\n\n{page}")
    return decision
