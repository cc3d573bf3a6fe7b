"""The flow graph of one function, as the passes see it.

A `Path` is a location that the source can name again and again, such as `a->b[i].c`. It has one bit, so
a set of paths is an int, and one temporary in the output. A `Block` holds `Event`s in the order of their
evaluation. A block with a `Slot` stands for a place in the source where code can be added.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from pycparser import c_ast

from cpa.frontend.types.ctype import CType
from cpa.frontend.types.typed import Variable


class Extent(NamedTuple):
    """The bytes from `low` up to `high`, counted from an address that `base` identifies."""

    base: Hashable
    low: int
    high: int


def apart(one: Extent | None, other: Extent | None) -> bool:
    """Whether the offsets alone show that two accesses share no byte."""
    if one is None or other is None or one.base != other.base:
        return False
    return one.high <= other.low or other.high <= one.low


class Uses(NamedTuple):
    """What a value is computed from, directly or not."""

    paths: int = 0
    variables: frozenset[Variable] = frozenset()

    def joined(self, other: Uses) -> Uses:
        return Uses(self.paths | other.paths, self.variables | other.variables)


class Scope(NamedTuple):
    """The innermost local variable at some point, and through `outer` all the others."""

    variable: Variable
    outer: Scope | None


@dataclass(slots=True, eq=False)
class Path:
    bit: int
    type: CType  # that of its value: a bit-field's is promoted
    address_uses: Uses
    extent: Extent | None
    variable: Variable | None  # set if no pointer is involved, so that a load cannot fault
    cacheable: bool  # otherwise it only helps to tell other paths apart
    is_bit_field: bool
    regions: int = 0
    sample: Event | None = None  # the access that an added load is copied from


class Kind(Enum):
    LOAD = auto()
    STORE = auto()
    ASSIGN = auto()  # a variable in a register changes, or any variable's life begins
    INTERRUPTION = auto()  # once in each round of a loop: what a handler or a thread wrote becomes visible
    EFFECT = auto()  # a call, or anything else that is known only by what it reads and writes


@dataclass(slots=True, eq=False)
class Event:
    kind: Kind
    node: c_ast.Node  # of a load or store, the lvalue
    reads: int = 0  # regions
    writes: int = 0
    hazards: int = 0
    extent: Extent | None = None
    variable: Variable | None = None  # of an ASSIGN
    scope: Scope | None = None

    # Set for a load or store that may be rewritten.
    path: Path | None = None
    inner: list[Event] = field(default_factory=list)  # the loads that its address is made from
    may_define: bool = False  # the order of evaluation lets it assign the path's temporary
    lifted: bool = False  # it runs before the rest of its expression
    store: Event | None = None  # of the load in `x += y`
    equality: int = 0  # the bit of a fact "the path holds this value" that is true afterwards
    copies_itself: bool = False  # `x = x`

    # Set by the passes.
    kills: int = 0
    defines: bool = False  # afterwards the temporary has the path's value
    added: bool = False  # a load or a write-back that the source does not have
    promoted: bool = False  # it is in a loop where its path is promoted
    deferred: bool = False  # a store that goes only to the temporary
    guarded: bool = False  # it depends on the flag that says whether a deferred store has run
    redundant: bool = False  # a load that takes the temporary, or a store that changes nothing
    dropped: bool = False  # its lvalue is part of an address that is no longer computed
    saves: bool = False  # it does assign the temporary, since something uses that

    def nested(self) -> Iterator[Event]:
        """The loads of its address, each after its own."""
        for event in self.inner:
            yield from event.nested()
            yield event

    def copy(self, kind: Kind) -> Event:
        """The same access, to be added somewhere else."""
        assert self.path is not None
        regions = self.path.regions
        reads, writes = (regions, 0) if kind is Kind.LOAD else (0, regions)
        inner = [event.copy(Kind.LOAD) for event in self.inner]
        return Event(
            kind, self.node, reads, writes, 0, self.extent, None, self.scope, self.path, inner, added=True
        )


class Role(Enum):
    """Where a slot is, relative to its node."""

    BEFORE = auto()  # a jump or a label
    ARRIVE = auto()  # at a label, by a switch or a computed goto and not from the statement above
    ENTER = auto()  # an arm of an if, or the body of a loop
    LEAVE = auto()
    ELSE = auto()  # of an if without one, or of a loop whose first test fails
    PREHEADER = auto()
    LATCH = auto()  # of a loop without a test
    TRUE = auto()  # a condition
    FALSE = auto()


class Slot(NamedTuple):
    node: c_ast.Node
    role: Role
    scope: Scope | None


@dataclass(slots=True, eq=False)
class Block:
    events: list[Event] = field(default_factory=list)
    successors: list[Block] = field(default_factory=list)
    predecessors: list[Block] = field(default_factory=list)
    slot: Slot | None = None  # then it has at most one successor
    may_repeat_for_ever: bool = False  # it closes a loop that C does not promise to end
    number: int = -1  # in reverse postorder; -1 if it is never reached
    loop: Loop | None = None  # the innermost one


@dataclass(slots=True, eq=False)
class Loop:
    blocks: list[Block]  # those of inner loops too
    entries: list[Block]  # the blocks outside that lead into it
    outer: Loop | None
    kills: int = 0
    promoted: int = 0  # here or in a loop around it


class Assignment(NamedTuple):
    """`=`, `+=` or `++`, whose target is a path."""

    load: Event | None
    store: Event
    value_is_used: bool


@dataclass(slots=True, eq=False)
class Marks:
    """What the graph has for each syntax node, by the node's id. The printer goes by this."""

    loads: dict[int, Event] = field(default_factory=dict)
    assignments: dict[int, Assignment] = field(default_factory=dict)
    lifted: dict[int, list[Event]] = field(default_factory=dict)
    slots: dict[tuple[int, Role], Block] = field(default_factory=dict)
    first_labels: dict[int, c_ast.Node] = field(default_factory=dict)  # by the last of a run of labels
    first_tests: dict[int, Marks] = field(default_factory=dict)  # a loop's test is in the graph twice


class Equality(NamedTuple):
    """The fact that a path holds the value of some expression."""

    bit: int
    uses: Uses  # the path, and all that it and the value are computed from


@dataclass(slots=True, eq=False)
class Graph:
    blocks: list[Block]  # those that can be reached, in reverse postorder
    loops: list[Loop]  # each before those inside it
    paths: dict[int, Path]  # by bit
    equalities: list[Equality]
    marks: Marks
    local_names: frozenset[str]  # of typedefs, tags, enumerators and externs declared in the function

    def events(self) -> Iterator[Event]:
        for block in self.blocks:
            yield from block.events


def bits_of(mask: int) -> Iterator[int]:
    """Each bit of a set, lowest first. A path's bit is above those of the paths in its address."""
    while mask:
        bit = mask & -mask
        yield bit
        mask ^= bit


class NotUnderstood(Exception):
    """The function has a construct that the passes cannot work around. Its argument says which."""
