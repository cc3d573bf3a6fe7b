"""The objects that a budget no longer keeps apart, and the one that stands in for them all.

Tables of `void *`, free lists and unknown code can put hundreds of objects into thousands of loads. Those
sets end up nearly equal, and most of the work would go into the many steps by which each gets there. So
such objects join the *mixture*, and so does all that is stored in them. While solving, one untyped object
stands in for them in every set that comes out of their memory. It takes labels as any block does, so an
access still finds its own cell. Afterwards `mixed_places` spells each of its locations out as the real
ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from cpa.analysis import tuning
from cpa.analysis.memory.cells import LOOSE, Kind, Label
from cpa.analysis.memory.location_sets import LOW
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.mixed_places import MixedPlaces
from cpa.analysis.memory.objects import NO_BOUNDS, AbstractObject
from cpa.analysis.memory.sets import EMPTY


class Mixture:
    def __init__(self, locations: Locations, counts_heap: bool) -> None:
        """Heap names make no set wide if the heap model is meant to make many."""
        self.counts_heap = counts_heap
        self._widths: dict[int, int] = {}
        self.locations = locations
        self.objects = EMPTY  # a set of objects, as is the next
        self.stand_in = EMPTY
        self.value = EMPTY  # what a load from any of them yields
        self._joined: set[int] = set()  # groups
        self._unmixed: dict[int, int] = {}
        self._places: MixedPlaces | None = None

    def is_wide(self, value: int) -> bool:
        if value not in self._widths:
            locations = self.locations
            counted = (locations.holders if self.counts_heap else locations.variables).objects
            self._widths[value] = locations.object_sets.size(counted(locations.objects_in(value)))
        return self._widths[value] > (tuning.WIDEST_OBJECTS if self.value else tuning.WIDE_OBJECTS)

    def start(self, values: Iterable[int]) -> None:
        """With the heap blocks of these sets. Whatever else belongs there will be stored in them."""
        locations, table = self.locations, self.locations.object_sets
        found = table.occurring(map(locations.objects_in, values))
        self.objects = table.of({each for each in found if locations.objects[each].kind == "heap"})
        owner = locations.add("mixture", AbstractObject("heap", "", NO_BOUNDS, undivided=True))
        self.stand_in, self.value = table.single(owner), locations.single(locations.at(owner, None, LOOSE))

    def add(self, values: Iterable[int]) -> None:
        """The objects of these sets join."""
        table = self.locations.object_sets
        groups = {group for value in values for group in self.locations.groups[value]} - self._joined
        self._joined |= groups
        objects = table.union_all([self.objects, *[each & LOW for each in groups]])
        if (objects := table.difference(objects, self.stand_in)) != self.objects:
            self.objects = objects
            self._unmixed.clear()

    def unmixed(self, pointer: int) -> int:
        """The part of a set that lies in no variable or block of the mixture."""
        rest = self._unmixed.get(pointer) if self.stand_in else pointer
        if rest is None:
            mixed = self.locations.object_sets.union(
                self.locations.holders.objects(self.objects), self.stand_in
            )
            rest = self._unmixed[pointer] = self.locations.outside(pointer, mixed)
        return rest

    def condensed(self, value: int, objects: int) -> int:
        """With the stand-in in place of some objects, under the labels that they had."""
        locations, table = self.locations, self.locations.object_sets
        groups = (group for group in locations.groups[value] if table.intersection(group & LOW, objects))
        labels = {label if label.struct else LOOSE for label in map(locations.label_of, groups)}
        (owner,) = table.members(self.stand_in)
        stand_ins = locations.of([locations.at(owner, None, label.source or label) for label in labels])
        return locations.union(locations.outside(value, objects), stand_ins)

    def equal_to(self, objects: int) -> int:
        """With all the objects that are, or stand in for, one of these."""
        table = self.locations.object_sets
        if table.intersection(objects, self.stand_in):
            return table.union(objects, self.objects)
        return table.union(objects, self.stand_in) if table.intersection(objects, self.objects) else objects

    def functions_in(self, value: int) -> int:
        functions = self.locations.functions
        if self.split(value)[1]:
            return self.locations.union(functions[value], functions[self.locations.anywhere_in(self.objects)])
        return functions[value]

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
        if not self.stand_in:
            return value, []
        locations, common = self.locations, self.locations.object_sets.intersection
        labels = [
            locations.label_of(each) for each in locations.groups[value] if common(each & LOW, self.stand_in)
        ]
        real = locations.outside(value, self.stand_in) if labels else value
        return real, [label.source or label for label in labels if label.kind is not Kind.COPIED]

    @property
    def places(self) -> MixedPlaces:
        """Nothing may join after this."""
        if self._places is None:
            self._places = MixedPlaces(self.locations, self.objects, self._joined)
        return self._places

    def spelled_out(self, value: int) -> int:
        real, labels = self.split(value)
        return self.locations.union_all([real, *[self.places.of(label) for label in labels]])
