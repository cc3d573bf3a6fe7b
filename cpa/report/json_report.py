"""Writes a report as JSON, one record to a line. `json_loader` reads it back.

The output is ASCII. A byte of a file name that is not UTF-8 is written as the escape of a lone
surrogate, from which `os.fsencode` restores it. `model` defines the format. Fields
may be added within a schema version; changing or removing one needs a new version.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Annotated, Any

from cpa.report import summary
from cpa.report.json_loader import SCHEMA_VERSION, is_saved_report, load_report
from cpa.report.json_shapes import Shape, fields_of, shape_of
from cpa.report.model import Report

__all__ = ["is_saved_report", "json_chunks", "json_schema", "load_report", "render_json"]

# These follow from the rest, so they are written but not loaded.
_ASSUMPTIONS = Annotated[list[str], "What this configuration takes on trust, such as strict aliasing."]


def render_json(report: Report) -> str:
    return "".join(json_chunks(report))


def json_chunks(report: Report) -> Iterator[str]:
    """The JSON text piece by piece, since that of a large program runs to many megabytes."""
    yield f'{{\n"schema_version":{SCHEMA_VERSION},\n'
    yield from _member("assumptions", shape_of(_ASSUMPTIONS, {}), summary.assumptions(report))
    for field in fields_of(Report, {"regions": len(report.regions)}):
        if field.name != "stats":
            yield from _member(field.name, field.shape, getattr(report, field.name))
    yield f'"stats":{json.dumps(report.stats, indent=1)}\n}}\n'


def json_schema() -> dict[str, Any]:
    schema = shape_of(Report, {}).schema
    first = {"schema_version": {"const": SCHEMA_VERSION}, "assumptions": shape_of(_ASSUMPTIONS, {}).schema}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "cpa report",
        "description": f"{schema['description']} Readers should ignore fields they do not know.",
        "type": "object",
        "required": ["schema_version", *schema["required"]],
        "properties": first | schema["properties"],
    }


def _member(name: str, shape: Shape, value: Any) -> Iterator[str]:
    if not shape.rows:
        yield f'"{name}":{"".join(shape.write([value]))},\n'
        return
    yield f'"{name}":['
    separator = "\n"
    for row in shape.rows(value):
        yield separator + row
        separator = ",\n"
    yield "\n],\n"
