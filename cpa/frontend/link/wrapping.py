"""The linker's --wrap=NAME: a use of NAME goes to __wrap_NAME, and one of __real_NAME to NAME.

Where no flag says which names are wrapped, the units and the binary show it.
"""

from __future__ import annotations

from collections.abc import Sequence

from cpa.frontend.link.symbols import defined_names, used_names
from cpa.frontend.project.images import Image
from cpa.ir.program import Diagnostic, Unit

WRAP, REAL = "__wrap_", "__real_"


def redirects(image: Image, units: Sequence[Unit], notes: list[Diagnostic]) -> list[dict[str, str]]:
    """For each unit, the names whose uses go to another."""
    defined = [defined_names(unit) for unit in units]
    wrapped = [*image.options.wraps, *_evidently_wrapped(image, units, set().union(*defined), notes)]
    if not wrapped:
        return [{} for _ in units]
    elf = image.binary and image.binary.elf
    comment = elf.bytes_of(elf.section(".comment")) if elf else b""
    everywhere = image.options.wraps_own_uses or b"LLD " in comment or b"mold " in comment
    found = []
    for unit, own in zip(units, defined, strict=True):
        used = used_names(unit) if everywhere else used_names(unit) - own
        pairs = [pair for name in wrapped for pair in ((name, WRAP + name), (REAL + name, name))]
        found.append({name: other for name, other in pairs if name in used})
    return found


def _evidently_wrapped(
    image: Image, units: Sequence[Unit], defined: set[str], notes: list[Diagnostic]
) -> list[str]:
    binary = image.binary
    known = {*defined, *((*binary.undefined, *binary.defined) if binary else ())}
    declared = {name for unit in units for name in unit.functions if name.startswith(REAL)} - defined
    names = {
        name.removeprefix(prefix)
        for prefix, among in ((WRAP, known), (REAL, declared))
        for name in among
        if name.startswith(prefix)
    }
    if not (names := names - set(image.options.wraps)):
        return []
    used = set().union(*map(used_names, units))
    found = []
    for name in sorted(names):
        assigned = any(each.name == REAL + name for each in image.options.assignments)
        if REAL + name in declared and not assigned and not (binary and REAL + name in binary.defined):
            verdict: bool | None = WRAP + name in known  # or else the program would not link
        elif name not in used or image.options.wraps:
            verdict = False
        else:
            verdict = _shown_by_binary(image, name, WRAP + name in used)
        if verdict is None:
            verdict = bool(binary and binary.elf)
            wrapper = next((f for unit in units if (f := unit.functions.get(WRAP + name)) and f.blocks), None)
            message = f"nothing shows whether {name} is wrapped; its uses go to {WRAP * verdict}{name}"
            advice = "" if verdict else f", unless you give -Wl,--wrap={name} or --binary"
            notes.append(
                Diagnostic(
                    "unsure-link", message + advice, *(wrapper.at[:2] if wrapper and wrapper.at else ())
                )
            )
        found += [name] if verdict else []
    return found


def _shown_by_binary(image: Image, name: str, is_named_in_source: bool) -> bool | None:
    """None if it shows neither. The wrapper may well be linked in without the flag."""
    binary, wrapper = image.binary, WRAP + name
    if not binary:
        return None
    is_asked_for = wrapper in binary.undefined or any(wrapper in each.looked_up for each in binary.objects)
    if is_asked_for and not is_named_in_source:
        return True
    if not binary.elf:
        return None
    if name in binary.undefined or wrapper not in binary.defined:
        return False
    if name not in binary.defined:
        return True
    if is_named_in_source:
        return binary.elf.mentions(binary.defined[name].address) is False and name not in binary.elf.looked_up
    return wrapper in binary.elf.looked_up or binary.elf.mentions(binary.defined[wrapper].address)
