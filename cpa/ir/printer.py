"""Writes functions in the notation of the thesis's PL. A caller may add a note to any operation."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    BlockCopy,
    Call,
    Copy,
    Load,
    Mix,
    Offset,
    Op,
    Phi,
    Rebase,
    Return,
    SetJump,
    Store,
)
from cpa.ir.program import Function

_NOTE_COLUMN = 44


class Printer:
    def __init__(self, function: Function, name_of: Callable[[str], str] = str) -> None:
        self._function = function
        self._name_of = name_of

    def lines(self, note: Callable[[Op], str] = lambda op: "") -> Iterator[str]:
        function = self._function
        parameters = [self.register(register) for register in function.parameters]
        if function.rest != NONE:
            parameters.append(f"...{self.register(function.rest)}")
        yield f"function {self._name_of(function.symbol)}({', '.join(parameters)})"
        for index, block in enumerate(function.blocks):
            yield f"  b{index}:"
            for op in block.ops:
                text = f"    {self.operation(op)}"
                yield f"{text:<{_NOTE_COLUMN}} ; {op.at.line}: {note(op)}".removesuffix(": ")
            if block.successors:
                yield "    BR " + ", ".join(f"b{following}" for following in block.successors)

    def register(self, register: int) -> str:
        if register == NONE:
            return "_"
        name = self._function.register_names.get(register)
        return f"r{register}" if name is None else f"{name}.{register}"

    def operation(self, op: Op) -> str:
        r = self.register
        if type(op) is Addr:
            return f"{r(op.target)} = ADDR {self._name_of(op.symbol)}"
        if type(op) is Copy:
            return f"{r(op.target)} = {r(op.source)}"
        if type(op) is Phi or type(op) is Mix:
            return f"{r(op.target)} = {type(op).__name__.upper()} {', '.join(map(r, op.sources))}"
        if type(op) is Offset:
            amount = op.amount if op.amount_from == NONE else r(op.amount_from)
            return f"{r(op.target)} = {op.move.name} {r(op.base)}, {amount}"
        if type(op) is Rebase:
            return f"{r(op.target)} = REBASE {r(op.base)}, {r(op.origin)}, {r(op.destination)}"
        if type(op) is Load:
            return f"{r(op.target)} = LD{op.size} {r(op.address)}"
        if type(op) is Store:
            return f"ST{op.size}{'?' * op.partial} {r(op.address)}, {r(op.value)}"
        if type(op) is BlockCopy:
            size = r(op.size_from) if op.size_from != NONE else "?" if op.size is None else op.size
            return f"COPY{'?' * op.partial} {r(op.target)}, {r(op.source)}, {size}"
        if type(op) is Call:
            callee = f"CALLR {r(op.pointer)}" if op.callee is None else f"CALL {self._name_of(op.callee)}"
            result = "" if op.target == NONE else f"{r(op.target)} = "
            return f"{result}{callee}({', '.join(r(argument.value) for argument in op.arguments)})"
        if type(op) is Alloc:
            return f"{r(op.target)} = ALLOC"
        if type(op) is Return:
            return f"RTN {r(op.value)}"
        return "SETJMP" if type(op) is SetJump else "LONGJMP"
