"""Lowers the builtins that call nothing, by the kinds that `types.builtins` lists, and the intrinsics."""

from __future__ import annotations

import re
from collections.abc import Callable

from cpa.errors import InputError
from cpa.frontend.lower import places, puns
from cpa.frontend.lower.builder import Builder
from cpa.frontend.lower.calls import literal_text
from cpa.frontend.types.ctype import CONST, Pointer, Record, Vector, is_character
from cpa.frontend.types.typed import Builtin, Expr, without_casts
from cpa.ir.ops import (
    NONE,
    RETYPE,
    Alloc,
    Argument,
    BlockCopy,
    Call,
    LongJump,
    Move,
    Offset,
    Position,
    Return,
    Store,
)
from cpa.ir.program import OUTSIDE
from cpa.ir.shape import Selector

_BY_WIDE_INDEXES = re.compile(r"ia32_(gather|scatter)(3?(alt)?div|q_)")
"""The instructions that add each element of their next vector to the pointer, which may be null."""


def builtin(builder: Builder, expr: Builtin, wanted: bool) -> int:
    arguments = expr.arguments
    carries = expr.kind != "plain" and (wanted or expr.kind not in ("first", "mix"))
    values = builder.unordered(
        arguments,
        lambda index: (
            places.contents(builder, arguments[index]) if carries else builder.value(arguments[index], False)
        ),
    )
    at = builder.position(expr.node)
    if not carries:
        return NONE
    result = _KINDS[expr.kind](builder, expr, values, at)
    if type(expr.type) is Record and expr.kind != "variadic":
        return places.spill(builder, result, expr.type, at)
    return result


def _first(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    return values[0] if values else NONE


def _mix(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    return builder.mix(values, at) if builder.is_wide(expr.type) else NONE


def _machine(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    """An instruction may move any operand, or what a pointer leads to, into the result or to memory."""
    operands = list(zip(expr.arguments, values, strict=True))
    # With no vector among its operands, it may be a fence, a wait or a transaction.
    builder.function.fences |= not any(type(argument.type) is Vector for argument in expr.arguments)
    carried, written = [], []
    for position, (argument, value) in enumerate(operands):
        if type(argument.type) is Pointer:
            vectors = [each for later, each in operands[position:] if type(later.type) is Vector]
            where = builder.mix((value, *(vectors[:1] if _BY_WIDE_INDEXES.match(expr.name) else ())), at)
            carried.append(places.load_unspelled(builder, where, argument.type.to, at))
            if not argument.type.to.qualifiers & CONST:
                written.append((where, argument.type.to.size or 1))
            if not expr.name.startswith("ia32_"):  # only there is a pointer operand always an address
                carried.append(value)
        else:
            carried.append(value)
    result = builder.mix(carried, at)
    for where, size in written:
        builder.writes += 1
        builder.emit(Store(where, result, size, at, None, partial=True))
    return result


def _clear(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    if values and type(pointer := expr.arguments[0].type) is Pointer:
        builder.writes += 1
        written = places.pointee_access(builder, expr.arguments[0])
        builder.emit(BlockCopy(values[0], NONE, pointer.to.size, None, at, written, partial=True))
    return NONE


def _forward(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    """A block of arguments, or of a result, is one word that holds them all."""
    function, word = builder.function, builder.symbols.target.pointer_to(builder.symbols.target.void)
    if expr.name == "apply_args":
        if function.rest == NONE:  # it also passes on arguments that the function does not declare
            function.rest = builder.new_register()
        symbol = builder.symbols.temporary("<arguments>", word, builder.routine, at)
        block = builder.shared_address(symbol, at)
        for register in (*function.parameters, function.rest):
            builder.prologue.append(Store(block, register, builder.pointer_size, at, None, partial=True))
        return block
    if len(values) < (2 if expr.name == "apply" else 1):
        raise InputError(f"too few arguments for '__builtin_{expr.name}'", at.file, at.line)
    if expr.name == "return":
        builder.emit(Return(places.load_unspelled(builder, values[0], word, at), at))
        builder.leave()
        return NONE
    passed, result = places.load_unspelled(builder, values[1], word, at), builder.new_register()
    builder.emit(Call(result, None, values[0], (Argument(passed, passed),), at, spread=True))
    return places.spill(builder, result, word, at)


def _overflow(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    if not values or type(expr.arguments[-1].type) is not Pointer:
        return NONE
    ctype = expr.arguments[-1].type.to
    result = builder.mix(values[:-1], at) if builder.is_wide(ctype) else NONE
    builder.writes += 1
    builder.emit(
        Store(values[-1], result, ctype.size or 1, at, places.pointee_access(builder, expr.arguments[-1]))
    )
    return result if builder.is_wide(expr.type) else NONE


def _frame(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    return builder.take_address(OUTSIDE, at)


def _stop(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    builder.leave()
    return NONE


def _variadic(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    """Every part of a va_list holds all the arguments past the named ones."""
    if expr.name == "va_arg_pack":
        return builder.function.rest
    if not values or expr.name.endswith("end"):
        return NONE
    pointer = expr.arguments[0].type
    storage = pointer.to if type(pointer) is Pointer else pointer
    size = storage.size or builder.pointer_size
    builder.writes += 1
    if expr.name != "va_arg":
        rest = places.load_unspelled(builder, values[1], storage, at) if values[1:] else builder.function.rest
        builder.emit(Store(values[0], rest, size, at, None))
        return NONE
    puns.note_retyped(builder.symbols, expr.type)
    value = places.load_unspelled(builder, values[0], storage, at)
    builder.emit(Store(values[0], NONE, size, at, None, partial=True))
    if type(expr.type) is not Record:
        return value
    if expr.type.plain.transparent:
        return places.spill(builder, value, expr.type, at)
    copy = builder.temporary("<temporary>", expr.type, at)
    places.copy_bytes(builder, copy, value, expr.type, at)
    return copy


def _atomic(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    """The __sync, __atomic and __c11_atomic builtins. The forms without _n pass their operands by address.

    The stores are partial because a compare-and-swap may fail, and because another thread is involved.
    """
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


def _intrinsic(builder: Builder, expr: Builtin, values: list[int], at: Position) -> int:
    name, arguments = expr.name, expr.arguments
    result = NONE
    if name in ("copy", "copy_some", "read", "fill", "write"):
        target = NONE if name == "read" else values[0]
        source = NONE if name in ("fill", "write") else values[-2]
        if target != NONE or source != NONE:
            size, size_from = arguments[-1].value, _parameter(builder, arguments[-1])
            partial = name in ("copy_some", "write")
            block = without_casts(arguments[0]).type
            is_text = NONE in (target, source) and type(block) is Pointer and is_character(block.to)
            shape = block.to.shape if is_text and type(block) is Pointer else None
            builder.emit(BlockCopy(target, source, size, shape, at, partial=partial, size_from=size_from))
    elif name == "write_if_percent_n":
        text = literal_text(arguments[0])
        if text is None or "n" in text:
            format_from = _parameter(builder, arguments[0])
            builder.emit(BlockCopy(values[1], NONE, None, None, at, partial=True, if_percent_n=format_from))
    elif name == "element":
        result = builder.new_register()
        size = arguments[1].value or 1
        builder.emit(Offset(result, values[0], Move.INDEX, size, at, _parameter(builder, arguments[1])))
    elif name == "anywhere":
        result = builder.offset(values[0], Move.ANYWHERE, 0, at)
    elif name == "resized":
        result = builder.offset(values[0], Move.VIEW, RETYPE, at, Selector(builder.symbols.target.void.shape))
    elif name in ("alloc", "alloc_if_percent_m"):
        result = builder.new_register()
        builder.emit(Alloc(result, at, _parameter(builder, arguments[0]) if arguments else NONE))
    elif name == "rest":
        result = builder.function.rest
    elif name in ("call", "spawn"):
        result = builder.new_register()
        argument = Argument(values[1], values[1])
        builder.emit(
            Call(result, None, values[0], (argument,), at, result, spread=True, concurrent=name == "spawn")
        )
    elif name == "long_jump":
        builder.emit(LongJump(at))
    return result


def _parameter(builder: Builder, expr: Expr) -> int:
    """The register of the parameter that `expr` names, or NONE."""
    register = places.register_of(builder, without_casts(expr))
    return register if register in builder.function.parameters else NONE


_KINDS: dict[str, Callable[[Builder, Builtin, list[int], Position], int]] = {
    "first": _first,
    "mix": _mix,
    "machine": _machine,
    "clear": _clear,
    "forward": _forward,
    "overflow": _overflow,
    "frame": _frame,
    "stop": _stop,
    "variadic": _variadic,
    "atomic": _atomic,
    "intrinsic": _intrinsic,
}
