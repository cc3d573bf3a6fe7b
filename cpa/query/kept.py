"""The entry of an analysis in the cache.

It is written at the first question and not before, so that a plain analysis pays nothing for it.
"""

from __future__ import annotations

import pickle
from dataclasses import astuple
from typing import TYPE_CHECKING

from cpa.frontend.units.cache import digest
from cpa.interpreter import run_deep

if TYPE_CHECKING:
    from cpa.analysis.config import Config
    from cpa.analysis.interface import Analysis
    from cpa.frontend.load import Loaded


def cache_key(loaded: Loaded, config: Config, *question: object) -> str:
    """Empty if nothing may be cached."""
    return loaded.fingerprint and digest("query", loaded.fingerprint, astuple(config), question)


def recall(loaded: Loaded, config: Config) -> Analysis | None:
    key = cache_key(loaded, config)
    stored = key and loaded.cache.get(key)
    return run_deep(lambda: pickle.loads(stored)) if stored else None


def remember(loaded: Loaded, config: Config, analysis: Analysis) -> None:
    if (key := cache_key(loaded, config)) and (content := run_deep(analysis.pickled)):
        loaded.cache.put(key, content)
        loaded.cache.trim()
