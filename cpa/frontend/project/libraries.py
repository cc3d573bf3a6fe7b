"""Notices that a binary needs a shared library which the same sources build, but which was not named."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from glob import escape, glob

from cpa.errors import InputError
from cpa.frontend.paths import report_path
from cpa.frontend.project.binary import Binary, object_symbols, open_binary
from cpa.frontend.project.database import Entry
from cpa.frontend.project.selection import match_units
from cpa.ir.program import Diagnostic

_OF_THE_C_LIBRARY = re.compile(
    r"ld[-.].*|lib(c|m|dl|rt|pthread|util|resolv|gcc_s|stdc\+\+|gomp|\w+san)\.so.*"
)


def unnamed_libraries(binaries: Sequence[Binary], spare: Sequence[Entry]) -> Iterator[Diagnostic]:
    """`spare` are the entries that went into none of the binaries."""
    seen = {name for binary in binaries for name in binary.names}
    supplied = {name for binary in binaries for name in binary.exports}
    for binary in binaries if spare else ():
        unplaced = []
        for name in map(os.path.basename, binary.needed):
            if name in seen or _OF_THE_C_LIBRARY.fullmatch(name):
                continue
            seen.add(name)
            if library := _built_here(name, binary, spare):
                supplied.update(library.exports)
                yield _note(binary, name, f"add --binary {report_path(library.path, os.getcwd())}")
            else:
                unplaced.append(name)
        # The library may be gone or installed, while its object files are still here.
        wanted = binary.undefined - supplied
        for entry in spare if unplaced else ():
            if "-fpic" in map(str.lower, entry.line.flags):
                symbols = object_symbols(entry.output) or ()
                if any(s.section and not s.is_local and s.name in wanted for s in symbols):
                    yield _note(binary, " or ".join(unplaced), f"add the --binary that holds {entry.file}")
                    break


def _note(binary: Binary, library: str, advice: str) -> Diagnostic:
    return Diagnostic(
        "missing-library", f"{binary.path} needs {library}, which these sources build; {advice}"
    )


def _built_here(name: str, user: Binary, spare: Sequence[Entry]) -> Binary | None:
    for folder in _folders(user, spare):
        for path in glob(os.path.join(escape(folder), escape(name))) + glob(
            os.path.join(escape(folder), "*", escape(name))
        ):
            try:
                library = open_binary(path)
                match_units(library, spare, set())
            except InputError:
                continue
            return library
    return None


def _folders(user: Binary, entries: Sequence[Entry]) -> list[str]:
    """Where the dynamic linker is told to look, and where the build has put things."""
    assert user.elf
    home = os.path.dirname(os.path.abspath(user.path))
    told = [part for path in (*user.elf.tags("runpath"), *user.elf.tags("rpath")) for part in path.split(":")]
    folders = [re.sub(r"\$\{?ORIGIN\}?", lambda _: home, folder) for folder in told] + [home]
    for entry in entries:
        directory = entry.directory or os.path.dirname(os.path.abspath(entry.file))
        folders += [directory, os.path.join(directory, ".libs"), os.path.dirname(entry.output or entry.file)]
    return list(dict.fromkeys(folders))
