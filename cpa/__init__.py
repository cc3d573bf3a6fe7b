"""Whole-program pointer analysis for C. Start with `analyze`; only the names below are public."""

import importlib

TYPE_CHECKING = False
if TYPE_CHECKING:
    from cpa.api import analyze
    from cpa.errors import CompilerError, CpaError, InputError, UsageError
    from cpa.result import Result

__all__ = ["CompilerError", "CpaError", "InputError", "Result", "UsageError", "analyze"]

if not TYPE_CHECKING:
    # Imported on first use, so that the command is ready for Ctrl-C at once and loads only what it needs.
    def __getattr__(name):
        for module in ("cpa.errors", "cpa.api", "cpa.result") if name in __all__ else ():
            if found := getattr(importlib.import_module(module), name, None):
                return found
        raise AttributeError(f"module 'cpa' has no attribute {name!r}")

    def __dir__():
        return __all__
