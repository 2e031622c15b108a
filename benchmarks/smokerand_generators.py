"""SmokeRand's generators as sources, and the verdicts that its author published for them."""

import ctypes
import functools
import hashlib
import itertools
import re
from collections.abc import Iterator
from ctypes import CFUNCTYPE, c_char_p, c_int, c_size_t, c_uint, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from pathlib import Path

import numba

import rngbattery

_PRACTRAND_LIMIT = 4 * 2**30
_UNITS = {"KiB": 2**10, "JiB": 2**10, "MiB": 2**20, "GiB": 2**30, "TiB": 2**40}

# Rows of the table whose names are not those of their libraries: the library, then its parameter.
_RENAMED = {
    "hicg64_u32": "hicg64",
    "lcg128_full": "lcg128 x128u64",
    "lcg128_u32_full": "lcg128 x128u32",
    "mt19937_64_full": "mt19937_64 full",
    "stormdrop_old": "stormdrop old",
    "superduper64_u32": "superduper64 u32",
}


@dataclass(frozen=True)
class Published:
    name: str
    library: Path
    parameter: str
    bits: int
    brief: bool
    smallcrush: bool
    #: The bytes at which PractRand fails it, if it does.
    practrand: int | None
    #: Some battery, of any size, fails it.
    ever: bool
    cycles: float

    @property
    def is_quickly_found(self) -> bool:
        """By SmokeRand's brief battery, by SmallCrush, or by PractRand within 4 GiB."""
        return self.brief or self.smallcrush or (self.practrand or 2**64) <= _PRACTRAND_LIMIT


def published(smokerand: Path) -> Iterator[Published]:
    """The rows of its results table that name a library that is built."""
    for line in (smokerand / "docs" / "results.md").read_text("utf-8").splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) != 11 or not re.fullmatch(r"u\d+", cells[1]):
            continue
        name, output, _, brief, _, full, cycles, collisions, _, testu01, practrand = cells
        stem, _, parameter = _RENAMED.get(name, re.sub(r"[\[:](luxury=)?", " ", name).rstrip("]")).partition(" ")
        library = smokerand / "bin" / "generators" / f"{stem}.so"
        if not library.exists():
            continue
        amount = re.match(r"(?:\d+-)?(\d+) (\wiB)", practrand)
        failed_at = int(amount[1]) * _UNITS[amount[2]] if amount else None
        found = brief != "+", testu01.startswith("-"), failed_at
        ever = any(found) or full not in ("+", "") or collisions.startswith("-") or testu01 in ("Small", "Crush")
        yield Published(
            name, library, parameter.replace("/", "_"), int(output[1:]), *found, ever, float(cycles.lstrip("<~"))
        )


class _Info(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("description", c_char_p),
        ("bits", c_uint),
        ("create", CFUNCTYPE(c_void_p, c_void_p, c_void_p)),
        ("free", CFUNCTYPE(None, c_void_p, c_void_p, c_void_p)),
        ("next", CFUNCTYPE(c_uint64, c_size_t)),
        ("unused", c_void_p * 3),
    )


class _Library:
    """A loaded generator, and the table of functions that it calls back."""

    def __init__(self, path: Path, parameter: str) -> None:
        self.entropy: Iterator[int] = iter(())
        self.seed = 0
        text, libc = ctypes.create_string_buffer(parameter.encode()), ctypes.CDLL(None)
        libc.malloc.restype = c_void_p

        def allocate(size: int) -> int:
            """A few generators read memory that they never wrote, so that too comes from the seed."""
            filling = hashlib.shake_128(f"{self.seed}".encode()).digest(size)
            return ctypes.memmove(libc.malloc(c_size_t(size)), filling, size)

        self._functions = (
            CFUNCTYPE(c_uint32)(lambda: next(self.entropy) >> 32),
            CFUNCTYPE(c_uint64)(lambda: next(self.entropy)),
            CFUNCTYPE(c_void_p)(lambda: ctypes.addressof(text)),
            CFUNCTYPE(c_void_p, c_size_t)(allocate),
            libc.free,
            CFUNCTYPE(c_int)(lambda: 0),
            libc.snprintf,
            libc.strcmp,
            CFUNCTYPE(c_int)(lambda: 0),
        )
        self.api = (c_void_p * 9)(*(ctypes.cast(function, c_void_p) for function in self._functions))
        self.info = _Info()
        if not ctypes.CDLL(str(path)).gen_getinfo(ctypes.byref(self.info), self.api):
            raise rngbattery.InputError(f"{path.name} does not know the parameter {parameter!r}")


_load = functools.cache(_Library)


@numba.njit(cache=True)
def _fill(step, state, shift, out):
    for i in range(len(out)):
        out[i] = step(state) >> numba.uint64(shift)


class _Stream(rngbattery.Stream):
    def __init__(self, library: _Library, seed: int, bits: int) -> None:
        digests = (hashlib.blake2b(f"{seed} {i}".encode(), digest_size=8).digest() for i in itertools.count())
        library.seed, library.entropy = seed, (int.from_bytes(digest) for digest in digests)
        self._library, self._shift = library, library.info.bits - bits
        self._state = library.info.create(ctypes.addressof(library.info), library.api)
        if not self._state:
            raise rngbattery.InputError("the library made no generator")

    def fill(self, out) -> None:
        _fill(self._library.info.next, self._state, self._shift, out)

    def close(self) -> None:
        self._library.info.free(self._state, ctypes.addressof(self._library.info), self._library.api)


class Outsider(rngbattery.Generator):
    """Its whole state comes from a hash of the seed, as in SmokeRand, so no flaw in its seeding can count."""

    # It gets only the seeding tests that a generator behind --exec gets.
    slow_to_open = True

    def __init__(self, row: Published) -> None:
        self._row, self.name = row, row.name
        # A 31- or 63-bit generator repeats a bit to fill its word.
        self._bits = _load(row.library, row.parameter).info.bits - row.bits % 2
        self.range = rngbattery.Range.of_bits(self._bits)

    def open(self, seed: int) -> rngbattery.Stream:
        return _Stream(_load(self._row.library, self._row.parameter), seed, self._bits)
