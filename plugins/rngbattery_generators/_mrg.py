"""L'Ecuyer's combined multiple recursive generator (1999), with the jumps of his streams package."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngbattery import ForbiddenState, Range
from rngbattery.kernels import Floats, Words, kernel
from rngbattery_generators._compiled import Expanded, State, check_state, require_between, words

_MODULI = (4294967087, 4294944443)
# The weights of each component's last three values, oldest first.
_WEIGHTS = ((-810728, 1403580, 0), (-1370589, 0, 527612))
_M1, _M2 = words(*_MODULI)
_STREAM_BITS, _SUBSTREAM_BITS = 127, 76


@functools.cache
def _step_matrix(component: int, doublings: int) -> NDArray[Any]:
    if doublings == 0:
        return np.array([(0, 1, 0), (0, 0, 1), _WEIGHTS[component]], object)
    half = _step_matrix(component, doublings - 1)
    return half @ half % _MODULI[component]


def _advanced(state: Words, steps: int) -> Words:
    parts = list(state.astype(object).reshape(2, 3))
    for place in range(steps.bit_length()):
        if steps >> place & 1:
            parts = [_step_matrix(k, place) @ part % _MODULI[k] for k, part in enumerate(parts)]
    return words(*parts[0], *parts[1])


class Mrg32k3a(Expanded):
    """L'Ecuyer's MRG32k3a, with streams 2^127 apart and substreams 2^76 apart."""

    range = Range(1, _MODULI[0])

    def __init__(self, stream: int = 0, substream: int = 0, state: State = None) -> None:
        require_between("stream", stream, 0, (1 << 64) - 1)
        require_between("substream", substream, 0, (1 << _STREAM_BITS - _SUBSTREAM_BITS) - 1)
        self._skipped = stream << _STREAM_BITS | substream << _SUBSTREAM_BITS
        super().__init__(state)

    def from_state(self, state: Sequence[int]) -> Words:
        state = list(state) * 6 if len(state) == 1 else state
        check_state(state, 6, _MODULI[0])
        for part, modulus in zip((state[:3], state[3:]), _MODULI, strict=True):
            if not 0 < max(part) < modulus:
                raise ForbiddenState(f"the state's half {list(part)} must be below {modulus}, and not all zeros")
        return _advanced(words(*state), self._skipped)

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        state = entropy.generate_state(6, np.uint64) % (words(*_MODULI).repeat(3) - 1) + 1
        return _advanced(state, self._skipped)

    def jump(self, state: Words, index: int) -> Words:
        return _advanced(state, index << _STREAM_BITS)

    def to_doubles(self, values: Words) -> Floats:
        return values.astype(np.float64) * (1 / (_MODULI[0] + 1))

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        x3, x2, x1, y3, y2, y1 = state[0], state[1], state[2], state[3], state[4], state[5]
        for i in range(len(out)):
            x3, x2, x1 = x2, x1, (np.uint64(_WEIGHTS[0][1]) * x2 + np.uint64(-_WEIGHTS[0][0]) * (_M1 - x3)) % _M1
            y3, y2, y1 = y2, y1, (np.uint64(_WEIGHTS[1][2]) * y1 + np.uint64(-_WEIGHTS[1][0]) * (_M2 - y3)) % _M2
            out[i] = x1 - y1 + _M1 * np.uint64(x1 <= y1)
        state[0], state[1], state[2], state[3], state[4], state[5] = x3, x2, x1, y3, y2, y1
