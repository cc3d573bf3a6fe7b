"""What the user chooses about reading a program, and what that comes to for one unit."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpa.errors import UsageError


@dataclass(frozen=True)
class BuildOptions:
    flags: tuple[str, ...] = ()  # as a C compiler takes them; they follow a database's own
    cc: str | None = None  # replaces $CC, `cc` and the compilers that a database names
    binary: str | Sequence[str] | None = None  # a program and its libraries
    entries: tuple[str, ...] = ()
    models: tuple[str, ...] = ()  # folders; an earlier one beats a later one
    cache: bool = True
    jobs: int | None = None  # None: one worker for each core
    with_types: bool = False  # a type-based analysis will run

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"the number of workers must be at least 1, but is {self.jobs}")

    @property
    def binaries(self) -> tuple[str, ...]:
        given = [self.binary] if isinstance(self.binary, str | os.PathLike) else self.binary or ()
        return tuple(os.fspath(path) for path in given if path)


class Binding(NamedTuple):
    """Where the link treats an external name of one unit otherwise than C says."""

    symbols: tuple[tuple[str, str], ...] = ()  # each name that has a namesake, with a symbol of its own
    redirects: tuple[tuple[str, str], ...] = ()  # each name whose uses go to another, as under --wrap
    overridden: tuple[str, ...] = ()  # its definitions that yield to those of another unit


class Relink(NamedTuple):
    """What it takes to link the units again, besides the `Binding` of each."""

    flags: tuple[str, ...] = ()  # --defsym and -T
    scripts: tuple[str, ...] = ()  # the text of further scripts
    libraries: tuple[str, ...] = ()  # those that the binaries need, and that are not among them
    name: str = ""  # of the first binary


@dataclass(frozen=True)
class UnitSpec:
    """How to preprocess one source file: run `compiler` with `flags` in `directory`."""

    file: str  # as reports name it; opens from the current folder
    compiler: str  # an absolute path
    flags: tuple[str, ...] = ()  # one word each ("-Iinclude"); only those that affect the result
    directory: str = ""  # absolute for an entry of a compile database, otherwise empty
    argument: str = ""  # `file` as the compiler is given it, if that differs
    variant: int = 0  # counts the builds of one file under different flags
    wanted: frozenset[str] | None = None  # set for a file of models: the names to take from it
    label: str = ""  # set for a file of models: its key, which must not depend on where cpa is installed
    with_types: bool = False
    binding: Binding = Binding()  # noqa: RUF009 (immutable)

    @property
    def key(self) -> str:
        return self.label or (f"{self.file}#{self.variant + 1}" if self.variant else self.file)
