"""Which stores a load may read, worked out from a finished solution for loads that it does not contain.

`Stores` finds those that overlap the load. An `Order` then says which of them still hold at its place: all
for a flow-insensitive analysis, the reaching definitions for `flow`, and the Holds set for `burke`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpa.analysis.burke.summaries import Summaries
from cpa.analysis.constraints.template import LOAD, STORE
from cpa.analysis.flow.definitions import Definitions, accesses
from cpa.analysis.flow.reaching import Change, Reaching
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.interface import Layout, Spot
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.places import overlap
from cpa.analysis.memory.sets import bits_of, members_of, without

_KINDS = ("global", "heap", "local", "external")


class Write(NamedTuple):
    """One store of one instance."""

    instance: Instance
    node: int  # numbered across instances
    pointer: int
    size: int
    value: int


def cells_overlap(locations: Locations, first: int, first_size: int, second: int, second_size: int) -> bool:
    """Whether accesses at two locations may share a byte and a cell."""
    if locations.object_of(first) != locations.object_of(second):
        return False
    if not locations.cells.meet(locations.label_of(first).cell, locations.label_of(second).cell):
        return False
    one, other = locations.place_of(first), locations.place_of(second)
    return one is None or other is None or overlap(one, first_size, other, second_size)


class Stores:
    """A set of the locations that some store writes is called `cells`, and is held as bits."""

    def __init__(self, solution: Solution) -> None:
        locations = self._locations = solution.instances.locations
        groups: dict[tuple[int, int], list[Write]] = defaultdict(list)
        for instance, node, pointer in accesses(solution, STORE):
            pointer = locations.holders[locations.writable[pointer] if instance.base else pointer]
            size = instance.template.details[node]
            value = solution.values[instance.base + instance.template.inputs[node][1]]
            if pointer:
                groups[pointer, size].append(Write(instance, instance.base + node, pointer, size, value))
        self._cells = sorted(locations.occurring({pointer for pointer, _ in groups}))
        self._numbers = {location: number for number, location in enumerate(self._cells)}
        self._written: dict[int, list[int]] = defaultdict(list)  # locations, by object
        for location in self._cells:
            self._written[locations.object_of(location)].append(location)
        self._groups: dict[int, list[tuple[int, list[Write]]]] = defaultdict(list)  # by size
        for (pointer, size), writes in groups.items():
            self._groups[size].append((self.cells_of(locations.members(pointer)), writes))
        self._overlapped: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)

    def cells_of(self, locations: Iterable[int]) -> int:
        return bits_of([self._numbers[location] for location in locations if location in self._numbers])

    def example_of(self, cells: int, preferred: Collection[int]) -> int:
        """A location among them in one of the objects `preferred`, or else of the plainest kind."""
        objects, object_of = self._locations.objects, self._locations.object_of
        found = [self._cells[number] for number in members_of(cells)]
        found = [location for location in found if object_of(location) in preferred] or found
        return min(found, key=lambda location: _KINDS.index(objects[object_of(location)].kind))

    def overlapping(self, pointer: int, size: int) -> Iterator[tuple[list[Write], int]]:
        """Stores through equal pointers, with those of their cells that a load overlaps."""
        members = self._locations.members(self._locations.holders[pointer])
        for store_size, groups in self._groups.items():
            known, overlapped = self._overlapped[size, store_size], 0
            for location in members:
                if location not in known:
                    known[location] = self._overlapped_by(location, size, store_size)
                overlapped |= known[location]
            for bits, writes in groups if overlapped else ():
                if common := bits & overlapped:
                    yield writes, common

    def _overlapped_by(self, location: int, size: int, store_size: int) -> int:
        locations = self._locations
        written = self._written.get(locations.object_of(location), ())
        return self.cells_of(w for w in written if cells_overlap(locations, location, size, w, store_size))


class Order:
    """No order at all. A state stands for a place in an instance, and is None if control never gets there."""

    def at_load(self, instance: Instance, node: int) -> int | None:
        return 0

    def at_spots(self, instance: Instance, layout: Layout, spots: Sequence[Spot]) -> int | None:
        return 0

    def holding(self, write: Write, among: int, state: int) -> int:
        """Those of the cells `among` that may still hold what `write` stored."""
        return among

    def is_strong(self, write: Write) -> bool:
        return False


class FlowOrder(Order):
    """Unlike the analysis, which forgets the stores that no load reads, this follows them all."""

    def __init__(self, solution: Solution, stores: Stores, budget: bool) -> None:
        self._cells_of = stores.cells_of
        graph = CallGraph(solution.instances, solution.targets)
        definitions = Definitions(solution, graph, budget)
        self._parts = definitions.parts
        self._kills = definitions.kills(solution)
        self._reaching = Reaching(definitions, graph, solution.targets, self._kills, {})
        self._concurrent = graph.concurrent
        self._changes: dict[int, dict[int, Change]] = {}
        for _ in self._reaching.states():  # which fills in the state at each entry
            pass

    def at_load(self, instance: Instance, node: int) -> int | None:
        if instance.index not in self._changes:
            self._changes[instance.index] = self._reaching.walk(instance)
        return self._state(instance, self._changes[instance.index].get(node))

    def at_spots(self, instance: Instance, layout: Layout, spots: Sequence[Spot]) -> int | None:
        """Walks a copy of the template that has the layout's blocks, and one more load at each spot."""
        template = instance.template
        events_of: dict[int, list[int]] = defaultdict(list)
        for node in (node for events in template.events for node in events):
            events_of[id(template.origins[node])].append(node)
        asked = len(template.kinds)
        blocks = [[events_of.get(id(op), []) if op else [] for op in ops] for ops in layout.blocks]
        for number, (block, index) in enumerate(sorted(spots, reverse=True)):
            blocks[block].insert(index, [asked + number])
        probing = replace(
            template,
            kinds=template.kinds + [LOAD] * len(spots),
            events=[[node for events in block for node in events] for block in blocks],
            successors=layout.successors,
            returning=set(),
        )
        changes = self._reaching.walk(replace(instance, template=probing))
        del self._reaching.stretches[probing]
        joined = None
        for number in range(len(spots)):
            if (state := self._state(instance, changes.get(asked + number))) is not None:
                joined = state | (joined or 0)
        return joined

    def holding(self, write: Write, among: int, state: int) -> int:
        parts = self._parts.get(write.node)
        if parts is None:
            return among
        first, locations, has_rest = parts
        reaching = state >> first & ((1 << (parts.end - first)) - 1)
        if reaching.bit_count() == parts.end - first:
            return among
        if not reaching:
            return 0
        rest = without(among, self._cells_of(locations)) if has_rest and reaching >> len(locations) else 0
        return rest | among & self._cells_of(locations[n] for n in members_of(reaching) if n < len(locations))

    def is_strong(self, write: Write) -> bool:
        return write.node in self._kills

    def _state(self, instance: Instance, change: Change | None) -> int | None:
        is_entered = instance.index in self._reaching.entries or instance.index in self._concurrent
        return self._reaching.state(instance, change) if change is not None and is_entered else None


class BurkeOrder(Order):
    def __init__(self, solution: Solution, stores: Stores) -> None:
        self._cells_of = stores.cells_of
        self._summaries = Summaries(solution)
        self._summaries.propagate(solution.targets)

    def at_load(self, instance: Instance, node: int) -> int | None:
        return self._summaries.holds(instance.index)

    def at_spots(self, instance: Instance, layout: Layout, spots: Sequence[Spot]) -> int | None:
        return self._summaries.holds(instance.index)

    def holding(self, write: Write, among: int, state: int) -> int:
        contested = self._summaries.definitions.get(write.node, {})
        return without(among, self._cells_of(cell for cell, n in contested.items() if not state >> n & 1))


def order_of(solution: Solution, stores: Stores, analysis: str, budget: bool) -> Order:
    if analysis == "flow":
        return FlowOrder(solution, stores, budget)
    return BurkeOrder(solution, stores) if analysis == "burke" else Order()
