"""Builds a program of the corpus from given sources, and runs its workload: counted, simulated or timed."""

from __future__ import annotations

import os
import resource
import shutil
import statistics
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cpa.check import instrument
from cpa.frontend.options import UnitSpec
from cpa.optimize.remarks import Remark
from tools import shell
from tools.corpus.manifest import Program
from tools.corpus.workload import Outcome, Run, execute, prepare, start

# A fixed cache, so that the figures do not depend on the machine.
_CACHEGRIND = (
    "--tool=cachegrind",
    "--cache-sim=yes",
    "--I1=32768,8,64",
    "--D1=32768,8,64",
    "--LL=8388608,16,64",
)
NO_REMARK = "other"
_LINES_KEPT = 15


class Counted(NamedTuple):
    loads: int
    stores: int
    redundant_loads: int
    redundant_by_line: Counter[tuple[str, int]]

    def figures(self, remarks: Sequence[Remark]) -> dict[str, object]:
        """The redundant loads of a line are shared out among the causes that its remarks give."""
        causes = _causes(remarks)
        by_cause: Counter[str] = Counter()
        for place, count in self.redundant_by_line.items():
            found = causes.get(place, [NO_REMARK])
            for cause in found:
                by_cause[cause] += count // len(found)
        worst = {f"{file}:{line}": n for (file, line), n in self.redundant_by_line.most_common(_LINES_KEPT)}
        return self._asdict() | {"redundant_by_line": worst, "redundant_by_cause": dict(by_cause)}


class Workload:
    """The runs of one program, and what a correct build does on them."""

    def __init__(self, program: Program, scratch: Path, slowed: bool = False) -> None:
        """A workload that will be `slowed` by instrumentation leaves out the runs that would notice."""
        self.program = program
        self._inputs, self._folder = scratch / "inputs", scratch / "run"
        self._runs = [run for run in prepare(program, self._folder) if not (slowed and run.watches_clock)]
        shutil.copytree(self._folder, self._inputs, symlinks=True)
        self._expected = self._outcomes(program.binary)

    def _fresh_runs(self) -> list[Run]:
        shutil.rmtree(self._folder)
        shutil.copytree(self._inputs, self._folder, symlinks=True)
        return self._runs

    def _outcomes(self, binary: Path) -> list[Outcome]:
        return [execute(self.program, run, binary) for run in self._fresh_runs()]

    def verify(self, binary: Path) -> None:
        for run, expected, outcome in zip(self._runs, self._expected, self._outcomes(binary), strict=True):
            parts = [name for name in Outcome._fields if getattr(expected, name) != getattr(outcome, name)]
            if parts:
                raise shell.ToolError(
                    f"{self.program.name}: the run {run.name} differs in {', '.join(parts)}"
                )

    def count(self, units: Sequence[UnitSpec]) -> Counted:
        """Runs an unoptimized build under the runtime of `cpa check`, and verifies it on the way."""
        name, flags = self.program.binary.name, link_flags(self.program)
        with instrument(
            units, name=name, link_flags=flags, wrappers=(), finds_redundant_loads=True, jobs=1
        ) as built:
            self.verify(built.executable)
            seen = built.observations()
        by_line: Counter[tuple[str, int]] = Counter()
        for access in seen.accesses:
            if access.redundant:
                at = seen.info.call_position(access.pc)
                by_line[os.path.basename(at.file), at.line] += access.redundant
        return Counted(*seen.counts(), by_line)

    def cache_misses(self, binary: Path) -> int:
        """First-level data cache misses, as cachegrind simulates them."""
        shell.require(["valgrind"], "counting cache misses")
        misses = 0
        with tempfile.TemporaryDirectory() as folder:
            for run in self._fresh_runs():
                output = f"--cachegrind-out-file={folder}/{run.name}"
                start(run, binary, under=["valgrind", *_CACHEGRIND, output])
                lines = Path(folder, run.name).read_text(errors="replace").splitlines()
                fields = {
                    line.partition(":")[0]: line.split()[1:] for line in lines if line[:1] in ("e", "s")
                }
                totals = dict(zip(fields["events"], map(int, fields["summary"]), strict=True))
                misses += totals["D1mr"] + totals["D1mw"]
        return misses

    def cpu_seconds(self, binaries: Sequence[Path], rounds: int) -> list[list[float]]:
        """For each binary, its time in each round. They take turns, so that other load hits them alike."""
        times: list[list[float]] = [[] for _ in binaries]
        for turn in range(rounds):
            for offset in range(len(binaries)):
                index = (turn + offset) % len(binaries)
                runs = self._fresh_runs()
                before = _children_seconds()
                for run in runs:
                    start(run, binaries[index])
                times[index].append(_children_seconds() - before)
        return times


def time_ratio(times: Sequence[float], base: Sequence[float]) -> list[float]:
    """The quartiles of the ratio within a round."""
    return statistics.quantiles([mine / theirs for mine, theirs in zip(times, base, strict=True)], n=4)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _causes(remarks: Sequence[Remark]) -> dict[tuple[str, int], list[str]]:
    """Why the loads of each line stayed, by its remarks."""
    causes: dict[tuple[str, int], list[str]] = {}
    for remark in remarks:
        if remark.action == "load-kept":
            causes.setdefault((os.path.basename(remark.file), remark.line), []).append(remark.cause)
    return causes


def link_flags(program: Program) -> list[str]:
    return [f"-l{name}" for name in program.libraries]


def build(units: Sequence[UnitSpec], binary: Path, level: str, flags: Sequence[str] = ()) -> Path:
    """Compiles each unit with its own flags, and then `level`."""
    objects = [f"{unit.file[:-2]}{level}.o" for unit in units]
    for unit, made in zip(units, objects, strict=True):
        shell.run([unit.compiler, *unit.flags, "-w", level, "-c", unit.file, "-o", made])
    binary.parent.mkdir(exist_ok=True)
    shell.run([units[0].compiler, *objects, *flags, "-o", binary])
    return binary
