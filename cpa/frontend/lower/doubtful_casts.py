"""Names the casts that show one of the exceptions of docs/soundness.md. `link.unfollowed` has the rest."""

from __future__ import annotations

import re

from cpa.frontend.lower.calls import direct_callee
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import CType, Floating, FunctionType, Pointer, Record

_PARSER = re.compile(r"(str|wcs)to(u?ll?|[iu]max|u?q)|atoll?")


def note_doubtful_cast(symbols: Symbols, cast: typed.Cast) -> None:
    source = typed.without_casts(cast)
    if type(source) is typed.Name and type(source.type) is not Pointer and source.variable.initializer:
        source = typed.without_casts(source.variable.initializer[0].source)
    routine = direct_callee(source.callee) if type(source) is typed.Call else None
    if routine is not None and not routine.defined and _PARSER.fullmatch(routine.name):
        what = "a pointer is read from text"
    elif type(source.type) is Floating and type(source) in (typed.Binary, typed.Call):
        what = "a pointer is computed in floating point"
    elif any(one != other for one, other in zip(_structs(cast.type), _structs(source.type), strict=False)):
        what = "the two sides of this cast disagree on which values of a call are structs"
    else:
        return
    at = symbols.position(cast.node)
    symbols.diagnose("unfollowed", f"{what}, so the report may miss a target", at.file, at.line)


def _structs(pointer: CType) -> list[bool]:
    """For the result and each parameter of a function. Nothing for one that takes anything, or nothing."""
    function = pointer.to if type(pointer) is Pointer else None
    if type(function) is not FunctionType or not function.parameters:
        return []
    values = (function.result, *function.parameters)
    return [type(each) is Record and not each.plain.transparent for each in values]
