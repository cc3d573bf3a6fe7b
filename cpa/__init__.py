"""Whole-program pointer analysis for C. Start with `analyze`; only the names below are public."""

from cpa.api import analyze
from cpa.errors import CompilerError, CpaError, InputError, UsageError
from cpa.result import Result

__all__ = ["CompilerError", "CpaError", "InputError", "Result", "UsageError", "analyze"]
