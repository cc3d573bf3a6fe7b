"""Loads a saved JSON report, checking every value so that no later step trips over a damaged one.

A report saved by any earlier release must load. So a field added after the first schema needs a
default here, and unknown fields are ignored. `_Field` says how each value is checked and converted.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, get_args

from cpa.errors import InputError
from cpa.ir.program import Diagnostic, ObjectKind
from cpa.report.model import (
    AccessSite,
    CallSite,
    Fold,
    FunctionSummary,
    LibraryEffects,
    LocalUses,
    Region,
    Report,
)

SCHEMA_VERSION = 1

_Record = TypeVar("_Record")
_Reader = Callable[[Any], Any]
_REQUIRED = object()


class _DamageError(Exception):
    """A value is not what the schema says. `path` grows as the error passes up through the readers."""

    def __init__(self, problem: str) -> None:
        self.problem = problem
        self.path = ""

    def inside(self, step: str) -> _DamageError:
        self.path = step + self.path
        return self


class _Field(NamedTuple):
    name: str
    read: _Reader
    default: Any = _REQUIRED  # as it would be written in the file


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
    try:
        return _read_report(document)
    except _DamageError as damage:
        raise InputError(f"damaged report: {damage.path.lstrip('.')} {damage.problem}", file) from None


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


def _read_report(document: dict[str, Any]) -> Report:
    regions = _read_field(document, _Field("regions", _list_of(_region)))
    sets = _read_field(document, _Field("sets", _list_of(_region_set(len(regions)))))
    a_region, a_set = _index("regions", len(regions)), _index("sets", len(sets))
    place = (_Field("file", _text), _Field("line", _count), _Field("column", _count))
    function, targets = _Field("function", _text), _Field("targets", a_set)
    effects = (_Field("mod", a_set), _Field("ref", a_set))
    access = _record(
        AccessSite, *place, function, _Field("kind", _one_of("load", "store")), _Field("expr", _text), targets
    )
    call = _record(
        CallSite,
        *place,
        function,
        _Field("indirect", _flag),
        _Field("callees", _list_of(_text, tuple)),
        _Field("arguments", _list_of(a_set, tuple)),
        _Field("result", a_set),
        *effects,
        _Field("expr", _text, ""),
        _Field("reached", _flag, True),
        _Field("library", _or_null(_record(LibraryEffects, *effects, _Field("callbacks", a_set))), None),
    )
    lines = (_Field(name, _list_of(_count, tuple)) for name in ("writes", "reads"))
    local = _record(LocalUses, function, _Field("name", _text), place[0], *lines)
    summary = _record(
        FunctionSummary,
        _Field("name", _text),
        *place[:2],
        _Field("reachable", _flag),
        *effects,
        _Field("end_line", _count, 0),
    )
    fields = (
        _Field("config", _config),
        _Field("accesses", _list_of(access)),
        _Field("calls", _list_of(call)),
        _Field("functions", _list_of(summary)),
        _Field("diagnostics", _list_of(_diagnostic)),
        _Field("stats", _stats),
        _Field("asynchronous", _record(_tuple, *effects), {"mod": 0, "ref": 0}),
        _Field("files", _list_of(_text), []),
        _Field("named_accesses", _list_of(access), []),
        _Field("contents", _list_of(_record(_tuple, _Field("region", a_region), targets)), []),
        _Field("variables", _list_of(_record(_tuple, function, _Field("name", _text), targets)), []),
        _Field("local_uses", _list_of(local), []),
        _Field("digests", _list_of(_record(_tuple, place[0], _Field("sha256", _text)), dict), []),
    )
    return Report(regions=regions, sets=sets, **{item.name: _read_field(document, item) for item in fields})


def _read_field(record: dict[str, Any], field: _Field) -> Any:
    value = record.get(field.name, field.default)
    try:
        if value is _REQUIRED:
            raise _DamageError("is missing")
        return field.read(value)
    except _DamageError as damage:
        raise damage.inside(f".{field.name}") from None


def _tuple(*values: Any) -> tuple[Any, ...]:
    return values


def _checked(expected: str, accepts: Callable[[Any], bool]) -> _Reader:
    def read(value: Any) -> Any:
        if not accepts(value):
            raise _DamageError(f"should be {expected}")
        return value

    return read


def _one_of(*choices: str) -> _Reader:
    return _checked(f"one of {', '.join(choices)}", lambda value: value in choices)


def _index(table: str, size: int) -> _Reader:
    return _checked(f"an index into {table}", lambda value: type(value) is int and 0 <= value < size)


def _or_null(read: _Reader) -> _Reader:
    return lambda value: None if value is None else read(value)


def _list_of(read_item: _Reader, container: _Reader = list) -> _Reader:
    def read(value: Any) -> Any:
        items: list[Any] = []
        for item in _array(value):
            try:
                items.append(read_item(item))
            except _DamageError as damage:
                raise damage.inside(f"[{len(items)}]") from None
        return container(items)

    return read


def _record(build: Callable[..., _Record], *fields: _Field) -> Callable[[Any], _Record]:
    def read(value: Any) -> _Record:
        record = _object(value)
        return build(*[_read_field(record, field) for field in fields])

    return read


def _open_record(*fields: _Field) -> _Reader:
    """An object that is kept whole, of which the forms rely on `fields`."""
    check = _record(_tuple, *fields)

    def read(value: Any) -> Any:
        check(value)
        return value

    return read


def _region_set(region_count: int) -> _Reader:
    indexes = list(range(region_count))  # shared, where the parser made an int for every member

    def read(value: Any) -> tuple[int, ...]:
        members = _array(value)
        if set(map(type, members)) <= {int}:
            members.sort()
            if not members or (members[0] >= 0 and members[-1] < region_count):
                return tuple([indexes[member] for member in members])
        raise _DamageError("should hold indexes into regions")

    return read


_array = _checked("a list", lambda value: type(value) is list)
_object = _checked("an object", lambda value: type(value) is dict)
_text = _checked("a string", lambda value: type(value) is str)
_flag = _checked("true or false", lambda value: type(value) is bool)
_integer = _checked("an integer", lambda value: type(value) is int)
_count = _checked("an integer from 0 up", lambda value: type(value) is int and value >= 0)
_number = _checked("a number", lambda value: type(value) in (int, float))

_optional_place = (_Field("file", _or_null(_text), None), _Field("line", _or_null(_count), None))
_fold = _record(Fold, _Field("start", _integer), _Field("stride", _count), _Field("end", _or_null(_integer)))
_region = _record(
    Region,
    _Field("name", _text),
    _Field("object", _text),
    _Field("offset", _or_null(_integer)),
    _Field("kind", _one_of(*get_args(ObjectKind))),
    *_optional_place,
    _Field("folds", _list_of(_fold, tuple), []),
    _Field("cell", _or_null(_integer), None),
    *(_Field(name, _or_null(_text), None) for name in ("type", "member", "whole")),
)
_diagnostic = _record(Diagnostic, _Field("code", _text), _Field("message", _text), *_optional_place)
_config = _open_record(
    _Field("analysis", _text),
    _Field("heap", _text),
    _Field("paths", _count),
    _Field("memory", _one_of("typed", "bytes"), "bytes"),
    _Field("allocators", _list_of(_text), []),
)
_hint = _open_record(_Field("object", _text), _Field("share", _number), _Field("functions", _list_of(_text)))
_stats = _open_record(
    _Field("memory_reason", _text, ""),
    _Field("wrappers", _list_of(_text), []),
    _Field("coarsened", _list_of(_text), []),
    _Field("allocator_hints", _list_of(_hint), []),
)
