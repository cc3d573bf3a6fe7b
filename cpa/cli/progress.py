"""Shows the current phase on one line of a terminal, and nothing anywhere else."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cpa.phases import Phases

_ERASE_LINE = "\r\x1b[K"


@contextmanager
def shown_phases() -> Iterator[Phases]:
    """Phases that show their progress on standard error. The line is erased when the block ends."""
    if not sys.stderr or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield Phases()
        return
    started = time.monotonic()

    def show(activity: str) -> None:
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        line = f"cpa: {time.monotonic() - started:.0f} s, {activity}"
        _write(_ERASE_LINE + line[: width - 1])

    try:
        yield Phases(show)
    finally:
        _write(_ERASE_LINE)


def _write(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()
