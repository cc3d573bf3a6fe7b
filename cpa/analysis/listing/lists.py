"""The regions that each operation of a function references and modifies, over all its instances."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from cpa.analysis.constraints.template import Effect
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.reporting.modref import ModRefs
from cpa.analysis.reporting.regions import Regions
from cpa.analysis.run import Solved
from cpa.ir.ops import BlockCopy, Op, Return, Store


class Lists(NamedTuple):
    """Two sets of regions. What may keep its old value is in both."""

    referenced: int = EMPTY
    modified: int = EMPTY


class ListMaker:
    def __init__(self, solved: Solved) -> None:
        solution = solved.solution
        self._values = solution.values
        self._locations = locations = solution.instances.locations
        self._definitions = solved.flow and solved.flow.memory.definitions
        self.regions = Regions(solution.instances.mixture, locations.occurring(set(solution.values)))
        self._effects = ModRefs(solution, CallGraph(solution.instances, solution.targets), self.regions)

    def of(self, instances: list[Instance]) -> dict[int, Lists]:
        """By the id of the operation."""
        table, template = self.regions.table, instances[0].template
        lists: dict[int, Lists] = defaultdict(Lists)

        def add(op: Op, referenced: int, modified: int = EMPTY) -> None:
            lists[id(op)] = Lists(*map(table.union, lists[id(op)], (referenced, modified)))

        for effect in template.effects:
            pointer = self._locations.union_all([self._values[i.base + effect.address] for i in instances])
            touched = self.regions.touched(pointer, effect.size)
            if effect.writes:
                add(effect.op, table.difference(touched, self._killed(effect, pointer, touched)), touched)
            else:
                add(effect.op, touched)
        for call in template.calls:
            mod, ref = self._effects.of_call_node(instances, call.node)
            add(call.op, table.union(mod, ref), mod)
        returned, _ = self._effects.of_instances(each.index for each in instances)
        for op in (op for block in instances[0].function.blocks for op in block.ops if type(op) is Return):
            add(op, returned)
        return lists

    def _killed(self, effect: Effect, pointer: int, touched: int) -> int:
        """The regions that a strong update overwrites whole."""
        locations, (op, _, size, _) = self._locations, effect
        if not isinstance(op, Store | BlockCopy) or op.partial or not size or locations.size(pointer) != 1:
            return EMPTY
        (location,) = locations.members(pointer)
        if not self._definitions or not self._definitions.is_one_place(location, size):
            return EMPTY
        regions = self.regions.regions
        end = (regions[self.regions.region_of(location)].offset or 0) + size

        def is_inside(index: int) -> bool:
            region = regions[index]
            return region.offset is not None and all(fold.end and fold.end <= end for fold in region.folds)

        return self.regions.table.of(set(filter(is_inside, self.regions.table.members(touched))))
