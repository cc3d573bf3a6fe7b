"""The figures of precision, against a count pair by pair."""

import itertools
import random

import pytest

from cpa.report.model import AccessSite, CallSite, FunctionSummary, Region, Report
from cpa.report.precision import Precision, measure_precision
from cpa.report.sets import share_memory

FUNCTIONS = [FunctionSummary("live", "p.c", 1, True, 0, 0), FunctionSummary("dead", "p.c", 9, False, 0, 0)]


def region(owner, offset, cell=None, kind="heap"):
    return Region(f"{owner}+{offset}#{cell}", owner, offset, kind, "p.c", 1, cell=cell)


def report_of(regions, sets, accesses, calls=()):
    sites = [AccessSite("p.c", 1, 1, function, "load", "*p", targets) for function, targets in accesses]
    return Report({}, regions, sets, sites, list(calls), FUNCTIONS, [], {})


def test_strings_count_as_one_object_and_dead_code_not_at_all():
    regions = [region('"a"', 0, kind="string"), region('"b"', 0, kind="string"), region("x", 0)]
    accesses = [("live", 1), ("live", 2), ("live", 0), ("dead", 1)]
    calls = [
        CallSite("p.c", 1, 1, "live", True, ("f", "g"), (), 0, 1, 0),
        CallSite("p.c", 2, 1, "live", False, ("f",), (), 0, 0, 0),
        CallSite("p.c", 9, 1, "dead", False, ("f",), (), 0, 0, 0),
    ]
    report = report_of(regions, [(), (0, 1, 2), (2,)], accesses, calls)
    assert measure_precision(report) == Precision(2, 1.0, 33.33, 1.5)


def test_a_program_without_accesses():
    assert measure_precision(report_of([], [()], [])) == Precision(0, 0, 0, 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_pairs_equal_a_count_one_by_one(seed):
    chance = random.Random(seed)
    regions = [region(*place) for place in itertools.product("abc", (0, 8, None), (0, 1, 2, None))]
    sets = [(), *(tuple(sorted(chance.sample(range(len(regions)), chance.randrange(3)))) for _ in range(30))]
    targets = [chance.randrange(len(sets)) for _ in range(80)]
    conflicts = [
        any(share_memory(regions[a], regions[b]) for a in sets[first] for b in sets[second])
        for first, second in itertools.combinations(targets, 2)
    ]
    measured = measure_precision(report_of(regions, sets, [("live", each) for each in targets]))
    assert measured.conflicting_pairs_percent == round(100 * sum(conflicts) / len(conflicts), 2)
