"""Questions about the sets of a report that every reader asks: do two overlap, and how is one named."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, product
from operator import attrgetter

from cpa.report.model import Region, Report
from cpa.report.ranking import Ranking, pointer_name, take_turns, tier_of

DEFAULT_LIMIT = 8
"""How many members of a set are named before the rest is counted. A limit of 0 names them all."""

_FEWEST_TO_GROUP = 3


def overlap(first: Region, second: Region) -> bool:
    """Whether a pointer to one may equal a pointer to the other."""
    return first.object == second.object and (
        first.offset is None or second.offset is None or first.offset == second.offset
    )


def share_memory(first: Region, second: Region) -> bool:
    """Whether a store to one may reach a load of the other."""
    return overlap(first, second) and (first.cell is None or second.cell is None or first.cell == second.cell)


def meeting_regions(report: Report, indexes: Iterable[int]) -> set[int]:
    """All the regions that share memory with one of these."""
    places: dict[str, set[tuple[int | None, int | None]]] = {}
    for region in map(report.regions.__getitem__, indexes):
        places.setdefault(region.object, set()).add((region.offset, region.cell))

    def meets(region: Region) -> bool:
        offset, cell, asked = region.offset, region.cell, places[region.object]
        if offset is not None and cell is not None:
            return not asked.isdisjoint(product((offset, None), (cell, None)))
        return any(
            (offset is None or o in (offset, None)) and (cell is None or c in (cell, None)) for o, c in asked
        )

    return {n for n, region in enumerate(report.regions) if region.object in places and meets(region)}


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


def counted(number: int, noun: str) -> str:
    """`1 call`, `1,200 calls`, `2 accesses`."""
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("s") else "s")


def _with_count(shown: Sequence[str], left_out: int) -> str:
    return ", ".join([*shown, f"... {left_out} more"] if left_out else shown)


class SetNames(dict[int, str]):
    """`SetNames(report)[index]` is that set as `{a, b.left, c (12 regions), ... 3 more}`, worked out once.

    A set that is over the limit counts its strings and names whole objects in place of their fields, so
    that neither crowds out the rest. Only then is it cut, in the order of `ranking`.
    """

    def __init__(self, report: Report, limit: int = DEFAULT_LIMIT, ranking: Ranking | None = None) -> None:
        super().__init__()
        self.report = report
        self.limit = limit
        self.ranking = ranking or Ranking(report)
        self._pointers: dict[int, str] = {}

    def __missing__(self, index: int) -> str:
        text = self[index] = self._spelled(self.report.sets[index], attrgetter("name"))
        return text

    def pointer(self, index: int) -> str:
        """The set as the value of a pointer, rather than as what is read or written."""
        if index not in self._pointers:
            self._pointers[index] = self._spelled(self.report.sets[index], pointer_name)
        return self._pointers[index]

    def _spelled(self, members: Sequence[int], name_of: Callable[[Region], str]) -> str:
        regions = self.report.regions
        if shown_count(len(members), self.limit) == len(members):
            ordered = sorted(map(regions.__getitem__, members), key=tier_of)
            return "{" + ", ".join(dict.fromkeys(map(name_of, ordered))) + "}"
        sizes = Counter(map(self.ranking.holders.__getitem__, members))
        by_kind = self.ranking.by_kind(sizes)
        strings: dict[str, int] = {}
        if len(by_kind["string"]) >= _FEWEST_TO_GROUP and self.limit > 1:
            literals, by_kind["string"] = by_kind["string"], []
            strings[f"{len(literals):,} string literals"] = sum(map(sizes.__getitem__, literals))
        room = self.limit - len(strings)
        leading = {holder: sizes[holder] for holder in islice(take_turns(by_kind), room)}
        grouped = _holders_to_name_whole(leading, sum(leading.values()) - room)
        entries: Counter[str] = Counter()  # how many regions each stands for
        for holder, size in leading.items():
            if holder in grouped:
                entries[f"{holder} ({size} regions)"] = size
            else:
                held = (each for each in self.ranking.regions_of[holder] if _holds(members, each))
                entries.update(name_of(regions[each]) for each in held)
        shown = dict(islice(entries.items(), room)) | strings
        return "{" + _with_count(list(shown), len(members) - sum(shown.values())) + "}"


def _holds(members: Sequence[int], region: int) -> bool:
    return members[bisect_right(members, region) - 1] == region


def _holders_to_name_whole(sizes: dict[str, int], excess: int) -> set[str]:
    """The largest, until `excess` entries are saved."""
    whole = set()
    for holder, size in Counter(sizes).most_common():
        if excess <= 0 or size < _FEWEST_TO_GROUP:
            break
        whole.add(holder)
        excess -= size - 1
    return whole
