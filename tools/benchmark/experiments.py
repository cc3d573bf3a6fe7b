"""Takes the measurements behind each row of the benchmark. The targets are the constants below."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from cpa.frontend.options import BuildOptions
from cpa.frontend.project.sources import find_units
from tools.benchmark import edits, release, svf, synthetic
from tools.benchmark.measure import Measurement, measure
from tools.benchmark.table import MEGABYTE, Row, count_row, ratio_row, with_budget
from tools.corpus import Program
from tools.shell import CPA

SVF_TIME_TARGETS = {
    **dict.fromkeys(("bzip2", "gzip", "bc", "indent"), 0.6),
    "cjpeg": 0.5,
    "lua": 0.75,
    "bison": 0.25,
    "sqlite": 0.25,
}
RELEASE_TIME_TARGETS = dict.fromkeys(("cjpeg", "lua", "bison", "tmux", "sqlite", "nginx"), 0.7)
PROGRAMS = tuple(SVF_TIME_TARGETS | RELEASE_TIME_TARGETS)
RERUN_TARGET = 0.3
EDIT_TARGET = 0.6
EDITED_FILE = "session.c"  # of tmux
HUGE_CEILING = Measurement(600, 8192 * MEGABYTE)
HUGE_TYPED_EDGES = 300_000
SVF_MEMORY_TARGETS = {"cjpeg": 1, "lua": 1}
MEMORY_CEILINGS = {"sqlite": 4096 * MEGABYTE}
SVF_SECONDS_ASSUMED = 420.0  # stands for its time where it has not finished by then
SMALL_FILE_SECONDS = 0.5
GROWTH_TARGET = 12
MAY_COARSEN_AT_PATHS_0 = {"sqlite"}


class Variant(NamedTuple):
    """A configuration that is timed against `--heap medium --paths 0`."""

    options: tuple[str, ...]
    target: float
    never_coarsened: Collection[str] = ()


VARIANTS = {
    "paths2": Variant(("--paths", "2"), 2, ("bzip2", "gzip", "bc", "indent")),
    "large": Variant(("--heap", "large"), 10),
    "paths4": Variant(("--paths", "4"), 10),
}
PROGRAM_ROWS = ("release", "speed", "memory", "rerun", *VARIANTS)

_LONG_ROUND_SECONDS = 12  # a longer round is not repeated
_QUICK_FLOOR_SECONDS = 60  # a quick run stops nothing sooner, so that cheap figures stay exact
_QUICK_MARGIN = 1.05
_STATS_MARK = b'\n"stats":'
_STATS_BYTES = 8 * MEGABYTE


class Trial(NamedTuple):
    """A measured run, with the `stats` of its report if it wrote one."""

    cost: Measurement
    stats: dict[str, Any]


@dataclass
class Bench:
    scratch: Path
    repeats: int
    quick: bool
    cpa_limit: float
    svf_limit: float

    def program_rows(self, program: Program, wanted: Collection[str]) -> Iterator[Row]:
        name, sources = program.name, program.source_arguments()
        with_target: dict[str, Collection[str]] = {
            "release": RELEASE_TIME_TARGETS,
            "speed": SVF_TIME_TARGETS,
            "memory": SVF_MEMORY_TARGETS | MEMORY_CEILINGS,
        }
        wanted = [row for row in wanted if row not in with_target or name in with_target[row]]
        if not wanted:
            return
        with_svf = "speed" in wanted or ("memory" in wanted and name in SVF_MEMORY_TARGETS)

        def one_round() -> list[Trial]:
            ours = self._cpa(sources)
            peer = [self._svf(program, ours.cost)] if with_svf else []
            return [ours, *peer, *([self._release(sources)] if "release" in wanted else [])]

        base, *peer = self._medians(one_round)
        allowed = name in MAY_COARSEN_AT_PATHS_0
        if "release" in wanted:
            question = f"time, against {release.COMMIT}"
            row = ratio_row(question, name, base.cost, peer[-1].cost, RELEASE_TIME_TARGETS[name])
            yield _noting_budget(row, base, allowed)
        if "speed" in wanted:
            theirs = peer[0].cost
            if theirs.stopped and theirs.seconds >= SVF_SECONDS_ASSUMED:
                theirs = theirs._replace(seconds=SVF_SECONDS_ASSUMED, stopped=False)
            row = ratio_row("time, against SVF", name, base.cost, theirs, SVF_TIME_TARGETS[name])
            if theirs != peer[0].cost:
                row = row._replace(against=f"{row.against} (unfinished)")
            yield _noting_budget(row, base, allowed)
        if "memory" in wanted and name in SVF_MEMORY_TARGETS:
            target = SVF_MEMORY_TARGETS[name]
            yield ratio_row("memory, against SVF", name, base.cost, peer[0].cost, target, memory=True)
        if "memory" in wanted and name in MEMORY_CEILINGS:
            ceiling = Measurement(0, MEMORY_CEILINGS[name])
            row = ratio_row("memory, against a ceiling", name, base.cost, ceiling, 1, memory=True)
            yield _noting_budget(row, base, allowed)
        if "rerun" in wanted:
            self._cpa(sources, cached=True)
            (again,) = self._medians(lambda: [self._cpa(sources, cached=True)])
            yield ratio_row("rerun, against cold", name, again.cost, base.cost, RERUN_TARGET)
        for key, variant in VARIANTS.items():
            if key in wanted:
                yield self._variant_row(program, variant, base.cost)

    def _variant_row(self, program: Program, variant: Variant, base: Measurement) -> Row:
        arguments = [*program.source_arguments(), *variant.options]
        limit = self._limit(self.cpa_limit, base.seconds * variant.target)
        (trial,) = self._medians(lambda: [self._cpa(arguments, limit)])
        question = f"{' '.join(variant.options)}, against default"
        row = ratio_row(question, program.name, trial.cost, base, variant.target)
        return _noting_budget(row, trial, allowed=program.name not in variant.never_coarsened)

    def small_file_row(self) -> Row:
        (trial,) = self._medians(lambda: [self._cpa([str(synthetic.TEMPLATES / "small.c")])])
        return ratio_row("a 50-line file", "small.c", trial.cost, Measurement(SMALL_FILE_SECONDS, 0), 1)

    def edit_rows(self, original: Program, file: str = EDITED_FILE) -> Iterator[Row]:
        program = edits.copy_of(original, self.scratch / "edited")
        arguments = [*program.source_arguments(), "--verbose"]
        cold = self._cpa(arguments)
        self._cpa(arguments, cached=True)
        for question, edit, target in (
            ("lines moved, against cold", edits.move_lines, RERUN_TARGET),
            ("function edited, against cold", edits.change_function, EDIT_TARGET),
        ):
            edit(program.folder / file)
            again = self._cpa(arguments, cached=True)
            row = ratio_row(question, program.name, again.cost, cold.cost, target)
            if again.stats and (parsed := re.search(r"parsed \d+ of \d+ units", again.cost.last_words)):
                solved = "solved again" if "inclusion" in again.stats["seconds"] else "solved nothing"
                row = row._replace(note=f"{parsed[0]}, {solved}")
            yield row

    def huge_rows(self, program: Program) -> Iterator[Row]:
        """A real million lines, under each memory model, against fixed ceilings."""
        for model in ("typed", "bytes"):
            trial = self._cpa([*program.source_arguments(), "--memory", model])
            for memory in (False, True):
                question = f"--memory {model}: {'memory' if memory else 'time'}"
                row = ratio_row(question, program.name, trial.cost, HUGE_CEILING, 1, memory)
                yield _noting_budget(row, trial, allowed=True)
            if model == "typed" and trial.stats:
                edges = trial.stats["indirect_call_edges"]
                yield count_row("indirect call edges", program.name, edges, HUGE_TYPED_EDGES)

    def growth_rows(self, lines: int) -> Iterator[Row]:
        """Sets a generated program of `lines` lines against one a tenth of that."""
        folders = [self.scratch / "tenth", self.scratch / "whole"]
        sizes = [synthetic.write_program(folders[0], lines // 10)]
        sizes.append(synthetic.write_program(folders[1], sizes[0] * 10))
        # The long run averages over the swings of a machine's speed, so the short one is made to as well.
        smalls = [self._cpa([str(folders[0])]) for _ in range(self.repeats)]
        decisive = max(trial.cost.seconds for trial in smalls) * GROWTH_TARGET
        large = self._cpa([str(folders[1])], self._limit(self.cpa_limit, decisive))
        smalls += [self._cpa([str(folders[0])]) for _ in range(self.repeats)]
        times = [trial.cost.seconds for trial in smalls]
        small = next((trial for trial in smalls if trial.cost.failure), smalls[0])
        small = small._replace(cost=small.cost._replace(seconds=fmean(times)))
        for memory in (False, True):
            question = f"ten times the code: {'memory' if memory else 'time'}"
            row = ratio_row(question, "generated", large.cost, small.cost, GROWTH_TARGET, memory)
            row = _noting_budget(row, large if large.stats.get("coarsened") else small, allowed=False)
            sizes_note = f"{sizes[1]:,} lines against {sizes[0]:,}"
            if not memory:
                sizes_note += f", which took {min(times):.1f} to {max(times):.1f} s"
            yield row._replace(note="; ".join(filter(None, [sizes_note, row.note])))

    def _limit(self, usual: float, decisive: float) -> float:
        """A quick run stops a command soon after the `decisive` time, when its row's verdict is known."""
        return min(usual, max(_QUICK_FLOOR_SECONDS, decisive * _QUICK_MARGIN)) if self.quick else usual

    def _medians(self, one_round: Callable[[], list[Trial]]) -> list[Trial]:
        """Repeats a round of commands, and gives for each the trial with the median time, or a failed one."""
        rounds = [one_round()]
        if sum(trial.cost.seconds for trial in rounds[0]) < _LONG_ROUND_SECONDS:
            rounds += [one_round() for _ in range(self.repeats - 1)]
        chosen = []
        for trials in zip(*rounds, strict=True):
            median = sorted(trials, key=lambda trial: trial.cost.seconds)[len(trials) // 2]
            chosen.append(next((trial for trial in trials if trial.cost.failure), median))
        return chosen

    def _release(self, arguments: Sequence[str]) -> Trial:
        return self._cpa(arguments, cpa=release.command(self.scratch))

    def _cpa(
        self,
        arguments: Sequence[str],
        limit: float | None = None,
        cached: bool = False,
        cpa: Sequence[str] = CPA,
    ) -> Trial:
        output = self.scratch / "output"
        output.mkdir()
        report = output / "report.json"
        command = [*cpa, "analyze", *arguments, "--format", "json", "-o", str(report)]
        env = os.environ | {"CPA_CACHE_DIR": str(self.scratch / "cache")}
        cost = measure(command if cached else [*command, "--no-cache"], limit or self.cpa_limit, env)
        stats = {} if cost.stopped or cost.failure else read_stats(report)
        shutil.rmtree(output)
        return Trial(cost, stats)

    def _svf(self, program: Program, ours: Measurement) -> Trial:
        specs = find_units([str(program.database)], BuildOptions(binary=str(program.binary)))
        units = [svf.Compilation(spec.directory, os.path.abspath(spec.file), spec.flags) for spec in specs]
        limit = self._limit(self.svf_limit, ours.seconds / SVF_TIME_TARGETS[program.name])
        return Trial(measure(svf.command(units, self.scratch), limit), {})


def _noting_budget(row: Row, trial: Trial, allowed: bool) -> Row:
    return with_budget(row, trial.stats.get("coarsened", ()), allowed)


def read_stats(report: Path) -> dict[str, Any]:
    """Reads only the report's end. Linux counts our own peak memory into that of each later child."""
    with open(report, "rb") as file:
        file.seek(max(0, report.stat().st_size - _STATS_BYTES))
        ending = file.read()
    start = ending.rindex(_STATS_MARK) + len(_STATS_MARK)
    stats: dict[str, Any] = json.JSONDecoder().raw_decode(ending[start:].decode())[0]
    return stats
