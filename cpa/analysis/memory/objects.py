"""Abstract objects, and how their types bear on the pointers into them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import NamedTuple

from cpa.analysis.memory.layout import UNBOUNDED, innermost_element, innermost_last_member, size_of
from cpa.analysis.memory.places import Bounds
from cpa.ir.ops import Position
from cpa.ir.program import ABSOLUTE, OUTSIDE, Linkage, MemoryObject, ObjectKind
from cpa.ir.shape import CHARACTER_KEY, Shape

NO_BOUNDS = Bounds(UNBOUNDED, None, False)
NO_BYTES = Bounds(0, None, False)
"""Those of a function that no pointer to data is made of."""
_TEXT_STEP, _LONGEST_TEXT = 8, 72  # bytes; finer steps would make more layouts and drop few more literals


@dataclass(slots=True)
class AbstractObject:
    kind: ObjectKind
    symbol: str  # empty for a heap block
    bounds: Bounds
    undivided: bool = False  # has no places
    read_only: bool = False
    temporary: bool = False
    frame: Hashable = None  # for a local, the `Instance.frame` whose call makes it
    sites: tuple[Position, ...] = ()  # for a heap block, the calls that name it, outermost first
    carved: bool = False  # a heap block that an allocator of the program's cut from its pool
    is_text: bool = False  # see `MemoryObject`


class Storage(Enum):
    DECLARED = "declared"
    """Its type says what lies at each offset, so its places need no labels outside its buffers."""
    UNTYPED = "untyped"
    """It holds whatever is stored in it: the heap, an array of characters, a library's memory."""
    TEXT = "text"
    CODE = "code"


class Layout(NamedTuple):
    """All that a step needs to know of an object. Objects with one layout are moved together."""

    storage: Storage
    bounds: Bounds
    undivided: bool
    is_text: bool = False


def layout_of(made: AbstractObject) -> Layout:
    shape, size = made.bounds.shape, made.bounds.size
    if made.kind == "function":
        return Layout(Storage.CODE, made.bounds, True)
    if made.undivided and made.read_only:
        size = -(-size // _TEXT_STEP) * _TEXT_STEP
        bounds = Bounds(size if size < _LONGEST_TEXT else UNBOUNDED, None, True)
        return Layout(Storage.TEXT, bounds, True, made.is_text)
    if made.undivided:
        return Layout(Storage.UNTYPED, Bounds(rounded_size(size), None, made.bounds.declared), True, made.is_text)
    # A model knows the types that the program sees in its objects by their layout at most.
    is_librarys = made.kind == "external" and shape is not None and bool(shape.members or shape.element)
    is_librarys = is_librarys and shape is not None and shape.key != f"{CHARACTER_KEY}*"
    return Layout(
        Storage.UNTYPED if is_librarys or made.kind == "heap" else Storage.DECLARED, made.bounds, False
    )


@cache
def buffer_layout(size: int) -> Layout:
    """That of a declared buffer of at least this many characters."""
    if size != (rounded := rounded_size(size)):
        return buffer_layout(rounded)
    array = Shape(size, (), Shape(1, name="char", key=CHARACTER_KEY), "char []", CHARACTER_KEY)
    return Layout(Storage.DECLARED, Bounds(size, array, True), False)


def rounded_size(size: int) -> int:
    """Up to a power of two: finer sizes would make more layouts and drop few more objects."""
    return min(1 << max(size - 1, 0).bit_length(), UNBOUNDED)


def declared_object(source: MemoryObject, frame: Hashable) -> AbstractObject:
    shape = source.shape
    opaque = source.symbol in (OUTSIDE, ABSOLUTE) or (source.linkage is Linkage.DECLARED and not shape.size)
    is_text = source.kind == "string" or (shape.element is not None and innermost_element(shape).size == 1)
    # An initializer may extend a flexible last member past the size of the type.
    size = size_of(shape) if innermost_last_member(shape).size and shape.size else UNBOUNDED
    return AbstractObject(
        source.kind,
        source.symbol,
        NO_BOUNDS if opaque else Bounds(size, shape, True),
        undivided=opaque or is_text,
        read_only=source.read_only or source.kind == "string",
        temporary=source.temporary,
        frame=frame if source.kind == "local" else None,
        is_text=source.is_text,
    )
