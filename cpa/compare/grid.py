"""Measures one row of figures for each configuration."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from cpa.analysis.config import Config
from cpa.api import analyze_loaded, settled
from cpa.compare.alias_pairs import count_alias_pairs
from cpa.compare.isolation import Limits, Stopped, run_isolated
from cpa.interpreter import collector_paused
from cpa.phases import Phases
from cpa.report.precision import measure_precision

if TYPE_CHECKING:
    from cpa.frontend.load import Loaded


@dataclass
class Row:
    """If `status` is ok, `figures` has a report's `stats`, `seconds`, its precision and its alias pairs."""

    config: Config
    status: str = "ok"  # or that of a `Stopped`
    reason: str = ""
    figures: dict[str, float] = field(default_factory=dict)
    phase_seconds: dict[str, float] = field(default_factory=dict)
    coarsened: Sequence[str] = ()

    @property
    def label(self) -> str:
        return describe(self.config)


@dataclass
class Comparison:
    front_end_seconds: dict[str, float]  # by phase; spent once for all rows
    rows: list[Row]


def describe(config: Config) -> str:
    return f"{config.analysis}, heap {config.heap}, paths {config.paths}, memory {config.memory}"


def compare(loaded: Loaded, configs: Sequence[Config], limits: Limits, phases: Phases) -> Comparison:
    """Runs the configurations one after another, so that they do not disturb each other's times."""
    import cpa.analysis.run  # noqa: F401  (imported once here, or each child would count it as its time)

    rows = []
    for number, config in enumerate((settled(each, loaded) for each in configs), 1):
        phases.announce(f"{number} of {len(configs)}: {describe(config)}")
        try:
            rows.append(run_isolated(partial(_measure, loaded, config), limits))
        except Stopped as stop:
            rows.append(Row(config, stop.status, stop.reason))
    return Comparison({name: round(seconds, 3) for name, seconds in phases.seconds.items()}, rows)


def _measure(loaded: Loaded, config: Config) -> Row:
    with collector_paused():
        started, cpu_started = time.perf_counter(), time.process_time()
        report = analyze_loaded(loaded, config, Phases()).report
        seconds = round(time.perf_counter() - started, 3)
        cpu_seconds = round(time.process_time() - cpu_started, 3)
        pairs, precision = count_alias_pairs(report), measure_precision(report)
    stats = report.stats
    figures = {name: value for name, value in stats.items() if isinstance(value, int | float)}
    figures.update(precision._asdict(), cpu_seconds=cpu_seconds)
    figures.update(
        seconds=seconds, local_alias_pairs=pairs.within_functions, global_alias_pairs=pairs.anywhere
    )
    config = replace(config, memory=report.config["memory"])  # a budget may have changed it
    return Row(config, figures=figures, phase_seconds=stats["seconds"], coarsened=stats.get("coarsened", ()))
