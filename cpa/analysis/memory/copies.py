"""Copies of bytes whose type the source does not show. They move each cell to the same cell.

A shared block has thousands of cells, and moving them all at every `memcpy` would take quadratic time. So
such a copy stores only a note of where the bytes came from: a location labelled COPIED. A load that finds a
note goes on to read its own cell there, and notes that it finds there lead on in turn.

A single scalar maps by type instead: an element of an array may have come from a scalar of its type that a
copy started at, and so may a member that a copy was aimed at.
"""

from __future__ import annotations

from cpa.analysis.memory.block_steps import is_exact
from cpa.analysis.memory.cells import ANY, LOOSE, PLAIN, Kind, Label, Leaf
from cpa.analysis.memory.declared_steps import IN_BUFFER, all_bytes, place_of_leaf, touches
from cpa.analysis.memory.objects import Layout, Storage
from cpa.analysis.memory.steps import Spot
from cpa.analysis.memory.typed_steps import TypedSteps
from cpa.ir.shape import CHARACTER_KEY


def wanted_at(steps: TypedSteps, spot: Spot, size: int, layout: Layout) -> list[Label]:
    """The labels under which a load looks for its bytes where they came from."""
    if layout.storage is not Storage.DECLARED:
        return [spot.label] if layout.storage is Storage.UNTYPED else []
    if spot.label is not ANY:
        return [spot.label.source or spot.label]
    labels = [leaf.label for leaf in steps.declared.contents(layout).leaves_at(spot.place, size)]
    wide = [label for label in labels if label.scalar_size >= min(size, steps.cells.word)]
    return wide or [steps.cells.generic if label.is_buffer else label for label in labels]


def origins(steps: TypedSteps, note: Spot, label: Label, layout: Layout) -> list[Spot]:
    """Where a load of `label` reads on, in the object that `note` lies in."""
    cells, place, source = steps.cells, note.place, note.label.source
    assert source is not None
    if label is ANY:
        return [Spot(place)]
    if label.source is not None:  # it was opened, but its offset here says nothing of that over there
        own = label.source
        if own.kind is Kind.MEMBER and is_exact(place) and layout.storage is Storage.DECLARED:
            return [Spot(place)]
        label = cells.anywhere(own.scalar) if is_exact(place) and layout.storage is Storage.UNTYPED else own
    by_type = note.label.into_member or label.kind is not Kind.MEMBER
    if layout.storage is Storage.DECLARED and place != IN_BUFFER:
        return _in_declared(steps, note, label, by_type, layout)
    found = [Spot(place, label)]
    if place == IN_BUFFER and label.scalar_size < cells.word:
        found += [Spot(all_bytes(buffer)) for buffer in steps.declared.contents(layout).buffers]
    if by_type and source.kind is not Kind.MEMBER:
        found.append(Spot(place, cells.element(label.scalar)))
    elif by_type and source.struct is not None:
        # A copy from an array member may run on past it.
        run = source.struct.leaves_in(
            source.offset, source.struct.size if source.is_array else source.offset + 1
        )
        members = [each.label for each in run if each.label is source or label.kind is not Kind.MEMBER]
        found += [Spot(place, each) for each in members if cells.may_hold(each.key, label.key)]
    if source.kind is Kind.INSIDE and source.struct is not None:
        found += [Spot(place, leaf.label) for leaf in _shown_alike(steps, source.struct.leaves, label)]
    return found


def _in_declared(steps: TypedSteps, note: Spot, label: Label, by_type: bool, layout: Layout) -> list[Spot]:
    cells, place, contents = steps.cells, note.place, steps.declared.contents(layout)
    by_type &= note.label.source is not PLAIN or label.scalar_size < cells.word
    same = contents.meeting(label.cell) if label.kind is Kind.MEMBER else []
    leaves = [leaf for leaf in same if leaf.label.struct and touches(place, cells.word, leaf)]
    leaves = [leaf for leaf in leaves if not leaf.label.is_buffer or leaf.label.cell == label.cell]
    if note.label.source is LOOSE:
        leaves += _shown_alike(steps, contents.leaves, label)
    found = [Spot(place_of_leaf(leaf)) for leaf in leaves]
    if by_type and not leaves:
        has_members = is_exact(place) and label.scalar_size >= cells.word
        for leaf in contents.leaves_at(place, cells.word):
            if (has_members or not leaf.label.struct or leaf.label.is_buffer) and _may_fill(
                steps, leaf.label, label, note.label.into_member
            ):
                found.append(Spot(place_of_leaf(leaf), cells.opened(leaf.label) if has_members else ANY))
    if buffers := contents.buffers_at(place, cells.word):
        found.append(Spot(IN_BUFFER, label))
        is_over_bytes = by_type and (place is not None or label.scalar_size < cells.word)
        found += [Spot(all_bytes(buffer)) for buffer in buffers if is_over_bytes]
    return found


def _shown_alike(steps: TypedSteps, leaves: list[Leaf], member: Label) -> list[Leaf]:
    """A loop between two structs that are both cast to `char *` maps by offset."""
    if not is_shown_as_bytes(steps, member) or any(leaf.label.cell == member.cell for leaf in leaves):
        return []
    end = member.offset + member.scalar_size
    return [
        leaf for leaf in leaves if is_shown_as_bytes(steps, leaf.label) and leaf.covers(member.offset, end)
    ]


def is_shown_as_bytes(steps: TypedSteps, member: Label) -> bool:
    return member.struct is not None and steps.puns.is_walked_as(member.struct, CHARACTER_KEY)


def _may_fill(steps: TypedSteps, source: Label, target: Label, is_aimed: bool) -> bool:
    """Whether copying may put a declared scalar into a place of another's type."""
    word, keys = steps.cells.word, (source.key, target.key)
    if is_aimed and source.kind is Kind.ELEMENT and min(source.scalar_size, target.scalar_size) >= word:
        return True
    return steps.cells.may_hold(*keys)
