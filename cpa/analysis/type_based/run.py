"""Runs a type-based analysis."""

from __future__ import annotations

from dataclasses import dataclass

from cpa.analysis.config import Config
from cpa.analysis.reporting.result import report_of
from cpa.analysis.type_based.calls import Calls
from cpa.analysis.type_based.findings import Collector
from cpa.analysis.type_based.targets import Targets
from cpa.analysis.type_based.world import World
from cpa.ir.program import Diagnostic, Program
from cpa.phases import Phases
from cpa.report.model import Report


@dataclass
class TypeSolution:
    report: Report
    world: World
    targets: Targets


def solve_by_type(program: Program, config: Config, phases: Phases) -> TypeSolution:
    if len(program.types) != len(program.files):
        raise ValueError(f"{config.analysis} needs a program that was loaded with its types")
    with phases.timed("merge"):
        world = World(program, config)
        calls = Calls(world)
    with phases.timed("modref"):
        collector = Collector(world, calls, config.analysis)
        findings = collector.findings(config.budget)
    with phases.timed("result"):
        wrappers = sorted(world.storages.symbol_names[symbol] for symbol in world.provenance.wrappers_used)
        coarsened = [f"the {collector.widened} largest MOD and REF sets were merged"] * bool(
            collector.widened
        )
        stats = {
            "wrappers": wrappers,
            "coarsened": coarsened,
            "world": "open" if world.storages.outside.raw else "closed",
        }
        report = report_of(findings, program, config, stats)
        report.diagnostics += [Diagnostic("budget", f"{note}; --no-budget lifts this") for note in coarsened]
        report.diagnostics += sorted(
            world.merging.doubts, key=lambda doubt: (doubt.file, doubt.line, doubt.message)
        )
    return TypeSolution(report, world, collector.targets)
