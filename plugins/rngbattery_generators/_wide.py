"""Arithmetic on 128-bit numbers inside kernels. Each is a pair of words, low first."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rngbattery.kernels import inline, mulhi

Pair = tuple[np.uint64, np.uint64]

_PAIR = types.UniTuple(types.uint64, 2)
_ROOM = ir.IntType(256)


@inline
def multiply_add(a: Pair, x: Pair, c: Pair) -> Pair:
    """a·x + c modulo 2^128."""
    low = a[0] * x[0] + c[0]
    return low, mulhi(a[0], x[0]) + a[0] * x[1] + a[1] * x[0] + c[1] + np.uint64(low < c[0])


def _emit_multiply_add_modulo(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    def joined(pair: Any) -> Any:
        low, high = (builder.zext(builder.extract_value(pair, half), _ROOM) for half in (0, 1))
        return builder.or_(low, builder.shl(high, _ROOM(64)))

    a, x, c, m, a_over_m, c_over_m = map(joined, operands)
    quotient = builder.lshr(builder.add(builder.mul(a_over_m, x), c_over_m), _ROOM(128))
    rest = builder.sub(builder.add(builder.mul(a, x), c), builder.mul(quotient, m))
    rest = builder.select(builder.icmp_unsigned(">=", rest, m), builder.sub(rest, m), rest)
    parts = [builder.trunc(builder.lshr(rest, _ROOM(shift)), ir.IntType(64)) for shift in (0, 64)]
    return context.make_tuple(builder, _PAIR, parts)


def _type_multiply_add_modulo(typing: Any, a: Any, x: Any, c: Any, m: Any, a_over_m: Any, c_over_m: Any) -> Any:
    return _PAIR(*[_PAIR] * 6), _emit_multiply_add_modulo


#: a·x + c modulo m, given ⌊2^128·a/m⌋ and ⌊2^128·c/m⌋. They give the quotient, or one less, with no division.
multiply_add_modulo = intrinsic(_type_multiply_add_modulo)
