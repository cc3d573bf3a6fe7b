"""Tests the report's claim that each call of an allocator gives a new block.

The claim is false if a value that was written through one block is read through another, and the report
has no object that both accesses may touch.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping

from cpa.check.log import Extent, Observations, SeenAccess, SeenCrossing
from cpa.check.naming import Naming
from cpa.check.verdict import Miss
from cpa.report.model import AccessSite, Report


class BlockCheck:
    def __init__(
        self, report: Report, naming: Naming, entries: Mapping[SeenAccess, list[AccessSite]]
    ) -> None:
        """`entries` has those that each instruction may stand for. Any one of them can clear it."""
        self._report, self._naming, self._entries = report, naming, entries
        self._objects = functools.cache(lambda index: {report.regions[n].object for n in report.sets[index]})

    def misses(self, seen: Observations) -> list[Miss]:
        return [miss for crossing in seen.crossings if (miss := self._judge(crossing))]

    def _judge(self, crossing: SeenCrossing) -> Miss | None:
        loads, stores = self._entries.get(crossing.load), self._entries.get(crossing.store)
        allocator = self._naming.allocator_of(crossing.read)
        if not loads or not stores or not allocator:
            return None
        read, written = (set().union(*(self._objects(s.targets) for s in sites)) for sites in (loads, stores))
        # What is written past the end of a block, by the pool's name, is copied into the next.
        if not read.isdisjoint(written) or written.isdisjoint(self._naming.own_names(crossing.written)):
            return None
        store, load = stores[0], loads[0]
        first, second = (
            self._naming.describe(Extent(key, None, 0)) for key in (crossing.written, crossing.read)
        )
        observed = f"from {second} what the store {store.expr} at {store.file}:{store.line} put into {first}"
        reported = tuple(self._report.regions[index].name for index in self._report.sets[load.targets])
        return Miss(*load[:4], "allocator", load.expr, (observed,), reported, (allocator,))
