"""Finds whether two forms of a unit differ only in where their code stands, and where each place went.

An analysis uses a position only to name things, to order them and to tell them apart. So if the places of
each file keep their order, and those that shared a line still do, its result is the same but for the numbers.
"""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any

from cpa.ir.ops import Call
from cpa.ir.position import Position
from cpa.ir.program import Diagnostic, Function
from cpa.ir.shape import Shape

# `assert` passes its line to one of these, which only print it.
_FAILED_ASSERTIONS = ("__assert_fail", "__assert_perror_fail", "__assert_rtn", "__assert")


class Changed(Exception):
    """More has changed than positions."""


class Movement:
    def __init__(self) -> None:
        self.lines: dict[str, dict[int, int]] = {}  # by file, from old to new
        self.places: dict[Position, Position] = {}
        self._seen: dict[int, tuple[object, object]] = {}  # by id: an object, and its match
        self._matched_shapes: set[Shape] = set()

    def compare(self, old: Any, new: Any) -> None:
        """Notes where each place of `old` is in `new`, or raises Changed."""
        kind = type(old)
        if kind is not type(new):
            raise Changed
        if kind is Position:
            self._note_line(old.file, new.file, old.line, new.line)
            if self.places.setdefault(old, new) != new:
                raise Changed
        elif kind is Diagnostic:
            self._note_line(old.file, new.file, old.line, new.line)
            self._compare_each(old[:2], new[:2])
        elif kind is Call and old.callee in _FAILED_ASSERTIONS:
            self._compare_each(_without_constants(old), _without_constants(new))
        elif isinstance(old, tuple | list):
            self._compare_each(old, new)
        elif isinstance(old, dict):
            self._compare_each(list(old.items()), list(new.items()))
        elif is_dataclass(old):
            self._compare_objects(old, new)
        elif old != new:
            raise Changed

    def settle(self) -> list[str]:
        """Keeps the files in which something moved, and returns them. Raises Changed if the order did."""
        moved = {old.file for old, new in self.places.items() if old != new}
        moved.update(file for file, lines in self.lines.items() if list(lines) != list(lines.values()))
        self.lines = {file: self.lines[file] for file in moved}
        mappings: list[dict[Any, Any]] = [self.places, *self.lines.values()]
        for mapping in mappings:
            if any(a >= b for a, b in pairwise(mapping[old] for old in sorted(mapping))):
                raise Changed
        return sorted(moved)

    def _note_line(
        self, old_file: str | None, new_file: str | None, old: int | None, new: int | None
    ) -> None:
        if old_file != new_file or (not (old_file and old and new) and old != new):
            raise Changed
        if old_file and old and new and self.lines.setdefault(old_file, {}).setdefault(old, new) != new:
            raise Changed

    def _compare_each(self, old: Any, new: Any) -> None:
        if len(old) != len(new):
            raise Changed
        for one, other in zip(old, new, strict=True):
            if one is not other and (type(one) is not str or one != other):
                self.compare(one, other)

    def _compare_objects(self, old: Any, new: Any) -> None:
        if id(old) in self._seen:
            if self._seen[id(old)][1] is not new:
                raise Changed
            return
        self._seen[id(old)] = old, new
        if type(new) is Shape:  # they compare by identity, so two must not have become one
            if new in self._matched_shapes:
                raise Changed
            self._matched_shapes.add(new)
        names = [field.name for field in fields(old)]
        if type(old) is Function:
            names = [name for name in names if name not in ("end_line", "register_uses")]
            self._compare_lines_of_functions(old, new)
        self._compare_each([getattr(old, name) for name in names], [getattr(new, name) for name in names])

    def _compare_lines_of_functions(self, old: Function, new: Function) -> None:
        self._note_line(old.at and old.at.file, new.at and new.at.file, old.end_line, new.end_line)
        old_uses, new_uses = (
            [(name, file, len(writes), len(reads)) for name, file, writes, reads in each.register_uses]
            for each in (old, new)
        )
        if old_uses != new_uses:
            raise Changed
        for before, after in zip(old.register_uses, new.register_uses, strict=True):
            for lines in zip(before[2] + before[3], after[2] + after[3], strict=True):
                self._note_line(before[1], after[1], *lines)


def _without_constants(call: Call) -> Call:
    return call._replace(arguments=tuple(argument._replace(constant=None) for argument in call.arguments))
