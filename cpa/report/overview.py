"""The screenful that opens a report: what was analysed, how far to trust the result, and what to do next."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from typing import NamedTuple

from cpa.report import summary
from cpa.report.escapes import printable
from cpa.report.model import Report
from cpa.report.precision import Precision, measure_precision
from cpa.report.sets import counted, name_list

_WIDTH = 100
_MARGIN = 12
_NUMBER_OR_OPTION = re.compile(r"(\d|--[a-z]+) ")  # stays on one line with the next word
_GLUE = "\0"
_MOST_NAMED = 4
# A result has collapsed if this many of the pairs of accesses may conflict, and there are enough to tell.
_COLLAPSED_PERCENT = 30
_FEWEST_ACCESSES = 40


class Topic(NamedTuple):
    label: str
    text: str
    most_lines: int  # in the text form; those of all topics add up to 24


class _Cause(NamedTuple):
    text: str
    remedy: str


def overview(report: Report) -> list[str]:
    """At most 25 lines."""
    lines = [f"Summary ({summary.options_line(report, allocators=False)})"]
    for label, text, most_lines in topics(report):
        wrapped = textwrap.wrap(
            _NUMBER_OR_OPTION.sub(f"\\1{_GLUE}", printable(text)),
            _WIDTH,
            initial_indent=f"  {label}".ljust(_MARGIN + 1),
            subsequent_indent=" " * (_MARGIN + 1),
            break_on_hyphens=False,
            max_lines=most_lines,
            placeholder=" ...",
        )
        lines += [line.replace(_GLUE, " ") for line in wrapped]
    return lines


def topics(report: Report) -> list[Topic]:
    reached = {function.name for function in report.functions if function.reachable}
    accesses = Counter(access.targets for access in report.accesses if access.function in reached)
    precision = measure_precision(report)
    unknown = _unknown_functions(report)
    cause = None
    if precision.conflicting_pairs_percent >= _COLLAPSED_PERCENT and accesses.total() >= _FEWEST_ACCESSES:
        cause = _cause_of_collapse(report, accesses, unknown)
    found = [
        Topic("Analysed", _analysed(report, len(reached), accesses.total()), 2),
        Topic("Precision", _sharpness(report, precision, accesses.total()), 3),
        Topic("Collapsed", f"The result has collapsed: {cause.text}" if cause else "", 4),
        Topic("Assumes", " ".join(summary.assumptions(report)), 5),
        Topic("Unknown", _unknown(report, unknown), 4),
        Topic("Coarsened", "; ".join(report.stats.get("coarsened", ())), 2),
        Topic("Next step", cause.remedy if cause else _next_step(report, len(reached), unknown), 4),
    ]
    return [topic for topic in found if topic.text]


def _analysed(report: Report, reached: int, accesses: int) -> str:
    return (
        f"{counted(len(report.files), 'file')}, {counted(len(report.functions), 'function')} "
        f"({reached:,} reached), {counted(accesses, 'access')} through pointers, "
        f"{counted(len(report.calls), 'call')}."
    )


def _sharpness(report: Report, precision: Precision, accesses: int) -> str:
    indirect = sum(call.indirect for call in report.calls)
    parts = [
        f"{precision.objects_per_access:,.1f} objects per access" if accesses else "",
        f"{precision.conflicting_pairs_percent:.1f}% of the pairs of accesses may conflict" * (accesses > 1),
        f"{counted(indirect, 'indirect call')} with {counted(precision.indirect_call_edges, 'edge')}"
        * bool(indirect),
        f"a call may write {precision.mean_call_mod_size:,.1f} regions on average" * bool(report.calls),
    ]
    return "; ".join(filter(None, parts)) + "." * any(parts)


def _unknown_functions(report: Report) -> list[str]:
    """Those with neither body nor model, the most called first."""
    calls = Counter(call.callees[0] for call in report.calls if call.callees and not call.indirect)
    return sorted(summary.unknown_functions(report), key=lambda name: (-calls[name], name))


def _unknown(report: Report, unknown: list[str]) -> str:
    told_elsewhere = (summary.UNKNOWN_FUNCTION_CODE, "budget")
    codes = Counter(item.code for item in report.diagnostics if item.code not in told_elsewhere)
    parts = []
    if unknown:
        names = name_list(unknown, _MOST_NAMED)
        parts.append(f"{counted(len(unknown), 'function')} without a body or a model: {names}.")
    if codes:
        kinds = name_list([f"{count:,} {code}" for code, count in codes.most_common()], _MOST_NAMED)
        parts.append(f"{counted(codes.total(), 'diagnostic')}: {kinds}.")
    return " ".join(parts) or "Nothing: every function that is called has a body or a model."


def _cause_of_collapse(report: Report, accesses: Counter[int], unknown: list[str]) -> _Cause:
    config = report.config
    analysis = config.get("analysis")
    if analysis in ("modref", *summary.TYPE_BASED_ANALYSES):
        return _Cause(f"--analysis {analysis} follows no pointer through memory.", "Use --analysis flow.")
    shares: Counter[str] = Counter()
    object_of = [region.object for region in report.regions]
    for index, count in accesses.items():
        shares.update(dict.fromkeys(set(map(object_of.__getitem__, report.sets[index])), count))
    kind_of = {region.object: region.kind for region in report.regions}
    name = min(shares, key=lambda each: (-shares[each], kind_of[each] != "heap", each))
    text = f"{name} is a target of {shares[name] / accesses.total():.0%} of the accesses"
    remedies = []
    if kind_of[name] == "heap" and config.get("heap") == "small":
        text += ", since --heap small gives all heap blocks that one name"
        remedies.append("Use --heap large, which tells blocks apart by where they are allocated.")
    elif kind_of[name] == "heap":
        text += ", since that one name stands for all the blocks allocated there"
        remedies += filter(None, [_allocator_step(report)])
    if config.get("memory", "bytes") == "bytes":
        text += ", and --memory bytes does not tell places apart by type"
        typed = "Use --memory typed, if the program reads each value through the type that it stored."
        remedies.insert(len(remedies) if config.get("heap") == "small" else 0, typed)
    text += "."
    if unknown and 2 * shares["<outside>"] >= shares[name]:
        text += " Unknown functions mix up all that they are given."
        remedies.insert(len(remedies) if kind_of[name] == "heap" else 0, _model_step(unknown))
    why = f"Find how {name} spreads: cpa query SOURCES --at FILE:LINE --expr POINTER --why '{name}'"
    return _Cause(text, remedies[0] if remedies else why)


def _allocator_step(report: Report) -> str | None:
    """None unless a hint says that it would help."""
    hints = [hint for hint in report.stats.get("allocator_hints", ()) if hint["functions"] or "gain" in hint]
    if not hints:
        return None
    hint = hints[0]
    gain = f": {summary.hinted_gain(hint)}" if "gain" in hint else ""
    if report.config.get("heap") != "large" and (hint.get("found") or not gain):
        return f"Use --heap large, which names blocks by the calls of the program's own allocators{gain}."
    large = ["--heap large"] if report.config.get("heap") != "large" else []
    options = " ".join(large + summary.allocator_options(hint["functions"][:_MOST_NAMED]))
    return f"If each call of these functions returns a fresh object, add {options}{gain}"


def _model_step(unknown: list[str]) -> str:
    return f"Add the source of {name_list(unknown, 2)}, or start a model with cpa models."


def _next_step(report: Report, reached: int, unknown: list[str]) -> str:
    if 4 * reached < len(report.functions):
        return "Most functions are never reached. Name those that are called from outside with --entry."
    if unknown:
        return _model_step(unknown)
    if report.stats.get("coarsened"):
        return "Use --no-budget, which takes longer and coarsens nothing."
    return _allocator_step(report) or (
        "Ask a question: cpa calls SOURCES --to FUNCTION, or cpa uses SOURCES --of NAME."
    )
