"""Hash-consed sets of small integers, after Barbar and Sui.

A set is named by its index in a `SetTable`, so equal sets are equal integers and an operation on two
of them is computed once. A small set is a sorted tuple. A large one is a few pages, each the bits of
a Python integer, so that its cost does not grow with the program around it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence, Set
from itertools import compress, count
from typing import Final

EMPTY: Final = 0
SMALL = 16  # the most members that are held as a tuple
PAGE = 4096  # members; a power of two

Pages = tuple[tuple[int, int], ...]
"""In order, the first possible member of each page that is not empty, and the page's bits."""

_STRETCH = 256  # members
_BATCH = 2000  # sets that are renumbered together
_FULL = (1 << PAGE) - 1
_BITS = [1 << position for position in range(PAGE)]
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


def pages_of(members: Iterable[int], pages: dict[int, int] | None = None) -> dict[int, int]:
    """Adds members to `pages`, which holds the bits of each page under its start."""
    pages = {} if pages is None else pages
    for member in members:
        start = member & -PAGE
        pages[start] = pages.get(start, 0) | _BITS[member - start]
    return pages


def _listed(pages: Iterable[tuple[int, int]]) -> list[int]:
    members: list[int] = []
    for start, bits in pages:
        members += map(start.__add__, members_of(bits)) if start else members_of(bits)
    return members


def _moved(rows: list[int], numbers: Sequence[int]) -> list[int]:
    """Moves bit `n` of each row to `numbers[n]`. It takes a column of bytes at a time, and no single bit."""
    width, height = max(len(numbers), *numbers) // 8 + 1, len(rows)
    matrix = b"".join([row.to_bytes(width, "little") for row in rows])
    lowest_bits = int.from_bytes(b"\1" * height, "little")
    columns = [0] * width
    for offset in range(width):
        column = int.from_bytes(matrix[offset::width], "little")
        for bit in range(8 if column else 0):
            if found := column >> bit & lowest_bits:
                number = numbers[8 * offset + bit]
                columns[number >> 3] |= found << (number & 7)
    matrix = b"".join([column.to_bytes(height, "little") for column in columns])
    return [int.from_bytes(matrix[row::height], "little") for row in range(height)]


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

    def forget(self) -> None:
        """Frees what only saves work. The sets stay."""
        self._unions.clear()
        self._wide_unions.clear()

    @abstractmethod
    def _merge(self, indexes: Collection[int]) -> int: ...


class SetTable(Unions):
    def __init__(self) -> None:
        super().__init__()
        self.small: list[tuple[int, ...]] = [()]  # empty for a large set
        self.large: list[Pages] = [()]  # empty for a small set
        self._indexes: dict[tuple[int, ...] | Pages, int] = {(): EMPTY}
        self._pages: dict[tuple[int, int], tuple[int, int]] = {}
        self._intersections: dict[int, int] = {}
        self._differences: dict[int, int] = {}

    def single(self, member: int) -> int:
        return self._index((member,), ())

    def of(self, members: Set[int]) -> int:
        if len(members) > SMALL:
            return self._index((), tuple(sorted(pages_of(members).items())))
        return self._index(tuple(sorted(members)), ())

    def of_pages(self, pages: dict[int, int]) -> int:
        kept = tuple(sorted([page for page in pages.items() if page[1]]))
        if sum([bits.bit_count() for _, bits in kept]) > SMALL:
            return self._index((), kept)
        return self._index(tuple(_listed(kept)), ())

    def of_bits(self, bits: int, lowest: int = 0) -> int:
        """`lowest`, the member that the first bit stands for, must be the start of a page."""
        return self.of_pages(
            {lowest + start: bits >> start & _FULL for start in range(0, bits.bit_length(), PAGE)}
        )

    def members(self, index: int) -> Sequence[int]:
        return self.small[index] or _listed(self.large[index])

    def renumbered(self, indexes: Collection[int], numbers: Sequence[int]) -> list[tuple[int, ...] | int]:
        """Each set with `numbers[member]` for its members: in order, or as bits if those take less room."""
        fewest = max(2 * SMALL, len(numbers) // 64)
        dense = [index for index in indexes if self.size(index) > fewest]
        moved: dict[int, int] = {}
        for first in range(0, len(dense), _BATCH):
            batch = dense[first : first + _BATCH]
            moved.update(zip(batch, _moved([self.bits(index) for index in batch], numbers), strict=True))
        return [
            moved.get(index) or tuple(sorted([numbers[member] for member in self.members(index)]))
            for index in indexes
        ]

    def pages(self, index: int) -> dict[int, int]:
        return dict(self.large[index]) or pages_of(self.small[index])

    def bits(self, index: int) -> int:
        return sum([bits << start for start, bits in self.large[index]]) or bits_of(self.small[index])

    def size(self, index: int) -> int:
        return len(self.small[index]) or sum([bits.bit_count() for _, bits in self.large[index]])

    def contains(self, index: int, member: int) -> bool:
        for start, bits in self.large[index]:
            if start <= member < start + PAGE:
                return bool(bits >> member - start & 1)
        return member in self.small[index]

    def among(self, index: int, candidates: Collection[int]) -> set[int]:
        """Those of `candidates` that are members."""
        if not self.large[index]:
            return set(self.small[index]).intersection(candidates)
        pages = dict(self.large[index])
        return {each for each in candidates if pages.get(each & -PAGE, 0) >> each % PAGE & 1}

    def intersection(self, first: int, second: int) -> int:
        if first == second:
            return first
        key = first << 32 | second
        result = self._intersections.get(key)
        if result is None:
            if self.large[first] and self.large[second]:
                pages = dict(self.large[second])
                result = self.of_pages(
                    {start: bits & pages.get(start, 0) for start, bits in self.large[first]}
                )
            else:
                few, other = (second, first) if self.large[first] else (first, second)
                result = self.of(self.among(other, self.small[few]))
            self._intersections[key] = result
        return result

    def difference(self, first: int, second: int) -> int:
        if not second or not first:
            return first
        result = self._differences.get(key := first << 32 | second)
        if result is None:
            if self.large[first]:
                result = self.less(first, self.pages(second))
            else:
                result = self.of(set(self.small[first]) - self.among(second, self.small[first]))
            self._differences[key] = result
        return result

    def less(self, index: int, pages: dict[int, int]) -> int:
        """A large set without the members in `pages`."""
        return self.of_pages({start: without(bits, pages.get(start, 0)) for start, bits in self.large[index]})

    def occurring(self, indexes: Iterable[int]) -> set[int]:
        """The members of any of the sets."""
        members, pages = self._gathered(indexes)
        return members.union(_listed(pages.items()))

    def _merge(self, indexes: Collection[int]) -> int:
        members, pages = self._gathered(indexes)
        if not pages:
            return self.of(members)
        return self._index((), tuple(sorted(pages_of(members, pages).items())))

    def _gathered(self, indexes: Iterable[int]) -> tuple[set[int], dict[int, int]]:
        members: set[int] = set()
        pages: dict[int, int] = {}
        for index in indexes:
            members.update(self.small[index])
            for start, bits in self.large[index]:
                pages[start] = pages[start] | bits if start in pages else bits
        return members, pages

    def _index(self, small: tuple[int, ...], large: Pages) -> int:
        index = self._indexes.get(small or large)
        if index is None:
            if large:  # near copies of a set have most of their pages in common
                large = tuple([self._pages.setdefault(page, page) for page in large])
            index = self._indexes[small or large] = len(self.small)
            self.small.append(small)
            self.large.append(large)
        return index


class Images:
    """Maps the sets of one table to those of another, where each member stands for some of the other's.

    Large sets are mostly near copies of one another, so each page and each stretch of it is mapped only once.
    """

    def __init__(self, source: SetTable, target: SetTable) -> None:
        self._source, self._target = source, target
        self._known: dict[tuple[Hashable, int, int], int] = {}

    def of(self, index: int, key: Hashable, image: Callable[[Sequence[int]], Set[int]]) -> int:
        """`key` stands for `image`, which maps some members."""
        if not self._source.large[index]:
            return self._target.of(image(self._source.small[index]))
        parts = [self._of_bits(start, bits, key, image) for start, bits in self._source.large[index]]
        return self._target.union_all(parts)

    def _of_bits(
        self, start: int, bits: int, key: Hashable, image: Callable[[Sequence[int]], Set[int]]
    ) -> int:
        found = self._known.get((key, start, bits))
        if found is None:
            if bits.bit_length() <= _STRETCH or bits.bit_count() <= 2 * SMALL:
                found = self._target.of(image(_listed([(start, bits)])))
            else:
                parts = [(start + n, bits >> n & (1 << _STRETCH) - 1) for n in range(0, PAGE, _STRETCH)]
                found = self._target.union_all([self._of_bits(n, b, key, image) for n, b in parts if b])
            self._known[key, start, bits] = found
        return found
