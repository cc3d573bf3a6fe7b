"""Turns expressions into events and blocks, in an order in which C may evaluate them.

A *cluster* is a tree of operators that leave the order of their operands open; `&&`, `||`, `?:`, the comma
and statement expressions end it. `ordering` says which paths in a cluster are contested, and whether it is
fragile. `control` adds the statements.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from pycparser import c_ast

from cpa.frontend.lower.calls import direct_callee, never_returns
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import Integer, Void
from cpa.frontend.types.typed import RUNS, Expr, Statement
from cpa.optimize.facts import EVERYTHING, Effects, Facts
from cpa.optimize.graph import Assignment, Block, Event, Kind, Marks, Role, Scope, Slot
from cpa.optimize.tracing.ordering import SEQUENCING, Ordering, Summary, address_operands, operands
from cpa.optimize.tracing.paths import Paths, in_memory, in_register


class Context(NamedTuple):
    """What the clusters around an expression allow in it."""

    nested: bool = False  # in any cluster, so nothing can be added
    blocked: int = 0  # the paths whose temporaries must not be assigned
    frozen: bool = False  # nothing may be rewritten


class Evaluator:
    def __init__(self, facts: Facts, paths: Paths, ordering: Ordering) -> None:
        self.facts = facts
        self.paths = paths
        self.ordering = ordering
        self.marks = Marks()
        self.scope: Scope | None = None
        self.context = Context()
        self.entry = self.block = Block()
        self._lifted: dict[Expr, Event] = {}
        self._address: list[Event] = []  # the loads of the address that is being evaluated

    def statement(self, node: Statement) -> None:
        raise NotImplementedError

    def items(self, items: Sequence[Statement], compound: c_ast.Node) -> None:
        raise NotImplementedError

    # Blocks

    def emit(self, event: Event) -> Event:
        if self.block.slot is not None:
            self.fall_into(Block())
        self.block.events.append(event)
        return event

    def go_to(self, *targets: Block) -> None:
        """Ends the current block. What follows is unreachable until `self.block` is set."""
        if self.block.slot is not None and len(targets) > 1:
            self.fall_into(Block())
        self.block.successors.extend(targets)
        self.block = Block()

    def fall_into(self, block: Block) -> None:
        self.block.successors.append(block)
        self.block = block

    def slot(self, node: c_ast.Node, role: Role) -> None:
        if not self.context.nested and not self.context.frozen:
            block = self.marks.slots[id(node), role] = Block(slot=Slot(node, role, self.scope))
            self.fall_into(block)

    @contextmanager
    def within(self, context: Context) -> Iterator[None]:
        outer, self.context = self.context, context
        yield
        self.context = outer

    def frozen(self, expr: Expr) -> None:
        """Evaluates an expression that must stay as it is."""
        with self.within(Context(True, 0, True)):
            self.value(expr)

    # The operators that fix an order

    def branch(self, expr: Expr, yes: Block, no: Block, has_slots: bool = False) -> None:
        """Evaluates a condition. `has_slots` says that `yes` and `no` start with slots of their own."""
        if type(expr) is typed.Logical:
            middle = Block()
            self.branch(expr.left, *((middle, no) if expr.op == "&&" else (yes, middle)))
            self.block = middle
            self.branch(expr.right, yes, no)
        elif type(expr) is typed.Unary and expr.op == "!":
            self.branch(expr.operand, no, yes, has_slots)
        elif (hinted := _expected(expr)) is not None:
            self.branch(hinted, yes, no, has_slots)
        elif is_literal(expr):
            self.go_to(yes if expr.value else no)
        else:
            self.value(expr)
            arms = Block(), Block()
            self.go_to(*arms)
            for arm, role, target in zip(arms, (Role.TRUE, Role.FALSE), (yes, no), strict=True):
                self.block = arm
                if not has_slots:
                    self.slot(expr.node, role)
                self.go_to(target)

    def value(self, expr: Expr, used: bool = True) -> None:
        if not expr.flags & RUNS:
            return
        if type(expr) is typed.Cast and type(expr.type) is Void:
            self.value(expr.operand, False)
        elif type(expr) is typed.Logical:
            after = Block()
            self.branch(expr, after, after)
            self.block = after
        elif type(expr) is typed.Conditional:
            self._conditional(expr, used)
        elif type(expr) is typed.Comma:
            self._comma(expr, used)
        elif type(expr) is typed.StatementValue:
            scope = self.scope
            self.items(expr.items, syntax(expr).body)
            if expr.result is not None:
                self.value(expr.result)
            self.scope = scope
        else:
            self._cluster(expr, used)

    def _conditional(self, expr: typed.Conditional, used: bool) -> None:
        yes, no, after = Block(), Block(), Block()
        if expr.then is None:
            self.value(expr.condition)
            self.go_to(yes, no)
        else:
            self.branch(expr.condition, yes, no)
        for self.block, arm in ((yes, expr.then), (no, expr.otherwise)):
            if arm is not None:
                self.value(arm, used)
            self.go_to(after)
        self.block = after

    def _comma(self, expr: typed.Comma, used: bool) -> None:
        for operand in expr.operands:
            if type(expr.node) is c_ast.ExprList:
                self.value(operand, used and operand is expr.operands[-1])
            else:  # the lengths of a variable array, which are not always evaluated
                self.frozen(operand)

    # Clusters

    def _cluster(self, expr: Expr, used: bool) -> None:
        summary = self.ordering.summary(expr)
        # A compiler drops a load whose value is discarded, so its pointer may well be null.
        frozen = self.context.frozen or summary.fragile or (not used and in_memory(expr))
        blocked = self.context.blocked
        with self.within(Context(True, blocked | summary.contested, frozen)):
            if summary.fragile and summary.has_statements:
                self.overall(expr.node, summary)
            if summary.contested & ~blocked and not frozen:
                lifted = self.marks.lifted[id(expr.node)] = []
                self._lift(expr, summary.contested & ~blocked, lifted, False)
            self._operation(expr, blocked, used)

    def overall(self, node: c_ast.Node, summary: Summary) -> None:
        """All that an expression does, since a jump out of one operand may come after any other."""
        called = summary.called
        self.effect(
            node, Effects(summary.reads | called.reads, summary.writes | called.writes, called.hazards)
        )

    def _lift(self, expr: Expr, wanted: int, lifted: list[Event], after_hazard: bool) -> int:
        """Evaluates now the first load of each of the `wanted` paths, and returns those not found."""
        summary = self.ordering.summary
        if not summary(expr).paths & wanted or isinstance(expr, SEQUENCING) or _is_opaque(expr):
            return wanted
        parts = operands(expr)
        risky = [part for part in parts if summary(part).called.hazards]
        is_update = type(expr) is typed.Update
        for part in parts[:-1] if is_update else parts:
            wanted = self._lift(part, wanted, lifted, after_hazard or any(r is not part for r in risky))
        lvalue = expr.target if type(expr) is typed.Update else expr
        wanted = self._lift_load(lvalue, wanted, lifted, after_hazard or bool(risky))
        return self._lift(parts[-1], wanted, lifted, after_hazard or bool(risky)) if is_update else wanted

    def _lift_load(self, lvalue: Expr, wanted: int, lifted: list[Event], after_hazard: bool) -> int:
        path = self.paths.access(lvalue, False).path if in_memory(lvalue) else None
        if path is None or not path.bit & wanted or not path.cacheable:
            return wanted
        if path.variable is None and after_hazard:
            return wanted  # the call beside it may be what keeps it from faulting
        outer, self._address = self._address, []
        event = self._lifted[lvalue] = self._load(lvalue, 0)
        self._address = outer
        event.may_define = event.lifted = True
        lifted.append(event)
        return wanted & ~path.bit

    def _operation(self, expr: Expr, unordered: int, used: bool = True) -> None:
        """`unordered` has the paths that are also in operands beside this one."""
        if not expr.flags & RUNS:
            return
        if isinstance(expr, SEQUENCING):
            self.value(expr, used)
        elif type(expr) is typed.Assign or type(expr) is typed.Update:
            self._assignment(expr, unordered, used)
        elif in_memory(expr):
            event = self._lifted.pop(expr, None) or self._load(expr, unordered)
            self._address.append(event)
            if event.path is not None:
                self.marks.loads[id(expr.node)] = event
        else:
            if _is_opaque(expr):
                self.unordered(operands(expr), freeze=type(expr) is typed.Builtin)
            else:
                self._operands(operands(expr), unordered)
            effects = self.ordering.effects(expr)
            if effects is not None:
                self.effect(expr.node, effects)
                if _ends_control(expr) and not self.context.frozen:
                    self.go_to()

    def effect(self, node: c_ast.Node, effects: Effects) -> None:
        writes = effects.writes | self.facts.written_meanwhile(effects.hazards)
        self.emit(Event(Kind.EFFECT, node, effects.reads, writes, effects.hazards))

    def _operands(self, parts: Sequence[Expr], unordered: int) -> None:
        if len(parts) > 1:
            seen = 0
            for part in parts:
                summary = self.ordering.summary(part)
                if summary.called.hazards and seen:  # it may be the first to run, and may not return
                    self.effect(part.node, Effects(0, 0, summary.called.hazards))
                unordered |= seen & summary.paths
                seen |= summary.paths
        for part in parts:
            self._operation(part, unordered)

    def unordered(self, parts: Sequence[Expr], freeze: bool = False) -> None:
        """Evaluates the items of an initializer. One may be overridden, and then need not run at all."""
        summary = self.ordering.unordered([self.ordering.summary(part) for part in parts])
        if summary.fragile and summary.has_statements:
            self.overall(parts[0].node, summary)
        with self.within(Context(True, -1, self.context.frozen or freeze or summary.fragile)):
            for part in parts:
                self.value(part)

    def _access(self, kind: Kind, lvalue: Expr, inner: list[Event]) -> Event:
        access = self.paths.access(lvalue, kind is Kind.STORE)
        regions, hazards = access.regions or EVERYTHING, self.ordering.access_hazards(lvalue)
        if hazards:
            self.effect(lvalue.node, Effects(0, 0, hazards))
        event = Event(kind, lvalue.node, scope=self.scope)
        event.reads, event.writes = (0, regions) if kind is Kind.STORE else (regions, 0)
        if not self.context.frozen:
            event.extent, event.path = access.extent, access.path
            if access.path is not None:
                event.inner = inner
                access.path.sample = access.path.sample or event
        return self.emit(event)

    def _locate(self, lvalue: Expr, unordered: int) -> list[Event]:
        """Evaluates the address, and returns the loads that it is directly made from."""
        outer, self._address = self._address, []
        self._operands(address_operands(lvalue), unordered)
        inner, self._address = self._address, outer
        return inner

    def _load(self, lvalue: Expr, unordered: int) -> Event:
        event = self._access(Kind.LOAD, lvalue, self._locate(lvalue, unordered))
        path = event.path
        event.may_define = path is not None and path.cacheable and not path.bit & self.context.blocked
        return event

    def _assignment(self, expr: typed.Assign | typed.Update, unordered: int, used: bool) -> None:
        target = expr.target
        source = expr.source if isinstance(expr, typed.Assign) else expr.operand
        if not in_memory(target):
            self._operands(operands(expr), unordered)
            variable = in_register(target)
            if variable is None:  # a compound literal
                self.effect(expr.node, Effects(EVERYTHING, EVERYTHING, 0))
            else:
                self.assign(expr.node, variable, source if type(expr) is typed.Assign else None)
            return
        path = self.paths.access(target, True).path
        address = [self.ordering.summary(part) for part in address_operands(target)]
        in_address = sum(part.paths for part in address)
        hazards = self.ordering.summary(source).called.hazards
        if hazards and in_address:  # the source may be the first to run
            self.effect(source.node, Effects(0, 0, hazards))
        load = self._lifted.pop(target, None)
        inner = load.inner if load else self._locate(target, unordered | self.ordering.summary(source).paths)
        self._operation(source, unordered | in_address | (path.bit if path else 0))
        if type(expr) is typed.Update and load is None:
            with self.within(self.context._replace(frozen=True)):
                self._access(Kind.LOAD, target, inner)
        store = self._access(Kind.STORE, target, inner)
        if load is not None:
            load.store = store
        if store.path is None:
            return
        can_keep = store.path.cacheable and not store.path.is_bit_field and not store.path.bit & unordered
        store.may_define = can_keep and (type(expr) is typed.Assign or load is not None)
        if load is None and store.may_define and not used:
            store.equality = self.paths.equality(store.path, source)
            store.copies_itself = in_memory(source) and self.paths.access(source, False).path is store.path
        self.marks.assignments[id(expr.node)] = Assignment(load, store, used)

    def assign(self, node: c_ast.Node, variable: typed.Variable, source: Expr | None) -> None:
        """A variable in a register gets a value. If that is a path's, storing it back changes nothing."""
        event = self.emit(Event(Kind.ASSIGN, node, variable=variable))
        if source is None or self.context.frozen or not in_memory(source):
            return
        path = self.paths.access(source, False).path
        if path is not None and source.type.plain is variable.type.plain:
            event.equality = self.paths.equality(path, typed.Name(node, variable.type, RUNS, None, variable))


def syntax(node: Statement) -> Any:
    """The syntax node, whose attributes depend on its kind."""
    return node.node


def is_literal(expr: Expr) -> bool:
    """Other constants are not trusted, since __builtin_constant_p may change with the compiler's flags."""
    return type(expr.node) is c_ast.Constant and expr.value is not None and not expr.flags & RUNS


def _expected(expr: Expr) -> Expr | None:
    """The condition in `__builtin_expect(condition, 1)`."""
    if type(expr) is typed.Builtin and expr.name == "expect" and len(expr.arguments) == 2:
        condition, hint = expr.arguments
        fits = type(condition.type) is Integer and (condition.type.size or 0) <= (expr.type.size or 0)
        return condition if fits and not hint.flags & RUNS else None
    return None


def _is_opaque(expr: Expr) -> bool:
    """Whether some of its operands might not be evaluated."""
    return type(expr) is typed.CompoundLiteral or (type(expr) is typed.Builtin and expr.name != "expect")


def _ends_control(expr: Expr) -> bool:
    if type(expr) is typed.Call:
        routine = direct_callee(expr.callee)
        return routine is not None and never_returns(routine)
    return type(expr) is typed.Builtin and expr.kind == "stop"
