"""Chooses the source files, and the builds of each, that were linked into one binary."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from pathlib import PurePath

from cpa.errors import InputError
from cpa.frontend.project.binary import LinkedUnit, defined_symbols, linked_units
from cpa.ir.program import Diagnostic


def count_linked(files: Sequence[str], binary: str) -> tuple[Counter[str], list[Diagnostic]]:
    """How many times each of `files` was linked into `binary`, and a note on each C unit not among them."""
    by_real_path = {os.path.realpath(file): file for file in files}
    units = linked_units(binary)
    matches = [by_real_path.get(os.path.realpath(os.path.join(u.directory, u.name))) for u in units]
    if not any(matches):  # built elsewhere, or with -ffile-prefix-map
        matches = [_closest(unit, files) for unit in units]
    if not any(matches):
        raise InputError("none of the given sources is named in the DWARF of this file", binary)
    notes = [
        Diagnostic("missing-unit", f"{unit.name} is linked into {binary}, but is not among the sources")
        for unit, match in zip(units, matches, strict=True)
        if not match and unit.name.endswith(".c")
    ]
    return Counter(filter(None, matches)), notes


def likeliest_first(outputs: Sequence[str | None], binary: str) -> list[int]:
    """Orders the object files built from one source by the evidence that `binary` holds them."""
    linked = defined_symbols(binary)
    stem = os.path.basename(binary).partition(".")[0].removeprefix("lib")

    def doubt(index: int) -> tuple[float, bool]:
        output = outputs[index] or ""
        try:
            symbols = defined_symbols(output)
        except InputError:
            symbols = set()
        missing_share = len(symbols - linked) / len(symbols) if symbols else 0.5
        return missing_share, not any(
            part.startswith((f"{stem}.", f"{stem}-")) for part in PurePath(output).parts
        )

    return sorted(range(len(outputs)), key=doubt)


def _closest(unit: LinkedUnit, files: Sequence[str]) -> str | None:
    """The file whose path ends most like the unit's."""
    wanted = PurePath(os.path.normpath(os.path.join(unit.directory, unit.name))).parts[::-1]

    def shared_parts(file: str) -> int:
        pairs = zip(wanted, PurePath(os.path.abspath(file)).parts[::-1], strict=False)
        return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))

    namesakes = [file for file in files if os.path.basename(file) == os.path.basename(unit.name)]
    return max(namesakes, key=shared_parts, default=None)
