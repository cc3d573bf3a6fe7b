import itertools
import random

import pytest

from cpa.compare.alias_pairs import count_alias_pairs
from cpa.report.model import AccessSite, Region, Report
from cpa.report.sets import overlap

PLACES = [("a", 0), ("a", 8), ("a", None), ("b", 0)]
A0, A8, ANYWHERE_IN_A, B0 = range(4)


def report_of(places, accesses):
    """`accesses` are pairs of a function's name and a list of indexes into `places`."""
    regions = [Region(f"{name}+{offset}", name, offset, "global", "p.c", 1) for name, offset in places]
    sets = {(): 0}
    sites = [
        AccessSite("p.c", 1, 1, function, "load", "*p", sets.setdefault(tuple(sorted(targets)), len(sets)))
        for function, targets in accesses
    ]
    return Report({}, regions, list(sets), sites, [], [], [], {})


@pytest.mark.parametrize(
    ("accesses", "expected"),
    [
        ([], (0, 0)),
        ([("f", [A0])], (0, 0)),
        ([("f", []), ("f", [])], (0, 0)),
        ([("f", [A0]), ("f", [A8]), ("f", [B0])], (0, 0)),
        ([("f", [A0]), ("f", [A8]), ("f", [ANYWHERE_IN_A]), ("f", [B0])], (2, 2)),
        ([("f", [A0])] * 5 + [("g", [A0])] * 2, (11, 21)),
        ([("f", [A0, B0]), ("g", [A0, A8, B0])], (0, 1)),
    ],
)
def test_counts(accesses, expected):
    assert count_alias_pairs(report_of(PLACES, accesses)) == expected


@pytest.mark.parametrize("seed", range(15))
def test_equals_a_count_pair_by_pair(seed):
    chance = random.Random(seed)
    places = [(name, offset) for name in "abcdefgh" for offset in (0, 4, 8, None)]
    sets = [chance.sample(range(len(places)), chance.randrange(4)) for _ in range(30)]
    report = report_of(places, [(chance.choice("fgh"), chance.choice(sets)) for _ in range(120)])

    def regions(site):
        return [report.regions[index] for index in report.sets[site.targets]]

    pairs = [
        (first, second)
        for first, second in itertools.combinations(report.accesses, 2)
        if any(itertools.starmap(overlap, itertools.product(regions(first), regions(second))))
    ]
    local = sum(first.function == second.function for first, second in pairs)
    assert count_alias_pairs(report) == (local, len(pairs))
