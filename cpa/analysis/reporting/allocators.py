"""What a report says of the program's own allocators."""

from __future__ import annotations

from typing import Any

from cpa.analysis.heap.inference.patterns import Kind
from cpa.analysis.heap.inference.rewrite import NEW_BLOCK
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.reporting.regions import Regions


def allocator_statistics(solution: Solution, regions: Regions) -> dict[str, Any]:
    """Of the functions that the program reaches."""
    found, names = solution.instances.heap.found, regions.symbol_names
    reached = sorted(
        {each.function.symbol for each in solution.reached} & names.keys(), key=names.__getitem__
    )
    inferred = [
        {"function": names[symbol], **found.findings[symbol]._asdict()}
        for symbol in reached
        if symbol in found.findings
    ]
    refused = [
        {"function": names[symbol], "reason": found.refusals[symbol].reason}
        for symbol in reached
        if symbol in found.refusals
    ]
    optional = {"refused_allocators": refused, "obstacks": _obstacks(solution, regions)}
    return {
        "wrappers": [
            names[symbol] for symbol in reached if symbol in found.wrappers or symbol in found.named
        ],
        "inferred_allocators": inferred,
    } | {key: value for key, value in optional.items() if value}


def _obstacks(solution: Solution, regions: Regions) -> dict[str, list[str]]:
    """No call marks where such a block is made, so a run sees it only as a part of its chunk."""
    findings, locations = solution.instances.heap.found.findings, regions.locations
    chunks: set[int] = set()
    blocks: set[int] = set()
    for instance in solution.by_function().get(NEW_BLOCK, ()):
        finding = findings.get(instance.parent.function.symbol) if instance.parent else None
        if finding is not None and finding.kind == Kind.OBSTACK.value:
            chunk = solution.values[instance.base + instance.template.parameters[0]]
            chunks.add(solution.instances.mixture.spelled_out(chunk))
            blocks.update(block for _, block in instance.seeds)

    def named(sets: set[int]) -> set[str]:
        return {regions.object_name(locations.object_of(each)) for each in locations.occurring(sets)}

    return (
        {"chunks": sorted(named(chunks) - named(blocks)), "blocks": sorted(named(blocks))} if blocks else {}
    )
