"""`cpa optimize`: rewrite the program so that it makes fewer loads and stores."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace

from cpa.api import analyze_loaded
from cpa.cli.options import add_analysis_options, add_source_options, build_options, config_of
from cpa.cli.output import check_destination, complain, warn, write_output, write_tree
from cpa.cli.progress import shown_phases
from cpa.errors import UsageError
from cpa.frontend.load import load
from cpa.optimize import PASSES, Facts, optimize_units, remarks
from cpa.optimize.linking import LINK_FLAGS_FILE, link_files
from cpa.optimize.passes import parse_passes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCES [options] -o FOLDER"
    add_source_options(parser)
    add_analysis_options(parser)
    add = parser.add_argument_group("the output").add_argument
    add(
        "-o",
        "--output",
        metavar="FOLDER",
        required=True,
        help="gets a .c file for each unit, compile_commands.json, remarks.txt and remarks.json",
    )
    add("--passes", default=",".join(PASSES), metavar="A,B", help="which passes run (default: %(default)s)")
    add("--format", choices=("text", "json"), help="also print the remarks on standard output")


def run(arguments: argparse.Namespace) -> int:
    config, options, passes = config_of(arguments), build_options(arguments), parse_passes(arguments.passes)
    # Two blocks of a pool may be the same bytes in turn, so accesses to them must keep their order.
    config = replace(config, infer_allocators=False)
    folder = arguments.output
    if folder == "-":
        raise UsageError("the output is several files, so -o must name a folder")
    check_destination(folder, folder=True)
    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases)
        report = analyze_loaded(loaded, config, phases).report
        with phases.timed("optimize"):
            optimized = optimize_units(loaded.units, Facts(report, loaded.program), passes, options.jobs)
    warn(report.diagnostics)
    forms = {
        "text": remarks.render_text(optimized.remarks),
        "json": remarks.render_json(optimized.remarks, report.config, passes),
    }
    files = optimized.files(folder) | {"remarks.txt": forms["text"], "remarks.json": forms["json"]}
    linking = link_files(loaded.units, loaded.relink, folder)
    write_tree(folder, files | linking, loaded.inputs)
    if arguments.format:
        write_output(None, forms[arguments.format])
    complain(remarks.summary(optimized.remarks))
    if linking:
        complain(f"link the program with @{os.path.join(folder, LINK_FLAGS_FILE)}")
    return 0
