"""Folds arithmetic on constants. Operands are already converted, and the caller wraps the result."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from pycparser import c_ast

from cpa.frontend.types.ctype import Floating
from cpa.frontend.types.literals import floating_literal
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import Binary, Cast, Conditional, Constant, Expr, Unary

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_EXACT: dict[str, Callable[[int, int], int]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "&": operator.and_, "|": operator.or_,
    "^": operator.xor,
}  # fmt: skip
_FLOATING: dict[str, Callable[[float, float], float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
}  # fmt: skip


def fold_integers(op: str, left: int, right: int, bits: int) -> int | None:
    """None where C leaves the result undefined."""
    if op in _EXACT:
        return _EXACT[op](left, right)
    if op in COMPARISONS:
        return int(COMPARISONS[op](left, right))
    if op in ("<<", ">>"):
        if not 0 <= right < bits:
            return None
        return left << right if op == "<<" else left >> right
    if right == 0:
        return None
    quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
    return quotient if op == "/" else left - quotient * right


def fold_floating(expr: Expr, target: Target) -> float | None:
    """The value in double precision. It may round otherwise than C, so never decide a branch by it."""
    if type(expr.type) is not Floating:
        return expr.value
    if type(expr) is Constant and type(expr.node) is c_ast.Constant:
        return floating_literal(expr.node.value, target)[0]
    if type(expr) is Cast:
        return fold_floating(expr.operand, target)
    if type(expr) is Unary:
        value = fold_floating(expr.operand, target)
        return -value if value and expr.op == "-" else value
    if type(expr) is Conditional and expr.condition.value is not None:
        return fold_floating(
            (expr.then or expr.condition) if expr.condition.value else expr.otherwise, target
        )
    if type(expr) is Binary and expr.op in _FLOATING:
        left, right = fold_floating(expr.left, target), fold_floating(expr.right, target)
        if left is not None and right is not None and (right or expr.op != "/"):
            value = _FLOATING[expr.op](left, right)
            return value if math.isfinite(value) else None
    return None
