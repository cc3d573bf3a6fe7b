"""Works out which paths each event may change. This is where the analysis makes its difference.

A path changes with the location that it names, and with every path or variable in its address. Its temporary
is out of date only after a store to its own cell, but memory may differ from it after any store to its bytes.
"""

from __future__ import annotations

from collections import defaultdict

from cpa.frontend.types.typed import Variable
from cpa.optimize.graph import Event, Extent, Graph, Kind, Path, apart, bits_of
from cpa.optimize.masks import RegionMasks


class Kills:
    def __init__(self, graph: Graph, masks: RegionMasks) -> None:
        self._dependents: dict[int, int] = {bit: bit for bit in graph.paths}
        self._of_variable: dict[Variable, int] = defaultdict(int)
        self._by_regions: dict[int, int] = defaultdict(int)
        self._by_base: dict[object, list[Path]] = defaultdict(list)
        self._overlapping: dict[int, int] = {}
        self._apart: dict[Extent, int] = {}
        self._closures: dict[int, int] = {0: 0}
        for bit, uses in (*((p.bit, p.address_uses) for p in graph.paths.values()), *graph.equalities):
            for used in bits_of(uses.paths):
                self._dependents[used] |= bit
            for variable in uses.variables:
                self._of_variable[variable] |= bit
        for path in graph.paths.values():
            self._by_regions[path.regions] |= path.bit
            if path.extent is not None:
                self._by_base[path.extent.base].append(path)
        self._changers = [(masks.changers(regions), paths) for regions, paths in self._by_regions.items()]
        self._changed: dict[int, int] = {}
        self._equalities = sum(equality.bit for equality in graph.equalities)
        for event in graph.events():
            event.kills = self._of(event)
        for loop in graph.loops:
            for block in loop.blocks:
                for event in block.events:
                    loop.kills |= event.kills

    def _of(self, event: Event) -> int:
        """An equality lets a store be dropped, so it goes by bytes."""
        disturbed = self.disturbed_by(event)
        if not disturbed or event.variable is not None:
            return disturbed
        changed = self._changed.get(event.writes)
        if changed is None:
            changed = sum(paths for changers, paths in self._changers if changers & event.writes)
            self._changed[event.writes] = changed
        outdated = self._closure(changed & self.overlapping(event.writes, event.extent))
        return outdated | (disturbed & self._equalities)

    def disturbed_by(self, event: Event) -> int:
        """The paths whose bytes or address the event may change."""
        if event.variable is not None:
            return self._of_variable.get(event.variable, 0)
        return self._closure(self.overlapping(event.writes, event.extent)) if event.writes else 0

    def surely(self, event: Event) -> int:
        """What the event changes even if no two names are ever aliases."""
        if event.kind is Kind.STORE and event.path is not None:
            return self._dependents[event.path.bit]
        return event.kills if event.kind is Kind.ASSIGN else 0

    def moved_by(self, store: Event) -> int:
        """The paths that a store may change other than by writing its own, as `p->next->next = q` does."""
        assert store.path is not None
        return self._closure(self.overlapping(store.writes, store.extent) & ~store.path.bit)

    def overlapping(self, regions: int, extent: Extent | None) -> int:
        """The paths that may share a byte with an access."""
        paths = self._overlapping.get(regions)
        if paths is None:
            paths = sum(bits for theirs, bits in self._by_regions.items() if theirs & regions)
            self._overlapping[regions] = paths
        if extent is None or not paths:
            return paths
        if extent not in self._apart:
            beside = self._by_base.get(extent.base, ())
            self._apart[extent] = sum(path.bit for path in beside if apart(path.extent, extent))
        return paths & ~self._apart[extent]

    def _closure(self, paths: int) -> int:
        closure = self._closures.get(paths)
        if closure is None:
            closure, rest = 0, paths
            while rest:
                closure |= self._dependents[rest & -rest]
                rest &= ~closure
            self._closures[paths] = closure
        return closure
