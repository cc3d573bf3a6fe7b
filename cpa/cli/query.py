"""`cpa query`: what an expression points to at a line, whether it equals another, and why."""

from __future__ import annotations

import argparse

from cpa.api import analyze_or_recall
from cpa.cli.options import (
    add_analysis_options,
    add_source_options,
    build_options,
    config_of,
    file_and_line,
    names_saved_report,
)
from cpa.cli.output import check_destination, write_output
from cpa.cli.progress import shown_phases
from cpa.errors import UsageError
from cpa.frontend.load import load
from cpa.query.kept import cache_key
from cpa.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    add(
        "--at",
        required=True,
        metavar="FILE:LINE",
        help="ask just before this line; the end of a path will do",
    )
    add("--expr", required=True, metavar="EXPR", help="a C expression without side effects")
    add("--alias", metavar="EXPR", help="tell whether the two are equal: no, may or must")
    add("--why", metavar="REGION", help="show the lines by which this region gets into the set of --expr")
    add("--format", choices=("text", "json"), default="text", help="(default: text)")
    add("-o", "--output", metavar="PATH", help="write the answer to this file")
    add("--set-limit", type=int, metavar="N", help="lines shown per set, 0 for all (default: 20)")
    add_source_options(parser)
    add_analysis_options(parser)


def run(arguments: argparse.Namespace) -> int:
    file, line = file_and_line(arguments.at)
    if (arguments.set_limit or 0) < 0:
        raise UsageError(f"--set-limit cannot be negative, but is {arguments.set_limit}")
    config, options = config_of(arguments), build_options(arguments)
    check_destination(arguments.output, arguments.sources)
    if names_saved_report(arguments.sources):
        raise UsageError("a saved report cannot answer a query; name the sources", arguments.sources[0])
    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases)
        question = (file, line, arguments.expr, arguments.alias, arguments.why, arguments.format)
        key = cache_key(loaded, config, *question, arguments.set_limit)
        answer = key and loaded.cache.get(key)
        if not answer:
            result = analyze_or_recall(loaded, config, phases)
            phases.announce("query")
            answer = _answer(result, file, line, arguments).encode("utf-8", "surrogateescape")
            if key:
                loaded.cache.put(key, answer)
    write_output(arguments.output, answer, loaded.inputs)
    return 0


def _answer(result: Result, file: str, line: int, arguments: argparse.Namespace) -> str:
    from cpa.query.forms import as_json, as_text

    expr = arguments.expr
    alias = None if arguments.alias is None else result.alias(file, line, expr, arguments.alias)
    targets = alias.first if alias else result.points_to(file, line, expr)
    why = None if arguments.why is None else result.why(file, line, expr, arguments.why)
    if arguments.format == "json":
        return as_json(result.report, targets, alias, why)
    return as_text(result.report, targets, alias, why, arguments.set_limit)
