"""The result of an analysis as plain data. It mirrors the JSON report field for field."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from cpa.ir.program import Diagnostic, ObjectKind


class Fold(NamedTuple):
    """An array around a region: the bytes from `start` to `end` repeat every `stride` bytes."""

    start: int
    stride: int
    end: int | None


class Region(NamedTuple):
    """One place in one object. `offset` is None for anywhere in it, and `cell` for any type of place.

    Pointers are compared by object and offset (`sets.overlap`), accesses by cell too (`sets.share_memory`).
    """

    name: str
    object: str
    offset: int | None
    kind: ObjectKind
    file: str | None  # where the object is declared or allocated
    line: int | None
    folds: tuple[Fold, ...] = ()  # outermost first, each placed in the first element of the one before
    cell: int | None = None
    type: str | None = None  # the C type of the place
    member: str | None = None  # its innermost struct member, as in `struct job.freecb`
    whole: str | None = None  # the struct that starts here, which is how a pointer to it is shown


class AccessSite(NamedTuple):
    """A load or store. `targets` indexes `Report.sets`."""

    file: str
    line: int
    column: int
    function: str
    kind: Literal["load", "store"]
    expr: str
    targets: int


class LibraryEffects(NamedTuple):
    """What the callees without a body do themselves at a call, as indexes into `Report.sets`."""

    mod: int
    ref: int
    callbacks: int  # the program's functions that they may call, whose effects are not in `mod` and `ref`


class CallSite(NamedTuple):
    """A call. Its numbers after `column` index `Report.sets`."""

    file: str
    line: int
    column: int
    function: str
    indirect: bool
    callees: tuple[str, ...]
    arguments: tuple[int, ...]
    result: int
    mod: int
    ref: int
    expr: str = ""  # how an indirect call spells its callee
    reached: bool = True  # false if the analysis never gets here
    library: LibraryEffects | None = None  # None if every callee has a body, or the report is too old to say


class LocalUses(NamedTuple):
    """The lines of a file that name a local whose address is never taken. It is no region."""

    function: str
    name: str
    file: str
    writes: tuple[int, ...]
    reads: tuple[int, ...]


class FunctionSummary(NamedTuple):
    """A function of the user's, with what it and its callees may write and read."""

    name: str
    file: str
    line: int
    reachable: bool
    mod: int
    ref: int
    end_line: int = 0


@dataclass
class Report:
    """Sites are sorted by file, line and column. `sets[0]` is empty, and each set is sorted."""

    config: dict[str, Any]
    regions: list[Region]
    sets: list[tuple[int, ...]]
    accesses: list[AccessSite]
    calls: list[CallSite]
    functions: list[FunctionSummary]
    diagnostics: list[Diagnostic]
    stats: dict[str, Any]
    files: list[str] = field(default_factory=list)  # the source file of each unit
    named_accesses: list[AccessSite] = field(default_factory=list)  # by a variable's name
    # What may be stored over the whole run: (region, set) for memory, sorted by region, and
    # (function, variable, set) for the variables that live in registers. Empty sets are left out.
    contents: list[tuple[int, int]] = field(default_factory=list)
    variables: list[tuple[str, str, int]] = field(default_factory=list)
    # What threads and handlers, which may run at any moment, write and read: two indexes into `sets`.
    asynchronous: tuple[int, int] = (0, 0)
    local_uses: list[LocalUses] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)  # by file, the SHA-256 of what was analysed
