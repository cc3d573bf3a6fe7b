"""Words the accesses and calls of a report, for the text form and for annotated C."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from cpa.report.model import AccessSite, CallSite, FunctionSummary, Report
from cpa.report.ranking import Ranking
from cpa.report.sets import DEFAULT_LIMIT, SetNames, name_list

Site = AccessSite | CallSite

Notes = dict[str, dict[int, list[str]]]
"""What annotated C says, by file and line as the report names them."""

_LONG_SET = 5
_LONGEST_NOTE = 150
_NOTE_LIMITS = (DEFAULT_LIMIT, 4, 2, 1)


def sites_in_order(report: Report) -> list[Site]:
    """Every access through a pointer and every call, by file, line and column."""
    sites: list[Site] = [*report.accesses, *report.calls]
    return sorted(sites, key=lambda site: (site.file, site.line, site.column))


def _describe_call(site: CallSite, names: SetNames) -> tuple[str, ...]:
    callees = name_list(site.callees, names.limit)
    heading = f"indirect call -> {{{callees}}}" if site.indirect else f"call {callees}".rstrip()
    result = (f"returns {names.pointer(site.result)}",) if names.report.sets[site.result] else ()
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


def notes_by_file(report: Report, limit: int | None, only: str | None = None) -> Notes:
    """For all functions, or `only` one. Without a `limit`, each line gets one that keeps its note short."""
    ranking = Ranking(report)
    choices = [SetNames(report, each, ranking) for each in (_NOTE_LIMITS if limit is None else [limit])]
    unreached = {function.name for function in report.functions if not function.reachable}
    subjects: list[Site | FunctionSummary] = [
        *(function for function in report.functions if only in (None, function.name)),
        *(s for s in sites_in_order(report) if s.function not in unreached and only in (None, s.function)),
    ]
    subjects.sort(key=lambda subject: (subject.file, subject.line))
    notes: Notes = {}
    for (file, line), group in groupby(subjects, key=lambda subject: (subject.file, subject.line)):
        here = list(group)
        for names in choices:
            entries = _note_entries(here, names)
            if limit is not None or len("; ".join(entries)) <= _LONGEST_NOTE:
                break
        else:
            entries = _cut(_note_entries(here, _SetSizes(report, 1, ranking)))
        notes.setdefault(file, {})[line] = entries
    return notes


class _SetSizes(SetNames):
    """The last resort for a crowded line: a set is only counted, unless it has one member."""

    def __missing__(self, index: int) -> str:
        size = len(self.report.sets[index])
        return f"{{{size} regions}}" if size > 1 else super().__missing__(index)


def _note_entries(subjects: Sequence[Site | FunctionSummary], names: SetNames) -> list[str]:
    entries = [
        f"{each.name} {' '.join(describe_effects(each, names)) if each.reachable else 'is never called'}"
        for each in subjects
        if isinstance(each, FunctionSummary)
    ]
    sites = [each for each in subjects if not isinstance(each, FunctionSummary)]
    return entries + [" ".join(parts) for parts in describe_line(sites, names)]


def _cut(entries: list[str]) -> list[str]:
    """As many entries as fit in a note, and a count of the rest."""
    kept = entries[:1]
    if len(kept[0]) > _LONGEST_NOTE:
        half = _LONGEST_NOTE // 2 - 3
        kept = [f"{kept[0][:half]} ... {kept[0][-half:]}"]
    while len(kept) < len(entries) and len("; ".join(entries[: len(kept) + 1])) <= _LONGEST_NOTE:
        kept.append(entries[len(kept)])
    return kept + [f"... {len(entries) - len(kept)} more on this line"] * (len(kept) < len(entries))
