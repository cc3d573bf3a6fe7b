"""The result of an analysis as plain data, and the one definition of the JSON report.

`json_shapes` derives the writer, the loader and the schema from the annotations here. A text in an annotation
describes the field. A plain `int` counts from 0. A new field needs a default, so that older reports load.
After a change, run `python -m tools.schema`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, Literal, NamedTuple, Required, TypedDict

from cpa.ir.program import Diagnostic, ObjectKind


class Mark(Enum):
    SIGNED = auto()  # an integer that may be negative
    SPARSE = auto()  # left out of the JSON while it has its default


class IndexInto(NamedTuple):
    table: str


class Keys(NamedTuple):
    """In JSON a tuple, or each item of a dict, is an object with these keys."""

    names: tuple[str, ...]


class Holds(NamedTuple):
    """A dict that is kept whole, with at least what this TypedDict requires."""

    known: type


SPARSE = Mark.SPARSE
Signed = Annotated[int, Mark.SIGNED]
SetIndex = Annotated[int, IndexInto("sets")]
RegionIndex = Annotated[int, IndexInto("regions")]


class Fold(NamedTuple):
    """An array around a region: the bytes from `start` to `end` repeat every `stride` bytes."""

    start: Signed
    stride: int
    end: Signed | None


class Region(NamedTuple):
    """One place in one object.

    Two pointers may be equal when their regions have equal objects, and offsets that are equal or null.
    Two accesses may touch one place when their cells are also equal or null.
    """

    name: Annotated[str, "Unique in the report."]
    object: str
    offset: Annotated[
        Signed | None, "In bytes, with array elements folded onto the first; null for anywhere."
    ]
    kind: ObjectKind
    file: Annotated[str | None, "Where the object is declared or allocated."] = None
    line: int | None = None
    folds: Annotated[tuple[Fold, ...], SPARSE, "Outermost first; each lies in the one before."] = ()
    cell: Annotated[Signed | None, "Tells places apart by type; null for any."] = None
    type: Annotated[str | None, "The C type of the place."] = None
    member: Annotated[str | None, SPARSE, "Its innermost struct member, as in struct job.freecb."] = None
    whole: Annotated[str | None, SPARSE, "The struct that starts here, by which to show a pointer."] = None


class AccessSite(NamedTuple):
    """A load or a store."""

    file: str
    line: int
    column: int
    function: str
    kind: Literal["load", "store"]
    expr: str
    targets: SetIndex


class LibraryEffects(NamedTuple):
    """What the callees without a body do themselves at a call."""

    mod: SetIndex
    ref: SetIndex
    callbacks: Annotated[SetIndex, "The program's functions that they may call, whose effects are left out."]


class CallSite(NamedTuple):
    """A call, with what it may write (`mod`) and read (`ref`)."""

    file: str
    line: int
    column: int
    function: str
    indirect: bool
    callees: tuple[str, ...]
    arguments: Annotated[tuple[SetIndex, ...], "One for each argument as written."]
    result: SetIndex
    mod: SetIndex
    ref: SetIndex
    expr: Annotated[str, SPARSE, "How an indirect call spells its callee."] = ""
    reached: Annotated[bool, SPARSE, "Whether the analysis gets here."] = True
    library: Annotated[LibraryEffects | None, SPARSE, "Absent if all have a body, or in old reports."] = None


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
    mod: SetIndex
    ref: SetIndex
    end_line: int = 0


class KnownConfig(TypedDict, total=False):
    """The options of the analysis."""

    analysis: Required[str]
    heap: Required[Literal["small", "medium", "large"]]
    paths: Required[int]
    memory: Annotated[Literal["typed", "bytes"], "Where it is absent, bytes."]
    allocators: list[str]
    not_allocators: list[str]
    infer_allocators: Annotated[bool, "Where it is absent, true."]


class AllocatorHint(TypedDict, total=False):
    """A crowded object, and what would split it."""

    object: Required[str]
    share: Required[Annotated[float, "The fraction of the accesses that may touch the object."]]
    functions: Required[Annotated[list[str], "Those to name with --allocator, if they return fresh objects."]]
    found: Annotated[list[str], "The allocators that --heap large finds by itself."]
    names: Annotated[int, "How many heap names the object would become."]
    gain: Annotated[float, "An estimate of the fraction of the conflicts that would go."]


class InferredAllocator(TypedDict):
    """A function that --heap large found to allocate, or that closes objects of an obstack."""

    function: str
    kind: Literal["wrapper", "cursor", "counter", "free list", "obstack"]
    reason: str
    header: Annotated[int, "For a pool: the offset in its heap object at which a result points."]
    own_header: Annotated[int, "How many of those bytes also a block from the pool has."]
    upward: Annotated[bool, "Whether each block lies above all that are in use in its chunk."]


class RefusedAllocator(TypedDict):
    """A function that cuts blocks as an allocator does, and is none."""

    function: str
    reason: str


class Obstacks(TypedDict):
    """The heap objects that are closed in obstacks, and those that they lie in."""

    chunks: list[str]
    blocks: list[str]


class KnownStats(TypedDict, total=False):
    """Figures about the result and the run."""

    regions: int
    objects: int
    ssa_names: int
    accesses: int
    largest_set_size: int
    largest_set_objects: int
    empty_sets: int
    sets_under_ten: int
    indirect_calls: int
    indirect_call_edges: int
    mean_set_size: float
    mean_set_objects: float
    mean_mod_size: float
    mean_ref_size: float
    memory_reason: Annotated[str, "Why config.memory is what it is."]
    wrappers: Annotated[list[str], "Allocation wrappers that the analysis found."]
    inferred_allocators: list[InferredAllocator]
    refused_allocators: list[RefusedAllocator]
    obstacks: Obstacks
    coarsened: Annotated[list[str], "What a budget made less precise."]
    allocator_hints: list[AllocatorHint]
    seconds: Annotated[dict[str, float], "Time per phase. Differs between runs."]
    peak_memory_bytes: Annotated[int, "Differs between runs."]


@dataclass
class Report:
    """The result of cpa analyze. Sites are sorted by file, line and column."""

    config: Annotated[dict[str, Any], Holds(KnownConfig)]
    regions: list[Region]
    sets: Annotated[
        Sequence[tuple[RegionIndex, ...]],  # a list, or `PackedSets` in a large report
        "Each is sorted, and the first is empty. Empty means null, uninitialised or unreached, not unknown.",
    ]
    accesses: Annotated[list[AccessSite], "Every load and store through a pointer."]
    calls: list[CallSite]
    functions: list[FunctionSummary]
    diagnostics: list[Diagnostic]
    stats: Annotated[dict[str, Any], Holds(KnownStats)]
    files: Annotated[list[str], "The source file of each unit."] = field(default_factory=list)
    named_accesses: Annotated[list[AccessSite], "Loads and stores of a variable in memory by its name."] = (
        field(default_factory=list)
    )
    contents: Annotated[
        list[Annotated[tuple[RegionIndex, SetIndex], Keys(("region", "targets"))]],
        "What a region may hold at any time, sorted by region. Empty sets are left out.",
    ] = field(default_factory=list)
    variables: Annotated[
        list[Annotated[tuple[str, str, SetIndex], Keys(("function", "name", "targets"))]],
        "What a local whose address is never taken may hold at any time. Empty sets are left out.",
    ] = field(default_factory=list)
    asynchronous: Annotated[
        tuple[SetIndex, SetIndex],
        Keys(("mod", "ref")),
        "What threads and signal handlers, which may run at any moment, may write and read.",
    ] = (0, 0)
    local_uses: list[LocalUses] = field(default_factory=list)
    digests: Annotated[
        dict[str, str], Keys(("file", "sha256")), "The files that hold the code, as they were analysed."
    ] = field(default_factory=dict)
