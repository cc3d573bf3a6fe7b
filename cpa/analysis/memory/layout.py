"""Questions about a `Shape`: which member or array lies at an offset, and which scalars a range covers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from cpa.ir.shape import Member, Shape

UNBOUNDED = 1 << 62
"""The end of an array or an object whose size is not known."""


class Array(NamedTuple):
    """The bytes from `start` to `end`, which repeat every `stride` bytes."""

    start: int
    stride: int
    end: int

    def fold(self, offset: int) -> int:
        """The same place in the first element."""
        return self.start + (offset - self.start) % self.stride


class Part(NamedTuple):
    """The innermost part of a shape around an offset. The search stops at a union."""

    offset: int  # the offset that was asked for, folded
    start: int  # where the part starts
    shape: Shape
    arrays: tuple[Array, ...]  # around it, outermost first
    path: str  # as in C: ".entries[].key"


def size_of(shape: Shape) -> int:
    return UNBOUNDED if shape.size is None else shape.size


def innermost_element(shape: Shape) -> Shape:
    while shape.element is not None:
        shape = shape.element
    return shape


def innermost_last_member(shape: Shape) -> Shape:
    while shape.members:
        shape = shape.members[-1].shape
    return shape


def is_union(shape: Shape) -> bool:
    """Whether all members start at the same place. Bit-fields that share a byte count too."""
    return len(shape.members) > 1 and shape.members[-1].offset == 0 and bool(shape.members[0].shape.size)


def part_at(shape: Shape, offset: int) -> Part:
    """An array of arrays counts as one array of its innermost elements."""
    start, path = 0, ""
    arrays: list[Array] = []
    while True:
        if shape.element is not None:
            end = min(start + size_of(shape), UNBOUNDED)
            shape = innermost_element(shape)
            arrays.append(Array(start, shape.size or 1, end))
            offset = arrays[-1].fold(offset)
            path += "[]"
            continue
        member = None if is_union(shape) else member_at(shape, offset - start)
        if member is None:
            return Part(offset, start, shape, tuple(arrays), path)
        start, shape = start + member.offset, member.shape
        path += f".{member.name}" if member.name else ""


def member_at(shape: Shape, offset: int) -> Member | None:
    index = bisect_right(shape.members, offset, key=lambda member: member.offset) - 1
    for member in reversed(shape.members[max(index - 8, 0) : index + 1]):  # past empty members
        if offset < member.offset + size_of(member.shape):
            return member
    return None


def scalar_starts(shape: Shape, low: int, high: int, start: int = 0, is_last: bool = True) -> Iterator[int]:
    """The folded offset of each scalar that shares a byte with the range from `low` to `high`."""
    if high <= start or (low >= start + size_of(shape) and not (is_last and _is_flexible(shape))):
        return
    if shape.element is not None:
        element = innermost_element(shape)
        stride = element.size or 1
        low = max(low, start)
        shift = (low - start) // stride * stride
        if high - shift <= start + stride:
            yield from scalar_starts(element, low - shift, high - shift, start, False)
        else:
            yield from scalar_starts(element, start, start + stride, start, False)
    elif shape.members:
        for member in shape.members:
            at_end = is_last and member is shape.members[-1]
            yield from scalar_starts(member.shape, low, high, start + member.offset, at_end)
    else:
        yield start


def _is_flexible(shape: Shape) -> bool:
    """Whether it is, or ends in, an array without a length, which runs on past the type's size."""
    last = innermost_last_member(shape)
    return last.element is not None and not last.size


def has_array(shape: Shape) -> bool:
    return shape.element is not None or any(has_array(member.shape) for member in shape.members)
