"""Finds where a token stands in the file that the user wrote.

Line markers give the file and the line. They do not give the column, since the preprocessor collapses
white space and expands macros. So when a line is first asked about, it is read from the user's file and
aligned with its expansion. If that file is gone or says something else, the expansion's columns are used.
"""

from __future__ import annotations

import codecs
import os
import re
from functools import lru_cache

from cpa.frontend.preprocessed import Preprocessed
from cpa.frontend.sniffing import read_bytes
from cpa.frontend.syntax.alignment import align
from cpa.frontend.syntax.lexer import Tokens, blank_comments, token_spans
from cpa.ir.ops import Position

_MOST_LINES_JOINED = 200
_LARGEST_FILE = 1 << 28
_KANA = re.compile("[\u3041-\u30ff]")
_LINE_SPLICE = re.compile(r"\\[ \t]*$", re.MULTILINE)


class Positions:
    def __init__(self, source: Preprocessed, tokens: Tokens) -> None:
        self.source = source
        self.tokens = tokens
        self.known: list[Position | None] = [None] * len(tokens.texts)
        self.files: dict[str, tuple[str, list[str]]] = {}  # by a marker's name: the path and the lines
        charsets = [flag.partition("=")[2] for flag in source.flags if flag.startswith("-finput-charset=")]
        self.charset = charsets[-1] if charsets else None

    def of(self, index: int) -> Position:
        """The position of the token with this index."""
        position = self.known[index]
        if position is None:
            if self.tokens.count == 0:
                return Position(self.source.file, 1, 1)
            index = min(index, self.tokens.count - 1)
            self._place_line(index)
            position = self.known[index]
            assert position is not None
        return position

    def _place_line(self, index: int) -> None:
        """Fill `known` for all tokens that came from the same line as this one."""
        tokens = self.tokens
        starts = tokens.row_starts
        name, line = here = tokens.line_of(index)
        # gcc breaks a line into several rows around the expansion of a system header's macro.
        first_row = last_row = tokens.row_of(index)
        while tokens.opens_after_marker(first_row) and tokens.line_of(starts[first_row] - 1) == here:
            first_row = tokens.row_of(starts[first_row] - 1)
        following = tokens.line_of(starts[last_row + 1])
        while following == here and starts[last_row + 1] < tokens.count:
            last_row = tokens.row_of(starts[last_row + 1])
            following = tokens.line_of(starts[last_row + 1])
        start, end = starts[first_row], starts[last_row + 1]

        path, lines = self.files.get(name) or self._open(name)
        in_order = following[0] == name and following[1] > line and end < tokens.count
        next_line = following[1] if in_order else len(lines) + 1
        places = self._written_places(tokens.texts[start:end], path, lines, line, next_line)
        if places is None:
            places = []
            for row in range(first_row, last_row + 1):
                spans = token_spans(tokens.rows[row])[: starts[row + 1] - starts[row]]
                places += [Position(path, line, column + 1) for column, _ in spans]
        self.known[start:end] = places

    def _written_places(
        self, expanded: list[str], path: str, lines: list[str], line: int, next_line: int
    ) -> list[Position] | None:
        """Where the tokens stand that were made of `line`, and perhaps of those before `next_line`."""
        if not 0 < line <= len(lines):
            return None
        text = lines[line - 1]
        written, places = self._split(text, path, line)
        if written == expanded:
            return places
        first_line_length = len(written)
        for number in range(line + 1, min(next_line, line + _MOST_LINES_JOINED, len(lines) + 1)):
            text = lines[number - 1].lstrip()
            if text.startswith(("#", "%:")):
                break
            if text:
                more, more_places = self._split(lines[number - 1], path, number)
                written += more
                places += more_places
        if not "".join(written).isascii():
            written, expanded = _without_encoded_text(written), _without_encoded_text(expanded)
        origins = align(written, expanded, first_line_length)
        return None if origins is None else [places[origin] for origin in origins]

    def _split(self, text: str, path: str, line: int) -> tuple[list[str], list[Position]]:
        places = [Position(path, line, column + 1) for column, _ in token_spans(text)]
        return self.tokens.lexer.split(text), places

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
