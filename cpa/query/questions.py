"""Answers the questions about an expression at a line."""

from __future__ import annotations

from typing import Literal, NamedTuple

from cpa.analysis.config import Config
from cpa.analysis.explain.evaluation import Evaluation, Evaluator
from cpa.analysis.explain.provenance import shortest_way
from cpa.errors import UsageError
from cpa.frontend.types.ctype import Pointer, Record
from cpa.ir.program import Linkage, MemoryObject
from cpa.query.answers import Alias, Approximation, Explanation, PointsTo
from cpa.query.approximations import Approximations
from cpa.query.explanation import Wording, bare_steps
from cpa.query.expression import ExpressionReader, Lowered
from cpa.query.files import Inputs
from cpa.query.kept import Kept
from cpa.query.lookups import advice, anywhere_around, named_regions
from cpa.query.naming import Naming, in_order
from cpa.query.same_value import SameValue
from cpa.query.sources import Point, Sources
from cpa.report.model import Region
from cpa.report.sets import name_list, overlap


class _Asked(NamedTuple):
    answer: PointsTo
    copies: dict[str, tuple[Lowered, list[Evaluation]]]  # by the symbol of each function at the line
    regions: dict[int, Region]  # by location


class Questions:
    def __init__(self, kept: Kept, config: Config, inputs: Inputs) -> None:
        self._kept = kept
        self._config = config
        self._inputs = inputs
        self._program = kept.solution.instances.locations.program
        self._sources = Sources(self._program, inputs)
        self._reader = ExpressionReader(self._sources)
        self._evaluator = Evaluator(kept.solution, config)
        self._naming = Naming(kept.solution, kept.report)

    def points_to(self, file: str, line: int, expr: str) -> PointsTo:
        return self._ask(self._sources.points_at(file, line), expr).answer

    def alias(self, file: str, line: int, first: str, second: str) -> Alias:
        points = self._sources.points_at(file, line)
        one, other = self._ask(points, first), self._ask(points, second)
        regions = self._naming.regions_of([*one.regions, *other.regions])
        members = self._evaluator.locations.members
        common: list[Region] = []
        shared = [symbol for symbol in one.copies if symbol in other.copies]
        # Both are evaluated in the same call, so only the sets of one instance are compared.
        for symbol in shared:
            results = {each.instance: each.result for each in other.copies[symbol][1]}
            for left, right in {
                (each.result, results.get(each.instance, 0)) for each in one.copies[symbol][1]
            }:
                common += common_regions(
                    [regions[each] for each in members(left)], [regions[e] for e in members(right)]
                )
        answer: Literal["no", "may", "must"] = "may" if common else "no"
        if common and all(self._is_same(one.copies[each], other.copies[each]) for each in shared):
            answer = "must"
        return Alias(answer, in_order(common), one.answer, other.answer)

    def why(self, file: str, line: int, expr: str, region: Region | str) -> Explanation:
        asked = self._ask(self._sources.points_at(file, line), expr)
        meant = meant_region(region, asked.answer)
        wanted = [location for location, each in asked.regions.items() if each.name == meant.name]
        evaluations = [each for _, found in asked.copies.values() for each in found]
        way = shortest_way(self._evaluator, evaluations, wanted, self._kept.unordered)
        if way is None:
            names, reason = self._naming.symbol_names, _reason_without_way(self._config)
            return Explanation(
                meant, bare_steps(self._program, names, self._inputs, meant, asked.answer, reason)
            )
        owner = self._evaluator.locations.object_of[wanted[0]]
        marks = Approximations(self._evaluator, self._naming, self._kept).along(way, owner)
        wording = Wording(self._evaluator, self._naming, self._inputs)
        return Explanation(meant, wording.steps(way, marks, meant, asked.answer))

    def _ask(self, points: list[Point], expr: str) -> _Asked:
        copies = {}
        for lowered in self._reader.lower_each(points, expr):
            self._naming.introduce(lowered.new_names)
            copies[lowered.probe.host] = (lowered, self._evaluator.evaluate(lowered.probe))
        results = {each.result for _, evaluations in copies.values() for each in evaluations}
        regions = self._naming.regions_of(self._evaluator.locations.occurring(results))
        first = next(iter(copies.values()))[0]
        names = [self._naming.symbol_names[symbol] for symbol in copies]
        function = ", ".join(dict.fromkeys(self._program.functions[symbol].name for symbol in copies))
        function = names[0] if len(names) == 1 else function
        notes = notes_on(first)
        if not any(symbol in self._evaluator.instances_of for symbol in copies):
            notes.append(f"{function} is never called; --entry {function} analyses the program from there")
        elif not results:
            notes.append("control never reaches this line")
        elif not regions and first.holds_pointers:
            notes.append("it is null, uninitialised, or a number that is no address")
        point, found = first.point, in_order(regions.values())
        answer = PointsTo(
            point.file, point.line, function, expr, first.typed.type.spelling, found, tuple(notes)
        )
        return _Asked(answer, copies, regions)

    def _is_same(
        self, one: tuple[Lowered, list[Evaluation]], other: tuple[Lowered, list[Evaluation]]
    ) -> bool:
        if not one[1] or not other[1]:  # this copy never gets there
            return True
        if type(one[0].typed.type) is not Pointer or type(other[0].typed.type) is not Pointer:
            return False
        prover = SameValue(self._evaluator, self._sources, self._naming, self._kept.report)
        return prover.holds(one[0], other[0], (one[1], other[1]))


def notes_on(lowered: Lowered) -> list[str]:
    notes = [
        f"the program neither defines nor uses {thing.name}, so it is taken as outside memory"
        for thing in lowered.new_names.values()
        if isinstance(thing, MemoryObject) and thing.linkage is Linkage.DECLARED
    ]
    if not lowered.holds_pointers:
        notes.append(
            f"a value of type {lowered.typed.type.spelling} holds no pointer; for its address, use &"
        )
    elif type(lowered.typed.type) is Record:
        notes.append("these are the targets of all its members together")
    return notes


def common_regions(first: list[Region], second: list[Region]) -> list[Region]:
    """Of a field and "anywhere in its object", that is the field."""
    by_object: dict[str, list[Region]] = {}
    for region in second:
        by_object.setdefault(region.object, []).append(region)
    return [
        other if region.offset is None else region
        for region in first
        for other in by_object.get(region.object, ())
        if overlap(region, other)
    ]


def meant_region(region: Region | str, answer: PointsTo) -> Region:
    """The region of an answer that the user names. An object's name means the first of its regions."""
    regions = answer.regions
    if isinstance(region, str):
        name = region.strip().removeprefix("&")
        found = [each for each in regions if each.name == name] or named_regions(name, regions)
        found = found or anywhere_around(name, regions)
    else:
        name, found = (
            region.name,
            sorted((r for r in regions if overlap(region, r)), key=lambda r: r != region),
        )
    if len(objects := sorted({each.object for each in found})) > 1:
        raise UsageError(f"several objects are named {name}; choose from {name_list(objects)}")
    if found:
        return found[0]
    names = [each.name for each in regions]
    held = f"which holds {name_list(names)}{advice(name, names)}" if names else "which is empty"
    notes = "".join(f": {note}" for note in answer.notes[-1:] if not names)
    raise UsageError(f"'{name}' is not in the set of {answer.expr}, {held}{notes}", answer.file, answer.line)


def _reason_without_way(config: Config) -> Approximation:
    if config.analysis == "modref":
        detail = "modref lets a pointer from memory or from a call point at all whose address is taken"
        return Approximation("coarse analysis", detail, "--analysis flow")
    detail = "it comes through a load that keeps its flow-insensitive set"
    return Approximation("budget", detail, "--no-budget")
