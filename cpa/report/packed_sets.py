"""The sets of a large report, which are spelled out only when someone reads them.

A million lines of C give sets with a hundred million members in all. The dense ones are kept as the bits of
an integer. They are mostly near copies of one another, so each distinct stretch of bits is decoded once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, compress
from typing import Generic, TypeVar, overload

T = TypeVar("T")
Members = tuple[int, ...]

_MOST_LISTED = 2_000_000
_STRETCH = 32  # bytes
_NO_MEMBERS = bytes(_STRETCH)
_MOST_STRETCHES = 100_000
_DIGIT_VALUES = bytes.maketrans(b"01", b"\0\1")


def compactly(items: Iterable[Members | int], member_count: int, region_count: int) -> Sequence[Members]:
    """A plain list, unless the sets have too many members in all."""
    sets = PackedSets(items, region_count)
    return list(sets) if member_count <= _MOST_LISTED else sets


def items_of(sets: Sequence[Members]) -> Sequence[Members | int]:
    """Each set as it is held: sorted, or as bits."""
    return sets.items if isinstance(sets, PackedSets) else sets


def sizes_of(sets: Sequence[Members]) -> list[int]:
    return [item.bit_count() if isinstance(item, int) else len(item) for item in items_of(sets)]


class PackedSets(Sequence[Members]):
    """Reads like a list of sorted tuples."""

    def __init__(self, items: Iterable[Members | int], region_count: int) -> None:
        self.items = list(items)
        self._numbers = list(range(region_count))  # one object for each
        self._stretches = _Stretches(self._numbers, tuple)
        self._unpacked = lru_cache(maxsize=64)(self._unpack)

    def __len__(self) -> int:
        return len(self.items)

    @overload
    def __getitem__(self, index: int) -> Members: ...

    @overload
    def __getitem__(self, index: slice) -> list[Members]: ...

    def __getitem__(self, index: int | slice) -> Members | list[Members]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        item = self.items[index]
        return self._unpacked(index) if isinstance(item, int) else item

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __reduce__(self) -> tuple[object, ...]:
        return PackedSets, (self.items, len(self._numbers))

    def joined(self, numerals: Sequence[str]) -> Iterator[str]:
        """Each set as the numerals of its members, with commas between."""
        stretches = _Stretches(numerals, ",".join)
        for item in self.items:
            yield ",".join(stretches.of(item) if isinstance(item, int) else map(numerals.__getitem__, item))

    def _unpack(self, index: int) -> Members:
        item = self.items[index]
        return tuple(chain.from_iterable(self._stretches.of(item))) if isinstance(item, int) else item


class _Stretches(Generic[T]):
    """Has `collect` make something of the `values` that each stretch of bits selects."""

    def __init__(self, values: Sequence[object], collect: Callable[..., T]) -> None:
        self._values = values
        self._collect = collect
        self._known: dict[tuple[int, bytes], T] = {}

    def of(self, bits: int) -> list[T]:
        if len(self._known) > _MOST_STRETCHES:
            self._known = {}
        known, parts = self._known, []
        data = bits.to_bytes(-(-bits.bit_length() // (8 * _STRETCH)) * _STRETCH, "little")
        for offset in range(0, len(data), _STRETCH):
            stretch = data[offset : offset + _STRETCH]
            if stretch != _NO_MEMBERS:
                part = known.get((offset, stretch))
                if part is None:
                    chosen = bin(int.from_bytes(stretch, "little"))[:1:-1].encode().translate(_DIGIT_VALUES)
                    values = self._values[8 * offset : 8 * (offset + _STRETCH)]
                    part = known[offset, stretch] = self._collect(compress(values, chosen))
                parts.append(part)
        return parts
