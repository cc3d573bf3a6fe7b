"""Decides which objects join the mixture (see `memory.mixture`), and answers the loads from them."""

from __future__ import annotations

from collections.abc import Iterator

from cpa.analysis import tuning
from cpa.analysis.memory.flat import Delivery, Memory
from cpa.analysis.memory.mixture import Mixture
from cpa.analysis.memory.sets import EMPTY

_INTAKE = -1  # the node that reads what was stored in objects before they joined


class TooManyWideLoadsError(Exception):
    """The mixture has been started with the heap blocks that they yield. Solving must begin again."""


class MixingMemory:
    """Without a mixture, holds large sets back until nothing else moves, so that they grow in few steps.

    With one, the objects of each wide load join it. A solution within another, over the same instances, has
    no `most_loads`, and finds nothing to add.
    """

    def __init__(self, mixture: Mixture, inner: Memory, most_loads: int | None) -> None:
        self._mixture = mixture
        self._locations = mixture.locations
        self._inner = inner
        self._most_loads = most_loads
        self._is_asked = False
        self._wide: dict[int, int] = {}  # what the wide loads yield
        self._held_back: list[Delivery] = []
        self._reads: dict[int, int] = {}  # the pointers of the loads that read nothing mixed
        self._due: list[int] = []  # the loads that are to yield the mixture
        self._narrowed: dict[int, int] = {}
        self._joining: set[int] = set()  # values
        self._taken_in = EMPTY  # the objects whose contents have joined

    def read(self, node: int, pointer: int, size: int) -> None:
        self._is_asked = True
        rest = self._mixture.unmixed(pointer)
        if rest != pointer:
            self._due.append(node)
        elif self._mixture.value:
            self._reads[node] = pointer
        self._inner.read(node, rest, size)

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        self._is_asked = True
        rest = self._mixture.unmixed(pointer)
        if rest != pointer:
            self._joining.add(value)
        if rest:
            self._inner.write(node, rest, size, value)

    def narrowed(self, value: int) -> int:
        """What a node yields in place of a wide set."""
        if value not in self._narrowed:
            objects = self._mixture.objects
            if self._most_loads is not None:
                self._joining.add(value)
                objects = self._locations.object_sets.difference(
                    self._locations.objects_in(value), self._mixture.stand_in
                )
            self._narrowed[value] = self._mixture.condensed(value, objects)
        return self._narrowed[value]

    def is_behind(self) -> bool:
        return bool(self._held_back) or self._inner.is_behind()

    def settle(self) -> Iterator[Delivery]:
        return iter(self._mixed() if self._mixture.value else self._narrow_first())

    def _narrow_first(self) -> list[Delivery]:
        locations, is_quiet, self._is_asked = self._locations, not self._is_asked, False
        deliveries: list[Delivery] = []
        for nodes, held in self._inner.settle():
            is_large = locations.object_sets.size(locations.objects_in(held)) > tuning.PARKED_OBJECTS
            (self._held_back if is_large else deliveries).append((list(nodes), held))
            if self._mixture.is_wide(value := locations.without_notes(held)[0]):
                self._wide.update(dict.fromkeys(nodes, value))
        if self._most_loads is not None and len(self._wide) > self._most_loads:
            self._mixture.start(set(self._wide.values()))
            raise TooManyWideLoadsError
        if is_quiet and not deliveries:
            deliveries, self._held_back = self._held_back, []
        return deliveries

    def _mixed(self) -> list[Delivery]:
        mixture, before = self._mixture, self._mixture.objects
        deliveries = self._settle_inner()
        while self._joining and self._most_loads is not None:
            self._take_in()
            deliveries += self._settle_inner()
        if mixture.objects != before:
            self._due += [
                node for node, pointer in self._reads.items() if mixture.unmixed(pointer) != pointer
            ]
        due, self._due = self._due, []
        for node in due:
            self._reads.pop(node, None)
        return [(due, mixture.value), *deliveries]

    def _settle_inner(self) -> list[Delivery]:
        deliveries: list[Delivery] = []
        for nodes, held in self._inner.settle():
            loads = [node for node in nodes if node != _INTAKE]
            value, notes = self._locations.without_notes(held)
            if len(loads) < len(nodes):
                self._joining.add(held)
            if loads and self._mixture.is_wide(value):
                held = self._locations.union(self.narrowed(value), notes)
            deliveries.append((loads, held))
        return deliveries

    def _take_in(self) -> None:
        """A copy into a mixed object brings the contents of its source, but not the source itself."""
        locations, values = self._locations, sorted(self._joining)
        self._joining.clear()
        self._mixture.add([locations.without_notes(value)[0] for value in values])
        self._taken_in = locations.object_sets.union_all([self._taken_in, *map(locations.objects_in, values)])
        self._inner.read(_INTAKE, locations.anywhere_in(self._taken_in), locations.cells.word)
