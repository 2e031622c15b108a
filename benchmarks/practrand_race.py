"""`quick` beside PractRand in the same seconds: how many flawed generators each finds, and after how many bytes.

The allowance is the CPU time of one whole `quick` on a good generator. PractRand reads the least power of two of bytes
that takes it at least as long, and is not charged for its interim reports. Our verdicts are those of
reports/detection.csv, so run detection.py first.
"""

import contextlib
import os
import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

import detection
import rngbattery
from rngbattery._util.text import format_bytes

TABLE = detection.TABLE.with_name("practrand.csv")
_GOOD = "sfc32"
_FIRST_REPORT = 10
_REPORT = re.compile(r"length= .*?\(2\^(\d+) bytes\)")


def cpu_seconds(work: Callable[[], object]) -> float:
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def first_failure(practrand: Path, subject: str | rngbattery.Generator, first: int, last: int) -> int | None:
    """The first of the reports at 2^first to 2^last bytes that says FAIL. A name is one of PractRand's own."""
    name = subject if isinstance(subject, str) else f"stdin{subject.range.bits}"
    lengths = ["-tlmin", f"{2 ** (first - 10)}KB", "-tlmax", f"{2 ** (last - 10)}KB"]
    command = [str(practrand / "tools" / "RNG_test"), name, "-seed", f"{detection.SEED}", *lengths]
    with tempfile.TemporaryFile() as output:
        with contextlib.suppress(BrokenPipeError), subprocess.Popen(command, 0, None, subprocess.PIPE, output) as peer:
            if not isinstance(subject, str):
                stream, block = subject.open(detection.SEED), np.empty(1 << 15, np.uint64)
                while True:
                    stream.fill(block)
                    peer.stdin.write(block.astype(f"<u{subject.range.bits // 8}").data)
        output.seek(0)
        parts = _REPORT.split(output.read().decode())
    reports = dict(zip(map(int, parts[1::2]), parts[2::2], strict=True))
    failed = next((size for size, report in reports.items() if "FAIL" in report), None)
    if failed is None and last not in reports:
        raise click.ClickException(f"PractRand stopped early on {name}:\n{parts[-1][-500:]}")
    return failed


def bytes_to_failure(practrand: Path, subject: str | rngbattery.Generator, published: int, last: int) -> int | None:
    """Each report takes a second or two, so they start just under the published failure, and go back if need be."""
    first = max(_FIRST_REPORT, min(published.bit_length() - 2, last)) if published else last
    failed = first_failure(practrand, subject, first, last)
    while failed == first > _FIRST_REPORT:
        first = max(_FIRST_REPORT, first - 3)
        failed = first_failure(practrand, subject, first, failed - 1) or failed
    return failed and 2**failed


def allowance(practrand: Path) -> int:
    source, battery = detection.practrand_source(practrand, _GOOD, 32), detection.without_seeding_tests("quick")
    rngbattery.run(source(), battery=battery, seed=detection.SEED, jobs=1)  # It may have to compile.
    ours = cpu_seconds(lambda: rngbattery.run(source(), battery=battery, seed=detection.SEED, jobs=1))
    last = 28
    while (theirs := cpu_seconds(lambda size=last: first_failure(practrand, _GOOD, size, size))) < ours:
        last += 1
    click.echo(f"quick takes {ours:.1f} s of CPU time. PractRand takes {theirs:.1f} s for {format_bytes(2**last)}.")
    return last


def summarise(rows: list[dict]) -> None:
    found = {
        (row["generator"], row["set"]): int(row["bytes_to_failure"])
        for row in detection.load()
        if row["battery"] == "quick" and detection.is_found(row)
    }
    for group in sorted({row["set"] for row in rows}):
        pairs = [
            (found.get((r["generator"], group)), int(r["bytes_to_failure"] or 0)) for r in rows if r["set"] == group
        ]
        ours, theirs = (sum(map(bool, column)) for column in zip(*pairs, strict=True))
        click.echo(f"{group}: of {len(pairs)}, quick finds {ours} and PractRand {theirs}.")
        if both := [pair for pair in pairs if all(pair)]:
            here, there = (format_bytes(statistics.median_low(column)) for column in zip(*both, strict=True))
            sooner = sum(one < other for one, other in both)
            click.echo(f"  Both find {len(both)}, after a median of {here} and {there}; quick needs less on {sooner}.")


@click.command(help=f"{__doc__}\n\nIt adds the missing rows to reports/practrand.csv.")
@click.option("--practrand", required=True, type=click.Path(exists=True, path_type=Path), help="A built PractRand.")
@click.option("--smokerand", type=click.Path(exists=True, path_type=Path), help="A built SmokeRand.")
@click.option("--targets", type=click.Path(exists=True, path_type=Path), help="As for detection.py.")
@click.option("--set", "groups", multiple=True, default=["practrand"], show_default=True)
def main(practrand: Path, smokerand: Path | None, targets: Path | None, groups: tuple[str, ...]) -> None:
    rows = detection.load(TABLE)
    done = {(row["generator"], row["set"]) for row in rows}
    last = int(rows[0]["bytes"]).bit_length() - 1 if rows else allowance(practrand)
    for name, source, theirs in detection.subjects(smokerand, practrand, targets):
        if theirs["set"] in groups and (name, theirs["set"]) not in done:
            subject = name if theirs["set"] == "practrand" else source()
            failed = bytes_to_failure(practrand, subject, theirs["practrand_bytes"] or 0, last)
            rows.append({"generator": name, "set": theirs["set"], "bytes": 2**last, "bytes_to_failure": failed or ""})
            detection.write_table(TABLE, rows)
    summarise(rows)


if __name__ == "__main__":
    main()
