"""From one preprocessed unit to its IR: parse, check, lower."""

from __future__ import annotations

from cpa.frontend.lower.unit import lower_unit
from cpa.frontend.syntax import parse
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.unit import check_unit
from cpa.ir.program import Unit


def translate(source: Preprocessed) -> Unit:
    """The unit with its functions in SSA form. Deeply nested code needs `cpa.interpreter.run_deep`.

    An error outside any function raises InputError. A body with an error becomes an unknown function,
    and leaves a diagnostic with the code "unreadable-function".
    """
    return lower_unit(check_unit(parse(source, wanted=source.wanted, shares_nodes=True), source), source)
