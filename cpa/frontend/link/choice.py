"""Settles, by what each build of a file defines, which of them are in the program."""

from __future__ import annotations

from collections.abc import Mapping

from cpa.frontend.link.symbols import defined_names, items_of, strong_symbols
from cpa.frontend.options import UnitSpec
from cpa.frontend.project.images import Choice, Image
from cpa.frontend.units.lowerer import Lowered
from cpa.ir.program import Diagnostic


def choose_builds(
    image: Image, lowered: Mapping[UnitSpec, Lowered], notes: list[Diagnostic]
) -> list[tuple[Lowered, Choice]]:
    """Those that are certain come first, so that no doubtful unit takes their names."""
    chosen = []
    taken: set[str] = set()
    for choice in sorted(
        image.choices, key=lambda each: (not each.certain, each.certain and len(each.builds) > 1)
    ):
        builds = [lowered[spec] for spec in choice.builds]
        free = [each for each in builds if taken.isdisjoint(strong_symbols(each.unit))]
        fitting = [each for each in free if choice.certain or _belongs(each, choice, image)]
        if not fitting and not choice.certain:
            notes += filter(None, [choice.if_empty])
            continue
        best = min(fitting or builds, key=lambda each: _misfit(each, choice))
        if any(_misfit(each, choice) == _misfit(best, choice) and _differ(each, best) for each in fitting):
            file = best.spec.file
            message = f"{file} is compiled in several ways that all fit the binary; the likeliest is used"
            notes.append(Diagnostic("duplicate-unit", message, file))
        taken |= strong_symbols(best.unit)
        chosen.append((best, choice))
    place = {id(choice): number for number, choice in enumerate(image.choices)}
    return sorted(chosen, key=lambda pair: place[id(pair[1])])


def _belongs(build: Lowered, choice: Choice, image: Image) -> bool:
    """Without a binary, a second build of a file belongs if it defines other names, as a template does."""
    names = defined_names(build.unit)
    if not image.binary:
        return bool(strong_symbols(build.unit))
    return not names or not choice.defined or any(name in choice.defined for name in names)


def _misfit(build: Lowered, choice: Choice) -> tuple[int, int]:
    if len(choice.builds) == 1:
        return 0, 0
    present = sum(item.name in choice.defined for item in items_of(build.unit))
    return sum(name not in choice.defined for name in defined_names(build.unit)), -present


def _differ(one: Lowered, other: Lowered) -> bool:
    return one is not other and (one.unit.functions, one.unit.objects) != (
        other.unit.functions,
        other.unit.objects,
    )
