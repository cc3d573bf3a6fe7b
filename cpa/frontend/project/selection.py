"""Finds the entries, and so the builds of each source file, that went into one binary.

DWARF names each unit with its folder. A unit without DWARF leaves only its base name among the symbols,
and a stripped file not even that. Such a unit is a candidate, which `link.choice` accepts by what it defines.
"""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from itertools import takewhile
from pathlib import PurePath
from typing import NamedTuple

from cpa.errors import InputError
from cpa.frontend.project.binary import Binary, object_symbols
from cpa.frontend.project.database import Entry
from cpa.frontend.project.dwarf import LinkedUnit
from cpa.ir.program import Diagnostic

_STARTUP_FILES = re.compile(r"(crt\w*|abi-note|(elf-)?init|static-reloc|offloadstuff)\.c")


class Match(NamedTuple):
    """One unit of a binary."""

    name: str  # empty if nothing says that there is such a unit
    entries: list[Entry]  # those that may have built it, the likeliest first
    certain: bool


def match_units(
    binary: Binary, entries: Sequence[Entry], inputs: set[str]
) -> tuple[list[Match], list[Diagnostic]]:
    """`inputs` are the real paths that the binary's link command names, if the database has that."""
    matcher = _Matcher(binary, entries, inputs)
    matches = matcher.by_dwarf()
    unnamed = Counter(
        os.path.basename(m.entries[0].file)
        for m, u in zip(matches, binary.units, strict=True)
        if m.entries and not u.name
    )
    taken = [match.entries[0] for match in matches if match.certain]
    for name in (Counter(binary.other_files) - unnamed).elements():
        others = [entry for entry in matcher.by_name[name] if entry not in taken]
        matches.append(Match(name, matcher.ranked(others), False))
    for member in binary.opaque_members:
        built = [entry for entry in entries if os.path.basename(entry.output or "") == member]
        matches.append(Match(member, matcher.ranked(built), len(built) == 1))
    if not any(symbol.kind == "file" and symbol.name.endswith(".c") for symbol in binary.symbols):
        matches += matcher.by_objects({entry.file for match in matches for entry in match.entries})
    if not any(match.entries for match in matches):
        problem = f"this file {binary.lacks_dwarf}" if binary.lacks_dwarf else None
        raise InputError(
            problem or "none of the given sources is named in the DWARF of this file", binary.path
        )
    notes = [missing_unit(m.name, binary) for m in matches if not m.entries]
    return [match for match in matches if match.entries], [note for note in dict.fromkeys(notes) if note]


def missing_unit(name: str, binary: Binary) -> Diagnostic | None:
    is_startup = _STARTUP_FILES.fullmatch(name) and binary.elf and all(u.name != name for u in binary.units)
    if is_startup or not (name.endswith((".c", ".dwo")) or name in binary.opaque_members):
        return None
    return Diagnostic("missing-unit", f"{name} is linked into {binary.path}, but is not among the sources")


class _Matcher:
    def __init__(self, binary: Binary, entries: Sequence[Entry], inputs: set[str]) -> None:
        self._binary = binary
        self._entries = entries
        self._inputs = inputs
        self._objects = cache(object_symbols)
        self.by_name = _grouped(entries, lambda entry: os.path.basename(entry.file))

    def by_dwarf(self) -> list[Match]:
        units = self._binary.units
        exact = [self._at_path(unit) for unit in units]
        is_moved = not any(exact)  # the whole tree was built elsewhere
        groups = [found or self._closest(unit) for unit, found in zip(units, exact, strict=True)]
        matches = []
        times_linked = Counter(tuple(map(id, group)) for group in groups)
        for unit, group, found in zip(units, groups, exact, strict=True):
            is_once = times_linked[tuple(map(id, group))] == 1
            best = self._likeliest(group) if is_once else self.ranked(group)
            matches.append(Match(unit.name or unit.split_file, best, bool(best and (found or is_moved))))
        return matches

    def by_objects(self, known: set[str]) -> list[Match]:
        """The other object files, if the binary defines what they do."""
        others = [entry for entry in self._entries if entry.file not in known]
        doubts = [(self._missing_share(entry), entry) for entry in others]
        fitting = [entry for share, entry in doubts if share is not None and share < 1]
        return [Match("", [entry], False) for entry in self.ranked(fitting) if self._shares_a_global(entry)]

    def ranked(self, entries: list[Entry]) -> list[Entry]:
        return sorted(entries, key=self._doubt) if len(entries) > 1 else entries

    def _likeliest(self, entries: list[Entry]) -> list[Entry]:
        if len(entries) < 2:
            return entries
        least = min(map(self._doubt, entries))
        if any(self._missing_share(entry) is None for entry in entries) and least[0]:
            return self.ranked(entries)  # without object files, only what each build defines can tell
        return [entry for entry in entries if self._doubt(entry) == least]

    def _doubt(self, entry: Entry) -> tuple[bool, float, bool, bool]:
        binary, output = self._binary, entry.output or ""
        is_input = bool(output) and os.path.realpath(output) in {*self._inputs, os.path.realpath(binary.path)}
        share = self._missing_share(entry)
        stem = os.path.basename(binary.path).partition(".")[0]
        target = re.compile(rf"(lib)?{re.escape(stem.removeprefix('lib'))}(_la)?[.-].*")
        is_pic = "-DPIC" in entry.line.flags  # libtool builds each file for both kinds of library
        is_of_target = any(map(target.fullmatch, PurePath(output).parts))
        return not is_input, 0.5 if share is None else share, not is_of_target, is_pic != binary.is_library

    def _missing_share(self, entry: Entry) -> float | None:
        """How much of what its object file defines and uses is not in the binary."""
        symbols = [s for s in self._objects(entry.output) or () if s.size or (s.name and not s.section)]
        return sum((s.name, s.size) not in self._present for s in symbols) / len(symbols) if symbols else None

    def _shares_a_global(self, entry: Entry) -> bool:
        symbols = self._objects(entry.output) or ()
        return any(s.size and not s.is_local and (s.name, s.size) in self._present for s in symbols)

    @cached_property
    def _present(self) -> set[tuple[str, int]]:
        return {(symbol.name, size) for symbol in self._binary.symbols for size in (symbol.size, 0)}

    def _at_path(self, unit: LinkedUnit) -> list[Entry]:
        """The entries whose file the compiler would have recorded as it did this unit's."""
        if unit.split_file:
            stem = os.path.splitext(os.path.join(unit.directory, unit.split_file))[0]
            if found := self._by_output_stem.get(os.path.realpath(stem)):
                return found
        path = os.path.normpath(os.path.join(unit.directory, unit.name))
        real = os.path.realpath(os.path.join(unit.directory, unit.name))
        mapped = [e for e in self.by_name[os.path.basename(path)] if path in _mapped_paths(e)]
        return mapped or self._by_real_path.get(real, [])

    @cached_property
    def _by_real_path(self) -> dict[str, list[Entry]]:
        return _grouped(self._entries, lambda entry: os.path.realpath(entry.file))

    @cached_property
    def _by_output_stem(self) -> dict[str, list[Entry]]:
        built = (entry for entry in self._entries if entry.output)
        return _grouped(built, lambda entry: os.path.realpath(os.path.splitext(entry.output or "")[0]))

    def _closest(self, unit: LinkedUnit) -> list[Entry]:
        """The entries whose path ends most like the unit's."""
        name = unit.name or re.sub(r"(\.c)?\.dwo$", ".c", unit.split_file)
        wanted = PurePath(os.path.normpath(os.path.join(unit.directory, name))).parts[::-1]

        def shared_parts(entry: Entry) -> int:
            pairs = zip(wanted, PurePath(os.path.abspath(entry.file)).parts[::-1], strict=False)
            return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))

        namesakes = self.by_name[os.path.basename(name)]
        most = max(map(shared_parts, namesakes), default=0)
        return [entry for entry in namesakes if shared_parts(entry) == most]


def _mapped_paths(entry: Entry) -> set[str]:
    """gcc and clang differ in which of several prefix maps wins, so each counts."""

    def mapped(path: str) -> list[str]:
        return [new + path.removeprefix(old) for old, new in maps if path.startswith(old)] or [path]

    maps = entry.line.prefix_maps
    if not maps:
        return set()
    names = [n for spelling in (entry.argument, *entry.line.inputs) for n in mapped(spelling)]
    return {os.path.normpath(os.path.join(folder, n)) for folder in mapped(entry.directory) for n in names}


def _grouped(entries: Iterable[Entry], key: Callable[[Entry], str]) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return groups
