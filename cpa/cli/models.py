"""`cpa models`: write a starting model for each function that has neither a body nor a model."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace

from cpa.cli.options import add_source_options, build_options
from cpa.cli.output import check_destination, complain, warn, write_tree
from cpa.cli.progress import shown_phases
from cpa.errors import UsageError
from cpa.frontend.drafts import draft_models
from cpa.frontend.load import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCES [options] -o DIR"
    add_source_options(parser)
    parser.add_argument_group("the output").add_argument(
        "-o",
        "--output",
        metavar="DIR",
        required=True,
        help="gets a .c file for each header; the models that are already there count, and stay as they are",
    )
    parser.set_defaults(analysis=None)


def run(arguments: argparse.Namespace) -> int:
    options, folder = build_options(arguments), arguments.output
    if folder == "-":
        raise UsageError("the output is several files, so -o must name a folder")
    check_destination(folder, folder=True)
    present = os.listdir(folder) if os.path.isdir(folder) else []
    if any(name.endswith(".c") and not name.startswith(".") for name in present):
        options = replace(options, models=(*options.models, folder))
    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases)
        if any(
            os.path.samefile(os.path.dirname(unit.file) or ".", folder) for unit in loaded.units if present
        ):
            raise UsageError(
                "this folder holds the program's own sources; models need one to themselves", folder
            )
        drafts = draft_models(loaded, present)
    warn([*(d for d in loaded.program.diagnostics if d.code != "unknown-function"), *drafts.skipped])
    if not drafts.files:
        complain("no function needs a model, so nothing was written")
        return 0
    write_tree(folder, drafts.files, loaded.inputs)
    functions = f"{drafts.function_count} function{'s' * (drafts.function_count != 1)}"
    complain(
        f"wrote models of {functions} to {', '.join(os.path.join(folder, name) for name in drafts.files)}"
    )
    complain(f"check each against its manual, and pass --models {folder}")
    return 0
