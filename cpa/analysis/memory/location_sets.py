"""Hash-consed sets of locations.

A location is an integer: the number of a spot in its high bits, and that of an object in its low ones. Spot 0
is "anywhere", so an object's number is also the location that stands for all of it.

A set is held as *groups*, one for each of its spots: the same high bits, and a set of objects in the low
ones. An access to a member thus costs the same whether it may touch one object or a hundred.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from math import inf
from typing import Final

from cpa.analysis.memory.sets import EMPTY, SetTable, Unions, pages_of, without

SHIFT: Final = 32
LOW: Final = (1 << SHIFT) - 1
"""Takes the object out of a location, and the set of objects out of a group."""


class LocationSets(Unions):
    def __init__(self) -> None:
        super().__init__()
        self.object_sets = SetTable()
        self.groups: list[tuple[int, ...]] = [()]  # by set, in order
        self._indexes: dict[tuple[int, ...], int] = {(): EMPTY}

    def single(self, location: int) -> int:
        return self.of_ordered((location & ~LOW | self.object_sets.single(location & LOW),))

    def of(self, members: Iterable[int]) -> int:
        by_spot: dict[int, set[int]] = defaultdict(set)
        for location in members:
            by_spot[location & ~LOW].add(location & LOW)
        return self.of_groups([spot | self.object_sets.of(objects) for spot, objects in by_spot.items()])

    def anywhere_in(self, objects: int) -> int:
        return self.of_ordered((objects,) if objects else ())

    def of_ordered(self, groups: tuple[int, ...]) -> int:
        """The set with just these groups."""
        index = self._indexes.setdefault(groups, len(self.groups))
        if index == len(self.groups):
            self.groups.append(groups)
        return index

    def of_groups(self, groups: Iterable[int]) -> int:
        """The union of any groups."""
        return self.of_ordered(self._widened(self.merged(groups)))

    def merged(self, groups: Iterable[int]) -> list[int]:
        """In order, and one for each spot."""
        merged: list[int] = []
        further: dict[int, list[int]] = defaultdict(list)  # by position, the other sets at its spot
        last = -1
        for group in sorted(groups):
            if group >> SHIFT != last:
                last = group >> SHIFT
                merged.append(group)
            else:
                further[len(merged) - 1].append(group & LOW)
        for position, sets in further.items():
            first = merged[position]
            sets.append(first & LOW)
            merged[position] = first & ~LOW | self.object_sets.union_all(sets)
        return merged

    def members(self, index: int) -> Sequence[int]:
        members: list[int] = []
        for group in self.groups[index]:
            members += self.locations_in(group)
        return members

    def locations_in(self, group: int) -> Iterable[int]:
        return map((group & ~LOW).__or__, self.object_sets.members(group & LOW))

    def objects_in(self, index: int) -> int:
        """A set of `object_sets`."""
        return self.object_sets.union_all([group & LOW for group in self.groups[index]])

    def size(self, index: int) -> int:
        return sum([self.object_sets.size(group & LOW) for group in self.groups[index]])

    def contains(self, index: int, location: int) -> bool:
        return any(
            group >> SHIFT == location >> SHIFT and self.object_sets.contains(group & LOW, location & LOW)
            for group in self.groups[index]
        )

    def difference(self, first: int, second: int) -> int:
        removed = {group >> SHIFT: group & LOW for group in self.groups[second]}
        less = self.object_sets.difference
        left = [
            each & ~LOW | less(each & LOW, removed.get(each >> SHIFT, EMPTY)) for each in self.groups[first]
        ]
        return self.of_ordered(tuple([group for group in left if group & LOW]))

    def outside(self, index: int, objects: int) -> int:
        less = self.object_sets.difference
        left = [group & ~LOW | less(group & LOW, objects) for group in self.groups[index]]
        return self.of_ordered(tuple([group for group in left if group & LOW]))

    def occurring(self, indexes: Collection[int]) -> set[int]:
        """The members of any of the sets, with none absorbed by another."""
        by_spot: dict[int, list[int]] = defaultdict(list)
        for group in set[int]().union(*map(self.groups.__getitem__, indexes)):
            by_spot[group & ~LOW].append(group & LOW)
        return {spot | each for spot, sets in by_spot.items() for each in self.object_sets.occurring(sets)}

    def _merge(self, indexes: Collection[int]) -> int:
        return self.of_groups(set[int]().union(*map(self.groups.__getitem__, indexes)))

    def _widened(self, groups: list[int]) -> tuple[int, ...]:
        return tuple(groups)


class Widening:
    """Under `--memory bytes`, "anywhere in an object" absorbs the object's places in a set.

    Without types a mixed pointer passes through thousands of places on its way there, so two budgets cut that
    way short. Both depend on the set alone, and so not on the order of solving.
    """

    def __init__(self, table: SetTable, undivided: set[int], crowd: float, blur: float) -> None:
        self.crowded: set[int] = set()  # the objects that lost their places for having too many in one set
        self.has_blurred = False
        self._table = table
        self._undivided = undivided
        self._undivided_pages: dict[int, int] = {}  # those of them that have been met
        self._crowd = crowd
        self._blur = blur
        self._is_blurred = {EMPTY: False}

    def of(self, groups: list[int]) -> tuple[int, ...]:
        table = self._table
        whole = groups[0] if groups and groups[0] <= LOW else EMPTY
        placed = groups[1:] if whole else groups
        if not placed or not (whole or len(placed) > self._crowd):
            return tuple(groups)
        if not self._blurs(whole):
            placed = self._outside(placed, whole)
            if len(placed) > self._crowd:
                counts = Counter(each for group in placed for each in table.members(group & LOW))
                if crowded := {owner for owner, count in counts.items() if count > self._crowd}:
                    self.crowded |= crowded
                    whole = table.union(whole, table.of(crowded))
                    placed = self._outside(placed, whole)
        if self._blurs(whole):
            everything = table.union_all([whole, *[group & LOW for group in placed]])
            self.has_blurred |= everything != whole
            return (everything,)
        return (whole, *placed) if whole else tuple(placed)

    def _outside(self, placed: list[int], whole: int) -> list[int]:
        left = [group & ~LOW | self._table.difference(group & LOW, whole) for group in placed]
        return [group for group in left if group & LOW]

    def _blurs(self, whole: int) -> bool:
        if whole not in self._is_blurred:
            self._is_blurred[whole] = self._blur < inf and self._has_many_divided(whole)
        return self._is_blurred[whole]

    def _has_many_divided(self, objects: int) -> bool:
        """A set may have thousands of literals, so each is looked at only in the first set that has it."""
        count, passed = 0, self._undivided_pages
        for start, bits in self._table.pages(objects).items():
            bits = without(bits, passed.get(start, 0))
            while bits and count <= self._blur:
                highest = bits.bit_length() - 1
                bits ^= 1 << highest
                if start + highest in self._undivided:
                    pages_of([start + highest], passed)
                else:
                    count += 1
        return count > self._blur
