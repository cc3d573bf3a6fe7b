"""Builds the `Graph` of a function: the statements here, the expressions in `evaluation`.

A while or for loop is built inverted, with a copy of its test before it. A load that every iteration
makes can then be hoisted to a place that runs only if the loop does. The printer undoes the inversion
wherever nothing came of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from pycparser import c_ast

from cpa.frontend.syntax import SyntaxTree, nodes
from cpa.frontend.types import typed
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import RUNS, Expr, Routine, Statement
from cpa.optimize.facts import ANY_EFFECT, EVERYTHING, Facts
from cpa.optimize.graph import Block, Event, Graph, Kind, Marks, NotUnderstood, Role, Scope
from cpa.optimize.tracing.evaluation import Evaluator, is_literal, syntax
from cpa.optimize.tracing.loops import find_loops, number_blocks
from cpa.optimize.tracing.ordering import Ordering
from cpa.optimize.tracing.paths import Paths, in_register

_LABELS = (typed.Label, typed.Case)


def build_graph(
    routine: Routine, tree: SyntaxTree, target: Target, facts: Facts, exact_floats: bool
) -> Graph:
    """Raises NotUnderstood if the function must stay as it is."""
    assert routine.body is not None
    definition: Any = routine.node
    local_names = frozenset(_local_names(definition.body))
    paths = Paths(tree, target, facts, exact_floats)
    builder = _Builder(paths, Ordering(tree, facts, paths), routine, tree, facts)
    for parameter in routine.parameters:
        builder.scope = Scope(parameter, builder.scope)
    builder.statement(routine.body)
    blocks = number_blocks(builder.entry)
    equalities = list(paths.equalities.values())
    return Graph(blocks, find_loops(blocks), paths.by_bit, equalities, builder.marks, local_names)


def _local_names(body: Any) -> Iterator[str]:
    """What the body declares besides variables of its own. The typed tree does not show their scopes."""
    pending = [body]
    while pending:
        node = pending.pop()
        kind = type(node)
        if kind is c_ast.FuncDef:
            raise NotUnderstood("it has a nested function")
        if kind is c_ast.Decl:
            if node.name and ("extern" in node.storage or type(node.type) is c_ast.FuncDecl):
                yield node.name
            elif not node.name and getattr(node.type, "name", None):
                yield node.type.name
        elif kind in (c_ast.Typedef, c_ast.Enumerator):
            yield node.name
        elif kind in (c_ast.Struct, c_ast.Union, c_ast.Enum) and node.name and any(True for _ in node):
            yield node.name  # a definition
        pending.extend(node)


class _Builder(Evaluator):
    def __init__(
        self, paths: Paths, ordering: Ordering, routine: Routine, tree: SyntaxTree, facts: Facts
    ) -> None:
        super().__init__(facts, paths, ordering)
        self._routine = routine
        self._tree = tree
        self._labels: dict[Statement, Block] = {}
        self._passed: set[Statement] = set()
        self._dispatch: Block | None = None
        self._break_to: Block | None = None
        self._continue_to: Block | None = None

    def statement(self, node: Statement) -> None:
        if isinstance(node, Expr):
            self.value(node, False)
        elif type(node) is typed.Block:
            scope = self.scope
            self.items(node.items, node.node)
            self.scope = scope
        elif type(node) is typed.Declare:
            self._declare(node)
        elif type(node) is typed.If:
            self._if(node)
        elif type(node) is typed.Loop:
            self._loop(node)
        elif type(node) is typed.Switch:
            self._switch(node)
        elif type(node) is typed.Asm:
            self._asm(node)
        else:
            self._jump(node)

    def items(self, items: Sequence[Statement], compound: c_ast.Node) -> None:
        written = _statements_in(compound)
        for are_labels, run in groupby(items, lambda item: isinstance(item, _LABELS)):
            if are_labels:
                self._land(list(run))
                continue
            for item in run:
                if isinstance(item, Expr) and id(item.node) not in written:
                    self.frozen(item)  # the length of a variable array, which stands in a declarator
                else:
                    self.statement(item)

    def _land(self, labels: list[Statement]) -> None:
        """Labels that follow one another."""
        after = Block()
        self.slot(labels[0].node, Role.BEFORE)
        self.go_to(after)
        for label in labels:
            self.fall_into(self._block_of(label))
        self._passed.update(labels)
        if any(type(label) is not typed.Label or label.addressed for label in labels):
            self.marks.first_labels[id(labels[-1].node)] = labels[0].node
            self.slot(labels[0].node, Role.ARRIVE)
        self.fall_into(after)

    def _block_of(self, label: Statement) -> Block:
        return self._labels.setdefault(label, Block())

    def _declare(self, declare: typed.Declare) -> None:
        variable, node = declare.variable, syntax(declare)
        if variable.cleanup is not None:
            raise NotUnderstood(f"{variable.name} has a cleanup function")
        self.scope = Scope(variable, self.scope)
        if variable.storage != "automatic":
            return
        self.assign(node, variable, None)
        if variable.initializer is None:
            return
        sources = [item.source for item in variable.initializer if item.source.flags & RUNS]
        is_single = type(node.init) is not c_ast.InitList and len(sources) == 1
        if is_single:
            self.value(sources[0])
        else:
            self.unordered(sources)
        if in_register(typed.Name(node, variable.type, RUNS, None, variable)):
            self.assign(node, variable, sources[0] if is_single else None)
        else:
            regions = self.facts.targets(self._tree.position(node), True, variable.name)
            self.emit(Event(Kind.STORE, node, 0, regions or EVERYTHING))
            self.assign(node, variable, None)

    def _arm(self, body: Statement, node: c_ast.Node) -> None:
        self.slot(node, Role.ENTER)
        self.statement(body)
        self.slot(node, Role.LEAVE)

    def _if(self, statement: typed.If) -> None:
        after, node = Block(), syntax(statement)
        for number, (condition, body) in enumerate(statement.arms):
            node = node.iffalse if number else node
            yes, no = Block(), Block()
            self.branch(condition, yes, no, has_slots=number + 1 == len(statement.arms))
            self.block = yes
            self._arm(body, node.iftrue)
            self.go_to(after)
            self.block = no
        if statement.otherwise is None:
            self.slot(node, Role.ELSE)
        else:
            self._arm(statement.otherwise, node.iffalse)
        self.fall_into(after)

    def _loop(self, loop: typed.Loop) -> None:
        node, condition = loop.node, loop.condition
        test, body, step, after = Block(), Block(), Block(), Block()
        if any(part is not None and _has_block(part.node) for part in (condition, loop.step)):
            self._loop_left_in_order(loop)
            return
        is_endless = (
            condition is None
            or bool(condition.value)
            or (condition.value is None and not condition.flags & RUNS)
        )
        if condition is not None and loop.tests_first and not is_literal(condition):
            self._first_test(node, condition, after)
        self.slot(node, Role.PREHEADER)
        self.go_to(test if loop.tests_first and condition is not None and is_literal(condition) else body)
        self.block = body
        self._body(loop, after, step)
        self.fall_into(test)
        if condition is None:
            self.slot(node, Role.LATCH)
            self.go_to(body)
        else:
            self.branch(condition, body, after)
        step.may_repeat_for_ever = is_endless
        self.block = after

    def _first_test(self, node: c_ast.Node, condition: Expr, after: Block) -> None:
        marks = self.marks
        self.marks = marks.first_tests[id(node)] = Marks()
        yes, no = Block(), Block()
        self.branch(condition, yes, no, has_slots=True)
        self.marks = marks
        self.block = no
        self.slot(node, Role.ELSE)
        self.go_to(after)
        self.block = yes

    def _loop_left_in_order(self, loop: typed.Loop) -> None:
        """Its header has a block or a compound literal, which must be neither copied nor moved."""
        test, body, step, after = Block(), Block(), Block(), Block()
        outer = self._break_to, self._continue_to
        self._break_to = self._continue_to = None  # compilers disagree on where these go from a header
        self.go_to(test if loop.tests_first else body)
        self.block = test
        if loop.condition is None:
            self.go_to(body)
        else:
            self.branch(loop.condition, body, after)
        self.block = body
        self._body(loop, after, step)
        self.go_to(test)
        step.may_repeat_for_ever = True
        self._break_to, self._continue_to = outer
        self.block = after

    def _body(self, loop: typed.Loop, after: Block, step: Block) -> None:
        outer = self._break_to, self._continue_to
        self._break_to, self._continue_to = after, step
        self._arm(loop.body, syntax(loop).stmt)
        self._break_to, self._continue_to = outer
        self.fall_into(step)
        if loop.condition is None or loop.condition.value != 0:
            self._interrupt(loop.node)
        if loop.step is not None:
            self.value(loop.step, False)

    def _interrupt(self, node: c_ast.Node) -> None:
        """A loop may be waiting for a flag that lacks its `volatile`."""
        if self.facts.written_at_any_moment:
            self.emit(Event(Kind.INTERRUPTION, node, writes=self.facts.written_at_any_moment))

    def _switch(self, switch: typed.Switch) -> None:
        self.value(switch.condition)
        after = Block()
        has_default = any(case.values is None for case in switch.cases)
        self.fall_into(Block())
        self.go_to(*map(self._block_of, switch.cases), *([] if has_default else [after]))
        outer, self._break_to = self._break_to, after
        self.statement(switch.body)
        self.slot(syntax(switch).stmt, Role.LEAVE)
        self._break_to = outer
        self.fall_into(after)

    def _asm(self, asm: typed.Asm) -> None:
        if asm.labels:
            raise NotUnderstood("it has an asm goto")
        self.effect(asm.node, ANY_EFFECT)
        for operand in asm.operands:
            self.frozen(operand.expr)
            if operand.written and (variable := in_register(operand.expr)):
                self.assign(asm.node, variable, None)
        self.effect(asm.node, ANY_EFFECT)

    def _jump(self, jump: Statement) -> None:
        if type(jump) is typed.ComputedGoto or (type(jump) is typed.Goto and jump.label in self._passed):
            self._interrupt(jump.node)
        self.slot(jump.node, Role.BEFORE)
        if type(jump) is typed.Return:
            if jump.result is not None:
                self.value(jump.result)
            self.go_to(Block())
        elif type(jump) is typed.Goto:
            if jump.label in self._passed:
                self.block.may_repeat_for_ever = True
            self.go_to(self._block_of(jump.label))
        elif type(jump) is typed.ComputedGoto:
            self.value(jump.address)
            if self._dispatch is None:
                labels = [self._block_of(label) for label in self._routine.labels if label.addressed]
                self._dispatch = Block(successors=labels, may_repeat_for_ever=True)
            self.go_to(self._dispatch)
        else:
            assert isinstance(jump, typed.Break | typed.Continue)
            target = self._break_to if type(jump) is typed.Break else self._continue_to
            if target is None:
                raise NotUnderstood("it has a break or continue in the header of a loop")
            self.go_to(target)


def _statements_in(node: c_ast.Node) -> set[int]:
    if type(node) is c_ast.For:
        return {id(node.init)}
    return set(map(id, node.block_items)) if type(node) is c_ast.Compound else set()


def _has_block(node: Any) -> bool:
    is_block = isinstance(node, nodes.StatementExpression | c_ast.CompoundLiteral | c_ast.Enumerator)
    return is_block or any(map(_has_block, node))
