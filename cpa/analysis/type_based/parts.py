"""Lays a type out as a tree of parts, and decides which of them a pointer may point at.

A region is an offset at which some part starts, with arrays folded. Two parts that overlap therefore share
the later one's start. That fails for an array in a union, whose folded elements would miss the members
beside them, so such an array is smeared: each part in it stands for every start within the whole array.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.analysis.memory.layout import UNBOUNDED
from cpa.analysis.type_based.merging import Merging
from cpa.ir.types import CHARACTER, Slot
from cpa.report.model import Fold


@dataclass(slots=True, eq=False)
class Part:
    type: str
    low: int
    high: int
    is_array: bool
    is_smeared: bool
    is_pointed_at: bool  # other than by a pointer to bytes
    members: list[Part] = field(default_factory=list)


class Start(NamedTuple):
    """What the report says of a start."""

    name: str  # as in C: ".entries[].key"
    folds: tuple[Fold, ...]


class Layout:
    def __init__(self, by_arithmetic: int) -> None:
        self.by_arithmetic = by_arithmetic  # the bits of the types that a pointer to any offset may have
        self.by_type: dict[str, list[Part]] = defaultdict(list)
        self.described: dict[int, Start] = {}
        self.starts: list[int] = []
        self.smears: set[tuple[int, int]] = set()
        self.reach = 0  # the bits of the types that a pointer into it may be converted to point at
        self.converted = 0  # the same, without the types of the parts themselves

    def address(self, part: Part) -> list[int]:
        return self.bytes(part) if part.is_smeared else [part.low]

    def bytes(self, part: Part) -> list[int]:
        starts = self.starts[bisect_left(self.starts, part.low) : bisect_left(self.starts, part.high)]
        if part.members:
            starts += [low for low, high in self.smears if low < part.low < high]
        return starts


class _Context(NamedTuple):
    """What a part inherits from those around it."""

    name: str = ""
    folds: tuple[Fold, ...] = ()
    union_end: int | None = None
    smear: tuple[int, int] | None = None
    is_last: bool = True
    at_start: int = 0  # the bits of the types that pointers to this address are converted to point at
    is_subtype_of_pointed: bool = False
    is_overlay: bool = False


class Layouts:
    def __init__(self, merging: Merging, supplied: int, merges_selectively: bool) -> None:
        self._merging = merging
        self._types = merging.types
        self._supplied = supplied
        self._merges_selectively = merges_selectively
        self._known: dict[tuple[Slot, int], Layout] = {}

    def of(self, slot: Slot, at_start: int = 0) -> Layout:
        layout = self._known.get((slot, at_start))
        if layout is None:
            anywhere, layout = -1, Layout(self._supplied)
            while anywhere != layout.by_arithmetic:  # which may lead from any part to any other
                anywhere, layout = layout.by_arithmetic, Layout(layout.by_arithmetic)
                self._add(layout, slot, 0, True, _Context(at_start=at_start))
            self._known[slot, at_start] = layout
            layout.starts = sorted(layout.described)
        return layout

    def _add(self, layout: Layout, slot: Slot, offset: int, is_taken: bool, around: _Context) -> Part:
        types, merging = self._types, self._merging
        is_pointed_at = is_taken or self._is_converted_to(slot.type, around, layout)
        overlays = merging.laid_over(slot.type) if is_pointed_at and not around.is_overlay else []
        size = (types.sizes[slot.type] if slot.is_array else slot.size) or 1
        if slot.is_array:
            is_outgrown = slot.type not in types.records and any(types.sizes[o] > size for o in overlays)
            around = _in_array(around, slot, offset, size, is_outgrown)
        low, high = around.smear or (offset, offset + size)
        part = Part(slot.type, low, high, slot.is_array, around.smear is not None, is_pointed_at)
        layout.by_type[slot.type].append(part)
        if is_pointed_at:
            reach = merging.reach(slot.type)
            if slot.type != CHARACTER:
                layout.reach |= reach
                layout.by_arithmetic |= merging.reach_by_arithmetic(slot.type)
            layout.converted |= reach ^ merging.bits([slot.type])
            around = around._replace(at_start=around.at_start | reach, is_subtype_of_pointed=True)
        record = types.records.get(slot.type)
        if (overlays or (record and record.is_union)) and around.union_end is None:
            is_open_ended = around.is_last and not around.folds
            around = around._replace(union_end=UNBOUNDED if is_open_ended else offset + size)
        if record is None or not record.members or record.is_union:
            _note_start(layout, low, around)
        for index, member in enumerate(record.members if record else ()):
            assert record is not None
            inner = around._replace(
                name=f"{around.name}.{member.name}" if member.name else around.name,
                is_last=(around.is_last or around.union_end is not None)
                and (record.is_union or index == len(record.members) - 1),
            )
            if member.offset:
                inner = inner._replace(at_start=0, is_subtype_of_pointed=False)
            is_member_taken = (slot.type, index) in merging.taken
            part.members.append(self._add(layout, member, offset + member.offset, is_member_taken, inner))
        for name in overlays:  # a scalar may be indexed from one end of the part to the other
            over = Slot(
                "", 0, name, types.sizes[name] if name in types.records else size, name not in types.records
            )
            self._add(layout, over, offset, True, around._replace(is_overlay=True, is_last=False))
        return part

    def _is_converted_to(self, name: str, around: _Context, layout: Layout) -> bool:
        if name == CHARACTER:
            return False
        if around.is_subtype_of_pointed and not self._merges_selectively and name in self._types.records:
            return True
        return bool((around.at_start | layout.by_arithmetic) & self._merging.accessing(name))


def _in_array(around: _Context, slot: Slot, offset: int, stride: int, is_outgrown: bool) -> _Context:
    """A last member may run on into the rest of a heap block."""
    if around.smear is not None:
        return around
    runs_on = not slot.size or (around.is_last and bool(around.name))
    end = offset + (slot.size or 0)
    if around.union_end is not None or is_outgrown:
        end = max(end, around.union_end or UNBOUNDED, offset + 1) if runs_on else end
        fold = Fold(offset, 1, None if end >= UNBOUNDED else end)
        return around._replace(smear=(offset, end), folds=(*around.folds, fold))
    fold = Fold(offset, stride, None if runs_on and not around.folds else end or offset + stride)
    return around._replace(name=around.name + "[]", folds=(*around.folds, fold), is_last=False)


def _note_start(layout: Layout, start: int, around: _Context) -> None:
    folds = tuple(fold for fold in around.folds if start < fold.start + fold.stride)
    known = layout.described.get(start)
    if known is None:
        layout.described[start] = Start(f"+{start}" if around.is_overlay else around.name, folds)
    if around.smear is not None:
        if not any(low == start and high >= around.smear[1] for low, high in layout.smears):
            layout.described[start] = layout.described[start]._replace(folds=folds)
        layout.smears.add(around.smear)
