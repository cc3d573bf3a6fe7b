"""Parses a translation unit, or one expression, and answers where its nodes stand."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator

from pycparser import c_ast

from cpa.errors import InputError, LimitError, UsageError
from cpa.frontend.syntax.cursor import NESTING_LIMIT, SyntaxFault, TooDeep
from cpa.frontend.syntax.file_scope import FileScope
from cpa.frontend.syntax.keywords import BUILTIN_TYPEDEFS, Dialect, dialect_of
from cpa.frontend.syntax.lexer import Tokens
from cpa.frontend.syntax.positions import Positions
from cpa.frontend.syntax.statements import Parser
from cpa.frontend.syntax.summaries import SHARED_SHIFT
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.ir.ops import Position

_TOO_DEEP = f"the code is nested too deeply; the limit is {NESTING_LIMIT} levels"
# By first word: a macro that is defined when the compiler obeys the pragma, and what ignoring it costs.
_PRAGMAS_THAT_MATTER = {
    "acc": ("_OPENACC", "parallel code is analysed as if one thread ran it"),
    "ms_struct": ("__clang__", "bit-fields may be laid out wrongly"),
    "options": ("__clang__", "structs may be laid out wrongly"),
}


class SyntaxTree:
    """The declarations of one unit, and where each node stands in the user's files."""

    def __init__(
        self, source: Preprocessed, keep_unused: bool, wanted: Collection[str] | None, shares_nodes: bool
    ) -> None:
        self._tokens = Tokens(source.text, dialect_of(source.macros, source.flags))
        self._positions = Positions(source, self._tokens)
        scope = FileScope(self._tokens, keep_unused, wanted, shares_nodes)
        try:
            entries = scope.read()
        except SyntaxFault as fault:
            raise InputError(f"syntax error: {fault.message}", *self._positions.of(fault.at)[:2]) from None
        except (TooDeep, RecursionError):
            raise LimitError(_TOO_DEEP, *self._positions.of(scope.parser.at)[:2]) from None
        self._shared_starts = scope.shared_starts
        self._starts = [entry.start for entry in entries]
        self._ends = [entry.end for entry in entries]

        # Decl, Typedef, FuncDef, StaticAssert, Pragma and Asm nodes, in source order.
        self.items: list[c_ast.Node] = [item for entry in entries for item in entry.items or ()]
        # The declarations in system headers that did not parse, and why.
        self.skipped = [(self._positions.of(fault.at), fault.message) for fault in scope.skipped]
        # The first of each kind of pragma that changes what the program does, and is not in the tree.
        self.ignored_pragmas = list(self._ignored_pragmas(source))
        self.typedef_names = scope.typedef_names  # at the end of the file, used or not
        self.text = self._tokens.text  # the preprocessed text, with any comments blanked
        self.token_texts = self._tokens.texts  # `node.coord` indexes these

    def position(self, node: c_ast.Node) -> Position:
        """Where the node stands in the file that the user wrote."""
        return self._positions.of(self._index(node))

    def line(self, node: c_ast.Node) -> tuple[str, int]:
        """The file and the line of that position."""
        return self._positions.line_of(self._index(node))

    def in_system_header(self, node: c_ast.Node) -> bool:
        """Whether the node is in a system header. A macro used in user code is user code."""
        return self._tokens.marker_of(self._index(node)).system

    def span(self, node: c_ast.Node) -> tuple[int, int]:
        """The slice of `text` that is the whole file-scope declaration or definition around the node."""
        return self._tokens.span(*self._tokens_around(node))

    def body_span(self, function: c_ast.FuncDef) -> tuple[int, int]:
        """The slice of `text` from `{` to `}` of a file-scope function whose body was read."""
        return self._tokens.span(self._index(function.body), self._tokens_around(function)[1])

    def marked_line(self, node: c_ast.Node) -> tuple[str, int]:
        """The node's file as the line markers name it, and its line."""
        return self._tokens.line_of(self._index(node))

    def end_line(self, node: c_ast.Node) -> int:
        """The line on which the file-scope declaration or definition around the node ends."""
        return self._tokens.line_of(self._tokens_around(node)[1] - 1)[1]

    def release(self) -> None:
        """Frees the nodes and tokens now, though a cycle may still lead to the tree. It is useless after."""
        self.items.clear()
        self._tokens.release()
        self._positions.columns.clear()
        self._positions.lines.clear()

    def _index(self, node: c_ast.Node) -> int:
        coord: int = node.coord or 0
        number = coord >> SHARED_SHIFT
        return self._shared_starts[number] + coord - (number << SHARED_SHIFT) if number else coord

    def _tokens_around(self, node: c_ast.Node) -> tuple[int, int]:
        entry = bisect_right(self._starts, self._index(node)) - 1
        return self._starts[entry], self._ends[entry]

    def _ignored_pragmas(self, source: Preprocessed) -> Iterator[tuple[Position, str]]:
        for word, (name, line) in self._tokens.dropped_pragmas.items():
            macro, consequence = _PRAGMAS_THAT_MATTER.get(word, ("", ""))
            if macro in source.macros:
                at = Position(source.path_of(name) if name else source.file, line, 1)
                yield at, f"'#pragma {word}' is ignored, so {consequence}"


def parse(
    source: Preprocessed,
    *,
    keep_unused: bool = False,
    wanted: Collection[str] | None = None,
    shares_nodes: bool = False,
) -> SyntaxTree:
    """Parse a unit, or raise InputError.

    What a header declares and the unit never names, directly or through other declarations, is left
    out unless `keep_unused` is set. With `wanted`, the same goes for the functions of the main file:
    only those named, and what they name in turn, are parsed. With `shares_nodes`, the nodes of a header
    may be those of other trees: they must not be changed, and only the tree's methods can read their `coord`.
    """
    return SyntaxTree(source, keep_unused, wanted, shares_nodes)


def parse_expression(text: str, typedef_names: Iterable[str] = ()) -> c_ast.Node:
    """Parse an expression that the user typed, or raise UsageError. Its nodes have no positions."""
    parser = Parser(Tokens(text, Dialect()), BUILTIN_TYPEDEFS.union(typedef_names))
    try:
        return parser.parse_whole_expression()
    except SyntaxFault as fault:
        raise UsageError(f"cannot read the expression {text!r}: {fault.message}") from None
    except (TooDeep, RecursionError):
        raise UsageError(_TOO_DEEP) from None
