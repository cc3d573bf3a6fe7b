"""Finds where a token stands in the file that the user wrote.

Line markers give the file and the line. They do not give the column, since the preprocessor collapses
white space and expands macros. So when a line is first asked about, it is read from the user's file and
aligned with its expansion. If that file is gone or says something else, the expansion's columns are used.
"""

from __future__ import annotations

import codecs
import os
import re
import sys
from bisect import bisect_left
from functools import lru_cache
from itertools import accumulate
from typing import Any, Final

from cpa.frontend.syntax.alignment import align
from cpa.frontend.syntax.lexer import Tokens, blank_comments, columns_of, token_columns
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.toolchain.sniffing import read_bytes
from cpa.ir.ops import Position

_MOST_LINES_JOINED = 200
_NEW_TUPLE: Final[Any] = tuple.__new__  # in a third of the time that the constructor takes
_LARGEST_FILE = 1 << 28
_KANA = re.compile("[\u3041-\u30ff]")
_SPACE_AFTER_SPLICE = re.compile(r"\\[ \t]+$", re.MULTILINE)

_WrittenTokens = tuple[list[str], list[int], list[tuple[str, int]]]  # each one's text, column, file and line


class Positions:
    def __init__(self, source: Preprocessed, tokens: Tokens) -> None:
        self.source = source
        self.tokens = tokens
        # By token. A column is 0 until its line has been placed.
        self.columns = [0] * len(tokens.texts)
        self.lines = [(source.file, 1)] * len(tokens.texts)
        self.files: dict[str, tuple[str, list[str]]] = {}  # by a marker's name: the path and the lines
        charsets = [flag.partition("=")[2] for flag in source.flags if flag.startswith("-finput-charset=")]
        self.charset = charsets[-1] if charsets else None

    def of(self, index: int) -> Position:
        """The position of the token with this index."""
        index = min(index, self.tokens.count - 1)
        path, line = self.line_of(index)
        position: Position = _NEW_TUPLE(Position, (path, line, self.columns[index] or 1))
        return position

    def line_of(self, index: int) -> tuple[str, int]:
        """The file and the line of that position."""
        if not self.columns[index] and index >= 0:
            self._place_line(index)
        return self.lines[index]

    def _place_line(self, index: int) -> None:
        """Place all tokens that came from the same line as this one."""
        tokens = self.tokens
        row, marker = tokens.row_of(index), tokens.marker_of(index)
        line = marker.line + row - marker.row
        path, lines = self.files.get(marker.file) or self._open(marker.file)
        start, end = tokens.row_starts[row : row + 2]
        if 0 < line <= len(lines):
            unexpanded = columns_of(tokens.texts[start:end], lines[line - 1])
            if unexpanded is not None:
                self._record(start, unexpanded, [(path, line)] * len(unexpanded))
                return
            spliced = _spliced_with(lines, line)
            start, end = tokens.run_from_lines(index, spliced)
            if self._realign(start, end, path, lines, spliced):
                return
        while start < end:
            row = tokens.row_of(start)
            columns = token_columns(tokens.rows[row])[: tokens.row_starts[row + 1] - start]
            self._record(start, columns, [(path, tokens.line_of(start)[1])] * len(columns))
            start += len(columns)

    def _record(self, start: int, columns: list[int], lines: list[tuple[str, int]]) -> None:
        self.columns[start : start + len(columns)] = columns
        self.lines[start : start + len(lines)] = lines

    def _realign(self, start: int, end: int, path: str, lines: list[str], spliced: range) -> bool:
        """Place the tokens that were made of these lines, unless the lines say something else."""
        written, columns, places = self._split(path, lines, spliced)
        expanded = self.tokens.texts[start:end]
        if written == expanded:
            self._record(start, columns, places)
            return True
        on_first_line = places.count((path, spliced.start))
        # A macro's arguments may go on over later lines, and clang also joins what follows them.
        line = spliced.stop
        limit = min(self._next_line(end), line + _MOST_LINES_JOINED, len(lines) + 1)
        while line < limit and not (text := lines[line - 1].lstrip()).startswith(("#", "%:")):
            if written[-1:] == [";"] and written.count("(") <= written.count(")"):
                break  # a later macro that expands to nothing must not take part of this statement
            spliced = _spliced_with(lines, line)
            if text:
                more_written, more_columns, more_places = self._split(path, lines, spliced)
                written += more_written
                columns += more_columns
                places += more_places
            line = spliced.stop
        if not "".join(written).isascii():
            written, expanded = _without_encoded_text(written), _without_encoded_text(expanded)
        origins = align(written, expanded, on_first_line)
        # A match that only starts on a later line means a #line that is off, as flex writes them.
        if origins is None or (origins and origins[0] >= on_first_line):
            return False
        self._record(start, [columns[each] for each in origins], [places[each] for each in origins])
        return True

    def _split(self, path: str, lines: list[str], spliced: range) -> _WrittenTokens:
        if len(spliced) == 1:
            text = lines[spliced.start - 1]
            written = self.tokens.lexer.split(text)
            columns = columns_of(written, text) or token_columns(text)
            return written, columns, [(path, spliced.start)] * len(columns)
        parts = [lines[line - 1].removesuffix("\\") for line in spliced]
        offsets = list(accumulate(map(len, parts), initial=0))
        text = "".join(parts)
        found = [(column, bisect_left(offsets, column) - 1) for column in token_columns(text)]
        columns = [column - offsets[part] for column, part in found]
        return self.tokens.lexer.split(text), columns, [(path, spliced[part]) for _, part in found]

    def _next_line(self, index: int) -> int:
        """The line of this token if it lies further down the file of the one before it; else no limit."""
        file, line = self.tokens.line_of(index - 1)
        next_file, next_line = self.tokens.line_of(index)
        return (
            next_line if next_file == file and next_line > line and index < self.tokens.count else sys.maxsize
        )

    def _open(self, name: str) -> tuple[str, list[str]]:
        path = self.source.path_of(name) if name else self.source.file
        try:
            status = os.stat(path)
            lines = _lines_of(path, self.charset, (status.st_ino, status.st_size, status.st_ctime_ns))
        except (OSError, ValueError):
            lines = []
        self.files[name] = path, lines
        return path, lines


def _spliced_with(lines: list[str], line: int) -> range:
    """The lines that backslashes join with this one."""
    first = last = line
    while first > 1 and lines[first - 2].endswith("\\"):
        first -= 1
    while last < len(lines) and lines[last - 1].endswith("\\"):
        last += 1
    return range(first, last + 1)


def _without_encoded_text(tokens: list[str]) -> list[str]:
    """The preprocessor may have recoded a literal, so those outside ASCII all count as the same."""
    return [token if token.isascii() or token[-1] not in "\"'" else '"' for token in tokens]


@lru_cache(maxsize=512)
def _lines_of(path: str, charset: str | None, version: tuple[int, int, int]) -> list[str]:
    """The lines of a file, with comments blanked. `version` only keeps an edited file out of the cache."""
    text = _decode((read_bytes(path, _LARGEST_FILE) or b"").removeprefix(codecs.BOM_UTF8), charset)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(rf'#line 1 "(?:[^"\n]*/)?{re.escape(os.path.basename(path))}"\n', text):
        text = text.partition("\n")[2]  # flex numbers all the lines of its output one too low
    return blank_comments(_SPACE_AFTER_SPLICE.sub(r"\\", text)).split("\n")


def _decode(content: bytes, charset: str | None) -> str:
    try:
        return content.decode(charset or "utf-8")
    except (UnicodeError, LookupError):
        pass
    try:
        if _KANA.search(japanese := content.decode("cp932")):
            return japanese
    except UnicodeError:
        pass
    return content.decode("utf-8", "surrogateescape")  # a character for each byte, as in Latin-1
