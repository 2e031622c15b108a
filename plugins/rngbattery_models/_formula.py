"""Arithmetic formulas in the coordinates of a point, evaluated on arrays. They can name nothing else."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from rngbattery import InputError
from rngbattery.kernels import Floats

_FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "abs", "floor")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_CONSTANTS = {"pi": np.pi, "e": np.e}


class Formula:
    def __init__(self, text: str) -> None:
        try:
            self._tree = ast.parse(text.replace("^", "**"), mode="eval").body
            names = [node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)]
            #: The number of coordinates that it needs.
            self.dimensions = max((axis + 1 for axis in map(_axis, names) if axis is not None), default=1)
            self(np.ones((1, self.dimensions)))
        except (SyntaxError, ValueError, RecursionError, OverflowError) as error:
            raise InputError(
                f"cannot read the formula {text[:80]!r}. Use x, y, z or x1, x2, ...; r, the distance from the origin; "
                f"numbers, pi and e; + - * / ^ < >; and {', '.join(_FUNCTIONS)}. Or give file.py:function"
            ) from error

    def __call__(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.broadcast_to(_evaluate(self._tree, points), len(points))


def _axis(name: str) -> int | None:
    if name in ("x", "y", "z"):
        return "xyz".index(name)
    return int(name[1:]) - 1 if re.fullmatch(r"x[1-9][0-9]{0,3}", name) else None


def _evaluate(node: ast.expr, points: Floats) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id="r"):
            return np.linalg.norm(points, axis=1)
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.Name(id=name) if (axis := _axis(name)) is not None:
            return points[:, axis]
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return getattr(np, name)(_evaluate(argument, points))
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(operand, points))
        case ast.BinOp(left=a, op=op, right=b) | ast.Compare(left=a, ops=[op], comparators=[b]) if (
            type(op) in _OPERATORS
        ):
            return 1.0 * _OPERATORS[type(op)](_evaluate(a, points), _evaluate(b, points))
    raise ValueError("not arithmetic")
