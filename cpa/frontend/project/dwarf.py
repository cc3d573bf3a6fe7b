"""Reads from DWARF which source files went into an ELF file, wherever and however that is stored."""

from __future__ import annotations

import importlib
import inspect
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from elftools.dwarf.abbrevtable import AbbrevTable
from elftools.dwarf.dwarfinfo import DebugSectionDescriptor, DwarfConfig, DWARFInfo

from cpa.errors import InputError
from cpa.frontend.project.elf import MAGIC, Elf, reading
from cpa.frontend.toolchain.sniffing import read_bytes

_NEEDED_SECTIONS = (
    "info",
    "abbrev",
    "str",
    "line",
    "line_str",
    "str_offsets",
    "addr",
    "rnglists",
    "loclists",
)
_COMPRESSED, _IN_GROUP = 0x800, 0x200
_ZLIB, _ZSTD = 1, 2
_SYSTEM_FOLDER = "/usr/lib/debug"
_ZSTD_MODULE = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_NUMBER = rb"[\x80-\xff]*[\0-\x7f]"
# Its code, its tag, whether it has children, and each attribute with its form. Form 0x21 has a value too.
_ABBREVIATION = re.compile(rb"(?!\0)(N)N.(?:(?!\0\0)N(?:\x21N|N))*+\0\0".replace(b"N", _NUMBER), re.S)


class LinkedUnit(NamedTuple):
    name: str  # as the compiler was given it
    directory: str = ""  # where the compiler ran
    split_file: str = ""  # with -gsplit-dwarf, the .dwo file beside its object file


class _Abbreviations:
    """Has pyelftools parse only the one that is asked for, since a unit's first entry needs no more."""

    def __init__(self, structs: Any, content: bytes, offset: int) -> None:
        self._structs, self._content, self._offset = structs, content, offset

    def get_abbrev(self, code: int) -> Any:
        at = self._offset
        while found := _ABBREVIATION.match(self._content, at):
            if sum((byte & 0x7F) << 7 * index for index, byte in enumerate(found[1])) == code:
                return AbbrevTable(self._structs, io.BytesIO(found[0] + b"\0"), 0).get_abbrev(code)
            at = found.end()
        raise KeyError(code)


class _Dwarf(DWARFInfo):
    def get_abbrev_table(self, offset: int) -> Any:
        section: Any = self.debug_abbrev_sec
        return _Abbreviations(self.structs, section.stream.getvalue(), offset)


def debug_file(elf: Elf) -> Elf:
    """The file that a debug link or the build id leads to, if `elf` itself has no DWARF."""
    if _sections(elf, "info"):
        return elf
    link = elf.bytes_of(elf.section(".gnu_debuglink"))
    if link:
        name = os.fsdecode(link.partition(b"\0")[0])
        checksum = int.from_bytes(link[-4:], "little" if elf.order == "<" else "big")
        for folder in {os.path.dirname(spell(elf.path)) for spell in (os.path.abspath, os.path.realpath)}:
            for place in (folder, os.path.join(folder, ".debug"), _SYSTEM_FOLDER + folder, os.curdir):
                found = _opened(os.path.join(place, name))
                if found and zlib.crc32(found.content) == checksum:
                    return found
    build_id = elf.bytes_of(elf.section(".note.gnu.build-id"))[16:].hex()
    return _opened(f"{_SYSTEM_FOLDER}/.build-id/{build_id[:2]}/{build_id[2:]}.debug") or elf


def why_no_dwarf(elf: Elf) -> str:
    if link := elf.bytes_of(elf.section(".gnu_debuglink")).partition(b"\0")[0]:
        return f"has its DWARF in {os.fsdecode(link)}, which is missing or of another build"
    return "has no DWARF debug information; build it with -g, and do not strip it"


def linked_units(elf: Elf) -> list[LinkedUnit]:
    """One item for each compilation unit."""
    if not _sections(elf, "info"):
        return []
    with reading(elf.path):
        dwarf = _dwarf(elf)
        shared = os.fsdecode(elf.bytes_of(elf.section(".gnu_debugaltlink")).partition(b"\0")[0])
        if supplement := shared and _opened(os.path.join(os.path.dirname(elf.path), shared)):
            dwarf.supplementary_dwarfinfo = _dwarf(supplement)  # dwz moves names there
        return list(_units(dwarf))


def _opened(path: str) -> Elf | None:
    content = read_bytes(path) or b""
    return Elf(content, path) if content.startswith(MAGIC) else None


def _sections(elf: Elf, name: str) -> list[Any]:
    """Those in a group hold the type units of an object file."""
    names = (f".debug_{name}", f".zdebug_{name}", f".gnu.debuglto_.debug_{name}")
    return [s for s in elf.sections if s.name in names and not s["sh_flags"] & _IN_GROUP and elf.bytes_of(s)]


def _dwarf(elf: Elf) -> Any:
    """pyelftools would itself read neither zstd, nor files of which only some sections are compressed."""
    parts: dict[str, Any] = dict.fromkeys(
        n for n in inspect.signature(DWARFInfo).parameters if n.endswith("_sec")
    )
    for name in _NEEDED_SECTIONS:
        for section in _sections(elf, name)[:1]:
            content = _relocated(elf, section, _expanded(elf, section))
            parts[f"debug_{name}_sec"] = DebugSectionDescriptor(io.BytesIO(content), name, 0, len(content), 0)
    config = DwarfConfig(
        little_endian=elf.file.little_endian,
        machine_arch=elf.file.get_machine_arch(),
        default_address_size=elf.file.elfclass // 8,
    )
    return _Dwarf(config, **parts)


def _expanded(elf: Elf, section: Any) -> bytes:
    content = elf.bytes_of(section)
    if not section["sh_flags"] & _COMPRESSED:
        return zlib.decompress(content[12:]) if section.name.startswith(".z") else content
    method = int.from_bytes(content[:4], "little" if elf.order == "<" else "big")
    content = content[24 if elf.file.elfclass == 64 else 12 :]
    if method == _ZLIB:
        return zlib.decompress(content)
    if method != _ZSTD:
        raise InputError(f"its DWARF is compressed by an unknown method, number {method}", elf.path)
    try:
        return bytes(importlib.import_module(_ZSTD_MODULE).decompress(content))
    except ImportError:
        raise InputError(f"its DWARF is compressed with zstd, which needs {_ZSTD_MODULE}", elf.path) from None


def _relocated(elf: Elf, section: Any, content: bytes) -> bytes:
    """In an object file, the offsets into other debug sections are still to be filled in."""
    if not elf.is_relocatable:
        return content
    patched, number = bytearray(content), elf.sections.index(section)
    debug = {n for n, each in enumerate(elf.sections) if "debug_" in each.name and n != number}
    for table in elf.sections:
        if table["sh_type"] == "SHT_RELA" and table["sh_info"] == number:
            for offset, symbol, addend in elf.relocations(table):
                if symbol.section in debug:
                    value = (symbol.address + (addend or 0)) & 0xFFFFFFFF
                    patched[offset : offset + 4] = value.to_bytes(4, "little" if elf.order == "<" else "big")
    return bytes(patched)


def _units(dwarf: Any) -> Iterator[LinkedUnit]:
    for unit in dwarf.iter_CUs():
        if unit.header.get("unit_type") in ("DW_UT_type", "DW_UT_split_type"):
            continue
        top = unit.get_top_DIE()
        if top.tag in ("DW_TAG_compile_unit", "DW_TAG_skeleton_unit"):
            split_file = _text(top, "DW_AT_dwo_name") or _text(top, "DW_AT_GNU_dwo_name")
            name = _text(top, "DW_AT_name") or _name_in_line_table(unit, split_file)
            yield LinkedUnit(name, _text(top, "DW_AT_comp_dir"), split_file)


def _text(entry: Any, name: str) -> str:
    value = entry.attributes[name].value if name in entry.attributes else None
    return os.fsdecode(value) if isinstance(value, bytes) else ""


def _name_in_line_table(unit: Any, split_file: str) -> str:
    """A split unit has no name. Before DWARF 5 its source may be anywhere in the line table, or absent."""
    lines = unit.dwarfinfo.line_program_for_CU(unit)
    if not lines or not lines["file_entry"]:
        return ""
    folders = lines["include_directory"] if lines["version"] >= 5 else [b"", *lines["include_directory"]]
    files = [os.fsdecode(os.path.join(folders[each.dir_index], each.name)) for each in lines["file_entry"]]
    if lines["version"] >= 5:
        return files[0]
    sources = [file for file in files if not file.endswith(".h")]
    return max(sources, key=lambda file: os.path.basename(file).split(".")[0] in split_file, default="")
