"""Orders on control-flow and call graphs, without recursion and without importing networkx."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def reverse_postorder(successors: Sequence[Iterable[int]], roots: Iterable[int] = (0,)) -> list[int]:
    """The nodes that `roots` reach, each before its successors except along back edges."""
    seen = bytearray(len(successors))
    order: list[int] = []
    for root in roots:
        if seen[root]:
            continue
        seen[root] = 1
        stack = [(root, iter(successors[root]))]
        while stack:
            node, pending = stack[-1]
            for following in pending:
                if not seen[following]:
                    seen[following] = 1
                    stack.append((following, iter(successors[following])))
                    break
            else:
                order.append(node)
                stack.pop()
    order.reverse()
    return order


def components(successors: Sequence[Iterable[int]]) -> list[list[int]]:
    """The strongly connected components, each after all that it reaches (Tarjan).

    Within one, a node comes before the node from which it was first reached.
    """
    count = len(successors)
    number = [0] * count
    low = [0] * count
    finished = count + 1
    waiting: list[int] = []
    found: list[list[int]] = []
    clock = 0
    for root in range(count):
        if number[root]:
            continue
        clock += 1
        number[root] = low[root] = clock
        stack = [(root, iter(successors[root]), len(waiting))]
        while stack:
            node, pending, mark = stack[-1]
            for following in pending:
                if not number[following]:
                    clock += 1
                    number[following] = low[following] = clock
                    stack.append((following, iter(successors[following]), len(waiting)))
                    break
                if low[following] < low[node]:
                    low[node] = low[following]
            else:
                stack.pop()
                waiting.append(node)
                if low[node] == number[node]:
                    component = waiting[mark:]
                    del waiting[mark:]
                    for member in component:
                        low[member] = finished
                    found.append(component)
                elif low[node] < low[stack[-1][0]]:
                    low[stack[-1][0]] = low[node]
    return found
