"""`cpa compare`: parse once, and measure a grid of analyses, heap and memory models, and path lengths."""

from __future__ import annotations

import argparse
import itertools
import os

from cpa.analysis.config import ANALYSES, HEAP_MODELS, MEMORY_MODELS, Config
from cpa.cli import BAD_INPUT, INTERNAL_ERROR
from cpa.cli.options import add_inference_options, add_source_options, build_options
from cpa.cli.output import check_destination, complain, warn, write_output
from cpa.cli.progress import shown_phases
from cpa.compare import tables
from cpa.compare.grid import compare
from cpa.compare.isolation import Limits, physical_memory_bytes
from cpa.compare.plot import plot_format, render_plot
from cpa.errors import UsageError
from cpa.frontend.load import load

_RENDERERS = {"text": tables.render_text, "json": tables.render_json, "csv": tables.render_csv}
# Running out of time or memory is a measurement. These are faults.
_EXIT_STATUS = {"refused": BAD_INPUT, "crashed": INTERNAL_ERROR}
_LARGEST_LIMIT = 1e9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    add = parser.add_argument_group("the grid", "A list is separated by commas.").add_argument
    add("--heap", type=_names, action="extend", metavar="LIST", help=f"(default: {','.join(HEAP_MODELS)})")
    add("--paths", type=_lengths, action="extend", metavar="LIST", help="path lengths (default: 0,1,2)")
    add(
        "--memory",
        type=_memory_models,
        action="extend",
        metavar="LIST",
        help=f"of {', '.join(MEMORY_MODELS)} (default: typed, or bytes under -fno-strict-aliasing)",
    )
    add(
        "--analysis",
        type=_names,
        action="extend",
        metavar="LIST",
        help=f"of {', '.join(ANALYSES)} (default: flow)",
    )
    add("--allocator", action="append", default=[], metavar="NAME", help="for the --heap large rows")
    add_inference_options(add)
    add("--no-budget", action="store_true", help="never trade precision for time, however large the input")
    add("--time-limit", type=_limit, default=600.0, metavar="SECONDS", help="for each row (default: 600)")
    add("--memory-limit", type=_limit, metavar="MB", help="for each row (default: 3/4 of the machine's)")
    add = parser.add_argument_group("the output").add_argument
    add("--format", choices=tuple(_RENDERERS), default="text", help="(default: text)")
    add("-o", "--output", metavar="FILE", help="instead of standard output")
    add("--plot", metavar="FILE", help="also draw time against precision, as .png, .svg or .pdf")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _memory_models(text: str) -> list[str]:
    if "" in (names := _names(text)):
        raise argparse.ArgumentTypeError(f"expected names such as typed,bytes, not {text!r}")
    return names


def _lengths(text: str) -> list[int]:
    try:
        return [int(name) for name in _names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected whole numbers such as 0,1,2, not {text!r}") from None


def _limit(text: str) -> float:
    try:
        if 0 < float(text) <= _LARGEST_LIMIT:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number above 0 and up to a billion, not {text!r}")


def _configs(arguments: argparse.Namespace) -> list[Config]:
    grid = itertools.product(
        arguments.analysis or ["flow"],
        arguments.memory or [""],
        arguments.heap or HEAP_MODELS,
        arguments.paths or range(3),
    )
    return [
        Config(
            analysis=analysis,
            heap=heap,
            paths=paths,
            allocators=tuple(arguments.allocator) if heap == "large" else (),
            budget=not arguments.no_budget,
            memory=memory,
            infer_allocators=heap != "large" or not arguments.no_infer_allocators,
            not_allocators=tuple(arguments.not_allocator) if heap == "large" else (),
        )
        for analysis, memory, heap, paths in dict.fromkeys(grid)
    ]


def run(arguments: argparse.Namespace) -> int:
    configs, options = _configs(arguments), build_options(arguments)
    memory = arguments.memory_limit * 2**20 if arguments.memory_limit else physical_memory_bytes() * 3 / 4
    image_format = None if arguments.plot is None else plot_format(arguments.plot)
    destinations = [path for path in (arguments.output, arguments.plot) if path is not None]
    if len(set(map(os.path.realpath, destinations))) < len(destinations):
        raise UsageError("-o and --plot name the same file", arguments.plot)
    for path in destinations:
        check_destination(path, arguments.sources)
    with shown_phases() as phases:
        loaded = load(arguments.sources, options, phases)
        for path in destinations:
            check_destination(path, loaded.inputs)
        comparison = compare(loaded, configs, Limits(arguments.time_limit, int(memory)), phases)
    warn(loaded.program.diagnostics)
    write_output(arguments.output, _RENDERERS[arguments.format](comparison), loaded.inputs)
    if image_format:
        write_output(arguments.plot, render_plot(comparison.rows, image_format), loaded.inputs)
    faults = [row for row in comparison.rows if row.status in _EXIT_STATUS]
    for reason in dict.fromkeys(row.reason for row in faults):
        complain(f"error: {reason}")
    return max((_EXIT_STATUS[row.status] for row in faults), default=0)
