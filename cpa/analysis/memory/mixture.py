"""The objects that a budget no longer keeps apart, and the one that stands in for them all.

Tables of `void *`, free lists and unknown code can put hundreds of objects into thousands of loads. Those sets
end up nearly equal, and most of the work would go into the many steps by which each gets there. So such objects
join the *mixture*, and so does all that is stored in them. While solving, one untyped object stands in for them
in every set that comes out of their memory. It takes labels as any block does, so an access still finds its
own cell. Afterwards each of its locations is spelled out as the real ones that have that cell.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from cpa.analysis.memory.cells import ANY, LOOSE, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER, place_of_leaf
from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.objects import NO_BOUNDS, AbstractObject, Layout, Storage
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.memory.steps import ANYWHERE, Spot, Step
from cpa.analysis.memory.typed_steps import TypedSteps
from cpa.ir.ops import Move
from cpa.ir.program import OUTSIDE
from cpa.ir.shape import is_pointer_key


class Mixture:
    def __init__(self, locations: Locations) -> None:
        self.locations = locations
        self.objects = EMPTY  # a set of objects, as is the next
        self.stand_in = EMPTY
        self.value = EMPTY  # what a load from any of them yields
        self._exposed: set[Label] = set()  # the members that a pointer in there may point at
        self._passed_over: set[Label] = set()  # those of variables in which one has lost its place
        self._members: dict[str, list[Label]] = {}
        self._joined: set[int] = set()  # groups
        self._unmixed: dict[int, int] = {}
        self._places: dict[Label, int] = {}

    def start(self, values: Iterable[int]) -> None:
        """With the heap blocks of these sets. Whatever else belongs there will be stored in them."""
        locations, table = self.locations, self.locations.object_sets
        found = table.occurring(map(locations.objects_in, values))
        self.objects = table.of({each for each in found if locations.objects[each].kind == "heap"})
        owner = locations.add("mixture", AbstractObject("heap", "", NO_BOUNDS, undivided=True))
        self.stand_in, self.value = table.single(owner), locations.single(locations.at(owner, None, LOOSE))

    def add(self, values: Iterable[int]) -> None:
        """The objects of these sets join."""
        locations, table = self.locations, self.locations.object_sets
        groups = {group for value in values for group in locations.groups[value]} - self._joined
        self._joined |= groups
        for group in groups:
            self._expose(group)
        objects = table.difference(table.union_all([self.objects, *[each & LOW for each in groups]]), self.stand_in)
        if objects != self.objects:
            self.objects = objects
            self._unmixed.clear()

    def unmixed(self, pointer: int) -> int:
        """The part of a set that lies in no variable or block of the mixture."""
        rest = self._unmixed.get(pointer) if self.stand_in else pointer
        if rest is None:
            mixed = self.locations.object_sets.union(self.locations.holders.objects(self.objects), self.stand_in)
            rest = self._unmixed[pointer] = self.locations.outside(pointer, mixed)
        return rest

    def equal_to(self, objects: int) -> int:
        """With all the objects that are, or stand in for, one of these."""
        table = self.locations.object_sets
        if table.intersection(objects, self.stand_in):
            return table.union(objects, self.objects)
        return table.union(objects, self.stand_in) if table.intersection(objects, self.objects) else objects

    def functions_in(self, value: int) -> int:
        locations = self.locations
        if self.stand_in and self._has_stand_in(value):
            value = locations.union(value, locations.anywhere_in(self.objects))
        return locations.functions[value]

    def loaded(self, pointer: int, size: int, held: Callable[[int], int]) -> tuple[int, int]:
        """What a load yields from a memory in which sets hold `held`, and all the locations that it reads."""
        locations, read = self.locations, pointer
        while True:
            rest = self.unmixed(read)
            value, notes = locations.without_notes(held(rest))
            more = locations.union(read, locations.origins(pointer, size, notes)) if notes else read
            if more == read:
                return (value if rest == read else locations.union(value, self.value)), read
            read = more

    def split(self, value: int) -> tuple[int, list[Label]]:
        """The real locations of a set, and the labels that it has the stand-in with."""
        locations, common = self.locations, self.locations.object_sets.intersection
        if not self.stand_in or not self._has_stand_in(value):
            return value, []
        labels = [locations.label_of(each) for each in locations.groups[value] if common(each & LOW, self.stand_in)]
        return locations.outside(value, self.stand_in), [label.source or label for label in labels if label.kind is not Kind.COPIED]

    def spelled_out(self, value: int) -> int:
        """Nothing may join after this, or after the two that follow."""
        real, labels = self.split(value)
        meanings = {each for label in labels for each in self.meanings(label)}
        return self.locations.union_all([real, *map(self.places_of, meanings)])

    def meanings(self, label: Label) -> list[Label]:
        """A pointer to a member loses its label in the mixture, so a plain access may touch that member."""
        if self._is_in_view(label) and is_pointer_key(label.key):
            return [label, self.locations.cells.anywhere(label.scalar)]
        if label.kind is not Kind.ELEMENT:
            return [label if label.kind is Kind.MEMBER else ANY]
        if label.key not in self._members:
            self._members[label.key] = sorted(self._members_read_as(label.key), key=lambda each: each.order)
        return [label, *self._members[label.key]]

    def places_of(self, meaning: Label) -> int:
        if meaning not in self._places:
            locations = self.locations
            found = locations.anywhere_in(self.objects)
            if meaning.kind is Kind.MEMBER:
                found = locations.after(found, [Step(Move.FIELD, meaning.offset, meaning.struct, meaning)])
                found = locations.mapped(found, "closed", _closed) if self._is_in_view(meaning) else found
            elif meaning.kind is Kind.ELEMENT:
                found = locations.mapped(found, (meaning, "mixed"), lambda _, layout: self._scalars(meaning, layout))
            self._places[meaning] = found
        return self._places[meaning]

    def _has_stand_in(self, value: int) -> bool:
        return bool(self.locations.object_sets.intersection(self.locations.objects_in(value), self.stand_in))

    def _expose(self, group: int) -> None:
        locations = self.locations
        place, label = locations.spots[group >> SHIFT]
        if label.kind is Kind.MEMBER:
            self._exposed.add(label.source or label)
        for layout in locations.layouts_in(group & LOW) if label is ANY else ():
            if layout.storage is Storage.DECLARED:
                leaves = self._steps.declared.contents(layout).leaves_at(place, 1)
                (self._passed_over if place is None else self._exposed).update(leaf.label for leaf in leaves)

    def _is_in_view(self, label: Label) -> bool:
        """Then it lies over whatever has its offset, and here no offset is known."""
        return label.kind is Kind.MEMBER and label.struct is not None and self._steps.puns.is_view(label.struct)

    def _members_read_as(self, key: str) -> set[Label]:
        """Unknown code may point at any member."""
        puns, locations = self._steps.puns, self.locations
        is_open = any(locations.objects[each].symbol == OUTSIDE for each in locations.object_sets.members(self.objects))
        members = {each for each in (puns.members() if is_open else self._passed_over) if each.key == key}
        for each in (each for each in self._exposed if each.struct):
            is_generic = is_pointer_key(key) and locations.cells.may_hold(each.key, key) and puns.may_be_converted(each)
            is_cast = (puns.is_cast_to if each.is_array else puns.is_recast)(each.key, key)
            if each.key == key or is_generic or is_cast:
                members.add(each)
        return {each for each in members if each.struct}

    def _scalars(self, element: Label, layout: Layout) -> list[Spot]:
        """Numbers and bytes may be laid over a variable of any type."""
        if layout.storage is Storage.UNTYPED:
            return [Spot(None, element)]
        if layout.storage is not Storage.DECLARED:
            if is_pointer_key(element.key) or layout.bounds.size < element.scalar_size:
                return []
            return [ANYWHERE if layout.is_text or layout.storage is Storage.CODE else Spot(None, element)]
        contents = self._steps.declared.contents(layout)
        is_cast_to = self._steps.puns.is_cast_to
        recast = [leaf for leaf in contents.leaves[:1] if not leaf.label.struct and is_cast_to(leaf.label.key, element.key)]
        found = [Spot(place_of_leaf(leaf)) for leaf in (*contents.meeting(element.cell), *recast)]
        return [*found, Spot(IN_BUFFER, element)] if contents.buffers or not is_pointer_key(element.key) else found

    @property
    def _steps(self) -> TypedSteps:
        assert self.locations.typed is not None
        return self.locations.typed


def _closed(spot: Spot, _: Layout) -> list[Spot]:
    return [Spot(spot.place, spot.label.source or spot.label)]
