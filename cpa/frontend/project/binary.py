"""What --binary names: a program, a shared library, an object file or a static archive."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from cpa.errors import InputError
from cpa.frontend.project.dwarf import LinkedUnit, debug_file, linked_units, why_no_dwarf
from cpa.frontend.project.elf import MAGIC, Elf, Symbol
from cpa.frontend.toolchain.sniffing import read_bytes

_ARCHIVE, _THIN_ARCHIVE = b"!<arch>\n", b"!<thin>\n"
_HEADER_BYTES = 60
_BITCODE = b"BC\xc0\xde"


@dataclass(eq=False)
class Binary:
    path: str
    elf: Elf | None = None  # of a program or a shared library; None for what is yet to be linked
    is_archive: bool = False
    symbols: list[Symbol] = field(default_factory=list)
    units: list[LinkedUnit] = field(default_factory=list)  # those with DWARF
    other_files: list[str] = field(default_factory=list)  # the base names of those without
    opaque_members: list[str] = field(default_factory=list)  # object files that do not tell their source
    objects: list[Elf] = field(default_factory=list)  # what is yet to be linked
    lacks_dwarf: str = ""  # if it has none, why

    @property
    def is_library(self) -> bool:
        return self.elf is not None and not self.elf.is_program

    @cached_property
    def names(self) -> set[str]:
        """By which another file may need it."""
        paths = (self.path, os.path.realpath(self.path), *(self.elf.tags("soname") if self.elf else ()))
        return set(map(os.path.basename, paths))

    @cached_property
    def needed(self) -> list[str]:
        return self.elf.tags("needed") if self.elf else []

    @cached_property
    def defined(self) -> dict[str, Symbol]:
        """Local symbols too, since linking makes the hidden ones local."""
        found = [s for s in self.symbols if s.section and s.kind not in ("file", "section")]
        return {symbol.name: symbol for symbol in sorted(found, key=lambda symbol: not symbol.is_local)}

    @cached_property
    def undefined(self) -> set[str]:
        return {symbol.name for symbol in self.symbols if not symbol.section} - self.defined.keys()

    @cached_property
    def exports(self) -> dict[str, Symbol]:
        symbols = self.elf.dynamic_symbols if self.elf else ()
        return {symbol.name: symbol for symbol in symbols if symbol.section and not symbol.is_local}

    def add(self, elf: Elf, name: str) -> None:
        debug = debug_file(elf)
        symbols, units = debug.symbols or elf.symbols or elf.dynamic_symbols, linked_units(debug)
        files = Counter(os.path.basename(s.name) for s in symbols if s.kind == "file" and "." in s.name)
        if elf.is_relocatable and not files and not units:
            self.opaque_members.append(os.path.basename(name))
        files.subtract(os.path.basename(unit.name) for unit in units)
        self.symbols += [symbol for symbol in symbols if symbol.name != "__gnu_lto_slim"]
        self.units += units
        self.objects += [elf] if elf.is_relocatable else []
        self.other_files += files.elements()
        self.lacks_dwarf = "" if self.units else why_no_dwarf(elf)


def open_binary(path: str) -> Binary:
    if not os.path.isfile(path):
        raise InputError("no such file" if not os.path.exists(path) else "this is not an ELF file", path)
    try:
        with open(path, "rb") as file:
            content = file.read()
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror}", path) from None
    binary = Binary(path, is_archive=content.startswith((_ARCHIVE, _THIN_ARCHIVE)))
    if binary.is_archive:
        for name, member in _members(content, path):
            if member.startswith(MAGIC):
                binary.add(Elf(member, path), name)
            else:
                binary.opaque_members.append(os.path.basename(name))
    elif content.startswith(MAGIC):
        elf = Elf(content, path)
        binary.elf = None if elf.is_relocatable else elf
        binary.add(elf, path)
    elif content.startswith(_BITCODE):
        binary.opaque_members.append(os.path.basename(path))
    elif real := _behind_libtool(content, path):
        return open_binary(real)
    else:
        raise InputError("this is not an ELF file or a static archive", path)
    return binary


def object_symbols(path: str | None) -> list[Symbol] | None:
    """Those of an object file that the build has left behind."""
    content = (path and read_bytes(path)) or b""
    try:
        elf = Elf(content, path or "") if content.startswith(MAGIC) else None
    except InputError:
        return None
    return elf.symbols if elf and elf.is_relocatable else None


def _behind_libtool(content: bytes, path: str) -> str | None:
    """libtool leaves a script in the place of a program, and a .la file in that of a library."""
    if b"libtool" not in content[:1000]:
        return None
    folder, name = os.path.split(path)
    libraries = re.findall(r"^(?:dlname|old_library)='(.+)'$", os.fsdecode(content), re.M)
    places = [os.path.join(folder, ".libs", each) for each in (*libraries, name, f"lt-{name}")]
    return next((p for p in places if (read_bytes(p, 8) or b"").startswith((MAGIC, _ARCHIVE))), None)


def _members(content: bytes, path: str) -> Iterator[tuple[str, bytes]]:
    """A thin archive holds only the paths of its members."""
    long_names, at = b"", len(_ARCHIVE)
    while at + _HEADER_BYTES <= len(content):
        name, size = content[at : at + 16].rstrip(), content[at + 48 : at + 58].strip()
        if not size.isdigit():
            raise InputError("this archive is damaged", path)
        at += _HEADER_BYTES
        is_table = name in (b"/", b"//", b"/SYM64/")
        is_stored = is_table or content.startswith(_ARCHIVE)
        member = content[at : at + int(size)] if is_stored else b""
        at += len(member) + len(member) % 2
        if name == b"//":
            long_names = member
        elif name.startswith(b"#1/") and name[3:].isdigit():  # BSD puts the name before the content
            name, member = member[: int(name[3:])].rstrip(b"\0"), member[int(name[3:]) :]
        elif name[:1] == b"/" and name[1:].isdigit():
            name = long_names[int(name[1:]) :].partition(b"\n")[0]
        if not is_table and not name.startswith(b"__.SYMDEF"):
            text = os.fsdecode(name.removesuffix(b"/"))
            yield text, member if is_stored else read_bytes(os.path.join(os.path.dirname(path), text)) or b""
