"""Answers the questions about an expression at a line."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from cpa.analysis.interface import Analysis, Approximation, Probe
from cpa.errors import UsageError
from cpa.frontend.types.ctype import Pointer, Record
from cpa.ir.program import Linkage
from cpa.query.answers import Alias, Explanation, PointsTo
from cpa.query.explanation import bare_steps, steps_of
from cpa.query.expression import ExpressionReader, Lowered
from cpa.query.files import Inputs
from cpa.query.lookups import advice, anywhere_around, named_regions
from cpa.query.same_value import SameValue
from cpa.query.sources import Point, Sources
from cpa.report.model import Region
from cpa.report.sets import name_list, overlap


class _Asked(NamedTuple):
    answer: PointsTo
    copies: dict[str, Lowered]  # by the symbol of each function at the line

    @property
    def probes(self) -> list[Probe]:
        return [lowered.probe for lowered in self.copies.values()]


class Questions:
    def __init__(self, analysis: Analysis, inputs: Inputs) -> None:
        self._report = analysis.report
        self._inputs = inputs
        self._explainer = analysis.explainer()
        self._program = self._explainer.program
        self._sources = Sources(self._program, inputs)
        self._reader = ExpressionReader(self._sources)

    def points_to(self, file: str, line: int, expr: str) -> PointsTo:
        return self._ask(self._sources.points_at(file, line), expr).answer

    def alias(self, file: str, line: int, first: str, second: str) -> Alias:
        points = self._sources.points_at(file, line)
        one, other = self._ask(points, first), self._ask(points, second)
        pairs = self._explainer.in_one_call(one.probes, other.probes)
        common = [region for pair in pairs for region in _common_regions(*pair)]
        shared = [symbol for symbol in one.copies if symbol in other.copies]
        answer: Literal["no", "may", "must"] = "may" if common else "no"
        if common and shared and all(self._is_same(one.copies[each], other.copies[each]) for each in shared):
            answer = "must"
        return Alias(answer, _in_order(common), one.answer, other.answer)

    def why(self, file: str, line: int, expr: str, region: Region | str) -> Explanation:
        asked = self._ask(self._sources.points_at(file, line), expr)
        meant = _meant_region(region, asked.answer)
        way = self._explainer.way(asked.probes, meant)
        if isinstance(way, Approximation):
            names = self._explainer.symbol_names
            return Explanation(
                meant, bare_steps(self._program, names, self._inputs, meant, asked.answer, way)
            )
        return Explanation(meant, steps_of(way, self._inputs, asked.answer))

    def _ask(self, points: list[Point], expr: str) -> _Asked:
        copies = {lowered.probe.host: lowered for lowered in self._reader.lower_each(points, expr)}
        targets = self._explainer.targets([lowered.probe for lowered in copies.values()])
        first, found = next(iter(copies.values())), _in_order(targets.regions)
        function = ", ".join(dict.fromkeys(self._program.functions[symbol].name for symbol in copies))
        function = self._explainer.symbol_names[first.probe.host] if len(copies) == 1 else function
        notes = _notes_on(first)
        if not targets.is_called:
            notes.append(f"{function} is never called; --entry {function} analyses the program from there")
        elif not targets.is_reached:
            notes.append("control never reaches this line")
        elif not found and first.holds_pointers:
            notes.append("it is null, uninitialised, or a number that is no address")
        where = (first.point.file, first.point.line, function)
        return _Asked(PointsTo(*where, expr, first.typed.type.spelling, found, tuple(notes)), copies)

    def _is_same(self, one: Lowered, other: Lowered) -> bool:
        if (accesses := self._explainer.accesses) is None:
            return False
        if not all(self._explainer.targets([each.probe]).is_reached for each in (one, other)):
            return True  # this copy never gets there
        if type(one.typed.type) is not Pointer or type(other.typed.type) is not Pointer:
            return False
        return SameValue(accesses, self._sources, self._report).holds(one, other)


def _in_order(regions: Iterable[Region]) -> tuple[Region, ...]:
    """As the report has them, each once."""
    distinct = {(region.object, region.offset is None, region.offset or 0): region for region in regions}
    return tuple(distinct[key] for key in sorted(distinct))


def _notes_on(lowered: Lowered) -> list[str]:
    notes = [
        f"the program neither defines nor uses {thing.name}, so it is taken as outside memory"
        for thing in lowered.probe.statics
        if thing.linkage is Linkage.DECLARED
    ]
    if not lowered.holds_pointers:
        notes.append(
            f"a value of type {lowered.typed.type.spelling} holds no pointer; for its address, use &"
        )
    elif type(lowered.typed.type) is Record:
        notes.append("these are the targets of all its members together")
    return notes


def _common_regions(first: Iterable[Region], second: Iterable[Region]) -> list[Region]:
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


def _meant_region(region: Region | str, answer: PointsTo) -> Region:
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
