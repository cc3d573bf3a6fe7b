"""Creates and reads the file that the runtime records into. runtime/log.c describes its records."""

from __future__ import annotations

import struct
from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from cpa.check.debuginfo import DebugInfo
from cpa.errors import InputError

_HEADER = struct.Struct("=4Q32x")
_RECORD = struct.Struct("=4xI7Q")
_CONTEXT, _OBJECT, _EXTENT, _SITE, _PAIR, _TOUCH, _EDGE, _EFFECT, _POINTER_CALL, _FLOW, _CROSSING = range(
    1, 12
)
_IS_STORE, _IS_RANGE, _IN_LIBRARY = 1, 2, 4
_EXTENTS_PER_EFFECT = 256
_CAPACITY = 1 << 26
_LOW_HALF = (1 << 32) - 1
_BY_LIBRARY = 1 << 63
_ANYWHERE = (1 << 64) - 1


class Origin(IntEnum):
    """The kinds of object in runtime/objects.c."""

    UNKNOWN = 0
    VARIABLE = 1
    HEAP = 2
    LIBRARY_HEAP = 3
    CARVED = 4
    UNNAMED_STACK = 5
    DYNAMIC_STACK = 6
    EXTERNAL = 7
    BETWEEN_FRAMES = 8


class SeenObject(NamedTuple):
    origin: Origin
    number: int = 0  # in `DebugInfo.variables`, or for stack memory and allocators in `DebugInfo.functions`
    calls: tuple[int, ...] = ()  # the return addresses at its allocation, innermost first
    pool: int = 0  # the object that it was carved from
    offset_in_pool: int | None = None
    header: int = 0  # bytes from its start to the allocator's result


class Extent(NamedTuple):
    object: int  # a key of `Observations.objects`
    offset: int | None  # None: not kept
    size: int  # of a range of bytes; 0 for a scalar, which counts by its start


@dataclass(eq=False)
class SeenAccess:
    """A load or store instruction, or one kind of access by one call of a library function."""

    pc: int
    is_store: bool
    in_library: bool
    size: int
    executions: int
    redundant: int
    extents: list[Extent] = field(default_factory=list)


@dataclass
class SeenCall:
    """A call instruction with one callee. `mod` and `ref` have a bit for each of `Observations.extents`."""

    pc: int  # 0 if unknown
    callee: int
    mod: int = 0
    ref: int = 0
    is_callback: bool = False  # then `pc` is the call of the library function that made it
    through_pointer: bool = False  # known only for a library function


class SeenFlow(NamedTuple):
    """A load that read what a store had put there, or a pointer that was copied there from a store."""

    load: SeenAccess
    store: SeenAccess
    extent: Extent  # one of those where it happened
    pointee: int | None  # the object that the value points into; None if the store wrote to `extent` itself


class SeenCrossing(NamedTuple):
    """A load from one carved block that read what a store had put into another."""

    load: SeenAccess
    store: SeenAccess
    read: int  # keys of `Observations.objects`
    written: int


class Counts(NamedTuple):
    """Executed accesses to globals, to locals whose address is taken, and through pointers."""

    loads: int
    stores: int
    redundant_loads: int  # the same activation had last loaded the same value from the same address


@dataclass
class Observations:
    """All that the runs of one build did. It needs neither the build nor its folder any more."""

    info: DebugInfo
    objects: dict[int, SeenObject] = field(default_factory=dict)
    extents: dict[int, Extent] = field(default_factory=dict)
    accesses: list[SeenAccess] = field(default_factory=list)
    calls: list[SeenCall] = field(default_factory=list)
    flows: list[SeenFlow] = field(default_factory=list)
    crossings: list[SeenCrossing] = field(default_factory=list)

    def counts(self) -> Counts:
        own = [access for access in self.accesses if not access.in_library]
        return Counts(
            loads=sum(access.executions for access in own if not access.is_store),
            stores=sum(access.executions for access in own if access.is_store),
            redundant_loads=sum(access.redundant for access in own),
        )


def create_log(path: Path, code_size: int) -> None:
    """The file is sparse, so it takes only the room that its records need."""
    buckets = 1 << min(max((code_size * 8).bit_length(), 16), 24)
    path.unlink(missing_ok=True)
    with path.open("wb") as file:
        file.write(_HEADER.pack(buckets, _CAPACITY, 1, 0))
        file.truncate(_HEADER.size + 4 * buckets + _RECORD.size * _CAPACITY)


def read_log(path: Path, info: DebugInfo) -> Observations:
    with path.open("rb") as file:
        buckets, capacity, count, _ = _HEADER.unpack(file.read(_HEADER.size))
        if count > capacity:
            raise InputError(f"the runs made more than {capacity:,} distinct observations; use shorter ones")
        file.seek(_HEADER.size + 4 * buckets)
        return _decode(file.read(_RECORD.size * count), info)


def _decode(records: bytes, info: DebugInfo) -> Observations:
    """A record names only earlier ones, so one pass will do."""
    seen = Observations(info)
    contexts: dict[int, tuple[int, ...]] = {0: ()}
    sites: dict[int, SeenAccess] = {}
    site_of_pair: dict[int, SeenAccess] = {}
    edges: dict[int, SeenCall] = {}
    effects: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for index, (kind, a, b, v0, v1, v2, v3, v4) in enumerate(_RECORD.iter_unpack(records)):
        if kind == _TOUCH:
            site_of_pair[a & _LOW_HALF].extents.append(seen.extents[v0])
        elif kind == _EFFECT:
            effects[a].append((b, v0 | v1 << 64 | v2 << 128 | v3 << 192))
        elif kind == _FLOW:
            extent = Extent(b & _LOW_HALF, v0, 0)
            seen.flows.append(SeenFlow(sites[a & _LOW_HALF], sites[a >> 32], extent, b >> 32 or None))
        elif kind == _CROSSING:
            seen.crossings.append(SeenCrossing(sites[a & _LOW_HALF], sites[a >> 32], b & _LOW_HALF, b >> 32))
        elif kind == _PAIR:
            site = site_of_pair[index] = sites[a]
            site.extents += _extremes(b, v1, lowest=v3 ^ _ANYWHERE, highest=v4)
        elif kind == _EXTENT:
            seen.extents[v0] = Extent(a & _LOW_HALF, None if b == _ANYWHERE else b, a >> 32)
        elif kind == _SITE:
            sites[index] = SeenAccess(a, bool(b & _IS_STORE), bool(b & _IN_LIBRARY), b >> 8, v0, v1)
        elif kind == _EDGE:
            edges[index] = SeenCall(a & ~_BY_LIBRARY, b, is_callback=a >= _BY_LIBRARY)
        elif kind == _POINTER_CALL:
            seen.calls.append(SeenCall(a, b, through_pointer=True))
        elif kind == _CONTEXT:
            contexts[index] = (a, *contexts[b])
        elif kind == _OBJECT:
            seen.objects[index] = _decode_object(Origin(a & 0xFF), a >> 8, b, v0, contexts)
    for index, call in edges.items():
        call.ref, call.mod = (
            sum(bits << chunk * _EXTENTS_PER_EFFECT for chunk, bits in effects[index << 1 | is_store])
            for is_store in (0, 1)
        )
    seen.accesses = sorted(sites.values(), key=lambda site: (site.pc, site.is_store))
    seen.calls = sorted([*seen.calls, *edges.values()], key=lambda call: (call.pc, call.callee))
    return seen


def _extremes(object_key: int, kept: int, lowest: int, highest: int) -> list[Extent]:
    """A sample may lack the lowest and the highest offset."""
    if kept < 2 or highest == _ANYWHERE:
        return []
    return [Extent(object_key, lowest, 0), Extent(object_key, highest, 0)]


def _decode_object(
    origin: Origin, detail: int, pool: int, allocator: int, contexts: dict[int, tuple[int, ...]]
) -> SeenObject:
    if origin not in (Origin.HEAP, Origin.LIBRARY_HEAP, Origin.CARVED):
        return SeenObject(origin, detail)
    offset = None if pool >> 32 == _LOW_HALF else pool >> 32
    return SeenObject(origin, allocator, contexts[detail & _LOW_HALF], pool & _LOW_HALF, offset, detail >> 32)
