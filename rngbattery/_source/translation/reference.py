"""A step function in plain Python, which the compiled one must agree with."""

from collections.abc import Callable
from types import CellType, FunctionType
from typing import Any

import numpy as np

from rngbattery._source.translation.compiler import is_users_function
from rngbattery.kernels import Words

_COMPARED_STEPS = 16


class _Integers(np.ndarray[Any, Any]):
    """A state whose words are read as Python's integers, and cut to 64 bits as they are stored."""

    was_cut = False

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return item if isinstance(item, np.ndarray) else int(item)

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(value, int) and value >> 64:
            value, self.was_cut = value % (1 << 64), True
        super().__setitem__(index, value)


def python_steps(step: Callable[..., Any], state: Words, count: int) -> list[Any]:
    """The next values, with `state` left after them."""
    step, start = _uncompiled(step, {}), state.copy()
    try:
        return _steps(step, state, count)
    except OverflowError:
        # numpy refuses `state[0] % 2**64` and `state[0] & ~1`. Compiled code still wraps every word, so it agrees with
        # unbounded integers only where the function means the same either way.
        state[:] = start
        values = _steps(step, state.view(_Integers), count)
        if not _fit_words(values):
            raise
        return values


def wraps_unawares(step: Callable[..., Any], state: Words) -> bool:
    """Whether it bounds all that it stores, as code for Python's integers does, yet gives other values on them."""
    python_steps(step, state, _COMPARED_STEPS)  # A seeded word may be wider than any later one.
    integers = state.copy().view(_Integers)
    try:
        exact = _steps(_uncompiled(step, {}), integers, _COMPARED_STEPS)
    except Exception:  # So it was not written for them.
        return False
    return not integers.was_cut and _fit_words(exact) and exact != python_steps(step, state, _COMPARED_STEPS)


def _fit_words(values: list[Any]) -> bool:
    return all(value.bit_length() <= 64 for value in values if isinstance(value, int))


def _steps(step: Callable[..., Any], state: Any, count: int) -> list[Any]:
    with np.errstate(over="ignore", divide="raise"):
        return [step(state) for _ in range(count)]


def _uncompiled(function: Any, seen: dict[Any, Any]) -> Any:
    """A copy of a function in which each helper that numba has compiled is plain Python again."""
    function = getattr(function, "py_func", function)
    if not is_users_function(function):
        return function
    if function not in seen:
        names = dict(function.__globals__)
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = seen[function] = FunctionType(function.__code__, names, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        for name in names.keys() & function.__code__.co_names:
            names[name] = _uncompiled(names[name], seen)
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = _uncompiled(original.cell_contents, seen)
    return seen[function]
