"""Selective type merging, and AddressTaken: what the program does with its types, in any order.

Each conversion of a pointer is an edge between the types pointed at. The edges keep their direction, which
is the variant in the paper's second footnote: with symmetric groups, `void *` would merge everything.

A direct conversion between unrelated types puts strict aliasing in doubt. It is reported, and the one
type is then laid over the other, as if they were members of a union.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cpa.analysis.memory.sets import bits_of, members_of
from cpa.analysis.type_based.hierarchy import ANY_POINTER, Hierarchy
from cpa.ir.flow import components
from cpa.ir.ops import Position
from cpa.ir.program import Diagnostic
from cpa.ir.types import CHARACTER, INTEGER, VOID, Path, is_function, is_pointer, is_universal


class Merging:
    def __init__(self, types: Hierarchy) -> None:
        self.types = types
        self.taken: set[tuple[str, int]] = set()  # a struct and the index of a member
        self.doubts: set[Diagnostic] = set()
        self.edge_count = 0
        self._edges: list[set[int]] = [set() for _ in types.names]
        self._reach: list[int] = []
        self._puns: dict[str, set[str]] = defaultdict(set)
        self._targets: set[str] = set()
        self._accessible: dict[str, int] = {}
        self._merge_union_members()
        for tag, layouts in types.layouts_of_tag.items():
            for layout in layouts if len(layouts) > 1 else ():  # the units disagree, or mean different things
                self.convert(tag, layout, None)
                self.convert(layout, tag, None)

    def take(self, path: Path) -> None:
        """The members around the one that is taken count too, since container_of leads to them."""
        self.taken.update(self.types.follow(path))

    def merge(self, source: str, target: str) -> None:
        """A pointer to `source` may end up as one to `target`."""
        edges, number = self._edges[self.types.number[source]], self.types.number[target]
        if source != target and number not in edges:
            edges.add(number)
            self._targets.add(target)
            self.edge_count += 1

    def merge_all(self, sources: Iterable[str], targets: Iterable[str]) -> None:
        for source in sources:
            for target in targets:
                self.merge(source, target)

    def convert(self, source: str, target: str, at: Position | None) -> None:
        """A merge that the program spells out in one step, so that it shows what the program means."""
        types = self.types
        self.merge(source, target)
        if any(is_universal(name) or is_function(name) for name in (source, target)):
            return
        if is_pointer(source) and is_pointer(target):
            self._exchange([types.pointee(source), types.pointee(target)])
        if types.may_alias(source, target) or types.starts_with(source, target):
            return
        self._puns[source].add(target)
        if not (types.starts_with(target, source) or types.is_opaque(source) or types.is_opaque(target)):
            self.doubt(f"a pointer to {types.spelling(source)} becomes one to {types.spelling(target)}", at)

    def doubt(self, what: str, at: Position | None) -> None:
        if at is not None:
            message = f"{what}, which puts strict aliasing in doubt"
            self.doubts.add(Diagnostic("strict-aliasing", message, at.file, at.line))

    def close(self) -> None:
        """Works out where the merges lead: one step on bit vectors for each."""
        types, edges = self.types, self._edges
        self._reach = reach = [0] * len(edges)
        for component in components(edges):
            bits = bits_of(component)
            for member in component:
                for following in edges[member]:
                    bits |= reach[following]
            for member in component:
                reach[member] = bits
        for name in types.names:  # through a `void **`, any pointer may be read or written as a `void *`
            if name != ANY_POINTER and self.reaches(name, ANY_POINTER):
                for pointee in types.pointers_in(name):
                    self._exchange([pointee, VOID])

    def reach(self, name: str) -> int:
        """The bits of the types that a pointer to this one may be converted to point at, itself included."""
        return self._reach[self.types.number[name]]

    def reaches(self, source: str, target: str) -> bool:
        return bool(self.reach(source) >> self.types.number[target] & 1)

    def reach_by_arithmetic(self, name: str) -> int:
        """Those of `reach` that it gets to by way of bytes or an integer, and so at any offset."""
        bits = 0
        for raw in (CHARACTER, INTEGER):
            if self.reaches(name, raw):
                bits |= self.reach(raw)
        return bits

    def accessed_by(self, name: str) -> list[str]:
        """What a pointer to this type may point at. An `int **` gets to a `void *` only by a cast."""
        names, number = self.types.accessible_as(name), self.types.number
        return names if name in self._targets else [each for each in names if number[each] >= number[name]]

    def accessing(self, name: str) -> int:
        """The bits of the types whose lvalues may stand for an object of this type."""
        if name not in self._accessible:
            self._accessible[name] = self.bits(self.types.accessible_as(name))
        return self._accessible[name]

    def bits(self, names: Iterable[str]) -> int:
        return bits_of([self.types.number[name] for name in names])

    def names(self, bits: int) -> list[str]:
        return [self.types.names[number] for number in members_of(bits)]

    def laid_over(self, name: str) -> list[str]:
        """The unrelated types as which the program treats an object of this one."""
        found, seen = [name], {name}
        for each in found:
            found += sorted(self._puns.get(each, set()) - seen)
            seen.update(self._puns.get(each, ()))
        return [each for each in found[1:] if each not in self.types.layouts_of_tag]

    def typerefs(self, name: str) -> set[str]:
        """The paper's TypeRefsTable: the subtypes that a pointer to this type may really point at."""
        return {subtype for subtype in self.types.subtypes(name) if self.reaches(subtype, name)}

    def _exchange(self, names: list[str]) -> None:
        for index, name in enumerate(names):
            self.merge(names[index - 1], name)

    def _merge_union_members(self) -> None:
        """A pointer that is stored in one member may be read from another."""
        for record in self.types.records.values():
            if record.is_union:
                carried = [found for m in record.members if (found := self.types.carried_by(m.type))]
                if len(carried) > 1:
                    self._exchange(sorted(frozenset().union(*carried)))
