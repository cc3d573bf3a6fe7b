"""The heap models: which functions allocate, and what a block is named after.

`small` has one heap object. `medium` has one for each call of a library allocator. `large` also finds
the program's wrappers, whose every call gets a copy of the wrapper and names the block that it returns.
Copying a function is sound whatever it does, so the search for wrappers only has to be useful.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.analysis.config import Config
from cpa.analysis.layout import UNBOUNDED
from cpa.analysis.locations import AbstractObject, Locations
from cpa.analysis.places import Bounds
from cpa.errors import UsageError
from cpa.ir.flow import components
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, Alloc, Call, Copy, Load, Mix, Offset, Op, Phi, Position, Return, Store
from cpa.ir.program import ABSOLUTE, Function, Program
from cpa.ir.shape import Shape

_LARGEST_WRAPPER = 600  # operations, with those of the wrappers that it calls


class Naming(NamedTuple):
    """What the blocks that one copy of a function allocates are named after."""

    key: tuple[tuple[str, int], ...] = ()  # (function, call) of each site
    sites: tuple[Position, ...] = ()
    element: Shape | None = None  # a guess at what the block is an array of
    shape: Shape | None = None  # a guess at what it starts with


@dataclass(slots=True)
class Origins:
    """Where the values that a function hands to its caller come from."""

    fresh: bool = False
    other: bool = False
    moved: bool = False  # by arithmetic, as past a header
    parameters: set[int] = field(default_factory=set)
    calls: set[int] = field(default_factory=set)  # the ids of the `Call.at` that they pass through
    size: int = 0


class HeapModel:
    def __init__(self, locations: Locations, config: Config) -> None:
        self._locations = locations
        self._program = program = locations.program
        self._model = config.heap
        self.allocators = _declared_allocators(program, config) if config.heap == "large" else set()
        self._origins: dict[str, Origins] = {}
        self._allocating: dict[str, bool] = {}
        self.wrappers: set[str] = set()
        if config.heap == "large":
            self._find_wrappers()
            self.allocators -= self.wrappers  # a copy of its effects is the sharper treatment

    def is_copied(self, callee: str, caller: str) -> bool:
        """Whether a call gets its own copy of a function of the program's."""
        if callee in self.wrappers or callee in self.allocators:
            return True
        # A function that hands back its argument would mix the blocks of all the copies.
        origins = self._origins.get(callee)
        return caller in self.wrappers and origins is not None and _passes_through(origins)

    def allocates(self, symbol: str) -> bool:
        """Whether a library function makes a heap block, itself or through another."""
        if symbol not in self._allocating:
            self._allocating[symbol] = False
            function = self._program.functions.get(symbol)
            self._allocating[symbol] = (
                function is not None
                and function.library
                and any(
                    type(op) is Alloc or (type(op) is Call and self.allocates(self._callee(op)))
                    for op in _ops(function)
                )
            )
        return self._allocating[symbol]

    def naming(self, caller: Function, inherited: Naming | None, index: int, call: Call) -> Naming:
        """For the copy that `call` makes. `inherited` is the caller's, if that is a copy itself."""
        own = Naming(((caller.symbol, index),), (call.at,), call.element, call.result_shape)
        if caller.library:
            return inherited or Naming(own.key)
        if inherited is None or caller.symbol not in self.wrappers:
            return own
        if id(call.at) in self._origins[caller.symbol].calls:
            return inherited._replace(
                element=own.element or inherited.element, shape=own.shape or inherited.shape
            )
        return own._replace(key=inherited.key + own.key, sites=inherited.sites + own.sites)

    def block(self, naming: Naming, carved: bool) -> int:
        """The set that holds the start of a new block."""
        if self._model == "small":
            naming = Naming()
        element = naming.element or naming.shape
        shape = Shape(None, (), element) if naming.element and naming.element.size else element
        made = AbstractObject("heap", "", Bounds(UNBOUNDED, shape, False), sites=naming.sites, carved=carved)
        return self._locations.address_of(self._locations.add((naming.key, carved), made))

    def _callee(self, call: Call) -> str:
        return self._program.resolve(call.callee or "")

    def _find_wrappers(self) -> None:
        functions = list(self._program.functions.values())
        number = {function.symbol: index for index, function in enumerate(functions)}
        callees = [
            {number[name] for op in _ops(f) if type(op) is Call and (name := self._callee(op)) in number}
            for f in functions
        ]
        for component in components(callees):
            # A wrapper may be on a cycle, through its handler for running out of memory.
            pending = [functions[index] for index in component]
            while pending:
                found = [function for function in pending if self._summarise(function)]
                pending = [f for f in pending if f not in found] if found and len(component) > 1 else []

    def _summarise(self, function: Function) -> bool:
        """Records where a function's results come from. True if that is of use to its callers."""
        origins = self._origins[function.symbol] = self._trace(function)
        if function.library:
            return True
        only_fresh = origins.fresh and (not origins.other or function.allocates)
        if function.symbol in self.allocators:
            if origins.other or origins.moved or not origins.fresh:
                self._origins[function.symbol] = Origins(fresh=True, size=origins.size)
                return True
        elif origins.size > _LARGEST_WRAPPER:
            only_fresh, origins.other = False, True
        if only_fresh:
            origins.other = False
            self.wrappers.add(function.symbol)
        return only_fresh or _passes_through(origins)

    def _trace(self, function: Function) -> Origins:
        ops = list(_ops(function))
        definitions = {defined(op): op for op in ops}
        definitions.pop(NONE, None)
        origins = self._follow(function, [op.value for op in ops if type(op) is Return], definitions, ops)
        # A block may also come back through a parameter: `*out = malloc(size)`.
        for op in ops:
            if type(op) is Store and _copied(op.address, definitions) in function.parameters:
                stored = self._follow(function, [op.value], definitions, ops)
                if stored.fresh and not stored.other:
                    origins.fresh = True
                    origins.calls |= stored.calls
        origins.other |= not function.blocks
        origins.size = len(ops) + sum(
            self._origins[name].size
            for op in ops
            if type(op) is Call and ((name := self._callee(op)) in self.wrappers or name in self.allocators)
        )
        return origins

    def _follow(
        self, function: Function, pending: list[int], definitions: dict[int, Op], ops: list[Op]
    ) -> Origins:
        origins = Origins()
        seen = {NONE}
        while pending:
            register = pending.pop()
            if register in seen:
                continue
            seen.add(register)
            op = definitions.get(register)
            if op is None:
                if register in function.parameters:
                    origins.parameters.add(function.parameters.index(register))
            elif type(op) is Copy:
                pending.append(op.source)
            elif type(op) is Offset:
                pending.append(op.base)
                origins.moved = True
            elif type(op) is Phi or type(op) is Mix:
                pending += op.sources
                origins.moved |= type(op) is Mix
            elif type(op) is Alloc:
                origins.fresh = True
            elif type(op) is Call:
                pending += self._through_call(op, origins)
            elif type(op) is Load and (local := self._local_at(op.address, definitions)):
                pending += self._through_local(local, origins, definitions, ops)
            elif not (type(op) is Addr and op.symbol == ABSOLUTE):
                origins.other = True
        return origins

    def _through_call(self, call: Call, origins: Origins) -> list[int]:
        callee = self._origins.get(self._callee(call))
        if callee is None:
            origins.other = True
            return []
        origins.fresh |= callee.fresh
        origins.other |= callee.other
        origins.moved |= callee.moved
        origins.calls.add(id(call.at))
        return [argument.value for index, argument in enumerate(call.arguments) if index in callee.parameters]

    def _through_local(
        self, local: str, origins: Origins, definitions: dict[int, Op], ops: list[Op]
    ) -> list[int]:
        """The values of an addressed local: those stored in it, and blocks that a callee puts there."""
        stored = []
        for op in ops:
            if type(op) is Store and self._local_at(op.address, definitions) == local:
                stored.append(op.value)
            elif type(op) is Call and any(
                self._local_at(a.value, definitions) == local for a in op.arguments
            ):
                stored += self._through_call(op, origins)
        return stored

    def _local_at(self, register: int, definitions: dict[int, Op]) -> str | None:
        op = definitions.get(_copied(register, definitions))
        source = self._program.objects.get(op.symbol) if type(op) is Addr else None
        return source.symbol if source is not None and source.kind == "local" else None


def _passes_through(origins: Origins) -> bool:
    return bool(origins.parameters) and not origins.other and origins.size <= _LARGEST_WRAPPER


def _ops(function: Function) -> Iterable[Op]:
    return (op for block in function.blocks for op in block.ops)


def _copied(register: int, definitions: dict[int, Op]) -> int:
    while type(op := definitions.get(register)) is Copy:
        register = op.source
    return register


def _declared_allocators(program: Program, config: Config) -> set[str]:
    symbols: set[str] = set()
    for name in config.allocators:
        file, _, plain = name.rpartition(":")
        named = [f for f in program.functions.values() if f.name == plain and f.unit.endswith(file)]
        if not named:
            raise UsageError(f"--allocator {name}: the program has no such function")
        symbols.update(function.symbol for function in named if not function.library)
    return symbols
