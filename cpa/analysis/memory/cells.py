"""The cells of a program's types, and the labels by which a location knows its cell.

A *cell* is a number for a kind of place. A store reaches a load only through equal or linked cells. A
member's cell belongs to its innermost struct and goes by the types of the members up to it, so structs that
begin alike share their first cells. A scalar outside any struct has the cell for arrays of its type.

A *label* is what a location knows of the type that lies there. See `Kind`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple, SupportsIndex

from cpa.analysis.memory.layout import UNBOUNDED, Array, innermost_element, size_of
from cpa.ir.shape import CHARACTER_KEY, VOID_POINTER_KEY, Selector, Shape, is_pointer_key

ANY_CELL, _PIECES = 0, 1


class Kind(Enum):
    ANY = "any"
    """No type is known, so an access may touch every cell. The only kind under `--memory bytes`."""
    FRESH = "fresh"
    """The start of a block that no conversion has given a type yet."""
    PLAIN = "plain"
    """In an array of scalars."""
    LOOSE = "loose"
    """Where arithmetic in bytes has led."""
    STRUCT = "struct"
    """The start of `struct`."""
    INSIDE = "inside"
    """Somewhere in `struct`, or past it."""
    MEMBER = "member"
    """A scalar member of `struct`, or an array of scalars in it."""
    ELEMENT = "element"
    """A scalar of type `shape` outside any struct. Only the address of an access has this kind."""
    COPIED = "copied"
    """Not an address: memory holds it where bytes were copied from a location labelled `source`."""


@dataclass(slots=True, eq=False)
class Label:
    kind: Kind
    cell: int = ANY_CELL
    struct: Struct | None = None
    shape: Shape | None = None
    offset: int = 0  # of a member, in its struct
    name: str = ""  # of a member
    source: Label | None = None  # of a note; also the label that one without a cell was opened from
    into_member: bool = False  # the copy's target was a member, which an element of an array may fill
    scalar_size: int = field(init=False)

    def __post_init__(self) -> None:
        self.scalar_size = (self.shape and innermost_element(self.shape).size) or 1

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """The labels that are constants stay the same objects in a saved solution."""
        is_constant = globals().get(self.kind.name) is self
        return self.kind.name if is_constant else object.__reduce_ex__(self, protocol)

    @property
    def key(self) -> str:
        return self.shape.key if self.shape else ""

    @property
    def order(self) -> tuple[str, int, str]:
        """The same in every run."""
        return self.struct.shape.name if self.struct else "", self.offset, self.name

    @property
    def is_array(self) -> bool:
        return self.shape is not None and self.shape.element is not None

    @property
    def is_buffer(self) -> bool:
        """Whether this is an array of the sort that programs put other things in."""
        return self.is_array and (not is_pointer_key(self.key) or self.key == VOID_POINTER_KEY)

    @property
    def is_open_ended(self) -> bool:
        """Whether this is a last member that an allocation may extend."""
        is_last = self.struct is not None and self.struct.shape.members[-1].offset == self.offset
        return is_last and self.is_array

    @property
    def is_link(self) -> bool:
        """Whether this is a member that points at a struct like its own."""
        return self.struct is not None and self.key == self.struct.shape.key + "*"

    @property
    def first_members(self) -> list[Label]:
        assert self.struct is not None
        return [leaf.label for leaf in self.struct.leaves if not leaf.start]

    def may_start(self, members: list[Label]) -> bool:
        """Whether this scalar may serve as a struct that starts with one of these."""
        return not self.is_buffer and any(member.key == self.key for member in members)

    @property
    def scalar(self) -> Shape:
        assert self.shape is not None
        return innermost_element(self.shape)


ANY, FRESH, PLAIN, LOOSE = (Label(kind) for kind in (Kind.ANY, Kind.FRESH, Kind.PLAIN, Kind.LOOSE))


class Leaf(NamedTuple):
    """A scalar, or an array of scalars, in a type. Offsets are those in the first element of each array."""

    start: int
    end: int
    label: Label
    arrays: tuple[Array, ...]  # around it, outermost first, its own included
    path: str  # as in C: ".entries[].key"

    def covers(self, low: int, high: int) -> bool:
        """Whether it shares a byte with a range, in any element of the arrays around it."""
        for array in self.arrays[: -1 if self.label.is_array else None]:
            if high <= array.start or low >= array.end:
                return False
            shift = max(low - array.start, 0) // array.stride * array.stride
            if high - shift > array.start + array.stride:
                return True
            low, high = low - shift, high - shift
        return low < self.end and self.start < high


@dataclass(eq=False)
class Struct:
    """A struct or union, the same object for all the units that define it alike."""

    shape: Shape
    parts: list[Label] = field(default_factory=list)  # by member: its MEMBER label, or its struct's STRUCT
    leaves: list[Leaf] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.size = self.shape.size or 1
        self.start = Label(Kind.STRUCT, struct=self)
        self.inside = Label(Kind.INSIDE, struct=self)

    @cached_property
    def openers(self) -> set[Struct]:
        """Itself, and the structs that lie at its start."""
        nested = (
            part.struct.openers
            for part, member in zip(self.parts, self.shape.members, strict=True)
            if part.kind is Kind.STRUCT and part.struct and not member.offset
        )
        return {self}.union(*nested)

    @cached_property
    def first_cells(self) -> set[int]:
        return {leaf.label.cell for leaf in self.leaves if not leaf.start}

    @cached_property
    def cells(self) -> set[int]:
        return {leaf.label.cell for leaf in self.leaves}

    @cached_property
    def has_pointers(self) -> bool:
        return not self.shape.is_union and any(is_pointer_key(leaf.label.key) for leaf in self.leaves)

    @cached_property
    def least_size(self) -> int:
        """A block may end before a last array does, or with any member of a union."""
        last = self.shape.members[-1]
        if self.shape.is_union:
            return 1
        inner = self.parts[-1].struct if last.shape.members else None
        return last.offset + (inner.least_size if inner else last.shape.element is None)

    def leaves_in(self, low: int, high: int) -> list[Leaf]:
        return [leaf for leaf in self.leaves if leaf.covers(low, high)]


class Cells:
    """Cells are made as types are met. A later link always involves a new cell, so no answer goes stale."""

    def __init__(self, word: int) -> None:
        self.word = word
        self.links: list[set[int]] = [set(), set()]  # by cell; symmetric, and not transitive
        self.names: list[str] = ["", "pieces"]  # by cell; the same in every run
        self.families: dict[int, int] = {}  # by cell: the one that it was set apart from
        self._numbers: dict[str, int] = {}
        self._structs: dict[Hashable, Struct] = {}
        self._struct_of: dict[Shape, Struct] = {}
        self._labels: dict[tuple[Hashable, Hashable], Label] = {}
        self._type_names: dict[str, str] = {}
        self._pointer_elements: list[int] = []
        self._members_by_type: dict[str, list[int]] = defaultdict(list)
        self._measured: dict[str, list[int]] = defaultdict(list)

    def meet(self, first: int, second: int) -> bool:
        return first == second or not first or not second or second in self.links[first]

    def link(self, first: int, second: int) -> None:
        if first != second:
            self.links[first].add(second)
            self.links[second].add(first)

    def set_apart(self, members: list[Label]) -> None:
        """Gives members with one cell a cell of their own, so that a pun of theirs stays theirs.

        It meets all that the old one does. Many structs begin with an `int`, and few of them are in a union.
        """
        family, first = members[0].cell, members[0]
        assert first.struct is not None
        cell = self._number(f"{self.names[family]} in {first.struct.shape.name}")[0]
        for other in (family, *self.links[family]):
            self.link(cell, other)
        self.families[cell] = family
        self._members_by_type[first.key].append(cell)
        if family in self._measured.get(first.key, ()):
            self._measured[first.key].append(cell)
        for member in members:
            member.cell = cell

    def family_of(self, cell: int) -> int:
        return self.families.get(cell, cell)

    def may_hold(self, held: str, accessed: str) -> bool:
        """Whether an access of one scalar type is taken to touch a member of another that it may land on."""
        if held == accessed or accessed == CHARACTER_KEY:
            return True
        generic = (VOID_POINTER_KEY, f"int{self.word}")
        return (accessed in generic and is_pointer_key(held)) or (
            held == VOID_POINTER_KEY and is_pointer_key(accessed)
        )

    def struct(self, shape: Shape) -> Struct:
        struct = self._struct_of.get(shape)
        if struct is None:
            members = tuple([(m.name, m.offset, m.shape.key, m.shape.size) for m in shape.members])
            identity = (shape.name, shape.size, members)
            struct = self._structs.get(identity)
            if struct is None:
                struct = self._structs[identity] = self._new_struct(shape)
            self._struct_of[shape] = struct
        return struct

    def selected(self, selector: Selector) -> Label:
        struct = self.struct(selector.shape)
        label = struct.start
        for index in selector.members:
            assert label.struct is not None
            label = label.struct.parts[index]
        return label

    def leaves(self, shape: Shape) -> list[Leaf]:
        """Those of an object of any type."""
        element = innermost_element(shape)
        label = self.struct(element).start if element.members else self._array_label(shape)
        return list(_placed(label, shape, 0, ""))

    def element(self, shape: Shape) -> Label:
        """What an access of a scalar type touches in an array."""
        self._type_names[shape.key] = min(
            shape.name, self._type_names.get(shape.key, shape.name), key=_plainness
        )
        return self._labels.get(("[]", shape.key)) or self._new_elements(shape)

    @cached_property
    def pieces(self) -> Label:
        """Where narrow stores leave parts of pointers. Only narrow loads see it."""
        return Label(Kind.ELEMENT, _PIECES, shape=Shape(1, name="char", key=CHARACTER_KEY))

    @cached_property
    def generic(self) -> Label:
        """The element that may hold any pointer."""
        return self.element(Shape(self.word, name="void *", key=VOID_POINTER_KEY))

    def type_name(self, scalar: Shape) -> str:
        """One name for all the types that alias it, whichever of them was met first."""
        return self._type_names.get(scalar.key, scalar.name)

    def loose(self, shape: Shape) -> Label:
        """The same after arithmetic in bytes, which may also lead to a member whose offset is known."""
        self.element(shape)
        return self._labels["+", shape.key]

    def anywhere(self, shape: Shape) -> Label:
        """A scalar that is copied to or from bytes, which may be any member of its type."""
        label = self._labels.get(("?", shape.key))
        if label is None:
            loose = self.loose(shape).cell
            label = self._new_element("?", shape)
            for cell in (loose, *self.links[loose], *self._members_by_type[shape.key]):
                self.link(label.cell, cell)
            if is_pointer_key(shape.key):
                self._pointer_elements.append(label.cell)
        return label

    def opened(self, label: Label) -> Label:
        """The same member or element, touching whatever cell lies at its offset."""
        if (label, "open") not in self._labels:
            twin = Label(label.kind, ANY_CELL, label.struct, label.shape, label.offset, label.name, label)
            self._labels[label, "open"] = twin
        return self._labels[label, "open"]

    def copied(self, source: Label, into_member: bool) -> Label:
        if (source, into_member) not in self._labels:
            self._labels[source, into_member] = Label(Kind.COPIED, source=source, into_member=into_member)
        return self._labels[source, into_member]

    def measure(self, member: Label) -> None:
        """Lets arithmetic in bytes reach a member. It must be told before any solving."""
        assert member.shape is not None
        self._measured[member.key].append(member.cell)
        self.link(member.cell, self.loose(innermost_element(member.shape)).cell)
        for (mark, _), label in self._labels.items():
            if mark == "+" and label.key == VOID_POINTER_KEY and is_pointer_key(member.key):
                self.link(member.cell, label.cell)

    def _number(self, name: str) -> tuple[int, bool]:
        """A cell, and whether it is new."""
        is_new = name not in self._numbers
        if is_new:
            self._numbers[name] = len(self.names)
            self.names.append(name)
            self.links.append(set())
        return self._numbers[name], is_new

    def _new_element(self, mark: str, shape: Shape) -> Label:
        label = Label(Kind.ELEMENT, self._number(mark + shape.key)[0], shape=shape)
        self._labels[mark, shape.key] = label
        if label.scalar_size < self.word:
            self.link(label.cell, _PIECES)
        return label

    def _new_elements(self, shape: Shape) -> Label:
        element, loose = self._new_element("[]", shape), self._new_element("+", shape)
        self.link(element.cell, loose.cell)
        if shape.key == VOID_POINTER_KEY:
            twins = self._pointer_elements
        elif is_pointer_key(shape.key):
            generic = (self._labels.get((mark, VOID_POINTER_KEY)) for mark in ("[]", "+", "?"))
            twins = [label.cell for label in generic if label]
            self._pointer_elements += (element.cell, loose.cell)
        else:
            twins = []
        for cell in twins:
            self.link(element.cell, cell)
            self.link(loose.cell, cell)
        for key, cells in self._measured.items():
            for cell in cells if shape.key == VOID_POINTER_KEY and is_pointer_key(key) else ():
                self.link(loose.cell, cell)
        return element

    def _array_label(self, shape: Shape) -> Label:
        element = self.element(innermost_element(shape))
        return element if shape.element is None else Label(Kind.ELEMENT, element.cell, shape=shape)

    def _new_struct(self, shape: Shape) -> Struct:
        struct = Struct(shape)
        prefix = f"{shape.key}:" if shape.is_union else ""
        for member in shape.members:
            element = innermost_element(member.shape)
            name = f"{prefix}{member.offset} {element.key};"
            prefix = prefix if shape.is_union else _shortened(name)
            if element.members:
                label = self.struct(element).start
            else:
                cell, is_new = self._number(name)
                label = Label(Kind.MEMBER, cell, struct, member.shape, member.offset, member.name)
                if is_new:
                    self._members_by_type[element.key].append(cell)
                    if label.is_array and label.scalar_size < self.word:
                        self.link(cell, _PIECES)
                    if ("?", element.key) in self._labels:
                        self.link(cell, self.anywhere(element).cell)
                # A pointer to a struct points at its first member, and one past it at what may follow.
                if not member.offset or (member is shape.members[-1] and label.is_array):
                    self.link(cell, self.element(element).cell)
                    self.link(cell, self.loose(element).cell)
            struct.parts.append(label)
            struct.leaves += _placed(label, member.shape, member.offset, member.name and f".{member.name}")
        return struct


def _plainness(name: str) -> tuple[int, str]:
    return len(name), name


def _shortened(prefix: str) -> str:
    """Keeps the names of a long struct's cells from growing with the square of its length."""
    if len(prefix) < 200:
        return prefix
    return blake2b(prefix.encode(), digest_size=12).hexdigest() + ";"


def _placed(label: Label, shape: Shape, start: int, path: str) -> Iterable[Leaf]:
    """The leaves of a member or an object of type `shape`, whose elements have `label`."""
    end = min(start + (size_of(shape) or (UNBOUNDED if shape.element else 0)), UNBOUNDED)
    arrays: tuple[Array, ...] = ()
    if shape.element is not None:
        arrays = (Array(start, innermost_element(shape).size or 1, end),)
    if label.kind is not Kind.STRUCT:
        return [Leaf(start, end, label, arrays, path)]
    assert label.struct is not None

    def shifted(offset: int) -> int:
        return min(start + offset, UNBOUNDED)

    return [
        Leaf(
            start + leaf.start,
            shifted(leaf.end),
            leaf.label,
            (*arrays, *[Array(start + each.start, each.stride, shifted(each.end)) for each in leaf.arrays]),
            path + "[]" * len(arrays) + leaf.path,
        )
        for leaf in label.struct.leaves
    ]
