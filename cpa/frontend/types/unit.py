"""Checks a whole unit, by sending each construct to the module that reads it."""

from __future__ import annotations

from collections.abc import Callable

from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.syntax import SyntaxTree
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types import declarations, declarators, expressions, statements
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import CType
from cpa.frontend.types.operators import decayed
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import Block, Expr, Statement

StatementHook = Callable[[Checker, c_ast.Node], Statement | None]


def check_unit(
    tree: SyntaxTree, source: Preprocessed, before_statement: StatementHook | None = None
) -> Checker:
    """Returns the checker at the end of the file: see its `routines`, `linked` and `records`.

    An error in a function becomes its `failure`. Any other raises InputError, except in a system header.
    `before_statement` is called with the checker in the scope of each statement and block item, and
    what it returns is put before that statement.
    """
    checker = _DispatchingChecker(tree, Target(source.macros, source.flags), source.library)
    if before_statement is not None:
        checker.before_statement = lambda node: before_statement(checker, node)
    for item in tree.items:
        try:
            checker.declaration(item)
        except InputError as error:
            if not tree.in_system_header(item):
                raise
            checker.skipped.append((tree.position(item), error.message))
            checker.scope, checker.needs_constant = checker.file_scope, False
    return checker


class _DispatchingChecker(Checker):
    def expression(self, node: c_ast.Node) -> Expr:
        check = expressions.CHECKS.get(type(node))
        if check is None:
            self.fail(node, "expected an expression")
        return check(self, node)

    def operand(self, node: c_ast.Node) -> Expr:
        return decayed(self, self.expression(node))

    def type_of(self, node: c_ast.Node) -> CType:
        return declarators.declared_type(self, node)

    def declaration(self, node: c_ast.Node) -> list[Statement]:
        return declarations.declare(self, node)

    def block(self, node: c_ast.Compound, new_scope: bool = True) -> Block:
        return statements.block(self, node, new_scope)
