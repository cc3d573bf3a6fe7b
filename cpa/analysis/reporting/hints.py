"""Says where `--heap large` or `--allocator` would split a heap name that swallows much of a program.

A hint is given only if the split would part accesses that conflict now. Typed cells already part those of
different members, so a member gains only if several of the new names would have it. The gain assumes that the
accesses to a member spread evenly over those names.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from cpa.analysis.config import Config
from cpa.analysis.heap.allocators import Allocators, find_allocators
from cpa.analysis.heap.suspects import suspects
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.layout import innermost_element
from cpa.analysis.reporting.regions import Regions
from cpa.ir.program import Program
from cpa.ir.shape import Shape
from cpa.report.model import AccessSite

_LARGE_SHARE = 0.25  # of the accesses
_FEWEST_ACCESSES = 50
_SMALLEST_GAIN = 0.1  # of the conflicts
_MOST_OBJECTS = 3
_MOST_FUNCTIONS = 6
_LARGEST_SEARCH = 10_000  # functions. Among more, finding the allocators may take longer than the analysis.


class _Client(NamedTuple):
    """A call that would get a heap name of its own."""

    callee: str
    shape: Shape | None


def is_past_hints(config: Config, program: Program) -> bool:
    """Whether the budget leaves the hints out."""
    return config.budget and config.heap != "large" and len(program.functions) > _LARGEST_SEARCH


def allocator_hints(
    config: Config, solution: Solution, regions: Regions, accesses: list[AccessSite]
) -> list[dict[str, Any]]:
    """The sets of `accesses` are those of `regions`."""
    if solution.instances.mixture.objects:  # new names would only join it
        return []
    if is_past_hints(config, regions.locations.program):
        return []
    by_set = Counter(access.targets for access in accesses if access.targets)
    by_object: Counter[int] = Counter()
    by_region: Counter[int] = Counter()
    heap = regions.table.of({n for n, region in enumerate(regions.regions) if region.kind == "heap"})
    for targets, count in by_set.items():
        members = regions.table.members(regions.table.intersection(targets, heap))
        by_object.update(dict.fromkeys(set(map(regions.owners.__getitem__, members)), count))
    total = by_set.total()
    crowded = [owner for owner, uses in by_object.items() if uses >= _LARGE_SHARE * total]
    if total < _FEWEST_ACCESSES or not crowded:
        return []
    program, now = regions.locations.program, solution.instances.heap.found
    large = now if config.heap == "large" else find_allocators(program, replace(config, heap="large"))
    doubtful = suspects(program, large)
    clients = _clients(solution, regions, (large.wrappers | doubtful) - now.wrappers - now.named, large)
    if not any(clients[owner] for owner in crowded):
        return []
    # An access that may touch many regions counts for a part of each, so that it is counted once in all.
    for targets, count in by_set.items():
        members = regions.table.members(targets)
        by_region.update(dict.fromkeys(members, count / len(members) ** 0.5))
    conflicts = sum(uses**2 for uses in by_region.values())
    hints: list[dict[str, Any]] = []
    for owner in crowded:
        own = {region: uses for region, uses in by_region.items() if regions.owners[region] == owner}
        gain = sum(_parted(regions, own, clients[owner])) / conflicts
        if gain >= _SMALLEST_GAIN:
            callees = [symbol for symbol, _ in Counter(each.callee for each in clients[owner]).most_common()]
            named, found = (
                [regions.symbol_names[each] for each in callees if (each in doubtful) == wanted]
                for wanted in (True, False)
            )
            hints.append(
                {
                    "object": regions.object_name(owner),
                    "share": round(by_object[owner] / total, 2),
                    "functions": named[:_MOST_FUNCTIONS],
                    "found": found[:_MOST_FUNCTIONS],
                    "names": len(clients[owner]),
                    "gain": round(gain, 2),
                }
            )
    return sorted(hints, key=lambda hint: (-hint["gain"], hint["object"]))[:_MOST_OBJECTS]


def _clients(
    solution: Solution, regions: Regions, allocators: set[str], large: Allocators
) -> dict[int, list[_Client]]:
    """By the object that they get now: the calls of some functions from outside all wrappers."""
    locations = regions.locations
    clients: dict[int, list[_Client]] = defaultdict(list)
    for symbol, (caller, *_) in sorted(solution.by_function().items()):
        if caller.function.library or symbol in large.wrappers or symbol in allocators:
            continue
        for call in caller.template.calls:
            reached = locations.members(solution.values[caller.base + call.node])
            callees = [call.callee] if call.callee else [locations.made(each).symbol for each in reached]
            callee = min(allocators.intersection(callees), default=None)
            if callee is not None and call.result:
                results = locations.members(solution.values[caller.base + call.result])
                for owner in set(map(locations.object_of, results)):
                    clients[owner].append(_Client(callee, call.op.result_shape or call.op.element))
    return clients


def _parted(regions: Regions, uses: dict[int, int], clients: list[_Client]) -> Iterator[float]:
    """For each region of one object, how many of its conflicts would go."""
    cells = regions.locations.cells
    holders: Counter[int] = Counter()
    for client in clients:
        holders.update(
            {leaf.label.cell for leaf in cells.leaves(innermost_element(client.shape))}
            if client.shape
            else ()
        )
    untyped = sum(client.shape is None for client in clients)
    most = max([untyped, *holders.values()]) if regions.locations.typed else len(clients)
    for region, count in uses.items():
        cell = regions.regions[region].cell
        names = most if cell is None else holders[cell] or untyped
        yield count**2 * (1 - 1 / max(names, 1))
