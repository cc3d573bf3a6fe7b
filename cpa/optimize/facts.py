"""What a report says about one access or call, looked up by its position.

A set of regions is an int: see `masks`. Sites that share a position, as those of a macro do, are merged.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpa.ir.ops import Load, Position, Store
from cpa.ir.program import Program
from cpa.optimize.hazards import EVERY_HAZARD, SYNCHRONISES, Hazards
from cpa.optimize.masks import RegionMasks
from cpa.report.model import CallSite, Report

EVERYTHING = -1
"""The set of all regions."""


class Effects(NamedTuple):
    reads: int
    writes: int
    hazards: int


ANY_EFFECT = Effects(EVERYTHING, EVERYTHING, EVERY_HAZARD)


class Facts:
    def __init__(self, report: Report, program: Program) -> None:
        self._report = report
        self.hazards = Hazards(program, report)
        self._masks: dict[int, int] = {}
        self._accesses: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for site in (*report.accesses, *report.named_accesses):
            self._accesses[site.file, site.line, site.column, site.kind == "store", site.expr].append(
                site.targets
            )
        by_bytes = {each for key in _character_accesses(program) for each in self._accesses.get(key, ())}
        self.regions = RegionMasks(
            report.regions, {region for each in by_bytes for region in report.sets[each]}
        )
        self._calls: dict[tuple[str, int, int], list[CallSite]] = defaultdict(list)
        for call in report.calls:
            self._calls[call.file, call.line, call.column].append(call)
        self._reached = {(f.file, f.line) for f in report.functions if f.reachable}

        self.written_at_any_moment = self._mask(report.asynchronous[0])
        """By a signal handler or another thread."""
        self.touched_at_any_moment = self.written_at_any_moment | self._mask(report.asynchronous[1])
        if self.hazards.handlers_may_jump:
            self.touched_at_any_moment = EVERYTHING
        external = self.regions.mask(
            [index for index, region in enumerate(report.regions) if region.kind == "external"]
        )
        self._written_at_yields = self.written_at_any_moment | external

    def written_meanwhile(self, hazards: int) -> int:
        """What others may write while an operation with these hazards runs."""
        if hazards & SYNCHRONISES:
            return EVERYTHING
        return self._written_at_yields if hazards else 0

    def is_reached(self, function: Position) -> bool:
        return (function.file, function.line) in self._reached

    def targets(self, at: Position, is_store: bool, spelling: str) -> int:
        """What an access may touch: 0 if the analysis never reached it, or found only null."""
        return self._union(self._accesses.get((*at, is_store, spelling), ()))

    def effects(self, at: Position, callee: str | None) -> Effects:
        """Those of a call of the function `callee`, or of one through a pointer."""
        sites = [site for site in self._calls.get(at, ()) if site.indirect == (callee is None)]
        sites = [site for site in sites if _names(site, callee)] or sites  # an alias goes by another name
        names = {name for site in sites for name in site.callees}
        if not names:
            return ANY_EFFECT
        hazards = 0
        for name in names:
            hazards |= self.hazards.of(name)
        return Effects(
            self._union(site.ref for site in sites), self._union(site.mod for site in sites), hazards
        )

    def _union(self, sets: Iterable[int]) -> int:
        mask = 0
        for index in sets:
            mask = mask | self._mask(index) if mask else self._mask(index)
        return mask

    def _mask(self, index: int) -> int:
        mask = self._masks.get(index)
        if mask is None:
            mask = self._masks[index] = self.regions.mask(self._report.sets[index])
        return mask


def _character_accesses(program: Program) -> Iterator[tuple[object, ...]]:
    for function in program.functions.values():
        for block in function.blocks:
            for op in block.ops:
                if (type(op) is Load or type(op) is Store) and op.size == 1 and op.access is not None:
                    yield (*op.at, type(op) is Store, op.access.expr)


def _names(site: CallSite, callee: str | None) -> bool:
    """Whether the site calls `callee`. A static name may have its file in front."""
    return any(name.rpartition(":")[2] == callee for name in site.callees)
