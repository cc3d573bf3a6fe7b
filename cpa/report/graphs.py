"""The call graph and the points-to graph of a report.

Each is built as plain data, which `call_graph` and `points_to_graph` hand to networkx. That import is
slow, so it waits until a graph is asked for. `dot` draws this call graph, and the smaller `sketch`.
"""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cpa.errors import UsageError
from cpa.report.model import FunctionSummary, Report

if TYPE_CHECKING:
    import networkx

Attributes = dict[str, Any]


@dataclass
class CallGraph:
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: dict[tuple[str, str], Attributes] = field(default_factory=dict)


@dataclass
class PointsToGraph:
    """Edges are given as `Report.sets` indexes, since spelled out they can run to millions."""

    nodes: dict[str, Attributes] = field(default_factory=dict)
    targets: dict[str, int] = field(default_factory=dict)


def call_graph(report: Report, function: str | None = None) -> networkx.DiGraph[str]:
    """Who may call whom; with `function`, only the calls into it and out of it.

    A node has `defined` (false for a library function), `reachable`, `file` and `line`. An edge has
    `direct` and `indirect`, either or both true, and `sites`, a list of (file, line, column).
    """
    graph = build_call_graph(report, function)
    result = _networkx_graph(graph.nodes)
    result.add_edges_from((*edge, attributes) for edge, attributes in graph.edges.items())
    return result


def points_to_graph(report: Report, function: str | None = None) -> networkx.DiGraph[str]:
    """What each variable and region may ever point to; with `function`, what that function can reach.

    A node has `kind`, `object`, `offset`, `file` and `line`, as a region does. A local whose address
    is never taken is no region, and has the kind "variable".
    """
    graph = build_points_to_graph(report, function)
    result = _networkx_graph(graph.nodes)
    for name, targets in graph.targets.items():
        result.add_edges_from((name, report.regions[target].name) for target in report.sets[targets])
    return result


def _networkx_graph(nodes: dict[str, Attributes]) -> networkx.DiGraph[str]:
    import networkx

    graph: networkx.DiGraph[str] = networkx.DiGraph()
    graph.add_nodes_from(nodes.items())
    return graph


def find_function(report: Report, name: str) -> str:
    """The report's name for a function, which has a file in front if two statics share `name`."""
    known = {function.name for function in report.functions}
    known.update(callee for call in report.calls for callee in call.callees)
    if name in known:
        return name
    statics = sorted(other for other in known if other.endswith(f":{name}"))
    if len(statics) == 1:
        return statics[0]
    if statics:
        raise UsageError(f"several functions are named {name}; choose from {', '.join(statics)}")
    close = difflib.get_close_matches(name, sorted(known))
    advice = f"; did you mean {' or '.join(close)}?" if close else ""
    raise UsageError(f"the program has no function {name}{advice}")


def find_defined_function(report: Report, name: str) -> FunctionSummary:
    name = find_function(report, name)
    for function in report.functions:
        if function.name == name:
            return function
    raise UsageError(f"{name} has no body in the program")


def build_call_graph(report: Report, function: str | None = None) -> CallGraph:
    focus = None if function is None else find_function(report, function)
    graph = CallGraph()
    for call in report.calls:
        for callee in call.callees:
            if focus in (None, call.function, callee):
                edge = graph.edges.setdefault(
                    (call.function, callee), {"direct": False, "indirect": False, "sites": []}
                )
                edge["indirect" if call.indirect else "direct"] = True
                edge["sites"].append((call.file, call.line, call.column))
    defined = {summary.name: summary for summary in report.functions}
    reached = {
        callee
        for call in report.calls
        if call.function not in defined or defined[call.function].reachable
        for callee in call.callees
    }
    roots = defined if focus is None else [focus]
    for name in dict.fromkeys([*roots, *(end for edge in graph.edges for end in edge)]):
        summary = defined.get(name)
        graph.nodes[name] = {
            "defined": summary is not None,
            "reachable": summary.reachable if summary else name in reached,
            "file": summary.file if summary else None,
            "line": summary.line if summary else None,
        }
    return graph


def build_points_to_graph(report: Report, function: str | None) -> PointsToGraph:
    focus = None if function is None else find_function(report, function)
    graph = PointsToGraph()
    contents = dict(report.contents)
    variables = [variable for variable in report.variables if focus in (None, variable[0])]
    roots = list(contents) if focus is None else pointers_used_by(report, focus, contents)
    root_sets = [targets for _, _, targets in variables]
    root_sets += [site.targets for site in report.accesses if site.function == focus]
    taken = {region.name for region in report.regions}
    for owner, variable, targets in variables:
        name = f"{owner}::{variable}"
        while name in taken:  # a variable of the same name in another block
            name += "'"
        taken.add(name)
        graph.nodes[name] = {"kind": "variable", "object": name, "offset": 0, "file": None, "line": None}
        graph.targets[name] = targets
    for index in _reachable_regions(report, contents, roots, root_sets):
        region = report.regions[index]
        graph.nodes[region.name] = {
            key: getattr(region, key) for key in ("kind", "object", "offset", "file", "line")
        }
        if index in contents:
            graph.targets[region.name] = contents[index]
    return graph


def pointers_used_by(report: Report, function: str, contents: dict[int, int]) -> list[int]:
    """The pointers in memory that a function owns or names."""
    named = {site.targets for site in report.named_accesses if site.function == function}
    for site in report.accesses:  # `table[i]` counts as an access through a pointer
        if site.function == function and (members := report.sets[site.targets]):
            objects = {report.regions[index].object for index in (members[0], members[-1])}
            if len(objects) == 1 and site.expr.startswith(objects.pop().rpartition(":")[2] + "["):
                named.add(site.targets)
    return [
        *(index for targets in named for index in report.sets[targets] if index in contents),
        *(index for index in contents if report.regions[index].object.startswith(f"{function}::")),
    ]


def _reachable_regions(
    report: Report,
    contents: dict[int, int],
    roots: Iterable[int],
    root_sets: Iterable[int],
) -> list[int]:
    """The roots and all they lead to. A pointer into an object reaches each pointer stored in it."""
    sets = report.sets
    holders: dict[str, list[int]] = {}
    for index in contents:
        holders.setdefault(report.regions[index].object, []).append(index)
    seen_sets = set(root_sets)
    seen = set(roots).union(*(sets[targets] for targets in seen_sets))
    pending = list(seen)
    while pending:
        for holder in holders.pop(report.regions[pending.pop()].object, ()):
            seen.add(holder)
            if contents[holder] not in seen_sets:
                seen_sets.add(contents[holder])
                fresh = set(sets[contents[holder]]) - seen
                seen |= fresh
                pending += fresh
    return sorted(seen)
