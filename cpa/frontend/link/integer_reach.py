"""Finds the sums of a pointer and an integer that an address, or a distance between two, can reach.

The graph of `cpa.ir.integers` is followed twice. The first pass finds the subtractions that have an address
on both sides, which makes them distances. The second follows those and the addresses to the sums.

Neither an address nor a distance between two objects means anything as a size. So they are not followed into
a node that is used as a length, or that flows into one. A node that is only counted with may still hold an
address, unless that is a guess: one that is read by a pun, or has come through a shared node. A distance that
is *certain*, since the source names two different objects, is followed everywhere.

In a large program thousands of nodes copy to one another, and hold a distance in thousands of units. So a
cycle of copies counts as one node, and nodes share what they hold.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from cpa.ir.flow import components
from cpa.ir.integers import ADDRESS, PUN, SHARED, IntegerFlow, Subtraction, Sum, Term, Terms

# By *unit*, the signed number that a source is divided by: the distances as bits, or 1 for any address.
# One that a node holds is never changed.
_Held = dict[int, int]


class Reached(NamedTuple):
    sum: Sum
    by_address: bool
    added: list[Subtraction]
    subtracted: list[Subtraction]


def reached_sums(flow: IntegerFlow, is_certain: Callable[[Subtraction], bool]) -> Iterator[Reached]:
    graph = _Graph(flow)
    # What is evidently a distance must not make the next subtraction look like one.
    evident = {each.node for each in flow.subtractions if Term(ADDRESS) in set(each.left) & set(each.right)}
    addresses = graph.addresses(evident)
    distances = [
        each
        for each in flow.subtractions
        if not each.left or all(addresses.bits(side, 1) for side in (each.left, each.right))
    ]
    addresses = graph.addresses({each.node for each in distances})
    followed = list(filter(is_certain, distances))
    certain = len(followed)
    followed += [each for each in distances if each.node not in graph.counted and not is_certain(each)]
    seeds = [(each.node, {1: 1 << number}) for number, each in enumerate(followed)]
    sure = graph.spread(dict(seeds[:certain]), set(), False)
    unsure = graph.spread(dict(seeds[certain:]), graph.counted, False)
    for each_sum in flow.sums:
        terms, stride = each_sum.integer, each_sum.stride
        if addresses.reaches(terms) or sure.reaches(terms) or unsure.reaches(terms):
            added, subtracted = (
                _chosen(sure.bits(terms, way) | unsure.bits(terms, way), followed)
                for way in (stride, -stride)
            )
            yield Reached(each_sum, bool(addresses.bits(terms, stride)), added, subtracted)


def _chosen(bits: int, distances: list[Subtraction]) -> list[Subtraction]:
    found = []
    while bits:
        found.append(distances[(bits & -bits).bit_length() - 1])
        bits &= bits - 1
    return found


def _scaled(held: _Held, times: int, over: int) -> _Held:
    """What a term holds if its node holds `held`. What is divided twice is lost."""
    if times == over == 1:
        return held
    units = held if over == 1 else held.keys() & {1, -1}
    return {unit * over // times: held[unit] for unit in units if unit * over % times == 0}


def _joined(one: _Held, other: _Held) -> _Held:
    """`one` itself, if it has all that `other` does."""
    if one is other or other.items() <= one.items():
        return one
    if one.items() <= other.items():
        return other
    more = {unit: both for unit, bits in other.items() if (both := one.get(unit, 0) | bits) != one.get(unit)}
    return one | more if more else one


class _Spread(NamedTuple):
    held: dict[str, _Held]
    is_address: bool  # and so is lost in a narrow term

    def reaches(self, terms: Terms) -> bool:
        return any(_scaled(held, term.times, term.over) for term, held in self._sources(terms))

    def bits(self, terms: Terms, unit: int) -> int:
        found = 0
        for term, held in self._sources(terms):
            source, rest = divmod(unit * term.times, term.over)
            if not rest and (term.over == 1 or abs(source) == 1):
                found |= held.get(source, 0)
        return found

    def _sources(self, terms: Terms) -> list[tuple[Term, _Held]]:
        return [
            (t, self.held[t.node])
            for t in terms
            if t.node in self.held and not (t.narrow and self.is_address)
        ]


class _Graph:
    def __init__(self, flow: IntegerFlow) -> None:
        self._users: dict[str, list[tuple[str, Term]]] = defaultdict(list)
        self._inputs: dict[str, list[str]] = defaultdict(list)
        edges = list(flow.assignments)
        for node, term in edges:
            self._inputs[node].append(term.node)
        self._lengths = self._flowing_into(flow.lengths)  # a length may well be a difference of addresses
        for node, left, right, _, _ in flow.subtractions:
            edges += [(node, term) for term in left]
            edges += [(node, term._replace(times=-term.times)) for term in right]
            self._inputs[node] += [term.node for term in left + right]
        for edge in edges:
            self._users[edge[1].node].append(edge)
        self.counted = self._flowing_into(flow.lengths | flow.counted)
        self._shared = {node for node in self._inputs if node.startswith(SHARED)}

    def _flowing_into(self, nodes: Iterable[str]) -> set[str]:
        """What one user of a shared node does with it says nothing of the others."""
        found = set()
        pending = list(nodes)
        while pending:
            node = pending.pop()
            if node not in found and not node.startswith(SHARED):
                found.add(node)
                pending += self._inputs.get(node, ())
        return found

    def addresses(self, distances: set[str]) -> _Spread:
        """Those that meet in one of the `distances` go no further."""
        known = self.spread({ADDRESS: {1: 1}}, distances | self._lengths | self._shared, True)
        return self.spread(known.held | {PUN: {1: 1}}, distances | self.counted, True)

    def spread(self, seeds: dict[str, _Held], barred: set[str], is_address: bool) -> _Spread:
        """Nothing flows into the nodes that are `barred`."""
        nodes = list(seeds)
        numbers = {node: number for number, node in enumerate(nodes)}
        edges: list[list[tuple[int, int, int]]] = []  # from each node: to which, times, over
        for source in nodes:  # grows
            edges.append([])
            for node, term in self._users.get(source, ()):
                if node not in barred and not (term.narrow and is_address):
                    if node not in numbers:
                        numbers[node] = len(nodes)
                        nodes.append(node)
                    edges[-1].append((numbers[node], term.times, term.over))
        held = _settled(edges, list(seeds.values()))
        return _Spread(dict(zip(nodes, held, strict=True)), is_address)


def _settled(edges: list[list[tuple[int, int, int]]], seeds: list[_Held]) -> list[_Held]:
    """What each node comes to hold, if the first ones start with `seeds`."""
    order = [node for cycle in components([[edge[0] for edge in out] for out in edges]) for node in cycle]
    ranks = {node: rank for rank, node in enumerate(reversed(order))}
    # A cycle of copies goes by the rank of one member, so all that leads to it is settled before it.
    for cycle in components([[to for to, times, over in out if times == over == 1] for out in edges]):
        ranks.update(dict.fromkeys(cycle, ranks[cycle[0]]))
    onward: list[set[tuple[int, int, int]]] = [set() for _ in edges]
    for node, out in enumerate(edges):
        onward[ranks[node]].update([(ranks[to], times, over) for to, times, over in out])
    held: list[_Held] = [{} for _ in edges]
    for node, seed in enumerate(seeds):
        held[ranks[node]] = _joined(held[ranks[node]], seed)
    pending = sorted({ranks[node] for node in range(len(seeds))})
    waiting = set(pending)
    while pending:
        waiting.remove(source := heappop(pending))
        for to, times, over in onward[source]:
            before = held[to]
            held[to] = _joined(before, _scaled(held[source], times, over))
            if held[to] is not before and to not in waiting:
                waiting.add(to)
                heappush(pending, to)
    return [held[ranks[node]] for node in range(len(edges))]
