"""Who stores to each place and who calls each function, as far as the code shows before any solving."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property

from cpa.analysis.heap.values import Body, Place, member_place, place_at
from cpa.ir.ops import Addr, Call, Load, Offset, Store
from cpa.ir.program import Program

Value = tuple[Body, int]
"""A register of some function."""


class Index:
    def __init__(self, program: Program, earlier: Index | None = None) -> None:
        """The functions that `earlier` has too are not read again."""
        self.program = program
        known = earlier.bodies if earlier else {}
        self.bodies: dict[str, Body] = {}
        for symbol, function in program.functions.items():
            is_known = symbol in known and known[symbol].function is function
            self.bodies[symbol] = known[symbol] if is_known else Body(program, function, self.bodies)
        self._callees: dict[Hashable, tuple[str, ...]] = earlier._callees if earlier else {}

    @cached_property
    def stores(self) -> dict[Place, list[tuple[Body, Store]]]:
        stores: dict[Place, list[tuple[Body, Store]]] = defaultdict(list)
        for body in self.bodies.values():
            for op in body.ops:
                if type(op) is Store:
                    for place in body.places(op.address) - {None}:
                        stores[place].append((body, op))
        return stores

    @cached_property
    def loads(self) -> dict[Place, list[tuple[Body, Load]]]:
        """Those that are wide enough for an address."""
        loads: dict[Place, list[tuple[Body, Load]]] = defaultdict(list)
        for body in self.bodies.values():
            for op in body.ops:
                if (
                    type(op) is Load
                    and op.size >= self.program.pointer_size
                    and op.target in body.definitions
                ):
                    for place in body.places(op.address) - {None}:
                        loads[place].append((body, op))
        return loads

    @cached_property
    def mentions(self) -> dict[Hashable, list[tuple[Body, Addr | Offset]]]:
        """Where the address of each symbol or member is taken, and where each struct type is pointed at."""
        mentions: dict[Hashable, list[tuple[Body, Addr | Offset]]] = defaultdict(list)
        for body in self.bodies.values():
            for op in body.ops:
                if type(op) is Addr:
                    mentions[self.program.resolve(op.symbol)].append((body, op))
                elif type(op) is Offset and op.selector is not None and op.selector.shape.members:
                    mentions[op.selector.shape.key].append((body, op))
                    if op.selector.members:
                        mentions[member_place(op.selector)].append((body, op))
        return mentions

    @cached_property
    def initial(self) -> dict[Place, list[str]]:
        """The symbols whose addresses each place holds at the start."""
        initial: dict[Place, list[str]] = defaultdict(list)
        for source in self.program.objects.values():
            for each in source.initializers:
                place = place_at(source.symbol, source.shape, each.offset)
                initial[place].append(self.program.resolve(each.symbol))
        return initial

    @cached_property
    def direct_calls(self) -> dict[str, list[tuple[Body, Call]]]:
        calls: dict[str, list[tuple[Body, Call]]] = defaultdict(list)
        for body in self.bodies.values():
            for call in body.calls:
                if call.callee is not None:
                    calls[self.program.resolve(call.callee)].append((body, call))
        return calls

    @cached_property
    def calls(self) -> dict[str, list[tuple[Body, Call]]]:
        """Also those through a pointer that evidently may hold the function."""
        calls: dict[str, list[tuple[Body, Call]]] = defaultdict(list)
        for body in self.bodies.values():
            for call in body.calls:
                for symbol in self.callees(body, call):
                    calls[symbol].append((body, call))
        return calls

    def callees(self, body: Body, call: Call) -> tuple[str, ...]:
        """For a call through a pointer, the functions that reach it by way of places, arguments and results.
        There may be others."""
        if call.callee is not None:
            return (self.program.resolve(call.callee),)
        found: set[str] = set()
        for root in body.roots(call.pointer):
            key: Hashable = (body.function.symbol, root.register)
            if type(root.op) is Load:
                key = frozenset(body.places(root.op.address))
            if key not in self._callees:
                self._callees[key] = tuple(self._functions_in((body, root.register)))
            found.update(self._callees[key])
        return tuple(sorted(found))

    def arguments(self, body: Body, parameter: int) -> list[Value]:
        """What the direct calls of a function pass in one of its parameters."""
        if parameter not in body.function.parameters:
            return []
        position = body.function.parameters.index(parameter)
        return [
            (caller, argument.value)
            for caller, call in self.direct_calls.get(body.function.symbol, ())
            for argument in call.arguments[position : position + 1]
        ]

    def _functions_in(self, start: Value) -> Iterator[str]:
        seen: set[Hashable] = set()
        pending = [start]
        while pending:
            body, register = pending.pop()
            for root in body.roots(register):
                if root.distance != 0 or (body, root.register) in seen:
                    continue
                seen.add((body, root.register))
                symbols = []
                if root.op is None:
                    pending += self.arguments(body, root.register)
                elif type(root.op) is Addr:
                    symbols.append(self.program.resolve(root.op.symbol))
                elif type(root.op) is Load:
                    for place in body.places(root.op.address) - seen:
                        seen.add(place)
                        symbols += self.initial.get(place, ())
                        pending += [(owner, store.value) for owner, store in self.stores.get(place, ())]
                elif type(root.op) is Call and root.op.callee is not None:
                    callee = self.bodies.get(self.program.resolve(root.op.callee))
                    pending += [(callee, op.value) for op in callee.returns] if callee else []
                yield from (symbol for symbol in symbols if symbol in self.program.functions)
