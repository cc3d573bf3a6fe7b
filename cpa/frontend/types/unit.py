"""Checks a whole unit."""

from __future__ import annotations

from collections.abc import Callable

from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.syntax import SyntaxTree
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import Statement

StatementHook = Callable[[Checker, c_ast.Node], Statement | None]


def check_unit(
    tree: SyntaxTree, source: Preprocessed, before_statement: StatementHook | None = None
) -> Checker:
    """Returns the checker at the end of the file: see its `routines`, `linked` and `records`.

    An error in a function becomes its `failure`. Any other raises InputError, except in a system header.
    `before_statement` is called with the checker in the scope of each statement and block item, and
    what it returns is put before that statement.
    """
    checker = Checker(tree, Target(source.macros, source.flags), source.library)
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
