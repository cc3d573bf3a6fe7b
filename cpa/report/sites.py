"""Words the accesses and calls of a report, for the text form and for annotated C."""

from __future__ import annotations

from collections.abc import Iterable

from cpa.report.model import AccessSite, CallSite, FunctionSummary, Report
from cpa.report.sets import SetNames, name_list

Site = AccessSite | CallSite

_LONG_SET = 5


def sites_in_order(report: Report) -> list[Site]:
    """Every access through a pointer and every call, by file, line and column."""
    sites: list[Site] = [*report.accesses, *report.calls]
    return sorted(sites, key=lambda site: (site.file, site.line, site.column))


def _describe_call(site: CallSite, names: SetNames) -> tuple[str, ...]:
    callees = name_list(site.callees, names.limit)
    heading = f"indirect call -> {{{callees}}}" if site.indirect else f"call {callees}".rstrip()
    result = (f"returns {names[site.result]}",) if names.report.sets[site.result] else ()
    return (heading, *result, *describe_effects(site, names))


def describe_effects(subject: CallSite | FunctionSummary, names: SetNames) -> tuple[str, str]:
    return f"mod {names[subject.mod]}", f"ref {names[subject.ref]}"


def describe_line(sites: Iterable[Site], names: SetNames) -> list[tuple[str, ...]]:
    """What happens on one line. Each entry is a heading, followed by what else is known about it.

    A macro often repeats a site, which is then said once. Accesses with one long set share an entry.
    """
    groups: dict[object, list[Site]] = {}
    for site in sites:
        if isinstance(site, CallSite):
            key: object = _describe_call(site, names)
        else:
            is_long = len(names.report.sets[site.targets]) >= _LONG_SET
            key = site.targets if is_long else (site.kind, site.expr, site.targets)
        groups.setdefault(key, []).append(site)
    return [_describe_group(group, names) for group in groups.values()]


def _describe_group(group: list[Site], names: SetNames) -> tuple[str, ...]:
    if isinstance(group[0], CallSite):
        return _describe_call(group[0], names)
    actions = dict.fromkeys(f"{site.kind} {site.expr}" for site in group if isinstance(site, AccessSite))
    return (f"{', '.join(actions)} -> {names[group[0].targets]}",)
