"""The one pass over the program: which addresses are exposed, which types merge, and what each call reaches.

Calls through pointers and callbacks depend on the merges and add to them, so they are gone over again until
nothing changes. That takes two or three turns.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cpa.analysis.config import Config
from cpa.analysis.heap.allocators import find_allocators
from cpa.analysis.heap.model import HeapModel
from cpa.analysis.memory.locations import Locations
from cpa.analysis.type_based.hierarchy import Hierarchy
from cpa.analysis.type_based.library import Library, Summary
from cpa.analysis.type_based.merging import Merging
from cpa.analysis.type_based.provenance import NOWHERE, Origin, Provenance, expose, operations
from cpa.analysis.type_based.storage import Storage, Storages
from cpa.ir.operands import used
from cpa.ir.ops import Call, Op, Position, Return, Store
from cpa.ir.program import Function, Program
from cpa.ir.types import CHARACTER, VOID, Path, is_pointer, is_universal


class Value(NamedTuple):
    """An address, as well as it is known. Without a path, its type is not known either."""

    path: Path | None
    origin: Origin


@dataclass(slots=True, eq=False)
class Body:
    function: Function
    ops: list[Op]
    origins: dict[int, Origin]
    used: set[int]  # the registers that some operation reads
    ignored: dict[int, set[Value]] = field(default_factory=dict)  # the arguments of each unused parameter

    def value(self, register: int, path: Path | None) -> Value:
        return Value(path, self.origins.get(register, NOWHERE))


@dataclass(slots=True, eq=False)
class Site:
    """A call. `arguments` has None for one that can hold no address."""

    body: Body
    call: Call
    arguments: list[Value | None]
    callees: tuple[str, ...] = ()
    modelled: dict[str, Summary] = field(default_factory=dict)  # those of them that are not the user's


class World:
    def __init__(self, program: Program, config: Config) -> None:
        self.program = program
        self.types = Hierarchy(program.types, program.pointer_size)
        self.merging = Merging(self.types)
        locations = Locations(program)
        # What is inferred of a pool holds for a rewritten program, whose operations have no types.
        found = find_allocators(program, replace(config, infer_allocators=False))
        self.storages = Storages(locations, HeapModel(locations, config, found))
        self.library = Library(locations)
        self.provenance = Provenance(self.types, self.storages, self.library, found)
        self.bodies = {
            symbol: self.body_of(function)
            for symbol, function in program.functions.items()
            if not self.library.has(symbol)
        }
        self.sites: list[Site] = []
        self.variables: dict[str, list[tuple[str, Path]]] = {}
        self.function_types: dict[str, set[str]] = defaultdict(set)
        self.written_externals: set[Storage] = set()
        self._read_facts()
        for body in self.bodies.values():
            self._scan(body)

    def body_of(self, function: Function) -> Body:
        ops = operations(function)
        return Body(function, ops, self.provenance.of(function), {r for op in ops for r in used(op)})

    def type_of(self, value: Value) -> str:
        return VOID if value.path is None else self.types.type_of(value.path)

    def leak(self, value: Value) -> None:
        """The address goes where only its type is known."""
        if value.path is None or not value.path.by_value:
            expose(value.origin)
        if value.path is not None:
            self.merging.take(value.path)

    def pass_on(self, value: Value, parameter: Path | None, at: Position | None) -> None:
        self.leak(value)
        source = self.type_of(value)
        if value.path is not None and value.path.by_value:
            return
        target = VOID if parameter is None or parameter.by_value else self.types.resolve(parameter.base)
        may_be_header = source in self.types.records or is_pointer(source)
        if value.path is not None and value.path.moved and may_be_header and source != target:
            self.merging.merge(source, CHARACTER)  # `header + 1` may be what follows the header
            self.merging.merge(CHARACTER, target)
            return
        self.merging.convert(source, target, at)
        if source == CHARACTER and not is_universal(target):
            for storage in value.origin or ():
                if storage.object.kind != "heap":
                    self._use_buffer(storage, target, at)

    def convert_result(self, call: Call) -> None:
        if call.types and call.types.result and call.types.converted:
            resolve = self.types.resolve
            self.merging.convert(resolve(call.types.result.base), resolve(call.types.converted), call.at)

    def _read_facts(self) -> None:
        resolve = self.types.resolve
        for facts in self.program.types:
            self.variables |= facts.variables
            for symbol, name in (*facts.functions.items(), *facts.definitions.items()):
                self.function_types[self.program.resolve(symbol)].add(name)
            for path in facts.taken:
                self.merging.take(path)
            for source, target, at, buffer in facts.conversions:
                self.merging.convert(resolve(source), resolve(target), at)
                if self.program.resolve(buffer) in self.program.objects:
                    self._use_buffer(self.storages.named(buffer), resolve(target), at)
        for each in self.program.objects.values():
            if each.kind != "external":
                for initializer in each.initializers:
                    self.storages.named(initializer.symbol).exposed = True

    def _use_buffer(self, storage: Storage, name: str, at: Position | None) -> None:
        """C has no way to keep another type in a declared array of characters, but programs do."""
        storage.used_as.add(name)
        if not is_universal(name):
            self.merging.doubt(
                f"the characters of {storage.name} are used as {self.types.spelling(name)}", at
            )

    def _scan(self, body: Body) -> None:
        signature = self.types.signature_of(body.function.symbol)
        returns_struct = bool(signature and signature.result and signature.result.by_value)
        for op in body.ops:
            if type(op) is Store:
                expose(body.origins.get(op.value))
                written = body.origins.get(op.address) or NOWHERE
                self.written_externals.update(each for each in written if each.object.kind == "external")
            elif type(op) is Return and not returns_struct:
                expose(body.origins.get(op.value))
            elif type(op) is Call:
                self.sites.append(site := Site(body, op, _arguments(body, op)))
                if op.callee is not None:
                    site.callees = (self.program.resolve(op.callee),)
                    if site.callees[0] in self.bodies:
                        self._bind(site, self.bodies[site.callees[0]])

    def _bind(self, site: Site, callee: Body) -> None:
        """A direct call of the user's code. An argument that the callee never uses goes nowhere."""
        function, call = callee.function, site.call
        signature = self.types.signature_of(function.symbol)
        parameters = signature.parameters if signature else ()
        for index, value in enumerate(site.arguments):
            register = function.parameters[index] if index < len(function.parameters) else function.rest
            if value is None:
                continue
            if register in callee.used:
                self.pass_on(value, parameters[index] if index < len(parameters) else None, call.at)
            else:
                callee.ignored.setdefault(register, set()).add(value)
        if call.types is None or call.types.result is None or call.types.result.by_value:
            return
        declared = self.types.resolve(call.types.result.base)
        if signature and signature.result:
            self.merging.merge(self.types.resolve(signature.result.base), declared)
        if is_universal(declared) and call.types.converted and self.provenance.fresh_calls(function.symbol):
            self._give_type(function, self.types.resolve(call.types.converted))  # the paper's NEW
        else:
            self.convert_result(call)

    def _give_type(self, wrapper: Function, name: str) -> None:
        for call in self.provenance.fresh_calls(wrapper.symbol):
            callee = self.program.resolve(call.callee or "")
            if callee in self.bodies:
                self._give_type(self.bodies[callee].function, name)
            else:
                self.storages.site(wrapper, call).used_as.add(name)


def _arguments(body: Body, call: Call) -> list[Value | None]:
    if call.types is None:
        return [body.value(argument.value, None) for argument in call.arguments]
    pairs = zip(call.arguments, call.types.arguments, strict=True)
    values = [body.value(argument.value, path) if path is not None else None for argument, path in pairs]
    return [
        None if value is None or (value.origin == NOWHERE and not _is_struct(value)) else value
        for value in values
    ]


def _is_struct(value: Value) -> bool:
    return value.path is not None and value.path.by_value
