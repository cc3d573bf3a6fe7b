"""Checks the callee of each call that ran, and the MOD and REF sets of calls and functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from cpa.check.accesses import Quirks
from cpa.check.debuginfo import Function, Position
from cpa.check.layout import bare_name
from cpa.check.log import Extent, Observations, SeenCall
from cpa.check.naming import Naming
from cpa.check.regions import Need, Needs
from cpa.check.sites import Sites
from cpa.check.verdict import Miss, Share, Verdict
from cpa.report.model import CallSite, FunctionSummary, Report

_EFFECTS: tuple[Literal["mod", "ref"], ...] = ("mod", "ref")
_MOST_EXTENTS_NAMED = 200


class _Effects:
    """Compares sets of extents, each an integer with a bit for every extent, with the report's sets."""

    def __init__(self, seen: Observations, naming: Naming, needs: Needs, quirks: Quirks) -> None:
        bit_fields = quirks.bit_fields
        self._needs = needs
        self._need_of: dict[int, Need] = {}
        numbers: dict[Need, list[int]] = defaultdict(list)
        for number, extent in seen.extents.items():
            if extent in quirks.pieces:
                extent = Extent(extent.object, None, 0)
            need = (
                needs.of_bit_field(extent, bit_fields[extent]) if extent in bit_fields else needs.of(extent)
            )
            need = self._need_of[number] = need if need and naming.is_certain(extent.object) else Need()
            numbers[need].append(number)
        self._extents_with = {need: _mask(found) for need, found in numbers.items()}
        self._known = _mask(list(seen.extents))  # a child that is still running may have made more
        self._allowed: dict[int, int] = defaultdict(int)

    def gaps(self, extents: int, set_index: int) -> int:
        """Those of `extents` that a set does not account for."""
        rest, gaps = extents & self._known & ~self._allowed[set_index], 0
        while rest:
            need = self._need_of[rest.bit_length() - 1]
            alike = rest & self._extents_with[need]
            rest ^= alike
            if not self._needs.is_met(need, set_index):
                gaps |= alike
        self._allowed[set_index] |= extents ^ gaps
        return gaps


class CallCheck:
    def __init__(
        self,
        seen: Observations,
        report: Report,
        sites: Sites,
        naming: Naming,
        needs: Needs,
        quirks: Quirks,
    ) -> None:
        self._seen, self._report, self._sites, self._naming = seen, report, sites, naming
        self._effects = _Effects(seen, naming, needs, quirks)
        self._read_back = _mask(
            [number for number, extent in seen.extents.items() if extent in quirks.read_back]
        )
        self._called: dict[CallSite, set[str]] = defaultdict(set)
        self._functions_run: set[FunctionSummary] = set()
        self._misses: list[Miss] = []

    def run(self, verdict: Verdict) -> None:
        info = self._seen.info
        totals: dict[int, SeenCall] = {}
        for call in self._seen.calls:
            callee, at = info.function_at(call.callee), info.call_position(call.pc)
            is_users = bool(info.function_at(call.pc - 1)) and not self._sites.is_library_code(at)
            if not callee:
                if is_users:
                    self._check_library_call(call, at)
            elif not self._sites.is_library_code(callee.at):
                total = totals.setdefault(call.callee, SeenCall(0, call.callee))
                total.mod |= call.mod
                total.ref |= call.ref
                if is_users and call.is_callback:
                    self._check_callback(call, at, callee)
                elif is_users:
                    self._check_call(call, at, callee)
        for function in info.functions:
            if function.start in totals:
                self._check_function(function, totals[function.start])
        verdict.misses += self._misses
        indirect = {call: names for call, names in self._called.items() if call.indirect}
        verdict.indirect_calls_run = Share(len(indirect), len({c for c in self._report.calls if c.indirect}))
        verdict.exact_callees = Share(
            sum(seen >= set(c.callees) for c, seen in indirect.items()), len(indirect)
        )
        verdict.functions_run = Share(len(self._functions_run), len(self._report.functions))

    def _check_call(self, call: SeenCall, at: Position, callee: Function) -> None:
        names = {summary.name for summary in self._sites.summaries(callee)}
        near = self._sites.calls_near(at)
        listing = [site for site in near if not names.isdisjoint(site.callees)]
        if not listing and not any(site.indirect for site in near):
            listing = self._direct_calls_elsewhere(call, names)
        if listing:
            site = self._check_effects(call, listing, callee.name)
            self._called[site] |= names
        else:
            self._check_unlisted(call, at, callee.name)

    def _check_callback(self, call: SeenCall, at: Position, callee: Function) -> None:
        """What a callback does is an effect of the call of the library function."""
        if near := self._sites.calls_near(at):
            self._check_effects(call, near, f"the library function that calls {callee.name}")

    def _direct_calls_elsewhere(self, call: SeenCall, names: set[str]) -> list[CallSite]:
        """The call of a cleanup function is not written anywhere, so it has no agreed place."""
        caller = self._seen.info.function_at(call.pc - 1)
        summaries = self._sites.summaries(caller) if caller else []
        sites = (site for summary in summaries for site in self._sites.calls_in(summary))
        return [site for site in sites if not site.indirect and not names.isdisjoint(site.callees)]

    def _check_library_call(self, call: SeenCall, at: Position) -> None:
        aliases = self._seen.info.symbols.get(call.callee, ())
        symbols = [name.removeprefix("__wrap_").removeprefix("__tsan_") for name in aliases]
        names = set(map(_library_name, symbols))
        listing = {
            site: listed
            for site in self._sites.calls_near(at)
            if (listed := {name for name in site.callees if _library_name(name) in names})
        }
        if listing:
            site = self._check_effects(call, list(listing), symbols[-1])
            self._called[site] |= listing[site]
        elif call.through_pointer and symbols:  # without a pointer, it is how the compiler copies a struct
            self._check_unlisted(call, at, symbols[-1])

    def _check_unlisted(self, call: SeenCall, at: Position, callee: str) -> None:
        """A miss, unless the call lists an ifunc, which stands for whatever its resolver chose."""
        near, ifuncs = self._sites.calls_near(at), self._seen.info.indirect_functions
        listing = {
            site: listed for site in near if (listed := {n for n in site.callees if bare_name(n) in ifuncs})
        }
        if listing:
            chosen = self._check_effects(call, list(listing), callee)
            self._called[chosen] |= listing[chosen]
        elif site := next((site for site in near if site.indirect), None):
            self._called[site].add(callee)
            self._misses.append(Miss(*site[:4], "call", "call through a pointer", (callee,), site.callees))
        else:
            caller = self._seen.info.function_at(call.pc - 1)
            where = (self._sites.spelling(at.file), at.line, at.column, caller.name if caller else "")
            self._misses.append(Miss(*where, "call", "call", (callee,), None))

    def _check_effects(self, call: SeenCall, sites: Sequence[CallSite], callee: str) -> CallSite:
        """Returns the site that suits the call best. One statement may call a function twice."""
        site = min(sites, key=lambda site: len(list(self._effect_gaps(call, site))))
        self._note_gaps(call, site, site[:4], f"call of {callee}")
        return site

    def _check_function(self, function: Function, total: SeenCall) -> None:
        summaries = [summary for summary in self._sites.summaries(function) if summary.reachable]
        if not summaries:
            where = (self._sites.spelling(function.at.file), function.at.line, 0, function.name)
            self._misses.append(Miss(*where, "function", function.name, (), None))
            return
        summary = min(
            summaries, key=lambda s: (len(list(self._effect_gaps(total, s))), s in self._functions_run)
        )
        self._functions_run.add(summary)
        self._note_gaps(
            total, summary, (summary.file, summary.line, 0, summary.name), f"function {summary.name}"
        )

    def _effect_gaps(
        self, call: SeenCall, entry: CallSite | FunctionSummary
    ) -> Iterator[tuple[Literal["mod", "ref"], int]]:
        for kind in _EFFECTS:
            extents = call.mod if kind == "mod" else call.ref & ~(call.mod & self._read_back)
            if gaps := self._effects.gaps(extents, getattr(entry, kind)):
                yield kind, gaps

    def _note_gaps(
        self,
        call: SeenCall,
        entry: CallSite | FunctionSummary,
        where: tuple[str, int, int, str],
        subject: str,
    ) -> None:
        for kind, gaps in self._effect_gaps(call, entry):
            extents = [self._seen.extents[number] for number in _lowest_bits(gaps, _MOST_EXTENTS_NAMED)]
            observed = tuple(dict.fromkeys(map(self._naming.describe, extents)))
            reported = tuple(self._report.regions[i].name for i in self._report.sets[getattr(entry, kind)])
            self._misses.append(Miss(*where, kind, subject, observed, reported))


def _library_name(name: str) -> str:
    """Headers give library functions other symbols: `__isoc99_sscanf`, `fopen64`."""
    name = bare_name(name)
    for prefix in ("__builtin_", "__isoc99_", "__isoc23_", "__xpg_", "__sysv_", "__posix_"):
        name = name.removeprefix(prefix)
    return name.strip("_").removesuffix("_chk").replace("64", "")


def _mask(numbers: list[int]) -> int:
    bits = bytearray(max(numbers, default=0) // 8 + 1)
    for number in numbers:
        bits[number // 8] |= 1 << number % 8
    return int.from_bytes(bits, "little")


def _lowest_bits(mask: int, limit: int) -> Iterator[int]:
    while mask and (limit := limit - 1) >= 0:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
