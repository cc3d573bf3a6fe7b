"""`cpa check`: run the program, and compare what it touched with the analysis."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path

from cpa.api import analyze_loaded
from cpa.check import Instrumented, Run, compare, instrument
from cpa.check.binding import without_bindings
from cpa.check.layout import carvers_of
from cpa.check.output import Ending, render_json, render_text
from cpa.check.runs import load_runs
from cpa.cli.options import add_analysis_options, add_source_options, build_options, config_of
from cpa.cli.output import check_destination, warn, write_output
from cpa.cli.progress import shown_phases
from cpa.errors import InputError, UsageError
from cpa.frontend.load import Loaded, load
from cpa.report.json_report import load_report
from cpa.report.model import Report

MISSED = 1
_LONGEST_TIMEOUT = 1e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCES [options] [-- PROGRAM ARGUMENTS]"
    add_source_options(parser)
    add_analysis_options(parser)
    add = parser.add_argument_group(
        "running the program",
        "It gets this command's standard input, and the words after --. Also -l and -L, to link it.",
    ).add_argument
    add("--runs", metavar="FILE", help="run it several times: a JSON list of {args, stdin, cwd, env}")
    add("--timeout", type=float, metavar="SECONDS", help="stop a run after this long, and check what it did")
    add("--quiet", action="store_true", help="discard the program's own output")
    add("--report", metavar="FILE", help="check this saved JSON report instead of analysing again")
    add = parser.add_argument_group("the output").add_argument
    add("--format", choices=("text", "json"), default="text", help="(default: text)")
    add("-o", "--output", metavar="PATH", help="write the result to this file")
    add("--set-limit", type=int, default=8, metavar="N", help="names shown per set, 0 for all (default: 8)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.set_limit < 0:
        raise UsageError(f"--set-limit cannot be negative, but is {arguments.set_limit}")
    if arguments.timeout is not None and not 0 < arguments.timeout <= _LONGEST_TIMEOUT:
        raise UsageError(f"--timeout must be above 0 and at most {_LONGEST_TIMEOUT:,.0f} seconds")
    if arguments.runs and arguments.program_arguments:
        raise UsageError("give the program's arguments either after -- or in the --runs file")
    runs = load_runs(arguments.runs) if arguments.runs else [Run(arguments.program_arguments, stdin=None)]
    report, loaded, inputs = _report_and_program(arguments)
    warn(report.diagnostics)
    with instrument(
        loaded.units,
        name=loaded.relink.name or Path(loaded.units[0].file).stem,
        link_flags=without_bindings(arguments.link_flags),
        relink=loaded.relink,
        allocators=[*carvers_of([report]), *arguments.allocator],
        wrappers=report.stats.get("wrappers"),
        jobs=arguments.jobs,
    ) as program:
        endings = [_run_program(program, planned, arguments) for planned in runs]
        seen = program.observations()
    if not seen.calls:
        raise InputError(f"the program {endings[0]} before any of its functions ran")
    verdict = compare(seen, report)
    if arguments.format == "json":
        write_output(arguments.output, render_json(verdict, endings, report.config), inputs)
    else:
        write_output(arguments.output, render_text(verdict, endings, arguments.set_limit), inputs)
    return MISSED if verdict.misses else 0


def _report_and_program(arguments: argparse.Namespace) -> tuple[Report, Loaded, list[str]]:
    """Also all the files that were read, which the output must not replace."""
    config, options = config_of(arguments), build_options(arguments)
    inputs = [*arguments.sources, *filter(None, (arguments.runs, arguments.report))]
    check_destination(arguments.output, inputs)
    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases)
        inputs += loaded.inputs
        check_destination(arguments.output, inputs)
        if not arguments.report:
            return analyze_loaded(loaded, config, phases).report, loaded, inputs
    report = load_report(arguments.report)
    if not {*map(os.path.realpath, report.files)} & {os.path.realpath(unit.file) for unit in loaded.units}:
        raise UsageError("this report is of other sources, or was made in another folder", arguments.report)
    return report, loaded, inputs


def _run_program(program: Instrumented, planned: Run, arguments: argparse.Namespace) -> Ending:
    stdout = stderr = subprocess.DEVNULL if arguments.quiet else None
    if not arguments.quiet and arguments.format == "json" and arguments.output in (None, "-"):
        stdout = sys.stderr.fileno()
    try:
        done = program.run(planned, stdout=stdout, stderr=stderr, timeout=arguments.timeout)
    except subprocess.TimeoutExpired:
        return Ending(planned.args, None)
    return Ending(planned.args, done.returncode)
