"""The Entry, Holds and PGen sets of each instance.

    PGen(f)  = Own(f) + for each call c in f: (PGen(callees of c) - BackwardKill(c))
    Made(f)  = Own(f) + PGen(all callees of f)
    Holds(f) = Entry(f) + Made(f)
    Entry(g) = for each call c of g, from f: (Entry(f) - ForwardKill(c)) + Made(f)

Their members are definitions, each standing for all that one instance stores in one cell. What no call can
kill rises to the start of the program and comes down into every function, so the sets leave it out: only
the contested cells have definitions, and that keeps the bit masks short.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from cpa.analysis.burke.kills import CallKills, Cell, call_kills, leaving_by_long_jump
from cpa.analysis.constraints.template import STORE
from cpa.analysis.flow.definitions import Definitions, accesses
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.locations import Category
from cpa.analysis.memory.sets import bits_of, without

Edge = tuple[int, int, int]
"""A callee, and the definitions killed forward and backward at its call."""


class _Killable(Definitions):
    """Tells which locations a store can kill, without the cost of naming every definition."""

    def _define(self, bound: Solution, budget: bool) -> dict[int, int]:
        return {}


class Summaries:
    def __init__(self, bound: Solution) -> None:
        """The flow-insensitive `bound` says what is recursive or concurrent, and which stores there are."""
        self._instances = bound.instances
        self._locations = bound.instances.locations
        self._bound_graph = CallGraph(bound.instances, bound.targets)
        self.count = 0
        self.definitions: dict[int, dict[int, int]] = {}
        """By store node and then by location. Any other write holds everywhere."""
        self.entry: dict[int, int] = defaultdict(int)
        self.generated: dict[int, int] = defaultdict(int)  # PGen
        self._made: dict[int, int] = defaultdict(int)
        self._own: dict[int, int] = defaultdict(int)
        self._by_cell: dict[Cell, list[int]] = defaultdict(list)
        self._killers: dict[int, set[Cell]] = defaultdict(set)  # by object
        kills = self._precomputed_kills(bound)
        self._define(bound)
        self._kill_masks = self._masks_of(kills)

    def holds(self, instance: int) -> int:
        if instance in self._bound_graph.concurrent:
            return (1 << self.count) - 1
        return self.entry[instance] | self._made[instance]

    def contested_objects(self) -> set[int]:
        return {self._locations.object_of(location) for location, _ in self._by_cell}

    def propagate(self, targets: dict[int, list[Instance]]) -> None:
        """The interprocedural phase, over the call graph as it is now. It goes on from the last one."""
        graph = CallGraph(self._instances, targets)
        components = [
            {each.index: self._edges(each, targets) for each in found} for found in graph.bottom_up()
        ]
        for component in components:
            while self._raise_generated(component):
                pass
        for component in reversed(components):
            while self._lower_entries(component):
                pass

    def _edges(self, caller: Instance, targets: dict[int, list[Instance]]) -> set[Edge]:
        nodes = [caller.base + call.node for call in caller.template.calls]
        return {
            (callee.index, *self._kill_masks.get(node, (0, 0)))
            for node in nodes
            for callee in targets.get(node, ())
        }

    def _raise_generated(self, component: dict[int, set[Edge]]) -> bool:
        has_grown = False
        for caller, edges in component.items():
            made = surviving = self._own[caller]
            for callee, _, backward in edges:
                if generated := self.generated[callee]:
                    made |= generated
                    surviving |= without(generated, backward)
            has_grown |= surviving != self.generated[caller]
            self._made[caller], self.generated[caller] = made, surviving
        return has_grown

    def _lower_entries(self, component: dict[int, set[Edge]]) -> bool:
        has_grown = False
        entry = self.entry
        for caller, edges in reversed(component.items()):
            for callee, forward, _ in edges:
                after = entry[callee] | without(entry[caller], forward) | self._made[caller]
                has_grown |= callee in component and after != entry[callee]
                entry[callee] = after
        return has_grown

    def _precomputed_kills(self, bound: Solution) -> dict[int, CallKills]:
        is_one_place = cache(_Killable(bound, self._bound_graph, False).is_one_place)
        jumping = leaving_by_long_jump(self._bound_graph)
        templates = {instance.template for instance in bound.reached}
        by_template = {each: call_kills(each, self._locations, is_one_place) for each in templates}
        kills = {
            instance.base + node: found._replace(backward=frozenset()) if instance.index in jumping else found
            for instance in bound.reached
            for node, found in by_template[instance.template].items()
        }
        for found in set(kills.values()):
            for cell in found.forward | found.backward:
                self._killers[self._locations.object_of(cell[0])].add(cell)
        return kills

    def _define(self, bound: Solution) -> None:
        locations = self._locations
        symbols = {locations.objects[owner].symbol for owner in self._killers}
        in_killed_objects = Category(locations, lambda made: made.symbol in symbols)

        @cache
        def contested(pointer: int, size: int) -> list[int]:
            members = locations.members(in_killed_objects[pointer])
            return [location for location in members if any(self._killers_of((location, size)))]

        numbers: dict[tuple[int, Cell], int] = {}
        for instance, node, pointer in accesses(bound, STORE):
            template, size = instance.template, instance.template.details[node]
            stores_address = bound.values[instance.base + template.inputs[node][1]]
            if not stores_address or instance.index in self._bound_graph.concurrent:
                continue
            for location in contested(pointer, size):
                number = numbers.setdefault((instance.index, (location, size)), len(numbers))
                self.definitions.setdefault(instance.base + node, {})[location] = number
        for (index, cell), number in numbers.items():
            self._own[index] |= 1 << number
            self._by_cell[cell].append(number)
        self.count = len(numbers)

    def _killers_of(self, cell: Cell) -> Iterator[Cell]:
        """The killing stores that cover all of a cell."""
        place_of = self._locations.place_of
        place = place_of(cell[0])
        if place is not None:
            for location, size in self._killers.get(self._locations.object_of(cell[0]), ()):
                cover = place_of(location)
                assert cover is not None
                if cover.offset <= place.offset and place.end(cell[1]) <= cover.offset + size:
                    yield location, size

    def _masks_of(self, kills: dict[int, CallKills]) -> dict[int, tuple[int, int]]:
        killed_by: dict[Cell, list[int]] = defaultdict(list)
        for cell, numbers in self._by_cell.items():
            for killer in self._killers_of(cell):
                killed_by[killer] += numbers

        @cache
        def mask(cells: frozenset[Cell]) -> int:
            return bits_of([number for cell in cells for number in killed_by.get(cell, ())])

        return {node: (mask(found.forward), mask(found.backward)) for node, found in kills.items()}
