"""Compares the size and the offsets of every struct and union with the compiler's own.

Run `python -m tools.check_layouts [PROGRAM...]` for programs of the corpus, or give C files and compile
databases, with `--flags=-m32` and the like. Each unit is compiled with debug information for all the types
that it declares, used or not, and every record in the DWARF must have its equal among cpa's.
"""

from __future__ import annotations

import argparse
import shlex
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from elftools.elf.elffile import ELFFile

from cpa.errors import CpaError
from cpa.frontend.options import BuildOptions, UnitSpec
from cpa.frontend.project.sources import find_units
from cpa.frontend.syntax import parse
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.unit import check_unit
from cpa.interpreter import run_deep
from tools.corpus import load_programs
from tools.shell import ToolError, run

_KINDS = {"DW_TAG_structure_type": "struct", "DW_TAG_union_type": "union"}
_DEBUG_FLAGS = ("-gdwarf-5", "-fno-eliminate-unused-debug-types", "-O0", "-w")
_COMPILERS_OWN = ("__va_list", "typedef __va_list")


class Layout(NamedTuple):
    name: str  # "struct tag", or "struct " without a tag
    size: int
    members: tuple[tuple[str, int, int | None], ...]  # name, offset in bits, width of a bit-field

    @property
    def identity(self) -> tuple[str, ...]:
        return (self.name, *(name for name, _, _ in self.members))


def our_layouts(source: Preprocessed) -> set[Layout]:
    checker = run_deep(lambda: check_unit(parse(source, keep_unused=True), source))
    return {
        Layout(
            f"{'union' if record.is_union else 'struct'} {record.tag or ''}",
            record.size,
            tuple((field.name, 8 * field.offset + field.bit, field.width) for field in record.fields),
        )
        for _, record in checker.records
        if record.size is not None
    }


def compiler_layouts(spec: UnitSpec, source: Preprocessed) -> set[Layout]:
    with tempfile.TemporaryDirectory() as folder:
        text, binary = Path(folder, "unit.i"), Path(folder, "unit.o")
        text.write_bytes(source.text.encode(errors="surrogateescape"))
        run([spec.compiler, *source.flags, *_DEBUG_FLAGS, "-c", str(text), "-o", str(binary)])
        with binary.open("rb") as stream:
            return set(_dwarf_layouts(ELFFile(stream)))


def _dwarf_layouts(elf: Any) -> Iterator[Layout]:
    for unit in elf.get_dwarf_info().iter_CUs() if elf.has_dwarf_info() else ():
        for entry in unit.iter_DIEs():
            size = _attribute(entry, "byte_size")
            if entry.tag in _KINDS and isinstance(size, int) and not _name(entry).startswith(_COMPILERS_OWN):
                members = (_member(child) for child in entry.iter_children() if child.tag == "DW_TAG_member")
                yield Layout(f"{_KINDS[entry.tag]} {_name(entry)}", size, tuple(members))


def _member(entry: Any) -> tuple[str, int, int | None]:
    width = _attribute(entry, "bit_size")
    offset = _attribute(entry, "data_bit_offset") or 8 * (_attribute(entry, "data_member_location") or 0)
    from_top = _attribute(entry, "bit_offset")  # the older form, on a little-endian machine
    if from_top is not None:
        offset += 8 * _attribute(entry, "byte_size") - from_top - width
    return _name(entry), offset, width


def _attribute(entry: Any, name: str) -> Any:
    attribute = entry.attributes.get(f"DW_AT_{name}")
    return None if attribute is None else attribute.value


def _name(entry: Any) -> str:
    return bytes(_attribute(entry, "name") or b"").decode(errors="replace")


def compare_unit(spec: UnitSpec) -> tuple[set[Layout], list[str]]:
    """The compiler's layouts, and a line for each one that cpa does not have."""
    source = preprocess(spec)
    ours, theirs = our_layouts(source), compiler_layouts(spec, source)
    differences = []
    for layout in sorted(theirs - ours, key=str):
        namesakes = [other for other in ours if other.identity == layout.identity]
        differences.append(f"{spec.file}: the compiler has {layout}, cpa has {namesakes or 'no such record'}")
    return theirs, differences


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.check_layouts", description=__doc__)
    parser.add_argument(
        "inputs", nargs="*", help="corpus programs, C files or databases (default: the corpus)"
    )
    parser.add_argument("--flags", default="", help="more compiler flags")
    parser.add_argument("--cc", help="the compiler")
    arguments = parser.parse_args(argv)
    flags = tuple(shlex.split(arguments.flags))
    failed = False
    try:
        for name in arguments.inputs or [program.name for program in load_programs()]:
            path, binary = name, None
            if not name.endswith((".c", ".i", ".json")):
                (program,) = load_programs([name])
                path, binary = str(program.database), str(program.binary)
            units = find_units([path], BuildOptions(flags=flags, cc=arguments.cc, binary=binary))
            results = [compare_unit(spec) for spec in units]
            differences = [line for _, lines in results for line in lines]
            count = len(set().union(*(layouts for layouts, _ in results)))
            print(
                *differences,
                f"{name}: {count} records in {len(units)} units, {len(differences)} differ",
                sep="\n",
            )
            failed = failed or bool(differences)
    except (CpaError, ToolError) as error:
        print(error, file=sys.stderr)
        return 2
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
