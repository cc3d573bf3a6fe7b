"""`cpa calls`: what a function calls, what calls it, and a chain of calls from one to another."""

from __future__ import annotations

import argparse
import os
from functools import partial

from cpa.cli.asking import add_shared_options, report_and_inputs, screenful, write_list
from cpa.cli.options import file_and_line
from cpa.cli.output import complain
from cpa.errors import UsageError
from cpa.query.calls import Calls
from cpa.query.listings import calls_as_text
from cpa.query.lookups import find_source
from cpa.report.sets import DEFAULT_LIMIT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the question", "With both --from and --to, the answer is a shortest chain of calls."
    ).add_argument
    add("--from", dest="caller", metavar="FUNCTION", help="the calls in this function")
    add("--to", dest="callee", metavar="FUNCTION", help="the calls that may enter this function")
    add("--at", metavar="FILE:LINE", help="only the calls on this line")
    add("--indirect", action="store_true", help="only the calls through a pointer")
    add_shared_options(parser)


def run(arguments: argparse.Namespace) -> int:
    is_chain = arguments.caller is not None and arguments.callee is not None
    place = None if arguments.at is None else file_and_line(arguments.at)
    if is_chain and place:
        raise UsageError("--at cannot be combined with both --from and --to")
    report, _ = source = report_and_inputs(arguments)
    calls = Calls(report).find(arguments.caller, arguments.callee, arguments.indirect)
    if place:
        file = find_source(report, place[0], os.getcwd())
        calls = [call for call in calls if (call.file, call.line) == (file, place[1])]
    most = None if is_chain else screenful(arguments)
    # All the callees of one call are worth a screen, but those of many are not.
    limit = DEFAULT_LIMIT if most and sum(call.indirect for call in calls) > 1 else 0
    write_list(arguments, "calls", calls, partial(calls_as_text, limit=limit), most, source)
    if not calls and arguments.format == "text":
        chain = f"no chain of calls leads from {arguments.caller} to {arguments.callee}"
        complain(chain if is_chain else "there is no such call")
    return 0
