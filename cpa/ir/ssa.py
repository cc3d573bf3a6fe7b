"""Puts a function's registers into SSA form.

The construction is that of Cytron and others: phis go to the iterated dominance frontiers of a register's
assignments, and a walk of the dominator tree finds the value at each use. Phis that nothing uses, or that
merge only one value, are then dropped.

A register that is assigned once keeps its number and needs no phi, since on any other path it carries
nothing. Operations in blocks that cannot be reached stay, for the report, but no other block sees what
they assign to a variable.
"""

from __future__ import annotations

from functools import partial

from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import defined, used, with_operands, with_target
from cpa.ir.ops import NONE, Copy, Phi, Position, SetJump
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


class _Dominators:
    """The dominator tree and the frontiers (Cooper, Harvey and Kennedy). The root stands before block 0."""

    def __init__(self, successors: list[list[int]], order: list[int]) -> None:
        root = len(successors)
        rank = [-1] * (root + 1)
        predecessors: list[list[int]] = [[] for _ in successors]
        predecessors[0].append(root)
        for position, index in enumerate(order):
            rank[index] = position
            for following in successors[index]:
                predecessors[following].append(index)
        parent = [-1] * root + [root]
        changed = True
        while changed:
            changed = False
            for index in order:
                best = self._common_ancestor(predecessors[index], parent, rank)
                if parent[index] != best:
                    parent[index], changed = best, True

        self.children: list[list[int]] = [[] for _ in parent]
        self.frontier: list[list[int]] = [[] for _ in parent]
        for index in order:
            self.children[parent[index]].append(index)
            for runner in predecessors[index]:
                while runner != parent[index] and self.frontier[runner][-1:] != [index]:
                    self.frontier[runner].append(index)
                    runner = parent[runner]

    @staticmethod
    def _common_ancestor(blocks: list[int], parent: list[int], rank: list[int]) -> int:
        best = blocks[0]  # the earliest in the order, so it has a parent already
        if len(blocks) > 1:
            below = set()  # known to be under `best`, which keeps a join of many arms linear
            for block in blocks:
                while parent[block] >= 0 and block != best and block not in below:
                    if rank[block] > rank[best]:
                        below.add(block)
                        block = parent[block]
                    else:
                        below.add(best)
                        best = parent[best]
        return best


class _Renamer:
    def __init__(self, function: Function, landings: set[int]) -> None:
        self.function = function
        self.landings = landings
        self.successors = [block.successors for block in function.blocks]
        self.order = reverse_postorder(self.successors)
        self.inputs = {*function.parameters, function.rest} - {NONE}
        self.variables: set[int] = set()  # the registers to rename
        self.unassigned: set[int] = set()

        # By block, for those that have any.
        self.renamed: dict[int, list[tuple[int, bool, int]]] = {}  # op, whether it reads one, new target
        self.assigned: dict[int, dict[int, list[int]]] = {}  # variable -> its versions, in order
        self.incoming: dict[int, dict[int, int]] = {}  # variable read before it is assigned -> its value
        self.phis: dict[int, dict[int, int]] = {}  # variable -> phi

        self.sources: dict[int, set[int]] = {}  # of each phi
        self.replaced: dict[int, int] = {}

    def run(self) -> None:
        self._find_variables()
        if not self.variables and not self.unassigned:
            return
        self._name_assignments()
        if self.incoming:
            dominators = _Dominators(self.successors, self.order)
            self._place_phis(dominators.frontier)
            self._find_values(dominators.children)
            self._drop_phis()
        for index in self.renamed:
            self._rewrite(index)
        self._insert_phis()

    def _find_variables(self) -> None:
        reachable = set(self.order)
        names = self.function.register_names
        seen = set(self.inputs)
        for index, block in enumerate(self.function.blocks):
            dead = index not in reachable
            for op in block.ops:
                register = defined(op)
                if register in seen or (dead and register in names):
                    self.variables.add(register)
                seen.add(register)
        self.variables.discard(NONE)
        self.unassigned = set(range(self.function.register_count)) - seen

    def _new_register(self, variable: int) -> int:
        function = self.function
        register = function.register_count
        function.register_count += 1
        if variable in function.register_names:
            function.register_names[register] = function.register_names[variable]
        return register

    def _name_assignments(self) -> None:
        variables = self.variables
        changing = variables | self.unassigned
        for index, block in enumerate(self.function.blocks):
            assigned: dict[int, list[int]] = {}
            for position, op in enumerate(block.ops):
                registers = used(op)
                reads = not changing.isdisjoint(registers)
                for register in registers if reads else ():
                    if register in variables and register not in assigned:
                        self.incoming.setdefault(index, {})[register] = NONE
                version = NONE
                if (variable := defined(op)) in variables:
                    version = self._new_register(variable)
                    assigned.setdefault(variable, []).append(version)
                if reads or version != NONE:
                    self.renamed.setdefault(index, []).append((position, reads, version))
            if assigned:
                self.assigned[index] = assigned

    def _place_phis(self, frontier: list[list[int]]) -> None:
        sites: dict[int, list[int]] = {variable: [] for read in self.incoming.values() for variable in read}
        for index, assigned in self.assigned.items():
            for variable in assigned:
                if variable in sites:
                    sites[variable].append(index)
        for variable, blocks in sites.items():
            pending = [*sorted(self.landings), *(join for index in blocks for join in frontier[index])]
            while pending:
                phis = self.phis.setdefault(index := pending.pop(), {})
                if variable not in phis:
                    phis[variable] = self._new_register(variable)
                    self.sources[phis[variable]] = set()
                    pending += frontier[index]
        # A long jump may come from any later point, with whatever the variable held there.
        for landing in self.landings & self.phis.keys():
            for later in reverse_postorder(self.successors, [landing]):
                for variable, versions in self.assigned.get(later, {}).items():
                    if variable in sites:
                        self.sources[self.phis[landing][variable]].update(versions)

    def _find_values(self, children: list[list[int]]) -> None:
        current = {variable: variable if variable in self.inputs else NONE for variable in self.variables}
        for variable, phi in self.phis.get(0, {}).items():
            self.sources[phi].add(current[variable])
        stack: list[int | dict[int, int]] = [0]  # blocks to enter, and values to put back on the way out
        while stack:
            index = stack.pop()
            if isinstance(index, dict):
                current.update(index)
                continue
            if index in self.phis:
                stack.append({variable: current[variable] for variable in self.phis[index]})
                current.update(self.phis[index])
            if index in self.incoming:
                self.incoming[index] = {variable: current[variable] for variable in self.incoming[index]}
            if index in self.assigned:
                stack.append({variable: current[variable] for variable in self.assigned[index]})
                for variable, versions in self.assigned[index].items():
                    current[variable] = versions[-1]
            for following in self.successors[index]:
                if following in self.phis:
                    for variable, phi in self.phis[following].items():
                        self.sources[phi].add(current[variable])
            stack += children[index]

    def _final(self, register: int) -> int:
        final = register
        while final in self.replaced:
            final = self.replaced[final]
        while register != final:
            self.replaced[register], register = final, self.replaced[register]
        return final

    def _drop_phis(self) -> None:
        """Leaves in `sources` only the phis that are needed."""
        needed: dict[int, set[int]] = {}
        pending = [value for read in self.incoming.values() for value in read.values()]
        while pending:
            phi = pending.pop()
            if phi in self.sources and phi not in needed:
                needed[phi] = self.sources[phi]
                pending += needed[phi]
        self.sources = needed
        remaining = [phi for index in self.order if index in self.phis for phi in self.phis[index].values()]
        while True:
            remaining = [phi for phi in remaining if phi in needed]
            for phi in remaining:
                sources = needed[phi] = set(map(self._final, needed[phi])) - {phi, NONE}
                if len(sources) <= 1:
                    self.replaced[phi] = next(iter(sources), NONE)
                    del needed[phi]
            if len(remaining) == len(needed):
                return

    def _rewrite(self, index: int) -> None:
        current = {variable: self._final(value) for variable, value in self.incoming.get(index, {}).items()}
        rename = partial(self._renamed, current)
        ops = self.function.blocks[index].ops
        for position, reads, version in self.renamed[index]:
            op = with_operands(ops[position], rename) if reads else ops[position]
            if version != NONE:
                current[defined(op)] = version
                op = Copy(version, op.source, op.at) if type(op) is Copy else with_target(op, version)
            ops[position] = op

    def _renamed(self, current: dict[int, int], register: int) -> int:
        return NONE if register in self.unassigned else current.get(register, register)

    def _insert_phis(self) -> None:
        function = self.function
        for index, phis in self.phis.items():
            ops = function.blocks[index].ops
            at = ops[0].at if ops else function.at or Position("", 0, 0)
            kept = [phi for phi in phis.values() if phi in self.sources]
            ops[:0] = [Phi(phi, tuple(sorted(self.sources[phi])), at) for phi in kept]
            for phi in phis.values():
                if phi not in self.sources:
                    function.register_names.pop(phi, None)
