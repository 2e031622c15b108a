"""Linear complexity and binary rank beside SmokeRand's, on the same work, generating the data included."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from measuring import Peers, Row, best_time, quietly
from rngbattery import Test
from rngbattery.testing import examine
from rngbattery_stattests.structural.binary_rank import BinaryRank
from rngbattery_stattests.structural.linear_complexity import LinearComplexity

# SmokeRand's rank test always takes this many.
_MATRICES = 64


def _theirs(smokerand: Path, options: str) -> float:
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


def _ours(test: type[Test], words: int, **parameters: object) -> float:
    return best_time(lambda: examine(test, np.random.SFC64(1).random_raw(words), **parameters))


def measure(peers: Peers, length: int = 50_000, side: int = 4096) -> Iterator[Row]:
    if peers.smokerand is None:
        return
    ours = _ours(LinearComplexity, length + -length % 64, positions=[0])
    theirs = _theirs(peers.smokerand, f"test=linearcomp nbits={length} bitpos=low")
    yield Row(f"linear complexity, {length:,} bits", "SmokeRand", ours, theirs, 2)
    ours = _ours(BinaryRank, _MATRICES * side * side // 64, side=side)
    theirs = _theirs(peers.smokerand, f"test=matrixrank n={side} max_nbits=64")
    yield Row(f"ranks of {_MATRICES} matrices, {side}×{side}", "SmokeRand", ours, theirs, 2)
