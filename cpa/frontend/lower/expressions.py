"""Lowers expressions: one function for each kind of typed node, found through LOWER."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cpa.frontend.lower import arithmetic, builtins, calls, handouts, places, puns
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import Integer, Pointer, Record, Void
from cpa.frontend.types.typed import CALLS, OFFSETOF, RUNS, Expr
from cpa.ir.ops import NONE, Copy, Move, Position
from cpa.ir.program import ABSOLUTE


def known_value(builder: Builder, expr: Expr, wanted: bool) -> int:
    """Lowers an expression whose value the checker has folded."""
    if expr.flags & RUNS:
        LOWER[type(expr)](builder, expr, False)
    if wanted and expr.value and type(expr.type) is Pointer and not expr.flags & OFFSETOF:
        return builder.take_address(ABSOLUTE, builder.position(expr.node))
    return NONE


def branch(builder: Builder, condition: Expr, yes: int, no: int) -> None:
    """Ends the current block with edges to `yes` and `no`, or to the one that a constant selects."""
    rights = []
    while True:
        if type(condition) is typed.Logical:
            block = builder.new_block()
            rights.append((block, condition.right, yes, no))
            yes, no = (block, no) if condition.op == "&&" else (yes, block)
            condition = condition.left
        elif type(condition) is typed.Unary and condition.op == "!":
            condition, yes, no = condition.operand, no, yes
        else:
            break
    builder.value(condition, False)
    _select(builder, condition, yes, no)
    for block, right, yes, no in reversed(rights):
        builder.start(block)
        branch(builder, right, yes, no)


def _select(builder: Builder, condition: Expr, yes: int, no: int) -> None:
    if condition.value is None and builder.function.handout is not None:
        builder.link(*handouts.with_null_arm(builder, condition, yes, no))
    elif condition.value is None:
        builder.link(yes, no)
    else:
        builder.link(yes if condition.value else no)


def _logical(builder: Builder, expr: typed.Logical, wanted: bool) -> int:
    after = builder.new_block()
    branch(builder, expr, after, after)
    builder.start(after)
    return NONE


def _conditional(builder: Builder, expr: typed.Conditional, wanted: bool) -> int:
    """A chain `a ? b : c ? d : e` is lowered as a whole, with one result and one join."""
    at = builder.position(expr.node)
    is_record = type(expr.type) is Record
    wanted = is_record or (wanted and type(expr.type) is not Void)
    result = builder.temporary("<temporary>", expr.type, at) if is_record else NONE
    after = builder.new_block()

    def give(arm: Expr, value: int, taken: bool) -> None:
        nonlocal result
        if taken and is_record:
            places.copy_record(builder, result, arm, value)
        elif taken and value != NONE:
            result = builder.new_register() if result == NONE else result
            builder.emit(Copy(result, value, at))
        builder.link(after)

    rest: Expr = expr
    while type(rest) is typed.Conditional:
        condition = rest.condition
        yes, no = builder.new_block(), builder.new_block()
        taken = wanted and condition.value != 0
        if rest.then is None:
            tested = builder.value(condition, taken)
            _select(builder, condition, yes, no)
            builder.start(yes)
            give(condition, tested, taken)
        else:
            branch(builder, condition, yes, no)
            builder.start(yes)
            give(rest.then, builder.value(rest.then, taken), taken)
        builder.start(no)
        wanted, rest = wanted and not condition.value, rest.otherwise
    give(rest, builder.value(rest, wanted), wanted)
    builder.start(after)
    return result


def _cast(builder: Builder, expr: typed.Cast, wanted: bool) -> int:
    ctype = expr.type
    if type(ctype) is Void or (type(ctype) is Integer and ctype.is_bool):
        builder.value(expr.operand, False)
        return NONE
    if type(ctype) is Record:
        return places.snapshot(builder, expr.operand)
    puns.note_conversion(builder.symbols, expr.operand, ctype)
    if type(ctype) is not Pointer or not wanted:
        return builder.value(expr.operand, wanted)
    innermost, operand, at = expr, expr.operand, builder.position(expr.node)
    while type(operand) is typed.Cast and type(operand.type) is Pointer and operand.value is None:
        puns.note_conversion(builder.symbols, operand.operand, operand.type)
        innermost, operand = operand, operand.operand
    if type(operand) is typed.Call and operand.value is None and type(ctype.to) is not Void:
        value = calls.call(builder, operand, wanted, ctype.to)
    else:
        value = builder.value(operand)
    if type(operand.type) is Pointer:
        if arithmetic.steps_back_to(operand, ctype.to):
            value = builder.offset(value, Move.ANYWHERE, 0, at)
        return places.viewed_as(builder, value, operand.type.to, ctype.to, at)
    if value != NONE:
        integer, value = value, builder.new_register()
        builder.emit(Copy(value, integer, at))
        builder.operands[innermost] = value, NONE
    value = places.viewed_as(builder, value, builder.symbols.target.void, ctype.to, at)
    if builder.is_wide(typed.without_casts(operand).type) and value != NONE:
        return value
    return _or_absolute(builder, value, at)


def _or_absolute(builder: Builder, value: int, at: Position) -> int:
    """A pointer made of what is evidently a plain number may equal any other such pointer."""
    absolute = builder.take_address(ABSOLUTE, at)
    return absolute if value == NONE else builder.mix((value, absolute), at)


def _locate_and_evaluate(builder: Builder, target: Expr, source: Expr, wanted: bool) -> tuple[int, int]:
    """The address of `target` and the value of `source`, in either order."""
    if not (target.flags | source.flags) & CALLS:
        value = builder.value(source, wanted)
        return places.address(builder, target), value
    where, value = builder.unordered(
        (target, source),
        lambda index: builder.value(source, wanted) if index else places.address(builder, target),
    )
    return where, value


def _assign(builder: Builder, expr: typed.Assign, wanted: bool) -> int:
    target, source = expr.target, expr.source
    register = places.register_of(builder, target)
    if register != NONE:
        builder.emit(Copy(register, builder.value(source), builder.position(expr.node)))
        return register
    if type(expr.type) is Record:
        return _assign_record(builder, target, source)
    where, value = _locate_and_evaluate(builder, target, source, True)
    places.store(builder, target, where, value)
    return value


def _assign_record(builder: Builder, target: Expr, source: Expr) -> int:
    at, written = builder.position(target.node), places.access(builder, target)
    puns.note_access(builder.symbols, target, 0)
    if target.flags & CALLS:  # the call may change the source, which may have been read already
        where, copy = builder.unordered(
            (target, source),
            lambda index: places.snapshot(builder, source) if index else places.address(builder, target),
        )
        places.copy_bytes(builder, where, copy, source.type, at, written)
    else:
        where, value = _locate_and_evaluate(builder, target, source, True)
        places.copy_record(builder, where, source, value, at, written)
    builder.writes += 1
    return where


def _update(builder: Builder, expr: typed.Update, wanted: bool) -> int:
    target, operand = expr.target, expr.operand
    at = builder.position(expr.node)
    is_pointer = type(expr.type) is Pointer
    is_wide = arithmetic.keeps_addresses(builder, expr.type)
    operand_wanted = (is_pointer and builder.is_wide(operand.type)) or (
        is_wide and expr.op not in ("<<", ">>") and arithmetic.may_be_part(builder, operand, expr.op, target)
    )
    register = places.register_of(builder, target)
    if register != NONE:
        where, other = NONE, builder.value(operand, operand_wanted)
        old = builder.copy(register, at) if wanted and expr.postfix else register
    else:
        where, other = _locate_and_evaluate(builder, target, operand, operand_wanted)
        old = places.load(builder, target, where, is_pointer or is_wide or (wanted and expr.postfix))
    new = NONE
    if is_pointer:
        new = arithmetic.displaced(builder, expr, target, operand, old, other if operand_wanted else NONE)
    elif is_wide:
        if arithmetic.may_be_distance(builder, expr.op, target, operand):
            builder.operands[expr] = builder.pinned(old, at), builder.pinned(other, at)
        new = arithmetic.combined(
            builder, expr.op, target, operand, old, other if operand_wanted else NONE, at
        )
    if register != NONE:
        builder.emit(Copy(register, new, at))
    else:
        places.store(builder, target, where, new)
    return old if expr.postfix else new


def _last(builder: Builder, expr: Expr, wanted: bool, at: Position) -> int:
    """The value that ends a comma or a block, kept apart from the variable that it may be read from."""
    if wanted and type(expr.type) is Record:
        return places.snapshot(builder, expr)
    value = builder.value(expr, wanted)
    return builder.copy(value, at) if wanted else NONE


def _comma(builder: Builder, expr: typed.Comma, wanted: bool) -> int:
    for operand in expr.operands[:-1]:
        builder.value(operand, False)
    return _last(builder, expr.operands[-1], wanted, builder.position(expr.node))


def _statement_value(builder: Builder, expr: typed.StatementValue, wanted: bool) -> int:
    depth = len(builder.cleanups)
    for item in expr.items:
        builder.statement(item)
    result = NONE if expr.result is None else _last(builder, expr.result, wanted, builder.position(expr.node))
    builder.close_scope(depth)
    return result


def _label_address(builder: Builder, expr: typed.Constant, wanted: bool) -> int:
    """No other constant is said to run."""
    return builder.take_address(ABSOLUTE, builder.position(expr.node)) if wanted else NONE


def _nothing(builder: Builder, expr: Expr, wanted: bool) -> int:
    return NONE


LOWER: dict[type, Callable[[Builder, Any, bool], int]] = {
    typed.Name: places.read,
    typed.Member: places.read,
    typed.Deref: places.read,
    typed.CompoundLiteral: places.read,
    typed.AddressOf: places.address_of,
    typed.Cast: _cast,
    typed.Unary: arithmetic.unary,
    typed.Binary: arithmetic.binary,
    typed.Logical: _logical,
    typed.Conditional: _conditional,
    typed.Assign: _assign,
    typed.Update: _update,
    typed.Comma: _comma,
    typed.Call: calls.call,
    typed.Builtin: builtins.builtin,
    typed.StatementValue: _statement_value,
    typed.Constant: _label_address,
    typed.String: _nothing,
    typed.FunctionName: _nothing,
}
