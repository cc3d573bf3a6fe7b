"""Lowers the initializer of an automatic variable or compound literal."""

from __future__ import annotations

from collections.abc import Hashable

from cpa.frontend.lower import places, puns
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types.ctype import ATOMIC, VOLATILE, Array, CType, Pointer, Record
from cpa.frontend.types.typed import CALLS, RUNS, CompoundLiteral, Expr, Initial, Variable
from cpa.ir.ops import NONE, Access, BlockCopy, Copy, Move, Position, Store


def significant(items: list[Initial]) -> list[Initial]:
    """The items that are more than plain data, with the compound literals among them opened up."""
    found = []
    for item in items:
        source = item.source
        if type(source) is CompoundLiteral and type(item.type) in (Array, Record):
            found += shifted(significant(source.variable.initializer or []), item)
        elif type(item.type) is not Array and (
            source.flags & RUNS or (source.value and type(source.type) is Pointer)
        ):
            found.append(item)
    return found


def shifted(items: list[Initial], within: Initial) -> list[Initial]:
    return [
        item._replace(
            offset=within.offset + item.offset,
            folded_offset=within.folded_offset + item.folded_offset,
            arrays=(*within.arrays, *((within.folded_offset + start, each) for start, each in item.arrays)),
        )
        for item in items
    ]


def _every_element(builder: Builder, where: int, item: Initial, at: Position) -> int:
    """The address of an item in any element of the arrays around it, so that all of those share it."""
    reached, inner = 0, None
    for start, array in item.arrays:
        if array is not inner:  # an array of arrays is one array of its innermost elements
            if start != reached:
                where = builder.offset(where, Move.FIELD, start - reached, at)
            if array.size:
                where = builder.offset(where, Move.ARRAY, array.size, at)
        reached, inner = start, array.element if type(array) is Array else None
        if type(inner) is not Array:
            where = builder.offset(where, Move.INDEX, (inner or item.type).size or 1, at)
    offset = item.folded_offset - reached
    return builder.offset(where, Move.FIELD, offset, at) if offset or not item.arrays else where


def initialize_automatic(builder: Builder, variable: Variable) -> None:
    items = significant(variable.initializer or [])
    at = builder.position(variable.node)
    ctype = variable.type
    if any(item.type.plain is not ctype.plain for item in variable.initializer or ()):
        puns.note_initialized(builder.symbols, ctype)
    # A call in one item may change a struct that another has named, so that is copied at once.
    copy_first = len(items) > 1 and any(item.source.flags & CALLS for item in items)
    sources = [item.source for item in items]
    values = builder.unordered(sources, lambda index: _item(builder, sources, index, copy_first, at))
    whole = len(items) == 1 and items[0].type.plain is ctype.plain
    register = builder.register_of(variable)
    if register != NONE:
        builder.emit(Copy(register, values[0] if whole else builder.mix(values, at), at))
        return

    base = builder.shared_address(builder.symbols.of(variable), at)
    builder.writes += 1
    if not whole and type(ctype) in (Array, Record):
        builder.emit(BlockCopy(base, NONE, ctype.size, ctype.shape, at, _written(variable, ctype)))
    elif not whole:
        builder.emit(Store(base, NONE, ctype.size or 0, at, _written(variable, ctype)))
    parts: dict[Hashable, int] = {}
    for item, value in zip(items, values, strict=True):
        if value == NONE and not whole:
            continue
        part = (item.folded_offset, item.arrays)
        if part not in parts:
            parts[part] = base if whole else _every_element(builder, base, item, at)
        where = parts[part]
        if type(item.source.type) is Record:
            read = None if copy_first else places.access(builder, item.source)
            places.copy_bytes(builder, where, value, item.type, at, _written(variable, item.type), read)
        else:
            field = item.field
            size, partial = (field.size, True) if field and field.width else (item.type.size, False)
            builder.emit(Store(where, value, size or 0, at, _written(variable, item.type), partial))


def _item(builder: Builder, sources: list[Expr], index: int, copy_first: bool, at: Position) -> int:
    source = sources[index]
    if copy_first and type(source.type) is Record:
        return places.snapshot(builder, source)
    value = builder.value(source)
    return builder.copy(value, at) if index + 1 < len(sources) else value  # a later item may assign it


def _written(variable: Variable, part: CType) -> Access | None:
    volatile = bool((variable.type.qualifiers | part.qualifiers) & (VOLATILE | ATOMIC))
    return Access(variable.name, part.spelling, False, volatile) if variable.name else None
