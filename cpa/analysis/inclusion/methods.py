"""Calls that take a function out of an object and pass it that object: `p->ops->run(p)`.

Such a callee can only receive an object that holds it. Without that link, each implementation of an
interface would be handed the objects of all the others, and would read their fields as its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from cpa.analysis import tuning
from cpa.analysis.constraints.template import Method
from cpa.analysis.memory.flat import FlatMemory
from cpa.analysis.memory.mixture import Mixture


class Receivers:
    """`memory` is flow-insensitive, and either complete or still being filled by the solver that asks."""

    def __init__(self, mixture: Mixture, memory: FlatMemory, budget: bool) -> None:
        self._mixture = mixture
        self._locations = mixture.locations
        self._budget = budget
        self.memory = memory
        self.unsorted: set[str] = set()  # the functions with a call whose receivers the budget left together
        self._groups: dict[Hashable, dict[int, int]] = {}  # by receivers and steps
        self._held: dict[tuple[int, int], int] = {}  # by pointer and size

    def memory_changed(self) -> None:
        self._groups.clear()
        self._held.clear()

    def are_too_many(self, receivers: int) -> bool:
        locations = self._locations
        return self._budget and locations.object_sets.size(locations.objects_in(receivers)) > tuning.RECEIVERS

    def by_callees(self, receivers: int, method: Method) -> dict[int, int]:
        """Splits a set of receivers by the set of functions that each may hold."""
        key = (receivers, method.steps)
        if key not in self._groups:
            self._groups[key] = self._split(receivers, method)
        return self._groups[key]

    def _split(self, receivers: int, method: Method) -> dict[int, int]:
        locations = self._locations
        groups: dict[int, set[int]] = defaultdict(set)
        for location in locations.members(receivers):
            value = locations.single(location)
            for is_load, detail in method.steps:
                value = self._loaded(value, detail) if is_load else locations.moved(value, detail)
            groups[self._mixture.functions_in(value)].add(location)
        return {callees: locations.of(members) for callees, members in groups.items()}

    def _loaded(self, pointer: int, size: int) -> int:
        if (pointer, size) not in self._held:
            value, _ = self._mixture.loaded(pointer, size, lambda read: self.memory.held(read, size))
            self._held[pointer, size] = value
        return self._held[pointer, size]
