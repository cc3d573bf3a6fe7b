"""Finds the statement around a line of the user's source.

The compiler places an access at one of its operators or at the call it is an argument of, and a
report at its first token. Both lie in the same statement, and that is all that can be relied on.
This reads the text as it was written, with a scanner of its own.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterable
from typing import NamedTuple

from cpa.check.passages import Passage

_TOKEN = re.compile(
    r"""(?P<skipped> /\*.*?\*/ | //[^\n]* | ^[ \t]*\#(?:\\\r?\n | /\*.*?\*/ | [^\n])* )
    | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*' | [\w$]+ | -> | \+\+ | -- | (?:<<|>>|[-+*/%&|^<>=!])= | \S""",
    re.S | re.M | re.X,
)
_UNKNOWN_TEXT_REACH = 3  # lines to either side, where the source cannot be read


class Token(NamedTuple):
    line: int
    column: int
    text: str


def words_of(text: str) -> list[str]:
    return [match[0] for match in _TOKEN.finditer(text) if not match["skipped"]]


def is_assignment(word: str) -> bool:
    return word in ("++", "--") or (word.endswith("=") and word not in ("==", "!=", "<=", ">="))


class SourceFile:
    def __init__(self, passages: Iterable[Passage]) -> None:
        scanned = list(map(_tokens, passages))
        self.tokens = sorted({token for tokens in scanned for token in tokens})
        self._spans = _joined(span for tokens in scanned for span in _statement_spans(tokens))

    def lines_around(self, line: int) -> range:
        """The lines of the statement on a line. Statements that share a line count as one."""
        if not self.tokens:
            return range(line - _UNKNOWN_TEXT_REACH, line + _UNKNOWN_TEXT_REACH + 1)
        index = bisect.bisect_right(self._spans, line, key=lambda span: span.start) - 1
        return self._spans[index] if index >= 0 and line in self._spans[index] else range(line, line + 1)

    def words_on(self, lines: range) -> set[str]:
        first, last = (bisect.bisect_left(self.tokens, (line,)) for line in (lines.start, lines.stop))
        return {token.text for token in self.tokens[first:last]}

    def operator_of(self, line: int, column: int, expr: str, is_store: bool) -> tuple[int, int] | None:
        """Where gcc places the access `expr` that starts here, or None if a macro spells it."""
        start = bisect.bisect_left(self.tokens, (line, column))
        words = words_of(expr)
        end = start + len(words)
        if not words or [token.text for token in self.tokens[start:end]] != words:
            return None
        index = self._assignment_to(start, end) if is_store else start + _outermost_operator(words)
        return self.tokens[index][:2]

    def _assignment_to(self, start: int, end: int) -> int:
        tokens = self.tokens
        while start and end < len(tokens) - 1 and (tokens[start - 1].text, tokens[end].text) == ("(", ")"):
            start, end = start - 1, end + 1
        return end if end < len(tokens) and is_assignment(tokens[end].text) else max(start - 1, 0)


def _outermost_operator(words: list[str]) -> int:
    if words[0] == "*":
        return 0
    depth = 0
    for index in reversed(range(len(words))):
        depth += (words[index] in (")", "]")) - (words[index] in ("(", "["))
        if not depth and words[index] in ("[", "->", "."):
            return index
    return 0


def _tokens(passage: Passage) -> list[Token]:
    text, shift = passage.text, passage.first_line - 1
    line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
    tokens = []
    for match in _TOKEN.finditer(text):
        if not match["skipped"]:
            line = bisect.bisect_right(line_starts, match.start())
            tokens.append(Token(line + shift, match.start() - line_starts[line - 1] + 1, match[0]))
    return tokens


def _joined(spans: Iterable[range]) -> list[range]:
    """In order, with those that share a line made one."""
    joined: list[range] = []
    for span in sorted(spans, key=lambda span: span.start):
        if joined and span.start in joined[-1]:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, span.stop))
        else:
            joined.append(span)
    return joined


def _statement_spans(tokens: list[Token]) -> list[range]:
    """Cuts at each semicolon and block brace that is outside all parentheses and initializers."""
    spans: list[range] = []
    openers: list[int] = []
    first = 0
    cast_end = None
    for index, (line, column, text) in enumerate(tokens):
        first = first or line
        before = tokens[index - 1].text if index else ""
        if text == "}" and column == 1:
            openers.clear()  # the branches of an #if may have left one open
        if text == "(" or (text == "{" and (openers or before == "=" or cast_end == index - 1)):
            openers.append(index)
        elif text in ")}" and openers:
            opener = openers.pop()
            word = tokens[opener - 1].text
            if text == ")" and (word == "return" or not (word.isidentifier() or word == ")")):
                cast_end = index
        elif text in ";{}" and not openers:
            spans.append(range(first, line + 1))
            first = 0
    return [*spans, range(first, tokens[-1].line + 1)] if first else spans
