"""What a step does to a location in a declared object, under `--memory typed`.

There the place says all, and the object's type only tells which accesses can happen: one that asks for a
member which the object lacks drops out. The exception is a *buffer*, an array that the program may put
structs in. Their members are kept apart by cell, at one place that all the buffers of an object share.
"""

from __future__ import annotations

from collections import defaultdict

from cpa.analysis.memory.cells import ANY, LOOSE, Cells, Kind, Label, Leaf
from cpa.analysis.memory.layout import UNBOUNDED, Array, part_at
from cpa.analysis.memory.objects import Layout, rounded_size
from cpa.analysis.memory.places import Lost, Place, overlap
from cpa.analysis.memory.puns import Puns
from cpa.analysis.memory.steps import ANYWHERE, CONSTANT_MOVES, Leniency, Spot, Step, Use, moved_place
from cpa.ir.ops import Move
from cpa.ir.shape import CHARACTER_KEY, Shape, is_pointer_key

_PAST_ALL = UNBOUNDED // 2
IN_BUFFER = Place(_PAST_ALL, (Array(_PAST_ALL, 1, UNBOUNDED - 1),))
"""Where the members of the structs in an object's buffers are. It overlaps no declared place."""
EVERY_BYTE = Place(0, (Array(0, 1, _PAST_ALL),))
"""Anywhere but there."""


class Contents:
    """The leaves of a declared type."""

    def __init__(self, cells: Cells, shape: Shape) -> None:
        self._cells = cells
        self.leaves = cells.leaves(shape)
        self.buffers = [leaf for leaf in self.leaves if leaf.label.is_buffer]
        self._by_cell: dict[int, list[Leaf]] = defaultdict(list)
        for leaf in self.leaves:
            self._by_cell[leaf.label.cell].append(leaf)

    @property
    def marks(self) -> frozenset[int | str]:
        """Its cells and its scalars' keys, one of which a step must ask for to find more than a buffer."""
        return frozenset([*self._by_cell, *[leaf.label.key for leaf in self.leaves]])

    def meeting(self, cell: int) -> list[Leaf]:
        found = self._by_cell.keys() & self._cells.links[cell]
        if not found:
            return self._by_cell.get(cell, [])
        return [leaf for each in (cell, *sorted(found)) for leaf in self._by_cell.get(each, ())]

    def leaves_at(self, place: Place | None, size: int) -> list[Leaf]:
        if place is None:
            return self.leaves
        low, high = place.offset, place.end(size)
        near = [leaf for leaf in self.leaves if leaf.start < high and (leaf.arrays or leaf.end > low)]
        return [leaf for leaf in near if touches(place, size, leaf)]

    def buffers_at(self, place: Place | None, size: int = 1) -> list[Leaf]:
        if place is None or place == IN_BUFFER:
            return self.buffers
        return [leaf for leaf in self.buffers if touches(place, size, leaf)]


def place_of_leaf(leaf: Leaf) -> Place:
    return Place(leaf.start, leaf.arrays)


def touches(place: Place | None, size: int, leaf: Leaf) -> bool:
    return place is None or overlap(place, size, place_of_leaf(leaf), leaf.label.scalar_size)


def all_bytes(buffer: Leaf) -> Place:
    return Place(buffer.start, (*buffer.arrays[:-1], Array(buffer.start, 1, buffer.end)))


class DeclaredSteps:
    def __init__(self, cells: Cells, puns: Puns) -> None:
        self._cells = cells
        self._puns = puns
        self._contents: dict[Shape | None, Contents] = {}

    def contents(self, layout: Layout) -> Contents:
        shape = layout.bounds.shape
        if shape not in self._contents:
            assert shape is not None
            self._contents[shape] = Contents(self._cells, shape)
        return self._contents[shape]

    def marks_of(self, label: Label, at_start: bool) -> set[int | str]:
        """What an object must have some of, to have this member or this struct."""
        wanted = [label] if label.kind is Kind.MEMBER else label.first_members
        marks: set[int | str] = {
            cell for each in wanted for cell in (each.cell, *self._cells.links[each.cell])
        }
        return marks.union([each.key for each in wanted if at_start or each.is_link])

    def take(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        if step.struct is not None and step.move is not Move.VIEW:
            return self._member(spot, step, layout)
        if spot.place == IN_BUFFER:
            return self._from_buffer(spot, step, layout)
        if step.move in (Use.ACCESS, Use.PIECE):
            return self._accessed(spot.place, step, layout)
        place = moved_place(spot.place, step, layout.bounds)
        if place is Lost.NOWHERE:
            return []
        if isinstance(place, Lost) or spot.place is None:
            return [ANYWHERE]
        return [Spot(_kept(spot.place, place, step, layout.bounds.shape))]

    def _from_buffer(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        if step.move in (Use.ACCESS, Use.PIECE) and spot.label.kind is not Kind.MEMBER:
            return self._accessed(IN_BUFFER, step, layout)
        stays = isinstance(step.move, Use) or step.move in (Move.ARRAY, Move.TAIL, Move.VIEW)
        if stays or (spot.label.is_array and step.move in (Move.INDEX, Move.STEP)):
            return [spot]
        return [Spot(IN_BUFFER, LOOSE) if step.move in (Move.INDEX, Move.STEP) else ANYWHERE]

    def _accessed(self, place: Place | None, step: Step, layout: Layout) -> list[Spot]:
        """A plain `*q`. Unless its place is known or its function shows a cast, it goes by its type."""
        element, contents, cells = step.label, self.contents(layout), self._cells
        buffers = contents.buffers_at(place)
        if element is None:
            return [Spot(place), *[Spot(IN_BUFFER)] * bool(place and buffers)]
        is_wide, is_cast = element.scalar_size >= cells.word, step.leniency is not Leniency.NONE
        found = [Spot(IN_BUFFER, cells.loose(element.scalar))] if is_wide and buffers else []
        if place is None and is_cast and not is_pointer_key(element.key):
            return [Spot(EVERY_BYTE), *found]
        leaves = buffers if place == IN_BUFFER else contents.leaves_at(place, element.scalar_size)
        # A pointer that is read from narrower elements keeps its type, to find it where they came from.
        label = cells.opened(element) if is_wide else ANY
        if place is not None and place != IN_BUFFER:
            is_over_bytes = any(leaf.label.scalar_size < cells.word for leaf in buffers)
            if is_cast or not leaves or any(self._is_exactly(leaf.label, element) for leaf in leaves):
                found.append(Spot(place, label if is_over_bytes else ANY))
            return found
        for leaf in leaves:
            held = leaf.label
            if held.is_buffer and held.key != element.key:
                is_there = is_cast or (held.scalar_size >= cells.word) == is_wide
                found += [Spot(all_bytes(leaf), label)] * is_there
            elif (
                may_touch(cells, held, step)
                or self._is_cast_to(held, element)
                or (is_cast and not held.struct)
            ):
                found.append(Spot(place_of_leaf(leaf)))
        return found

    def _is_exactly(self, held: Label, element: Label) -> bool:
        """Whether an access at its very place moves what a scalar holds, though no cast shows."""
        is_wide, word = element.scalar_size >= self._cells.word, self._cells.word
        if is_wide and not held.is_buffer:
            return True
        return (held.scalar_size >= word) == is_wide or self._is_cast_to(held, element)

    def _is_cast_to(self, held: Label, element: Label) -> bool:
        if self._puns.is_cast_to(held.key, element.key) and not held.is_buffer:
            return True
        return held.struct is not None and self._puns.is_walked_as(held.struct, element.key)

    def _member(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        assert step.label is not None
        contents, is_lenient = self.contents(layout), is_lenient_step(step, self._puns)
        if spot.place == IN_BUFFER:
            return self._in_buffers(contents.buffers, step, is_lenient)
        place = moved_place(spot.place, step, layout.bounds)
        if place is Lost.NOWHERE or (spot.place is None and step.amount > layout.bounds.size):
            return []
        wanted = [step.label] if step.label.kind is Kind.MEMBER else step.label.first_members
        cells = [label.cell for label in wanted]
        room = room_for(step, self._puns)
        buffers = [leaf for leaf in contents.buffers_at(spot.place) if rounded_size(leaf.end - leaf.start) >= room]
        fitting = [leaf for cell in cells for leaf in contents.meeting(cell)]
        if not step.amount and not buffers:  # a scalar may serve as a struct which starts with one
            fitting += [
                leaf
                for leaf in contents.leaves
                if leaf.label.may_start(wanted) and (spot.place or not leaf.label.struct)
            ]
        if spot.place is None and step.label.is_link:
            # The address of a list's head may pass for that of a node, less the offset of its link.
            fitting += [
                leaf for leaf in contents.leaves if leaf.label.key == step.label.key and not leaf.label.struct
            ]
        fitting = [
            leaf
            for leaf in fitting
            if leaf.label.key != CHARACTER_KEY or not leaf.label.is_array or leaf.label.cell in cells
        ]
        found = self._in_buffers(buffers, step, is_lenient)
        if isinstance(place, Place):
            is_there = not wanted or any(touches(place, 1, leaf) for leaf in fitting)
            return [Spot(place)] if is_there else [Spot(place), *found] if is_lenient else found
        if (
            not wanted
            or (is_lenient and step.leniency is Leniency.COPY)
            or (fitting and step.move is Use.WHOLE)
        ):
            return [ANYWHERE]
        if is_lenient:
            fitting += [leaf for leaf in contents.leaves if any(_lies_alike(leaf, label) for label in wanted)]
        return [_recovered(leaf, step.label) for leaf in fitting] + found

    def _in_buffers(self, buffers: list[Leaf], step: Step, is_lenient: bool) -> list[Spot]:
        assert step.label is not None
        if not buffers:
            return []
        if step.move is Use.WHOLE:
            return [Spot(all_bytes(buffer)) for buffer in buffers]
        if step.label.kind is not Kind.MEMBER:
            return [Spot(IN_BUFFER, LOOSE)]
        is_open = is_lenient and step.leniency is Leniency.NONE and not self._puns.is_addressed(step.label)
        return [Spot(IN_BUFFER, self._cells.opened(step.label) if is_open else step.label)]


def may_touch(cells: Cells, member: Label, access: Step) -> bool:
    """Whether a plain access is taken to touch a member that it may land on."""
    assert access.label is not None
    key = access.label.key
    if access.leniency is Leniency.NONE:
        return member.key == key
    return cells.may_hold(member.key, key)


def is_lenient_step(step: Step, puns: Puns) -> bool:
    """Whether the memory that a member access leads to may well be of another type."""
    assert step.label is not None and step.label.struct is not None
    return step.leniency is Leniency.COPY or puns.is_view(step.label.struct)


def room_for(step: Step, puns: Puns) -> int:
    """How large a buffer must be for a member access. Only a cast from bytes shows that a part may do."""
    assert step.struct is not None
    is_partial = is_lenient_step(step, puns) or puns.is_cast_from_text(step.struct)
    return max(step.amount + 1, 0 if is_partial else step.struct.least_size)


def _lies_alike(leaf: Leaf, member: Label) -> bool:
    """Whether a view may find its member there: at its offset in a struct, or in an array of its like."""
    label = leaf.label
    if label.is_array:
        return is_pointer_key(label.key) and is_pointer_key(member.key)
    return member.offset in (label.offset, leaf.start)


def _recovered(leaf: Leaf, wanted: Label) -> Spot:
    """Where a member access leads from anywhere in an object that has its cell in `leaf`."""
    is_array_itself = leaf.label.cell == wanted.cell or (wanted.kind is Kind.STRUCT and leaf.label.struct)
    if leaf.label.is_array and is_array_itself:
        return Spot(Place(leaf.start, leaf.arrays[:-1]))  # it is yet to decay
    return Spot(place_of_leaf(leaf))


def _kept(before: Place, after: Place, step: Step, shape: Shape | None) -> Place | None:
    """One constant step to where the type has no scalar is followed. A second one may be a loop."""
    if step.move not in CONSTANT_MOVES or after.arrays or shape is None:
        return after
    if part_at(shape, after.offset).start == after.offset:
        return after
    return None if before.stepped else after._replace(stepped=True)
