"""Questions about the sets of a report that every reader asks: do two overlap, and how is one named."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from cpa.report.model import Region, Report

DEFAULT_LIMIT = 8
"""How many members of a set are named before the rest is counted. A limit of 0 names them all."""

_KIND_RANKS = {"function": 1, "string": 2, "external": 3}  # the other kinds are 0
_FEWEST_TO_GROUP = 3


def overlap(first: Region, second: Region) -> bool:
    """Whether a pointer to one may equal a pointer to the other."""
    return first.object == second.object and (
        first.offset is None or second.offset is None or first.offset == second.offset
    )


def share_memory(first: Region, second: Region) -> bool:
    """Whether a store to one may reach a load of the other."""
    return overlap(first, second) and (first.cell is None or second.cell is None or first.cell == second.cell)


def common_regions(report: Report, first: Iterable[int], second: Iterable[int]) -> list[int]:
    """Where two sets of regions overlap. Of a field and "anywhere in its object", that is the field."""
    regions = report.regions
    by_object: dict[str, list[int]] = {}
    for index in second:
        by_object.setdefault(regions[index].object, []).append(index)
    common = set()
    for index in first:
        region = regions[index]
        for other in by_object.get(region.object, ()):
            if overlap(region, regions[other]):
                common.add(other if region.offset is None else index)
    return sorted(common)


def shown_count(size: int, limit: int) -> int:
    """How many of `size` members to name."""
    return size if limit <= 0 else min(size, limit)


def name_list(names: Sequence[str], limit: int = DEFAULT_LIMIT) -> str:
    """`a, b, ... 3 more`."""
    shown = shown_count(len(names), limit)
    return _with_count(names[:shown], len(names) - shown)


def _with_count(shown: Sequence[str], left_out: int) -> str:
    return ", ".join([*shown, f"... {left_out} more"] if left_out else shown)


class SetNames(dict[int, str]):
    """`SetNames(report)[index]` is that set as `{a, b.left, c (12 regions), ... 3 more}`, worked out once.

    The program's own data comes first. A set that is over the limit names whole objects in place of
    their fields, so that one large struct does not crowd out the rest, and only then is cut.
    """

    def __init__(self, report: Report, limit: int = DEFAULT_LIMIT) -> None:
        super().__init__()
        self.report = report
        self.limit = limit
        ranks = [_KIND_RANKS.get(region.kind, 0) for region in report.regions]
        self._has_rank = [[rank == wanted for rank in ranks] for wanted in sorted(set(ranks))]
        self._regions_of: dict[str, list[int]] = {}
        for index, region in enumerate(report.regions):
            self._regions_of.setdefault(region.object, []).append(index)

    def in_reading_order(self, index: int) -> Iterator[int]:
        """The members of a set, those that a reader most wants to see first."""
        for has_rank in self._has_rank:
            yield from filter(has_rank.__getitem__, self.report.sets[index])

    def _leading_regions(self, index: int, object_count: int) -> list[Region]:
        """The set's regions in its first few objects. The thousands after them are never looked at."""
        members, regions = self.report.sets[index], self.report.regions
        objects: dict[str, None] = {}
        for member in self.in_reading_order(index):
            objects[regions[member].object] = None
            if len(objects) == object_count:
                break
        return [
            regions[candidate]
            for name in objects
            for candidate in self._regions_of[name]
            if members[bisect_right(members, candidate) - 1] == candidate
        ]

    def __missing__(self, index: int) -> str:
        total = len(self.report.sets[index])
        shown = shown_count(total, self.limit)
        regions = self._leading_regions(index, shown)
        whole = _objects_to_name_whole(regions, len(regions) - shown)
        entries: dict[str, int] = {}  # how many regions each stands for
        for region in regions:
            size = whole.get(region.object, 1)
            entries[region.name if size == 1 else f"{region.object} ({size} regions)"] = size
            if len(entries) == shown:
                break
        text = self[index] = "{" + _with_count(list(entries), total - sum(entries.values())) + "}"
        return text


def _objects_to_name_whole(regions: list[Region], excess: int) -> dict[str, int]:
    """The largest objects, with their sizes, until `excess` entries are saved."""
    whole = {}
    if excess:
        for name, size in Counter([region.object for region in regions]).most_common():
            if excess <= 0 or size < _FEWEST_TO_GROUP:
                break
            whole[name] = size
            excess -= size - 1
    return whole
