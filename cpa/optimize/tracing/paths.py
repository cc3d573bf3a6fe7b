"""Recognises access paths: decides when two lvalues name the same location as long as nothing changes.

An expression without side effects gets a `Value`, whose number is the same for all expressions of the same
structure. An lvalue whose address has a value is a `Path`. An access that is volatile, or about which the
analysis says nothing, has no path, and neither has any access whose address is made from it.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from cpa.frontend.lower.places import may_extend, spelling
from cpa.frontend.syntax import SyntaxTree
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import (
    ATOMIC,
    CONST,
    VOLATILE,
    Array,
    CType,
    Floating,
    FunctionType,
    Integer,
    Pointer,
    Record,
    Void,
    is_aggregate,
)
from cpa.frontend.types.operators import promoted
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import RUNS, Expr, Variable
from cpa.optimize.facts import Facts
from cpa.optimize.graph import Equality, Extent, Path, Uses

_FAR = 1 << 64
_UNUSUAL_VARIABLE = frozenset(("asm", "weak", "weakref", "constexpr"))
_PLAIN_FLOATS = ("float", "double", "long double")


class Value(NamedTuple):
    number: int
    uses: Uses


class Access(NamedTuple):
    """An lvalue in memory that is read or written."""

    regions: int  # 0 if unknown
    extent: Extent | None
    path: Path | None


def in_register(expr: Expr) -> Variable | None:
    """The variable that `expr` names, if only assignments by that name can change it."""
    if type(expr) is not typed.Name:
        return None
    variable = expr.variable
    in_memory = variable.storage != "automatic" or variable.addressed or is_aggregate(variable.type)
    return None if in_memory or variable.type.qualifiers & (VOLATILE | ATOMIC) else variable


def in_memory(expr: Expr) -> bool:
    """Whether using `expr` as a value loads it, and assigning to it stores."""
    if type(expr.type) in (Void, Array, FunctionType):
        return False
    if type(expr) is typed.Member:
        return type(typed.outermost(expr)) in (typed.Name, typed.Deref, typed.CompoundLiteral)
    return type(expr) is typed.Deref or (type(expr) is typed.Name and in_register(expr) is None)


class Paths:
    """The paths of one function."""

    def __init__(self, tree: SyntaxTree, target: Target, facts: Facts, exact_floats: bool) -> None:
        self._tree = tree
        self._target = target
        self._facts = facts
        self._exact_floats = exact_floats
        self.by_bit: dict[int, Path] = {}
        self.equalities: dict[tuple[int, int], Equality] = {}
        self._next_bit = 1
        self._numbers: dict[Hashable, int] = {}
        self._by_number: dict[int, Path] = {}
        self._values: dict[Expr, Value | None] = {}
        self._accesses: dict[tuple[Expr, bool], Access] = {}

    def access(self, lvalue: Expr, is_store: bool) -> Access:
        access = self._accesses.get((lvalue, is_store))
        if access is None:
            text = lvalue.variable.name if type(lvalue) is typed.Name else spelling(lvalue.node)
            regions = self._facts.targets(self._tree.position(lvalue.node), is_store, text)
            extent = self._extent(lvalue)
            path = self._path(lvalue, extent) if regions else None
            if path is not None:
                path.regions |= regions
            access = self._accesses[lvalue, is_store] = Access(regions, extent, path)
        return access

    def equality(self, path: Path, source: Expr) -> int:
        """The bit of the fact that `path` holds what assigning `source` to it would leave, or 0."""
        value = self.value(source)
        if value is None or value.uses.paths & path.bit:
            return 0
        if type(source) is typed.Name and path.address_uses.variables & value.uses.variables:
            return 0  # `p = p->next` must not say that p->next holds p
        fact = self.equalities.get((path.bit, value.number))
        if fact is None:
            uses = value.uses.joined(path.address_uses).joined(Uses(path.bit))
            fact = self.equalities[path.bit, value.number] = Equality(self._new_bit(), uses)
        return fact.bit

    def value(self, expr: Expr) -> Value | None:
        """None if evaluating `expr` twice in a row might give two results."""
        if expr not in self._values:
            self._values[expr] = self._new_value(expr)
        return self._values[expr]

    def _new_value(self, expr: Expr) -> Value | None:
        ctype = expr.type.plain
        if not expr.flags & RUNS and expr.value is not None:
            return self._made(("constant", ctype, expr.value))
        if (variable := in_register(expr)) is not None:
            return None if "asm" in variable.attributes else self._made(variable, variable=variable)
        if in_memory(expr):
            path = self.access(expr, False).path
            if path is None:
                return None
            return Value(self._number(("load", path.bit)), path.address_uses.joined(Uses(path.bit)))
        if type(expr) is typed.AddressOf:
            return self._made(("&", ctype), self._location(expr.operand))
        if type(ctype) is not Integer and type(ctype) is not Pointer:
            return None
        if type(ctype) is Pointer and ctype.to.size is None and type(ctype.to) is Array:
            return None
        if type(expr) is typed.Cast:
            if type(ctype) is Pointer and type(expr.operand.type) is Pointer:
                return self.value(expr.operand)
            return self._made(("cast", ctype), self.value(expr.operand))
        if type(expr) is typed.Unary:
            return self._made((expr.op, ctype), self.value(expr.operand))
        if type(expr) is typed.Binary:
            if type(ctype) is Pointer and expr.right.value == 0 and not expr.right.flags & RUNS:
                return self.value(expr.left)
            key = (expr.op, ctype, expr.left.type.plain)
            return self._made(key, self.value(expr.left), self.value(expr.right))
        return None

    def _location(self, lvalue: Expr) -> Value | None:
        if type(lvalue) is typed.Name:
            if _UNUSUAL_VARIABLE.isdisjoint(lvalue.variable.attributes):
                return self._made(("at", lvalue.variable), variable=lvalue.variable)
        elif type(lvalue) is typed.Member:
            return self._made((".", lvalue.field.name), self._location(lvalue.base))
        elif type(lvalue) is typed.Deref:
            ctype = lvalue.type
            return self._made(("*", ctype.plain, ctype.may_alias, ctype.align), self.value(lvalue.pointer))
        return None

    def _made(self, key: Hashable, *operands: Value | None, variable: Variable | None = None) -> Value | None:
        uses = Uses() if variable is None else Uses(0, frozenset((variable,)))
        numbers = []
        for operand in operands:
            if operand is None:
                return None
            numbers.append(operand.number)
            uses = uses.joined(operand.uses)
        return Value(self._number((key, *numbers)), uses)

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _new_bit(self) -> int:
        bit, self._next_bit = self._next_bit, self._next_bit << 1
        return bit

    def _path(self, lvalue: Expr, extent: Extent | None) -> Path | None:
        ctype = self._value_type(lvalue)
        location = None if ctype is None else self._location(lvalue)
        if ctype is None or location is None:
            return None
        path = self._by_number.get(location.number)
        if path is None:
            root = typed.outermost(lvalue)
            variable = root.variable if type(root) is typed.Name else None
            # A compiler keeps these in registers, or knows their values, without our help.
            is_free = variable is not None and bool(
                not variable.addressed
                if variable.storage == "automatic"
                else variable.type.qualifiers & CONST
            )
            is_bit_field = type(lvalue) is typed.Member and lvalue.field.width is not None
            path = Path(self._new_bit(), ctype, location.uses, extent, variable, not is_free, is_bit_field)
            self.by_bit[path.bit] = self._by_number[location.number] = path
        return path

    def _value_type(self, lvalue: Expr) -> CType | None:
        """The type of a temporary that can stand for `lvalue` in any expression, if there is one."""
        ctype = lvalue.type
        if ctype.qualifiers & (VOLATILE | ATOMIC):
            return None
        if type(lvalue) is typed.Member and lvalue.field.width is not None:
            fits_int = (ctype.size or 0) <= (self._target.int.size or 0)
            return promoted(self._target, lvalue) if fits_int and type(ctype) is Integer else None
        if type(ctype) is Integer:
            return ctype.underlying or ctype.plain if ctype.rank >= 0 else None
        if type(ctype) is Floating:  # with excess precision, only a store to memory rounds
            return ctype.plain if self._exact_floats and ctype.name in _PLAIN_FLOATS else None
        return ctype.plain if type(ctype) is Pointer and not _is_variably_modified(ctype) else None

    def _extent(self, lvalue: Expr) -> Extent | None:
        size = lvalue.field.size if type(lvalue) is typed.Member else lvalue.type.size
        start = self._start(lvalue)
        if start is None or not size:
            return None
        return start if start.high > start.low else Extent(start.base, start.low, start.low + size)

    def _start(self, lvalue: Expr) -> Extent | None:
        """Where `lvalue` begins, as an empty extent, or else the array that it is somewhere in."""
        if type(lvalue) is typed.Name:
            return Extent(lvalue.variable, 0, 0)
        if type(lvalue) is typed.Deref:
            return self._target_of(lvalue.pointer)
        if type(lvalue) is not typed.Member:
            return None
        record = lvalue.base.type
        if type(record) is Record and record.plain.variable:
            return None
        return _moved(self._start(lvalue.base), lvalue.field.offset)

    def _target_of(self, pointer: Expr) -> Extent | None:
        while type(pointer) is typed.Cast and type(pointer.operand.type) is Pointer:
            pointer = pointer.operand
        if type(pointer) is typed.AddressOf:
            return self._start(pointer.operand)
        if type(pointer) is typed.Binary and type(pointer.type) is Pointer and pointer.type.to.size:
            index, array = pointer.right, pointer.left
            if index.value is not None and not index.flags & RUNS:
                step = index.value * pointer.type.to.size * (1 if pointer.op == "+" else -1)
                start = self._target_of(array) if abs(step) < 1 << 31 else None
                is_element = type(array) is typed.AddressOf and array.decay
                return _moved(start, step) if is_element or (start and start.high == start.low) else None
            if pointer.op == "+" and type(array) is typed.AddressOf and array.decay:
                return self._whole_array(array.operand) or self._itself(pointer)
        return self._itself(pointer)

    def _itself(self, pointer: Expr) -> Extent | None:
        value = self.value(pointer)
        return None if value is None else Extent(value.number, 0, 0)

    def _whole_array(self, array: Expr) -> Extent | None:
        """As the analysis does, this takes it that an index stays inside an array member."""
        start = self._start(array)
        if start is None or start.high > start.low:
            return start
        if type(array) is not typed.Member:
            return None
        size = _FAR if may_extend(array) or not array.type.size else array.type.size
        return Extent(start.base, start.low, start.low + size)


def _moved(start: Extent | None, offset: int) -> Extent | None:
    if start is None or start.high > start.low:
        return start
    return Extent(start.base, start.low + offset, start.low + offset)


def _is_variably_modified(ctype: CType) -> bool:
    """`typeof` evaluates an operand of such a type."""
    while True:
        if type(ctype) is Pointer:
            ctype = ctype.to
        elif type(ctype) is FunctionType:
            ctype = ctype.result
        elif type(ctype) is Array and not ctype.variable:
            ctype = ctype.element
        else:
            return type(ctype) is Array or (type(ctype) is Record and ctype.plain.variable)
