"""From an access path to regions, so that two sets overlap where the paper's table 2 finds an alias.

A path starts at each part that a pointer to its base type may point at, and goes down through its members.
So different members never meet (cases 2 and 5), and equal ones do if their bases may (1 and 6). A bare
dereference meets a member or an element only if its address is taken (3 and 4), and otherwise the types
decide (7). `typedecl` skips all that, and takes every part that has the type of the whole path.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from cpa.analysis.memory.sets import EMPTY, SetTable
from cpa.analysis.type_based.parts import Layouts, Part
from cpa.analysis.type_based.storage import Storage
from cpa.analysis.type_based.views import Root, Views
from cpa.analysis.type_based.world import Value, World
from cpa.ir.program import ABSOLUTE
from cpa.ir.types import CHARACTER, INTEGER, VOID, Path, is_function, is_pointer, is_universal
from cpa.report.model import Fold, Region

Target = tuple[Root, Part | None]
"""A part of an object, or anywhere in it."""

_FEW_VIEWS = 16


class Targets:
    def __init__(self, world: World, analysis: str, supplied: int, values: Iterable[Value]) -> None:
        """`values` are all that will be asked about, and `supplied` the types that the outside hands in."""
        self._world, self._types, self._merging = world, world.types, world.merging
        self._uses_members = analysis != "typedecl"
        self._merges_selectively = analysis == "smfieldtyperefs"
        self._supplied = supplied
        self.table = SetTable()
        self.regions: list[Region] = []
        self.roots: list[Root] = []  # by region
        self._indexes: dict[tuple[Root, int | None], int] = {}
        bases = {(self._types.resolve(path.base), origin is None) for path, origin in values if path}
        layouts = Layouts(world.merging, supplied, self._merges_selectively)
        self._views = Views(world, layouts, (name for name, _ in bases))
        self._exposed = [storage for storage in self._views.roots if storage.exposed]
        self._functions: dict[str, list[Storage]] = defaultdict(list)  # the exposed ones, by type
        for storage in self._exposed:
            for name in (
                world.function_types.get(storage.object.symbol, ())
                if storage.object.kind == "function"
                else ()
            ):
                self._functions[name].append(storage)
        self._by_type: dict[str, list[tuple[Root, Part]]] = defaultdict(list)
        for root in dict.fromkeys(root for storage in self._exposed for root in self._views.of(storage)):
            self._index(root)
        for name in sorted(name for name, is_unknown in bases if is_unknown):
            self._ensure_object(name)
        self.address = cache(self._address)
        self.touched = cache(self._touched)
        self.block = cache(self._block)
        self.lasting = cache(self._lasting)
        self._untyped = cache(self._find_untyped)
        self._code = cache(self._find_code)
        self._cover = cache(self._find_cover)
        self._whole = cache(self._find_whole)

    def contents(self) -> Iterator[tuple[int, int]]:
        """What each region so far that holds a pointer may point at."""
        held: dict[int, list[int]] = defaultdict(list)
        for root in dict.fromkeys(self.roots):
            for name, parts in (
                root.layout.by_type.items() if root.layout and not root.storage.object.temporary else ()
            ):
                for part in parts if is_pointer(name) else ():
                    if (region := self._indexes.get((root, part.low))) is not None:
                        held[region].append(self.address(Value(Path(self._types.pointee(name)), None)))
        return ((region, merged) for region, sets in held.items() if (merged := self.table.union_all(sets)))

    def misfits(self, value: Value) -> list[Storage]:
        """The variables that an address is known to be in, if none of them has a part of its type."""
        path, origin = value
        if path is None or not origin or is_universal(path.base):
            return []
        roots = [root for storage in origin for root in self._views.of(storage)]
        if any(root.storage.slot is None or self._fitting(root, path, True) for root in roots):
            return []
        return sorted(origin, key=lambda storage: storage.name)

    def _address(self, value: Value) -> int:
        """What a pointer may be equal to, or what any pointer in a struct that is passed may."""
        if value.path is not None and value.path.by_value:
            held = self._types.carried_by(self._world.type_of(value))
            return self.table.union_all([self.address(Value(Path(name), None)) for name in sorted(held)])
        if self._is_untyped(value):
            return self._anywhere_in(value)
        if (simpler := self._simplified(value)) != value:
            return self.address(simpler)
        found: set[int] = set()
        for root, part in self._select(value, False):
            starts = [None] if part is None or root.layout is None else root.layout.address(part)
            found.update(self._region(root, start) for start in starts)
            found.update(self._beyond(root, part))
        return self.table.of(found)

    def _touched(self, value: Value, by_name: bool = False) -> int:
        """What an access may touch."""
        if self._is_untyped(value):
            return self._anywhere_in(value)
        if not by_name and (simpler := self._simplified(value)) != value:
            return self.touched(simpler, False)
        return self.table.of(
            {each for target in self._select(value, by_name) for each in self._cover(*target)}
        )

    def _block(self, value: Value, size: int | None) -> int:
        """What the library touches in a block of bytes. One that outruns a struct may take in a payload."""
        if self._is_untyped(value):
            return self._anywhere_in(value)
        assert value.path is not None
        found: set[int] = set()
        storages: dict[Storage, None] = {}
        is_record = self._world.type_of(value) in self._types.records
        for root, part in self._select(value, False):
            fits = part is not None and size is not None and size <= self._types.sizes[part.type]
            if (fits and not value.path.moved) or (part is not None and part.is_array and not is_record):
                found.update(self._cover(root, part))
            else:
                found.add(self._region(root, None))
                if is_record:
                    storages[root.storage] = None
        return self.table.union_all([self.table.of(found), *map(self._whole, storages)])

    def _lasting(self, regions: int, written: bool) -> int:
        """The part of a set that belongs in a MOD set, or else in a REF set."""
        storages = {region: self.roots[region].storage for region in self.table.members(regions)}
        dropped = {
            region
            for region, storage in storages.items()
            if storage.object.temporary
            or storage.object.kind == "function"
            or (written and storage.object.read_only)
        }
        return self.table.of(storages.keys() - dropped) if dropped else regions

    def _simplified(self, value: Value) -> Value:
        """Drops what makes no difference, so that equal answers are worked out once."""
        path, origin = value
        if path is None or origin is not None:
            return value
        name = self._types.type_of(path)
        if self._uses_members or name == CHARACTER:  # a member is no pointer to bytes
            return Value(Path(path.base, path.steps), None)
        return Value(Path(name), None)

    def _is_untyped(self, value: Value) -> bool:
        return value.path is None or is_universal(value.path.base) or is_function(value.path.base)

    def _select(self, value: Value, by_name: bool) -> list[Target]:
        path, origin = value
        assert path is not None
        by_members = self._uses_members or by_name
        if origin is None:
            names = self._merging.accessed_by(self._start_type(path, by_members))
            found = [target for name in names for target in self._by_type.get(name, ())]
            if not by_members:
                return list(found)
            heads = [t for rest in self._from_list_head(path) for t in self._select(Value(rest, None), False)]
            return [*((root, _descend(part, path)) for root, part in found if part.is_pointed_at), *heads]
        targets: list[Target] = []
        for storage in sorted(origin, key=lambda each: each.name):
            holders = self._views.holding(storage)
            roots = [root for each in holders for root in self._roots_with(each, path, by_members)]
            fitting = [(root, part) for root in roots for part in self._fitting(root, path, by_members)]
            targets += fitting or [(root, None) for each in holders for root in self._views.of(each)]
            if not fitting and storage.exposed:  # others reach it by this type too
                targets += self._select(Value(path, None), by_name)
        return targets

    def _roots_with(self, storage: Storage, path: Path, by_members: bool) -> Iterable[Root]:
        """Those that may fit a path. Among many views, the index finds them sooner."""
        roots = self._views.of(storage)
        if len(roots) <= _FEW_VIEWS or not storage.exposed:
            return roots
        names = self._merging.accessed_by(self._start_type(path, by_members))
        indexed = (root for name in names for root, _ in self._by_type.get(name, ()))
        return dict.fromkeys(root for root in indexed if root.storage is storage)

    def _from_list_head(self, path: Path) -> Iterator[Path]:
        """container_of on the head of an intrusive list gives a struct of which only the link is there."""
        types, merging = self._types, self._merging
        for count, (outer, index) in enumerate(types.follow(path), 1):
            link = types.records[outer].members[index].type
            is_link = (outer, index) in merging.taken and link in types.pointers_in(link)
            if is_link and merging.reach_by_arithmetic(link) & merging.bits([outer]):
                yield Path(link, path.steps[count:])

    def _start_type(self, path: Path, by_members: bool) -> str:
        return self._types.resolve(path.base) if by_members else self._types.type_of(path)

    def _fitting(self, root: Root, path: Path, by_members: bool) -> list[Part]:
        by_type = root.layout.by_type if root.layout else {}
        names = self._merging.accessed_by(self._start_type(path, by_members))
        parts = [part for name in names for part in by_type.get(name, ())]
        if not by_members:
            return parts
        parts = [part for part in parts if part.is_pointed_at]
        if path.moved and not all(part.is_array for part in parts):  # members are walked like elements
            return self._fitting(root, path, False)
        return [_descend(part, path) for part in parts]

    def _find_cover(self, root: Root, part: Part | None) -> list[int]:
        starts = [None] if part is None or root.layout is None else root.layout.bytes(part)
        return [*(self._region(root, start) for start in starts), *self._beyond(root, part)]

    def _beyond(self, root: Root, part: Part | None) -> Iterable[int]:
        """An array of characters whose address is taken may be where the other views live."""
        if part is None or part.type != CHARACTER or not (part.is_array and part.is_pointed_at):
            return ()
        converted = self._merging.reach(CHARACTER)
        others = [other for each in self._views.holding(root.storage) for other in self._views.of(each)]
        return [
            self._region(other, None)
            for other in others
            if other is not root and other.layout and other.layout.reach & converted
        ]

    def _anywhere_in(self, value: Value) -> int:
        if value.origin is None:
            name = value.path and value.path.base
            data = self._foreign_code(name) if name and is_function(name) else self._untyped(name)
            return data if name in (None, CHARACTER) else self.table.union(data, self._code(name))
        return self.table.union_all(map(self._whole, sorted(value.origin, key=lambda each: each.name)))

    def _find_whole(self, storage: Storage) -> int:
        own = self.table.of({self._region(root, None) for root in self._views.of(storage)})
        return self.table.union_all([own, *map(self._whole, self._views.holding(storage)[1:])])

    def _find_code(self, name: str) -> int:
        """The functions that a pointer to this type may point at."""
        types = [each for each in self._functions if self._merging.reaches(each, name)]
        return self.table.union_all([self._whole(each) for kind in types for each in self._functions[kind]])

    def _foreign_code(self, name: str) -> int:
        storages = self._world.storages
        found = [storages.outside] if self._supplied & self._merging.bits([name]) else []
        found += [absolute] if (absolute := storages.named(ABSOLUTE)).exposed else []
        return self.table.of({self._region(self._views.of(storage)[0], None) for storage in found})

    def _find_untyped(self, name: str | None) -> int:
        """The data that a pointer to bytes or to void may point at, or a wide integer."""
        merging = self._merging
        wanted = merging.bits([name]) if name else 0
        is_any = name is None or (
            name in (CHARACTER, VOID) and (not self._merges_selectively or bool(self._supplied & wanted))
        )
        found: set[int] = set()
        wholes = [EMPTY]
        for storage in self._exposed:
            roots = self._views.of(storage)
            is_absent = storage is self._world.storages.outside and not storage.raw and len(roots) == 1
            if storage.object.kind == "function" or is_absent:
                continue
            if is_any or (storage.raw and name != INTEGER) or self._converts(storage, roots) & wanted:
                wholes.append(self._whole(storage))
            elif merging.reach(CHARACTER) & wanted:
                for root in roots:
                    for part in root.layout.by_type.get(CHARACTER, ()) if root.layout else ():
                        found.update(self._cover(root, part) if part.is_pointed_at else ())
        return self.table.union_all([self.table.of(found), *wholes])

    def _converts(self, storage: Storage, roots: list[Root]) -> int:
        """The bits of the types that a pointer to anywhere in a storage may be converted to point at."""
        bits = 0
        names = storage.used_as | storage.made_as
        for name in names if names or roots[0].layout else [VOID, CHARACTER] if storage.raw else [INTEGER]:
            bits |= self._merging.reach(name)
        for root in roots:
            bits |= root.layout.reach if root.layout else 0
        return bits

    def _index(self, root: Root) -> None:
        for name, parts in root.layout.by_type.items() if root.layout else ():
            self._by_type[name] += [(root, part) for part in parts]

    def _ensure_object(self, name: str) -> None:
        """An empty set would say that a pointer is null. So an object that none makes is outside."""
        if not is_universal(name) and not is_function(name):
            parts = (
                part for each in self._merging.accessed_by(name) for _, part in self._by_type.get(each, ())
            )
            if not any(part.is_pointed_at for part in parts):
                self._index(self._views.add_view(self._world.storages.outside, name))

    def _region(self, root: Root, start: int | None) -> int:
        is_undivided = root.is_text or root.storage.object.kind == "function"
        start = 0 if is_undivided else start
        index = self._indexes.get((root, start))
        if index is None:
            index = self._indexes[root, start] = len(self.regions)
            suffix, folds = _described(root, start)
            at = root.storage.at
            self.regions.append(
                Region(
                    root.name + suffix,
                    root.name,
                    start,
                    root.storage.object.kind,
                    at and at.file,
                    at and at.line,
                    folds,
                )
            )
            self.roots.append(root)
        return index


def _descend(part: Part, path: Path) -> Part:
    for step in path.steps:
        part = part.members[step]
    return part


def _described(root: Root, start: int | None) -> tuple[str, tuple[Fold, ...]]:
    if root.layout is None:
        return ".*" if root.storage.object.kind == "heap" else "", ()
    if start is None:
        return ".*", ()
    name, folds = root.layout.described[start]
    name = name if root.storage.slot else name.removeprefix("[]")
    while name.endswith("[]"):
        name = name[:-2]
    return name, folds
