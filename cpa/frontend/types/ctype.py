"""The C types.

A typedef is only another name, so it has no class here. Qualifiers and attributes make a variant of a
type, and `plain` leads from any variant back to the original. Structs, unions and enums are the same
type when their `plain` is the same object; use `compatible` for the rest.
"""

from __future__ import annotations

import copy
from typing import NamedTuple, Self

from cpa.ir.shape import Member, Shape
from cpa.native import mypyc_attr

CONST, VOLATILE, ATOMIC, RESTRICT = 1, 2, 4, 8


@mypyc_attr(serializable=True)  # for `copy`
class CType:
    """`size` is None while the type is incomplete, and for an array of variable length."""

    plain: Self

    def __init__(self, name: str, size: int | None, align: int) -> None:
        self.name = name  # empty for a type that is derived from another
        self.size = size
        self.align = align
        self.qualifiers = 0
        self.may_alias = False
        self.plain = self  # type: ignore[assignment]
        self.pointer: Pointer | None = None  # kept by Target.pointer_to
        self._qualified: dict[int, CType] = {}
        self._variants: list[CType] = []
        self._spelling = ""
        self._shape: Shape | None = None

    def variant(self) -> Self:
        """A copy that the caller may give other qualifiers or attributes."""
        other = copy.copy(self)
        other.pointer = None
        other._qualified = {}
        self.plain._variants.append(other)
        return other

    def qualified(self, qualifiers: int) -> CType:
        if not qualifiers & ~self.qualifiers:
            return self
        other = self._qualified.get(qualifiers)
        if other is None:
            other = self._qualified[qualifiers] = self.variant()
            other.qualifiers |= qualifiers
            if qualifiers & ATOMIC and self.size in (2, 4, 8, 16):
                other.align = max(self.align, self.size)
        return other

    def complete(self, size: int, align: int) -> None:
        """Sets the size of a tagged type, also in the variants made before its definition."""
        self.size, self.align, self._shape = size, align, None
        for other in self._variants:
            other.size, other.align = size, max(align, other.align)

    @property
    def spelling(self) -> str:
        """The type as C writes it, without typedef names and qualifiers."""
        plain = self.plain
        if not plain._spelling:
            plain._spelling = _spell(plain)
        return plain._spelling

    @property
    def shape(self) -> Shape:
        plain = self.plain
        if plain._shape is None:
            plain._shape = plain._make_shape()
        return plain._shape

    def _make_shape(self) -> Shape:
        return Shape(self.size, name=self.spelling, key=self.key)

    @property
    def key(self) -> str:
        """See `Shape.key`."""
        return self.plain.name

    def __repr__(self) -> str:
        return f"<{self.spelling}>"


class Void(CType):
    def __init__(self) -> None:
        super().__init__("void", 1, 1)  # GNU C gives it a size


class Integer(CType):
    """An integer type, _Bool, or an enum, which has an `underlying` type."""

    def __init__(self, name: str, size: int, align: int, signed: bool, rank: int, bits: int = 0) -> None:
        super().__init__(name, size, align)
        self.signed = signed
        self.rank = rank
        self.bits = bits or 8 * size
        self.is_bool = name == "_Bool"
        self.underlying: Integer | None = None

    @property
    def key(self) -> str:
        return "bool" if self.is_bool else f"int{self.size}"

    def wrap(self, value: int) -> int:
        """`value` converted to this type."""
        if self.is_bool:
            return int(value != 0)
        value &= (1 << self.bits) - 1
        return value - (1 << self.bits) if self.signed and value >> (self.bits - 1) else value

    def represent_as(self, underlying: Integer) -> None:
        """Completes an enum."""
        for each in (self, *self._variants):
            assert isinstance(each, Integer)
            each.underlying, each.size, each.align = underlying, underlying.size, underlying.align
            each.signed, each.rank, each.bits = underlying.signed, underlying.rank, underlying.bits


class Floating(CType):
    pass


class Complex(CType):
    def __init__(self, part: CType) -> None:
        super().__init__(f"_Complex {part.name}", 2 * (part.size or 0), part.align)
        self.part = part

    def _make_shape(self) -> Shape:
        return Shape(self.size, (), self.part.shape, self.spelling, self.part.key)


class Vector(CType):
    def __init__(self, element: CType, size: int, align: int) -> None:
        super().__init__(f"{element.spelling} __attribute__((vector_size({size})))", size, align)
        self.element = element

    def _make_shape(self) -> Shape:
        return Shape(self.size, (), self.element.shape, self.spelling, self.element.shape.key)


class Pointer(CType):
    def __init__(self, to: CType, size: int) -> None:
        super().__init__("", size, size)
        self.to = to

    @property
    def key(self) -> str:
        return self.to.key + "*"


class Array(CType):
    """`length` is None if it is not given, or if it is `variable`. The element has the qualifiers."""

    def __init__(self, element: CType, length: int | None, variable: bool = False) -> None:
        size = None if length is None or element.size is None else length * element.size
        super().__init__("", size, element.align)
        self.element = element
        self.length = length
        self.variable: bool = variable or (type(element) is Array and element.variable)
        self.qualifiers = element.qualifiers

    def qualified(self, qualifiers: int) -> CType:
        if not qualifiers & ~self.qualifiers:
            return self
        other = Array(self.element.qualified(qualifiers), self.length, self.variable)
        other.align = self.align
        return other

    @property
    def key(self) -> str:
        return self.element.key

    def _make_shape(self) -> Shape:
        return Shape(self.size, (), self.element.shape, self.spelling, self.element.shape.key)


class FunctionType(CType):
    """`parameters` is None without a prototype."""

    def __init__(self, result: CType, parameters: list[CType] | None, variadic: bool = False) -> None:
        super().__init__("", 1, 1)
        self.result = result
        self.parameters = parameters
        self.variadic = variadic

    def qualified(self, qualifiers: int) -> CType:
        return self

    @property
    def key(self) -> str:
        keys = [parameter.key for parameter in self.parameters or ()] + ["..."] * self.variadic
        return f"{self.result.key}({'?' if self.parameters is None else ','.join(keys)})"


class Field(NamedTuple):
    """A member. A bit-field starts `bit` bits into the byte at `offset`."""

    name: str  # empty for an anonymous struct or union
    type: CType
    offset: int
    width: int | None = None
    bit: int = 0
    last: bool = False  # nothing follows it in the struct
    in_union: bool = False
    align: int = 1

    @property
    def size(self) -> int | None:
        """The number of bytes that it touches."""
        return self.type.size if self.width is None else (self.bit + self.width + 7) // 8


class Record(CType):
    """A struct or a union. All its variants share the tables of its members."""

    def __init__(self, is_union: bool, tag: str | None) -> None:
        super().__init__(f"{'union' if is_union else 'struct'} {tag or '<anonymous>'}", None, 1)
        self.is_union = is_union
        self.tag = tag
        self.fields: list[Field] = []  # in order, without the unnamed bit-fields
        self.by_name: dict[str, Field] = {}  # with the members of anonymous members
        self.index_of: dict[str, int] = {}  # in `fields`, of the member or the anonymous one around it
        self.transparent = False  # read it from `plain`
        self.variable = False  # holds an array of variable length, so its offsets mean nothing
        self.within: tuple[Record, str] | None = None  # without a name, it goes by the member that it is

    @property
    def key(self) -> str:
        """Units may give a struct without a tag different names, but not different members."""
        return f"{'union' if self.is_union else 'struct'} {self.tag or '{' + ','.join(self.by_name) + '}'}"

    @property
    def _title(self) -> str:
        plain = self.plain
        if plain.within is None or not plain.name.endswith("<anonymous>"):
            return plain.name
        return f"{plain.within[0]._title}.{plain.within[1]}".removesuffix(".")

    def define(self, fields: list[Field], size: int, align: int) -> None:
        self.fields.extend(fields)
        for index, field in enumerate(fields):
            inner_type = field.type
            while type(inner_type) is Array:
                inner_type = inner_type.element
            if type(inner_type) is Record and not inner_type.tag:
                inner_type.plain.within = inner_type.plain.within or (self, field.name)
            if field.name:
                self.by_name[field.name], self.index_of[field.name] = field, index
            elif type(field.type) is Record:
                for name, inner in field.type.by_name.items():
                    self.index_of[name] = index
                    self.by_name[name] = inner._replace(
                        type=inner.type.qualified(field.type.qualifiers),
                        offset=field.offset + inner.offset,
                        last=field.last and inner.last,
                    )
        self.complete(size, align)

    def _make_shape(self) -> Shape:
        if self.variable:
            return Shape(self.size, name=self._title, key=self.key)
        members = tuple([Member(field.name, field.offset, _shape_of(field)) for field in self.fields])
        return Shape(self.size, members, None, self._title, self.key, self.is_union)


def _shape_of(field: Field) -> Shape:
    if field.width is None:
        return field.type.shape
    return Shape(field.size, name=field.type.spelling, key=f"bits{field.bit}:{field.width}")


def is_character(ctype: CType) -> bool:
    return type(ctype) is Integer and ctype.size == 1 and not ctype.is_bool


def is_aggregate(ctype: CType) -> bool:
    return type(ctype) is Record or type(ctype) is Array


def unqualified(ctype: CType) -> CType:
    """`ctype` without qualifiers, those of an array's elements included."""
    if type(ctype) is Array and ctype.qualifiers:
        return Array(unqualified(ctype.element), ctype.length, ctype.variable)
    return ctype.plain if ctype.qualifiers else ctype


def compatible(one: CType, other: CType) -> bool:
    """Whether the types are compatible in the sense of C, qualifiers included."""
    if one.qualifiers != other.qualifiers:
        return False
    one, other = one.plain, other.plain
    if one is other:
        return True
    if type(one) is Pointer and type(other) is Pointer:
        return compatible(one.to, other.to)
    if type(one) is Array and type(other) is Array:
        lengths_agree = one.length is None or other.length is None or one.length == other.length
        return lengths_agree and compatible(one.element, other.element)
    if type(one) is FunctionType and type(other) is FunctionType:
        return _compatible_functions(one, other)
    if type(one) is Integer and type(other) is Integer:
        return one.underlying is other or other.underlying is one
    return type(one) is type(other) and type(one) in (Vector, Complex) and one.name == other.name


def _compatible_functions(one: FunctionType, other: FunctionType) -> bool:
    if not compatible(one.result.plain, other.result.plain):
        return False
    if one.parameters is None or other.parameters is None:
        return not (one.variadic or other.variadic)
    return (
        one.variadic == other.variadic
        and len(one.parameters) == len(other.parameters)
        and all(compatible(a.plain, b.plain) for a, b in zip(one.parameters, other.parameters, strict=True))
    )


def _spell(ctype: CType) -> str:
    declarator = ""
    while not ctype.name:
        if type(ctype) is Pointer:
            declarator, ctype = "*" + declarator, ctype.to
            continue
        if declarator.startswith("*"):
            declarator = f"({declarator})"
        if type(ctype) is Array:
            declarator += "[]" if ctype.length is None else f"[{ctype.length}]"
            ctype = ctype.element
        else:
            assert type(ctype) is FunctionType
            names = [parameter.spelling for parameter in ctype.parameters or ()] + ["..."] * ctype.variadic
            declarator += "()" if ctype.parameters is None else f"({', '.join(names) or 'void'})"
            ctype = ctype.result
    return f"{ctype.plain.name} {declarator}".rstrip()
