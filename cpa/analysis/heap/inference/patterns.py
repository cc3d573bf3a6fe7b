"""Recognises the ways in which one function cuts blocks from a pool."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from cpa.analysis.heap.index import Index
from cpa.analysis.heap.values import Body, Place, Root, moves_pointer
from cpa.ir.operands import defined
from cpa.ir.ops import BlockCopy, Call, Load, Offset, Phi, Return, Store
from cpa.ir.shape import CHARACTER_KEY, VOID_POINTER_KEY


class Kind(Enum):
    CURSOR = "cursor"
    """`block = next; next += size`"""
    COUNTER = "counter"
    """`block = base + used; used += size`"""
    FREE_LIST = "free list"
    """`block = head; head = block->next`"""
    OBSTACK = "obstack"
    """`block = start; start = next`, where the object has grown between the two. It may be in a macro."""


@dataclass(eq=False)
class Cut:
    body: Body
    register: int
    kind: Kind
    places: frozenset[Place]  # of the cursor, the counter or the list
    upkeep: list[Store]  # the stores that move that past the block
    header: int = 0  # bytes from the register to the function's result
    is_downward: bool = False  # the block starts at the new cursor

    @property
    def spelling(self) -> str:
        access = self.upkeep[0].access if self.upkeep else None
        return access.expr if access else ""


@dataclass
class Results:
    """Where the results of a function come from."""

    cuts: list[Cut] = field(default_factory=list)
    others: list[Root] = field(default_factory=list)  # calls and parameters, still to be judged


def results_of(body: Body) -> Results | None:
    """None unless some result is cut from a pool, and none can be an older block that is still in use."""
    results = Results()
    for register, header in _ends(body).items():
        cut = _counted(body, register) or _bumped(body, register) or _unlinked(body, register)
        if cut is not None:
            cut.header = max(header or 0, 0)
            results.cuts.append(cut)
        else:
            results.others += [
                root._replace(distance=None if header is None or root.distance is None else header)
                for root in body.roots(register)
            ]
    is_plain = all(root.op is None or type(root.op) is Call for root in results.others)
    return results if results.cuts and is_plain else None


def _ends(body: Body) -> dict[int, int | None]:
    """The earliest registers from which a result lies at a constant distance."""
    moved = {
        r for r, op in body.definitions.items() if body.inputs(op) is not None and body.length(op) is None
    }
    return {
        register: distance
        for op in body.returns
        for register, distance in body.sources(op.value, moved).items()
        if register in moved or body.inputs(body.definitions.get(register)) is None
    }


def _stores(body: Body) -> Iterator[Store]:
    return (op for op in body.ops if type(op) is Store)


def _loaded_places(body: Body, roots: list[Root]) -> set[Place]:
    return {place for root in roots if type(root.op) is Load for place in body.places(root.op.address)}


def _counted(body: Body, register: int) -> Cut | None:
    assert body.function.handout is not None
    sources = body.sources(register)
    for count in body.function.handout.counts:
        advances = [op for op in _stores(body) if op.access and (op.at, op.access.expr) in count.advances]
        places = frozenset(place for op in advances for place in body.places(op.address))
        if count.register in sources and advances and None not in places:
            total = body.definitions[count.register]
            if id(total) not in body.reached(None, advances) or _always_passes(
                body, count.register, advances
            ):
                return Cut(body, register, Kind.COUNTER, places, advances)
    return None


def _bumped(body: Body, register: int) -> Cut | None:
    roots = body.roots(register)
    places = _loaded_places(body, roots)
    if len(places) != 1 or None in places:
        return None
    advances = [op for op in _stores(body) if body.places(op.address) == places and is_advance(body, op)]
    returned = {source for op in body.returns for source, far in body.sources(op.value).items() if far == 0}
    past = [op for op in advances if op.value not in returned and body.uncopied(op.value) not in returned]
    loads = [root for root in roots if type(root.op) is Load]
    later = [op for op in past if any(id(op) in body.reached(root.op, ()) for root in loads)]
    if later or not past:
        is_moved = all(_always_passes(body, root.register, later or advances) for root in loads)
    else:
        is_moved = body.reached(None, past).isdisjoint(id(root.op) for root in loads)
    is_downward = not later and (not past or type(body.definitions[register]) is Load)
    if not advances or not is_moved or (is_downward and not any(_steps(body, op) for op in advances)):
        return None
    return Cut(body, register, Kind.CURSOR, frozenset(places), advances, is_downward=is_downward)


def is_advance(body: Body, store: Store) -> bool:
    """Whether a place is given its own value, moved."""
    moved = [root for root in body.roots(store.value) if root.distance != 0]
    return not body.places(store.address).isdisjoint(_loaded_places(body, moved))


def _steps(body: Body, store: Store) -> bool:
    """Whether a cursor is moved by a sum, and not merely aligned by a mask."""
    ops = map(body.definitions.get, body.sources(store.value))
    return any(type(op) is Offset and body.length(op) is None for op in ops)


def _unlinked(body: Body, register: int) -> Cut | None:
    load = body.definitions.get(register)
    if type(load) is not Load or not moves_pointer(load):
        return None
    own = body.places(load.address)
    walked = _loaded_places(body, [root for op in body.returns for root in body.roots(op.value)])
    unlinks, places = [], set(own)
    for store in _stores(body):
        links = [
            root.op for root in body.roots(store.value) if type(root.op) is Load and root.distance is not None
        ]
        owners = [root for link in links for root in body.roots(link.address) if root.distance is not None]
        is_of_block = any(root.op is load for root in owners) or _loaded_places(body, owners) == own
        target = body.places(store.address)
        if is_of_block and not target.isdisjoint(walked - {None}):
            unlinks.append(store)
            places |= target.union(*(body.places(link.address) for link in links))
    if not unlinks or not _always_passes(body, register, unlinks):
        return None
    heads = frozenset(place for place in places if place is not None)
    return Cut(body, register, Kind.FREE_LIST, heads, unlinks)


def _always_passes(body: Body, register: int, upkeep: list[Store]) -> bool:
    """Whether a value meets one of some stores on every way to being returned."""
    seen, pending = {register}, [register]
    while pending:
        source = pending.pop()
        for user in body.users.get(source, ()):
            if type(user) is not Return and source not in (body.inputs(user) or ()):
                continue
            rivals = [each for each in user.sources if each != source] if type(user) is Phi else []
            replaced = [body.definitions[each] for each in rivals if each in body.definitions]
            if id(user) not in body.reached(body.definitions[source], [*upkeep, *replaced]):
                continue
            if type(user) is Return:
                return False
            pending += {defined(user)} - seen
            seen.update(pending)
    return True


def obstack_cuts(index: Index) -> list[Cut]:
    """Each load of the start of a grown object, which is then closed by moving the start up to the end."""
    cuts = []
    for start, stores in index.stores.items():
        closings = [
            (body, op, end) for body, op in stores if (end := _closed_to(body, op)) not in (None, start)
        ]
        for end in {end for _, _, end in closings}:
            if any(is_advance(*each) for each in index.stores.get(end, ())):
                cuts += [
                    Cut(body, load.target, Kind.OBSTACK, frozenset((start, end)), [op])
                    for body, op, to in closings
                    if to == end
                    for load in _last_loads(body, start, op)
                ]
    return cuts


def _closed_to(body: Body, store: Store) -> Place:
    """The other member, if this is `p->start = p->end` for two pointers to bytes. It may align the end."""
    shape = store.access.shape if store.access else None
    target = body.definitions.get(store.address)
    if (
        shape is None
        or shape.key not in (VOID_POINTER_KEY, f"{CHARACTER_KEY}*")
        or type(target) is not Offset
    ):
        return None
    roots = body.roots(store.value)
    if len(roots) != 1 or type(load := roots[0].op) is not Load or _steps(body, store):
        return None
    source = body.definitions.get(load.address)
    is_beside = type(source) is Offset and body.uncopied(target.base) == body.uncopied(source.base)
    return next(iter(body.places(load.address))) if is_beside and not roots[0].distance else None


def _last_loads(body: Body, start: Place, closing: Store) -> Iterator[Load]:
    """The loads of `start` after which nothing happens to the object before `closing`."""
    loads = [op for op in body.ops if type(op) is Load and body.places(op.address) == {start}]
    loads = [op for op in loads if _is_taken(body, op)]
    for load in loads:
        between = body.reached(load, [closing])
        if id(closing) in between and not any(
            type(op) in (BlockCopy, Return)
            or (type(op) is Call and (body.inputs(op) is None or body.length(op) == 0))
            or any(op is other for other in loads)
            for op in body.ops
            if id(op) in between
        ):
            yield load


def _is_taken(body: Body, load: Load) -> bool:
    """Whether a value goes to a variable unchanged."""
    names = body.function.register_names
    return any(register in names and far == 0 for register, far in body.derived([load.target]).items())
