"""Turns what the source shows of its puns into links between cells, before any solving."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from cpa.analysis.memory.cells import Cells, Kind, Label, Leaf, Struct
from cpa.analysis.memory.layout import UNBOUNDED, innermost_element, size_of
from cpa.analysis.memory.signatures import Signatures
from cpa.ir.evidence import READ, UNTYPED, WRITTEN, Overlay
from cpa.ir.program import Program
from cpa.ir.shape import (
    CHARACTER_KEY,
    VOID_POINTER_KEY,
    Selector,
    Shape,
    is_function_pointer_key,
    is_pointer_key,
)


class Puns:
    def __init__(self, cells: Cells, program: Program) -> None:
        units = program.evidence
        self._cells = cells
        self._uses: dict[Struct, int] = defaultdict(int)
        self._addressed: set[Label] = set()
        self._over_text: set[Struct] = set()
        self._walked_as: set[tuple[Struct, str]] = set()
        self._scalar_casts: set[tuple[str, str]] = set()
        self._recast: set[tuple[str, str]] = set()
        self._converted: set[str] = set()
        self.signatures = Signatures(program, self._may_pass)
        self._punned: dict[Label, dict[Label, None]] = defaultdict(dict)
        self._done: set[object] = set()
        for unit in units:
            for shape, use in unit.uses.items():
                self._note_use(shape, use)
        for unit in units:
            self._addressed.update(
                cells.selected(each) for each, count in unit.addressed.items() if count > 0
            )
            for overlay in unit.overlays:
                self._overlay(overlay)
            self._scalar_casts.update(unit.recast)
            self._recast.update(unit.recast)
            for selector in unit.through_unions:
                self._through_unions(selector)
            for shape, offset in unit.measured:
                self._measure(cells.struct(shape).leaves_in(offset, offset + 1))
            self._converted.update(unit.converted)
        self._link_punned()
        self._by_key = {struct.shape.key: struct for struct in self._uses}
        self._call_through_views({cells.selected(each) for unit in units for each in unit.callbacks})

    def is_view(self, struct: Struct) -> bool:
        """A struct that the program does not both read and write is a view of what other types hold."""
        return self._uses.get(struct) != READ | WRITTEN

    def struct_with(self, key: str) -> Struct | None:
        """One whose members the program uses."""
        return self._by_key.get(key)

    def members(self) -> set[Label]:
        """The scalar ones of all such structs."""
        return {leaf.label for struct in self._uses for leaf in struct.leaves}

    def is_addressed(self, member: Label) -> bool:
        """Then it may well be both read and written, through pointers."""
        return member in self._addressed

    def is_cast_from_text(self, struct: Struct) -> bool:
        """Whether constant bytes, such as a string literal, may be read as this struct."""
        return struct in self._over_text

    def may_be_converted(self, member: Label) -> bool:
        """Whether a pointer of another type may hold the address of a member."""
        assert member.struct is not None
        return member.key + "*" in self._converted or self.is_walked_as(member.struct, CHARACTER_KEY)

    def is_cast_to(self, held: str, accessed: str) -> bool:
        """Whether a pointer to one scalar type is cast to point at another."""
        return (held, accessed) in self._scalar_casts

    def is_recast(self, held: str, accessed: str) -> bool:
        """The same where the cast is of the very address of a member or a variable."""
        return (held, accessed) in self._recast

    def is_walked_as(self, struct: Struct, key: str) -> bool:
        """Whether a cast takes the struct for an array of this scalar type."""
        return (struct, key) in self._walked_as

    def _link_punned(self) -> None:
        """Members that have one cell and are laid over each other go on sharing one."""
        cells, punned = self._cells, self._punned
        sharers = Counter(part.cell for struct in self._uses for part in struct.parts)
        for label in punned:
            if label.kind is Kind.MEMBER and sharers[label.cell] > 1:
                group = [label]
                for member in group:
                    group += [
                        each for each in punned[member] if each.cell == label.cell and each not in group
                    ]
                if any(other.cell != label.cell for member in group for other in punned[member]):
                    cells.set_apart(group)
        for label, others in punned.items():
            for other in others:
                cells.link(label.cell, other.cell)

    def _call_through_views(self, read: set[Label]) -> None:
        """A view's pointer to a function may be another struct's at the same offset, or in an array."""
        stored: dict[int, list[Label]] = defaultdict(list)
        for struct in self._uses:
            for member in (part for part in struct.parts if is_function_pointer_key(part.key)):
                stored[member.offset].append(member)
                if self._uses[struct] == WRITTEN:
                    self.signatures.convert(member.key, UNTYPED)
        for member in read:
            is_view = member.struct is not None and self.is_view(member.struct)
            if is_view:
                self.signatures.convert(UNTYPED, member.key)
            for other in stored[member.offset]:
                if is_view or (other.struct is not None and self._uses[other.struct] == WRITTEN):
                    self.signatures.may_meet(other.key, member.key)

    def _may_pass(self, argument: str, parameter: str) -> bool:
        """A pointer to one ordinary struct serves for another only if one extends the other, or by a cast."""
        one, other = (self._by_key.get(key.removesuffix("*")) for key in (argument, parameter))
        if one is None or other is None or self.is_view(one) or self.is_view(other):
            return True
        is_cast = not self._done.isdisjoint([(one, 0, other), (other, 0, one)])
        first, second = ({self._cells.family_of(cell) for cell in each.cells} for each in (one, other))
        return is_cast or first <= second or second <= first

    def _measure(self, leaves: Iterable[Leaf]) -> None:
        for leaf in leaves:
            if self._is_new("measured", leaf.label.cell):
                self._cells.measure(leaf.label)

    def _note_use(self, shape: Shape, use: int) -> None:
        self._uses[self._cells.struct(shape)] |= use
        for member in shape.members:
            if not member.name and member.shape.members:
                self._note_use(member.shape, use)

    def _is_new(self, *fact: object) -> bool:
        is_new = fact not in self._done
        self._done.add(fact)
        return is_new

    def _overlay(self, overlay: Overlay) -> None:
        cells, offset = self._cells, overlay.offset
        outer, inner = innermost_element(overlay.outer), innermost_element(overlay.inner)
        first, second = (cells.struct(each) if each.members else each.key for each in (outer, inner))
        if not self._is_new(first, offset, second):
            return
        if isinstance(second, Struct) and first == CHARACTER_KEY:
            self._over_text.update(
                [second], (leaf.label.struct for leaf in second.leaves if leaf.label.struct)
            )
        if isinstance(first, Struct) and isinstance(second, Struct):
            if not offset and (first in second.openers or second in first.openers):
                return  # one is really there in the other
            for leaf in second.leaves:
                end = leaf.arrays[0].end if leaf.arrays else leaf.end
                for other in first.leaves_in(offset + leaf.start, offset + end):
                    self._link(leaf.label, other.label)
        elif isinstance(first, Struct):  # the pointer keeps its label, which leads to the members
            self._walked_as.add((first, inner.key))
            if inner.key == CHARACTER_KEY:
                self._measure(leaf for leaf in first.leaves if leaf.label.scalar_size >= cells.word)
            if is_pointer_key(inner.key):
                for leaf in first.leaves:
                    self._convert(leaf.label.key, inner.key)
        else:
            self._scalar_casts.add((outer.key, inner.key))
            others = (
                [leaf.label for leaf in second.leaves] if isinstance(second, Struct) else self._both(inner)
            )
            if first == CHARACTER_KEY and isinstance(second, Struct) and not self.is_view(second):
                others = [label for label in others if not is_pointer_key(label.key)]  # see `copies`
            for label in others:
                is_over_table = _is_element(label, outer) and isinstance(second, Struct)
                for one in self._both(outer) + (self._tables(outer, label.scalar) if is_over_table else []):
                    self._link(one, label)

    def _tables(self, *pointers: Shape) -> list[Label]:
        """The arrays that a pointer to one of these may point into. Links do not chain."""
        shapes = (*pointers, self._cells.generic.scalar)
        keys = {shape.key for shape in shapes}
        members = [
            part for struct in self._uses for part in struct.parts if part.is_array and part.key in keys
        ]
        return members + [label for shape in shapes for label in self._both(shape)]

    def _both(self, scalar: Shape) -> list[Label]:
        return [self._cells.element(scalar), self._cells.loose(scalar)]

    def _through_unions(self, selector: Selector) -> None:
        """Links a member with all that it overlaps in each union on the way to it."""
        struct = self._cells.struct(selector.shape)
        if not self._is_new(struct, selector.members):
            return
        own = self._cells.selected(selector)
        unions: list[tuple[Struct, int]] = []
        offset, is_indexed = 0, False
        for index in selector.members:
            if struct.shape.is_union:
                unions.append((struct, offset))
            member = struct.shape.members[index]
            offset += member.offset
            size = size_of(member.shape) or UNBOUNDED
            is_indexed = member.shape.element is not None
            struct = struct.parts[index].struct or struct
        spans = [Leaf(0, size, own, (), "")] if own.kind is Kind.MEMBER else struct.leaves
        for union, start in unions:
            for leaf in spans:
                low, high = (0, size) if is_indexed else (leaf.start, (leaf.arrays or [leaf])[0].end)
                for other in union.leaves_in(offset - start + low, offset - start + high):
                    self._link(leaf.label, other.label)

    def _link(self, one: Label, other: Label) -> None:
        self._punned[one][other] = self._punned[other][one] = None
        if one.key != other.key and (one.is_array or other.is_array or one.scalar_size == other.scalar_size):
            self._convert(one.key, other.key)

    def _convert(self, one: str, other: str) -> None:
        self._converted.update((one, other))
        self.signatures.convert(one, other)
        self.signatures.convert(other, one)


def _is_element(member: Label, pointer: Shape) -> bool:
    """Whether an array of these pointers may hold what a member does."""
    keys = (member.key, pointer.key)
    return all(map(is_pointer_key, keys)) and (member.key == pointer.key or VOID_POINTER_KEY in keys)
