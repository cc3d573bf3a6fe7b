"""A comparison as text, JSON or CSV. The last two use the names of a report's `stats`."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from cpa.compare.grid import Comparison, Row
from cpa.report.escapes import printable

SCHEMA_VERSION = 1


class _Column(NamedTuple):
    figure: str
    heading: tuple[str, str]
    form: str = ","
    unit: int = 1


_COST = (
    _Column("seconds", ("total", "s"), ",.2f"),
    _Column("peak_memory_bytes", ("peak", "MB"), ",.0f", 1 << 20),
    _Column("regions", ("", "regions")),
    _Column("objects", ("", "objects")),
    _Column("ssa_names", ("SSA", "names")),
)
_SETS = (
    _Column("accesses", ("reached", "accesses")),
    _Column("mean_set_size", ("mean", "regions"), ",.2f"),
    _Column("mean_set_objects", ("mean", "objects"), ",.2f"),
    _Column("largest_set_size", ("largest", "regions")),
    _Column("largest_set_objects", ("largest", "objects")),
    _Column("empty_sets", ("", "empty")),
    _Column("sets_under_ten", ("under", "ten")),
)
_CLIENTS = (
    _Column("mean_mod_size", ("mean", "MOD"), ",.2f"),
    _Column("mean_ref_size", ("mean", "REF"), ",.2f"),
    _Column("indirect_calls", ("indirect", "calls")),
    _Column("indirect_call_edges", ("their", "edges")),
    _Column("local_alias_pairs", ("local", "pairs")),
    _Column("global_alias_pairs", ("global", "pairs")),
)
_PRECISION = (
    _Column("indirect_call_edges", ("indirect", "call edges")),
    _Column("objects_per_access", ("objects", "per access"), ",.2f"),
    _Column("conflicting_pairs_percent", ("conflicting", "pairs, %"), ".2f"),
    _Column("mean_call_mod_size", ("mean MOD", "of a call"), ",.2f"),
)
_FIGURES = [column.figure for column in (*_COST, *_SETS, *_CLIENTS)]
_KEY_HEADINGS = (("", "analysis"), ("", "heap"), ("", "paths"), ("", "memory"))


def render_json(comparison: Comparison) -> str:
    rows = [
        _record(row) | {"phase_seconds": row.phase_seconds, "coarsened": row.coarsened} | _appended(row)
        for row in comparison.rows
    ]
    whole = {"schema_version": SCHEMA_VERSION, "front_end_seconds": comparison.front_end_seconds}
    return json.dumps(whole | {"rows": rows}, indent=1) + "\n"


def render_csv(comparison: Comparison) -> str:
    phases = _phase_names(comparison.rows)
    records = [
        _record(row)
        | {f"seconds_{'_'.join(phase.split())}": row.phase_seconds.get(phase) for phase in phases}
        | {"coarsened": "; ".join(row.coarsened)}
        | _appended(row)
        for row in comparison.rows
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, records[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def _record(row: Row) -> dict[str, Any]:
    config = row.config
    key = {"analysis": config.analysis, "heap": config.heap, "paths": config.paths, "status": row.status}
    return key | {name: row.figures.get(name) for name in _FIGURES} | {"reason": row.reason}


def _appended(row: Row) -> dict[str, Any]:
    """These come last, for scripts that read the CSV's columns by position."""
    return {"memory": row.config.memory} | {each.figure: row.figures.get(each.figure) for each in _PRECISION}


def _phase_names(rows: Sequence[Row]) -> list[str]:
    """In the order in which they run, though not every row has every phase."""
    names: list[str] = []
    for row in rows:
        place = 0
        for name in row.phase_seconds:
            if name not in names:
                names.insert(place, name)
            place = names.index(name) + 1
    return names


def render_text(comparison: Comparison) -> str:
    rows = comparison.rows
    phases = [_Column(name, _two_lines(name), ",.2f") for name in _phase_names(rows)]
    figures = [row.figures for row in rows]
    front_end = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in comparison.front_end_seconds.items())
    parts = [
        f"Front end, once for all rows: {front_end}\n",
        _table("Precision (lower is sharper)", _PRECISION, rows, figures),
        _table("Cost", _COST, rows, figures),
        _table("Seconds by phase", phases, rows, [row.phase_seconds for row in rows]) if phases else "",
        _table("Sets at pointer-based accesses", _SETS, rows, figures),
        _table("Side effects, indirect calls and alias pairs", _CLIENTS, rows, figures),
        "".join(f"{printable(note)}\n" for row in rows for note in _notes(row)),
    ]
    return "\n".join(part for part in parts if part)


def _two_lines(name: str) -> tuple[str, str]:
    first, _, last = name.rpartition(" ")
    return first, last


def _notes(row: Row) -> list[str]:
    stopped = [f"{row.label}: {row.reason}"] if row.reason else []
    return stopped + [f"{row.label}: coarsened: {what}" for what in row.coarsened]


def _table(
    title: str, columns: Sequence[_Column], rows: Sequence[Row], values: Sequence[dict[str, float]]
) -> str:
    headings = (*_KEY_HEADINGS, *(column.heading for column in columns), ("", ""))
    lines = [list(line) for line in zip(*headings, strict=True) if any(line)]
    for row, figures in zip(rows, values, strict=True):
        mark = row.status if row.status != "ok" else "coarsened" if row.coarsened else ""
        cells = [_cell(column, figures.get(column.figure)) for column in columns]
        config = row.config
        lines.append([config.analysis, config.heap, str(config.paths), config.memory, *cells, mark])
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    sides = ["<", "<", ">", "<", *">" * len(columns), "<"]
    body = (
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True))
        for line in lines
    )
    return f"{title}\n" + "".join(f"  {line}".rstrip() + "\n" for line in body)


def _cell(column: _Column, value: float | None) -> str:
    if value is None:
        return "-"
    return format(value if column.unit == 1 else value / column.unit, column.form)
