"""Propagates sets through the nodes of the instances that the program reaches, to the least fixed point.

Registers are in SSA form, so they are flow-sensitive here already. What a load yields is the business of
a `Memory`, and that choice is all that tells `andersen` from `flow`. The work goes in waves: the
registers settle, then memory answers all the loads at once. Calls are bound as their pointers resolve.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from cpa.analysis.constraints.selection import selected
from cpa.analysis.constraints.template import CALL, LOAD, MOVE, SELECT, STORE, UNION, CallPoint
from cpa.analysis.inclusion.instances import Instance, Instances
from cpa.analysis.inclusion.mixing import MixingMemory
from cpa.analysis.memory.flat import Memory
from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.memory.steps import Step, Use
from cpa.ir.slots import in_order, meetings


@dataclass
class Solution:
    """Nodes are numbered across instances: `instance.base` plus the number in its template."""

    instances: Instances
    reached: list[Instance]
    values: list[int]  # the set of each node; for an indirect call, its callees
    targets: dict[int, list[Instance]]  # the instances that each call node enters
    origins: dict[int, int]  # by load node: where it reads besides; see `Solver._read_on`

    def read_by(self, node: int, pointer: int) -> int:
        """All that a load through `pointer` reads."""
        return self.instances.locations.union(pointer, self.origins.get(node, EMPTY))

    def spelled_out(self) -> Solution:
        """With real locations in place of the mixture's stand-in."""
        mixture = self.instances.mixture
        if not mixture.stand_in:
            return self
        real = {value: mixture.spelled_out(value) for value in sorted({*self.values, *self.origins.values()})}
        origins = {node: real[value] for node, value in self.origins.items()}
        return replace(self, values=[real[value] for value in self.values], origins=origins)

    def by_function(self) -> dict[str, list[Instance]]:
        """By symbol. All instances of one of the program's functions number their nodes alike."""
        instances: dict[str, list[Instance]] = defaultdict(list)
        for instance in self.reached:
            instances[instance.function.symbol].append(instance)
        return instances


class Solver:
    def __init__(self, instances: Instances, memory: Memory, most_wide_loads: int | None = None) -> None:
        self.instances = instances
        self.locations = instances.locations
        self._mixing = (
            MixingMemory(instances.mixture, memory, most_wide_loads) if self.locations.typed else None
        )
        self.memory: Memory = self._mixing or memory
        self._fills_receivers = instances.receivers is not None and instances.receivers.memory is memory
        self.values: list[int] = []
        self.reached: list[Instance] = []
        self.targets: dict[int, list[Instance]] = defaultdict(list)
        self._owners: list[int] = []
        self._asked: list[int] = []  # the pointer that memory knows for each load
        self._notes: dict[int, int] = {}  # by load node
        self._origins: dict[int, int] = {}
        self._stale = bytearray()  # by node
        self._waiting = bytearray()  # by instance: it has a stale node
        self._active = bytearray()
        self._inbox: dict[int, list[int]] = {}
        self._flows: dict[int, list[int]] = {}  # the edges between instances
        self._methods: dict[int, tuple[Instance, int]] = {}  # the calls whose receivers are sorted by callee
        self._indirect_calls: set[int] = set()
        self._sorted: dict[int, tuple[int, dict[int, int]]] = {}
        self._fits: dict[tuple[int, str, bool], int] = {}
        self._split: dict[int, tuple[tuple[str, ...], tuple[str, ...]]] = {}

    def solve(self) -> Solution:
        self._reach(self.instances.root)
        while 1 in self._waiting or self.memory.is_behind() or self._open_unreached_loads():
            self._settle_registers()
            self.settle_memory()
            if self.instances.receivers and self._fills_receivers:
                self.instances.receivers.memory_changed()
                for caller, index in list(self._methods.values()):
                    self._pass_receivers(caller, index)
        self._make_room()
        return Solution(self.instances, self.reached, self.values, dict(self.targets), self._origins)

    def _open_unreached_loads(self) -> bool:
        """A plain load that no store reaches shows a pun. It goes on to read whatever lies at its offsets.

        The first solution decides which loads those are, so that a sharper one cannot open more.
        """
        instances, locations = self.instances, self.locations
        if instances.has_settled or not locations.typed:
            return False
        opening = locations.move_index(Step(Use.OPEN))
        for instance in (each for each in self.reached if not each.function.library):
            template, base = instance.template, instance.base
            for local in (
                n for n, kind in enumerate(template.kinds) if kind == LOAD and not self.values[base + n]
            ):
                pointer = self.values[base + template.inputs[local][0]]
                if (instance.index, local) not in instances.opened and locations.moved(pointer, opening):
                    instances.opened.add((instance.index, local))
                    self.send(base + local, EMPTY)
        instances.has_settled = 1 not in self._waiting
        return not instances.has_settled

    def settle_memory(self) -> None:
        mixed = self.instances.mixture.objects
        for nodes, held in self.memory.settle():
            self._deliver(nodes, held)
        for node in self._indirect_calls if mixed != self.instances.mixture.objects else ():
            self._stale[node] = self._waiting[self._owners[node]] = 1

    def _deliver(self, nodes: Iterable[int], held: int) -> None:
        values, send, locations = self.values, self.send, self.locations
        value, notes = locations.without_notes(held)
        for node in nodes:
            if notes and (known := locations.union(notes, self._notes.get(node, EMPTY))) != self._notes.get(
                node
            ):
                self._notes[node] = known
                send(node, value)
            elif values[node] != value:
                send(node, value)

    def send(self, node: int, value: int) -> None:
        """Adds to the set of a node that is not computed from its inputs alone."""
        inbox = self._inbox.get(node)
        if inbox is None:
            self._inbox[node] = [value]
            self._stale[node] = 1
            self._waiting[self._owners[node]] = 1
        else:
            inbox.append(value)

    def _settle_registers(self) -> None:
        """Callers mostly come before their callees, so arguments travel forwards and results backwards."""
        waiting, instances = self._waiting, self.instances.all
        while (index := waiting.find(1)) >= 0:
            while index >= 0:
                self._evaluate(instances[index])
                index = waiting.find(1, index + 1)
            index = waiting.rfind(1)
            while index >= 0:
                self._evaluate(instances[index])
                index = waiting.rfind(1, 0, index)

    def _evaluate(self, instance: Instance) -> None:
        template, base = instance.template, instance.base
        kinds, inputs, details, users = template.kinds, template.inputs, template.details, template.users
        values, stale, inbox, flows = self.values, self._stale, self._inbox, self._flows
        locations, asked, opened = self.locations, self._asked, self.instances.opened
        moved_sets, union = locations.moved_sets, locations.union
        mixture = self.instances.mixture
        mixing = self._mixing if mixture.value else None
        end = base + len(kinds)
        node = base
        while (node := stale.find(1, node, end)) >= 0 or (node := stale.find(1, base, end)) >= 0:
            stale[node] = 0
            local = node - base
            kind = kinds[local]
            old = value = values[node]
            if kind == MOVE:
                source = values[base + inputs[local][0]]
                value = moved_sets[details[local]].get(source, -1)
                if value < 0:
                    value = locations.moved(source, details[local])
            elif kind == STORE:
                address, stored = inputs[local]
                pointer = values[base + address]
                # No promise covers such bytes. As digits they would mix all that is ever logged.
                is_left_out = mixing is not None and local in template.computed_bytes
                if pointer and values[base + stored] and not is_left_out:
                    pointer = locations.writable[pointer] if base else pointer  # initializers write anything
                    self.memory.write(node, pointer, details[local], values[base + stored])
                continue
            elif kind == UNION:
                # With its old value, since a step from a wider location may give less and a loop must end.
                value = union(value, locations.union_all([values[base + source] for source in inputs[local]]))
            elif kind == CALL:
                self._call(instance, details[local])
                continue
            else:
                if kind == LOAD:
                    pointer = values[base + inputs[local][0]]
                    if node in self._notes or (opened and (instance.original, local) in opened):
                        pointer = self._read_on(instance, node, pointer)
                    if pointer != asked[node]:
                        asked[node] = pointer
                        self.memory.read(node, pointer, details[local])
                elif kind == SELECT:
                    first, second = (values[base + source] for source in inputs[local])
                    value = union(value, selected(mixture, first, second, details[local]))
                if (received := inbox.pop(node, None)) is not None:
                    if len(received) == 1:
                        value = union(value, received[0])
                    else:
                        value = locations.union_all([value, *received])
                    if mixing is not None and value != old and mixture.is_wide(value):
                        value = mixing.narrowed(value)
            if value != old:
                values[node] = value
                for user in users[local]:
                    stale[base + user] = 1
                if node in flows:
                    for target in flows[node]:
                        if values[target] != value:
                            self.send(target, value)
        self._waiting[instance.index] = 0

    def _read_on(self, instance: Instance, node: int, pointer: int) -> int:
        """All that a load reads, if it has been opened or has found the notes of copies."""
        locations, local, more = self.locations, node - instance.base, EMPTY
        if (instance.original, local) in self.instances.opened:
            more = locations.after(pointer, [Step(Use.OPEN)])
        if node in self._notes:
            size = instance.template.details[local]
            more = locations.union(more, locations.origins(pointer, size, self._notes[node]))
        self._origins[node] = more
        return locations.union(pointer, more)

    def _call(self, caller: Instance, index: int) -> None:
        call = caller.template.calls[index]
        if call.callee is not None:
            self._bind(caller, call, self.instances.callee(caller, index, call.callee))
            return
        node = caller.base + call.node
        pointer = self.values[caller.base + caller.template.inputs[call.node][0]]
        callees = self.instances.mixture.functions_in(pointer)
        self._indirect_calls.add(node)
        if self.locations.typed and call.op.signature:
            callees = self._fitting(callees, call.op.signature, caller.function.library)
        if call.method and self.instances.receivers and node not in self.targets:
            self._methods[node] = (caller, index)
        if node in self._methods:
            call = _with_arguments(call, receiver=False)
        if callees != self.values[node]:
            shared, private = self._by_sharing(self.locations.difference(callees, self.values[node]))
            self.values[node] = callees
            self.instances.note_callees(caller, index, self.locations.size(callees))
            if len(shared) > 2:
                self._bind(caller, call, self.instances.dispatch(shared, call.op))
            for symbol in private if len(shared) > 2 else shared + private:
                self._bind(caller, call, self.instances.callee(caller, index, symbol))
        if node in self._methods:
            self._pass_receivers(caller, index)

    def _fitting(self, callees: int, signature: str, is_model: bool) -> int:
        key, locations = (callees, signature, is_model), self.locations
        if key not in self._fits:
            assert locations.typed is not None
            fits, members = locations.typed.puns.signatures.may_call, locations.members(callees)
            self._fits[key] = locations.of(
                [n for n in members if fits(signature, locations.made(n).symbol, is_model)]
            )
        return self._fits[key]

    def _pass_receivers(self, caller: Instance, index: int) -> None:
        call, receivers, locations = caller.template.calls[index], self.instances.receivers, self.locations
        assert call.method is not None and receivers is not None
        node, source = caller.base + call.node, caller.base + call.arguments[call.method.argument]
        if receivers.are_too_many(self.values[source]):
            del self._methods[node]
            receivers.unsorted.add(caller.function.symbol)
            for callee in self.targets.get(node, ()):
                for _, parameter in passed(_with_arguments(call, receiver=True), callee):
                    self.connect(source, callee.base + parameter, callee)
            return
        state = (self.values[node], receivers.by_callees(self.values[source], call.method))
        if self._sorted.get(node) == state:
            return
        self._sorted[node] = state
        call = _with_arguments(call, receiver=True)
        for held, objects in state[1].items():
            if locations.union(held, state[0]) == held:
                callees = self.targets.get(node, [])
            else:
                functions = set(locations.members(held)).intersection(locations.members(state[0]))
                symbols = [locations.objects[function].symbol for function in sorted(functions)]
                callees = [self.instances.callee(caller, index, symbol) for symbol in symbols]
            for callee in callees:
                self._reach(callee)
                for _, parameter in passed(call, callee):
                    self.send(callee.base + parameter, objects)

    def _by_sharing(self, callees: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The callees that every indirect call enters at the same instance, and the others."""
        if callees not in self._split:
            symbols = [self.locations.objects[member].symbol for member in self.locations.members(callees)]
            private = [symbol for symbol in symbols if self.instances.depends_on_site(symbol)]
            self._split[callees] = (tuple(sorted(set(symbols).difference(private))), tuple(private))
        return self._split[callees]

    def _bind(self, caller: Instance, call: CallPoint, callee: Instance) -> None:
        self._reach(callee)
        self.targets[caller.base + call.node].append(callee)
        for argument, parameter in passed(call, callee):
            self.connect(caller.base + argument, callee.base + parameter, callee)
        if call.result and callee.template.result:
            self.connect(callee.base + callee.template.result, caller.base + call.result, callee)

    def connect(self, source: int, target: int, callee: Instance) -> None:
        """Lets a set flow into or out of `callee`."""
        self._flows.setdefault(source, []).append(target)
        if self.values[source]:
            self.send(target, self.values[source])

    def _reach(self, instance: Instance) -> None:
        if instance.index >= len(self._active):
            self._make_room()
        if not self._active[instance.index]:
            self._active[instance.index] = self._waiting[instance.index] = 1
            self.reached.append(instance)
            nodes = slice(instance.base, instance.base + len(instance.template.kinds))
            self.values[nodes], self._stale[nodes] = instance.template.constants, instance.template.starts
            for node, value in instance.seeds:
                self.send(instance.base + node, value)

    def _make_room(self) -> None:
        for instance in self.instances.all[len(self._active) :]:
            size = len(instance.template.kinds)
            self.values += [EMPTY] * size
            self._asked += [EMPTY] * size
            self._owners += [instance.index] * size
            self._stale += bytes(size)
            self._waiting.append(0)
            self._active.append(0)


def passed(call: CallPoint, callee: Instance) -> list[tuple[int, int]]:
    """Each argument node with the parameter node that receives it. Their types need not agree."""
    parameters, rest = callee.template.parameters, callee.template.rest
    if call.op.spread:
        pairs = [(argument, parameter) for argument in call.arguments for parameter in (*parameters, rest)]
    else:
        pairs = list(zip(call.arguments, parameters, strict=False))
        pairs += [(argument, rest) for argument in call.arguments[len(parameters) :]]
        if call.op.slots != callee.function.slots and not callee.is_dispatch:
            given = call.op.slots or in_order(len(call.arguments))
            met = meetings(given, callee.function.slots or in_order(len(parameters)))
            pairs = list(
                dict.fromkeys([*pairs, *((call.arguments[i], (*parameters, rest)[j]) for i, j in met)])
            )
    return [(argument, parameter) for argument, parameter in pairs if argument and parameter]


def _with_arguments(call: CallPoint, receiver: bool) -> CallPoint:
    """A method call that passes only its receiver, or only the rest."""
    assert call.method is not None
    kept = [node if (n == call.method.argument) == receiver else 0 for n, node in enumerate(call.arguments)]
    return call._replace(arguments=tuple(kept))
