"""What a report says about the program as a whole: its notes and its statistics."""

from __future__ import annotations

import re
import shlex
from typing import Any, NamedTuple

from cpa.ir.program import Diagnostic
from cpa.report.model import FunctionSummary, Report
from cpa.report.sets import SetNames, name_list

UNKNOWN_FUNCTION_CODE = "unknown-function"
TYPE_BASED_ANALYSES = ("typedecl", "fieldtypedecl", "smfieldtyperefs")
_STRICT_ALIASING = (
    "This analysis assumes strict aliasing: it may miss targets where the program accesses "
    "an object through a pointer to an incompatible type."
)


_MEMORY_MODELS = {
    "typed": "a value is read through the type that it was stored through, unless the source shows a pun. "
    "--memory bytes does not assume this.",
    "bytes": "places are told apart by offset alone, whatever their types.",
}


class Note(NamedTuple):
    """Things of one kind that a reader should know before trusting or tuning a result."""

    heading: str
    entries: list[str]


def options_line(report: Report, allocators: bool = True) -> str:
    """The configuration, as the options that select it."""
    config = report.config
    words = [f"--{key} {config[key]}" for key in ("analysis", "heap", "paths", "memory") if key in config]
    if allocators:
        words += allocator_options(config.get("allocators", []))
        words += [f"--not-allocator {shlex.quote(name)}" for name in config.get("not_allocators", ())]
        words += [] if config.get("infer_allocators", True) else ["--no-infer-allocators"]
    return " ".join(words)


def assumptions(report: Report) -> list[str]:
    """What the result takes on trust beyond the C that cpa always assumes."""
    memory = report.config.get("memory")
    if memory is None or report.config.get("analysis") in ("modref", *TYPE_BASED_ANALYSES):
        return chosen_assumptions(report)
    reason = f" ({why})" if (why := report.stats.get("memory_reason")) else ""
    return [f"Memory model {memory}{reason}: {_MEMORY_MODELS[memory]}", *chosen_assumptions(report)]


def chosen_assumptions(report: Report) -> list[str]:
    """Those that only some options bring, and that are therefore worth repeating with each answer."""
    found = [_STRICT_ALIASING] if report.config.get("analysis") in TYPE_BASED_ANALYSES else []
    if allocators := report.config.get("allocators"):
        found.append(f"Each call of these allocators returns a fresh object: {', '.join(allocators)}.")
    if pools := [each["function"] for each in _inferred(report) if each["kind"] != "wrapper"]:
        found.append(
            f"The blocks cut from a pool by {name_list(pools, 3)} are fresh, and dead once given back."
            " cpa check tests this."
        )
    return found


def unknown_functions(report: Report) -> set[str]:
    """The names of those with neither body nor model. Each has a diagnostic, which starts with its name."""
    return {_subject(item) for item in report.diagnostics if item.code == UNKNOWN_FUNCTION_CODE}


def _subject(diagnostic: Diagnostic) -> str:
    return diagnostic.message.partition(" ")[0].strip("'")


def diagnostics_of(report: Report, function: FunctionSummary) -> list[Diagnostic]:
    """Those on its lines, and those about the unknown functions that it calls."""
    callees = {callee for call in report.calls if call.function == function.name for callee in call.callees}
    return [
        item
        for item in report.diagnostics
        if (item.file == function.file and function.line <= (item.line or 0) <= function.end_line)
        or (item.code == UNKNOWN_FUNCTION_CODE and _subject(item) in callees)
    ]


def notes(report: Report) -> list[Note]:
    """The notes that have something to say."""
    stats = report.stats
    unknown = [item for item in report.diagnostics if item.code == UNKNOWN_FUNCTION_CODE]
    other = [item for item in report.diagnostics if item.code != UNKNOWN_FUNCTION_CODE]
    listed = {each["function"] for each in _inferred(report)}
    wrappers = [name for name in stats.get("wrappers", ()) if name not in listed]
    candidates = [
        Note("Assumptions", assumptions(report)),
        Note(
            "Unknown functions (add their source, or start a model with cpa models)",
            [_placed(item) for item in unknown],
        ),
        Note("Diagnostics", [f"{_placed(item)} [{item.code}]" for item in other]),
        Note("Coarsened to stay within the budget (sound, but less precise)", [*stats.get("coarsened", ())]),
        Note("Threads and signal handlers, at any moment", _asynchronous_effects(report)),
        Note("Allocators found (exclude one with --not-allocator)", _by_reason(_inferred(report))),
        Note("Not taken for allocators", _by_reason(stats.get("refused_allocators", []))),
        Note("Allocation wrappers found", [", ".join(wrappers)] if wrappers else []),
        Note("Allocator hints", [_hint(hint) for hint in stats.get("allocator_hints", ())]),
    ]
    return [note for note in candidates if note.entries]


def _asynchronous_effects(report: Report) -> list[str]:
    names = SetNames(report)
    effects = zip(("mod", "ref"), report.asynchronous, strict=True)
    return [f"{effect} {names[index]}" for effect, index in effects if report.sets[index]]


def _placed(diagnostic: Diagnostic) -> str:
    place = ":".join(str(part) for part in (diagnostic.file, diagnostic.line) if part)
    return f"{place}: {diagnostic.message}" if place else diagnostic.message


def _inferred(report: Report) -> list[dict[str, Any]]:
    """Pools come first."""
    return sorted(report.stats.get("inferred_allocators", ()), key=lambda each: each["kind"] == "wrapper")


def _by_reason(functions: list[dict[str, Any]]) -> list[str]:
    names: dict[str, list[str]] = {}
    for each in functions:
        names.setdefault(each["reason"], []).append(each["function"])
    return [f"{', '.join(alike)}: {reason}" for reason, alike in names.items()]


def _hint(hint: dict[str, Any]) -> str:
    finding = f"{hint['object']} is a target of {hint['share']:.0%} of the accesses."
    options = " ".join(["--heap large", *allocator_options(hint["functions"])])
    if hint["functions"]:
        finding += f" If each call of these functions returns a fresh object, try: {options}"
    elif hint.get("found"):
        finding += f" --heap large finds {name_list(hint['found'], 3)}"
    return finding + (f" ({hinted_gain(hint)})" if "gain" in hint else "")


def hinted_gain(hint: dict[str, Any]) -> str:
    return f"{hint['names']:,} heap names for this one, and roughly {hint['gain']:.0%} fewer conflicts"


def allocator_options(names: list[str]) -> list[str]:
    return [f"--allocator {shlex.quote(name)}" for name in names]


_PLURAL_AFTER_ONE = re.compile(r"(?<![\d.,])(1 [a-z]+)s\b")
# A row is left out when the analysis does not give one of its figures.
_STATISTICS = (
    ("functions", "{functions:,} ({reached_functions:,} reached)"),
    ("regions", "{regions:,} in {objects:,} objects"),
    ("SSA names", "{ssa_names:,}"),
    ("pointer-based accesses", "{accesses:,} reached"),
    ("mean set size", "{mean_set_size:,.2f} regions, {mean_set_objects:,.2f} objects"),
    ("largest set size", "{largest_set_size:,} regions, {largest_set_objects:,} objects"),
    ("empty sets", "{empty_sets:,}"),
    ("sets under ten", "{sets_under_ten:,}"),
    ("mean MOD size", "{mean_mod_size:,.2f}"),
    ("mean REF size", "{mean_ref_size:,.2f}"),
    ("indirect calls", "{indirect_calls:,} with {indirect_call_edges:,} edges"),
)


def statistics(report: Report) -> list[tuple[str, str]]:
    """Labels and figures. Times and memory stay in the JSON, so that the other forms can be diffed."""
    figures = {key: value for key, value in report.stats.items() if isinstance(value, int | float)}
    figures["functions"] = len(report.functions)
    figures["reached_functions"] = sum(function.reachable for function in report.functions)
    rows = []
    for label, template in _STATISTICS:
        try:
            rows.append((label, _PLURAL_AFTER_ONE.sub(r"\1", template.format_map(figures))))
        except KeyError:
            continue
    return rows
