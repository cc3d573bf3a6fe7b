"""Memory without regard to order: a read yields all that any write to the same bytes and cell has stored.

Accesses through equal sets are handled as one. Reads and writes are collected while the solver works
through the registers, and `settle` then answers them together.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import Protocol

from cpa.analysis import tuning
from cpa.analysis.memory.cells import ANY_CELL, Cells
from cpa.analysis.memory.gather import Delivery, Gather
from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.places import Place, overlap
from cpa.analysis.memory.sets import EMPTY, SetTable, Unions

__all__ = ["Delivery", "FlatMemory", "Gather", "Memory"]

_BUCKET = 32  # bytes; accesses at fixed offsets are compared only within a bucket


class Memory(Protocol):
    """What the solver needs of memory. The sets that it passes for one node only ever grow."""

    def read(self, node: int, pointer: int, size: int) -> None: ...

    def write(self, node: int, pointer: int, size: int, value: int) -> None: ...

    def settle(self) -> Iterator[Delivery]:
        """Answers the reads. Memory may hold work back until it is asked again with nothing new."""

    def is_behind(self) -> bool:
        """Whether it holds work back."""


class _Extent:
    """The bytes and the cell that an access covers, in whichever object."""

    __slots__ = ("bucket", "cell", "overlaps", "place", "read", "size", "written")

    def __init__(self, place: Place | None, size: int, cell: int) -> None:
        self.place, self.size, self.cell = place, size, cell
        first = None if place is None else place.offset // _BUCKET
        self.bucket = first if place is not None and (place.end(size) - 1) // _BUCKET == first else None
        self.read: dict[int, _Slot] = {}  # by object
        self.written: dict[int, _Slot] = {}
        self.overlaps: dict[_Extent, bool] = {}

    def shares_bytes(self, other: _Extent) -> bool:
        if self.place is None or other.place is None:
            return True
        found = self.overlaps.get(other)
        if found is None:
            found = self.overlaps[other] = overlap(self.place, self.size, other.place, other.size)
        return found


class _Slot:
    """An extent in one object."""

    __slots__ = ("extent", "key", "readers", "value")

    def __init__(self, extent: _Extent) -> None:
        self.extent = extent
        self.key = 0  # if it is read
        self.value = EMPTY  # if it is written
        self.readers: list[int] = []  # the keys of the read slots that it meets


class _Index:
    """Finds the slots of one object that meet an extent."""

    __slots__ = ("by_bucket", "by_cell")

    def __init__(self) -> None:
        self.by_cell: dict[int, list[_Slot]] = {}
        self.by_bucket: dict[int | None, list[_Slot]] = {}  # those of any cell

    def add(self, slot: _Slot) -> None:
        self.by_cell.setdefault(slot.extent.cell, []).append(slot)
        if slot.extent.cell == ANY_CELL:
            self.by_bucket.setdefault(slot.extent.bucket, []).append(slot)

    def meeting(self, extent: _Extent, cells: Cells) -> list[_Slot]:
        by_cell = self.by_cell
        if not by_cell:
            return []
        if extent.bucket is None:
            slots = by_cell.get(ANY_CELL, []).copy()
        else:
            slots = self.by_bucket.get(None, []) + self.by_bucket.get(extent.bucket, [])
        if extent.cell == ANY_CELL:
            slots += [slot for cell, found in by_cell.items() if cell != ANY_CELL for slot in found]
        else:
            slots += by_cell.get(extent.cell, ())
            if links := cells.links[extent.cell]:
                for cell in by_cell.keys() & links:
                    slots += by_cell[cell]
        return [slot for slot in slots if extent.shares_bytes(slot.extent)]


class FlatMemory:
    """`values` is the table of the sets that are stored, which need not be sets of locations.

    A read watches keys: those of its slots, and for each of its objects the key of what was written to no
    particular place or cell in it.

    Without types, an object that serves as every type passes through thousands of places before its pointers
    widen to "anywhere", and matching those places in pairs would be wasted. So accesses at new places of such
    an object wait until nothing else moves. That changes the order of work, not its result.
    """

    def __init__(self, locations: Locations, values: Unions) -> None:
        self._locations = locations
        self._values = values
        self._keys = SetTable()
        self._gather = Gather(self._keys, values)
        self._numbers = count()
        self._written_anywhere: dict[int, int] = defaultdict(self._numbers.__next__)
        self._reads: dict[int, tuple[int, int]] = {}
        self._writes: dict[int, tuple[int, int, int]] = {}
        self._waiting_reads: dict[int, tuple[int, int]] = {}
        self._waiting_writes: dict[int, tuple[int, int, int]] = {}
        self._watched: dict[tuple[int, int], int] = {}  # by pointer and size
        self._watched_by_group: dict[tuple[int, int], int] = {}
        self._stored: dict[tuple[int, int], int] = {}
        self._stored_by_group: dict[tuple[int, int], int] = {}
        self._extents: dict[object, _Extent] = {}
        self._read_index: dict[int, _Index] = defaultdict(_Index)
        self._written_index: dict[int, _Index] = defaultdict(_Index)
        self._slot_counts: Counter[int] = Counter()
        self._busy = inf if locations.typed else tuning.BUSY_SLOTS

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
        for group in locations.groups[locations.holders[pointer]]:
            extent = self._extent(group, size)
            for owner in locations.object_sets.members(group & LOW):
                values.append(held[self._written_anywhere[owner]])
                if (slot := extent.read.get(owner)) is not None:
                    values.append(held[slot.key])
                else:
                    values += [
                        each.value for each in self._written_index[owner].meeting(extent, locations.cells)
                    ]
        return self._values.union_all(values)

    def close(self) -> None:
        """Frees all that `held` does not need. The collector is off, and slots lie on cycles."""
        held, self._keys = self._gather.held, SetTable()
        self._gather = Gather(self._keys, self._values)
        self._watched, self._watched_by_group, self._stored, self._stored_by_group = {}, {}, {}, {}
        self._read_index.clear()
        for extent in self._extents.values():
            extent.read.clear()
            extent.overlaps.clear()
            for slot in extent.written.values():
                slot.readers = []
            extent.written.clear()
        self._gather.held.update({key: held[key] for key in self._written_anywhere.values()})

    def _extent(self, group: int, size: int) -> _Extent:
        extent = self._extents.get((group >> SHIFT, size))
        if extent is None:
            place, label = self._locations.spots[group >> SHIFT]
            key = (place and Place(place.offset, place.arrays), size if place else 0, label.cell)
            extent = self._extents[group >> SHIFT, size] = self._extents.setdefault(key, _Extent(*key))
        return extent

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
        locations, known = self._locations, self._watched_by_group
        parts = []
        is_complete = True
        for group in locations.groups[locations.holders[pointer]]:
            keys = known.get((group, size))
            if keys is None:
                extent, owners = self._extent(group, size), locations.object_sets.members(group & LOW)
                slots = [extent.read.get(owner) or self._new_read_slot(extent, owner) for owner in owners]
                found = {slot.key for slot in slots if slot is not None}
                keys = self._keys.of(found.union(map(self._written_anywhere.__getitem__, owners)))
                if len(found) == len(slots):
                    known[group, size] = keys
                else:
                    is_complete = False
            parts.append(keys)
        return self._keys.union_all(parts), is_complete

    def _apply_writes(self) -> None:
        locations, union_all = self._locations, self._values.union_all
        by_pointer: dict[tuple[int, int], list[int]] = defaultdict(list)
        for node, (pointer, size, _) in self._writes.items():
            by_pointer[pointer, size].append(node)
        by_group: dict[tuple[int, int], list[int]] = defaultdict(list)
        grown = {}
        for (pointer, size), nodes in by_pointer.items():
            before = self._stored.get((pointer, size), EMPTY)
            value = union_all([before, *[self._writes[node][2] for node in nodes]])
            if value != before:
                grown[pointer, size] = value
                for group in locations.groups[locations.holders[pointer]]:
                    by_group[group, size].append(value)
        unfinished = self._write_groups(by_group)
        for (pointer, size), nodes in by_pointer.items() if unfinished or self._waiting_writes else ():
            if any((group, size) in unfinished for group in locations.groups[locations.holders[pointer]]):
                grown.pop((pointer, size), None)
                self._waiting_writes.update({node: self._writes[node] for node in nodes})
            else:
                for node in nodes:
                    self._waiting_writes.pop(node, None)
        self._stored.update(grown)
        self._writes = {}

    def _write_groups(self, by_group: dict[tuple[int, int], list[int]]) -> set[tuple[int, int]]:
        """Gives those with a slot that has to wait."""
        members, union_all, put = (
            self._locations.object_sets.members,
            self._values.union_all,
            self._gather.put,
        )
        incoming: dict[_Slot, list[int]] = defaultdict(list)
        unfinished = set()
        for (group, size), values in by_group.items():
            before = self._stored_by_group.get((group, size), EMPTY)
            value = union_all([before, *values])
            if value == before:
                continue
            extent = self._extent(group, size)
            for owner in members(group & LOW):
                if extent.place is None and extent.cell == ANY_CELL:
                    put(self._written_anywhere[owner], value)
                elif (slot := extent.written.get(owner) or self._new_written_slot(extent, owner)) is None:
                    unfinished.add((group, size))
                elif slot.value != value:
                    incoming[slot].append(value)
            if (group, size) not in unfinished:
                self._stored_by_group[group, size] = value
        for slot, values in incoming.items():
            value = union_all([slot.value, *values])
            if value != slot.value:
                slot.value = value
                for key in slot.readers:
                    put(key, value)
        return unfinished

    def _new_slot(self, extent: _Extent, owner: int) -> _Slot | None:
        if extent.place is not None and self._slot_counts[owner] >= self._busy:
            return None
        self._slot_counts[owner] += 1
        return _Slot(extent)

    def _new_written_slot(self, extent: _Extent, owner: int) -> _Slot | None:
        slot = self._new_slot(extent, owner)
        if slot is not None:
            extent.written[owner] = slot
            self._written_index[owner].add(slot)
            slot.readers = [
                each.key for each in self._read_index[owner].meeting(extent, self._locations.cells)
            ]
        return slot

    def _new_read_slot(self, extent: _Extent, owner: int) -> _Slot | None:
        slot = self._new_slot(extent, owner)
        if slot is not None:
            slot.key = next(self._numbers)
            extent.read[owner] = slot
            self._read_index[owner].add(slot)
            for written in self._written_index[owner].meeting(extent, self._locations.cells):
                written.readers.append(slot.key)
                self._gather.put(slot.key, written.value)
        return slot
