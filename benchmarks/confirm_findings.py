"""Confirms in plain numpy what `quick` finds in generators that the other suites pass.

Each relation is written down here, and is counted on a seed that the battery did not use. No test or null of
rngbattery takes part. Each is also counted on numpy's PCG64, and is confirmed if the two shares differ by ten standard
errors. confirm_near_collisions.py has five more generators.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import numpy as np

from smokerand_generators import Outsider, published

_SEED = 2
#: The multipliers of successive differences of the top 32 bits, whose sum stays near 0.
_LATTICES = {
    "gmwc128": "14713 -12118 -12064 -24404 11608 -10772 28256 22585",
    "lcg127prime": "118 5 7 -130 -86 32 72 33 6 119 34 106 69 38 15 32",
    "lcg128prime": "3 0 9 0 -104 0 107 0 133 0 -84 0 -34 0 -32 0 99 0 -32 0 117 0 -181 0 -141 0 -24 0 -3 0 -67",
    "mall32": "117 -9 -87 -119 -148 -255 -27 205 -430 -263 -405 33 153 -19 767 41",
    "mall64": (
        "39 -192 -439 -231 68 -256 -33 -792 -149 248 -237 -70 -88 -22 739 -21 -288 132 11 -250 207 355 "
        "237 -22 414 753 202 -428 13 183 27 90"
    ),
    "mwc128": "51 109 -109 145 27 -1 -16 173 116 -10 78 -12 49 -79 -25 -15",
    "mwc192": "703 2889 -678 -2030 1468 -967 -582 -751 448 1290 1201 -740 -1081 855 376 520",
    "mwc256": (
        "83 24 151 -53 -62 -51 -44 161 20 22 -17 58 152 49 -17 -205 -165 -17 19 -123 91 60 90 -42 38 -49 "
        "61 76 61 8 -33 -4"
    ),
    "rwc32": "2951 -17697 -20648 0 -11407",
    "rwc32u48": "38 -454 -1022 -530 -9 -9 0 -189",
    "rwc64": (
        "37 92 -165 57 -91 -34 -17 67 44 17 -43 -46 6 -122 66 -74 36 -50 43 -44 -81 42 16 33 29 63 -24 75 18 8 40 99"
    ),
}
#: Each term's lag and multiplier, in a sum that stays near 0.
_RECURRENCES = {
    "lfib4_u64": {0: -1, 78: 1, 137: 1, 198: 1, 256: 1},
    "lfib_par[110503+]": {0: -1, 53719: 1, 110503: 1},
    "lfib_par[110503-]": {0: -1, 53719: -1, 110503: 1},
    "cmwc4096": {0: 1, 4096: 18782},
}


def near_zero(sums: np.ndarray) -> np.ndarray:
    """An eighth of all 64-bit sums are."""
    return sums + np.uint64(1 << 60) < 1 << 61


def lattice(x: np.ndarray, multipliers: str) -> np.ndarray:
    h = np.array(multipliers.split(), np.int64).view(np.uint64)
    return near_zero(np.diff(x[: 4096 * len(h) + 1] >> 32 << 32).reshape(-1, len(h)) @ h)


def recurrence(x: np.ndarray, terms: dict[int, int]) -> np.ndarray:
    return near_zero(sum(x[(1 << 17) - lag :][:4096] * np.uint64(factor % 2**64) for lag, factor in terms.items()))


def agreeing(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of places with equal keys, of up to 40 bits."""
    ordered = np.sort(keys << 24 | np.arange(len(keys), dtype=np.uint64))
    equal = np.flatnonzero(ordered[1:] >> 24 == ordered[:-1] >> 24)
    return ordered[equal] % 2**24, ordered[equal + 1] % 2**24


def tylo64(x: np.ndarray) -> np.ndarray:
    i, j = agreeing(x[:-2] >> 31)
    return (x[i + 1] ^ x[j + 1]) >> 28 & 1 == (x[i + 2] ^ x[j + 2]) >> 52 & 1


def zibri128ex(x: np.ndarray) -> np.ndarray:
    places = np.arange(len(x) - 2, dtype=np.uint64)
    i, j = agreeing(x[1:-1] % 2048 << 22 | x[2:] % 2048 << 11 | places % 2048)
    return (x[i] ^ x[j]) >> 50 & 1 == 0


def msws64(x: np.ndarray) -> np.ndarray:
    return (x[: 1 << 22 : 512] ^ x[1 << 26 :: 512]) >> 35 & 1 == 1


#: For each generator, the values to read, and where among them the relation holds. They fill the top of a word.
_CLAIMS: dict[str, tuple[int, Callable[[np.ndarray], np.ndarray]]] = {
    **{name: (1 << 18, partial(lattice, multipliers=h)) for name, h in _LATTICES.items()},
    **{name: (1 << 18, partial(recurrence, terms=terms)) for name, terms in _RECURRENCES.items()},
    "tylo64": (1 << 24, tylo64),
    "zibri128ex": (1 << 24, zibri128ex),
    "msws64": ((1 << 26) + (1 << 22), msws64),
}


@click.command(help=__doc__)
@click.argument("smokerand", type=click.Path(exists=True, path_type=Path))
def main(smokerand: Path) -> None:
    rows, unconfirmed = {row.name: row for row in published(smokerand)}, []
    for name, (count, holds) in _CLAIMS.items():
        source, values = Outsider(rows[name]), np.empty(count, np.uint64)
        source.open(_SEED).fill(values)
        found, control = holds(values << 64 - source.range.bits), holds(np.random.PCG64(_SEED).random_raw(count))
        error = np.hypot(found.std() / len(found) ** 0.5, control.std() / len(control) ** 0.5)
        click.echo(f"{name:18} {found.mean():7.2%} of {len(found):7,}, beside {control.mean():.2%}")
        if abs(found.mean() - control.mean()) <= 10 * error:
            unconfirmed.append(name)
    if unconfirmed:
        sys.exit(f"Not confirmed: {', '.join(unconfirmed)}")


if __name__ == "__main__":
    main()
