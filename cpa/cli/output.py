"""All that a command writes: its messages here, and its results through `cpa.writing`."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cpa.writing import Content, check_destination, write_output, write_tree

if TYPE_CHECKING:
    from cpa.ir.program import Diagnostic
    from cpa.report.model import Report

__all__ = [
    "Content",
    "check_destination",
    "complain",
    "terminal_rows",
    "warn",
    "warn_of_changed_files",
    "write_output",
    "write_tree",
]

_USUAL_ROWS = 24


def complain(message: str) -> None:
    """One line on standard error, with no control character that a file name could bring along."""
    line = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in message)
    with contextlib.suppress(OSError):
        print(f"cpa: {line}", file=sys.stderr, flush=True)


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        place = "".join(f"{part}:" for part in (diagnostic.file, diagnostic.line) if part)
        complain(f"warning: {place}{' ' if place else ''}{diagnostic.message}")


def warn_of_changed_files(report: Report, among: Iterable[str] | None = None) -> None:
    from cpa.report.digests import changed_files
    from cpa.report.sets import name_list

    if changed := changed_files(report, among):
        names = f"{name_list(changed)} {'has' if len(changed) == 1 else 'have'}"
        complain(f"warning: {names} changed since this report was made, so its lines may be the wrong ones")


def terminal_rows(path: str | None) -> int | None:
    """The height of the terminal that a result for `path` goes to, or None if it goes elsewhere."""
    if path is not None or not sys.stdout.isatty():
        return None
    with contextlib.suppress(OSError):
        return os.get_terminal_size(sys.stdout.fileno()).lines or _USUAL_ROWS
    return _USUAL_ROWS
