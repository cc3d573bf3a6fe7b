"""Places within one object: how address arithmetic moves them, and when two accesses overlap.

A place is an offset, repeated by the arrays that the program indexed on its way there. The arrays come
from the arithmetic and not from the object's type, so casts, unions and untyped heap blocks need no
special care. The type only suggests strides, and a wrong suggestion costs precision alone.
"""

from __future__ import annotations

from enum import Enum
from math import gcd
from typing import NamedTuple

from cpa.analysis.memory.layout import UNBOUNDED, Array, innermost_element, is_union, part_at, size_of
from cpa.ir.ops import Move
from cpa.ir.shape import Shape


class Place(NamedTuple):
    offset: int
    arrays: tuple[Array, ...] = ()  # outermost first, each within the first element of the one before
    home: tuple[int, int] | None = None  # the array member that it is in and has not yet indexed
    stepped: bool = False  # reached by a constant step, so that another one suggests a loop

    def end(self, size: int) -> int:
        """Where the last access of `size` bytes at this place may end."""
        return self.arrays[0].end if self.arrays else self.offset + size


class Lost(Enum):
    """Where arithmetic leads when it leads to no one place."""

    ANYWHERE = "anywhere"
    NOWHERE = "nowhere"  # a member past the end: the object cannot be of that type


class Bounds(NamedTuple):
    """What is known of an object's layout."""

    size: int
    shape: Shape | None
    declared: bool  # whether the shape is the object's type, and not a guess


def moved(place: Place, move: Move, amount: int, bounds: Bounds) -> Place | Lost:
    if move is Move.FIELD:
        return _field(place, amount, bounds)
    if move is Move.INDEX:
        if amount < 0 and _backs_into_header(place, -amount, bounds):
            place = place._replace(home=None)
        return _index(place, abs(amount) or 1, bounds)
    if move is Move.STEP:
        return _step(place, amount, bounds) if amount else place
    if move is Move.BYTES:
        return _bytes(place, amount, bounds) if amount else place
    if move is Move.VIEW:
        return _view(place, amount, bounds)
    if move is Move.STRIDES:
        return _strides(place, amount, bounds)
    if move is Move.ARRAY and amount:
        if _in_member(place, bounds) and place.offset + amount > place.arrays[-1].end:
            return Lost.ANYWHERE  # a block copy that is longer than the member it starts in
        return _confine(place, place.offset + amount, bounds)
    if move is Move.ANYWHERE:
        return Lost.ANYWHERE
    return _tail(place, amount, bounds)


def run_on(place: Place, bounds: Bounds) -> Place:
    """The same place, with the array member that it is in extended over the members that follow."""
    if place.home is not None:
        outer = place.arrays
    elif _in_member(place, bounds):
        outer = place.arrays[:-1]
    else:
        return place
    end = outer[-1].start + outer[-1].stride if outer else bounds.size
    if place.home is not None:
        return place._replace(home=(place.home[0], max(end, place.home[1])))
    return Place(place.offset, (*outer, place.arrays[-1]._replace(end=max(end, place.arrays[-1].end))))


def _spans_object(array: Array, bounds: Bounds) -> bool:
    return array.start == 0 and array.end >= bounds.size


def _in_member(place: Place, bounds: Bounds) -> bool:
    """Whether the array that was indexed last is only a part of the object."""
    return bool(place.arrays) and not _spans_object(place.arrays[-1], bounds)


def _backs_into_header(place: Place, stride: int, bounds: Bounds) -> bool:
    """Whether `p--` starts at the front of a flexible member, whose elements are not of p's type."""
    return (
        place.home == (place.offset, UNBOUNDED)
        and stride <= place.offset
        and stride != _suggested_stride(place.offset, UNBOUNDED, bounds)
    )


def _view(place: Place, size: int, bounds: Bounds) -> Place | Lost:
    """A struct that cannot lie in an array member is taken to lie around it."""
    if place.home is not None and (not size or place.offset + size >= place.home[1]):
        place = place._replace(home=None)
    if _in_member(place, bounds) and (not size or size > place.arrays[-1].end - place.arrays[-1].start):
        return Lost.ANYWHERE
    return place


def _strides(place: Place, stride: int, bounds: Bounds) -> Place | Lost:
    if _in_member(place, bounds):
        return Lost.ANYWHERE
    return _index(Place(place.offset, place.arrays), stride, bounds)


def _field(place: Place, amount: int, bounds: Bounds) -> Place | Lost:
    offset = place.offset + amount
    if offset > bounds.size:
        return Lost.NOWHERE
    if not place.arrays:
        return Place(offset, (), None, place.stepped)
    array = place.arrays[-1]
    if offset >= array.end and not _spans_object(array, bounds):
        return Lost.ANYWHERE
    return Place(array.fold(offset), place.arrays)


def _confine(place: Place, end: int, bounds: Bounds) -> Place:
    if place.arrays and end > place.arrays[-1].start + place.arrays[-1].stride:
        return Place(place.offset, place.arrays)
    if place.offset >= bounds.size:
        return place
    return Place(place.offset, place.arrays, (place.offset, min(end, bounds.size)))


def _tail(place: Place, amount: int, bounds: Bounds) -> Place:
    """A last member runs on to the end of the object, unless something shows what follows it."""
    end, shape = place.offset + amount, bounds.shape
    if amount and place.arrays:
        return _confine(place, end, bounds)
    if shape is not None and (bounds.declared or shape.element is not None):
        part = part_at(shape, place.offset)
        if any(array.start == part.offset and array.end - array.start == amount for array in part.arrays):
            return _confine(place, end, bounds)
        if bounds.declared and is_union(part.shape):
            union_end = place.offset - part.offset + part.start + size_of(part.shape)
            return _confine(place, max(end, union_end), bounds)
    return _confine(place, UNBOUNDED, bounds)


def _suggested_stride(start: int, end: int, bounds: Bounds) -> int:
    """The element size of the array that the type has from `start` to `end`, or 0."""
    if bounds.shape is None:
        return 0
    if start == 0 and end >= bounds.size:
        return (innermost_element(bounds.shape).size or 0) if bounds.shape.element else 0
    part = part_at(bounds.shape, start)
    starting_here = [array for array in part.arrays if array.start == part.offset]
    fitting = [array for array in starting_here if array.end - array.start == end - start]
    return (fitting or starting_here)[-1].stride if starting_here else 0


def _index(place: Place, stride: int, bounds: Bounds) -> Place | Lost:
    outer = place.arrays
    # A stride longer than the member means that the pointer is now one to its container.
    if place.home is not None and stride <= place.home[1] - place.home[0]:
        start, end = place.home
    elif outer:
        start, known, end = outer[-1]
        if stride > end - start and not _spans_object(outer[-1], bounds):
            return Lost.ANYWHERE
        outer, stride = outer[:-1], gcd(stride, known)
    else:
        start, end = 0, bounds.size
    suggested = _suggested_stride(start, end, bounds)
    if suggested and stride % suggested == 0:
        stride = suggested
    elif bounds.declared and start == 0 and end == bounds.size and place.home is None and stride < end:
        return Lost.ANYWHERE  # the object is walked as something that it is not
    array = Array(start, stride, end)
    return Place(array.fold(place.offset), (*outer, array))


def _step(place: Place, amount: int, bounds: Bounds) -> Place | Lost:
    offset = place.offset + amount
    if place.home is not None:
        start, end = place.home
        if not start <= offset <= end:
            return _bytes(place, amount, bounds)
    elif place.arrays:
        return Place(place.arrays[-1].fold(offset), place.arrays)
    else:
        start, end = 0, bounds.size
    stride = _suggested_stride(start, end, bounds)
    if stride and amount % stride == 0:
        return _index(place, stride, bounds)
    if (place.stepped and amount > 0) or not start <= offset < end:
        return _index(place, abs(amount), bounds)
    return Place(offset, place.arrays, place.home, amount > 0)


def _bytes(place: Place, amount: int, bounds: Bounds) -> Place | Lost:
    offset = place.offset + amount
    home = place.home if place.home is not None and place.home[0] < offset < place.home[1] else None
    if not place.arrays:
        return Place(offset, (), home, place.stepped) if 0 <= offset <= bounds.size else Lost.ANYWHERE
    array = place.arrays[-1]
    if array.start <= offset < array.start + array.stride:
        return Place(offset, place.arrays, home)
    if _spans_object(array, bounds) or (amount > 0 and array.stride == 1):
        return Place(array.fold(offset), place.arrays)
    return Lost.ANYWHERE


def overlap(first: Place, first_size: int, second: Place, second_size: int) -> bool:
    """Whether accesses of these sizes at these places of one object may share a byte."""
    if first.end(first_size) <= second.offset or second.end(second_size) <= first.offset:
        return False
    if not first.arrays and not second.arrays:
        return True
    if _extent(first) < _extent(second):
        first, first_size, second, second_size = second, second_size, first, first_size
    array = first.arrays[0]
    if _fits(first, first_size, array):
        inner = Place(first.offset, first.arrays[1:])
        if second.arrays and second.arrays[0] == array:
            if _fits(second, second_size, array):
                return overlap(inner, first_size, Place(second.offset, second.arrays[1:]), second_size)
        elif (folded := _in_first_element(second, second_size, array)) is not None:
            return overlap(inner, first_size, folded, second_size)
    period = gcd(*(array.stride for array in first.arrays + second.arrays))
    distance = (second.offset - first.offset) % period
    return distance < first_size or period - distance < second_size


def _extent(place: Place) -> int:
    return place.arrays[0].end - place.arrays[0].start if place.arrays else -1


def _in_first_element(place: Place, size: int, array: Array) -> Place | None:
    """The same accesses in the first element of `array`, if they all lie within one element."""
    start = place.arrays[0].start if place.arrays else place.offset
    shift = start - array.fold(start)
    if shift < 0 or max(place.end(size), place.offset + size) - shift > array.start + array.stride:
        return None
    if not shift:
        return place
    inner = tuple([Array(each.start - shift, each.stride, each.end - shift) for each in place.arrays])
    return Place(place.offset - shift, inner)


def _fits(place: Place, size: int, array: Array) -> bool:
    """Whether an access stays within one element of the outermost array."""
    return len(place.arrays) > 1 or place.offset + size <= array.start + array.stride
