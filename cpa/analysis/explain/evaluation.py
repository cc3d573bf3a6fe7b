"""Evaluates code that the program does not contain against a solution, without solving again.

The code is a `Probe`: a function without calls, whose parameters stand for registers of the function that it
is placed in. It changes nothing, so the solution stays as it is. Its own stores, which fill its temporaries,
are seen by its own loads alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cpa.analysis.config import Config
from cpa.analysis.constraints.selection import selected
from cpa.analysis.constraints.synthetic import initial_value
from cpa.analysis.constraints.template import CONSTANT, INPUT, LOAD, MOVE, SELECT, STORE, CallPoint, Template
from cpa.analysis.constraints.template_builder import Known, TemplateBuilder
from cpa.analysis.explain.stores import Order, Stores, cells_overlap, order_of
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import Solution, passed
from cpa.analysis.interface import Probe
from cpa.analysis.memory.layout import part_at
from cpa.analysis.memory.places import Place
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.memory.steps import Step
from cpa.ir.ops import Addr, Move
from cpa.ir.program import MemoryObject


@dataclass(eq=False)
class Evaluation:
    """A probe in one instance of its host."""

    instance: Instance
    template: Template
    arguments: dict[int, Sequence[int]]  # the host's registers, by parameter node
    state: int
    values: list[int] = field(default_factory=list)

    @property
    def result(self) -> int:
        return self.values[self.template.result]


class Evaluator:
    def __init__(self, solution: Solution, config: Config) -> None:
        self.solution = solution
        self.config = config
        self.locations = solution.instances.locations
        self.instances_of = solution.by_function()
        self._loaded: dict[tuple[int, int, int], int] = {}

    @cached_property
    def stores(self) -> Stores:
        return Stores(self.solution)

    @cached_property
    def order(self) -> Order:
        return order_of(self.solution, self.stores, self.config.analysis, self.config.budget)

    @cached_property
    def callers(self) -> dict[int, list[tuple[Instance, CallPoint]]]:
        """By the index of the instance that they enter."""
        callers = defaultdict(list)
        for caller in self.solution.reached:
            for call in caller.template.calls:
                for callee in self.solution.targets.get(caller.base + call.node, ()):
                    callers[callee.index].append((caller, call))
        return callers

    def evaluate(self, probe: Probe) -> list[Evaluation]:
        """One for each instance in which control may reach the probe."""
        builder = TemplateBuilder(probe.function, self.locations, Known())
        template = builder.build()
        for source in probe.statics:
            self._initialize(builder, source)
        arguments = dict(zip(template.parameters, probe.arguments, strict=True))
        order = self.order if LOAD in template.kinds else Order()  # which takes a pass over the program
        evaluations = []
        for instance in self.instances_of.get(probe.host, ()) if probe.spots else ():
            state = order.at_spots(instance, probe.layout, probe.spots)
            if state is not None:
                evaluations.append(Evaluation(instance, template, arguments, state))
                self._settle(evaluations[-1])
        return evaluations

    def register(self, instance: Instance, register: int) -> int:
        return self.solution.values[instance.base + instance.template.node_of.get(register, 0)]

    def own_stores(self, evaluation: Evaluation, load: int) -> Iterator[int]:
        """The value nodes of the probe's stores that one of its loads overlaps."""
        template, values, locations = evaluation.template, evaluation.values, self.locations
        read = locations.members(values[template.inputs[load][0]])
        for node, kind in enumerate(template.kinds):
            if kind == STORE and any(
                cells_overlap(locations, location, template.details[load], written, template.details[node])
                for written in locations.members(values[template.inputs[node][0]])
                for location in read
            ):
                yield template.inputs[node][1]

    def _initialize(self, builder: TemplateBuilder, source: MemoryObject) -> None:
        locations = self.locations
        for initializer in source.initializers:
            part = part_at(source.shape, initializer.offset)
            location = locations.at(locations.named(source.symbol), Place(part.offset, part.arrays))
            origin = Addr(0, initializer.symbol, initializer.at)
            value = builder.constant(initial_value(locations, initializer), origin)
            builder.store(builder.constant(locations.single(location), None), value, builder.word, origin)

    def _settle(self, evaluation: Evaluation) -> None:
        values = evaluation.values = [EMPTY] * len(evaluation.template.kinds)
        before = None
        while values != before:
            before = values.copy()
            for node in range(1, len(values)):
                values[node] = self.locations.union(values[node], self._value(evaluation, node))

    def _value(self, evaluation: Evaluation, node: int) -> int:
        template, values, locations = evaluation.template, evaluation.values, self.locations
        kind, detail = template.kinds[node], template.details[node]
        inputs = [values[source] for source in template.inputs[node]]
        if kind == INPUT:
            registers = evaluation.arguments.get(node, ())
            return locations.union_all([self.register(evaluation.instance, each) for each in registers])
        if kind == CONSTANT:
            return detail
        if kind == MOVE:
            return locations.moved(inputs[0], detail)
        if kind == LOAD:
            own = [values[source] for source in self.own_stores(evaluation, node)]
            return locations.union_all([self.load(inputs[0], detail, evaluation.state)[0], *own])
        if kind == SELECT:
            return selected(self.solution.instances.mixture, inputs[0], inputs[1], detail)
        return EMPTY if kind == STORE else locations.union_all(inputs)

    def load(self, pointer: int, size: int, state: int) -> tuple[int, int]:
        """What a load yields, and all that it reads."""
        mixture = self.solution.instances.mixture
        value, read = mixture.loaded(pointer, size, lambda read: self._held(read, size, state))
        return mixture.spelled_out(value), read

    def _held(self, pointer: int, size: int, state: int) -> int:
        if self.config.analysis == "modref":
            return self._address_taken
        if (pointer, size, state) not in self._loaded:
            values = set()
            for writes, common in self.stores.overlapping(pointer, size):
                for write in writes:
                    if write.value not in values and self.order.holding(write, common, state):
                        values.add(write.value)
            self._loaded[pointer, size, state] = self.locations.union_all(values)
        return self._loaded[pointer, size, state]

    @cached_property
    def _address_taken(self) -> int:
        """What every load yields under `modref`: all that is stored, or passed to or from a function."""
        solution, locations = self.solution, self.locations
        escaping = set()
        for instance in solution.reached:
            template, base = instance.template, instance.base
            for kind, inputs in zip(template.kinds, template.inputs, strict=True):
                if kind == STORE and solution.values[base + inputs[0]]:
                    escaping.add(solution.values[base + inputs[1]])
            if instance.parent is None or not instance.function.library:
                for caller, call in self.callers.get(instance.index, ()):
                    escaping.update(solution.values[caller.base + each] for each, _ in passed(call, instance))
                    escaping.add(solution.values[base + template.result] if call.result else EMPTY)
        return locations.after(locations.union_all(escaping), [Step(Move.ANYWHERE)])
