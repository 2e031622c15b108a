"""Checking a sampler: its claims become a battery, which runs like any other."""

import contextlib
import dataclasses
import math
import sys
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngbattery._certificate.standing import require_certified
from rngbattery._errors import InputError, NotApplicable
from rngbattery._scheduler.battery import Battery, Entry
from rngbattery._scheduler.run import run
from rngbattery._source.generator import Generator
from rngbattery._source.resolve import load_generator
from rngbattery._stream.auxiliary import keyed_word
from rngbattery._tests.contract import Sample
from rngbattery._verdict.result import Result
from rngbattery.sampling._bridge import bridge
from rngbattery.sampling._certified import is_override
from rngbattery.sampling._checking.cells import Cells, DiscreteCells
from rngbattery.sampling._checking.column import ColumnCheck
from rngbattery.sampling._checking.continuous import continuous_cells
from rngbattery.sampling._checking.discrete import discrete_cells
from rngbattery.sampling._checking.fine import Lattice, Repeats
from rngbattery.sampling._checking.serial import Serial
from rngbattery.sampling._checking.shape import Shape
from rngbattery.sampling._checking.source import SamplerSource, draw, values_of
from rngbattery.sampling._contract import Claim, Sampler, block_size
from rngbattery.sampling._loading import blamed_on, load_claims, load_sampler, name_of

_SEEDS, _DRAWS = 16, 1 << 20
_LEAST_DRAWS, _MOST_DRAWS = 16, 1 << 40
#: The processor time that a user's function may take for the first round, before it is given fewer draws.
_PATIENCE = 16.0
#: Reruns multiply the draws by up to this, and rounding must stay unseen in them too.
_HEADROOM = 16
_BUDGET_DRAWS_A_SECOND = 1 << 28
_CHECKS: dict[str, type[ColumnCheck]] = {"shape": Shape, "serial": Serial, "repeats": Repeats, "lattice": Lattice}


def check_sampler(
    sampler: Any,
    against: Any = None,
    *,
    draws: int | None = None,
    seeds: int = _SEEDS,
    gen: Any = "default",
    allow_uncertified: bool = False,
    fail_fast: bool = True,
    **options: Any,
) -> Result:
    """Test anything that `load_sampler` takes against anything that `load_claims` does, or against its own claims.

    `draws` are taken from each of `seeds` seeds of `gen`. The other options are those of `rngbattery.run`:
    `seed`, `alpha`, `budget`, `jobs`, `cluster`, `journal` and `progress`.
    """
    name, notes = name_of(sampler), []
    if draws is not None and not (isinstance(draws, int | np.integer) and _LEAST_DRAWS <= draws <= _MOST_DRAWS):
        raise InputError(f"the draws from each seed must number from {_LEAST_DRAWS} to 2^40, not {draws!r}")
    with contextlib.redirect_stdout(sys.stderr):  # A sampler's prints must not land in a JSON report.
        loaded = load_sampler(sampler)
        subject = loaded.independent()
        claims = _claims(name, subject, against)
        generator = load_generator(gen)
        certificate = require_certified(generator, allow_uncertified)
        if generator.seeding == "fixed":
            raise InputError(f"a check needs many streams, and {generator.name} has one: leave out its raw state")
        examples = _examples(name, subject, generator)
        if draws is None:
            draws = usual = _power_of_two(_DRAWS / max(subject.cost, len(claims), examples[0].size))
            if not subject.claims():
                draws = min(draws, _power_of_two(_PATIENCE / _SEEDS / _seconds_a_draw(name, subject, generator)))
            if draws < usual:
                notes.append(f"The sampler is slow, so each seed gave {draws:,} draws and not {usual:,}.")

    draws = int(draws)
    most = max(draws * seeds * _HEADROOM, (options.get("budget") or 0) * _BUDGET_DRAWS_A_SECOND)
    columns = [(claim, _cells(claim, values_of(claim, examples), int(most))) for claim in claims]
    source = SamplerSource(name, subject, generator, columns, min(draws, block_size(examples.shape[1:])))
    battery = Battery("sampler", tuple(_entries(columns, draws)), fixed_sizes=True)
    result = run(source, battery=battery, seeds=seeds, fail_fast=fail_fast, **options)

    standing = certificate["standing"]
    if subject is not loaded:
        notes.append("Its draws depend on each other, so the check saw only the first draws of independent runs.")
    if is_override(certificate):
        notes.append(f"{generator.name} is not certified (standing: {standing}), so a fault may be its own.")
    claimed = "the distribution that it claims" if against is None else _name_of_law(against)
    described = {
        "name": name,
        "kind": "sampler",
        "description": f"against {claimed}: {draws:,} draws from each of {seeds:,} seeds of {generator.name}",
        "draws": str(draws),
        "generator": generator.name,
        "standing": standing,
    }
    return dataclasses.replace(result, source=described, preview=[], notes=[*result.notes, *notes])


def _claims(name: str, sampler: Sampler, against: Any) -> Sequence[Claim]:
    with blamed_on(name if against is None else _name_of_law(against)):
        claims = sampler.claims() if against is None else load_claims(against)
    if not claims:
        silent = name if against is None else _name_of_law(against)
        raise InputError(f"{silent} claims no distribution, so name one, as in --against gamma,a=2.5")
    if len({claim.name for claim in claims}) < len(claims):
        raise InputError("each claim needs a name of its own")
    return claims


def _name_of_law(law: Any) -> str:
    if hasattr(law, "dist"):
        given = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
        return f"{law.dist.name}({', '.join(given)})"
    return str(law) if isinstance(law, str | range) else "the given distribution"


def _power_of_two(most: float) -> int:
    return max(_LEAST_DRAWS, 1 << max(0, math.floor(math.log2(most))))


def _trial_stream(generator: Generator) -> np.random.Generator:
    return bridge(generator, generator.usable_seed(keyed_word("trial draws")))


def _examples(name: str, sampler: Sampler, generator: Generator) -> NDArray[Any]:
    """A few draws. Randomness from elsewhere is refused: workers would copy it, and copies look like a fault."""
    rng: Any = _trial_stream(generator)
    first, second = (draw(name, sampler, rng, _LEAST_DRAWS).copy() for _ in range(2))
    is_unused = rng.random() == _trial_stream(generator).random() and not rng.bit_generator.seed_seq.children
    if is_unused and not np.array_equal(first, second, equal_nan=first.dtype.kind == "f"):
        raise InputError(
            f"{name} does not draw from the rng that it is given. Pass it on, as in random_state=rng, "
            "or seed the other source from it in each call, as in random.seed(int(rng.integers(2**63)))"
        )
    return first


def _seconds_a_draw(name: str, sampler: Sampler, generator: Generator) -> float:
    """The least that it took, over ever larger calls, so that a fixed cost of each call does not count."""
    least, rng = math.inf, _trial_stream(generator)
    for size in (1 << 8, 1 << 12, 1 << 16):
        start = time.process_time()
        draw(name, sampler, rng, size)
        seconds = time.process_time() - start
        least = min(least, max(seconds, 1e-6) / size) if seconds else least
        if seconds > _PATIENCE / 256:
            break
    return least if least < math.inf else 1e-9


def _cells(claim: Claim, examples: NDArray[Any], draws: int) -> Cells:
    with blamed_on("the distribution"), warnings.catch_warnings(action="ignore"):
        if isinstance(claim.law, range | Mapping) or hasattr(claim.law, "pmf"):
            return discrete_cells(claim.law)
        is_narrow = examples.dtype.kind == "f" and examples.dtype.itemsize < 8
        cells = continuous_cells(claim.law, np.finfo(examples.dtype if is_narrow else np.float64), draws)
    return dataclasses.replace(cells, collision=None) if claim.rounded else cells


def _entries(columns: Sequence[tuple[Claim, Cells]], draws: int) -> Iterator[Entry]:
    size = draws * len(columns)
    for column, (claim, cells) in enumerate(columns):
        for test_name, check in _CHECKS.items():
            if check is Lattice and not isinstance(cells, DiscreteCells):
                continue
            name = f"{test_name}[{claim.name}]" if claim.name else test_name
            settings = {"cells": cells, "column": column, "columns": len(columns)}
            test = type(name, (check,), settings)
            try:
                test(Sample(size))
            except NotApplicable:
                if len(columns) > 1:  # Listing every check that some claim has no use for would bury the report.
                    continue
            yield Entry(name, test, size, test_name=test_name)
