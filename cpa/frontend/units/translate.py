"""From one preprocessed unit to its IR: parse, check, lower."""

from __future__ import annotations

from pycparser import c_ast

from cpa.frontend.lower.unit import lower_unit
from cpa.frontend.syntax import parse
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.unit import check_unit
from cpa.ir.program import Unit

_NO_NODE = c_ast.EmptyStatement()


def translate(source: Preprocessed) -> Unit:
    """The unit with its functions in SSA form. Deeply nested code needs `cpa.interpreter.run_deep`.

    An error outside any function raises InputError. A body with an error becomes an unknown function,
    and leaves a diagnostic with the code "unreadable-function".
    """
    checker = check_unit(parse(source, wanted=source.wanted, shares_nodes=True), source)
    unit = lower_unit(checker, source)
    # A body and its variables refer to each other. Left to the cycle collector, they cost a fifth more time.
    for routine in checker.routines:
        routine.body = None
        routine.node = _NO_NODE
        routine.parameters, routine.labels = [], []
    checker.tree.release()
    return unit
