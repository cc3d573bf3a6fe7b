"""The objects of a program: its variables, functions and allocation sites, and foreign memory."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from cpa.analysis.memory.layout import UNBOUNDED
from cpa.analysis.memory.names import heap_names, symbol_names
from cpa.analysis.memory.objects import AbstractObject
from cpa.analysis.memory.places import Bounds
from cpa.ir.ops import Call, Position
from cpa.ir.program import ABSOLUTE, OUTSIDE, Function, MemoryObject, ObjectKind, Program
from cpa.ir.types import Slot


@dataclass(slots=True, eq=False)
class Storage:
    kind: ObjectKind
    name: str = ""
    symbol: str = ""
    at: Position | None = None
    slot: Slot | None = None  # its declared type
    owner: str | None = None  # the function that a local belongs to
    read_only: bool = False
    temporary: bool = False
    exposed: bool = False  # its address leaves the registers of one function
    raw: bool = False  # code that has no types here may hand out a pointer to its bytes
    made_as: set[str] = field(default_factory=set)  # what an allocation's result is converted to point at
    used_as: set[str] = field(default_factory=set)  # more types that it is known to hold
    is_exact: bool = True  # its size is a multiple of its type's
    size: int | None = None  # of a heap block, if that is a constant


class Storages:
    def __init__(self, program: Program, heap: str) -> None:
        self._program = program
        self._has_one_heap = heap == "small"
        self.symbol_names = symbol_names(program)
        self.library = Storage("external", "<library>", exposed=True, raw=True)
        self.outside = Storage("external", "<outside>", exposed=True)
        self._named: dict[str, Storage] = {OUTSIDE: self.outside}
        self._sites: dict[Hashable, Storage] = {}
        self._slots: dict[str, Slot] = {}
        for facts in program.types:
            for symbol, slot in facts.objects.items():
                source = program.objects.get(program.resolve(symbol))
                if source is not None and (
                    source.symbol not in self._slots or slot.size == source.shape.size
                ):
                    self._slots[source.symbol] = slot

    def all(self) -> list[Storage]:
        named = [each for each in self._named.values() if each is not self.library]
        return [self.library, *named, *self._sites.values()]

    def named(self, symbol: str) -> Storage:
        """An object that only the models name is a part of `library`."""
        symbol = self._program.resolve(symbol)
        found = self._named.get(symbol)
        if found is None:
            found = self._named[symbol] = self._new_named(symbol)
        return found

    def introduce(self, symbol: str, new: Iterable[MemoryObject]) -> Storage:
        """Like `named`, for a question that may name objects which the program does not."""
        for source in new:
            if source.symbol == symbol and symbol not in self._named:
                owner = f"{self.symbol_names[source.function]}::" if source.function else ""
                self._named[symbol] = Storage(source.kind, owner + source.name, symbol, source.at)
        return self.named(symbol)

    def site(self, function: Function, call: Call) -> Storage:
        key = None if self._has_one_heap else (function.symbol, call.at, call.callee)
        if key not in self._sites:
            self._sites[key] = Storage("heap", at=None if self._has_one_heap else call.at)
        return self._sites[key]

    def name_sites(self) -> None:
        sites = list(self._sites.values())
        bounds = Bounds(UNBOUNDED, None, False)
        blocks = {
            index: AbstractObject("heap", "", bounds, sites=() if site.at is None else (site.at,))
            for index, site in enumerate(sites)
        }
        for index, name in heap_names(blocks, set(self.symbol_names.values())).items():
            sites[index].name = name

    def _new_named(self, symbol: str) -> Storage:
        name = self.symbol_names.get(symbol, symbol)
        source = self._program.objects.get(symbol)
        if source is None:
            function = self._program.functions.get(symbol)
            at = function.at if function is not None and not function.library else None
            return Storage("function", name, symbol, at, read_only=True)
        is_models = source.kind == "external" or (source.temporary and source.kind == "local")
        if is_models and symbol not in self._slots and symbol != ABSOLUTE:
            return self.library
        return Storage(
            source.kind,
            name,
            symbol,
            None if source.kind == "external" else source.at,
            self._slots.get(symbol),
            source.function if source.kind == "local" else None,
            source.read_only,
            source.temporary,
        )
