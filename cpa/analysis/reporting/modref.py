"""MOD and REF of every instance, over the call graph's components with the callees first.

Each call path has its own instances, so the sets of a call are those of the instances that it enters. A
function's locals are left out of its own sets, unless another call of it may be on the stack.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable

from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.reporting.library import LibraryCalls
from cpa.analysis.reporting.regions import Regions
from cpa.report.model import LibraryEffects

ModRef = tuple[int, int]
"""Two sets of regions."""


class ModRefs:
    def __init__(self, solution: Solution, graph: CallGraph, regions: Regions) -> None:
        self._regions = regions
        self._graph = graph
        self._targets = solution.targets
        self._direct = {
            instance.index: self._own_effects(solution, instance) for instance in solution.reached
        }
        self._library = LibraryCalls(graph, regions, self._direct)
        self._locals = self._locals_by_frame()
        self._visible: dict[tuple[int, int], int] = {}
        self._of_instance: dict[int, ModRef] = {}
        for component in graph.bottom_up():
            self._summarise(component)

    def of_instances(self, indexes: Iterable[int]) -> ModRef:
        return self._merged([self._of_instance[index] for index in indexes])

    def of_call_node(self, callers: Iterable[Instance], node: int) -> ModRef:
        """Of one call, in several instances of its function."""
        targets = self._targets
        return self._merged(
            [self._seen_by(c, callee) for c in callers for callee in targets.get(c.base + node, ())]
        )

    def of_library(self, callers: Iterable[Instance], node: int, whole: ModRef) -> LibraryEffects | None:
        """The library's own part of `whole`, which is the MOD and REF of the same call."""
        targets, common = self._targets, self._regions.table.intersection
        own = self._library.of_callees(callee for c in callers for callee in targets.get(c.base + node, ()))
        # A model's locals are in its own effects, but no caller sees them.
        return own and LibraryEffects(common(own.mod, whole[0]), common(own.ref, whole[1]), own.callbacks)

    def _merged(self, parts: list[ModRef]) -> ModRef:
        if len(parts) == 1:
            return parts[0]
        union_all = self._regions.table.union_all
        return union_all([mod for mod, _ in parts]), union_all([ref for _, ref in parts])

    def _own_effects(self, solution: Solution, instance: Instance) -> ModRef:
        locations, values, base = self._regions.locations, solution.values, instance.base
        accesses = {(values[base + e.address], e.size, e.writes) for e in instance.template.effects}
        written, read = [], []
        for pointer, size, writes in accesses:
            pointer = locations.lasting[pointer]
            if writes:
                written.append(self._regions.touched(locations.writable[pointer], size))
            else:
                read.append(self._regions.touched(pointer, size))
        return self._regions.table.union_all(written), self._regions.table.union_all(read)

    def _locals_by_frame(self) -> dict[Hashable, int]:
        """The frames on one cycle share a set. A local that another thread may touch is in none."""
        graph, objects = self._graph, self._regions.locations.objects
        shared = {graph.instances[index].frame for index in graph.concurrent}
        found: dict[Hashable, set[int]] = defaultdict(set)
        for region, owner in enumerate(self._regions.owners):
            frame = objects[owner].frame
            if frame is not None and frame not in shared:
                found[self._stack_slot(frame)].add(region)
        return {slot: self._regions.table.of(members) for slot, members in found.items()}

    def _stack_slot(self, frame: Hashable) -> Hashable:
        cycle = self._graph.cycle_of.get(frame)
        return frame if cycle is None else ("cycle", cycle)

    def _without_locals(self, effects: ModRef, frame: Hashable) -> ModRef:
        dead = self._locals.get(self._stack_slot(frame))
        if dead is None:
            return effects
        for regions in effects:
            if (regions, dead) not in self._visible:
                self._visible[regions, dead] = self._regions.table.difference(regions, dead)
        return self._visible[effects[0], dead], self._visible[effects[1], dead]

    def _seen_by(self, caller: Instance, callee: Instance) -> ModRef:
        effects = self._of_instance.get(callee.index, (EMPTY, EMPTY))
        cycle_of = self._graph.cycle_of
        if callee.frame in cycle_of and cycle_of[callee.frame] != cycle_of.get(caller.frame):
            return self._without_locals(effects, callee.frame)
        return effects

    def _summarise(self, component: list[Instance]) -> None:
        graph = self._graph
        parts = [self._direct[instance.index] for instance in component]
        for instance in component:
            parts += [
                self._seen_by(instance, graph.instances[callee]) for callee in graph.callees[instance.index]
            ]
        effects = self._merged(parts)
        if component[0].frame not in graph.cycle_of:
            effects = self._without_locals(effects, component[0].frame)
        for instance in component:
            self._of_instance[instance.index] = effects
