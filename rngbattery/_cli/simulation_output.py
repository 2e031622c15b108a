"""Simulation results as text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from rngbattery._report.page import Page
from rngbattery.simulation._results import Estimate


def rounded(value: float | None, stderr: float) -> str:
    """A number, to the second digit of its standard error."""
    if value is None or math.isnan(value):
        return ""
    if not (0 < stderr < math.inf and math.isfinite(value)) or value == 0:
        return f"{value:.8g}"
    places = 1 - math.floor(math.log10(stderr))
    if abs(value) < 1e12 and places <= 10:
        return f"{value:.{max(places, 0)}f}"
    return f"{value:.{min(max(places + math.floor(math.log10(abs(value))), 1), 15)}e}"


def with_error(value: float, stderr: float) -> str:
    return "" if math.isnan(value) else f"{rounded(value, stderr)} ± {rounded(stderr, stderr)}"


def estimate_cells(estimate: Estimate, level: float) -> dict[str, str]:
    error = estimate.stderr
    interval = f"{rounded(estimate.low, error)} to {rounded(estimate.high, error)}"
    return {
        "value": estimate.note if estimate.note == "never seen" else with_error(estimate.value, error) or "undefined",
        f"{level * 100:g}% interval": "" if math.isnan(estimate.value) else interval,
        "exact": "" if estimate.exact is None else f"{estimate.exact:.8g}",
        "": "DEPARTS" if estimate.departs else "",
    }


def add_table(page: Page, rows: Sequence[Mapping[str, str]]) -> None:
    """Aligned columns, less those that are empty throughout."""
    headings = [name for name in dict.fromkeys(key for row in rows for key in row) if any(r.get(name) for r in rows)]
    lines = [
        [page.safe(cell) for cell in line] for line in (headings, *([r.get(h, "") for h in headings] for r in rows))
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    page.line()
    for number, line in enumerate(lines):
        text = "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        page.line(page.styled(text, "quiet" if number == 0 else "fail" if text.endswith("DEPARTS") else ""))


def source_of(record: Mapping[str, Any]) -> str:
    """The generator, its standing and the seed, from a result's fields."""
    return f"{record['generator']} ({record['certificate']['standing']}), seed {record['seed']}"
