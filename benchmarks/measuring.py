"""What the speed benchmarks share: the peers' paths, a timer, and one row of the table."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rngbattery import Test, load_generator
from rngbattery.testing import examine

RNGBATTERY = (sys.executable, "-m", "rngbattery")


@dataclass(frozen=True)
class Peers:
    """Peers that are already built. A benchmark whose peer is missing yields nothing for it."""

    testu01: Path | None = None
    smokerand: Path | None = None
    practrand: Path | None = None
    nist: Path | None = None


@dataclass(frozen=True)
class Row:
    """Our cost and a reference's on the same work. The ratio is theirs over ours, so more is better."""

    work: str
    reference: str
    ours: float
    theirs: float
    target: float | None = None
    unit: str = "s"


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def quietly(*command: object, **options: object) -> str:
    """Run a command for its output. Verdicts are not errors, but exit code 2 is."""
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, check=False, **options)
    if done.returncode == 2:
        raise RuntimeError(done.stderr)
    return done.stdout


def smokerand_time(smokerand: Path, options: str) -> float:
    """The time of a battery of this one test, less that of a trivial one."""

    def battery_time(test: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            battery = Path(folder, "one.cfg")
            battery.write_text(f"battery name=one end\nthe_test {test} end\n")
            programs = smokerand / "bin"

            def run() -> None:
                if "the_test" not in quietly(programs / "smokerand", f"f={battery}", programs / "generators/sfc64.so"):
                    raise RuntimeError(f"SmokeRand did not run {test}")

            return best_time(run, 2)

    return battery_time(options) - battery_time("test=linearcomp nbits=100 bitpos=low")


def our_time(test: type[Test], words: int, **parameters: object) -> float:
    """The time of one test on so many words of sfc64, generating them included."""
    stream, values = load_generator("sfc64").open(1), np.empty(words, np.uint64)
    return best_time(lambda: (stream.fill(values), examine(test, values, **parameters)))
