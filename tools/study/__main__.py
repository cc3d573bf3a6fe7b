"""Measures set sizes and time for each heap model by path length, and prints them beside Lu's thesis's."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from cpa.analysis.config import HEAP_MODELS, Config
from cpa.compare.grid import Row, compare
from cpa.compare.isolation import Limits, physical_memory_bytes
from cpa.compare.plot import plot_format
from cpa.errors import CpaError
from cpa.frontend.load import load
from cpa.frontend.options import BuildOptions
from cpa.phases import Phases
from tools.corpus import Program, load_programs
from tools.shell import ToolError
from tools.study import output, thesis


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.study", description=__doc__)
    add = parser.add_argument
    add("programs", nargs="*", metavar="PROGRAM", help=f"or all (default: {' '.join(thesis.PROGRAMS)})")
    add("--paths", type=int, nargs="+", default=range(5), metavar="K", help="default: 0 to 4")
    add("--time-limit", type=float, default=600, metavar="SECONDS", help="for each run (default: 600)")
    add("--plot", type=Path, metavar="FILE", help="also draw the figures, as .png, .svg or .pdf")
    add("-j", "--jobs", type=int, metavar="N", help="worker processes for parsing")
    return parser.parse_args(words)


def _measure(program: Program, configs: Sequence[Config], arguments: argparse.Namespace) -> list[Row]:
    phases = Phases(lambda phase: print(f"{program.name}: {phase}", file=sys.stderr))
    options = BuildOptions(binary=str(program.binary), jobs=arguments.jobs)
    loaded = load([str(program.database)], options, phases)
    return compare(
        loaded, configs, Limits(arguments.time_limit, physical_memory_bytes() * 3 // 4), phases
    ).rows


def main(words: Sequence[str]) -> int:
    arguments = _parse(words)
    try:
        form = arguments.plot and plot_format(str(arguments.plot))
        configs = [Config(heap=heap, paths=length) for heap in HEAP_MODELS for length in arguments.paths]
        programs = load_programs(
            () if arguments.programs == ["all"] else arguments.programs or thesis.PROGRAMS
        )
        if missing := [program.name for program in programs if not program.is_built()]:
            raise ToolError(f"not built; run: python -m tools.corpus fetch {' '.join(missing)}")
        study = {program.name: _measure(program, configs, arguments) for program in programs}
        print(output.table(study), end="")
        if form:
            arguments.plot.write_bytes(output.plot(study, form))
    except (CpaError, ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
