"""Checks statements."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pycparser import c_ast

from cpa.frontend.syntax import nodes
from cpa.frontend.types import openmp
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import is_aggregate
from cpa.frontend.types.literals import string_literal
from cpa.frontend.types.operators import convert, decayed, mark_addressed
from cpa.frontend.types.typed import (
    LVALUES,
    Asm,
    AsmOperand,
    Block,
    Break,
    Case,
    ComputedGoto,
    Continue,
    Goto,
    If,
    Label,
    Loop,
    Return,
    Statement,
    Switch,
    note_written,
    without_casts,
)

_DECLARATIONS = frozenset((c_ast.Decl, c_ast.Typedef, c_ast.FuncDef, c_ast.StaticAssert, c_ast.Pragma))


def block(checker: Checker, node: c_ast.Compound, new_scope: bool = True) -> Block:
    if new_scope:
        checker.push_scope()
    items = _items(checker, node.block_items)
    if new_scope:
        checker.pop_scope()
    return Block(node, items)


def _items(checker: Checker, nodes: list[c_ast.Node]) -> list[Statement]:
    items: list[Statement] = []
    hook = checker.before_statement
    following = iter(nodes)
    for node in following:
        if hook is not None and (added := hook(node)) is not None:
            items.append(added)
        kind = type(node)
        if type(node) is c_ast.Pragma and openmp.is_executable(node):
            items.append(openmp.construct(checker, node, following, _items))
        elif kind in _DECLARATIONS:
            items += checker.declaration(node)
        elif kind in _CHECKS:
            items.append(_CHECKS[kind](checker, node))
        else:
            items.append(checker.operand(node))
    return items


def _statement(checker: Checker, node: c_ast.Node) -> Statement:
    items = _items(checker, [node])
    return items[0] if len(items) == 1 else Block(node, items)


def _if(checker: Checker, first: c_ast.If) -> Statement:
    arms = []
    node = first
    while True:
        arms.append((checker.operand(node.cond), _statement(checker, node.iftrue)))
        node = node.iffalse
        if type(node) is not c_ast.If:
            return If(first, arms, None if node is None else _statement(checker, node))
        if checker.before_statement is not None and (added := checker.before_statement(node)) is not None:
            return If(first, arms, Block(node, [added, _if(checker, node)]))


def _while(checker: Checker, node: c_ast.While) -> Statement:
    return Loop(node, checker.operand(node.cond), _statement(checker, node.stmt), None, True)


def _do(checker: Checker, node: c_ast.DoWhile) -> Statement:
    body = _statement(checker, node.stmt)
    return Loop(node, checker.operand(node.cond), body, None, False)


def _for(checker: Checker, node: c_ast.For) -> Statement:
    checker.push_scope()
    items: list[Statement] = []
    if type(node.init) is c_ast.DeclList:
        for declaration in node.init.decls:
            items += checker.declaration(declaration)
    elif node.init is not None:
        items.append(checker.operand(node.init))
    condition = None if node.cond is None else checker.operand(node.cond)
    step = None if node.next is None else checker.operand(node.next)
    loop = Loop(node, condition, _statement(checker, node.stmt), step, True)
    checker.pop_scope()
    return Block(node, [*items, loop]) if items else loop


def _switch(checker: Checker, node: c_ast.Switch) -> Statement:
    condition = checker.operand(node.cond)
    cases: list[Case] = []
    outer, checker.cases = checker.cases, cases
    body = _statement(checker, node.stmt)
    checker.cases = outer
    return Switch(node, condition, body, cases)


def _case(checker: Checker, node: c_ast.Case | c_ast.Default) -> Statement:
    if checker.cases is None:
        checker.fail(node, "a case label is outside any switch")
    if isinstance(node, c_ast.Default):
        values = None
    elif type(node.expr) is nodes.Range:
        values = (checker.integer(node.expr.first), checker.integer(node.expr.last))
    else:
        value = checker.integer(node.expr)
        values = (value, value)
    checker.cases.append(Case(node, values))
    return checker.cases[-1]


def _label(checker: Checker, node: c_ast.Label) -> Statement:
    label = checker.label(node.name, node)
    if label.defined:
        checker.fail(node, f"label '{node.name}' is defined twice")
    label.node, label.defined = node, True
    return label


def _local_labels(checker: Checker, node: nodes.LocalLabels) -> Statement:
    for name in node.names:
        checker.scope.labels[name] = checker.new_label(name, node)
    return Block(node, [])


def _jump_target(checker: Checker, name: str, node: c_ast.Node) -> Label:
    label = checker.label(name, node)
    label.reached_from_nested |= label.function is not checker.function
    return label


def _return(checker: Checker, node: c_ast.Return) -> Statement:
    assert checker.function is not None
    if node.expr is None:
        return Return(node, None)
    return Return(node, convert(checker, checker.operand(node.expr), checker.function.type.result))


def _asm(checker: Checker, node: nodes.Asm) -> Statement:
    checker.assembly[node] = string_literal(node.template.value, checker.target)[0]
    operands = []
    for operand in (*node.outputs, *node.inputs):
        expr = checker.expression(operand.expr)
        letters = set(operand.constraint) - set("=+&%,")
        written = "=" in operand.constraint or "+" in operand.constraint
        if written:
            expr = without_casts(expr)
            note_written(expr, "+" in operand.constraint)
        in_memory = isinstance(expr, LVALUES) and bool(letters) and letters <= set("moVQ<>")
        in_memory = in_memory or (written and is_aggregate(expr.type))
        if in_memory:
            mark_addressed(expr)
        elif written and not isinstance(expr, LVALUES):
            checker.fail(operand, "the output of an asm is not an lvalue")
        elif not written:
            expr = decayed(checker, expr)
        operands.append(AsmOperand(expr, "=" not in operand.constraint, written, in_memory))
    return Asm(node, operands, [_jump_target(checker, name, node) for name in node.labels])


_CHECKS: dict[type, Callable[[Checker, Any], Statement]] = {
    c_ast.Compound: block,
    c_ast.If: _if,
    c_ast.While: _while,
    c_ast.DoWhile: _do,
    c_ast.For: _for,
    c_ast.Switch: _switch,
    c_ast.Case: _case,
    c_ast.Default: _case,
    c_ast.Label: _label,
    c_ast.Goto: lambda checker, node: Goto(node, _jump_target(checker, node.name, node)),
    c_ast.Break: lambda checker, node: Break(node),
    c_ast.Continue: lambda checker, node: Continue(node),
    c_ast.Return: _return,
    c_ast.EmptyStatement: lambda checker, node: Block(node, []),
    nodes.ComputedGoto: lambda checker, node: ComputedGoto(node, checker.operand(node.expr)),
    nodes.LocalLabels: _local_labels,
    nodes.Asm: _asm,
}
