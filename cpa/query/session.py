"""An analysis whose sources are at hand. Nothing is prepared for questions until the first is asked."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from cpa.interpreter import run_deep
from cpa.query.files import Inputs

if TYPE_CHECKING:
    from cpa.analysis.config import Config
    from cpa.analysis.interface import Analysis
    from cpa.frontend.load import Loaded
    from cpa.query.questions import Questions

T = TypeVar("T")


class Session:
    def __init__(self, loaded: Loaded, config: Config, solve: Callable[[], Analysis]) -> None:
        self.inputs = Inputs(loaded.units, loaded.inputs)
        self._loaded = loaded
        self._config = config
        self._solve = solve
        self._questions: Questions | None = None
        self._lock = threading.Lock()  # questions share the checker's state

    def ask(self, question: Callable[[Questions], T]) -> T:
        with self._lock:
            return run_deep(lambda: question(self._prepared()))

    def _prepared(self) -> Questions:
        if self._questions is None:
            from cpa.query.kept import remember
            from cpa.query.questions import Questions

            analysis = self._solve()
            remember(self._loaded, self._config, analysis)
            self._questions = Questions(analysis, self.inputs)
        return self._questions
