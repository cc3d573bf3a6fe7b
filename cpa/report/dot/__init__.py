"""The graphs as pictures for Graphviz. Start with `writer`; `sketch` cuts the points-to graph down for it."""

from cpa.report.dot.writer import GRAPHS, render_dot

__all__ = ["GRAPHS", "render_dot"]
