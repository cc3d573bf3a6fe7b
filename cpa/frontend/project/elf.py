"""Reads the symbols, sections and dynamic tags of one ELF file."""

from __future__ import annotations

import io
import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from elftools.elf.elffile import ELFFile

from cpa.errors import InputError

MAGIC = b"\x7fELF"
_ALLOCATED, _EXECUTABLE, _THREAD_LOCAL = 0x2, 0x4, 0x400
_IS_PIE = 0x08000000
_KINDS = {
    0: "mark",
    1: "object",
    2: "function",
    3: "section",
    4: "file",
    5: "object",
    6: "tls",
    10: "function",
}
# A call, a jump, a conditional jump, or an operand that is relative to the instruction pointer.
_X86_RELATIVE = re.compile(
    rb"(?=(?:[\xe8\xe9]|\x0f[\x80-\x8f]|\x8d[\x05\x0d\x15\x1d\x25\x2d\x35\x3d])(....))", re.S
)


class Symbol(NamedTuple):
    name: str  # without its version, unless it defines one that is not the default
    address: int
    size: int
    kind: str  # "function", "object", "mark" if it has no type, "file", "section" or "tls"
    is_local: bool
    is_weak: bool
    is_preemptible: bool  # of default visibility
    section: int  # 0 if it is undefined


class Relocation(NamedTuple):
    offset: int
    symbol: Symbol
    addend: int | None  # None where it is stored at the offset


@contextmanager
def reading(path: str) -> Iterator[None]:
    """Makes an InputError of what pyelftools raises on a damaged file, which is of all kinds."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"this ELF file is damaged: {error}", path) from None


class Elf:
    """Symbols and relocations are unpacked here, because pyelftools takes 50 times as long for each."""

    def __init__(self, content: bytes, path: str) -> None:
        self.path = path
        self.content = content
        self._tables: dict[int, list[Symbol]] = {}
        with reading(path):
            self.file: Any = ELFFile(io.BytesIO(content))
            self.sections: list[Any] = list(self.file.iter_sections())
            self.order = "<" if self.file.little_endian else ">"
            self.symbols = self._table_of_type("SHT_SYMTAB")
            self.dynamic_symbols = self._table_of_type("SHT_DYNSYM")
            self._tags = [
                tag for each in self.sections if each["sh_type"] == "SHT_DYNAMIC" for tag in each.iter_tags()
            ]

    @property
    def is_relocatable(self) -> bool:
        return bool(self.file["e_type"] == "ET_REL")

    @property
    def is_program(self) -> bool:
        is_pie = any(t["d_tag"] == "DT_FLAGS_1" and t["d_val"] & _IS_PIE for t in self._tags)
        starts = self.section(".interp") is not None and not self.tags("soname")
        return bool(self.file["e_type"] == "ET_EXEC" or is_pie or starts)

    def tags(self, name: str) -> list[str]:
        """The values of "needed", "soname", "rpath" or "runpath"."""
        return [getattr(tag, name) for tag in self._tags if tag["d_tag"] == f"DT_{name.upper()}"]

    def section(self, name: str) -> Any:
        return next((each for each in self.sections if each.name == name), None)

    def bytes_of(self, section: Any) -> bytes:
        """As they are stored, perhaps compressed."""
        if section is None or section["sh_type"] == "SHT_NOBITS":
            return b""
        return self.content[section["sh_offset"] : section["sh_offset"] + section["sh_size"]]

    def loaded_sections(self) -> list[Any]:
        return [s for s in self.sections if s["sh_flags"] & (_ALLOCATED | _THREAD_LOCAL) == _ALLOCATED]

    def relocations(self, section: Any) -> Iterator[Relocation]:
        symbols = self._table(section["sh_link"])
        is_wide = self.file.elfclass == 64
        layout = ("QQq" if is_wide else "IIi")[: 3 if section["sh_type"] == "SHT_RELA" else 2]
        for offset, info, *addend in struct.iter_unpack(self.order + layout, self.bytes_of(section)):
            if 0 < (index := info >> (32 if is_wide else 8)) < len(symbols):
                yield Relocation(offset, symbols[index], addend[0] if addend else None)

    @cached_property
    def looked_up(self) -> frozenset[str]:
        """The names that a linker, dynamic or not, has yet to bind. The file's other uses are bound."""
        tables = [
            s for s in self.sections if s["sh_type"] in ("SHT_REL", "SHT_RELA") and "debug" not in s.name
        ]
        tables = [s for s in tables if self.is_relocatable or s["sh_flags"] & _ALLOCATED]
        with reading(self.path):
            return frozenset(each.symbol.name for table in tables for each in self.relocations(table))

    def has_frame(self, address: int, size: int) -> bool:
        """Whether the table for unwinding knows a function of this extent."""
        section = self.section(".eh_frame")
        content = self.bytes_of(section)
        words = [word for (word,) in struct.iter_unpack(f"{self.order}i", content[: len(content) & ~3])]
        starts = (section["sh_addr"] + 4 * index + word for index, word in enumerate(words))
        return (address, size) in zip(starts, words[1:], strict=False)

    def mentions(self, address: int) -> bool | None:
        """Whether any code or data leads to a function. None for a machine whose code is not searched."""
        if self.file["e_machine"] != "EM_X86_64":
            return None
        for section in self.loaded_sections():
            content, start = self.bytes_of(section), section["sh_addr"]
            if section["sh_type"] == "SHT_DYNSYM" or section.name.startswith(".eh_frame"):
                continue
            is_code = section["sh_flags"] & _EXECUTABLE
            if address.to_bytes(8, "little")[: 4 if is_code else 8] in content:
                return True
            for found in _X86_RELATIVE.finditer(content) if is_code else ():
                if start + found.end(1) + int.from_bytes(found[1], "little", signed=True) == address:
                    return True
        return False

    def _table_of_type(self, kind: str) -> list[Symbol]:
        return next((self._table(n) for n, each in enumerate(self.sections) if each["sh_type"] == kind), [])

    def _table(self, number: int) -> list[Symbol]:
        if number not in self._tables:
            section = self.sections[number]
            names = self.bytes_of(self.sections[section["sh_link"]])
            if self.file.elfclass == 64:
                rows = list(struct.iter_unpack(f"{self.order}IBBHQQ", self.bytes_of(section)))
            else:
                narrow = struct.iter_unpack(f"{self.order}IIIBBH", self.bytes_of(section))
                rows = [(row[0], *row[3:], *row[1:3]) for row in narrow]
            self._tables[number] = [_symbol(names, *row) for row in rows]
        return self._tables[number]


def _symbol(names: bytes, start: int, info: int, other: int, section: int, address: int, size: int) -> Symbol:
    name, kind = os.fsdecode(names[start : names.index(0, start)]), _KINDS.get(info & 15, "mark")
    is_old_version = kind == "function" and section and "@@" not in name
    name = name if kind == "file" or is_old_version else name.partition("@")[0]
    return Symbol(name, address, size, kind, info >> 4 == 0, info >> 4 == 2, other & 3 == 0, section)
