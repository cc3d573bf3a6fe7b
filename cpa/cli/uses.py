"""`cpa uses`: where a variable, a region or a struct's member is written, read or pointed at."""

from __future__ import annotations

import argparse

from cpa.cli.asking import add_shared_options, report_and_inputs, screenful, write_list
from cpa.cli.output import complain
from cpa.query.listings import uses_as_text
from cpa.query.uses import KINDS, Uses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question", "Without a kind of use, all are listed.").add_argument
    add("--of", required=True, metavar="NAME", help="a variable, a region, or a member: 'struct job.freecb'")
    add("--writes", action="store_true", help="the stores and library calls that may write it")
    add("--reads", action="store_true", help="the loads and library calls that may read it")
    add("--pointers", action="store_true", help="the expressions that may point at it")
    add_shared_options(parser)


def run(arguments: argparse.Namespace) -> int:
    kinds = [kind for kind in KINDS if getattr(arguments, f"{kind}s")]
    report, _ = source = report_and_inputs(arguments)
    question = Uses(report, arguments.of)
    uses = question.find(kinds or KINDS)
    write_list(arguments, "uses", uses, uses_as_text, screenful(arguments), source)
    if arguments.format == "text":
        if not uses:
            complain(f"no {' or '.join(kinds) or 'use'} of {arguments.of} in code that is reached")
        for note in question.notes:
            complain(f"note: {note}")
    return 0
