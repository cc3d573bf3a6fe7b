"""Lvalues: their addresses, and the loads, stores and block copies through them."""

from __future__ import annotations

from pycparser import c_ast

from cpa.frontend.lower import puns
from cpa.frontend.lower.builder import Builder
from cpa.frontend.syntax import expression_text
from cpa.frontend.types.ctype import (
    ATOMIC,
    VOLATILE,
    Array,
    CType,
    FunctionType,
    Pointer,
    Record,
    Vector,
    Void,
)
from cpa.frontend.types.typed import (
    AddressOf,
    CompoundLiteral,
    Deref,
    Expr,
    FunctionName,
    Member,
    Name,
    String,
    outermost,
)
from cpa.ir.evidence import READ, WRITTEN
from cpa.ir.ops import NONE, RETYPE, Access, BlockCopy, Load, Move, Position, Store
from cpa.ir.shape import Selector, Shape


def register_of(builder: Builder, lvalue: Expr) -> int:
    """The register that `lvalue` names, or NONE if it is in memory."""
    return builder.register_of(lvalue.variable) if type(lvalue) is Name else NONE


def address(builder: Builder, expr: Expr, taken_at: Position | None = None) -> int:
    """Where `expr` is. `taken_at` is given if the address becomes a value of the program."""
    if type(expr) is Member:
        return _member_address(builder, expr, taken_at)
    if type(expr) is Deref:
        return builder.value(expr.pointer)
    if type(expr) is Name:
        symbol = builder.symbols.of(expr.variable)
    elif type(expr) is String:
        symbol = builder.symbols.string(expr)
    elif type(expr) is FunctionName:
        symbol = builder.symbols.of(expr.routine)
        builder.symbols.unit.evidence.signatures[symbol, expr.type.key + "*"] = None
    elif type(expr) is CompoundLiteral:
        symbol = builder.symbols.of(expr.variable)
        if expr.variable.storage == "automatic":
            builder.initialize(expr.variable)
    elif type(expr.type) is Record:
        return builder.value(expr)
    else:
        return spill(builder, builder.value(expr), expr.type, builder.position(expr.node))
    if taken_at is not None:
        return builder.take_address(symbol, taken_at)
    return builder.shared_address(symbol, builder.position(expr.node))


def _member_address(builder: Builder, member: Member, taken_at: Position | None) -> int:
    base: Expr = member
    offset, move = 0, Move.FIELD
    while type(base) is Member:
        offset += base.field.offset
        base = base.base
        if type(base.type) is Record and base.type.plain.variable:
            move = Move.ANYWHERE
    at = builder.position(member.node)
    return builder.offset(address(builder, base, taken_at), move, offset, at, puns.selector_of(member))


def address_of(builder: Builder, expr: AddressOf, wanted: bool) -> int:
    operand = expr.operand
    if not wanted and type(operand) in (Name, String, FunctionName):
        return NONE
    at = builder.position(expr.node)
    result = address(builder, operand, at)
    if type(operand) is Member:
        puns.note_address(builder.symbols, operand)
    if expr.decay and type(operand) is Member:
        puns.note_unions(builder.symbols, operand)
        return builder.offset(result, *_extent(operand), at)
    return result


def _extent(member: Member) -> tuple[Move, int]:
    """How far indexing may go from the start of an array member. In a union, that is to the union's end."""
    size = member.type.size or 0
    is_stub = _is_stub(member.type)
    if not size or (is_stub and member.field.last and not member.field.in_union):
        return Move.TAIL, 0
    expr: Expr = member
    offset = 0
    while type(expr) is Member:
        if not expr.field.last and not expr.field.in_union:
            return Move.ARRAY, size
        offset += expr.field.offset
        if expr.field.in_union:
            size = max(size, (expr.base.type.size or 0) - offset)
        expr = expr.base
    return Move.TAIL, 0 if is_stub else size


def _is_stub(ctype: CType) -> bool:
    """Whether this is an array whose length only holds the place for a longer one."""
    return type(ctype) is Array and (ctype.length or 0) <= 1


def viewed_as(builder: Builder, pointer: int, before: CType, after: CType, at: Position) -> int:
    """Converts a pointer to `before`. A larger aggregate may be one that contains what it pointed at."""
    if type(after) in (Void, FunctionType) or not after.size or after.plain is before.plain:
        return pointer
    selector = None if after.may_alias or after.plain.may_alias else Selector(after.shape)
    if type(after) not in (Record, Array):
        is_telling = selector is not None and before.shape.key != after.shape.key
        return builder.offset(pointer, Move.VIEW, RETYPE, at, selector) if is_telling else pointer
    last = after
    while type(last) is Record and last.fields and not last.is_union:
        last = last.fields[-1].type
    if last is not after and _is_stub(last):
        return builder.offset(pointer, Move.VIEW, 0, at, selector)
    return builder.offset(
        pointer, Move.VIEW, after.size if after.size >= (before.size or 0) else RETYPE, at, selector
    )


def may_extend(member: Member) -> bool:
    """Whether programs index this array past its end, having allocated more than the struct."""
    if member.field.in_union:
        return True
    expr: Expr = member
    while type(expr) is Member:
        if not expr.field.last:
            return False
        expr = expr.base
    return True


def access(builder: Builder, expr: Expr) -> Access | None:
    """How the source spells an access to `expr`. None if it is not an lvalue."""
    ctype = expr.type
    if type(expr) is Name:
        text, through_pointer = expr.variable.name, False
    elif type(expr) is Member or type(expr) is Deref:
        text, through_pointer = spelling(expr.node), type(outermost(expr)) is Deref
    else:
        return None
    how = builder.symbols.accesses.get((text, ctype, through_pointer))
    if how is None:
        volatile = bool(ctype.qualifiers & (VOLATILE | ATOMIC))
        how = Access(text, ctype.spelling, through_pointer, volatile, None, _accessed_shape(ctype))
        builder.symbols.accesses[text, ctype, through_pointer] = how
    if through_pointer and _is_in_aliasing_struct(expr):
        how = how._replace(shape=None)
    types = builder.symbols.types
    return how if types is None else how._replace(path=types.lvalue(expr))


def _is_in_aliasing_struct(expr: Expr | None) -> bool:
    """The members of a `may_alias` struct, and their elements, may alias anything too."""
    while expr is not None:
        expr = expr.base if type(expr) is Member else puns.array_of(expr)
        if expr is not None and (expr.type.may_alias or expr.type.plain.may_alias):
            return True
    return False


def pointee_access(builder: Builder, pointer: Expr, volatile: bool = False) -> Access:
    """The access that a builtin makes through one of its arguments."""
    assert type(pointer.type) is Pointer
    if type(pointer) is AddressOf and (named := access(builder, pointer.operand)) and not pointer.decay:
        return named._replace(volatile=volatile or named.volatile)
    path = builder.symbols.types.pointer(pointer) if builder.symbols.types else None
    text, ctype = spelling(c_ast.UnaryOp("*", pointer.node)), pointer.type.to
    return Access(text, ctype.spelling, True, volatile, path, _accessed_shape(ctype))


def _accessed_shape(ctype: CType) -> Shape | None:
    return None if ctype.may_alias or type(ctype) in (Record, Vector, Void) else ctype.shape


def spelling(node: c_ast.Node) -> str:
    if type(node) is c_ast.StructRef and type(node.name) is c_ast.ID:  # by far the most common
        return f"{node.name.name}{node.type}{node.field.name}"
    return expression_text(node)


def _size(lvalue: Expr) -> int:
    return (lvalue.field.size if type(lvalue) is Member else lvalue.type.size) or 0


def read(builder: Builder, lvalue: Expr, wanted: bool) -> int:
    """Lowers an lvalue that is used as a value."""
    if type(lvalue) is Name:
        register = builder.register_of(lvalue.variable)
        if register != NONE:
            return register
    where = address(builder, lvalue)
    ctype = lvalue.type
    if type(ctype) is Record:
        if not wanted and ctype.size:
            copy_record(builder, NONE, lvalue, where)
        return where
    return NONE if type(ctype) in (Void, Array, FunctionType) else load(builder, lvalue, where, wanted)


def load(builder: Builder, lvalue: Expr, where: int, wanted: bool) -> int:
    target = NONE
    if wanted:
        target = builder.new_register()
        builder.reads += 1
    if type(lvalue) is not Name:
        puns.note_access(builder.symbols, lvalue, READ)
    builder.emit(Load(target, where, _size(lvalue), builder.position(lvalue.node), access(builder, lvalue)))
    return target


def store(builder: Builder, lvalue: Expr, where: int, value: int) -> None:
    partial = type(lvalue) is Member and lvalue.field.width is not None
    builder.writes += 1
    if type(lvalue) is not Name:
        puns.note_access(builder.symbols, lvalue, WRITTEN)
    builder.emit(
        Store(where, value, _size(lvalue), builder.position(lvalue.node), access(builder, lvalue), partial)
    )


def copy_record(
    builder: Builder,
    target: int,
    source: Expr,
    where: int,
    at: Position | None = None,
    written: Access | None = None,
) -> None:
    """Copies the struct `source`, which was lowered to the address `where`."""
    puns.note_access(builder.symbols, source, 0)
    copy_bytes(
        builder,
        target,
        where,
        source.type,
        at or builder.position(source.node),
        written,
        access(builder, source),
    )


def copy_bytes(
    builder: Builder,
    target: int,
    source: int,
    ctype: CType,
    at: Position,
    written: Access | None = None,
    read: Access | None = None,
) -> None:
    builder.reads += 1
    builder.emit(BlockCopy(target, source, ctype.size, ctype.shape, at, written, read))


def snapshot(builder: Builder, source: Expr, name: str = "<temporary>") -> int:
    """Lowers a struct to the address of a copy that nothing else changes."""
    where = builder.value(source)
    target = builder.temporary(name, source.type, builder.position(source.node))
    copy_record(builder, target, source, where)
    return target


def contents(builder: Builder, expr: Expr) -> int:
    """All the addresses that `expr` carries, even if it is a struct."""
    value = builder.value(expr)
    if type(expr.type) is not Record:
        return value
    return load_unspelled(builder, value, expr.type, builder.position(expr.node), access(builder, expr))


def load_unspelled(
    builder: Builder, where: int, ctype: CType, at: Position, how: Access | None = None
) -> int:
    """Loads a value of any type as one scalar, where the source has no lvalue for it."""
    target = builder.new_register()
    builder.reads += 1
    builder.emit(Load(target, where, ctype.size or builder.pointer_size, at, how))
    return target


def spill(builder: Builder, value: int, ctype: CType, at: Position) -> int:
    """The address of a temporary that holds `value` in all its bytes."""
    where = builder.temporary("<temporary>", ctype, at)
    builder.emit(Store(where, value, ctype.size or builder.pointer_size, at, None))
    return where
