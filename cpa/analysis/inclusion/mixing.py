"""The budget for programs whose types cannot keep their pointers apart.

Tables of `void *`, free lists and unknown code can put hundreds of objects into thousands of loads. Those sets
end up nearly equal, and most of the work would go into the many steps by which each gets there. So the objects
of such loads become the *mixture*, and so does all that is stored in them. A wide load, and any load from one
of those objects, yields anywhere in any of them. A member access starts again from the object, so it still
finds its own cell.
"""

from __future__ import annotations

from collections.abc import Iterator

from cpa.analysis import tuning
from cpa.analysis.memory.flat import Delivery, Memory
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.sets import EMPTY

_INTAKE = -1  # the node that reads what joins the mixture


class MixingMemory:
    """Holds wide loads back until nothing else moves, and mixes them if there are more than `most_loads`.

    Only the first solution gives that limit. The sharper ones that follow keep its mixture.
    """

    def __init__(self, locations: Locations, inner: Memory, most_loads: float | None) -> None:
        self._locations = locations
        self._inner = inner
        self._most_loads = most_loads
        self._is_asked = False
        self._reads: dict[int, int] = {}  # the pointers of the loads that are not mixed
        self._mixed: set[int] = set()  # loads
        self._due: list[int] = []  # those of them that have yet to be told
        self._wide: set[int] = set()  # loads
        self._held_back: list[Delivery] = []
        self._joining: set[int] = set()  # values
        self._taken_in = EMPTY  # the objects whose contents are in the mixture

    def read(self, node: int, pointer: int, size: int) -> None:
        self._is_asked = True
        rest = self._locations.unmixed(pointer)
        if rest == pointer:
            self._reads[node] = pointer
        elif node not in self._mixed:
            self._mixed.add(node)
            self._due.append(node)
        self._inner.read(node, rest, size)

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        self._is_asked = True
        rest = self._locations.unmixed(pointer)
        if rest != pointer and self._most_loads is not None:
            self._joining.add(value)
        if rest:
            self._inner.write(node, rest, size, value)

    def is_behind(self) -> bool:
        return bool(self._held_back or self._joining) or self._inner.is_behind()

    def settle(self) -> Iterator[Delivery]:
        is_quiet, self._is_asked = not self._is_asked, False
        deliveries = self._settle_inner()
        if is_quiet and not deliveries:
            deliveries = self._release()
        if self._due:
            deliveries.insert(0, (self._due, self._locations.mixture))
            self._due = []
        return iter(deliveries)

    def _settle_inner(self) -> list[Delivery]:
        deliveries: list[Delivery] = []
        for nodes, held in self._inner.settle():
            loads = [node for node in nodes if node != _INTAKE]
            if len(loads) < len(nodes):
                self._joining.add(held)
            is_wide = self._locations.width(held) > tuning.MIXED_OBJECTS
            (self._held_back if is_wide else deliveries).append((loads, held))
        return deliveries

    def _release(self) -> list[Delivery]:
        locations, deliveries, wide = self._locations, self._held_back, set()
        self._held_back = []
        for nodes, held in deliveries:
            value = locations.without_notes(held)[0]
            if locations.width(value) > tuning.MIXED_OBJECTS:
                self._wide.update(nodes)
                wide.add(value)
        if self._most_loads is not None and len(self._wide) > self._most_loads:
            self._joining |= wide
            deliveries += self._grow()
        if locations.mixture:
            self._due += self._wide - self._mixed
            self._mixed |= self._wide
        return deliveries

    def _grow(self) -> list[Delivery]:
        """A copy into a mixed object brings the contents of its source, but not the source itself."""
        locations, table, before = self._locations, self._locations.object_sets, self._locations.mixture
        deliveries: list[Delivery] = []
        while self._joining:
            values, self._joining = self._joining, set()
            locations.mix(table.union_all([locations.objects_in(locations.without_notes(v)[0]) for v in values]))
            self._taken_in = table.union_all([self._taken_in, *map(locations.objects_in, values)])
            self._inner.read(_INTAKE, locations.anywhere_in(self._taken_in), locations.cells.word)
            deliveries += self._settle_inner()
        if locations.mixture != before:
            self._mixed.update([n for n, pointer in self._reads.items() if locations.unmixed(pointer) != pointer])
            self._reads = {node: pointer for node, pointer in self._reads.items() if node not in self._mixed}
            self._due = list(self._mixed)
        return deliveries
