"""Finds where a comment can go into C source without changing the program or any line number.

A slot is an offset where white space or a comment already starts, outside literals, comments and
directives. A comment there splits no token, and does not even change what a macro makes of `#argument`.

How a file splits into tokens depends on the dialect and the encoding, and a report records neither.
So the file is scanned under each `_Reading` that could make a difference to it, and a slot must be
one under all that are plausible. Most files have a single reading.
"""

from __future__ import annotations

import itertools
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.report.source_text import BYTES, SourceText, line_starts

_SPLICE = re.compile(r"\\[ \t\f\v]*(?:\r\n|\r|\n)")
_BLANKS = " \t\f\v"
# Characters whose second byte may look like a backslash: Shift-JIS, then GBK and Big5.
_DOUBLE_BYTES = (r"[\x81-\x9f\xe0-\xfc][\x40-\xfc]", r"[\x81-\xfe][\x40-\xfe]")
_RAW_STRING = r'\b(?:u8|[uUL])?R"(?P<fence>[^\s()\\]{0,16})\((?s:.*?)\)(?P=fence)"'
_SEPARATED_NUMBER = r"(?<![\w$])\d[\w.]*(?:'\w[\w.]*)+"
_C89_DIVISION = r"(?<=[\w)\]])[ \t]*/(?=/\*)"  # in `a //* why */ b`


class _Reading(NamedTuple):
    """One way in which a compiler may read a file."""

    trigraphs: bool
    double_bytes: str  # one of _DOUBLE_BYTES, or empty
    raw_strings: str  # these three are a pattern for the token, or empty where it does not exist
    separated_numbers: str
    c89_divisions: str


class Directive(NamedTuple):
    text: str  # after the `#`, with lines joined and comments removed
    last_line: int


@dataclass
class Layout:
    """A scanned file. Lines count from 1."""

    slots: dict[int, int] = field(default_factory=dict)  # the last slot of each line that has one
    directives: list[Directive] = field(default_factory=list)


@dataclass
class _Scan:
    """The outcome of one reading, in offsets into the file."""

    code: list[tuple[int, int]] = field(default_factory=list)  # stretches with no literal or comment
    breaks: list[int] = field(default_factory=list)  # where a comment starts or a logical line ends
    directives: list[tuple[str, int]] = field(default_factory=list)
    faults: int = 0  # what a compiler would reject, such as a literal left open


def find_layout(source: SourceText) -> Layout:
    text = source.text
    scans = [_scan(text, reading) for reading in _readings(source)]
    fewest = min(scan.faults for scan in scans)
    plausible = [scan for scan in scans if scan.faults == fewest]
    slots = set.intersection(*(_slots(text, scan) for scan in plausible))
    starts = line_starts(text)
    return Layout(
        {bisect_right(starts, slot): slot for slot in sorted(slots)},
        [Directive(words, bisect_right(starts, end)) for words, end in plausible[0].directives],
    )


def _readings(source: SourceText) -> list[_Reading]:
    text = source.text

    def choices(pattern: str, hint: str) -> tuple[str, ...]:
        return (pattern, "") if re.search(hint, text) else ("",)

    may_hide_backslash = source.encoding == BYTES and re.search(r"[\x81-\xfe]\\", text)
    combinations = itertools.product(
        (False, True) if re.search(r"\?\?[/'=]", text) else (False,),
        ("", *_DOUBLE_BYTES) if may_hide_backslash else ("",),
        choices(_RAW_STRING, r'R"[^\s()\\]{0,16}\('),
        choices(_SEPARATED_NUMBER, r"'(?<=[\da-fA-F]')(?<!'.')(?<!\\.')[\da-fA-F]"),
        choices(_C89_DIVISION, r"//\*")[::-1],
    )
    return [_Reading(*combination) for combination in combinations]


def _masked(text: str, reading: _Reading) -> str:
    """The text with the characters that this reading sees, each at its offset."""
    if reading.double_bytes:
        text = re.sub(reading.double_bytes, lambda pair: pair.group().replace("\\", "_"), text)
    if reading.trigraphs:
        # The filler `\1` is dropped along with the spliced line ends.
        text = text.replace("??/", "\1\1\\").replace("??'", "\1\1^").replace("??=", "\1\1#")
    return text


class _Spliced:
    """The text with continued lines joined, and the way back to offsets in the file."""

    def __init__(self, text: str) -> None:
        self._cuts = [0]  # offsets in the joined text
        self._removed = [0]  # how much was taken out up to each cut
        pieces, done = [], 0
        for match in re.finditer(f"\1\1|{_SPLICE.pattern}", text):
            pieces.append(text[done : match.start()])
            done = match.end()
            self._cuts.append(match.start() - self._removed[-1])
            self._removed.append(done - self._cuts[-1])
        self.text = "".join([*pieces, text[done:]])

    def original(self, offset: int) -> int:
        return offset + self._removed[bisect_right(self._cuts, offset) - 1]


def _token_pattern(reading: _Reading) -> re.Pattern[str]:
    special = "|".join(filter(None, (reading.raw_strings, reading.separated_numbers, reading.c89_divisions)))
    return re.compile(
        r"(?P<newline>\r\n|\r|\n|\Z)"
        r"|(?P<comment>/\*(?s:.*?)(?:\*/|\Z)|//[^\r\n]*)"
        + (f"|(?P<special>{special})" if special else "")
        + r"""|(?P<literal>"(?:[^"\\\r\n]|\\[^\r\n])*+"|'(?:[^'\\\r\n]|\\[^\r\n])*+')"""
        r"""|(?P<open>["'][^\r\n]*)"""
        r"|(?P<hash>#|%:)"
    )


def _scan(text: str, reading: _Reading) -> _Scan:
    spliced = _Spliced(_masked(text, reading))
    joined = spliced.text
    scan = _Scan()
    directive: list[str] | None = None
    line_is_blank, line_is_closed = True, False
    done = 0
    for token in _token_pattern(reading).finditer(joined):
        kind, start = token.lastgroup, token.start()
        between = joined[done:start]
        line_is_blank = line_is_blank and not between.strip(_BLANKS)
        if directive is not None:
            directive += [between, " " if kind in ("comment", "newline") else token.group()]
        elif kind == "hash" and line_is_blank:
            directive = []
        elif not line_is_blank or kind != "comment":  # a directive may yet follow a leading comment
            scan.code.append((spliced.original(done), spliced.original(start)))
            if not line_is_closed and (kind in ("comment", "newline") or joined[start] in _BLANKS):
                scan.breaks.append(spliced.original(start))
        if kind == "newline":
            if directive is not None:
                scan.directives.append(("".join(directive).strip(), spliced.original(start)))
            directive, line_is_blank = None, True
        elif kind != "comment":
            line_is_blank = False
        scan.faults += _is_fault(token, reading)
        # These two run to the end of the line, and would take in a comment put there.
        line_is_closed = kind == "open" or (kind == "comment" and joined.startswith("//", start))
        done = token.end()
    return scan


def _is_fault(token: re.Match[str], reading: _Reading) -> bool:
    if token.lastgroup != "comment":
        return token.lastgroup == "open"
    return bool(reading.c89_divisions) if token.group().startswith("//") else not token.group().endswith("*/")


def _slots(text: str, scan: _Scan) -> set[int]:
    """The breaks, and on each continued line its last blank."""
    slots = {_before_blanks(text, offset) for offset in scan.breaks}
    for start, end in scan.code:
        if text.find("\\", start, end) >= 0 or text.find("??/", start, end) >= 0:
            for line in re.finditer(r"([^\r\n]*)(?:\\|\?\?/)[ \t\f\v]*[\r\n]", text[start:end]):
                blank = max(line.group(1).rfind(" "), line.group(1).rfind("\t"))
                if blank >= 0:
                    slots.add(_before_blanks(text, start + line.start() + blank))
    return slots


def _before_blanks(text: str, offset: int) -> int:
    """Moves back to the end of the code, but not onto a backslash, to which blanks matter."""
    start = offset
    while start and text[start - 1] in _BLANKS:
        start -= 1
    return offset if text.endswith(("\\", "??/"), 0, start) else start
