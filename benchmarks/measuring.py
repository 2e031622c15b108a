"""What the speed benchmarks share: the peers' paths, a timer, and one row of the table."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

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
