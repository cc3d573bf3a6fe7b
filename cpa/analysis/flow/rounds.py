"""The flow-sensitive analysis: a load yields only what the definitions that reach it stored.

A strong update depends on the solution that it helps to find, and deciding both at once would make the
result depend on the order of solving. So the work goes in rounds. Each takes its strong updates and its
call graph from the solution before, the flow-insensitive one at first, and finds a least fixed point within
it. Rounds stop when no load would see fewer definitions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from cpa.analysis import tuning
from cpa.analysis.constraints.template import LOAD, Template
from cpa.analysis.flow.definitions import Definitions, accesses
from cpa.analysis.flow.reaching import Reaching, Stretch
from cpa.analysis.flow.versions import versions_of
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.solver import Solution, Solver
from cpa.analysis.memory.flat import Delivery, FlatMemory, Gather
from cpa.analysis.memory.sets import EMPTY
from cpa.phases import Phases


class VersionedMemory:
    def __init__(self, definitions: Definitions, versions: dict[int, int], pinned: dict[int, int]) -> None:
        self.definitions = definitions
        self.versions = versions  # by load node, the set of the definitions that reach it
        self.pinned = pinned  # by load node, the flow-insensitive value that the budget leaves it
        self.seen: dict[int, int] = {}  # the part of each version that the load's pointer overlaps
        self._writers = FlatMemory(definitions.locations, definitions.table)
        self._stored = Gather(definitions.table, definitions.locations)
        self._pointers: dict[int, int] = {}
        self._due: dict[int, list[int]] = {}

    def read(self, node: int, pointer: int, size: int) -> None:
        if node in self.versions:
            self._writers.read(node, pointer, size)
        elif node in self.pinned:
            self._due.setdefault(self.pinned[node], []).append(node)

    def write(self, node: int, pointer: int, size: int, value: int) -> None:
        parts = self.definitions.parts.get(node)
        if parts is None:
            return
        first, killable, has_rest = parts
        locations, table = self.definitions.locations, self.definitions.table
        for definition in range(first, parts.end):
            self._stored.put(definition, value)
        if self._pointers.get(node) == pointer:
            return
        self._pointers[node] = pointer
        for definition, location in enumerate(killable, first):
            if locations.contains(pointer, location):
                self._writers.write(definition, locations.single(location), size, table.single(definition))
        if has_rest:
            rest = locations.difference(pointer, locations.of(set(killable))) if killable else pointer
            self._writers.write(parts.end - 1, rest, size, table.single(parts.end - 1))

    def close(self) -> None:
        self._writers.close()
        self._stored = Gather(self.definitions.table, self.definitions.locations)

    def is_behind(self) -> bool:
        return self._writers.is_behind()

    def settle(self) -> Iterator[Delivery]:
        intersection, requests = self.definitions.table.intersection, self._stored.requests
        for nodes, writers in self._writers.settle():
            for node in nodes:
                requests[node] = self.seen[node] = intersection(writers, self.versions[node])
        yield from self._stored.settle()
        yield from ((nodes, value) for value, nodes in self._due.items())
        self._due.clear()


@dataclass
class FlowResult:
    solution: Solution
    memory: VersionedMemory
    rounds: int
    coarsened: list[str] = field(default_factory=list)


def refine(bound: Solution, budget: bool, phases: Phases) -> FlowResult:
    """`bound` is the flow-insensitive solution over the same instances."""
    with phases.timed("ssa"):
        graph = CallGraph(bound.instances, bound.targets)
        definitions = Definitions(bound, graph, budget)
        pinned = _pin_widest_loads(bound, definitions) if budget else {}
        targets, kills = bound.targets, definitions.kills(bound)
        stretches: dict[Template, list[Stretch]] = {}
        reaching = Reaching(definitions, graph, targets, kills, stretches)
        versions = versions_of(reaching)
    coarsened = _coarsened(bound, definitions, pinned)
    rounds = 0
    while True:
        with phases.timed("propagate"):
            memory = VersionedMemory(definitions, versions, pinned)
            solution = Solver(bound.instances, memory).solve()
            memory.close()
        rounds += 1
        result = FlowResult(solution, memory, rounds, coarsened)
        with phases.timed("ssa"):
            # A store or call whose pointer has become empty keeps its old effect, so rounds only shrink.
            sharper_kills = kills | definitions.kills(solution)
            sharper_targets = targets | solution.targets
            if len(sharper_kills) == len(kills) and not _lost_callees(bound, solution):
                return result
            bound, targets, kills = solution, sharper_targets, sharper_kills
            graph = CallGraph(bound.instances, targets)
            reaching = Reaching(definitions, graph, targets, kills, stretches)
            versions = versions_of(reaching)
            table = definitions.table
            if all(
                table.intersection(seen, versions.get(n, EMPTY)) == seen for n, seen in memory.seen.items()
            ):
                return result
        instances = solution.instances
        if budget and (rounds - 1) * instances.node_count > instances.scaled(tuning.NODES_SOLVED_AGAIN):
            coarsened.append(
                f"strong updates were sharpened in {rounds} rounds, and more would sharpen them further"
            )
            return result
        del result  # so that the next round can reuse this one's memory


def _lost_callees(before: Solution, after: Solution) -> bool:
    return any(after.values[node] != before.values[node] for node in before.targets)


def _pin_widest_loads(bound: Solution, definitions: Definitions) -> dict[int, int]:
    """Takes the loads with the most candidates out of `definitions`, until the rest are within the budget."""
    table, candidates = definitions.table, definitions.candidates
    pairs, most_pairs, affordable = 0, bound.instances.scaled(tuning.PAIRS), set()
    loads = Counter(candidates.values())
    for found in sorted(loads, key=table.size):
        pairs += loads[found] * table.size(found)
        if pairs > most_pairs:
            break
        affordable.add(found)
    pinned = {node: bound.values[node] for node, found in candidates.items() if found not in affordable}
    for node in pinned:
        del candidates[node]
    definitions.keep_only(table.bits(table.union_all(affordable)))
    return pinned | definitions.wide


def _coarsened(bound: Solution, definitions: Definitions, pinned: dict[int, int]) -> list[str]:
    notes = []
    if pinned:
        loads = sum(1 for _ in accesses(bound, LOAD))
        notes.append(
            f"{len(pinned)} of {loads} loads, those that the most stores may feed, are flow-insensitive"
        )
    if definitions.whole_stores:
        notes.append(f"what {definitions.whole_stores} stores with many targets wrote is never killed")
    return notes
