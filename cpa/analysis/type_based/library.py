"""Summarises each library function by what it does with its parameters. A model has no useful types.

It is read through the same `Template` as in the other analyses, with what the call's constants tell.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.analysis.constraints.template import CALL, LOAD, MOVE, SELECT, STORE, UNION, CallPoint, Template
from cpa.analysis.constraints.template_builder import Known, TemplateBuilder, known_at
from cpa.analysis.memory.locations import Locations
from cpa.ir.ops import Call
from cpa.ir.program import OUTSIDE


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
    def __init__(self, locations: Locations) -> None:
        self.locations = locations
        self.program = locations.program
        self._summaries: dict[tuple[str, Known], Summary] = {}
        self._unfinished: set[str] = set()

    def has(self, symbol: str) -> bool:
        """Whether the function is not one of the user's, be it modelled or unknown."""
        function = self.program.functions.get(symbol)
        return function is None or function.library or not function.blocks

    def summary(self, symbol: str, call: Call | None = None) -> Summary:
        function = self.program.functions.get(symbol)
        if function is None or not function.blocks or symbol in self._unfinished:
            return Summary(is_unknown=True)
        known = Known() if call is None else known_at(call, function)
        if (symbol, known) not in self._summaries:
            self._unfinished.add(symbol)
            template = TemplateBuilder(function, self.locations, known).build()
            self._summaries[symbol, known] = _Summariser(self, template).run()
            self._unfinished.remove(symbol)
        return self._summaries[symbol, known]


def _loaded_from(source: Source) -> Source:
    if isinstance(source, Passed):
        return ANYTHING if source.held else source._replace(held=True)
    if isinstance(source, Stored):
        return source._replace(beyond=True)
    return ANYTHING if source == ANYTHING else Stored(source)


class _Summariser:
    """Gives each node its sources, going over the template until they settle."""

    def __init__(self, library: Library, template: Template) -> None:
        self._library, self._template = library, template
        locations = library.locations
        self._sources: list[set[Source]] = [
            {locations.made(each).symbol for each in locations.members(held)}
            for held in template.finish().constants
        ]
        self._summary = Summary(is_unknown=any(OUTSIDE in each for each in self._sources))
        self._locals: dict[Source, set[Source]] = {symbol: set() for symbol in template.own_objects}
        for index, node in enumerate(template.parameters):
            self._give(node, [Passed(index)])
        self._give(template.rest, [Passed(len(template.parameters), onwards=True)])
        for symbol, node in template.own_objects.items():
            self._give(node, [symbol])
        for node in template.allocations:
            self._give(node, [NEW])

    def run(self) -> Summary:
        template, summary, known = self._template, self._summary, -1
        while known != (known := sum(map(len, (*self._sources, *self._locals.values())))):
            for node in range(len(template.kinds)):
                self._apply(node)
        result = self._sources[template.result]
        # A struct comes back as the address of a local, and carries what that holds.
        summary.result = (self._load(result & self._locals.keys()) | result) - self._locals.keys()
        for _, address, size, writes in template.effects:
            summary.touches.update(Touch(each, writes, size) for each in self._sources[address])
        summary.touches = {touch for touch in summary.touches if touch.source not in self._locals}
        return summary

    def _apply(self, node: int) -> None:
        template = self._template
        kind, inputs = template.kinds[node], [self._sources[each] for each in template.inputs[node]]
        if kind == UNION:
            self._give(node, set().union(*inputs))
        elif kind in (MOVE, SELECT):
            self._give(node, inputs[0])
        elif kind == LOAD:
            self._give(node, self._load(inputs[0]))
        elif kind == STORE:
            self._store(*inputs)
        elif kind == CALL:
            call = template.calls[template.details[node]]
            for callee in inputs[0].copy() if call.callee is None else [call.callee]:
                self._call(call, callee)

    def _give(self, node: int, sources: Iterable[Source]) -> None:
        if node:
            self._sources[node].update(sources)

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

    def _call(self, call: CallPoint, callee: Source) -> None:
        library, arguments = self._library, [self._sources[node] for node in call.arguments]
        if isinstance(callee, str) and callee in library.program.functions and library.has(callee):
            self._inline(call, library.summary(callee, call.op), arguments)
        else:
            passed = self._leaving(set().union(*arguments))
            self._summary.callbacks.update(
                Callback(callee, each, call.op.concurrent) for each in (None, *passed)
            )
            self._give(call.result, [ANYTHING])

    def _inline(self, call: CallPoint, inner: Summary, arguments: list[set[Source]]) -> None:
        def outer(source: Source) -> set[Source]:
            if not isinstance(source, Passed):
                return {source}
            chosen = arguments[source.position : None if source.onwards else source.position + 1]
            found: set[Source] = set().union(*(arguments if call.op.spread else chosen))
            return self._load(found) if source.held else found

        summary = self._summary
        summary.is_unknown |= inner.is_unknown
        self._give(call.result, set().union(*map(outer, inner.result)))
        for touch in inner.touches:
            summary.touches.update(touch._replace(source=each) for each in outer(touch.source))
        for address, value in inner.stores:
            self._store(outer(address), outer(value))
        for callee, argument, concurrent in inner.callbacks:
            passed = [None] if argument is None else self._leaving(outer(argument))
            summary.callbacks.update(
                Callback(each, value, concurrent or call.op.concurrent)
                for each in outer(callee)
                for value in passed
            )
