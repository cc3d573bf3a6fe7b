"""Hash-consed sets of small integers, after Barbar and Sui.

A set is named by its index in a `SetTable`, so equal sets are equal integers and an operation on two
of them is computed once. A small set is a sorted tuple. A large one is the bits of a Python integer,
whose size follows its highest member: too much for the many small sets of a large program.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence, Set
from itertools import compress, count

EMPTY = 0
SMALL = 16  # the most members that are held as a tuple

_DIGIT_VALUES = bytes.maketrans(b"01", b"\0\1")


def bits_of(members: Collection[int]) -> int:
    if len(members) <= SMALL:
        bits = 0
        for member in members:
            bits |= 1 << member
        return bits
    packed = bytearray(max(members) // 8 + 1)
    for member in members:
        packed[member >> 3] |= 1 << (member & 7)
    return int.from_bytes(packed, "little")


def members_of(bits: int) -> list[int]:
    """The positions of the bits that are set, in order, by the method that suits their density."""
    population = bits.bit_count()
    members = []
    if population <= 2 * SMALL:
        while bits:
            highest = bits.bit_length() - 1
            members.append(highest)
            bits ^= 1 << highest
        members.reverse()
        return members
    digits = bin(bits)[:1:-1]
    if population * 6 > len(digits):
        return list(compress(count(), digits.encode().translate(_DIGIT_VALUES)))
    position = digits.find("1")
    while position >= 0:
        members.append(position)
        position = digits.find("1", position + 1)
    return members


def without(bits: int, removed: int) -> int:
    """`bits & ~removed`, without the cost of a negative number."""
    return bits ^ (bits & removed)


class Unions(ABC):
    """Remembers the unions of the sets in a table."""

    def __init__(self) -> None:
        self._unions: dict[int, int] = {}
        self._wide_unions: dict[frozenset[int], int] = {}

    def union(self, first: int, second: int) -> int:
        if first == second or not second:
            return first
        if not first:
            return second
        key = first << 32 | second if first < second else second << 32 | first
        result = self._unions.get(key)
        if result is None:
            result = self._unions[key] = self._merge((first, second))
        return result

    def union_all(self, indexes: Iterable[int]) -> int:
        """The union of any number of sets, without making the sets in between."""
        distinct = set(indexes)
        distinct.discard(EMPTY)
        if len(distinct) < 2:
            return distinct.pop() if distinct else EMPTY
        if len(distinct) == 2:
            return self.union(distinct.pop(), distinct.pop())
        if len(distinct) > SMALL:  # too seldom repeated to be worth its key
            return self._merge(distinct)
        key = frozenset(distinct)
        result = self._wide_unions.get(key)
        if result is None:
            result = self._wide_unions[key] = self._merge(distinct)
        return result

    @abstractmethod
    def _merge(self, indexes: Collection[int]) -> int: ...


class SetTable(Unions):
    def __init__(self) -> None:
        super().__init__()
        self.small: list[tuple[int, ...]] = [()]  # empty for a large set
        self.large: list[int] = [0]  # zero for a small set
        self._by_members: dict[tuple[int, ...], int] = {(): EMPTY}
        self._by_digest: dict[int, int] = {}
        self._intersections: dict[int, int] = {}

    def single(self, member: int) -> int:
        return self._of_small((member,))

    def of(self, members: Set[int]) -> int:
        if len(members) > SMALL:
            return self.of_bits(bits_of(members))
        return self._of_small(tuple(sorted(members)))

    def of_bits(self, bits: int) -> int:
        if bits.bit_count() <= SMALL:
            return self.of(set(members_of(bits)))
        # Python's hash of an integer repeats every 61 bits, so near-equal sets would collide.
        digest = hash(bits.to_bytes((bits.bit_length() + 7) // 8, "little"))
        while (known := self._by_digest.get(digest)) is not None:
            if self.large[known] == bits:
                return known
            digest += 1
        self._by_digest[digest] = len(self.large)
        self.small.append(())
        self.large.append(bits)
        return len(self.large) - 1

    def members(self, index: int) -> Sequence[int]:
        return self.small[index] or members_of(self.large[index])

    def bits(self, index: int) -> int:
        return self.large[index] or bits_of(self.small[index])

    def size(self, index: int) -> int:
        return len(self.small[index]) or self.large[index].bit_count()

    def contains(self, index: int, member: int) -> bool:
        return member in self.small[index] or bool(self.large[index] >> member & 1)

    def intersection(self, first: int, second: int) -> int:
        if first == second:
            return first
        key = first << 32 | second
        result = self._intersections.get(key)
        if result is None:
            if self.large[first] and self.large[second]:
                result = self.of_bits(self.large[first] & self.large[second])
            else:
                few, other = (second, first) if self.large[first] else (first, second)
                result = self.of({member for member in self.small[few] if self.contains(other, member)})
            self._intersections[key] = result
        return result

    def difference(self, first: int, second: int) -> int:
        if not second:
            return first
        if self.large[first]:
            return self.of_bits(without(self.large[first], self.bits(second)))
        return self.of({member for member in self.small[first] if not self.contains(second, member)})

    def occurring(self, indexes: Iterable[int]) -> set[int]:
        """The members of any of the sets."""
        members, bits = self._gathered(indexes)
        return members.union(members_of(bits))

    def _merge(self, indexes: Collection[int]) -> int:
        members, bits = self._gathered(indexes)
        return self.of_bits(bits | bits_of(members)) if bits else self.of(members)

    def _gathered(self, indexes: Iterable[int]) -> tuple[set[int], int]:
        members: set[int] = set()
        bits = 0
        for index in indexes:
            if self.large[index]:
                bits |= self.large[index]
            else:
                members.update(self.small[index])
        return members, bits

    def _of_small(self, members: tuple[int, ...]) -> int:
        index = self._by_members.get(members)
        if index is None:
            index = self._by_members[members] = len(self.small)
            self.small.append(members)
            self.large.append(0)
        return index
