"""Loads a saved JSON report. One saved by any earlier release must load."""

from __future__ import annotations

import json
import os
import re
from typing import Any

from cpa.errors import InputError
from cpa.report.json_shapes import DamageError, shape_of
from cpa.report.model import Report

SCHEMA_VERSION = 1


def is_saved_report(path: str | os.PathLike[str]) -> bool:
    """Whether the file starts as a JSON object does. A compile database starts as an array."""
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as stream:
            start = stream.read(256)
    except OSError:
        return False
    return re.match(r'\s*\{\s*"', start.decode(json.detect_encoding(start), "replace")) is not None


def load_report(path: str | os.PathLike[str]) -> Report:
    """Reads what `cpa analyze --format json` wrote. Raises InputError for anything else."""
    file = os.fspath(path)
    document = _parse(file)
    version = document.get("schema_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("not a cpa report: it has no valid schema_version", file)
    if version > SCHEMA_VERSION:
        raise InputError(
            f"this report has schema version {version}, and this cpa reads up to {SCHEMA_VERSION}; "
            "upgrade cpa",
            file,
        )
    sizes = {name: len(table) for name, table in document.items() if type(table) is list}
    try:
        report: Report = shape_of(Report, sizes).read(document)
    except DamageError as damage:
        raise InputError(f"damaged report: {damage.path.lstrip('.')} {damage.problem}", file) from None
    return report


def _parse(file: str) -> Any:
    try:
        with open(file, "rb") as stream:
            return json.load(stream)
    except OSError as error:
        raise InputError(f"cannot read the report: {error.strerror}", file) from None
    except json.JSONDecodeError as error:
        raise InputError(f"damaged report: not valid JSON ({error.msg})", file, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("damaged report: not valid JSON", file) from None
