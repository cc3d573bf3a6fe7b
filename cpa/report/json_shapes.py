"""Derives from a type of `model` how its values are written as JSON, read back, and described in the schema.

Reading checks every value, so that no later step trips over a damaged one. Unknown fields are ignored.
Writing takes a whole column of values at a time, since a large report has millions.
"""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from json.encoder import encode_basestring_ascii
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Required, Union, get_args, get_origin, get_type_hints

from cpa.report.model import SPARSE, Holds, IndexInto, Keys, Mark
from cpa.report.packed_sets import PackedSets

_REQUIRED = inspect.Parameter.empty
_compact = json.JSONEncoder(separators=(",", ":")).encode


class DamageError(Exception):
    """A value is not what the schema says. `path` grows as the error passes up through the readers."""

    def __init__(self, problem: str) -> None:
        self.problem = problem
        self.path = ""

    def inside(self, step: str) -> DamageError:
        self.path = step + self.path
        return self


class Shape(NamedTuple):
    schema: dict[str, Any]
    read: Callable[[Any], Any]
    write: Callable[[Sequence[Any]], Iterable[str]] = lambda values: map(_compact, values)
    rows: Callable[[Any], Iterable[str]] | None = None  # for a list, the text of each of its items


class Field(NamedTuple):
    name: str
    shape: Shape
    default: Any = _REQUIRED
    is_sparse: bool = False


def shape_of(hint: Any, sizes: Mapping[str, int]) -> Shape:
    """`sizes` has the length of each table that an index may lead into."""
    base, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    shape = _bare_shape(base, {type(mark): mark for mark in marks if mark is not SPARSE}, sizes)
    texts = [*(mark for mark in marks if type(mark) is str), shape.schema.get("description")]
    return _described(shape, " ".join(filter(None, texts)))


def fields_of(record: Any, sizes: Mapping[str, int]) -> list[Field]:
    """Those of a NamedTuple or a dataclass."""
    hints, parameters = get_type_hints(record, include_extras=True), inspect.signature(record).parameters
    return [
        Field(name, shape_of(hint, sizes), parameters[name].default, SPARSE in get_args(hint))
        for name, hint in hints.items()
    ]


def _bare_shape(base: Any, marks: dict[type, Any], sizes: Mapping[str, int]) -> Shape:
    origin, parts = get_origin(base), get_args(base)
    if Holds in marks:
        return _kept_whole(marks[Holds].known, sizes)
    if Keys in marks:
        fields = [Field(n, shape_of(part, sizes)) for n, part in zip(marks[Keys].names, parts, strict=True)]
        row = _record(fields, lambda values: tuple(values.values()))
        return _list_of(row, dict, lambda pairs: list(pairs.items())) if origin is dict else row
    if IndexInto in marks:
        return _index(marks[IndexInto].table, sizes)
    if base is int:
        return _SIGNED if marks.get(Mark) is Mark.SIGNED else _COUNT
    if origin is Literal:
        return Shape(
            {"enum": list(parts)}, _checked(f"one of {', '.join(parts)}", parts.__contains__), _TEXT.write
        )
    if origin in (Union, UnionType):
        return _or_null(shape_of(parts[0], sizes))
    if origin is Sequence:
        return _list_of(_region_set(sizes), list, lambda sets: sets)
    if origin in (list, tuple):
        return _list_of(shape_of(parts[0], sizes), origin)
    if origin is dict:
        return _values_by_name(shape_of(parts[1], sizes))
    if base in _SCALARS:
        return _SCALARS[base]
    if issubclass(base, dict):
        return _kept_whole(base, sizes)
    return _described(_record(fields_of(base, sizes), lambda values: base(**values)), base.__doc__)


def _described(shape: Shape, text: str | None) -> Shape:
    return shape._replace(schema={**shape.schema, "description": " ".join(text.split())}) if text else shape


def _checked(expected: str, accepts: Callable[[Any], bool]) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if not accepts(value):
            raise DamageError(f"should be {expected}")
        return value

    return read


_array = _checked("a list", lambda value: type(value) is list)
_object = _checked("an object", lambda value: type(value) is dict)
_SIGNED = Shape(
    {"type": "integer"}, _checked("an integer", lambda v: type(v) is int), lambda vs: map(str, vs)
)
_COUNT = Shape(
    {"type": "integer", "minimum": 0},
    _checked("an integer from 0 up", lambda value: type(value) is int and value >= 0),
    _SIGNED.write,
)
_TEXT = Shape(
    {"type": "string"},
    _checked("a string", lambda value: type(value) is str),
    lambda values: map(encode_basestring_ascii, values),
)
_SCALARS = {
    str: _TEXT,
    float: Shape({"type": "number"}, _checked("a number", lambda value: type(value) in (int, float))),
    bool: Shape(
        {"type": "boolean"},
        _checked("true or false", lambda value: type(value) is bool),
        lambda values: ("true" if value else "false" for value in values),
    ),
}


def _index(table: str, sizes: Mapping[str, int]) -> Shape:
    size = sizes.get(table, 0)
    read = _checked(f"an index into {table}", lambda value: type(value) is int and 0 <= value < size)
    return _described(_COUNT._replace(read=read), f"An index into {table}.")


def _or_null(shape: Shape) -> Shape:
    def write(values: Sequence[Any]) -> Iterable[str]:
        texts = iter(shape.write([value for value in values if value is not None]))
        return ["null" if value is None else next(texts) for value in values]

    schema = {**shape.schema, "type": [shape.schema["type"], "null"]}
    return Shape(schema, lambda value: None if value is None else shape.read(value), write)


def _list_of(
    item: Shape, container: Callable[[list[Any]], Any], listed: Callable[[Any], Any] = list
) -> Shape:
    def read(value: Any) -> Any:
        items: list[Any] = []
        for each in _array(value):
            try:
                items.append(item.read(each))
            except DamageError as damage:
                raise damage.inside(f"[{len(items)}]") from None
        return container(items)

    def rows(value: Any) -> Iterable[str]:
        return item.write(listed(value))

    def write(values: Sequence[Any]) -> Iterable[str]:
        return (f"[{','.join(rows(value))}]" for value in values)

    return Shape({"type": "array", "items": item.schema}, read, write, rows)


def _region_set(sizes: Mapping[str, int]) -> Shape:
    """A list of indexes, of which each is made and spelled only once."""
    indexes = list(range(sizes.get("regions", 0)))
    numerals = list(map(str, indexes))

    def read(value: Any) -> tuple[int, ...]:
        members = _array(value)
        if set(map(type, members)) <= {int}:
            members.sort()
            if not members or (members[0] >= 0 and members[-1] < len(indexes)):
                return tuple([indexes[member] for member in members])
        raise DamageError("should hold indexes into regions")

    def write(sets: Sequence[Any]) -> Iterable[str]:
        if isinstance(sets, PackedSets):
            return map("[{}]".format, sets.joined(numerals))
        return ("[" + ",".join([numerals[member] for member in members]) + "]" for members in sets)

    return Shape({"type": "array", "items": _index("regions", sizes).schema}, read, write)


def _record(fields: list[Field], build: Callable[[dict[str, Any]], Any]) -> Shape:
    readers = [(field.name, field.shape.read, field.default is _REQUIRED) for field in fields]

    def read(value: Any) -> Any:
        record, values = _object(value), {}
        for name, read_field, is_required in readers:
            try:
                if name in record:
                    values[name] = read_field(record[name])
                elif is_required:
                    raise DamageError("is missing")
            except DamageError as damage:
                raise damage.inside(f".{name}") from None
        return build(values)

    def write(records: Sequence[Any]) -> Iterable[str]:
        template = "".join("%s" if field.is_sparse else f',"{field.name}":%s' for field in fields)
        columns = map(_column, fields, zip(*records, strict=True))
        return map(f"{{{template[1:]}}}".__mod__, zip(*columns, strict=True))

    required = [field.name for field in fields if field.default is _REQUIRED]
    properties = {f.name: f.shape.schema | ({"default": f.default} if f.is_sparse else {}) for f in fields}
    return Shape({"type": "object", "required": required, "properties": properties}, read, write)


def _column(field: Field, values: Sequence[Any]) -> Iterable[str]:
    if not field.is_sparse:
        return field.shape.write(values)
    texts = iter(field.shape.write([value for value in values if value != field.default]))
    return ["" if value == field.default else f',"{field.name}":{next(texts)}' for value in values]


def _kept_whole(known: Any, sizes: Mapping[str, int]) -> Shape:
    fields = [
        Field(name, shape_of(get_args(hint)[0] if get_origin(hint) is Required else hint, sizes), None)
        for name, hint in get_type_hints(known, include_extras=True).items()
    ]
    fields = [f._replace(default=_REQUIRED) if f.name in known.__required_keys__ else f for f in fields]
    return _described(_checked_only(_record(fields, dict)), known.__doc__)


def _values_by_name(shape: Shape) -> Shape:
    def read(value: Any) -> Any:
        return _record([Field(name, shape) for name in _object(value)], dict).read(value)

    return Shape({"type": "object", "additionalProperties": shape.schema}, read)


def _checked_only(shape: Shape) -> Shape:
    def read(value: Any) -> Any:
        shape.read(value)
        return value

    return Shape(shape.schema, read)
