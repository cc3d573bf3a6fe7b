"""What is known of one pool."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cpa.analysis.heap.index import Value
from cpa.analysis.heap.inference.patterns import Cut, Kind
from cpa.analysis.heap.values import Body, Distance, Place, Root
from cpa.ir.ops import Load, Op


class Refused(Exception):
    """The pool is none, because of what a function does."""

    def __init__(self, what: str, body: Body, is_doubt: bool = False) -> None:
        super().__init__(f"{body.function.name} {what}")
        self.is_doubt = is_doubt  # the function only does what cannot be followed


@dataclass(eq=False)
class Pool:
    cuts: list[Cut]
    has_fallback: bool = False  # a function that cuts from it may return another allocator's block instead
    books: set[Place] = field(default_factory=set)
    first_blocks: list[Cut] = field(default_factory=list)  # cut from a chunk in the call that makes it
    peeks: set[Value] = field(default_factory=set)
    releases: list[tuple[Body, Op, int]] = field(default_factory=list)  # that free, clear or compare it all

    @property
    def kind(self) -> Kind:
        return self.cuts[0].kind

    @cached_property
    def places(self) -> frozenset[Place]:
        return frozenset().union(*(cut.places for cut in self.cuts))

    @cached_property
    def registers(self) -> dict[Body, set[int]]:
        """Those of the cuts, by function."""
        registers: dict[Body, set[int]] = {}
        for cut in self.cuts:
            registers.setdefault(cut.body, set()).add(cut.register)
        return registers

    def is_loaded(self, body: Body, root: Root) -> bool:
        """Whether a value is read from the cursor or the list."""
        return type(root.op) is Load and not body.places(root.op.address).isdisjoint(self.places)


class Pointer(NamedTuple):
    """One into the pool's memory."""

    body: Body
    register: int
    offset: Distance  # from the start of a chunk
    is_cursor: bool = False
    is_header: bool = False  # it has the type of a chunk's header
