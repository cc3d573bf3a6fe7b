"""The regions of one object. Most have one for each offset, a shared block one for each label too."""

from __future__ import annotations

from typing import NamedTuple

from cpa.analysis.memory.cells import ANY, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER
from cpa.analysis.memory.layout import part_at, size_of
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.objects import Storage
from cpa.analysis.memory.places import Place
from cpa.analysis.memory.steps import Spot
from cpa.analysis.reporting.descriptions import Description, by_label, by_layout
from cpa.analysis.reporting.offsets import ANYWHERE, Folded, Offsets, covering, folds_of
from cpa.analysis.reporting.shared_blocks import LabelFacts, SharedBlock, labels_by_offset
from cpa.report.model import Region

_OF_THE_VARIABLE = -1  # the cell of a place in a mixed variable that has none by its type


class RegionList(NamedTuple):
    """Those of all objects, in the order in which they are first asked for."""

    regions: list[Region]
    owners: list[int]


class ObjectRegions:
    def __init__(
        self,
        locations: Locations,
        facts: LabelFacts,
        into: RegionList,
        owner: int,
        name: str,
        spots: list[Spot],
        is_mixed: bool,
    ) -> None:
        """`spots` has all that will be asked about."""
        self.block: SharedBlock | None = None  # for a variable, the structs in its buffers
        self._locations, self._into, self._owner, self._name = locations, into, owner, name
        self._made = made = locations.objects[owner]
        self._is_declared = locations.layout(owner).storage is Storage.DECLARED
        self._offsets = Offsets(made, {spot.place for spot in spots if spot.place})
        self._labels: dict[int | None, Label] = {}
        self._indexes: dict[tuple[int | None, Label], int] = {}
        if locations.typed and not self._is_declared:
            if (labels := labels_by_offset(spots, self._offsets, facts)) is None:
                self.block = SharedBlock(made, spots, self._offsets, facts)
            else:
                self._labels = labels
        elif inside := [
            Spot(None, spot.label) for spot in spots if spot.label.cell and spot.place == IN_BUFFER
        ]:
            self.block = SharedBlock(made, inside, self._offsets, facts)
        self._has_own_cell = is_mixed and self._is_declared and self.block is not None
        program = locations.program
        source = program.objects.get(made.symbol) or program.functions.get(made.symbol)
        at = made.sites[0] if made.sites else source.at if source is not None else None
        is_library = made.kind == "external" or getattr(source, "library", False)
        self._at = None if is_library else at

    def pointed_at(self, spot: Spot) -> int:
        if block := self._block_with(spot):
            folded, label = block.pointed_at(spot)
            return self._region(folded, label)
        return self._region(self._offsets.of(spot.place), ANY)

    def covered(self, spot: Spot, size: int | None) -> list[int]:
        if block := self._block_with(spot):
            found = block.covered(Spot(None, spot.label) if self._is_declared else spot, size)
        elif self._has_own_cell and spot.place is not None and spot.place != IN_BUFFER:
            found = self._covered_beside_structs(spot.place, size)
        else:
            found = [(each, ANY) for each in self._offsets.covered(spot.place, size)]
        return [self._region(folded, label) for folded, label in found]

    def _block_with(self, spot: Spot) -> SharedBlock | None:
        return self.block if not self._is_declared or (spot.label.cell and spot.place == IN_BUFFER) else None

    def _covered_beside_structs(self, place: Place, size: int | None) -> list[tuple[Folded, Label]]:
        """In a mixed variable every place has a cell, and meets the structs in a buffer as the heap would."""
        locations, shape = self._locations, self._made.bounds.shape
        assert locations.typed is not None and shape is not None and self.block is not None
        folded = self._offsets.covered(place, size)
        if folded[0][0] is None:
            part = part_at(shape, place.offset)
            is_in_part = place.end(size or 1) <= part.start + size_of(part.shape)
            start, length = (part.start, size_of(part.shape)) if is_in_part else (0, self._made.bounds.size)
            folded = self._offsets.covered(Place(start), length)
        found = [(each, ANY) for each in folded if each[0] is not None or each is folded[0]]
        for buffer in locations.typed.declared.contents(locations.layout(self._owner)).buffers_at(
            place, size or 1
        ):
            if size is None or size > locations.cells.word:
                found.append((ANYWHERE, ANY))
            elif buffer.label.scalar_size == size:
                found += self.block.covered(Spot(None, locations.cells.element(buffer.label.scalar)), size)
        return found

    def _region(self, folded: Folded, label: Label) -> int:
        offset, arrays = folded
        index, folds, regions = (
            self._indexes.get((offset, label)),
            folds_of(arrays) if arrays else (),
            self._into.regions,
        )
        if index is None:
            index = self._indexes[offset, label] = len(regions)
            name, (suffix, cell, ctype, member, whole) = self._name, self._describe(offset, label)
            at = self._at
            where = (
                name + suffix,
                name,
                offset,
                self._made.kind,
                at.file if at else None,
                at.line if at else None,
                folds,
            )
            regions.append(Region(*where, cell, ctype, member, None if whole is None else name + whole))
            self._into.owners.append(self._owner)
        elif offset is not None and folds != (known := regions[index].folds):
            regions[index] = regions[index]._replace(folds=covering(known, folds, offset))
        return index

    def _describe(self, offset: int | None, label: Label) -> Description:
        if self.block is not None and (label is not ANY or not self._is_declared):
            return self.block.describe(offset, label)
        made, cells = self._made, self._locations.cells
        suggested = by_layout(made, offset, cells if self._locations.typed else None)
        if self._has_own_cell and offset is not None and suggested.cell is None:
            return suggested._replace(cell=_OF_THE_VARIABLE)
        only = self._labels.get(offset)
        if only is None or offset is None or made.undivided or suggested.cell == only.cell:
            return suggested
        used = by_label(only, offset, cells)
        if only.kind is not Kind.MEMBER or suggested.member:
            return suggested._replace(cell=used.cell, type=suggested.type or used.type)
        return used._replace(whole=None if only.offset else used.suffix.removesuffix(f".{only.name}"))
