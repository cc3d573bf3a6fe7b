"""Puts the source of a precompiled header in its place, since only a compiler can read the header itself."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence

from cpa.frontend.project.database import Entry
from cpa.frontend.toolchain.compiler import run_compiler
from cpa.frontend.toolchain.flag_table import MACRO_FLAGS, PRECOMPILED, SEARCH_FLAGS
from cpa.frontend.toolchain.flags import values_of, with_absolute_paths
from cpa.frontend.toolchain.sniffing import read_bytes

_SUFFIXES = (".gch", ".pch")
_INCLUDE = "-include"


class PrecompiledHeaders:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._makers: dict[str, Entry] = {}
        self._asked: dict[str, list[str]] = {}
        for entry in entries:
            if entry.kind == "header":
                output = os.path.realpath(entry.output or f"{entry.file}.gch")
                folder = os.path.dirname(output)  # gcc also takes a folder of several builds
                self._makers.setdefault(folder if folder.endswith(".gch") else output, entry)

    def replaced(self, flags: Sequence[str], directory: str, compiler: str) -> tuple[list[str], list[str]]:
        """The flags without any precompiled header, and those of which the source was not found."""
        kept, first, lost = [], [], []
        for flag in flags:
            compiled = self._compiled_file(flag, flags, directory)
            if compiled is None:
                kept.append(flag)
            elif source := self._source_flags(compiled, compiler):
                first += source
            else:
                lost.append(flag)
        if not first:
            return kept, lost
        # The header comes before all else, with the macros and the folders that it was compiled with.
        own = with_absolute_paths(kept, directory)
        kept = [flag for flag, full in zip(kept, own, strict=True) if not _is_among(full, first)]
        added = [flag for flag in dict.fromkeys(first) if flag.startswith(_INCLUDE) or flag not in own]
        before = [flag for flag in added if not flag.startswith(SEARCH_FLAGS)]
        return [*before, *kept, *(flag for flag in added if flag not in before)], lost

    def folders_for(self, entry: Entry) -> list[str]:
        """gcc satisfies an #include with a precompiled header, even if its source is not to be found."""
        flags = []
        for name in _first_include(entry.file) if self._makers else ():
            nearby = (
                os.path.dirname(os.path.abspath(entry.file)),
                *values_of(entry.line.flags, SEARCH_FLAGS),
            )
            paths = [os.path.join(entry.directory, folder, name) for folder in nearby]
            makers = [maker for path in paths if (maker := self._makers.get(os.path.realpath(f"{path}.gch")))]
            if makers and not any(map(os.path.exists, paths)):
                flags.append("-I" + os.path.abspath(makers[0].file).removesuffix(name))
        return flags

    def _compiled_file(self, flag: str, flags: Sequence[str], directory: str) -> str | None:
        """The precompiled header that a flag leads to, unless the header's source lies beside it."""
        if flag.startswith(PRECOMPILED):
            return os.path.realpath(os.path.join(directory, flag.removeprefix(PRECOMPILED)))
        if not flag.startswith(_INCLUDE):
            return None
        for folder in ("", *values_of(flags, ("-iquote",)), *values_of(flags, SEARCH_FLAGS)):
            path = os.path.join(directory, folder, flag.removeprefix(_INCLUDE))
            for compiled in (os.path.realpath(path + suffix) for suffix in _SUFFIXES):
                maker = self._makers.get(compiled)
                if not os.path.exists(path) and (maker or (not folder and os.path.exists(compiled))):
                    return compiled
            if os.path.exists(path):
                break
        return None

    def _source_flags(self, compiled: str, compiler: str) -> list[str]:
        if maker := self._makers.get(compiled):
            wanted = (*MACRO_FLAGS, *SEARCH_FLAGS, _INCLUDE)
            flags = [f for f in maker.line.flags if f.startswith(wanted)]
            return [*with_absolute_paths(flags, maker.directory), _INCLUDE + os.path.abspath(maker.file)]
        if compiled not in self._asked:
            headers = [*_recorded_source(compiled, compiler), os.path.splitext(compiled)[0]]
            self._asked[compiled] = [_INCLUDE + os.path.realpath(h) for h in headers if os.path.isfile(h)][:1]
        return self._asked[compiled]


def _first_include(file: str) -> list[str]:
    return re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', os.fsdecode(read_bytes(file) or b""), re.M)[:1]


def _is_among(flag: str, flags: list[str]) -> bool:
    return flag.startswith(_INCLUDE) and flag in flags


def _recorded_source(compiled: str, compiler: str) -> list[str]:
    """clang can tell which files went into a precompiled header of its own."""
    if not os.path.isfile(compiled):
        return []
    listing = run_compiler([compiler, "-module-file-info", "-x", "ast", compiled], "", compiled).output
    return re.findall(r"^ *Input file: (.*?)(?: \[[\w, ]+\])?$", os.fsdecode(listing), re.M)[:1]
