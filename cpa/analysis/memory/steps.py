"""Steps: all that can happen to an address on its way to an access. Under `--memory bytes` they only move
its place. `typed_steps` adds what they do to its label."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from cpa.analysis.memory.cells import ANY, Label, Struct
from cpa.analysis.memory.objects import Layout, Storage
from cpa.analysis.memory.places import Bounds, Lost, Place, moved, run_on
from cpa.ir.ops import Move

INTEGER_KEY = "integer"  # stands for every scalar that is no pointer
CONSTANT_MOVES = (Move.STEP, Move.BYTES)


class Use(Enum):
    """The steps that no operation spells."""

    RUN = "run"
    """A block of unknown length starts here, and may run on past the member that it starts in."""
    RESIZE = "resize"
    """A block goes through realloc, and comes back without a type. Nothing but a block can."""
    FORGET = "forget"
    """A pointer goes into memory, where the labels of all the structs that meet there would only pile up."""
    RECEIVE = "receive"
    """A value of the type `Step.key` comes out of memory or from a call, where others may have joined it."""
    ACCESS = "access"
    """A scalar is loaded or stored, of the type of `Step.label` if there is one."""
    OPEN = "open"
    """Where a load that no store reaches looks next: at all the cells at its offset. See `Solver`."""
    PIECE = "piece"
    """A scalar narrower than a pointer is stored. Without a cast, the part of a pointer that it may
    carry stays among the narrow scalars."""
    WHOLE = "whole"
    """All of `Step.struct` is read or written."""
    BLOCK = "block"
    """`amount` bytes of no type are read or written; 0 if their number is not known."""
    COPY_FROM = "copy from"
    """Makes of an address the note that bytes came from there. See `copies`."""
    COPY_TO = "copy to"
    """Where that note is stored. With an `amount` of 1, both steps concern only copies into a member."""


class Leniency(Enum):
    """How far an access may be of another type than what lies there."""

    NONE = 0
    CAST = 3
    """The function that makes the access has made its pointer of one of another type."""
    COPY = 1
    """One side of a copy borrows its type from the other, so the memory may really be of any type."""
    MODEL = 2
    """The step is a library's, which knows the program's types by their layout at most."""


class Step(NamedTuple):
    move: Move | Use
    amount: int = 0
    struct: Struct | None = None  # the type that the address is taken to point at
    label: Label | None = None  # where a FIELD, a VIEW or an ACCESS leads
    leniency: Leniency = Leniency.NONE
    key: str = ""


class Spot(NamedTuple):
    """A location without its object."""

    place: Place | None  # None: anywhere
    label: Label = ANY


ANYWHERE = Spot(None)


def moved_place(place: Place | None, step: Step, bounds: Bounds) -> Place | Lost:
    if place is None:
        return Lost.ANYWHERE
    if step.move is Use.RUN:
        return run_on(place, bounds)
    return place if isinstance(step.move, Use) else moved(place, step.move, step.amount, bounds)


def lacks_member(layout: Layout, step: Step) -> bool:
    """A function has no members, and a literal none past its end."""
    return step.move is Move.FIELD and (
        layout.storage is Storage.CODE
        or (layout.storage is Storage.TEXT and step.amount >= layout.bounds.size)
    )


class ByteSteps:
    def __init__(self, farthest: int) -> None:
        self._farthest = farthest

    def take(self, spot: Spot, step: Step, layout: Layout) -> list[Spot]:
        place = moved_place(spot.place, step, layout.bounds)
        if place is Lost.NOWHERE or lacks_member(layout, step):
            return []
        # Only a loop of arithmetic leads farther into a block than its types and constants reach.
        if isinstance(place, Lost) or (place.offset > self._farthest and not layout.bounds.declared):
            return [ANYWHERE]
        return [Spot(place)]
