"""Sends each construct to the module that lowers it."""

from __future__ import annotations

from cpa.frontend.lower import expressions, initializers, statements
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types.typed import RUNS, Expr, Statement, Variable
from cpa.ir.ops import NONE


class DispatchingBuilder(Builder):
    def value(self, expr: Expr, wanted: bool = True) -> int:
        if expr.value is not None:
            return expressions.known_value(self, expr, wanted)
        return expressions.LOWER[type(expr)](self, expr, wanted) if expr.flags & RUNS else NONE

    def statement(self, statement: Statement) -> None:
        lower = statements.LOWER.get(type(statement))
        if lower is not None:
            lower(self, statement)
        else:
            assert isinstance(statement, Expr)
            self.value(statement, False)

    def initialize(self, variable: Variable) -> None:
        initializers.initialize_automatic(self, variable)
