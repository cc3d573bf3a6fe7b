"""The objects that the report names: each storage as its own type, and a view of it for every other.

Allocated memory has no declared type, and one site may serve many. A view such as `heap@pool.c:9(struct
node)` stands for the objects of that type in the site's blocks, wherever they start. Its offsets count from
the start of one of them.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from cpa.analysis.memory.names import unique_names
from cpa.analysis.memory.objects import NO_BOUNDS, AbstractObject
from cpa.analysis.memory.sets import without
from cpa.analysis.type_based.hierarchy import KEPT
from cpa.analysis.type_based.parts import Layout, Layouts
from cpa.analysis.type_based.storage import Storage
from cpa.analysis.type_based.world import World
from cpa.ir.types import CHARACTER, VOID, Slot, is_function, is_universal

_MOST_VIEWS = 2000  # past this, sites share their views, or there could be as many as sites times types


@dataclass(slots=True, eq=False)
class Root:
    """An object of the report's."""

    storage: Storage
    name: str
    layout: Layout | None
    is_text: bool = False  # an array of characters, and so one region


class Views:
    def __init__(self, world: World, layouts: Layouts, dereferenced: Iterable[str]) -> None:
        """`dereferenced` are the types that the program points at, and so the only ones worth a view."""
        self._world, self._types, self._merging = world, world.types, world.merging
        self._layouts = layouts
        names = sorted(n for n in set(dereferenced) if not (is_universal(n) or is_function(n) or n == KEPT))
        self._wanted = self._merging.bits(names)
        self._labels = unique_names(
            {
                name: [self._types.spelling(name)]
                for name in self._types.names
                if self._types.resolve(name) == name
            }
        )
        self._with_conversions = cache(self._follow_conversions)
        self._sharing: set[Storage] = set()  # the sites whose views are those of `_any_site`
        self._any_site = Storage(AbstractObject("heap", "", NO_BOUNDS), "heap", exposed=True)
        world.storages.name_sites()
        self.roots = {storage: [self._own_root(storage)] for storage in world.storages.all()}
        """By storage: first itself, then its views."""
        self._add_views()

    def of(self, storage: Storage) -> list[Root]:
        if storage not in self.roots:
            self.roots[storage] = [self._own_root(storage)]
        return self.roots[storage]

    def holding(self, storage: Storage) -> list[Storage]:
        """The storages whose roots stand for the memory of this one."""
        return [storage, self._any_site] if storage in self._sharing else [storage]

    def add_view(self, storage: Storage, name: str) -> Root:
        self.roots[storage].append(self._view(storage, name))
        return self.roots[storage][-1]

    def _own_root(self, storage: Storage) -> Root:
        slot = storage.slot
        if len(storage.made_as) == 1 and (name := next(iter(storage.made_as))) in self._types.sizes:
            size = self._types.sizes[name]
            if name == CHARACTER or not (is_universal(name) or is_function(name)):
                is_single = storage.size == size or (not storage.is_exact and self._types.ends_in_array(name))
                slot = Slot("", 0, name, size if is_single else None, not is_single)
        is_text = slot is not None and slot.type == CHARACTER
        return Root(storage, storage.name, slot and self._layouts.of(slot), is_text)

    def _view(self, storage: Storage, name: str) -> Root:
        return Root(storage, f"{storage.name}({self._labels[name]})", self._view_layout(name))

    def _view_layout(self, name: str) -> Layout:
        # One untyped pointer may be converted both to a struct and to its first member.
        at_start = self._merging.reach(VOID) | self._merging.reach(CHARACTER)
        return self._layouts.of(Slot("", 0, name, self._types.sizes[name]), at_start)

    def _add_views(self) -> None:
        room, shared = _MOST_VIEWS, 0
        for storage in sorted(self.roots, key=lambda each: self.roots[each][0].layout is not None):
            own = self.roots[storage][0]
            bits = self._converted_to(storage, own)
            is_site = storage.object.kind == "heap" and storage.at is not None
            if bits and (room >= 0 or not is_site):
                names = self._fitting(storage, own, self._with_conversions(bits))
                room -= len(names) if is_site else 0
                if room >= 0 or not is_site:
                    self.roots[storage] += [self._view(storage, name) for name in names]
                    continue
            if without(
                bits, self._merging.bits(own.layout.by_type if own.layout and storage.is_exact else ())
            ):
                self._sharing.add(storage)
                shared |= bits
        if shared:
            names = self._merging.names(self._with_conversions(shared))
            self.roots[self._any_site] = [self._view(self._any_site, name) for name in names]

    def _converted_to(self, storage: Storage, own: Root) -> int:
        """The bits of the types that pointers into a storage may make it hold."""
        is_heap = storage.object.kind == "heap"
        bits = own.layout.converted if own.layout is not None and is_heap else 0
        for name in storage.used_as | (storage.made_as if own.layout is None else set()):
            bits |= self._merging.reach(name)
        return bits & self._wanted

    def _fitting(self, storage: Storage, own: Root, bits: int) -> list[str]:
        """Those of some types that need a view: they are no part of the storage's own, and not too large."""
        if own.layout is not None:
            parts_of = own.layout.by_type.items()
            inside = [name for name, parts in parts_of if storage.is_exact or not parts[0].low]
            bits = without(bits, self._merging.bits(inside))
        names = self._merging.names(bits)
        return [name for name in names if storage.size is None or self._types.sizes[name] <= storage.size]

    def _follow_conversions(self, bits: int) -> int:
        """Adds what the pointers into objects of these types are converted to."""
        fresh = bits
        while fresh:
            found = 0
            for name in self._merging.names(fresh):
                found |= self._view_layout(name).converted
            fresh = without(found & self._wanted, bits)
            bits |= fresh
        return bits
