"""Shows the current phase on one line of a terminal, and nothing anywhere else."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cpa.phases import Phases

_ERASE_LINE = "\r\x1b[K"
_REDRAW_SECONDS = 0.5


@contextmanager
def shown_phases() -> Iterator[Phases]:
    """Phases that show their progress on standard error. The line is erased when the block ends."""
    if not sys.stderr or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield Phases()
        return
    line = _Line(sys.stderr.fileno())
    clock = threading.Thread(target=line.keep_current, daemon=True)
    clock.start()
    try:
        yield line.phases
    finally:
        line.ended.set()
        clock.join()
        line.write("")


class _Line:
    """It takes no lock, which a forked worker could inherit while it is held."""

    def __init__(self, terminal: int) -> None:
        self.phases = Phases(self._show)
        self.ended = threading.Event()
        self._terminal = terminal
        self._started = time.monotonic()
        self._activity = ""

    def keep_current(self) -> None:
        while not self.ended.wait(_REDRAW_SECONDS):
            self._show(self._activity)

    def write(self, text: str) -> None:
        with contextlib.suppress(OSError):  # the terminal may have been closed
            width = os.get_terminal_size(self._terminal).columns or 80
            os.write(self._terminal, (_ERASE_LINE + text[: width - 1]).encode(errors="replace"))

    def _show(self, activity: str) -> None:
        self._activity = activity
        parts = (f"{time.monotonic() - self._started:.0f} s", activity, self.phases.gauge())
        self.write(f"cpa: {', '.join(filter(None, parts))}")
