"""Check that each statistic of `smallcrush` has TestU01's p-value on the same 32-bit stream.

    python benchmarks/smallcrush_agreement.py TESTU01_INSTALL [--gen SPEC] [--seed S]

It needs a C compiler, and exits with 1 if any differs.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import rngbattery
from measuring import RNGBATTERY, quietly
from rngbattery_stattests.textbook._distances import anderson_darling_tails
from smallcrush import link_driver

MILLIONS_OF_WORDS = 52
TOLERANCE = 1e-6
# Our Poisson means are the more exact. A count that is off by one moves p over ten times as far as this allows.
POISSON, POISSON_SHARE = ("birthday-spacings", "collisions"), 1e-3
ANDERSON_DARLING = "maximum-of-t/anderson-darling"


def write_words(spec: str, seed: int, path: Path) -> None:
    generator = rngbattery.load_generator(spec)
    if generator.range.low or generator.range.bits < 32 or not generator.range.is_whole_bits:
        sys.exit(f"{spec} gives {generator.range}; this check needs words of 32 to 64 bits")
    stream, shift = generator.open(seed), np.uint64(generator.range.bits - 32)
    with path.open("wb") as file:
        for _ in range(MILLIONS_OF_WORDS):
            (stream.take(10**6) >> shift).astype("<u4").tofile(file)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("testu01", type=Path, help="the folder that holds its include/ and lib/")
    parser.add_argument("--gen", default="sfc64")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        driver, words = link_driver(arguments.testu01, Path(folder)), Path(folder, "words.bin")
        write_words(arguments.gen, arguments.seed, words)
        lines = [line.split() for line in quietly(driver, words).splitlines()]
        options = ("--file", words, "--format", "raw", "--bits", 32, "--battery", "smallcrush", "--seeds", 1)
        report = json.loads(quietly(*RNGBATTERY, "run", *options, "--jobs", 1, "--json", "-"))

    theirs = {line[0]: float(line[-1]) for line in lines if line}
    # TestU01 interpolates this p-value in a table, so its A² is what must agree.
    [statistic] = (float(line[1]) for line in lines if line[:1] == [ANDERSON_DARLING])
    tabled, theirs[ANDERSON_DARLING] = theirs[ANDERSON_DARLING], anderson_darling_tails(statistic).textbook_p()
    differing = 0
    print(f"{'statistic':30} {'ours':>14} {'TestU01':>14} {'difference':>11}")
    ours = {test["name"]: test["p_values"] for test in report["tests"]}
    for name in theirs:
        [p] = ours[name]
        difference = abs(p - theirs[name])
        agrees = difference <= (POISSON_SHARE * min(p, 1 - p) if name in POISSON else TOLERANCE)
        differing += not agrees
        print(f"{name:30} {p:14.9g} {theirs[name]:14.9g} {difference:11.1e}{'' if agrees else '  DIFFERS'}")
    print(f"TestU01's A² of {statistic:.6f} is compared through our null; its own table gives p = {tabled:.6g}.")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
