"""Counts the pairs of accesses that may alias, as in table 5 of Diwan, McKinley and Moss (1998).

Accesses with the same set form a class, and a set of classes is the bits of an integer. The classes
that overlap a class are then a few ORs away, and the accesses in them a few population counts.
So no pair, of accesses or of classes, is ever looked at on its own.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from cpa.report.model import Region, Report


class AliasPairs(NamedTuple):
    """Unordered pairs of different accesses. An access with an empty set is in none."""

    within_functions: int
    anywhere: int  # includes those within functions


def count_alias_pairs(report: Report) -> AliasPairs:
    class_of_set: dict[int, int] = {}
    by_function: defaultdict[str, Counter[int]] = defaultdict(Counter)
    overall: Counter[int] = Counter()
    for access in report.accesses:
        if report.sets[access.targets]:
            number = class_of_set.setdefault(access.targets, len(class_of_set))
            by_function[access.function][number] += 1
            overall[number] += 1
    overlapping = _overlapping_classes([report.sets[index] for index in class_of_set], report.regions)
    local = sum(_pairs(counts, overlapping) for counts in by_function.values())
    return AliasPairs(local, _pairs(overall, overlapping))


def _overlapping_classes(classes: Sequence[Sequence[int]], regions: Sequence[Region]) -> list[int]:
    """For each class, the classes that overlap it."""
    # Setting a bit of an integer copies it, so the bits are gathered in bytes first.
    bitmaps: defaultdict[int, bytearray] = defaultdict(lambda: bytearray(len(classes) // 8 + 1))
    for number, members in enumerate(classes):
        byte, bit = number >> 3, 1 << (number & 7)
        for region in members:
            bitmaps[region][byte] |= bit

    at_place: defaultdict[tuple[str, int | None], int] = defaultdict(int)
    in_object: defaultdict[str, int] = defaultdict(int)
    for region, bitmap in bitmaps.items():
        holders = int.from_bytes(bitmap, "little")
        at_place[regions[region].object, regions[region].offset] |= holders
        in_object[regions[region].object] |= holders

    # Regions that travel together meet the same classes, and one OR does for all of them.
    numbers: dict[int, int] = {}
    group_of: dict[int, int] = {}
    for region in bitmaps:
        name, offset = regions[region].object, regions[region].offset
        met = in_object[name] if offset is None else at_place[name, offset] | at_place[name, None]
        group_of[region] = numbers.setdefault(met, len(numbers))
    groups = list(numbers)
    return [reduce(or_, map(groups.__getitem__, set(map(group_of.__getitem__, c)))) for c in classes]


def _pairs(counts: Mapping[int, int], overlapping: Sequence[int]) -> int:
    """The alias pairs among some accesses, given as the number of them in each class."""
    # Plane k holds the classes whose count has bit k, which turns a weighted sum into population counts.
    planes = [0] * max(counts.values(), default=0).bit_length()
    for number, count in counts.items():
        for k in range(count.bit_length()):
            if count >> k & 1:
                planes[k] |= 1 << number
    ordered = 0
    for number, count in counts.items():
        partners = sum((overlapping[number] & plane).bit_count() << k for k, plane in enumerate(planes))
        ordered += count * (partners - 1)
    return ordered // 2
