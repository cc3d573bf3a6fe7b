"""Names the functions worth passing to --allocator, where one heap name swallows much of a program.

Such a function returns the block, and its callers pass it the sizes of several different types.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from cpa.analysis.regions import Regions
from cpa.analysis.solver import Solution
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
    returned: dict[str, set[str]] = {}
    for symbol in _generic_allocators(solution):
        results = locations.occurring(
            {solution.values[i.base + i.template.result] for i in instances_of[symbol]}
        )
        returned[regions.symbol_names[symbol]] = {
            regions.object_name(locations.object_of[r]) for r in results
        }
    hints: list[dict[str, Any]] = []
    # Blocks that are mixed with the allocator's have the same share, so its own file breaks the tie.
    home = next(
        (function.file for function in report.functions if function.name == next(iter(returned), "")), ""
    )
    is_home = {region.object for region in report.regions if region.file == home}
    for name in sorted(
        crowded, key=lambda name: (-round(crowded[name] / total, 1), name not in is_home, name)
    ):
        functions = [function for function, objects in returned.items() if name in objects][:_MOST_FUNCTIONS]
        if functions and len(hints) < _MOST_OBJECTS:
            hints.append({"object": name, "share": round(crowded[name] / total, 2), "functions": functions})
            returned = {function: objects for function, objects in returned.items() if name not in objects}
    return hints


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
