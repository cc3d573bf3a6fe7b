"""Remarks: what was done and what was not, at the user's own file and line, as text and as JSON."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from cpa.optimize.passes import PASSES
from cpa.report.escapes import printable

SCHEMA_VERSION = 1

Action = Literal[
    "load-removed",
    "load-added",
    "store-removed",
    "store-deferred",
    "load-kept",
    "store-kept",
    "function-kept",
]
_MISSED = ("load-kept", "store-kept", "function-kept")


class Obstacle(NamedTuple):
    """The store, load or call that stood in the way."""

    kind: str
    expr: str
    file: str
    line: int
    column: int


class Remark(NamedTuple):
    file: str
    line: int
    column: int
    function: str
    action: Action
    pass_name: str  # empty for a function that was left alone
    expr: str
    message: str
    cause: str = ""  # of a miss: store, load, call, synchronisation, exit, fault, asynchronous or shape
    obstacle: Obstacle | None = None

    @property
    def is_missed(self) -> bool:
        return self.action in _MISSED


def in_order(remarks: Iterable[Remark]) -> list[Remark]:
    """Sorted by position. A header that several units include, or a macro, says each thing once."""
    return sorted(set(remarks), key=lambda remark: (*remark[:9], remark.obstacle or ()))


def render_text(remarks: Sequence[Remark]) -> str:
    """A line for each, in the form of a compiler's messages, which editors can follow."""
    lines = (
        f"{r.file}:{r.line}:{r.column}: {'missed' if r.is_missed else 'optimized'}: {r.message}"
        + (f" [{r.pass_name}]" if r.pass_name else "")
        for r in remarks
    )
    return "".join(printable(line) + "\n" for line in lines)


def render_json(remarks: Sequence[Remark], config: Mapping[str, Any], passes: frozenset[str]) -> str:
    head = {
        "schema_version": SCHEMA_VERSION,
        "config": {**config, "passes": [name for name in PASSES if name in passes]},
        "counts": dict(sorted(Counter(remark.action for remark in remarks).items())),
    }
    rows = ",\n".join(json.dumps(_as_object(remark)) for remark in remarks)
    return f'{json.dumps(head)[:-1]}, "remarks": [\n{rows}\n]}}\n'


def _as_object(remark: Remark) -> dict[str, object]:
    return {
        "file": remark.file,
        "line": remark.line,
        "column": remark.column,
        "function": remark.function,
        "status": "missed" if remark.is_missed else "optimized",
        "action": remark.action,
        "pass": remark.pass_name or None,
        "expr": remark.expr,
        "message": remark.message,
        "cause": remark.cause or None,
        "obstacle": remark.obstacle and remark.obstacle._asdict(),
    }


def summary(remarks: Sequence[Remark]) -> str:
    counts = Counter(remark.action for remark in remarks)
    return (
        f"loads: {counts['load-removed']} removed, {counts['load-added']} added, "
        f"{counts['load-kept']} missed; stores: {counts['store-removed']} removed, "
        f"{counts['store-deferred']} deferred, {counts['store-kept']} missed"
    )
