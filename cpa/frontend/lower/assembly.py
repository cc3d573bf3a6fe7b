"""Lowers inline assembly without reading its template.

If an operand could hold a pointer, the asm acts as a call of an unknown function on those operands, and
its result goes to every output. Otherwise it only reads and writes its operands.
"""

from __future__ import annotations

from cpa.frontend.lower import places
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types.ctype import Floating, is_aggregate
from cpa.frontend.types.typed import Asm, AsmOperand
from cpa.ir.ops import NONE, Argument, BlockCopy, Call, Copy


def assembly(builder: Builder, asm: Asm) -> None:
    at = builder.position(asm.node)
    builder.function.fences = True
    passed = []
    outputs = []
    for operand in asm.operands:
        expr = operand.expr
        if operand.in_memory:
            value = places.address(builder, expr, at)
            how = places.access(builder, expr)
            if operand.read:
                builder.emit(BlockCopy(NONE, value, expr.type.size, None, at, read=how))
            if operand.written:
                builder.emit(BlockCopy(value, NONE, expr.type.size, None, at, how, partial=True))
        elif operand.written:
            value = register = places.register_of(builder, expr)
            where = NONE if register != NONE else places.address(builder, expr)
            if register == NONE and operand.read:
                value = places.load(builder, expr, where, True)
            outputs.append((operand, register, where))
        else:
            value = places.contents(builder, expr)
        if value != NONE and (operand.read or operand.in_memory) and _may_hold_pointer(builder, operand):
            passed.append(Argument(value, value))

    result = NONE
    if passed or any(_may_hold_pointer(builder, operand) for operand, _, _ in outputs):
        result = builder.new_register()
        unknown = builder.symbols.unknown_function()
        builder.emit(Call(result, unknown, NONE, tuple(passed), at, implicit=True))
        message = "inline assembly may read, write, keep and return whatever its operands reach"
        builder.symbols.diagnose("inline-asm", message, at.file, at.line)
    for operand, register, where in outputs:
        value = result if _may_hold_pointer(builder, operand) else NONE
        if register != NONE:
            builder.emit(Copy(register, value, at))
        else:
            places.store(builder, operand.expr, where, value)
    for label in asm.labels:
        after = builder.new_block()
        builder.link(after)
        builder.fall_into(builder.new_block())
        builder.go_to(label, at)
        builder.start(after)


def _may_hold_pointer(builder: Builder, operand: AsmOperand) -> bool:
    ctype = operand.expr.type
    # A memory operand often stands for more than its type says, as "m"(*(char *)p) does.
    stands_for_more = operand.in_memory and (is_aggregate(ctype) or ctype.size == 1)
    return stands_for_more or (builder.is_wide(ctype) and type(ctype) is not Floating)
