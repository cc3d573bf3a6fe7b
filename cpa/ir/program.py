"""Objects, functions, translation units and the linked program."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple

from cpa.ir.evidence import Evidence
from cpa.ir.handouts import Handout
from cpa.ir.integers import IntegerFlow
from cpa.ir.ops import NONE, Move, Op, Position
from cpa.ir.shape import Shape
from cpa.ir.slots import Slots
from cpa.ir.types import TypeFacts

ObjectKind = Literal["global", "local", "heap", "string", "function", "external"]

OUTSIDE = "__cpa_outside"
"""Memory outside the program. It holds the address of everything that escaped to there."""
ABSOLUTE = "__cpa_absolute"
"""What a non-zero integer constant points at once it is cast to a pointer."""
UNKNOWN_FUNCTION = "__cpa_unknown"
"""The variadic model that stands in for a function with neither body nor model."""


class Diagnostic(NamedTuple):
    """Something that was treated conservatively, or skipped."""

    code: str
    message: str
    file: str | None = None
    line: int | None = None


class Linkage(Enum):
    """How a definition competes with others of its symbol: the highest value wins."""

    DECLARED = 0  # only used here
    INLINE = 1  # an inline body that emits no symbol; from a system header it yields to a model
    WEAK = 2
    TENTATIVE = 3
    STRONG = 4


class Initializer(NamedTuple):
    """An address that a static object holds at start: `symbol`, moved by each of `moves`."""

    offset: int  # array indexes may be left at 0, since elements are folded
    symbol: str
    moves: tuple[tuple[Move, int], ...]
    at: Position


@dataclass(slots=True)
class MemoryObject:
    """A variable that lives in memory, a string literal or a compound literal.

    The symbol of an external name is that name, or its asm label. Every other symbol starts with
    the key of its unit, so linking never has to rewrite an operation.
    """

    symbol: str
    name: str  # as in C, without its function: "total", "pair"
    kind: ObjectKind  # a static local is "global"; what a model or no unit defines is "external"
    shape: Shape
    at: Position | None
    function: str | None = None  # symbol of the function that declares it
    exported: bool = False
    linkage: Linkage = Linkage.STRONG
    read_only: bool = False
    temporary: bool = False  # made by lowering, so left out of MOD and REF
    initializers: list[Initializer] = field(default_factory=list)
    unit: str = ""  # the source file of its unit
    section: str = ""  # from the attribute; the linker may make a table of a section
    is_text: bool = False  # a string literal with no zero before its end fills it


@dataclass(slots=True)
class Block:
    """Operations that run in order, and the indexes of the blocks that may follow."""

    ops: list[Op] = field(default_factory=list)
    successors: list[int] = field(default_factory=list)


@dataclass(slots=True)
class Function:
    """A function that starts at block 0. One with no blocks is an unknown function."""

    symbol: str
    name: str
    at: Position | None
    blocks: list[Block] = field(default_factory=list)
    parameters: list[int] = field(default_factory=list)
    rest: int = NONE  # receives every argument past the named ones
    register_count: int = 0
    register_names: dict[int, str] = field(default_factory=dict)  # the C variables among them
    # For those variables: (name, file, the lines that write it, the lines that read it).
    register_uses: list[tuple[str, str, tuple[int, ...], tuple[int, ...]]] = field(default_factory=list)
    end_line: int = 0
    exported: bool = False
    linkage: Linkage = Linkage.STRONG
    library: bool = False  # a model or a system header's: copied per call, its inside never reported
    shared: bool = False  # a library function that all calls share one copy of
    allocates: bool = False  # declared with the malloc attribute
    unit: str = ""
    fences: bool = False  # has assembly or an atomic builtin, which may order memory and leave no operation
    section: str = ""  # from the attribute
    slots: Slots = ()  # of the parameters
    handout: Handout | None = None  # if its type or its attributes are those of an allocator


@dataclass(slots=True)
class Unit:
    """One lowered translation unit, with a DECLARED entry for what it uses and does not define."""

    file: str
    functions: dict[str, Function] = field(default_factory=dict)
    objects: dict[str, MemoryObject] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    constructors: list[str] = field(default_factory=list)
    destructors: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    pointer_size: int = 8
    types: TypeFacts | None = None
    integers: IntegerFlow = field(default_factory=IntegerFlow)
    evidence: Evidence = field(default_factory=Evidence)


@dataclass(slots=True)
class Program:
    """Linked units and the models they need. Every symbol is a function, an object or an alias."""

    functions: dict[str, Function]
    objects: dict[str, MemoryObject]
    aliases: dict[str, str]  # straight to a function or an object, never to another alias
    start: str  # a library function that runs the whole program, exit handlers included
    entries: list[str]
    files: list[str]  # the source file of each of the user's units
    diagnostics: list[Diagnostic]
    pointer_size: int = 8
    types: list[TypeFacts] = field(default_factory=list)  # of the user's units, if they were gathered
    evidence: list[Evidence] = field(default_factory=list)  # of the user's units
    model_evidence: list[Evidence] = field(default_factory=list)

    def resolve(self, symbol: str) -> str:
        return self.aliases.get(symbol, symbol)
