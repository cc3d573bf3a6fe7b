"""Finds the functions of a program that only hand out blocks which something else has just allocated.

A block is handed out as the result, as a member of a struct result, or by a store through a parameter.
Functions are summarised callees first, by tracing those values back through their SSA definitions.
Copying a function for each call is sound whatever it does, so this search only has to be useful.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from cpa.ir.flow import components
from cpa.ir.operands import defined
from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    BlockCopy,
    Call,
    Copy,
    Load,
    Mix,
    Move,
    Offset,
    Op,
    Phi,
    Return,
    Store,
)
from cpa.ir.program import ABSOLUTE, Function, Program

# In operations, with those of the functions that are copied along.
_LARGEST_WRAPPER = 600
_LARGEST_HELPER = 100  # also for a function that allocates only members of what it is given

Cell = tuple[Hashable, int | None]
"""A place as a function spells it: a symbol, a register or what is loaded from a cell, and an offset."""


@dataclass(slots=True)
class Origins:
    """Where some values come from."""

    fresh: bool = False
    other: bool = False
    moved: bool = False  # by arithmetic, as past a header
    parameters: set[int] = field(default_factory=set)
    calls: set[int] = field(default_factory=set)  # the ids of the `Call.at` that they pass through

    @property
    def only_fresh(self) -> bool:
        return self.fresh and not self.other


@dataclass(slots=True)
class Summary:
    result: Origins
    size: int
    filled: dict[int, bool] = field(default_factory=dict)  # by parameter: is `*out` itself the new block?
    has_fresh_member: bool = False  # of the struct that it returns
    named_calls: set[int] = field(default_factory=set)  # those that make the one block that it is called for
    helpers: set[str] = field(default_factory=set)  # the small functions that it passes a new block to

    @property
    def passes_through(self) -> bool:
        return bool(self.result.parameters) and not self.result.other and self.size <= _LARGEST_WRAPPER


class WrapperSearch:
    def __init__(self, program: Program, allocators: set[str]) -> None:
        self.program = program
        self.allocators = allocators
        self.summaries: dict[str, Summary] = {}
        self.wrappers: set[str] = set()
        self._hooks: dict[Cell, set[str]] = {}

    def run(self) -> None:
        bodies = [_Body(self, function) for function in self.program.functions.values()]
        number = {body.function.symbol: index for index, body in enumerate(bodies)}
        self._hooks = _hooks(bodies)
        callees = [
            {number[name] for call in body.calls for name in body.callees(call) if name in number}
            for body in bodies
        ]
        for component in components(callees):
            # A wrapper may be on a cycle, through its handler for running out of memory.
            pending = [bodies[index] for index in component]
            while pending:
                found = {body for body in pending if self._summarise(body)}
                pending = [b for b in pending if b not in found] if found and len(component) > 1 else []

    def hooked(self, cell: Cell) -> Iterable[str]:
        return self._hooks.get(cell, ())

    def _summarise(self, body: _Body) -> bool:
        """True if the summary is of use to the function's callers."""
        function = body.function
        summary = self.summaries[function.symbol] = body.summary()
        result = summary.result
        if function.library:
            return True
        if function.symbol in self.allocators:
            if (result.moved or not result.only_fresh) and not any(summary.filled.values()):
                self.summaries[function.symbol] = Summary(Origins(fresh=True), summary.size)
                return True
        elif summary.size > (_LARGEST_WRAPPER if summary.named_calls else _LARGEST_HELPER):
            if summary.size > _LARGEST_WRAPPER or result.fresh:
                result.other = True
            summary.filled.clear()
            return summary.passes_through
        if result.fresh and function.allocates:
            result.other = False
        if result.only_fresh or summary.filled or summary.has_fresh_member:
            self.wrappers.add(function.symbol)
            return True
        return summary.passes_through


def _hooks(bodies: list[_Body]) -> dict[Cell, set[str]]:
    """The functions that are evidently put in each static variable, as in `void *(*hook)() = malloc`."""
    program = bodies[0].search.program
    hooks: dict[Cell, set[str]] = defaultdict(set)
    for source in program.objects.values():
        for initializer in source.initializers:
            if program.resolve(initializer.symbol) in program.functions:
                hooks[source.symbol, initializer.offset].add(program.resolve(initializer.symbol))
    for body in bodies:
        for op in body.ops:
            if type(op) is Store and type(value := body.definitions.get(op.value)) is Addr:
                cell = body.cell(op.address)
                if cell[0] in program.objects and program.resolve(value.symbol) in program.functions:
                    hooks[cell].add(program.resolve(value.symbol))
    return hooks


class _Body:
    """The questions about one function."""

    def __init__(self, search: WrapperSearch, function: Function) -> None:
        self.search = search
        self.function = function
        self.ops = [op for block in function.blocks for op in block.ops]
        self.calls = [op for op in self.ops if type(op) is Call]
        self.definitions = {defined(op): op for op in self.ops}
        self.definitions.pop(NONE, None)

    def callees(self, call: Call) -> Iterable[str]:
        if call.callee is not None:
            return (self.search.program.resolve(call.callee),)
        source = self.definitions.get(self._uncopied(call.pointer))
        return self.search.hooked(self.cell(source.address)) if type(source) is Load else ()

    def summary(self) -> Summary:
        returned = [op.value for op in self.ops if type(op) is Return]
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
                if offset is None and not summary.named_calls:
                    summary.named_calls = stored.calls
        summary.has_fresh_member = any(self._holds_fresh(self.cell(value)[0], set()) for value in returned)
        self._add_copied_callees(summary)
        return summary

    def _add_copied_callees(self, summary: Summary) -> None:
        search = self.search
        for call in self.calls:
            for name in self.callees(call):
                callee = search.summaries.get(name)
                if callee is None or search.program.functions[name].library:
                    continue
                if name in search.wrappers or name in search.allocators:
                    summary.size += callee.size
                elif callee.size <= _LARGEST_HELPER and any(
                    self._origins([argument.value]).only_fresh for argument in call.arguments
                ):
                    summary.helpers.add(name)
                    summary.size += callee.size

    def _summaries(self, call: Call) -> list[Summary | None]:
        return [self.search.summaries.get(name) for name in self.callees(call)] or [None]

    def _uncopied(self, register: int) -> int:
        while type(op := self.definitions.get(register)) is Copy:
            register = op.source
        return register

    def cell(self, register: int) -> Cell:
        """The offset is None for a bare pointer, as in `*out`, and -1 if it is not a constant."""
        offset = None
        while type(op := self.definitions.get(register := self._uncopied(register))) is Offset:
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
                        yield (cell if is_itself else (cell[0], -1)), Origins(True, calls={id(op.at)})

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

    def _origins(self, pending: list[int]) -> Origins:
        origins = Origins()
        seen, pending = {NONE}, pending.copy()
        while pending:
            register = pending.pop()
            if register in seen:
                continue
            seen.add(register)
            op = self.definitions.get(register)
            if op is None:
                if register in self.function.parameters:
                    origins.parameters.add(self.function.parameters.index(register))
            elif type(op) is Copy:
                pending.append(op.source)
            elif type(op) is Offset:
                pending.append(op.base)
                origins.moved |= op.move is not Move.VIEW
            elif type(op) is Phi or type(op) is Mix:
                pending += op.sources
                origins.moved |= type(op) is Mix
            elif type(op) is Alloc:
                origins.fresh = True
            elif type(op) is Call:
                pending += self._through_call(op, origins)
            elif type(op) is Load:
                pending += self._through_memory(op, origins)
            elif not (type(op) is Addr and op.symbol == ABSOLUTE):
                origins.other = True
        return origins

    def _through_call(self, call: Call, origins: Origins) -> list[int]:
        passed = []
        for callee in self._summaries(call):
            if callee is None:
                origins.other = True
                continue
            origins.fresh |= callee.result.fresh
            origins.other |= callee.result.other
            origins.moved |= callee.result.moved
            origins.calls.add(id(call.at))
            passed += [each.value for i, each in enumerate(call.arguments) if i in callee.result.parameters]
        return passed

    def _through_memory(self, load: Load, origins: Origins) -> list[int]:
        """The values that this function puts in the cell, if the load can see no older one."""
        cell = self.cell(load.address)
        writes = [op for op in self._writes.get(cell, ()) if type(op) is Store or self._is_filled(op, cell)]
        if not writes or not (self._is_local(cell[0]) or self._always_follows(load, writes)):
            origins.other = True
            return []
        for op in writes:
            if type(op) is Call:
                origins.fresh = True
                origins.calls.add(id(op.at))
        return [op.value for op in writes if type(op) is Store]

    def _is_filled(self, op: Op, cell: Cell) -> bool:
        return type(op) is Call and any(self._fillings(op, cell))

    def _always_follows(self, load: Load, writes: list[Store | Call]) -> bool:
        barriers = set(map(id, writes))
        seen, pending = {0}, [0]
        while pending:
            block = self.function.blocks[pending.pop()]
            first = next((op for op in block.ops if op is load or id(op) in barriers), None)
            if first is load:
                return False
            if first is None:
                pending += set(block.successors) - seen
                seen.update(block.successors)
        return True
