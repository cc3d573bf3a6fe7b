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
from functools import lru_cache

from cpa.frontend.preprocessed import Preprocessed
from cpa.frontend.sniffing import read_bytes
from cpa.frontend.syntax.alignment import align
from cpa.frontend.syntax.lexer import Tokens, blank_comments, token_columns
from cpa.ir.ops import Position

_MOST_LINES_JOINED = 200
_LARGEST_FILE = 1 << 28
_KANA = re.compile("[\u3041-\u30ff]")
_LINE_SPLICE = re.compile(r"\\[ \t]*$", re.MULTILINE)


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
        if not self.columns[index]:
            if index >= self.tokens.count:
                return (
                    self.of(self.tokens.count - 1) if self.tokens.count else Position(self.source.file, 1, 1)
                )
            self._place_line(index)
        path, line = self.lines[index]
        return Position(path, line, self.columns[index])

    def _place_line(self, index: int) -> None:
        """Place all tokens that came from the same line as this one."""
        tokens = self.tokens
        row, marker = tokens.row_of(index), tokens.marker_of(index)
        line = marker.line + row - marker.row
        path, lines = self.files.get(marker.file) or self._open(marker.file)
        text = lines[line - 1] if 0 < line <= len(lines) else None
        unchanged = text is not None and text.strip() == tokens.rows[row].strip()
        rows = [row] if unchanged else tokens.rows_of_same_line(row)
        start, end = tokens.row_starts[rows[0]], tokens.row_starts[rows[-1] + 1]
        self.lines[start:end] = [(path, line)] * (end - start)
        if text is not None:
            columns = token_columns(text)
            if unchanged and len(columns) == end - start:
                self.columns[start:end] = columns
                return
            if self._realign(start, end, lines, columns):
                return
        for row in rows:
            start, end = tokens.row_starts[row : row + 2]
            self.columns[start:end] = token_columns(tokens.rows[row])[: end - start]

    def _realign(self, start: int, end: int, lines: list[str], columns: list[int]) -> bool:
        """Place tokens by the written line, whose `columns` are given, unless it says something else."""
        path, line = self.lines[start]
        written = self.tokens.lexer.split(lines[line - 1])
        expanded = self.tokens.texts[start:end]
        if written == expanded:
            self.columns[start:end] = columns
            return True
        # A macro's arguments may go on over later lines, and clang also joins what follows them.
        first_line_length = len(written)
        places = [(path, line)] * first_line_length
        for number in range(line + 1, min(self._next_line(end), line + _MOST_LINES_JOINED, len(lines) + 1)):
            text = lines[number - 1]
            if text.lstrip().startswith(("#", "%:")):
                break
            if text:
                written += self.tokens.lexer.split(text)
                columns += token_columns(text)
                places += [(path, number)] * (len(written) - len(places))
        if not "".join(written).isascii():
            written, expanded = _without_encoded_text(written), _without_encoded_text(expanded)
        origins = align(written, expanded, first_line_length)
        if origins is None:
            return False
        self.columns[start:end] = [columns[origin] for origin in origins]
        if origins[-1] >= first_line_length:
            self.lines[start:end] = [places[origin] for origin in origins]
        return True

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


def _without_encoded_text(tokens: list[str]) -> list[str]:
    """The preprocessor may have recoded a literal, so those outside ASCII all count as the same."""
    return [token if token.isascii() or token[-1] not in "\"'" else '"' for token in tokens]


@lru_cache(maxsize=128)
def _lines_of(path: str, charset: str | None, version: tuple[int, int, int]) -> list[str]:
    """The lines of a file, with comments blanked. `version` only keeps an edited file out of the cache."""
    text = _decode((read_bytes(path, _LARGEST_FILE) or b"").removeprefix(codecs.BOM_UTF8), charset)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _LINE_SPLICE.sub("", blank_comments(text)).split("\n")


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
