"""Counts the pairs of accesses that may alias, as in table 5 of Diwan, McKinley and Moss (1998)."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

from cpa.report.conflicts import Conflicts
from cpa.report.model import Report


class AliasPairs(NamedTuple):
    """Unordered pairs of different accesses. An access with an empty set is in none."""

    within_functions: int
    anywhere: int  # includes those within functions


def count_alias_pairs(report: Report) -> AliasPairs:
    by_function: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for access in report.accesses:
        by_function[access.function][access.targets] += 1
    overall = Counter(access.targets for access in report.accesses)
    conflicts = Conflicts(report, overall)
    return AliasPairs(sum(map(conflicts.pairs, by_function.values())), conflicts.pairs(overall))
