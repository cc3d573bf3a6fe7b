"""Lowers assembly without understanding its instructions.

If an operand could hold a pointer, or the template names a variable or a function, an asm statement acts as
a call of an unknown function on those, and its result goes to every output. Otherwise it only reads and
writes its operands. What assembly outside a function names is given to the unknown function at the start.
"""

from __future__ import annotations

from cpa.frontend.lower import places
from cpa.frontend.lower.builder import Builder
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.syntax import nodes
from cpa.frontend.syntax.assembler import Assembly, read_assembly
from cpa.frontend.types.ctype import Floating, is_aggregate
from cpa.frontend.types.typed import Asm, AsmOperand
from cpa.ir.ops import NONE, Addr, Argument, BlockCopy, Call, Copy, Op
from cpa.ir.program import Initializer
from cpa.ir.shape import Shape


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

    for symbol in _named_by(builder.symbols, read_assembly([builder.symbols.checker.assembly[asm.node]])):
        address = builder.take_address(symbol, at)
        passed.append(Argument(address, address))

    result = NONE
    if passed or any(_may_hold_pointer(builder, operand) for operand, _, _ in outputs):
        result = builder.new_register()
        unknown = builder.symbols.unknown_function()
        builder.emit(Call(result, unknown, NONE, tuple(passed), at, implicit=True))
        message = "inline assembly may read, write, keep and return whatever its operands and names reach"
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


def assembly_of_unit(symbols: Symbols) -> None:
    """Lowers that outside functions, and what any assembly puts into a section."""
    checker = symbols.checker
    outside = {item for item in checker.tree.items if type(item) is nodes.Asm}
    for node, text in checker.assembly.items():
        found, at = read_assembly([text]), symbols.position(node)
        if checker.tree.in_system_header(node) or not found.has_code:
            continue
        for section in found.sections:
            if not section.startswith(".text") and (named := _named_by(symbols, found)):
                entry = symbols.hidden_global("<assembly>", at)
                entry.shape = Shape(None, element=Shape(1))  # bytes, which may be read as any type
                entry.section, entry.initializers = section, [Initializer(0, each, (), at) for each in named]
        if node in outside:
            ops: list[Op] = [Addr(number, each, at) for number, each in enumerate(_named_by(symbols, found))]
            if arguments := tuple(Argument(number, NONE) for number in range(len(ops))):
                call = Call(NONE, symbols.unknown_function(), NONE, arguments, at, implicit=True)
                symbols.run_at_start("<assembly>", [*ops, call], at)
            message = "assembly outside a function is unknown code, which may use whatever it names"
            symbols.diagnose("inline-asm", message, at.file, at.line)


def _named_by(symbols: Symbols, found: Assembly) -> list[str]:
    """The program's own variables and functions. A library's are more likely words of the assembler's."""
    entities = filter(None, map(symbols.named_in_assembly, found.operands))
    return [symbols.of(each) for each in entities if not symbols.checker.tree.in_system_header(each.node)]


def _may_hold_pointer(builder: Builder, operand: AsmOperand) -> bool:
    ctype = operand.expr.type
    # A memory operand often stands for more than its type says, as "m"(*(char *)p) does.
    stands_for_more = operand.in_memory and (is_aggregate(ctype) or ctype.size == 1)
    return stands_for_more or (builder.is_wide(ctype) and type(ctype) is not Floating)
