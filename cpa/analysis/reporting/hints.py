"""Names the functions worth passing to --allocator, where one heap name swallows much of a program.

Such a function returns the block, and its callers pass it the sizes of several different types.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.reporting.regions import Regions
from cpa.ir.ops import Call
from cpa.ir.shape import Shape
from cpa.report.model import Report

_LARGE_SHARE = 0.25  # of the accesses
_FEWEST_ACCESSES = 50
_MOST_OBJECTS = 3
_MOST_FUNCTIONS = 6


def allocator_hints(solution: Solution, regions: Regions, report: Report) -> list[dict[str, Any]]:
    total = report.stats["accesses"]
    crowded = {name: uses for name, uses in _heap_uses(report).items() if uses >= _LARGE_SHARE * total}
    if total < _FEWEST_ACCESSES or not crowded:
        return []
    instances_of, locations = solution.by_function(), regions.locations
    file_of = {region.object: region.file for region in report.regions}
    functions: dict[str, list[str]] = defaultdict(list)
    for symbol in _generic_allocators(solution):
        instances = instances_of[symbol]
        results = locations.occurring({solution.values[i.base + i.template.result] for i in instances})
        returned = {
            regions.object_name(locations.object_of(location)) for location in results
        } & crowded.keys()
        # Other blocks get mixed into its result, so one that it surely makes, or a neighbour, comes first.
        made, at = _made_by(instances, solution, regions), instances[0].function.at
        ranks = [
            (name not in made, at is None or file_of[name] != at.file, -crowded[name], name)
            for name in returned
        ]
        if ranks:
            functions[min(ranks)[-1]].append(regions.symbol_names[symbol])
    return [
        {"object": name, "share": round(crowded[name] / total, 2), "functions": names[:_MOST_FUNCTIONS]}
        for name, names in list(functions.items())[:_MOST_OBJECTS]
    ]


def _made_by(instances: list[Instance], solution: Solution, regions: Regions) -> set[str]:
    """The objects that some instances make, themselves or through direct calls."""
    seen, pending = set(instances), instances.copy()
    while pending:
        caller = pending.pop()
        for call in caller.template.calls:
            callees = set(solution.targets.get(caller.base + call.node, ()) if call.callee else ()) - seen
            seen |= callees
            pending += callees
    locations = regions.locations
    blocks = locations.occurring({block for instance in seen for _, block in instance.seeds})
    return {regions.object_name(locations.object_of(block)) for block in blocks}


def _heap_uses(report: Report) -> Counter[str]:
    heap = {index: region.object for index, region in enumerate(report.regions) if region.kind == "heap"}
    uses: Counter[str] = Counter()
    for targets, count in Counter(access.targets for access in report.accesses).items():
        for name in {heap[region] for region in heap.keys() & report.sets[targets]}:
            uses[name] += count
    return uses


def _generic_allocators(solution: Solution) -> list[str]:
    """Those not yet treated as allocators, by the number of types that they are asked for, the most first."""
    heap, locations = solution.instances.heap, solution.instances.locations
    types: dict[str, set[tuple[object, ...]]] = defaultdict(set)
    for caller, *_ in solution.by_function().values():
        for call in caller.template.calls:
            shape = _requested_type(call.op)
            if shape is None:
                continue
            reached = locations.members(solution.values[caller.base + call.node])
            for symbol in [call.callee] if call.callee else [locations.objects[f].symbol for f in reached]:
                callee = solution.instances.body_of(symbol)
                if not callee.library and len(callee.parameters) == len(call.arguments):
                    types[symbol].add((shape.size, *(member.name for member in shape.members)))
    generic = {symbol for symbol, found in types.items() if len(found) > 1} - heap.allocators - heap.wrappers
    return sorted(generic, key=lambda symbol: (-len(types[symbol]), symbol))


def _requested_type(call: Call) -> Shape | None:
    """The type whose size a call passes, if it takes a pointer back."""
    shape = call.result_shape
    if shape is None or call.element is not None:
        return shape and call.element
    return shape if any(argument.constant == shape.size for argument in call.arguments) else None
