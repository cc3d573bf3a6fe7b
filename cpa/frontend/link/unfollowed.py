"""Names the lines where a program evidently uses an exception of docs/soundness.md or docs/models.md."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cpa.frontend.link.stray_accesses import stray_accesses
from cpa.frontend.link.symbols import is_users
from cpa.ir.ops import Call, Load, Op
from cpa.ir.program import Diagnostic, Program

_SCANNER = re.compile(r"(__isoc\d+_)?v?[fs]?w?scanf")
_READS_POINTER = re.compile(r"%(\d+\$)?\d*p")
_FAULT_ADDRESS = "_sigfault.si_addr"  # what the macro si_addr ends in

_PARSED = "a pointer that is read from text with %p is taken to point nowhere"
_LOADED = (
    "a loaded library may reach the program by name, which is not followed; give --entry for each callee"
)
_FAULTED = "the address of a fault is not followed to the object that it lies in"
_LOADERS = ("dlopen", "dlmopen")


def unfollowed_uses(program: Program) -> list[Diagnostic]:
    library = {symbol for symbol, function in program.functions.items() if function.library}
    suspects = {s for s in library if s in _LOADERS or _SCANNER.fullmatch(s)}
    faults = []
    for function in filter(is_users, program.functions.values()):
        faults += [
            (op, f"{what}, so the report may miss a target") for op, what in stray_accesses(program, function)
        ]
        if suspects or "sigaction" in library:
            ops = (op for block in function.blocks for op in block.ops)
            faults += [(op, message) for op in ops for message in _faults(op, suspects)]
    found = {(op.at.file, op.at.line, message) for op, message in faults}
    return [Diagnostic("unfollowed", message, file, line) for file, line, message in sorted(found)]


def _faults(op: Op, suspects: set[str]) -> Iterator[str]:
    if type(op) is Load and op.access and op.access.expr.endswith(_FAULT_ADDRESS):
        yield _FAULTED
    if type(op) is not Call or op.callee not in suspects:
        return
    if op.callee in _LOADERS:
        if len(op.arguments) > 1 and op.arguments[-2].constant != 0:
            yield _LOADED
    elif any(_READS_POINTER.search((argument.text or "").replace("%%", "")) for argument in op.arguments):
        yield _PARSED
