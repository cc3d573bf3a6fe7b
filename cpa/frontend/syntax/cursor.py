"""The bottom layer of the parser: where it is in the tokens, and which names are types there.

The parser descends recursively, and is built in layers: `cursor`, `expressions`, `attributes`,
`declarations`, `statements`. Its productions read `self.texts[self.at]` directly. Only those for loops,
`_Generic`, `_Alignas`, `_BitInt` and `_Static_assert` are inherited from pycparser's `CParser`. They see
our tokens through the last methods here, and call back the productions that are named `_parse_...`.
No production backtracks, apart from the arguments of an attribute.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, NoReturn

from pycparser.c_parser import CParser

from cpa.frontend.syntax.keywords import SPECIFIERS
from cpa.frontend.syntax.lexer import END, Tokens

NESTING_LIMIT = 1000

# pycparser's names for the tokens that the inherited productions ask about.
_SPELLING_OF_KIND = {
    "LPAREN": "(",
    "RPAREN": ")",
    "COMMA": ",",
    "COLON": ":",
    "SEMI": ";",
    **{word.upper(): word for word in ("while", "do", "for", "default")},
    **{word.upper(): word for word in ("_Generic", "_Alignas", "_BitInt", "_Static_assert")},
}
_KIND_OF_SPELLING = {spelling: kind for kind, spelling in _SPELLING_OF_KIND.items()}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class SyntaxFault(Exception):
    """The tokens are not C, as of the token at index `at`."""

    def __init__(self, message: str, at: int) -> None:
        super().__init__(message)
        self.message = message
        self.at = at


class TooDeep(Exception):
    """The nesting limit is passed. Unlike a SyntaxFault, nothing recovers from it."""


class _Token(NamedTuple):
    """A token as pycparser's productions want it."""

    type: str
    value: str
    at: int


class Cursor(CParser):
    def __init__(self, tokens: Tokens, typedefs: Iterable[str]) -> None:
        # CParser.__init__ only sets up the lexer and the scopes, which this class replaces.
        self._dialect = "c23"
        self.c23 = tokens.dialect.c23
        self.texts = tokens.texts
        self.names = tokens.names
        self.at = 0
        self.depth = 0
        self.typedefs = set(typedefs)  # the names that are types here
        self.toggled: list[str] = []  # the names that joined or left `typedefs`, to undo at a scope's end
        self.scope_starts: list[int] = []

    def take(self, token: str) -> bool:
        """Step over the next token if it is this one."""
        if self.texts[self.at] == token:
            self.at += 1
            return True
        return False

    def need(self, token: str) -> None:
        if self.texts[self.at] != token:
            self.expected(f"'{token}'")
        self.at += 1

    def need_name(self) -> str:
        name = self.texts[self.at]
        if name not in self.names:
            self.expected("a name")
        self.at += 1
        return name

    def expected(self, what: str) -> NoReturn:
        token = self.texts[self.at]
        if token == END:
            raise SyntaxFault(f"expected {what} at the end of the input", self.at)
        shown = token[:40] if token.isprintable() else ascii(token[:40])[1:-1]
        # A missing semicolon belongs to the line that lacks it.
        at = self.at - 1 if what == "';'" and self.at else self.at
        raise SyntaxFault(f"expected {what} before '{shown}'", at)

    def after_brackets(self, at: int) -> int:
        """The index after the bracket that closes the one at `at`."""
        texts = self.texts
        opening = texts[at]
        closing = _CLOSING[opening]
        start, unclosed = at + 1, 1
        try:
            while unclosed:
                end = texts.index(closing, start)
                unclosed += texts[start:end].count(opening) - 1
                start = end + 1
        except ValueError:
            raise SyntaxFault(f"'{opening}' is never closed", at) from None
        return start

    def descend(self) -> None:
        """Count a level of nesting. The caller takes it off `depth` again."""
        self.depth += 1
        if self.depth > NESTING_LIMIT:
            raise TooDeep

    def declare(self, name: str, is_typedef: bool) -> None:
        if (name in self.typedefs) != is_typedef:
            self.typedefs ^= {name}
            self.toggled.append(name)

    def forget_since(self, count: int) -> None:
        """Undo the declarations made since `toggled` had this length."""
        while len(self.toggled) > count:
            self.typedefs ^= {self.toggled.pop()}

    def _push_scope(self) -> None:
        self.scope_starts.append(len(self.toggled))

    def _pop_scope(self) -> None:
        self.forget_since(self.scope_starts.pop())

    def starts_type(self, at: int) -> bool:
        token = self.texts[at]
        return token in SPECIFIERS or token in self.typedefs

    def _starts_declaration(self, tok: Any = None) -> bool:
        return self.starts_type(self.at) or self.texts[self.at] == self.texts[self.at + 1] == "["

    def _starts_expression(self, tok: Any = None) -> bool:
        return self.texts[self.at] not in (";", ")")

    def _peek(self, k: int = 1) -> Any:
        at = self.at + k - 1
        return _Token(self._peek_type(k), self.texts[at], at)

    def _peek_type(self, k: int = 1) -> str:
        return _KIND_OF_SPELLING.get(self.texts[self.at + k - 1], "")

    def _advance(self) -> Any:
        token = self._peek()
        self.at += 1
        return token

    def _accept(self, token_type: str) -> Any:
        return self._advance() if self.texts[self.at] == _SPELLING_OF_KIND[token_type] else None

    def _expect(self, token_type: str) -> Any:
        spelling = _SPELLING_OF_KIND[token_type]
        self.need(spelling)
        return _Token(token_type, spelling, self.at - 1)

    def _tok_coord(self, tok: Any) -> Any:
        return tok.at

    def _parse_error(self, msg: str, coord: Any) -> NoReturn:
        raise SyntaxFault(msg, self.at)
