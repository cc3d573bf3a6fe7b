"""Follows every pointer into a pool's memory, and refuses the pool if one may reach a block unseen.

Such a pointer may be compared, freed, or stored in a place, which thereby is one of the books. If it is the
cursor's own value, any other use is a peek. If it is not, the program knows where its blocks lie, as it does
the elements of an array, and the pool is a container.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable

from cpa.analysis.heap.index import Index, Value
from cpa.analysis.heap.inference.patterns import Cut, Kind
from cpa.analysis.heap.inference.pool import Pointer, Pool, Refused
from cpa.analysis.heap.inference.supplies import Supplies, is_new_memory
from cpa.analysis.heap.inference.uses import Touch, Use, touches
from cpa.analysis.heap.values import Body, Distance, Place, moves_pointer, plus
from cpa.analysis.heap.wrappers import WrapperSearch
from cpa.ir.ops import Addr, Call, Load, Move, Offset, Op, Store
from cpa.ir.shape import Shape


class Audit:
    """Fills in a pool, or raises `Refused`."""

    def __init__(self, pool: Pool, index: Index, search: WrapperSearch, supplies: Supplies) -> None:
        self._pool, self._index, self._search = pool, index, search
        self._is_list = pool.kind is Kind.FREE_LIST
        self._cursors = set(pool.places) if pool.kind in (Kind.CURSOR, Kind.OBSTACK) else set()
        self._headers, self._suppliers, self._bases = supplies.headers, supplies.suppliers, supplies.books
        self._followed: set[Hashable] = set()
        self._following = supplies.pointers

    def run(self) -> None:
        self._pool.books |= self._pool.places
        for place in (*self._cursors, *self._bases):
            self._add_book(place)
        for key in self._headers:
            self._add_headers(key)
        while wave := self._following:
            # A place that takes the cursor's value is a cursor too, so those are found first.
            cursors = [pointer for pointer in wave if pointer.is_cursor]
            self._following = [pointer for pointer in wave if cursors and not pointer.is_cursor]
            for pointer in cursors or wave:
                self._follow(pointer)

    def _add_book(self, place: Place) -> None:
        is_cursor = place in self._cursors
        if (place, is_cursor) in self._followed:
            return
        self._followed.add((place, is_cursor))
        self._pool.books.add(place)
        self._following += [
            Pointer(body, load.target, None if is_cursor else 0, is_cursor)
            for body, load in self._index.loads.get(place, ())
        ]
        for body, op in self._index.mentions.get(place, ()):
            for touch in touches(self._index, body, op.target):
                if (
                    type(touch.op) not in (Load, Store)
                    or touch.use is Use.KEEP
                    or place not in body.places(touch.register)
                ):
                    raise Refused("takes the address of the pool's own pointer", body, is_doubt=True)

    def _add_headers(self, key: str) -> None:
        for body, op in self._index.mentions.get(key, ()):
            assert type(op) is Offset
            self._refuse_if_masked(body, op)
            if op.move is Move.FIELD and op.amount in self._headers[key]:
                self._add_payload(body, op.target, op.amount)
            pointer = body.uncopied(op.target if op.move is Move.VIEW else op.base)
            self._following.append(Pointer(body, pointer, 0, is_header=True))
        for loads in self._index.loads.values():
            self._following += [
                Pointer(body, op.target, 0, is_header=True)
                for body, op in loads
                if op.access and op.access.shape and op.access.shape.key == f"{key}*"
            ]

    def _refuse_if_masked(self, body: Body, view: Offset) -> None:
        """A block that is an object of its own has no chunk around it."""
        assert view.selector is not None
        ops = [body.definitions.get(source) for source in body.sources(view.base)]
        if all(
            op is None
            or body.inputs(op) is None
            or body.length(op) is not None
            or _indexes(op, view.selector.shape)
            for op in ops
        ):
            return
        for root in body.roots(view.base):
            if not (
                type(root.op) is Addr
                or (type(root.op) is Call and is_new_memory(self._search, body, root.op))
            ):
                raise Refused("computes the address of a chunk", body, is_doubt=True)

    def _add_payload(self, body: Body, register: int, offset: Distance) -> None:
        """One that a new chunk's cursor starts from is as good as the cursor."""
        feeds_cursor = any(
            type(touch.op) is Store
            and touch.use is Use.KEEP
            and body.places(touch.op.address) <= self._cursors
            for touch in touches(self._index, body, register)
        )
        self._following.append(Pointer(body, register, offset or None, feeds_cursor))

    def _follow(self, pointer: Pointer) -> None:
        if pointer in self._followed:
            return
        self._followed.add(pointer)
        body = pointer.body
        stops = {*self._pool.registers.get(body, ()), *self._header_uses(pointer)} - {pointer.register}
        if pointer.register in self._pool.registers.get(body, ()):
            return
        if pointer.is_header or (pointer.offset == 0 and self._has_header_type(body, pointer.register)):
            self._follow_header(pointer, stops)
            return
        found = touches(self._index, body, pointer.register, stops)
        is_named = not body.function.register_names.keys().isdisjoint(body.derived([pointer.register], stops))
        if (
            is_named
            and not found
            and pointer.register in body.definitions
            and not self._is_private(body, set())
        ):
            self._pool.peeks.add((body, pointer.register))  # it is only compared, but may equal a block
        first_blocks = self._first_blocks(pointer, found)
        threads = self._is_list and self._threads_list(body, found, set())
        for touch in found:
            if touch.use is not Use.KEEP and touch.register in first_blocks:
                continue
            if not self._is_harmless(pointer, touch, threads):
                if not pointer.is_cursor:
                    raise Refused(f"{touch.use.value} the memory by another pointer", body)
                self._pool.peeks.add((body, pointer.register))

    def _has_header_type(self, body: Body, register: int) -> bool:
        op, shape = body.definitions.get(register), body.structs.get(body.uncopied(register))
        if type(op) is Load and op.access and op.access.shape:
            return op.access.shape.key.removesuffix("*") in self._headers
        return shape is not None and shape.key in self._headers

    def _header_uses(self, pointer: Pointer) -> Iterable[int]:
        """Where a pointer to the start of a chunk is used as one to its header."""
        body = pointer.body
        for register, offset in body.derived([pointer.register]).items() if pointer.offset == 0 else ():
            op = body.definitions.get(register)
            if type(op) is not Offset or op.move not in (Move.FIELD, Move.VIEW) or op.selector is None:
                continue
            shape = op.selector.shape
            if shape.key not in self._headers and offset == 0 and self._is_new_header(pointer, shape):
                self._headers[shape.key] = set()
                self._add_headers(shape.key)
            if shape.key in self._headers:
                yield register

    def _is_new_header(self, pointer: Pointer, shape: Shape) -> bool:
        """Whether a struct lies at the start of new memory, in front of all blocks."""
        body, starts = pointer.body, {*self._cursors, *self._bases}
        is_new = type(body.definitions.get(pointer.register)) is Call and not self._is_list
        return (
            is_new
            and self._keeps_books(shape)
            and not any(
                type(touch.op) is Store and touch.offset == 0 and body.places(touch.op.address) <= starts
                for touch in touches(self._index, body, pointer.register)
                if touch.use is Use.KEEP
            )
        )

    def _keeps_books(self, shape: Shape) -> bool:
        """Whether a struct at the start of new memory links it to other chunks, or holds the cursor."""
        places = {(shape.key, member.offset) for member in shape.members}
        return not places.isdisjoint(self._pool.places) or any(
            member.shape.key == f"{shape.key}*" or self._keeps_books(member.shape) for member in shape.members
        )

    def _follow_header(self, pointer: Pointer, stops: set[int]) -> None:
        body = pointer.body
        derived = body.derived([pointer.register], stops)
        moved = {
            register
            for register in derived.keys() - {pointer.register}
            if body.length(body.definitions[register]) != 0
        }
        plain = body.derived([pointer.register], stops | moved)
        for register in moved:
            op = body.definitions[register]
            # A struct with its blocks in a member may be an element of an array.
            is_neighbour = type(op) is Offset and op.selector and self._headers.get(op.selector.shape.key)
            if not is_neighbour and not plain.keys().isdisjoint(body.inputs(op) or ()):
                self._add_payload(body, register, body.length(op))
        for touch in touches(self._index, body, pointer.register, stops | moved):
            if touch.use in (Use.RELEASE, Use.CLEAR):
                self._pool.releases.append((body, touch.op, touch.register))
            elif touch.parameter is not None and not touch.parameter[0].function.library:
                self._following.append(Pointer(*touch.parameter, 0, is_header=True))

    def _is_harmless(self, pointer: Pointer, touch: Touch, threads: bool) -> bool:
        body, op, offset = pointer.body, touch.op, plus(pointer.offset, touch.offset)
        if type(op) is Store and touch.use is Use.KEEP:
            return self._is_booked(pointer, op)
        if touch.use in (Use.RELEASE, Use.CLEAR) and not pointer.is_cursor:
            self._pool.releases.append((body, op, touch.register))
        elif touch.use is Use.RETURN and body in self._suppliers:
            callers = self._index.calls.get(body.function.symbol, ())
            self._following += [Pointer(b, call.target, offset, pointer.is_cursor) for b, call in callers]
        elif touch.parameter is not None and not pointer.is_cursor:
            if not touches(self._index, *touch.parameter):  # it is only compared, but may equal a block
                self._pool.releases.append((body, op, touch.register))
            self._following.append(Pointer(*touch.parameter, offset if offset == 0 else None))
        elif type(op) is Store and threads:
            roots = body.roots(op.value) if moves_pointer(op) else []
            slab = body.derived([pointer.register])
            return op.value in slab or all(self._pool.is_loaded(body, root) for root in roots)
        else:  # the allocator that the chunk came from may have a header of its own
            return offset is not None and offset < 0 and not pointer.is_cursor
        return True

    def _is_booked(self, pointer: Pointer, store: Store) -> bool:
        body = pointer.body
        places = body.places(store.address)
        if self._is_list and (
            places <= self._pool.places or store.address in body.derived([pointer.register])
        ):
            return True
        if None in places or (pointer.is_cursor and not all(map(self._is_beside_cursor, places))):
            return False
        for place in places:
            self._cursors.update([place] * pointer.is_cursor)
            self._add_book(place)
        return True

    def _is_beside_cursor(self, place: Place) -> bool:
        """Whether a place is in the cursor's struct or a chunk's, or is a variable as the cursor is."""
        if isinstance(place, tuple):
            return place[0] in self._headers or any(
                isinstance(own, tuple) and own[0] == place[0] != "*" for own in self._pool.places
            )
        return any(isinstance(own, str) for own in self._pool.places)

    def _threads_list(self, body: Body, found: list[Touch], seen: set[Value]) -> bool:
        """Whether a pointer is put on the free list, by this function or one that it calls."""
        for touch in found:
            if type(touch.op) is Store and touch.use is Use.KEEP:
                if body.places(touch.op.address) <= self._pool.places:
                    return True
            elif touch.parameter is not None and touch.parameter not in seen:
                seen.add(touch.parameter)
                if self._threads_list(touch.parameter[0], touches(self._index, *touch.parameter), seen):
                    return True
        return False

    def _first_blocks(self, pointer: Pointer, found: list[Touch]) -> Collection[int]:
        """Cuts the block that is returned from a chunk just made. Gives the registers that then hold it."""
        body = pointer.body
        roots = body.roots(pointer.register)
        if not any(touch.use is Use.RETURN for touch in found) or body in self._suppliers:
            return ()
        if not all(type(root.op) is Call for root in roots) or not self._is_private(body, set()):
            return ()
        own = body.derived([pointer.register])
        made = {root.register for root in roots}
        alone = {register for register in own if {root.register for root in body.roots(register)} <= made}
        ends = {
            register: distance
            for op in body.returns
            for register, distance in body.sources(
                op.value, {*alone, *self._pool.registers.get(body, ())}
            ).items()
            if register in alone
        }
        known = {(cut.body, cut.register) for cut in self._pool.first_blocks}
        self._pool.first_blocks += [
            Cut(body, register, self._pool.kind, self._pool.places, [], max(distance or 0, 0))
            for register, distance in ends.items()
            if (body, register) not in known
        ]
        return body.derived(ends)

    def _is_private(self, body: Body, seen: set[Body]) -> bool:
        """Whether a function cuts from the pool, or is called only by those that do."""
        if body in self._pool.registers or body in seen:
            return self._pool.kind is not Kind.OBSTACK
        callers = self._index.calls.get(body.function.symbol, ())
        return bool(callers) and all(self._is_private(caller, seen | {body}) for caller, _ in callers)


def _indexes(op: Op, shape: Shape) -> bool:
    return type(op) is Offset and op.move is Move.INDEX and not op.amount % (shape.size or 1)
