"""Rewrites one program under many configurations, reading it only once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cpa.analysis.config import ANALYSES, HEAP_MODELS, MEMORY_MODELS, TYPE_BASED, Config
from cpa.api import analyze_loaded
from cpa.frontend.load import load
from cpa.frontend.options import BuildOptions, UnitSpec
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.interpreter import run_deep
from cpa.optimize import PASSES, Facts, Optimized
from cpa.optimize.passes import parse_passes
from cpa.optimize.program import gathered
from cpa.optimize.unit import Rewriter
from cpa.phases import Phases
from cpa.report.model import Report
from tools.shell import ToolError

NO_ANALYSIS = "none"
ORIGINAL = "original"


class Setting(NamedTuple):
    analysis: str
    heap: str = "medium"
    paths: int = 0
    memory: str = ""  # the default
    passes: frozenset[str] = frozenset(PASSES)


def parse_setting(text: str) -> Setting:
    """Reads ANALYSIS[/HEAP[/PATHS[/MEMORY]]][:PASS+PASS], such as "flow/large/2" or "flow:rle+forward"."""
    choice, _, passes = text.partition(":")
    analysis, heap, paths, memory = [*choice.split("/"), "", "", ""][:4]
    if (
        analysis not in (NO_ANALYSIS, *ANALYSES)
        or heap not in ("", *HEAP_MODELS)
        or not f"0{paths}".isdigit()
        or memory not in ("", *MEMORY_MODELS)
    ):
        raise ToolError(
            f"cannot read the configuration {text!r}; write it as flow, flow/large/2 or flow:rle+pre"
        )
    chosen = parse_passes(passes.replace("+", ",")) if passes else frozenset(PASSES)
    return Setting(analysis, heap or "medium", int(paths or 0), memory, chosen)


class Subject:
    def __init__(self, sources: Sequence[str], options: BuildOptions, allocators: Sequence[str] = ()) -> None:
        self._loaded = load(sources, replace(options, with_types=True), Phases())
        self._allocators = tuple(allocators)
        texts = [preprocess(unit) for unit in self._loaded.units]
        self._rewriters = run_deep(lambda: [Rewriter(text) for text in texts])
        self._last: tuple[tuple[str, str, int, str], Facts] | None = None

    def original(self) -> Optimized:
        """The same preprocessed text that rewriting starts from, so that nothing else differs."""
        return gathered(self._loaded.units, [each.unchanged() for each in self._rewriters])

    def rewritten(self, setting: Setting) -> Optimized:
        if self._last is None or self._last[0] != setting[:4]:
            self._last = setting[:4], Facts(self._report(setting), self._loaded.program)
        facts = self._last[1]
        results = run_deep(lambda: [each.rewrite(facts, setting.passes) for each in self._rewriters])
        return gathered(self._loaded.units, results)

    def _report(self, setting: Setting) -> Report:
        if setting.analysis == NO_ANALYSIS:
            return without_analysis(self._report(Setting("modref")))
        allocators = (
            self._allocators if setting.heap == "large" and setting.analysis not in TYPE_BASED else ()
        )
        config = Config(
            setting.analysis,
            setting.heap,
            setting.paths,
            allocators,
            memory=setting.memory,
            infer_allocators=False,
        )
        return analyze_loaded(self._loaded, config, Phases()).report


def without_analysis(report: Report) -> Report:
    """Lu's baseline: a name stands for its own variable, but a pointer or a call may touch anything."""
    everything = len(report.sets)
    return replace(
        report,
        sets=[*report.sets, tuple(range(len(report.regions)))],
        accesses=[site._replace(targets=everything) for site in report.accesses],
        calls=[call._replace(mod=everything, ref=everything) for call in report.calls],
    )


def save(program: Optimized, folder: Path) -> list[UnitSpec]:
    """Writes the sources, and returns how to compile each."""
    folder.mkdir(parents=True)
    for place, text in program.files(str(folder)).items():
        (folder / place).write_text(text, errors="surrogateescape")
    return [UnitSpec(str(folder / unit.place), unit.spec.compiler, unit.flags) for unit in program.units]
