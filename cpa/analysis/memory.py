"""Memory without regard to order: a read yields all that any overlapping write has stored.

Accesses through equal sets are handled as one. Reads and writes are collected while the solver works
through the registers, and `settle` then answers them together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Protocol

from cpa.analysis.locations import Locations
from cpa.analysis.places import overlap
from cpa.analysis.sets import EMPTY, GrowingMask, SetTable, bits_of, members_of, without

Delivery = tuple[Collection[int], int]
"""Some loads, and a set that each of them yields."""

_BUCKET = 32  # bytes; accesses at fixed offsets are compared only within a bucket


class Memory(Protocol):
    """What the solver needs of memory. Each argument only ever grows."""

    def read(self, node: int, pointer: int, size: int) -> None: ...
    def write(self, node: int, pointer: int, size: int, value: int) -> None: ...
    def settle(self) -> Iterator[Delivery]: ...


class _Watch:
    __slots__ = ("nodes", "value")

    def __init__(self, value: int) -> None:
        self.value = value
        self.nodes: set[int] = set()


class Gather:
    """Values filed under keys. A node watches a set of keys, and is told the union of their values."""

    def __init__(self, keys: SetTable, values: SetTable) -> None:
        self._keys = keys
        self._values = values
        self.held: dict[int, int] = defaultdict(int)
        self._incoming: dict[int, list[int]] = defaultdict(list)
        self.requests: dict[int, int] = {}  # node -> the keys that it watches from now on
        self._watched: dict[int, int] = {}
        self._watches: dict[int, _Watch] = {}
        self._narrow: dict[int, list[int]] = defaultdict(list)  # key -> the small sets that hold it
        self._wide: set[int] = set()

    def put(self, key: int, value: int) -> None:
        self._incoming[key].append(value)

    def settle(self) -> Iterator[Delivery]:
        arrivals = self._move_watchers()
        for keys, values in self._grown(self._file_incoming()).items():
            watch = self._watches.get(keys)
            if watch is not None:
                values.append(watch.value)
                value = self._values.union_all(values)
                if value != watch.value:
                    watch.value = value
                    yield watch.nodes, value
        for keys, nodes in arrivals.items():
            watch = self._watches.get(keys) or self._new_watch(keys)
            watch.nodes.update(nodes)
            if watch.value:
                yield nodes, watch.value

    def _move_watchers(self) -> dict[int, list[int]]:
        arrivals: dict[int, list[int]] = defaultdict(list)
        watched, watches = self._watched, self._watches
        for node, keys in self.requests.items():
            before = watched.get(node, EMPTY)
            if before != keys:
                watched[node] = keys
                if keys:
                    arrivals[keys].append(node)
                if before:
                    nodes = watches[before].nodes
                    nodes.discard(node)
                    if not nodes:
                        del watches[before]
                        self._wide.discard(before)
        self.requests.clear()
        return arrivals

    def _file_incoming(self) -> list[int]:
        changed = []
        held, union_all = self.held, self._values.union_all
        for key, values in self._incoming.items():
            values.append(held[key])
            value = union_all(values)
            if value != values[-1]:
                held[key] = value
                changed.append(key)
        self._incoming.clear()
        return changed

    def _grown(self, changed: list[int]) -> dict[int, list[int]]:
        """For each watched set that holds a changed key, the values of those keys."""
        grown: dict[int, list[int]] = defaultdict(list)
        for key in changed:
            for keys in self._narrow.get(key, ()):
                grown[keys].append(self.held[key])
        if self._wide and changed:
            changed_bits = bits_of(changed)
            unions: dict[int, int] = {0: EMPTY}
            for keys in self._wide:
                common = self._keys.large[keys] & changed_bits
                if common not in unions:
                    unions[common] = self._values.union_all(map(self.held.__getitem__, members_of(common)))
                if common:
                    grown[keys].append(unions[common])
        return grown

    def _new_watch(self, keys: int) -> _Watch:
        value = self._values.union_all(map(self.held.__getitem__, self._keys.members(keys)))
        watch = self._watches[keys] = _Watch(value)
        if self._keys.large[keys]:
            self._wide.add(keys)
        for key in self._keys.small[keys]:
            self._narrow[key].append(keys)
        return watch


class _Cell:
    """The bytes that an access of one size at one location covers."""

    __slots__ = ("location", "readers", "size", "value")

    def __init__(self, location: int, size: int) -> None:
        self.location = location
        self.size = size
        self.value = EMPTY
        self.readers: list[_Cell] = []


class _CellIndex:
    """Finds the cells that overlap another."""

    def __init__(self, locations: Locations) -> None:
        self._locations = locations
        self._all: dict[int, list[_Cell]] = defaultdict(list)
        self._spread: dict[int, list[_Cell]] = defaultdict(list)
        self._fixed: dict[tuple[int, int], list[_Cell]] = defaultdict(list)

    def add(self, cell: _Cell) -> None:
        owner = self._locations.object_of[cell.location]
        self._all[owner].append(cell)
        bucket = self._bucket(cell)
        (self._spread[owner] if bucket is None else self._fixed[owner, bucket]).append(cell)

    def overlapping(self, cell: _Cell) -> list[_Cell]:
        place_of = self._locations.place_of
        owner, place = self._locations.object_of[cell.location], place_of[cell.location]
        candidates = self._all.get(owner, [])
        if place is None or not candidates:
            return candidates.copy()
        bucket = self._bucket(cell)
        if bucket is not None:
            candidates = self._spread.get(owner, []) + self._fixed.get((owner, bucket), [])
        return [
            other
            for other in candidates
            if (there := place_of[other.location]) is None or overlap(place, cell.size, there, other.size)
        ]

    def _bucket(self, cell: _Cell) -> int | None:
        place = self._locations.place_of[cell.location]
        if place is None or place.arrays or place.offset % _BUCKET + cell.size > _BUCKET:
            return None
        return place.offset // _BUCKET


class FlatMemory:
    """`values` is the table of the sets that are stored, which need not be sets of locations."""

    def __init__(self, locations: Locations, values: SetTable) -> None:
        self._locations = locations
        self._values = values
        self._reads: dict[int, Gather] = {}  # by size, each keyed by location
        self._read_cells = _CellIndex(locations)
        self._is_read: dict[int, set[int]] = defaultdict(set)
        self._read_masks: dict[int, GrowingMask] = defaultdict(GrowingMask)
        self._writes: dict[tuple[int, int], set[int]] = defaultdict(set)
        self._stored: dict[tuple[int, int], int] = {}
        self._written: dict[int, dict[int, _Cell]] = defaultdict(dict)
        self._written_cells = _CellIndex(locations)

    def read(self, node: int, pointer: int, size: int) -> None:
        reads = self._reads.get(size)
        if reads is None:
            reads = self._reads[size] = Gather(self._locations, self._values)
        reads.requests[node] = self._locations.holders[pointer]

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        self._writes[self._locations.holders[pointer], size].add(value)

    def settle(self) -> Iterator[Delivery]:
        self._apply_writes()
        for size, reads in self._reads.items():
            for pointer in set(reads.requests.values()):
                self._open_cells(pointer, size)
            yield from reads.settle()

    def _apply_writes(self) -> None:
        union_all = self._values.union_all
        incoming: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for (pointer, size), values in self._writes.items():
            before = self._stored.get((pointer, size), EMPTY)
            value = self._stored[pointer, size] = union_all([before, *values])
            if value != before:
                by_location = incoming[size]
                for location in self._locations.members(pointer):
                    by_location[location].append(value)
        self._writes.clear()
        for size, by_location in incoming.items():
            cells = self._written[size]
            for location, stored in by_location.items():
                cell = cells.get(location) or self._new_written_cell(location, size)
                stored.append(cell.value)
                value = union_all(stored)
                if value != cell.value:
                    cell.value = value
                    for reader in cell.readers:
                        self._reads[reader.size].put(reader.location, value)

    def _new_written_cell(self, location: int, size: int) -> _Cell:
        cell = self._written[size][location] = _Cell(location, size)
        cell.readers = self._read_cells.overlapping(cell)
        self._written_cells.add(cell)
        return cell

    def _open_cells(self, pointer: int, size: int) -> None:
        is_read, mask = self._is_read[size], self._read_masks[size]
        bits = self._locations.large[pointer]
        for location in members_of(without(bits, mask.bits())) if bits else self._locations.small[pointer]:
            if location not in is_read:
                is_read.add(location)
                mask.add(location)
                reader = _Cell(location, size)
                self._read_cells.add(reader)
                for cell in self._written_cells.overlapping(reader):
                    cell.readers.append(reader)
                    self._reads[size].put(location, cell.value)
