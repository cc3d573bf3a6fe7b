"""Templates for code that the program does not spell out: its start, and a choice among callees."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from cpa.analysis.constraints.template import CALL, CONSTANT, INPUT, STORE, UNION, CallPoint, Template
from cpa.analysis.memory.layout import Array, has_array, is_union, part_at, size_of
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.places import Place
from cpa.analysis.memory.steps import Step
from cpa.ir.ops import NONE, Addr, Argument, Call, Position
from cpa.ir.program import Initializer, MemoryObject
from cpa.ir.slots import Slots

_NOWHERE = Position("", 0, 0)


def start_template(locations: Locations) -> Template:
    """Stores the initial value of every static object, then calls the program's start function."""
    program = locations.program
    template = Template(successors=[[]], events=[[]], returning={0})
    template.add(INPUT, (), 0, None)
    for source in program.objects.values():
        by_location: dict[int, list[Initializer]] = defaultdict(list)
        for initializer in source.initializers:
            by_location[_initialized(locations, source, initializer.offset)].append(initializer)
        for location, initializers in by_location.items():
            origin = Addr(NONE, source.symbol, initializers[0].at)
            value = locations.union_all([initial_value(locations, each) for each in initializers])
            inputs = [
                template.add(CONSTANT, (), held, origin) for held in (locations.single(location), value)
            ]
            template.events[0].append(template.add(STORE, tuple(inputs), program.pointer_size, origin))
    template.events[0].append(_add_call(template, program.start, (), 0, False, ()))
    return template.finish()


def initial_value(locations: Locations, initializer: Initializer) -> int:
    value = locations.address_of(locations.named(initializer.symbol))
    return locations.after(value, [Step(move, amount) for move, amount in initializer.moves])


def _initialized(locations: Locations, source: MemoryObject, offset: int) -> int:
    """The location of an initializer, which stands for every element of the arrays around it."""
    part = part_at(source.shape, offset)
    place = Place(part.offset, part.arrays)
    if is_union(part.shape) and has_array(part.shape):
        place = Place(part.start, (*part.arrays, Array(part.start, 1, part.start + size_of(part.shape))))
    return locations.at(locations.named(source.symbol), place)


def dispatch_template(callees: Sequence[str], argument_count: int, spread: bool, slots: Slots) -> Template:
    """Calls any one of `callees`. Indirect calls share it, which keeps their edges from multiplying."""
    template = Template(successors=[list(range(1, len(callees) + 1))], events=[[]])
    template.add(INPUT, (), 0, None)
    template.parameters = [template.add(INPUT, (), 0, None) for _ in range(argument_count)]
    result = template.add(INPUT, (), 0, None)
    for callee in callees:
        template.returning.add(len(template.events))
        template.events.append(
            [_add_call(template, callee, tuple(template.parameters), result, spread, slots)]
        )
        template.successors.append([])
    template.result = template.add(UNION, (result,), 0, None)
    return template.finish()


def _add_call(
    template: Template, callee: str, arguments: tuple[int, ...], result: int, spread: bool, slots: Slots
) -> int:
    unknown = (Argument(NONE, NONE),) * len(arguments)
    op = Call(NONE, callee, NONE, unknown, _NOWHERE, spread=spread, implicit=True, slots=slots)
    node = template.add(CALL, (), len(template.calls), None)
    template.calls.append(CallPoint(op, node, callee, arguments, result))
    return node
