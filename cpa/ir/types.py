"""What the type-based analyses know of the program's types. It is gathered only when one of them asks.

A type is a string, equal in all units for types that C lets alias: qualifiers and signedness are gone, an
enum is its integer type, and an array is its element type. A pointer is its target followed by " *". A
complete struct or union ends in a digest of its layout, "struct node#3fa2", which a pointer leaves out.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.ir.position import Position

CHARACTER = "char"
VOID = "void"  # also stands for a may_alias type
INTEGER = "integer"
"""What an integer as wide as a pointer is taken to point at."""
UNPROTOTYPED = "fn (?)"


def is_pointer(name: str) -> bool:
    return name.endswith(" *")


def is_function(name: str) -> bool:
    return name.startswith("fn ") and not is_pointer(name)


def is_universal(name: str) -> bool:
    """Whether a pointer to this type may point at an object of any other."""
    return name in (CHARACTER, VOID, INTEGER)


class Path(NamedTuple):
    """An access path from its last dereference on, or from its variable. Subscripts leave no trace."""

    base: str  # the type that is dereferenced
    steps: tuple[int, ...] = ()  # each an index into `RecordType.members`
    moved: bool = False  # by pointer arithmetic
    by_value: bool = False  # not an address, but a struct of type `base` that is passed or returned


class Slot(NamedTuple):
    """A member or a whole variable."""

    name: str
    offset: int
    type: str
    size: int | None  # of all its elements; None if that is not known
    is_array: bool = False


class RecordType(NamedTuple):
    members: tuple[Slot, ...]
    is_union: bool


class Signature(NamedTuple):
    """What a function's result and parameters point at. None for a value that is no address."""

    result: Path | None
    parameters: tuple[Path | None, ...]


class CallTypes(NamedTuple):
    """Converting an argument or the result makes no `Conversion`: its meaning depends on the callee."""

    function: str
    arguments: tuple[Path | None, ...]  # what each points at before any cast
    result: Path | None
    converted: str | None  # what the result is converted to point at


class Conversion(NamedTuple):
    """A pointer to `source` becomes one to `target`, by a cast or an assignment."""

    source: str
    target: str
    at: Position | None  # None in a system header
    buffer: str = ""  # the symbol of the variable, if the source is evidently an array of characters in it


@dataclass(slots=True)
class TypeFacts:
    """Of one unit."""

    sizes: dict[str, int] = field(default_factory=dict)  # of every type named here; 0 if it has none
    records: dict[str, RecordType] = field(default_factory=dict)
    signatures: dict[str, Signature] = field(default_factory=dict)  # by function type
    objects: dict[str, Slot] = field(default_factory=dict)  # by symbol
    functions: dict[str, str] = field(default_factory=dict)  # by symbol, as declared
    definitions: dict[str, str] = field(default_factory=dict)  # the same, with the parameters of the body
    variables: dict[str, list[tuple[str, Path]]] = field(
        default_factory=dict
    )  # by function: what each points at
    conversions: list[Conversion] = field(default_factory=list)
    taken: set[Path] = field(
        default_factory=set
    )  # the members whose address is taken, other than as an argument
