"""The types of all units, numbered so that a subtype test is a comparison of ranges (after Bernstein).

C's rules on effective types stand in for subtyping. A character type is the root, since it may access
anything. A struct is a subtype of its first member's type, and each pointer type one of `void *`, as in
gcc. A type's number is its place in a preorder walk of that tree, so its subtypes follow it without a gap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpa.ir.types import (
    CHARACTER,
    INTEGER,
    UNPROTOTYPED,
    VOID,
    Path,
    RecordType,
    Signature,
    Slot,
    TypeFacts,
    is_function,
    is_pointer,
)

ANY_POINTER = "void *"
KEPT = "<kept>"
"""What a pointer points at while the library keeps it."""

_ANY_FUNCTION_POINTER = f"{UNPROTOTYPED} *"
_BUILT_IN = (CHARACTER, VOID, INTEGER, KEPT, UNPROTOTYPED, ANY_POINTER, _ANY_FUNCTION_POINTER)


class Hierarchy:
    def __init__(self, units: Sequence[TypeFacts], pointer_size: int) -> None:
        self.sizes: dict[str, int] = dict.fromkeys(_BUILT_IN, 0)
        self.records: dict[str, RecordType] = {}
        self.signatures: dict[str, Signature] = {}
        self._definitions: dict[str, str] = {}
        for facts in units:
            self._definitions |= facts.definitions
            self.sizes |= facts.sizes
            self.records |= facts.records
            self.signatures |= facts.signatures
        self.layouts_of_tag: dict[str, list[str]] = defaultdict(list)
        for name in sorted(self.records):
            if (tag := name.partition("#")[0]) in self.sizes:
                self.layouts_of_tag[tag].append(name)
        self._pointer_size = pointer_size
        self._contents: dict[str, frozenset[str]] = {}
        self.names: list[str] = []  # by number
        self.number: dict[str, int] = {}
        self._end: dict[str, int] = {}
        self._number_types()

    def resolve(self, name: str) -> str:
        """The definition of a tag, if the program has just one."""
        layouts = self.layouts_of_tag.get(name, ())
        return layouts[0] if len(layouts) == 1 else name

    def signature_of(self, symbol: str) -> Signature | None:
        """That of a function's definition."""
        return self.signatures.get(self._definitions.get(symbol, ""))

    def pointee(self, pointer: str) -> str:
        return self.resolve(pointer.removesuffix(" *"))

    def may_alias(self, one: str, other: str) -> bool:
        """The paper's TypeDecl: whether the two types have a subtype in common."""
        return self.number[one] < self._end[other] and self.number[other] < self._end[one]

    def subtypes(self, name: str) -> list[str]:
        return self.names[self.number[name] : self._end[name]]

    def accessible_as(self, name: str) -> list[str]:
        """The types of the scalars or whole structs that an lvalue of this type may stand for."""
        if not is_pointer(name):
            return [name]
        above = [each for each in (ANY_POINTER, _ANY_FUNCTION_POINTER) if self.may_alias(each, name)]
        return list(dict.fromkeys([*filter(is_pointer, self.subtypes(name)), *above]))

    def starts_with(self, outer: str, inner: str) -> bool:
        """Whether an `inner` lies at the start of an `outer`. Unlike the tree, this looks into unions."""
        if self.may_alias(outer, inner):
            return self.number[inner] <= self.number[outer]
        record = self.records.get(outer)
        return record is not None and any(
            self.starts_with(member.type, inner) for member in record.members if member.offset == 0
        )

    def follow(self, path: Path) -> Iterator[tuple[str, int]]:
        """Each struct on a path, with the index of the member that the path takes."""
        name = self.resolve(path.base)
        for step in path.steps:
            yield name, step
            name = self.records[name].members[step].type

    def type_of(self, path: Path) -> str:
        name = self.resolve(path.base)
        for step in path.steps:
            name = self.records[name].members[step].type
        return name

    def carried_by(self, name: str) -> frozenset[str]:
        """What the pointers in an object of this type point at. A wide integer counts as one."""
        found = self._contents.get(name)
        if found is None:
            if name in self.records:
                found = frozenset().union(*(self.carried_by(m.type) for m in self.records[name].members))
            elif is_pointer(name):
                found = frozenset([self.pointee(name)])
            else:
                is_integer = name in ("int", "long", "long long", "__int128")
                found = frozenset([INTEGER] if is_integer and self.sizes[name] >= self._pointer_size else [])
            self._contents[name] = found
        return found

    def pointers_in(self, name: str) -> frozenset[str]:
        return self.carried_by(name) - {INTEGER}

    def ends_in_array(self, name: str) -> bool:
        members: Sequence[Slot] = self.records[name].members if name in self.records else ()
        return bool(members) and (members[-1].is_array or self.ends_in_array(members[-1].type))

    def is_opaque(self, name: str) -> bool:
        return name.startswith(("struct ", "union ")) and not is_pointer(name) and name not in self.records

    def spelling(self, name: str) -> str:
        """As C would write it, near enough for a message."""
        if is_pointer(name):
            inner = self.spelling(name.removesuffix(" *"))
            return inner + ("*" if inner.endswith("*") else " *")
        if is_function(name):
            return "function"
        tag = name.partition("#")[0]
        members = self.records[name].members if name in self.records else ()
        return tag.replace("<anonymous>", f"{{{members[0].name}...}}") if members else tag

    def _parent(self, name: str) -> str:
        if is_pointer(name) and name != ANY_POINTER:
            is_to_code = is_function(name.removesuffix(" *")) and name != _ANY_FUNCTION_POINTER
            return _ANY_FUNCTION_POINTER if is_to_code else ANY_POINTER
        record = self.records.get(name)
        return record.members[0].type if record and record.members and not record.is_union else CHARACTER

    def _number_types(self) -> None:
        children: dict[str, list[str]] = defaultdict(list)
        for name in sorted(self.sizes.keys() - {CHARACTER}):
            children[self._parent(name)].append(name)
        pending = [CHARACTER]
        while pending:
            name = pending.pop()
            if name in self.number:
                self._end[name] = len(self.names)
            else:
                self.number[name] = len(self.names)
                self.names.append(name)
                pending += [name, *children[name]]
