"""Sums what each node of a call graph writes and reads with what its callees do. Every analysis uses this."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from cpa.analysis.memory.sets import EMPTY, SetTable
from cpa.ir.flow import components
from cpa.report.model import LibraryEffects

ModRef = tuple[int, int]
"""Two sets of regions."""


class CallSums:
    def __init__(
        self, table: SetTable, callees: Sequence[Collection[int]], own: Mapping[int, ModRef]
    ) -> None:
        """`own` has the effects of each node's own operations. A node that it lacks is left out."""
        self._table, self._callees, self._own = table, callees, own
        self.total: dict[int, ModRef] = {}
        for component in components(callees):
            if component[0] in own:
                below = {self.seen_by(node, callee) for node in component for callee in callees[node]}
                effects = self.merged([*below, *(own[node] for node in component)])
                self.total.update(dict.fromkeys(component, self.leaving(component[0], effects)))

    def seen_by(self, caller: int, callee: int) -> ModRef:
        return self.total.get(callee, (EMPTY, EMPTY))

    def leaving(self, node: int, effects: ModRef) -> ModRef:
        """The part of a node's effects that outlasts it."""
        return effects

    def merged(self, parts: Sequence[ModRef]) -> ModRef:
        if len(parts) == 1:
            return parts[0]
        union_all = self._table.union_all
        return union_all([mod for mod, _ in parts]), union_all([ref for _, ref in parts])

    def of_libraries(
        self, programs: Collection[int], address: Callable[[int], int]
    ) -> dict[int, LibraryEffects]:
        """The sums that stop at the program's own functions, and hold their `address` instead."""
        inside = [() if node in programs else callees for node, callees in enumerate(self._callees)]
        called_back = {callee for callees in inside for callee in callees if callee in programs}
        found = {node: LibraryEffects(EMPTY, EMPTY, address(node)) for node in sorted(called_back)}
        for component in components(inside):
            if component[0] in self._own and component[0] not in programs:
                below = {found[callee] for node in component for callee in inside[node] if callee in found}
                own = (LibraryEffects(*self._own[node], EMPTY) for node in component)
                found.update(dict.fromkeys(component, self.merged_libraries([*below, *own])))
        return found

    def merged_libraries(self, parts: Iterable[LibraryEffects]) -> LibraryEffects:
        nothing = LibraryEffects(EMPTY, EMPTY, EMPTY)
        return LibraryEffects(*map(self._table.union_all, zip(nothing, *parts, strict=True)))
