"""Checks what the analysis takes for granted about a program. A failure is a bug in the front end."""

from __future__ import annotations

from collections.abc import Iterator

from cpa.ir.operands import defined, used
from cpa.ir.ops import NONE, Addr, Alloc, BlockCopy, Call, Load, Op, Return, Store
from cpa.ir.program import Function, Program


class MalformedProgramError(AssertionError):
    """Lists every fault that was found."""


def verify(program: Program) -> None:
    faults = list(_program_faults(program))
    for function in program.functions.values():
        faults += [f"{function.symbol}: {fault}" for fault in _function_faults(function, program)]
    if faults:
        raise MalformedProgramError("\n".join(faults))


def _is_defined(symbol: str, program: Program) -> bool:
    symbol = program.resolve(symbol)
    return symbol in program.functions or symbol in program.objects


def _program_faults(program: Program) -> Iterator[str]:
    if program.start not in program.functions:
        yield f"the start function {program.start} is missing"
    for symbol in program.functions.keys() & program.objects.keys():
        yield f"{symbol} is both a function and an object"
    for alias in program.aliases:
        if not _is_defined(alias, program):
            yield f"the alias {alias} leads nowhere"
    for source in program.objects.values():
        for initializer in source.initializers:
            if not _is_defined(initializer.symbol, program):
                yield f"{source.symbol} is initialized with the undefined {initializer.symbol}"


def _function_faults(function: Function, program: Program) -> Iterator[str]:
    assigned = {*function.parameters, function.rest}
    for index, block in enumerate(function.blocks):
        if not all(0 <= following < len(function.blocks) for following in block.successors):
            yield f"block {index} leads to a block that does not exist"
        for position, op in enumerate(block.ops):
            target = defined(op)
            if target != NONE and target in assigned:
                yield f"r{target} is assigned twice"
            assigned.add(target)
            if type(op) is Return and (block.successors or position + 1 < len(block.ops)):
                yield f"block {index} goes on after a return"
            yield from (f"line {op.at.line}: {fault}" for fault in _op_faults(op, function, program))
    for block in function.blocks:
        for op in block.ops:
            for register in used(op):
                if register != NONE and register not in assigned:
                    yield f"line {op.at.line}: r{register} is never assigned"


def _op_faults(op: Op, function: Function, program: Program) -> Iterator[str]:
    if not NONE <= defined(op) < function.register_count:
        yield f"r{defined(op)} is past the last register"
    symbol = op.symbol if type(op) is Addr else op.callee if type(op) is Call else None
    if symbol is not None and not _is_defined(symbol, program):
        yield f"{symbol} is not defined"
    if type(op) is Call and op.callee is not None and op.pointer != NONE:
        yield "a call has both a callee and a pointer"
    if (type(op) is Load or type(op) is Store or type(op) is BlockCopy) and (op.size or 0) < 0:
        yield "an access has a negative size"
    if type(op) is Alloc and not function.library:
        yield "a block is allocated outside the library"
