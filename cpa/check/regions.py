"""Works out which regions a set must hold to account for an extent that was touched."""

from __future__ import annotations

import functools
from collections import defaultdict
from typing import NamedTuple

from cpa.check.log import Extent
from cpa.check.naming import Claim, Naming
from cpa.report.model import Fold, Report
from cpa.report.ranking import holder_of

_BYTES_CHECKED_OF_RANGE = 512

Regions = frozenset[int]


class Need(NamedTuple):
    """A set accounts for an extent if it holds one of `loose`, or else one of each of `parts`.

    The loose ones have no offset. A shared block has thousands, so all its extents share one set of them.
    """

    loose: Regions = frozenset()
    parts: frozenset[Regions] = frozenset()


def fold(offset: int, folds: tuple[Fold, ...]) -> int:
    for start, stride, end in folds:
        if stride and start <= offset and (end is None or offset < end):
            offset = start + (offset - start) % stride
    return offset


class Needs:
    def __init__(self, report: Report, naming: Naming) -> None:
        self._naming = naming
        self.members = functools.cache(lambda index: frozenset(report.sets[index]))
        self.of = functools.cache(self._need)
        self._claims = functools.cache(lambda key: _frozen(naming.claims(key)))
        self._claimed = functools.cache(self._claimed_need)
        self._loose = functools.cache(self._find_loose)
        self._starting_at = functools.cache(self._find_starting_at)
        self._all: dict[str, list[int]] = defaultdict(list)
        self._anywhere: dict[str, list[int]] = defaultdict(list)
        self._placed: dict[str, dict[tuple[Fold, ...], dict[int, list[int]]]] = defaultdict(dict)
        self._holders = [holder_of(region) for region in report.regions]
        # Such as `heap@pool.c:9 (struct pair at 16)`. Pointers point there, but accesses list its members.
        self._struct_starts = {
            index
            for index, region in enumerate(report.regions)
            if region.cell is None and region.object != region.name == holder_of(region)
        }
        for index, region in enumerate(report.regions):
            self._all[region.object].append(index)
            if region.offset is None:
                self._anywhere[region.object].append(index)
            else:
                self._placed[region.object].setdefault(region.folds, {}).setdefault(region.offset, []).append(
                    index
                )

    def is_met(self, need: Need, set_index: int) -> bool:
        is_disjoint = self.members(set_index).isdisjoint
        return not any(map(is_disjoint, need.parts)) or not is_disjoint(need.loose)

    def of_bit_field(self, extent: Extent, size: int) -> Need | None:
        """The compiler accesses a whole run of bit-fields, and the member starts somewhere in that."""
        if extent.offset is None:
            return self.of(extent)
        needs = [self.of(Extent(extent.object, extent.offset + byte, 0)) for byte in range(size)]
        known = [need for need in needs if need is not None]
        if len(known) < size:
            return None
        parts = frozenset[int]().union(*(part for need in known for part in need.parts))
        return Need(known[0].loose if known else frozenset(), frozenset([parts]))

    def is_unnamed(self, extent: Extent) -> bool:
        """Whether the extent is in a heap block, and no region of the report starts at it."""
        if extent.offset is None or self._naming.variable(extent.object):
            return False
        claims = self._claims(extent.object) or ()
        return not any(
            shift is not None and self._starting_at(name, extent.offset + shift) for name, shift in claims
        )

    def _need(self, extent: Extent) -> Need | None:
        """None if the extent cannot be attributed."""
        claims = self._claims(extent.object)
        if claims is None:
            return None
        return self._claimed(claims, extent.offset, extent.size, self._naming.wholes_around(extent))

    def _claimed_need(
        self, claims: tuple[Claim, ...], offset: int | None, size: int, wholes: tuple[int, ...]
    ) -> Need:
        """A range needs its start, and every region that the report knows of inside it."""
        placed = [
            (name, offset + shift) for name, shift in claims if offset is not None and shift is not None
        ]
        around = frozenset[int]().union(
            *(
                self._starting_at(name, whole + start - (offset or 0))
                for name, start in placed
                for whole in wholes
            )
        )
        starts = [self._starting_at(name, start) for name, start in placed]
        need = {around.union(*starts)}
        for number, (name, start) in enumerate(placed if size else ()):
            others = around.union(*starts[:number], *starts[number + 1 :])
            inside = {self._starting_at(name, start + n) for n in range(min(size, _BYTES_CHECKED_OF_RANGE))}
            for regions in inside:
                if not regions <= self._struct_starts:
                    need.add(others | regions | self._in_other_structs(starts[number], regions))
        return Need(self._loose(claims, offset is None), frozenset(need))

    def _find_loose(self, claims: tuple[Claim, ...], is_anywhere: bool) -> Regions:
        lists = (
            (self._all if is_anywhere or shift is None else self._anywhere)[name] for name, shift in claims
        )
        return frozenset[int]().union(*lists)

    def _in_other_structs(self, starts: Regions, inside: Regions) -> Regions:
        """In a block that many struct types share, a range in one of them needs no member of another."""
        holders = {self._holders[index] for index in inside}
        return frozenset(index for index in starts if self._holders[index] not in holders)

    def _find_starting_at(self, name: str, offset: int) -> Regions:
        """Regions that differ in cell may share an offset, and only one of them know the array around it."""
        groups = self._placed[name]
        starts = {start for folds, placed in groups.items() if (start := fold(offset, folds)) in placed}
        return frozenset(index for placed in groups.values() for s in starts for index in placed.get(s, ()))


def _frozen(claims: list[Claim] | None) -> tuple[Claim, ...] | None:
    return None if claims is None else tuple(claims)
