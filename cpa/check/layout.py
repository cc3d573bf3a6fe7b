"""Writes the table from which the runtime learns where functions and variables are (runtime/layout.c)."""

from __future__ import annotations

from array import array
from collections.abc import Collection

from cpa.check.debuginfo import Base, DebugInfo

_MAY_WRAP, _IS_ALLOCATOR, _IS_VARIADIC = 1, 2, 4


def bare_name(name: str) -> str:
    """A function's name without the file that a report may put in front."""
    return name.rpartition(":")[2].partition("#")[0]


def encode_layout(
    info: DebugInfo,
    allocators: Collection[str],
    wrappers: Collection[str] | None,
    finds_redundant_loads: bool,
) -> bytes:
    carving = set(map(bare_name, allocators))
    wrapping = carving.union(map(bare_name, wrappers or ()))
    slots = [index for index, variable in enumerate(info.variables) if variable.base >= Base.THREAD_LOCAL]
    words = [len(info.functions), len(slots), int(finds_redundant_loads)]
    for function in info.functions:
        flags = _MAY_WRAP if wrappers is None or function.name in wrapping else 0
        flags |= _IS_ALLOCATOR if function.name in carving else 0
        flags |= _IS_VARIADIC if function.is_variadic else 0
        words += [function.start, function.end, flags, len(slots), len(function.frame), 0]
        slots += function.frame
    for index in slots:
        variable = info.variables[index]
        words += [variable.base, variable.offset, variable.shape.size or 0, index]
    return array("q", words).tobytes()
