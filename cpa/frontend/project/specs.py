"""Says how to preprocess the file of each entry, and names once what of its command is not honoured."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence

from cpa.errors import CompilerError, InputError
from cpa.frontend.options import BuildOptions, UnitSpec
from cpa.frontend.project.database import Entry
from cpa.frontend.project.precompiled import PrecompiledHeaders
from cpa.frontend.toolchain.compiler import Compiler, choose_compiler, target_of
from cpa.frontend.toolchain.flags import read_command_line, target_flags, with_absolute_paths
from cpa.ir.program import Diagnostic


class SpecMaker:
    def __init__(self, entries: Sequence[Entry], options: BuildOptions, database: str | None) -> None:
        self._cc = options.cc
        self._database = database
        self._headers = PrecompiledHeaders(entries)
        self._compilers: dict[tuple[str, str], tuple[Compiler, bool]] = {}
        self._refused: dict[tuple[str, ...], set[str]] = {}
        self._notes: dict[str, Diagnostic] = {}
        line = read_command_line(options.flags)
        own = (*line.flags, *line.precompiled)
        self._own_flags = with_absolute_paths(own) if database else own
        for flag in line.ignored:
            self.ignore_flag(flag, None)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(self._notes.values())

    def spec(self, entry: Entry, variant: int) -> UnitSpec:
        if self._database and not os.path.exists(entry.file):
            raise InputError(f"no such file, though {self._database} has an entry for it", entry.file)
        if self._database and not os.path.isdir(entry.directory):
            problem = f"the directory {entry.directory} of the entry for {entry.file} is gone"
            raise InputError(problem, self._database)
        compiler, is_entrys = self._compiler(entry)
        refused = set() if is_entrys else self._refused_by(compiler, entry.line.flags)
        given = [
            *compiler.flags,
            *entry.line.precompiled,
            *(f for f in entry.line.flags if f not in refused),
            *self._own_flags,
        ]
        given += self._headers.folders_for(entry)
        flags, lost = self._headers.replaced(given, entry.directory, compiler.path)
        for flag in (*entry.line.ignored, *sorted(refused), *lost):
            self.ignore_flag(flag, entry.file)
        for name in entry.ignored_variables:
            self._note(
                "ignored-variable", f"the variable {name} is set for the compiler, but not by cpa", entry.file
            )
        for program in entry.command.passed_over if entry.command else ():
            self._note(
                "ignored-compiler", f"{program} is not run, so any flag that it adds is missing", entry.file
            )
        return UnitSpec(entry.file, compiler.path, tuple(flags), entry.directory, entry.argument, variant)

    def ignore_flag(self, flag: str, file: str | None) -> None:
        self._note(
            "ignored-flag", f"the flag {flag} is not honoured, and may change what the program means", file
        )

    def _note(self, code: str, message: str, file: str | None) -> None:
        self._notes.setdefault(message, Diagnostic(code, message, file))

    def _compiler(self, entry: Entry) -> tuple[Compiler, bool]:
        """Also whether it is the one that the entry names."""
        place = (entry.command.program if entry.command else "", entry.directory)
        if place not in self._compilers:
            if entry.command and entry.command.is_compiler and not self._cc:
                self._compilers[place] = Compiler(self._located(place[0], entry), ()), True
            else:
                self._compilers[place] = choose_compiler(self._cc), False
                if entry.command and not self._cc:
                    self._note_replacement(
                        place[0], "is no compiler that cpa knows", self._compilers[place][0].path, entry
                    )
        return self._compilers[place]

    def _located(self, compiler: str, entry: Entry) -> str:
        """The entry's compiler, or one of its name on this machine."""
        if path := shutil.which(os.path.join(entry.directory, compiler) if os.sep in compiler else compiler):
            return os.path.abspath(path)
        if path := shutil.which(os.path.basename(compiler)):
            self._note_replacement(compiler, "was not found", path, entry)
            return os.path.abspath(path)
        problem = f"its C compiler '{compiler}' was not found; install it, or name another with --cc"
        raise CompilerError(problem, entry.file)

    def _note_replacement(self, compiler: str, reason: str, other: str, entry: Entry) -> None:
        message = f"{compiler} {reason}, so {other} preprocesses in its place; choose the compiler with --cc"
        self._note("ignored-compiler", message, entry.file)

    def _refused_by(self, compiler: Compiler, flags: Sequence[str]) -> set[str]:
        """The flags of one compiler that another does not know. Those for the machine cannot be spared."""
        dialect = [flag for flag in target_flags(flags) if not flag.startswith(("-m", "--target=", "-std="))]
        key = (compiler.path, *dialect)
        if key not in self._refused:
            all_known = not dialect or _accepts(compiler, target_flags(flags))
            self._refused[key] = set() if all_known else {f for f in dialect if not _accepts(compiler, (f,))}
        return self._refused[key]


def _accepts(compiler: Compiler, flags: Sequence[str]) -> bool:
    try:
        target_of(compiler.path, (*target_flags(compiler.flags), *flags))
    except CompilerError:
        return False
    return True
