"""Turns locations into the report's regions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cpa.analysis import tuning
from cpa.analysis.memory.cells import Kind, Label
from cpa.analysis.memory.layout import size_of
from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.locations import Category
from cpa.analysis.memory.mixture import Mixture
from cpa.analysis.memory.names import heap_names, symbol_names
from cpa.analysis.memory.sets import Images, SetTable
from cpa.analysis.memory.steps import Spot
from cpa.analysis.reporting.object_regions import ObjectRegions, RegionList
from cpa.analysis.reporting.shared_blocks import LabelFacts
from cpa.report.model import Region


def locations_of(mixture: Mixture, sets: Iterable[int]) -> set[int]:
    """The real ones."""
    real, labels = set(), set()
    for part, more in map(mixture.split, set(sets)):
        real.add(part)
        labels.update(more)
    real.update(mixture.places.of(label) for label in labels)
    return mixture.locations.occurring(real)


class Regions:
    def __init__(self, mixture: Mixture, used: Iterable[int]) -> None:
        """`used` has every location that will be asked about: see `locations_of`."""
        self._mixture = mixture
        self.locations = locations = mixture.locations
        self.table = SetTable()
        self.regions: list[Region] = []
        self.owners: list[int] = []  # the object of each region
        self.symbol_names = symbol_names(locations.program)
        self._list = RegionList(self.regions, self.owners)
        self._spots: dict[int, list[Spot]] = defaultdict(list)  # by object
        for location in used:
            spot = locations.spots[location >> SHIFT]
            if spot.label.kind is not Kind.COPIED:
                self._spots[location & LOW].append(spot)
        blocks = {owner: made for owner in self._spots if not (made := locations.objects[owner]).symbol}
        self._heap_names = heap_names(blocks, self.symbol_names.values())
        self._facts = LabelFacts(locations.cells)
        self._objects: dict[int, ObjectRegions] = {}
        self._mixed = set(locations.object_sets.members(mixture.objects))
        self._of_labels: dict[tuple[Label, int | None, int], int] = {}
        self._of_location: dict[int, int] = {}
        self._images = Images(locations.object_sets, self.table)
        self._of_group: dict[int, int] = {}
        self._of_set: dict[tuple[int, int], int] = {}
        self._covered: dict[int | None, dict[int, list[int]]] = defaultdict(dict)  # by size and location
        self._touched_by_group: dict[tuple[int, int | None], int] = {}
        self._touched: dict[tuple[int, int | None, int], int] = {}

    def pointed_at(self, pointer: int, among: Category | None = None) -> int:
        """The set of regions for a set of locations, or for its part in some category."""
        pointer = pointer if among is None else among[pointer]
        result = self._of_set.get((pointer, id(among)))
        if result is None:
            real, labels = self._mixture.split(pointer)
            parts = [self._group_pointed_at(group) for group in self.locations.groups[real]]
            parts += [self._of_stand_in(label, None, among) for label in labels]
            result = self._of_set[pointer, id(among)] = self.table.union_all(parts)
        return result

    def touched(self, pointer: int, size: int | None, among: Category | None = None) -> int:
        """The regions that an access covers. Two accesses that meet share one of them."""
        pointer = pointer if among is None else among[pointer]
        result = self._touched.get((pointer, size, id(among)))
        if result is None:
            real, labels = self._mixture.split(pointer)
            parts = [self._group_touched(group, size) for group in self.locations.groups[real]]
            parts += [self._of_stand_in(label, _extent(label, size), among) for label in labels]
            result = self._touched[pointer, size, id(among)] = self.table.union_all(parts)
        return result

    def of_mixed_blocks(self) -> tuple[int, int]:
        """All the regions of the mixture's shared blocks, and those among them that stand for a whole one."""
        blocks = [
            owner
            for owner, each in self._objects.items()
            if each.block and each.block.size > tuning.LISTED_CELLS
        ]
        mixed = self._mixed.intersection(blocks)
        wholes = self.table.of({self.region_of(owner) for owner in sorted(mixed)})
        return self.table.of({region for region, owner in enumerate(self.owners) if owner in mixed}), wholes

    def _of_stand_in(self, label: Label, extent: int | None, among: Category | None) -> int:
        """`extent` is None for a pointer. For an access it is the size at each place that has no label."""
        key, locations = (label, extent, id(among)), self.locations
        if key not in self._of_labels:
            places, parts = self._mixture.places.of(label), []
            for group in locations.groups[places if among is None else among[places]]:
                own = locations.label_of(group)
                size = own.scalar_size if own.shape else extent
                parts.append(
                    self._group_pointed_at(group) if extent is None else self._group_touched(group, size)
                )
            self._of_labels[key] = self.table.union_all(parts)
        return self._of_labels[key]

    def region_of(self, location: int) -> int:
        region = self._of_location.get(location)
        if region is None:
            spot = self.locations.spots[location >> SHIFT]
            region = self._of_location[location] = self._of_object(location & LOW).pointed_at(spot)
        return region

    def forget(self) -> None:
        """Frees what it takes to make more regions. None may be asked for after this."""
        self.table.forget()
        self._images = Images(self.locations.object_sets, self.table)
        self._objects, self._spots, self._of_location, self._covered = {}, {}, {}, {}

    def object_name(self, owner: int) -> str:
        symbol = self.locations.objects[owner].symbol
        return self.symbol_names.get(symbol, symbol) if symbol else self._heap_names[owner]

    def _group_pointed_at(self, group: int) -> int:
        result = self._of_group.get(group)
        if result is None:
            spot = group & ~LOW
            result = self._images.of(group & LOW, spot, lambda some: {self.region_of(spot | n) for n in some})
            self._of_group[group] = result
        return result

    def _group_touched(self, group: int, size: int | None) -> int:
        result = self._touched_by_group.get((group, size))
        if result is None:
            spot = group & ~LOW
            result = self._images.of(group & LOW, (spot, size), lambda some: self._cover(some, spot, size))
            self._touched_by_group[group, size] = result
        return result

    def _cover(self, owners: Iterable[int], shifted: int, size: int | None) -> set[int]:
        known, covered, spot = self._covered[size], set(), self.locations.spots[shifted >> SHIFT]
        for owner in owners:
            if shifted | owner not in known:
                known[shifted | owner] = self._of_object(owner).covered(spot, size)
            covered.update(known[shifted | owner])
        return covered

    def _of_object(self, owner: int) -> ObjectRegions:
        found = self._objects.get(owner)
        if found is None:
            spots = self._spots.get(owner, [])
            found = ObjectRegions(
                self.locations,
                self._facts,
                self._list,
                owner,
                self.object_name(owner),
                spots,
                owner in self._mixed,
            )
            self._objects[owner] = found
        return found


def _extent(label: Label, size: int | None) -> int:
    """In a union, other members lie in the rest of an array, and in the padding of a copied struct."""
    return max(size or 0, size_of(label.shape)) if label.kind is Kind.MEMBER and label.shape else size or 1
