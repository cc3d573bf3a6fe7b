"""The points-to graph cut down to a picture: one node for each object, and only what is near a function.

A heap block that holds several types gets a node for each; see `ranking.holder_of`.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

from cpa.report.graphs import pointers_used_by
from cpa.report.model import Report
from cpa.report.ranking import Ranking, pointer_name, take_turns
from cpa.report.sets import DEFAULT_LIMIT

DEFAULT_DEPTH = 2
_READABLE = (40, 70)  # nodes and edges
_LIMITS = (DEFAULT_LIMIT, 5, 3, 2, 1)
_MOST_STRINGS = 2


@dataclass
class Node:
    label: str
    kind: str  # that of a region, or "variable" for a local that is none
    left_out: int = 0  # objects that it may point to, and has no edge to
    is_frontier: bool = False  # it holds pointers that lie beyond the depth


@dataclass
class Sketch:
    nodes: dict[str, Node] = field(default_factory=dict)
    # For each edge, the members that hold the pointer and that it points at, as in `.next` or `.p > .x`.
    edges: dict[tuple[str, str], set[str]] = field(default_factory=dict)


def sketch(report: Report, function: str | None, limit: int | None, depth: int | None) -> Sketch:
    """A node has at most `limit` edges, and lies at most `depth` pointers from the function's variables.

    For either, 0 is no bound, and None the most that keeps the picture of a function readable.
    """
    drawer = _Drawer(report, function)
    if function is None:
        return drawer.draw(DEFAULT_LIMIT if limit is None else limit, 0)
    for steps in range(DEFAULT_DEPTH, 0, -1) if depth is None else [depth]:
        for edges in _LIMITS[: -1 if depth is None and steps > 1 else None] if limit is None else [limit]:
            picture = drawer.draw(edges, steps)
            if len(picture.nodes) <= _READABLE[0] and len(picture.edges) <= _READABLE[1]:
                return picture
    return picture


class _Drawer:
    def __init__(self, report: Report, function: str | None) -> None:
        self._report = report
        self._ranking = ranking = Ranking(report)
        self._pointers: dict[str, list[tuple[str, int]]] = {}  # by node: its members, and their sets
        self._roots: dict[str, Node] = {}
        self._targets: dict[int, dict[str, set[str]]] = {}
        for region, targets in report.contents:
            holder = ranking.holders[region]
            member = report.regions[region].name.removeprefix(holder)
            self._pointers.setdefault(holder, []).append((member, targets))
        contents = dict(report.contents)
        for owner, variable, targets in report.variables:
            if function in (None, owner):
                name = f"{owner}::{variable}"
                while name in self._roots or name in ranking.regions_of:  # the same name in another block
                    name += "'"
                self._roots[name] = Node(name, "variable")
                self._pointers[name] = [("", targets)]
        for region in contents if function is None else pointers_used_by(report, function, contents):
            holder = ranking.holders[region]
            self._roots[holder] = Node(holder, ranking.kind_of(holder))
        # An object shows the members that the function itself touches before any others.
        sets = {s.targets for s in (*report.accesses, *report.named_accesses) if s.function == function}
        touched = {region for index in sets for region in report.sets[index]}
        self._used = {
            (holder := ranking.holders[each], report.regions[each].name.removeprefix(holder))
            for each in touched & contents.keys()
        }

    def draw(self, limit: int, depth: int) -> Sketch:
        picture = Sketch({name: Node(root.label, root.kind) for name, root in self._roots.items()})
        pending = deque((name, 0) for name in picture.nodes)
        while pending:
            source, distance = pending.popleft()
            if source not in self._pointers:
                continue
            if depth and distance == depth:
                picture.nodes[source].is_frontier = True
                continue
            ways = self._ways_from(source)
            for target, node in self._chosen(source, ways, limit):
                picture.edges[source, target] = ways.pop(target)
                if target not in picture.nodes:
                    picture.nodes[target] = node
                    pending.append((target, distance + 1))
            picture.nodes[source].left_out = len(ways)
        return picture

    def _ways_from(self, source: str) -> dict[str, set[str]]:
        ways: dict[str, set[str]] = {}
        for member, index in self._pointers[source]:
            for holder, inside in self._targets_of(index).items():
                labels = (f"{member} > {part}".lstrip() if part else member for part in inside)
                ways.setdefault(holder, set()).update(labels)
        return ways

    def _targets_of(self, index: int) -> dict[str, set[str]]:
        """The holders in a set, each with the places in it; an empty name is its start."""
        if index not in self._targets:
            found = self._targets[index] = {}
            for region in self._report.sets[index]:
                holder = self._ranking.holders[region]
                name = pointer_name(self._report.regions[region])
                found.setdefault(holder, set()).add(
                    "" if holder.startswith(name) else name.removeprefix(holder).removesuffix(" (start)")
                )
        return self._targets[index]

    def _chosen(self, source: str, ways: dict[str, set[str]], limit: int) -> list[tuple[str, Node]]:
        """The targets to draw. Many strings become one node, in `ways` too."""
        by_kind = self._ranking.by_kind(ways)
        strings = None
        if limit and len(by_kind["string"]) > _MOST_STRINGS:
            strings = Node(f"{len(by_kind['string'])} string literals", "string")
            merged = {
                label.partition(">")[0].strip() for each in by_kind["string"] for label in ways.pop(each)
            }
            by_kind["string"] = [f"strings of {source}"]
            ways[by_kind["string"][0]] = merged
        used = {
            holder
            for member, index in self._pointers[source]
            if (source, member) in self._used
            for holder in self._targets_of(index)
        }
        ordered = sorted(take_turns(by_kind), key=lambda holder: holder not in used)
        return [
            (
                name,
                strings if strings and name in by_kind["string"] else Node(name, self._ranking.kind_of(name)),
            )
            for name in islice(ordered, limit or None)
        ]
