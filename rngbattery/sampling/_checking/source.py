"""A sampler as a source for the scheduler: rows of keys, with a column for each claim."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngbattery._errors import InputError, describe
from rngbattery._scheduler.worker import announce
from rngbattery._source.generator import Generator, Range, Stream
from rngbattery.kernels import Words
from rngbattery.sampling._bridge import bridge, check_stream
from rngbattery.sampling._checking.cells import Cells
from rngbattery.sampling._contract import Claim, Sampler
from rngbattery.sampling._loading import blamed_on


def draw(name: str, sampler: Sampler, rng: np.random.Generator, size: int) -> NDArray[Any]:
    with blamed_on(name):
        draws = sampler(rng, size)
    check_stream(rng)
    return draws


def values_of(claim: Claim, draws: NDArray[Any]) -> NDArray[Any]:
    """The one value of each draw that a claim is about."""
    misfit = f"the sampler's draws, each of shape {draws.shape[1:]}, are not the kind that the distribution describes"
    try:
        with warnings.catch_warnings(action="ignore"):
            values = draws if claim.project is None else np.asarray(claim.project(draws))
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(f"{misfit} ({describe(error)})") from error
    if values.size != len(draws):
        raise InputError(f"{misfit}: it needs one number from each")
    return values.reshape(-1)


class SamplerSource(Generator):
    range = Range.of_bits(64)

    def __init__(
        self, name: str, sampler: Sampler, generator: Generator, columns: Sequence[tuple[Claim, Cells]], block: int
    ) -> None:
        self.name, self.seed_bits, self.seeding = name, generator.seed_bits, generator.seeding
        self._sampler, self._generator, self._block = sampler, generator, block
        # A worker needs a claim's projection, but its law is already in the cells.
        self._columns = [(Claim(None, project=claim.project), cells) for claim, cells in columns]

    def usable_seed(self, entropy: int) -> int:
        return self._generator.usable_seed(entropy)

    def open(self, seed: int) -> Stream:
        return _Rows(self, bridge(self._generator, seed))

    def rows(self, rng: np.random.Generator) -> Words:
        announce(f"the sampler {self.name}")
        draws = draw(self.name, self._sampler, rng, self._block)
        return np.column_stack([cells.encode(values_of(claim, draws)) for claim, cells in self._columns]).ravel()


class _Rows(Stream):
    def __init__(self, source: SamplerSource, rng: np.random.Generator) -> None:
        self._source, self._rng = source, rng
        self._unread = np.empty(0, np.uint64)

    def fill(self, out: Words) -> None:
        while len(out):
            if not len(self._unread):
                self._unread = self._source.rows(self._rng)
            count = min(len(out), len(self._unread))
            out[:count], out, self._unread = self._unread[:count], out[count:], self._unread[count:]
