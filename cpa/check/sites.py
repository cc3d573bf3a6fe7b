"""Finds the entries of a report that a position in the machine code may stand for."""

from __future__ import annotations

import functools
import os
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from cpa.check.debuginfo import Function, Position
from cpa.check.layout import bare_name
from cpa.check.passages import Passages
from cpa.check.statements import SourceFile
from cpa.report.model import AccessSite, CallSite, FunctionSummary, Report

_SYSTEM_FOLDERS = ("/usr/include/", "/usr/local/include/", "/usr/lib/")

T = TypeVar("T")


class Statement(NamedTuple):
    file: str
    lines: range


class Entry(NamedTuple):
    """An access in the report."""

    site: AccessSite
    number: int | None  # in `Report.accesses`; None for an access by a variable's name
    operator: tuple[int, int] | None  # see `SourceFile.operator_of`


class ByLine(Generic[T]):
    def __init__(self, items: Iterable[tuple[str, int, T]]) -> None:
        self._items: dict[tuple[str, int], list[T]] = defaultdict(list)
        for file, line, item in items:
            self._items[file, line].append(item)

    def within(self, statement: Statement) -> list[T]:
        return [item for line in statement.lines for item in self._items.get((statement.file, line), ())]


class Sites:
    def __init__(self, report: Report) -> None:
        self.real_path = real = functools.cache(os.path.realpath)
        passages = Passages(report.files)
        self.source = functools.cache(lambda path: SourceFile(passages.of(path)))
        numbered = [*enumerate(report.accesses), *((None, site) for site in report.named_accesses)]
        self._accesses = ByLine((real(site.file), site.line, (site, number)) for number, site in numbered)
        self._calls = ByLine((real(call.file), call.line, call) for call in report.calls)
        self._functions: dict[str, list[FunctionSummary]] = defaultdict(list)
        for function in report.functions:
            self._functions[bare_name(function.name)].append(function)
        names = {*report.files, *(function.file for function in report.functions)}
        self._spellings = {real(name): name for name in sorted(names)}

    def spelling(self, file: str) -> str:
        """A real path as the report would give it."""
        return self._spellings.get(file) or file.removeprefix(os.path.join(os.getcwd(), ""))

    def is_library_code(self, position: Position) -> bool:
        """Whether this is in a system header, of whose functions a report says nothing."""
        return position.file not in self._spellings and position.file.startswith(_SYSTEM_FOLDERS)

    def statement_at(self, position: Position) -> Statement:
        return Statement(position.file, self.source(position.file).lines_around(position.line))

    def accesses_in(self, function: Function, statement: Statement, is_store: bool) -> list[Entry]:
        source = self.source(statement.file)
        found = self._accesses.within(statement)
        if not found and (function.at.line in statement.lines or source.words_on(statement.lines) == {"}"}):
            # The compiler puts code for which it has no position at either end of the function.
            found = [
                item
                for summary in self.summaries(function)
                for item in self._accesses.within(self.body_of(summary))
            ]
        # One macro may define several functions. Inlined code has only the entries of another.
        found = [item for item in found if bare_name(item[0].function) == function.name] or found
        return [
            Entry(site, number, source.operator_of(site.line, site.column, site.expr, is_store))
            for site, number in found
            if (site.kind == "store") == is_store
        ]

    def calls_near(self, position: Position) -> list[CallSite]:
        """Those of the same statement, the nearest first."""
        calls = self._calls.within(self.statement_at(position))
        return sorted(calls, key=lambda call: distance(call, position))

    def calls_library(self, call: CallSite) -> bool:
        return not call.indirect and not any(self._functions.get(bare_name(name)) for name in call.callees)

    def calls_in(self, function: FunctionSummary) -> list[CallSite]:
        return self._calls.within(self.body_of(function))

    def body_of(self, function: FunctionSummary) -> Statement:
        return Statement(self.real_path(function.file), range(function.line, function.end_line + 1))

    def summaries(self, function: Function) -> list[FunctionSummary]:
        """A static function in a header has one for each unit."""
        namesakes = self._functions.get(function.name, [])
        return [found for found in namesakes if self.real_path(found.file) == function.at.file] or namesakes


def distance(site: AccessSite | CallSite, position: Position) -> tuple[int, int]:
    return abs(site.line - position.line), abs(site.column - position.column)
