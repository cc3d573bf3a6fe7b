"""Rewrites every unit of a program, and lays the results out as a folder that compiles."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import NamedTuple

from cpa.frontend.options import UnitSpec
from cpa.frontend.toolchain.flags import target_flags
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.interpreter import run_deep
from cpa.optimize.facts import Facts
from cpa.optimize.linking import binding_prologue
from cpa.optimize.remarks import Remark, in_order
from cpa.optimize.unit import Rewriter, Rewritten
from cpa.workers import available_cores, run_in_workers

DATABASE = "compile_commands.json"
_ALREADY_APPLIED = ("-finput-charset=", "-trigraphs")


class OptimizedUnit(NamedTuple):
    spec: UnitSpec  # of the original
    place: str  # its name in the output folder
    text: str

    @property
    def flags(self) -> tuple[str, ...]:
        """What it takes to compile `text`."""
        return tuple(flag for flag in target_flags(self.spec.flags) if not flag.startswith(_ALREADY_APPLIED))


class Optimized(NamedTuple):
    units: list[OptimizedUnit]
    remarks: list[Remark]

    def files(self, folder: str) -> dict[str, str]:
        """The sources and their compile database, by their places in `folder`."""
        entries = [
            {
                "directory": os.path.abspath(folder),
                "file": unit.place,
                "arguments": [unit.spec.compiler, *unit.flags, "-c", unit.place, "-o", unit.place[:-1] + "o"],
            }
            for unit in self.units
        ]
        return {unit.place: unit.text for unit in self.units} | {
            DATABASE: json.dumps(entries, indent=2) + "\n"
        }


def optimize_units(
    units: Sequence[UnitSpec], facts: Facts, passes: frozenset[str], jobs: int | None = None
) -> Optimized:
    """`facts` must be those of the program that `units` make up."""

    def rewrite(number: int) -> Rewritten:
        source = preprocess(units[number])
        return run_deep(lambda: Rewriter(source).rewrite(facts, passes))

    results: dict[int, Rewritten] = {}
    workers = min(jobs or available_cores(), len(units))
    run_in_workers(rewrite, range(len(units)), workers if workers > 1 else 0, results.__setitem__)
    return gathered(units, [results[number] for number in range(len(units))])


def gathered(units: Sequence[UnitSpec], results: Sequence[Rewritten]) -> Optimized:
    taken: set[str] = set()
    optimized = []
    for spec, result in zip(units, results, strict=True):
        # All go in one folder, so that `cc *.c` builds the program.
        stem = os.path.splitext(os.path.basename(spec.file))[0].lstrip("-@.") or "unit"
        place, count = f"{stem}.c", 1
        while place.casefold() in taken:
            count += 1
            place = f"{stem}-{count}.c"
        taken.add(place.casefold())
        optimized.append(OptimizedUnit(spec, place, binding_prologue(spec.binding) + result.text))
    return Optimized(optimized, in_order(remark for result in results for remark in result.remarks))
