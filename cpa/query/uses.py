"""Where a variable, a region or a struct's member is written, read or pointed at, from a report alone."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from functools import cached_property

from cpa.errors import UsageError
from cpa.query.answers import Use, UseKind
from cpa.query.lookups import advice, anywhere_around, named_regions
from cpa.query.members import MemberInHeap, member_regions
from cpa.report.model import AccessSite, LocalUses, Region, Report
from cpa.report.sets import counted, meeting_regions, name_list, share_memory

KINDS: tuple[UseKind, ...] = ("write", "read", "pointer")
_TAGGED = re.compile(r"(struct|union) ")
_FIRST_NAME = re.compile(r"[\w$]+")


class Uses:
    """Those of one name. `notes` has what a reader should know beside the list."""

    def __init__(self, report: Report, subject: Region | str) -> None:
        self._report = report
        self._locals: list[LocalUses] = []
        self.notes: list[str] = []
        self._is_of_a_type = False
        self._named = self._resolve(subject)
        self._places = meeting_regions(report, self._named)
        self._member = MemberInHeap(
            report.regions, self._named if self._is_of_a_type else set(), self._places
        )
        self._left_out = False
        self._others: dict[int, int | None] = {}

    def find(self, kinds: Collection[UseKind] = KINDS) -> list[Use]:
        """In source order."""
        if unknown := set(kinds) - set(KINDS):
            raise UsageError(f"unknown kind of use {min(unknown)!r}; choose from {', '.join(KINDS)}")
        found: list[Use] = []
        for kind in kinds:
            found += self._pointers() if kind == "pointer" else self._accesses(kind)
        if self._left_out and set(kinds) != {"pointer"}:
            self.notes.append(
                "accesses to the heap as bytes or as another struct, as by free and memset, are left out;"
                f" --of '{self._member.example}' lists them too"
            )
        if self._is_of_a_type and self._report.config.get("memory") != "typed":
            self.notes.append(
                "under --memory bytes, a heap name that holds several types has no members to list"
            )
        if "write" in kinds:
            self._note_initializers()
        return sorted(dict.fromkeys(found), key=lambda use: (use.file, use.line, use.column))

    def _resolve(self, subject: Region | str) -> set[int]:
        regions = self._report.regions
        if not isinstance(subject, str):
            return {n for n, region in enumerate(regions) if region == subject} or {
                n for n, region in enumerate(regions) if share_memory(region, subject)
            }
        name = subject.strip()
        if _TAGGED.match(tidy := " ".join(name.split())):
            name = re.sub(r" ?(\.|->) ?", ".", tidy)
        found = named_regions(name, regions)
        if not any(name in (region.name, region.object) for region in found):
            if members := member_regions(name, self._report):
                self._is_of_a_type = True
                return members
            self._locals = [each for each in self._report.local_uses if _is_called(each, name)]
        found = found or ([] if self._locals else anywhere_around(name, regions))
        objects = {region.object for region in found} | {f"{e.function}::{e.name}" for e in self._locals}
        if len(objects) > 1:
            raise UsageError(f"several objects are named {name}; choose from {name_list(sorted(objects))}")
        if not objects:
            self._excuse(name)
        names = {region.name for region in found}
        return {n for n, region in enumerate(regions) if region.name in names}

    def _excuse(self, name: str) -> None:
        """A name that no region has is either unused or unknown."""
        report = self._report
        spelled = (_FIRST_NAME.match(access.expr) for access in report.named_accesses)
        if any(match and match.group() == name for match in spelled):
            self.notes.append(f"{name} is used only in code that is never reached")
        elif any(function.name == name for function in report.functions):
            self.notes.append(f"nothing points at the function {name}; 'cpa calls --to' lists its calls")
        else:
            raise UsageError(f"nothing that the program touches is named {name}{self._advice(name)}")

    def _advice(self, name: str) -> str:
        regions = self._report.regions
        members = {region.member for region in regions if region.member}
        if _TAGGED.match(name) and not members:
            return "; this report does not know the members of structs, so analyse the sources again"
        ending = "." + name.rpartition(".")[2]
        if same_member := [member for member in members if member.endswith(ending)]:
            return advice(name, same_member, cutoff=0)
        known = {region.object for region in regions if region.kind != "string"} | members
        known.update(region.name for region in regions if name.startswith(region.object))
        known.update(f"{each.function}::{each.name}" for each in self._report.local_uses if "::" in name)
        short = {full.rpartition(":")[2]: full for full in sorted(known) if ":" in full and "@" not in full}
        return advice(name, known) or advice(name, short)

    def _beside(self, index: int) -> int | None:
        """How many other regions a set holds, or None if it holds none of those asked about."""
        if index not in self._others:
            members = self._report.sets[index]
            hit = self._places.intersection(members)
            inside = len(self._member.meant(hit, members))
            self._left_out |= bool(hit) and not inside
            self._others[index] = len(members) - inside if inside else None
        return self._others[index]

    def _accesses(self, kind: UseKind) -> Iterator[Use]:
        report, is_write = self._report, kind == "write"
        for local in self._locals:
            for line in local.writes if is_write else local.reads:
                yield Use(local.file, line, 0, local.function, kind, local.name, "name", 0)
        wanted = "store" if is_write else "load"
        for site in report.named_accesses:
            if site.kind == wanted and self._beside(site.targets) is not None:
                yield Use(*site[:4], kind, site.expr, "name", 0)
        for site in report.accesses:
            if site.kind != wanted or (others := self._beside(site.targets)) is None:
                continue
            if not (is_write and others and self._is_constant_for(site)):
                yield Use(*site[:4], kind, site.expr, "pointer", others)
        for call in report.calls:
            if self._defined.keys() >= set(call.callees):
                continue
            effects = call.library or call
            if (others := self._beside(effects.mod if is_write else effects.ref)) is not None:
                names = ", ".join(callee for callee in call.callees if callee not in self._defined)
                yield Use(*call[:4], kind, names, "library", others)

    @cached_property
    def _defined(self) -> dict[str, int]:
        """The MOD of each function with a body."""
        return {function.name: function.mod for function in self._report.functions}

    def _is_constant_for(self, store: AccessSite) -> bool:
        """A store's targets keep read-only memory, as a hint of a bug, but its function's MOD does not."""
        if store.function not in self._defined or self._beside(self._defined[store.function]) is not None:
            return False
        hit = self._places.intersection(self._report.sets[store.targets])
        return all(self._report.regions[index].kind not in ("local", "heap") for index in hit)

    def _pointers(self) -> Iterator[Use]:
        report = self._report
        assigned: dict[tuple[str, str], list[tuple[str, int]]] = {}
        for local in report.local_uses:
            assigned.setdefault(local[:2], []).extend((local.file, line) for line in local.writes)
        start_of = {function.name: [(function.file, function.line)] for function in report.functions}
        for function, name, targets in report.variables:
            if (others := self._beside(targets)) is not None:
                for file, line in assigned.get((function, name)) or start_of.get(function, []):
                    yield Use(file, line, 0, function, "pointer", name, "name", others)
        for call in report.calls:
            callee = call.expr or name_list(call.callees, 1)
            for position, targets in enumerate((call.result, *call.arguments)):
                if (others := self._beside(targets)) is not None:
                    expr = f"argument {position} of {callee}" if position else f"the result of {callee}"
                    yield Use(*call[:4], "pointer", expr, "call", others)
        yield from self._pointers_in_memory()

    def _pointers_in_memory(self) -> Iterator[Use]:
        """Each access to a place that may hold such a pointer, and the declaration of a static one."""
        report = self._report
        holders = {r: others for r, held in report.contents if (others := self._beside(held)) is not None}
        for index, others in holders.items():
            region = report.regions[index]
            if region.kind == "global" and region.file and region.line:
                yield Use(region.file, region.line, 0, "", "pointer", region.name, "name", others)
        meeting = meeting_regions(report, holders)
        in_heap = MemberInHeap(report.regions, set(holders), meeting)
        widest = max(holders.values(), default=0)
        spread: dict[int, int | None] = {}
        for sites, is_named in ((report.named_accesses, True), (report.accesses, False)):
            for site in sites:
                if site.targets not in spread:
                    targets = report.sets[site.targets]
                    hit = in_heap.meant(meeting.intersection(targets), targets)
                    spread[site.targets] = max((holders.get(index, widest) for index in hit), default=None)
                if (others := spread[site.targets]) is not None:
                    yield Use(*site[:4], "pointer", site.expr, "name" if is_named else "pointer", others)

    def _note_initializers(self) -> None:
        """An initializer is no write, but it is the answer to "who sets this" for a table of callbacks."""
        report = self._report
        filled = {r for r, _ in report.contents if r in self._named and report.regions[r].kind == "global"}
        for index in set(self._defined.values()) if filled else ():
            filled.difference_update(report.sets[index])
        if objects := sorted({report.regions[index].object for index in filled}):
            which = f"{counted(len(objects), 'object')}: " * (len(objects) > 1) + name_list(objects, 4)
            self.notes.append(f"an initializer, which counts as no write, sets it in {which}")


def _is_called(local: LocalUses, name: str) -> bool:
    return name == local.name or f":{local.function}::{local.name}".endswith(f":{name}")
