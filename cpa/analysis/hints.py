"""Names the functions worth passing to --allocator, where one heap name swallows much of a program.

Such a function hands the block on to its caller, and its callers take it for several different types.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from cpa.analysis.instances import Instance
from cpa.analysis.regions import Regions
from cpa.analysis.solver import Solution
from cpa.analysis.template import CallPoint, Template
from cpa.ir.ops import Call
from cpa.ir.shape import Shape
from cpa.report.model import Report

_LARGE_SHARE = 0.25  # of the accesses
_FEWEST_ACCESSES = 50
_MOST_OBJECTS = 3
_MOST_FUNCTIONS = 6

Callers = dict[Instance, list[tuple[Instance, CallPoint]]]


def allocator_hints(solution: Solution, regions: Regions, report: Report) -> list[dict[str, Any]]:
    total = report.stats["accesses"]
    crowded = {name: uses for name, uses in _heap_uses(report).items() if uses >= _LARGE_SHARE * total}
    if total < _FEWEST_ACCESSES or not crowded:
        return []
    callers: Callers = defaultdict(list)
    makers: dict[str, list[Instance]] = defaultdict(list)
    locations = regions.locations
    for instance in solution.reached:
        for call in instance.template.calls:
            for target in solution.targets.get(instance.base + call.node, ()):
                callers[target].append((instance, call))
        for _, block in instance.seeds:
            owner = locations.object_of[locations.members(block)[0]]
            if locations.objects[owner].kind == "heap":
                makers[regions.object_name(owner)].append(instance)
    hints: list[dict[str, Any]] = []
    declared = solution.instances.heap.allocators | solution.instances.heap.wrappers
    for name in sorted(crowded, key=lambda name: (-crowded[name], name)):
        symbols = [symbol for symbol in _generic_allocators(makers[name], callers) if symbol not in declared]
        functions = [regions.symbol_names[symbol] for symbol in symbols[:_MOST_FUNCTIONS]]
        if functions and all(functions != hint["functions"] for hint in hints):
            hints.append({"object": name, "share": round(crowded[name] / total, 2), "functions": functions})
        if len(hints) == _MOST_OBJECTS:
            break
    return hints


def _heap_uses(report: Report) -> Counter[str]:
    heap = {index: region.object for index, region in enumerate(report.regions) if region.kind == "heap"}
    uses: Counter[str] = Counter()
    for targets, count in Counter(access.targets for access in report.accesses).items():
        for name in {heap[region] for region in heap.keys() & report.sets[targets]}:
            uses[name] += count
    return uses


def _generic_allocators(makers: list[Instance], callers: Callers) -> list[str]:
    """By the number of types that their callers ask for, the most first."""
    types: dict[str, set[tuple[object, ...]]] = defaultdict(set)
    pending, seen = list(makers), set(makers)
    while pending:
        instance = pending.pop()
        for caller, call in callers[instance]:
            for site_caller, site in callers[caller] if caller.is_dispatch else [(caller, call)]:
                shape = _requested_type(site.op)
                if shape is not None and not instance.function.library:
                    types[instance.function.symbol].add((shape.size, *(each.name for each in shape.members)))
                if site_caller not in seen and _hands_on(site_caller.template, site.result):
                    seen.add(site_caller)
                    pending.append(site_caller)
    generic = [symbol for symbol, found in types.items() if len(found) > 1]
    return sorted(generic, key=lambda symbol: (-len(types[symbol]), symbol))


def _requested_type(call: Call) -> Shape | None:
    """The type whose size a call passes. A getter's results are cast too, but it is told no size."""
    shape = call.result_shape
    is_sized = shape is not None and any(argument.constant == shape.size for argument in call.arguments)
    return call.element or (shape if is_sized else None)


def _hands_on(template: Template, node: int) -> bool:
    """Whether a function returns a node's value, perhaps by way of another call that checks it."""
    returned = template.returned()
    return node in returned or any(
        c.result in returned and c.arguments == (node,) for c in template.calls if node
    )
