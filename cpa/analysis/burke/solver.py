"""The iteration: intraprocedural and interprocedural phases take turns until neither finds anything new.

An intraprocedural phase is the common solver, over a memory in which a load sees the Holds set of its
function. It binds calls as their pointers resolve, and the next interprocedural phase carries the sets
along the new edges.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from cpa.analysis.burke.deferred import DeferredAssignments, Read
from cpa.analysis.burke.summaries import Summaries
from cpa.analysis.inclusion.solver import Solution, Solver
from cpa.analysis.memory.flat import Delivery, FlatMemory, Gather
from cpa.analysis.memory.locations import Category
from cpa.analysis.memory.sets import EMPTY, SetTable


class HoldsMemory:
    """What is written to a contested cell is filed under its definition. The rest is one flat memory."""

    def __init__(self, bound: Solution, summaries: Summaries, defers: bool) -> None:
        locations = self._locations = bound.instances.locations
        self._summaries = summaries
        self._bases = [instance.base for instance in bound.instances.all]
        self._deferred = DeferredAssignments(bound) if defers else None
        self._everywhere = FlatMemory(locations, locations)
        self._table = SetTable()  # of definitions
        self._writers = FlatMemory(locations, self._table)
        self._stored = Gather(self._table, locations)
        symbols = {locations.objects[owner].symbol for owner in summaries.contested_objects()}
        self._contested = Category(locations, lambda made: made.symbol in symbols)
        self._overlapped: dict[int, int] = {}  # by load node: the definitions that write what it reads
        self._holds: dict[int, int] = {}  # by instance

    def read(self, node: int, pointer: int, size: int) -> None:
        if self._deferred is None:
            self._open((node, pointer, size))
        else:
            for read in self._deferred.due((node, pointer, size)):
                self._open(read)

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        definitions, locations = self._summaries.definitions.get(node), self._locations
        if definitions is not None:
            written = definitions.keys() & locations.members(self._contested[pointer])
            for location in written:
                definition = definitions[location]
                self._writers.write(
                    definition, locations.single(location), size, self._table.single(definition)
                )
                self._stored.put(definition, value)
            pointer = locations.difference(pointer, locations.of(written))
        self._everywhere.write(node, pointer, size, value)

    def settle(self) -> Iterator[Delivery]:
        yield from self._everywhere.settle()
        for nodes, definitions in self._writers.settle():
            for node in nodes:
                self._overlapped[node] = definitions
                self._request(node)
        yield from self._stored.settle()

    def is_behind(self) -> bool:
        return self._everywhere.is_behind() or self._writers.is_behind()

    def take_new_summaries(self) -> None:
        self._holds.clear()
        for node in self._overlapped:
            self._request(node)

    def expand_deferred(self) -> int:
        """Lets the waiting assignments take effect, and tells how many they were."""
        reads = set(self._deferred.expand()) if self._deferred is not None else set()
        for read in reads:
            self._open(read)
        return len(reads)

    def _open(self, read: Read) -> None:
        node, pointer, size = read
        self._everywhere.read(node, pointer, size)
        if (contested := self._contested[pointer]) != EMPTY:
            self._writers.read(node, contested, size)

    def _request(self, node: int) -> None:
        self._stored.requests[node] = self._table.intersection(self._overlapped[node], self._holds_at(node))

    def _holds_at(self, node: int) -> int:
        instance = bisect_right(self._bases, node) - 1
        if instance not in self._holds:
            self._holds[instance] = self._table.of_bits(self._summaries.holds(instance))
        return self._holds[instance]


@dataclass
class BurkeResult:
    solution: Solution
    memory: HoldsMemory
    phases: int  # interprocedural ones
    deferred: int  # the assignments that took no part in the iteration


def solve_by_function(bound: Solution, defers: bool = True) -> BurkeResult:
    """`bound` is the flow-insensitive solution over the same instances."""
    summaries = Summaries(bound)
    memory = HoldsMemory(bound, summaries, defers)
    solver = Solver(bound.instances, memory)
    solution = solver.solve()
    phases = known_edges = 0
    while summaries.count and (edges := sum(map(len, solution.targets.values()))) > known_edges:
        phases, known_edges = phases + 1, edges
        summaries.propagate(solution.targets)
        memory.take_new_summaries()
        solution = _resume(solver)
    deferred = memory.expand_deferred()
    return BurkeResult(_resume(solver), memory, phases, deferred)


def _resume(solver: Solver) -> Solution:
    solver.settle_memory()
    return solver.solve()
