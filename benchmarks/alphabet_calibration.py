"""Check that the small-alphabet and draw tests give uniform u-values on fair data.

    python benchmarks/alphabet_calibration.py [--segments N] [--seed S]

`rngbattery calibrate` has only 64-bit values, which these tests skip. It exits with 1 if a statistic is off.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import rngbattery

TAIL, LEVEL = 1e-3, 1e-4
ROLLS, DRAWS = ("faces", "pairs", "runs"), ("draw-faces", "draw-overlap", "draw-pattern", "draw-repeats")
# The size of the range, the values in a row, and the rows in a segment.
CASES = {"dice": (6, 1, 3000), "digits": (10, 1, 3000), "6 of 49": (49, 6, 400), "20 of 80": (80, 20, 150)}


def write_rows(path: Path, faces: int, draw: int, rows: int, segments: int, rng: np.random.Generator) -> None:
    spelt = np.array([b"%3d" % (face + 1) for face in range(faces)])
    with path.open("wb") as file:
        for _ in range(segments):
            values = rng.integers(faces, size=(rows, 1)) if draw == 1 else rng.random((rows, faces)).argsort()[:, :draw]
            file.write(np.hstack((spelt[values].view(np.uint8), np.full((rows, 1), ord("\n"), np.uint8))).tobytes())


def outcomes(segments: int, seed: int) -> Iterator[tuple[str, rngbattery.Outcome]]:
    rng = np.random.default_rng(seed)
    for case, (faces, draw, rows) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rows.txt")
            write_rows(path, faces, draw, rows, segments, rng)
            form, tests = ("decimal", ROLLS) if draw == 1 else ("draws", DRAWS)
            data = rngbattery.open_data(path, range=rngbattery.Range(1, faces), format=form)
            try:
                result = rngbattery.run(data, tests=tests, seeds=segments)
            finally:
                data.close()
        # `segments` only bounds the chance of a shared sequence, and is not meant to be uniform.
        yield from ((case, outcome) for outcome in result.tests if not outcome.name.endswith("/segments"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--segments", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    found, wrong = list(outcomes(**vars(parser.parse_args()))), 0
    print(f"{'data':9} {'statistic':24} {'segments':>8} {'uniform p':>9} {'<0.001':>6} {'>0.999':>6}")
    for case, outcome in found:
        u = np.array(outcome.u_values)
        uniformity, tails = stats.kstest(u, "uniform").pvalue, (int((u < TAIL).sum()), int((u > 1 - TAIL).sum()))
        checks = [uniformity, *(stats.binomtest(count, len(u), TAIL).pvalue for count in tails)]
        is_off = outcome.status != "pass" or min(checks) < LEVEL / (len(checks) * len(found))
        wrong += is_off
        remark = "  MISCALIBRATED" if is_off else ""
        print(f"{case:9} {outcome.name:24} {len(u):8} {uniformity:9.3g} {tails[0]:6} {tails[1]:6}{remark}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
