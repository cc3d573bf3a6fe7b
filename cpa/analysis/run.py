"""Runs the stages that a configuration asks for."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field

from cpa.analysis import tuning
from cpa.analysis.burke.solver import BurkeResult, solve_by_function
from cpa.analysis.config import TYPE_BASED, Config
from cpa.analysis.flow.rounds import FlowResult, refine
from cpa.analysis.heap.allocators import find_allocators
from cpa.analysis.heap.model import HeapModel
from cpa.analysis.inclusion.baseline import AddressTakenSolver
from cpa.analysis.inclusion.instances import Instances
from cpa.analysis.inclusion.methods import Receivers
from cpa.analysis.inclusion.mixing import TooManyWideLoadsError
from cpa.analysis.inclusion.paths import plan_paths
from cpa.analysis.inclusion.solver import Solution, Solver
from cpa.analysis.memory.flat import FlatMemory
from cpa.analysis.memory.locations import Locations
from cpa.analysis.reporting.allocators import allocator_statistics
from cpa.analysis.reporting.hints import allocator_hints, is_past_hints
from cpa.analysis.reporting.result import coarsen_effects, findings_of, report_of
from cpa.analysis.reporting.warnings import absolute_calls
from cpa.errors import UsageError
from cpa.ir.program import Diagnostic, Program
from cpa.phases import Phases
from cpa.report.model import Report

_NAMES_SHOWN = 5


@dataclass
class Solved:
    """A solution, with what it takes to explain it."""

    solution: Solution
    flow: FlowResult | None = None
    coarsened: list[str] = field(default_factory=list)  # what a budget gave up, in words
    shortened: list[str] = field(default_factory=list)  # the functions whose paths it cut
    burke: BurkeResult | None = None


def solve(program: Program, config: Config, phases: Phases) -> Solved:
    if config.analysis in TYPE_BASED:
        raise UsageError(f"{config.analysis} follows no values, so --format ir has nothing to show for it")
    with phases.timed("inclusion"):
        found = find_allocators(program, config)
        locations = Locations(
            found.program, config.memory == "typed" and config.analysis != "modref", config.budget
        )
        instances = Instances(locations, HeapModel(locations, config, found), config.budget)
        if config.analysis == "modref":
            return Solved(AddressTakenSolver(instances).solve())
        solved = Solved(
            _solve_inclusion(instances, config, tuning.WIDE_LOADS if config.budget else sys.maxsize)
        )
    if instances.uncopied:
        solved.coarsened.append(f"some calls share one copy of {_listed(program, instances.uncopied)}")
    if config.paths:
        with phases.timed("paths"):
            instances.plan, solved.shortened = plan_paths(solved.solution, config.paths, config.budget)
            solved.solution = _solve_inclusion(instances, config, sys.maxsize)
        if solved.shortened:
            solved.coarsened.append(
                f"{_listed(program, solved.shortened)} have paths shorter than {config.paths}"
            )
    if config.analysis == "flow":
        solved.flow = refine(solved.solution, config.budget, phases)
        solved.solution = solved.flow.solution
        solved.coarsened += solved.flow.coarsened
    elif config.analysis == "burke":
        with phases.timed("propagate"):
            solved.burke = solve_by_function(solved.solution)
        solved.solution = solved.burke.solution
    solved.coarsened += _widened(instances)
    locations.forget()
    return solved


def _widened(instances: Instances) -> Iterator[str]:
    locations, receivers = instances.locations, instances.receivers
    if receivers and receivers.unsorted:
        callers = _listed(locations.program, receivers.unsorted)
        yield f"calls through an object's own function in {callers} pass all their objects to every callee"
    if count := locations.object_sets.size(locations.holders.objects(instances.mixture.objects)):
        yield f"types cannot keep the pointers to {count} objects apart, so each of them may hold any other"
        if not instances.mixture.places.lists_cells:
            yield "the blocks and buffers among those are listed whole, not by cell"
    if locations.widening and (count := len(locations.widening.crowded)):
        yield f"pointers to many places in one object point anywhere in it, in {count} of the objects"
    if locations.widening and locations.widening.has_blurred:
        yield "pointers that have lost their offset in many objects lose it in all"


def _solve_inclusion(instances: Instances, config: Config, most_wide_loads: int) -> Solution:
    memory = FlatMemory(instances.locations, instances.locations)
    instances.receivers = Receivers(instances.mixture, memory, config.budget)
    with suppress(TooManyWideLoadsError), closing(memory):
        return Solver(instances, memory, most_wide_loads).solve()
    return _solve_inclusion(instances, config, most_wide_loads)


def reported(solved: Solved, config: Config, phases: Phases) -> Report:
    solution = solved.solution
    program = solution.instances.locations.program
    findings, regions = findings_of(solution, phases)
    with phases.timed("result"):
        if solution.instances.mixture.objects and (count := coarsen_effects(findings, regions)):
            solved.coarsened.append(f"the {count} largest MOD and REF sets list those objects whole")
        names = sum(len(instance.template.kinds) - 1 for instance in solution.reached)
        if solved.flow is not None:
            names += len(set(solved.flow.memory.versions.values()))
        stats = {"ssa_names": names, "coarsened": solved.coarsened} | allocator_statistics(solution, regions)
        stats["memory_reason"] = config.memory_reason
        if config.heap != "small" and config.analysis != "modref":
            stats["allocator_hints"] = allocator_hints(config, solution, regions, findings.accesses)
            if is_past_hints(config, program):
                solved.coarsened.append("a program this large gets no hints of its allocators")
        regions.forget()
        report = report_of(findings, program, config, stats)
        report.diagnostics += absolute_calls(solution)
        report.diagnostics += [
            Diagnostic("budget", f"{note}; --no-budget lifts this") for note in solved.coarsened
        ]
    return report


def _listed(program: Program, symbols: Iterable[str]) -> str:
    names = sorted({program.functions[symbol].name for symbol in symbols})
    more = f" and {len(names) - _NAMES_SHOWN} more functions" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
