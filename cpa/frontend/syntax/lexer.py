"""Splits preprocessed C into tokens.

A token is a plain string, and its place is its index in `Tokens.texts`: an object for each would cost
more than parsing it. A *row* is a line of the preprocessed text, counted from 0; line markers say which
*line* of which file it came from. A *piece* is the text from one change of file to the next. Most pieces
come from headers, so each distinct one is split once and remembered for later units.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from cpa.frontend.syntax.keywords import IGNORED, KEYWORDS, Dialect

END = ""  # the token after the last one
_LOOKAHEAD = 4
_MOST_REMEMBERED_LINES = 100_000
_LONGEST_REMEMBERED_LINE = 400
_MOST_REMEMBERED_WORDS = 500_000
_MOST_REMEMBERED_CHARACTERS = 16 << 20  # of pieces

# Letters, digits, _, $, the backslash of a universal character name, and all that is not ASCII.
_NAME_PART = r"[^\x00-#%-/:-@\[\]^`{-\x7f]"
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_CHARACTER = r"'(?:[^'\\\n]++|\\.)++'"
_TOKEN = re.compile(
    r"[(),;{}\[\]~?]"
    r"|\.?[0-9](?:[eEpP][-+]|[\w.]|'\w)*+"
    rf"|(?:u8|[uUL])?(?:{_STRING}|{_CHARACTER})"
    rf"|{_NAME_PART}++"
    r"|->|\+\+|--|&&|\|\||<<=?|>>=?|\.\.\.|<[:%]|[:%]>|[-+*/%&|^<>=!]=|[^\s\0]",
    re.ASCII,
)
_SPACE = " \t\f\v\0"
# The same tokens in half the time: it steps over space, and first tries a name that is no literal's prefix.
_NEXT_TOKEN = re.compile(rf"[\s\0]*+([a-tv-zA-KM-TV-Z_]\w*+(?!{_NAME_PART})|{_TOKEN.pattern})", re.ASCII)
_TOKEN_AND_SPACE = re.compile(f"(?:{_TOKEN.pattern})[{_SPACE}]*+", re.ASCII)
_COMMENT_OR_LITERAL = re.compile(
    r"/\*(?:[^*]++|\*(?!/))*+(?:\*/|\Z)|//(?:[^\\\n]++|\\\n?)*+"
    r'|"(?:(?<=R")(?:(?<!\wR")|(?<=\b[uUL]R")|(?<=\bu8R"))([^\s()\\"]{0,16})\((.*?)\)\1"|(?:[^"\\\n]++|\\.)*+")'
    r"|'(?<![0-9a-fA-F]')(?:[^'\\\n]++|\\.)++'",
    re.DOTALL,
)
_RAW_STRING_START = re.compile(r'R"[^\s()\\"]{0,16}\(')
_IGNORED_WORD = re.compile("|".join(IGNORED))
_UNIVERSAL_NAME = re.compile(r"\\u([0-9a-fA-F]{4})|\\U(00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})")
_MARKER = re.compile(rf"\s*#\s*(?:line\s+)?([0-9]{{1,18}})\s*({_STRING})?(.*)")
_CHANGE_OF_FILE = re.compile(r'\n# (?=[0-9]++ "[^\n]*" [12])')
_PRAGMA = re.compile(r"\s*#\s*pragma\s+((\w+).*)")
_KEPT_PRAGMAS = ("pack", "weak", "redefine_extname")
_ESCAPE_IN_FILE_NAME = re.compile(rb"\\([0-3][0-7]{2}|.)")


class Marker:
    """From `row` on, the text comes from `line` of `file`."""

    __slots__ = ("file", "included", "line", "row", "system")

    def __init__(self, row: int, file: str, line: int, included: bool, system: bool) -> None:
        self.row = row
        self.file = file
        self.line = line
        self.included = included  # not the main file
        self.system = system


class LineLexer:
    """Splits single lines, in one dialect, and remembers lines and pieces."""

    def __init__(self, dialect: Dialect) -> None:
        # The token for each word met so far. One object for each keeps the tokens of a unit in the cache.
        self.words = dict(dialect.spellings())
        self.names: set[str] = set()  # the identifiers in all pieces so far
        self.kept_pragmas = (*_KEPT_PRAGMAS, "omp") if dialect.openmp else _KEPT_PRAGMAS
        self.remembered: dict[str, list[str]] = {}
        self.pieces: dict[str, Piece] = {}
        self._characters = 0

    def split(self, line: str) -> list[str]:
        """The tokens of a line that has no comment."""
        tokens: list[str] = _NEXT_TOKEN.findall(line.rstrip(_SPACE))
        tokens = list(map(self.words.setdefault, tokens, tokens))
        if "_" in line and _IGNORED_WORD.search(line):
            tokens = [token for token in tokens if token not in IGNORED]
        if "\\u" in line or "\\U" in line:
            tokens = [_without_universal_names(token) for token in tokens]
        return tokens

    def remember(self, line: str) -> list[str]:
        tokens = self.split(line)
        if len(line) <= _LONGEST_REMEMBERED_LINE:
            if len(self.remembered) >= _MOST_REMEMBERED_LINES:
                self.remembered.clear()
            self.remembered[line] = tokens
        return tokens

    def keep(self, text: str, piece: Piece) -> None:
        self._characters += len(text)
        if self._characters > _MOST_REMEMBERED_CHARACTERS:
            self.pieces.clear()
            self._characters = len(text)
        self.pieces[text] = piece


class Piece:
    """Some rows and their tokens, with all indexes counted from their own start."""

    def __init__(self, text: str, lexer: LineLexer) -> None:
        self.rows = text.split("\n")
        self.texts: list[str] = []
        self.row_starts: list[int] = []
        self.markers: list[tuple[int, int, str, str]] = []  # the row of each, and what `_parse_marker` gives
        self.dropped_pragmas: list[tuple[int, str, int]] = []  # row, first word, and markers before it
        texts, remembered = self.texts, lexer.remembered
        for row in self.rows:
            self.row_starts.append(len(texts))
            if not row:
                continue
            tokens = remembered.get(row)
            if tokens is not None:
                texts.extend(tokens)
            elif "#" in row and row.lstrip()[0] == "#":
                self._read_directive(row, lexer.kept_pragmas)
            else:
                texts.extend(lexer.remember(row))
        lexer.names.update([token for token in set(texts) - lexer.names if is_name(token)])

    def _read_directive(self, row: str, kept_pragmas: tuple[str, ...]) -> None:
        number = len(self.row_starts) - 1
        marker = _parse_marker(row)
        if marker is not None:
            self.markers.append((number, marker[0], marker[1], marker[2]))
        elif pragma := _PRAGMA.match(row):
            if pragma[2] in kept_pragmas:
                self.texts.append("#" + pragma[1].rstrip())
            else:
                self.dropped_pragmas.append((number, pragma[2], len(self.markers)))


_lexers: dict[Dialect, LineLexer] = {}


def line_lexer(dialect: Dialect) -> LineLexer:
    if dialect not in _lexers or len(_lexers[dialect].words) > _MOST_REMEMBERED_WORDS:
        _lexers[dialect] = LineLexer(dialect)
    return _lexers[dialect]


@lru_cache(maxsize=2)  # for a whole file on one line
def token_spans(line: str) -> list[tuple[int, int]]:
    """Where each token of `LineLexer.split` starts and ends."""
    return [match.span() for match in _TOKEN.finditer(line) if match[0] not in IGNORED]


def token_columns(line: str) -> list[int]:
    """The column of each token of `LineLexer.split`."""
    if "_" in line and _IGNORED_WORD.search(line):
        return [start + 1 for start, _ in token_spans(line)]
    first = len(line) - len(line.lstrip(_SPACE)) + 1
    return list(accumulate(map(len, _TOKEN_AND_SPACE.findall(line)), initial=first))[:-1]


def columns_of(tokens: list[str], line: str) -> list[int] | None:
    """The column of each token, if the line is just these tokens."""
    columns = []
    at, end = 0, len(line)
    for token in tokens:
        while at < end and (ord(line[at]) == 32 or ord(line[at]) == 9):  # which compiles to no call
            at += 1
        if line.find(token, at, at + len(token)) < 0:
            return None
        columns.append(at + 1)
        at += len(token)
    return columns if at == end or line[at:].isspace() else None


def is_name(token: str) -> bool:
    """Whether the token is an identifier, and no keyword."""
    if token.isidentifier():
        return token not in KEYWORDS
    if token.isascii() and "$" not in token:
        return False
    return token[-1] not in "\"'" and token[0] not in "#.0123456789" and "\\" not in token


def blank_comments(text: str) -> str:
    """The text with spaces for its comments, and raw strings spelled as ordinary ones."""
    if "/*" in text or "//" in text or _RAW_STRING_START.search(text):
        return _COMMENT_OR_LITERAL.sub(_blanked, text).replace("R\0", "")
    return text


def _blanked(match: re.Match[str]) -> str:
    text = match[0]
    if text[0] == "/":
        last_line = text.rfind("\n") + 1
        return "\n" * text.count("\n") + " " * (len(text) - last_line)
    raw = match[2]
    if raw is None:
        return text
    escaped = raw.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'\0"{escaped}"' + "\n" * raw.count("\n")  # the NUL marks the R before it for removal


def _without_universal_names(token: str) -> str:
    if token[-1] in "\"'":
        return token
    return _UNIVERSAL_NAME.sub(lambda match: chr(int(match[1] or match[2], 16)), token)


@lru_cache(maxsize=_MOST_REMEMBERED_LINES)
def _parse_marker(row: str) -> tuple[int, str, str] | None:
    """The line, the file and the flags. The last two may be empty."""
    marker = _MARKER.match(row)
    return None if marker is None else (int(marker[1]), _file_name(marker[2] or '""'), marker[3])


@lru_cache(maxsize=1024)
def _file_name(quoted: str) -> str:
    """Undo the escapes in a marker's file name. clang writes bytes outside ASCII in octal."""

    def unescape(match: re.Match[bytes]) -> bytes:
        escape = match[1]
        if len(escape) == 3:
            return bytes([int(escape, 8)])
        return {b"n": b"\n", b"t": b"\t"}.get(escape, escape)

    return os.fsdecode(_ESCAPE_IN_FILE_NAME.sub(unescape, quoted[1:-1].encode("utf-8", "surrogateescape")))


class Tokens:
    """The tokens of one unit. A pragma that the tree keeps is one token: "#pack(1)"."""

    def __init__(self, text: str, dialect: Dialect) -> None:
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        self.text = blank_comments(text.removeprefix("\ufeff"))
        self.dialect = dialect
        self.lexer = line_lexer(dialect)
        self.rows: list[str] = []
        self.texts: list[str] = []
        self.names = self.lexer.names  # these tokens' identifiers, among others
        self.row_starts: list[int] = []  # the index of the first token at or after each row
        self.markers = [Marker(0, "", 1, included=False, system=False)]  # no name: the unit's own file
        self.dropped_pragmas: dict[str, tuple[str, int]] = {}  # by first word: the first file and line
        self._pieces: list[Piece] = []
        self._piece_starts: list[int] = []
        self._marker_starts = [0]
        self._open_headers: list[bool] = []  # whether each is a system header
        self._row_offsets: list[int] = []
        for number, part in enumerate(_CHANGE_OF_FILE.split(self.text)):
            known = self.lexer.pieces.get(part) if number else None
            piece = known or Piece("# " + part if number else part, self.lexer)
            self._append(piece)
            if number and known is None and self._open_headers:
                self.lexer.keep(part, piece)
        self.count = len(self.texts)
        self.row_starts.append(self.count)
        self.texts += [END] * _LOOKAHEAD

    def release(self) -> None:
        for table in (self.rows, self.texts, self.row_starts, self.markers, self._marker_starts):
            table.clear()

    def piece_of(self, index: int) -> tuple[Piece, int]:
        """The piece that a token is in, and the index of that piece's first token."""
        number = bisect_right(self._piece_starts, index) - 1
        return self._pieces[number], self._piece_starts[number]

    def row_of(self, index: int) -> int:
        return bisect_right(self.row_starts, index) - 1

    def marker_of(self, index: int) -> Marker:
        return self.markers[bisect_right(self._marker_starts, index) - 1]

    def line_of(self, index: int) -> tuple[str, int]:
        """The file, as its marker names it, and the line of a token."""
        marker = self.marker_of(index)
        return marker.file, marker.line + self.row_of(index) - marker.row

    def run_from_lines(self, index: int, lines: range) -> tuple[int, int]:
        """The start and end of the run of tokens around this one that came from these lines of its file.

        Even one line can be several rows: gcc puts markers around a system header's macro.
        """
        file = self.marker_of(index).file
        row = self.row_of(index)
        start, end = self.row_starts[row : row + 2]
        while start > 0 and (before := self.line_of(start - 1))[1] in lines and before[0] == file:
            start = self.row_starts[self.row_of(start - 1)]
        while end < self.count and (after := self.line_of(end))[1] in lines and after[0] == file:
            end = self.row_starts[self.row_of(end) + 1]
        return start, end

    def span(self, start: int, end: int) -> tuple[int, int]:
        """Where the tokens from `start` up to `end` begin and end in `text`."""
        return self._span_of(start)[0], self._span_of(end - 1)[1]

    def _span_of(self, index: int) -> tuple[int, int]:
        row = self.row_of(index)
        text = self.rows[row]
        is_pragma = text.lstrip()[0] == "#"
        begin, end = (0, len(text)) if is_pragma else token_spans(text)[index - self.row_starts[row]]
        if not self._row_offsets:
            self._row_offsets = list(accumulate([len(each) + 1 for each in self.rows], initial=0))
        return self._row_offsets[row] + begin, self._row_offsets[row] + end

    def _append(self, piece: Piece) -> None:
        first_row, first_token = len(self.rows), len(self.texts)
        self._pieces.append(piece)
        self._piece_starts.append(first_token)
        self.rows += piece.rows
        self.texts += piece.texts
        self.row_starts += [first_token + start for start in piece.row_starts]
        headers = self._open_headers
        for row, line, file, flags in piece.markers:
            # gcc also flags the expansion of a system header's macro with 3, so only trust it on entry.
            if "1" in flags:
                headers.append("3" in flags)
            elif "2" in flags and headers:
                headers.pop()
            system = headers[-1] if headers else False
            marker = Marker(first_row + row + 1, file or self.markers[-1].file, line, bool(headers), system)
            self.markers.append(marker)
            self._marker_starts.append(first_token + piece.row_starts[row])
        for row, word, markers_before in piece.dropped_pragmas:
            marker = self.markers[markers_before - len(piece.markers) - 1]
            if not marker.system:
                self.dropped_pragmas.setdefault(
                    word, (marker.file, marker.line + first_row + row - marker.row)
                )
