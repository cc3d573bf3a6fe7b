"""Runs the analysis that a configuration names. Neither kind pays for the other's imports."""

from __future__ import annotations

import io
import pickle
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpa.analysis.config import TYPE_BASED, Config
from cpa.analysis.interface import Analysis, Explainer
from cpa.ir.program import Program
from cpa.phases import Phases
from cpa.report.model import Report

if TYPE_CHECKING:
    from cpa.analysis.inclusion.solver import Solution
    from cpa.analysis.type_based.run import TypeSolution


def analyse(program: Program, config: Config, phases: Phases) -> Analysis:
    if config.analysis in TYPE_BASED:
        from cpa.analysis.type_based.run import solve_by_type

        solution = solve_by_type(program, config, phases)
        return _ByType(solution.report, solution)
    from cpa.analysis.run import reported, solve

    solved = solve(program, config, phases)
    report, unordered = (
        reported(solved, config, phases),
        set(solved.flow.memory.pinned if solved.flow else ()),
    )
    solved.solution.instances.receivers = None  # only solving needs them
    return _ByPointers(report, config, solved.solution, unordered, solved.shortened)


@dataclass
class _ByPointers:
    report: Report
    config: Config
    solution: Solution
    unordered: set[int]  # the load nodes that a budget left flow-insensitive
    shortened: list[str]  # the functions whose paths a budget cut
    is_saved: bool = False

    def pickled(self) -> bytes | None:
        if self.is_saved:
            return None
        self.is_saved, stream = True, io.BytesIO()
        _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(self)
        return stream.getvalue()

    def explainer(self) -> Explainer:
        from cpa.analysis.explain.explainer import PointsToExplainer

        return PointsToExplainer(self.solution, self.config, self.report, self.unordered, self.shortened)


@dataclass
class _ByType:
    report: Report
    solution: TypeSolution

    def pickled(self) -> None:
        return None

    def explainer(self) -> Explainer:
        from cpa.analysis.type_based.explainer import TypeExplainer

        return TypeExplainer(self.solution.world, self.solution.targets)


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        """Leaves out the categories, which a constructor makes again."""
        if type(thing).__name__ != "Locations":
            return NotImplemented
        from cpa.analysis.memory.locations import Category

        names = getattr(thing, "__mypyc_attrs__", None) or vars(thing)  # once compiled, it has no `vars`
        state = {name: getattr(thing, name) for name in names if name != "__dict__"}
        state = {name: value for name, value in state.items() if not isinstance(value, Category)}
        return type(thing), (thing.program,), state, None, None, _set_attributes


def _set_attributes(thing: object, state: dict[str, object]) -> None:
    for name, value in state.items():
        setattr(thing, name, value)
