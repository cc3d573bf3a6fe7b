"""Finds the accesses that evidently lie outside their object, or in a block that was just freed."""

from __future__ import annotations

from collections.abc import Iterator

from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, Call, Copy, Load, Move, Offset, Op, Store
from cpa.ir.program import OUTSIDE, Function, Program

_BY_A_CONSTANT = (Move.FIELD, Move.STEP, Move.BYTES)


def stray_accesses(program: Program, function: Function) -> Iterator[tuple[Op, str]]:
    """Each with what is wrong with it."""
    return _Body(program, function).strays()


class _Body:
    def __init__(self, program: Program, function: Function) -> None:
        self._program = program
        self._frees = "free" in program.functions and program.functions["free"].library
        order = reverse_postorder([block.successors for block in function.blocks])
        self._blocks = [function.blocks[index].ops for index in order]
        self._definitions = {
            defined(op): op for ops in self._blocks for op in ops if type(op) in (Addr, Copy, Offset)
        }

    def strays(self) -> Iterator[tuple[Op, str]]:
        for ops in self._blocks:
            freed: set[int] = set()
            for op in ops:
                if type(op) is Call and op.callee == "free" and self._frees:
                    freed.update(self._steps(argument.value)[0] for argument in op.arguments)
                elif (type(op) is Load or type(op) is Store) and op.access and op.access.through_pointer:
                    root, steps = self._steps(op.address)
                    if root != NONE and root in freed:
                        yield op, f"{op.access.expr} is used after its block was freed"
                    elif left := self._left_by(root, steps):
                        yield op, f"{op.access.expr} lies outside {left}"

    def _steps(self, register: int) -> tuple[int, list[Offset]]:
        """The register that an address is computed from, and the arithmetic, last step first."""
        steps = []
        while type(op := self._definitions.get(register)) is Copy or type(op) is Offset:
            if isinstance(op, Offset):
                steps.append(op)
            register = op.base if isinstance(op, Offset) else op.source
        return register, steps

    def _left_by(self, root: int, steps: list[Offset]) -> str:
        """What an access with this address evidently lies outside of, or ""."""
        start = self._definitions.get(root)
        symbol = self._program.resolve(start.symbol) if type(start) is Addr else ""
        if symbol == OUTSIDE:
            return "the variables that cpa knows, as it is reached from a frame or a thread"
        offset, may_leave = 0, False
        for step in steps:
            if step.move in _BY_A_CONSTANT:
                offset, may_leave = offset + step.amount, may_leave or step.move is Move.BYTES
            elif step.move is Move.ARRAY and not may_leave and not 0 <= offset < step.amount:
                return "its array member"
            elif step.move not in (Move.ARRAY, Move.VIEW):
                return ""
        named = self._program.objects.get(symbol)
        if named is None or named.kind == "external" or not named.shape.size:
            return ""
        return "" if 0 <= offset < named.shape.size else f"the object {named.name}"
