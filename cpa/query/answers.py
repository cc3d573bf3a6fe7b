"""What questions return: plain, immutable data. All of it is public."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cpa.analysis.interface import Approximation as Approximation
from cpa.report.model import Region

NoCallee = Literal["never reached", "never assigned", "set outside the program", "null here"]
UseKind = Literal["write", "read", "pointer"]


@dataclass(frozen=True)
class PointsTo:
    """What an expression may point to. No regions means null, uninitialised or never reached."""

    file: str
    line: int
    function: str
    expr: str
    type: str
    regions: tuple[Region, ...]
    notes: tuple[str, ...] = ()  # what else a reader should know, such as why the set is empty

    @property
    def names(self) -> frozenset[str]:
        return frozenset(region.name for region in self.regions)


@dataclass(frozen=True)
class Alias:
    """Whether two expressions may be equal and point at something."""

    answer: Literal["no", "may", "must"]
    common: tuple[Region, ...]
    first: PointsTo
    second: PointsTo


@dataclass(frozen=True)
class Step:
    """One source line on the way of an address."""

    file: str
    line: int
    text: str
    action: str  # in words: "stored in head"
    approximations: tuple[Approximation, ...] = ()


@dataclass(frozen=True)
class Explanation:
    """How a region gets into a set: from where its address is taken, to the line that was asked about."""

    region: Region
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class ModRef:
    """What a function or a call may write and read, callees included."""

    mod: tuple[Region, ...]
    ref: tuple[Region, ...]


@dataclass(frozen=True)
class Call(ModRef):
    file: str
    line: int
    column: int
    function: str  # the caller
    callees: tuple[str, ...]
    indirect: bool


@dataclass(frozen=True)
class Access:
    """A load or a store, or a call of a function that has no body in the program."""

    file: str
    line: int
    column: int
    function: str
    kind: Literal["load", "store", "call"]
    expr: str  # as the source spells it; for a call, the names of those functions


@dataclass(frozen=True)
class Invocation:
    """A call, as an edge of the call graph."""

    file: str
    line: int
    column: int
    function: str  # the caller
    indirect: bool
    callees: tuple[str, ...]
    expr: str  # how an indirect call spells its callee
    callbacks: tuple[str, ...]  # the program's functions that a callee without a body may call
    reached: bool
    towards: str | None  # the callee or callback that was asked about, or that a chain goes on to
    reason: NoCallee | None  # why an indirect call has no callee in the program
    detail: str


@dataclass(frozen=True)
class Use:
    """A place in the source that may write or read something, or an expression that may point at it."""

    file: str
    line: int
    column: int  # 0 if not known
    function: str  # empty for the declaration of a static pointer
    kind: UseKind
    expr: str  # as the source spells it; for a library call, the names of the callees
    via: Literal["name", "pointer", "library", "call"]
    others: int  # how many other regions it may touch or point at, so 0 is the surest
