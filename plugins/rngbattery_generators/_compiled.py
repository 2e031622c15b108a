"""What the built-in generators share: an array of state words, and a kernel that steps it."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngbattery import ForbiddenState, Generator, InputError, Range, Stream
from rngbattery.kernels import Words

State = Sequence[int] | None

_NOTHING = np.empty(0, np.uint64)


def words(*values: int) -> Words:
    return np.array(values, np.uint64)


def halves(*values: int) -> list[int]:
    """Each 128-bit value as its low and high words."""
    return [half for value in values for half in (value % (1 << 64), value >> 64)]


def require_between(name: str, value: int, low: int, high: int) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low} to {_readable(high)}, not {_readable(value)}")


def _readable(number: int) -> str:
    if abs(number) >> 256:
        return f"a number of {number.bit_length():,} bits"
    if number >> 16 > 0:
        for offset, suffix in ((0, ""), (1, " - 1")):
            if (number + offset).bit_count() == 1:
                return f"2^{(number + offset).bit_length() - 1}{suffix}"
    return str(number)


def check_state(state: Sequence[int], count: int, limit: int = 1 << 64, *, nonzero: bool = False) -> None:
    if len(state) != count:
        raise InputError(f"state must hold {count} number{'s' * (count > 1)}, not {len(state)}")
    for word in state:
        require_between("each number in state", word, 0, limit - 1)
    if nonzero and not any(state):
        raise ForbiddenState("the state must not be all zeros: it would stay so for ever")


class KernelStream(Stream):
    """Calls `kernel(state, out)` on multiples of `block` values, and keeps what is left of the last block."""

    def __init__(self, algorithm: "Compiled", state: Words) -> None:
        self._algorithm, self._kernel, self._block, self._state = algorithm, algorithm.kernel, algorithm.block, state
        self._left = _NOTHING

    def fill(self, out: Words) -> None:
        if len(self._left):
            held = min(len(out), len(self._left))
            out[:held] = self._left[:held]
            out, self._left = out[held:], self._left[held:]
        rest = len(out) % self._block
        if rest < len(out):
            self._kernel(self._state, out[:-rest] if rest else out)
        if rest:
            last = np.empty(self._block, np.uint64)
            self._kernel(self._state, last)
            out[-rest:], self._left = last[:rest], last[rest:]

    def save(self) -> tuple[Words, Words]:
        return self._state.copy(), self._left.copy()

    def restore(self, state: tuple[Words, Words]) -> None:
        # Kernels do not check their indices.
        if not (isinstance(state, tuple) and len(state) == 2 and np.shape(state[0]) == self._state.shape):
            raise InputError("that is not a saved state of this generator")
        self._state, self._left = (np.array(part, np.uint64) for part in state)

    def to_numpy(self) -> np.random.BitGenerator | None:
        return self._algorithm.in_numpy(self._state, self._left)


class Compiled(Generator):
    """A subclass says how the state array, which holds the parameters too, is made and stepped."""

    range = Range.of_bits(64)
    #: The kernel makes a multiple of this many values.
    block = 1
    #: Where the algorithm can jump: a method from a state and an index to the start of that stream.
    jump: Any = None

    def __init__(self, state: State = None) -> None:
        self._fixed: Words | None = None
        if state is not None:
            self._fixed = self.from_state(state)
            self.seeding = "fixed"

    @staticmethod
    @abstractmethod
    def kernel(state: Words, out: Words) -> None: ...

    @abstractmethod
    def from_state(self, state: Sequence[int]) -> Words:
        """The array for a user's `state=`, which it checks."""

    @abstractmethod
    def from_seed(self, seed: int) -> Words: ...

    @abstractmethod
    def from_entropy(self, entropy: np.random.SeedSequence) -> Words: ...

    def in_numpy(self, state: Words, left: Words) -> np.random.BitGenerator | None:
        """numpy's bit generator that gives the values `left` and goes on from `state`, if it has this algorithm."""
        return None

    def open(self, seed: int) -> Stream:
        return KernelStream(self, self._start(seed))

    def substream(self, seed: int, index: int) -> Stream:
        require_between("the index of a stream", index, 0, (1 << 64) - 1)
        if self.jump is None:
            if self._fixed is not None:
                raise InputError(f"{self.name} has one stream only, since its state is given and it cannot jump")
            return KernelStream(self, self.from_entropy(np.random.SeedSequence(_natural(seed), spawn_key=(index,))))
        try:
            start = self._start(seed)
        except ForbiddenState:  # Every seed names a family of streams, as where there is no jump.
            start = self.from_entropy(np.random.SeedSequence(_natural(seed)))
        return KernelStream(self, self.jump(start, int(index)))

    def _start(self, seed: int) -> Words:
        return self.from_seed(_natural(seed)) if self._fixed is None else self._fixed.copy()


def numpy_twin(kind: Any, **fields: Any) -> Any:
    """A numpy bit generator with these fields of its state set."""
    twin = kind(0)
    twin.state = twin.state | fields
    return twin


def _natural(seed: int) -> int:
    if seed < 0:
        raise ForbiddenState(f"a seed must not be negative, and {seed} is")
    return int(seed)


class Expanded(Compiled):
    """Its authors define no integer seeding, so a seed of any size is expanded by `SeedSequence`."""

    def from_seed(self, seed: int) -> Words:
        return self.from_entropy(np.random.SeedSequence(seed))


class IntegerSeeded(Compiled):
    """Its authors say what an integer seed means."""

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return self.from_seed(self.usable_seed(int(entropy.generate_state(1, np.uint64)[0])))

    def check_seed(self, seed: int, limit: int | None = None) -> None:
        limit = limit or 1 << self.seed_bits
        if seed >= limit:
            raise ForbiddenState(f"the seeds of {self.name} end at {_readable(limit - 1)}, below {_readable(seed)}")


class OneWord(IntegerSeeded):
    """The state is one word of `seed_bits` bits, and the seed is that word."""

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 1, 1 << self.seed_bits)
        return self.from_seed(state[0])

    def from_seed(self, seed: int) -> Words:
        self.check_seed(seed)
        return words(seed)
