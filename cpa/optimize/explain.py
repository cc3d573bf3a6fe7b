"""Writes the remarks of one function, once every decision is made.

A load that stays is worth a remark only if it would go were there no aliases and no calls. The remark then
names the nearest store or call that kills its path.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from pycparser import c_ast

from cpa.frontend.syntax import SyntaxTree, expression_text, nodes
from cpa.optimize import dataflow
from cpa.optimize.facts import EVERYTHING
from cpa.optimize.graph import Block, Event, Graph, Kind, Loop, Path, apart
from cpa.optimize.hazards import LEAVES, SYNCHRONISES
from cpa.optimize.kills import Kills
from cpa.optimize.passes import FORWARD, PRE, PROMOTE, RLE
from cpa.optimize.promotion import Refusal
from cpa.optimize.remarks import Action, Obstacle, Remark
from cpa.optimize.reuse import availability

_PLAIN_REFUSALS = {
    "asynchronous": "a signal handler or another thread may use it at any moment",
    "shape": "an exit from the loop, or the expression around the store, leaves no room for a write-back",
}


class Explainer:
    def __init__(
        self, graph: Graph, kills: Kills, tree: SyntaxTree, function: str, passes: frozenset[str]
    ) -> None:
        self._graph = graph
        self._kills = kills
        self._tree = tree
        self._function = function
        self._passes = passes
        self._certain_kills: dict[Loop, int] = {}

    def remarks(self, refusals: dict[Event, Refusal]) -> Iterator[Remark]:
        blocks = self._graph.blocks
        transfers = (_without_additions, self._without_aliases, _from_store)
        summaries = [dataflow.summarised(blocks, transfer) for transfer in transfers]
        states = [dataflow.forward(blocks, each, on_every_path=True).at_start for each in summaries]
        for block, *state in zip(blocks, *states, strict=True):
            for index, event in enumerate(block.events):
                if event.path is not None and event.path.cacheable:
                    is_whole, could_go, is_stored = (bool(bits & event.path.bit) for bits in state)
                    found = []
                    if event.kind is Kind.STORE:
                        found.append(self._about_store(event, refusals.get(event)))
                    elif event.redundant or event.added:
                        found.append(self._about_change(block, event, is_whole, is_stored))
                    if event.kind is Kind.LOAD and not event.added and not (event.redundant and is_whole):
                        found.append(self._about_kept_load(block, index, could_go))
                    yield from filter(None, found)
                for number, transfer in enumerate(transfers):
                    cleared, made = transfer(event)
                    state[number] = state[number] & ~cleared | made

    def _without_aliases(self, event: Event) -> tuple[int, int]:
        made = event.path.bit if event.defines and event.path is not None and not event.added else 0
        return self._kills.surely(event), made

    def _about_change(self, block: Block, load: Event, is_whole: bool, is_stored: bool) -> Remark | None:
        assert load.path is not None
        if load.added:
            if not load.saves or block.slot is None:
                return None
            entered = block.successors[0].loop if block.successors else None
            if entered is not None and entered is not block.loop:
                name = self._hoisting_pass(entered, load.path)
                text = "is loaded once here, before the loop"
            else:
                name, text = PRE, "is loaded here, so that a later load of it can go"
            return self._remark(load, "load-added", name, text, at=block.slot.node)
        if load.promoted:
            name, text = PROMOTE, "stays in a register throughout the loop"
        elif is_stored:
            name, text = FORWARD, "takes the value that was just stored"
        elif is_whole:
            name, text = self._first_selected(RLE, PRE, FORWARD), "is not loaded again: its value is known"
        elif block.loop is not None and not block.loop.kills & load.path.bit:
            name, text = (
                self._hoisting_pass(block.loop, load.path),
                "is invariant, and is loaded before the loop",
            )
        else:
            name, text = self._first_selected(PRE, RLE), "is loaded only on the ways here that lack its value"
        return self._remark(load, "load-removed", name, text)

    def _hoisting_pass(self, loop: Loop, path: Path) -> str:
        if loop.promoted & path.bit:
            return PROMOTE
        return self._first_selected(PRE, RLE) if loop.kills & path.bit else self._first_selected(RLE, PRE)

    def _first_selected(self, *names: str) -> str:
        return next((name for name in names if name in self._passes), PROMOTE)

    def _about_store(self, store: Event, refusal: Refusal | None) -> Remark | None:
        if store.deferred:
            return self._remark(store, "store-deferred", PROMOTE, "is stored once, when the loop is left")
        if store.redundant:
            return self._remark(store, "store-removed", FORWARD, "is not stored: it has this value already")
        if refusal is None:
            return None
        obstacle = refusal.obstacle
        if obstacle is None:
            reason = _PLAIN_REFUSALS[refusal.reason]
        elif refusal.reason == "hazard":
            reason = f"{self._describe(obstacle)} {_hazard_words(obstacle)}"
        elif refusal.reason == "reads":
            reason = f"{self._describe(obstacle)} may read it"
        else:
            reason = self._kill_words(obstacle, store)
        text = f"is stored on every iteration because {reason}"
        remark = self._remark(store, "store-kept", PROMOTE, text, obstacle)
        if obstacle is None:
            return remark._replace(cause=refusal.reason)
        is_exit = refusal.reason == "hazard" and not obstacle.hazards & SYNCHRONISES
        return remark._replace(cause="exit" if is_exit else _cause(obstacle))

    def _about_kept_load(self, block: Block, index: int, could_go: bool) -> Remark | None:
        load, loop = block.events[index], block.loop
        assert load.path is not None
        bit = load.path.bit
        is_invariant = loop is not None and not self._changed_in(loop) & bit
        name = next(
            (name for name in (RLE, PRE, PROMOTE if is_invariant else FORWARD) if name in self._passes), ""
        )
        if not name or load.dropped or not (is_invariant or could_go):
            return None
        if load.redundant and not (loop is not None and is_invariant and loop.kills & bit):
            return None  # otherwise it has only moved to another place in the loop
        if loop is not None and is_invariant and not loop.kills & bit:
            if any(inner.path and inner.path.cacheable and not inner.redundant for inner in load.inner):
                return None  # the remark on its prefix says it all
            stopper = next((e for b in loop.blocks for e in b.events if e.hazards), None)
            reason = "it might fault if the loop would not have reached it"
            if stopper is not None:
                reason += f"; {self._describe(stopper)} {_hazard_words(stopper)}"
            remark = self._remark(load, "load-kept", name, f"is not hoisted because {reason}", stopper)
            return remark._replace(cause="fault")
        killer = _nearest_killer(block, index, bit, loop if is_invariant else None)
        if killer is None:
            return None
        how_often = (
            "again in the loop" if load.redundant else "on every iteration" if is_invariant else "again"
        )
        text = f"is loaded {how_often} because {self._kill_words(killer, load)}"
        return self._remark(load, "load-kept", name, text, killer)._replace(cause=_cause(killer))

    def _changed_in(self, loop: Loop) -> int:
        if loop not in self._certain_kills:
            changed = 0
            for block in loop.blocks:
                for event in block.events:
                    changed |= self._kills.surely(event)
            self._certain_kills[loop] = changed
        return self._certain_kills[loop]

    def _kill_words(self, killer: Event, victim: Event) -> str:
        if killer.kind is Kind.INTERRUPTION:
            return "a signal handler or another thread may write it, or a part of its address"
        who = self._describe(killer)
        if killer.hazards & SYNCHRONISES:
            return f"{who} {_hazard_words(killer)}"
        if killer.writes == EVERYTHING:
            return f"{who} may write anything, for all the analysis knows"
        for part in (victim, *victim.nested()):
            if part.path and part.path.regions & killer.writes and not apart(part.extent, killer.extent):
                return f"{who} may write {'it' if part is victim else f'`{expression_text(part.node)}`'}"
        return f"{who} may write it"

    def _obstacle(self, event: Event) -> Obstacle:
        node: Any = event.node
        if type(node) is c_ast.FuncCall:
            kind, text = "call", expression_text(node.name)
        elif type(node) is nodes.Asm or type(node) is c_ast.Decl:
            kind, text = ("store", node.name) if type(node) is c_ast.Decl else ("asm", "asm")
        else:
            kinds = {Kind.LOAD: "load", Kind.STORE: "store"}
            kind, text = kinds.get(event.kind, "expression"), expression_text(node)
        return Obstacle(kind, text, *self._tree.position(node))

    def _describe(self, event: Event) -> str:
        kind, text, file, line, _ = self._obstacle(event)
        what = {"call": "the call of ", "store": "the store to ", "load": "the load of "}.get(kind, "")
        return f"{what}`{text}` at {file}:{line}"

    def _remark(
        self,
        event: Event,
        action: Action,
        pass_name: str,
        predicate: str,
        obstacle: Event | None = None,
        at: c_ast.Node | None = None,
    ) -> Remark:
        text = expression_text(event.node)
        position = self._tree.position(event.node if at is None else at)
        blame = None if obstacle is None or obstacle.kind is Kind.INTERRUPTION else self._obstacle(obstacle)
        return Remark(*position, self._function, action, pass_name, text, f"`{text}` {predicate}", "", blame)


def _without_additions(event: Event) -> tuple[int, int]:
    return (0, 0) if event.added else availability(event)


def _from_store(event: Event) -> tuple[int, int]:
    """The transfer function of "the temporary was last set by a store"."""
    is_store = event.kind is Kind.STORE and event.defines
    return event.kills, event.path.bit if is_store and event.path is not None else 0


def _cause(obstacle: Event) -> str:
    if obstacle.hazards & SYNCHRONISES:
        return "synchronisation"
    return {Kind.LOAD: "load", Kind.STORE: "store", Kind.INTERRUPTION: "asynchronous"}.get(
        obstacle.kind, "call"
    )


def _hazard_words(event: Event) -> str:
    if event.hazards & SYNCHRONISES:
        return "may synchronise with another thread or process"
    return "may exit or long-jump" if event.hazards & LEAVES else "may wait, free memory or run a handler"


def _nearest_killer(start: Block, index: int, bit: int, loop: Loop | None) -> Event | None:
    """Searches backwards from an event, and inside `loop` if there is one."""
    pending, seen = deque([(start, index)]), set()
    while pending:
        block, end = pending.popleft()
        for event in reversed(block.events[:end]):
            if event.path is not None and event.path.bit == bit and event.defines and not event.added:
                break
            if event.kills & bit and not event.added:
                return event
        else:
            for before in block.predecessors:
                if before not in seen and (loop is None or before not in loop.entries):
                    seen.add(before)
                    pending.append((before, len(before.events)))
    return None
