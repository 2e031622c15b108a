"""Which entry of `quick` finds which generator, and at what cost. It writes reports/entries.csv.

The findings are those that `detection.py --set practrand --whole` recorded. An entry's cost is the CPU time that it
takes by itself on splitmix64, for all its seeds.
"""

import csv
import time

import rngbattery
from detection import TABLE, load
from rngbattery._batteries.battery_file import load_battery
from rngbattery._runner.plan import PlannedTest, Planner, SourceTraits
from rngbattery._runner.task import SeedTaskRunner, Task


def cpu_seconds(generator: rngbattery.Generator, planned: PlannedTest) -> float:
    """The faster of two samples, since the first loads the kernels."""
    times = []
    for seed in (1, 2):
        start = time.process_time()
        SeedTaskRunner(generator)(Task("cost", 0, (planned,), 0, (seed,)))
        times.append(time.process_time() - start)
    return min(times) * planned.sample.seeds


def main() -> None:
    failed = {
        row["generator"]: {name.partition("@")[0] for name in row["tests_failed"].split()}
        for row in load()
        if (row["battery"], row["set"]) == ("quick", "practrand")
    }
    generator, table = rngbattery.load_generator("splitmix64"), []
    for planned in Planner(load_battery("quick"), SourceTraits(generator.range, generator), None).tests():
        if not planned.related:
            found = sorted(name for name, entries in failed.items() if planned.name in entries)
            alone = sum(failed[name] == {planned.name} for name in found)
            table.append([planned.name, f"{cpu_seconds(generator, planned):.3f}", len(found), alone, " ".join(found)])
    with TABLE.with_name("entries.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["entry", "cpu_seconds", "finds", "finds_alone", "generators"])
        writer.writerows(sorted(table, key=lambda row: -row[2]))


if __name__ == "__main__":
    main()
