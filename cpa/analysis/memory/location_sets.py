"""Hash-consed sets of locations.

A location is an integer. Each object has one that means "anywhere in it", and that integer names the object
too. In a set it absorbs the object's other locations, and so does a crowd of them. That bounds every set, and
being a property of the set alone, it does not depend on the order of solving.

The two sorts are kept apart. Large sets are mostly whole objects, which arithmetic leaves alone and many
sets have in common, so those are bits in a table of their own. The rest is a sorted tuple.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence, Set

from cpa.analysis.memory.sets import EMPTY, SetTable, Unions

FIRST_PLACED = 1 << 28
"""Locations with a place are numbered from here, so that the objects' own numbers stay dense."""

CROWD = 16
"""A set with more locations than this in one object holds "anywhere in it" instead."""

BLUR = 12
"""A set that has lost its place in more objects than this loses it in all of them.

Such a pointer has been mixed with every type. Each object that joins it would be read as all those types
and lose its place too, but only after passing through thousands of places.
"""


class LocationSets(Unions):
    def __init__(self) -> None:
        super().__init__()
        self.object_of: dict[int, int] = {}
        self.undivided: set[int] = set()  # the objects that never had places to lose
        self.object_sets = SetTable()
        self._is_blurred = {EMPTY: False}
        self.whole: list[int] = [EMPTY]  # by set, an index into `object_sets`
        self.placed: list[tuple[int, ...]] = [()]
        self._indexes: dict[tuple[int, tuple[int, ...]], int] = {(EMPTY, ()): EMPTY}
        self._parts: dict[int, tuple[int, int]] = {}

    def single(self, location: int) -> int:
        if location < FIRST_PLACED:
            return self.joined(self.object_sets.single(location), ())
        return self.joined(EMPTY, (location,))

    def of(self, members: Set[int]) -> int:
        if not members or min(members) >= FIRST_PLACED:
            return self._reduced(EMPTY, members)
        whole = {location for location in members if location < FIRST_PLACED}
        return self._reduced(self.object_sets.of(whole), members - whole)

    def joined(self, whole: int, placed: tuple[int, ...]) -> int:
        """The set with these two parts, of which neither may absorb any of the other."""
        index = self._indexes.setdefault((whole, placed), len(self.whole))
        if index == len(self.whole):
            self.whole.append(whole)
            self.placed.append(placed)
        return index

    def parts(self, index: int) -> tuple[int, int]:
        """Two sets: the locations that are anywhere in their objects, and those that have a place."""
        whole, placed = self.whole[index], self.placed[index]
        if not whole or not placed:
            return (index, EMPTY) if whole else (EMPTY, index)
        if index not in self._parts:
            self._parts[index] = self.joined(whole, ()), self.joined(EMPTY, placed)
        return self._parts[index]

    def members(self, index: int) -> Sequence[int]:
        whole = self.whole[index]
        return (*self.object_sets.members(whole), *self.placed[index]) if whole else self.placed[index]

    def size(self, index: int) -> int:
        return self.object_sets.size(self.whole[index]) + len(self.placed[index])

    def contains(self, index: int, location: int) -> bool:
        if location < FIRST_PLACED:
            return self.object_sets.contains(self.whole[index], location)
        return location in self.placed[index]

    def difference(self, first: int, second: int) -> int:
        removed = set(self.placed[second])
        placed = tuple([location for location in self.placed[first] if location not in removed])
        return self.joined(self.object_sets.difference(self.whole[first], self.whole[second]), placed)

    def occurring(self, indexes: Collection[int]) -> set[int]:
        """The members of any of the sets, with none absorbed by another."""
        objects = self.object_sets.occurring(set(map(self.whole.__getitem__, indexes)))
        return objects.union(*map(self.placed.__getitem__, indexes))

    def _merge(self, indexes: Collection[int]) -> int:
        whole = self.object_sets.union_all(map(self.whole.__getitem__, indexes))
        placed: set[int] = set().union(*map(self.placed.__getitem__, indexes))
        for index in indexes:
            if self.whole[index] == whole and len(self.placed[index]) == len(placed):
                return index
        return self._reduced(whole, placed)

    def _reduced(self, whole: int, placed: Collection[int]) -> int:
        if placed and (whole or len(placed) > CROWD):
            owners = list(map(self.object_of.__getitem__, placed))
            distinct = set(owners)
            absorbing = self.object_sets.among(whole, distinct)
            if len(owners) - len(distinct) >= CROWD:
                crowded = {owner for owner, count in Counter(owners).items() if count > CROWD}
                whole = self.object_sets.union(whole, self.object_sets.of(crowded))
                absorbing |= crowded
            if self._blurs(whole):
                return self.joined(self.object_sets.union(whole, self.object_sets.of(distinct)), ())
            if absorbing:
                placed = [each for each, owner in zip(placed, owners, strict=True) if owner not in absorbing]
        return self.joined(whole, tuple(sorted(placed)))

    def _blurs(self, whole: int) -> bool:
        if whole not in self._is_blurred:
            self._is_blurred[whole] = len(set(self.object_sets.members(whole)) - self.undivided) > BLUR
        return self._is_blurred[whole]
