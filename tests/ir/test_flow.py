"""The graph orders, against networkx."""

import random

import networkx
import pytest

from cpa.ir.flow import components, reverse_postorder


def graphs():
    chance = random.Random(0)
    for _ in range(200):
        count = chance.randint(1, 14)
        successors = [chance.choices(range(count), k=chance.randrange(4)) for _ in range(count)]
        yield successors, networkx.DiGraph(dict(enumerate(successors)))


def test_components_come_after_all_that_they_reach():
    for successors, graph in graphs():
        found = components(successors)
        assert sorted(map(sorted, found)) == sorted(
            map(sorted, networkx.strongly_connected_components(graph))
        )
        rank = {node: position for position, component in enumerate(found) for node in component}
        assert all(rank[source] >= rank[target] for source, target in graph.edges)


def test_reverse_postorder_goes_backwards_only_around_a_cycle():
    for successors, graph in graphs():
        order = reverse_postorder(successors)
        assert sorted(order) == sorted({0} | networkx.descendants(graph, 0))
        for source, target in graph.edges(order):
            assert order.index(source) < order.index(target) or networkx.has_path(graph, target, source)


@pytest.mark.parametrize("is_ring", [False, True])
def test_a_long_chain_needs_no_recursion(is_ring):
    count = 50_000
    successors = [[node + 1] for node in range(count - 1)] + [[0] * is_ring]
    assert reverse_postorder(successors) == list(range(count))
    assert len(components(successors)) == (1 if is_ring else count)
