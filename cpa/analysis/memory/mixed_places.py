"""The real locations that the mixture's stand-in is with each label."""

from __future__ import annotations

from collections.abc import Iterable

from cpa.analysis import tuning
from cpa.analysis.memory.cells import ANY, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER, place_of_leaf
from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.objects import Layout, Storage
from cpa.analysis.memory.steps import ANYWHERE, Spot, Step
from cpa.ir.ops import Move
from cpa.ir.program import OUTSIDE
from cpa.ir.shape import is_pointer_key


class MixedPlaces:
    """A pointer to a member loses its label in the mixture, so any plain access may touch that member."""

    def __init__(self, locations: Locations, objects: int, joined: Iterable[int]) -> None:
        """`joined` has the groups of all the pointers that went in."""
        assert locations.typed is not None
        self._locations, self._steps = locations, locations.typed
        self._everywhere = locations.anywhere_in(objects)
        self._pointed_at: set[Label] = set()
        self._passed_over: set[Label] = (
            set()
        )  # the members of variables in which a pointer has lost its place
        self._known: dict[Label, int] = {}
        self.lists_cells = self._count_regions(objects) <= tuning.MIXED_REGIONS
        for group in joined:
            self._note_members(group)
        if any(locations.objects[each].symbol == OUTSIDE for each in locations.object_sets.members(objects)):
            self._passed_over |= self._steps.puns.members()  # unknown code may point at any

    def of(self, label: Label) -> int:
        if label not in self._known:
            found = self._find(label)
            self._known[label] = found if self.lists_cells else self._locations.mapped(found, "whole", _whole)
        return self._known[label]

    def _count_regions(self, objects: int) -> int:
        """At most: each block and each buffer may hold every member."""
        layouts = map(self._locations.layout, self._locations.object_sets.members(objects))
        declared = self._steps.declared
        pools = sum(
            bool(declared.contents(each).buffers)
            if each.storage is Storage.DECLARED
            else each.storage is Storage.UNTYPED
            for each in layouts
        )
        return pools * len(self._steps.puns.members())

    def _find(self, label: Label) -> int:
        locations = self._locations
        if label.kind is Kind.ELEMENT:
            members = self._members_read_as(label.key)
            return locations.mapped(
                self._everywhere, (label, "mixed"), lambda _, at: self._plain(label, members, at)
            )
        if label.kind is not Kind.MEMBER or label.struct is None:
            return self._everywhere
        found = locations.after(self._everywhere, [Step(Move.FIELD, label.offset, label.struct, label)])
        if not self._steps.puns.is_view(label.struct):
            return found
        # A view lies over whatever has its offset, and here no offset is known.
        found = locations.mapped(
            found, "closed", lambda spot, _: [Spot(spot.place, spot.label.source or spot.label)]
        )
        beneath = [self.of(locations.cells.anywhere(label.scalar))] if is_pointer_key(label.key) else []
        return locations.union_all([found, *beneath])

    def _note_members(self, group: int) -> None:
        place, label = self._locations.spots[group >> SHIFT]
        if label.kind is Kind.MEMBER:
            self._pointed_at.add(label.source or label)
        for layout in self._locations.layouts_in(group & LOW) if label is ANY else ():
            if layout.storage is Storage.DECLARED:
                leaves = self._steps.declared.contents(layout).leaves_at(place, 1)
                members = (leaf.label for leaf in leaves if leaf.label.struct)
                (self._passed_over if place is None else self._pointed_at).update(members)

    def _members_read_as(self, key: str) -> dict[int, Label]:
        """One for each cell."""
        puns, may_hold = self._steps.puns, self._locations.cells.may_hold
        members = [each for each in self._passed_over if each.key == key]
        for each in self._pointed_at:
            is_generic = is_pointer_key(key) and may_hold(each.key, key) and puns.may_be_converted(each)
            is_cast = (puns.is_cast_to if each.is_array else puns.is_recast)(each.key, key)
            members += [each] * (each.key == key or is_generic or is_cast)
        return {each.cell: each for each in sorted(members, key=lambda each: each.order)}

    def _plain(self, element: Label, members: dict[int, Label], layout: Layout) -> list[Spot]:
        """Numbers and bytes may be laid over a variable of any type."""
        is_pointer = is_pointer_key(element.key)
        unplaced = [element, *members.values()] if self.lists_cells and not layout.is_text else [element]
        if layout.storage is Storage.UNTYPED:
            return [Spot(None, each) for each in unplaced]
        if layout.storage is not Storage.DECLARED:
            if is_pointer or layout.storage is Storage.CODE or layout.bounds.size < element.scalar_size:
                return []
            return [ANYWHERE if layout.is_text else Spot(None, element)]
        contents, is_cast_to = self._steps.declared.contents(layout), self._steps.puns.is_cast_to
        leaves = [
            leaf
            for leaf in contents.leaves
            if leaf.label.cell in members
            or (not leaf.label.struct and is_cast_to(leaf.label.key, element.key))
        ]
        inside = unplaced if contents.buffers else [] if is_pointer else [element]
        found = [Spot(place_of_leaf(leaf)) for leaf in (*leaves, *contents.meeting(element.cell))]
        return found + [Spot(IN_BUFFER, each) for each in inside]


def _whole(spot: Spot, _: Layout) -> list[Spot]:
    return [ANYWHERE if spot.place is None or spot.place == IN_BUFFER else spot]
