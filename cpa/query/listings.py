"""Writes the answers of `cpa calls` and `cpa uses`. Lines begin `file:line:`, as a compiler's do."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import TypeVar

from cpa.query.answers import Invocation, Use
from cpa.report.escapes import printable
from cpa.report.json_loader import SCHEMA_VERSION
from cpa.report.sets import counted, name_list

Entry = TypeVar("Entry", Invocation, Use)


def as_json(key: str, entries: Sequence[Entry]) -> str:
    records = ",".join(f"\n{json.dumps(vars(entry))}" for entry in entries)
    return f'{{"schema_version": {SCHEMA_VERSION}, "{key}": [{records}\n]}}\n'


def surest(entries: Sequence[Entry], count: int) -> list[Entry]:
    """Those with the fewest alternatives, in the order given."""

    def doubt(entry: Entry) -> tuple[bool, int]:
        if isinstance(entry, Use):
            return False, entry.others
        is_callback = entry.towards is not None and entry.towards not in entry.callees
        return not entry.reached, len(entry.callbacks if is_callback else entry.callees) * bool(entry.towards)

    kept = sorted(range(len(entries)), key=lambda index: doubt(entries[index]))[:count]
    return [entries[index] for index in sorted(kept)]


def calls_as_text(calls: Iterable[Invocation], limit: int) -> str:
    return _lines((call.file, call.line, _describe_call(call, limit)) for call in calls)


def uses_as_text(uses: Iterable[Use]) -> str:
    return _lines((use.file, use.line, _describe_use(use)) for use in uses)


def _lines(entries: Iterable[tuple[str, int, str]]) -> str:
    """A macro often repeats a site, which is then said once."""
    return "".join(printable(f"{file}:{line}: {text}") + "\n" for file, line, text in dict.fromkeys(entries))


def _describe_call(call: Invocation, limit: int) -> str:
    through = f" through {call.expr or 'a pointer'}" if call.indirect else ""
    if call.reason:
        return f"{call.function} has no callee{through}: {call.reason} ({call.detail})"
    if call.towards is None:
        text = f"{name_list(call.callees, limit)}{through}"
        if call.callbacks:
            text += f", which may call back {name_list(call.callbacks, min(limit or 4, 4))}"
    elif call.towards in call.callees:
        text = f"{call.towards}{through}{_one_of(call.callees, 'callee')}"
    else:
        library = f"{name_list(call.callees, 2)}{through}"
        text = f"{library}, which may call back {call.towards}{_one_of(call.callbacks, 'callback')}"
    return f"{call.function} calls {text}{'' if call.reached else ' (never reached)'}"


def _one_of(names: Sequence[str], noun: str) -> str:
    return f" (one of {counted(len(names), noun)})" if len(names) > 1 else ""


def _describe_use(use: Use) -> str:
    others = f" (or {counted(use.others, 'other region')})" if use.others else ""
    if use.kind == "pointer":
        return f"{use.function}{': ' * bool(use.function)}{use.expr} may point to it{others}"
    if use.via == "library":
        among = f" (among {counted(use.others, 'other region')})" if use.others else ""
        return f"{use.function} calls {use.expr}, which may {use.kind} it{among}"
    doubt = f" (which has {counted(use.others, 'other target')})" if use.others else ""
    return f"{use.function} {use.kind}s {use.expr}{doubt}"
