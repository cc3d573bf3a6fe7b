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
from cpa.analysis.reporting.regions import Regions
from cpa.analysis.reporting.sums import CallSums, ModRef
from cpa.report.model import LibraryEffects


class ModRefs(CallSums):
    def __init__(self, solution: Solution, graph: CallGraph, regions: Regions) -> None:
        self._regions = regions
        self._graph = graph
        self._targets = solution.targets
        own = {instance.index: self._own_effects(solution, instance) for instance in solution.reached}
        self._locals = self._locals_by_frame()
        self._visible: dict[tuple[int, int], int] = {}
        super().__init__(regions.table, graph.callees, own)
        programs = {instance.index for instance in graph.instances if not instance.function.library}
        self._libraries = self.of_libraries(programs, self._address)
        self._of_dispatch: dict[int, LibraryEffects | None] = {}

    def of_instances(self, indexes: Iterable[int]) -> ModRef:
        return self.merged([self.total[index] for index in indexes])

    def of_call_node(self, callers: Iterable[Instance], node: int) -> ModRef:
        """Of one call, in several instances of its function."""
        targets = self._targets
        return self.merged(
            [
                self.seen_by(c.index, callee.index)
                for c in callers
                for callee in targets.get(c.base + node, ())
            ]
        )

    def of_library(self, callers: Iterable[Instance], node: int, whole: ModRef) -> LibraryEffects | None:
        """The library's own part of `whole`, which is the MOD and REF of the same call."""
        targets, common = self._targets, self._regions.table.intersection
        own = self._entered_libraries(callee for c in callers for callee in targets.get(c.base + node, ()))
        # A model's locals are in its own effects, but no caller sees them.
        return own and LibraryEffects(common(own.mod, whole[0]), common(own.ref, whole[1]), own.callbacks)

    def seen_by(self, caller: int, callee: int) -> ModRef:
        effects, graph = super().seen_by(caller, callee), self._graph
        frame = graph.instances[callee].frame
        if frame in graph.cycle_of and graph.cycle_of[frame] != graph.cycle_of.get(
            graph.instances[caller].frame
        ):
            return self._without_locals(effects, frame)
        return effects

    def leaving(self, node: int, effects: ModRef) -> ModRef:
        frame = self._graph.instances[node].frame
        return effects if frame in self._graph.cycle_of else self._without_locals(effects, frame)

    def _entered_libraries(self, callees: Iterable[Instance]) -> LibraryEffects | None:
        """None for a call that enters no library function."""
        graph = self._graph
        parts: list[LibraryEffects] = []
        for callee in callees:
            if callee.is_dispatch:  # it only chooses, so the functions that it enters are no callbacks
                if callee.index not in self._of_dispatch:
                    chosen = map(graph.instances.__getitem__, graph.callees[callee.index])
                    self._of_dispatch[callee.index] = self._entered_libraries(chosen)
                parts += filter(None, [self._of_dispatch[callee.index]])
            elif callee.function.library:
                parts.append(self._libraries[callee.index])
        return self.merged_libraries(parts) if parts else None

    def _address(self, index: int) -> int:
        locations, symbol = self._regions.locations, self._graph.instances[index].function.symbol
        return self._regions.pointed_at(locations.address_of(locations.named(symbol)))

    def _own_effects(self, solution: Solution, instance: Instance) -> ModRef:
        locations, values, base = self._regions.locations, solution.values, instance.base
        accesses = {(values[base + e.address], e.size, e.writes) for e in instance.template.effects}
        written, read = [], []
        for pointer, size, writes in accesses:
            if writes:
                written.append(self._regions.touched(pointer, size, locations.changing))
            else:
                read.append(self._regions.touched(pointer, size, locations.lasting))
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
