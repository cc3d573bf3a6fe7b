"""An analysis whose sources are at hand. Nothing is prepared for questions until the first is asked."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from cpa.interpreter import run_deep
from cpa.query.files import Inputs
from cpa.query.kept import Kept, remember

if TYPE_CHECKING:
    from cpa.analysis.config import Config
    from cpa.frontend.load import Loaded
    from cpa.query.questions import Questions

T = TypeVar("T")


class Session:
    def __init__(self, loaded: Loaded, config: Config, kept: Kept) -> None:
        self.inputs = Inputs(loaded.units, loaded.inputs)
        self._loaded = loaded
        self._config = config
        self._kept = kept
        self._questions: Questions | None = None
        self._lock = threading.Lock()  # questions share the checker's state

    def ask(self, question: Callable[[Questions], T]) -> T:
        with self._lock:
            return run_deep(lambda: question(self._prepared()))

    def _prepared(self) -> Questions:
        if self._questions is None:
            from cpa.query.questions import Questions

            remember(self._loaded, self._config, self._kept)
            self._questions = Questions(self._kept, self._config, self.inputs)
        return self._questions
