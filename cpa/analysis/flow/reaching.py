"""Which definitions reach each load: memory SSA without the phis.

The thesis gives every region a name at every join and call, and most of those names stay empty. Here one
bit-vector pass serves all regions at once, and a load gets the set of definitions that its phis would have
merged. Loads with equal sets share a version.

Each instance is first summarised, callees first, by what it generates and what it surely kills. What a
call does not kill therefore goes around it, and never returns to another caller. Then the states at the
entries are pushed down from the callers.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpa.analysis.constraints.template import CALL, LOAD, LONG_JUMP, SET_JUMP, STORE, Template
from cpa.analysis.flow.definitions import Definitions, Mask
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.memory.sets import bits_of, without
from cpa.ir.flow import reverse_postorder

Change = tuple[int, int]
"""Since a function's entry: the definitions made that may still hold, and those surely overwritten."""

_NO_CHANGE: Change = (0, 0)
_KEPT_WIDTH = 1 << 14  # with more definitions, states are computed twice rather than kept


class Stretch(NamedTuple):
    """A block of a control-flow graph from which the blocks without events are gone."""

    events: list[int]
    successors: list[int]
    returns: bool


class Reaching:
    def __init__(
        self,
        definitions: Definitions,
        graph: CallGraph,
        targets: dict[int, list[Instance]],
        kills: dict[int, Mask],
        stretches: dict[Template, list[Stretch]],
    ) -> None:
        self.definitions = definitions
        self.graph = graph
        self.targets = targets
        self.kills = kills
        self.stretches = stretches
        always = set(definitions.concurrent)  # every state has these, so they are not followed
        self.made = {
            node: parts.mask() for node, parts in definitions.parts.items() if parts.first not in always
        }
        self.locals = definitions.locals
        self.everything = (1 << definitions.count) - 1
        self.at_any_moment = bits_of(definitions.concurrent)
        self.may_jump_at_any_moment = any(
            LONG_JUMP in graph.instances[index].template.kinds for index in graph.concurrent
        )
        self.exits: dict[int, Change] = {}  # absent for an instance that never returns
        self.jumps: dict[int, int] = {}  # what it made that may hold at a long jump
        self.entries: dict[int, int] = {0: 0}  # absent if it is never entered, or at any moment

    def states(
        self, changing: Iterable[int] | None = None, reading: Iterable[int] | None = None
    ) -> Iterator[tuple[int, int]]:
        """Each load node that control reaches, with the bits of the definitions that may hold there.

        If given, only the instances in `changing` are summarised, and only those in `reading` entered.
        """
        kept: dict[int, dict[int, Change]] = {}
        for component in self.graph.bottom_up(changing):
            self._summarise(component, kept if self.everything.bit_length() <= _KEPT_WIDTH else {})
        for component in reversed(list(self.graph.bottom_up(reading))):
            points = {i.index: kept.pop(i.index) if i.index in kept else self.walk(i) for i in component}
            self._enter(component, points)
            for instance in component:
                if instance.index in self.entries or instance.index in self.graph.concurrent:
                    yield from self._at_loads(instance, points[instance.index])

    def state(self, instance: Instance, change: Change) -> int:
        if instance.index in self.graph.concurrent:
            return self.everything
        return without(self.entries[instance.index], change[1]) | change[0] | self.at_any_moment

    def _at_loads(self, instance: Instance, points: dict[int, Change]) -> Iterator[tuple[int, int]]:
        kinds = instance.template.kinds
        last, state = None, 0
        for node, change in points.items():
            if kinds[node] == LOAD:
                if change is not last:
                    last, state = change, self.state(instance, change)
                yield instance.base + node, state

    def _summarise(self, component: list[Instance], kept: dict[int, dict[int, Change]]) -> None:
        callers: dict[int, list[int]] = {instance.index: [] for instance in component}
        for instance in component:
            for callee in self.graph.callees[instance.index]:
                if callee in callers:
                    callers[callee].append(instance.index)
        stale = {
            index: self.graph.callees[index].copy() for index in callers
        }  # with the callees that changed
        while stale:
            for instance in component:
                index = instance.index
                if index in stale:
                    changed = stale.pop(index)
                    exit_before, jump_before = self.exits.get(index), self.jumps.get(index)
                    kept[index] = self.walk(instance, changed)
                    has_jumped = self.jumps.get(index) != jump_before
                    if has_jumped or self.exits.get(index) != exit_before:
                        for caller in callers[index]:
                            stale.setdefault(caller, []).append(index)
                    if has_jumped and SET_JUMP in instance.template.kinds:
                        stale.setdefault(index, [])

    def _enter(self, component: list[Instance], points: dict[int, dict[int, Change]]) -> None:
        entries, concurrent = self.entries, self.graph.concurrent
        stale = {index for index in points if index in entries}
        while stale:
            for instance in reversed(component):
                if instance.index not in stale:
                    continue
                stale.remove(instance.index)
                kinds, entry = instance.template.kinds, entries[instance.index]
                last, state = None, 0
                for node, change in points[instance.index].items():
                    if kinds[node] != CALL:
                        continue
                    if change is not last:
                        last, state = change, without(entry, change[1]) | change[0]
                    for target in self.targets.get(instance.base + node, ()):
                        before = entries.get(target.index)
                        after = state if before is None else before | state
                        if after != before and target.index not in concurrent:
                            entries[target.index] = after
                            if target.index in points:
                                stale.add(target.index)

    def walk(self, instance: Instance, changed: Iterable[int] = ()) -> dict[int, Change]:
        """Updates an instance's summary, and gives the change before each of its loads and calls."""
        if instance.is_dispatch:
            return self._choose(instance, changed)
        stretches = self.stretches.get(instance.template)
        if stretches is None:
            stretches = self.stretches[instance.template] = _stretches(instance.template)
        lowest, void = self.locals.get(instance.frame, (0, 0))
        arriving: list[Change | None] = [None] * len(stretches)
        arriving[0] = (0, void << lowest)
        stale = bytearray(len(stretches))
        stale[0] = 1
        points: dict[int, Change] = {}
        index = 0
        while (index := stale.find(1, index)) >= 0 or (index := stale.find(1)) >= 0:
            stale[index] = 0
            events, successors, returns = stretches[index]
            change = arriving[index]
            assert change is not None
            change = self._through(instance, events, change, points)
            if change is None:
                continue
            if returns:
                self.exits[instance.index] = _joined(self.exits.get(instance.index), change)
            for following in successors:
                before = arriving[following]
                if before is not change and (after := _joined(before, change)) != before:
                    arriving[following] = after
                    stale[following] = 1
        return points

    def _choose(self, instance: Instance, changed: Iterable[int]) -> dict[int, Change]:
        """The walk of a dispatch. It may have thousands of callees, of which only some have `changed`."""
        index, leaving, jumping = (
            instance.index,
            self.exits.get(instance.index),
            self.jumps.get(instance.index),
        )
        for callee in changed:
            if (change := self.exits.get(callee)) is not None and change != leaving:
                leaving = self.exits[index] = _joined(leaving, change)
            if (made := self.jumps.get(callee)) is not None and made != jumping:
                jumping = self.jumps[index] = (jumping or 0) | made
        is_entered = index not in self.graph.concurrent
        return {call.node: _NO_CHANGE for call in instance.template.calls} if is_entered else {}

    def _through(
        self, instance: Instance, events: list[int], change: Change, points: dict[int, Change]
    ) -> Change | None:
        kinds, base = instance.template.kinds, instance.base
        for node in events:
            kind = kinds[node]
            if kind == LOAD:
                points[node] = change
            elif kind == STORE:
                if (mask := self.kills.get(base + node)) is not None:
                    killed = mask[1] << mask[0]
                    change = (without(change[0], killed), change[1] | killed)
                if (mask := self.made.get(base + node)) is not None:
                    change = (change[0] | mask[1] << mask[0], change[1])
            elif kind == CALL:
                points[node] = change
                callee = self._callee_change(instance, node, change)
                if callee is None:
                    return None
                if callee[1]:
                    change = (without(change[0], callee[1]) | callee[0], change[1] | callee[1])
                elif callee[0]:
                    change = (change[0] | callee[0], change[1])
            elif kind == SET_JUMP:
                landed = self.everything if self.may_jump_at_any_moment else self.jumps.get(instance.index, 0)
                change = (change[0] | landed, change[1])
            else:
                self.jumps[instance.index] = self.jumps.get(instance.index, 0) | change[0]
        return change

    def _callee_change(self, instance: Instance, node: int, change: Change) -> Change | None:
        targets = self.targets.get(instance.base + node)
        if not targets or instance.template.calls[instance.template.details[node]].op.concurrent:
            return _NO_CHANGE
        joined = None
        for target in targets:
            if (jumping := self.jumps.get(target.index)) is not None:
                self.jumps[instance.index] = self.jumps.get(instance.index, 0) | change[0] | jumping
            if (leaving := self.exits.get(target.index)) is not None:
                joined = _joined(joined, leaving)
        return joined


def _joined(first: Change | None, second: Change) -> Change:
    if first is None:
        return second
    # Reusing equal integers keeps the many copies of one wide state from piling up.
    made = first[0] if first[0] is second[0] else first[0] | second[0]
    return made, first[1] if first[1] is second[1] else first[1] & second[1]


def _stretches(template: Template) -> list[Stretch]:
    """In reverse postorder, so that one sweep settles all but the loops."""
    successors, events = template.successors, template.events
    order = reverse_postorder(successors)
    is_idle = [not events[block] and block not in template.returning for block in range(len(successors))]
    is_idle[0] = False
    leads_to: dict[int, int] = {}
    for block in reversed(order):
        only = successors[block][0] if is_idle[block] and len(successors[block]) == 1 else None
        leads_to[block] = block if only is None else leads_to.get(only, block)
    following = {
        b: list(dict.fromkeys(leads_to[s] for s in successors[b])) for b in order if leads_to[b] == b
    }
    arrivals = Counter(target for targets in following.values() for target in targets)
    kept = [block for block in following if not is_idle[block] or arrivals[block] > 1]
    number = {block: index for index, block in enumerate(kept)}
    stretches = []
    for block in kept:
        reached, pending = set(), following[block].copy()
        while pending:
            target = pending.pop()
            if target in number:
                reached.add(number[target])
            else:
                pending += following[target]
        stretches.append(Stretch(events[block], sorted(reached), block in template.returning))
    return stretches
