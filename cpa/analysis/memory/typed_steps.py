"""What a step does to a location under `--memory typed`: here those that are alike in all objects.

`declared_steps` has the rest for variables, and `block_steps` for memory that has no declared type.
"""

from __future__ import annotations

from cpa.analysis.memory.block_steps import BlockSteps, is_exact
from cpa.analysis.memory.cells import ANY, FRESH, LOOSE, PLAIN, Cells, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER, DeclaredSteps, is_lenient_step
from cpa.analysis.memory.objects import Layout, Storage
from cpa.analysis.memory.places import Place
from cpa.analysis.memory.puns import Puns
from cpa.analysis.memory.steps import ANYWHERE, INTEGER_KEY, Leniency, Spot, Step, Use, lacks_member
from cpa.ir.ops import RETYPE, Move
from cpa.ir.shape import CHARACTER_KEY, is_pointer_key, is_struct_pointer_key

_ACCESSES = (Use.ACCESS, Use.PIECE, Use.BLOCK, Use.WHOLE, Use.COPY_TO)


class TypedSteps:
    def __init__(self, cells: Cells, puns: Puns) -> None:
        self.cells = cells
        self.puns = puns
        self.declared = DeclaredSteps(cells, puns)
        self.blocks = BlockSteps(cells, puns)

    def take(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        move, storage = step.move, layout.storage
        if move is Use.OPEN:
            return self._opened(spot, layout)
        if move is Use.FORGET:
            is_outermost = spot.label.kind is Kind.STRUCT and not (spot.place and spot.place.offset)
            if spot.label.kind is Kind.INSIDE:
                return [Spot(None, LOOSE)]
            return [Spot(spot.place, PLAIN) if is_outermost else spot]
        if move is Use.RECEIVE:
            return self._received(spot, step.key, layout)
        if move is Use.RESIZE:
            start = Spot(None if layout.undivided else Place(0), FRESH)
            return [start] if storage is Storage.UNTYPED and not layout.bounds.declared else []
        is_constant = storage is Storage.CODE or storage is Storage.TEXT
        if (is_constant or layout.is_text) and not self._is_possible_in_text(step, layout):
            return []
        if is_constant:
            return self._in_constant(spot, step, layout)
        if move is Use.COPY_FROM:
            return [self._note(spot, step, layout)]
        if move is Use.COPY_TO:
            return self._copied_to(spot, bool(step.amount), layout)
        if storage is Storage.DECLARED:
            return self.declared.take(spot, step, layout)
        if move is Use.PIECE:
            return self._piece(spot, step, layout)
        found = self.blocks.take(spot, step, layout)
        is_cast = move is Use.ACCESS and step.leniency in (Leniency.CAST, Leniency.COPY)
        if is_cast and layout.undivided and layout.bounds.declared and spot.label.struct is None:
            found.append(Spot(None, self.cells.pieces))  # a pointer may be put together in an array of bytes
        return found

    def _in_constant(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        """Nothing is stored there, so a cell only keeps the loads of different members apart."""
        move, label = step.move, step.label
        if move is Use.COPY_FROM or lacks_member(layout, step) or (move in _ACCESSES and not layout.bounds.size):
            return []
        return [Spot(None, label if move is Move.FIELD and label and label.cell else ANY)]

    def _is_possible_in_text(self, step: Step, layout: Layout) -> bool:
        """A header may be laid over constant bytes. Words that people read hold no pointer, not even null."""
        if step.struct is None or step.move is Move.VIEW or is_lenient_step(step, self.puns):
            return True
        return self.puns.is_cast_from_text(step.struct) and not (layout.is_text and step.struct.has_pointers)

    def _opened(self, spot: Spot, layout: Layout) -> list[Spot]:
        """A member that an ordinary struct never sets is just null."""
        place, label = spot
        if (
            not label.cell
            or not is_pointer_key(label.key)
            or (label.struct and not self.puns.is_view(label.struct))
        ):
            return []
        is_placed = is_exact(place) and layout.storage is Storage.UNTYPED
        return [Spot(place, self.cells.opened(label) if is_placed else self.cells.anywhere(label.scalar))]

    def _note(self, spot: Spot, step: Step, layout: Layout) -> Spot:
        """It keeps only what a load can use: a label that `copies` reads, and one of few places."""
        place, label = spot
        if place is not None and place != IN_BUFFER:
            is_kept = layout.storage is Storage.DECLARED or not place.arrays
            place = Place(place.offset, place.arrays) if is_kept else None
        if step.label is PLAIN and layout.storage is Storage.DECLARED and place is not None:
            leaves = self.declared.contents(layout).leaves_at(place, self.cells.word)
            place = IN_BUFFER if leaves and all(leaf.label.is_buffer for leaf in leaves) else place
        if step.label is PLAIN:
            source = PLAIN
        elif label.kind is Kind.MEMBER and label.scalar_size >= self.cells.word:
            source = label.source or label
        elif step.label is LOOSE and layout.storage is Storage.DECLARED:
            source = LOOSE
        elif step.label is LOOSE and label.struct and self.puns.is_walked_as(label.struct, CHARACTER_KEY):
            source = label.struct.inside
        else:
            source = ANY
        return Spot(place, self.cells.copied(source, bool(step.amount)))

    def _copied_to(self, spot: Spot, into_member: bool, layout: Layout) -> list[Spot]:
        is_declared = layout.storage is Storage.DECLARED
        is_buffer = is_declared and bool(self.declared.contents(layout).buffers_at(spot.place))
        if not into_member:
            return [Spot(spot.place), Spot(IN_BUFFER)] if is_buffer else [Spot(spot.place)]
        is_member = spot.label.kind is Kind.MEMBER and not spot.label.is_buffer
        return [spot] if is_member or (is_declared and is_exact(spot.place) and not is_buffer) else []

    def _piece(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        touched, cells = self.blocks.take(spot, step._replace(move=Use.ACCESS), layout), self.cells
        is_cast = step.leniency is Leniency.CAST

        def held(label: Label) -> Label:
            if label.kind is not Kind.MEMBER or label.struct is None:
                return cells.pieces
            is_narrow = label.scalar_size < cells.word and (label.struct.shape.is_union or not label.is_array)
            return label if is_narrow or (is_cast and not label.is_buffer) else cells.pieces

        return [Spot(place, held(label)) for place, label in touched]

    def _received(self, spot: Spot, key: str, layout: Layout) -> list[Spot]:
        """A label goes on only if the type or a cast explains it, lest a mixed pointer mix all cells."""
        (place, label), pointee = spot, key.removesuffix("*")
        struct = self.puns.struct_with(pointee)
        if struct and label in (FRESH, PLAIN, LOOSE) and layout.storage is Storage.UNTYPED:
            return self.blocks.take(spot, Step(Move.VIEW, RETYPE, struct, struct.start), layout)
        if label.struct is None or (
            pointee != CHARACTER_KEY and self.puns.is_walked_as(label.struct, pointee)
        ):
            return [spot]
        if label.kind is Kind.MEMBER:
            if label.key != pointee and not self.puns.may_be_converted(label):
                return []
            if not label.is_buffer or not is_struct_pointer_key(key):
                return [spot]
        elif label.kind is Kind.STRUCT:
            is_nested = key == INTEGER_KEY and place is not None and bool(place.offset)
            if is_nested or any(each.shape.key == pointee for each in label.struct.openers):
                return [spot]
        if layout.storage is Storage.DECLARED:
            return [ANYWHERE]
        is_start = place is not None and not place.offset and label.kind is Kind.STRUCT
        return self._received(Spot(place if is_start else None, LOOSE), key, layout)
