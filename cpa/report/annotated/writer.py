"""Annotated C: the user's own files, with what the analysis found as a comment on each line.

Only comments are inserted, each within one line, so the result is the same program down to
`__LINE__`. `comment_slots` finds where they can go, and `line_directives` which line a site is on.
A note whose line has no room goes to the next line that has, and one that belongs to no line
of the output goes to the end of the file: none is dropped.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from typing import NamedTuple

from cpa.errors import InputError
from cpa.report.annotated.comment_slots import find_layout
from cpa.report.annotated.line_directives import LineMap, Place
from cpa.report.escapes import printable
from cpa.report.graphs import find_defined_function
from cpa.report.model import Report
from cpa.report.sites import Notes, notes_by_file
from cpa.report.source_text import BYTES, line_starts, read_source, split_lines

_QUOTED_INCLUDE = re.compile(r'(?:include|embed)\s*"([^"]+)"')
_BREAKS_COMMENT = re.compile(r"(?<=\*)/|(?<=/)\*|(?<=\?)\?")
_ENDS_WHAT_IS_BEFORE = re.compile(r"^\s*(#|//|$)|([;}\\]|\*/)\s*(//.*)?$")
_OTHER_HEADERS = "included"  # the folder for headers that lie outside the tree of the sources


class AnnotatedFile(NamedTuple):
    source: str
    place: str  # relative to the output folder
    content: bytes


def annotate_file(report: Report, source: str, limit: int | None = None) -> bytes:
    """One source on its own. The notes on other files, such as its headers, follow its last line."""
    notes = notes_by_file(report, limit)
    copy = _Copy(source)
    copy.take_notes(notes)
    return copy.content(notes)


def annotate_tree(report: Report, limit: int | None = None) -> list[AnnotatedFile]:
    """Every source, laid out as the originals are, with the headers that make the copy compile.

    Those are the headers included by a path relative to the including file, and any other
    header that has notes.
    """
    notes = notes_by_file(report, limit)
    copies: dict[str, _Copy] = {}
    _add_with_headers(report.files or list(notes), copies, notes)
    tree = list(copies)
    for file in list(notes):
        if notes[file] and os.path.isfile(file) and not _is_named_by_directive(file, copies):
            _add_with_headers([file], copies, notes)
    places = _places(tree, list(copies))
    return [
        AnnotatedFile(copy.path, places[path], copy.content(notes if path == tree[0] else {}))
        for path, copy in copies.items()
    ]


def annotate_function(report: Report, name: str, limit: int | None = None) -> bytes:
    """The lines of one function. Its notes on other files, such as an included body, follow them."""
    function = find_defined_function(report, name)
    notes = notes_by_file(report, limit, function.name)
    own = notes[function.file]
    last = max(own) if function.end_line < function.line else function.end_line
    copy = _Copy(function.file)
    copy.take_notes(notes)
    return copy.content(notes, copy.lines_of_definition(function.file, function.line, last))


class _Copy:
    """One file on its way to the output."""

    def __init__(self, path: str) -> None:
        self.path = path
        try:
            self._source = read_source(path)
        except OSError as error:
            raise InputError(f"cannot read the source to annotate: {error.strerror}", path) from None
        self._layout = find_layout(self._source)
        self._lines = split_lines(self._source.text)
        self._notes: dict[int, list[str]] = {}
        self.named_files: set[str] = set()

    def quoted_includes(self) -> list[str]:
        """The headers that a compiler finds relative to this file."""
        matches = (_QUOTED_INCLUDE.match(directive.text) for directive in self._layout.directives)
        names = [self._file_name(match.group(1)) for match in matches if match]
        folder = os.path.dirname(self.path)
        paths = [os.path.normpath(os.path.join(folder, name)) for name in names if not os.path.isabs(name)]
        return [path for path in paths if os.path.isfile(path)]

    def _file_name(self, spelling: str) -> str:
        return os.fsdecode(spelling.encode(BYTES if self._source.encoding == BYTES else "utf-8"))

    def take_notes(self, notes: Notes) -> None:
        """Removes from `notes` those that belong on a line of this file."""
        line_map = LineMap(self.path, self._layout.directives, self._lines, self._file_name)
        for file in line_map.files_among(notes):
            self.named_files.add(file)
            for line in list(notes[file]):
                physical = line_map.physical_line(Place(file, line), notes[file][line])
                if physical is not None:
                    self._notes.setdefault(physical, []).extend(notes[file].pop(line))

    def lines_of_definition(self, file: str, first: int, last: int) -> range:
        """Where the lines that a report gives for a function stand, with a return type above its name."""
        line_map = LineMap(self.path, self._layout.directives, self._lines, self._file_name)
        if file in line_map.files_among([file]):
            first, last = (line_map.physical_line(Place(file, line), []) or line for line in (first, last))
        first, last = min([first, len(self._lines), *self._notes]), max([last, *self._notes])
        while first > 1 and not _ENDS_WHAT_IS_BEFORE.search(self._lines[first - 2]):
            first -= 1
        return range(first, min(last, len(self._lines)) + 1)

    def content(self, homeless: Notes, part: range | None = None) -> bytes:
        """The whole file, or the lines of `part`."""
        slots = {line: slot for line, slot in self._layout.slots.items() if part is None or line in part}
        lines_with_slot = sorted(slots)
        comments: dict[int, list[str]] = {}
        closing = []
        for line, entries in sorted(self._notes.items()):
            note = "; ".join(entries)
            position = bisect_left(lines_with_slot, line)
            if position == len(lines_with_slot):
                closing.append(f"line {line}: {note}")
                continue
            host = lines_with_slot[position]
            comments.setdefault(slots[host], []).append(note if host == line else f"line {line}: {note}")
        for file, lines in homeless.items():
            closing += [f"{file}:{line}: {'; '.join(entries)}" for line, entries in sorted(lines.items())]
        text = self._source.text
        pieces, done = [], 0
        if part is not None:
            starts = [*line_starts(text), len(text)]
            text, done = text[: starts[part.stop - 1]], starts[part.start - 1]
        for offset, hosted in comments.items():
            pieces += [text[done:offset], *(f" {self._comment(note)}" for note in hosted)]
            done = offset
        return self._source.encode("".join([*pieces, text[done:], self._closing_lines(closing)]))

    def _closing_lines(self, notes: list[str]) -> str:
        if not notes:
            return ""
        end = self._source.line_end
        # The blank line ends a last line that is continued.
        gap = end * 2 if self._lines[-1] else end
        return gap + "".join(self._comment(note) + end for note in notes)

    def _comment(self, note: str) -> str:
        text = self._source.representable(printable(note))
        return "/* " + _BREAKS_COMMENT.sub(r"\\\g<0>", text) + " */"


def _add_with_headers(files: list[str], copies: dict[str, _Copy], notes: Notes) -> None:
    pending = list(files)
    for file in pending:
        path = os.path.abspath(file)
        if path not in copies:
            copy = copies[path] = _Copy(file)
            copy.take_notes(notes)
            pending += copy.quoted_includes()


def _is_named_by_directive(file: str, copies: dict[str, _Copy]) -> bool:
    """Whether `file` is, say, the grammar behind a generated parser, and so not C."""
    return any(file in copy.named_files for copy in copies.values())


def _places(tree: list[str], paths: list[str]) -> dict[str, str]:
    """Keeps the files of `tree` where they are to one another, so that their includes still work."""
    if not tree:
        return {}
    root = _common_folder(tree)
    places = {path: os.path.relpath(path, root) for path in paths if os.path.commonpath([root, path]) == root}
    if outside := [path for path in paths if path not in places]:
        folder = _OTHER_HEADERS
        while any(place.split(os.sep)[0] == folder for place in places.values()):
            folder += "_"
        outside_root = _common_folder(outside)
        places |= {path: os.path.join(folder, os.path.relpath(path, outside_root)) for path in outside}
    return places


def _common_folder(paths: list[str]) -> str:
    return os.path.commonpath([os.path.dirname(path) for path in paths])
