"""What `cpa calls` and `cpa uses` share: a report from sources or from a file, and a list that fits."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Sequence

from cpa.cli.options import (
    add_analysis_options,
    add_source_options,
    build_options,
    config_of,
    names_saved_report,
)
from cpa.cli.output import check_destination, complain, terminal_rows, warn_of_changed_files, write_output
from cpa.cli.progress import shown_phases
from cpa.query.listings import Entry, as_json, surest
from cpa.report.json_loader import load_report
from cpa.report.model import Report

_SPARE_ROWS = 4  # for the notes and the prompt


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the output").add_argument
    add("--format", choices=("text", "json"), default="text", help="(default: text)")
    add("-o", "--output", metavar="PATH", help="write the answer to this file")
    add("--all", action="store_true", help="on a terminal, do not cut the answer to one screen")
    add_source_options(parser, saved_report=True)
    add_analysis_options(parser)


def report_and_inputs(arguments: argparse.Namespace) -> tuple[Report, list[str]]:
    """Also the files that the output must not replace."""
    config, options = config_of(arguments), build_options(arguments)
    check_destination(arguments.output, arguments.sources)
    if names_saved_report(arguments.sources):
        report = load_report(arguments.sources[0])
        return report, [*arguments.sources, *report.files, *{each.file for each in report.functions}]
    from cpa.api import recall_or_analyze
    from cpa.frontend.load import load

    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases)
        check_destination(arguments.output, loaded.inputs)
        return recall_or_analyze(loaded, config, phases).report, loaded.inputs


def screenful(arguments: argparse.Namespace) -> int | None:
    """How many lines the answer may take, if it is for a person to read at once."""
    rows = None if arguments.all or arguments.format != "text" else terminal_rows(arguments.output)
    return rows and max(rows - _SPARE_ROWS, _SPARE_ROWS)


def write_list(
    arguments: argparse.Namespace,
    key: str,
    entries: Sequence[Entry],
    as_text: Callable[[Iterable[Entry]], str],
    most: int | None,
    source: tuple[Report, list[str]],
) -> None:
    report, inputs = source
    shown = entries if most is None else surest(entries, most)
    if names_saved_report(arguments.sources):
        warn_of_changed_files(report, {entry.file for entry in shown})
    write_output(
        arguments.output, as_json(key, shown) if arguments.format == "json" else as_text(shown), inputs
    )
    if len(shown) < len(entries):
        complain(
            f"showing {len(shown)} of {len(entries):,} {key}, the surest; add --all or a pipe for the rest"
        )
