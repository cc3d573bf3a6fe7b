"""Gives a report the positions that its code has moved to, in its fields and in its names."""

from __future__ import annotations

import os
import re
from dataclasses import fields
from typing import Any

from cpa.ir.position import Position
from cpa.report.model import Region, Report
from cpa.reruns.movement import Changed, Movement

_FIELDS_WITH_LINES = ("line", "end_line", "writes", "reads")
_NAMED_PLACE = r"(?<=[@>]){}:(\d+)(?::(\d+))?"  # as in heap@list.c:12 and heap@a.c:3:9>b.c:7:5


def move_report(report: Report, movement: Movement) -> None:
    """Raises Changed, and leaves the report half done, if the result might differ from a fresh one."""
    if not movement.lines:
        return
    mover = _Mover(report, movement)
    objects = sorted({region.object for region in report.regions})
    try:
        for field in fields(report):
            table = getattr(report, field.name)
            if isinstance(table, list) and table and "file" in getattr(table[0], "_fields", ()):
                table[:] = [mover.record(row) if row.file in movement.lines else row for row in table]
        names = {each.object: each.object for each in report.regions if each.kind != "heap"}
        names |= {name: mover.text(name) for name in objects if name not in names}
        report.regions[:] = [
            each if names[each.object] == each.object else mover.region(each) for each in report.regions
        ]
        report.diagnostics[:] = [
            each._replace(message=mover.text(each.message)) for each in report.diagnostics
        ]
        report.stats = mover.figures(report.stats)
    except KeyError:
        raise Changed from None
    renamed = [names[name] for name in objects]
    if renamed != sorted(renamed):
        raise Changed


class _Mover:
    """Each method raises KeyError for a place in a moved file of which nothing is known."""

    def __init__(self, report: Report, movement: Movement) -> None:
        self._movement = movement
        self._files: dict[str, str] = {}  # by each way that a name may spell them
        others = {each.file for table in (report.regions, report.calls) for each in table if each.file}
        for file in movement.lines:
            namesakes = {other for other in others if os.path.basename(other) == os.path.basename(file)}
            self._files[file] = file
            if namesakes == {file}:
                self._files[os.path.basename(file)] = file
            elif namesakes - {file}:
                self._claim_short_name(report, file)
        self._pattern = re.compile(_NAMED_PLACE.format(f"({'|'.join(map(re.escape, self._files))})"))

    def _claim_short_name(self, report: Report, file: str) -> None:
        """Of several files with one base name, only one can have blocks that are named by it."""
        short = os.path.basename(file)
        if any(f">{short}:" in each.object for each in report.regions):
            raise Changed
        owners = {each.file for each in report.regions if each.object.startswith(f"heap@{short}:")}
        if owners == {file}:
            self._files[short] = file
        elif owners and short == file:
            raise Changed

    def record(self, row: Any) -> Any:
        lines = self._movement.lines[row.file]
        changes: dict[str, object] = {}
        for name in _FIELDS_WITH_LINES:
            if value := getattr(row, name, None):
                changes[name] = lines[value] if isinstance(value, int) else tuple(lines[n] for n in value)
        if "column" in row._fields:
            changes["column"] = self._movement.places[Position(row.file, row.line, row.column)].column
        return row._replace(**changes)

    def region(self, region: Region) -> Region:
        """Its object's name may stand in any of its fields."""
        values: list[Any] = [self.text(value) if isinstance(value, str) else value for value in region]
        return Region(*values)._replace(file=region.file)

    def text(self, text: str) -> str:
        return self._pattern.sub(self._place, text)

    def figures(self, value: Any) -> Any:
        if isinstance(value, dict):
            if value.get("file") in self._movement.lines and value.get("line"):
                value = value | {"line": self._movement.lines[value["file"]][value["line"]]}
            return {self.text(key): self.figures(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.figures(item) for item in value]
        return self.text(value) if isinstance(value, str) else value

    def _place(self, named: re.Match[str]) -> str:
        file, line = self._files[named[1]], int(named[2])
        if named[3] is None:
            return f"{named[1]}:{self._movement.lines[file][line]}"
        at = self._movement.places[Position(file, line, int(named[3]))]
        return f"{named[1]}:{at.line}:{at.column}"
