"""The kills that need no alias information, computed once before the iteration.

Only a store that names a global kills. One through a pointer would need the solution, and one to a local
gains nothing, since a local's values come from within its function's own call.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpa.analysis.constraints.template import CALL, CONSTANT, LONG_JUMP, Template
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.memory.locations import Locations

Cell = tuple[int, int]
"""A location, and the size of an access there."""


class CallKills(NamedTuple):
    """The cells that a function overwrites on every path..."""

    forward: frozenset[Cell]  # from its entry to a call
    backward: frozenset[Cell]  # from that call to its exit


def call_kills(
    template: Template, locations: Locations, is_one_place: Callable[[int, int], bool]
) -> dict[int, CallKills]:
    """By call node. A call that kills nothing is left out."""
    written = _named_globals(template, locations, is_one_place) if template.calls else {}
    if not written:
        return {}
    predecessors: list[list[int]] = [[] for _ in template.successors]
    for block, successors in enumerate(template.successors):
        for following in successors:
            predecessors[following].append(block)
    backwards = [events[::-1] for events in template.events]
    forward = _surely_written(template, template.events, template.successors, [0], written)
    backward = _surely_written(template, backwards, predecessors, list(template.returning), written)
    everything = frozenset(written.values())  # after a call that no return follows
    found = {node: CallKills(cells, backward.get(node, everything)) for node, cells in forward.items()}
    return {node: kills for node, kills in found.items() if kills.forward or kills.backward}


def leaving_by_long_jump(graph: CallGraph) -> set[int]:
    """The instances that control may leave in the middle, skipping the kills on the way to their exit."""
    jumping: set[int] = set()
    for component in graph.bottom_up():
        if any(
            LONG_JUMP in instance.template.kinds or not jumping.isdisjoint(graph.callees[instance.index])
            for instance in component
        ):
            jumping.update(instance.index for instance in component)
    return jumping if jumping.isdisjoint(graph.concurrent) else set(range(len(graph.instances)))


def _named_globals(
    template: Template, locations: Locations, is_one_place: Callable[[int, int], bool]
) -> dict[int, Cell]:
    written = {}
    for node in template.complete_stores:
        address, size = template.inputs[node][0], template.details[node]
        if template.kinds[address] == CONSTANT and locations.size(template.details[address]) == 1:
            (location,) = locations.members(template.details[address])
            if locations.made(location).frame is None and is_one_place(location, size):
                written[node] = (location, size)
    return written


def _surely_written(
    template: Template,
    events: Sequence[list[int]],
    edges: Sequence[list[int]],
    starts: list[int],
    written: dict[int, Cell],
) -> dict[int, frozenset[Cell]]:
    """For each call that `edges` lead to from `starts`, the cells written on every way there."""
    arriving: dict[int, frozenset[Cell]] = dict.fromkeys(starts, frozenset())
    at_calls = {}
    pending = starts.copy()
    while pending:
        block = pending.pop()
        cells = arriving[block]
        for node in events[block]:
            if node in written:
                cells |= {written[node]}
            elif template.kinds[node] == CALL:
                at_calls[node] = cells
        for following in edges[block]:
            before = arriving.get(following)
            if before is None or not before <= cells:
                arriving[following] = cells if before is None else before & cells
                pending.append(following)
    return at_calls
