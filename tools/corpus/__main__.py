"""`python -m tools.corpus COMMAND [NAME...] [cpa options]`. Without a name, a command takes every program."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cpa.errors import CpaError
from tools.corpus.fetch import fetch
from tools.corpus.manifest import Program, load_programs
from tools.corpus.workload import execute, prepare
from tools.shell import CPA, ToolError

_COMMANDS = {
    "list": "show the programs and whether they are built",
    "fetch": "download, verify and build",
    "run": "run the workloads with the plain binaries",
    "analyze": "run `cpa analyze`",
    "compare": "run `cpa compare`",
    "check": "run `cpa check` over the workloads",
}
_CPA_COMMANDS = ("analyze", "compare", "check")


def _parse(words: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
    """Our arguments, and cpa's: those are all from the first option on, so a value is never a name."""
    parser = argparse.ArgumentParser(prog="python -m tools.corpus", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        command.add_argument("names", nargs="*", metavar="NAME")
        if name == "fetch":
            command.add_argument("-j", dest="jobs", type=int, help="build jobs (default: all cores)")
            command.add_argument("--force", action="store_true", help="build again what is already built")
    ours = len(words)
    if words and words[0] in _CPA_COMMANDS and "--help" not in words:
        ours = next((index for index, word in enumerate(words) if word.startswith("-")), ours)
    return parser.parse_args(words[:ours]), list(words[ours:])


def _cpa(command: str, program: Program, options: Sequence[str]) -> int:
    """`--own-allocators` among the options stands for the manifest's `--allocator` flags."""
    words = [*CPA, command, *program.source_arguments()]
    for option in options:
        own = option == "--own-allocators"
        words += [f"--allocator={name}" for name in program.allocators] if own else [option]
    return subprocess.run(words).returncode


def _check(program: Program, options: Sequence[str]) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        runs = prepare(program, Path(scratch, "workload"))
        if not runs:
            print(f"{program.name} has no workload to check", file=sys.stderr)
            return 0
        listing = Path(scratch, "runs.json")
        entries = [run.for_check()._asdict() for run in runs]
        listing.write_text(json.dumps(entries, default=str))
        return _cpa("check", program, ["--quiet", "--runs", str(listing), *options])


def _run_workload(program: Program) -> int:
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        runs = prepare(program, Path(scratch))
        for run in runs:
            outcome = execute(program, run)
            if outcome.status != run.status:
                failures += 1
                print(f"{program.name} {run.name}: status {outcome.status}, expected {run.status}")
                print(outcome.stderr.decode(errors="replace")[-500:])
    print(f"{program.name}: {len(runs) - failures} of {len(runs)} runs ended as expected")
    return 1 if failures else 0


def _perform(command: str, program: Program, options: Sequence[str]) -> int:
    if command == "list":
        print(f"{program.name:8} {program.version:8} {'built' if program.is_built() else 'not built'}")
        return 0
    fetch([program])
    if command == "run":
        return _run_workload(program)
    print(f"== {program.name}", file=sys.stderr)
    return _check(program, options) if command == "check" else _cpa(command, program, options)


def main(words: Sequence[str]) -> int:
    arguments, options = _parse(words)
    try:
        programs = load_programs(arguments.names)
        if arguments.command == "fetch":
            fetch(programs, arguments.jobs, arguments.force)
            return 0
        # A killed cpa has a negative status, which must not pass for success.
        return max(abs(_perform(arguments.command, program, options)) for program in programs)
    except (ToolError, CpaError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
