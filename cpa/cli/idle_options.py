"""Finds the options of a command line that will have no effect, so that none is ignored in silence."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator

from cpa.analysis.config import TYPE_BASED
from cpa.cli.options import names_saved_report

_OF_THE_LARGE_HEAP = ("--allocator", "--not-allocator", "--no-infer-allocators")
_OF_THE_ANALYSIS = ("--heap", "--paths", "--memory", "--analysis", "--no-budget", *_OF_THE_LARGE_HEAP)
_OF_THE_SOURCES = ("--cc", "--binary", "--entry", "--models", "--no-cache", "-j", "--jobs", "-v", "--verbose")
_FORMAT_OF_SUFFIX = {".html": "html", ".htm": "html", ".json": "json", ".csv": "csv", ".c": "c", ".gv": "dot"}
_FORMAT_OF_SUFFIX |= {".dot": "dot", ".ir": "ir"}
_FORMATS_THAT_USE = {  # in `cpa analyze`
    "--function": ("text", "c", "dot", "ir"),
    "--set-limit": ("text", "c", "dot", "ir"),
    "--graph": ("dot",),
    "--depth": ("dot",),
}

_Idle = Iterator[tuple[str, str]]
"""Options, each with the circumstance in which it does nothing."""


def idle_option_warnings(command: str, arguments: argparse.Namespace, formats: tuple[str, ...]) -> list[str]:
    """`formats` are the choices of the command's --format."""
    reasons: dict[str, str] = {}
    for option, reason in (*_idle_in_input(command, arguments), *_idle_in_output(command, arguments)):
        if option in arguments.given:
            reasons.setdefault(option, reason)
    warnings = [f"{option} has no effect {reason}" for option, reason in reasons.items()]
    suggested = _FORMAT_OF_SUFFIX.get(os.path.splitext(arguments.output or "")[1].lower())
    if suggested in formats and "--format" not in arguments.given and command != "optimize":
        warnings.append(f"{arguments.output} gets text; add --format {suggested} to write that instead")
    return warnings


def _idle_in_input(command: str, arguments: argparse.Namespace) -> _Idle:
    saved = "with a saved report, which is not analysed again"
    if command in ("analyze", "calls", "uses") and names_saved_report(arguments.sources):
        yield from ((option, saved) for option in (*_OF_THE_ANALYSIS, *_OF_THE_SOURCES, *arguments.flags))
    if command == "check" and arguments.report:
        yield from ((option, saved) for option in (*_OF_THE_ANALYSIS, "--entry") if option != "--allocator")
        return
    if "large" not in _values(arguments.heap or "large"):
        yield from ((option, "without --heap large") for option in _OF_THE_LARGE_HEAP)
    analyses = _values(arguments.analysis or "flow")
    if set(analyses) <= {"modref", *TYPE_BASED}:
        yield from ((option, f"with --analysis {','.join(analyses)}") for option in ("--paths", "--memory"))


def _idle_in_output(command: str, arguments: argparse.Namespace) -> _Idle:
    form = arguments.format
    if command == "analyze":
        yield from (
            (o, f"with --format {form}") for o, users in _FORMATS_THAT_USE.items() if form not in users
        )
        if form == "dot" and arguments.graph == "calls":
            yield from ((option, "without --graph points-to") for option in ("--set-limit", "--depth"))
        if arguments.function is None:
            yield "--depth", "without --function"
    elif form == "json":
        yield "--set-limit", "with --format json"
    if command == "calls" and arguments.caller is not None and arguments.callee is not None:
        yield "--indirect", "on a chain of calls, which both --from and --to ask for"


def _values(option: str | list[str]) -> list[str]:
    """`cpa compare` takes a list where the other commands take one value."""
    return [option] if isinstance(option, str) else option
