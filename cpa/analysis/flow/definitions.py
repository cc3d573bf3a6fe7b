"""The SSA names of memory, and the stores that end their lives.

A definition is a store, or the part of a store that writes one killable location. The flow-insensitive
solution says which there are, and which of them each load could ever see. A location is killable if it is
one concrete place: in a global, or in a local whose function is on the stack at most once, and out of reach
of code that runs at any moment. The heap never is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from cpa.analysis import tuning
from cpa.analysis.constraints.template import CONSTANT, LOAD, STORE, Template
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.flat import FlatMemory
from cpa.analysis.memory.layout import part_at
from cpa.analysis.memory.locations import Category
from cpa.analysis.memory.places import Place, overlap
from cpa.analysis.memory.sets import EMPTY, SetTable, bits_of

Mask = tuple[int, int]
"""Some definitions: the lowest, and their bits counted from it."""


class Parts(NamedTuple):
    """The definitions of one store: one for each of `locations`, then one for all the rest, if any."""

    first: int
    locations: tuple[int, ...]
    has_rest: bool

    @property
    def end(self) -> int:
        return self.first + len(self.locations) + self.has_rest

    def mask(self) -> Mask:
        return self.first, (1 << (self.end - self.first)) - 1


def accesses(solution: Solution, kind: int) -> Iterator[tuple[Instance, int, int]]:
    """Each load or store that was reached: its instance, its node there, and its pointer."""
    values = solution.values
    nodes_of: dict[Template, list[int]] = {}
    for instance in solution.reached:
        template, base = instance.template, instance.base
        if template not in nodes_of:
            nodes_of[template] = [node for node, each in enumerate(template.kinds) if each == kind]
        for node in nodes_of[template]:
            yield instance, node, values[base + template.inputs[node][0]]


class Definitions:
    def __init__(self, bound: Solution, graph: CallGraph, budget: bool) -> None:
        self.locations = bound.instances.locations
        self.table = SetTable()
        self.count = 0
        self.parts: dict[int, Parts] = {}  # by store node
        self.concurrent: list[int] = []  # the definitions that may happen at any moment
        self.whole_stores = 0  # those that the budget left unsplit
        self.wide: dict[int, int] = {}  # by load node, the value that a budget leaves it
        self._graph = graph
        self._outside_heap = Category(self.locations, lambda made: made.kind != "heap" and not made.undivided)
        self._shared = self._named_by_concurrent_code(bound)
        self._copied: dict[int, set[Place | None]] = defaultdict(set)  # a copy keeps their old values alive
        for location in self.locations.occurring(set(bound.origins.values())):
            self._copied[self.locations.object_of(location)].add(self.locations.place_of(location))
        self._by_object: dict[int, list[tuple[int, int, int]]] = defaultdict(list)  # (definition, start, end)
        self._killed: dict[tuple[int, int], Mask] = {}
        self._by_frame: dict[Hashable, list[int]] = defaultdict(list)
        self.candidates = self._define(bound, budget)
        """By load node, the set of the definitions that it may read in any order of events."""
        self.locals = {frame: _mask(found) for frame, found in self._by_frame.items()}
        """By frame, the definitions of its locals, which a new call makes void."""

    def kills(self, solution: Solution) -> dict[int, Mask]:
        """By store node, what it surely overwrites, given that its pointer is within `solution`."""
        kills = {}
        for instance, node, pointer in accesses(solution, STORE):
            if node in instance.template.complete_stores and self.locations.size(pointer) == 1:
                key = (self.locations.members(pointer)[0], instance.template.details[node])
                if key not in self._killed:
                    self._killed[key] = _mask(self._overwritten(*key))
                if self._killed[key][1]:
                    kills[instance.base + node] = self._killed[key]
        return kills

    def keep_only(self, wanted: int) -> None:
        """Forgets the stores that make none of the definitions whose bits are in `wanted`."""
        digits = bin(wanted)[:1:-1]
        self.parts = {
            node: parts for node, parts in self.parts.items() if "1" in digits[parts.first : parts.end]
        }

    def is_killable(self, location: int) -> bool:
        owner = self.locations.object_of(location)
        made = self.locations.objects[owner]
        place = self.locations.place_of(location)
        if place is None or made.kind == "heap" or owner in self._shared:
            return False
        word = self.locations.program.pointer_size
        if any(other is None or overlap(place, 1, other, word) for other in self._copied.get(owner, ())):
            return False
        return made.frame is None or made.frame not in self._graph.cycle_of

    def is_one_place(self, location: int, size: int) -> bool:
        """Whether a store there is a strong update. It is not if it writes just a part of an array."""
        place = self.locations.place_of(location)
        shape = self.locations.made(location).bounds.shape
        if place is None or place.arrays or shape is None or not self.is_killable(location):
            return False
        arrays = part_at(shape, place.offset).arrays
        return not arrays or (place.offset <= arrays[0].start and arrays[0].end <= place.offset + size)

    def _overwritten(self, location: int, size: int) -> list[int]:
        place = self.locations.place_of(location)
        if place is None or not self.is_one_place(location, size):
            return []
        inside = self._by_object[self.locations.object_of(location)]
        return [found for found, start, end in inside if place.offset <= start and end <= place.offset + size]

    def _named_by_concurrent_code(self, bound: Solution) -> set[int]:
        """Such an object may exist once for each thread."""
        locations = self.locations
        named: set[int] = set()
        for index in self._graph.concurrent:
            instance = self._graph.instances[index]
            template = instance.template
            sets = [
                held for kind, held in zip(template.kinds, template.details, strict=True) if kind == CONSTANT
            ]
            for held in (*sets, *(held for _, held in instance.seeds)):
                named.update(locations.object_of(location) for location in locations.members(held))
        return named

    def _define(self, bound: Solution, budget: bool) -> dict[int, int]:
        locations = self.locations
        stores = []
        splits: dict[int, tuple[tuple[int, ...], int]] = {}
        for instance, node, pointer in accesses(bound, STORE):
            pointer = bound.instances.mixture.unmixed(
                locations.writable[pointer] if instance.base else pointer
            )
            if pointer and bound.values[instance.base + instance.template.inputs[node][1]]:
                stores.append((instance, node, pointer))
                if pointer not in splits:
                    killable = tuple(filter(self.is_killable, locations.members(self._outside_heap[pointer])))
                    splits[pointer] = killable, locations.difference(pointer, locations.of(set(killable)))
        # Related stores get near numbers, so that a load's candidates lie in few pages and windows.
        stores.sort(key=lambda store: self._graph.component_of[store[0].index], reverse=True)
        wanted = sum(len(splits[pointer][0]) for _, _, pointer in stores)
        is_over = budget and wanted > bound.instances.scaled(tuning.DEFINITIONS)
        readable = FlatMemory(locations, self.table)
        for instance, node, pointer in stores:
            killable, rest = splits[pointer]
            if is_over and len(killable) > tuning.FEW_PARTS:
                killable, rest = (), pointer
                self.whole_stores += 1
            self.parts[instance.base + node] = Parts(self.count, killable, rest != EMPTY)
            size = instance.template.details[node]
            for location in killable:
                self._note_killable(location, size)
                self._add(instance, locations.single(location), size, readable)
            if rest:
                self._add(instance, rest, size, readable)
        self.wide = _wide_loads(bound) if budget and locations.typed else {}
        for instance, node, pointer in accesses(bound, LOAD):
            value = bound.values[instance.base + node]
            if value and instance.base + node not in self.wide:
                pointer = bound.instances.mixture.unmixed(bound.read_by(instance.base + node, pointer))
                readable.read(instance.base + node, pointer, instance.template.details[node])
        candidates: dict[int, int] = {}
        while True:
            for nodes, found in readable.settle():
                candidates.update(dict.fromkeys(nodes, found))
            if not readable.is_behind():
                readable.close()
                return candidates

    def _note_killable(self, location: int, size: int) -> None:
        owner, place = self.locations.object_of(location), self.locations.place_of(location)
        assert place is not None
        self._by_object[owner].append((self.count, place.offset, place.end(size)))
        frame = self.locations.objects[owner].frame
        if frame is not None:
            self._by_frame[frame].append(self.count)

    def _add(self, instance: Instance, pointer: int, size: int, readable: FlatMemory) -> None:
        readable.write(self.count, pointer, size, self.table.single(self.count))
        if instance.index in self._graph.concurrent:
            self.concurrent.append(self.count)
        self.count += 1


def _wide_loads(bound: Solution) -> dict[int, int]:
    """With their values, if there are many. A mixture bounds the sets already, if it counts heap names."""
    locations, mixture = bound.instances.locations, bound.instances.mixture
    if mixture.value and mixture.counts_heap:
        return {}
    values = {each.base + node: bound.values[each.base + node] for each, node, _ in accesses(bound, LOAD)}
    size, holders = locations.object_sets.size, locations.holders.objects
    wide = {
        v for v in set(values.values()) if size(holders(locations.objects_in(v))) > tuning.ORDERED_OBJECTS
    }
    loads = {node: value for node, value in values.items() if value in wide}
    return loads if len(loads) > tuning.WIDE_LOADS else {}


def _mask(definitions: list[int]) -> Mask:
    lowest = min(definitions, default=0)
    return lowest, bits_of([definition - lowest for definition in definitions])
