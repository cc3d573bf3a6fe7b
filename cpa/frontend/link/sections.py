"""Resolves __start_NAME and __stop_NAME, with which a program walks the objects of a section as a table.

The linker defines these two. Here each stands for anywhere in any object of the section.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cpa.ir.ops import Addr, Mix, Move, Op
from cpa.ir.program import Function, MemoryObject, Program

Bounds = dict[str, list[str]]


def section_bounds(items: Iterable[Function | MemoryObject]) -> Bounds:
    """The objects that each such symbol stands for."""
    members: Bounds = {}
    for item in items:
        if isinstance(item, MemoryObject) and item.section:
            members.setdefault(item.section, []).append(item.symbol)
    return {
        f"__{end}_{section}": symbols for section, symbols in members.items() for end in ("start", "stop")
    }


def replace_bounds(program: Program, bounds: Bounds) -> None:
    for function in program.functions.values():
        for block in function.blocks:
            block.ops = [new for op in block.ops for new in _expanded(op, function, bounds)]
    for item in program.objects.values():
        item.initializers = [
            old._replace(symbol=symbol, moves=((Move.ANYWHERE, 0),)) if old.symbol in bounds else old
            for old in item.initializers
            for symbol in bounds.get(old.symbol, [old.symbol])
        ]


def _expanded(op: Op, function: Function, bounds: Bounds) -> Iterator[Op]:
    if type(op) is not Addr or op.symbol not in bounds:
        yield op
        return
    registers = range(function.register_count, function.register_count + len(bounds[op.symbol]))
    function.register_count = registers.stop
    for register, symbol in zip(registers, bounds[op.symbol], strict=True):
        yield Addr(register, symbol, op.at)
    yield Mix(op.target, tuple(registers), op.at)
