"""Counts the pairs of accesses that may touch the same place, without looking at any pair.

Accesses with the same set form a class, and a set of classes is the bits of an integer. The classes
that meet a class are then a few ORs away, and the accesses in them a few population counts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_

from cpa.report.model import Region, Report

_ANY = "any"  # as an offset or a cell in a table's key: all of them together, None included


class Conflicts:
    """Which of some sets of a report meet, by the rule of `sets.share_memory`."""

    def __init__(self, report: Report, sets: Iterable[int]) -> None:
        self._class_of = {index: n for n, index in enumerate({s for s in sets if report.sets[s]})}
        self._met = _classes_met([report.sets[index] for index in self._class_of], report.regions)

    def pairs(self, accesses_by_set: Mapping[int, int]) -> int:
        """The unordered pairs of different accesses that conflict. One with an empty set is in none."""
        class_of = self._class_of
        counts = {class_of[index]: count for index, count in accesses_by_set.items() if index in class_of}
        # Plane k holds the classes whose count has bit k, which turns a weighted sum into population counts.
        planes = [0] * max(counts.values(), default=0).bit_length()
        for number, count in counts.items():
            for k in range(count.bit_length()):
                if count >> k & 1:
                    planes[k] |= 1 << number
        ordered = 0
        for number, count in counts.items():
            partners = sum((self._met[number] & plane).bit_count() << k for k, plane in enumerate(planes))
            ordered += count * (partners - 1)
        return ordered // 2


def _classes_met(classes: Sequence[Sequence[int]], regions: Sequence[Region]) -> list[int]:
    """For each class, the classes that it meets."""
    # Setting a bit of an integer copies it, so the bits are gathered in bytes first.
    bitmaps: defaultdict[int, bytearray] = defaultdict(lambda: bytearray(len(classes) // 8 + 1))
    for number, members in enumerate(classes):
        byte, bit = number >> 3, 1 << (number & 7)
        for region in members:
            bitmaps[region][byte] |= bit
    by_object: defaultdict[str, list[int]] = defaultdict(list)
    for region in bitmaps:
        by_object[regions[region].object].append(region)

    # Regions that travel together meet the same classes, and one OR does for all of them.
    numbers: dict[int, int] = {}
    group_of: dict[int, int] = {}
    for indexes in by_object.values():
        holders = [int.from_bytes(bitmaps.pop(index), "little") for index in indexes]
        for index, met in zip(indexes, _met_in_object([regions[i] for i in indexes], holders), strict=True):
            group_of[index] = numbers.setdefault(met, len(numbers))
    groups = list(numbers)
    return [reduce(or_, map(groups.__getitem__, set(map(group_of.__getitem__, c)))) for c in classes]


def _met_in_object(regions: Sequence[Region], holders: Sequence[int]) -> Iterator[int]:
    """For each region of one object, the classes that hold a region that it meets."""
    table: defaultdict[tuple[object, object], int] = defaultdict(int)
    for region, classes in zip(regions, holders, strict=True):
        for offset in (region.offset, _ANY):
            for cell in (region.cell, _ANY):
                table[offset, cell] |= classes
    for region in regions:
        offsets = (_ANY,) if region.offset is None else (region.offset, None)
        cells = (_ANY,) if region.cell is None else (region.cell, None)
        yield reduce(or_, [table[offset, cell] for offset in offsets for cell in cells])
