"""What the report says of a place: its name after the object's, its type, its member and its cell."""

from __future__ import annotations

from typing import NamedTuple

from cpa.analysis.memory.cells import ANY, Cells, Kind, Label
from cpa.analysis.memory.layout import innermost_element, is_union, member_at, part_at, size_of
from cpa.analysis.memory.objects import AbstractObject
from cpa.ir.shape import Shape


class Description(NamedTuple):
    suffix: str
    cell: int | None = None
    type: str | None = None
    member: str | None = None
    whole: str | None = None  # the suffix of the outermost struct that starts here


def by_layout(made: AbstractObject, offset: int | None, cells: Cells | None) -> Description:
    """From the object's declared type, or from the one that its allocation suggests."""
    shape = made.bounds.shape
    if made.undivided:
        return Description("", None, (shape and made.kind != "string" and shape.name) or None)
    if offset is None:
        return Description(".*")
    if shape is None or (offset and offset >= size_of(shape) and not shape.members):
        return Description(f"+{offset}" if offset else "")
    part = part_at(shape, offset)
    if part.offset != offset:
        return Description(f"+{offset}")
    if offset != part.start:
        return Description(f"{_spelled(part.path, made)}+{offset - part.start}")
    cell, member, whole = None, None, None
    inner, start = innermost_element(shape), 0
    while inner.members:
        if start == offset and whole is None:
            whole = _spelled(part.path[: len(part.path) - len(part_at(inner, 0).path)], made)
        found = None if is_union(inner) else member_at(inner, offset - start)
        if found is None:
            break
        member = f"{inner.name}.{found.name}" if found.name else member
        label = cells.struct(inner).parts[inner.members.index(found)] if cells else ANY
        cell = None if label.is_buffer and made.bounds.declared else label.cell or None
        inner, start = innermost_element(found.shape), start + found.offset
    return Description(_spelled(part.path, made), cell, part.shape.name or None, member, whole)


def _spelled(path: str, made: AbstractObject) -> str:
    path = path if made.bounds.declared else path.removeprefix("[]")
    while path.endswith("[]"):
        path = path[:-2]
    return path


def by_label(label: Label, offset: int | None, cells: Cells, mark: str = "") -> Description:
    """From the type that the program uses there. `mark` sets a place with no offset apart from one with."""
    start = offset and offset - label.offset
    where = f" at {start}" if start else mark
    if label.struct is None:
        if label.shape is None:
            return Description(".*" if offset is None else f" (byte {offset})" if offset else " (start)")
        element = innermost_element(label.shape)
        name = cells.type_name(element)
        return Description(
            f" ({name}{'' if name.endswith('*') else ' '}[]{where})", cells.element(element).cell, name
        )
    struct: Shape = label.struct.shape
    prefix = f" ({struct.name}{where})"
    if label.kind is Kind.MEMBER and label.shape is not None:
        held = innermost_element(label.shape).name
        return Description(f"{prefix}.{label.name}", label.cell, held, f"{struct.name}.{label.name}")
    return Description(prefix, None, struct.name) if label.kind is Kind.STRUCT else Description(f"{prefix}.*")
