"""Words the accesses and calls of a report, for the text form and for annotated C."""

from __future__ import annotations

from collections.abc import Iterable

from cpa.report.model import AccessSite, CallSite, FunctionSummary, Report
from cpa.report.sets import SetNames, name_list

Site = AccessSite | CallSite


def sites_in_order(report: Report) -> list[Site]:
    """Every access through a pointer and every call, by file, line and column."""
    sites: list[Site] = [*report.accesses, *report.calls]
    return sorted(sites, key=lambda site: (site.file, site.line, site.column))


def describe_site(site: Site, names: SetNames) -> tuple[str, ...]:
    """What happens at a site, followed by what is known about it."""
    if isinstance(site, AccessSite):
        return (f"{site.kind} {site.expr} -> {names[site.targets]}",)
    callees = name_list(site.callees, names.limit)
    heading = f"indirect call -> {{{callees}}}" if site.indirect else f"call {callees}".rstrip()
    result = (f"returns {names[site.result]}",) if names.report.sets[site.result] else ()
    return (heading, *result, *describe_effects(site, names))


def describe_effects(subject: CallSite | FunctionSummary, names: SetNames) -> tuple[str, str]:
    return f"mod {names[subject.mod]}", f"ref {names[subject.ref]}"


def describe_line(sites: Iterable[Site], names: SetNames) -> list[tuple[str, ...]]:
    """The sites of one line. A macro often repeats an access, which is then said once."""
    return list(dict.fromkeys(describe_site(site, names) for site in sites))
