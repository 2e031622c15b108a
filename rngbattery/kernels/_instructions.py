"""Machine instructions that numba does not expose. They work on uint64, inside kernels only."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_WORD = types.uint64


def _unary(emit: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    def instruction(typing: Any, word: Any) -> Any:
        return _WORD(_WORD), lambda context, builder, signature, operands: emit(builder, operands[0])

    return intrinsic(instruction)


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def instruction(typing: Any, left: Any, right: Any) -> Any:
        return _WORD(_WORD, _WORD), lambda context, builder, signature, operands: emit(builder, *operands)

    return intrinsic(instruction)


def _high_product(builder: Any, left: Any, right: Any) -> Any:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide(64)), left.type)


def _rotate_left(builder: Any, word: Any, count: Any) -> Any:
    shape = ir.FunctionType(word.type, [word.type] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fshl", [word.type], shape), [word, word, count])


_ZERO_IS_DEFINED = ir.IntType(1)(0)

popcount = _unary(lambda builder, word: builder.ctpop(word))
reverse_bits = _unary(lambda builder, word: builder.bitreverse(word))
leading_zeros = _unary(lambda builder, word: builder.ctlz(word, _ZERO_IS_DEFINED))
trailing_zeros = _unary(lambda builder, word: builder.cttz(word, _ZERO_IS_DEFINED))
mulhi = _binary(_high_product)
rotl = _binary(_rotate_left)
