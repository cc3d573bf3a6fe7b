"""Leads from a file and a line to the functions there, and reads each unit and function again only once."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from cpa.analysis.interface import Spot
from cpa.errors import InputError, UsageError
from cpa.frontend.options import UnitSpec
from cpa.frontend.types.typed import Routine
from cpa.ir.program import Function, Program
from cpa.query.files import Inputs
from cpa.query.lookups import find_file
from cpa.query.outline import Mark, Outline
from cpa.query.scopes import CheckedUnit, Visible

_RETURN_TYPE_LINES = 3  # how far above its name a definition may start


class Point(NamedTuple):
    """Just before a line, in one function."""

    outline: Outline
    file: str
    line: int
    marks: list[Mark]

    @property
    def spots(self) -> list[Spot]:
        return sorted({spot for mark in self.marks for spot in mark.spots})

    @property
    def visible(self) -> Visible:
        return self.marks[-1].visible


class Sources:
    def __init__(self, program: Program, inputs: Inputs) -> None:
        self.program = program
        self.inputs = inputs
        self._units: dict[UnitSpec, CheckedUnit] = {}
        self._outlines: dict[str, Outline | None] = {}

    def points_at(self, given: str, line: int) -> list[Point]:
        """There are several if several units have a copy of the function, or one macro makes many."""
        file = find_file(given, {*self.program.files, *self._extents}, self.inputs.home)
        extents = [each for name in self._spellings(file) for each in self._extents.get(name, ())]
        points = []
        for first, last, function in extents:
            if first - _RETURN_TYPE_LINES <= line <= last:
                outline = self.outline(function.symbol)
                if outline is None and first <= line:
                    message = f"cpa could not read the body of '{function.name}', so it knows no line in it"
                    raise UsageError(message, file, line)
                if outline is not None and (marks := self._marks_at(outline, file, line, first)):
                    points.append(Point(outline, file, line, marks))
        around_nested = {point.outline.routine.function for point in points}
        if not points:
            raise UsageError(_outside_functions(extents, line), file, line)
        return [point for point in points if point.outline.routine not in around_nested]

    def _marks_at(self, outline: Outline, file: str, line: int, name_line: int) -> list[Mark]:
        unit = outline.unit
        if line < name_line and line < unit.first_line(outline.routine):
            return []
        real = self.inputs.real_path(file)
        names = {unit.position(mark.first_token).file for mark in outline.marks}
        return outline.marks_at({name for name in names if os.path.realpath(name) == real}, line)

    def outline(self, symbol: str) -> Outline | None:
        """None for a function whose body could not be read."""
        if symbol not in self._outlines:
            function = self.program.functions[symbol]
            for unit in self.units_of(function.unit):
                routines = [each for each in unit.checker.routines if each.name == function.name]
                for outermost in dict.fromkeys(map(_outermost, routines)):
                    self._lower(unit, outermost)
        return self._outlines.setdefault(symbol, None)

    def units_of(self, file: str) -> list[CheckedUnit]:
        """A file may be in the program more than once, under other flags."""
        specs = [spec for spec in self.inputs.units if spec.file == file]
        for spec in specs:
            if spec not in self._units:
                self.inputs.require_unchanged()
                self._units[spec] = CheckedUnit(self._from_here(spec), file)
        return [self._units[spec] for spec in specs]

    def _lower(self, unit: CheckedUnit, outermost: Routine) -> None:
        """Symbols are numbered as they are met, so nested functions follow in the same order as before."""
        family = [each for each in unit.checker.routines if _outermost(each) is outermost]
        if outermost in unit.lowered:
            return
        unit.lowered.add(outermost)
        for routine in family:
            symbol = unit.symbols.of(routine)
            function = self.program.functions.get(symbol)
            if routine.body is None or function is None or function.unit != unit.file:
                continue
            try:
                outline = Outline(unit, routine)
            except InputError:
                continue
            outline.pair_with(function)
            self._outlines[symbol] = outline

    def _from_here(self, spec: UnitSpec) -> UnitSpec:
        """The same build, even if the current folder has changed since the analysis."""
        home = self.inputs.home
        if os.getcwd() == home:
            return spec
        return replace(
            spec,
            file=os.path.join(home, spec.file),
            directory=spec.directory or home,
            argument=spec.argument or spec.file,
            label=spec.key,
        )

    def _spellings(self, file: str) -> list[str]:
        """Units may reach one header by different paths."""
        real = self.inputs.real_path(file)
        return [name for name in self._extents if name == file or self.inputs.real_path(name) == real]

    @cached_property
    def _extents(self) -> dict[str, list[_Extent]]:
        """By file. A function also has an extent in each file that its body includes."""
        extents: dict[str, list[_Extent]] = {}
        for function in self.program.functions.values():
            if function.at is None or function.library or not function.blocks:
                continue
            lines = {function.at.file: [function.at.line, max(function.at.line, function.end_line)]}
            for at in (op.at for block in function.blocks for op in block.ops):
                if at.file != function.at.file:
                    lines.setdefault(at.file, []).append(at.line)
            for file, found in lines.items():
                extents.setdefault(file, []).append(_Extent(min(found), max(found), function))
        return extents


class _Extent(NamedTuple):
    first: int
    last: int
    function: Function


def _outermost(routine: Routine) -> Routine:
    while routine.function is not None:
        routine = routine.function
    return routine


def _outside_functions(extents: list[_Extent], line: int) -> str:
    message = "this line is outside any function of the analysed program"
    if not extents:
        return f"{message}, which has none in this file"
    first, last, function = min(
        extents, key=lambda each: (max(each.first - line, line - each.last), -each.first)
    )
    return f"{message}; the nearest is {function.name}, at lines {first} to {last}"
