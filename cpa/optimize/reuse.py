"""Decides what becomes of each access. The safety of every pass rests on this file.

A path is *available* where its temporary is sure to hold its value: on every way there, an event has defined
the temporary and none has since killed the path. A load of an available path is redundant. A definition
*saves* the value only if some redundant load can go on to use it; a deferred store always does.
"""

from __future__ import annotations

from cpa.optimize import dataflow
from cpa.optimize.graph import Event, Graph, Kind
from cpa.optimize.kills import Kills
from cpa.optimize.passes import FORWARD, PRE, RLE
from cpa.optimize.promotion import dirtiness


def choose_definitions(graph: Graph, kills: Kills, passes: frozenset[str]) -> None:
    """Lets those events define their temporary that the selected passes take values from."""
    from_loads, from_stores = RLE in passes or PRE in passes, FORWARD in passes
    for event in graph.events():
        if not from_stores:
            event.equality, event.copies_itself = 0, False
        if event.path is None or event.added:
            continue
        if event.kind is Kind.LOAD:
            for_store = from_stores and event.store is not None
            event.defines = event.may_define and (from_loads or for_store or event.promoted)
        else:
            event.defines = event.may_define and (from_stores or event.promoted)
            # The store may change its own address, or the value that it is said to have stored.
            moved = kills.moved_by(event)
            event.defines = event.defines and not moved & event.path.bit
            event.equality &= ~moved


def availability(event: Event) -> tuple[int, int]:
    made = event.path.bit if event.defines and event.path is not None else 0
    return event.kills, made | event.equality


def find_redundant(graph: Graph) -> None:
    blocks = graph.blocks
    available = dataflow.forward(blocks, dataflow.summarised(blocks, availability), on_every_path=True)
    dirty = dataflow.forward(blocks, dataflow.summarised(blocks, dirtiness), on_every_path=False)
    for block, known, newer in zip(blocks, available.at_start, dirty.at_start, strict=True):
        for event in block.events:
            if event.path is not None:
                _decide(event, event.path.bit, known, newer)
                cleared, made = dirtiness(event)
                newer = newer & ~cleared | made
            cleared, made = availability(event)
            known = known & ~cleared | made
    for block in reversed(blocks):
        for event in reversed(block.events):
            _drop_address(event)


def _decide(event: Event, bit: int, available: int, dirty: int) -> None:
    if event.kind is Kind.LOAD:
        event.redundant = bool(available & bit) and not _address_defines(event)
        event.guarded = bool(dirty & bit) and not event.redundant
    elif not event.added and not event.deferred and (event.equality & available or event.copies_itself):
        event.redundant = not _address_defines(event)


def _address_defines(event: Event) -> bool:
    """Whether dropping the lvalue would drop a definition that later loads count on."""
    return any(inner.defines and not inner.redundant and not inner.lifted for inner in event.nested())


def _drop_address(event: Event) -> None:
    if event.store is not None:  # `x += y` computes the address for its store, or else for its load
        is_dropped = event.store.deferred and event.redundant
    else:
        is_dropped = event.redundant or event.deferred or (event.dropped and not event.lifted)
    for inner in event.inner:
        inner.dropped = is_dropped


def find_saves(graph: Graph) -> None:
    """Liveness of the temporaries, in which a use counts only if the event that makes it does anything."""
    at_start = [0] * len(graph.blocks)
    changed = True
    while changed:
        changed = False
        for block in reversed(graph.blocks):
            live = 0
            for following in block.successors:
                live |= at_start[following.number]
            for event in reversed(block.events):
                if event.path is not None:
                    live = _live_before(event, event.path.bit, live)
            if live != at_start[block.number]:
                at_start[block.number], changed = live, True


def _live_before(event: Event, bit: int, live: int) -> int:
    if event.kind is Kind.STORE:
        event.saves = event.deferred or (event.defines and bool(live & bit))
        return live & ~bit if event.defines else live
    feeds_store = event.store is not None and event.store.saves
    event.saves = event.defines and not event.redundant and (feeds_store or bool(live & bit))
    if event.added and event.defines:  # it is left out unless it saves
        for inner in event.nested():
            inner.dropped = not event.saves
    if event.saves and event.store is not None:  # its address is printed twice, so it had better be cheap
        for inner in event.inner:
            live |= inner.path.bit if inner.path is not None and inner.lifted else 0
    if event.redundant:
        return live if event.dropped or (event.added and event.defines) else live | bit
    return live & ~bit if event.defines else live
