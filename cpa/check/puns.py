"""Finds the values that a run read through another type than they were stored through, unknown to the report.

The other checks go by object and offset. This one holds the report to its cells, so it finds a pun where it
happens, even if the pointer that was read is never followed.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product

from cpa.check.log import Extent, Observations, SeenAccess, SeenFlow
from cpa.check.naming import Naming
from cpa.check.verdict import Miss
from cpa.report.model import AccessSite, Region, Report
from cpa.report.sets import meeting_regions, overlap, share_memory


class PunCheck:
    def __init__(
        self, report: Report, naming: Naming, entries: Mapping[SeenAccess, list[AccessSite]]
    ) -> None:
        """`entries` has those that each instruction may stand for. Any one of them can clear it."""
        self._report, self._naming, self._entries = report, naming, entries
        self._contents = dict(report.contents)
        self._names = functools.cache(lambda key: frozenset(name for name, _ in naming.claims(key) or ()))
        self._by_object = functools.cache(self._group_by_object)
        self._kept_apart = functools.cache(self._are_kept_apart)
        self._held = functools.cache(self._find_held)
        self._objects_in = functools.cache(
            lambda index: {report.regions[r].object for r in report.sets[index]}
        )

    def misses(self, seen: Observations) -> list[Miss]:
        if all(region.cell is None for region in self._report.regions):
            return []
        return [miss for flow in seen.flows if (miss := self._judge(flow))]

    def _judge(self, flow: SeenFlow) -> Miss | None:
        loads = self._entries.get(flow.load, [])
        stores = self._entries.get(flow.store, [])
        if not loads or not stores:
            return None
        names = self._names(flow.extent.object)
        if flow.pointee is None:
            if not all(
                self._kept_apart(s.targets, load.targets, names) for s, load in product(stores, loads)
            ):
                return None
            observed = f"what {_spelled(stores[0])} put into {self._naming.describe(flow.extent)}"
        else:
            pointees = self._names(flow.pointee)
            if any(self._may_hold(load.targets, pointees) for load in loads):
                return None
            # An integer or a dangling pointer may hit any object, so the report must know of this one.
            if not any(self._may_hold(store.targets, pointees) for store in stores):
                return None
            pointee = self._naming.describe(Extent(flow.pointee, None, 0))
            observed = f"a pointer to {pointee}, copied from {_spelled(stores[0])}"
        reported = tuple(self._report.regions[index].name for index in self._report.sets[loads[0].targets])
        return Miss(*loads[0][:4], "pun", loads[0].expr, (observed,), reported)

    def _group_by_object(self, index: int) -> dict[str, list[Region]]:
        found = defaultdict(list)
        for region in map(self._report.regions.__getitem__, self._report.sets[index]):
            found[region.object].append(region)
        return found

    def _are_kept_apart(self, stored: int, loaded: int, names: frozenset[str]) -> bool:
        """Whether cells alone part two sets in some objects. A wrong offset is another check's miss."""
        first, second = self._by_object(stored), self._by_object(loaded)

        def pairs() -> Iterable[tuple[Region, Region]]:
            return (pair for name in names for pair in product(first.get(name, ()), second.get(name, ())))

        return not any(share_memory(*pair) for pair in pairs()) and any(overlap(*pair) for pair in pairs())

    def _find_held(self, targets: int) -> set[int]:
        places = meeting_regions(self._report, self._report.sets[targets])
        return {self._contents[place] for place in places & self._contents.keys()}

    def _may_hold(self, targets: int, pointees: frozenset[str]) -> bool:
        return any(not pointees.isdisjoint(self._objects_in(held)) for held in self._held(targets))


def _spelled(store: AccessSite) -> str:
    return f"the store {store.expr} at {store.file}:{store.line}"
