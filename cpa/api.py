"""Runs the front end and one analysis. The heavy modules are imported only once they are needed."""

from __future__ import annotations

import os
import resource
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from cpa.analysis.config import TYPE_BASED, Config
from cpa.frontend.options import BuildOptions
from cpa.interpreter import run_deep
from cpa.phases import Phases
from cpa.result import Path, Result

if TYPE_CHECKING:
    from cpa.analysis.interface import Analysis
    from cpa.frontend.load import Loaded
    from cpa.report.model import Report


def analyze(
    sources: Path | Iterable[Path],
    *,
    heap: str = "medium",
    paths: int = 0,
    memory: str | None = None,
    analysis: str = "flow",
    allocators: str | Iterable[str] = (),
    not_allocators: str | Iterable[str] = (),
    infer_allocators: bool = True,
    entries: str | Iterable[str] = (),
    binary: Path | Iterable[Path] | None = None,
    models: Path | Iterable[Path] = (),
    flags: str | Iterable[str] = (),
    cc: Path | None = None,
    cache: bool = True,
    jobs: int | None = None,
    budget: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Analyses C files, folders or one compile_commands.json.

    The keywords mean what the options of `cpa analyze` do. `flags` are compiler flags such as
    `["-Iinclude", "-DNDEBUG"]`, and `progress` is told of each phase as it starts.
    Bad input raises a `CpaError`.
    """
    import shlex

    from cpa.frontend.load import load

    config = Config(analysis, heap, paths, _several(allocators), budget, memory or "")
    config = replace(config, infer_allocators=infer_allocators, not_allocators=_several(not_allocators))
    options = BuildOptions(
        flags=tuple(shlex.split(flags) if isinstance(flags, str) else flags),
        cc=None if cc is None else os.fspath(cc),
        binary=None if binary is None else _several(binary),
        entries=_several(entries),
        models=_several(models),
        cache=cache,
        jobs=jobs,
        with_types=analysis in TYPE_BASED,
    )
    phases = Phases(progress)
    loaded = load(_several(sources), options, phases, lambda: import_analysis(config))
    return recall_or_analyze(loaded, config, phases)


def load_report(path: Path) -> Result:
    """Reads a report that `Result.save` or `cpa analyze --format json` wrote.

    The result answers all but `points_to`, `alias` and `why`, which need the sources.
    """
    from cpa.report import json_report

    return Result(json_report.load_report(path))


def import_analysis(config: Config) -> None:
    """On a small program, importing it takes a tenth as long as running it."""
    if config.analysis not in TYPE_BASED:
        import cpa.analysis.choice
        import cpa.analysis.run  # noqa: F401


def settled(config: Config, loaded: Loaded) -> Config:
    """With what the user left open taken from the program's own flags."""
    return config.for_units((unit.file, unit.flags) for unit in loaded.units)


def analyze_or_recall(loaded: Loaded, config: Config, phases: Phases) -> Result:
    """Takes the solution from the cache, if an earlier question has left it there."""
    from cpa.query.kept import recall

    config = settled(config, loaded)
    kept = recall(loaded, config)
    return analyze_loaded(loaded, config, phases) if kept is None else _result(loaded, config, kept, phases)


def recall_or_analyze(loaded: Loaded, config: Config, phases: Phases) -> Result:
    """Takes the report from the cache if it can, and then solves only when a question needs it."""
    if not loaded.fingerprint:
        return analyze_loaded(loaded, config, phases)
    from cpa.reruns import reports

    config = settled(config, loaded)
    with phases.timed("cache"):
        report = reports.recall(loaded, config)
    if report is None:
        result = analyze_loaded(loaded, config, phases)
        reports.remember(loaded, config, result.report)
        return result
    from cpa.query.session import Session

    def solution() -> Analysis:
        from cpa.analysis.choice import analyse
        from cpa.query.kept import recall

        kept = recall(loaded, config) or analyse(loaded.program, config, Phases())
        _complete(kept.report, loaded, config, phases)
        return kept

    _complete(report, loaded, config, phases)
    return Result(report, Session(loaded, config, solution))


def analyze_loaded(loaded: Loaded, config: Config, phases: Phases) -> Result:
    """One analysis of a program that is already in memory."""
    from cpa.analysis.choice import analyse

    config = settled(config, loaded)
    return _result(loaded, config, run_deep(lambda: analyse(loaded.program, config, phases)), phases)


def _result(loaded: Loaded, config: Config, kept: Analysis, phases: Phases) -> Result:
    from cpa.query.session import Session

    _complete(kept.report, loaded, config, phases)
    return Result(kept.report, Session(loaded, config, lambda: kept))


def _complete(report: Report, loaded: Loaded, config: Config, phases: Phases) -> None:
    """Adds what only this run knows."""
    from cpa.report.digests import digests_of

    report.digests = digests_of(report)
    stats = report.stats
    if report.config.setdefault("memory", config.memory) == config.memory:  # or else a budget has changed it
        stats["memory_reason"] = config.memory_reason
    stats["units"] = len(loaded.units)
    stats["seconds"] = {name: round(seconds, 3) for name, seconds in phases.seconds.items()}
    stats["peak_memory_bytes"] = peak_memory_bytes()


def peak_memory_bytes() -> int:
    """The most memory that this process, or any one of its workers, has held."""
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak if sys.platform == "darwin" else peak * 1024


def _several(given: Path | Iterable[Path]) -> tuple[str, ...]:
    items = [given] if isinstance(given, str | os.PathLike) else given
    return tuple(os.fspath(item) for item in items)
