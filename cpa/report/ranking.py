"""Which members of a long set a reader most wants to see.

Regions are ranked by their *holder*: their object, or one type within a block or buffer that holds many.
The program's heap blocks, globals and locals take turns, so that no kind crowds out another. Functions,
strings and outside memory follow. Within a kind, what the program works with most comes first: each access
has one vote, which its targets share. So what only leaked into large sets comes last, as does a block apart
from the types in it.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, pairwise, zip_longest

from cpa.report.model import Region, Report

KINDS = ("heap", "global", "local", "function", "string", "external")
_OWN_KINDS = 3
_TYPE_IN_BLOCK = re.compile(r" \((?!start\)|byte -?\d+\))(?:[^()]|\([^()]*\))*\)")


def holder_of(region: Region) -> str:
    """`main::pair` for `main::pair.left`, and `heap@x.c:9 (struct job)` for that block's `.next`."""
    is_block = region.kind != "string" and region.name.startswith(region.object)
    typed = _TYPE_IN_BLOCK.match(region.name, len(region.object)) if is_block else None
    return region.name[: typed.end()] if typed else region.object


def pointer_name(region: Region) -> str:
    """How a pointer to the region is shown: one to a struct's first member is one to the struct."""
    return region.whole or region.name


def tier_of(region: Region) -> int:
    """The order of a set that is short enough to be shown whole: the program's own data is 0."""
    return max(0, KINDS.index(region.kind) - _OWN_KINDS + 1)


class Ranking:
    def __init__(self, report: Report) -> None:
        self._report = report
        self.holders = [holder_of(region) for region in report.regions]
        self.regions_of: dict[str, list[int]] = {}
        for index, holder in enumerate(self.holders):
            self.regions_of.setdefault(holder, []).append(index)

    def kind_of(self, holder: str) -> str:
        return self._report.regions[self.regions_of[holder][0]].kind

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """Each kind has a range of its own, as wide as there are holders."""
        report, votes = self._report, dict.fromkeys(self.regions_of, 0.0)
        for index, count in Counter(s.targets for s in (*report.accesses, *report.named_accesses)).items():
            holders = set(map(self.holders.__getitem__, report.sets[index]))
            for holder in holders:
                votes[holder] += count / len(holders)
        for region, holder in zip(report.regions, self.holders, strict=True):
            if holder != region.object and region.object in votes:
                votes[region.object] = 0
        ordered = sorted(votes, key=votes.__getitem__, reverse=True)
        return {h: KINDS.index(self.kind_of(h)) * len(ordered) + n for n, h in enumerate(ordered)}

    def by_kind(self, holders: Iterable[str]) -> dict[str, list[str]]:
        rank, width = self._ranks.__getitem__, len(self._ranks)
        ordered = sorted(holders, key=rank)
        cuts = [bisect_left(ordered, number * width, key=rank) for number in range(len(KINDS) + 1)]
        return {kind: ordered[start:end] for kind, (start, end) in zip(KINDS, pairwise(cuts), strict=True)}

    def in_order(self, holders: Iterable[str]) -> Iterator[str]:
        return take_turns(self.by_kind(holders))


def take_turns(by_kind: dict[str, list[str]]) -> Iterator[str]:
    groups = [by_kind[kind] for kind in KINDS]
    own = chain.from_iterable(zip_longest(*groups[:_OWN_KINDS]))
    return chain((holder for holder in own if holder is not None), *groups[_OWN_KINDS:])
