"""Abstract objects, the locations in them, and sets of locations.

A location is a small integer. Each object has one that means "anywhere in it", and that integer names
the object too. In a set, it absorbs the object's other locations, and so does a crowd of them. That
bounds every set, and being a property of the set alone, it does not depend on the order of solving.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass

from cpa.analysis.layout import UNBOUNDED, innermost_element, size_of
from cpa.analysis.places import Bounds, Lost, Place, moved
from cpa.analysis.sets import GrowingMask, SetTable, bits_of, members_of, without
from cpa.ir.ops import Move, Position
from cpa.ir.program import ABSOLUTE, OUTSIDE, Linkage, MemoryObject, ObjectKind, Program

CROWD = 24
"""A set with more locations than this in one object holds "anywhere in it" instead."""

_NO_BOUNDS = Bounds(UNBOUNDED, None, False)


@dataclass(slots=True)
class AbstractObject:
    kind: ObjectKind
    symbol: str  # empty for a heap block
    bounds: Bounds
    undivided: bool = False  # has one location only
    read_only: bool = False
    temporary: bool = False
    frame: Hashable = None  # for a local, the `Instance.frame` whose call makes it
    sites: tuple[Position, ...] = ()  # for a heap block, the calls that name it, outermost first
    carved: bool = False  # a heap block that a declared allocator cut from its pool


class Category(dict[int, int]):
    """Maps a set to its part that lies in objects of some category."""

    def __init__(self, locations: Locations, includes: Callable[[AbstractObject], bool]) -> None:
        self._locations = locations
        self._includes = includes
        self._mask = 0
        self._judged = 0  # the mask covers the locations below this one

    def __missing__(self, pointer: int) -> int:
        locations = self._locations
        if locations.large[pointer]:
            self._mask |= bits_of(self._among(range(self._judged, len(locations.object_of))))
            self._judged = len(locations.object_of)
            part = locations.of_bits(locations.large[pointer] & self._mask)
        else:
            kept = self._among(locations.small[pointer])
            part = pointer if len(kept) == len(locations.small[pointer]) else locations.of(kept)
        self[pointer] = part
        return part

    def _among(self, members: Iterable[int]) -> set[int]:
        objects, object_of = self._locations.objects, self._locations.object_of
        return {location for location in members if self._includes(objects[object_of[location]])}


class Locations(SetTable):
    def __init__(self, program: Program) -> None:
        super().__init__()
        self.program = program
        self.objects: dict[int, AbstractObject] = {}
        self.object_of: list[int] = []
        self.place_of: list[Place | None] = []  # None: anywhere
        self.moves: list[tuple[Move, int]] = []
        self.moved_sets: list[dict[int, int]] = []  # for each of `moves`, the results so far
        self._moved_locations: list[dict[int, int]] = []
        self._move_indexes: dict[tuple[Move, int], int] = {}
        self._by_key: dict[Hashable, int] = {}
        self._by_place: dict[tuple[int, Place], int] = {}
        self._placed = GrowingMask()
        self._parts: dict[int, tuple[int, int]] = {}
        self.functions = Category(self, lambda made: made.kind == "function")
        self.data = Category(self, lambda made: made.kind != "function")
        self.holders = Category(self, lambda made: made.kind not in ("function", "string"))
        self.lasting = Category(self, lambda made: made.kind != "function" and not made.temporary)
        self.writable = Category(self, lambda made: not made.read_only)

    def named(self, symbol: str, frame: Hashable = None) -> int:
        """The object of a symbol. A `frame` gets its own copy of a local."""
        symbol = self.program.resolve(symbol)
        key = symbol if frame is None else (symbol, frame)
        known = self._by_key.get(key)
        if known is not None:
            return known
        source = self.program.objects.get(symbol)
        if source is None:
            return self.add(key, AbstractObject("function", symbol, _NO_BOUNDS, True, True))
        return self.add(key, _declared(source, source.function if frame is None else frame))

    def add(self, key: Hashable, made: AbstractObject) -> int:
        """The object known by `key`, which is `made` if there is none yet."""
        index = self._by_key.get(key)
        if index is None:
            index = self._by_key[key] = len(self.object_of)
            self.object_of.append(index)
            self.place_of.append(None)
            self.objects[index] = made
        return index

    def at(self, owner: int, place: Place) -> int:
        if self.objects[owner].undivided:
            return owner
        location = self._by_place.get((owner, place))
        if location is None:
            location = self._by_place[owner, place] = len(self.object_of)
            self.object_of.append(owner)
            self.place_of.append(place)
            self._placed.add(location)
        return location

    def address_of(self, owner: int) -> int:
        """The set that holds the start of an object."""
        return self.single(self.at(owner, Place(0)))

    def move_index(self, move: Move, amount: int) -> int:
        index = self._move_indexes.get((move, amount))
        if index is None:
            index = self._move_indexes[move, amount] = len(self.moves)
            self.moves.append((move, amount))
            self.moved_sets.append({0: 0})
            self._moved_locations.append({})
        return index

    def moved(self, pointer: int, move: int) -> int:
        """The set `pointer` after the arithmetic `moves[move]`."""
        result = self.moved_sets[move].get(pointer)
        if result is None:
            result = self.moved_sets[move][pointer] = self._move_set(pointer, move)
        return result

    def parts(self, pointer: int) -> tuple[int, int]:
        """The locations that are anywhere in their objects, and those that have a place."""
        parts = self._parts.get(pointer)
        if parts is None:
            if self.large[pointer]:
                placed = self.of_bits(self.large[pointer] & self._placed.bits())
            else:
                placed = self.of({m for m in self.small[pointer] if self.object_of[m] != m})
            parts = self._parts[pointer] = (self.difference(pointer, placed), placed)
        return parts

    def _move_set(self, pointer: int, move: int) -> int:
        if self.moves[move][0] is Move.FIELD:  # a function has no members
            pointer = self.data[pointer]
        if self.large[pointer]:
            whole, placed = self.parts(pointer)
            if whole:  # large sets often differ only in the part that does not move
                return self.union(whole, self.moved(placed, move))
        known = self._moved_locations[move]
        results = set()
        for location in self.members(pointer):
            result = known.get(location)
            if result is None:
                result = known[location] = self._move_location(location, *self.moves[move])
            results.add(result)
        results.discard(-1)
        return self.of(results)

    def _move_location(self, location: int, move: Move, amount: int) -> int:
        owner, place = self.object_of[location], self.place_of[location]
        if place is None:
            return location
        result = moved(place, move, amount, self.objects[owner].bounds)
        if isinstance(result, Lost):
            return owner if result is Lost.ANYWHERE else -1
        return self.at(owner, result)

    def _reduced(self, members: set[int]) -> Collection[int]:
        if len(members) < 2:
            return members
        object_of = self.object_of
        return [m for m in members if object_of[m] == m or object_of[m] not in members]

    def _reduced_bits(self, bits: int) -> int:
        placed = members_of(bits & self._placed.bits())
        object_of = self.object_of
        counts = Counter(map(object_of.__getitem__, placed))
        absorbing = set(members_of(bits & bits_of(counts)))
        absorbing.update(owner for owner, count in counts.items() if count > CROWD)
        if not absorbing:
            return bits
        absorbed = [location for location in placed if object_of[location] in absorbing]
        return without(bits, bits_of(absorbed)) | bits_of(absorbing)


def _declared(source: MemoryObject, frame: Hashable) -> AbstractObject:
    shape = source.shape
    opaque = source.symbol in (OUTSIDE, ABSOLUTE) or (source.linkage is Linkage.DECLARED and not shape.size)
    is_text = source.kind == "string" or (shape.element is not None and innermost_element(shape).size == 1)
    # An initializer may extend a flexible last member past the size of the type.
    last = shape
    while last.members:
        last = last.members[-1].shape
    size = size_of(shape) if last.size and shape.size else UNBOUNDED
    return AbstractObject(
        source.kind,
        source.symbol,
        _NO_BOUNDS if opaque else Bounds(size, shape, True),
        undivided=opaque or is_text,
        read_only=source.read_only or source.kind == "string",
        temporary=source.temporary,
        frame=frame if source.kind == "local" else None,
    )
