"""The typing rules of C's conversions and operators, applied to operands that are already typed."""

from __future__ import annotations

import math

from pycparser import c_ast

from cpa.frontend.types.checker import Checker
from cpa.frontend.types.constants import COMPARISONS, fold_floating, fold_integers
from cpa.frontend.types.ctype import (
    Array,
    Complex,
    CType,
    Floating,
    FunctionType,
    Integer,
    Pointer,
    Record,
    Vector,
    Void,
)
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import (
    OFFSETOF,
    RUNS,
    AddressOf,
    Binary,
    Cast,
    Deref,
    Expr,
    Logical,
    Member,
    Name,
    Unary,
    outermost,
)


def decayed(checker: Checker, expr: Expr) -> Expr:
    """`expr` as a value: an array gives its first element's address, and a function its own."""
    ctype = expr.type
    if type(ctype) is Array:
        return _address(checker, checker.target.pointer_to(ctype.element), expr, expr.node, True)
    if type(ctype) is FunctionType:
        return _address(checker, checker.target.pointer_to(ctype), expr, expr.node, True)
    return expr


def address_of(checker: Checker, operand: Expr, node: c_ast.Node) -> Expr:
    mark_addressed(operand)
    return _address(checker, checker.target.pointer_to(operand.type), operand, node, False)


def _address(checker: Checker, ctype: Pointer, operand: Expr, node: c_ast.Node, decay: bool) -> Expr:
    base, offset = operand, 0
    while type(base) is Member:
        offset += base.field.offset
        base = base.base
    if type(base) is Deref and base.pointer.value is not None:
        # A member of a struct at address 0 is how offsetof used to be written.
        flags = base.pointer.flags | (OFFSETOF if base is not operand and base.pointer.value == 0 else 0)
        if flags & OFFSETOF and type(operand.type) is not Record:
            checker.measured.append((base.type, offset))
        return AddressOf(node, ctype, flags, base.pointer.value + offset, operand, decay)
    return AddressOf(node, ctype, operand.flags | RUNS, None, operand, decay)


def mark_addressed(lvalue: Expr) -> None:
    root = outermost(lvalue)
    if type(root) is Name:
        root.variable.addressed = True


def convert(checker: Checker, expr: Expr, ctype: CType) -> Expr:
    """`expr` converted as by assignment."""
    source, ctype = expr.type.plain, ctype.plain
    if source is ctype or type(source) is Record:
        return expr
    if type(ctype) is Integer and type(source) is not Pointer and not ctype.is_bool:
        if expr.value is None or ctype.wrap(expr.value) == expr.value:
            return expr
    elif type(ctype) not in (Pointer, Integer):
        return expr
    return cast(checker, expr, ctype, expr.node, explicit=False)


def cast(checker: Checker, operand: Expr, ctype: CType, node: c_ast.Node, explicit: bool = True) -> Expr:
    value = operand.value
    if type(ctype) is Integer:
        if checker.needs_constant and type(operand.type) is Floating:
            number = fold_floating(operand, checker.target)
            if number is not None and math.isfinite(number):
                value = int(bool(number) if ctype.is_bool else number)
        value = None if value is None else ctype.wrap(value)
    elif type(ctype) is Pointer and value is not None:
        value = checker.target.size_t.wrap(value)
    else:
        value = None
    return Cast(node, ctype, operand.flags, value, operand, explicit)


def promoted(target: Target, expr: Expr) -> CType:
    """The type of `expr` after the integer promotions."""
    ctype = expr.type.plain
    if type(ctype) is not Integer or ctype.rank < 0:
        return ctype
    if type(expr) is Member and expr.field.width is not None and expr.field.width <= target.int.bits:
        return target.int if ctype.signed or expr.field.width < target.int.bits else target.unsigned
    if ctype.rank < target.int.rank:
        return target.int if ctype.signed or ctype.bits < target.int.bits else target.unsigned
    return ctype.underlying or ctype


def common_type(target: Target, one: CType, other: CType) -> CType:
    """The usual arithmetic conversions of two promoted types."""
    if one is other:
        return one
    if type(one) is Integer and type(other) is Integer:
        low, high = (one, other) if (one.bits, one.rank) < (other.bits, other.rank) else (other, one)
        if high.signed and not low.signed and high.bits == low.bits and high.rank > 0:
            return target.integers(False)[high.rank - 1]
        return low if high.signed and not low.signed and high.bits == low.bits else high
    if type(one) is Vector or type(other) is Vector:
        return one if type(one) is Vector else other
    if type(one) is Complex or type(other) is Complex:
        parts = [ctype.part if type(ctype) is Complex else ctype for ctype in (one, other)]
        return Complex(common_type(target, *parts))
    if type(one) is Floating and type(other) is Floating:
        return other if (other.size or 0) > (one.size or 0) else one
    return other if type(other) is Floating else one


def unary(checker: Checker, op: str, operand: Expr, node: c_ast.Node) -> Expr:
    value = operand.value
    _require_scalar(checker, op, operand, node)
    if op == "!":
        return Unary(
            node, checker.target.int, operand.flags, None if value is None else int(not value), op, operand
        )
    ctype = promoted(checker.target, operand)
    if value is not None and type(ctype) is Integer:
        value = ctype.wrap(-value if op == "-" else ~value if op == "~" else value)
    return Unary(node, ctype, operand.flags, value, op, operand)


def _require_scalar(checker: Checker, op: str, operand: Expr, node: c_ast.Node) -> None:
    if type(operand.type) is Record or type(operand.type) is Void:
        checker.fail(node, f"an operand of '{op}' has the type '{operand.type.spelling}'")


def binary(checker: Checker, op: str, left: Expr, right: Expr, node: c_ast.Node) -> Expr:
    target = checker.target
    flags = left.flags | right.flags
    if op == "&&" or op == "||":
        return Logical(node, target.int, flags, _logical_value(op == "||", left, right), op, left, right)
    if type(left.type) is Pointer or type(right.type) is Pointer:
        return _pointer_operation(checker, op, left, right, node)
    ctype = promoted(target, left)
    shift = op == "<<" or op == ">>"
    if not shift or type(right.type) is Vector:
        ctype = common_type(target, ctype, promoted(target, right))
    value = None
    if type(ctype) is Integer and type(right.type) is Integer:
        if left.value is not None and right.value is not None:
            second = right.value if shift else ctype.wrap(right.value)
            value = fold_integers(op, ctype.wrap(left.value), second, ctype.bits)
            if value is not None:
                value = ctype.wrap(value)
            elif shift and checker.needs_constant:
                value = -1 if op == ">>" and left.value < 0 else 0
    else:
        _require_scalar(checker, op, left, node)
        _require_scalar(checker, op, right, node)
        if checker.needs_constant and op in COMPARISONS:
            one, other = fold_floating(left, target), fold_floating(right, target)
            value = None if one is None or other is None else int(COMPARISONS[op](one, other))
    if op in COMPARISONS and type(ctype) is Vector:
        ctype = target.vector(target.integer_of_size(ctype.element.size or 0, True), ctype.size or 0)
    elif op in COMPARISONS:
        ctype = target.int
    return Binary(node, ctype, flags, value, op, left, right)


def _logical_value(decisive: bool, left: Expr, right: Expr) -> int | None:
    for operand in (left, right):
        if operand.value is not None and bool(operand.value) == decisive:
            return int(decisive)
    return None if left.value is None or right.value is None else int(not decisive)


def _pointer_operation(checker: Checker, op: str, left: Expr, right: Expr, node: c_ast.Node) -> Expr:
    target = checker.target
    flags = left.flags | right.flags
    value = None
    if op in COMPARISONS:
        if left.value is not None and right.value is not None:
            value = int(COMPARISONS[op](target.size_t.wrap(left.value), target.size_t.wrap(right.value)))
        return Binary(node, target.int, flags, value, op, left, right)
    if op == "+" and type(right.type) is Pointer:
        left, right = right, left
    pointer = left.type
    if type(pointer) is not Pointer or (op != "-" and (op != "+" or type(right.type) is not Integer)):
        checker.fail(node, f"invalid operands of '{op}': '{left.type.spelling}' and '{right.type.spelling}'")
    size = pointer.to.size
    difference = type(right.type) is Pointer
    if left.value is not None and right.value is not None and size:
        if difference:
            value = (left.value - right.value) // size
        else:
            value = target.size_t.wrap(left.value + right.value * (size if op == "+" else -size))
    return Binary(node, target.ptrdiff_t if difference else pointer.plain, flags, value, op, left, right)


def conditional_type(target: Target, one: Expr, other: Expr) -> CType:
    """The type of `c ? one : other`."""
    first, second = one.type.plain, other.type.plain
    if type(first) is Void or type(second) is Void:
        return target.void
    if type(first) is Pointer and type(second) is Pointer:
        if first is second or _is_null_constant(other):
            return first
        if _is_null_constant(one):
            return second
        to = second.to if type(second.to) is Void else first.to
        return target.pointer_to(to.qualified(first.to.qualifiers | second.to.qualifiers))
    if type(first) is Pointer or type(first) is Record:
        return first
    if type(second) is Pointer:
        return second
    return common_type(target, promoted(target, one), promoted(target, other))


def _is_null_constant(expr: Expr) -> bool:
    ctype = expr.type
    to_plain_void = type(ctype) is Pointer and type(ctype.to) is Void and not ctype.to.qualifiers
    return to_plain_void and expr.value == 0 and not expr.flags & RUNS
