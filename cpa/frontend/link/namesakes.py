"""Binds the names that several images define, as the dynamic linker does.

An image uses its own definition if that is hidden, or was bound when the image was linked. Otherwise it
uses the first one that is exported: by the program, then by its libraries, breadth first. One definition
keeps the name as its symbol, and each other that is in use gets a symbol of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

from cpa.frontend.link.symbols import defined_names, strong_symbols, used_names
from cpa.frontend.options import UnitSpec
from cpa.frontend.project.images import Choice, Image
from cpa.frontend.toolchain.preprocess import hidden_names
from cpa.frontend.units.lowerer import Lowered
from cpa.ir.program import Diagnostic


@dataclass(eq=False)
class Member:
    """A unit of an image, and what its names come to."""

    lowered: Lowered
    choice: Choice
    redirects: dict[str, str] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)  # of the names that are not their own symbol
    overridden: set[str] = field(default_factory=set)

    @property
    def names(self) -> set[str]:
        unit = self.lowered.unit
        return {*unit.functions, *unit.objects, *unit.aliases, *self.redirects.values()}


@dataclass(eq=False)
class Linked:
    image: Image
    members: list[Member]
    assigned: set[str] = field(default_factory=set)  # the names that its linker defines
    symbols: dict[str, str] = field(default_factory=dict)


def bind_namesakes(images: Sequence[Linked], notes: list[Diagnostic]) -> list[str]:
    """Fills in `symbols` and `overridden`. Returns the symbols that are left for unseen code to ask for."""
    hidden = cache(hidden_names)
    for linked in images:
        _separate_rivals(linked, hidden, notes)
    return _Loader(images, hidden).bind(notes) if len(images) > 1 else []


def _separate_rivals(linked: Linked, hidden: Callable[[UnitSpec], set[str]], notes: list[Diagnostic]) -> None:
    """Two definitions in what was taken for one image. What is not settled here is an error of the link."""
    definers: dict[str, list[Member]] = defaultdict(list)
    for member in linked.members:
        for name in strong_symbols(member.lowered.unit):
            definers[name].append(member)
    if len(definers["main"]) > 1:
        return
    binary = linked.image.binary
    for name, rivals in sorted(pair for pair in definers.items() if len(pair[1]) > 1):
        copies = (
            sum(s.name == name and bool(s.section) for s in binary.symbols) if binary and binary.elf else 0
        )
        if copies == 1 or linked.image.options.allows_duplicates:
            rivals.sort(key=lambda each: _was_weakened(name, each))
            for loser in rivals[1:]:
                loser.overridden.add(name)
                notes.append(_replaced(name, loser, rivals[0]))
            continue
        visible = [each for each in rivals if name not in hidden(each.lowered.spec)]
        users = [m for m in linked.members if m not in rivals and name in used_names(m.lowered.unit)]
        homes = {u: [e for e in rivals if e.choice.target == u.choice.target] or visible for u in users}
        if len(visible) > 1 or not all(user.choice.target and len(home) == 1 for user, home in homes.items()):
            return
        for member, (home,) in (homes | {each: [each] for each in rivals}).items():
            if home not in visible:
                member.symbols[name] = f"{home.lowered.spec.key}:{name}"


def _was_weakened(name: str, member: Member) -> bool:
    """As by objcopy, so that a mock may replace the definition."""
    from cpa.frontend.project.binary import object_symbols

    return any(each.name == name and each.is_weak for each in object_symbols(member.choice.output) or ())


def _replaced(name: str, loser: Member, winner: Member) -> Diagnostic:
    unit = loser.lowered.unit
    item = unit.functions.get(name) or unit.objects.get(name)
    message = f"'{name}' of {unit.file} is not used, since that of {winner.lowered.unit.file} comes first"
    return Diagnostic("replaced-definition", message, *(item.at[:2] if item and item.at else (unit.file,)))


class _Loader:
    def __init__(self, images: Sequence[Linked], hidden: Callable[[UnitSpec], set[str]]) -> None:
        self._images = images
        self._hidden = hidden
        self._definers: dict[str, dict[Linked, list[Member]]] = defaultdict(dict)
        self._users: dict[str, list[Linked]] = defaultdict(list)
        for linked in images:
            used = set()
            for member in linked.members:
                used |= {member.redirects.get(name, name) for name in used_names(member.lowered.unit)}
                for name in defined_names(member.lowered.unit) - member.symbols.keys():
                    self._definers[name].setdefault(linked, []).append(member)
            for name in linked.assigned:
                self._definers[name].setdefault(linked, [])
            for name in used:
                self._users[name].append(linked)
        self._at_start = [] if images[0].image.is_library else self._with_needed(images[0])
        self._scopes = {each: [*self._at_start, *self._with_needed(each), *images] for each in images}

    def bind(self, notes: list[Diagnostic]) -> list[str]:
        exposed = []
        for name, definers in sorted(self._definers.items()):
            homes = {each: self._home(each, name) for each in (*definers, *self._users[name])}
            # Where an image finds no definition, the name is the C library's.
            owner = None if None in homes.values() else next(homes[e] for e in self._images if e in homes)
            for linked, home in homes.items():
                if home and home is not owner:
                    linked.symbols[name] = f"{(definers[home] or home.members)[0].lowered.spec.key}:{name}"
                if home and home is not linked and definers.get(linked):
                    for loser in definers[linked]:
                        loser.overridden.add(name)
                    notes.append(_replaced(name, definers[linked][0], (definers[home] or home.members)[0]))
                is_late = linked not in self._at_start and bool(self._at_start or home is not owner)
                if home is linked and is_late and linked.image.binary and self._exports(linked, name):
                    exposed.append(linked.symbols.get(name, name))
        for linked in self._images:
            for member in linked.members if linked.symbols else ():
                member.symbols = {
                    n: linked.symbols[n] for n in member.names & linked.symbols.keys()
                } | member.symbols
        return exposed

    def _home(self, user: Linked, name: str) -> Linked | None:
        definers = self._definers[name]
        if user in definers and (len(definers) == 1 or self._binds_itself(user, name)):
            return user
        is_contested = len(definers) > 1
        return next(
            (
                each
                for each in self._scopes[user]
                if each in definers and (not (is_contested or each.image.binary) or self._exports(each, name))
            ),
            user if user in definers else None,
        )

    def _binds_itself(self, linked: Linked, name: str) -> bool:
        binary = linked.image.binary
        if not linked.image.is_library or not self._exports(linked, name):
            return True
        if not binary or not binary.elf:
            return False
        return name not in binary.elf.looked_up or not binary.exports[name].is_preemptible

    def _exports(self, linked: Linked, name: str) -> bool:
        binary = linked.image.binary
        if binary and binary.elf:
            return name in binary.exports
        return not any(name in self._hidden(member.lowered.spec) for member in self._definers[name][linked])

    def _with_needed(self, first: Linked) -> list[Linked]:
        if not (first.image.binary and first.image.binary.elf):
            return [first] if first.image.is_library else list(self._images)
        order = [first]
        for linked in order:  # grows
            for name in linked.image.binary.needed if linked.image.binary else ():
                base = name.rpartition("/")[2]
                order += [
                    e
                    for e in self._images
                    if e not in order and e.image.binary and base in e.image.binary.names
                ]
        return order
