"""Checks each load and store that ran against the report's entries for its statement.

An instruction is accounted for only if a single entry lists everything that it touched. An entry that
is spelled out in the source stands for one instruction, so in `*p + *q` the set of `*p` cannot make up
for a gap in that of `*q`.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cpa.check.debuginfo import VA_LIST, Function, Position, scalar_start, shapes_at
from cpa.check.log import Extent, Observations, SeenAccess
from cpa.check.naming import Naming
from cpa.check.regions import Need, Needs
from cpa.check.sites import Entry, Sites, Statement, distance
from cpa.check.verdict import Miss, Share, Verdict
from cpa.report.model import AccessSite, Report

_TWO_WORDS = 16
_VA_MACROS = frozenset(("va_arg", "va_copy", "__builtin_va_arg", "__builtin_va_copy"))
_LAST_MEMBER = re.compile(r"(?:\.|->)\s*(\w+)[\s)]*$")


class _Group(NamedTuple):
    """The instructions that compete for the same entries."""

    function: Function  # each copy of a static function in a header is on its own
    statement: Statement
    is_store: bool


@dataclass(eq=False)
class _Instruction:
    access: SeenAccess
    at: Position
    extents: list[Extent] = field(default_factory=list)  # those that the report must account for
    needs: set[Need] = field(default_factory=set)
    candidates: list[Entry] = field(default_factory=list)
    fitting: list[Entry] = field(default_factory=list)
    pieces: set[Extent] = field(default_factory=set)
    may_read_back: bool = False


@dataclass
class Quirks:
    """Extents that the machine code touches although the source does not. MOD and REF need not list them."""

    bit_fields: dict[Extent, int] = field(default_factory=dict)  # the start of a run of them, and its size
    pieces: set[Extent] = field(default_factory=set)  # of a struct that gcc stores member by member
    read_back: set[Extent] = field(default_factory=set)  # gcc reads `*p` for the value of `*p = x`


class AccessCheck:
    def __init__(
        self, seen: Observations, report: Report, sites: Sites, naming: Naming, needs: Needs
    ) -> None:
        self._seen, self._report, self._sites, self._naming, self._needs = seen, report, sites, naming, needs
        self._hit: dict[int, set[int]] = defaultdict(set)  # for each entry that ran, the regions seen
        self._pairs = 0
        self._unattributed: Counter[str] = Counter()
        self._misses: list[Miss] = []
        self.quirks = Quirks()
        self.entries: dict[SeenAccess, list[AccessSite]] = {}  # those that fit each plain load or store
        self._groups: dict[_Group, list[_Instruction]] = defaultdict(list)
        for access in seen.accesses:
            at, function = seen.info.call_position(access.pc), seen.info.function_at(access.pc - 1)
            if function and not access.in_library and not sites.is_library_code(at):
                self._groups[_Group(function, sites.statement_at(at), access.is_store)].append(
                    _Instruction(access, at)
                )

    def run(self, verdict: Verdict) -> None:
        entries = {key: self._sites.accesses_in(*key) for key in self._groups}
        self._vote_on_heap_names(entries)
        for key, instructions in self._groups.items():
            if not key.is_store:
                self._mark_reads_back(
                    instructions, self._groups.get(key._replace(is_store=True), []), entries[key]
                )
            else:
                self._mark_pieces(instructions, entries[key])
            self._check_statement(key.statement, instructions, entries[key])
        verdict.misses += self._misses
        verdict.unattributed += self._unattributed
        verdict.attributed = Share(self._pairs - self._unattributed.total(), self._pairs)
        self._measure(verdict)

    def _vote_on_heap_names(self, entries: dict[_Group, list[Entry]]) -> None:
        rivals = {key: self._naming.rival_names(key) for key in self._seen.objects}
        if not any(rivals.values()):
            return
        regions = self._report.regions
        objects_of: dict[int, set[str]] = {}
        for key, instructions in self._groups.items():
            sets = {entry.site.targets for entry in entries[key]}
            for index in sets - objects_of.keys():
                objects_of[index] = {regions[member].object for member in self._report.sets[index]}
            for touched in {
                extent.object for instruction in instructions for extent in instruction.access.extents
            }:
                self._naming.vote(
                    touched, [n for n in rivals[touched] if any(n in objects_of[s] for s in sets)]
                )

    def _mark_reads_back(
        self, loads: list[_Instruction], stores: list[_Instruction], entries: list[Entry]
    ) -> None:
        operators = {entry.operator for entry in entries}
        earlier: set[Position] = set()
        for load in loads if stores else ():
            extents = set(load.access.extents)
            load.may_read_back = (load.at[1:] not in operators or load.at in earlier) and any(
                store.access.pc < load.access.pc and extents == set(store.access.extents) for store in stores
            )
            if load.may_read_back:
                self.quirks.read_back |= extents | {Extent(extent.object, None, 0) for extent in extents}
            earlier.add(load.at)

    def _mark_pieces(self, stores: list[_Instruction], entries: list[Entry]) -> None:
        """A struct that is stored in pieces is held to what any range is: its start, and all known places."""
        by_position: dict[Position, list[_Instruction]] = defaultdict(list)
        for store in stores:
            by_position[store.at].append(store)
        for at, alike in by_position.items():
            spelled = [entry for entry in entries if entry.operator == at[1:]]
            accesses = spelled or [entry for entry in entries if entry.operator is None]
            if len(alike) > max(len(accesses), 1):
                extents = sorted(
                    {extent for store in alike for extent in store.access.extents}, key=_in_order
                )
                later = {extent for first, extent in pairwise(extents) if first.object == extent.object}
                for store in alike:
                    store.pieces = set(
                        filter(self._needs.is_unnamed, later.intersection(store.access.extents))
                    )
                    self.quirks.pieces |= store.pieces

    def _check_statement(
        self, statement: Statement, instructions: list[_Instruction], entries: list[Entry]
    ) -> None:
        crowd = Counter(instruction.at for instruction in instructions)
        for instruction in instructions:
            placed = [entry for entry in entries if entry.operator == instruction.at[1:]]
            if any(entry.number is not None for entry in placed) and crowd[instruction.at] == 1:
                # A variable read for the access has no position of its own, so it may have this one.
                instruction.candidates = placed + [entry for entry in entries if entry.number is None]
            else:
                instruction.candidates = sorted(entries, key=lambda entry: _remoteness(entry, instruction.at))
            self._attribute(instruction)
            instruction.fitting = [
                e for e in instruction.candidates if not self._gaps(instruction, e, first=True)
            ]
        chosen: dict[_Instruction, Entry] = {}
        for instruction in sorted(instructions, key=_turn_to_choose):
            _assign(instruction, chosen, set())
        for instruction in instructions:
            if instruction in chosen:
                self._accept(instruction, chosen[instruction])
                if not instruction.may_read_back and not any(map(self._is_bit_field, instruction.fitting)):
                    self.entries[instruction.access] = [
                        e.site for e in (chosen[instruction], *instruction.fitting)
                    ]
            elif instruction.extents and not instruction.may_read_back:
                idle = [
                    e for e in instruction.candidates if e.number is not None and e not in chosen.values()
                ]
                self._judge_leftover(statement, instruction, idle)

    def _attribute(self, instruction: _Instruction) -> None:
        by_object: dict[int, list[Extent]] = defaultdict(list)
        for extent in dict.fromkeys(instruction.access.extents):
            if extent in instruction.pieces:
                extent = Extent(extent.object, None, 0)
            is_struct = instruction.access.size == _TWO_WORDS and self._starts_small_struct(extent)
            by_object[extent.object].append(extent._replace(size=_TWO_WORDS) if is_struct else extent)
        self._pairs += len(by_object)
        for key, extents in by_object.items():
            needs = {self._needs.of(extent) for extent in extents}
            known = {need for need in needs if need is not None}
            sets = (entry.site.targets for entry in instruction.candidates)
            if known and (
                self._naming.is_certain(key)
                or any(all(self._needs.is_met(need, index) for need in known) for index in sets)
            ):
                instruction.extents += extents
                instruction.needs |= known
            else:
                self._unattributed[self._naming.describe(Extent(key, None, 0))] += 1

    def _starts_small_struct(self, extent: Extent) -> bool:
        """The hook for a struct of two words is that for a scalar, so only a variable's type can tell."""
        variable = self._naming.variable(extent.object)
        if not variable or extent.offset is None:
            return False
        parts = [part for part in shapes_at(variable.shape, extent.offset) if part.size == _TWO_WORDS]
        return bool(parts) and all(part.members or part.element for part in parts)

    def _is_bit_field(self, entry: Entry) -> bool:
        member = _LAST_MEMBER.search(entry.site.expr)
        return bool(member and member[1] in self._seen.info.bit_fields)

    def _need(self, instruction: _Instruction, extent: Extent, is_bit_field: bool) -> Need:
        need = (
            self._needs.of_bit_field(extent, instruction.access.size)
            if is_bit_field
            else self._needs.of(extent)
        )
        return need or Need()

    def _gaps(self, instruction: _Instruction, entry: Entry, first: bool = False) -> list[Extent]:
        """The extents that an entry does not account for. With `first`, any one of them will do."""
        is_met, targets = self._needs.is_met, entry.site.targets
        if all(is_met(need, targets) for need in instruction.needs):
            return []
        is_bit_field = self._is_bit_field(entry)
        if first and not is_bit_field:
            return instruction.extents[:1]
        return [
            c for c in instruction.extents if not is_met(self._need(instruction, c, is_bit_field), targets)
        ]

    def _accept(self, instruction: _Instruction, entry: Entry) -> None:
        needs = instruction.needs
        if self._is_bit_field(entry):
            runs = self.quirks.bit_fields  # a comparison may read only the first byte of a run
            runs |= {
                extent: max(instruction.access.size, runs.get(extent, 0)) for extent in instruction.extents
            }
            needs = {self._need(instruction, extent, True) for extent in instruction.extents}
        if entry.number is not None and instruction.extents:
            self._hit[entry.number].update(
                *{regions for need in needs for regions in (need.loose, *need.parts)}
            )

    def _judge_leftover(self, statement: Statement, instruction: _Instruction, idle: list[Entry]) -> None:
        """An instruction with no entry of its own. `idle` are those that no other has taken."""
        spelled_out = [entry for entry in idle if entry.operator]
        if instruction.fitting and (
            not spelled_out or instruction.access.size in self._seen.info.complex_halves
        ):
            self._accept(instruction, instruction.fitting[0])  # the compiler has split one access in two
            return
        is_placed = any(entry.operator == instruction.at[1:] for entry in idle)
        if not is_placed and (
            self._is_by_name(statement, instruction, bool(spelled_out))
            or self._is_inlined_builtin(instruction)
            or self._is_va_arg(statement, instruction)
        ):
            return
        suspects = spelled_out or instruction.candidates
        blamed = min(
            suspects,
            key=lambda entry: (entry.operator != instruction.at[1:], len(self._gaps(instruction, entry))),
            default=None,
        )
        if (
            blamed
            and not spelled_out
            and not idle
            and len(self._gaps(instruction, blamed)) == len(instruction.extents)
        ):
            blamed = blamed if self._lists_object(blamed, instruction.extents[0]) else None
        self._misses.append(self._miss(instruction, blamed))
        if blamed:
            self._accept(instruction, blamed)

    def _lists_object(self, entry: Entry, extent: Extent) -> bool:
        return self._needs.is_met(
            self._needs.of(Extent(extent.object, None, 0)) or Need(), entry.site.targets
        )

    def _is_by_name(self, statement: Statement, instruction: _Instruction, has_rival: bool) -> bool:
        """Whether this is an initializer, or names a variable that the report keeps in a register."""
        keys = {extent.object for extent in instruction.extents}
        variable = self._naming.variable(instruction.extents[0].object)
        if len(keys) > 1 or not variable or variable.kind != "local":
            return False
        if (
            variable.at.file == statement.file
            and variable.at.line in statement.lines
            and instruction.access.is_store
        ):
            return True
        named = [entry for entry in instruction.candidates if entry.number is None]
        if has_rival or any(self._lists_object(entry, instruction.extents[0]) for entry in named):
            return False
        return variable.name in self._sites.source(statement.file).words_on(statement.lines)

    def _is_inlined_builtin(self, instruction: _Instruction) -> bool:
        """gcc turns a small `__builtin_memcpy` into loads and stores, which the report has at the call."""
        effects = (
            call.mod if instruction.access.is_store else call.ref
            for call in self._sites.calls_near(instruction.at)
            if self._sites.calls_library(call)
        )
        return any(all(self._needs.is_met(need, index) for need in instruction.needs) for index in effects)

    def _is_va_arg(self, statement: Statement, instruction: _Instruction) -> bool:
        """The source shows no access for the steps through a va_list. MOD and REF still cover them."""

        def is_in_va_list(extent: Extent) -> bool:
            variable = self._naming.variable(extent.object)
            if not variable or extent.offset is None:
                return not _VA_MACROS.isdisjoint(self._sites.source(statement.file).words_on(statement.lines))
            return VA_LIST in shapes_at(variable.shape, scalar_start(variable.shape, extent.offset))

        return all(map(is_in_va_list, instruction.extents))

    def _miss(self, instruction: _Instruction, entry: Entry | None) -> Miss:
        extents = self._gaps(instruction, entry) if entry else instruction.extents
        observed = tuple(dict.fromkeys(map(self._naming.describe, sorted(extents, key=_in_order))))
        allocators = tuple(sorted({name for c in extents if (name := self._naming.allocator_of(c.object))}))
        if entry:
            site = entry.site
            reported = tuple(self._report.regions[index].name for index in self._report.sets[site.targets])
            return Miss(*site[:4], site.kind, site.expr, observed, reported, allocators)
        file, line, column = instruction.at
        function = self._seen.info.function_at(instruction.access.pc - 1)
        where = (self._sites.spelling(file), line, column, function.name if function else "")
        return Miss(
            *where, "store" if instruction.access.is_store else "load", "", observed, None, allocators
        )

    def _measure(self, verdict: Verdict) -> None:
        regions = self._report.regions
        exact_regions = exact_objects = 0
        for number, hit in self._hit.items():
            listed = self._report.sets[self._report.accesses[number].targets]
            exact_regions += all(index in hit and regions[index].offset is not None for index in listed)
            touched = {regions[index].object for index in hit}
            exact_objects += all(regions[index].object in touched for index in listed)
        verdict.accesses_run = Share(len(self._hit), len(self._report.accesses))
        verdict.exact_regions = Share(exact_regions, len(self._hit))
        verdict.exact_objects = Share(exact_objects, len(self._hit))


def _in_order(extent: Extent) -> tuple[int, int]:
    return extent.object, extent.offset or 0


def _turn_to_choose(instruction: _Instruction) -> tuple[bool, bool]:
    return instruction.may_read_back, all(e.operator != instruction.at[1:] for e in instruction.fitting)


def _remoteness(entry: Entry, at: Position) -> tuple[bool, bool, tuple[int, int]]:
    return entry.operator != at[1:], entry.number is None, distance(entry.site, at)


def _assign(instruction: _Instruction, chosen: dict[_Instruction, Entry], tried: set[Entry]) -> bool:
    """One step of a bipartite matching: finds an entry, if need be by moving its holder to another."""
    holders = {entry: holder for holder, entry in chosen.items() if holder is not instruction}
    for entry in instruction.fitting:
        if entry not in holders and entry not in tried:
            chosen[instruction] = entry
            return True
    for entry in instruction.fitting:
        if entry.number is None or entry.operator is None:  # a macro may repeat an access
            chosen[instruction] = entry
            return True
    for entry in instruction.fitting:
        if entry not in tried:
            tried.add(entry)
            if _assign(holders[entry], chosen, tried):
                chosen[instruction] = entry
                return True
    return False
