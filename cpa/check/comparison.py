"""Compares the observations of one build with one report."""

from __future__ import annotations

from cpa.check.accesses import AccessCheck
from cpa.check.calls import CallCheck
from cpa.check.log import Observations
from cpa.check.naming import Naming
from cpa.check.regions import Needs
from cpa.check.sites import Sites
from cpa.check.verdict import Miss, Verdict
from cpa.report.model import Report


def compare(seen: Observations, report: Report) -> Verdict:
    """The report's file names must open from the current folder."""
    verdict = Verdict()
    sites = Sites(report)
    naming = Naming(seen, report, sites)
    needs = Needs(report, naming)
    accesses = AccessCheck(seen, report, sites, naming, needs)
    accesses.run(verdict)
    CallCheck(seen, report, sites, naming, needs, accesses.quirks).run(verdict)
    verdict.misses = _merged(verdict.misses)
    return verdict


def _merged(misses: list[Miss]) -> list[Miss]:
    """One miss for each entry. Those of accesses and callees come first, since the rest follow from them."""
    merged: dict[Miss, dict[str, None]] = {}
    for miss in misses:
        merged.setdefault(miss._replace(observed=()), {}).update(dict.fromkeys(miss.observed))
    whole = [miss._replace(observed=tuple(observed)) for miss, observed in merged.items()]
    return sorted(whole, key=lambda miss: (miss.kind in ("mod", "ref"), miss[:6]))
