"""Turns what the user names (files, folders or a compile database) into units to preprocess."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from cpa.errors import InputError, UsageError
from cpa.frontend.options import BuildOptions, UnitSpec
from cpa.frontend.paths import report_path
from cpa.frontend.toolchain import sniffing
from cpa.frontend.toolchain.compiler import Compiler, choose_compiler
from cpa.frontend.toolchain.flags import read_command_line, with_absolute_paths
from cpa.frontend.toolchain.preprocess import marked_files, preprocess
from cpa.ir.program import Diagnostic

if TYPE_CHECKING:
    from cpa.frontend.project.database import Entry

_CPLUSPLUS_SUFFIXES = (".cc", ".cpp", ".cxx", ".c++", ".cp", ".C", ".CPP", ".ii", ".hpp", ".hh", ".mm")
_OTHER_LANGUAGE_SUFFIXES = (*_CPLUSPLUS_SUFFIXES, ".s", ".S", ".asm", ".m")
_INCLUDES_C_FILE = re.compile(rb'#[ \t]*include[ \t]*["<][^\n">]*\.c[">]')
# Builds that differ only in these are the static and the shared, or the debug and the release, of one unit.
_SAME_CODE_FLAGS = re.compile(r"-(f(no-)?(pic|PIC|pie|PIE)|DPIC|O\w*|fvisibility=\w+)")


class Survey(NamedTuple):
    units: list[UnitSpec]
    alternates: list[UnitSpec]  # further builds of those files; part of the program unless they clash
    diagnostics: list[Diagnostic]


def find_units(sources: Sequence[str], options: BuildOptions) -> list[UnitSpec]:
    return survey(sources, options).units


def survey(sources: Sequence[str], options: BuildOptions) -> Survey:
    if not sources:
        raise UsageError("no sources given; name .c or .i files, folders, or a compile_commands.json")
    for source in sources:
        if not os.path.exists(source):
            raise InputError("no such file or folder", source)
    if not any(source.lower().endswith(".json") and not os.path.isdir(source) for source in sources):
        found = _survey_files(sources, options)
    elif len(sources) == 1:
        found = _survey_database(sources[0], options)
    else:
        raise UsageError("a compile database must be the only source")
    for unit in found.units:
        if not os.path.isfile(unit.file) or not os.access(unit.file, os.R_OK):
            raise InputError("this is not a file that can be read", unit.file)
        sniffing.require_text(unit.file)
    return found


def _survey_files(sources: Sequence[str], options: BuildOptions) -> Survey:
    diagnostics: list[Diagnostic] = []
    files: dict[str, str] = {}
    for source in sources:
        for file in _files_in(source, diagnostics) if os.path.isdir(source) else [_checked_name(source)]:
            files.setdefault(os.path.realpath(file), report_path(file))
    names = list(files.values())
    if options.binary:
        from cpa.frontend.project.selection import count_linked

        linked, diagnostics = count_linked(names, options.binary)
        names = [name for name in names if name in linked]
    compiler = choose_compiler(options.cc)
    flags = (*compiler.flags, *read_command_line(options.flags).flags)
    units = [UnitSpec(name, compiler.path, flags) for name in names]
    if len(units) > 1 and not options.binary:
        included = {os.path.realpath(file) for unit in units for file in _included_c_files(unit)}
        units = [unit for unit in units if os.path.realpath(unit.file) not in included] or units
    return Survey(units, [], diagnostics)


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
                diagnostics.append(_not_c(report_path(path)))
    if not files:
        raise InputError("this folder holds no .c or .i file", folder)
    return files


def _included_c_files(unit: UnitSpec) -> Iterator[str]:
    """The .c files that `unit` takes in with #include, which are then no units of their own."""
    if _INCLUDES_C_FILE.search(sniffing.read_bytes(unit.file) or b""):
        with contextlib.suppress(InputError):  # it may be a fragment itself; if not, lowering reports this
            yield from (n for n in marked_files(preprocess(unit).text) if report_path(n) != unit.file)


def _not_c(file: str) -> Diagnostic:
    return Diagnostic("skipped-unit", f"{file} is not C, so it was skipped", file)


def _survey_database(path: str, options: BuildOptions) -> Survey:
    from cpa.frontend.project.database import read_database

    entries = read_database(path)
    if not any(entry.is_c for entry in entries):
        raise InputError("this compile database has no entry for a C file", path)
    builds = _builds_by_file(entries)
    found = Survey([], [], [])
    counts = dict.fromkeys(builds, 1)
    if options.binary:
        from cpa.frontend.project.selection import count_linked, likeliest_first

        counts, notes = count_linked(list(builds), options.binary)
        found.diagnostics.extend(notes)
        builds = {file: group for file, group in builds.items() if file in counts}
        for file, group in builds.items():
            if len(group) > counts[file]:
                order = likeliest_first([entry.output for entry in group], options.binary)
                group[:] = [group[index] for index in order[: counts[file]]]
    maker = _UnitMaker(options)
    for file, group in builds.items():
        if not group[0].is_c:
            found.diagnostics.append(_not_c(file))
        elif not os.path.exists(file) and not options.binary and _is_configure_test(file):
            found.diagnostics.append(Diagnostic("skipped-unit", f"{file} is gone, so it was skipped", file))
        else:
            for variant, entry in enumerate(group):
                destination = found.units if variant < counts[file] else found.alternates
                destination.append(maker.unit(entry, variant, path))
    if not found.units:
        raise InputError("none of the chosen entries of this compile database is for a C file", path)
    return found


def _is_configure_test(file: str) -> bool:
    return os.path.basename(file).startswith("conftest") or "CMakeFiles" in file.split(os.sep)


def _builds_by_file(entries: list[Entry]) -> dict[str, list[Entry]]:
    """The entries for each file, without those that repeat an earlier one."""
    groups: dict[str, dict[tuple[str, ...], Entry]] = {}
    c_files = {entry.file for entry in entries if entry.is_c}
    for entry in entries:
        if entry.is_c or entry.file not in c_files:
            flags = tuple(flag for flag in entry.flags if not _SAME_CODE_FLAGS.fullmatch(flag))
            groups.setdefault(os.path.realpath(entry.file), {}).setdefault((entry.directory, *flags), entry)
    builds = [list(group.values()) for group in groups.values()]
    return {group[0].file: group for group in builds}


class _UnitMaker:
    def __init__(self, options: BuildOptions) -> None:
        self._cc = options.cc
        self._extra_flags = with_absolute_paths(read_command_line(options.flags).flags)
        self._compilers: dict[tuple[str | None, str], Compiler] = {}

    def unit(self, entry: Entry, variant: int, database: str) -> UnitSpec:
        if not os.path.exists(entry.file):
            raise InputError(f"no such file, though {database} has an entry for it", entry.file)
        if not os.path.isdir(entry.directory):
            raise InputError(
                f"the directory {entry.directory} of the entry for {entry.file} is gone", database
            )
        compiler = self._compiler(entry)
        flags = (*compiler.flags, *entry.flags, *self._extra_flags)
        return UnitSpec(entry.file, compiler.path, flags, entry.directory, entry.argument, variant)

    def _compiler(self, entry: Entry) -> Compiler:
        from cpa.frontend.project.database import locate_compiler

        place = (entry.compiler, entry.directory)
        if place not in self._compilers:
            named = entry.compiler and not self._cc
            self._compilers[place] = (
                Compiler(locate_compiler(entry), ()) if named else choose_compiler(self._cc)
            )
        return self._compilers[place]
