"""The regions of an object in which cells tell more apart than offsets do, such as a pool."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property

from cpa.analysis.memory.cells import ANY, Cells, Kind, Label
from cpa.analysis.memory.objects import AbstractObject
from cpa.analysis.memory.places import Place, overlap
from cpa.analysis.memory.steps import Spot
from cpa.analysis.reporting.descriptions import Description, by_label, by_layout
from cpa.analysis.reporting.offsets import Folded, Offsets, span

Labelled = tuple[Folded, Label]


def shown_label(label: Label, cells: Cells) -> Label:
    """Labels that differ only in how a pointer got there are one region."""
    if label.kind is Kind.ELEMENT and label.cell and label.shape is not None:
        return cells.element(label.scalar)
    return label if label.cell or label.kind in (Kind.STRUCT, Kind.INSIDE) else ANY


def labels_by_offset(
    spots: Collection[Spot], offsets: Offsets, cells: Cells
) -> dict[int | None, Label] | None:
    """The one cell that lies at each offset. None if cells do tell places apart."""
    found: dict[int | None, Label] = {}
    for place, label in spots:
        if label.cell:
            label, offset = shown_label(label, cells), offsets.of(place)[0]
            known = found.setdefault(offset, label)
            if cells.family_of(known.cell) != cells.family_of(label.cell):
                return None
            found[offset] = min(known, label, key=lambda each: (each.struct and each.struct.shape.name) or "")
    return (
        None
        if None in found and len({cells.family_of(label.cell) for label in found.values()}) > 1
        else found
    )


class SharedBlock:
    def __init__(self, made: AbstractObject, spots: Collection[Spot], offsets: Offsets, cells: Cells) -> None:
        self._made = made
        self.spots = spots
        self._offsets = offsets
        self._cells = cells
        self._by_cell: dict[int, list[Spot]] = defaultdict(list)
        for spot in spots:
            if spot.label.cell or shown_label(spot.label, cells) is ANY:
                self._by_cell[spot.label.cell].append(spot)

    def pointed_at(self, spot: Spot) -> Labelled:
        return self._offsets.of(spot.place), shown_label(spot.label, self._cells)

    def covered(self, spot: Spot, size: int | None) -> Iterator[Labelled]:
        """Two accesses that meet share a region. Of two linked cells, that with more links lists both."""
        (place, label), cells = spot, self._cells
        own = self._offsets.of(place)
        if not label.cell:
            if (
                place is None
                or own[0] is None
                or (size is None and span(place, size)[0] == 0 and not place.home)
            ):
                yield self._offsets.of(None), ANY
                return
            yield own, ANY
            for other in self._overlapping(place, size, list(self._by_cell)):
                folded = self._offsets.of(other.place)
                if folded[0] is not None:
                    yield folded, ANY
            return
        yield own, shown_label(label, cells)
        rank = (len(cells.links[label.cell]), cells.names[label.cell])
        linked = self._by_cell.keys() & cells.links[label.cell]
        if (family := cells.family_of(label.cell)) in self._unplaced:  # all that begin alike meet there
            linked = {cell for cell in linked if cells.family_of(cell) != family}
            yield from [self._unplaced[family]] * (family != label.cell)
        listed = [cell for cell in linked if (len(cells.links[cell]), cells.names[cell]) < rank]
        if size != label.scalar_size:  # a block, which reaches farther than the others take it to
            listed = [label.cell, *linked]
        elif own[0] is not None and label.kind is Kind.ELEMENT:
            listed.append(label.cell)
        if place is None:  # one region with no offset meets all that have its cell
            yield from (self._unplaced[cell] for cell in listed if cell in self._unplaced)
            listed = [cell for cell in listed if cell not in self._unplaced]
        yield from map(self.pointed_at, self._overlapping(place, size, listed))

    def describe(self, offset: int | None, label: Label) -> Description:
        made = self._made
        if label is ANY and made.undivided:
            return by_layout(made, offset, None)
        if made.undivided:
            return by_label(label, 0 if label.kind is not Kind.MEMBER else label.offset, self._cells)
        if label.kind is Kind.MEMBER and offset is not None:
            suggested = by_layout(made, offset, self._cells)
            own = by_label(label, offset, self._cells)
            return suggested._replace(whole=None) if suggested[1:4] == own[1:4] else own
        mark = ", anywhere" if offset is None and label in self._at_start else ""
        return by_label(label, offset, self._cells, mark)

    @cached_property
    def _unplaced(self) -> dict[int, Labelled]:
        spots = sorted((spot for spot in self.spots if spot.place is None), key=lambda spot: spot.label.order)
        return {spot.label.cell: self.pointed_at(spot) for spot in spots}

    @cached_property
    def _at_start(self) -> set[Label]:
        labelled = map(self.pointed_at, self.spots)
        return {label for (offset, _), label in labelled if offset == label.offset}

    def _overlapping(self, place: Place | None, size: int | None, cells: list[int]) -> Iterator[Spot]:
        if place is not None and size is None:
            low, high = span(place, size)
            place, size = Place(low), (place.arrays[0].end if place.arrays else high) - low
        for cell in cells:
            for other in self._by_cell.get(cell, ()):
                width = other.label.scalar_size if other.label.shape else 1
                if place is None or other.place is None or overlap(place, size or 1, other.place, width):
                    yield other
