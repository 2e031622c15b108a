"""The operating system's source."""

import os

import numpy as np

from rngbattery import Generator, Range, Stream
from rngbattery.kernels import Words


class _SystemStream(Stream):
    def fill(self, out: Words) -> None:
        out[:] = np.frombuffer(os.urandom(out.nbytes), np.uint64)


class System(Generator):
    """The operating system's source. It cannot be seeded, so its results cannot be repeated."""

    range = Range.of_bits(64)
    seeding = "fresh"

    def open(self, seed: int) -> Stream:
        return _SystemStream()
