"""Compares the observations of one build with one report."""

from __future__ import annotations

from cpa.check.accesses import AccessCheck
from cpa.check.blocks import BlockCheck
from cpa.check.calls import CallCheck
from cpa.check.layout import bare_name
from cpa.check.log import Observations
from cpa.check.naming import Naming
from cpa.check.puns import PunCheck
from cpa.check.regions import Needs
from cpa.check.sites import Sites
from cpa.check.verdict import Miss, Verdict
from cpa.report.model import Report

_AFTER_A_PUN = (
    "The program reads memory through another type than it was stored through, with no cast or union that"
    " shows it. Analyse it with --memory bytes, which does not rely on types."
)
_AFTER_A_MISS = "If the program puns types, --memory bytes may have no miss."


def compare(seen: Observations, report: Report) -> Verdict:
    """The report's file names must open from the current folder."""
    verdict = Verdict()
    sites = Sites(report)
    naming = Naming(seen, report, sites)
    needs = Needs(report, naming)
    accesses = AccessCheck(seen, report, sites, naming, needs)
    accesses.run(verdict)
    verdict.misses += PunCheck(report, naming, accesses.entries).misses(seen)
    verdict.misses += BlockCheck(report, naming, accesses.entries).misses(seen)
    CallCheck(seen, report, sites, naming, needs, accesses.quirks).run(verdict)
    verdict.misses = _merged(verdict.misses)
    if blamed := sorted({name for miss in verdict.misses if miss.kind != "pun" for name in miss.allocators}):
        verdict.advice = _about_allocators(blamed, report)
    elif verdict.misses and report.config.get("memory") == "typed":
        verdict.advice = _AFTER_A_PUN if verdict.misses[0].kind == "pun" else _AFTER_A_MISS
    return verdict


def _about_allocators(names: list[str], report: Report) -> str:
    named = set(map(bare_name, report.config.get("allocators", ())))
    steps = [f"leave out --allocator {n}" if n in named else f"add --not-allocator {n}" for n in names]
    return f"A block of {', '.join(names)} may not be a fresh object. To test that, {' and '.join(steps)}."


def _merged(misses: list[Miss]) -> list[Miss]:
    """One miss for each entry. Causes come first and effects last, which may follow from them."""
    merged: dict[Miss, dict[str, None]] = {}
    for miss in misses:
        merged.setdefault(miss._replace(observed=()), {}).update(dict.fromkeys(miss.observed))
    whole = [miss._replace(observed=tuple(observed)) for miss, observed in merged.items()]
    return sorted(
        whole, key=lambda miss: (miss.kind not in ("pun", "allocator"), miss.kind in ("mod", "ref"), miss[:6])
    )
