"""Questions about the sets of a report that every reader asks: do two overlap, and how is one named."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cpa.report.model import Region, Report

DEFAULT_LIMIT = 8
"""How many members of a set are named before the rest is counted. A limit of 0 names them all."""


def overlap(first: Region, second: Region) -> bool:
    """Whether a pointer to one may equal a pointer to the other."""
    return first.object == second.object and (
        first.offset is None or second.offset is None or first.offset == second.offset
    )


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
    return _with_count(names[: shown_count(len(names), limit)], len(names))


def _with_count(shown: Sequence[str], size: int) -> str:
    rest = [f"... {size - len(shown)} more"] if size > len(shown) else []
    return ", ".join([*shown, *rest])


class SetNames(dict[int, str]):
    """`SetNames(report)[index]` is that set as `{a, b, ... 3 more}`, worked out once."""

    def __init__(self, report: Report, limit: int = DEFAULT_LIMIT) -> None:
        super().__init__()
        self.report = report
        self.limit = limit

    def __missing__(self, index: int) -> str:
        members = self.report.sets[index]
        shown = members[: shown_count(len(members), self.limit)]
        names = [self.report.regions[member].name for member in shown]
        text = self[index] = "{" + _with_count(names, len(members)) + "}"
        return text
