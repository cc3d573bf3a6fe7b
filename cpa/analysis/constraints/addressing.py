"""The steps that each operation takes from the address in its register to the memory that it touches."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cpa.analysis.constraints.lanes import Moves, lanes_of
from cpa.analysis.memory.cells import LOOSE, PLAIN, Kind, Struct
from cpa.analysis.memory.layout import innermost_element
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.steps import INTEGER_KEY, Leniency, Step, Use
from cpa.ir.ops import NONE, RETYPE, Access, BlockCopy, Move, Offset
from cpa.ir.shape import (
    CHARACTER_KEY,
    VOID_KEY,
    VOID_POINTER_KEY,
    Shape,
    is_pointer_key,
)

Steps = tuple[Step, ...]

_RUN = (Step(Use.RUN),)
ALL_CELLS = (Step(Use.COPY_TO),)


class Route(NamedTuple):
    """A part of a copy: a load and a store. One `by_note` stores the source's address in place of a value."""

    source: Steps
    target: Steps
    size: int
    by_note: bool = False


class CopyTypes(NamedTuple):
    """What a call of a function like memcpy shows of its blocks."""

    source: Shape | None = None
    target: Shape | None = None
    element: Shape | None = None  # from a sizeof in the length


_NOTHING_SHOWN = CopyTypes()


class Addressing:
    """For the operations of one function."""

    def __init__(self, locations: Locations, is_library: bool) -> None:
        self.is_typed = locations.typed is not None
        self._cells = locations.cells
        self._word = locations.program.pointer_size
        self._leniency = Leniency.MODEL if is_library and self.is_typed else Leniency.NONE

    def offset(self, op: Offset, amount: int) -> Steps:
        if not self.is_typed:
            return () if (op.move, amount) == (Move.VIEW, RETYPE) else (Step(op.move, amount),)
        if op.selector is None:
            return (Step(op.move, amount, None, LOOSE if op.move is Move.VIEW else None, self._leniency),)
        element = innermost_element(op.selector.shape)
        if element.key == VOID_KEY:
            return (Step(Use.RESIZE),)
        if not element.members:
            return (Step(op.move, amount, None, PLAIN, self._leniency),)
        struct = self._cells.struct(element)
        if op.move is not Move.FIELD and op.move is not Move.VIEW:
            return Step(Move.VIEW, RETYPE, struct, struct.start), Step(op.move, amount)
        label = self._cells.selected(op.selector) if op.selector.members else struct.start
        return (Step(op.move, amount, struct, label, self._leniency),)

    def received(self, key: str) -> Steps:
        """Those of a value of the type `key` that comes out of memory or from a call."""
        if not self.is_typed or not key or self._leniency is not Leniency.NONE:
            return ()
        if key == VOID_POINTER_KEY:
            return self.stored()
        return (Step(Use.RECEIVE, key=key if is_pointer_key(key) else INTEGER_KEY),)

    def stored(self) -> Steps:
        """Those of a value that goes into memory."""
        return (Step(Use.FORGET),) if self.is_typed else ()

    def mix(self) -> Steps:
        return (Step(Move.ANYWHERE),)

    def access(self, access: Access | None, is_cast: bool = False, stores: bool = False) -> Steps:
        """To where a load finds its value, or a store leaves it."""
        if not self.is_typed:
            return ()
        leniency = Leniency.CAST if is_cast and self._leniency is Leniency.NONE else self._leniency
        (step,) = self._scalar(access and access.shape, leniency)
        is_piece = stores and step.label is not None and step.label.scalar_size < self._word
        if is_piece and leniency is Leniency.MODEL:
            step = step._replace(leniency=Leniency.NONE)
        return (step._replace(move=Use.PIECE) if is_piece else step,)

    def touched(self, access: Access | None, is_cast: bool) -> Steps:
        """To all that it touches. An integer may be laid over members without moving a pointer."""
        is_pointer = access is not None and access.shape is not None and is_pointer_key(access.shape.key)
        return self.access(access, is_cast or not is_pointer)

    def block(self, op: BlockCopy, size: int | None) -> Steps:
        """To all that a block copy touches on one side."""
        may_run_on = size is None and (
            NONE not in (op.source, op.target) or (not op.partial and op.size_from != NONE)
        )
        steps = _RUN if may_run_on else ()
        if not self.is_typed:
            return steps
        if op.shape is not None and op.shape.members:
            struct = self._cells.struct(op.shape)
            return (Step(Use.WHOLE, 0, struct, struct.start),)
        return (
            *steps,
            Step(
                Use.BLOCK,
                size or 0,
                None,
                self._cells.element(op.shape) if op.shape and _is_text(op.shape) else None,
            ),
        )

    def routes(self, op: BlockCopy, size: int | None, shown: CopyTypes) -> list[Route]:
        start: Steps = _RUN if size is None else ()
        if not self.is_typed:
            hints = (each for each in (shown.target, shown.source) if each and not _is_text(each))
            lanes = lanes_of(size, op.shape or shown.element or next(hints, None), self._word)
            return [
                Route(start + _steps(lane.moves), start + _steps(lane.moves), lane.size) for lane in lanes
            ]
        if op.shape is not None and size:
            shown = CopyTypes(op.shape, op.shape, op.shape)
        source, target = (each if _accounts_for(each, size, shown.element) else None for each in shown[:2])
        shapes = [innermost_element(each) for each in (source, target) if each is not None]
        if not shapes and shown.element and _accounts_for(shown.element, size, shown.element):
            shapes = [each for each in [innermost_element(shown.element)] if each.members]
        shape = max(shapes, key=lambda each: (bool(each.members), each.size or 0), default=None)
        if shape is None or not shape.size:
            is_word = size == self._word and not any(map(_is_text, shown))
            scalar = self._scalar(self._cells.generic.scalar, Leniency.CAST)
            return [*self._untyped_routes(size, shown), *[Route(scalar, scalar, self._word)] * is_word]
        routes = []
        if size is None and not shape.members:  # what follows an array member keeps its cells
            run = (*_RUN, Step(Move.INDEX, shape.size))
            routes, start = self.byte_routes(run, run, shape.size)[:1], ()
        if size is None or size > shape.size:
            start += (*(() if size is None else (Step(Move.ARRAY, size),)), Step(Move.INDEX, shape.size))
        sides = [self._side(shape, each, size) for each in (source, target)]
        for (read, length, is_buffer), (written, _, _) in zip(*sides, strict=True):
            if is_buffer:
                routes += self.byte_routes(start + read, start + written, length)[:1]
            else:
                routes.append(Route(start + read, start + written, length))
        return routes

    def byte_routes(
        self,
        source: Steps,
        target: Steps,
        size: int,
        shown: CopyTypes = _NOTHING_SHOWN,
        by_loop: bool = False,
    ) -> list[Route]:
        """Bytes of no known type. Unless a side is shown as text, it may be a single scalar."""
        manner = PLAIN if _is_text(shown.source) else LOOSE if by_loop else None
        return [
            Route(
                (*source, Step(Use.COPY_FROM, into, None, manner)),
                (*target, Step(Use.COPY_TO, into)),
                size,
                True,
            )
            for into in ((0,) if _is_text(shown.target) else (0, 1))
        ]

    def _untyped_routes(self, size: int | None, shown: CopyTypes) -> Iterator[Route]:
        for lane in lanes_of(size, None, self._word):
            steps = tuple(
                Step(Move.BYTES if move is Move.FIELD else move, amount) for move, amount in lane.moves
            )
            steps = _RUN + steps if size is None else steps
            yield from self.byte_routes(steps, steps, lane.size, shown)

    def _scalar(self, shape: Shape | None, leniency: Leniency) -> Steps:
        element = None if shape is None else innermost_element(shape)
        label = (
            None if element is None or element.members or not element.key else self._cells.element(element)
        )
        return (Step(Use.ACCESS, 0, None, label, leniency),)

    def _side(self, shape: Shape, own: Shape | None, size: int | None) -> list[tuple[Steps, int, bool]]:
        """The steps to each part of one element. `own` is the type that this side is known to have."""
        length = min(size or 1 << 62, shape.size or 0)
        if not shape.members:
            is_borrowed = own is None and length >= self._word and size == shape.size
            return [
                (self._scalar(own or shape, Leniency.COPY if is_borrowed else Leniency.NONE), length, False)
            ]
        is_own = own is not None and innermost_element(own).key == shape.key
        leniency = Leniency.NONE if is_own else Leniency.COPY
        return list(self._members((), self._cells.struct(shape), length, leniency))

    def _members(
        self, prefix: Steps, root: Struct, length: int, leniency: Leniency
    ) -> Iterator[tuple[Steps, int, bool]]:
        """Narrow members can only hold pieces of a pointer, so those in one word share a route."""
        covered = 0
        pending = [(0, root)]
        while pending:
            start, struct = pending.pop()
            for member, label in zip(struct.shape.members, struct.parts, strict=True):
                offset, size = (
                    start + member.offset,
                    min(member.shape.size or 0, length - start - member.offset),
                )
                element = innermost_element(member.shape)
                steps = (*prefix, Step(Move.FIELD, offset, root, label, leniency))
                if size <= 0:
                    continue
                if label.kind is Kind.STRUCT and element is member.shape and label.struct is not None:
                    pending.append((offset, label.struct))
                elif element is not member.shape and (size >= self._word or element.members):
                    steps += (Step(Move.ARRAY, size), Step(Move.INDEX, element.size or 1))
                    if label.kind is Kind.STRUCT and label.struct is not None:
                        yield from self._members(steps, label.struct, label.struct.size, leniency)
                    else:
                        yield steps, label.scalar_size, label.scalar_size < self._word
                elif size >= self._word:
                    yield steps, size, False
                elif not covered - self._word <= offset < covered:
                    covered = offset - offset % self._word + self._word
                    yield steps, self._narrow_run(struct, member.offset, covered - start), False

    def _narrow_run(self, struct: Struct, start: int, limit: int) -> int:
        """How many bytes from a narrow member on lie before the next word, or the next wide member."""
        wide = (
            leaf.start
            for leaf in struct.leaves
            if leaf.start > start and leaf.label.scalar_size >= self._word
        )
        return min(limit, struct.size, *wide) - start


def _is_text(shape: Shape | None) -> bool:
    return shape is not None and shape.key == CHARACTER_KEY


def _steps(moves: Moves) -> Steps:
    return tuple([Step(move, amount) for move, amount in moves])


def _accounts_for(shape: Shape | None, size: int | None, element: Shape | None) -> bool:
    """Whether a block is one value of a type, a part of one, or evidently an array of them."""
    if shape is None or not shape.size or shape.key == CHARACTER_KEY:
        return False
    stride = innermost_element(shape).size or 1
    if size is not None and size <= stride:
        return True
    return element is not None and element.key == shape.key and (size is None or not size % stride)
