"""Follows the values of one function back to where they come from, and on to where they are used.

A *place* here is a name for memory that needs no pointer analysis: a variable, a member of a struct type, or
what the pointer in another place points at. The elements of an array are one place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import defined, used
from cpa.ir.ops import (
    NONE,
    Addr,
    BlockCopy,
    Call,
    Copy,
    Load,
    Mix,
    Move,
    Offset,
    Op,
    Phi,
    Rebase,
    Return,
    Store,
)
from cpa.ir.program import ABSOLUTE, Function, Program
from cpa.ir.shape import Selector, Shape, is_pointer_key

Place = Hashable
Distance = int | None
"""In bytes. None if it is not one constant."""

_LONGEST_ADDRESS = 24  # in registers; one that is computed from more is of no evident place
_FIXED_MOVES = (Move.FIELD, Move.STEP, Move.BYTES)
_STILL_MOVES = (Move.VIEW, Move.ARRAY, Move.TAIL)
_RETURN_THEIR_FIRST = frozenset(("memset", "memcpy", "strcpy", "strncpy"))  # models; others are their aliases


class Root(NamedTuple):
    """Where a value comes from, before any copy or arithmetic."""

    register: int
    op: Op | None  # None for a parameter
    distance: Distance  # from there to the value


def plus(first: Distance, second: Distance) -> Distance:
    return None if first is None or second is None else first + second


def member_place(selector: Selector) -> Place:
    shape, *outer, last = selector.shape, *selector.members
    for index in outer:
        shape = shape.members[index].shape
    return shape.key, shape.members[last].offset


def place_at(symbol: str, shape: Shape, offset: int) -> Place:
    """That of the scalar at an offset in a variable."""
    place: Place = symbol
    while shape.element is not None or shape.members:
        if shape.element is not None:
            offset %= shape.element.size or 1
            shape = shape.element
        else:
            member = max(shape.members, key=lambda each: (each.offset <= offset, each.offset))
            place, shape, offset = (shape.key, member.offset), member.shape, offset - member.offset
    return place


def moves_pointer(op: Load | Store) -> bool:
    return op.access is not None and op.access.shape is not None and is_pointer_key(op.access.shape.key)


class Body:
    """A function's reachable operations, each after those that always run before it."""

    def __init__(self, program: Program, function: Function, others: Mapping[str, Body]) -> None:
        self.program = program
        self._others = others
        self.function = function
        order = reverse_postorder([block.successors for block in function.blocks]) if function.blocks else []
        self.ops = [op for index in order for op in function.blocks[index].ops]
        self.calls = [op for op in self.ops if type(op) is Call]
        self.definitions = {defined(op): op for op in self.ops}
        self.definitions.pop(NONE, None)

    @cached_property
    def returns(self) -> list[Return]:
        return [op for op in self.ops if type(op) is Return and op.value != NONE]

    @cached_property
    def users(self) -> dict[int, list[Op]]:
        users: dict[int, list[Op]] = defaultdict(list)
        for op in self.ops:
            for register in set(used(op)):
                users[register].append(op)
        return users

    @cached_property
    def ranks(self) -> dict[int, int]:
        """By the id of each operation."""
        return {id(op): rank for rank, op in enumerate(self.ops)}

    @cached_property
    def phis(self) -> set[int]:
        return {op.target for op in self.ops if type(op) is Phi}

    @cached_property
    def structs(self) -> dict[int, Shape]:
        """The struct that a register is used as a pointer to. Copies go by their source."""
        return {
            self.uncopied(op.target if op.move is Move.VIEW else op.base): op.selector.shape
            for op in self.ops
            if type(op) is Offset and op.selector is not None and op.selector.shape.members
        }

    def uncopied(self, register: int) -> int:
        while type(op := self.definitions.get(register)) is Copy:
            register = op.source
        return register

    def struct_at(self, register: int) -> Shape | None:
        """The struct that a pointer is of, or was before it was cast to a pointer to bytes."""
        while (register := self.uncopied(register)) not in self.structs:
            op = self.definitions.get(register)
            if type(op) is not Offset or op.move is not Move.VIEW:
                return None
            register = op.base
        return self.structs[register]

    def inputs(self, op: Op | None) -> tuple[int, ...] | None:
        """The registers whose addresses an operation passes on. None if it makes a value of its own."""
        if type(op) is Copy:
            return (op.source,)
        if type(op) is Offset or type(op) is Rebase:
            return (op.base,)
        if type(op) is Phi or type(op) is Mix:
            return op.sources
        callee = self.callee(op) if type(op) is Call else None
        if type(op) is Call and callee is not None and callee.passed_on:
            return tuple(each.value for n, each in enumerate(op.arguments) if n in callee.passed_on)
        return None

    def callee(self, call: Call) -> Body | None:
        return None if call.callee is None else self._others.get(self.program.resolve(call.callee))

    @cached_property
    def passed_on(self) -> tuple[int, ...]:
        """The parameters that make up the result, if this is like memset, or only computes an address."""
        if self.function.library:
            return (0,) if self.function.name in _RETURN_THEIR_FIRST else ()
        for op in self.ops:
            if type(op) in (Load, Store, BlockCopy):
                return ()
            if type(op) is Call and not ((callee := self.callee(op)) and callee.function.library):
                return ()
        roots = {root.register for op in self.returns for root in self.roots(op.value)}
        parameters = self.function.parameters
        return tuple(sorted(map(parameters.index, roots))) if roots <= set(parameters) else ()

    def length(self, op: Op) -> Distance:
        """How far an operation moves the address that it passes on."""
        if type(op) is Offset:
            is_fixed = op.move in _FIXED_MOVES or (
                op.move is Move.INDEX and op.amount < 0
            )  # the latter is `p--`
            return op.amount if is_fixed else 0 if op.move in _STILL_MOVES else None
        if type(op) is Call:
            return 0 if (callee := self.callee(op)) and callee.function.library else None
        return None if type(op) is Mix or type(op) is Rebase else 0

    def sources(self, register: int, stops: Collection[int] = ()) -> dict[int, Distance]:
        """The registers that a value is computed from, itself included, each with the distance from there."""
        found: dict[int, Distance] = {}
        pending: list[tuple[int, Distance]] = [(register, 0)]
        while pending:
            register, distance = pending.pop()
            if register != NONE and _is_news(found, register, distance) and register not in stops:
                op = self.definitions.get(register)
                pending += [
                    (each, plus(found[register], self.length(op))) for each in self.inputs(op) or () if op
                ]
        return found

    def roots(self, register: int, stops: Collection[int] = ()) -> list[Root]:
        """Where arithmetic joins a pointer with an integer, such as a mask, the integer is left out."""
        roots = []
        for source, distance in self.sources(register, stops).items():
            op = self.definitions.get(source)
            is_number = type(op) is Addr and op.symbol == ABSOLUTE
            if not is_number and (source in stops or self.inputs(op) is None):
                roots.append(Root(source, op, distance))
        if any(root.distance is None and self._is_pointer(root) for root in roots):
            summands = self._summands(register, stops)
            roots = [root for root in roots if root.register not in summands or self._is_pointer(root)]
        return roots

    def _summands(self, register: int, stops: Collection[int]) -> set[int]:
        mixes = (self.definitions.get(each) for each in self.sources(register, stops) if each not in stops)
        joined = (self.inputs(op) or () for op in mixes if type(op) is not Phi)
        operands = [each for inputs in joined if len(inputs) > 1 for each in inputs]
        return {source for operand in operands for source in self.sources(operand, stops)}

    def _is_pointer(self, root: Root) -> bool:
        if type(root.op) is Load:
            return moves_pointer(root.op)
        if type(root.op) is Addr or self.inputs(root.op) is not None or root.register in self.structs:
            return True
        return type(root.op) is Call and (root.op.result_shape is not None or self._is_void(root.op))

    def _is_void(self, call: Call) -> bool:
        callee = self.callee(call)
        return callee is None or callee.function.library or callee.function.handout is not None

    def derived(self, registers: Iterable[int], stops: Collection[int] = ()) -> dict[int, Distance]:
        """The registers that are computed from some, those included, each with its distance from them."""
        found: dict[int, Distance] = {}
        pending: list[tuple[int, Distance]] = [(register, 0) for register in registers]
        while pending:
            register, distance = pending.pop()
            if register != NONE and register not in stops and _is_news(found, register, distance):
                for op in self.users.get(register, ()):
                    if register in (self.inputs(op) or ()):
                        pending.append((defined(op), plus(found[register], self.length(op))))
        return found

    def places(self, address: int) -> set[Place]:
        """Those that an address may be of. It holds None if that is not evident."""
        places: set[Place] = set()
        seen: set[int] = set()
        pending = [(address, 0)]
        while pending:
            register, depth = pending.pop()
            if register in seen:
                continue
            if len(seen) == _LONGEST_ADDRESS:
                return {None}
            seen.add(register)
            op = self.definitions.get(register)
            place: Place = None
            if type(op) is Offset and op.move is Move.FIELD:
                place = member_place(op.selector) if op.selector else self._initialized(register)
            elif type(op) is Addr:
                place = self.program.resolve(op.symbol)
            elif type(op) is Load and not depth:
                pending.append((op.address, 1))
                continue
            elif type(op) in (Copy, Offset, Phi):
                pending += [(each, depth) for each in self.inputs(op) or ()]
                continue
            places.add(("*", place) if depth and place is not None else place)
        return places

    def _initialized(self, address: int) -> Place:
        """An initializer reaches a member by its offset in the variable, with array indexes at 0."""
        offset = 0
        while type(op := self.definitions.get(address)) is Offset:
            address, offset = op.base, offset + (op.amount if op.move is Move.FIELD else 0)
        source = self.program.objects.get(op.symbol) if type(op) is Addr else None
        return source and place_at(source.symbol, source.shape, offset)

    @cached_property
    def _spots(self) -> dict[int, tuple[int, int]]:
        blocks = self.function.blocks
        return {id(op): (number, n) for number, block in enumerate(blocks) for n, op in enumerate(block.ops)}

    def reached(self, start: Op | None, barriers: Iterable[Op]) -> set[int]:
        """The ids of the operations that may run after `start`, or the entry, up to the first barrier."""
        stops, blocks = set(map(id, barriers)), self.function.blocks
        number, index = (0, -1) if start is None else self._spots[id(start)]
        found: set[int] = set()
        seen: set[int] = set()
        pending = [(number, index + 1)]
        while pending:
            number, index = pending.pop()
            for op in blocks[number].ops[index:]:
                found.add(id(op))
                if id(op) in stops:
                    break
            else:
                pending += [
                    (following, 0) for following in blocks[number].successors if following not in seen
                ]
                seen.update(blocks[number].successors)
        return found


def _is_news(found: dict[int, Distance], register: int, distance: Distance) -> bool:
    """Notes a distance. Two that differ make it unknown."""
    if register in found and found[register] in (None, distance):
        return False
    found[register] = None if register in found else distance
    return True
