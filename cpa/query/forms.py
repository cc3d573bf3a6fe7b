"""Writes the answers of `cpa query` as text and as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from cpa.query.answers import Alias, Explanation, PointsTo
from cpa.report.escapes import printable
from cpa.report.json_loader import SCHEMA_VERSION
from cpa.report.model import Region, Report
from cpa.report.summary import assumptions, chosen_assumptions

_LISTED_BESIDE_MORE = 8  # of a set, when the answer goes on below it
_WIDEST_NAME = 40
_LISTED_LAST = {"function": 1, "string": 2, "external": 3}


def as_text(report: Report, targets: PointsTo, alias: Alias | None, why: Explanation | None) -> str:
    limit = _LISTED_BESIDE_MORE if alias or why else None
    lines = [f"before {targets.file}:{targets.line}, in {targets.function}", *_set_lines(targets, limit)]
    if alias:
        lines += _set_lines(alias.second, limit)
        lines += ["", f"alias: {alias.answer}" + (", with these regions in common" if alias.common else "")]
        lines += _region_lines(alias.common, limit if why else None)
    if why:
        lines += ["", f"why {why.region.name}", *_chain_lines(why)]
    if assumed := chosen_assumptions(report):
        lines += ["", *assumed]
    return "".join(printable(line) + "\n" for line in lines)


def _set_lines(targets: PointsTo, limit: int | None) -> Iterator[str]:
    count = len(targets.regions)
    amount = f"may point to {count} region{'s' * (count > 1)}" if count else "points to nothing"
    yield f"{targets.expr} ({targets.type}) {amount}"
    yield from _region_lines(targets.regions, limit)
    yield from (f"  note: {note}" for note in targets.notes)


def _region_lines(regions: Sequence[Region], limit: int | None) -> Iterator[str]:
    shown = sorted(regions, key=lambda region: _LISTED_LAST.get(region.kind, 0))[:limit]
    width = min(max((len(region.name) for region in shown), default=0), _WIDEST_NAME)
    for region in shown:
        place = f", {region.file}:{region.line}" if region.file else ""
        yield f"  {region.name:{width}}  {region.kind}{place}"
    if len(shown) < len(regions):
        yield f"  ... {len(regions) - len(shown)} more"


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
