"""Flattens an initializer into a list of `Initial`: which value goes where.

A cursor walks the object as C describes: a stack of the aggregates that it is inside, each with the
index of its next member. A designator moves the cursor, and a value that meets an aggregate without
braces pushes it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from pycparser import c_ast

from cpa.frontend.syntax.nodes import Range
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import Array, Complex, CType, Field, Integer, Record, Vector
from cpa.frontend.types.operators import convert, decayed
from cpa.frontend.types.typed import CompoundLiteral, Expr, Initial, String, Variable


class _Slot(NamedTuple):
    """A subobject."""

    type: CType
    offset: int
    folded_offset: int
    field: Field | None = None
    arrays: tuple[tuple[int, CType], ...] = ()


@dataclass(slots=True)
class _Level:
    """An aggregate that the cursor is inside."""

    slot: _Slot
    index: int = 0

    def current(self) -> _Slot | None:
        """The member at the cursor, or None past the end."""
        ctype, offset, folded, _, arrays = self.slot
        if type(ctype) is Record:
            if self.index >= len(ctype.fields):
                return None
            field = ctype.fields[self.index]
            return _Slot(field.type, offset + field.offset, folded + field.offset, field, arrays)
        if type(ctype) is Array:
            element, length = ctype.element, ctype.length
        elif type(ctype) is Vector or type(ctype) is Complex:
            element = ctype.element if isinstance(ctype, Vector) else ctype.part
            length = (ctype.size or 0) // (element.size or 1)
        else:  # a scalar in braces
            return self.slot if self.index == 0 else None
        if length is not None and self.index >= length:
            return None
        return _Slot(
            element, offset + self.index * (element.size or 0), folded, None, (*arrays, (folded, ctype))
        )

    def advance(self) -> None:
        ctype = self.slot.type
        self.index = len(ctype.fields) if type(ctype) is Record and ctype.is_union else self.index + 1


def initialize(checker: Checker, variable: Variable, node: c_ast.Node) -> None:
    """Sets the variable's initializer, and its length if it is an array without one."""
    ctype = variable.type
    outer, checker.needs_constant = checker.needs_constant, variable.storage != "automatic"
    items: list[Initial] = []
    if type(node) is c_ast.InitList:
        length = _braces(checker, _Slot(ctype, 0, 0), node, items)
    else:
        source = checker.expression(node)
        length = source.type.length or 0 if type(source.type) is Array else 0
        if not _fills(source, ctype) and type(ctype) in (Array, Record):
            checker.fail(node, f"invalid initializer for '{ctype.spelling}'")
        items.append(_initial(checker, _Slot(ctype, 0, 0), source))
    checker.needs_constant = outer
    variable.initializer = items
    if type(ctype) is Array and ctype.length is None and not ctype.variable:
        variable.type = Array(ctype.element, length)


def _braces(checker: Checker, whole: _Slot, node: c_ast.InitList, items: list[Initial]) -> int:
    """Reads one brace-enclosed list, and returns how many elements of `whole` it reached."""
    stack = [_Level(whole)]
    length = 0
    for item in node.exprs:
        last_index = None
        if type(item) is c_ast.NamedInitializer:
            del stack[1:]
            last_index = _designate(checker, stack, item.name)
            item = item.expr
        slot = _next_slot(stack)
        if type(item) is c_ast.InitList:
            if slot is not None:
                _braces(checker, slot, item, items)
        else:
            source = checker.expression(item)
            if type(source) is String and len(node.exprs) == 1 and _fills(source, whole.type):
                items.append(_initial(checker, whole, source))
                return len(source.units) + 1
            while (
                slot is not None
                and type(slot.type) in (Array, Record, Vector)
                and not _fills(source, slot.type)
            ):
                stack.append(_Level(slot))
                slot = stack[-1].current()  # an empty aggregate swallows the value
            if slot is not None:
                items.append(_initial(checker, slot, source))
        for level, index in last_index or ():
            level.index = index
        length = max(length, stack[0].index + 1)
        stack[-1].advance()
    return length


def _next_slot(stack: list[_Level]) -> _Slot | None:
    """Leaves the aggregates that are full. None means that the list has too many values."""
    while (slot := stack[-1].current()) is None and len(stack) > 1:
        stack.pop()
        stack[-1].advance()
    return slot


def _fills(source: Expr, ctype: CType) -> bool:
    """Whether `source` initializes all of an aggregate, rather than its first member."""
    if type(ctype) is Array and type(source.type) is Array:
        if type(source) is String:
            return type(ctype.element) is Integer and ctype.element.size == source.type.element.size
        return type(source) is CompoundLiteral and source.type.element.plain is ctype.element.plain
    return source.type.plain is ctype.plain or (type(ctype) is Vector and type(source.type) is Vector)


def _initial(checker: Checker, slot: _Slot, source: Expr) -> Initial:
    if type(slot.type) is not Array:
        source = convert(checker, decayed(checker, source), slot.type)
    return Initial(slot.offset, slot.folded_offset, slot.type, source, slot.field, slot.arrays)


def _designate(checker: Checker, stack: list[_Level], designators: list[Any]) -> list[tuple[_Level, int]]:
    """Moves the cursor. Returns the last index of each range, where the cursor goes on afterwards."""
    ranges = []
    for position, designator in enumerate(designators):
        if position:
            _enter(checker, stack, designator)
        level = stack[-1]
        if type(designator) is c_ast.ID:
            _select_member(checker, stack, designator)
        elif type(level.slot.type) not in (Array, Vector):
            checker.fail(designator, f"'{level.slot.type.spelling}' is not an array")
        elif type(designator.expr) is Range:
            level.index = checker.integer(designator.expr.first)
            ranges.append((level, checker.integer(designator.expr.last)))
        else:
            level.index = checker.integer(designator.expr)
    return ranges


def _enter(checker: Checker, stack: list[_Level], designator: c_ast.Node) -> None:
    slot = stack[-1].current()
    if slot is None:
        checker.fail(designator, "a designator is outside its array")
    stack.append(_Level(slot))


def _select_member(checker: Checker, stack: list[_Level], designator: c_ast.ID) -> None:
    name = designator.name
    while True:
        record = stack[-1].slot.type
        if type(record) is not Record or name not in record.by_name:
            checker.fail(designator, f"'{record.spelling}' has no member named '{name}'")
        stack[-1].index = record.index_of[name]
        if record.fields[stack[-1].index].name:
            return
        _enter(checker, stack, designator)
