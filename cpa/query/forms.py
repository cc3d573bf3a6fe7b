"""Writes the answers of `cpa query` as text and as JSON."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from cpa.query.answers import Alias, Explanation, PointsTo
from cpa.report.escapes import printable
from cpa.report.json_loader import SCHEMA_VERSION
from cpa.report.model import Region, Report
from cpa.report.ranking import KINDS, Ranking, holder_of, pointer_name, tier_of
from cpa.report.sets import counted
from cpa.report.summary import assumptions, chosen_assumptions

_LISTED = 20
_LISTED_BESIDE_MORE = 8  # of a set, when the answer goes on below it
_WIDEST_NAME = 40


def as_text(
    report: Report, targets: PointsTo, alias: Alias | None, why: Explanation | None, limit: int | None = None
) -> str:
    """A set gets `limit` lines, or all that it needs if that is 0."""
    last = _LISTED if limit is None else limit
    earlier = _LISTED_BESIDE_MORE if limit is None and (alias or why) else last
    lines = [f"before {targets.file}:{targets.line}, in {targets.function}"]
    lines += _set_lines(report, targets, earlier)
    if alias:
        lines += _set_lines(report, alias.second, earlier)
        lines += ["", f"alias: {alias.answer}" + (", with these regions in common" if alias.common else "")]
        lines += _region_lines(report, alias.common, targets, earlier if why else last)
    if why:
        lines += ["", f"why {pointer_name(why.region)}", *_chain_lines(why)]
    if assumed := chosen_assumptions(report):
        lines += ["", *assumed]
    return "".join(printable(line) + "\n" for line in lines)


def _set_lines(report: Report, targets: PointsTo, limit: int) -> Iterator[str]:
    count = len(_distinct(targets.regions))
    amount = f"may point to {counted(count, 'region')}" if count else "points to nothing"
    yield f"{targets.expr} ({targets.type}) {amount}"
    yield from _region_lines(report, targets.regions, targets, limit)
    yield from (f"  note: {note}" for note in targets.notes)


def _distinct(regions: Iterable[Region]) -> list[Region]:
    """Several cells may lie where one struct starts, and a pointer shows them alike."""
    return list({pointer_name(region): region for region in regions}.values())


def _region_lines(report: Report, regions: Sequence[Region], asked: PointsTo, limit: int) -> Iterator[str]:
    regions = _distinct(regions)
    groups = [[region] for region in sorted(regions, key=tier_of)]
    if 0 < limit < len(regions):
        groups = _ranked_groups(report, regions, asked)
    shown, rest = groups[: limit or None], groups[limit:] if limit else []
    names = [
        pointer_name(group[0]) if len(group) == 1 else f"{holder_of(group[0])} ({len(group)} regions)"
        for group in shown
    ]
    width = min(max(map(len, names), default=0), _WIDEST_NAME)
    for name, (region, *_) in zip(names, shown, strict=True):
        place = f", {region.file}:{region.line}" if region.file else ""
        yield f"  {name:{width}}  {region.kind}{place}"
    if kinds := Counter[str](region.kind for group in rest for region in group):
        counts = ", ".join(f"{kinds[kind]:,} {kind}" for kind in KINDS if kind in kinds)
        yield f"  ... {kinds.total():,} more: {counts}; --set-limit 0 lists all"


def _ranked_groups(report: Report, regions: Sequence[Region], asked: PointsTo) -> list[list[Region]]:
    """The regions of each holder, in the order of `ranking`, after those that suit the question."""
    groups: dict[str, list[Region]] = {}
    for region in regions:
        groups.setdefault(holder_of(region), []).append(region)
    ranking = Ranking(report)
    unreported = [holder for holder in groups if holder not in ranking.regions_of]
    ordered = [*unreported, *ranking.in_order(groups.keys() - set(unreported))]
    pointee = asked.type.removesuffix("*").strip()

    def suits(region: Region) -> bool:
        has_type = region.type == pointee or (region.member or "").startswith(f"{pointee}.")
        return region.object.startswith(f"{asked.function}::") or (has_type and region.kind != "string")

    return sorted(map(groups.__getitem__, ordered), key=lambda group: not any(map(suits, group)))


def _chain_lines(why: Explanation) -> Iterator[str]:
    for step in why.steps:
        yield f"  {step.file}:{step.line}: {step.text.expandtabs(1)}"
        yield f"      {step.action}"
        for each in step.approximations:
            yield f"      ! {each.kind}: {each.detail}" + (f"; try {each.option}" if each.option else "")


def as_json(report: Report, targets: PointsTo, alias: Alias | None, why: Explanation | None) -> str:
    answer = {
        "schema_version": SCHEMA_VERSION,
        "config": report.config,
        "assumptions": assumptions(report),
        "file": targets.file,
        "line": targets.line,
        "function": targets.function,
        **_set_record(targets),
    }
    if alias:
        answer["alias"] = {
            "answer": alias.answer,
            "common": _records(alias.common),
            **_set_record(alias.second),
        }
    if why:
        answer["why"] = {"region": _records([why.region])[0], "steps": [asdict(step) for step in why.steps]}
    return json.dumps(answer, indent=1) + "\n"


def _set_record(targets: PointsTo) -> dict[str, Any]:
    return {
        "expr": targets.expr,
        "type": targets.type,
        "targets": _records(targets.regions),
        "notes": targets.notes,
    }


def _records(regions: Iterable[Region]) -> list[dict[str, Any]]:
    return [{key: value for key, value in each._asdict().items() if key != "folds"} for each in regions]
