"""Times the phases of a run, and tells a listener when each starts."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Phases:
    def __init__(self, listener: Callable[[str], None] | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self.gauge: Callable[[], str] = str  # says how far the phase has come; another thread may call it
        self._listener = listener

    def announce(self, activity: str) -> None:
        if self._listener:
            self._listener(activity)

    @contextmanager
    def timed(self, name: str) -> Iterator[None]:
        """Adds the time spent in the block to the phase `name`."""
        self.announce(name)
        started = time.perf_counter()
        try:
            yield
        finally:
            self.gauge = str
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started
