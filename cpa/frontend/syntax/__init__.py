"""From preprocessed GNU C to a syntax tree, and back. Start with `nodes`, which describes the tree."""

from cpa.frontend.syntax.printer import expression_text
from cpa.frontend.syntax.tree import SyntaxTree, parse

__all__ = ["SyntaxTree", "expression_text", "parse"]
