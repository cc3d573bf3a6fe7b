"""A parsed translation unit."""

from __future__ import annotations

from collections.abc import Collection

from pycparser import c_ast

from cpa.frontend.preprocessed import Preprocessed
from cpa.ir.ops import Position


class SyntaxTree:
    """The declarations of one unit, and where each node stands in the user's files."""

    items: list[c_ast.Node]  # Decl, Typedef, FuncDef, StaticAssert, Pragma, Asm, in source order
    skipped: list[tuple[Position, str]]  # declarations in system headers that did not parse, and why

    def position(self, node: c_ast.Node) -> Position:
        """Where the node stands in the file that the user wrote."""
        raise NotImplementedError

    def in_system_header(self, node: c_ast.Node) -> bool:
        """Whether the node is in a system header. A macro used in user code is user code."""
        raise NotImplementedError


def parse(
    source: Preprocessed, *, keep_unused: bool = False, wanted: Collection[str] | None = None
) -> SyntaxTree:
    """Parse a unit, or raise InputError.

    What a header declares and the unit never names, directly or through other declarations, is left
    out unless `keep_unused` is set. With `wanted`, the same goes for the functions of the main file:
    only those named, and what they name in turn, are parsed.
    """
    raise NotImplementedError
