"""Turns locations into the report's regions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from cpa.analysis import tuning
from cpa.analysis.memory.cells import ANY, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER
from cpa.analysis.memory.layout import part_at, size_of
from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.locations import Category
from cpa.analysis.memory.mixture import Mixture
from cpa.analysis.memory.names import heap_names, symbol_names
from cpa.analysis.memory.objects import AbstractObject, Storage
from cpa.analysis.memory.places import Place
from cpa.analysis.memory.sets import SetTable
from cpa.analysis.memory.steps import Spot
from cpa.analysis.reporting.descriptions import Description, by_label, by_layout
from cpa.analysis.reporting.offsets import Folded, Offsets, covering, folds_of
from cpa.analysis.reporting.shared_blocks import SharedBlock, labels_by_offset
from cpa.report.model import Region

_OF_THE_VARIABLE = -1  # the cell of a declared place that has none by its type


def locations_of(mixture: Mixture, sets: Iterable[int]) -> set[int]:
    """The real ones."""
    real, labels = set(), set()
    for part, more in map(mixture.split, set(sets)):
        real.add(part)
        labels.update(more)
    real.update(map(mixture.places_of, labels))
    return mixture.locations.occurring(real)


class Regions:
    """Most objects have one region for each offset. A shared block has one for each offset and label."""

    def __init__(self, mixture: Mixture, used: Iterable[int]) -> None:
        """`used` has every location that will be asked about: see `locations_of`."""
        self._mixture = mixture
        self.locations = locations = mixture.locations
        self.table = SetTable()
        self.regions: list[Region] = []
        self.owners: list[int] = []  # the object of each region
        self.symbol_names = symbol_names(locations.program)
        spots: dict[int, list[Spot]] = defaultdict(list)
        for location in used:
            spot = locations.spots[location >> SHIFT]
            if spot.label.kind is not Kind.COPIED:
                spots[location & LOW].append(spot)
        blocks = {owner: made for owner in spots if not (made := locations.objects[owner]).symbol}
        self._heap_names = heap_names(blocks, self.symbol_names.values())
        self._offsets: dict[int, Offsets] = {}
        self._labels: dict[int, dict[int | None, Label]] = {}
        self._shared: dict[int, SharedBlock] = {}
        self._buffers: dict[int, SharedBlock] = {}  # the structs in those of a declared object
        for owner, found in spots.items():
            made = locations.objects[owner]
            offsets = self._offsets[owner] = Offsets(made, {spot.place for spot in found if spot.place})
            if locations.typed and locations.layout(owner).storage is not Storage.DECLARED:
                if (labels := labels_by_offset(found, offsets, locations.cells)) is None:
                    self._shared[owner] = SharedBlock(made, found, offsets, locations.cells)
                else:
                    self._labels[owner] = labels
            elif inside := [Spot(None, label) for place, label in found if place == IN_BUFFER and label.cell]:
                self._buffers[owner] = SharedBlock(made, inside, offsets, locations.cells)
        self._mixed = set(locations.object_sets.members(mixture.objects))
        self._of_labels: dict[tuple[Label, bool, int], int] = {}
        self._indexes: dict[tuple[str, int | None, Label], int] = {}
        self._of_location: dict[int, int] = {}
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
            parts += [self._of_stand_in(label, False, among) for label in labels]
            result = self._of_set[pointer, id(among)] = self.table.union_all(parts)
        return result

    def touched(self, pointer: int, size: int | None, among: Category | None = None) -> int:
        """The regions that an access covers. Two accesses that meet share one of them."""
        pointer = pointer if among is None else among[pointer]
        result = self._touched.get((pointer, size, id(among)))
        if result is None:
            real, labels = self._mixture.split(pointer)
            parts = [self._group_touched(group, size) for group in self.locations.groups[real]]
            parts += [self._of_stand_in(label, True, among) for label in labels]
            result = self._touched[pointer, size, id(among)] = self.table.union_all(parts)
        return result

    def coarsely(self, regions: int) -> int:
        """With "anywhere" in place of the cells of the mixture's shared blocks."""
        cells, wholes = self._mixed_blocks
        return self.table.union(self.table.difference(regions, cells), wholes)

    @cached_property
    def _mixed_blocks(self) -> tuple[int, int]:
        blocks = {
            owner
            for owner in self._mixed.intersection([*self._shared, *self._buffers])
            if len((self._shared.get(owner) or self._buffers[owner]).spots) > tuning.LISTED_CELLS
        }
        wholes = self.table.of({self.region_of(owner) for owner in sorted(blocks)})
        return self.table.of({region for region, owner in enumerate(self.owners) if owner in blocks}), wholes

    def _of_stand_in(self, label: Label, is_access: bool, among: Category | None) -> int:
        """An access to several members has a label for each, so each place goes by its own size."""
        key, locations = (label, is_access, id(among)), self.locations
        if key not in self._of_labels:
            places = self._mixture.places_of(label)
            groups = locations.groups[places if among is None else among[places]]
            parts = [
                self._group_touched(group, _size_at(locations.label_of(group), label))
                if is_access
                else self._group_pointed_at(group)
                for group in groups
            ]
            self._of_labels[key] = self.table.union_all(parts)
        return self._of_labels[key]

    def region_of(self, location: int) -> int:
        region = self._of_location.get(location)
        if region is None:
            owner, spot = location & LOW, self.locations.spots[location >> SHIFT]
            if block := self._block_of(owner, spot):
                region = self._region(owner, *block.pointed_at(spot))
            else:
                region = self._region(owner, self._offsets_in(owner).of(spot.place))
            self._of_location[location] = region
        return region

    def object_name(self, owner: int) -> str:
        symbol = self.locations.objects[owner].symbol
        return self.symbol_names.get(symbol, symbol) if symbol else self._heap_names[owner]

    def _group_pointed_at(self, group: int) -> int:
        result = self._of_group.get(group)
        if result is None:
            known, found = self._of_location, self.locations.locations_in(group)
            result = self.table.of({known[each] if each in known else self.region_of(each) for each in found})
            self._of_group[group] = result
        return result

    def _group_touched(self, group: int, size: int | None) -> int:
        result = self._touched_by_group.get((group, size))
        if result is None:
            known, covered = self._covered[size], set()
            for location in self.locations.locations_in(group):
                if location not in known:
                    known[location] = self._cover(location, size)
                covered.update(known[location])
            result = self._touched_by_group[group, size] = self.table.of(covered)
        return result

    def _cover(self, location: int, size: int | None) -> list[int]:
        owner, spot = location & LOW, self.locations.spots[location >> SHIFT]
        if block := self._block_of(owner, spot):
            spot = Spot(None, spot.label) if spot.place == IN_BUFFER else spot
            return [self._region(owner, *each) for each in block.covered(spot, size)]
        if owner in self._mixed and owner in self._buffers and spot.place not in (None, IN_BUFFER):
            return self._cover_beside_structs(owner, spot.place, size)
        return [self._region(owner, each) for each in self._offsets_in(owner).covered(spot.place, size)]

    def _cover_beside_structs(self, owner: int, place: Place | None, size: int | None) -> list[int]:
        """In a variable of the mixture every place has a cell, so it meets the structs in its buffers only as
        an array in the heap would."""
        locations, offsets, block = self.locations, self._offsets[owner], self._buffers[owner]
        assert locations.typed is not None
        layout = locations.layout(owner)
        buffers = [
            leaf.label for leaf in locations.typed.declared.contents(layout).buffers_at(place, size or 1)
        ]
        elements = [locations.cells.element(each.scalar) for each in buffers if each.scalar_size == size]
        folded = offsets.covered(place, size)
        if folded[0][0] is None and layout.bounds.shape is not None and place is not None:
            part = part_at(layout.bounds.shape, place.offset)
            is_in_part = place.end(size or 1) <= part.start + size_of(part.shape)
            start, length = (part.start, size_of(part.shape)) if is_in_part else (0, layout.bounds.size)
            folded = offsets.covered(Place(start), length)
        folded = folded[:1] + [each for each in folded[1:] if each[0] is not None]
        if buffers and (size is None or size > locations.cells.word):
            folded.append(offsets.of(None))
        inside = (each for element in elements for each in block.covered(Spot(None, element), size))
        return [self._region(owner, each) for each in folded] + [
            self._region(owner, *each) for each in inside
        ]

    def _block_of(self, owner: int, spot: Spot) -> SharedBlock | None:
        return (self._buffers if spot.place == IN_BUFFER and spot.label.cell else self._shared).get(owner)

    def _offsets_in(self, owner: int) -> Offsets:
        return self._offsets.get(owner) or Offsets(self.locations.objects[owner], set())

    def _region(self, owner: int, folded: Folded, label: Label = ANY) -> int:
        name, offset, folds = self.object_name(owner), folded[0], folds_of(folded[1])
        index = self._indexes.get((name, offset, label))
        if index is None:
            index = self._indexes[name, offset, label] = len(self.regions)
            made, found = self.locations.objects[owner], self._describe(owner, offset, label)
            whole = None if found.whole is None else name + found.whole
            place = (name + found.suffix, name, offset, made.kind, *self._declared_at(made), folds)
            self.regions.append(Region(*place, found.cell, found.type, found.member, whole))
            self.owners.append(owner)
        elif offset is not None and folds != (known := self.regions[index].folds):
            self.regions[index] = self.regions[index]._replace(folds=covering(known, folds, offset))
        return index

    def _describe(self, owner: int, offset: int | None, label: Label) -> Description:
        if block := self._shared.get(owner) or (label is not ANY and self._buffers[owner]):
            return block.describe(offset, label)
        made, cells = self.locations.objects[owner], self.locations.cells
        suggested = by_layout(made, offset, cells if self.locations.typed else None)
        if owner in self._mixed and owner in self._buffers and offset is not None and suggested.cell is None:
            return suggested._replace(cell=_OF_THE_VARIABLE)
        only = self._labels.get(owner, {}).get(offset)
        if only is None or offset is None or made.undivided or suggested.cell == only.cell:
            return suggested
        used = by_label(only, offset, cells)
        if only.kind is not Kind.MEMBER or suggested.member:
            return suggested._replace(cell=used.cell, type=suggested.type or used.type)
        return used._replace(whole=None if only.offset else used.suffix.removesuffix(f".{only.name}"))

    def _declared_at(self, made: AbstractObject) -> tuple[str | None, int | None]:
        program = self.locations.program
        source = program.objects.get(made.symbol) or program.functions.get(made.symbol)
        at = made.sites[0] if made.sites else source.at if source is not None else None
        is_library = made.kind == "external" or getattr(source, "library", False)
        return (None, None) if at is None or is_library else (at.file, at.line)


def _size_at(place: Label, access: Label) -> int | None:
    if place.shape is not None:
        return place.scalar_size
    return access.scalar_size if access.kind is Kind.MEMBER else 1 if access.shape else None
