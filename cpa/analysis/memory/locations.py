"""Abstract objects, the locations in them, and address arithmetic on sets of locations."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

from cpa.analysis.memory.layout import UNBOUNDED, innermost_element, innermost_last_member, size_of
from cpa.analysis.memory.location_sets import FIRST_PLACED, LocationSets
from cpa.analysis.memory.places import Bounds, Lost, Place, moved
from cpa.analysis.memory.sets import EMPTY, pages_of
from cpa.ir.ops import Move, Position
from cpa.ir.program import ABSOLUTE, OUTSIDE, Linkage, MemoryObject, ObjectKind, Program

_REACH_STEP, _LONGEST_REACH = 8, 64  # bytes; finer steps would make more sets and drop few more literals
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
        self._excluded: set[int] = set()
        self._excluded_pages: dict[int, int] = {}
        self._judged = 0  # the two above cover the objects below this one
        self._of_whole = {EMPTY: EMPTY}

    def __missing__(self, pointer: int) -> int:
        locations, excluded = self._locations, self._excluded
        if self._judged < len(locations.objects):
            fresh = range(self._judged, len(locations.objects))
            found = [owner for owner in fresh if not self._includes(locations.objects[owner])]
            excluded.update(found)
            pages_of(found, self._excluded_pages)
            self._judged = fresh.stop
        placed = locations.placed[pointer]
        if not excluded.isdisjoint(map(locations.object_of.__getitem__, placed)):
            placed = tuple([each for each in placed if locations.object_of[each] not in excluded])
        part = self[pointer] = locations.joined(self._whole_part(locations.whole[pointer]), placed)
        return part

    def _whole_part(self, whole: int) -> int:
        if whole not in self._of_whole:
            table = self._locations.object_sets
            if table.large[whole]:
                self._of_whole[whole] = table.less(whole, self._excluded_pages)
            else:
                self._of_whole[whole] = table.of(set(table.small[whole]) - self._excluded)
        return self._of_whole[whole]


class Locations(LocationSets):
    def __init__(self, program: Program) -> None:
        super().__init__()
        self.program = program
        self.objects: dict[int, AbstractObject] = {}
        self.place_of: dict[int, Place | None] = {}  # None: anywhere
        self.moves: list[tuple[Move, int]] = []
        self.moved_sets: list[dict[int, int]] = []  # for each of `moves`, the results so far
        self._moved_locations: list[dict[int, int]] = []
        self._move_indexes: dict[tuple[Move, int], int] = {}
        self._by_key: dict[Hashable, int] = {}
        self._by_place: dict[tuple[int, Place], int] = {}
        self._reaching: dict[int, Category] = {}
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
            index = self._by_key[key] = len(self.objects)
            self.object_of[index], self.place_of[index] = index, None
            self.objects[index] = made
            if made.undivided:
                self.undivided.add(index)
        return index

    def at(self, owner: int, place: Place) -> int:
        if self.objects[owner].undivided:
            return owner
        location = self._by_place.get((owner, place))
        if location is None:
            location = self._by_place[owner, place] = FIRST_PLACED + len(self._by_place)
            self.object_of[location], self.place_of[location] = owner, place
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

    def _move_set(self, pointer: int, move: int) -> int:
        kind, amount = self.moves[move]
        if kind is Move.FIELD:
            pointer = self._with_member_at(amount)[pointer]
        whole, placed = self.parts(pointer)
        if whole:
            return self.union(whole, self.moved(placed, move))
        known = self._moved_locations[move]
        for location in self.placed[pointer]:
            if location not in known:
                known[location] = self._move_location(location, *self.moves[move])
        results = set(map(known.__getitem__, self.placed[pointer]))
        results.discard(-1)
        return self.of(results)

    def _with_member_at(self, offset: int) -> Category:
        """Leaves out functions, which have no members, and the string literals that end before it."""
        reach = min(offset - offset % _REACH_STEP, _LONGEST_REACH)
        if reach not in self._reaching:
            self._reaching[reach] = Category(self, partial(_reaches, reach))
        return self._reaching[reach]

    def _move_location(self, location: int, move: Move, amount: int) -> int:
        owner, place = self.object_of[location], self.place_of[location]
        assert place is not None
        result = moved(place, move, amount, self.objects[owner].bounds)
        if isinstance(result, Lost):
            return owner if result is Lost.ANYWHERE else -1
        return self.at(owner, result)


def _reaches(offset: int, made: AbstractObject) -> bool:
    return made.kind != "function" and (made.kind != "string" or made.bounds.size > offset)


def _declared(source: MemoryObject, frame: Hashable) -> AbstractObject:
    shape = source.shape
    opaque = source.symbol in (OUTSIDE, ABSOLUTE) or (source.linkage is Linkage.DECLARED and not shape.size)
    is_text = source.kind == "string" or (shape.element is not None and innermost_element(shape).size == 1)
    # An initializer may extend a flexible last member past the size of the type.
    size = size_of(shape) if innermost_last_member(shape).size and shape.size else UNBOUNDED
    return AbstractObject(
        source.kind,
        source.symbol,
        _NO_BOUNDS if opaque else Bounds(size, shape, True),
        undivided=opaque or is_text,
        read_only=source.read_only or source.kind == "string",
        temporary=source.temporary,
        frame=frame if source.kind == "local" else None,
    )
