"""What one function does with a pointer."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from enum import Enum
from typing import NamedTuple

from cpa.analysis.heap.index import Index
from cpa.analysis.heap.values import Body, Distance
from cpa.ir.ops import NONE, BlockCopy, Call, Load, Op, Rebase, Return, Store

# Models of the library; others are aliases of these.
_RELEASING = frozenset(("free", "munmap"))
_CLEARING = frozenset(("memset", "bzero"))


class Use(Enum):
    READ = "reads"
    WRITE = "writes"
    CLEAR = "clears"
    RELEASE = "frees"
    KEEP = "stores"  # the pointer itself
    RETURN = "returns"
    PASS = "passes on"  # to a function or a model, in `Touch.parameter`
    LOSE = "gives away"  # to where it cannot be followed


class Touch(NamedTuple):
    use: Use
    op: Op
    register: int  # its operand
    offset: Distance  # of that from the pointer
    parameter: tuple[Body, int] | None = None


def touches(index: Index, body: Body, register: int, stops: Collection[int] = ()) -> list[Touch]:
    """Through the pointer and all that is computed from it, in the order of `Body.ops`."""
    found = [
        Touch(use, op, operand, offset, parameter)
        for operand, offset in body.derived([register], stops).items()
        for op in body.users.get(operand, ())
        for use, parameter in _uses(index, body, op, operand)
    ]
    return sorted(found, key=lambda touch: body.ranks[id(touch.op)]) if len(found) > 1 else found


def _uses(index: Index, body: Body, op: Op, operand: int) -> Iterator[tuple[Use, tuple[Body, int] | None]]:
    if type(op) is Load:
        yield Use.READ, None
    elif type(op) is Store:
        if op.address == operand:
            yield Use.WRITE, None
        if op.value == operand:
            yield Use.KEEP, None
    elif type(op) is BlockCopy:
        if op.source == operand:
            yield Use.READ, None
        if op.target == operand:
            yield Use.CLEAR if op.source == NONE else Use.WRITE, None
    elif type(op) is Return:
        yield Use.RETURN, None
    elif type(op) is Rebase and op.destination == operand:
        yield Use.LOSE, None
    elif type(op) is Call:
        positions = [n for n, argument in enumerate(op.arguments) if argument.value == operand]
        for symbol in index.callees(body, op) or ("",):
            callee = index.bodies.get(symbol)
            for position in positions:
                if callee is None or callee.function.library or not callee.passed_on or op.callee is None:
                    yield _given_to(callee, position)


def _given_to(callee: Body | None, position: int) -> tuple[Use, tuple[Body, int] | None]:
    if callee is None or not callee.ops:
        return Use.LOSE, None
    function = callee.function
    if function.library and function.name in _RELEASING:
        return Use.RELEASE, None
    if function.library and function.name in _CLEARING:
        return Use.CLEAR, None
    if position >= len(function.parameters):
        return Use.LOSE, None
    return Use.PASS, (callee, function.parameters[position])
