"""All that a command writes: its messages here, and its results through `cpa.writing`."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cpa.writing import Content, check_destination, write_output, write_tree

if TYPE_CHECKING:
    from cpa.ir.program import Diagnostic

__all__ = ["Content", "check_destination", "complain", "warn", "write_output", "write_tree"]


def complain(message: str) -> None:
    """One line on standard error, with no control character that a file name could bring along."""
    line = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in message)
    with contextlib.suppress(OSError):
        print(f"cpa: {line}", file=sys.stderr, flush=True)


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        place = "".join(f"{part}:" for part in (diagnostic.file, diagnostic.line) if part)
        complain(f"warning: {place}{' ' if place else ''}{diagnostic.message}")
