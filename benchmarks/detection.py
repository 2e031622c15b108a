"""Which flawed generators a battery finds, with bytes and seconds, beside the peers' published verdicts."""

import csv
import functools
import io
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path

import click

import rngbattery
from planted import FAMILIES
from rngbattery._batteries.battery_file import load_battery
from rngbattery._util.files import write_text
from smokerand_generators import Outsider, Published, published

TABLE = Path(__file__).parents[1] / "reports" / "detection.csv"
SEED = 1
# Slower generators that no peer fails would take most of the time and add little.
_MAX_CYCLES_A_BYTE = 1.2
# Those up to this speed that a peer does fail are held out: no test or battery may be designed by looking at them.
_MAX_HELD_OUT_CYCLES, _NOT_HELD_OUT = 6.5, ("rc4",)


def peers_columns(row: Published | None) -> dict[str, object]:
    if row is None:
        return {"set": "planted", "smokerand_brief": "", "smallcrush": "", "practrand_bytes": ""}
    return {
        "set": "peers find quickly" if row.is_quickly_found else "peers find later" if row.ever else "peers pass",
        "smokerand_brief": "fail" if row.brief else "pass",
        "smallcrush": "fail" if row.smallcrush else "",
        "practrand_bytes": row.practrand or "",
    }


def our_columns(result: rngbattery.Result, is_planted: bool = False) -> dict[str, object]:
    # A test of one stream can still find that two seeds share data.
    is_only_seeding = bool(result.failures) and all(outcome.kind == "seeding" for outcome in result.failures)
    crossings = [
        (size, outcome.log10_p, outcome.name, outcome.finding)
        for outcome in result.failures
        for size, log10_p in outcome.trace
        if log10_p <= result.log10_threshold or size == outcome.trace[-1][0]
    ]
    size, _, test, finding = min(crossings, default=("", 0, "", ""))
    return {
        "verdict": "seeding" if is_only_seeding and not is_planted else result.verdict,
        "seconds": round(result.seconds, 1),
        "bytes_to_failure": size,
        "first_test": test,
        "tests_failed": " ".join(dict.fromkeys(outcome.name.partition("/")[0] for outcome in result.failures)),
        "finding": finding,
    }


def write_table(path: Path, rows: list[dict]) -> None:
    table = io.StringIO()
    writer = csv.DictWriter(table, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(path, table.getvalue())


def load(path: Path = TABLE) -> list[dict]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def save(rows: list[dict]) -> None:
    write_table(TABLE, sorted(rows, key=lambda row: (row["battery"], row["set"], row["generator"])))


def is_found(row: dict) -> bool:
    return row["verdict"] in ("fail", "structured")


def summarise(rows: list[dict]) -> None:
    for battery, group in sorted({(row["battery"], row["set"]) for row in rows}):
        members = [row for row in rows if (row["battery"], row["set"]) == (battery, group)]
        passed = [row["generator"] for row in members if not is_found(row)]
        flagged = [row["generator"] for row in members if row["generator"] not in passed]
        click.echo(f"{battery}, {group}: {len(flagged)} of {len(members)} flagged.")
        click.echo(f"  Flagged: {' '.join(flagged)}" if group == "peers pass" else f"  Missed: {' '.join(passed)}")


def without_seeding_tests(battery: str) -> dict:
    """An outside generator is seeded by our harness, so a finding about its seeds would not count."""
    definition = load_battery(battery).definition()
    return definition | {"tests": [entry for entry in definition["tests"] if "streams" not in entry]}


def practrand_source(practrand: Path, name: str, bits: int) -> Callable:
    command = shlex.join([str(practrand / "tools" / "RNG_output"), name, "inf"]) + " {seed}"
    # It reads the seed as hexadecimal, so the seed must have at most 16 digits.
    return functools.partial(rngbattery.Command, command, bits=bits, format="raw", seed_bits=52)


def practrand_subjects(practrand: Path, targets: Path) -> Iterator[tuple[str, Callable, dict]]:
    for row in csv.DictReader(targets.read_text("utf-8").splitlines(), delimiter="\t"):
        source = practrand_source(practrand, row["generator"], int(row["bits"]))
        failed_at = row["practrand_log2_bytes"]
        theirs = peers_columns(None) | {
            "set": "practrand",
            "practrand_bytes": 2 ** int(failed_at) if failed_at.isdigit() else "",
        }
        yield row["generator"], source, theirs


def subjects(
    smokerand: Path | None, practrand: Path | None, targets: Path | None
) -> Iterator[tuple[str, Callable, dict]]:
    """Each one's name, a function that opens it, and what the peers say of it."""
    for source in FAMILIES:
        yield (
            rngbattery.load_generator(source).name,
            functools.partial(rngbattery.load_generator, source),
            peers_columns(None),
        )
    for row in published(smokerand) if smokerand else ():
        if row.is_quickly_found or row.cycles <= _MAX_CYCLES_A_BYTE:
            yield row.name, functools.partial(Outsider, row), peers_columns(row)
        elif row.ever and row.cycles <= _MAX_HELD_OUT_CYCLES and row.name not in _NOT_HELD_OUT:
            yield row.name, functools.partial(Outsider, row), peers_columns(row) | {"set": "held out"}
    if practrand and targets:
        yield from practrand_subjects(practrand, targets)


@click.command(help=f"{__doc__} It updates reports/detection.csv; with NAMES, only their rows.")
@click.argument("names", nargs=-1)
@click.option("--smokerand", type=click.Path(exists=True, path_type=Path), help="A built SmokeRand.")
@click.option("--practrand", type=click.Path(exists=True, path_type=Path), help="A built PractRand.")
@click.option(
    "--targets",
    type=click.Path(exists=True, path_type=Path),
    help="PractRand's generators: a TSV with the columns generator, bits and practrand_log2_bytes.",
)
@click.option("--battery", default="quick", show_default=True)
@click.option("--set", "only", help="Only this set, such as 'peers find quickly', 'practrand' or 'planted'.")
@click.option("--missed-by", metavar="BATTERY", help="Only the generators that this battery's rows show as missed.")
@click.option("--jobs", type=int)
@click.option("--whole", is_flag=True, help="Go on after a failure, to list every test that finds each generator.")
@click.option("--untimed", is_flag=True, help="Record no seconds, because the machine is busy.")
def main(names: tuple[str, ...], battery: str, only: str | None, missed_by: str | None, **given) -> None:
    rows = load()
    missed = {(row["generator"], row["set"]) for row in rows if row["battery"] == missed_by and not is_found(row)}
    for name, source, theirs in subjects(given["smokerand"], given["practrand"], given["targets"]):
        group = theirs["set"]
        if (names and name not in names) or only not in (None, group) or (missed_by and (name, group) not in missed):
            continue
        tests = battery if group == "planted" else without_seeding_tests(battery)
        result = rngbattery.run(source(), battery=tests, seed=SEED, fail_fast=not given["whole"], jobs=given["jobs"])
        ours = our_columns(result, group == "planted") | ({"seconds": ""} if given["untimed"] else {})
        click.echo(f"{name}: {ours['verdict']}: {ours['tests_failed']}", err=True)
        rows = [old for old in rows if (old["generator"], old["set"], old["battery"]) != (name, group, battery)]
        rows.append({"generator": name, "battery": battery, **theirs, **ours})
        save(rows)
    summarise(rows)


if __name__ == "__main__":
    main()
