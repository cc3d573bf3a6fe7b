"""The call graph of a solution, over instances, and what follows from its shape."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

from cpa.analysis.inclusion.instances import Instance, Instances
from cpa.ir.flow import components, reverse_postorder


class CallGraph:
    def __init__(self, instances: Instances, targets: dict[int, list[Instance]]) -> None:
        self.instances = instances.all[:]
        self.callees: list[list[int]] = [[] for _ in self.instances]
        spawned: list[int] = []  # threads and handlers
        reached, seen = [instances.root], {instances.root.index}
        for instance in reached:
            callees: dict[int, None] = {}
            for call in instance.template.calls:
                for target in targets.get(instance.base + call.node, ()):
                    callees[target.index] = None
                    if call.op.concurrent:
                        spawned.append(target.index)
                    if target.index not in seen:
                        seen.add(target.index)
                        reached.append(target)
            self.callees[instance.index] = list(callees)
        self.components = [found for found in components(self.callees) if found[0] in seen]
        """Strongly connected, each after all that it calls."""
        self.component_of = {index: n for n, component in enumerate(self.components) for index in component}
        self.concurrent = set(reverse_postorder(self.callees, spawned))
        """The instances that may run at any moment."""
        self.cycle_of = self._frame_cycles(reached)
        """For each frame that may be on the stack twice, a number that those on its cycle share."""

    def bottom_up(self, among: Iterable[int] | None = None) -> Iterator[list[Instance]]:
        """All components, or only those that hold one of some instances."""
        components, number_of = self.components, self.component_of
        if among is not None:
            components = [components[n] for n in sorted({number_of[i] for i in among if i in number_of})]
        for component in components:
            yield [self.instances[index] for index in component]

    def _frame_cycles(self, reached: list[Instance]) -> dict[Hashable, int]:
        numbers: dict[Hashable, int] = {}
        number_of = {each.index: numbers.setdefault(each.frame, len(numbers)) for each in reached}
        successors: list[set[int]] = [set() for _ in numbers]
        for instance in reached:
            successors[number_of[instance.index]].update(
                map(number_of.__getitem__, self.callees[instance.index])
            )
        frames = list(numbers)
        return {
            frames[member]: component[0]
            for component in components(successors)
            if len(component) > 1 or component[0] in successors[component[0]]
            for member in component
        }
