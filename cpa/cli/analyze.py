"""`cpa analyze`: analyse a program, or take a saved report, and write it in one of its forms."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from contextlib import nullcontext

from cpa.api import import_analysis, recall_or_analyze, settled
from cpa.cli.options import (
    add_analysis_options,
    add_source_options,
    build_options,
    config_of,
    names_saved_report,
)
from cpa.cli.output import (
    Content,
    check_destination,
    complain,
    terminal_rows,
    warn,
    warn_of_changed_files,
    write_output,
    write_tree,
)
from cpa.cli.progress import shown_phases
from cpa.errors import UsageError
from cpa.frontend.load import load
from cpa.interpreter import run_deep
from cpa.ir.program import Diagnostic
from cpa.phases import Phases
from cpa.report.model import Report
from cpa.report.sets import DEFAULT_LIMIT
from cpa.writing import is_file

FORMATS = ("text", "json", "c", "html", "dot", "ir")
_FORMATS_WITH_DIAGNOSTICS = ("text", "json", "html")
_LONG_REPORT = 120  # lines
_HOW_TO_SEE_MORE = """\
The rest is long. To see it, add --all, -o FILE or a pipe such as | less.
For one function add --function NAME, and for a page to browse, --format html -o report.html.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser, saved_report=True)
    add_analysis_options(parser)
    add = parser.add_argument_group("the output").add_argument
    add("--format", choices=FORMATS, default="text", help="c is your source, annotated (default: text)")
    add("-o", "--output", metavar="PATH", help="a file; a folder for --format c of several sources")
    add("--set-limit", type=int, metavar="N", help="names shown per set, 0 for all (default: up to 8)")
    add("--graph", choices=("calls", "points-to"), default="calls", help="what --format dot draws")
    add("--function", metavar="NAME", help="only this function, as text, c, dot or ir")
    add(
        "--depth",
        type=int,
        metavar="N",
        help="pointers followed in a function's points-to graph, 0 for all (default: 2)",
    )
    add("--all", action="store_true", help="on a terminal, go on after the summary of a long report")
    add("-v", "--verbose", action="store_true", help="tell how many units were parsed, and each phase's time")


def run(arguments: argparse.Namespace) -> int:
    config, options = config_of(arguments), build_options(arguments)
    for option, value in (("--set-limit", arguments.set_limit), ("--depth", arguments.depth)):
        if (value or 0) < 0:
            raise UsageError(f"{option} cannot be negative, but is {value}")
    if arguments.format != "c":
        check_destination(arguments.output, arguments.sources)
    if names_saved_report(arguments.sources):
        return _show_saved_report(arguments)
    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases, lambda: import_analysis(config))
        check_destination(arguments.output, loaded.inputs, _wants_folder(arguments, loaded.program.files))
        if arguments.format == "ir":
            from cpa.analysis.listing import ir_listing

            shown = (settled(config, loaded), arguments.function, arguments.set_limit)
            product: Report | str = run_deep(lambda: ir_listing(loaded.program, *shown))
        else:
            product = recall_or_analyze(loaded, config, phases).report
    if arguments.verbose:
        times = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in phases.seconds.items())
        complain(f"parsed {loaded.units_parsed} of {len(loaded.units)} units; {times}")
    if isinstance(product, str):
        warn(loaded.program.diagnostics)
        write_output(arguments.output, product, loaded.inputs)
    else:
        _write_report(product, arguments, loaded.inputs)
    return 0


def _show_saved_report(arguments: argparse.Namespace) -> int:
    from cpa.report.json_report import load_report

    if arguments.format == "ir":
        raise UsageError("a saved report holds no IR; name the sources instead", arguments.sources[0])
    report = load_report(arguments.sources[0])
    if arguments.format == "c" and arguments.function is not None:
        from cpa.report.graphs import find_defined_function

        warn_of_changed_files(report, [find_defined_function(report, arguments.function).file])
    elif arguments.format in ("c", "html"):
        warn_of_changed_files(report)
    _write_report(report, arguments, [*arguments.sources, *report.files, *{f.file for f in report.functions}])
    return 0


def _wants_folder(arguments: argparse.Namespace, files: Sequence[str]) -> bool:
    if arguments.format != "c" or arguments.function is not None:
        return False
    if arguments.output not in (None, "-"):
        return len(files) > 1 or os.path.isdir(arguments.output) or arguments.output.endswith(os.sep)
    if len(files) > 1:
        raise UsageError(f"--format c of {len(files)} sources needs a folder to write them to: -o FOLDER")
    return False


def _write_report(report: Report, arguments: argparse.Namespace, inputs: Sequence[str]) -> None:
    if arguments.format not in _FORMATS_WITH_DIAGNOSTICS:
        warn(_diagnostics(report, arguments.function))
    if _wants_folder(arguments, report.files):
        from cpa.report.annotated import annotate_tree

        files = annotate_tree(report, arguments.set_limit)
        inputs = [*inputs, *(file.source for file in files)]
        write_tree(arguments.output, {file.place: file.content for file in files}, inputs)
    else:
        with shown_phases() if is_file(arguments.output) else nullcontext(Phases()) as phases:
            phases.announce(f"write {arguments.format}")
            write_output(arguments.output, _rendered(report, arguments), inputs)


def _diagnostics(report: Report, function: str | None) -> list[Diagnostic]:
    from cpa.report.graphs import find_function
    from cpa.report.summary import diagnostics_of

    if function is None:
        return report.diagnostics
    name = find_function(report, function)
    return [item for each in report.functions if each.name == name for item in diagnostics_of(report, each)]


def _rendered(report: Report, arguments: argparse.Namespace) -> Content:
    match arguments.format:
        case "json":
            from cpa.report.json_report import json_chunks

            return json_chunks(report)
        case "c":
            from cpa.report.annotated import annotate_file, annotate_function

            if arguments.function is not None:
                return annotate_function(report, arguments.function, arguments.set_limit)
            return annotate_file(report, report.files[0], arguments.set_limit)
        case "html":
            from cpa.report.html import render_html

            return render_html(report)
        case "dot":
            from cpa.report.dot import render_dot

            return render_dot(
                report, arguments.graph, arguments.function, arguments.set_limit, arguments.depth
            )
    return _text(report, arguments)


def _text(report: Report, arguments: argparse.Namespace) -> str:
    from cpa.report.text import render_function, render_overview, render_text

    limit = DEFAULT_LIMIT if arguments.set_limit is None else arguments.set_limit
    if arguments.function is not None:
        return render_function(report, arguments.function, limit)
    if arguments.all or terminal_rows(arguments.output) is None:
        return render_text(report, limit)
    if 2 * len(report.functions) <= _LONG_REPORT:  # or else it is long without a look
        text = render_text(report, limit)
        if text.count("\n") <= _LONG_REPORT:
            return text
    return f"{render_overview(report)}\n{_HOW_TO_SEE_MORE}"
