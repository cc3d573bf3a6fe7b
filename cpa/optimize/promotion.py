"""Register promotion, after chapter 6 of Lu's thesis.

A path is promotable in a loop if the loop refers to it explicitly and never ambiguously, and it is lifted
around the outermost such loop. That covers variables, and also `b[i]` or `p->count` with an invariant
address. Stores then go to the temporary, and each exit writes it back. Where a store may not have run, a
flag decides, so no path through the program gets a store that it did not have.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.optimize import dataflow
from cpa.optimize.additions import add, can_add
from cpa.optimize.facts import Facts
from cpa.optimize.graph import Block, Event, Graph, Kind, Loop, bits_of
from cpa.optimize.hazards import LEAVES, SYNCHRONISES, YIELDS
from cpa.optimize.kills import Kills


class Refusal(NamedTuple):
    """Why the stores to a path stay in a loop. `obstacle` is the event in the way, if there is one."""

    store: Event
    reason: str  # "reads", "writes", "hazard", "asynchronous" or "shape"
    obstacle: Event | None = None


@dataclass
class Promotions:
    preloads: list[tuple[Loop, int]] = field(default_factory=list)  # what to load on the way into each loop
    refusals: dict[Event, Refusal] = field(default_factory=dict)  # by store, for its innermost loop


def promote(graph: Graph, kills: Kills, facts: Facts) -> Promotions:
    result = Promotions()
    write_backs: list[tuple[Block, int, Event]] = []
    for loop in graph.loops:
        loop.promoted = outer = loop.outer.promoted if loop.outer else 0
        accesses = [e for block in loop.blocks for e in block.events if e.path and e.path.cacheable]
        stores = {e.path.bit: e for e in reversed(accesses) if e.path and e.kind is Kind.STORE}
        scalars = sum({e.path.bit for e in accesses if e.path and e.path.variable is not None})
        lifted = scalars & ~loop.kills & ~outer
        _mark(loop.blocks, lifted)
        if candidates := sum(stores) & ~outer:
            blocks, exits = _with_exits(loop)
            events = [event for block in blocks for event in block.events]
            screen = _Screen(graph, kills, facts, stores, candidates)
            screen.check(events, exits)
            result.refusals |= {refusal.store: refusal for refusal in screen.refusals}
            lifted |= screen.remaining
            _mark(blocks, screen.remaining)
            write_backs += [(b, bit, stores[bit]) for b in exits or () for bit in bits_of(screen.remaining)]
        loop.promoted |= lifted
        result.preloads.append((loop, lifted & scalars))
    _write_back(graph, kills, write_backs)
    return result


def _mark(blocks: list[Block], paths: int) -> None:
    for block in blocks if paths else ():
        for event in block.events:
            if event.path is not None and event.path.bit & paths:
                event.promoted = True
                event.deferred = event.kind is Kind.STORE
                for inner in event.nested():  # the address may no longer be computed here
                    inner.may_define = inner.may_define and inner.lifted


def _with_exits(loop: Loop) -> tuple[list[Block], list[Block] | None]:
    """The blocks that run before a write-back could, and the slots for one: None if an exit has no slot."""
    blocks, inside = list(loop.blocks), set(loop.blocks)
    exits: list[Block] = []
    waiting: set[Block] = set()
    for block in blocks:  # also visits those that it appends
        if not block.successors:
            return loop.blocks, None
        for following in block.successors:
            if following in inside or following in exits:
                continue
            if not inside.issuperset(following.predecessors):
                waiting.add(following)
                continue
            waiting.discard(following)
            if following.slot is not None:
                exits.append(following)
            else:
                inside.add(following)
                blocks.append(following)
    return (loop.blocks, None) if waiting else (blocks, exits)


class _Screen:
    """Strikes out the paths whose stores cannot wait for the end of one loop."""

    def __init__(
        self, graph: Graph, kills: Kills, facts: Facts, stores: dict[int, Event], paths: int
    ) -> None:
        self._graph = graph
        self._kills = kills
        self._facts = facts
        self._stores = stores
        self.remaining = paths
        self.refusals: list[Refusal] = []

    def check(self, events: list[Event], exits: list[Block] | None) -> None:
        kills, paths = self._kills, self._graph.paths
        for event in events:  # an address that changes is no surprise, and needs no remark
            self.remaining &= ~kills.surely(event) | (event.path.bit if event.path else 0)
        self._refuse(kills.overlapping(self._facts.touched_at_any_moment, None), "asynchronous")
        through_pointers = sum(bit for bit in bits_of(self.remaining) if paths[bit].variable is None)
        for event in events:
            if not self.remaining:
                return
            own = event.path.bit if event.path else 0
            if event.hazards & (LEAVES | SYNCHRONISES):
                self._refuse(-1, "hazard", event)
            if event.reads:
                self._refuse(kills.overlapping(event.reads, event.extent) & ~own, "reads", event)
            if event.kind is Kind.STORE and own:
                self._refuse(kills.moved_by(event), "writes", event)
                self._refuse(0 if event.may_define else own, "shape")
            else:
                self._refuse(kills.disturbed_by(event), "writes", event)
            if event.hazards & YIELDS:  # it may free the block
                self._refuse(through_pointers, "hazard", event)
        for bit in bits_of(self.remaining):
            if not exits or not all(can_add(self._graph, block, self._stores[bit]) for block in exits):
                self._refuse(bit, "shape")

    def _refuse(self, paths: int, reason: str, obstacle: Event | None = None) -> None:
        for bit in bits_of(paths & self.remaining):
            self.refusals.append(Refusal(self._stores[bit], reason, obstacle))
        self.remaining &= ~paths


def _write_back(graph: Graph, kills: Kills, candidates: list[tuple[Block, int, Event]]) -> None:
    """Adds each write-back that a deferred store can reach, spelled like one of those stores."""
    if not candidates:
        return
    summaries = dataflow.summarised(graph.blocks, dirtiness)
    for block, bit, _ in candidates:
        kept, made = summaries[block.number]
        summaries[block.number] = kept & ~bit, made
    maybe = dataflow.forward(graph.blocks, summaries, on_every_path=False).at_start
    surely = dataflow.forward(graph.blocks, summaries, on_every_path=True).at_start
    for block, bit, sample in candidates:
        if maybe[block.number] & bit:
            store = add(block, sample, Kind.STORE)
            store.guarded = not surely[block.number] & bit
            # Its aliases change in memory only now, so no load of one may be hoisted above this.
            store.kills = kills.moved_by(store) & ~bit


def dirtiness(event: Event) -> tuple[int, int]:
    """The transfer function of "the temporary is newer than memory"."""
    if event.kind is not Kind.STORE or event.path is None:
        return 0, 0
    return event.path.bit if event.added else 0, event.path.bit if event.deferred else 0
