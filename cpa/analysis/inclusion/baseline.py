"""`--analysis modref`: the thesis's baseline, which tracks no pointers (4.4.2).

A pointer that comes from memory or from another function may point anywhere in any object whose address
is taken, and an indirect call through one may reach any function whose address is taken. Only an address
that a function computes for itself is exact.
"""

from __future__ import annotations

from collections.abc import Iterator

from cpa.analysis.inclusion.instances import Instance, Instances
from cpa.analysis.inclusion.solver import Solver
from cpa.analysis.memory.flat import Delivery
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.memory.steps import Step
from cpa.ir.ops import Move


class AddressTakenMemory:
    """One cell, which all loads read. Parameters and results pass through it too."""

    def __init__(self, instances: Instances) -> None:
        self._locations = instances.locations
        self._anywhere = instances.locations.move_index(Step(Move.ANYWHERE))
        self._taken = EMPTY
        self._escaping: set[int] = set()
        self._readers: set[int] = set()
        self._new_readers: set[int] = set()

    def read(self, node: int, pointer: int, size: int) -> None:
        if node not in self._readers:
            self._new_readers.add(node)

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        self._escaping.add(value)

    def is_behind(self) -> bool:
        return False

    def settle(self) -> Iterator[Delivery]:
        locations = self._locations
        taken = locations.moved(locations.union_all([self._taken, *self._escaping]), self._anywhere)
        self._readers |= self._new_readers
        yield (self._readers if taken != self._taken else self._new_readers), taken
        self._taken, self._escaping, self._new_readers = taken, set(), set()


class AddressTakenSolver(Solver):
    def __init__(self, instances: Instances) -> None:
        super().__init__(instances, AddressTakenMemory(instances))
        self._receivers: set[int] = set()

    def connect(self, source: int, target: int, callee: Instance) -> None:
        """A model's copy is as good as written out at its call, so what it is passed has not escaped."""
        if callee.parent is None or not callee.function.library:
            self._receivers.add(target)
            self.memory.read(target, EMPTY, 0)
        super().connect(source, target, callee)

    def send(self, node: int, value: int) -> None:
        if node in self._receivers:
            self.memory.write(node, EMPTY, 0, value)
        super().send(node, value)
