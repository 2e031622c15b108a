"""Products of polynomials over GF(2), one to a word, for use inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_WORD, _WIDE = ir.IntType(64), ir.IntType(128)
_PAIR = ir.VectorType(_WORD, 2)
_SPACING = 5


def _by_instruction(builder: Any, left: Any, right: Any) -> Any:
    shape = ir.FunctionType(_PAIR, [_PAIR, _PAIR, ir.IntType(8)])
    instruction = builder.module.declare_intrinsic("llvm.x86.pclmulqdq", fnty=shape)
    operands = [builder.insert_element(_PAIR(None), word, _WORD(0)) for word in (left, right)]
    return builder.call(instruction, [*operands, ir.IntType(8)(0)])


def _by_integer_products(builder: Any, left: Any, right: Any) -> Any:
    """With only every fifth bit kept, an ordinary product's carries never reach the next bit that counts."""
    combs = [_WIDE(sum(1 << bit for bit in range(first, 128, _SPACING))) for first in range(_SPACING)]
    lefts, rights = ([builder.and_(builder.zext(word, _WIDE), comb) for comb in combs] for word in (left, right))
    product = _WIDE(0)
    for phase, comb in enumerate(combs):
        terms = _WIDE(0)
        for first, part in enumerate(lefts):
            terms = builder.xor(terms, builder.mul(part, rights[(phase - first) % _SPACING]))
        product = builder.or_(product, builder.and_(terms, comb))
    pair = builder.insert_element(_PAIR(None), builder.trunc(product, _WORD), _WORD(0))
    return builder.insert_element(pair, builder.trunc(builder.lshr(product, _WIDE(64)), _WORD), _WORD(1))


def _sum_of_products(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The low and high words of a·b + c·d."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        _, _, features = context.codegen().magic_tuple()
        multiply = _by_instruction if "+pclmul" in features.split(",") else _by_integer_products
        total = builder.xor(multiply(builder, *words[:2]), multiply(builder, *words[2:]))
        halves = [builder.extract_element(total, _WORD(half)) for half in range(2)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.uint64, 2)(*[types.uint64] * 4), emit


sum_of_products = intrinsic(_sum_of_products)
