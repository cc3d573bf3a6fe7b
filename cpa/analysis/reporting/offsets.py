"""Gives the places of one object the report's offsets, so that equal addresses have equal offsets, or none.

A declared object is folded by its type. A heap block has no type, only the ways in which the program
indexed it: an indexed place keeps its offset if every place that it overlaps has that offset too, and
otherwise is "anywhere".
"""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property
from itertools import islice
from math import gcd

from cpa.analysis import tuning
from cpa.analysis.memory.declared_steps import EVERY_BYTE, IN_BUFFER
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
from cpa.analysis.memory.objects import AbstractObject
from cpa.analysis.memory.places import Place, overlap
from cpa.ir.shape import Shape
from cpa.report.model import Fold

Folded = tuple[int | None, tuple[Array, ...]]
"""An offset in an object, or None for anywhere, and the arrays that fold onto it."""

ANYWHERE: Folded = (None, ())
_UNPLACED = (IN_BUFFER, EVERY_BYTE)
_TEXT = (Array(0, 1, UNBOUNDED),)


class Offsets:
    def __init__(self, made: AbstractObject, used: set[Place]) -> None:
        self._made = made
        self._places = {Place(place.offset, place.arrays) for place in used if place not in _UNPLACED}
        self._has_members = any(place.offset and not place.stepped for place in used)

    def of(self, place: Place | None) -> Folded:
        made, shape = self._made, self._made.bounds.shape
        place = None if place in _UNPLACED else place
        if made.bounds.declared and shape is not None:
            folded = ANYWHERE if place is None else self._declared(shape, place)
            is_one_region = not innermost_element(shape).members
            return (0, (Array(0, 1, made.bounds.size),)) if folded[0] is None and is_one_region else folded
        if place is None:
            return (0 if made.kind == "function" else None), ()
        return self._undeclared.get(Place(place.offset, place.arrays), ANYWHERE)

    def covered(self, place: Place | None, size: int | None) -> list[Folded]:
        """Those of an access. Two accesses that share a byte share one of them."""
        bounds, own = self._made.bounds, self.of(place)
        if place is None or place in _UNPLACED or own[0] is None:
            return [own]
        low, high = span(place, size)
        if not bounds.declared and high == UNBOUNDED and size is None and not low:
            is_text = all(p.offset == 0 and p.arrays in ((), _TEXT) for p in self._places)
            return [(0, _TEXT) if is_text else ANYWHERE]
        covered = [own]
        if bounds.shape is not None and (bounds.declared or size is not None):
            shift = 0 if bounds.declared else place.offset - own[0]  # onto the first element
            most = tuning.LISTED_MEMBERS
            starts = list(islice(scalar_starts(bounds.shape, low - shift, high - shift), most + 1))
            if len(starts) > most:
                return [ANYWHERE]
            for start in starts:
                if bounds.declared:
                    covered.append(self._declared(bounds.shape, Place(start)))
                elif low < start + shift < high:
                    covered.append((start, tuple(a for a in own[1] if start < a.start + a.stride)))
            if not bounds.declared:
                covered += [each for each in self._from_later_elements if low < (each[0] or 0) + shift < high]
        others = map(self.of, self._starting_within(place, size, low, high))
        return covered + [other for other in others if other[0] is not None]

    @cached_property
    def _undeclared(self) -> dict[Place, Folded]:
        shape = self._made.bounds.shape
        is_plain = not self._has_members and not (shape and innermost_element(shape).members)
        return (is_plain and _walked_spots(self._places)) or _untyped_spots(self._places, shape)

    def _declared(self, shape: Shape, place: Place) -> Folded:
        part = part_at(shape, place.offset)
        stride = self._union_strides.get(part.start) if is_union(part.shape) else None
        if stride is None:
            return _spot_in(part, place)
        inside = _arrays_inside(part, place)
        if not all(_is_folded(array, part, place) for array in place.arrays if array not in inside):
            return ANYWHERE
        union = Array(part.start, stride, part.start + size_of(part.shape))
        return union.fold(part.offset), (*part.arrays, union)

    @cached_property
    def _union_strides(self) -> dict[int, int]:
        assert self._made.bounds.shape is not None
        return _union_strides(self._made.bounds.shape, self._places)

    @cached_property
    def _from_later_elements(self) -> list[Folded]:
        """A region stands for its offset in every element, even if only a later one is used there."""
        found = {each for place, each in self._undeclared.items() if each[0] not in (None, place.offset)}
        return sorted(found)

    @cached_property
    def _in_order(self) -> list[Place]:
        return sorted(self._places)

    def _starting_within(self, place: Place, size: int | None, low: int, high: int) -> list[Place]:
        places = self._in_order
        if size is None:
            if place.arrays:
                high = place.arrays[0].end
            return [other for other in places if other.offset < high and other.end(1) > low]
        if not place.arrays:
            nearby = places[: bisect_left(places, high, key=lambda other: other.offset)]
            places = [other for other in nearby if other.arrays or other.offset >= low]
        return [other for other in places if overlap(place, size, other, 1)]


def span(place: Place, size: int | None) -> tuple[int, int]:
    """The bytes that an access covers, in the first element of the arrays around it."""
    if size is None and place.home is not None:
        return place.home
    if place.arrays and (
        size is None or place.offset + size > place.arrays[-1].start + place.arrays[-1].stride
    ):
        return place.arrays[-1].start, place.arrays[-1].end
    return (0, UNBOUNDED) if size is None else (place.offset, place.offset + size)


def folds_of(arrays: tuple[Array, ...]) -> tuple[Fold, ...]:
    return tuple([Fold(a.start, a.stride, None if a.end >= UNBOUNDED else a.end) for a in arrays])


def covering(first: tuple[Fold, ...], second: tuple[Fold, ...], offset: int) -> tuple[Fold, ...]:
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


def _spot_in(part: Part, place: Place) -> Folded:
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


def _walked_spots(places: set[Place]) -> dict[Place, Folded]:
    """Folds a block that is only stepped through and indexed. Empty if it is never indexed."""
    stride = gcd(*(array.stride for place in places for array in place.arrays))
    whole = Array(0, stride, UNBOUNDED)
    return {place: (whole.fold(place.offset), (whole,)) for place in places if stride}


def _untyped_spots(places: set[Place], shape: Shape | None) -> dict[Place, Folded]:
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


def _agreeing_spots(places: set[Place]) -> dict[Place, Folded]:
    spots: dict[Place, Folded] = {}
    # The finest strides overlap the most, so they give way first.
    ordered = sorted(places, key=lambda place: ([array.stride for array in place.arrays], place))
    for place in ordered:
        low, high = place.offset, place.end(1)
        agrees = not place.arrays or not any(
            low != other.offset < high
            and (other.arrays or other.offset > low)
            and spots.get(other, (0,))[0] is not None
            and overlap(place, 1, other, 1)
            for other in ordered
        )
        spots[place] = (place.offset, place.arrays) if agrees else (None, ())
    return spots
