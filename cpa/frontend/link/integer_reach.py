"""Finds the sums of a pointer and an integer that an address, or a distance between two, can reach.

The graph of `cpa.ir.integers` is followed twice. The first pass finds the subtractions that have an address
on both sides, which makes them distances. The second follows those and the addresses to the sums.

Neither an address nor a distance between two objects means anything as a size. So they are not followed into
a node that is used as a length, or that flows into one. A node that is only counted with may still hold an
address, unless that is a guess: one that is read by a pun, or has come through a shared node. A distance that
is *certain*, since the source names two different objects, is followed everywhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from cpa.ir.integers import ADDRESS, PUN, SHARED, IntegerFlow, Subtraction, Sum, Term, Terms

# How a node holds a source: the number that the source is divided by, with its sign, and its sort.
_Form = tuple[int, int]
_ADDRESS, _GUESSED_ADDRESS, _DISTANCE = range(3)
_Held = dict[_Form, int]  # the distances in each form, as bits; 1 for any address


class Reached(NamedTuple):
    sum: Sum
    by_address: bool
    added: list[Subtraction]
    subtracted: list[Subtraction]


def reached_sums(flow: IntegerFlow, is_certain: Callable[[Subtraction], bool]) -> Iterator[Reached]:
    graph = _Graph(flow)
    seeds: dict[str, _Held] = {ADDRESS: {(1, _ADDRESS): 1}, PUN: {(1, _GUESSED_ADDRESS): 1}}
    # What is evidently a distance must not make the next subtraction look like one.
    evident = {each.node for each in flow.subtractions if Term(ADDRESS) in set(each.left) & set(each.right)}
    held = graph.spread(seeds, evident)
    distances = [
        each
        for each in flow.subtractions
        if not each.left or all(_has_address(_total(held, side), 1) for side in (each.left, each.right))
    ]
    followed = list(filter(is_certain, distances))
    certain = (1 << len(followed)) - 1
    followed += [each for each in distances if each.node not in graph.counted and not is_certain(each)]
    seeds |= {each.node: {(1, _DISTANCE): 1 << number} for number, each in enumerate(followed)}
    held = graph.spread(seeds, {each.node for each in distances}, certain)
    for each_sum in flow.sums:
        if total := _total(held, each_sum.integer):
            stride = each_sum.stride
            added, subtracted = (
                _chosen(total.get((way, _DISTANCE), 0), followed) for way in (stride, -stride)
            )
            yield Reached(each_sum, _has_address(total, stride), added, subtracted)


def _chosen(bits: int, distances: list[Subtraction]) -> list[Subtraction]:
    found = []
    while bits:
        found.append(distances[(bits & -bits).bit_length() - 1])
        bits &= bits - 1
    return found


def _has_address(held: _Held, unit: int) -> bool:
    return (unit, _ADDRESS) in held or (unit, _GUESSED_ADDRESS) in held


def _through(held: _Held, term: Term) -> Iterator[tuple[_Form, int]]:
    """What `term` holds if its node holds `held`."""
    for (unit, sort), bits in held.items():
        if (term.narrow and sort != _DISTANCE) or (term.over > 1 and abs(unit) > 1):
            continue
        if unit * term.over % term.times == 0:
            yield (unit * term.over // term.times, sort), bits


def _total(held: dict[str, _Held], terms: Terms) -> _Held:
    total: _Held = {}
    for term in terms:
        if term.node in held:
            for form, bits in _through(held[term.node], term):
                total[form] = total.get(form, 0) | bits
    return total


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

    def spread(self, seeds: dict[str, _Held], distances: set[str], certain: int = 0) -> dict[str, _Held]:
        """The addresses that meet in one of the `distances` go no further. `certain` has a bit for each."""
        held = {node: dict(forms) for node, forms in seeds.items()}
        pending = {node: dict(forms) for node, forms in seeds.items()}
        while pending:
            wave, pending = pending, {}
            for source, fresh in wave.items():
                for node, term in self._users.get(source, ()):
                    for (unit, sort), bits in _through(fresh, term):
                        if sort == _ADDRESS and node.startswith(SHARED):
                            sort = _GUESSED_ADDRESS
                        if node in (self._lengths if sort == _ADDRESS else self.counted):
                            bits &= certain if sort == _DISTANCE else 0
                        if not bits or (sort != _DISTANCE and node in distances):
                            continue
                        forms = held.setdefault(node, {})
                        if new := bits & ~forms.get((unit, sort), 0):
                            forms[unit, sort] = forms.get((unit, sort), 0) | new
                            later = pending.setdefault(node, {})
                            later[unit, sort] = later.get((unit, sort), 0) | new
        return held
