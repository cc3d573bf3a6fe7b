"""Binds the names in the units of a program as its linker and the dynamic linker did.

The result is a `Binding` for each unit. A unit with a name that is not its own symbol is lowered again, so
that all which is known under that symbol is right. Uses that go elsewhere are rewritten in place.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpa.errors import InputError
from cpa.frontend.link.assignments import Assigned, assigned_names
from cpa.frontend.link.choice import choose_builds
from cpa.frontend.link.namesakes import Linked, Member, bind_namesakes
from cpa.frontend.link.symbols import SymbolTable, defined_names, items_of, link
from cpa.frontend.link.wrapping import redirects
from cpa.frontend.options import Binding, Relink, UnitSpec
from cpa.frontend.project.images import Image
from cpa.frontend.units.lowerer import Lowered
from cpa.ir.ops import Addr, Call
from cpa.ir.program import Diagnostic, Linkage, Unit

Lower = Callable[[Sequence[UnitSpec]], list[Lowered]]


class Bound(NamedTuple):
    units: list[Lowered]
    table: SymbolTable
    relink: Relink


def bind(
    images: Sequence[Image], lowered: Mapping[UnitSpec, Lowered], lower: Lower, notes: list[Diagnostic]
) -> Bound:
    linked = [_with_members(image, lowered, notes) for image in images]
    linked = [each for each in linked if each.members]
    if not linked:
        path = images[0].binary.path if images[0].binary else None
        raise InputError("none of the given sources defines what this file does; build it with -g", path)
    members = [member for each in linked for member in each.members]
    wanted = set().union(*map(_undefined_names, members))
    found = [assigned_names(e.image, [m.lowered.unit for m in e.members], wanted, notes) for e in linked]
    for each, assigned in zip(linked, found, strict=True):
        each.assigned = {assignment.name for assignment in assigned.assignments}
    exposed = bind_namesakes(linked, notes)
    units = [
        member.lowered._replace(spec=replace(member.lowered.spec, binding=_binding(member)))
        for member in members
    ]
    again = iter(lower([each.spec for each in units if each.spec.binding.symbols]))
    units = [next(again) if each.spec.binding.symbols else each for each in units]
    for unit in units:
        _apply(unit.spec.binding, unit.unit)
    table = link([each.unit for each in units])
    table.exposed = exposed
    for each, assigned in zip(linked, found, strict=True):
        _assign(table, assigned, each.symbols)
    return Bound(units, table, _relink(images, found))


def _with_members(image: Image, lowered: Mapping[UnitSpec, Lowered], notes: list[Diagnostic]) -> Linked:
    members = [Member(build, choice) for build, choice in choose_builds(image, lowered, notes)]
    for member, found in zip(
        members, redirects(image, [m.lowered.unit for m in members], notes), strict=True
    ):
        member.redirects = found
    return Linked(image, members)


def _undefined_names(member: Member) -> set[str]:
    declared = (item.symbol for item in items_of(member.lowered.unit) if item.linkage is Linkage.DECLARED)
    return {*declared, *member.redirects.values()}


def _assign(table: SymbolTable, assigned: Assigned, symbols: dict[str, str]) -> None:
    for each in assigned.assignments:
        targets = [symbols.get(n, n) for n in ([each.target] if each.target else assigned.members[each.name])]
        table.assign(symbols.get(each.name, each.name), targets, bool(each.target) and each.offset == 0)


def _relink(images: Sequence[Image], found: Sequence[Assigned]) -> Relink:
    binaries = [image.binary for image in images if image.binary]
    given = {name for binary in binaries for name in binary.names}
    needed = [name for binary in binaries for name in binary.needed if os.path.basename(name) not in given]
    return Relink(
        tuple(dict.fromkeys(flag for assigned in found for flag in assigned.flags)),
        tuple(assigned.script for assigned in found if assigned.script),
        tuple(dict.fromkeys(needed)),
        os.path.basename(binaries[0].path) if binaries else "",
    )


def _binding(member: Member) -> Binding:
    return Binding(
        tuple(sorted(member.symbols.items())),
        tuple(sorted(member.redirects.items())),
        tuple(sorted(member.overridden)),
    )


def _apply(binding: Binding, unit: Unit) -> None:
    symbols = dict(binding.symbols)
    for symbol in symbols.values():
        if item := unit.functions.get(symbol) or unit.objects.get(symbol):
            item.exported = False
    for symbol in (symbols.get(name, name) for name in binding.overridden):
        unit.aliases.pop(symbol, None)
        if item := unit.functions.get(symbol) or unit.objects.get(symbol):
            item.linkage = Linkage.INLINE  # which yields to any other definition, even a weak one
    if binding.redirects:
        _redirect(unit, {symbols.get(name, name): symbols.get(to, to) for name, to in binding.redirects})


def _redirect(unit: Unit, moves: dict[str, str]) -> None:
    for function in unit.functions.values():
        for block in function.blocks:
            for index, op in enumerate(block.ops):
                if type(op) is Addr and op.symbol in moves:
                    block.ops[index] = op._replace(symbol=moves[op.symbol])
                elif type(op) is Call and op.callee in moves:
                    block.ops[index] = op._replace(callee=moves[op.callee])
    for item in unit.objects.values():
        item.initializers = [
            each._replace(symbol=moves.get(each.symbol, each.symbol)) for each in item.initializers
        ]
    for alias, target in unit.aliases.items():
        if target in moves and target not in defined_names(unit):  # a weakref
            unit.aliases[alias] = moves[target]
