"""From preprocessed GNU C to a syntax tree, and back. Start with `nodes`, which describes the tree.

`lexer` makes tokens. `cursor` is the lowest layer of the parser and names the others; `file_scope` drives
it, and keeps `summaries` of headers. `positions` and `alignment` lead from a token back to the user's file.
`printer` writes C again.
"""

from cpa.frontend.syntax.expression_printer import expression_text
from cpa.frontend.syntax.tree import SyntaxTree, parse, parse_expression

__all__ = ["SyntaxTree", "expression_text", "parse", "parse_expression"]
