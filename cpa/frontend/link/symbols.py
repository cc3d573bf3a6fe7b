"""Picks the one definition of each symbol among the user's units, as a linker does.

Symbols that are private to a unit start with its key, so no operation is rewritten here.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from cpa.errors import InputError
from cpa.ir.ops import Addr, Call, Position
from cpa.ir.program import Function, Linkage, MemoryObject, Unit


class Owned(NamedTuple):
    """A function or an object, with the unit that it comes from."""

    item: Function | MemoryObject
    unit: Unit


@dataclass
class SymbolTable:
    winners: dict[str, Owned] = field(default_factory=dict)  # DECLARED where no unit defines the symbol
    aliases: dict[str, str] = field(default_factory=dict)  # may lead to another alias
    bounds: dict[str, list[str]] = field(default_factory=dict)  # each stands for anywhere in these objects
    exposed: list[str] = field(default_factory=list)  # what unseen code can ask for by name

    def assign(self, symbol: str, targets: list[str], is_alias: bool) -> None:
        """Defines a symbol as the linker does: as another name for its one target, or as a place in them."""
        items = [self.winners[target].item for target in targets if target in self.winners]
        if is_alias and targets[0] not in self.bounds:
            self.aliases[symbol] = targets[0]
        elif any(isinstance(item, Function) for item in items):
            return  # the middle of a function stays unknown
        else:
            self.bounds[symbol] = [each for target in targets for each in self.bounds.get(target, [target])]
        self.winners.pop(symbol, None)


def link(units: Sequence[Unit]) -> SymbolTable:
    table = SymbolTable()
    mains = [Owned(f, unit) for unit in units if (f := unit.functions.get("main")) and _is_exclusive(f)]
    if len(mains) > 1:  # the cause of any other clash
        raise _clash(mains[0], mains[1])
    for unit in units:
        if unit.pointer_size != units[0].pointer_size:
            sizes = f"{unit.pointer_size * 8} bits, but {units[0].file} for {units[0].pointer_size * 8}"
            raise InputError(
                f"this file is compiled for {sizes}; choose one program with --binary", unit.file
            )
        for item in items_of(unit):
            held = table.winners.get(item.symbol)
            table.winners[item.symbol] = _better(held, Owned(item, unit)) if held else Owned(item, unit)
    for unit in units:
        for alias, target in unit.aliases.items():
            _add_alias(table, unit, alias, target)
    return table


def strong_symbols(unit: Unit) -> set[str]:
    """The symbols that no other unit of the program may define."""
    return {
        item.symbol
        for item in items_of(unit)
        if _is_exclusive(item) and not item.symbol.startswith(unit.file)
    }


def defined_names(unit: Unit) -> set[str]:
    """The external names that the unit defines, in any strength."""
    aliases = (alias for alias in unit.aliases if not alias.startswith(unit.file))
    return {*aliases, *(item.symbol for item in items_of(unit) if item.exported)}


def used_names(unit: Unit) -> set[str]:
    return {*unit.aliases.values(), *(symbol for item in items_of(unit) for symbol, _ in uses(item))}


def uses(item: Function | MemoryObject) -> Iterator[tuple[str, Position]]:
    """Each symbol that it names, and where."""
    if isinstance(item, MemoryObject):
        for initializer in item.initializers:
            yield initializer.symbol, initializer.at
        return
    for block in item.blocks:
        for op in block.ops:
            if type(op) is Addr:
                yield op.symbol, op.at
            elif type(op) is Call and op.callee is not None:
                yield op.callee, op.at


def items_of(unit: Unit) -> Iterator[Function | MemoryObject]:
    return chain(unit.functions.values(), unit.objects.values())


def is_users(item: Function | MemoryObject) -> bool:
    """Whether the user's own code defines it, rather than a system header or nothing."""
    return item.linkage is not Linkage.DECLARED and not (isinstance(item, Function) and item.library)


def _is_exclusive(item: Function | MemoryObject) -> bool:
    return item.linkage is Linkage.STRONG and not (isinstance(item, MemoryObject) and item.kind == "string")


def _better(first: Owned, second: Owned) -> Owned:
    if _is_exclusive(first.item) and _is_exclusive(second.item):
        raise _clash(first, second)
    winner, loser = (second, first) if _rank(second.item) > _rank(first.item) else (first, second)
    if isinstance(winner.item, MemoryObject) and isinstance(loser.item, MemoryObject):
        size, other_size = winner.item.shape.size, loser.item.shape.size
        # Common symbols take the largest size, and `extern int table[]` learns its length.
        open_ended = winner.item.linkage in (Linkage.TENTATIVE, Linkage.DECLARED)
        if open_ended and other_size is not None and (size is None or other_size > size):
            winner.item.shape = loser.item.shape
    return winner


def _rank(item: Function | MemoryObject) -> tuple[int, bool]:
    return item.linkage.value, isinstance(item, Function) and not item.library


def _clash(first: Owned, second: Owned) -> InputError:
    at, earlier = second.item.at, first.item.at
    place = f"{earlier.file}:{earlier.line}" if earlier else first.unit.file
    problem = f"'{second.item.name}' is defined twice, here and at {place}"
    if at == earlier:
        problem = f"'{second.item.name}' is defined twice, through {first.unit.file} and {second.unit.file}"
    advice = "name the files of one program, or choose it with --binary PROGRAM"
    return InputError(f"{problem}; {advice}", at.file if at else second.unit.file, at.line if at else None)


def _add_alias(table: SymbolTable, unit: Unit, alias: str, target: str) -> None:
    held = table.winners.get(alias)
    # An alias beside a full definition can only be a weak one, or the program would not link.
    if alias in table.aliases or (held and held.item.linkage.value > Linkage.WEAK.value):
        return
    own = unit.functions.get(target) or unit.objects.get(target)
    if own and own.linkage is not Linkage.DECLARED and table.winners.get(target, (own,))[0] is not own:
        table.winners[alias] = Owned(own, unit)  # the target was overridden, but the alias keeps the old one
    else:
        table.winners.pop(alias, None)
        table.aliases[alias] = target
