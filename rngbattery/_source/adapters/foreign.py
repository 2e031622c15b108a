"""A class or function of a seed, as a generator. What it does not declare is found by trying it."""

import contextlib
import time
from collections.abc import Callable
from typing import Any, ClassVar

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from rngbattery._errors import ForbiddenState, InputError, RngBatteryError
from rngbattery._source.adapters.readers import Reader, joined, reader_of
from rngbattery._source.adapters.readings import Reading, choose_reading
from rngbattery._source.checks import blaming
from rngbattery._source.generator import Generator, Range, Stream

_SAMPLE_SIZE = 1 << 18
_SAMPLE_SECONDS = 1.0
_PREFIX = 256
# Odd, and below 2^31 - 1, so that nearly every algorithm allows them.
_SMALL_SEEDS = (0x2545F491, 0x4F6CDD1D, 0x68E31DA5, 0x1B56C4E9)
_LARGE_SEED = 0xD1B54A32D192ED03
_LEAST_SEED_BITS = 31
_SLOW_SECONDS = 1e-3


class Foreign(Generator):
    #: Opening a stream reseeds a global generator, as `random.seed` does, so only the latest stream may be read.
    shares_state = False

    def __init__(self, name: str, start: Callable[[int], Any], declared: Range | None, takes_seed: bool) -> None:
        self.name, self._start = name, start
        reader = self._reader(_SMALL_SEEDS[0])
        sample = self._sample(reader, declared is not None)
        self.reading: Reading = choose_reading(name, sample, declared or reader.range)
        self.range = self.reading.range
        self.description = f"{reader.origin}: {self.reading.description}"
        self.reading.convert(name, sample)
        self._judge_seeding(takes_seed)

    def open(self, seed: int) -> Stream:
        if seed < 0 or (self.seed_bits < 64 and seed >> self.seed_bits):
            raise ForbiddenState(f"the seeds of {self.name} run from 0 to 2^{self.seed_bits} - 1, so not to {seed}")
        return _ForeignStream(self, self._reader(seed))

    def read(self, reader: Reader, count: int) -> NDArray[Any]:
        return self._naming(reader.read, count)

    def _reader(self, seed: int) -> Reader:
        with blaming(f"{self.name}, given the seed {seed},"):
            return self._naming(reader_of, self._start(seed))

    def _naming(self, function: Callable[[Any], Any], argument: Any) -> Any:
        try:
            with blaming(self.name):
                return function(argument)
        except InputError as error:
            raise type(error)(f"{self.name}: {error}") from error

    def _sample(self, first: Reader, declared: bool) -> NDArray[Any]:
        """Values from a few seeds: fewer where the range is known, or the generator is slow."""
        parts = []
        for seed in _SMALL_SEEDS:
            reader = first if seed == _SMALL_SEEDS[0] else self._reader(seed)
            wanted = _PREFIX if declared or reader.range else _SAMPLE_SIZE // len(_SMALL_SEEDS)
            deadline = time.monotonic() + _SAMPLE_SECONDS / len(_SMALL_SEEDS)
            parts.append(self.read(reader, _PREFIX))
            held = len(parts[-1])
            while len(parts[-1]) and held < wanted and time.monotonic() < deadline:
                parts.append(self.read(reader, held))
                held += len(parts[-1])
        sample = joined(parts)
        if len(sample) == 0:
            raise InputError(f"{self.name} gave no values")
        return sample

    def _prefix(self, seed: int) -> bytes:
        return self.reading.convert(self.name, self.read(self._reader(seed), _PREFIX)).tobytes()

    def _judge_seeding(self, takes_seed: bool) -> None:
        seed = _SMALL_SEEDS[0]
        self.slow_to_open = min(self._time_to_open(seed) for _ in range(3)) > _SLOW_SECONDS
        shared = cloudpickle.dumps(np.random.get_state())
        if self._prefix(seed) != self._prefix(seed):
            if shared != cloudpickle.dumps(np.random.get_state()) or self._copies_agree(seed):
                raise InputError(
                    f"{self.name} draws on a state outside itself, which every worker would replay. "
                    "Make the state from the seed, inside the function"
                )
            self.seeding = "fresh"
            self.description += "; the seed does not fix the stream, so a run cannot be repeated"
        elif not takes_seed:
            self.seeding = "fixed"
        else:
            self.seed_bits, self.shares_state = self._seed_bits(), self._is_disturbed(seed)
            if len({self._prefix(other) for other in _SMALL_SEEDS}) == 1:
                self.description += "; it seems to ignore its seed"
            elif self.seed_bits < 64:
                self.description += f"; it takes {self.seed_bits}-bit seeds"

    def _is_disturbed(self, seed: int) -> bool:
        def second_part(meanwhile: Callable[[], object]) -> bytes:
            reader = self._reader(seed)
            self.read(reader, 1)
            meanwhile()
            return self.read(reader, _PREFIX).tobytes()

        return second_part(lambda: None) != second_part(lambda: self._prefix(_SMALL_SEEDS[1]))

    def _time_to_open(self, seed: int) -> float:
        start = time.perf_counter()
        self.read(self._reader(seed), 1)
        return time.perf_counter() - start

    def _copies_agree(self, seed: int) -> bool:
        with blaming(f"copying {self.name} for a worker"):
            sent = cloudpickle.dumps(self)
        return cloudpickle.loads(sent)._prefix(seed) == cloudpickle.loads(sent)._prefix(seed)

    def _seed_bits(self) -> int:
        """The widest seed that it accepts and whose top bit counts. Narrower than 31 bits is a flaw to be reported."""
        for bits in (64, 63, 53, 48, 32):
            lower = _LARGE_SEED % (1 << bits - 1)
            with contextlib.suppress(RngBatteryError):
                if self._prefix(lower) != self._prefix(lower | 1 << bits - 1):
                    return bits
        return _LEAST_SEED_BITS


class _ForeignStream(Stream):
    _latest_sharer: ClassVar["_ForeignStream | None"] = None

    def __init__(self, owner: Foreign, reader: Reader) -> None:
        self._owner, self._reader, self._given = owner, reader, 0
        if owner.shares_state:
            _ForeignStream._latest_sharer = self

    def fill(self, out: NDArray[np.uint64]) -> None:
        if self._owner.shares_state and self._latest_sharer is not self:
            raise InputError(
                f"the streams of {self._owner.name} share one state, so two cannot be open at once. "
                "Make the state inside the function, as in source = random.Random(seed)"
            )
        numbers = self._owner.read(self._reader, len(out))
        self._given += len(numbers)
        if len(numbers) < len(out):
            raise InputError(
                f"{self._owner.name} ended after {self._given:,} values, but a generator must go on for ever. "
                "To test a fixed amount of data, save it and use --file"
            )
        out[:] = self._owner.reading.convert(self._owner.name, numbers)

    def save(self) -> Any:
        with blaming(self._owner.name):
            return self._reader.save()

    def restore(self, state: Any) -> None:
        with blaming(self._owner.name):
            self._reader.restore(state)

    def to_numpy(self) -> np.random.BitGenerator | None:
        return self._reader.bit_generator
