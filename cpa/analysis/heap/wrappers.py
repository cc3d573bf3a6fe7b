"""Finds the functions of a program that only hand out blocks which something else has just allocated.

A block is handed out as the result, as a member of a struct result, or by a store through a parameter.
Functions are summarised callees first, by tracing those values back through their SSA definitions.
Copying a function for each call is sound whatever it does, so this search only has to be useful.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from cpa.analysis.heap.index import Index
from cpa.analysis.heap.values import Body, Distance, plus
from cpa.ir.flow import components
from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    BlockCopy,
    Call,
    Load,
    Mix,
    Move,
    Offset,
    Op,
    Return,
    Store,
)
from cpa.ir.program import ABSOLUTE

# In operations, with those of the functions that are copied along.
_LARGEST_WRAPPER = 600
_LARGEST_HELPER = 100  # also for a function that allocates only members of what it is given
_MOST_ROUNDS = 20  # over a cycle of the call graph, on which a distance may grow for ever

Cell = tuple[Hashable, int | None]
"""A place as a function spells it: a symbol, a register or what is loaded from a cell, and an offset."""


@dataclass(slots=True)
class Origins:
    """Where some values come from."""

    fresh: bool = False
    other: bool = False
    distances: set[Distance] = field(default_factory=set)  # from the start of the new block, as past a header
    makers: set[str] = field(default_factory=set)  # the callees that give the new block
    parameters: set[int] = field(default_factory=set)
    locals: set[str] = field(default_factory=set)  # the variables in memory that they pass through
    calls: set[int] = field(default_factory=set)  # the ids of the `Call.at` that they pass through

    @property
    def only_fresh(self) -> bool:
        return self.fresh and not self.other

    @property
    def moved(self) -> bool:
        return bool(self.distances - {0})


@dataclass(slots=True)
class Summary:
    result: Origins
    size: int
    filled: dict[int, bool] = field(default_factory=dict)  # by parameter: is `*out` itself the new block?
    filling: Origins = field(default_factory=Origins)  # of what it stores in those
    has_fresh_member: bool = False  # of the struct that it returns
    named_calls: set[int] = field(default_factory=set)  # those that make the one block that it is called for
    upkeep_calls: set[int] = field(default_factory=set)  # those that allocate for an allocator's own books
    helpers: set[str] = field(default_factory=set)  # the small functions that it passes a new block to

    @property
    def outline(self) -> Hashable:
        """All that the summaries of its callers depend on, but for its size."""
        parts = (self.result, self.filling)
        origins = [(o.fresh, o.other, frozenset(o.distances), frozenset(o.parameters)) for o in parts]
        return *origins, frozenset(self.filled.items()), self.has_fresh_member

    @property
    def passes_through(self) -> bool:
        return bool(self.result.parameters) and not self.result.other and self.size <= _LARGEST_WRAPPER


class WrapperSearch:
    def __init__(self, index: Index, allocators: Collection[str], excluded: Collection[str]) -> None:
        self.index = index
        self.program = index.program
        self.allocators = allocators
        self.excluded = excluded
        self.summaries: dict[str, Summary] = {}
        self.wrappers: set[str] = set()

    def run(self) -> None:
        bodies = [_Body(self, body) for body in self.index.bodies.values()]
        number = {body.function.symbol: index for index, body in enumerate(bodies)}
        callees = [
            {number[name] for call in body.calls for name in body.callees(call) if name in number}
            for body in bodies
        ]
        for component in components(callees):
            if len(component) == 1 and component[0] not in callees[component[0]]:
                self._summarise(bodies[component[0]])
            else:
                self._summarise_cycle({index: bodies[index] for index in component}, callees)

    def _summarise_cycle(self, bodies: dict[int, _Body], callees: list[set[int]]) -> None:
        """A wrapper may be on a cycle, through its handler for running out of memory or through a hook.
        Each function starts as one that returns nothing, and is read again when a callee changes."""
        callers: dict[int, list[int]] = defaultdict(list)
        for index, body in bodies.items():
            self.summaries[body.function.symbol] = Summary(Origins(), 0)
            for callee in callees[index] & bodies.keys():
                callers[callee].append(index)
        pending = list(bodies)
        for _ in range(_MOST_ROUNDS):
            stale: set[int] = set()
            for index in pending:
                symbol = bodies[index].function.symbol
                before = self.summaries[symbol].outline
                self.wrappers.discard(symbol)
                self._summarise(bodies[index])
                stale.discard(index)
                stale.update(callers[index] if self.summaries[symbol].outline != before else ())
            pending = [index for index in bodies if index in stale]

    def _summarise(self, body: _Body) -> None:
        function = body.function
        summary = self.summaries[function.symbol] = body.summary()
        result = summary.result
        if function.symbol in self.excluded or (function.shared and result.parameters):
            self.summaries[function.symbol] = Summary(Origins(other=True), summary.size)
            return
        if function.library:
            return
        if function.symbol in self.allocators:
            if (result.moved or not result.only_fresh) and not any(summary.filled.values()):
                self.summaries[function.symbol] = Summary(Origins(True, distances={0}), summary.size)
                return
        elif summary.size > (_LARGEST_WRAPPER if summary.named_calls else _LARGEST_HELPER):
            if summary.size > _LARGEST_WRAPPER or result.fresh:
                result.other = True
            summary.filled.clear()
            return
        if result.fresh and function.allocates:
            result.other = False
        if result.only_fresh or summary.filled or summary.has_fresh_member:
            self.wrappers.add(function.symbol)


class _Body:
    """The questions about one function."""

    def __init__(self, search: WrapperSearch, body: Body) -> None:
        self.search = search
        self.body = body
        self.function, self.ops, self.calls = body.function, body.ops, body.calls
        self.definitions = body.definitions

    def callees(self, call: Call) -> Iterable[str]:
        return self.search.index.callees(self.body, call)

    def summary(self) -> Summary:
        returned = [op.value for op in self.ops if type(op) is Return]
        if len(self.ops) > _LARGEST_WRAPPER and not self.function.library:
            return Summary(Origins(other=bool(set(returned) - {NONE})), len(self.ops))
        summary = Summary(self._origins(returned), len(self.ops))
        summary.result.other |= not self.function.blocks
        called = [s for call in self.calls for s in self._summaries(call) if s is not None]
        if (
            not any(s.result.fresh or s.filled or s.has_fresh_member for s in called)
            and not self.function.library
        ):
            return summary
        if summary.result.fresh:
            summary.named_calls = set(summary.result.calls)
        for (root, offset), stored in self._handed_out():
            if root in self.function.parameters and stored.only_fresh:
                index = self.function.parameters.index(root)
                summary.filled[index] = summary.filled.get(index, False) or offset is None
                summary.filling.distances |= stored.distances
                summary.filling.makers |= stored.makers
                if offset is None and not summary.named_calls:
                    summary.named_calls = stored.calls
        summary.has_fresh_member = any(self._holds_fresh(self.cell(value)[0], set()) for value in returned)
        if self.function.handout is not None and summary.result.only_fresh:
            summary.upkeep_calls = self._upkeep_calls(summary, returned)
        self._add_copied_callees(summary)
        return summary

    def _upkeep_calls(self, summary: Summary, returned: list[int]) -> set[int]:
        """The calls for a side block, such as a chunk, that the result neither holds nor is read from."""
        body = self.body
        block = body.derived(root.register for value in returned for root in body.roots(value))
        found = set()
        for call in self.calls:
            is_allocating = any(each and (each.result.fresh or each.filled) for each in self._summaries(call))
            if is_allocating and id(call.at) not in summary.named_calls:
                made = body.derived([call.target])
                is_attached = any(each.value in block for each in call.arguments) or any(
                    (type(op) is Store and op.value in made and op.address in block)
                    or (type(op) is Load and op.target in block and op.address in made)
                    or (type(op) is Call and all(self._is_passed(op, each) for each in (made, block)))
                    for op in self.ops
                )
                found.update([id(call.at)] * (not is_attached))
        return found

    def _is_passed(self, call: Call, registers: Collection[int]) -> bool:
        return any(argument.value in registers for argument in call.arguments)

    def _add_copied_callees(self, summary: Summary) -> None:
        """The copies for one block are made once, however many calls in the wrapper ask for it."""
        search = self.search
        counted = {self.function.symbol}
        for call in self.calls:
            for name in self.callees(call):
                callee = search.summaries.get(name)
                if callee is None or search.program.functions[name].library:
                    continue
                if name in search.wrappers or name in search.allocators:
                    is_named = id(call.at) in summary.named_calls
                    if id(call.at) not in summary.upkeep_calls and not (is_named and name in counted):
                        summary.size += callee.size
                    counted.update([name] * is_named)
                elif callee.size <= _LARGEST_HELPER and any(
                    self._origins([argument.value]).only_fresh for argument in call.arguments
                ):
                    summary.helpers.add(name)
                    summary.size += callee.size

    def _summaries(self, call: Call) -> list[Summary | None]:
        return [self.search.summaries.get(name) for name in self.callees(call)] or [None]

    def cell(self, register: int) -> Cell:
        """The offset is None for a bare pointer, as in `*out`, and -1 if it is not a constant."""
        offset = None
        while type(op := self.definitions.get(register := self.body.uncopied(register))) is Offset:
            if op.move is Move.FIELD and offset != -1:
                offset = (offset or 0) + op.amount
            elif op.move is not Move.VIEW:
                offset = -1
            register = op.base
        if type(op) is Addr:
            return self.search.program.resolve(op.symbol), offset or 0
        return (self.cell(op.address) if type(op) is Load else register), offset

    def _is_local(self, root: Hashable) -> bool:
        source = self.search.program.objects.get(root) if isinstance(root, str) else None
        return source is not None and source.kind == "local"

    @cached_property
    def _writes(self) -> dict[Cell, list[Store | Call]]:
        """The stores to each cell, and the calls that are given its address."""
        writes: dict[Cell, list[Store | Call]] = defaultdict(list)
        for op in self.ops:
            if type(op) is Store:
                writes[self.cell(op.address)].append(op)
            elif type(op) is Call:
                for argument in op.arguments:
                    if argument.value != NONE:
                        writes[self.cell(argument.value)].append(op)
        return dict(writes)

    def _handed_out(self) -> Iterator[tuple[Cell, Origins]]:
        """What each store or call puts in a cell. A callee's new member counts as some member."""
        for cell, writes in self._writes.items():
            for op in writes:
                if type(op) is Store:
                    if cell[0] in self.function.parameters or self._is_local(cell[0]):
                        yield cell, self._origins([op.value])
                elif type(op) is Call:
                    for is_itself in self._fillings(op, cell):
                        stored = Origins()
                        self._add_filling(op, 0, stored)
                        yield (cell if is_itself else (cell[0], -1)), stored

    def _add_filling(self, call: Call, distance: Distance, origins: Origins) -> None:
        origins.fresh = True
        origins.calls.add(id(call.at))
        for name, callee in zip(self.callees(call), self._summaries(call), strict=False):
            if callee is not None and callee.filled:
                origins.makers.add(name)
                origins.distances.update(plus(each, distance) for each in callee.filling.distances)

    def _fillings(self, call: Call, cell: Cell) -> list[bool]:
        return [
            is_itself
            for callee in self._summaries(call)
            for index, is_itself in (callee.filled.items() if callee else ())
            if index < len(call.arguments) and self.cell(call.arguments[index].value) == cell
        ]

    def _holds_fresh(self, root: Hashable, seen: set[Hashable]) -> bool:
        """Whether a local struct, or the struct result of a call, has a new block as a member."""
        if root in seen:
            return False
        seen.add(root)
        if isinstance(root, int) and type(call := self.definitions.get(root)) is Call:
            return any(callee is not None and callee.has_fresh_member for callee in self._summaries(call))
        return self._is_local(root) and (
            any(cell[0] == root and stored.only_fresh for cell, stored in self._handed_out())
            or any(
                type(op) is BlockCopy
                and self.cell(op.target)[0] == root
                and self._holds_fresh(self.cell(op.source)[0], seen)
                for op in self.ops
            )
        )

    def _origins(self, registers: list[int]) -> Origins:
        origins = Origins()
        seen: dict[int, Distance] = {NONE: None}
        pending: list[tuple[int, Distance]] = [(register, 0) for register in registers]
        while pending:
            register, distance = pending.pop()
            if register in seen and seen[register] in (None, distance):
                continue
            distance = seen[register] = None if register in seen else distance
            op = self.definitions.get(register)
            if op is None:
                if register in self.function.parameters:
                    origins.parameters.add(self.function.parameters.index(register))
            elif type(op) is Alloc:
                origins.fresh = True
                origins.distances.add(distance)
            elif type(op) is Call:
                pending += self._through_call(op, distance, origins)
            elif type(op) is Load:
                pending += [(value, distance) for value in self._through_memory(op, distance, origins)]
            elif type(op) is not Addr:
                pending += [(each, plus(distance, self.body.length(op))) for each in self._inputs(op)]
            elif op.symbol != ABSOLUTE:
                origins.other = True
        return origins

    def _inputs(self, op: Op) -> Iterable[int]:
        """A size or a mask that is loaded for arithmetic is no second source of the block."""
        inputs = self.body.inputs(op) or ()
        if type(op) is not Mix:
            return inputs
        roots = {root.register for root in self.body.roots(op.target)}
        return [each for each in inputs if not roots.isdisjoint(self.body.sources(each))]

    def _through_call(self, call: Call, distance: Distance, origins: Origins) -> list[tuple[int, Distance]]:
        passed = []
        for name, callee in zip(self.callees(call) or ("",), self._summaries(call), strict=True):
            if callee is None:
                origins.other = True
                continue
            result = callee.result
            origins.fresh |= result.fresh
            origins.other |= result.other
            origins.distances.update(plus(each, distance) for each in result.distances)
            origins.makers.update([name] * result.fresh)
            origins.calls.add(id(call.at))
            computes = not result.fresh and self.body.length(call) is None
            passed += [
                (each.value, None if computes else distance)
                for n, each in enumerate(call.arguments)
                if n in result.parameters
            ]
        return passed

    def _through_memory(self, load: Load, distance: Distance, origins: Origins) -> list[int]:
        """The values that this function puts in the cell, if the load can see no older one."""
        cell = self.cell(load.address)
        writes = [op for op in self._writes.get(cell, ()) if type(op) is Store or self._is_filled(op, cell)]
        if not writes or not (self._is_local(cell[0]) or id(load) not in self.body.reached(None, writes)):
            origins.other = True
            return []
        if self._is_local(cell[0]) and all(b is self.body for b, _ in self.search.index.mentions[cell[0]]):
            origins.locals.add(str(cell[0]))
        for op in writes:
            if type(op) is Call:
                self._add_filling(op, distance, origins)
        return [op.value for op in writes if type(op) is Store]

    def _is_filled(self, op: Op, cell: Cell) -> bool:
        return type(op) is Call and any(self._fillings(op, cell))
