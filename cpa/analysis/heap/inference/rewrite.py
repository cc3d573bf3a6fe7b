"""Puts an allocation at each cut. The program's own operations stay, and still work on the pool.

Beside the registers that are computed from a cut, a twin of each is computed from the new block. The function
returns the twin alone. It reads through the original, keeps its books with the original, and writes through
both. So the block receives what the allocator stores in it, and the allocator finds what it left in the pool.

Peeks need all blocks of their pool, those still to be cut included. Each block is therefore passed to one
hidden function that returns its argument, and each peek calls that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from cpa.analysis.heap.inference.contents import Write
from cpa.analysis.heap.inference.patterns import Cut, Kind
from cpa.analysis.heap.inference.pool import Pool
from cpa.analysis.heap.values import Body
from cpa.ir.operands import defined, with_operands, with_target
from cpa.ir.ops import (
    NONE,
    Alloc,
    Argument,
    BlockCopy,
    Call,
    Copy,
    Load,
    Mix,
    Move,
    Offset,
    Op,
    Phi,
    Position,
    Return,
    Store,
)
from cpa.ir.program import Block, Function, Program

NEW_BLOCK = "<block of a pool>"
"""The hidden allocator. Its argument is the same memory as a pointer into the pool."""

_NOWHERE = Position("", 0, 0)


def rewritten(
    program: Program, pools: Sequence[Pool], headers: Mapping[Body, int], carried: Mapping[Body, list[Write]]
) -> Program:
    """`headers` has the distance from each allocator's block to its result, and `carried` the members of
    that header which a block from a free list keeps."""
    allocation = Block([Alloc(1, _NOWHERE), Return(1, _NOWHERE)])
    hidden = [Function(NEW_BLOCK, NEW_BLOCK, None, [allocation], [0], register_count=2, library=True)]
    editors: dict[Body, _Editor] = {}

    def editor(body: Body) -> _Editor:
        if body not in editors:
            editors[body] = _Editor(body)
        return editors[body]

    for number, pool in enumerate(pools):
        hub = f"<all blocks of pool {number + 1}>" if pool.peeks or pool.releases else ""
        if hub:
            identity = [Block([Return(0, _NOWHERE)])]
            hidden.append(
                Function(hub, hub, None, identity, [0], register_count=1, library=True, shared=True)
            )
        for cut in (*pool.cuts, *pool.first_blocks):
            kept = carried.get(cut.body, []) if cut.kind is Kind.FREE_LIST and cut.upkeep else []
            editor(cut.body).cut(cut, pool, hub, headers.get(cut.body, 0), kept)
        for body, register in sorted(pool.peeks, key=lambda peek: (peek[0].function.symbol, peek[1])):
            editor(body).peek(register, hub)
        for body, op, register in pool.releases:
            editor(body).release(op, register, hub)
    changed = {each.symbol: each for each in (*(e.finish() for e in editors.values()), *hidden)}
    return replace(program, functions=program.functions | changed)


class _Editor:
    def __init__(self, body: Body) -> None:
        self._body = body
        self._count = body.function.register_count
        self._before: dict[int, list[Op]] = defaultdict(list)  # by the id of an operation
        self._after: dict[int, list[Op]] = defaultdict(list)
        self._targets: dict[int, int] = {}  # the register that an operation assigns instead
        self._extras: dict[tuple[int, int], list[int]] = defaultdict(list)  # by operation and operand
        self._twins: dict[int, int] = {}
        self._books: set[object] = set()

    def cut(self, cut: Cut, pool: Pool, hub: str, header: int, carried: Iterable[Write]) -> None:
        op = self._body.definitions[cut.register]
        ops = self._after[id(op)]
        if cut.kind is Kind.OBSTACK:
            block = self._call(ops, NEW_BLOCK, self._retarget(op), op.at)
            ops.append(Copy(cut.register, block, op.at))
        else:
            block = twin = self._call(ops, NEW_BLOCK, cut.register, op.at)
            for write in carried:
                self._carry(ops, write, (cut.register, cut.header), (block, header), op.at)
            if header > cut.header:
                twin = self._add(ops, Offset(self._new(), block, Move.STEP, header - cut.header, op.at))
            self._twins[cut.register] = twin
            self._books |= pool.books
        if hub:
            self._call(ops, hub, block, op.at)

    def peek(self, register: int, hub: str) -> None:
        op = self._body.definitions[register]
        ops = self._after[id(op)]
        ops.append(Phi(register, (self._retarget(op), self._all_blocks(ops, hub, op.at)), op.at))

    def release(self, op: Op, register: int, hub: str) -> None:
        self._extras[id(op), register].append(self._all_blocks(self._before[id(op)], hub, op.at))

    def finish(self) -> Function:
        self._add_twins()
        function = self._body.function
        blocks = [
            Block([new for op in block.ops for new in self._edited(op)], block.successors)
            for block in function.blocks
        ]
        return replace(function, blocks=blocks, register_count=self._count)

    def _new(self) -> int:
        self._count += 1
        return self._count - 1

    def _add(self, ops: list[Op], op: Op) -> int:
        ops.append(op)
        return defined(op)

    def _call(self, ops: list[Op], callee: str, argument: int, at: Position) -> int:
        """The call has a position of its own, since the heap model tells calls apart by its identity."""
        arguments = (Argument(argument, NONE),)
        return self._add(ops, Call(self._new(), callee, NONE, arguments, Position(*at), implicit=True))

    def _all_blocks(self, ops: list[Op], hub: str, at: Position) -> int:
        blocks = self._call(ops, hub, NONE, at)
        return self._add(ops, Offset(self._new(), blocks, Move.ANYWHERE, 0, at))

    def _retarget(self, op: Op) -> int:
        """Frees the register that an operation assigns. Gives the one that now holds its value."""
        if id(op) in self._targets:  # by another pool, whose operation is the last so far
            ops = self._after[id(op)]
            index = next(n for n, each in enumerate(ops) if defined(each) == defined(op))
            ops[index] = with_target(ops[index], self._new())
            return defined(ops[index])
        self._targets[id(op)] = self._new()
        return self._targets[id(op)]

    def _carry(
        self, ops: list[Op], write: Write, old: tuple[int, int], new: tuple[int, int], at: Position
    ) -> None:
        """Copies one member of the header. Each block comes with its distance from the result."""
        assert type(write.op) is Store and write.offset is not None
        member = write.body.definitions.get(write.op.address)
        is_member = type(member) is Offset and member.move is Move.FIELD
        inside = member.amount if type(member) is Offset and is_member else 0
        addresses = []
        for register, header in (old, new):
            if distance := header + write.offset - inside:
                register = self._add(ops, Offset(self._new(), register, Move.BYTES, distance, at))
            if type(member) is Offset and is_member:
                register = self._add(ops, member._replace(target=self._new(), base=register, at=at))
            addresses.append(register)
        value = self._add(ops, Load(self._new(), addresses[0], write.op.size, at, None))
        ops.append(Store(addresses[1], value, write.op.size, at, None, partial=True))

    def _add_twins(self) -> None:
        body, twins = self._body, self._twins
        computed = [register for register in body.derived(twins) if register not in twins]
        twins.update({register: self._new() for register in computed})
        for register in computed:
            op = body.definitions[register]
            inputs = tuple(twins.get(each, each) for each in body.inputs(op) or ())
            if type(op) is Call:
                twin: Op = (Phi if body.length(op) == 0 else Mix)(twins[register], inputs, op.at)
            else:
                twin = with_target(with_operands(op, lambda each: twins.get(each, each)), twins[register])
            self._after[id(op)].append(twin)

    def _edited(self, op: Op) -> list[Op]:
        before, new = self._before.get(id(op), []), op

        def widened(register: int, with_twin: bool = True) -> int:
            others = list(self._extras.get((id(op), register), ()))
            others += [self._twins[register]] if with_twin and register in self._twins else []
            return self._add(before, Phi(self._new(), (register, *others), op.at)) if others else register

        if type(op) is Return and op.value in self._twins:
            new = op._replace(value=self._twins[op.value])
        elif type(op) is Store:
            is_booked = not self._books.isdisjoint(self._body.places(op.address))
            new = op._replace(address=widened(op.address), value=widened(op.value, not is_booked))
        elif type(op) is BlockCopy:
            new = op._replace(target=widened(op.target))
        elif type(op) is Call:
            values = {each.value: widened(each.value) for each in op.arguments}
            arguments = [
                a._replace(value=values[a.value], shown=values.get(a.shown, a.shown)) for a in op.arguments
            ]
            new = op._replace(arguments=tuple(arguments))
        if id(op) in self._targets:
            new = with_target(new, self._targets[id(op)])
        return [*before, op if new == op else new, *self._after.get(id(op), ())]
