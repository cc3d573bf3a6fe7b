"""Times cpa against SVF, an earlier release and itself. Exits with 1 unless every row meets its target."""

from __future__ import annotations

import argparse
import compileall
import os
import platform
import re
import shlex
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from cpa.compare.isolation import physical_memory_bytes
from cpa.errors import CpaError
from cpa.native import form
from tools.benchmark import svf, table
from tools.benchmark.experiments import PROGRAM_ROWS, PROGRAMS, SVF_SECONDS_ASSUMED, Bench
from tools.corpus import Program, load_programs
from tools.corpus.fetch import fetch
from tools.shell import ROOT, ToolError

_ROWS = ("small", "edit", *PROGRAM_ROWS, "growth")
_ROWS_WHEN_NAMED = ("postgres",)


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark", description=__doc__)
    add = parser.add_argument
    add("--rows", default=",".join(_ROWS), metavar="LIST", help="default: %(default)s; also postgres")
    add("--programs", default=",".join(PROGRAMS), metavar="LIST", help="default: %(default)s")
    add("--quick", action="store_true", help="stop a long run once its verdict is known, and give a bound")
    add("--repeats", type=int, default=3, metavar="N", help="rounds of the short runs (default: 3)")
    add("--lines", type=int, default=1_000_000, help="of the larger generated program (default: a million)")
    add("--cpa-limit", type=float, default=1800, metavar="SECONDS", help="for one run (default: 1800)")
    add("--svf-limit", type=float, default=SVF_SECONDS_ASSUMED, metavar="SECONDS", help="default: 420")
    add("--markdown", type=Path, metavar="FILE", help="also write the table here, after every row")
    arguments = parser.parse_args(words)
    for option, known in (("rows", _ROWS + _ROWS_WHEN_NAMED), ("programs", PROGRAMS)):
        chosen = getattr(arguments, option).lower().split(",")
        if unknown := [name for name in chosen if name not in known]:
            parser.error(f"--{option}: unknown {unknown[0]!r}; choose from {', '.join(known)}")
        setattr(arguments, option, chosen)
    return arguments


def _rows(bench: Bench, arguments: argparse.Namespace) -> Iterator[table.Row]:
    """The cheap rows come first, so that an interrupted run has as many as it can."""
    wanted = [name for name in arguments.rows if name in PROGRAM_ROWS]
    programs = load_programs(arguments.programs) if wanted else []
    fetch(programs)
    compileall.compile_dir(ROOT / "cpa", quiet=2)  # as pip does when it installs
    if {"speed", "memory"} & set(wanted):
        svf.set_up()
    if "small" in arguments.rows:
        yield bench.small_file_row()
    if "edit" in arguments.rows:
        yield from bench.edit_rows(_fetched("tmux"))
    for program in programs:
        yield from bench.program_rows(program, wanted)
    if "growth" in arguments.rows:
        yield from bench.growth_rows(arguments.lines)
    if "postgres" in arguments.rows:
        yield from bench.huge_rows(_fetched("postgres"))


def _fetched(name: str) -> Program:
    programs = load_programs([name])
    fetch(programs)
    return programs[0]


def _setting(words: Sequence[str]) -> str:
    """The command and the hardware, without which the figures mean little."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    shown = re.sub(
        r" --markdown[ =]('[^']*'|\S+)", "", shlex.join(["python", "-m", "tools.benchmark", *words])
    )
    return (
        f"`{shown}` on {len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"{physical_memory_bytes() / 2**30:.0f} GB, Python {platform.python_version()}; {form()}."
    )


def main(words: Sequence[str]) -> int:
    arguments = _parse(words)
    setting = _setting(words)
    print(setting, table.text_line(table.Row._fields), sep="\n", flush=True)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            Path(scratch), arguments.repeats, arguments.quick, arguments.cpa_limit, arguments.svf_limit
        )
        for row in _rows(bench, arguments):
            rows.append(row)
            print(table.text_line(row), flush=True)
            if arguments.markdown:
                arguments.markdown.write_text(table.markdown(rows, setting))
    return 0 if all(row.verdict == "met" for row in rows) else 1


if __name__ == "__main__":
    # A measured command has its own session, so only unwinding through `measure` ends it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main(sys.argv[1:]))
    except (ToolError, CpaError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
