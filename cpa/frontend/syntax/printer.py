"""Turns syntax trees back into C."""

from pycparser import c_ast


def expression_text(node: c_ast.Node) -> str:
    """An expression on one line, for reports. A very long one is cut."""
    raise NotImplementedError
