"""What a step does to a location in memory that has no declared type, under `--memory typed`.

The label follows the program's own casts, members and arithmetic.

An offset is kept while the types explain it: a struct lies at the start of the block, one step from it, or in
another struct. Any other pointer goes on with its cell alone. Types nest finitely, so no loop makes new
places for ever and no set needs a limit.
"""

from __future__ import annotations

from cpa.analysis.memory.cells import ANY, FRESH, LOOSE, PLAIN, Cells, Kind, Label, Leaf, Struct
from cpa.analysis.memory.declared_steps import is_lenient_step, may_touch, room_for
from cpa.analysis.memory.layout import UNBOUNDED, size_of
from cpa.analysis.memory.objects import Layout
from cpa.analysis.memory.places import Lost, Place
from cpa.analysis.memory.puns import Puns
from cpa.analysis.memory.steps import CONSTANT_MOVES, Leniency, Spot, Step, Use, moved_place
from cpa.ir.ops import Move
from cpa.ir.shape import VOID_POINTER_KEY, is_pointer_key

_ARITHMETIC = (*CONSTANT_MOVES, Move.INDEX, Move.STRIDES)


class BlockSteps:
    def __init__(self, cells: Cells, puns: Puns) -> None:
        self._cells = cells
        self._puns = puns

    def take(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        whole = spot.label.struct if spot.label.kind is Kind.STRUCT else None
        if whole is not None and step.move in (Move.INDEX, Move.STRIDES) and not step.amount % whole.size:
            step = step._replace(amount=whole.size)
        if step.move is Use.BLOCK and whole is not None and step.amount == whole.size:
            step = Step(Use.WHOLE, 0, whole, whole.start)
        struct, before = step.struct, spot.place
        if struct is not None and step.move is not Move.VIEW:
            room = room_for(step, self._puns) if layout.undivided else step.amount + 1
            if layout.bounds.size < room:
                return []
        if struct is not None and not self._keeps_label(spot.label, step):
            before = _explained(before, spot.label, struct)
        moved = moved_place(before, step, layout.bounds)
        if moved is Lost.NOWHERE:
            return []
        place = None if isinstance(moved, Lost) else moved
        if step.move is Use.WHOLE:
            assert struct is not None
            return [
                Spot(None if place is None else _leaf_at(place, leaf, layout), label)
                for leaf in struct.leaves
                for label in self._members(
                    Spot(place, spot.label), step._replace(amount=leaf.start), leaf.label
                )
            ]
        labels = self._relabelled(Spot(place, spot.label), step)
        if place is None or isinstance(step.move, Use):
            return [_placed(place, label) for label in labels]
        return [_placed(_kept(Spot(before, spot.label), place, step, label), label) for label in labels]

    def _keeps_label(self, label: Label, step: Step) -> bool:
        """Whether a conversion leaves a location as it is, since the new type says less than its label."""
        if step.move is not Move.VIEW:
            return False
        is_scalar = label.kind is Kind.MEMBER and not label.is_buffer
        return label is ANY or is_scalar or (step.struct is not None and self._puns.is_view(step.struct))

    def _relabelled(self, spot: Spot, step: Step) -> list[Label]:
        label, move = spot.label, step.move
        if move is Move.FIELD:
            return [ANY] if step.label is None else self._members(spot, step, step.label)
        if move is Use.ACCESS:
            return self.accessed(spot, step)
        if move is Move.ARRAY and label.struct and label.shape and step.amount > size_of(label.shape):
            return [label, label.struct.inside]  # a copy that is longer than the member it starts at
        if label is ANY or move is Move.ARRAY or move is Move.TAIL or self._keeps_label(label, step):
            return [label]
        if move is Move.VIEW:
            is_typed = step.struct is not None or step.label is LOOSE
            is_first_type = label is FRESH and step.leniency is not Leniency.MODEL
            return [step.label if step.label and (is_typed or is_first_type) else label]
        if move is Use.BLOCK:
            return [_block(label, step)]
        if move is Use.RUN:
            return [label, label.struct.inside] if label.kind is Kind.MEMBER and label.struct else [label]
        if step.leniency is Leniency.MODEL and (move is Move.ANYWHERE or label is FRESH):
            return [ANY if move is Move.ANYWHERE else FRESH]
        return _after_arithmetic(label, step, self._cells.word)

    def _members(self, spot: Spot, step: Step, member: Label) -> list[Label]:
        """A member access starts again from the object, whatever the pointer knew."""
        label, labels = spot.label, [member]
        if member.kind is not Kind.MEMBER:
            return labels
        if label.kind is Kind.MEMBER and not step.amount and label.may_start(labels):
            labels.append(label)
        if not is_lenient_step(step, self._puns):
            return labels
        if label.struct is not None:
            if label.struct is not step.struct and label.kind is not Kind.INSIDE and not label.is_buffer:
                assert member.shape is not None
                start = label.offset + step.amount
                labels += [
                    leaf.label for leaf in label.struct.leaves_in(start, start + size_of(member.shape))
                ]
        elif step.leniency is not Leniency.COPY and is_exact(spot.place):
            if step.leniency is Leniency.MODEL and label is not ANY:
                return labels  # the program's block, which has become the library's
            if label is LOOSE and spot.place and spot.place.offset == step.amount:
                return labels  # a struct's own address, which has come through an integer
            return labels if self._puns.is_addressed(member) else [self._cells.opened(member)]
        return labels

    def accessed(self, spot: Spot, step: Step) -> list[Label]:
        """The cells that a plain `*q` touches."""
        label, element, cells = spot.label, step.label, self._cells
        if label.kind is Kind.ELEMENT:
            return [label]
        if element is None or element.shape is None:
            return [ANY]
        if label is ANY and step.leniency is Leniency.MODEL:
            return [ANY if element.key == VOID_POINTER_KEY else cells.opened(element)]
        if label.kind is Kind.MEMBER:
            return [label] if label.key == element.key else self._as_other_type(label, element, step.leniency)
        if label.struct is None:
            is_borrowed = (
                step.leniency is Leniency.MODEL and label is FRESH and element.scalar_size >= cells.word
            )
            if is_borrowed or step.leniency is Leniency.COPY:
                return [cells.opened(element) if is_exact(spot.place) else cells.anywhere(element.shape)]
            if label is ANY:
                return [cells.anywhere(element.shape)]
            return [cells.loose(element.shape) if label is LOOSE else element]
        is_start = label.kind is Kind.STRUCT
        leaves = label.struct.leaves_in(0, element.scalar_size) if is_start else label.struct.leaves
        is_pun = (is_start and step.leniency is Leniency.COPY) or self._puns.is_walked_as(
            label.struct, element.key
        )
        members = [each.label for each in leaves if is_pun or may_touch(cells, each.label, step)]
        return [element if is_start else cells.loose(element.shape), *members]

    def _as_other_type(self, member: Label, element: Label, leniency: Leniency) -> list[Label]:
        """A member keeps its cell whatever it is read as, if the program converts such addresses."""
        assert member.struct is not None
        loose, struct = self._cells.loose(element.scalar), member.struct
        is_shown = leniency is not Leniency.NONE or self._puns.is_walked_as(struct, element.key)
        is_shown |= self._puns.is_cast_to(member.key, element.key)
        if member.is_buffer:
            return (
                [loose, member]
                if is_shown or struct.shape.is_union or is_pointer_key(member.key)
                else [loose]
            )
        if not (is_shown or (is_pointer_key(member.key) and is_pointer_key(element.key))):
            return [loose]
        if not self._puns.may_be_converted(member):
            return [loose]
        if element.scalar_size <= member.scalar_size:
            return [member]
        covered = struct.leaves_in(member.offset, member.offset + element.scalar_size)
        return [member, loose, *[leaf.label for leaf in covered]]


def is_exact(place: Place | None) -> bool:
    return place is not None and all(array.stride > 1 for array in place.arrays)


def _placed(place: Place | None, label: Label) -> Spot:
    """A label that was opened goes by its offset, and falls back on its own cell when it loses that."""
    return Spot(place, label if is_exact(place) or label.struct is None else label.source or label)


def _explained(place: Place | None, label: Label, struct: Struct) -> Place | None:
    """The place, if the types explain why a struct should start there."""
    if place is None or (label.kind is Kind.STRUCT and label.struct and struct in label.struct.openers):
        return place
    if place.arrays:
        fits = len(place.arrays) == 1 and not place.offset and not place.arrays[0].stride % struct.size
        return place if fits else None
    is_past_header = label is LOOSE or (label.struct is not None and place.offset == label.struct.size)
    return place if not place.offset or (place.stepped and is_past_header and not place.offset % 4) else None


def _kept(before: Spot, after: Place, step: Step, label: Label) -> Place | None:
    """Where arithmetic in a block leads. What no type explains is followed for one step from its start."""
    assert before.place is not None
    if label.kind is Kind.INSIDE:
        return None
    if step.move not in _ARITHMETIC or not (after.offset or after.arrays):
        return after._replace(stepped=before.place.stepped and bool(after.offset))
    is_own_type = label is before.label and label.struct is not None
    if after.arrays and (after.arrays != before.place.arrays or is_own_type):
        is_member = (label.is_array or before.place.home is not None) and after.arrays[
            -1
        ].start == after.offset
        is_member |= is_own_type and len(after.arrays) == 1 and after.offset == label.offset
        return after if not after.offset or is_member or after == before.place else None
    is_same_struct = after.offset - label.offset == before.place.offset - before.label.offset
    if label.struct is before.label.struct is not None and is_same_struct and not is_own_type:
        return after  # at another of its members
    if (before.place.offset and not (is_own_type and label.is_array)) or before.place.stepped:
        return None
    return after._replace(stepped=True)


def _leaf_at(place: Place, leaf: Leaf, layout: Layout) -> Place | None:
    moves = [Step(Move.FIELD, leaf.start)]
    if leaf.arrays:
        outer = leaf.arrays[0]
        extent = Step(Move.TAIL) if outer.end >= UNBOUNDED else Step(Move.ARRAY, outer.end - outer.start)
        stride = leaf.arrays[-1].stride if len(leaf.arrays) == 1 else 1
        moves = [Step(Move.FIELD, outer.start), extent, Step(Move.INDEX, stride)]
        moves.append(Step(Move.FIELD, leaf.start - outer.start))
    for step in moves:
        moved = moved_place(place, step, layout.bounds)
        if isinstance(moved, Lost):
            return None
        place = moved
    return place


def _block(label: Label, step: Step) -> Label:
    """The cell of a block that a library reads or writes. `step.label` is given if it is text."""
    if label.kind is Kind.MEMBER and label.shape is not None:
        is_within = step.amount <= size_of(label.shape) and bool(step.amount or label.is_array)
        return label if is_within and (step.label or not label.is_buffer) else ANY
    return step.label if step.label and label in (PLAIN, LOOSE) else ANY


def _after_arithmetic(label: Label, step: Step, word: int) -> list[Label]:
    move, amount, struct = step.move, step.amount, label.struct
    if struct is None:
        is_by_elements = move is Move.STEP or (move is Move.INDEX and abs(amount) > 1)
        return [PLAIN if is_by_elements and label is not LOOSE else LOOSE]
    if label.kind is Kind.INSIDE:
        return [label]
    if (
        label.kind is Kind.STRUCT
        and move in (Move.INDEX, Move.STRIDES, Move.STEP)
        and not amount % struct.size
    ):
        return [label]
    own = [label] if label.kind is Kind.MEMBER else []
    if own and move is not Move.ANYWHERE and abs(amount) > label.scalar_size and not amount % struct.size:
        return own  # the same member of another element
    if label.is_array and move in (Move.INDEX, Move.STEP):
        assert label.shape is not None
        if label.is_open_ended or abs(amount) <= size_of(label.shape):
            return own
    if move not in CONSTANT_MOVES:
        return [*(own if label.is_array or abs(amount) == 1 else ()), struct.inside]
    offset = label.offset + amount
    own = own if label.is_array else []
    if not offset:
        return [*own, struct.start]
    if not 0 < offset < struct.size:
        return [*own, struct.inside if offset > 0 and struct.leaves_in(offset, offset + 1) else LOOSE]
    is_by_words = label.kind is Kind.STRUCT and not amount % word
    landed = [
        leaf.label for leaf in struct.leaves_in(offset, offset + 1) if is_by_words and leaf.start == offset
    ]
    return [*own, *(landed or [struct.inside])]
