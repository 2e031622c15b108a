"""O'Neill's permuted congruential generators. numpy seeds them and jumps them, so the streams are its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rngbattery import ForbiddenState
from rngbattery.kernels import Words, kernel, rotl
from rngbattery_generators._compiled import Expanded, check_state, halves, numpy_twin, words
from rngbattery_generators._wide import multiply_add

_MULTIPLIER = tuple(words(*halves(0x2360ED051FC65DA44385DF649FCCF645)))
_CHEAP_MULTIPLIER = np.uint64(0xDA942042E4DD58B5)


class _Pcg(Expanded):
    numpy_class: Any

    def from_state(self, state: Sequence[int]) -> Words:
        check_state(state, 2, 1 << 128)
        if state[1] % 2 == 0:
            raise ForbiddenState("state is [value, increment], and the increment must be odd")
        return words(*halves(*state))

    def from_entropy(self, entropy: np.random.SeedSequence) -> Words:
        return _state_of(self.numpy_class(entropy))

    def in_numpy(self, state: Words, left: Words | None = None) -> Any:
        value, increment = (int(low) | int(high) << 64 for low, high in state.reshape(2, 2))
        return numpy_twin(self.numpy_class, state={"state": value, "inc": increment})

    def jump(self, state: Words, index: int) -> Words:
        return _state_of(self.in_numpy(state).jumped(index))


def _state_of(twin: Any) -> Words:
    state = twin.state["state"]
    return words(*halves(state["state"], state["inc"]))


class Pcg64(_Pcg):
    """O'Neill's PCG XSL RR 128/64: numpy's default, with the same streams."""

    numpy_class = np.random.PCG64

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        low, high, increment = state[0], state[1], (state[2], state[3])
        for i in range(len(out)):
            low, high = multiply_add(_MULTIPLIER, (low, high), increment)
            out[i] = rotl(high ^ low, np.uint64(64) - (high >> 58))
        state[0], state[1] = low, high


class Pcg64Dxsm(_Pcg):
    """O'Neill's PCG with the stronger DXSM output, with the same streams as numpy's."""

    numpy_class = np.random.PCG64DXSM

    @staticmethod
    @kernel
    def kernel(state: Words, out: Words) -> None:
        low, high, increment = state[0], state[1], (state[2], state[3])
        for i in range(len(out)):
            mixed = (high ^ high >> 32) * _CHEAP_MULTIPLIER
            out[i] = (mixed ^ mixed >> 48) * (low | np.uint64(1))
            low, high = multiply_add((_CHEAP_MULTIPLIER, np.uint64(0)), (low, high), increment)
        state[0], state[1] = low, high
