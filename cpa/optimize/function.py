"""Runs the passes over one function, in their order."""

from __future__ import annotations

from cpa.frontend.syntax import SyntaxTree
from cpa.optimize import placement, reuse
from cpa.optimize.explain import Explainer
from cpa.optimize.facts import Facts
from cpa.optimize.graph import Graph
from cpa.optimize.kills import Kills
from cpa.optimize.passes import PRE, PROMOTE, RLE
from cpa.optimize.promotion import Promotions, promote
from cpa.optimize.remarks import Remark


def run_passes(
    graph: Graph, facts: Facts, passes: frozenset[str], tree: SyntaxTree, name: str
) -> list[Remark]:
    """Leaves the decisions in the graph's events, for the printer."""
    if not any(path.cacheable for path in graph.paths.values()):
        return []
    kills = Kills(graph, facts.regions)
    promotions = promote(graph, kills, facts) if PROMOTE in passes else Promotions()
    reuse.choose_definitions(graph, kills, passes)
    placement.preload(graph, promotions.preloads)
    placement.place_loads(graph, anywhere=PRE in passes, before_loops=RLE in passes)
    reuse.find_redundant(graph)
    reuse.find_saves(graph)
    return list(Explainer(graph, kills, tree, name, passes).remarks(promotions.refusals))
