"""What questions need of an analysis, and its entry in the cache.

It is written at the first question and not before, so that a plain analysis pays nothing for it.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Collection
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING, Any

from cpa.analysis.config import TYPE_BASED
from cpa.frontend.units.cache import digest
from cpa.interpreter import run_deep

if TYPE_CHECKING:
    from cpa.analysis.config import Config
    from cpa.analysis.inclusion.solver import Solution
    from cpa.analysis.type_based.run import TypeSolution
    from cpa.frontend.load import Loaded
    from cpa.ir.program import Program
    from cpa.phases import Phases
    from cpa.report.model import Report


@dataclass
class Kept:
    report: Report
    solution: Solution
    unordered: Collection[int] = ()  # the load nodes that a budget left flow-insensitive
    shortened: Collection[str] = ()  # the functions whose paths a budget cut
    is_saved: bool = False


def analysed(program: Program, config: Config, phases: Phases) -> Kept | TypeSolution:
    """A type-based solution is quicker to find than to load, so it is never saved."""
    if config.analysis in TYPE_BASED:
        from cpa.analysis.type_based.run import solve_by_type

        return solve_by_type(program, config, phases)
    from cpa.analysis.run import reported, solve

    solved = solve(program, config, phases)
    unordered = set(solved.flow.memory.pinned) if solved.flow else ()
    return Kept(reported(solved, config, phases)[0], solved.solution, unordered, solved.shortened)


def cache_key(loaded: Loaded, config: Config, *question: object) -> str:
    """Empty if nothing may be cached."""
    return loaded.fingerprint and digest("query", loaded.fingerprint, astuple(config), question)


def recall(loaded: Loaded, config: Config) -> Kept | None:
    key = cache_key(loaded, config)
    stored = key and loaded.cache.get(key)
    return run_deep(lambda: pickle.loads(stored)) if stored else None


def remember(loaded: Loaded, config: Config, kept: Kept) -> None:
    if not kept.is_saved and (key := cache_key(loaded, config)):
        kept.is_saved = True
        stream = io.BytesIO()
        run_deep(lambda: _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(kept))
        loaded.cache.put(key, stream.getvalue())
        loaded.cache.trim()


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        """Leaves out what only solving needs, and the categories, which a constructor makes again."""
        if type(thing).__name__ == "Receivers":
            return type(None), ()
        if type(thing).__name__ != "Locations":
            return NotImplemented
        from cpa.analysis.memory.locations import Category

        state = {name: value for name, value in vars(thing).items() if not isinstance(value, Category)}
        return type(thing), (thing.program,), state
