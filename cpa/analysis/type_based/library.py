"""Summarises each library function by what it does with its parameters. A model has no useful types."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.analysis.constraints.template_builder import is_plain_format
from cpa.ir.ops import (
    NONE,
    Addr,
    Alloc,
    BlockCopy,
    Call,
    Copy,
    Load,
    Mix,
    Offset,
    Op,
    Phi,
    Return,
    Store,
)
from cpa.ir.program import OUTSIDE, Function, Program


class Passed(NamedTuple):
    """The address in an argument, or with `held`, one that is stored where that points."""

    position: int
    onwards: bool = False  # in any argument from this one on
    held: bool = False


class Stored(NamedTuple):
    """What the library has stored in an object of its own, or with `beyond`, whatever that leads to."""

    symbol: str
    beyond: bool = False


Source = Passed | Stored | str
"""Where an address comes from. A string is a symbol, or one of these:"""
NEW = "<new>"  # a block that the call allocates
ANYTHING = "<anything>"


class Touch(NamedTuple):
    source: Source
    writes: bool
    size: int | None
    size_from: int = NONE  # the position of the argument that gives the size
    if_percent_n: int = NONE  # the position of a printf format, without whose %n it does not happen


class Callback(NamedTuple):
    callee: Source
    argument: Source | None
    concurrent: bool


@dataclass(slots=True)
class Summary:
    result: set[Source] = field(default_factory=set)
    touches: set[Touch] = field(default_factory=set)
    stores: set[tuple[Source, Source]] = field(default_factory=set)  # where, and what
    callbacks: set[Callback] = field(default_factory=set)
    is_unknown: bool = False  # code that we do not have takes part


class Library:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._summaries: dict[str, Summary] = {}
        self._unfinished: set[str] = set()

    def has(self, symbol: str) -> bool:
        """Whether the function is not one of the user's, be it modelled or unknown."""
        function = self.program.functions.get(symbol)
        return function is None or function.library or not function.blocks

    def summary(self, symbol: str) -> Summary:
        function = self.program.functions.get(symbol)
        if function is None or not function.blocks or symbol in self._unfinished:
            return Summary(is_unknown=True)
        if symbol not in self._summaries:
            self._unfinished.add(symbol)
            self._summaries[symbol] = _Summariser(self, function).run()
            self._unfinished.remove(symbol)
        return self._summaries[symbol]


def _loaded_from(source: Source) -> Source:
    if isinstance(source, Passed):
        return ANYTHING if source.held else source._replace(held=True)
    if isinstance(source, Stored):
        return source._replace(beyond=True)
    return ANYTHING if source == ANYTHING else Stored(source)


class _Summariser:
    """Gives each register its sources, going over the operations until they settle."""

    def __init__(self, library: Library, function: Function) -> None:
        self._library = library
        self._program = library.program
        self._ops = [op for block in function.blocks for op in block.ops]
        self._positions = {register: index for index, register in enumerate(function.parameters)}
        self._summary = Summary()
        self._sources: dict[int, set[Source]] = defaultdict(set)
        self._locals: dict[Source, set[Source]] = {}  # what each holds
        for register, index in self._positions.items():
            self._sources[register].add(Passed(index))
        if function.rest != NONE:
            self._sources[function.rest].add(Passed(len(function.parameters), onwards=True))

    def run(self) -> Summary:
        known = -1
        while known != (known := sum(map(len, (*self._sources.values(), *self._locals.values())))):
            for op in self._ops:
                self._apply(op)
        summary = self._summary
        # A struct comes back as the address of a local, and carries what that holds.
        summary.result = self._load(summary.result & self._locals.keys()) | summary.result
        summary.result -= self._locals.keys()
        summary.touches = {touch for touch in summary.touches if touch.source not in self._locals}
        return summary

    def _apply(self, op: Op) -> None:
        sources, summary = self._sources, self._summary
        if type(op) is Addr:
            symbol = self._program.resolve(op.symbol)
            summary.is_unknown |= symbol == OUTSIDE
            if symbol in self._program.objects and self._program.objects[symbol].kind == "local":
                self._locals.setdefault(symbol, set())
            self._give(op.target, {symbol})
        elif type(op) is Copy or type(op) is Offset:
            self._give(op.target, sources[op.source if type(op) is Copy else op[1]])
        elif type(op) is Phi or type(op) is Mix:
            self._give(op.target, set().union(*(sources[each] for each in op.sources)))
        elif type(op) is Alloc:
            self._give(op.target, {NEW})
        elif type(op) is Return:
            summary.result |= sources[op.value]
        elif type(op) is Call:
            self._call(op)
        elif type(op) is Load:
            summary.touches.update(Touch(each, False, op.size) for each in sources[op.address])
            self._give(op.target, self._load(sources[op.address]))
        elif type(op) is Store:
            summary.touches.update(Touch(each, True, op.size) for each in sources[op.address])
            self._store(sources[op.address], sources[op.value])
        elif type(op) is BlockCopy:
            how = op.size, self._position(op.size_from), self._position(op.if_percent_n)
            summary.touches.update(Touch(each, False, *how) for each in sources[op.source])
            summary.touches.update(Touch(each, True, *how) for each in sources[op.target])
            self._store(sources[op.target], self._load(sources[op.source]))

    def _position(self, register: int) -> int:
        return self._positions.get(register, NONE)

    def _give(self, register: int, sources: set[Source]) -> None:
        if register != NONE:
            self._sources[register] |= sources

    def _load(self, addresses: set[Source]) -> set[Source]:
        return set().union(*(self._locals.get(each, [_loaded_from(each)]) for each in addresses))

    def _store(self, addresses: set[Source], values: set[Source]) -> None:
        for address in addresses:
            if address in self._locals:
                self._locals[address] |= values
            else:
                self._summary.stores.update((address, value) for value in self._leaving(values))

    def _leaving(self, values: set[Source]) -> set[Source]:
        """To code elsewhere, a model's local is just memory of the library's, which holds what it held."""
        for value in values & self._locals.keys():
            self._summary.stores.update((value, held) for held in self._locals[value])
        return values

    def _call(self, call: Call) -> None:
        arguments = [self._sources[argument.value] for argument in call.arguments]
        callees = self._sources[call.pointer] if call.callee is None else {self._program.resolve(call.callee)}
        for callee in callees.copy():
            if callee in self._program.functions and isinstance(callee, str) and self._library.has(callee):
                self._inline(call, self._library.summary(callee), arguments)
            else:
                passed = self._leaving(set().union(*arguments))
                self._summary.callbacks.update(
                    Callback(callee, each, call.concurrent) for each in (None, *passed)
                )
                self._give(call.target, {ANYTHING})

    def _inline(self, call: Call, inner: Summary, arguments: list[set[Source]]) -> None:
        def outer(source: Source) -> set[Source]:
            if not isinstance(source, Passed):
                return {source}
            chosen = arguments[source.position : None if source.onwards else source.position + 1]
            found: set[Source] = set().union(*(arguments if call.spread else chosen))
            return self._load(found) if source.held else found

        summary = self._summary
        summary.is_unknown |= inner.is_unknown
        self._give(call.target, set().union(*map(outer, inner.result)))
        for touch in inner.touches:
            if (seen := specialised(touch, call)) is not None:
                size_from, format_from = (
                    self._position(call.arguments[at].value) if 0 <= at < len(arguments) else NONE
                    for at in (seen.size_from, seen.if_percent_n)
                )
                summary.touches.update(
                    Touch(each, seen.writes, seen.size, size_from, format_from) for each in outer(seen.source)
                )
        for address, value in inner.stores:
            self._store(outer(address), outer(value))
        for callee, argument, concurrent in inner.callbacks:
            passed = [None] if argument is None else self._leaving(outer(argument))
            summary.callbacks.update(
                Callback(each, value, concurrent or call.concurrent)
                for each in outer(callee)
                for value in passed
            )


def specialised(touch: Touch, call: Call) -> Touch | None:
    """The touch with what the call's constant arguments tell, or None if they rule it out."""
    arguments = call.arguments
    if 0 <= touch.if_percent_n < len(arguments) and is_plain_format(arguments[touch.if_percent_n]):
        return None
    size = arguments[touch.size_from].constant if 0 <= touch.size_from < len(arguments) else None
    return touch if size is None or size < 0 else touch._replace(size=size, size_from=NONE)
