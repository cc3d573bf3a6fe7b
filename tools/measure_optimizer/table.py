"""Prints the measurements as Markdown tables, with a column for each program."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Sequence
from typing import Any

from tools.measure_optimizer.rewriting import ORIGINAL
from tools.measure_optimizer.running import NO_REMARK

Figures = dict[str, Any]
Results = dict[str, dict[str, Figures]]
"""By program, and then by configuration."""

_CAUSES = {
    "store": "a store may write it",
    "call": "a call may write it",
    "synchronisation": "a call may synchronise",
    "asynchronous": "a handler may write it",
    "fault": "hoisting it might fault",
    NO_REMARK: "no remark",
}


def render(results: Results, detailed: str) -> str:
    """`detailed` is the configuration whose remaining loads are broken down."""
    settings = [
        name for name in dict.fromkeys(n for each in results.values() for n in each) if name != ORIGINAL
    ]

    def row(label: str, name: str, share: Callable[[Figures, Figures], float], sign: str = "") -> list[str]:
        values = [_try(share, each.get(name, {}), each[ORIGINAL]) for each in results.values()]
        known = [value for value in values if value is not None]
        mean = statistics.mean(known) if len(known) == len(values) else None
        return [label, *("-" if v is None else f"{v:{sign}.1%}" for v in (*values, mean))] if known else []

    def totals(label: str, key: str, form: Callable[[float], str]) -> list[str]:
        values = [each[ORIGINAL].get(key) for each in results.values()]
        return [label, *("-" if v is None else form(v) for v in values), ""] if any(values) else []

    def removed(key: str) -> list[list[str]]:
        rows = [row(f"`{name}`", name, lambda new, old: 1 - new[key] / old[key]) for name in settings]
        return [totals("before, in millions", key, lambda count: f"{count / 1e6:.1f}"), *rows]

    def by_cause(cause: str) -> list[str]:
        return row(
            _CAUSES[cause], detailed, lambda new, old: new["redundant_by_cause"].get(cause, 0) / old["loads"]
        )

    redundant = [
        row(
            "before" if name == ORIGINAL else f"`{name}`",
            name,
            lambda new, old: new["redundant_loads"] / old["loads"],
        )
        for name in (ORIGINAL, *settings)
    ]
    misses = [
        row(f"`{name}`", name, lambda new, old: new["misses"] / old["misses"] - 1, "+") for name in settings
    ]
    times = [totals("before, in ms", "seconds", lambda seconds: f"{seconds * 1000:.0f}")]
    for name in settings:
        times.append(row(f"`{name}`", name, lambda new, _: new["time_ratio"][1] - 1, "+"))
        times.append(
            row("its spread", name, lambda new, _: (new["time_ratio"][2] - new["time_ratio"][0]) / 2, "")
        )
    tables = {
        "loads removed": removed("loads"),
        "stores removed": removed("stores"),
        "loads still redundant": redundant,
        f"still redundant under `{detailed}`": [by_cause(cause) for cause in _CAUSES],
        "cache misses": [
            totals("before, in thousands", "misses", lambda count: f"{count / 1e3:,.0f}"),
            *misses,
        ],
        "CPU time at -O2": times,
    }
    return "\n".join(_table([title, *results, "mean"], rows) for title, rows in tables.items() if any(rows))


def _try(share: Callable[[Figures, Figures], float], new: Figures, old: Figures) -> float | None:
    try:
        return share(new, old)
    except KeyError:  # it was not measured
        return None


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *filter(None, rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
