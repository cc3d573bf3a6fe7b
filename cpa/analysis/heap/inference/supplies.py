"""Traces what a pool's cursor or free list receives back to the memory that supplies it."""

from __future__ import annotations

from collections.abc import Collection, Hashable

from cpa.analysis.heap.index import Index, Value
from cpa.analysis.heap.inference.contents import Contents
from cpa.analysis.heap.inference.patterns import Kind
from cpa.analysis.heap.inference.pool import Pointer, Pool, Refused
from cpa.analysis.heap.inference.uses import Use, touches
from cpa.analysis.heap.values import Body, Place, Root, moves_pointer
from cpa.analysis.heap.wrappers import WrapperSearch
from cpa.ir.ops import Addr, Call, Load, Move, Offset, Op
from cpa.ir.shape import Shape


class Supplies:
    """Raises `Refused` unless all of a pool's memory is new, or a buffer that holds nothing else."""

    def __init__(self, pool: Pool, index: Index, search: WrapperSearch, contents: Contents) -> None:
        self.pointers: list[Pointer] = []  # where the memory first appears
        self.books: list[Place] = []  # the places that blocks are computed from
        self.headers: dict[str, set[int]] = {}  # by the key of a chunk's struct: where its blocks begin
        self.suppliers: set[Body] = set()  # the functions that return a pointer into the pool
        self._pool, self._index, self._search, self._contents = pool, index, search, contents
        self._is_list = pool.kind is Kind.FREE_LIST
        self._allocates = self._has_buffer = False
        self._unknown: list[tuple[Body, Root]] = []
        self._traced: set[Hashable] = set()
        self._tracing: list[Value] = []
        self._find_supplies()
        self._judge_supplies()

    def _find_supplies(self) -> None:
        for place in self._pool.places if self._pool.kind is not Kind.COUNTER else ():
            if self._is_list:
                self._find_slabs(place)
            else:
                self._trace_place(place)
        for cut in self._pool.cuts if self._pool.kind is Kind.COUNTER else ():
            self._trace(cut.body, cut.register, (), is_base=True)
        while self._tracing:
            body, register = self._tracing.pop()
            self._trace(body, register, self._pool.registers.get(body, ()))

    def _find_slabs(self, place: Place) -> None:
        """A list takes blocks that are given back, and pieces of larger memory. Only those need tracing.

        Pieces are put on it in a loop, or close by. Any other pointer into an array that may get there, from
        many calls away, is one that the program never really gives back.
        """
        pending = [(body, store.value, 0) for body, store in self._index.stores.get(place, ())]
        self._trace_initial(place)
        for body, register, depth in pending:
            if ("list", body, register) in self._traced:
                continue
            self._traced.add(("list", body, register))
            stops = self._pool.registers.get(body, ())
            for root in body.roots(register, stops):
                is_new = type(root.op) is Addr or (
                    type(root.op) is Call and is_new_memory(self._search, body, root.op)
                )
                is_piece = root.distance is None and (depth <= 1 or _is_passed_in_loop(body, register))
                if is_piece and self._pool.is_loaded(body, root):
                    raise Refused("splits a block of the free list", body, is_doubt=True)
                if is_piece or (is_new and not depth):
                    self._trace(body, register, stops, is_base=True, only=root.register)
                elif root.op is None:
                    pending += [(*value, depth + 1) for value in self._index.arguments(body, root.register)]

    def _trace_place(self, place: Place) -> None:
        if place not in self._traced:
            self._traced.add(place)
            self._tracing += [(body, store.value) for body, store in self._index.stores.get(place, ())]
            self._trace_initial(place)

    def _trace_initial(self, place: Place) -> None:
        for symbol in self._index.initial.get(place, ()):
            self._add_buffer(symbol)

    def _trace(
        self,
        body: Body,
        register: int,
        stops: Collection[int],
        is_base: bool = False,
        only: int | None = None,
    ) -> None:
        """`is_base` says that blocks are computed from this value, so a place that holds it is a book."""
        if (body, register, only) in self._traced:
            return
        self._traced.add((body, register, only))
        headers = self._note_headers(body, register, stops)
        for root in body.roots(register, {*stops, *headers}):
            if root.register in stops or (only is not None and only not in body.sources(root.register)):
                continue
            if root.register not in headers:
                self._trace_root(body, root, is_base)
                continue
            for made in body.roots(root.register):
                if type(made.op) is Call and is_new_memory(self._search, body, made.op):
                    self._add_allocation(body, made.op)
                self._has_buffer = True

    def _note_headers(self, body: Body, register: int, stops: Collection[int]) -> set[int]:
        """The pointers to a struct from which a value is reached by arithmetic, or as one of its members."""
        found = set()
        for source in body.sources(register, stops):
            op = body.definitions.get(source)
            for operand in body.inputs(op) or () if source not in stops else ():
                shape = body.struct_at(operand)
                is_member = type(op) is Offset and op.move is Move.FIELD
                if (
                    shape is not None
                    and op
                    and (is_member or body.length(op) != 0)
                    and not self._is_slot(op, shape)
                ):
                    starts = self.headers.setdefault(shape.key, set())
                    starts.update([op.amount] if type(op) is Offset and is_member else ())
                    found.add(operand)
        return found

    def _is_slot(self, op: Op, shape: Shape) -> bool:
        """Whether a struct is that of the blocks themselves."""
        is_indexed = type(op) is Offset and op.move is Move.INDEX and op.selector is not None
        links = (place[0] for place in self._pool.places if isinstance(place, tuple))
        is_linked = shape.key in links and not any(member.shape.element for member in shape.members)
        return is_indexed or (self._is_list and is_linked)

    def _trace_root(self, body: Body, root: Root, is_base: bool) -> None:
        index, op = self._index, root.op
        if op is None:
            symbol = body.function.symbol
            self._tracing += index.arguments(body, root.register)
            is_open = symbol in index.mentions or symbol in index.program.entries
            is_open = is_open or any(symbol in symbols for symbols in index.initial.values())
            if is_open or root.register == body.function.rest:
                self._unknown.append((body, root))
        elif type(op) is Addr:
            self._add_buffer(index.program.resolve(op.symbol))
        elif type(op) is Load:
            for place in body.places(op.address) - (self._pool.places if self._is_list else set()):
                if place is None or (isinstance(place, tuple) and place[0] == "*"):
                    self._unknown.append((body, root))
                else:
                    self._trace_place(place)
                if is_base and place is not None:
                    self.books.append(place)
        elif type(op) is Call:
            self._trace_call(body, op, root)

    def _trace_call(self, body: Body, call: Call, root: Root) -> None:
        callees = [self._index.bodies[s] for s in self._index.callees(body, call) if s in self._index.bodies]
        if any(self._is_client(callee.function.symbol, set()) for callee in callees):
            return
        if is_new_memory(self._search, body, call):
            self._add_allocation(body, call)
        elif not callees or any(callee.function.library for callee in callees):
            self._unknown.append((body, root))
        else:
            self.suppliers.update(callees)
            self._tracing += [(callee, op.value) for callee in callees for op in callee.returns]

    def _is_client(self, symbol: str, seen: set[str]) -> bool:
        """Whether a function returns blocks of this very pool."""
        seen.add(symbol)
        makers = summary.result.makers - seen if (summary := self._search.summaries.get(symbol)) else ()
        is_own = (
            self._pool.kind is not Kind.OBSTACK and self._index.bodies.get(symbol) in self._pool.registers
        )
        return is_own or any(self._is_client(maker, seen) for maker in makers)

    def _add_allocation(self, body: Body, call: Call) -> None:
        self._allocates = True
        self.pointers.append(Pointer(body, call.target, 0))
        for symbol in self._index.callees(body, call):
            summary, callee = self._search.summaries[symbol], self._index.bodies[symbol]
            passed = [call.arguments[n].value for n in summary.result.parameters if n < len(call.arguments)]
            if any(moves_pointer(r.op) for v in passed for r in body.roots(v) if type(r.op) is Load):
                raise Refused("moves the memory", body)
            for op in callee.returns if not callee.function.library else ():
                for source, distance in callee.sources(op.value).items():
                    shape = callee.structs.get(source)
                    if distance != 0 and shape and any(m.shape.key == f"{shape.key}*" for m in shape.members):
                        self.suppliers.add(callee)
                        self._note_headers(callee, op.value, ())
            if not self.headers and any(
                write.use is not Use.CLEAR and not write.is_in_header
                for write in self._contents.of_result(symbol)
            ):
                raise Refused("takes memory that holds data", body)

    def _add_buffer(self, symbol: str) -> None:
        source = self._index.program.objects.get(symbol)
        if source is None or ("buffer", symbol) in self._traced:
            return
        self._traced.add(("buffer", symbol))
        self._has_buffer = True
        if (
            source.kind in ("string", "external")
            or source.read_only
            or (source.initializers and not self._is_list)
        ):
            raise Refused(f"takes its blocks from {source.name}, which holds data", self._pool.cuts[0].body)
        self.pointers += [Pointer(body, op.target, 0) for body, op in self._index.mentions.get(symbol, ())]
        for place, symbols in self._index.initial.items():
            if symbol in symbols and place not in self._pool.places:
                self.books.append(place)

    def _judge_supplies(self) -> None:
        pool, first = self._pool, self._pool.cuts[0].body
        for body, root in self._unknown:
            # In a pool that makes its own chunks, this is a block that is given back.
            if not (pool.has_fallback if self._is_list else self._allocates and root.distance == 0):
                raise Refused("takes memory from where it cannot be followed", body, is_doubt=True)
        if not (self._allocates or self._has_buffer or (self._is_list and pool.has_fallback)):
            raise Refused("never takes new memory", first)
        if self._is_list and not any(map(self._takes_blocks_back, pool.places)):
            raise Refused("walks a list to which no block is given back", first)

    def _takes_blocks_back(self, place: Place) -> bool:
        """Whether some function links a block that it is given, and makes that the head."""
        for body, store in self._index.stores.get(place, ()):
            for root in body.roots(store.value):
                is_given = root.op is None or (type(root.op) is Load and not self._pool.is_loaded(body, root))
                if is_given and any(
                    each.use is Use.WRITE for each in touches(self._index, body, root.register)
                ):
                    return True
        return False


def _is_passed_in_loop(body: Body, register: int) -> bool:
    return any(type(op) is Call and id(op) in body.reached(op, ()) for op in body.users[register])


def is_new_memory(search: WrapperSearch, body: Body, call: Call) -> bool:
    """The model of sbrk gives one object, since programs join its results."""
    callee = body.callee(call)
    is_break = callee is not None and callee.function.library and callee.function.name == "sbrk"
    return is_break or gives_new_block(search, body, call)


def gives_new_block(search: WrapperSearch, body: Body, call: Call) -> bool:
    summaries = [search.summaries.get(symbol) for symbol in search.index.callees(body, call)]
    return bool(summaries) and all(each is not None and each.result.only_fresh for each in summaries)
