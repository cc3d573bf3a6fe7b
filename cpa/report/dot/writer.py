"""Draws the call graph or the points-to graph in Graphviz's DOT language.

Nodes have numbered ids and carry their name as a label, so that no name can upset the syntax.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from cpa.errors import UsageError
from cpa.report.dot.sketch import sketch
from cpa.report.escapes import printable
from cpa.report.graphs import Attributes, build_call_graph, find_function
from cpa.report.model import Report
from cpa.report.sets import name_list

GRAPHS = ("calls", "points-to")

_LONGEST_LABEL = 200  # Graphviz refuses very long strings and very wide nodes
_MOST_ON_EDGE = 2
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
    report: Report,
    graph: str = "calls",
    function: str | None = None,
    limit: int | None = None,
    depth: int | None = None,
) -> str:
    """One of `GRAPHS`, for the program or one function. `sketch` explains the limit and the depth."""
    if graph not in GRAPHS:
        raise UsageError(f"unknown graph {graph!r}; choose from {', '.join(GRAPHS)}")
    focus = None if function is None else find_function(report, function)
    body = list(_calls(report, focus) if graph == "calls" else _points_to(report, focus, limit, depth))
    layout = next(layout for most, layout in _LAYOUTS if len(body) <= most)
    lines = [
        f'graph [{layout}, fontname="Helvetica"];',
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname="Helvetica", height=0.3];',
        'edge [fontname="Helvetica", fontsize=11];',
        *body,
    ]
    return f'digraph "{graph}" {{\n' + "".join(f"  {line}\n" for line in lines) + "}\n"


def _label(*lines: str) -> str:
    return 'label="' + "\\n".join(map(_escaped, lines)) + '"'


def _escaped(name: str) -> str:
    text = printable(name)
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}...{text[-_LONGEST_LABEL // 2 :]}"
    # Graphviz reads backslash escapes and HTML entities in a label.
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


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


def _points_to(report: Report, focus: str | None, limit: int | None, depth: int | None) -> Iterator[str]:
    picture = sketch(report, focus, limit, depth)
    ids = {name: f"n{number}" for number, name in enumerate(picture.nodes)}
    for name, node in picture.nodes.items():
        rest = [f"... {node.left_out} more"] if node.left_out else []
        style = ', style="rounded,filled,dashed"' if node.is_frontier else ""
        yield f'{ids[name]} [{_label(node.label, *rest)}, fillcolor="{_FILLS[node.kind]}"{style}];'
    for (source, target), ways in picture.edges.items():
        named = sorted(filter(None, ways))
        label = f" [{_label(name_list(named, _MOST_ON_EDGE))}]" if named else ""
        yield f"{ids[source]} -> {ids[target]}{label};"
