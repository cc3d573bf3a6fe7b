"""Unique C names for functions and objects. A name grows only as far as it must to stay unique."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Container, Hashable, Mapping, Sequence
from typing import TypeVar

from cpa.analysis.memory.objects import AbstractObject
from cpa.ir.ops import Position
from cpa.ir.program import Function, MemoryObject, Program

Key = TypeVar("Key", bound=Hashable)

_INTERNAL = "__cpa_"  # the names that start so are shown as <outside>, <absolute>, <unknown> and so on
_NOWHERE = Position("", 0, 0)


def unique_names(choices: Mapping[Key, Sequence[str]]) -> dict[Key, str]:
    """Gives each key the first of its choices that no other wants, or else a number, in order."""
    level = dict.fromkeys(choices, 0)
    while True:
        wanted = Counter(choices[key][step] for key, step in level.items())
        moving = [
            k for k, step in level.items() if wanted[choices[k][step]] > 1 and step + 1 < len(choices[k])
        ]
        if not moving:
            break
        for key in moving:
            level[key] += 1
    names = {}
    given: Counter[str] = Counter()
    for key, step in level.items():
        name = choices[key][step]
        given[name] += 1
        names[key] = name if given[name] == 1 else f"{name}#{given[name]}"
    return names


def symbol_names(program: Program) -> dict[str, str]:
    """The name of every function and declared object, which does not depend on the analysis."""
    things: list[Function | MemoryObject] = [*program.functions.values(), *program.objects.values()]
    things.sort(key=lambda thing: (thing.at or _NOWHERE, thing.symbol))
    inner = [t for t in things if isinstance(t, MemoryObject) and t.function and t.kind != "string"]
    is_inner = {thing.symbol for thing in inner}
    # The linker's variants of a model all go by the model's name.
    names = {s: f.name for s, f in program.functions.items() if f.library and s.startswith(f"{f.name}@")}
    outer = [t for t in things if t.symbol not in is_inner and t.symbol not in names]
    names |= unique_names({t.symbol: _outer_choices(t) for t in outer})
    return names | unique_names(
        {t.symbol: [f"{names.get(t.function or '', t.function)}::{t.name}"] for t in inner}
    )


def _outer_choices(thing: Function | MemoryObject) -> list[str]:
    if thing.name.startswith(_INTERNAL):
        return [f"<{thing.name.removeprefix(_INTERNAL).replace('_', ' ')}>"]
    name = thing.name
    if (
        thing.symbol == thing.name
        or not thing.unit
        or (isinstance(thing, MemoryObject) and thing.kind == "string")
    ):
        return [name]
    if thing.exported:  # by an asm label
        return [name]
    return [name, f"{os.path.basename(thing.unit)}:{name}", f"{thing.unit}:{name}"]


def heap_names(blocks: Mapping[int, AbstractObject], taken: Container[str]) -> dict[int, str]:
    """`heap@list.c:12`. A block that a wrapper makes on the side also has the line that makes it."""
    paths = {site.file for block in blocks.values() for site in block.sites}
    files = unique_names({path: [os.path.basename(path), path] for path in sorted(paths)})

    def choices(block: AbstractObject) -> list[str]:
        if not block.sites:
            return ["<heap>" if "heap" in taken else "heap"]
        by_line = [f"{files[site.file]}:{site.line}" for site in block.sites]
        by_column = [f"{line}:{site.column}" for line, site in zip(by_line, block.sites, strict=True)]
        return ["heap@" + ">".join(by_line), "heap@" + ">".join(by_column)]

    ordered = sorted(blocks, key=lambda index: (blocks[index].sites, blocks[index].carved, index))
    return unique_names({index: choices(blocks[index]) for index in ordered})
