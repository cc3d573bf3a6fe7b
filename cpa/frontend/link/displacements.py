"""Lets a sum of a pointer and an integer leave the pointer's object, where the integer may lead to another.

`integer_reach` finds those sums. An address is carried by the integer itself. The two ends of a distance are
stored in hidden globals, from which the sum loads them, so the integers in between carry nothing.
Where many distances reach one sum, they share one pair of globals: any origin then leads to any destination.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from cpa.frontend.link.integer_reach import Reached, reached_sums
from cpa.ir.flow import reverse_postorder
from cpa.ir.integers import SHARED, IntegerFlow, Subtraction, Term, parameter_node, result_node
from cpa.ir.operands import defined, used
from cpa.ir.ops import NONE, Addr, Copy, Load, Mix, Move, Offset, Op, Phi, Position, Rebase, Store
from cpa.ir.program import Diagnostic, Function, MemoryObject, Program, Unit
from cpa.ir.shape import Shape

_MOST_APART = 8  # distances at one sum. In a large program a hundred of them reach a thousand sums.

_End = tuple[str, int]  # a function and one of its registers


def follow_displacements(program: Program, units: Sequence[Unit]) -> None:
    rewriter = _Rewriter(program)
    for reached in reached_sums(_joined(program, units), rewriter.joins_two_names):
        rewriter.displace(reached)
    rewriter.finish()
    if rewriter.crowded:
        first, count = min(rewriter.crowded), len(rewriter.crowded)
        message = (
            f"so many distances between pointers reach this sum that they count as one ({count} such sums)"
        )
        program.diagnostics.append(Diagnostic("merged-distances", message, first.file, first.line))


def _joined(program: Program, units: Sequence[Unit]) -> IntegerFlow:
    """That of the whole program, without the bodies that lost to another of their name."""
    whole = IntegerFlow()
    for unit in units:
        flow = unit.integers
        lost = {s for s, f in unit.functions.items() if not _is_same(program.functions.get(s), f)}
        whole.sums += [each for each in flow.sums if each.function not in lost]
        whole.subtractions += [each for each in flow.subtractions if each.function not in lost]
        whole.assignments |= flow.assignments
        whole.lengths |= flow.lengths
        whole.counted |= flow.counted
    other_names = [(SHARED, program.resolve(symbol)) for symbol in _address_taken(program)]
    for name, symbol in (*other_names, *program.aliases.items()):
        function = program.functions.get(symbol)
        if function is not None and not function.library:
            whole.assignments.add((result_node(name), Term(result_node(symbol))))
            for index in range(len(function.parameters)):
                whole.assignments.add((parameter_node(symbol, index), Term(parameter_node(name, index))))
    return whole


def _is_same(linked: Function | None, own: Function) -> bool:
    return linked is not None and (linked.unit, linked.at) == (own.unit, own.at)


def _address_taken(program: Program) -> set[str]:
    taken = {each.symbol for source in program.objects.values() for each in source.initializers}
    for function in program.functions.values():
        for block in function.blocks:
            taken.update([op.symbol for op in block.ops if type(op) is Addr])
    return taken


class _Body:
    """A function in SSA form, with the operations that wait to be put into it."""

    def __init__(self, function: Function) -> None:
        self.function = function
        order = reverse_postorder([block.successors for block in function.blocks])
        ops = [op for index in order for op in function.blocks[index].ops]
        self.definitions = {defined(op): op for op in ops if defined(op) != NONE}
        self._ranks = {register: rank for rank, register in enumerate(self.definitions)}
        self._roots: dict[int, int | None] = {}
        self.replaced: dict[int, list[Op]] = {}  # by the register that the old operation defines
        self.appended: dict[int, list[Op]] = {}

    def new_register(self) -> int:
        self.function.register_count += 1
        return self.function.register_count - 1

    def root(self, register: int) -> int | None:
        """The one register from which this pointer is computed by arithmetic alone, if there is one."""
        if register not in self._roots:
            self._roots[register] = self._find_root(register)
        return self._roots[register]

    def _find_root(self, register: int) -> int | None:
        roots, seen, pending = set(), set(), [register]
        while pending:
            register = pending.pop()
            if register not in seen:
                seen.add(register)
                op = self.definitions.get(register)
                if type(op) is Copy:
                    pending.append(op.source)
                elif type(op) is Offset:
                    pending.append(op.base)
                elif type(op) is Phi:
                    pending += op.sources
                else:
                    roots.add(register)
        if len(roots) != 1:
            return None
        root = roots.pop()
        # A phi that comes before the root holds what an earlier turn of a loop gave.
        rank = self._ranks.get(root, -1)
        return root if all(self._ranks.get(each, rank) >= rank for each in seen) else None

    def spelling(self, register: int) -> str:
        """The name of the variable or the member that this pointer is computed from, or ""."""
        root = self.root(register)
        op = None if root is None else self.definitions.get(root)
        if type(op) is Load and op.access is not None:
            return re.split(r"->|\.", op.access.expr)[-1]
        return self.function.register_names.get(NONE if root is None else root, "")

    def finish(self) -> None:
        for block in self.function.blocks if self.replaced or self.appended else ():
            block.ops = [
                new
                for op in block.ops
                for new in (*self.replaced.get(defined(op), (op,)), *self.appended.get(defined(op), ()))
            ]


class _Rewriter:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._bodies: dict[str, _Body] = {}
        self._word = Shape(program.pointer_size)
        self.crowded: list[Position] = []  # the sums whose distances share their globals
        self._globals: dict[frozenset[_End], str] = {}

    def displace(self, reached: Reached) -> None:
        body = self._body(reached.sum.function)
        old = body.definitions.get(reached.sum.result)
        if not isinstance(old, Offset | Copy | Mix):
            return
        ops: list[Op] = []

        def add(make: Callable[..., Op], *operands: object) -> int:
            ops.append(make(body.new_register(), *operands, old.at))
            return defined(ops[-1])

        def fetch(ends: Sequence[_End]) -> int:
            address = add(Addr, self._hidden_global(ends))
            ops.append(Load(body.new_register(), address, self._program.pointer_size, old.at, None))
            return defined(ops[-1])

        base = old.base if isinstance(old, Offset) else add(Mix, used(old))
        spelling, may_be_null = body.spelling(used(old)[0]), self._may_be_null(body, used(old)[0])
        addresses: list[_End] = []
        moves: list[tuple[_End, _End]] = []
        for distance, way in (
            *((each, 1) for each in reached.added),
            *((each, -1) for each in reached.subtracted),
        ):
            destination, origin = self._ends(distance)[::way]
            if destination is None:
                continue
            # A distance from null is an address. Null is in no object, so only the spelling can match it.
            theirs, start = self._body(distance.function), distance.registers[::way][1]
            if origin is None or (may_be_null and spelling and spelling == theirs.spelling(start)):
                addresses.append(destination)
            else:
                moves.append((origin, destination))
        if len(moves) > _MOST_APART:
            self.crowded.append(old.at)
        for group in [moves] if len(moves) > _MOST_APART else [[move] for move in moves]:
            base = add(Rebase, base, *map(fetch, zip(*group, strict=True)))
        whole = [reached.sum.added] * (reached.by_address and reached.sum.added in body.definitions)
        whole += [fetch(addresses)] if addresses else []
        if whole and may_be_null:
            base = add(Phi, (base, add(Mix, tuple(whole))))
        if len(ops) > (not isinstance(old, Offset)):
            last = old._replace(base=base) if isinstance(old, Offset) else Mix(old.target, (base,), old.at)
            body.replaced[old.target] = [*ops, last]

    def joins_two_names(self, distance: Subtraction) -> bool:
        body = self._body(distance.function)
        ends = [body.definitions.get(root) for root in map(body.root, distance.registers) if root is not None]
        return len({op.symbol for op in ends if type(op) is Addr}) == 2

    def finish(self) -> None:
        for body in self._bodies.values():
            body.finish()

    def _body(self, symbol: str) -> _Body:
        if symbol not in self._bodies:
            self._bodies[symbol] = _Body(self._program.functions[symbol])
        return self._bodies[symbol]

    def _may_be_null(self, body: _Body, pointer: int) -> bool:
        """No operation stands for null, so any variable may hold it."""
        op = body.definitions.get(pointer)
        while type(op) is Offset:
            if op.move is Move.FIELD and op.amount:
                return False
            op = body.definitions.get(op.base)
        source = self._program.objects.get(op.symbol) if type(op) is Addr else None
        return source is None or source.kind == "external"

    def _ends(self, distance: Subtraction) -> tuple[_End | None, ...]:
        """Where a distance leads to and from. None for one that is no address."""
        body = self._body(distance.function)
        left, right = map(body.root, distance.registers)
        if left == right and left is not None:  # it stays in one object
            return None, None
        return tuple((distance.function, r) if r in body.definitions else None for r in distance.registers)

    def _hidden_global(self, ends: Sequence[_End]) -> str:
        """One that holds all of `ends`."""
        key = frozenset(ends)
        if key not in self._globals:
            symbol = self._globals[key] = f"{ends[0][0]}#{len(self._globals)}"
            for function, register in sorted(key):
                body = self._body(function)
                at, where = body.definitions[register].at, body.new_register()
                store = Store(where, register, self._program.pointer_size, at, None, partial=True)
                body.appended.setdefault(register, []).extend([Addr(where, symbol, at), store])
            self._program.objects[symbol] = MemoryObject(
                symbol, "<distance>", "global", self._word, at, temporary=True, unit=body.function.unit
            )
        return self._globals[key]
