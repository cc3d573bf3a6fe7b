"""Reads the report's accesses, calls and functions off a solution, merging the instances of each function.

Sets are still those of the `Regions` table here; `result` renumbers them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpa.analysis.constraints.template import LOAD
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.names import symbol_names
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.reporting.modref import ModRefs
from cpa.analysis.reporting.regions import Regions
from cpa.ir.ops import Access, BlockCopy, Call, Load, Op, Store
from cpa.ir.program import Function, Program
from cpa.report.model import AccessSite, CallSite, FunctionSummary, LocalUses


class Sites:
    def __init__(self, solution: Solution, regions: Regions, effects: ModRefs) -> None:
        self.accesses: list[AccessSite] = []
        self.named_accesses: list[AccessSite] = []
        self.calls: list[CallSite] = []
        self.functions: list[FunctionSummary] = []
        self.variables: list[tuple[str, str, int]] = []
        self._solution = solution
        self._regions = regions
        self._effects = effects
        self._locations = regions.locations
        self._callee_names: dict[int, tuple[str, ...]] = {}
        instances_of = solution.by_function()
        for function in self._locations.program.functions.values():
            if function.blocks and not function.library and function.at is not None:
                self._add_function(function, instances_of[function.symbol])

    def _add_function(self, function: Function, instances: list[Instance]) -> None:
        assert function.at is not None
        name = self._regions.symbol_names[function.symbol]
        mod, ref = self._effects.of_instances(instance.index for instance in instances)
        at = function.at
        self.functions.append(
            FunctionSummary(name, at.file, at.line, bool(instances), mod, ref, function.end_line)
        )
        touched = self._touched(instances)
        call_numbers = (
            {id(call.op): n for n, call in enumerate(instances[0].template.calls)} if instances else {}
        )
        for block in function.blocks:
            for op in block.ops:
                if type(op) is Call:
                    if not op.implicit:
                        number = call_numbers.get(id(op))
                        self._add_call(name, op, () if number is None else instances, number or 0)
                    continue
                for access, writes in _accesses(op):
                    targets = touched.get((id(op), writes), EMPTY)
                    site = AccessSite(*op.at, name, "store" if writes else "load", access.expr, targets)
                    (self.accesses if access.through_pointer else self.named_accesses).append(site)
        if instances:
            self._add_variables(name, function, instances)

    def _merged(self, instances: Sequence[Instance], node: int) -> int:
        """The regions that a node points at in any instance."""
        values, pointed_at = self._solution.values, self._regions.pointed_at
        if len(instances) == 1:
            return pointed_at(values[instances[0].base + node])
        return self._regions.table.union_all(
            map(pointed_at, {values[each.base + node] for each in instances})
        )

    def _register(self, instances: Sequence[Instance], register: int) -> int:
        return self._merged(instances, instances[0].template.node_of.get(register, 0)) if instances else EMPTY

    def _touched(self, instances: list[Instance]) -> dict[tuple[int, bool], int]:
        values, regions = self._solution.values, self._regions
        bases = [instance.base for instance in instances]
        touched = {}
        for op, address, size, writes in instances[0].template.effects if instances else ():
            pointers = {values[base + address] for base in bases}
            # An attempt to write a constant is worth seeing, but code is never a target.
            among = self._locations.data if writes else None
            touched[id(op), writes] = regions.table.union_all(
                [regions.touched(p, size, among) for p in pointers]
            )
        return touched

    def _add_call(self, name: str, op: Call, instances: Sequence[Instance], number: int) -> None:
        solution = self._solution
        node = instances[0].template.calls[number].node if instances else 0
        if op.callee is not None:
            symbol = self._locations.program.resolve(op.callee)
            callees: tuple[str, ...] = (self._regions.symbol_names.get(symbol, symbol),)
        else:
            callees = self._names_of(
                self._locations.union_all([solution.values[i.base + node] for i in instances])
            )
        effects = self._effects.of_call_node(instances, node)
        self.calls.append(
            CallSite(
                *op.at,
                name,
                op.callee is None,
                callees,
                tuple([self._register(instances, argument.shown) for argument in op.arguments]),
                self._register(instances, op.shown),
                *effects,
                op.expr,
                bool(instances),
                self._effects.of_library(instances, node, effects),
            )
        )

    def _names_of(self, functions: int) -> tuple[str, ...]:
        if functions not in self._callee_names:
            members = self._locations.members(functions)
            self._callee_names[functions] = tuple(sorted(map(self._regions.object_name, members)))
        return self._callee_names[functions]

    def _add_variables(self, name: str, function: Function, instances: list[Instance]) -> None:
        template, word = instances[0].template, self._locations.program.pointer_size
        held: dict[str, list[int]] = defaultdict(list)
        for register, variable in function.register_names.items():
            node = template.node_of.get(register, 0)
            if node and not (template.kinds[node] == LOAD and template.details[node] < word):
                held[variable].append(self._merged(instances, node))
        for variable, sets in held.items():
            if merged := self._regions.table.union_all(sets):
                self.variables.append((name, variable, merged))


def local_uses(program: Program) -> list[LocalUses]:
    names = symbol_names(program)
    return sorted(
        LocalUses(names[function.symbol], *uses)
        for function in program.functions.values()
        for uses in function.register_uses
    )


def _accesses(op: Op) -> Iterator[tuple[Access, bool]]:
    """Each access that the source spells in an operation, and whether it writes."""
    if type(op) is Load or type(op) is Store:
        if op.access is not None:
            yield op.access, type(op) is Store
    elif type(op) is BlockCopy:
        if op.read is not None:
            yield op.read, False
        if op.written is not None:
            yield op.written, True
