"""Which registers an operation defines and uses, and how to rename them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, cast

from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    Argument,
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
    Store,
)

_DEFINING: Final = frozenset(
    (Addr, Copy, Offset, Load, Call, Mix, Phi, Alloc, Rebase)
)  # `target` comes first
_NEW_TUPLE: Final[Any] = tuple.__new__  # a fifth of the time that `_replace` takes


def defined(op: Op) -> int:
    """The register that `op` assigns, or NONE."""
    return cast(Copy, op).target if type(op) in _DEFINING else NONE


def used(op: Op) -> tuple[int, ...]:
    """The registers that `op` reads, NONE included. `Call.shown` is set later, so it is not one."""
    if type(op) is Offset:
        return (op.base, op.amount_from)
    if type(op) is Load:
        return (op.address,)
    if type(op) is Copy:
        return (op.source,)
    if type(op) is Store:
        return (op.address, op.value)
    if type(op) is Call:
        return (op.pointer, *[a.value for a in op.arguments], *[a.shown for a in op.arguments])
    if type(op) is Return:
        return (op.value,)
    if type(op) is Mix or type(op) is Phi:
        return op.sources
    if type(op) is BlockCopy:
        return (op.target, op.source, op.size_from, op.if_percent_n)
    if type(op) is Alloc:
        return (op.if_percent_m,)
    if type(op) is Rebase:
        return (op.base, op.origin, op.destination)
    return ()


def with_operands(op: Op, rename: Callable[[int], int]) -> Op:
    """`op` with each register that it reads renamed."""
    if type(op) is Offset:
        return Offset(
            op.target, rename(op.base), op.move, op.amount, op.at, rename(op.amount_from), op.selector
        )
    if type(op) is Load:
        return Load(op.target, rename(op.address), op.size, op.at, op.access)
    if type(op) is Copy:
        return Copy(op.target, rename(op.source), op.at)
    if type(op) is Store:
        return Store(rename(op.address), rename(op.value), op.size, op.at, op.access, op.partial)
    if type(op) is Call:
        arguments = [_NEW_TUPLE(Argument, (rename(a.value), rename(a.shown), *a[2:])) for a in op.arguments]
        return Call(op.target, op.callee, rename(op.pointer), tuple(arguments), *op[4:])
    if type(op) is Return:
        return Return(rename(op.value), op.at)
    if type(op) is Mix or type(op) is Phi:
        return op._replace(sources=tuple(map(rename, op.sources)))
    if type(op) is BlockCopy:
        return op._replace(
            target=rename(op.target),
            source=rename(op.source),
            size_from=rename(op.size_from),
            if_percent_n=rename(op.if_percent_n),
        )
    if type(op) is Alloc:
        return op._replace(if_percent_m=rename(op.if_percent_m))
    if type(op) is Rebase:
        return Rebase(op.target, rename(op.base), rename(op.origin), rename(op.destination), op.at)
    return op


def with_target(op: Op, target: int) -> Op:
    """`op` assigning `target` instead."""
    assert type(op) in _DEFINING
    if type(op) is Call and op.shown == op.target:
        return op._replace(target=target, shown=target)
    return cast(Op, _NEW_TUPLE(type(op), (target, *op[1:])))
