"""Numbers the versions of each region in one function, and places their phis.

As in the thesis, a region is treated just like a register. So a stand-in for the function is built, whose
registers are regions, and goes through `to_ssa`. Regions that are in the same lists share one register.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cpa.analysis.listing.lists import Lists
from cpa.analysis.memory.sets import SetTable
from cpa.ir.ops import NONE, Copy, Mix, Op, Phi, Position, SetJump
from cpa.ir.program import Block, Function
from cpa.ir.ssa import to_ssa


class Version(NamedTuple):
    regions: list[int]
    number: int  # 0 at the function's entry


class Point(NamedTuple):
    """What happens to memory at one operation, or at the start of a block."""

    phis: list[tuple[Version, list[Version]]]
    referenced: list[Version]
    modified: list[Version]


class Versions:
    def __init__(self, function: Function, lists: Mapping[int, Lists], table: SetTable) -> None:
        self._groups, self._groups_in = _grouped({each for pair in lists.values() for each in pair}, table)
        self.at_entry = [Version(regions, 0) for regions in self._groups]
        self._points: dict[tuple[int, int], Point] = defaultdict(lambda: Point([], [], []))
        registers = list(range(len(self._groups)))
        stand_in = Function("", "", None, parameters=registers, register_count=len(registers))
        stand_in.register_names = {register: str(register) for register in registers}
        stand_in.blocks = [
            Block(list(self._stand_ins(index, block, lists)), block.successors)
            for index, block in enumerate(function.blocks)
        ]
        to_ssa(stand_in)
        self._read(stand_in)

    def at(self, block: int, position: int) -> Point:
        """The start of a block is position -1. A `SetJump` has phis too, for the long jumps to it."""
        return self._points[block, position]

    def _stand_ins(self, index: int, block: Block, lists: Mapping[int, Lists]) -> Iterator[Op]:
        """Each has its block and position for a line and a column, and a phi takes those of what follows."""
        yield Mix(NONE, (), Position("", index, -1))
        for position, op in enumerate(block.ops):
            at = Position("", index, position)
            if type(op) is SetJump:
                yield SetJump(at)
            elif id(op) in lists:
                yield Mix(NONE, self._groups_in[lists[id(op)].referenced], at)
                yield from (Copy(group, NONE, at) for group in self._groups_in[lists[id(op)].modified])

    def _read(self, stand_in: Function) -> None:
        ops = sorted((op for block in stand_in.blocks for op in block.ops), key=lambda op: op.at)
        versions = dict(enumerate(self.at_entry))
        counts: Counter[int] = Counter()
        for op in ops:
            if type(op) is Copy or type(op) is Phi:
                counts[group := int(stand_in.register_names[op.target])] += 1
                versions[op.target] = Version(self._groups[group], counts[group])
        for op in ops:
            point = self.at(op.at.line, op.at.column)
            if type(op) is Phi:
                point.phis.append((versions[op.target], sorted(versions[each] for each in op.sources)))
            elif type(op) is Mix:
                point.referenced.extend(versions[each] for each in op.sources if each != NONE)
            elif type(op) is Copy:
                point.modified.append(versions[op.target])


def _grouped(sets: set[int], table: SetTable) -> tuple[list[list[int]], dict[int, tuple[int, ...]]]:
    """The groups of regions that are in the same sets, and the groups of each set."""
    sets_of: dict[int, list[int]] = defaultdict(list)
    for each in sets:
        for region in table.members(each):
            sets_of[region].append(each)
    groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for region, holders in sets_of.items():
        groups[tuple(holders)].append(region)
    groups_in: dict[int, list[int]] = {each: [] for each in sets}
    for number, key in enumerate(groups):
        for each in key:
            groups_in[each].append(number)
    return list(groups.values()), {each: tuple(numbers) for each, numbers in groups_in.items()}
