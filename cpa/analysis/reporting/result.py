"""Builds the `Report` of a solution, in an order that does not depend on how it was found."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from cpa.analysis.config import Config
from cpa.analysis.constraints.template import LOAD, STORE
from cpa.analysis.flow.definitions import accesses
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.sets import EMPTY, SetTable
from cpa.analysis.reporting.modref import ModRefs
from cpa.analysis.reporting.regions import Regions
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
    locations = solution.instances.locations
    with phases.timed("modref"):
        regions = Regions(locations, locations.occurring(set(solution.values)))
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


def _contents(solution: Solution, regions: Regions) -> list[tuple[int, int]]:
    locations = regions.locations
    by_pointer: dict[int, set[int]] = defaultdict(set)
    copied_to: set[int] = set()
    for instance, node, pointer in accesses(solution, STORE):
        stored = solution.values[instance.base + instance.template.inputs[node][1]]
        value, notes = locations.without_notes(stored)
        pointer = locations.lasting[locations.writable[pointer] if instance.base and stored else pointer]
        if value:
            by_pointer[pointer].add(value)
        if notes:
            copied_to.add(pointer)
    by_region: dict[int, list[int]] = defaultdict(list)
    for pointer, values in by_pointer.items():
        value = locations.union_all(values)
        for region in regions.table.members(regions.pointed_at(pointer)):
            by_region[region].append(value)
    # A copy stores only a note. What it moved is known from the loads that have followed that.
    owners = {locations.object_of(location) for location in locations.occurring(copied_to)}
    followed = {
        (pointer, solution.values[instance.base + node])
        for instance, node, pointer in (accesses(solution, LOAD) if owners else ())
        if solution.origins.get(instance.base + node)
    }
    for pointer, value in followed:
        for region in regions.table.members(regions.pointed_at(locations.lasting[pointer])) if value else ():
            if regions.owners[region] in owners:
                by_region[region].append(value)
    union_all = regions.table.union_all
    return [(region, union_all(map(regions.pointed_at, set(values)))) for region, values in by_region.items()]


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

    def __missing__(self, index: int) -> int:
        table = self._table
        wide = table.members(table.intersection(index, self._wide))
        self[index] = table.difference(index, table.union_all([self._included[each] for each in wide]))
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
        regions[index] = region._replace(name=name if seen[name] == 1 else f"{name}#{seen[name]}", cell=cell)
    return regions
