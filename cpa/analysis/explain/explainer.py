"""The `Explainer` of the analyses that follow pointers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from weakref import WeakKeyDictionary

from cpa.analysis.config import Config
from cpa.analysis.explain.approximations import Approximations
from cpa.analysis.explain.evaluation import Evaluation, Evaluator
from cpa.analysis.explain.naming import Naming
from cpa.analysis.explain.phrases import Phrases
from cpa.analysis.explain.provenance import Action, shortest_way
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.interface import Accesses, Approximation, Caller, Hop, Probe, Targets
from cpa.analysis.memory.layout import part_at
from cpa.analysis.memory.steps import Step
from cpa.ir.ops import Call, Load, Move, Op
from cpa.ir.program import MemoryObject
from cpa.report.model import Region, Report


class PointsToExplainer:
    def __init__(
        self,
        solution: Solution,
        config: Config,
        report: Report,
        unordered: Collection[int],
        shortened: Collection[str],
    ) -> None:
        solution = solution.spelled_out()
        self._evaluator = Evaluator(solution, config)
        self._naming = Naming(solution, report)
        self._locations = self._evaluator.locations
        self._unordered = unordered
        self._approximations = Approximations(self._evaluator, self._naming, unordered, shortened)
        self._evaluated: WeakKeyDictionary[Probe, list[Evaluation]] = WeakKeyDictionary()
        self.program = self._locations.program
        self.symbol_names = self._naming.symbol_names

    @property
    def accesses(self) -> Accesses:
        return self

    def targets(self, probes: Sequence[Probe]) -> Targets:
        evaluations = self._evaluations(*probes)
        is_called = any(probe.host in self._evaluator.instances_of for probe in probes)
        return Targets(self._regions(evaluations).values(), is_called, bool(evaluations))

    def in_one_call(
        self, first: Sequence[Probe], second: Sequence[Probe]
    ) -> Iterator[tuple[Iterable[Region], Iterable[Region]]]:
        ones, others = self._evaluations(*first), self._evaluations(*second)
        regions, members = self._regions([*ones, *others]), self._locations.members
        results = {each.instance: each.result for each in others}
        for left, right in {(each.result, results.get(each.instance, 0)) for each in ones}:
            yield [regions[each] for each in members(left)], [regions[each] for each in members(right)]

    def way(self, probes: Sequence[Probe], region: Region) -> list[Hop] | Approximation:
        evaluations = self._evaluations(*probes)
        wanted = [
            location for location, each in self._regions(evaluations).items() if each.name == region.name
        ]
        way = shortest_way(self._evaluator, evaluations, wanted, self._unordered)
        if way is None:
            mixed = self._evaluator.solution.instances.mixture.objects
            is_mixed = self._locations.object_sets.contains(mixed, self._locations.object_of(wanted[0]))
            return _reason_without_way(self._evaluator.config, is_mixed)
        phrases = Phrases(self._evaluator, self._naming)
        marks = self._approximations.along(way, self._locations.object_of(wanted[0]))
        return [
            Hop(
                link.at and link.at[:2],
                phrases.of(link, region),
                found,
                link.action in (Action.LOAD, Action.RECEIVE),
            )
            for link, found in zip(way, marks, strict=True)
        ]

    def of_operation(
        self, symbol: str, op: Op | None, writes: bool, word_at: int | None = None
    ) -> tuple[Region, ...]:
        locations, values = self._locations, self._evaluator.solution.values
        accesses = {
            (values[instance.base + effect.address], effect.size)
            for instance in self._evaluator.instances_of.get(symbol, ())
            for effect in instance.template.effects
            if effect.op is op and effect.writes == writes
        }
        if word_at is not None:
            move = locations.move_index(Step(Move.FIELD, word_at))
            accesses = {
                (locations.moved(pointer, move), self.program.pointer_size) for pointer, _ in accesses
            }
        return self._naming.touched(accesses)

    def of_probe(self, probe: Probe, op: Load) -> tuple[Region, ...]:
        pointers = {
            each.values[each.template.node_of.get(op.address, 0)] for each in self._evaluations(probe)
        }
        return self._naming.touched({(pointer, op.size) for pointer in pointers})

    def callers(self, symbol: str) -> Iterator[Caller]:
        for instance in self._evaluator.instances_of.get(symbol, ()):
            for caller, op in self._calls_of(instance):
                is_start = caller.function.symbol == self.program.start
                yield Caller(
                    caller.function.symbol, op, self._written_before(instance, caller) if is_start else None
                )

    def is_in_array(self, source: MemoryObject, offset: int) -> bool:
        return bool(part_at(source.shape, offset).arrays)

    def _evaluations(self, *probes: Probe) -> list[Evaluation]:
        for probe in probes:
            if probe not in self._evaluated:
                self._naming.introduce(probe.new_names)
                self._evaluated[probe] = self._evaluator.evaluate(probe)
        return [each for probe in probes for each in self._evaluated[probe]]

    def _regions(self, evaluations: list[Evaluation]) -> dict[int, Region]:
        """By location."""
        return self._naming.regions_of(self._locations.occurring({each.result for each in evaluations}))

    def _calls_of(self, instance: Instance) -> Iterator[tuple[Instance, Call]]:
        for caller, call in self._evaluator.callers.get(instance.index, ()):
            if caller.is_dispatch:
                yield from self._calls_of(caller)
            else:
                op = caller.template.origins[call.node]
                yield caller, op if type(op) is Call else call.op

    def _written_before(self, instance: Instance, start: Instance) -> tuple[Region, ...] | None:
        """Between the start of the program and this function."""
        solution = self._evaluator.solution
        written: set[tuple[int, int | None]] = set()
        for call in start.template.calls if len(start.function.blocks) == 1 else ():
            for callee in solution.targets.get(start.base + call.node, ()):
                if callee is instance:
                    return self._naming.touched(written)
                if callee.template.calls:
                    return None
                effects = callee.template.effects
                written.update(
                    (solution.values[callee.base + e.address], e.size) for e in effects if e.writes
                )
        return None


def _reason_without_way(config: Config, is_mixed: bool) -> Approximation:
    if config.analysis == "modref":
        detail = "modref lets a pointer from memory or from a call point at all whose address is taken"
        return Approximation("coarse analysis", detail, "--analysis flow")
    detail = "it comes through a load that keeps its flow-insensitive set"
    if is_mixed:
        detail = (
            "it is one of the objects that types could not keep apart, and a load from any yields them all"
        )
    return Approximation("budget", detail, "--no-budget")
