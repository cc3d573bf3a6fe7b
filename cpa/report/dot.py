"""Draws the call graph or the points-to graph in Graphviz's DOT language.

Nodes have numbered ids and carry their name as a label, so that no name can upset the syntax.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from cpa.errors import UsageError
from cpa.report.escapes import printable
from cpa.report.graphs import Attributes, build_call_graph, build_points_to_graph, find_function
from cpa.report.model import Report
from cpa.report.sets import DEFAULT_LIMIT, SetNames, shown_count

GRAPHS = ("calls", "points-to")

_LONGEST_LABEL = 200  # Graphviz refuses very long strings and very wide nodes
# By the most statements that each suits. Layers read best, but take Graphviz minutes on a large graph.
_LAYOUTS = (
    (1_500, "rankdir=LR"),
    (20_000, "layout=sfdp, overlap=false, outputorder=edgesfirst"),
    (math.inf, "layout=sfdp, overlap=scale, outputorder=edgesfirst"),
)
_INDIRECT = 'style=dashed, color="#c2410c"'
_DIRECT_AND_INDIRECT = 'color="black:invis:#c2410c"'
_FILLS = {
    "variable": "#ffffff",
    "local": "#dcfce7",
    "global": "#dbeafe",
    "heap": "#ffedd5",
    "string": "#fef9c3",
    "function": "#f3e8ff",
    "external": "#e5e7eb",
}


def render_dot(
    report: Report, graph: str = "calls", function: str | None = None, limit: int = DEFAULT_LIMIT
) -> str:
    """One of `GRAPHS`, for the program or one function. A pointer gets at most `limit` edges."""
    if graph not in GRAPHS:
        raise UsageError(f"unknown graph {graph!r}; choose from {', '.join(GRAPHS)}")
    focus = None if function is None else find_function(report, function)
    body = list(_calls(report, focus) if graph == "calls" else _points_to(report, focus, limit))
    layout = next(layout for most, layout in _LAYOUTS if len(body) <= most)
    lines = [
        f'graph [{layout}, fontname="Helvetica"];',
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname="Helvetica", height=0.3];',
        *body,
    ]
    return f'digraph "{graph}" {{\n' + "".join(f"  {line}\n" for line in lines) + "}\n"


def _label(name: str) -> str:
    text = printable(name)
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}...{text[-_LONGEST_LABEL // 2 :]}"
    # Graphviz reads backslash escapes and HTML entities in a label.
    return 'label="' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def _calls(report: Report, focus: str | None) -> Iterator[str]:
    graph = build_call_graph(report, focus)
    ids = {name: f"n{number}" for number, name in enumerate(graph.nodes)}
    for name, node in graph.nodes.items():
        yield f"{ids[name]} [{', '.join([_label(name), *_function_style(node, name == focus)])}];"
    for (caller, callee), edge in graph.edges.items():
        style = f" [{_DIRECT_AND_INDIRECT if edge['direct'] else _INDIRECT}]" if edge["indirect"] else ""
        yield f"{ids[caller]} -> {ids[callee]}{style};"


def _function_style(node: Attributes, in_focus: bool) -> Iterator[str]:
    if not node["defined"]:
        yield f'fillcolor="{_FILLS["external"]}"'
    if not node["reachable"]:
        yield "color=gray60, fontcolor=gray60"
    if in_focus:
        yield "penwidth=2.5"


def _points_to(report: Report, focus: str | None, limit: int) -> Iterator[str]:
    names = SetNames(report)
    drawn = [
        list(islice(names.in_reading_order(index), shown_count(len(members), limit)))
        for index, members in enumerate(report.sets)
    ]
    graph = build_points_to_graph(report, focus, drawn)
    ids = {name: f"n{number}" for number, name in enumerate(graph.nodes)}
    objects: dict[str, list[str]] = {}
    for name, node in graph.nodes.items():
        statement = f'{ids[name]} [{_label(name)}, fillcolor="{_FILLS[node["kind"]]}"];'
        objects.setdefault(node["object"], []).append(statement)
    for number, statements in enumerate(objects.values()):
        if len(statements) == 1:
            yield statements[0]
        else:
            yield f"subgraph cluster_{number} {{"
            yield "  color=gray60;"
            yield from (f"  {statement}" for statement in statements)
            yield "}"
    for name, targets in graph.targets.items():
        for member in drawn[targets]:
            yield f"{ids[name]} -> {ids[report.regions[member].name]};"
        if left_out := len(report.sets[targets]) - len(drawn[targets]):
            yield f'{ids[name]}_rest [label="... {left_out} more", shape=plaintext];'
            yield f"{ids[name]} -> {ids[name]}_rest [style=dotted];"
