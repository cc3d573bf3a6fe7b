"""Notes what the source shows of how it uses its types: see `cpa.ir.evidence`."""

from __future__ import annotations

from math import gcd

from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.types.ctype import Array, CType, FunctionType, Pointer, Record, Void, is_character
from cpa.frontend.types.typed import (
    AddressOf,
    Binary,
    Deref,
    Expr,
    FunctionName,
    Member,
    Name,
    without_casts,
)
from cpa.ir.evidence import READ, UNTYPED, WRITTEN, Overlay
from cpa.ir.shape import Selector


def selector_of(member: Member) -> Selector | None:
    """None if the type tells nothing of what lies there."""
    indexes: list[int] = []
    expr: Expr = member
    while type(expr) is Member:
        record = expr.base.type
        if type(record) is not Record or record.plain.variable or record.may_alias or record.plain.may_alias:
            return None
        indexes[:0] = _indexes(record, expr.field.name)
        expr = expr.base
    return None if member.type.may_alias else Selector(expr.type.shape, tuple(indexes))


def selector_of_struct(ctype: CType) -> Selector | None:
    is_plain = (
        type(ctype) is Record and ctype.shape.members and not (ctype.may_alias or ctype.plain.may_alias)
    )
    return Selector(ctype.shape) if is_plain else None


def _indexes(record: Record, name: str) -> list[int]:
    """More than one, for a member of an anonymous member."""
    index = record.index_of[name]
    field = record.fields[index]
    return [index] if field.name or type(field.type) is not Record else [index, *_indexes(field.type, name)]


def note_access(symbols: Symbols, lvalue: Expr, use: int) -> None:
    """`use` is 0 for a copy of a whole struct, which says nothing of who fills its members."""
    uses = symbols.unit.evidence.uses
    expr: Expr | None = lvalue
    is_callback = use & READ and type(lvalue.type) is Pointer and type(lvalue.type.to) is FunctionType
    while expr is not None:
        if type(expr) is Member:
            note_unions(symbols, expr)
            if is_callback and (selector := selector_of(expr)) is not None:
                symbols.unit.evidence.callbacks[selector] = None
        while type(expr) is Member:
            expr = expr.base
            if type(expr.type) is Record:
                uses[expr.type.shape] = uses.get(expr.type.shape, 0) | use
        expr = array_of(expr)
        if type(expr) is Member:
            note_address(symbols, expr, -1)


def note_address(symbols: Symbols, member: Member, count: int = 1) -> None:
    if (selector := selector_of(member)) is not None:
        addressed = symbols.unit.evidence.addressed
        addressed[selector] = addressed.get(selector, 0) + count


def array_of(expr: Expr) -> Expr | None:
    """The array that `expr` is evidently an element of."""
    pointer = expr.pointer if type(expr) is Deref else None
    while type(pointer) is Binary:
        pointer = pointer.left
    return pointer.operand if type(pointer) is AddressOf and pointer.decay else None


def note_unions(symbols: Symbols, member: Member) -> None:
    expr: Expr = member
    while type(expr) is Member and not _is_in_union(expr):
        expr = expr.base
    if type(expr) is Member and (selector := selector_of(member)) is not None:
        symbols.unit.evidence.through_unions[selector] = None


def _is_in_union(member: Member) -> bool:
    record, name = member.base.type, member.field.name
    while type(record) is Record and not record.is_union:
        field = record.fields[record.index_of[name]]
        if field.name:
            return False
        record = field.type
    return type(record) is Record


def note_initialized(symbols: Symbols, ctype: CType) -> None:
    while type(ctype) is Array:
        ctype = ctype.element
    uses = symbols.unit.evidence.uses
    if type(ctype) is Record:
        uses[ctype.shape] = uses.get(ctype.shape, 0) | WRITTEN
        for field in ctype.fields:
            note_initialized(symbols, field.type)


def note_distance(symbols: Symbols, operand: Expr) -> None:
    """Of one side of a subtraction."""
    operand = without_casts(operand)
    if type(operand) is AddressOf and type(operand.operand) is Member:
        root, offset = _root(operand.operand)
        if root.shape.members:
            symbols.unit.evidence.measured[root.shape, offset] = None


def _root(member: Member) -> tuple[CType, int]:
    expr: Expr = member
    offset = 0
    while type(expr) is Member:
        offset += expr.field.offset
        expr = expr.base
    return expr.type, offset


def note_conversion(symbols: Symbols, operand: Expr, target: CType) -> None:
    """`operand` becomes a `target`. A pointer may do so by way of other pointers and integers."""
    operand = without_casts(operand)
    source = operand.type
    if operand.value is not None and type(source) is not Pointer:
        return
    if Pointer not in (type(source), type(target)) or source.shape.key == target.shape.key:
        return
    before, after = (each.to if type(each) is Pointer else None for each in (source, target))
    if type(before) is FunctionType and type(after) is FunctionType:
        note_untyped(symbols, operand, target.shape.key)
        _note_signatures(symbols, before, after)
        return
    note_untyped(symbols, operand)
    if operand.value is None:
        note_retyped(symbols, target)
    if before is not None and after is not None and type(after) not in (Void, FunctionType):
        _note_view(symbols, operand, after)


def note_untyped(symbols: Symbols, operand: Expr, target: str = UNTYPED) -> None:
    """A pointer goes where its type is not checked, and so may the pointers that it leads to."""
    if type(operand) is AddressOf and type(operand.operand) is FunctionName:
        symbols.unit.evidence.conversions[symbols.of(operand.operand.routine), target] = None
    else:
        _note_leaving(symbols, operand.type, target)


def _note_leaving(symbols: Symbols, ctype: CType, target: str) -> None:
    evidence, outermost = symbols.unit.evidence, ctype
    while type(ctype) is Pointer:
        evidence.converted[ctype.shape.key] = None
        if type(ctype.to) is FunctionType:
            evidence.conversions[ctype.shape.key, target] = None
            if ctype is not outermost:
                note_retyped(symbols, ctype)
        ctype = ctype.to


def note_retyped(symbols: Symbols, ctype: CType) -> None:
    """A value whose type was not checked becomes a `ctype`."""
    while type(ctype) is Pointer:
        if type(ctype.to) is FunctionType:
            symbols.unit.evidence.conversions[UNTYPED, ctype.shape.key] = None
        ctype = ctype.to


def _note_signatures(symbols: Symbols, one: FunctionType, other: FunctionType) -> None:
    """A call through the converted pointer converts its arguments and its result without a cast."""
    pairs = [(one.result, other.result), *zip(one.parameters or (), other.parameters or (), strict=False)]
    for first, second in pairs:
        if first.shape.key != second.shape.key:
            if type(first) is Pointer and type(second) is Pointer:
                note_overlay(symbols, first.to, 0, second.to)
            for ctype in (first, second):
                _note_leaving(symbols, ctype, UNTYPED)
                note_retyped(symbols, ctype)


def _note_view(symbols: Symbols, operand: Expr, target: CType) -> None:
    offset = 0
    while type(operand) is Binary and type(operand.type) is Pointer:
        distance = operand.right.value
        inner = without_casts(operand.left)
        if type(inner.type) is not Pointer or not _is_bytes(operand.type.to):
            break
        if distance is None and not _is_bytes(inner.type.to):
            return  # it may land anywhere, so the cast shows no overlap
        distance = distance or 0
        offset += distance if operand.op == "+" else -distance
        operand = inner
    assert type(operand.type) is Pointer
    source = operand.type.to
    if type(operand) is AddressOf and type(operand.operand) in (Member, Name):
        if not (_has_members(target) or _has_members(source) or is_character(source)):
            symbols.unit.evidence.recast[source.shape.key, target.shape.key] = None
            return  # such an address keeps its own cell
        if type(operand.operand) is Member:
            source, start = _root(operand.operand)
            offset += start
    elif type(operand) is Binary and _has_members(source) and operand.right.value is not None:
        offset += operand.right.value * (source.size or 0) * (1 if operand.op == "+" else -1)
    note_overlay(symbols, source, offset, target)


def note_copy(symbols: Symbols, one: CType, other: CType, size: int | None) -> None:
    """Two arrays whose elements differ in size lie over each other in more than one way."""
    sizes = one.size or 1, other.size or 1
    is_long = size is None or size > max(sizes)
    for offset in range(1 - sizes[1], sizes[0]) if is_long else (0,):
        if not offset % gcd(*sizes):
            note_overlay(symbols, one, offset, other)


def note_overlay(symbols: Symbols, outer: CType, offset: int, inner: CType) -> None:
    if not all(type(each) not in (Void, FunctionType) and each.size for each in (outer, inner)):
        return
    if offset < 0 and _has_members(inner):
        outer, offset, inner = inner, -offset, outer
    symbols.unit.evidence.overlays[Overlay(outer.shape, max(offset, 0), inner.shape)] = None


def _is_bytes(ctype: CType) -> bool:
    return type(ctype) is Void or is_character(ctype)


def _has_members(ctype: CType) -> bool:
    while type(ctype) is Array:
        ctype = ctype.element
    return type(ctype) is Record
