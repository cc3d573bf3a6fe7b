"""Turns locations into the report's regions, so that equal addresses have equal offsets, or none.

A declared object is folded by its type. A heap block has no type, only the ways in which the program
indexed it: an indexed place keeps its offset if every place that it overlaps has that offset too, and
otherwise is "anywhere".
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from math import gcd

from cpa.analysis.memory.layout import (
    UNBOUNDED,
    Array,
    Part,
    innermost_element,
    is_union,
    part_at,
    scalar_starts,
    size_of,
)
from cpa.analysis.memory.locations import AbstractObject, Locations
from cpa.analysis.memory.names import heap_names, symbol_names
from cpa.analysis.memory.places import Place, overlap
from cpa.analysis.memory.sets import SetTable
from cpa.ir.shape import Shape
from cpa.report.model import Fold, Region

_MOST_COVERED = 512  # an access that covers more fields than this touches "anywhere"

Spot = tuple[int | None, tuple[Array, ...]]
"""An offset in an object, or None for anywhere, and the arrays that fold onto it."""


class Regions:
    def __init__(self, locations: Locations, used: Iterable[int]) -> None:
        """`used` has every location that will be asked about."""
        self.locations = locations
        self.table = SetTable()
        self.regions: list[Region] = []
        self.owners: list[int] = []  # the object of each region
        self.symbol_names = symbol_names(locations.program)
        self._places: dict[int, set[Place]] = defaultdict(set)
        self._with_members: set[int] = set()  # the objects with a place that no mere step reached
        for location in used:
            places, place = self._places[locations.object_of[location]], locations.place_of[location]
            if place is not None:
                places.add(Place(place.offset, place.arrays))
                if place.offset and not place.stepped:
                    self._with_members.add(locations.object_of[location])
        self._heap_names = heap_names(
            {o: made for o in self._places if not (made := locations.objects[o]).symbol},
            self.symbol_names.values(),
        )
        self._spots: dict[int, dict[Place, Spot]] = {}
        self._union_strides: dict[int, dict[int, int]] = {}
        self._later_spots: dict[int, set[Spot]] = {}
        self._by_offset: dict[int, list[Place]] = {}
        self._indexes: dict[tuple[str, int | None], int] = {}
        self._of_location: dict[int, int] = {}
        self._of_set: dict[int, int] = {0: 0}
        self._covered: dict[int | None, dict[int, set[int]]] = defaultdict(dict)
        self._touched: dict[tuple[int, int | None], int] = {}

    def pointed_at(self, pointer: int) -> int:
        """The set of regions for a set of locations."""
        result = self._of_set.get(pointer)
        if result is None:
            known = self._of_location
            members = self.locations.members(pointer)
            result = self.table.of({known[m] if m in known else self.region_of(m) for m in members})
            self._of_set[pointer] = result
        return result

    def touched(self, pointer: int, size: int | None) -> int:
        """The regions that an access covers. Two accesses that share a byte share one of them."""
        result = self._touched.get((pointer, size))
        if result is None:
            locations, known = self.locations, self._covered[size]
            whole, placed = locations.parts(pointer)
            covered: set[int] = set()
            for location in locations.members(placed):
                if location not in known:
                    known[location] = self._cover(location, size)
                covered |= known[location]
            result = self.table.union(self.pointed_at(whole), self.table.of(covered))
            self._touched[pointer, size] = result
        return result

    def region_of(self, location: int) -> int:
        region = self._of_location.get(location)
        if region is None:
            owner, place = self.locations.object_of[location], self.locations.place_of[location]
            region = self._of_location[location] = self._region(owner, self._spot(owner, place))
        return region

    def object_name(self, owner: int) -> str:
        symbol = self.locations.objects[owner].symbol
        return self.symbol_names.get(symbol, symbol) if symbol else self._heap_names[owner]

    def _spot(self, owner: int, place: Place | None) -> Spot:
        made = self.locations.objects[owner]
        if made.bounds.declared and made.bounds.shape is not None:
            spot = (None, ()) if place is None else self._declared_spot(owner, made.bounds.shape, place)
            is_one_region = not innermost_element(made.bounds.shape).members
            return (0, (Array(0, 1, made.bounds.size),)) if spot[0] is None and is_one_region else spot
        if place is None:
            return (0 if made.kind == "function" else None), ()
        if owner not in self._spots:
            places, shape = self._places[owner], made.bounds.shape
            is_plain = owner not in self._with_members and not (shape and innermost_element(shape).members)
            self._spots[owner] = (is_plain and _walked_spots(places)) or _untyped_spots(places, shape)
        return self._spots[owner].get(Place(place.offset, place.arrays), (None, ()))

    def _declared_spot(self, owner: int, shape: Shape, place: Place) -> Spot:
        part = part_at(shape, place.offset)
        if not is_union(part.shape):
            return _spot_in(part, place)
        if owner not in self._union_strides:
            self._union_strides[owner] = _union_strides(shape, self._places[owner])
        stride = self._union_strides[owner].get(part.start)
        if stride is None:
            return _spot_in(part, place)
        inside = _arrays_inside(part, place)
        if not all(_is_folded(array, part, place) for array in place.arrays if array not in inside):
            return None, ()
        union = Array(part.start, stride, part.start + size_of(part.shape))
        return union.fold(part.offset), (*part.arrays, union)

    def _cover(self, location: int, size: int | None) -> set[int]:
        owner, place = self.locations.object_of[location], self.locations.place_of[location]
        assert place is not None
        bounds = self.locations.objects[owner].bounds
        covered = {self.region_of(location)}
        if size is not None:
            low, high = place.offset, place.offset + size
            if place.arrays and high > place.arrays[-1].start + place.arrays[-1].stride:
                low, high = place.arrays[-1].start, place.arrays[-1].end
        elif place.home is not None:
            low, high = place.home
        else:
            low, high = (place.arrays[-1].start, place.arrays[-1].end) if place.arrays else (0, UNBOUNDED)
        if self.regions[self.region_of(location)].offset is None:
            return covered
        if not bounds.declared and high == UNBOUNDED and size is None and not low:
            is_text = all(p.offset == 0 and p.arrays in ((), _TEXT) for p in self._places[owner])
            return {self._region(owner, (0, _TEXT) if is_text else (None, ()))}
        if bounds.shape is not None and (bounds.declared or size is not None):
            offset, arrays = self._spot(owner, place)
            shift = 0 if bounds.declared else place.offset - (offset or 0)  # onto the first element
            starts = list(islice(scalar_starts(bounds.shape, low - shift, high - shift), _MOST_COVERED + 1))
            if len(starts) > _MOST_COVERED:
                return {self._region(owner, (None, ()))}
            for start in starts:
                if bounds.declared:
                    covered.add(self._region(owner, self._declared_spot(owner, bounds.shape, Place(start))))
                elif low < start + shift < high:
                    around = tuple(array for array in arrays if start < array.start + array.stride)
                    covered.add(self._region(owner, (start, around)))
            for spot in () if bounds.declared else self._folded_from_later_elements(owner):
                if low < (spot[0] or 0) + shift < high:
                    covered.add(self._region(owner, spot))
        for other in self._starting_within(owner, place, size, low, high):
            spot = self._spot(owner, other)
            if spot[0] is not None:
                covered.add(self._region(owner, spot))
        return covered

    def _folded_from_later_elements(self, owner: int) -> set[Spot]:
        """A region stands for its offset in every element, even if only a later one is used there."""
        if owner not in self._later_spots:
            spots = self._spots[owner].items()
            self._later_spots[owner] = {spot for place, spot in spots if spot[0] not in (None, place.offset)}
        return self._later_spots[owner]

    def _starting_within(
        self, owner: int, place: Place, size: int | None, low: int, high: int
    ) -> list[Place]:
        if owner not in self._by_offset:
            self._by_offset[owner] = sorted(self._places[owner])
        places = self._by_offset[owner]
        if size is None:
            if place.arrays:
                high = place.arrays[0].end
            return [other for other in places if other.offset < high and other.end(1) > low]
        if not place.arrays:
            nearby = places[: bisect_left(places, high, key=lambda other: other.offset)]
            places = [other for other in nearby if other.arrays or other.offset >= low]
        return [other for other in places if overlap(place, size, other, 1)]

    def _region(self, owner: int, spot: Spot) -> int:
        made, name = self.locations.objects[owner], self.object_name(owner)
        offset, arrays = spot
        folds = tuple(Fold(a.start, a.stride, None if a.end >= UNBOUNDED else a.end) for a in arrays)
        index = self._indexes.get((name, offset))
        if index is None:
            index = self._indexes[name, offset] = len(self.regions)
            file, line = self._declared_at(made)
            self.regions.append(
                Region(name + _suffix(made, offset), name, offset, made.kind, file, line, folds)
            )
            self.owners.append(owner)
        elif offset is not None and folds != (known := self.regions[index].folds):
            self.regions[index] = self.regions[index]._replace(folds=_covering(known, folds, offset))
        return index

    def _declared_at(self, made: AbstractObject) -> tuple[str | None, int | None]:
        program = self.locations.program
        source = program.objects.get(made.symbol) or program.functions.get(made.symbol)
        at = made.sites[0] if made.sites else source.at if source is not None else None
        is_library = made.kind == "external" or getattr(source, "library", False)
        return (None, None) if at is None or is_library else (at.file, at.line)


_TEXT = (Array(0, 1, UNBOUNDED),)


def _covering(first: tuple[Fold, ...], second: tuple[Fold, ...], offset: int) -> tuple[Fold, ...]:
    """Folds that bring onto `offset` all that either of these does. A block may be indexed in two ways."""
    for wide, narrow in ((first, second), (second, first)):
        if all(any(_includes(outer, fold) for outer in wide) for fold in narrow):
            return wide
    end = max(first[0].end or UNBOUNDED, second[0].end or UNBOUNDED)
    return (Fold(offset, gcd(*(fold.stride for fold in first + second)), None if end == UNBOUNDED else end),)


def _includes(outer: Fold, fold: Fold) -> bool:
    inside = outer.start <= fold.start and (fold.end or UNBOUNDED) <= (outer.end or UNBOUNDED)
    return inside and fold.stride % outer.stride == 0


def _union_strides(shape: Shape, places: set[Place]) -> dict[int, int]:
    """By its offset, how each union in a larger object folds: by every array of it that is indexed."""
    strides: dict[int, int] = {}
    for place in places:
        if (
            place.arrays
            and is_union((part := part_at(shape, place.offset)).shape)
            and part.shape is not shape
        ):
            for array in _arrays_inside(part, place):
                strides[part.start] = gcd(strides.get(part.start, 0), array.stride)
    return strides


def _arrays_inside(part: Part, place: Place) -> list[Array]:
    start = place.offset - part.offset + part.start
    end = start + size_of(part.shape)
    return [a for a in place.arrays if start <= a.start and a.end <= end and a.stride < end - start]


def _spot_in(part: Part, place: Place) -> Spot:
    if not all(_is_folded(array, part, place) for array in place.arrays):
        return None, ()
    if part.offset != part.start and not (
        is_union(part.shape) and _starts_scalar(part.shape, part.offset - part.start)
    ):
        return None, ()
    return part.offset, part.arrays


def _starts_scalar(shape: Shape, offset: int) -> bool:
    return offset in scalar_starts(shape, offset, offset + 1)


def _is_folded(indexed: Array, part: Part, place: Place) -> bool:
    """Whether the type folds all the elements that the program indexed onto one."""
    return indexed.end - place.offset <= indexed.stride or any(
        array.start <= indexed.start and indexed.end <= array.end and indexed.stride % array.stride == 0
        for array in part.arrays
    )


def _walked_spots(places: set[Place]) -> dict[Place, Spot]:
    """Folds a block that is only stepped through and indexed. Empty if it is never indexed."""
    stride = gcd(*(array.stride for place in places for array in place.arrays))
    whole = Array(0, stride, UNBOUNDED)
    return {place: (whole.fold(place.offset), (whole,)) for place in places if stride}


def _untyped_spots(places: set[Place], shape: Shape | None) -> dict[Place, Spot]:
    if shape is None:
        return _agreeing_spots(places)
    stride = innermost_element(shape).size or 1
    unbounded = {place.arrays[0] for place in places if place.end(0) >= UNBOUNDED}
    if shape.element is None and not (shape.members and unbounded == {Array(0, stride, UNBOUNDED)}):
        return _agreeing_spots(places)
    places_by_type = {place: _in_array_of(stride, place) for place in places}
    spots = _agreeing_spots(set(places_by_type.values()))
    return {place: spots[folded] for place, folded in places_by_type.items()}


def _in_array_of(stride: int, place: Place) -> Place:
    """A place in a block that is an array, as if the program had indexed that array."""
    whole = Array(0, stride, UNBOUNDED)
    if not place.arrays:
        return Place(whole.fold(place.offset), (whole,))
    if place.arrays[0].end <= stride:
        return Place(place.offset, (whole, *place.arrays))
    return place


def _agreeing_spots(places: set[Place]) -> dict[Place, Spot]:
    spots: dict[Place, Spot] = {}
    # The finest strides overlap the most, so they give way first.
    ordered = sorted(places, key=lambda place: ([array.stride for array in place.arrays], place))
    for place in ordered:
        agrees = not place.arrays or not any(
            other.offset != place.offset
            and spots.get(other, (0,))[0] is not None
            and overlap(place, 1, other, 1)
            for other in ordered
        )
        spots[place] = (place.offset, place.arrays) if agrees else (None, ())
    return spots


def _suffix(made: AbstractObject, offset: int | None) -> str:
    if made.undivided:
        return ""
    if offset is None:
        return ".*"
    shape = made.bounds.shape
    if shape is None or (offset and offset >= size_of(shape) and not shape.members):
        return f"+{offset}" if offset else ""
    part = part_at(shape, offset)
    path = part.path if made.bounds.declared else part.path.removeprefix("[]")
    while path.endswith("[]"):
        path = path[:-2]
    if part.offset != offset:
        return f"+{offset}"
    return path + (f"+{offset - part.start}" if offset != part.start else "")
