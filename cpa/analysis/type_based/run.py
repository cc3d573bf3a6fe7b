"""Runs a type-based analysis."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpa.analysis.config import Config
from cpa.analysis.reporting.result import report_of
from cpa.analysis.type_based.calls import Calls
from cpa.analysis.type_based.findings import Collector
from cpa.analysis.type_based.provenance import operations
from cpa.analysis.type_based.targets import Targets
from cpa.analysis.type_based.world import Value, World
from cpa.ir.operands import defined, used
from cpa.ir.ops import NONE, Addr, Load, Return, Store
from cpa.ir.program import Diagnostic, Program
from cpa.ir.types import Path
from cpa.phases import Phases
from cpa.report.model import Region, Report

if TYPE_CHECKING:
    from cpa.analysis.explain.evaluation import Probe


@dataclass
class TypeSolution:
    report: Report
    world: World
    targets: Targets

    def pointed_at(self, probe: Probe, path: Path) -> list[Region]:
        """What an expression may point at. `probe` is its code, and `path` has its types."""
        targets = self.targets
        typed = path if path.base in self.world.types.sizes else None
        values = [Value(typed, None)] if path.by_value else self._values(probe, typed)
        regions = targets.table.union_all(map(targets.address, values))
        return [targets.regions[index] for index in targets.table.members(regions)]

    def _values(self, probe: Probe, path: Path | None) -> Iterator[Value]:
        """Follows the result back to where it may come from. Asking exposes nothing, so each stands alone."""
        host, ops = self.world.bodies[probe.host], operations(probe.function)
        definitions = {defined(op): op for op in ops}
        arguments = dict(zip(probe.function.parameters, probe.arguments, strict=True))
        results = [op.value for op in ops if type(op) is Return]
        pending, seen = results.copy(), {NONE}
        while pending:
            register = pending.pop()
            if register in seen:
                continue
            seen.add(register)
            op = definitions.get(register)
            for each in arguments.get(register, ()):
                yield host.value(each, path)
                for ignored in host.ignored.get(each, ()):  # never exposed, as the host has no use for it
                    if register in results or ignored.origin is not None:
                        yield ignored if register in results else Value(path, ignored.origin)
            if type(op) is Addr:
                yield Value(path, frozenset([self.world.storages.introduce(op.symbol, probe.statics)]))
            elif type(op) is Load:
                yield Value(path, None)
                pending += [each.value for each in ops if type(each) is Store]  # as in `*&p`
            elif op is not None:
                pending += used(op)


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
