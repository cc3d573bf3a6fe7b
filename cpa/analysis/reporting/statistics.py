"""The thesis's figures on set sizes (5.5 to 5.8), taken over the functions that the program reaches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from cpa.analysis.memory.sets import bits_of
from cpa.report.model import Report
from cpa.report.packed_sets import Members, items_of, sizes_of


def set_statistics(report: Report) -> dict[str, Any]:
    reachable = {function.name for function in report.functions if function.reachable}
    uses = Counter(access.targets for access in report.accesses if access.function in reachable)
    object_of = [region.object for region in report.regions]
    size_of, objects_in = sizes_of(report.sets), _object_counter(object_of)
    items = items_of(report.sets)
    sizes: Counter[int] = Counter()
    object_counts: Counter[int] = Counter()
    for index, count in uses.items():
        sizes[size_of[index]] += count
        object_counts[objects_in(items[index])] += count
    functions = [function for function in report.functions if function.reachable]
    indirect = [call for call in report.calls if call.indirect]
    return {
        "regions": len(report.regions),
        "objects": len(set(object_of)),
        "ssa_names": 0,
        "accesses": uses.total(),
        "mean_set_size": _mean(sizes),
        "largest_set_size": max(sizes, default=0),
        "mean_set_objects": _mean(object_counts),
        "largest_set_objects": max(object_counts, default=0),
        "empty_sets": sizes[0],
        "sets_under_ten": sum(count for size, count in sizes.items() if size < 10),
        "mean_mod_size": _mean(Counter(size_of[function.mod] for function in functions)),
        "mean_ref_size": _mean(Counter(size_of[function.ref] for function in functions)),
        "indirect_calls": len(indirect),
        "indirect_call_edges": sum(len(call.callees) for call in indirect),
        "wrappers": [],
        "inferred_allocators": [],
        "allocator_hints": [],
        "coarsened": [],
    }


def _object_counter(object_of: list[str]) -> Callable[[Members | int], int]:
    """The regions of an object are adjacent, so an addition carries any bit among them to the last one."""
    last = bits_of([n for n, (own, following) in enumerate(pairwise([*object_of, None])) if own != following])
    others = last ^ (1 << len(object_of)) - 1

    def count(regions: Members | int) -> int:
        if isinstance(regions, int):
            return (((regions & others) + others | regions) & last).bit_count()
        return len(set(map(object_of.__getitem__, regions)))

    return count


def _mean(counts: Counter[int]) -> float:
    return round(sum(size * count for size, count in counts.items()) / (counts.total() or 1), 2)
