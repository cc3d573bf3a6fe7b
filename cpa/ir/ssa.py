"""Puts a function's registers into SSA form.

The construction is that of Braun and others: a use looks backwards for its definitions and leaves
a phi at each join that it crosses. Phis that merge only one value are then removed.

A register that is assigned once and names no C variable keeps its number. Operations in blocks that
cannot be reached stay, for the report, but no other block sees what they assign.
"""

from __future__ import annotations

from collections import Counter

from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import defined, used, with_operands, with_target
from cpa.ir.ops import NONE, Copy, Op, Phi, Position, SetJump
from cpa.ir.program import Block, Function


def to_ssa(function: Function) -> None:
    """Rewrites `function` in place so that each register is assigned once."""
    if function.blocks:
        _Renamer(function, _split_at_set_jumps(function.blocks)).run()


def _split_at_set_jumps(blocks: list[Block]) -> set[int]:
    """Makes each SetJump the start of a block, and returns those blocks."""
    landings = set()
    for index, block in enumerate(blocks):  # also visits the blocks that it appends
        for position, op in enumerate(block.ops):
            if type(op) is SetJump and (position or index not in landings):
                landings.add(len(blocks))
                blocks.append(Block(block.ops[position:], block.successors))
                block.ops, block.successors = block.ops[:position], [len(blocks) - 1]
                break
    return landings


class _Renamer:
    def __init__(self, function: Function, landings: set[int]) -> None:
        self.function = function
        blocks = function.blocks
        self.successors = [block.successors for block in blocks]
        self.order = reverse_postorder(self.successors)
        self.predecessors: list[list[int]] = [[] for _ in blocks]
        for index in self.order:
            for following in blocks[index].successors:
                self.predecessors[following].append(index)
        self.landings = {landing: reverse_postorder(self.successors, [landing]) for landing in landings}
        self.inputs = {*function.parameters, function.rest}
        assignments = Counter(defined(op) for block in blocks for op in block.ops)
        self.variables = {
            register
            for register, count in assignments.items()
            if count > 1 or register in self.inputs or register in function.register_names
        } - {NONE}
        self.unassigned = set(range(function.register_count)) - assignments.keys() - self.inputs
        self.assigned: list[dict[int, list[int]]] = [{} for _ in blocks]
        self.at_entry: list[dict[int, int]] = [{} for _ in blocks]
        self.phis: dict[int, tuple[int, int]] = {}  # register -> (block, variable)
        self.unfilled: list[int] = []
        self.sources: dict[int, set[int]] = {}
        self.replaced: dict[int, int] = {}

    def run(self) -> None:
        self._name_assignments()
        exposed = self._exposed_uses()
        self._fill_phis()
        self._drop_trivial_phis()
        for index, block in enumerate(self.function.blocks):
            self._rewrite(block, {variable: self._final(value) for variable, value in exposed[index].items()})
        self._insert_phis()

    def _new_register(self, variable: int) -> int:
        function = self.function
        register = function.register_count
        function.register_count += 1
        if variable in function.register_names:
            function.register_names[register] = function.register_names[variable]
        return register

    def _name_assignments(self) -> None:
        self.versions: dict[int, list[int]] = {}
        for block, assigned in zip(self.function.blocks, self.assigned, strict=True):
            versions = self.versions[id(block)] = []
            for op in block.ops:
                variable = defined(op)
                if variable in self.variables:
                    versions.append(self._new_register(variable))
                    assigned.setdefault(variable, []).append(versions[-1])

    def _exposed_uses(self) -> list[dict[int, int]]:
        """For each block, the incoming value of each variable that it reads before assigning."""
        exposed: list[dict[int, int]] = []
        for index, block in enumerate(self.function.blocks):
            incoming: dict[int, int] = {}
            known = set()
            for op in block.ops:
                for register in used(op):
                    if register in self.variables and register not in known:
                        known.add(register)
                        incoming[register] = self._value_at_entry(index, register)
                known.add(defined(op))
            exposed.append(incoming)
        return exposed

    def _value_at_entry(self, index: int, variable: int) -> int:
        crossed = []
        while (value := self.at_entry[index].get(variable)) is None:
            crossed.append(index)
            predecessors = self.predecessors[index]
            if not predecessors:
                value = variable if index == 0 and variable in self.inputs else NONE
                break
            if len(predecessors) > 1 or index == 0 or index in self.landings:
                value = self._new_register(variable)
                self.phis[value] = (index, variable)
                self.unfilled.append(value)
                break
            index = predecessors[0]
            if variable in self.assigned[index]:
                value = self.assigned[index][variable][-1]
                break
        for block in crossed:
            self.at_entry[block][variable] = value
        return value

    def _fill_phis(self) -> None:
        while self.unfilled:
            phi = self.unfilled.pop()
            index, variable = self.phis[phi]
            sources = self.sources[phi] = {variable} if index == 0 and variable in self.inputs else set()
            for predecessor in self.predecessors[index]:
                versions = self.assigned[predecessor].get(variable)
                sources.add(versions[-1] if versions else self._value_at_entry(predecessor, variable))
            # A long jump may come from any later point, with whatever the variable held there.
            for later in self.landings.get(index, ()):
                sources.update(self.assigned[later].get(variable, ()))

    def _final(self, register: int) -> int:
        final = register
        while final in self.replaced:
            final = self.replaced[final]
        while register != final:
            self.replaced[register], register = final, self.replaced[register]
        return final

    def _drop_trivial_phis(self) -> None:
        rank = {index: position for position, index in enumerate(self.order)}
        remaining = sorted(self.sources, key=lambda phi: rank[self.phis[phi][0]])
        while True:
            for phi in remaining:
                sources = self.sources[phi] = set(map(self._final, self.sources[phi])) - {phi, NONE}
                if len(sources) <= 1:
                    self.replaced[phi] = next(iter(sources), NONE)
                    del self.sources[phi]
            if len(remaining) == len(self.sources):
                return
            remaining = [phi for phi in remaining if phi in self.sources]

    def _rewrite(self, block: Block, current: dict[int, int]) -> None:
        def rename(register: int) -> int:
            return NONE if register in self.unassigned else current.get(register, register)

        versions = iter(self.versions[id(block)])
        ops: list[Op] = []
        for op in block.ops:
            for register in used(op):
                if register in current or register in self.unassigned:
                    op = with_operands(op, rename)
                    break
            variable = defined(op)
            if variable in self.variables:
                version = current[variable] = next(versions)
                op = Copy(version, op.source, op.at) if type(op) is Copy else with_target(op, version)
            ops.append(op)
        block.ops = ops

    def _insert_phis(self) -> None:
        function = self.function
        for phi, sources in self.sources.items():
            ops = function.blocks[self.phis[phi][0]].ops
            at = ops[0].at if ops else function.at or Position("", 0, 0)
            ops.insert(0, Phi(phi, tuple(sorted(sources)), at))
        for phi in self.replaced:
            function.register_names.pop(phi, None)
