"""The typed tree: what the checker makes of a unit.

Names are resolved to a `Variable` or a `Routine`, and `a[i]` and `p->m` are spelled with `Deref`. Arrays
and functions decay through an `AddressOf`. An lvalue that stands where a value is needed is read there.
An implicit conversion has a `Cast` only if it involves a pointer or _Bool, or changes a constant.

Every node has the syntax `node` that it came from; nodes that the checker adds share their operand's.
Operands that are not evaluated (of sizeof, typeof, _Generic) are left out. A chain of `Binary` or `Logical`
nodes may nest to the left without limit, so walk it in a loop.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from pycparser import c_ast

from cpa.frontend.types.ctype import CType, Field, FunctionType

# The bits of Expr.flags. Each tells of the whole expression, operands included.
RUNS: Final = 1  # there is more to it than constants
CALLS: Final = 2  # it makes a call that may write memory
SIZEOF: Final = 4
OFFSETOF: Final = 8
EFFECTS: Final = RUNS | CALLS


@dataclass(slots=True, eq=False, repr=False)
class Variable:
    """An object: all declarations of one variable, or a compound literal."""

    name: str
    type: CType
    node: c_ast.Node  # its definition, or else its first declaration
    storage: Literal["automatic", "static", "external"]  # external: it has external linkage
    function: Routine | None = None  # where it is declared, unless that is the file
    defined: bool = True  # False if every declaration says extern
    addressed: bool = False  # its address is taken, or a nested function uses it
    attributes: dict[str, list[c_ast.Node]] = field(default_factory=dict)
    initializer: list[Initial] | None = None
    cleanup: Expr | None = None  # the call to make when its scope is left
    # Each place that names an automatic variable, and how: by default it is read.
    mentions: dict[c_ast.Node, Literal["read", "write", "update"]] = field(default_factory=dict)


@dataclass(slots=True, eq=False, repr=False)
class Routine:
    """All declarations of one function."""

    name: str
    type: FunctionType
    node: c_ast.Node  # its definition, or else its first declaration
    external: bool
    function: Routine | None = None  # around a nested function
    attributes: dict[str, list[c_ast.Node]] = field(default_factory=dict)
    declared_inline: bool = False
    emits_symbol: bool = False  # by the rules of C99: some declaration is extern, or is not inline
    defined: bool = False
    extern_inline: bool = False  # its definition says both
    parameters: list[Variable] = field(default_factory=list)
    body: Block | None = None  # None if it is not defined, or has a `failure`
    failure: Failure | None = None
    labels: list[Label] = field(default_factory=list)
    has_openmp: bool = False
    starts_threads: bool = False  # or tasks, which run a part of its own body


class Failure(NamedTuple):
    """Why a function's body could not be read."""

    message: str
    file: str | None
    line: int | None


class Initial(NamedTuple):
    """One scalar, string or whole struct of an initializer, with braces and designators resolved."""

    offset: int  # for a designator range, that of its first element
    folded_offset: int  # as if every array index were 0
    type: CType
    source: Expr
    field: Field | None = None  # if it is a member
    arrays: tuple[tuple[int, CType], ...] = ()  # those around it, outermost first, at their folded offsets


@dataclass(slots=True, eq=False, repr=False)
class Statement:
    node: c_ast.Node


@dataclass(slots=True, eq=False, repr=False)
class Expr(Statement):
    """`value` is set if it is an integer or an address known at compile time, even if it also RUNS."""

    type: CType
    flags: int
    value: int | None


@dataclass(slots=True, eq=False, repr=False)
class Constant(Expr):
    """A number, an enumerator, a label's address, sizeof or offsetof. A floating one has no `value`."""

    measured: CType | None = None  # the operand of sizeof


@dataclass(slots=True, eq=False, repr=False)
class String(Expr):
    """A string literal or `__func__`: an array lvalue."""

    units: str  # one character for each element, without the final zero
    spelling: str


@dataclass(slots=True, eq=False, repr=False)
class Name(Expr):
    variable: Variable


@dataclass(slots=True, eq=False, repr=False)
class CompoundLiteral(Expr):
    variable: Variable


@dataclass(slots=True, eq=False, repr=False)
class FunctionName(Expr):
    routine: Routine


@dataclass(slots=True, eq=False, repr=False)
class Member(Expr):
    """`base.field`, or a part of a complex number."""

    base: Expr
    field: Field


@dataclass(slots=True, eq=False, repr=False)
class Deref(Expr):
    pointer: Expr


@dataclass(slots=True, eq=False, repr=False)
class AddressOf(Expr):
    operand: Expr
    decay: bool  # an array or a function used as a value


@dataclass(slots=True, eq=False, repr=False)
class Cast(Expr):
    operand: Expr
    explicit: bool


@dataclass(slots=True, eq=False, repr=False)
class Unary(Expr):
    op: str  # + - ~ !
    operand: Expr


@dataclass(slots=True, eq=False, repr=False)
class Binary(Expr):
    """Arithmetic or a comparison. In pointer + integer, the pointer is always `left`."""

    op: str
    left: Expr
    right: Expr


@dataclass(slots=True, eq=False, repr=False)
class Logical(Expr):
    op: str  # && ||
    left: Expr
    right: Expr


@dataclass(slots=True, eq=False, repr=False)
class Conditional(Expr):
    condition: Expr
    then: Expr | None  # None in `a ?: b`
    otherwise: Expr


@dataclass(slots=True, eq=False, repr=False)
class Assign(Expr):
    target: Expr
    source: Expr


@dataclass(slots=True, eq=False, repr=False)
class Update(Expr):
    """`target op= operand`. An increment adds a constant 1."""

    op: str  # without the =
    target: Expr
    operand: Expr
    postfix: bool


@dataclass(slots=True, eq=False, repr=False)
class Comma(Expr):
    """The comma operator, or the variable array lengths of a type and then the expression that has it."""

    operands: list[Expr]


@dataclass(slots=True, eq=False, repr=False)
class Call(Expr):
    callee: Expr  # a pointer to a function
    arguments: list[Expr]


@dataclass(slots=True, eq=False, repr=False)
class Builtin(Expr):
    """What looks like a call but calls nothing. `builtins` lists the kinds."""

    kind: str
    name: str
    arguments: list[Expr]


@dataclass(slots=True, eq=False, repr=False)
class StatementValue(Expr):
    """`({ items; result; })`."""

    items: list[Statement]
    result: Expr | None


@dataclass(slots=True, eq=False, repr=False)
class Block(Statement):
    items: list[Statement]


@dataclass(slots=True, eq=False, repr=False)
class Declare(Statement):
    """Where a variable of the block, automatic or static, comes into scope."""

    variable: Variable


@dataclass(slots=True, eq=False, repr=False)
class If(Statement):
    """An if with all its `else if` arms."""

    arms: list[tuple[Expr, Statement]]
    otherwise: Statement | None


@dataclass(slots=True, eq=False, repr=False)
class Loop(Statement):
    """while, do or for. A for with a first clause is a Block of that clause and the Loop."""

    condition: Expr | None
    body: Statement
    step: Expr | None
    tests_first: bool


@dataclass(slots=True, eq=False, repr=False)
class Case(Statement):
    """A case label, or `default` if it has no `values`."""

    values: tuple[int, int] | None  # the first and the last


@dataclass(slots=True, eq=False, repr=False)
class Switch(Statement):
    condition: Expr
    body: Statement
    cases: list[Case]


@dataclass(slots=True, eq=False, repr=False)
class Label(Statement):
    """A label, standing where it is defined."""

    name: str
    function: Routine
    defined: bool = False
    addressed: bool = False  # by &&
    reached_from_nested: bool = False  # a nested function jumps to it


@dataclass(slots=True, eq=False, repr=False)
class Goto(Statement):
    label: Label


@dataclass(slots=True, eq=False, repr=False)
class ComputedGoto(Statement):
    address: Expr


class Break(Statement):
    __slots__ = ()


class Continue(Statement):
    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class Return(Statement):
    result: Expr | None


class AsmOperand(NamedTuple):
    expr: Expr
    read: bool
    written: bool
    in_memory: bool  # the template gets its address


@dataclass(slots=True, eq=False, repr=False)
class Asm(Statement):
    operands: list[AsmOperand]
    labels: list[Label]


LVALUES = (Name, Member, Deref, CompoundLiteral, String)


def without_casts(expr: Expr) -> Expr:
    while type(expr) is Cast:
        expr = expr.operand
    return expr


def outermost(expr: Expr) -> Expr:
    """What a chain of members starts from."""
    while type(expr) is Member:
        expr = expr.base
    return expr


def note_written(lvalue: Expr, also_read: bool) -> None:
    if type(lvalue) is Name and lvalue.node in lvalue.variable.mentions:
        lvalue.variable.mentions[lvalue.node] = "update" if also_read else "write"
