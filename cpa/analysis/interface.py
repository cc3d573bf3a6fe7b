"""All that `cpa.query` knows of an analysis. Besides this, it imports only `config`.

A question is put as a `Probe`, and answered in the report's regions. So the same code asks every analysis.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from cpa.ir.ops import Call, Load, Op
from cpa.ir.program import Function, MemoryObject, Program
from cpa.ir.types import Path
from cpa.report.model import Region, Report

ApproximationKind = Literal[
    "merged callers",
    "weak update",
    "shared heap name",
    "folded array",
    "unknown offset",
    "unknown function",
    "indirect call",
    "ambiguous load",
    "budget",
    "coarse analysis",
]

Spot = tuple[int, int]
"""Between two operations: a block, and how many of its operations come before."""


class Layout(NamedTuple):
    """A function's operations in any control-flow graph that runs them in the same order as its own."""

    blocks: Sequence[Sequence[Op | None]]
    successors: list[list[int]]


@dataclass(eq=False)
class Probe:
    """Code that the program does not contain, at a place in one of its functions. It has no calls."""

    function: Function  # in SSA form; what it returns is the answer
    path: Path | None  # the types of that
    host: str  # the symbol of the function that it is placed in
    layout: Layout
    spots: Sequence[Spot]
    arguments: Sequence[Sequence[int]]  # for each parameter, the host's registers that may be its value
    new_names: Mapping[str, Function | MemoryObject]  # what it names and the program lacks, by symbol

    @property
    def statics(self) -> list[MemoryObject]:
        """The objects among the new names. They never change."""
        return [each for each in self.new_names.values() if isinstance(each, MemoryObject)]


class Targets(NamedTuple):
    """What some probes return."""

    regions: Iterable[Region]
    is_called: bool = True  # whether any of their hosts is
    is_reached: bool = True


@dataclass(frozen=True)
class Approximation:
    kind: ApproximationKind
    detail: str
    option: str | None = None  # of the command line, if one may help


class Hop(NamedTuple):
    """One thing that happens to an address on its way."""

    at: tuple[str, int] | None  # None inside a library function that all callers share
    phrase: str
    approximations: list[Approximation]
    is_arrival: bool  # so that, without a line, it belongs with what follows


class Caller(NamedTuple):
    symbol: str
    call: Call
    written_before: tuple[Region, ...] | None  # all that is written before the callee runs, if that is known


class Accesses(Protocol):
    """What single operations touch, which is what it takes to prove two values equal."""

    def of_operation(
        self, symbol: str, op: Op | None, writes: bool, word_at: int | None = None
    ) -> tuple[Region, ...]:
        """With `word_at`, only the word at that offset in a block."""

    def of_probe(self, probe: Probe, op: Load) -> tuple[Region, ...]: ...

    def callers(self, symbol: str) -> Iterable[Caller]: ...

    def is_in_array(self, source: MemoryObject, offset: int) -> bool: ...


class Explainer(Protocol):
    """The probes of one question are its copies, one for each function at the line."""

    program: Program
    symbol_names: dict[str, str]

    @property
    def accesses(self) -> Accesses | None:
        """None for an analysis that follows no values."""

    def targets(self, probes: Sequence[Probe]) -> Targets: ...

    def in_one_call(
        self, first: Sequence[Probe], second: Sequence[Probe]
    ) -> Iterable[tuple[Iterable[Region], Iterable[Region]]]:
        """The pairs of sets that two questions may have at the same moment."""

    def way(self, probes: Sequence[Probe], region: Region) -> list[Hop] | Approximation:
        """How a region gets into the targets, or else why it is there without any way."""


class Analysis(Protocol):
    """A finished analysis. `choice.analyse` makes one."""

    report: Report

    def explainer(self) -> Explainer: ...

    def pickled(self) -> bytes | None:
        """None if it is saved already, or is solved sooner than it is loaded."""
