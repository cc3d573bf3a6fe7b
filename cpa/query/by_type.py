"""Answers the questions about an expression from a type-based analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpa.frontend.lower.type_names import TypeNames
from cpa.query.answers import Alias, Approximation, Explanation, PointsTo
from cpa.query.explanation import bare_steps
from cpa.query.expression import ExpressionReader
from cpa.query.files import Inputs
from cpa.query.naming import in_order
from cpa.query.questions import common_regions, meant_region, notes_on
from cpa.query.sources import Sources
from cpa.report.model import Region

if TYPE_CHECKING:
    from cpa.analysis.type_based.run import TypeSolution

_REASON = Approximation(
    "coarse analysis",
    "a type-based analysis lets a pointer point at all of its type whose address is taken",
    "--analysis flow",
)


class QuestionsByType:
    def __init__(self, solution: TypeSolution, inputs: Inputs) -> None:
        self._solution = solution
        self._inputs = inputs
        self._program = solution.world.program
        self._names = solution.world.storages.symbol_names
        self._sources = Sources(self._program, inputs)
        self._reader = ExpressionReader(self._sources)

    def points_to(self, file: str, line: int, expr: str) -> PointsTo:
        copies = self._reader.lower_each(self._sources.points_at(file, line), expr)
        regions: list[Region] = []
        for lowered in copies:
            path = TypeNames(self._program.pointer_size).argument(lowered.typed)
            regions += self._solution.pointed_at(lowered.probe, path) if path is not None else ()
        first = copies[0]
        notes = notes_on(first)
        if not regions and first.holds_pointers:
            notes.append("it is null, uninitialised, or a number that is no address")
        function = ", ".join(dict.fromkeys(self._names[lowered.probe.host] for lowered in copies))
        where = (first.point.file, first.point.line, function)
        return PointsTo(*where, expr, first.typed.type.spelling, in_order(regions), tuple(notes))

    def alias(self, file: str, line: int, first: str, second: str) -> Alias:
        one, other = self.points_to(file, line, first), self.points_to(file, line, second)
        common = common_regions(list(one.regions), list(other.regions))
        return Alias("may" if common else "no", in_order(common), one, other)

    def why(self, file: str, line: int, expr: str, region: Region | str) -> Explanation:
        answer = self.points_to(file, line, expr)
        meant = meant_region(region, answer)
        return Explanation(
            meant, bare_steps(self._program, self._names, self._inputs, meant, answer, _REASON)
        )
