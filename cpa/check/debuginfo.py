"""Reads from an executable's DWARF and symbols where its functions, variables and lines are."""

from __future__ import annotations

import bisect
import functools
import math
import os
import platform
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

from elftools.dwarf.dwarf_expr import DWARFExprParser
from elftools.elf.elffile import ELFFile

from cpa.ir.shape import Member, Shape

_SCOPES = ("DW_TAG_lexical_block", "DW_TAG_inlined_subroutine")
_VARIABLES = ("DW_TAG_variable", "DW_TAG_formal_parameter")
_FRAME_POINTERS = ("DW_OP_breg6", "DW_OP_breg29")  # x86-64, AArch64
_STACK_POINTERS = ("DW_OP_breg7", "DW_OP_breg31")
_COMPLEX_ENCODINGS = (0x03, 0x80)  # floating, and GNU's integer
_IFUNC = "STT_LOOS"  # pyelftools' name for the number of STT_GNU_IFUNC
_LITERAL_LABEL = re.compile(r"\.L(C\d+|\.str(\.\d+)?)")
_FUNCTION_NAME_VARIABLES = ("__func__", "__FUNCTION__", "__PRETTY_FUNCTION__")


class Position(NamedTuple):
    file: str  # a real path
    line: int
    column: int


NOWHERE = Position("", 0, 0)
VA_LIST = Shape(32 if platform.machine() == "aarch64" else 24)  # a scalar: its members are the compiler's


class Base(IntEnum):
    """What the address of a variable is counted from. The values are those of runtime/layout.c."""

    CFA = 0
    FP = 1
    SP = 2
    THREAD_LOCAL = 3
    ABSOLUTE = 4


class Variable(NamedTuple):
    """A piece of memory with a fixed place. `kind` is a report's, or "unnamed" for a compound literal."""

    kind: str
    name: str
    function: str | None
    at: Position
    shape: Shape
    base: Base
    offset: int
    text: bytes = b""  # of a string literal


@dataclass(eq=False)
class Function:
    name: str
    at: Position
    start: int
    end: int
    frame: list[int] = field(default_factory=list)  # its variables on the stack, by index
    is_variadic: bool = False


@dataclass
class DebugInfo:
    functions: list[Function] = field(default_factory=list)  # by address
    variables: list[Variable] = field(default_factory=list)
    bit_fields: set[str] = field(default_factory=set)  # the names of all such members
    complex_halves: set[int] = field(default_factory=set)  # the size of a part of each complex type
    symbols: dict[int, list[str]] = field(default_factory=dict)  # of functions, the library's included
    indirect_functions: set[str] = field(default_factory=set)  # the program's own ifuncs
    lines: dict[int, Position] = field(default_factory=dict)

    @functools.cached_property
    def _line_starts(self) -> list[int]:
        return sorted(self.lines)

    def call_position(self, return_address: int) -> Position:
        index = bisect.bisect_left(self._line_starts, return_address)
        return self.lines[self._line_starts[index - 1]] if index else NOWHERE

    def function_at(self, address: int) -> Function | None:
        index = bisect.bisect_right(self.functions, address, key=lambda function: function.start)
        return self.functions[index - 1] if index and address < self.functions[index - 1].end else None


def read_debug_info(executable: Path) -> DebugInfo:
    info = DebugInfo()
    with executable.open("rb") as stream:
        elf: Any = ELFFile(stream)
        dwarf = elf.get_dwarf_info()
        for unit in dwarf.iter_CUs():
            _UnitReader(dwarf, unit, info).read()
        _read_symbols(elf, info)
    info.functions.sort(key=lambda function: function.start)
    return info


class _UnitReader:
    def __init__(self, dwarf: Any, unit: Any, info: DebugInfo) -> None:
        self.info = info
        self.top = unit.get_top_DIE()
        self.program = dwarf.line_program_for_CU(unit)
        self.expressions: Any = DWARFExprParser(unit.structs)
        self.shapes: dict[int, Shape] = {}
        self.pointer = Shape(unit["address_size"])
        folders = [b"", *self.program["include_directory"]]
        origin = _value(self.top, "DW_AT_comp_dir", b"")
        self.files = [""] + [
            os.path.realpath(os.fsdecode(os.path.join(origin, folders[entry.dir_index], entry.name)))
            for entry in self.program["file_entry"]
        ]

    def read(self) -> None:
        for entry in self.program.get_entries():
            if (row := entry.state) and not row.end_sequence and row.line:
                self.info.lines[row.address] = Position(self.files[row.file], row.line, row.column)
        self._read_scope(self.top, None, None, Base.CFA)

    def _read_scope(self, scope: Any, function: Function | None, name: str | None, frame_base: Base) -> None:
        """`name` differs from that of `function` inside code that was inlined into it."""
        for entry in scope.iter_children():
            if entry.tag in _VARIABLES and "DW_AT_location" in entry.attributes:
                self._read_variable(entry, function, name, frame_base)
            elif entry.tag in _SCOPES:
                inlined = _name(entry) if entry.tag == "DW_TAG_inlined_subroutine" else name
                self._read_scope(entry, function, inlined, frame_base)
            elif entry.tag == "DW_TAG_unspecified_parameters" and function:
                function.is_variadic = True
            elif entry.tag == "DW_TAG_subprogram":
                self._read_function(entry)
            elif entry.tag == "DW_TAG_base_type" and _value(entry, "DW_AT_encoding") in _COMPLEX_ENCODINGS:
                self.info.complex_halves.add(_value(entry, "DW_AT_byte_size") // 2)
            elif entry.tag in ("DW_TAG_structure_type", "DW_TAG_union_type"):
                self._shape(entry)  # for its bit-fields, even if only the heap holds this type

    def _read_function(self, entry: Any) -> None:
        function, frame_base = None, Base.CFA
        if start := _value(entry, "DW_AT_low_pc"):
            function = Function(
                _name(entry), self._position(entry), start, start + _value(entry, "DW_AT_high_pc")
            )
            self.info.functions.append(function)
            if self._operations(entry, "DW_AT_frame_base")[0].op_name != "DW_OP_call_frame_cfa":
                frame_base = Base.FP
        self._read_scope(entry, function, _name(entry), frame_base)

    def _read_variable(
        self, entry: Any, function: Function | None, owner: str | None, frame_base: Base
    ) -> None:
        operations = self._operations(entry, "DW_AT_location")
        match [operation.op_name for operation in operations]:
            case ["DW_OP_addr"]:
                base = Base.ABSOLUTE
            case [_, "DW_OP_form_tls_address" | "DW_OP_GNU_push_tls_address"]:
                base = Base.THREAD_LOCAL
            case ["DW_OP_fbreg"]:
                base = frame_base
            case [register] if register in _FRAME_POINTERS + _STACK_POINTERS:
                base = Base.FP if register in _FRAME_POINTERS else Base.SP
            case _:
                return  # in a register, or of variable length
        name = _name(entry)
        if not name or name in _FUNCTION_NAME_VARIABLES:
            return
        kind = "global" if base >= Base.THREAD_LOCAL else "local"
        if kind == "local" and function:
            function.frame.append(len(self.info.variables))
        place = (self._position(entry), self._type(entry), base, operations[0].args[0])
        self.info.variables.append(Variable(kind, name, owner, *place))

    def _operations(self, entry: Any, attribute: str) -> list[Any]:
        found = entry.attributes[attribute]
        return list(self.expressions.parse_expr(found.value)) if found.form == "DW_FORM_exprloc" else []

    def _position(self, entry: Any) -> Position:
        file, line, column = (_value(entry, f"DW_AT_decl_{part}", 0) for part in ("file", "line", "column"))
        return Position(self.files[file], line, column)

    def _type(self, entry: Any) -> Shape:
        holder = _holder(entry, "DW_AT_type")
        return self._shape(holder.get_DIE_from_attribute("DW_AT_type")) if holder else Shape(None)

    def _shape(self, entry: Any) -> Shape:
        if entry.offset not in self.shapes:
            self.shapes[entry.offset] = self._new_shape(entry)
        return self.shapes[entry.offset]

    def _new_shape(self, entry: Any) -> Shape:
        size = _constant(entry, "DW_AT_byte_size")
        match entry.tag:
            case "DW_TAG_pointer_type":
                return self.pointer
            case "DW_TAG_structure_type" if "__va_list" in _name(entry):
                return VA_LIST
            case "DW_TAG_array_type":
                shape = self._type(entry)
                for dimension in reversed(list(entry.iter_children())):
                    last = _constant(dimension, "DW_AT_upper_bound")
                    count = _constant(dimension, "DW_AT_count") if last is None else last + 1
                    shape = Shape(
                        None if count is None or shape.size is None else count * shape.size, element=shape
                    )
                return shape
            case "DW_TAG_structure_type" | "DW_TAG_union_type":
                members = [child for child in entry.iter_children() if child.tag == "DW_TAG_member"]
                return Shape(size, tuple(map(self._member, members)))
        return self._type(entry) if size is None else Shape(size)

    def _member(self, entry: Any) -> Member:
        if "DW_AT_bit_size" in entry.attributes:
            self.info.bit_fields.add(_name(entry))
        offset = (
            _constant(entry, "DW_AT_data_member_location") or _value(entry, "DW_AT_data_bit_offset", 0) // 8
        )
        return Member(_name(entry), offset, self._type(entry))


def _holder(entry: Any, attribute: str) -> Any:
    """The entry itself, or the declaration that it leaves this attribute to."""
    if attribute in entry.attributes:
        return entry
    for link in ("DW_AT_specification", "DW_AT_abstract_origin"):
        if link in entry.attributes:
            return _holder(entry.get_DIE_from_attribute(link), attribute)
    return None


def _value(entry: Any, attribute: str, default: Any = None) -> Any:
    holder = _holder(entry, attribute)
    return holder.attributes[attribute].value if holder else default


def _constant(entry: Any, attribute: str) -> int | None:
    found = entry.attributes.get(attribute)
    return int(found.value) if found and re.search("data|const", found.form) else None


def _name(entry: Any) -> str:
    return os.fsdecode(_value(entry, "DW_AT_name", b""))


def _read_symbols(elf: Any, info: DebugInfo) -> None:
    """Adds what DWARF leaves out: string and compound literals, and the library's own variables."""
    declared = {v.offset: index for index, v in enumerate(info.variables) if v.base == Base.ABSOLUTE}
    data_symbols: dict[int, dict[int, Any]] = {}
    for table in (".dynsym", ".symtab"):
        for symbol in elf.get_section_by_name(table).iter_symbols():
            address, section = symbol["st_value"], symbol["st_shndx"]
            if symbol["st_info"]["type"] == "STT_FUNC" and address:
                info.symbols.setdefault(address, []).append(symbol.name.partition("@")[0])
            elif symbol["st_info"]["type"] == _IFUNC and address:
                info.indirect_functions.add(symbol.name.partition("@")[0])
            elif symbol["st_info"]["type"] == "STT_OBJECT" or _LITERAL_LABEL.fullmatch(symbol.name):
                data_symbols.setdefault(section, {})[address] = symbol
    for number, symbols in data_symbols.items():
        if not isinstance(number, int):
            continue
        section = elf.get_section(number)
        content = section.data() if section.name == ".rodata" else b""
        starts = sorted(symbols)
        for address, limit in zip(
            starts, [*starts[1:], section["sh_addr"] + section["sh_size"]], strict=True
        ):
            symbol = symbols[address]
            size = symbol["st_size"] or max(limit - address, 0)
            if address not in declared:
                text = content[address - section["sh_addr"] :][:size]
                info.variables.append(_undeclared(symbol, address, size, text))
            elif size > ((variable := info.variables[declared[address]]).shape.size or 0):
                # An initializer has filled a flexible array member.
                longer = Shape(size, variable.shape.members, variable.shape.element)
                info.variables[declared[address]] = variable._replace(shape=longer)


def _undeclared(symbol: Any, address: int, size: int, text: bytes) -> Variable:
    name = symbol.name.partition("@")[0]
    if _LITERAL_LABEL.fullmatch(name) or any(word in name for word in _FUNCTION_NAME_VARIABLES):
        return Variable("string", name, None, NOWHERE, Shape(size), Base.ABSOLUTE, address, text)
    kind = "unnamed" if symbol["st_info"]["bind"] == "STB_LOCAL" else "external"
    return Variable(kind, name, None, NOWHERE, Shape(size), Base.ABSOLUTE, address)


def shapes_at(shape: Shape, offset: int) -> Iterator[Shape]:
    """The parts of an object, itself included, that start at `offset`."""
    if offset == 0:
        yield shape
    if shape.element and shape.element.size:
        yield from shapes_at(shape.element, offset % shape.element.size)
    for member in shape.members:
        if 0 <= offset - member.offset < (member.shape.size or 0):
            yield from shapes_at(member.shape, offset - member.offset)


def scalar_start(shape: Shape, offset: int) -> int:
    """Where the scalar around `offset` starts. In a union or in padding, that is `offset` itself."""
    if shape.element:
        inside = offset % shape.element.size if shape.element.size else offset
        return offset - inside + scalar_start(shape.element, inside)
    around = [member for member in shape.members if 0 <= offset - member.offset < (member.shape.size or 0)]
    if len(around) == 1:
        return around[0].offset + scalar_start(around[0].shape, offset - around[0].offset)
    return offset if shape.members else 0


def path_to(shape: Shape, offset: int) -> str:
    """How C would name the byte at `offset` of an object, such as ".items[3].next"."""
    if shape.element and shape.element.size:
        index, rest = divmod(offset, shape.element.size)
        return f"[{index}]{path_to(shape.element, rest)}"
    for member in shape.members:
        if member.offset <= offset and offset - member.offset < (member.shape.size or math.inf):
            return (f".{member.name}" if member.name else "") + path_to(member.shape, offset - member.offset)
    return f"+{offset}" if offset else ""
