"""Gives the locations that questions come upon the regions that the report has for them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from cpa.analysis.inclusion.solver import Solution
from cpa.analysis.memory.names import symbol_names
from cpa.analysis.reporting.regions import Regions
from cpa.ir.program import Function, MemoryObject
from cpa.report.model import Region, Report


class Naming:
    """An answer never depends on the questions before it, so what one adds here serves that one alone."""

    def __init__(self, solution: Solution, report: Report) -> None:
        locations = self._locations = solution.instances.locations
        self._mixture = solution.instances.mixture
        self.symbol_names = symbol_names(locations.program)
        locations.program = replace(locations.program, objects=locations.program.objects.copy())
        self._used = locations.occurring(set(solution.values))
        self._regions = self._new_regions(set())
        self._report = report
        self._reported = {_identity(region): region for region in report.regions}

    @cached_property
    def allocators_of(self) -> dict[int, list[str]]:
        """The heap objects that swallow much of the program, with the functions that hand them out."""
        hints = {hint["object"]: hint["functions"] for hint in self._report.stats.get("allocator_hints", ())}
        objects, object_of = self._locations.objects, self._locations.object_of
        heap = {object_of(each) for each in self._used if objects[object_of(each)].kind == "heap"}
        return {owner: hints[name] for owner in heap if (name := self._regions.object_name(owner)) in hints}

    def introduce(self, new: Mapping[str, Function | MemoryObject]) -> None:
        """Makes known what an expression names and the program does not."""
        for symbol, thing in new.items():
            if isinstance(thing, MemoryObject):
                self._locations.program.objects[symbol] = thing
            if symbol not in self.symbol_names:
                owner = thing.function if isinstance(thing, MemoryObject) else None
                name = f"{self.symbol_names.get(owner, owner)}::{thing.name}" if owner else thing.name
                self.symbol_names[symbol] = name

    def regions_of(self, locations: Iterable[int]) -> dict[int, Region]:
        locations = set(locations)
        regions = self._knowing(locations)
        return {each: self._as_reported(regions.regions[regions.region_of(each)]) for each in locations}

    def name_of(self, location: int) -> str:
        return self.regions_of([location])[location].name

    def touched(self, accesses: Iterable[tuple[int, int | None]]) -> tuple[Region, ...]:
        """What accesses, each a pointer and a size, may cover. It compares with the report's sets."""
        regions = self._regions
        found = regions.table.occurring([regions.touched(pointer, size) for pointer, size in accesses])
        return tuple(self._as_reported(regions.regions[index]) for index in found)

    def _knowing(self, locations: set[int]) -> Regions:
        """The regions of a heap block follow from all its places, so a new one needs a new start."""
        objects, object_of = self._locations.objects, self._locations.object_of
        new = {each for each in locations - self._used if not objects[object_of(each)].bounds.declared}
        return self._new_regions(new) if new else self._regions

    def _new_regions(self, more: set[int]) -> Regions:
        regions = Regions(self._mixture, self._used | more)
        regions.symbol_names = self.symbol_names
        return regions

    def _as_reported(self, region: Region) -> Region:
        """The report numbers its cells itself, so that of a new region says nothing."""
        return self._reported.get(_identity(region)) or region._replace(cell=None)


def _identity(region: Region) -> tuple[str, int | None, str]:
    """Names may have been made unique since, and only those of shared blocks say more than the offset."""
    is_typed = region.name.startswith(f"{region.object} (")
    return (
        region.object,
        region.offset,
        region.name[len(region.object) :].partition("#")[0] if is_typed else "",
    )
