"""The last report of a program under one configuration, kept with the keys of the units that it is of."""

from __future__ import annotations

import io
import os
import pickle
from dataclasses import astuple, fields
from functools import partial
from typing import Any

from cpa.analysis.config import Config
from cpa.frontend.load import Loaded
from cpa.frontend.units.cache import digest
from cpa.interpreter import run_deep
from cpa.report.model import Report


def remember(loaded: Loaded, config: Config, report: Report) -> None:
    if loaded.fingerprint:
        header = ([part.key for part in loaded.parts], len(loaded.program.diagnostics))
        content = pickle.dumps(header) + pickle.dumps(_packed(report), pickle.HIGHEST_PROTOCOL)
        loaded.cache.put(_key(loaded, config), content)
        loaded.cache.trim()


def recall(loaded: Loaded, config: Config) -> Report | None:
    """The report that analysing would give, but for its times, its memory and its digests."""
    stored = loaded.fingerprint and loaded.cache.get(_key(loaded, config))
    return run_deep(lambda: _brought_up_to_date(stored, loaded, config)) if stored else None


def _key(loaded: Loaded, config: Config) -> str:
    return digest("report", loaded.outline, astuple(config))


def _brought_up_to_date(stored: bytes, loaded: Loaded, config: Config) -> Report | None:
    stream = io.BytesIO(stored)
    keys, diagnostic_count = pickle.load(stream)
    if keys == [part.key for part in loaded.parts]:
        return _unpacked(pickle.load(stream))
    from cpa.reruns.movement import Changed, Movement
    from cpa.reruns.moving import move_report

    movement = Movement()
    unchanged_files: set[str] = set()
    try:
        for key, part in zip(keys, loaded.parts, strict=True):
            if key == part.key:
                unchanged_files.update(part.files)
                continue
            # Linking has changed the unit in memory, so both forms come from the cache.
            old, new = loaded.cache.get(key), loaded.cache.get(part.key)
            if not old or not new:
                return None
            movement.compare(pickle.loads(old), pickle.loads(new))
        moved = movement.settle()
        # Through #line, an unchanged unit may have places in the same file.
        if moved and not set(map(os.path.realpath, unchanged_files)).isdisjoint(map(os.path.realpath, moved)):
            return None
        report = _unpacked(pickle.load(stream))
        del report.diagnostics[:diagnostic_count]
        move_report(report, movement)
    except Changed:
        return None
    report.diagnostics[:0] = loaded.program.diagnostics
    remember(loaded, config, report)
    return report


def _packed(report: Report) -> dict[str, Any]:
    """Plain tuples, which pickle many times faster than named ones."""
    tables: dict[str, Any] = {}
    for field in fields(report):
        value = getattr(report, field.name)
        if isinstance(value, list) and value and hasattr(value[0], "_fields"):
            tables[field.name] = (type(value[0]), list(map(tuple, value)))
        else:
            tables[field.name] = (None, value)
    return tables


def _unpacked(tables: dict[str, Any]) -> Report:
    values: dict[str, Any] = {
        name: rows if kind is None else list(map(partial(tuple.__new__, kind), rows))
        for name, (kind, rows) in tables.items()
    }
    return Report(**values)
