"""Writes the table from which the runtime learns where functions and variables are (runtime/layout.c)."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable
from typing import NamedTuple

from cpa.check.debuginfo import Base, DebugInfo
from cpa.report.model import Report

_MAY_WRAP, _IS_ALLOCATOR, _IS_VARIADIC, _IS_UPWARD = 1, 2, 4, 8
_HEADER_SHIFT, _OWN_HEADER_SHIFT = 16, 32


class Carver(NamedTuple):
    """A function whose result is taken for a new block. The rest is as in `InferredAllocator`."""

    function: str
    header: int = 0
    own_header: int = 0
    upward: bool = False


def carvers_of(reports: Iterable[Report]) -> list[Carver]:
    """The allocators, named or inferred, whose blocks only a look at their results can tell apart."""
    found: list[Carver] = []
    for report in reports:
        found += map(Carver, report.config.get("allocators", ()))
        found += [
            Carver(each["function"], each["header"], each["own_header"], each["upward"])
            for each in report.stats.get("inferred_allocators", ())
            if each["kind"] not in ("wrapper", "obstack")
        ]
    return found


def bare_name(name: str) -> str:
    """A function's name without the file that a report may put in front."""
    return name.rpartition(":")[2].partition("#")[0]


def encode_layout(
    info: DebugInfo,
    allocators: Collection[str | Carver],
    wrappers: Collection[str] | None,
    finds_redundant_loads: bool,
) -> bytes:
    carvers = sorted(each if isinstance(each, Carver) else Carver(each) for each in allocators)
    carving = {bare_name(carver.function): carver for carver in carvers}
    wrapping = {*carving, *map(bare_name, wrappers or ())}
    slots = [index for index, variable in enumerate(info.variables) if variable.base >= Base.THREAD_LOCAL]
    words = [len(info.functions), len(slots), int(finds_redundant_loads)]
    for function in info.functions:
        flags = _MAY_WRAP if wrappers is None or function.name in wrapping else 0
        if carver := carving.get(function.name):
            flags |= _IS_ALLOCATOR | _IS_UPWARD * carver.upward
            flags |= carver.header % 2**16 << _HEADER_SHIFT | carver.own_header % 2**16 << _OWN_HEADER_SHIFT
        flags |= _IS_VARIADIC if function.is_variadic else 0
        words += [function.start, function.end, flags, len(slots), len(function.frame), 0]
        slots += function.frame
    for index in slots:
        variable = info.variables[index]
        words += [variable.base, variable.offset, variable.shape.size or 0, index]
    return array("q", words).tobytes()
