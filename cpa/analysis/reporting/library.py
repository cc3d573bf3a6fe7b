"""What the library functions at a call do themselves, apart from the program's functions that they call."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.reporting.regions import Regions
from cpa.ir.flow import components
from cpa.report.model import LibraryEffects


class LibraryCalls:
    def __init__(self, graph: CallGraph, regions: Regions, direct: dict[int, tuple[int, int]]) -> None:
        """`direct` has the MOD and REF of each reached instance's own operations."""
        self._graph = graph
        self._regions = regions
        self._effects: dict[int, LibraryEffects] = {}
        self._of_dispatch: dict[int, LibraryEffects | None] = {}
        is_library = [instance.function.library for instance in graph.instances]
        inside = [callees if is_library[index] else [] for index, callees in enumerate(graph.callees)]
        for component in components(inside):
            if component[0] not in direct or not is_library[component[0]]:
                continue
            parts = [LibraryEffects(*direct[index], EMPTY) for index in component]
            for callee in {callee for index in component for callee in inside[index]}:
                if not is_library[callee] and callee not in self._effects:
                    self._effects[callee] = self._calling_back(graph.instances[callee])
                if callee in self._effects:
                    parts.append(self._effects[callee])
            self._effects.update(dict.fromkeys(component, self._merged(parts)))

    def of_callees(self, callees: Iterable[Instance]) -> LibraryEffects | None:
        """For a call in the program. None if it enters no library function."""
        parts = list(self._parts(callees))
        return self._merged(parts) if parts else None

    def _parts(self, callees: Iterable[Instance]) -> Iterator[LibraryEffects]:
        for callee in callees:
            if callee.is_dispatch:  # it only chooses, so the functions that it enters are no callbacks
                if callee.index not in self._of_dispatch:
                    chosen = map(self._graph.instances.__getitem__, self._graph.callees[callee.index])
                    self._of_dispatch[callee.index] = self.of_callees(chosen)
                if effects := self._of_dispatch[callee.index]:
                    yield effects
            elif callee.function.library:
                yield self._effects[callee.index]

    def _calling_back(self, callee: Instance) -> LibraryEffects:
        locations = self._regions.locations
        address = locations.address_of(locations.named(callee.function.symbol))
        return LibraryEffects(EMPTY, EMPTY, self._regions.pointed_at(address))

    def _merged(self, parts: list[LibraryEffects]) -> LibraryEffects:
        if len(parts) == 1:
            return parts[0]
        return LibraryEffects(*map(self._regions.table.union_all, zip(*parts, strict=True)))
