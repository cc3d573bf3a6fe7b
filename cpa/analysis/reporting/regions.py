"""Turns locations into the report's regions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cpa.analysis.memory.cells import ANY, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER
from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.names import heap_names, symbol_names
from cpa.analysis.memory.objects import AbstractObject, Storage
from cpa.analysis.memory.sets import EMPTY, SetTable
from cpa.analysis.memory.steps import Spot
from cpa.analysis.reporting.descriptions import Description, by_label, by_layout
from cpa.analysis.reporting.offsets import Folded, Offsets, covering, folds_of
from cpa.analysis.reporting.shared_blocks import SharedBlock, labels_by_offset
from cpa.report.model import Region


class Regions:
    """Most objects have one region for each offset. A shared block has one for each offset and label."""

    def __init__(self, locations: Locations, used: Iterable[int]) -> None:
        """`used` has every location that will be asked about."""
        self.locations = locations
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
        self._indexes: dict[tuple[str, int | None, Label], int] = {}
        self._of_location: dict[int, int] = {}
        self._of_group: dict[int, int] = {}
        self._of_set: dict[int, int] = {EMPTY: EMPTY}
        self._covered: dict[int | None, dict[int, list[int]]] = defaultdict(dict)  # by size and location
        self._touched_by_group: dict[tuple[int, int | None], int] = {}
        self._touched: dict[tuple[int, int | None], int] = {}

    def pointed_at(self, pointer: int) -> int:
        """The set of regions for a set of locations."""
        result = self._of_set.get(pointer)
        if result is None:
            groups = self.locations.groups[pointer]
            result = self._of_set[pointer] = self.table.union_all(map(self._group_pointed_at, groups))
        return result

    def touched(self, pointer: int, size: int | None) -> int:
        """The regions that an access covers. Two accesses that meet share one of them."""
        result = self._touched.get((pointer, size))
        if result is None:
            parts = [self._group_touched(group, size) for group in self.locations.groups[pointer]]
            result = self._touched[pointer, size] = self.table.union_all(parts)
        return result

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
        return [self._region(owner, each) for each in self._offsets_in(owner).covered(spot.place, size)]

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
