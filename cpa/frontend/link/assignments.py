"""The names that the linker defines: with --defsym, or in a script.

Each is another name for a function or an object, a place inside an object, or a mark in a table that the
linker has made of a section. A mark stands for anywhere in any object of its table.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, NamedTuple

from cpa.frontend.link.symbols import defined_names
from cpa.frontend.project.images import Image
from cpa.frontend.project.link_options import Assignment
from cpa.ir.program import Diagnostic, Function, Linkage, MemoryObject, Unit

if TYPE_CHECKING:
    from cpa.frontend.project.binary import Binary

# Every link defines these, and they mark no table of the program's own.
_STANDARD_MARK = re.compile(
    r"_*(end|edata|etext|bss_start|data_start|executable_start|ehdr_start)|__(start|stop)_\w+"
)
_STANDARD_SECTION = re.compile(r"\.(s?data|s?bss|rodata|text|data\.rel\.ro|got(\.plt)?|dynamic|eh_frame\w*)")


class Assigned(NamedTuple):
    assignments: list[Assignment]
    members: dict[str, list[str]]  # the symbols of the objects that each mark stands for
    flags: list[str]  # with `script`, what makes a linker define these names again
    script: str


def assigned_names(
    image: Image, units: Sequence[Unit], wanted: set[str], notes: list[Diagnostic]
) -> Assigned:
    """`wanted` are the names that some unit of the program uses without defining them."""
    options, binary = image.options, image.binary
    defined = set().union(*map(defined_names, units))
    given = [each for each in options.assignments if each.overrides or each.name not in defined]
    objects = [item for unit in units for item in unit.objects.values() if item.kind == "global"]
    members = {
        each.name: [
            o.symbol for o in objects if o.section and any(fnmatchcase(o.section, p) for p in each.sections)
        ]
        for each in given
        if each.sections
    }
    found = Assigned(
        [each for each in given if each.target or members[each.name]], members, list(options.flags), ""
    )
    if binary and binary.elf:
        assigned = {each.name for each in found.assignments}
        reader = _Reader(binary, objects, found)
        for name in sorted(wanted - defined - assigned):
            reader.take_undefined(name, defined)
        bodies = [f for unit in units for f in unit.functions.values() if f.exported]
        notes += reader.take_replaced([each for each in bodies if each.symbol not in assigned])
        return found._replace(script=reader.script())
    return found


class _Reader:
    """Finds the assignments from where the names lie in the binary."""

    def __init__(self, binary: Binary, objects: list[MemoryObject], found: Assigned) -> None:
        assert binary.elf
        self._binary = binary
        self._sections = binary.elf.loaded_sections()
        self._objects = objects
        self._found = found
        self._tables: dict[str, list[tuple[int, int, str]]] = {}  # by output section: the lines of its script

    def take_undefined(self, name: str, defined: set[str]) -> None:
        symbols = self._binary.defined
        symbol = symbols.get(name)
        if not symbol or symbol.kind == "tls" or _STANDARD_MARK.fullmatch(name):
            return
        around = (s for s in symbols.values() if 0 <= symbol.address - s.address < s.size and s.kind != "tls")
        target = next((each for each in around if each.name in defined), None)
        offset = symbol.address - target.address if target else 0
        is_mark = symbol.kind == "mark" and not offset and self._take_mark(name, symbol.address)
        if target and not is_mark:
            self._assign(name, target.name, offset)

    def take_replaced(self, functions: list[Function]) -> Iterator[Diagnostic]:
        """Two functions at one address: one was replaced, or the linker has folded equal code."""
        symbols = self._binary.defined
        strong = {each.symbol for each in functions if each.linkage is not Linkage.WEAK}
        at_address: dict[int, list[str]] = {}
        for name in sorted({each.symbol for each in functions} & symbols.keys()):
            at_address.setdefault(symbols[name].address, []).append(name)
        unsure = []
        for names in (names for names in at_address.values() if len(names) > 1):
            intact = [n for n in names if symbols[n].size and (n in strong or symbols[n].is_weak)]
            if len(intact) > 1 and (elf := self._binary.elf):  # GNU ld leaves the replaced one its old size
                intact = [n for n in intact if elf.has_frame(symbols[n].address, symbols[n].size)]
            if len(intact) != 1:
                unsure.append(" and ".join(names))
            for name in (name for name in names if len(intact) == 1 and name not in intact):
                self._assign(name, intact[0], 0)
        if unsure:
            listed = "; ".join(unsure[:3]) + ("; ..." if unsure[3:] else "")
            message = f"{listed} share an address in {self._binary.path}"
            yield Diagnostic("unsure-link", f"{message}; if --defsym did that, give cpa the flag")

    def script(self) -> str:
        sections = [" ".join(line for _, _, line in sorted(set(table))) for table in self._tables.values()]
        body = "".join(f"  .cpa_table{n} : {{ {text} }}\n" for n, text in enumerate(sections))
        return f"SECTIONS {{\n{body}}} INSERT AFTER .data;\n" if body else ""

    def _assign(self, name: str, target: str, offset: int) -> None:
        self._found.assignments.append(Assignment(name, target, offset))
        self._found.flags.append(f"-Wl,--defsym={name}={target}+{offset}")

    def _take_mark(self, name: str, address: int) -> bool:
        """A mark may lie at the end of one output section and at the start of the next."""
        touching = [s for s in self._sections if 0 <= address - s["sh_addr"] <= s["sh_size"]]
        assert self._binary.elf
        stated = self._binary.elf.sections[self._binary.defined[name].section :][:1]
        tables = [
            (s, found)
            for s in (*stated, *touching)
            if s in self._sections and (found := list(self._members(s)))
        ]
        if not tables:
            return False
        self._found.assignments.append(Assignment(name))
        self._found.members[name] = list(
            dict.fromkeys(item.symbol for _, found in tables for item, _ in found)
        )
        section, found = tables[0]
        lines = self._tables.setdefault(section.name, [])
        # With the table's other marks: one that is only compared leaves no trace in a unit.
        for mark in self._binary.defined.values():
            is_inside = 0 <= mark.address - section["sh_addr"] <= section["sh_size"]
            is_own = mark.name.isidentifier() and not _STANDARD_MARK.fullmatch(mark.name)
            if mark.kind == "mark" and is_inside and is_own:
                lines.append((mark.address, 0, f"PROVIDE({mark.name} = .);"))
        lines += [(at, 1, f"KEEP(*({item.section}))") for item, at in found if item.section and at]
        return True

    def _members(self, section: Any) -> Iterator[tuple[MemoryObject, int]]:
        """Each with its address, or 0 if it is known only by the name of its input section."""
        addresses = {
            part: symbol.address
            for symbol in self._binary.symbols
            if symbol.kind == "object" and 0 <= symbol.address - section["sh_addr"] < section["sh_size"]
            for part in symbol.name.split(".")  # a static local is "count.0" or "main.count"
        }
        inputs = {item.section for item in self._objects if item.name in addresses} | {section.name}
        is_own = not _STANDARD_SECTION.fullmatch(section.name)
        for item in self._objects:
            if item.section in inputs if item.section else is_own and item.name in addresses:
                yield item, addresses.get(item.name, 0)
