"""Whole-program pointer analysis for C. Start with `analyze`; only the names below are public.

`frontend` turns C into the `ir`, `analysis` solves that, and `report` holds the result and writes it.
`query`, `check`, `compare` and `optimize` build on the result, and `cli` is the command. Read `api` first:
it runs the first two. docs/contributing.md has the map, and docs/glossary.md the terms.
"""

import importlib

from cpa import native  # noqa: F401  (lets the hot modules be imported in compiled form)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from cpa.api import analyze, load_report
    from cpa.errors import CompilerError, CpaError, InputError, UsageError
    from cpa.query.answers import (
        Access,
        Alias,
        Approximation,
        Call,
        Explanation,
        Invocation,
        ModRef,
        PointsTo,
        Step,
        Use,
    )
    from cpa.report.model import Region
    from cpa.result import Result

__all__ = [
    "Access",
    "Alias",
    "Approximation",
    "Call",
    "CompilerError",
    "CpaError",
    "Explanation",
    "InputError",
    "Invocation",
    "ModRef",
    "PointsTo",
    "Region",
    "Result",
    "Step",
    "UsageError",
    "Use",
    "analyze",
    "load_report",
]

if not TYPE_CHECKING:
    # Imported on first use, so that the command is ready for Ctrl-C at once and loads only what it needs.
    def __getattr__(name):
        for module in ("cpa.errors", "cpa.api", "cpa.query.answers") if name in __all__ else ():
            if found := getattr(importlib.import_module(module), name, None):
                return found
        raise AttributeError(f"module 'cpa' has no attribute {name!r}")

    def __dir__():
        return __all__
