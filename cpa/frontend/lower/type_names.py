"""Names types and access paths as `cpa.ir.types` spells them, and files each type in the unit's facts."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

from cpa.frontend.types import typed
from cpa.frontend.types.ctype import (
    Array,
    Complex,
    CType,
    Field,
    FunctionType,
    Integer,
    Pointer,
    Record,
    Vector,
    is_character,
)
from cpa.frontend.types.typed import Expr
from cpa.ir.types import (
    CHARACTER,
    INTEGER,
    UNPROTOTYPED,
    VOID,
    CallTypes,
    Path,
    RecordType,
    Signature,
    Slot,
    TypeFacts,
)


def without_conversions(expr: Expr) -> Expr:
    """The pointer that `expr` is cast from, or else `expr`."""
    found = expr
    while type(expr) is typed.Cast and expr.value is None:
        expr = expr.operand
        if type(expr.type) is Pointer:
            found = expr
    return found


def without_arithmetic(pointer: Expr) -> Expr:
    while type(pointer) is typed.Binary and type(pointer.left.type) is type(pointer.type) is Pointer:
        pointer = pointer.left
    return pointer


def element_of(ctype: CType) -> CType:
    while True:
        if type(ctype) is Array or type(ctype) is Vector:
            ctype = ctype.element
        elif type(ctype) is Complex:
            ctype = ctype.part
        else:
            return ctype


class TypeNames:
    def __init__(self, pointer_size: int) -> None:
        self.facts = TypeFacts()
        self._pointer_size = pointer_size
        self._names: dict[CType, str] = {}
        self._pointed_at: list[Record] = []  # so far named by their tags alone

    def finish(self) -> TypeFacts:
        while self._pointed_at:
            self.of(self._pointed_at.pop())
        return self.facts

    def of(self, ctype: CType) -> str:
        ctype = element_of(ctype).plain
        name = self._names.get(ctype)
        if name is None:
            name = self._names[ctype] = self._name(ctype)
            self.facts.sizes[name] = ctype.size or 0
        return name

    def pointee(self, ctype: CType) -> str:
        """The type as the target of a pointer, where may_alias counts."""
        return VOID if _aliases_all(ctype) else self.of(ctype)

    def slot(self, name: str, offset: int, ctype: CType) -> Slot:
        return Slot(name, offset, self.of(ctype), ctype.size, element_of(ctype) is not ctype)

    def function(self, result: CType, parameters: Sequence[CType]) -> str:
        name = f"fn {self._shallow(result)}({', '.join(map(self._shallow, parameters))})"
        if name not in self.facts.signatures:
            self.facts.sizes[name] = 0
            self.facts.signatures[name] = Signature(
                self._value(result, True), tuple([self._value(each, True) for each in parameters])
            )
        return name

    def value(self, ctype: CType) -> Path | None:
        """What any value of a type points at."""
        return self._value(ctype, False)

    def lvalue(self, expr: Expr) -> Path:
        if type(expr) is typed.Deref:
            return self.pointer(expr.pointer)
        if type(expr) is not typed.Member:
            return Path(self.pointee(expr.type))
        outer, record = self.lvalue(expr.base), expr.base.type
        if outer.base == VOID or type(record) is not Record:
            return outer
        return outer._replace(steps=outer.steps + _steps(record, expr.field))

    def pointer(self, expr: Expr) -> Path:
        """What an expression of pointer type points at."""
        start = without_arithmetic(expr)
        assert type(start.type) is Pointer
        if type(start) is typed.AddressOf:
            path = self.lvalue(start.operand)
            return path._replace(moved=True) if start is not expr and not start.decay else path
        return Path(self.pointee(start.type.to), moved=start is not expr)

    def call(self, call: typed.Call, converted: CType | None) -> CallTypes:
        return CallTypes(
            self.pointer(call.callee).base,
            tuple(map(self.argument, call.arguments)),
            self.value(call.type),
            None if converted is None else self.pointee(converted),
        )

    def argument(self, expr: Expr) -> Path | None:
        inner = without_conversions(expr)
        if type(inner.type) is Pointer:
            return self.pointer(inner)
        return self.value(expr.type)

    def _value(self, ctype: CType, shallow: bool) -> Path | None:
        if type(ctype) is Pointer:
            return Path(self._target(ctype.to) if shallow else self.pointee(ctype.to))
        if type(ctype) is Record:
            return Path(VOID) if ctype.plain.transparent else Path(self.of(ctype), by_value=True)
        is_wide = type(element_of(ctype)) is Integer and (ctype.size or 0) >= self._pointer_size
        return Path(INTEGER) if is_wide else None

    def _target(self, ctype: CType) -> str:
        return VOID if _aliases_all(ctype) else self._shallow(ctype)

    def _shallow(self, ctype: CType) -> str:
        """A tagged type goes by its tag, which ends recursion and needs no definition in this unit."""
        ctype = element_of(ctype).plain
        if type(ctype) is not Record or not ctype.tag:
            return self.of(ctype)
        self._pointed_at.append(ctype)
        self.facts.sizes.setdefault(ctype.name, 0)
        return ctype.name

    def _name(self, ctype: CType) -> str:
        if type(ctype) is Pointer:
            return f"{self._target(ctype.to)} *"
        if type(ctype) is FunctionType:
            return UNPROTOTYPED if ctype.parameters is None else self.function(ctype.result, ctype.parameters)
        if type(ctype) is Record:
            return self._record(ctype)
        if type(ctype) is not Integer:
            return ctype.name
        if is_character(ctype):
            return CHARACTER
        words = [word for word in (ctype.underlying or ctype).name.split() if not word.endswith("signed")]
        return " ".join(words[:-1] if words[1:] and words[-1] == "int" else words) or "int"

    def _record(self, record: Record) -> str:
        if record.size is None and not record.variable:
            return record.name
        self._names[record] = record.name  # a function pointer in it may take it by value
        members = tuple([self._member(record, field) for field in record.fields])
        digest = hashlib.blake2b(ascii((members, record.size)).encode(), digest_size=6).hexdigest()
        name = f"{record.name}#{digest}"
        self.facts.records[name] = RecordType(members, record.is_union or record.variable)
        return name

    def _member(self, record: Record, field: Field) -> Slot:
        if record.variable:  # no offset is known, so any member may lie anywhere
            return Slot(field.name, 0, self.of(field.type), None, True)
        return self.slot(field.name, field.offset, field.type)._replace(size=field.size)


def _aliases_all(ctype: CType) -> bool:
    """A vector does so in effect, since it spans whatever scalars lie side by side."""
    while type(ctype) is Array:
        ctype = ctype.element
    return ctype.may_alias or ctype.plain.may_alias or type(ctype) is Vector


def _steps(record: Record, field: Field) -> tuple[int, ...]:
    """The way to a member, through the anonymous members around it."""
    steps = []
    while (index := record.index_of.get(field.name)) is not None:
        steps.append(index)
        inner = record.fields[index]
        if inner.name or type(inner.type) is not Record:
            break
        record = inner.type
    return tuple(steps)
