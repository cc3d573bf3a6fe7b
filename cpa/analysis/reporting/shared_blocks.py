"""The regions of an object in which cells tell more apart than offsets do, such as a pool."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from cpa.analysis.memory.cells import ANY, Cells, Kind, Label
from cpa.analysis.memory.objects import AbstractObject
from cpa.analysis.memory.places import Place, overlap
from cpa.analysis.memory.steps import Spot
from cpa.analysis.reporting.descriptions import Description, by_label, by_layout
from cpa.analysis.reporting.offsets import Folded, Offsets, span

Labelled = tuple[Folded, Label]


class LabelFacts:
    """What is the same in every block."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._lesser: dict[int, set[int]] = {}
        self._descriptions: dict[tuple[Label, int | None, str], Description] = {}

    def shown(self, label: Label) -> Label:
        """Labels that differ only in how a pointer got there are one region."""
        if label.kind is Kind.ELEMENT and label.cell and label.shape is not None:
            return self.cells.element(label.scalar)
        return label if label.cell or label.kind is Kind.STRUCT or label.kind is Kind.INSIDE else ANY

    def lesser_links(self, cell: int) -> set[int]:
        """Of two linked cells, that with more links lists both."""
        if cell not in self._lesser:
            links, names = self.cells.links, self.cells.names
            rank = (len(links[cell]), names[cell])
            self._lesser[cell] = {each for each in links[cell] if (len(links[each]), names[each]) < rank}
        return self._lesser[cell]

    def describe(self, label: Label, offset: int | None, mark: str) -> Description:
        found = self._descriptions.get((label, offset, mark))
        if found is None:
            found = self._descriptions[label, offset, mark] = by_label(label, offset, self.cells, mark)
        return found


def labels_by_offset(
    spots: Collection[Spot], offsets: Offsets, facts: LabelFacts
) -> dict[int | None, Label] | None:
    """The one cell that lies at each offset. None if cells do tell places apart."""
    found: dict[int | None, Label] = {}
    family_of = facts.cells.family_of
    for spot in spots:
        if spot.label.cell:
            label, offset = facts.shown(spot.label), offsets.of(spot.place)[0]
            known = found.setdefault(offset, label)
            if family_of(known.cell) != family_of(label.cell):
                return None
            found[offset] = label if label.order[0] < known.order[0] else known
    return None if None in found and len({family_of(label.cell) for label in found.values()}) > 1 else found


class SharedBlock:
    def __init__(
        self, made: AbstractObject, spots: Collection[Spot], offsets: Offsets, facts: LabelFacts
    ) -> None:
        self.size = len(spots)
        self._made = made
        self._offsets = offsets
        self._facts = facts
        self._anywhere = offsets.of(None)
        self._by_cell: dict[int, list[Spot]] = defaultdict(list)
        self._unplaced: dict[int, Label] = {}  # by cell, one label that it has with no offset
        self._at_start: set[Label] = set()
        for spot in spots:
            (offset, _), label = self.pointed_at(spot)
            cell = spot.label.cell
            if cell or label is ANY:
                self._by_cell[cell].append(spot)
            if offset == label.offset:
                self._at_start.add(label)
            if (
                cell
                and spot.place is None
                and (cell not in self._unplaced or label.order < self._unplaced[cell].order)
            ):
                self._unplaced[cell] = label

    def pointed_at(self, spot: Spot) -> Labelled:
        return self._anywhere if spot.place is None else self._offsets.of(spot.place), self._facts.shown(
            spot.label
        )

    def covered(self, spot: Spot, size: int | None) -> list[Labelled]:
        """Two accesses that meet share a region."""
        place, label, cells = spot.place, spot.label, self._facts.cells
        if not label.cell:
            return self._covered_as_any(place, size)
        found, links = [self.pointed_at(spot)], cells.links[label.cell]
        is_block = size != label.scalar_size  # it reaches farther than the others take it to
        is_repeated = found[0][0][0] is not None and label.kind is Kind.ELEMENT
        if not (links or is_block or is_repeated):
            return found
        listed = self._by_cell.keys() & (links if is_block else self._facts.lesser_links(label.cell))
        if (family := cells.family_of(label.cell)) in self._unplaced:  # all that begin alike meet there
            listed = {cell for cell in listed if cells.family_of(cell) != family}
            found += [(self._anywhere, self._unplaced[family])] * (family != label.cell)
        if is_block or is_repeated:
            listed.add(label.cell)
        if place is None:  # one region with no offset meets all that have its cell
            found += [(self._anywhere, self._unplaced[cell]) for cell in listed if cell in self._unplaced]
            listed = {cell for cell in listed if cell not in self._unplaced}
        return found + [self.pointed_at(other) for other in self._overlapping(place, size, listed)]

    def describe(self, offset: int | None, label: Label) -> Description:
        made, facts = self._made, self._facts
        if label is ANY and made.undivided:
            return by_layout(made, offset, None)
        if made.undivided:
            return facts.describe(label, 0 if label.kind is not Kind.MEMBER else label.offset, "")
        if label.kind is Kind.MEMBER and offset is not None:
            suggested, own = by_layout(made, offset, facts.cells), facts.describe(label, offset, "")
            return suggested._replace(whole=None) if suggested[1:4] == own[1:4] else own
        return facts.describe(
            label, offset, ", anywhere" if offset is None and label in self._at_start else ""
        )

    def _covered_as_any(self, place: Place | None, size: int | None) -> list[Labelled]:
        own = self._offsets.of(place)
        if place is None or own[0] is None or (size is None and span(place, size)[0] == 0 and not place.home):
            return [(self._anywhere, ANY)]
        others = [self._offsets.of(other.place) for other in self._overlapping(place, size, self._by_cell)]
        return [(each, ANY) for each in (own, *others) if each[0] is not None]

    def _overlapping(self, place: Place | None, size: int | None, cells: Iterable[int]) -> list[Spot]:
        if place is not None and size is None:
            low, high = span(place, size)
            place, size = Place(low), (place.arrays[0].end if place.arrays else high) - low
        return [
            other
            for cell in cells
            for other in self._by_cell.get(cell, ())
            if place is None
            or other.place is None
            or overlap(place, size or 1, other.place, other.label.scalar_size if other.label.shape else 1)
        ]
