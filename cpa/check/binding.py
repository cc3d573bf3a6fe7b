"""Edits the symbols of object files, so that one plain link binds them as the real build did.

The program and its libraries become one executable, in which the runtime has wrappers of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from cpa.check import runtime
from cpa.frontend.options import Binding
from cpa.frontend.project.elf import Elf
from cpa.frontend.project.link_options import LinkOptions


def without_bindings(link_flags: Sequence[str]) -> list[str]:
    """The user's flags for the link, less those whose effect is in the units and in `Relink` already."""
    for_linker = [flag for flag in link_flags if flag.startswith(("-Wl,", "-l", "-L"))]
    words = [w for flag in for_linker for w in (flag.split(",")[1:] if flag.startswith("-Wl,") else [flag])]
    options = LinkOptions()
    options.read(words, (), "")
    passed = [each for word in options.others for each in ("-Xlinker", word)]
    return [*passed, *(flag for flag in link_flags if flag not in for_linker)]


def symbol_edits(binding: Binding, path: Path) -> Iterator[list[str]]:
    """The options of each run of objcopy that the object file needs, in order."""
    elf = Elf(path.read_bytes(), str(path))
    names = {symbol.name for symbol in elf.symbols} | {other for _, other in binding.redirects}
    defined = {symbol.name: symbol for symbol in elf.symbols if symbol.section and not symbol.is_local}
    # Uses and definition share a symbol. So the uses take it along, and the definition gets a new one.
    split = [defined[name] for name, _ in binding.redirects if name in defined]
    wrappers = sorted(names.intersection(f"__wrap_{name}" for name in runtime.wrapped_functions()))
    edits = (
        [f"--weaken-symbol={name}" for name in (*binding.overridden, *(symbol.name for symbol in split))],
        [f"--redefine-sym={name}={other}" for name, other in binding.redirects],
        [f"--add-symbol={s.name}={elf.sections[s.section].name}:{s.address},global,{s.kind}" for s in split],
        [f"--redefine-sym={name}={symbol}" for name, symbol in binding.symbols],
        [f"--redefine-sym={name}=__cpa_own{name}" for name in wrappers],
    )
    return filter(None, edits)
