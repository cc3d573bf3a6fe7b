"""Keeps the names of the rewritten units bound as they were, once all are linked into one program."""

from __future__ import annotations

import hashlib
import os
import shlex
from collections.abc import Sequence

from cpa.frontend.options import Binding, Relink, UnitSpec

LINK_FLAGS_FILE = "link.rsp"


def binding_prologue(binding: Binding) -> str:
    """Namesakes get names of their own, and a definition that was replaced becomes weak."""
    names = {name: f"{name}_{hashlib.sha256(os.fsencode(s)).hexdigest()[:8]}" for name, s in binding.symbols}
    lines = [f"#define {name} {other}\n" for name, other in names.items()]
    return "".join(lines + [f"#pragma weak {names.get(name, name)}\n" for name in binding.overridden])


def link_files(units: Sequence[UnitSpec], relink: Relink, folder: str) -> dict[str, str]:
    """A response file with the flags that the link needs, and its scripts. Empty if it needs none."""
    scripts = {f"link-{number}.ld": text for number, text in enumerate(relink.scripts, 1)}
    wrapped = {min(pair, key=len) for unit in units for pair in unit.binding.redirects}
    flags = [*(f"-Wl,--wrap={name}" for name in sorted(wrapped)), *relink.flags]
    flags += [f"-T{os.path.abspath(os.path.join(folder, name))}" for name in scripts]
    return {LINK_FLAGS_FILE: shlex.join(flags) + "\n", **scripts} if flags else {}
