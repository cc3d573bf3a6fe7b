"""Turns a function in SSA form into a `Template`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from cpa.analysis.constraints.template import (
    CALL,
    CONSTANT,
    INPUT,
    LOAD,
    LONG_JUMP,
    MOVE,
    SET_JUMP,
    STORE,
    UNION,
    CallPoint,
    Effect,
    Method,
    Template,
)
from cpa.analysis.memory.lanes import Moves, lanes_of
from cpa.analysis.memory.locations import Locations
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


def is_plain_format(argument: Argument) -> bool:
    return argument.text is not None and not _SPECIAL_CONVERSION.search(argument.text.replace("%%", ""))


class TemplateBuilder:
    def __init__(self, function: Function, locations: Locations, known: Known) -> None:
        self.function = function
        self.locations = locations
        self.template = Template()
        self.word = locations.program.pointer_size
        self.element = known.element
        parameters = function.parameters
        self.constants = {parameters[index]: value for index, value in known.constants}
        self.plain_formats = {parameters[index] for index in known.plain_formats}
        self.order = reverse_postorder([block.successors for block in function.blocks])
        self.definitions: dict[int, Op] = {}
        self.events: list[int] = []
        self._shared: dict[tuple[int, int], int] = {}  # (base, move), or (-1, set) for a constant
        self._early: dict[int, int] = {}  # stand-ins for registers that are used ahead of their definition
        self._phis: list[tuple[int, Phi]] = []
        self._returned: list[int] = []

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
        definitions = self.definitions
        roots: list[int] = []
        for index in self.order:
            for op in self.function.blocks[index].ops:
                definitions[defined(op)] = op
                if type(op) in _SINKS:
                    roots += used(op)
                    if type(op) is Call:
                        roots.append(op.shown)
        definitions.pop(NONE, None)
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
            address = self.node(op.address)
            template.effects.append(Effect(op, address, op.size, False))
            if op.target in needed:
                template.node_of[op.target] = self.load(address, op.size, op)
        elif type(op) is Store:
            address = self.node(op.address)
            template.effects.append(Effect(op, address, op.size, True))
            self.store(address, self.node(op.value), op.size, op, complete=not op.partial)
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

    def _value(self, op: Op) -> int:
        template = self.template
        if type(op) is Offset:
            amount = op.amount if op.amount_from == NONE else self._constant(op.amount_from) or 1
            return self.move(self.node(op.base), op.move, amount, op)
        if type(op) is Addr:
            return self._address(op)
        if type(op) is Copy:
            return self.node(op.source)
        if type(op) is Mix:
            return self.move(self.union(map(self.node, op.sources), op), Move.ANYWHERE, 0, op)
        if type(op) is Phi:
            self._phis.append((template.add(UNION, (), 0, op), op))
            return self._phis[-1][0]
        assert type(op) is Alloc
        if op.if_percent_m != NONE and self._parameter(op.if_percent_m) in self.plain_formats:
            return 0
        template.allocations.append(template.add(INPUT, (), 0, op))
        return template.allocations[-1]

    def _address(self, op: Addr) -> int:
        template, locations = self.template, self.locations
        if self.function.library:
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

    def move(self, base: int, move: Move, amount: int, origin: Op | None) -> int:
        if not base:
            return 0
        template, index = self.template, self.locations.move_index(move, amount)
        if template.kinds[base] == CONSTANT:
            return self.constant(self.locations.moved(template.details[base], index), origin)
        node = self._shared.get((base, index))
        if node is None:
            node = self._shared[base, index] = template.add(MOVE, (base,), index, origin)
        return node

    def follow(self, base: int, moves: Moves, origin: Op | None) -> int:
        for move, amount in moves:
            base = self.move(base, move, amount, origin)
        return base

    def union(self, nodes: Iterable[int], origin: Op | None) -> int:
        distinct = set(nodes) - {0}
        if len(distinct) < 2:
            return distinct.pop() if distinct else 0
        return self.template.add(UNION, tuple(distinct), 0, origin)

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
            result = template.node_of[op.target] = template.add(INPUT, (), 0, op)
        if self.constants or self.plain_formats or self.element:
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
            elif type(source) is Offset and source.amount_from == NONE:
                register = source.base
                steps.append((False, self.locations.move_index(source.move, source.amount)))
            else:
                break
        if register == NONE or register not in passed or not any(is_load for is_load, _ in steps):
            return None
        return Method(passed.index(register), tuple(reversed(steps)))

    def _passed_on(self, argument: Argument) -> Argument:
        """An argument with what is known of it, if it is one of this function's parameters."""
        if self._parameter(argument.value) in self.plain_formats:
            return argument._replace(text="")
        constant = self._constant(argument.value)
        return argument if constant is None else argument._replace(constant=constant)

    def _parameter(self, register: int) -> int:
        while type(source := self.definitions.get(register)) is Copy:
            register = source.source
        return register

    def _constant(self, register: int) -> int | None:
        return self.constants.get(self._parameter(register))

    def _block_copy(self, op: BlockCopy) -> None:
        if op.if_percent_n != NONE and self._parameter(op.if_percent_n) in self.plain_formats:
            return
        size = op.size if op.size_from == NONE else self._constant(op.size_from)
        if size is not None and size < 0:
            size = None
        target, source = self.node(op.target), self.node(op.source)
        if op.source != NONE or op.read is not None:
            self.template.effects.append(Effect(op, source, size, False))
        if op.target != NONE or op.written is not None:
            self.template.effects.append(Effect(op, target, size, True))
        lanes = lanes_of(size, op.shape or self.element, self.word) if source and target else []
        # All lanes are read before any is written, since the two blocks may overlap.
        values = [self.load(self.follow(source, lane.moves, op), lane.size, op) for lane in lanes]
        if size and not op.partial:
            self.store(target, 0, size, op, complete=True)
        for lane, value in zip(lanes, values, strict=True):
            self.store(self.follow(target, lane.moves, op), value, lane.size, op)


_SINKS = frozenset({Load, Store, BlockCopy, Call, Return})
