"""Finds the line of a file that a position in a report stands for.

After `#line 12 "parse.y"`, or a line marker in a `.i` file, a report names the grammar although the
code is in the generated file. `LineMap` undoes that.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from cpa.report.annotated.comment_slots import Directive

_LINE_DIRECTIVE = re.compile(r'(?:line\s+)?([0-9]{1,10})(?:\s*"((?:[^"\\]|\\.)*)")?')
_ESCAPE = re.compile(r"\\([0-7]{1,3}|.)")
_IDENTIFIER = re.compile(r"[^\W\d]\w*")


class Place(NamedTuple):
    file: str
    line: int


class _Stretch(NamedTuple):
    """Lines `first` to `last` of the file, which a compiler numbers from `presumed`."""

    presumed: int
    first: int
    last: int


class LineMap:
    def __init__(
        self, path: str, directives: list[Directive], lines: list[str], file_name: Callable[[str], str]
    ) -> None:
        """`file_name` turns a name as the file's text spells it into one for the file system."""
        self._path = path
        self._lines = lines
        self._by_name: dict[str | None, list[_Stretch]] = {}  # None is the file itself
        self._by_file: dict[str, dict[int, list[int]]] = {}
        name: str | None = None
        presumed = first = 1
        for directive in directives:
            if match := _LINE_DIRECTIVE.match(directive.text):
                self._by_name.setdefault(name, []).append(_Stretch(presumed, first, directive.last_line - 1))
                presumed, first = int(match.group(1)), directive.last_line + 1
                if match.group(2) is not None:
                    name = os.path.normpath(_unescape(file_name(match.group(2))))
        self._by_name.setdefault(name, []).append(_Stretch(presumed, first, len(lines)))

    def files_among(self, files: Iterable[str]) -> list[str]:
        """Which of a report's files have lines here. Call this before `physical_line`."""
        absolute = {file: os.path.abspath(file) for file in files}
        for name, stretches in self._by_name.items():
            for file in self._resolve(name, absolute):
                lines = self._by_file.setdefault(file, {})
                for presumed, first, last in stretches:
                    for line in range(first, last + 1):
                        lines.setdefault(presumed + line - first, []).append(line)
        return list(self._by_file)

    def _resolve(self, name: str | None, absolute: dict[str, str]) -> list[str]:
        """A name is relative to where the compiler ran, which is unknown but likely to be near."""
        own = os.path.abspath(self._path)
        if name is None:
            return [file for file, path in absolute.items() if path == own]
        tail = os.sep + re.sub(r"^(\.\./|/)+", "", name)
        matches = [file for file, path in absolute.items() if path.endswith(tail)]
        if not matches:
            return []
        beside = os.path.normpath(os.path.join(os.path.dirname(own), name))

        def nearness(file: str) -> tuple[bool, bool, int]:
            path = absolute[file]
            return path == own, path == beside, len(os.path.commonpath([own, path]))

        return [max(matches, key=nearness)]

    def physical_line(self, place: Place, notes: list[str]) -> int | None:
        """Generators give several lines one number; the one that has the words of the notes wins."""
        candidates = self._by_file[place.file].get(place.line, [])
        if len(candidates) <= 1:
            return candidates[0] if candidates else None
        words = set(_IDENTIFIER.findall(" ".join(notes)))
        return max(candidates, key=lambda line: self._likeness(line, words))

    def _likeness(self, line: int, words: set[str]) -> tuple[int, bool]:
        text = self._lines[line - 1]
        return len(words.intersection(_IDENTIFIER.findall(text))), bool(text.strip())


def _unescape(name: str) -> str:
    def character(escape: re.Match[str]) -> str:
        code = escape.group(1)
        return os.fsdecode(bytes([int(code, 8) & 0xFF])) if code[0] in "01234567" else code

    # Octal escapes give single bytes, which together may be a character.
    return os.fsdecode(os.fsencode(_ESCAPE.sub(character, name)))
