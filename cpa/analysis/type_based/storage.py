"""What the types tell of each object. The objects themselves are those that every analysis has."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from cpa.analysis.heap.model import HeapModel, Naming
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.names import heap_names, symbol_names
from cpa.analysis.memory.objects import NO_BOUNDS, AbstractObject, declared_object
from cpa.ir.ops import Call, Position
from cpa.ir.program import ABSOLUTE, OUTSIDE, Function, MemoryObject
from cpa.ir.types import Slot


@dataclass(slots=True, eq=False)
class Storage:
    object: AbstractObject
    name: str = ""
    at: Position | None = None
    slot: Slot | None = None  # its declared type
    exposed: bool = False  # its address leaves the registers of one function
    raw: bool = False  # code that has no types here may hand out a pointer to its bytes
    made_as: set[str] = field(default_factory=set)  # what an allocation's result is converted to point at
    used_as: set[str] = field(default_factory=set)  # more types that it is known to hold
    is_exact: bool = True  # its size is a multiple of its type's
    size: int | None = None  # of a heap block, if that is a constant


class Storages:
    def __init__(self, locations: Locations, heap: HeapModel) -> None:
        self._locations, self._heap, program = locations, heap, locations.program
        self.symbol_names = symbol_names(program)
        self.library = Storage(AbstractObject("external", "", NO_BOUNDS), "<library>", exposed=True, raw=True)
        self._named: dict[int, Storage] = {}  # by object, as are the sites
        self._sites: dict[int, Storage] = {}
        self._slots: dict[str, Slot] = {}
        for facts in program.types:
            for symbol, slot in facts.objects.items():
                source = program.objects.get(program.resolve(symbol))
                if source is not None and (
                    source.symbol not in self._slots or slot.size == source.shape.size
                ):
                    self._slots[source.symbol] = slot
        self.outside = self._named[locations.named(OUTSIDE)] = Storage(
            self.library.object, "<outside>", exposed=True
        )

    def all(self) -> list[Storage]:
        return [self.library, *self._named.values(), *self._sites.values()]

    def named(self, symbol: str) -> Storage:
        """An object that only the models name is a part of `library`."""
        number = self._locations.named(symbol)
        if number not in self._named:
            made = self._locations.objects[number]
            is_models = made.kind == "external" or (made.temporary and made.kind == "local")
            if is_models and made.symbol not in self._slots and made.symbol != ABSOLUTE:
                return self.library
            name, at = self.symbol_names.get(made.symbol, made.symbol), self._declared_at(made)
            self._named[number] = Storage(made, name, at, self._slots.get(made.symbol))
        return self._named[number]

    def introduce(self, symbol: str, new: Iterable[MemoryObject]) -> Storage:
        """Like `named`, for a question that may name objects which the program does not."""
        for source in (each for each in new if each.symbol == symbol):
            number = self._locations.add(symbol, made := declared_object(source, None))
            owner = f"{self.symbol_names[source.function]}::" if source.function else ""
            self._named.setdefault(number, Storage(made, owner + source.name, source.at))
        return self.named(symbol)

    def site(self, function: Function, call: Call) -> Storage:
        number = self._heap.object(Naming((function.symbol, call.at, call.callee), (call.at,)))
        if number not in self._sites:
            made = self._locations.objects[number]
            self._sites[number] = Storage(made, at=next(iter(made.sites), None))
        return self._sites[number]

    def name_sites(self) -> None:
        blocks = {number: site.object for number, site in self._sites.items()}
        for number, name in heap_names(blocks, self.symbol_names.values()).items():
            self._sites[number].name = name

    def _declared_at(self, made: AbstractObject) -> Position | None:
        program = self._locations.program
        source = program.objects.get(made.symbol) or program.functions.get(made.symbol)
        return (
            source.at
            if source and made.kind != "external" and not getattr(source, "library", False)
            else None
        )
