"""Memory without regard to order: a read yields all that any overlapping write has stored.

Accesses through equal sets are handled as one. Reads and writes are collected while the solver works
through the registers, and `settle` then answers them together.

An object that serves as every type passes through thousands of places before its pointers widen to
"anywhere", and matching those places in pairs would be wasted. So accesses at new places of a busy object
wait until nothing else moves. By then most have widened. Waiting changes the order of work, not its result.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Protocol

from cpa.analysis.memory.gather import Delivery, Gather
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.places import Place, overlap
from cpa.analysis.memory.sets import EMPTY, SetTable, Unions

__all__ = ["Delivery", "FlatMemory", "Gather", "Memory"]

_BUCKET = 32  # bytes; accesses at fixed offsets are compared only within a bucket
_BUSY = 128  # cells in one object; this doubles whenever only waiting accesses are left


class Memory(Protocol):
    """What the solver needs of memory. The sets that it passes for one node only ever grow."""

    def read(self, node: int, pointer: int, size: int) -> None: ...

    def write(self, node: int, pointer: int, size: int, value: int) -> None: ...

    def settle(self) -> Iterator[Delivery]:
        """Answers the reads. Memory may hold work back until it is asked again with nothing new."""

    def is_behind(self) -> bool:
        """Whether it holds work back."""


class _Cell:
    """The bytes that an access of one size at one place covers."""

    __slots__ = ("key", "place", "readers", "size", "value")

    def __init__(self, place: Place, size: int) -> None:
        self.place = place
        self.size = size
        self.key = 0  # if it is read
        self.value = EMPTY  # if it is written
        self.readers: list[int] = []  # the keys of the read cells that it overlaps


class _CellIndex:
    """Finds the cells of an object that overlap another."""

    def __init__(self) -> None:
        self._all: dict[int, list[_Cell]] = defaultdict(list)
        self._by_bucket: dict[tuple[int, int | None], list[_Cell]] = defaultdict(list)

    def add(self, owner: int, cell: _Cell) -> None:
        self._all[owner].append(cell)
        self._by_bucket[owner, _bucket(cell)].append(cell)

    def overlapping(self, owner: int, cell: _Cell) -> list[_Cell]:
        candidates = self._all.get(owner, [])
        if len(candidates) > 4 and (bucket := _bucket(cell)) is not None:
            candidates = self._by_bucket.get((owner, None), []) + self._by_bucket.get((owner, bucket), [])
        return [other for other in candidates if overlap(cell.place, cell.size, other.place, other.size)]


def _bucket(cell: _Cell) -> int | None:
    first = cell.place.offset // _BUCKET
    return first if (cell.place.end(cell.size) - 1) // _BUCKET == first else None


class _Keys(dict[int, int]):
    """Numbers things as they are first asked for, from a counter that others share."""

    def __init__(self, numbers: Iterator[int]) -> None:
        self._numbers = numbers

    def __missing__(self, thing: int) -> int:
        key = self[thing] = next(self._numbers)
        return key


class FlatMemory:
    """`values` is the table of the sets that are stored, which need not be sets of locations.

    A read watches keys. Anywhere in an object, that is the key of all that was written in it. At a place,
    they are the key of its cell and the key of what was written to no particular place in the object.
    """

    def __init__(self, locations: Locations, values: Unions) -> None:
        self._locations = locations
        self._values = values
        self._keys = SetTable()
        self._gather = Gather(self._keys, values)
        self._numbers = count()
        self._all_written = _Keys(self._numbers)
        self._written_anywhere = _Keys(self._numbers)
        self._reads: dict[int, tuple[int, int]] = {}
        self._writes: dict[int, tuple[int, int, int]] = {}
        self._waiting_reads: dict[int, tuple[int, int]] = {}
        self._waiting_writes: dict[int, tuple[int, int, int]] = {}
        self._watched: dict[tuple[int, int], int] = {}  # by pointer and size
        self._stored: dict[tuple[int, int], int] = {}
        self._read_cells: dict[tuple[int, int], _Cell] = {}  # by location and size
        self._written_cells: dict[tuple[int, int], _Cell] = {}
        self._read_index = _CellIndex()
        self._written_index = _CellIndex()
        self._cell_counts: Counter[int] = Counter()
        self._busy = _BUSY

    def read(self, node: int, pointer: int, size: int) -> None:
        self._reads[node] = (pointer, size)

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        self._writes[node] = (pointer, size, value)

    def is_behind(self) -> bool:
        return bool(self._waiting_reads or self._waiting_writes)

    def settle(self) -> Iterator[Delivery]:
        if not self._reads and not self._writes and self.is_behind():
            self._busy *= 2
            self._reads, self._writes = self._waiting_reads.copy(), self._waiting_writes.copy()
        self._apply_writes()
        self._apply_reads()
        return self._gather.settle()

    def held(self, pointer: int, size: int) -> int:
        """What has been settled so far for a read, without asking to be told of more."""
        locations, held = self._locations, self._gather.held
        values = []
        for location in locations.members(locations.holders[pointer]):
            owner, place = locations.object_of[location], locations.place_of[location]
            if place is None:
                values.append(held[self._all_written[owner]])
                continue
            values.append(held[self._written_anywhere[owner]])
            if (cell := self._read_cells.get((location, size))) is not None:
                values.append(held[cell.key])
            else:  # the place was only read as part of the whole object
                values += [each.value for each in self._written_index.overlapping(owner, _Cell(place, size))]
        return self._values.union_all(values)

    def _apply_reads(self) -> None:
        requests, waiting = self._gather.requests, self._waiting_reads
        unfinished: dict[tuple[int, int], int] = {}
        for node, read in self._reads.items():
            keys = self._watched.get(read)
            if keys is None and read not in unfinished:
                keys, is_complete = self._keys_to_watch(*read)
                (self._watched if is_complete else unfinished)[read] = keys
            if read in unfinished:
                requests[node], waiting[node] = unfinished[read], read
            elif keys is not None:
                requests[node] = keys
                if waiting:
                    waiting.pop(node, None)
        self._reads = {}

    def _keys_to_watch(self, pointer: int, size: int) -> tuple[int, bool]:
        locations = self._locations
        whole, placed = locations.parts(locations.holders[pointer])
        if (whole, 0) not in self._watched:
            self._watched[whole, 0] = self._keys.of(
                set(map(self._all_written.__getitem__, locations.members(whole)))
            )
        keys = set()
        is_complete = True
        for location in locations.members(placed):
            keys.add(self._written_anywhere[locations.object_of[location]])
            cell = self._read_cells.get((location, size)) or self._new_read_cell(location, size)
            if cell is None:
                is_complete = False
            else:
                keys.add(cell.key)
        return self._keys.union(self._watched[whole, 0], self._keys.of(keys)), is_complete

    def _apply_writes(self) -> None:
        locations, union_all = self._locations, self._values.union_all
        groups: dict[tuple[int, int], list[int]] = defaultdict(list)
        for node, (pointer, size, _) in self._writes.items():
            groups[pointer, size].append(node)
        anywhere: dict[int, list[int]] = defaultdict(list)
        incoming: dict[_Cell, list[int]] = defaultdict(list)
        for (pointer, size), nodes in groups.items():
            before = self._stored.get((pointer, size), EMPTY)
            value = union_all([before, *[self._writes[node][2] for node in nodes]])
            is_complete = True
            if value != before:
                whole, placed = locations.parts(locations.holders[pointer])
                anywhere[whole].append(value)
                is_complete = self._write_places(placed, size, value, incoming)
            if is_complete:
                self._stored[pointer, size] = value
            for node in nodes:
                if is_complete:
                    self._waiting_writes.pop(node, None)
                else:
                    self._waiting_writes[node] = self._writes[node]
        self._writes = {}
        put = self._gather.put
        for whole, values in anywhere.items():
            value = union_all(values)
            for owner in locations.members(whole):
                put(self._all_written[owner], value)
                put(self._written_anywhere[owner], value)
        for cell, values in incoming.items():
            value = union_all([cell.value, *values])
            if value != cell.value:
                cell.value = value
                for key in cell.readers:
                    put(key, value)

    def _write_places(self, placed: int, size: int, value: int, incoming: dict[_Cell, list[int]]) -> bool:
        is_complete = True
        members = self._locations.members(placed)
        for owner in set(map(self._locations.object_of.__getitem__, members)):
            self._gather.put(self._all_written[owner], value)
        for location in members:
            cell = self._written_cells.get((location, size)) or self._new_written_cell(location, size)
            if cell is None:
                is_complete = False
            else:
                incoming[cell].append(value)
        return is_complete

    def _new_cell(self, location: int, size: int) -> _Cell | None:
        owner, place = self._locations.object_of[location], self._locations.place_of[location]
        if self._cell_counts[owner] >= self._busy:
            return None
        assert place is not None
        self._cell_counts[owner] += 1
        return _Cell(place, size)

    def _new_written_cell(self, location: int, size: int) -> _Cell | None:
        cell = self._new_cell(location, size)
        if cell is not None:
            owner = self._locations.object_of[location]
            self._written_cells[location, size] = cell
            self._written_index.add(owner, cell)
            cell.readers = [reader.key for reader in self._read_index.overlapping(owner, cell)]
        return cell

    def _new_read_cell(self, location: int, size: int) -> _Cell | None:
        cell = self._new_cell(location, size)
        if cell is not None:
            owner = self._locations.object_of[location]
            cell.key = next(self._numbers)
            self._read_cells[location, size] = cell
            self._read_index.add(owner, cell)
            for written in self._written_index.overlapping(owner, cell):
                written.readers.append(cell.key)
                self._gather.put(cell.key, written.value)
        return cell
