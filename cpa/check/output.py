"""A verdict as text and as JSON."""

from __future__ import annotations

import json
import signal
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cpa.check.verdict import Miss, Share, Verdict
from cpa.report.escapes import printable
from cpa.report.sets import DEFAULT_LIMIT, name_list

SCHEMA_VERSION = 1
_MOST_MISSES_SHOWN = 100
_VERBS = {"load": "read", "store": "wrote", "ref": "read", "mod": "wrote", "call": "reached"}
_VERBS |= {"pun": "read", "allocator": "read"}


class Ending(NamedTuple):
    """How one run ended."""

    args: Sequence[str]
    status: int | None  # negative for a signal; None if it ran out of time

    def __str__(self) -> str:
        if self.status is None:
            return "was stopped at the time limit"
        if self.status < 0:
            return f"was killed by signal {-self.status} ({signal.strsignal(-self.status)})"
        return f"exited with status {self.status}"


def describe_miss(miss: Miss, limit: int = DEFAULT_LIMIT) -> list[str]:
    place = f"{miss.file}:{miss.line}" + (f":{miss.column}" if miss.column else "")
    if miss.kind == "function":
        return [f"{place}: function {miss.subject} ran", "    reported: not reachable"]
    prefix = {"load": "load", "store": "store", "pun": "pun: load", "allocator": "allocator: load"}.get(
        miss.kind, ""
    )
    subject = f"{prefix} {miss.subject}".strip()
    inside = f" in {miss.function}" if miss.column else ""
    label = f"reported {miss.kind.upper()}" if miss.kind in ("mod", "ref") else "reported"
    reported = "no entry" if miss.reported is None else "{" + name_list(miss.reported, limit) + "}"
    return [
        f"{place}: {subject}{inside} {_VERBS[miss.kind]} {name_list(miss.observed, limit)}",
        f"    {label}: {reported}",
    ]


def render_text(verdict: Verdict, endings: Sequence[Ending], limit: int = DEFAULT_LIMIT) -> str:
    shown = verdict.misses[:_MOST_MISSES_SHOWN] if limit else verdict.misses
    lines = [line for miss in shown for line in describe_miss(miss, limit)]
    if len(shown) < len(verdict.misses):
        lines.append(f"... {len(verdict.misses) - len(shown)} more; --set-limit 0 shows all")
    lines += [""] if lines else []
    if len(endings) == 1:
        lines.append(f"The program {endings[0]}.")
    else:
        lines.append(f"The program ran {len(endings)} times.")
        lines += [f"Run {number} {ending}." for number, ending in enumerate(endings, 1) if ending.status != 0]
    rows = [
        ("Coverage", verdict.accesses_run, "accesses through pointers ran"),
        ("", verdict.indirect_calls_run, "calls through pointers ran"),
        ("", verdict.functions_run, "functions ran"),
        ("Precision", verdict.exact_regions, "accesses that ran list exactly the fields seen"),
        ("", verdict.exact_objects, "accesses that ran list exactly the objects seen"),
        ("", verdict.exact_callees, "calls through pointers that ran list exactly the callees seen"),
        ("Attributed", verdict.attributed, "distinct pairs of an instruction and an object"),
    ]
    lines += [f"{title:<11}{_percentage(s):>7}  {s.part:,} of {s.whole:,} {what}" for title, s, what in rows]
    if verdict.unattributed:
        kinds = [f"{what} ({count:,})" for what, count in verdict.unattributed.most_common()]
        lines.append(f"Not attributed: {name_list(kinds, limit)}")
    count = len(verdict.misses)
    lines.append("No misses." if not count else "1 miss." if count == 1 else f"{count:,} misses.")
    lines += [verdict.advice] if verdict.advice else []
    return "".join(printable(line) + "\n" for line in lines)


def _percentage(share: Share) -> str:
    return "-" if share.fraction is None else f"{share.fraction:.1%}"


def render_json(verdict: Verdict, endings: Sequence[Ending], config: Mapping[str, Any]) -> str:
    def shares(**named: Share) -> dict[str, Any]:
        return {name: {"count": s.part, "total": s.whole, "share": s.fraction} for name, s in named.items()}

    document = {
        "schema_version": SCHEMA_VERSION,
        "config": config,
        "runs": [{"args": list(ending.args), "status": ending.status} for ending in endings],
        "misses": [miss._asdict() for miss in verdict.misses],
        "advice": verdict.advice or None,
        "coverage": shares(
            accesses=verdict.accesses_run,
            indirect_calls=verdict.indirect_calls_run,
            functions=verdict.functions_run,
        ),
        "precision": shares(
            regions=verdict.exact_regions, objects=verdict.exact_objects, callees=verdict.exact_callees
        ),
        **shares(attributed=verdict.attributed),
        "unattributed": dict(verdict.unattributed.most_common()),
    }
    return json.dumps(document, indent=2) + "\n"
