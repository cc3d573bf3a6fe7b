"""Finds where C leaves the order of evaluation open, and whether that matters.

The operands of most operators may be evaluated in any order. That has two consequences.

A path that is in two such operands is *contested*: assigning its temporary in one and reading it in the
other would be undefined. Its first load is lifted to the front of the whole expression instead.

If one operand has a call that interferes with another operand, the result depends on the order that the
compiler picks, and any rewriting might change its pick. Such an expression is *fragile*, and stays as it is.
Two operands that interfere without a call are undefined behaviour, so there any order will do.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cpa.frontend.lower.calls import direct_callee, returns_twice
from cpa.frontend.syntax import SyntaxTree
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import ATOMIC, VOLATILE, Array, CType, Record
from cpa.frontend.types.typed import RUNS, Expr, Statement
from cpa.optimize.facts import ANY_EFFECT, EVERYTHING, Effects, Facts
from cpa.optimize.graph import NotUnderstood
from cpa.optimize.hazards import LEAVES, SYNCHRONISES, YIELDS
from cpa.optimize.tracing.paths import Paths, in_memory

SEQUENCING = (typed.Logical, typed.Conditional, typed.Comma, typed.StatementValue)
_HARMLESS_BUILTINS = ("plain", "first", "mix", "frame")
_NO_EFFECT = Effects(0, 0, 0)


class Summary(NamedTuple):
    """What an expression or statement does, with all that is in it."""

    paths: int = 0
    reads: int = 0  # regions
    writes: int = 0
    called: Effects = _NO_EFFECT  # the part that happens in calls and statement expressions
    has_statements: bool = False
    # These two stop at the operators that fix an order, whose operands are dealt with on their own.
    contested: int = 0
    fragile: bool = False


_NOTHING = Summary()


def operands(expr: Expr) -> Sequence[Expr]:
    """The values that must be known before `expr` itself can be evaluated, unless it is SEQUENCING."""
    if type(expr) is typed.Member or type(expr) is typed.Deref:
        return address_operands(expr)
    if type(expr) is typed.Binary:
        return expr.left, expr.right
    if type(expr) is typed.Cast or type(expr) is typed.Unary:
        return (expr.operand,)
    if type(expr) is typed.AddressOf:
        return address_operands(expr.operand)
    if type(expr) is typed.Assign:
        return *address_operands(expr.target), expr.source
    if type(expr) is typed.Update:
        return *address_operands(expr.target), expr.operand
    if type(expr) is typed.Call:
        return expr.callee, *expr.arguments
    if type(expr) is typed.Builtin:
        return expr.arguments
    if type(expr) is typed.CompoundLiteral:
        return [item.source for item in expr.variable.initializer or () if item.source.flags & RUNS]
    return ()


def address_operands(lvalue: Expr) -> Sequence[Expr]:
    root = typed.outermost(lvalue)
    if type(root) is typed.Deref:
        return (root.pointer,)
    return () if type(root) in (typed.Name, typed.String, typed.FunctionName) else (root,)


def _sequenced_parts(node: Statement) -> Iterator[Statement | None]:
    if type(node) is typed.Logical:
        yield from (node.left, node.right)
    elif type(node) is typed.Conditional:
        yield from (node.condition, node.then, node.otherwise)
    elif type(node) is typed.Comma:
        yield from node.operands
    elif type(node) is typed.StatementValue:
        yield from (*node.items, node.result)
    elif type(node) is typed.Block:
        yield from node.items
    elif type(node) is typed.If:
        yield from (*(part for arm in node.arms for part in arm), node.otherwise)
    elif type(node) is typed.Loop:
        yield from (node.condition, node.body, node.step)
    elif type(node) is typed.Switch:
        yield from (node.condition, node.body)
    elif type(node) is typed.Declare:
        yield from (item.source for item in node.variable.initializer or ())
    elif type(node) is typed.Return:
        yield node.result
    elif type(node) is typed.ComputedGoto:
        yield node.address
    elif type(node) is typed.Asm:
        yield from (operand.expr for operand in node.operands)


def _qualifiers(ctype: CType) -> int:
    """Those of the type, and of any member of it."""
    if type(ctype) is Array:
        return _qualifiers(ctype.element)
    qualifiers = ctype.qualifiers
    for field in ctype.fields if type(ctype) is Record else ():
        qualifiers |= _qualifiers(field.type)
    return qualifiers


class Ordering:
    def __init__(self, tree: SyntaxTree, facts: Facts, paths: Paths) -> None:
        self._tree = tree
        self._facts = facts
        self._paths = paths
        self._summaries: dict[Statement, Summary] = {}

    def access_hazards(self, lvalue: Expr) -> int:
        qualifiers = _qualifiers(lvalue.type)
        if qualifiers & ATOMIC:
            return YIELDS | SYNCHRONISES
        return self._facts.hazards.widened(YIELDS) if qualifiers & VOLATILE else 0

    def effects(self, expr: Expr) -> Effects | None:
        """What a call or a builtin does once its arguments are known."""
        if type(expr) is typed.Builtin:
            if expr.kind in _HARMLESS_BUILTINS:
                return None
            if expr.kind == "stop":
                return Effects(0, 0, LEAVES)
            return Effects(EVERYTHING, EVERYTHING, 0) if expr.kind in ("variadic", "overflow") else ANY_EFFECT
        if type(expr) is typed.CompoundLiteral:  # a pointer to it may be left from an earlier evaluation
            return Effects(0, EVERYTHING, 0)
        if type(expr) is not typed.Call:
            return None
        routine = direct_callee(expr.callee)
        if routine is not None and returns_twice(routine):
            raise NotUnderstood(f"it calls {routine.name}, which returns twice")
        return self._facts.effects(self._tree.position(expr.node), routine.name if routine else None)

    def summary(self, node: Statement) -> Summary:
        if isinstance(node, Expr) and not node.flags & RUNS:
            return _NOTHING
        summary = self._summaries.get(node)
        if summary is None:
            is_plain = isinstance(node, Expr) and not isinstance(node, SEQUENCING)
            summary = self._operation(node) if isinstance(node, Expr) and is_plain else self._sequence(node)
            self._summaries[node] = summary
        return summary

    def _sequence(self, node: Statement) -> Summary:
        parts = [self.summary(part) for part in _sequenced_parts(node) if part is not None]
        if type(node) is typed.Asm:
            parts.append(Summary(called=ANY_EFFECT))
        whole = _merged(parts)
        has_statements = whole.has_statements or type(node) is typed.StatementValue
        return Summary(whole.paths, whole.reads, whole.writes, whole.called, has_statements)

    def _operation(self, expr: Expr) -> Summary:
        parts = [self.summary(operand) for operand in operands(expr)]
        if type(expr) is typed.Assign or type(expr) is typed.Update:
            return self._assignment(expr, parts)
        whole = self.unordered(parts)
        if in_memory(expr):
            return _merged((whole, self._access(expr, False)))
        effects = self.effects(expr)
        return whole if effects is None else _merged((whole, Summary(called=effects)))

    def _assignment(self, expr: typed.Assign | typed.Update, parts: list[Summary]) -> Summary:
        if not in_memory(expr.target):
            return self.unordered(parts)
        *address, source = parts
        store = self._access(expr.target, True)
        if type(expr) is typed.Update:  # its target is written twice in the output, address and all
            target = _merged((*address, self._access(expr.target, False)))
            target = target._replace(contested=target.contested | (target.paths if store.paths else 0))
        else:
            target = _merged((*address, Summary(store.paths)))
        return _merged((self.unordered([target, source]), store))

    def _access(self, lvalue: Expr, is_store: bool) -> Summary:
        access = self._paths.access(lvalue, is_store)
        regions = access.regions or EVERYTHING
        bit = access.path.bit if access.path else 0
        called = Effects(0, 0, self.access_hazards(lvalue))
        return Summary(bit, 0, regions, called) if is_store else Summary(bit, regions, 0, called)

    def unordered(self, parts: Sequence[Summary]) -> Summary:
        """That of operands which may be evaluated in any order."""
        whole = _NOTHING
        for part in parts:
            if whole is _NOTHING or part is _NOTHING:
                whole = part if whole is _NOTHING else whole
                continue
            contested = whole.paths & part.paths
            fragile = self._disturbs(whole, part) or self._disturbs(part, whole)
            whole = _merged((whole, part))
            if contested or fragile:
                whole = whole._replace(
                    contested=whole.contested | contested, fragile=whole.fragile or fragile
                )
        return whole

    def _disturbs(self, one: Summary, other: Summary) -> bool:
        if one.has_statements:
            return other != _NOTHING
        reads, writes, hazards = one.called
        if hazards:
            if other.called.hazards:
                return True
            writes |= self._facts.written_meanwhile(hazards)
        elif not reads and not writes:
            return False
        written = other.writes | other.called.writes
        return bool(writes & (written | other.reads | other.called.reads) or reads & written)


def _merged(parts: Iterable[Summary]) -> Summary:
    whole = _NOTHING
    for part in parts:
        if whole is _NOTHING or part is _NOTHING:
            whole = part if whole is _NOTHING else whole
            continue
        called = whole.called
        if any(part.called):
            called = Effects(*(mine | theirs for mine, theirs in zip(called, part.called, strict=True)))
        whole = Summary(
            whole.paths | part.paths,
            whole.reads | part.reads,
            whole.writes | part.writes,
            called,
            whole.has_statements or part.has_statements,
            whole.contested | part.contested,
            whole.fragile or part.fragile,
        )
    return whole
