"""Deferred evaluation: a simple assignment `p = q` waits until the iteration reads `p`, or is over.

The paper knows three types of assignment. `p = &x` is evaluated once, since its nodes are constants. One
with a dereference is iterated. `p = q` between registers is no node at all, and between variables in memory
it is deferred here: its load is held back, so that nothing flows through it while nobody would look.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache

from cpa.analysis.constraints.template import CONSTANT, LOAD, MOVE, STORE, Template
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.locations import Category

Read = tuple[int, int, int]
"""A load node, its pointer and its size."""


class DeferredAssignments:
    def __init__(self, bound: Solution) -> None:
        locations = self._locations = bound.instances.locations
        self._assigned: dict[int, list[int]] = {}  # by load node: the objects that it is assigned to
        loads_of = cache(_simple_loads)
        for instance in bound.reached:
            for node, addresses in loads_of(instance.template).items():
                members = locations.occurring(addresses)
                self._assigned[instance.base + node] = [locations.object_of(each) for each in members]
        symbols = {locations.objects[owner].symbol for found in self._assigned.values() for owner in found}
        self._in_assigned = Category(locations, lambda made: made.symbol in symbols)
        self._waiting: dict[int, list[Read]] = defaultdict(list)  # by the object assigned to
        self._read_objects: set[int] = set()
        self._read_pointers: set[int] = set()

    def due(self, read: Read) -> list[Read]:
        """The reads to make now: none if this one can wait, else it and those whose results it may see."""
        assigned = self._assigned.get(read[0])
        if assigned is not None and self._read_objects.isdisjoint(assigned):
            for owner in assigned:
                self._waiting[owner].append(read)
            return []
        reads = [read]
        for _, pointer, _ in reads:
            if pointer not in self._read_pointers:
                self._read_pointers.add(pointer)
                for location in self._locations.members(self._in_assigned[pointer]):
                    owner = self._locations.object_of(location)
                    self._read_objects.add(owner)
                    reads += self._waiting.pop(owner, ())
        return reads

    def expand(self) -> list[Read]:
        """All that still wait. Nothing is deferred after this."""
        reads = [read for waiting in self._waiting.values() for read in waiting]
        self._waiting.clear()
        self._assigned.clear()
        return reads


def _simple_loads(template: Template) -> dict[int, list[int]]:
    """The loads of a variable whose value is only stored in variables, with the addresses of those."""
    kinds, inputs = template.kinds, template.inputs
    leaving = {template.result, *(argument for call in template.calls for argument in call.arguments)}
    found = {}
    for node in (
        node for node, kind in enumerate(kinds) if kind == LOAD and kinds[inputs[node][0]] == CONSTANT
    ):
        carrying, stores = [node], []
        for each in carrying:  # a move may relabel the value on its way
            carrying += [user for user in template.users[each] if kinds[user] == MOVE]
            stores += [user for user in template.users[each] if kinds[user] != MOVE]
        is_simple = all(kinds[user] == STORE and kinds[inputs[user][0]] == CONSTANT for user in stores)
        if stores and is_simple and leaving.isdisjoint(carrying):
            found[node] = [template.details[inputs[user][0]] for user in stores]
    return found
