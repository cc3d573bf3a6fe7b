"""The text form: an overview, each function with its accesses and calls by line, notes and statistics."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from cpa.report import summary
from cpa.report.escapes import printable
from cpa.report.graphs import find_defined_function
from cpa.report.model import FunctionSummary, Report
from cpa.report.overview import overview
from cpa.report.sets import DEFAULT_LIMIT, SetNames
from cpa.report.sites import Site, describe_effects, describe_line, sites_in_order

_WIDTH = 100  # a description wider than this gets a line for each of its parts


def render_text(report: Report, limit: int = DEFAULT_LIMIT) -> str:
    """The report for reading, with at most `limit` names per set."""
    functions = _functions(report, SetNames(report, limit))
    return _joined([*overview(report), "", *functions, *_notes(report), *_statistics(report)])


def render_overview(report: Report) -> str:
    """The start of `render_text`."""
    return _joined(overview(report))


def render_function(report: Report, name: str, limit: int = DEFAULT_LIMIT) -> str:
    """One function's part of `render_text`, with the diagnostics that bear on it."""
    function = find_defined_function(report, name)
    sites = [site for site in sites_in_order(report) if site.function == function.name]
    notes = [f"{d.file}:{d.line}: {d.message} [{d.code}]" for d in summary.diagnostics_of(report, function)]
    return _joined([*_function(function, sites, SetNames(report, limit)), *[""] * bool(notes), *notes])


def _joined(lines: Sequence[str]) -> str:
    return "\n".join(map(printable, lines)) + "\n"


def _functions(report: Report, names: SetNames) -> Iterator[str]:
    sites_of: dict[str, list[Site]] = {}
    for site in sites_in_order(report):
        sites_of.setdefault(site.function, []).append(site)
    for function in sorted(report.functions, key=lambda function: (function.file, function.line)):
        yield from _function(function, sites_of.pop(function.name, []), names)
        yield ""
    for name, sites in sites_of.items():  # such as those in an initializer, outside any function
        yield f"{name or 'outside any function'} ({sites[0].file})"
        yield from _sites(sites, sites[0].file, names)
        yield ""


def _function(function: FunctionSummary, sites: list[Site], names: SetNames) -> Iterator[str]:
    heading = f"{function.name} ({function.file}:{function.line})"
    if not function.reachable:
        yield f"{heading} is never called"
        return
    yield heading
    yield from _description("  ", describe_effects(function, names), hanging=0)
    yield from _sites(sites, function.file, names)


def _sites(sites: list[Site], home_file: str, names: SetNames) -> Iterator[str]:
    for (file, line), group in groupby(sites, key=lambda site: (site.file, site.line)):
        margin = f"{line:>6}  " if file == home_file else f"  {file}:{line}  "
        for parts in describe_line(group, names):
            yield from _description(margin, parts, hanging=2)
            margin = " " * len(margin)


def _description(margin: str, parts: Sequence[str], hanging: int) -> Iterator[str]:
    joined = margin + "  ".join(parts)
    if len(joined) <= _WIDTH:
        yield joined
        return
    yield margin + parts[0]
    for part in parts[1:]:
        yield " " * (len(margin) + hanging) + part


def _notes(report: Report) -> Iterator[str]:
    for note in summary.notes(report):
        yield note.heading
        for entry in note.entries:
            yield f"  {entry}"
        yield ""


def _statistics(report: Report) -> Iterator[str]:
    rows = summary.statistics(report)
    width = max(len(label) for label, _ in rows)
    yield f"Statistics ({summary.options_line(report)})"
    for label, figure in rows:
        yield f"  {label:<{width}}  {figure}"
