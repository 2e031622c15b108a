"""The compiled functions through which numpy reads a buffer of words. They need no GIL until it runs dry."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rngbattery.kernels import inline

# The cells of the array that numpy holds as its state. The words follow them.
POSITION, END, REFILL, HAS_HALF, HALF, FAILED, FILLER, WORDS = range(8)


@intrinsic  # type: ignore[untyped-decorator]
def _call(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.call(builder.inttoptr(operands[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])
        return context.get_dummy_value()

    return types.void(types.uint64), emit


@inline
def _word(cells: Any) -> Any:
    if cells[POSITION] >= cells[END]:
        if not cells[FAILED]:
            _call(cells[REFILL])
        if cells[FAILED]:
            # A mixed counter lets rejection loops end, so that the error can be raised.
            cells[FILLER] += np.uint64(0x9E3779B97F4A7C15)
            mixed = (cells[FILLER] ^ (cells[FILLER] >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
            return mixed ^ (mixed >> np.uint64(32))
    position = cells[POSITION]
    cells[POSITION] = position + np.uint64(1)
    return cells[position]


@inline
def _half(cells: Any, first_shift: int) -> Any:
    if cells[HAS_HALF]:
        cells[HAS_HALF] = 0
        return np.uint32(cells[HALF])
    word = _word(cells)
    cells[HAS_HALF] = 1
    cells[HALF] = word >> np.uint64(32 - first_shift)
    return np.uint32(word >> np.uint64(first_shift))


def _next_word(cells: Any) -> Any:
    return _word(cells)


def _next_half_low_first(cells: Any) -> Any:
    return _half(cells, 0)


def _next_half_high_first(cells: Any) -> Any:
    return _half(cells, 32)


def _next_double(cells: Any) -> Any:
    return np.int64(_word(cells) >> np.uint64(11)) * 2.0**-53


def _next_double_of_halves(cells: Any) -> Any:
    word = _word(cells)
    return (np.int64(word >> np.uint64(37)) * 2**26 + np.int64(np.uint32(word) >> np.uint32(6))) * 2.0**-53


@functools.cache
def _compiled(function: Callable[[Any], Any], result: Any) -> Any:
    signature = result(types.CPointer(types.uint64))
    try:
        return numba.cfunc(signature, cache=True)(function)
    except RuntimeError:  # No folder for the cache is writable.
        return numba.cfunc(signature)(function)


def addresses(bits: int) -> list[int]:
    """next_uint64, next_uint32, next_double and next_raw, by numpy's conventions for values of this width."""
    word = _compiled(_next_word, types.uint64)
    half = _compiled(_next_half_low_first if bits == 64 else _next_half_high_first, types.uint32)
    double = _compiled(_next_double_of_halves if bits == 32 else _next_double, types.float64)
    return [function.address for function in (word, half, double, word)]
