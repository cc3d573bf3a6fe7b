"""Sets of regions as ints, which share a bit exactly when the two may share a byte.

That is the question to ask before a store is moved or dropped, since a pool may hand the same bytes out again
as another type. Whether a store can change what a load gives is a narrower one, which cells answer: see
`RegionMasks.changers`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from cpa.report.model import Region

_CHARACTERS = ("char", "signed char", "unsigned char")


class RegionMasks:
    """The low bits stand for the regions, in their order, and the others for each offset in each object."""

    def __init__(self, regions: Sequence[Region], as_characters: Collection[int]) -> None:
        """C lets characters be the bytes of any type, so a region that is accessed so meets every cell."""
        self._regions = regions
        self._cells = [
            None if index in as_characters or _holds_characters(region) else region.cell
            for index, region in enumerate(regions)
        ]
        self._places: dict[str, dict[int | None, int]] = defaultdict(dict)
        self._in_object: dict[str, list[int]] = defaultdict(list)
        self._count = len(regions)
        for index, region in enumerate(regions):
            self._in_object[region.object].append(index)
            if region.offset not in self._places[region.object]:
                self._places[region.object][region.offset] = self._count
                self._count += 1
        self._changers: dict[int, int] = {}

    def mask(self, members: Sequence[int]) -> int:
        bits = list(members)
        for name, offset in {self._regions[member][1:3] for member in members}:
            places = self._places[name]
            bits += places.values() if offset is None else (places[offset],)
        return self._from_bits(bits)

    def changers(self, loaded: int) -> int:
        """The mask that a store must share a bit with, to change what a load of these regions gives."""
        if loaded not in self._changers:
            by_object: dict[str, list[int]] = defaultdict(list)
            for index in _bits_in(loaded & ((1 << len(self._regions)) - 1)):
                by_object[self._regions[index].object].append(index)
            met = (self._met(name, regions) for name, regions in by_object.items())
            self._changers[loaded] = self._from_bits(index for each in met for index in each)
        return self._changers[loaded]

    def _met(self, name: str, loaded: list[int]) -> Iterator[int]:
        cells_at: dict[int | None, set[int | None]] = defaultdict(set)
        for index in loaded:
            cells_at[self._regions[index].offset].add(self._cells[index])
        anywhere, everywhere = cells_at.get(None, set()), set().union(*cells_at.values())
        for index in self._in_object[name]:
            region, cell = self._regions[index], self._cells[index]
            for cells in (everywhere,) if region.offset is None else (anywhere, cells_at.get(region.offset)):
                if cells and (cell is None or cell in cells or None in cells):
                    yield index

    def _from_bits(self, bits: Iterable[int]) -> int:
        raw = bytearray(self._count // 8 + 1)
        for bit in bits:
            raw[bit >> 3] |= 1 << (bit & 7)
        return int.from_bytes(raw, "little")


def _holds_characters(region: Region) -> bool:
    return region.type is None or region.type.partition("[")[0].strip() in _CHARACTERS


def _bits_in(mask: int) -> Iterator[int]:
    digits = f"{mask:b}"[::-1]
    at = digits.find("1")
    while at >= 0:
        yield at
        at = digits.find("1", at + 1)
