"""Places the members of a struct or union as gcc does, counting in bits, and the arguments of a call."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpa.frontend.types.ctype import Array, Complex, CType, Field, Floating, Integer, Pointer, Record, Vector
from cpa.frontend.types.target import Target
from cpa.ir.slots import FLOATING_REGISTERS, Slots

_LAST_SLOT = 256  # all that lies further up the stack is one place


class Declared(NamedTuple):
    """A member as written, before it has a place."""

    name: str
    type: CType
    width: int | None = None  # of a bit-field
    aligned: int = 0  # bytes asked for by an attribute or _Alignas
    packed: bool = False  # on the member or on its struct


class Rules(NamedTuple):
    """What the attributes of the struct and the pragmas before it ask for."""

    aligned: int = 0
    pack: int = 0  # the limit that `#pragma pack` sets, if any
    microsoft: bool = False  # bit-fields as under ms_struct


def lay_out(record: Record, members: Sequence[Declared], rules: Rules, target: Target) -> None:
    """Completes `record`."""
    fields = []
    position = end = 0
    record_align = max(rules.aligned, 1)
    unit_size = unit_end = 0  # under ms_struct, the storage unit that the last bit-field is in
    for index, member in enumerate(members):
        align = _alignment(member, rules)
        bits = 8 * (member.type.size or 0)
        if record.is_union:
            position = unit_size = unit_end = 0
        if member.width is None:
            position, unit_size = _round_up(max(position, unit_end), 8 * align), 0
        elif rules.microsoft:
            if not member.width and not unit_size:
                position = _round_up(position, 8 * min(max(member.aligned, 1), rules.pack or align))
                end = max(end, position)
                continue
            if not member.width:
                record_align = max(record_align, _alignment(member._replace(packed=False), rules))
            if not member.width or bits != unit_size or position + member.width > unit_end:
                position = _round_up(max(position, unit_end), 8 * align)
                unit_size = bits if member.width else 0
                unit_end = position + unit_size
        else:
            position = _place_bit_field(member, position, rules.pack, target)
        if member.width is None or (not member.packed if rules.microsoft else member.name):
            record_align = max(record_align, align)
        elif target.is_arm:
            record_align = max(
                record_align, align if member.width else max(member.type.align, member.aligned)
            )
        if member.name or member.width is None:
            last = record.is_union or index == len(members) - 1
            offset, bit = divmod(position, 8)
            fields.append(
                Field(member.name, member.type, offset, member.width, bit, last, record.is_union, align)
            )
        position += bits if member.width is None else member.width
        end = max(end, position, 0 if record.is_union else unit_end)
    record.define(fields, _round_up(end, 8 * record_align) // 8, record_align)


def _alignment(member: Declared, rules: Rules) -> int:
    pack = rules.pack
    # Under a pragma, a packed bit-field still aligns its struct as far as the pragma allows.
    packed = member.packed and not (pack and member.width is not None and not rules.microsoft)
    align = max(1 if packed else member.type.align, member.aligned)
    return min(align, pack) if pack else align


def _place_bit_field(member: Declared, position: int, pack: int, target: Target) -> int:
    unit = 8 * member.type.align
    if not member.width:
        align = max(member.type.align, member.aligned)
        return _round_up(position, 8 * min(align, target.initial_pack or align))
    if member.aligned:
        position = _round_up(position, 8 * min(member.aligned, pack or member.aligned))
    if member.packed or pack:
        return position
    units_spanned = (position % unit + member.width + unit - 1) // unit
    return _round_up(position, unit) if units_spanned > 8 * (member.type.size or 0) // unit else position


def _round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


class PackPragmas:
    """Follows `#pragma pack`. `limit` is the greatest alignment of a member, or 0 for none."""

    def __init__(self, initial: int) -> None:
        self.limit = self._initial = initial
        self._stack: list[tuple[str, int]] = []

    def apply(self, arguments: str) -> None:
        """Takes the text between the parentheses."""
        words = [word.strip() for word in arguments.split(",") if word.strip()]
        label = next((word for word in words[1:] if not word.isdigit()), "")
        if not words:
            self.limit = self._initial
        elif words[0] == "push":
            self._stack.append((label, self.limit))
        elif words[0] == "pop" and self._stack:
            if label and any(label == pushed for pushed, _ in self._stack):
                while self._stack[-1][0] != label:
                    self._stack.pop()
            self.limit = self._stack.pop()[1]
        for word in words:
            if word in ("0", "1", "2", "4", "8", "16"):
                self.limit = int(word)


def argument_slots(target: Target, result: CType, arguments: Sequence[CType]) -> Slots:
    """By the System V rules on x86. Other machines are taken to have eight registers of each kind."""
    word = target.pointer_size
    if type(result) is not Record and all(
        type(t) in (Integer, Pointer) and (t.size or 0) <= word for t in arguments
    ):
        return ()
    if target.is_windows and word == 8:
        return ()
    is_all_stack = target.is_x86 and word == 4
    registers = 0 if is_all_stack else 6 if target.is_x86 else 8
    has_hidden = target.is_x86 and type(result) is Record and (is_all_stack or _banks(result, word) is None)
    floating, integer, stack = 0, int(has_hidden), max(registers, has_hidden)
    slots = []
    for ctype in arguments:
        banks = None if is_all_stack else _banks(ctype, word)
        if banks is None and not target.is_x86:
            banks = (0, 1)  # by reference
        if (
            banks is not None
            and floating + banks[0] <= FLOATING_REGISTERS
            and integer + banks[1] <= registers
        ):
            slots.append(_run(floating, banks[0]) | _run(FLOATING_REGISTERS + integer, banks[1]))
            floating, integer = floating + banks[0], integer + banks[1]
        else:
            words = -(-(ctype.size or 0) // word)
            stack += (stack - registers) % 2 if ctype.align > 8 and not is_all_stack else 0
            slots.append(_run(FLOATING_REGISTERS + min(stack, _LAST_SLOT), min(words, _LAST_SLOT)))
            stack += words
    return tuple(slots)


def _run(first: int, count: int) -> int:
    return ((1 << count) - 1) << first


def _banks(ctype: CType, word: int) -> tuple[int, int] | None:
    """How many floating and integer registers a value takes. None if it is passed in memory."""
    size = ctype.size or 0
    if type(ctype) is Vector or (type(ctype) is Floating and ctype.name != "long double"):
        return 1, 0
    if size > 2 * word:
        return None
    parts = list(_scalars(ctype, 0))
    if any(part.name == "long double" for _, part in parts):
        return None
    kinds: dict[bool, set[int]] = {False: set(), True: set()}
    for offset, part in parts:
        last = offset + (part.size or 1) - 1
        kinds[type(part) in (Floating, Vector)] |= {offset // word, last // word}
    return len(kinds[True] - kinds[False]), len(kinds[False])


def _scalars(ctype: CType, offset: int) -> Iterator[tuple[int, CType]]:
    if type(ctype) is Record:
        for field in ctype.fields:
            yield from _scalars(field.type, offset + field.offset)
    elif type(ctype) is Array or type(ctype) is Complex:
        element = ctype.element if isinstance(ctype, Array) else ctype.part
        for start in range(0, ctype.size or 0, element.size or 1):
            yield from _scalars(element, offset + start)
    else:
        yield offset, ctype.plain
