"""How sharp a result is, in figures that are fair across heap models and memory models."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from cpa.report.conflicts import Conflicts
from cpa.report.model import Report
from cpa.report.packed_sets import sizes_of


class Precision(NamedTuple):
    """Lower is sharper. All but the edges are taken over reached functions."""

    indirect_call_edges: int
    objects_per_access: float  # the mean over accesses through a pointer, all string literals being one
    conflicting_pairs_percent: float  # of all pairs of two such accesses, those that may touch one place
    mean_call_mod_size: float  # in regions


def measure_precision(report: Report) -> Precision:
    reached = {function.name for function in report.functions if function.reachable}
    accesses = Counter(access.targets for access in report.accesses if access.function in reached)
    total = accesses.total()
    object_of = [None if region.kind == "string" else region.object for region in report.regions]
    objects = sum(n * len(set(map(object_of.__getitem__, report.sets[s]))) for s, n in accesses.items())
    pairs = Conflicts(report, accesses).pairs(accesses)
    sizes = sizes_of(report.sets)
    written = [sizes[call.mod] for call in report.calls if call.function in reached]
    return Precision(
        sum(len(call.callees) for call in report.calls if call.indirect),
        _ratio(objects, total),
        _ratio(100 * pairs, total * (total - 1) // 2),
        _ratio(sum(written), len(written)),
    )


def _ratio(part: int, whole: int) -> float:
    return round(part / whole, 2) if whole else 0.0
