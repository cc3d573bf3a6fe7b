"""Turns a function in SSA form into a `Template`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from cpa.analysis.constraints.addressing import ALL_CELLS, Addressing, CopyTypes, Route, Steps
from cpa.analysis.constraints.origins import Origins
from cpa.analysis.constraints.selection import Selection
from cpa.analysis.constraints.template import (
    CALL,
    CONSTANT,
    INPUT,
    LOAD,
    LONG_JUMP,
    MOVE,
    SELECT,
    SET_JUMP,
    STORE,
    UNION,
    CallPoint,
    Effect,
    Method,
    Template,
)
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.steps import Step
from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import defined, used
from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    Argument,
    BlockCopy,
    Call,
    Copy,
    Load,
    LongJump,
    Mix,
    Move,
    Offset,
    Op,
    Phi,
    Rebase,
    Return,
    SetJump,
    Store,
)
from cpa.ir.program import Function
from cpa.ir.shape import Shape

# printf's %n writes through an argument; scanf's %ms, and its old spelling %as, allocate.
_SPECIAL_CONVERSION = re.compile(r"%[^a-zA-Z%]*(?:[hlLqjzZtI]*n|[ma]l?[scSC\[])")


class Known(NamedTuple):
    """What one call tells a library function about its arguments."""

    constants: tuple[tuple[int, int], ...] = ()  # (parameter index, value)
    plain_formats: tuple[int, ...] = ()  # the parameters that hold a string literal without %n or %ms
    element: Shape | None = None
    pointees: tuple[tuple[int, Shape], ...] = ()  # (parameter index, the type that its argument points at)


def is_plain_format(argument: Argument) -> bool:
    return argument.text is not None and not _SPECIAL_CONVERSION.search(argument.text.replace("%%", ""))


def known_at(call: Call, function: Function, with_pointees: bool = False) -> Known:
    if call.spread:
        return Known()
    arguments = list(enumerate(call.arguments[: len(function.parameters)]))
    return Known(
        tuple((index, argument.constant) for index, argument in arguments if argument.constant is not None),
        tuple(index for index, argument in arguments if is_plain_format(argument)),
        call.element,
        tuple(
            (index, each.pointee) for index, each in arguments if with_pointees and each.pointee is not None
        ),
    )


class TemplateBuilder:
    def __init__(
        self, function: Function, locations: Locations, known: Known, own_locals: Collection[str] = ()
    ) -> None:
        self.function = function
        self.own_locals = own_locals
        self.locations = locations
        self.template = Template()
        self.word = locations.program.pointer_size
        self.element = known.element
        parameters = function.parameters
        self.constants = {parameters[index]: value for index, value in known.constants}
        self.plain_formats = {parameters[index] for index in known.plain_formats}
        self.pointees = {parameters[index]: shape for index, shape in known.pointees}
        self.addressing = Addressing(locations, function.library)
        self.order = reverse_postorder([block.successors for block in function.blocks])
        self.definitions: dict[int, Op] = {}
        self.origins = Origins(self.definitions, locations.program.objects)
        self.folds_constants = True  # not where `pools` is to add a block to a constant later
        self.events: list[int] = []
        self._shared: dict[tuple[int, int], int] = {}  # (base, move), or (-1, set) for a constant
        self._early: dict[int, int] = {}  # stand-ins for registers that are used ahead of their definition
        self._phis: list[tuple[int, Phi]] = []
        self._returned: list[int] = []
        self._copied_bytes: dict[int, Load] = {}  # by the id of a store: the load whose byte it moves
        self._byte_sources: set[int] = set()  # the ids of those loads

    def build(self) -> Template:
        function, template = self.function, self.template
        template.add(INPUT, (), 0, None)
        node_of = template.node_of
        node_of[NONE] = 0
        template.parameters = [self._input(register) for register in function.parameters]
        template.rest = self._input(function.rest)
        needed = self._needed_registers()
        template.events = [[] for _ in function.blocks]
        template.successors = [block.successors for block in function.blocks]
        for index in self.order:
            self.events = template.events[index]
            for op in function.blocks[index].ops:
                self._add(op, needed)
                if type(op) is Return:
                    template.returning.add(index)
        for node, phi in self._phis:
            template.inputs[node] = tuple({node_of.get(source, 0) for source in phi.sources} - {0, node})
        for register, node in self._early.items():
            template.inputs[node] = (node_of.get(register, 0),)
        template.result = self.union(self._returned, None)
        return template

    def _input(self, register: int) -> int:
        if register == NONE:
            return 0
        node = self.template.node_of[register] = self.template.add(INPUT, (), 0, None)
        return node

    def _needed_registers(self) -> set[int]:
        """Those that reach an access, a call or a result, and the variables wide enough to ask about."""
        definitions, blocks = self.definitions, self.function.blocks
        definitions.update({defined(op): op for index in self.order for op in blocks[index].ops})
        definitions.pop(NONE, None)
        roots: list[int] = []
        for index in self.order:
            for op in self.function.blocks[index].ops:
                if type(op) is Store and self.addressing.is_typed and (load := self.origins.copied(op)):
                    self._copied_bytes[id(op)] = load
                    self._byte_sources.add(id(load))
                    roots += used(op) if op.size > 1 else [op.address]
                elif type(op) in _SINKS:
                    roots += used(op)
                    if type(op) is Call:
                        roots.append(op.shown)
        needed: set[int] = set()
        for pending, narrowest in ((roots, 0), (list(self.function.register_names), self.word)):
            while pending:
                register = pending.pop()
                if register not in needed and (source := definitions.get(register)) is not None:
                    if type(source) is not Load or source.size >= narrowest:
                        needed.add(register)
                    if type(source) not in _SINKS:
                        pending += used(source)
        return needed

    def node(self, register: int) -> int:
        node = self.template.node_of.get(register)
        if node is not None:
            return node
        if register not in self.definitions:
            return 0
        if register not in self._early:
            self._early[register] = self.template.add(UNION, (), 0, self.definitions[register])
        return self._early[register]

    def _add(self, op: Op, needed: set[int]) -> None:
        template = self.template
        if type(op) is Load:
            self._load(op, op.target in needed)
        elif type(op) is Store:
            self._store(op)
        elif type(op) is Call:
            self._call(op, needed)
        elif type(op) is BlockCopy:
            self._block_copy(op)
        elif type(op) is Return:
            self._returned.append(self.node(op.value))
        elif type(op) is SetJump or type(op) is LongJump:
            self.events.append(template.add(SET_JUMP if type(op) is SetJump else LONG_JUMP, (), 0, op))
        elif (target := defined(op)) in needed:
            template.node_of[target] = self._value(op)

    def _load(self, op: Load, is_needed: bool) -> None:
        self._touch(op, id(op) in self._byte_sources)
        if is_needed:
            key = (
                op.access.shape.key if op.access and op.access.shape and not self.origins.is_local(op) else ""
            )
            loaded = self.load(self._accessed(op), op.size, op)
            self.template.node_of[op.target] = self.follow(loaded, self.addressing.received(key), op)

    def _store(self, op: Store) -> None:
        source = self._copied_bytes.get(id(op))
        touched = self._touch(op, source is not None)
        if source is not None:
            routes = self.addressing.byte_routes((), (), op.size, by_loop=True)
            self.copy(
                self.node(source.address), self.node(op.address), routes, 0 if op.partial else op.size, op
            )
            if op.size == 1:
                return
        value = self.node(op.value)
        if not self.origins.is_local(op):
            value = self.follow(value, self.addressing.stored(), op)
        self.store(
            self._accessed(op) if value else touched,
            value,
            op.size,
            op,
            complete=not op.partial and source is None,
        )
        if op.size == 1 and self.origins.is_computed(op.value) and self.template.origins[-1] is op:
            self.template.computed_bytes.add(len(self.template.kinds) - 1)

    def _touch(self, op: Load | Store, is_copy: bool) -> int:
        address = self.node(op.address)
        if is_copy:
            address = self.follow(address, ALL_CELLS, op)
        elif not self._has_cell(op):
            address = self.follow(
                address, self.addressing.touched(op.access, self.origins.is_cast(op.address)), op
            )
        self.template.effects.append(Effect(op, address, op.size, type(op) is Store))
        return address

    def _accessed(self, op: Load | Store) -> int:
        if self._has_cell(op):
            return self.node(op.address)
        steps = self.addressing.access(op.access, self.origins.is_cast(op.address), type(op) is Store)
        return self.follow(self.node(op.address), steps, op)

    def _has_cell(self, op: Load | Store) -> bool:
        """Whether the address is that of just the member which is accessed."""
        source = self.definitions.get(op.address)
        if not self.addressing.is_typed or type(source) is not Offset or source.selector is None:
            return not self.addressing.is_typed
        shape = self.locations.cells.selected(source.selector).shape if source.move is Move.FIELD else None
        return shape is not None and shape.size == op.size

    def _value(self, op: Op) -> int:
        template = self.template
        if type(op) is Offset:
            amount = op.amount if op.amount_from == NONE else self._constant(op.amount_from) or 1
            steps = self.addressing.offset(op, amount)
            template.has_members |= op.move is Move.FIELD
            if (
                op.move is Move.VIEW
                and op.selector
                and not op.selector.shape.members
                and self.origins.is_received(op.base)
            ):
                steps += self.addressing.received(op.selector.shape.key + "*")
            return self.follow(self.node(op.base), steps, op)
        if type(op) is Addr:
            return self._address(op)
        if type(op) is Copy:
            return self.node(op.source)
        if type(op) is Mix:
            return self.follow(self.union(map(self.node, op.sources), op), self.addressing.mix(), op)
        if type(op) is Rebase:
            base, origin, destination = map(self.node, (op.base, op.origin, op.destination))
            shared = self.select(base, origin, Selection.SAME_OBJECTS, op)
            return self.union((base, self.select(destination, shared, Selection.IF_ANY, op)), op)
        if type(op) is Phi:
            self._phis.append((template.add(UNION, (), 0, op), op))
            return self._phis[-1][0]
        assert type(op) is Alloc
        if op.if_percent_m != NONE and self.origins.source(op.if_percent_m) in self.plain_formats:
            return 0
        template.allocations.append(template.add(INPUT, (), 0, op))
        return template.allocations[-1]

    def _address(self, op: Addr) -> int:
        template, locations = self.template, self.locations
        if self.function.library or op.symbol in self.own_locals:
            source = locations.program.objects.get(op.symbol)
            if source is not None and source.kind == "local":
                if op.symbol not in template.own_objects:
                    template.own_objects[op.symbol] = template.add(INPUT, (), 0, op)
                return template.own_objects[op.symbol]
        return self.constant(locations.address_of(locations.named(op.symbol)), op)

    def constant(self, value: int, origin: Op | None) -> int:
        node = self._shared.get((-1, value))
        if node is None:
            node = self._shared[-1, value] = self.template.add(CONSTANT, (), value, origin) if value else 0
        return node

    def move(self, base: int, step: Step, origin: Op | None) -> int:
        if not base:
            return 0
        template, index = self.template, self.locations.move_index(step)
        if template.kinds[base] == CONSTANT and self.folds_constants:
            return self.constant(self.locations.moved(template.details[base], index), origin)
        node = self._shared.get((base, index))
        if node is None:
            node = self._shared[base, index] = template.add(MOVE, (base,), index, origin)
        return node

    def follow(self, base: int, steps: Steps, origin: Op | None) -> int:
        for step in steps:
            base = self.move(base, step, origin)
        return base

    def union(self, nodes: Iterable[int], origin: Op | None) -> int:
        distinct = set(nodes) - {0}
        if len(distinct) < 2:
            return distinct.pop() if distinct else 0
        return self.template.add(UNION, tuple(distinct), 0, origin)

    def select(self, first: int, second: int, selection: Selection, origin: Op | None) -> int:
        return self.template.add(SELECT, (first, second), selection, origin) if first else 0

    def load(self, address: int, size: int, origin: Op | None) -> int:
        if not address or size <= 0:
            return 0
        self.events.append(self.template.add(LOAD, (address,), size, origin))
        return self.events[-1]

    def store(self, address: int, value: int, size: int, origin: Op | None, complete: bool = False) -> None:
        if address and size > 0 and (value or complete):
            self.events.append(self.template.add(STORE, (address, value), size, origin))
            if complete:
                self.template.complete_stores.add(self.events[-1])

    def _call(self, op: Call, needed: set[int]) -> None:
        template = self.template
        callee = None if op.callee is None else self.locations.program.resolve(op.callee)
        arguments = tuple([self.node(argument.value) for argument in op.arguments])
        inputs = () if op.callee is not None else (self.node(op.pointer),)
        method = self._method(op)
        receiver = () if method is None else (arguments[method.argument],)
        node = template.add(CALL, inputs + receiver, len(template.calls), op)
        result = 0
        if op.target in needed:
            result = template.add(INPUT, (), 0, op)
            template.node_of[op.target] = self.follow(result, self.addressing.received(op.result_key), op)
        if self.constants or self.plain_formats or self.element or self.pointees:
            op = op._replace(arguments=tuple(map(self._passed_on, op.arguments)))
            op = op._replace(element=op.element or self.element)
        template.calls.append(CallPoint(op, node, callee, arguments, result, method))
        self.events.append(node)

    def _method(self, call: Call) -> Method | None:
        """Follows no copy, since a variable may hold what an earlier turn of a loop computed."""
        passed = [argument.value for argument in call.arguments]
        steps: list[tuple[bool, int]] = []
        register = NONE if call.spread or call.concurrent else call.pointer
        while register not in self.function.register_names:
            source = self.definitions.get(register)
            if type(source) is Load:
                register = source.address
                steps.append((True, source.size))
                moves = self.addressing.access(source.access)
            elif type(source) is Offset and source.amount_from == NONE:
                register = source.base
                moves = self.addressing.offset(source, source.amount)
            else:
                break
            steps += [(False, self.locations.move_index(step)) for step in moves]
        if register == NONE or register not in passed or not any(is_load for is_load, _ in steps):
            return None
        return Method(passed.index(register), tuple(reversed(steps)))

    def _passed_on(self, argument: Argument) -> Argument:
        """An argument with what is known of it, if it is one of this function's parameters."""
        if self.origins.source(argument.value) in self.plain_formats:
            return argument._replace(text="")
        if (pointee := self.pointees.get(self.origins.source(argument.value))) is not None:
            return argument._replace(pointee=pointee)
        constant = self._constant(argument.value)
        return argument if constant is None else argument._replace(constant=constant)

    def _constant(self, register: int) -> int | None:
        return self.constants.get(self.origins.source(register))

    def _block_copy(self, op: BlockCopy) -> None:
        if op.if_percent_n != NONE and self.origins.source(op.if_percent_n) in self.plain_formats:
            return
        size = op.size if op.size_from == NONE else self._constant(op.size_from)
        if size is not None and size < 0:
            size = None
        target, source = self.node(op.target), self.node(op.source)
        block = self.addressing.block(op, size)
        if op.source != NONE or op.read is not None:
            self.template.effects.append(Effect(op, self.follow(source, block, op), size, False))
        if op.target != NONE or op.written is not None:
            self.template.effects.append(Effect(op, self.follow(target, block, op), size, True))
        pointees = (self.pointees.get(self.origins.source(register)) for register in (op.source, op.target))
        shown = CopyTypes(*pointees)._replace(element=self.element)
        routes = self.addressing.routes(op, size, shown) if source and target else []
        self.copy(source, target, routes, 0 if op.partial else size or 0, op)

    def copy(
        self, source: int, target: int, routes: list[Route], overwritten: int, origin: Op | None
    ) -> None:
        """All routes are read before any is written, since the two blocks may overlap."""
        read = [self.follow(source, route.source, origin) for route in routes]
        values = [
            n if route.by_note else self.load(n, route.size, origin)
            for route, n in zip(routes, read, strict=True)
        ]
        self.store(target, 0, overwritten, origin, complete=True)
        for route, value in zip(routes, values, strict=True):
            self.store(self.follow(target, route.target, origin), value, route.size, origin)


_SINKS = frozenset({Load, Store, BlockCopy, Call, Return})
