"""The questions that a report can answer by itself, and how users may name files and regions."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

from cpa.errors import UsageError
from cpa.query.answers import Call, ModRef
from cpa.report.graphs import find_function
from cpa.report.model import Region, Report
from cpa.report.sets import name_list


def advice(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The end of a message about an unknown name."""
    close = get_close_matches(name, sorted(known), cutoff=cutoff)
    return f"; did you mean {' or '.join(close)}?" if close else ""


def find_file(given: str, files: Collection[str], home: str) -> str:
    """The one of `files`, which are relative to `home`, that is `given` or ends with it."""
    if given in files:
        return given
    real = {file: os.path.realpath(os.path.join(home, file)) for file in sorted(files)}
    ending = os.sep + os.path.normpath(given)
    found = [file for file in real if real[file] == os.path.realpath(given)] or [
        file for file in real if os.path.abspath(os.path.join(home, file)).endswith(ending)
    ]
    if len({real[file] for file in found}) == 1:
        return found[0]
    if found:
        raise UsageError(f"several files are named {given}; choose from {name_list(found)}")
    hint = advice(os.path.basename(given), {os.path.basename(file) for file in files})
    if os.path.isfile(given):
        raise UsageError("the analysed program has no code in this file", given)
    raise UsageError(f"the program has no file {given}{hint}")


def find_source(report: Report, given: str, home: str) -> str:
    files = {*report.files, *(call.file for call in report.calls), *(f.file for f in report.functions)}
    return find_file(given, files, home)


def named_regions(name: str, regions: Sequence[Region]) -> list[Region]:
    """Those that `name` means: one region, a whole object or a member, with or without what is in front.

    So `pair` may stand for `main::pair.left` and `main::pair.right`, and `helper` for `util.c:helper`.
    """
    exact = [region for region in regions if name in (region.name, region.object)]
    if exact:
        return exact

    def is_meant(full: str) -> bool:
        shorter = (full[index + 1 :] for index, char in enumerate(full) if char in ":@")
        spellings = [full, *(shorter if not full.startswith('"') else ())]
        return any(each == name or (each.startswith(name) and each[len(name)] in ".[+") for each in spellings)

    found = [
        region
        for region in regions
        if name and (name == region.whole or (name in region.name and is_meant(region.name)))
    ]
    return found or [region for region in regions if name and any(map(is_meant, _untyped_names(region)))]


def _untyped_names(region: Region) -> list[str]:
    """What a place in a shared block is called without its type, as it is under `--memory bytes`."""
    if region.kind != "heap" and not region.name.startswith(f"{region.object} ("):
        return []
    member = region.name[len(region.object) :].rpartition(")")[2]
    by_offset = ".*" if region.offset is None else f"+{region.offset}"
    return [region.object + each for each in (member, by_offset) if each]


def anywhere_around(name: str, regions: Sequence[Region]) -> list[Region]:
    """`pair.*`, for the name of a member of `pair` that has no region of its own."""
    wholes = (name[:index] for index, char in enumerate(name) if char in ".[+" and index)
    return [region for whole in wholes for region in named_regions(whole, regions) if region.offset is None]


def regions_of(report: Report, index: int) -> tuple[Region, ...]:
    return tuple(map(report.regions.__getitem__, report.sets[index]))


def function_mod_ref(report: Report, name: str) -> ModRef:
    name = find_function(report, name)
    for function in report.functions:
        if function.name == name:
            return ModRef(regions_of(report, function.mod), regions_of(report, function.ref))
    raise UsageError(f"{name} has no body in the program, so only its calls have MOD and REF; use calls_at")


def calls_at(report: Report, file: str, line: int, home: str) -> list[Call]:
    file = find_source(report, file, home)
    return [
        Call(
            regions_of(report, call.mod),
            regions_of(report, call.ref),
            *call[:4],
            call.callees,
            call.indirect,
        )
        for call in report.calls
        if call.line == line and call.file == file
    ]
