"""Lowers the __sync, __atomic and __c11_atomic builtins to volatile loads and partial stores.

The stores are partial because a compare-and-swap may fail, and because another thread is involved.
"""

from __future__ import annotations

from cpa.frontend.lower import places
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types.ctype import Pointer
from cpa.frontend.types.typed import Builtin
from cpa.ir.ops import NONE, Move, Position, Store


def atomic(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    """`values` are the arguments. The forms without _n pass their operands by address."""
    arguments = expr.arguments
    builder.function.fences = True

    def argument(index: int) -> int:
        return values[index] if index < len(values) else NONE

    def load(index: int) -> int:
        if index >= len(values) or type(pointer := arguments[index].type) is not Pointer:
            return NONE
        how = places.pointee_access(builder, arguments[index], volatile=index == 0)
        return places.load_unspelled(builder, values[index], pointer.to, at, how)

    def store(index: int, value: int, partial: bool = True) -> None:
        if index < len(values) and type(pointer := arguments[index].type) is Pointer:
            how = places.pointee_access(builder, arguments[index], volatile=index == 0)
            builder.writes += 1
            builder.emit(Store(values[index], value, pointer.to.size or 1, at, how, partial))

    name = expr.name
    if "lock_free" in name or "fence" in name or name == "synchronize":
        return NONE
    if name in ("store_n", "store", "lock_release", "clear"):
        store(0, load(1) if name == "store" else argument(1) if name == "store_n" else NONE)
        return NONE
    old = load(0)
    if name == "load":
        store(1, old, partial=False)
    elif name == "exchange":
        store(0, load(1))
        store(2, old, partial=False)
    elif name == "exchange_n":
        store(0, argument(1))
    elif name.startswith("compare_exchange"):
        load(1)
        store(0, argument(2) if name.endswith("_n") else load(2))
        store(1, old)
    elif name.endswith("compare_and_swap"):
        store(0, argument(2))
    elif "fetch" in name:
        new = NONE
        if type(expr.type) is Pointer and ("add" in name or "sub" in name):
            added = builder.pinned(argument(1), at)
            new = builder.offset(old, Move.ANYWHERE, 0, at)
            builder.operands[expr] = new, added
        elif builder.is_wide(expr.type):
            new = builder.mix((old, argument(1)), at)
        store(0, new)
        return old if name.startswith("fetch") else new
    elif name != "load_n":
        store(0, NONE)
    return old if expr.type is not builder.symbols.target.boolean else NONE
