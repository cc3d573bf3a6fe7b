"""The tables that the linker makes of sections, and the ways in which a program walks one.

It starts from a *mark* that the linker defines, such as __start_NAME, or from a *marker*: an object of its
own that it has put into the section, and steps beyond. Here each stands for anywhere in any member.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from cpa.frontend.link.symbols import Owned
from cpa.ir.operands import used
from cpa.ir.ops import NONE, Addr, BlockCopy, Call, Copy, Load, Mix, Move, Offset, Op, Phi, Position, Store
from cpa.ir.program import OUTSIDE, Function, Initializer, MemoryObject, Program, Unit
from cpa.ir.shape import Shape

Bounds = dict[str, list[str]]

# Linker scripts gather .table.begin and .table.10 into one section.
_OUTPUT_SECTION = re.compile(r"\.?[^.$]*")
_LOADER_TABLES = (".preinit_array", ".init_array", ".fini_array")
_DATA_MARKS = ("data_start", "__data_start", "__bss_start", "edata", "_edata")
_INSIDE_MEMBER = (Move.ARRAY, Move.TAIL)
_SUBSCRIPTS = (Move.INDEX, Move.STEP)


def loader_tables(units: Sequence[Unit], named: Collection[str]) -> dict[str, Owned]:
    """The arrays of constructors and of destructors, where one of their marks is `named`."""
    tables = {}
    for section in _LOADER_TABLES:
        if any(mark in named for mark in _marks_of(section)):
            hooks = [
                Initializer(0, symbol, (), function.at)
                for unit in units
                for symbol in (unit.destructors if section == ".fini_array" else unit.constructors)
                if (function := unit.functions.get(symbol)) and function.at and not function.library
            ]
            hooks.append(Initializer(0, OUTSIDE, (), Position("<start>", 0, 0)))  # the C library adds its own
            name, shape = f"<{section}>", Shape(None, element=Shape(units[0].pointer_size))
            table = MemoryObject(name, name, "external", shape, None, initializers=hooks, section=section)
            tables[name] = Owned(table, units[0])
    return tables


def section_bounds(items: Iterable[Function | MemoryObject]) -> Bounds:
    """The members that each mark stands for."""
    bounds: Bounds = defaultdict(list)
    data = [OUTSIDE]
    for item in items:
        if item.section:
            for mark in _marks_of(item.section):
                bounds[mark].append(item.symbol)
        if isinstance(item, MemoryObject) and item.kind == "global" and not item.temporary:
            data.append(item.symbol)
    return bounds | dict.fromkeys(_DATA_MARKS, data)


def _marks_of(section: str) -> tuple[str, str]:
    output = _output_section(section)
    if output in _LOADER_TABLES:
        return f"__{output[1:]}_start", f"__{output[1:]}_end"
    return f"__start_{section}", f"__stop_{section}"


def _output_section(section: str) -> str:
    match = _OUTPUT_SECTION.match(section)
    return match[0] if match else section


def open_tables(program: Program, bounds: Bounds) -> None:
    """Makes the address of each mark and marker lead to all the members."""
    sections: dict[str, list[str]] = defaultdict(list)
    for item in program.objects.values():
        if item.section:
            sections[_output_section(item.section)].append(item.symbol)
    beside = {symbol: members for members in sections.values() if members[1:] for symbol in members}
    beside |= {alias: beside[symbol] for alias, symbol in program.aliases.items() if symbol in beside}
    tables = beside | bounds
    if not tables:
        return
    steps = _Steps(program)
    opened = {
        (function.symbol, op.target)
        for function in program.functions.values()
        for block in function.blocks
        for op in block.ops
        if type(op) is Addr and op.symbol in tables and (op.symbol in bounds or steps.may_leave(function, op))
    }
    for symbol in {symbol for symbol, _ in opened}:
        function = program.functions[symbol]
        for block in function.blocks:
            block.ops = [
                new
                for op in block.ops
                for new in (
                    _anywhere_in(tables[op.symbol], op, function)
                    if type(op) is Addr and (symbol, op.target) in opened
                    else (op,)
                )
            ]
    for item in program.objects.values():
        item.initializers = [
            old._replace(symbol=symbol, moves=((Move.ANYWHERE, 0),)) if old.symbol in tables else old
            for old in item.initializers
            for symbol in tables.get(old.symbol, [old.symbol])
        ]


def _anywhere_in(members: list[str], op: Addr, function: Function) -> Iterator[Op]:
    registers = range(function.register_count, function.register_count + len(members))
    function.register_count = registers.stop
    for register, symbol in zip(registers, members, strict=True):
        yield Addr(register, symbol, op.at)
    yield Mix(op.target, tuple(registers), op.at)


class _Steps:
    """Tells a marker from a variable that only happens to have a section, by where its address goes."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._users: dict[str, dict[int, list[Op]]] = {}

    def may_leave(self, function: Function, address: Addr) -> bool:
        shape = self._program.objects[self._program.resolve(address.symbol)].shape
        if not shape.size:
            return True
        is_array = shape.element is not None and shape.size > (shape.element.size or 0)
        pending, seen = [(function, address.target)], set()
        while pending:
            owner, register = pending.pop()
            if register == NONE or (owner.symbol, register) in seen:
                continue
            seen.add((owner.symbol, register))
            for op in self._users_in(owner).get(register, ()):
                if type(op) is Offset:
                    if op.move in _INSIDE_MEMBER and op.amount:
                        continue
                    is_subscript = is_array and owner is function and op.base == address.target
                    if op.move not in (Move.FIELD, Move.VIEW, *_SUBSCRIPTS * is_subscript):
                        return True
                    pending.append((owner, op.target))
                elif type(op) is Copy or type(op) is Phi:
                    pending.append((owner, op.target))
                elif type(op) is Call:
                    callee = self._program.functions.get(self._program.resolve(op.callee or ""))
                    if callee is None or not callee.blocks or op.spread:
                        return True
                    pending += [
                        (callee, [*callee.parameters[index:], callee.rest][0])
                        for index, argument in enumerate(op.arguments)
                        if argument.value == register
                    ]
                elif not _only_accesses(op, register):
                    return True
        return False

    def _users_in(self, function: Function) -> dict[int, list[Op]]:
        if function.symbol not in self._users:
            users = self._users[function.symbol] = defaultdict(list)
            for block in function.blocks:
                for op in block.ops:
                    for register in used(op):
                        users[register].append(op)
        return self._users[function.symbol]


def _only_accesses(op: Op, register: int) -> bool:
    if type(op) is Store:
        return op.value != register
    return type(op) is Load or (type(op) is BlockCopy and op.size is not None)
