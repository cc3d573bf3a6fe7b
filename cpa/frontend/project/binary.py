"""Reads from an ELF file which source files were linked into it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from cpa.errors import InputError


class LinkedUnit(NamedTuple):
    name: str  # as the compiler was given it
    directory: str  # where the compiler ran


def linked_units(path: str) -> list[LinkedUnit]:
    """One item for each compilation unit in the file's DWARF."""
    with _opened(path) as elf:
        units = []
        if elf.get_section_by_name(".debug_info") or elf.get_section_by_name(".zdebug_info"):
            for unit in elf.get_dwarf_info().iter_CUs():
                attributes = unit.get_top_DIE().attributes
                name = _text(attributes, "DW_AT_name") or _name_in_line_table(unit)
                units.append(LinkedUnit(name, _text(attributes, "DW_AT_comp_dir")))
    if not units:
        raise InputError(
            "this file has no DWARF debug information; build it with -g, and do not strip it", path
        )
    return units


def defined_symbols(path: str) -> set[tuple[str, int]]:
    """The name and size of each function and variable that an object file or a program defines."""
    with _opened(path) as elf:
        table = elf.get_section_by_name(".symtab")
        if not isinstance(table, SymbolTableSection):
            return set()
        return {(s.name, s["st_size"]) for s in table.iter_symbols() if s["st_size"]}


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    if not os.path.isfile(path):
        raise InputError("no such file" if not os.path.exists(path) else "this is not an ELF file", path)
    try:
        with open(path, "rb") as file:
            magic = file.read(4)
            if magic != b"\x7fELF":
                hint = "; for a libtool script, name the program in .libs" if magic.startswith(b"#!") else ""
                raise InputError(f"this is not an ELF file{hint}", path)
            yield ELFFile(file)
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror}", path) from None
    except InputError:
        raise
    except Exception as error:  # pyelftools raises all kinds on a damaged file
        raise InputError(f"this ELF file is damaged: {error}", path) from None


def _text(attributes: Any, name: str) -> str:
    value = attributes[name].value if name in attributes else None
    return os.fsdecode(value) if isinstance(value, bytes) else ""


def _name_in_line_table(unit: Any) -> str:
    """With -gsplit-dwarf the unit has no name, but its line table starts with its source file."""
    lines = unit.dwarfinfo.line_program_for_CU(unit)
    if not lines or not lines["file_entry"]:
        return ""
    first = lines["file_entry"][0]
    folders = lines["include_directory"] if lines["version"] >= 5 else [b"", *lines["include_directory"]]
    return os.fsdecode(os.path.join(folders[first.dir_index], first.name))
