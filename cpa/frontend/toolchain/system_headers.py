"""Keeps a project's headers its own, though a header that calls itself a system header includes them.

CMake wraps a precompiled header in one with `#pragma GCC system_header`, and the compiler hands that mark
down to all that it includes. Here a header is the system's only if it lies in a system folder, or is
included by one that does.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable

_ENTRY_OR_RETURN = re.compile(r'\n# \d+ "(.*)" ([12])( 3(?: 4)?)?(?=\n)')
_MARKED_ENTRY = re.compile(r'\n# \d++ "((?:[^"\\\n]++|\\.)*+)" 1 3')
_MARKED = re.compile(r'\n# .*"( [12])? 3( 4)?\n')


def marked_as_system(text: str) -> set[str]:
    return set(_MARKED_ENTRY.findall(text))


def without_inherited_marks(text: str, is_system: Callable[[str], bool]) -> str:
    """`is_system` gets a file's name as a line marker spells it."""
    open_headers = [False]

    def corrected(marker: re.Match[str]) -> str:
        name, step, marked = marker.groups()
        if step == "2":
            del open_headers[max(1, len(open_headers) - 1) :]
            return marker[0]
        is_inherited = bool(_MARKED.match(text, max(text.rfind("\n# ", 0, marker.start()), 0)))
        open_headers.append(bool(marked) and (open_headers[-1] or not is_inherited or is_system(name)))
        return marker[0] if open_headers[-1] or not marked else marker[0].removesuffix(marked)

    return _ENTRY_OR_RETURN.sub(corrected, text)


def lies_in(path: str, folders: Iterable[str]) -> bool:
    """Links count both ways: gcc may resolve those in the path of a system header."""
    spellings = (os.path.abspath, os.path.realpath)
    return any(
        spell(path).startswith(os.path.join(spell(folder), "")) for spell in spellings for folder in folders
    )
