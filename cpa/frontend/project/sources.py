"""Turns what the user names (files, folders or a compile database) into units to preprocess."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from glob import escape, glob
from pathlib import Path
from typing import NamedTuple

from cpa.errors import InputError, UsageError
from cpa.frontend.options import BuildOptions, UnitSpec
from cpa.frontend.paths import report_path
from cpa.frontend.project.database import Entry, read_database
from cpa.frontend.project.images import Image, ImageMaker, skipped
from cpa.frontend.project.specs import SpecMaker
from cpa.frontend.toolchain import sniffing
from cpa.frontend.toolchain.flags import read_command_line
from cpa.frontend.toolchain.preprocess import marked_files, preprocess
from cpa.ir.program import Diagnostic

_DATABASE = "compile_commands.json"
_CPLUSPLUS_SUFFIXES = (".cc", ".cpp", ".cxx", ".c++", ".cp", ".C", ".CPP", ".ii", ".hpp", ".hh", ".mm")
_OTHER_LANGUAGE_SUFFIXES = (*_CPLUSPLUS_SUFFIXES, ".s", ".S", ".asm", ".m")
_INCLUDES_C_FILE = re.compile(rb'#[ \t]*include[ \t]*["<][^\n">]*\.c[">]')


class Survey(NamedTuple):
    images: list[Image]  # the program first
    diagnostics: list[Diagnostic]
    inputs: list[str]  # the databases, binaries and linker scripts that were read


def find_units(sources: Sequence[str], options: BuildOptions) -> list[UnitSpec]:
    """The units that are certain without parsing any. `load` also settles the others."""
    images = survey(sources, options).images
    return [choice.builds[0] for image in images for choice in image.choices if choice.certain]


def survey(sources: Sequence[str], options: BuildOptions) -> Survey:
    database = _database_among(sources, options)
    notes = [] if database else unused_databases(sources, options)
    skips: list[Diagnostic] = []
    entries = read_database(database) if database else _entries_of_files(sources, skips)
    if not any(entry.kind == "c" for entry in entries):
        raise InputError("this compile database has no entry for a C file", database)
    specs = SpecMaker(entries, options, database)
    if not database and not options.binaries and len(entries) > 1:
        included = {os.path.realpath(f) for entry in entries for f in _included_c_files(specs.spec(entry, 0))}
        entries = [entry for entry in entries if os.path.realpath(entry.file) not in included] or entries
    maker = ImageMaker(entries, specs)
    images = maker.of_binaries(options.binaries) if options.binaries else maker.of_all_entries()
    if not images:
        raise InputError("none of the chosen entries of this compile database is for a C file", database)
    images[0].options.read(read_command_line(options.flags).linker_words, (), "")
    inputs = [*filter(None, [database]), *options.binaries]
    for image in images:
        inputs += [*image.options.scripts, *([image.binary.path] if image.binary else [])]
        for flag in image.options.ignored:
            specs.ignore_flag(flag, None)
        for unit in (unit for choice in image.choices for unit in choice.builds):
            if not os.path.isfile(unit.file) or not os.access(unit.file, os.R_OK):
                raise InputError("this is not a file that can be read", unit.file)
            sniffing.require_text(unit.file)
    notes += [*([] if options.binaries else skips), *maker.diagnostics, *specs.diagnostics]
    return Survey(images, list(dict.fromkeys(notes)), inputs)


def unused_databases(sources: Sequence[str], options: BuildOptions) -> list[Diagnostic]:
    """A note on each database that lies in a folder among the sources, or in a build folder there."""
    if _database_among(sources, options):
        return []
    patterns = [os.path.join(escape(source), folder, _DATABASE) for source in sources for folder in ("", "*")]
    paths = [path for pattern in patterns for path in sorted(glob(pattern))]
    return [
        Diagnostic("unused-database", f"{path} was not used; name it as the source to get its flags", path)
        for path in map(report_path, filter(os.path.isfile, paths))
    ]


def _database_among(sources: Sequence[str], options: BuildOptions) -> str | None:
    if not sources:
        raise UsageError("no sources given; name .c or .i files, folders, or a compile_commands.json")
    for source in sources:
        if not os.path.exists(source):
            raise InputError("no such file or folder", source)
    if any(source.lower().endswith(".json") and not os.path.isdir(source) for source in sources):
        if len(sources) > 1:
            raise UsageError("a compile database must be the only source")
        return sources[0]
    if not options.binaries or len(sources) > 1:
        return None
    # The build folder that holds the binary knows best how it was made.
    top = Path(sources[0]).resolve()
    below = [each for each in Path(options.binaries[0]).resolve().parents if top in each.parents]
    paths = (os.path.join(sources[0], folder.relative_to(top), _DATABASE) for folder in (*below, top))
    return next(map(report_path, filter(os.path.isfile, paths)), None)


def _entries_of_files(sources: Sequence[str], diagnostics: list[Diagnostic]) -> list[Entry]:
    files: dict[str, str] = {}
    for source in sources:
        for file in _files_in(source, diagnostics) if os.path.isdir(source) else [_checked_name(source)]:
            files.setdefault(os.path.realpath(file), report_path(file))
    return [Entry(file) for file in files.values()]


def _checked_name(file: str) -> str:
    if file.endswith(".C") and not sniffing.looks_like_cplusplus(file):
        return file  # a name from DOS
    if file.endswith(_CPLUSPLUS_SUFFIXES):
        raise InputError("this is C++, and cpa reads only C", file)
    if not file.endswith((".c", ".i", ".h")):
        sniffing.require_text(file)
        raise InputError("this is not a .c or .i file, a folder or a compile_commands.json", file)
    return file


def _files_in(folder: str, diagnostics: list[Diagnostic]) -> list[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read this folder: {error.strerror}", error.filename)

    files = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "CMakeFiles")
        for name in sorted(name for name in names if not name.startswith(".")):
            path = os.path.join(parent, name)
            if name.endswith(".c") or (name.endswith(".i") and f"{name[:-2]}.c" not in names):
                files.append(path)
            elif name.endswith(_OTHER_LANGUAGE_SUFFIXES):
                diagnostics.append(skipped(report_path(path), "is not C"))
    if not files:
        raise InputError("this folder holds no .c or .i file", folder)
    return files


def _included_c_files(unit: UnitSpec) -> Iterator[str]:
    """The .c files that `unit` takes in with #include, which are then no units of their own."""
    if _INCLUDES_C_FILE.search(sniffing.read_bytes(unit.file) or b""):
        with contextlib.suppress(InputError):  # it may be a fragment itself; if not, lowering reports this
            yield from (n for n in marked_files(preprocess(unit).text) if report_path(n) != unit.file)
