"""The heap models: which functions allocate, and what a block is named after.

`small` has one heap object. `medium` has one for each call of a library allocator. `large` also finds
the program's own allocators, whose every call gets a copy of the function and names its block.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from typing import NamedTuple

from cpa.analysis.config import Config
from cpa.analysis.heap.allocators import Allocators
from cpa.analysis.memory.layout import UNBOUNDED
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.objects import AbstractObject
from cpa.analysis.memory.places import Bounds
from cpa.ir.ops import NONE, Alloc, BlockCopy, Call, Op, Position
from cpa.ir.program import Function
from cpa.ir.shape import Shape


class Naming(NamedTuple):
    """What the blocks that one copy of a function allocates are named after."""

    key: tuple[Hashable, ...] = ()  # (function, call) of each site
    sites: tuple[Position, ...] = ()
    element: Shape | None = None  # a guess at what the block is an array of
    shape: Shape | None = None  # a guess at what it starts with


class HeapModel:
    def __init__(self, locations: Locations, config: Config, found: Allocators) -> None:
        self._locations = locations
        self._program = program = locations.program
        self.model = config.heap
        self.found = found
        self.allocators, self.wrappers, self._summaries = found.named, found.wrappers, found.summaries
        self._allocating: dict[str, bool] = {}
        self._copying: dict[str, bool] = {}
        self._copiers = {symbol for symbol, each in program.functions.items() if _is_like_memcpy(each)}

    def is_copied(self, callee: str, caller: str) -> bool:
        """Whether a call gets its own copy of a function, even if it is made through a pointer."""
        if callee in self.wrappers or callee in self.allocators or callee in self._copiers:
            return True
        # A function that hands back or fills in its argument would mix the blocks of all the copies.
        if caller not in self.wrappers or callee not in self._summaries:
            return False
        return self._summaries[callee].passes_through or callee in self._summaries[caller].helpers

    def own_locals(self, symbol: str) -> Collection[str]:
        """The locals through which a wrapper's block passes. Each copy has its own."""
        return self._summaries[symbol].result.locals if symbol in self.wrappers else ()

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

    def copies_blocks(self, symbol: str) -> bool:
        """Whether a library function moves bytes from one block to another, itself or through another."""
        if symbol not in self._copying:
            self._copying[symbol] = False
            function = self._program.functions.get(symbol)
            self._copying[symbol] = (
                function is not None
                and function.library
                and any(
                    (type(op) is BlockCopy and NONE not in (op.target, op.source))
                    or (type(op) is Call and self.copies_blocks(self._callee(op)))
                    for op in _ops(function)
                )
            )
        return self._copying[symbol]

    def naming(self, caller: Function, inherited: Naming | None, index: int, call: Call) -> Naming:
        """For the copy that `call` makes. `inherited` is the caller's, if that is a copy itself."""
        own = Naming(((caller.symbol, index),), (call.at,), call.element, call.result_shape)
        if caller.library:
            return inherited or Naming(own.key)
        if inherited is None or caller.symbol not in self.wrappers:
            return own
        if id(call.at) in self._summaries[caller.symbol].named_calls:
            return inherited._replace(
                element=own.element or inherited.element, shape=own.shape or inherited.shape
            )
        if id(call.at) in self._summaries[caller.symbol].upkeep_calls:
            return own
        return own._replace(key=inherited.key + own.key, sites=inherited.sites + own.sites)

    def block(self, naming: Naming, carved: bool, is_librarys: bool = False) -> int:
        """The set that holds the start of a new block."""
        return self._locations.address_of(self.object(naming, carved), is_librarys)

    def object(self, naming: Naming, carved: bool = False) -> int:
        if self.model == "small":
            naming = Naming()
        element = naming.element or naming.shape
        shape = Shape(None, (), element) if naming.element and naming.element.size else element
        made = AbstractObject("heap", "", Bounds(UNBOUNDED, shape, False), sites=naming.sites, carved=carved)
        return self._locations.add((naming.key, carved), made)

    def _callee(self, call: Call) -> str:
        return self._program.resolve(call.callee or "")


def _is_like_memcpy(function: Function) -> bool:
    return (
        function.library
        and not function.shared
        and any(
            type(op) is BlockCopy and NONE not in (op.target, op.source, op.size_from)
            for op in _ops(function)
        )
    )


def _ops(function: Function) -> Iterable[Op]:
    return (op for block in function.blocks for op in block.ops)
