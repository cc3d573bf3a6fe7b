"""Finds how an address gets into a set: a search backwards from a probe, for the way with the fewest lines.

The search only enters what holds the address in the solution. In the program's own functions it goes from
register to register, since a template has lost the copies and so their lines. Elsewhere it goes from node
to node. It crosses calls along their bindings, and memory from a load to the stores that hold there.

What it looks for changes at each step of address arithmetic, but always lies in the same object. A set may
have "anywhere in the object" only because it holds too many places. So if no way carries exactly what is
asked for, any place in the object will do.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from enum import Enum
from itertools import count
from typing import Any, NamedTuple

from cpa.analysis.constraints.addressing import Addressing, Steps
from cpa.analysis.constraints.synthetic import initial_value
from cpa.analysis.constraints.template import CONSTANT, INPUT, LOAD, MOVE, SELECT, CallPoint
from cpa.analysis.explain.evaluation import Evaluation, Evaluator
from cpa.analysis.explain.stores import Write
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.inclusion.solver import passed
from cpa.ir.operands import defined, used
from cpa.ir.ops import RETYPE, Addr, Copy, Mix, Move, Offset, Op, Phi, Position, Return, Store

_ANY_PLACE = -1


class Action(Enum):
    ADDRESS = "address"
    ALLOCATE = "allocate"
    INITIALIZE = "initialize"
    COPY = "copy"
    MOVE = "move"
    WIDEN = "widen"  # arithmetic that leads anywhere in the object
    STORE = "store"
    LOAD = "load"
    PASS = "pass"
    RETURN = "return"
    RECEIVE = "receive"


class Link(NamedTuple):
    """One thing that happens to the address."""

    action: Action
    instance: Instance
    at: Position | None  # in a library function, that of the user's call, if there is just one
    op: Op | None = None
    callee: Instance | None = None  # of PASS and RECEIVE, as is `call`
    call: CallPoint | None = None
    write: Write | None = None  # of STORE, with those of its cells that the load reads
    cells: int = 0
    read: Read | None = None  # of LOAD


class Read(NamedTuple):
    node: int  # numbered across instances; -1 for a probe's
    pointer: int
    size: int
    state: int


class _Edge(NamedTuple):
    link: Link | None
    expand: Callable[..., Iterable[_Edge]] | None  # None: the address starts here
    arguments: tuple[Any, ...] = ()


_Trail = tuple[Link, "_Trail"] | None


def shortest_way(
    evaluator: Evaluator, evaluations: list[Evaluation], wanted: Collection[int], unordered: Collection[int]
) -> list[Link] | None:
    """From where one of the locations `wanted`, all in one object, starts, to the result of a probe.

    `unordered` are the load nodes that a budget left flow-insensitive.
    """
    owner = evaluator.locations.object_of(next(iter(wanted)))
    for places in (sorted(set(map(evaluator.locations.unlabelled, wanted))), [_ANY_PLACE]):
        if (way := _Search(evaluator, owner, unordered).run(evaluations, places)) is not None:
            return way
    return None


class _Search:
    """Each `_from_*` method is a kind of state, and gives the edges that lead one step back from it."""

    def __init__(self, evaluator: Evaluator, owner: int, unordered: Collection[int]) -> None:
        self._evaluator = evaluator
        self._solution = evaluator.solution
        self._values = evaluator.solution.values
        self._locations = locations = evaluator.locations
        self._owner = owner
        self._unordered = unordered
        self._addressing = Addressing(locations, False)
        self._known: dict[tuple[int, int], bool] = {}
        self._definitions: dict[str, dict[int, Op]] = {}
        self._call_positions: dict[int, Position | None] = {}
        self._candidates: dict[tuple[int, int, int], list[tuple[Write, int]]] = {}
        self._followed: set[tuple[int, int]] = set()  # (store node, place)

    def run(self, evaluations: list[Evaluation], places: list[int]) -> list[Link] | None:
        order = count()
        queue: list[tuple[int, int, _Edge, tuple[str, int] | None, _Trail]] = [
            (0, next(order), _Edge(None, self._from_probe, (each, each.template.result, place)), None, None)
            for each in evaluations
            for place in places
            if self._has(each.result, place)
        ]
        seen: set[Hashable] = set()
        while queue:
            lines, _, (_, expand, arguments), line, trail = heapq.heappop(queue)
            if expand is None:
                return list(_links(trail))
            if (expand, arguments) in seen:
                continue
            seen.add((expand, arguments))
            for edge in expand(*arguments):
                if edge[1:] not in seen:
                    link = edge.link
                    there = link.at[:2] if link and link.at else line
                    longer = (link, trail) if link else trail
                    heapq.heappush(queue, (lines + (there != line), next(order), edge, there, longer))
        return None

    def _has(self, value: int, place: int) -> bool:
        """Labels come and go along the way, so `place` is a location without one."""
        found = self._known.get((value, place))
        if found is None:
            places = map(self._locations.unlabelled, self._locations.within(value, self._owner))
            found = self._known[value, place] = any(place in (each, _ANY_PLACE) for each in places)
        return found

    def _before_move(self, base: int, steps: Steps, place: int) -> Iterator[tuple[Action, int]]:
        """The places in `base` that arithmetic takes to `place`."""
        locations = self._locations
        if place == _ANY_PLACE:
            if self._has(base, place):
                yield Action.MOVE, place
            return
        for location in locations.within(base, self._owner):
            if self._has(locations.after(locations.single(location), steps), place):
                source = locations.unlabelled(location)
                yield Action.WIDEN if source != place == self._owner else Action.MOVE, source
        # In a loop, the result has come round and absorbed the place that it was made from.
        if any(step.move is Move.ANYWHERE for step in steps) and self._has(base, self._owner):
            yield Action.WIDEN, _ANY_PLACE

    def _moves_to(self, base: int, move: int, link: Link, place: int) -> Iterator[tuple[Link | None, int]]:
        """Those of a MOVE node. One that only changes a label is no link."""
        step = self._locations.moves[move]
        for action, source in self._before_move(base, (step,), place):
            is_shown = isinstance(step.move, Move) and (step.move, step.amount) != (Move.VIEW, RETYPE)
            yield link._replace(action=action) if is_shown else None, source

    def _from_probe(self, evaluation: Evaluation, node: int, place: int) -> Iterator[_Edge]:
        template, values, instance = evaluation.template, evaluation.values, evaluation.instance
        kind, inputs, op = template.kinds[node], template.inputs[node], template.origins[node]
        at = op.at if op else None
        if not self._has(values[node], place):
            return
        if kind == CONSTANT:
            yield _Edge(Link(Action.ADDRESS, instance, at, op), None)
        elif kind == INPUT:
            for register in evaluation.arguments[node]:
                yield from self._to_register(None, instance, register, place)
        elif kind == MOVE:
            move = Link(Action.MOVE, instance, at, op)
            for link, source in self._moves_to(values[inputs[0]], template.details[node], move, place):
                yield _Edge(link, self._from_probe, (evaluation, inputs[0], source))
        elif kind == LOAD:
            size = template.details[node]
            read = Read(
                -1, self._evaluator.load(values[inputs[0]], size, evaluation.state)[1], size, evaluation.state
            )
            yield _Edge(Link(Action.LOAD, instance, at, op, read=read), self._from_memory, (read, place))
            for stored in self._evaluator.own_stores(evaluation, node):
                yield _Edge(None, self._from_probe, (evaluation, stored, place))
        else:
            yield from (_Edge(None, self._from_probe, (evaluation, each, place)) for each in inputs)

    def _to_register(self, link: Link | None, instance: Instance, register: int, place: int) -> list[_Edge]:
        if not self._has(self._evaluator.register(instance, register), place):
            return []
        if _goes_by_registers(instance):
            return [_Edge(link, self._from_register, (instance, register, place))]
        return self._to_node(link, instance, instance.template.node_of[register], place)

    def _to_node(self, link: Link | None, instance: Instance, node: int, place: int) -> list[_Edge]:
        has = self._has(self._values[instance.base + node], place)
        return [_Edge(link, self._from_node, (instance, node, place))] if has else []

    def _from_register(self, instance: Instance, register: int, place: int) -> Iterator[_Edge]:
        op = self._definitions_in(instance).get(register)
        if type(op) is Addr:
            yield _Edge(Link(Action.ADDRESS, instance, op.at, op), None)
        elif type(op) is Copy:
            yield from self._to_register(Link(Action.COPY, instance, op.at, op), instance, op.source, place)
        elif type(op) is Phi:
            for source in op.sources:
                yield from self._to_register(None, instance, source, place)
        elif type(op) is Offset or type(op) is Mix:
            steps = self._addressing.offset(op, op.amount) if type(op) is Offset else self._addressing.mix()
            is_shown = type(op) is not Offset or (op.move, op.amount) != (Move.VIEW, RETYPE)
            for base in used(op):
                for action, source in self._before_move(
                    self._evaluator.register(instance, base), steps, place
                ):
                    link = Link(action, instance, op.at, op) if is_shown else None
                    yield from self._to_register(link, instance, base, source)
        else:
            yield from self._from_node(instance, instance.template.node_of[register], place)

    def _from_node(self, instance: Instance, node: int, place: int) -> Iterator[_Edge]:
        template, base = instance.template, instance.base
        kind, inputs, op = template.kinds[node], template.inputs[node], template.origins[node]
        at = self._position(instance, op)
        if any(seeded == node and self._has(value, place) for seeded, value in instance.seeds):
            if self._locations.objects[self._owner].kind == "heap":
                sites = self._locations.objects[self._owner].sites
                at = at or (sites[0] if sites else None)
                yield _Edge(Link(Action.ALLOCATE, instance, at, op), None)
            else:
                yield _Edge(Link(Action.ADDRESS, instance, at, op), None)
        elif kind == CONSTANT:
            yield _Edge(Link(Action.ADDRESS, instance, at, op), None)
        elif kind == INPUT:
            yield from self._across_calls(instance, node, place)
        elif kind == MOVE:
            move = Link(Action.MOVE, instance, at, op)
            for step, source in self._moves_to(
                self._values[base + inputs[0]], template.details[node], move, place
            ):
                yield from self._to_node(step, instance, inputs[0], source)
        elif kind == LOAD:
            is_ordered = base + node not in self._unordered
            state = self._evaluator.order.at_load(instance, node) if is_ordered else -1
            if state is not None:
                pointer = self._solution.read_by(base + node, self._values[base + inputs[0]])
                read = Read(base + node, pointer, template.details[node], state)
                link = Link(Action.LOAD, instance, at, op, read=read)
                yield _Edge(link, self._from_memory, (read._replace(node=-1), place))
        else:
            for source in inputs[:1] if kind == SELECT else inputs:
                yield from self._to_node(None, instance, source, place)

    def _across_calls(self, instance: Instance, node: int, place: int) -> Iterator[_Edge]:
        template = instance.template
        if node in template.parameters or node == template.rest:
            for caller, call in self._evaluator.callers.get(instance.index, ()):
                arguments = {argument for argument, parameter in passed(call, instance) if parameter == node}
                link = Link(Action.PASS, caller, self._position(caller, call.op), call.op, instance, call)
                for argument, written in zip(call.arguments, call.op.arguments, strict=True):
                    if argument in arguments and _goes_by_registers(caller):
                        yield from self._to_register(link, caller, written.value, place)
                    elif argument in arguments:
                        yield from self._to_node(link, caller, argument, place)
            return
        for call in template.calls:
            for callee in (
                self._solution.targets.get(instance.base + call.node, ()) if call.result == node else ()
            ):
                if self._has(self._values[callee.base + callee.template.result], place):
                    at = self._position(instance, call.op)
                    link = Link(Action.RECEIVE, instance, at, call.op, callee, call)
                    yield _Edge(link, self._from_exit, (callee, place))

    def _from_exit(self, instance: Instance, place: int) -> Iterator[_Edge]:
        if not _goes_by_registers(instance):
            yield from self._to_node(None, instance, instance.template.result, place)
            return
        for block in instance.template.returning:
            op = instance.function.blocks[block].ops[-1]
            if type(op) is Return:
                yield from self._to_register(
                    Link(Action.RETURN, instance, op.at, op), instance, op.value, place
                )

    def _from_memory(self, read: Read, place: int) -> Iterator[_Edge]:
        """Each store is followed once, from the nearest load that reads it."""
        key = (read.pointer, read.size, place)
        candidates = self._candidates.get(key)
        if candidates is None:
            candidates = [
                (write, common)
                for writes, common in self._evaluator.stores.overlapping(read.pointer, read.size)
                for write in writes
                if (write.node, place) not in self._followed and self._has(write.value, place)
            ]
        left = self._candidates[key] = []
        for write, common in candidates:
            if (write.node, place) not in self._followed:
                if cells := self._evaluator.order.holding(write, common, read.state):
                    self._followed.add((write.node, place))
                    yield from self._through_store(write, cells, place)
                else:
                    left.append((write, common))

    def _through_store(self, write: Write, cells: int, place: int) -> Iterator[_Edge]:
        instance = write.instance
        template, node = instance.template, write.node - instance.base
        op = template.origins[node]
        link = Link(Action.STORE, instance, self._position(instance, op), op, write=write, cells=cells)
        if not instance.index and type(op) is Addr:
            yield _Edge(link._replace(action=Action.INITIALIZE, at=self._initializer_at(op, place)), None)
        elif type(op) is Store and _goes_by_registers(instance):
            yield from self._to_register(link, instance, op.value, place)
        else:
            yield from self._to_node(link, instance, template.inputs[node][1], place)

    def _initializer_at(self, origin: Addr, place: int) -> Position | None:
        """One store stands for all the elements of an array, so find the one that has the address."""
        source = self._locations.program.objects[origin.symbol]
        if source.kind == "external":
            return None
        first = [each.at for each in source.initializers].index(origin.at)
        for initializer in source.initializers[first:]:
            if self._has(initial_value(self._locations, initializer), place):
                return initializer.at
        return origin.at

    def _definitions_in(self, instance: Instance) -> dict[int, Op]:
        function = instance.function
        if function.symbol not in self._definitions:
            ops = (op for block in function.blocks for op in block.ops)
            self._definitions[function.symbol] = {defined(op): op for op in ops}
        return self._definitions[function.symbol]

    def _position(self, instance: Instance, op: Op | None) -> Position | None:
        if op is not None and not instance.function.library:
            return op.at
        if instance.index not in self._call_positions:
            callers = self._evaluator.callers.get(instance.index, ())
            own = [self._position(c, call.op) for c, call in callers if c is instance.parent]
            self._call_positions[instance.index] = own[0] if own else None
        return self._call_positions[instance.index]


def _goes_by_registers(instance: Instance) -> bool:
    """A declared allocator's template has nodes that no register stands for."""
    return not instance.function.library and not instance.template.carvings


def _links(trail: _Trail) -> Iterator[Link]:
    while trail is not None:
        link, trail = trail
        yield link
