"""Finds the addresses that a static object holds at start.

Its initializer is lowered like any expression, into a function that is thrown away, and each value is
then traced back through the operations to the symbols that it comes from.
"""

from __future__ import annotations

from cpa.frontend.lower import places, puns
from cpa.frontend.lower.dispatch import DispatchingBuilder
from cpa.frontend.lower.initializers import shifted, significant
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.types.ctype import Record
from cpa.frontend.types.typed import Initial, Name, Variable
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, RETYPE, Addr, Copy, Load, Mix, Move, Offset, Op
from cpa.ir.program import Function, Initializer

_Address = tuple[str, tuple[tuple[Move, int], ...]]


def static_initializers(
    symbols: Symbols, variable: Variable, outer: tuple[Variable, ...] = ()
) -> list[Initializer]:
    """`outer` are the variables whose initializers read this one, as gcc lets them if it is const."""
    if variable in outer:
        return []
    puns.note_initialized(symbols, variable.type)
    builder = DispatchingBuilder(symbols, None, Function("", "", None))
    values = [(item, places.contents(builder, item.source)) for item in _scalars(variable)]
    definitions: dict[int, list[Op]] = {}
    for ops in (builder.prologue, *(block.ops for block in builder.blocks)):
        for op in ops:
            definitions.setdefault(defined(op), []).append(op)

    def addresses(register: int) -> list[_Address]:
        found: list[_Address] = []
        for op in definitions.get(register, ()) if register != NONE else ():
            if type(op) is Addr:
                found.append((op.symbol, ()))
            elif type(op) is Copy:
                found += addresses(op.source)
            elif type(op) is Offset and (op.move, op.amount) == (Move.VIEW, RETYPE):
                found += addresses(op.base)
            elif type(op) is Offset:
                found += [(symbol, (*moves, (op.move, op.amount))) for symbol, moves in addresses(op.base)]
            elif type(op) is Mix:
                found += [
                    (symbol, ((Move.ANYWHERE, 0),)) for each in op.sources for symbol, _ in addresses(each)
                ]
            elif type(op) is Load:
                for symbol, _ in addresses(op.address):
                    if symbol in symbols.variables:
                        held = static_initializers(symbols, symbols.variables[symbol], (*outer, variable))
                        found += [(initializer.symbol, initializer.moves) for initializer in held]
        return found

    initializers: dict[tuple[int, _Address], Initializer] = {}
    for item, register in values:
        # What is left of a struct here was read from inside another object, so any word may hold it.
        span = item.type.size or 1 if type(item.type) is Record else 1
        for address in addresses(register):
            for offset in range(item.folded_offset, item.folded_offset + span, builder.pointer_size):
                if (offset, address) not in initializers:
                    initializers[offset, address] = Initializer(
                        offset, *address, symbols.position(item.source.node)
                    )
    return list(initializers.values())


def _scalars(variable: Variable) -> list[Initial]:
    """The items of the initializer, with each const struct that it names replaced by its own."""
    items = []
    for item in significant(variable.initializer or []):
        source = item.source
        if type(source) is Name and type(source.type) is Record and source.variable is not variable:
            items += shifted(_scalars(source.variable), item)
        else:
            items.append(item)
    return items
