"""Adds loads where they make later ones redundant: hoisting from loops, and partial redundancy.

The placement is Dhamdhere's: find the stretches of the graph that lead from a point where a path is
available to a load of it, through points where every continuation loads it, and add a load on each edge that
joins such a stretch. So no run gets more loads, and none gets a load that it would not have made anyway.
The one exception is a promoted variable, which cannot fault and is loaded before its loop in any case.

Nothing here needs to be exact. `reuse` finds out what is really available, and removes what did not help.
"""

from __future__ import annotations

from cpa.optimize import dataflow
from cpa.optimize.additions import add, can_add
from cpa.optimize.graph import Block, Event, Graph, Kind, Loop, bits_of
from cpa.optimize.reuse import availability


def preload(graph: Graph, preloads: list[tuple[Loop, int]]) -> None:
    for loop, paths in preloads:
        for block in loop.entries:
            _add_loads(graph, block, paths)


def place_loads(graph: Graph, anywhere: bool, before_loops: bool) -> None:
    """Without `anywhere`, only loads that are invariant or promoted in a loop go in front of it."""
    blocks = graph.blocks
    available = dataflow.forward(blocks, dataflow.summarised(blocks, availability), on_every_path=True)
    exposures = dataflow.summarised(blocks, _anticipation, backward=True)
    anticipated = _anticipated(blocks, exposures, available.at_end)

    summaries = []
    wanted = [ahead & ~here for ahead, here in zip(anticipated, available.at_start, strict=True)]
    for block, (kept, loaded) in zip(blocks, exposures, strict=True):
        summaries.append((wanted[block.number] & kept & ~loaded, available.at_end[block.number]))
    stretches = dataflow.forward(blocks, summaries, on_every_path=False)

    allowed = dict.fromkeys(blocks, -1) if anywhere else _hoistable(graph, before_loops)
    for block, paths in allowed.items():
        if block.slot is not None and block.successors:
            following = block.successors[0].number
            missing = stretches.at_start[following] & wanted[following] & ~stretches.at_end[block.number]
            _add_loads(graph, block, missing & paths)


def _hoistable(graph: Graph, invariants: bool) -> dict[Block, int]:
    return {
        block: loop.promoted | (~loop.kills if invariants else 0)
        for loop in graph.loops
        for block in loop.entries
    }


def _anticipation(event: Event) -> tuple[int, int]:
    """No load moves up across anything that might not return, nor across a volatile access."""
    if event.hazards:
        return -1, 0
    if event.kind is Kind.LOAD and event.path is not None and event.path.cacheable and not event.added:
        return 0, event.path.bit
    return event.kills, 0


def _anticipated(blocks: list[Block], exposures: list[tuple[int, int]], available: list[int]) -> list[int]:
    """The paths that every run from the start of each block loads before they change."""
    exposures = list(exposures)
    for block in blocks:
        if len(block.predecessors) > 1:  # an edge without a slot cannot be given the load
            kept, made = exposures[block.number]
            for before in block.predecessors:
                if before.slot is None:
                    kept, made = kept & available[before.number], made & available[before.number]
            exposures[block.number] = kept, made
    # A load after a loop that may never end is not sure to run. The first round ignores what lies past the
    # edges that close such loops, and the second takes from them only what the first has shown.
    limits = [0 if block.may_repeat_for_ever else -1 for block in blocks]
    sure = dataflow.backward(blocks, exposures, limits).at_start
    if all(limits):
        return sure
    for block in blocks:
        if block.may_repeat_for_ever:
            limits[block.number] = -1
            for following in block.successors:
                limits[block.number] &= sure[following.number]
    return dataflow.backward(blocks, exposures, limits).at_start


def _add_loads(graph: Graph, block: Block, paths: int) -> None:
    for bit in bits_of(paths):
        sample = graph.paths[bit].sample
        if sample is not None and can_add(graph, block, sample):
            load = add(block, sample, Kind.LOAD)
            load.may_define = load.defines = True
