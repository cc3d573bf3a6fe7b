"""Builds the `Report` of a solution, in an order that does not depend on how it was found."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from cpa.analysis import tuning
from cpa.analysis.config import Config
from cpa.analysis.constraints.template import LOAD, STORE
from cpa.analysis.flow.definitions import accesses
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.sets import EMPTY, SetTable
from cpa.analysis.reporting.modref import ModRefs
from cpa.analysis.reporting.regions import Regions, locations_of
from cpa.analysis.reporting.sites import Sites, local_uses
from cpa.analysis.reporting.statistics import set_statistics
from cpa.ir.program import Program
from cpa.phases import Phases
from cpa.report.model import AccessSite, CallSite, FunctionSummary, LibraryEffects, Region, Report
from cpa.report.packed_sets import compactly

Site = TypeVar("Site", AccessSite, CallSite)


@dataclass
class Findings:
    """What any analysis has to say, in any order. Its sets are those of `table`, over `regions`."""

    regions: list[Region]
    table: SetTable
    accesses: list[AccessSite]
    named_accesses: list[AccessSite]
    calls: list[CallSite]
    functions: list[FunctionSummary]
    contents: list[tuple[int, int]]
    variables: list[tuple[str, str, int]]
    asynchronous: tuple[int, int]


def findings_of(solution: Solution, phases: Phases) -> tuple[Findings, Regions]:
    mixture = solution.instances.mixture
    with phases.timed("modref"):
        regions = Regions(mixture, locations_of(mixture, solution.values))
        graph = CallGraph(solution.instances, solution.targets)
        effects = ModRefs(solution, graph, regions)
    with phases.timed("result"):
        sites = Sites(solution, regions, effects)
        findings = Findings(
            regions.regions,
            regions.table,
            sites.accesses,
            sites.named_accesses,
            sites.calls,
            sites.functions,
            _contents(solution, regions),
            sites.variables,
            effects.of_instances(graph.concurrent),
        )
    return findings, regions


def coarsen_effects(findings: Findings, regions: Regions) -> int:
    """Brings the MOD and REF sets within their budget, and tells how many it has made coarser."""
    uses = Counter(each for call in findings.calls for each in (call.mod, call.ref))
    uses.update(each for function in findings.functions for each in (function.mod, function.ref))
    uses.update(each for call in findings.calls if call.library for each in call.library[:2])
    table, (cells, wholes) = findings.table, regions.of_mixed_blocks()
    sizes = {each: table.size(each) for each in uses}
    listed, coarser = 0, {}
    for each in sorted(uses, key=lambda each: (sizes[each] / uses[each], sizes[each])):
        listed += sizes[each]
        if listed > tuning.LISTED_EFFECTS and table.size(table.intersection(each, cells)) > table.size(
            wholes
        ):
            coarser[each] = table.union(table.difference(each, cells), wholes)

    for index, call in enumerate(findings.calls if coarser else ()):
        library = call.library and call.library._replace(**_coarser(call.library, coarser))
        findings.calls[index] = call._replace(library=library, **_coarser(call, coarser))
    findings.functions = [each._replace(**_coarser(each, coarser)) for each in findings.functions]
    return len(coarser)


def _coarser(site: CallSite | FunctionSummary | LibraryEffects, sets: dict[int, int]) -> dict[str, Any]:
    return {"mod": sets.get(site.mod, site.mod), "ref": sets.get(site.ref, site.ref)}


def _contents(solution: Solution, regions: Regions) -> list[tuple[int, int]]:
    locations, mixture, table = regions.locations, solution.instances.mixture, regions.table
    by_targets: dict[int, set[int]] = defaultdict(set)  # the values that some regions get
    copied_to: set[int] = set()
    for instance, node, pointer in accesses(solution, STORE):
        stored = solution.values[instance.base + instance.template.inputs[node][1]]
        value, notes = locations.without_notes(stored)
        among = locations.changing if instance.base else locations.lasting
        if value:
            by_targets[regions.pointed_at(pointer, among)].add(value)
        if notes:
            copied_to.add(among[pointer])
    # A copy stores only a note. What it moved is known from the loads that have followed that.
    owners = set(
        locations.object_sets.occurring(mixture.equal_to(locations.objects_in(each)) for each in copied_to)
    )
    followed: dict[int, set[int]] = defaultdict(set)
    for instance, node, pointer in accesses(solution, LOAD) if owners else ():
        is_wide = instance.template.details[node] >= locations.cells.word
        if solution.origins.get(instance.base + node) or (is_wide and mixture.unmixed(pointer) != pointer):
            followed[regions.pointed_at(pointer, locations.lasting)].add(
                solution.values[instance.base + node]
            )
    copied = table.of({region for region, owner in enumerate(regions.owners) if owner in owners})
    for targets, values in followed.items():
        by_targets[table.intersection(targets, copied)] |= values
    by_value: dict[int, list[int]] = defaultdict(list)
    for targets, values in by_targets.items():
        by_value[table.union_all(map(regions.pointed_at, values))].append(targets)
    by_region: dict[int, list[int]] = defaultdict(list)
    for held, sets in by_value.items():
        for region in table.members(table.union_all(sets)) if held else ():
            by_region[region].append(held)
    return [(region, table.union_all(sets)) for region, sets in by_region.items()]


class _Absorbed(dict[int, int]):
    """Maps a set to one without the places that another of its regions, which has no offset, includes."""

    def __init__(self, findings: Findings) -> None:
        self._table = findings.table
        kinds = [(region.object, region.cell, region.type, region.member) for region in findings.regions]
        anywhere: dict[tuple[object, ...], int] = {}
        for index, region in enumerate(findings.regions):
            if region.offset is None and (region.type or region.name == f"{region.object}.*"):
                anywhere[kinds[index]] = index
        included: dict[int, set[int]] = defaultdict(set)
        for index, kind in enumerate(kinds):
            for wider in (anywhere.get(kind, index), anywhere.get((kind[0], None, None, None), index)):
                if wider != index:
                    included[wider].add(index)
        self._included = {wider: self._table.of(regions) for wider, regions in included.items()}
        self._wide = self._table.of(self._included.keys())
        self._absorbed_by: dict[int, int] = {}

    def __missing__(self, index: int) -> int:
        table = self._table
        wide = table.intersection(index, self._wide)
        if wide not in self._absorbed_by:
            self._absorbed_by[wide] = table.union_all([self._included[each] for each in table.members(wide)])
        self[index] = table.difference(index, self._absorbed_by[wide])
        return self[index]


def report_of(findings: Findings, program: Program, config: Config, stats: dict[str, Any]) -> Report:
    """Sorts everything, and drops the regions that no set holds. `stats` is added to the usual figures."""
    table = findings.table
    numbers = {EMPTY: 0}

    def number(index: int) -> int:
        return numbers.setdefault(index, len(numbers))

    absorbed = _Absorbed(findings)

    def pointer(index: int) -> int:
        return number(absorbed[index])

    accesses, named = (
        [AccessSite(*site[:6], pointer(site.targets)) for site in _in_order(sites)]
        for sites in (findings.accesses, findings.named_accesses)
    )
    calls = [
        CallSite(
            *c[:6],
            *(tuple(map(pointer, c.arguments)), pointer(c.result), number(c.mod), number(c.ref)),
            *(c.expr, c.reached, c.library and LibraryEffects(*map(number, c.library))),
        )
        for c in _in_order(findings.calls)
    ]
    functions = [
        function._replace(mod=number(function.mod), ref=number(function.ref))
        for function in sorted(findings.functions, key=lambda f: (f.file, f.line, f.name))
    ]
    variables = [(function, name, pointer(held)) for function, name, held in sorted(findings.variables)]
    asynchronous = number(findings.asynchronous[0]), number(findings.asynchronous[1])
    keys = [
        (region.object, region.offset is None, region.offset or 0, region.name) for region in findings.regions
    ]
    contents = [
        (region, pointer(held)) for region, held in sorted(findings.contents, key=lambda c: keys[c[0]])
    ]
    kept = sorted(table.occurring(numbers).union(region for region, _ in contents), key=keys.__getitem__)
    position = [0] * len(keys)
    for index, region in enumerate(kept):
        position[region] = index
    report = Report(
        {"analysis": config.analysis, "heap": config.heap, "paths": config.paths, "memory": config.memory}
        | ({"allocators": list(config.allocators)} if config.allocators else {})
        | ({"not_allocators": list(config.not_allocators)} if config.not_allocators else {})
        | ({} if config.infer_allocators or config.heap != "large" else {"infer_allocators": False}),
        _uniquely_named([findings.regions[region] for region in kept]),
        compactly(table.renumbered(numbers, position), sum(map(table.size, numbers)), len(kept)),
        accesses,
        calls,
        functions,
        list(program.diagnostics),
        {},
        list(program.files),
        named,
        [(position[region], held) for region, held in contents],
        variables,
        asynchronous,
        local_uses(program),
    )
    report.stats = set_statistics(report) | stats
    return report


def _in_order(sites: Iterable[Site]) -> list[Site]:
    return sorted(sites, key=lambda site: site[:4])


def _uniquely_named(regions: list[Region]) -> list[Region]:
    """Numbers the cells too. Unnamed members, or structs with one tag, can give two regions one name."""
    seen: Counter[str] = Counter()
    cells: dict[int, int] = {}
    for index, region in enumerate(regions):
        name = region.name
        if name in seen and not name.startswith(f"{region.object} ("):
            name = f"{region.object}+{region.offset}"
        seen[name] += 1
        cell = None if region.cell is None else cells.setdefault(region.cell, len(cells))
        regions[index] = Region(
            name if seen[name] == 1 else f"{name}#{seen[name]}", *region[1:7], cell, *region[8:]
        )
    return regions
