"""The calls that name no function of the user's: into the library, to the outside, and through pointers.

In an open world, code that we do not have may hand in a pointer to any type that it can name. As in the
paper's section 4, a member of such a type counts as having its address taken, and all its subtypes merge.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cpa.analysis.type_based.hierarchy import KEPT
from cpa.analysis.type_based.kept import Kept
from cpa.analysis.type_based.library import ANYTHING, NEW, Passed, Source, Stored, Summary
from cpa.analysis.type_based.storage import Storage
from cpa.analysis.type_based.world import Site, Value, World
from cpa.ir.program import UNKNOWN_FUNCTION, Linkage
from cpa.ir.types import CHARACTER, INTEGER, UNPROTOTYPED, VOID, Path, Signature, is_function, is_universal


def passed(site: Site | None, source: Passed) -> list[Value]:
    arguments = [] if site is None else site.arguments
    if site is None or not site.call.spread:
        arguments = arguments[source.position : None if source.onwards else source.position + 1]
    return [value for value in arguments if value is not None]


class Calls:
    def __init__(self, world: World) -> None:
        self._world = world
        self._types, self._merging, self._storages = world.types, world.merging, world.storages
        self.kept = Kept(world.program)
        self.blocks: dict[Site, Storage] = {}  # what each library call allocates
        self.supplied = 0  # the bits of the types that the outside may hand in pointers to
        self._supplied: set[str] = set()
        self._shown: set[str] = set()  # the types that it gets pointers to
        self._foreign: set[str] = set()  # those of the library's own memory
        self._exposed: dict[str, list[str]] = {}  # functions, by type
        self._matching: dict[str, tuple[str, ...]] = {}
        self._called: dict[object, tuple[str, ...]] = {}
        self.start = world.library.summary(world.program.start)
        self._open_named_objects()
        while True:
            before = self._progress()
            self._turn()
            if self._progress() == before:
                break
        self._storages.library.used_as |= self._with_pointees(self._foreign)
        self._storages.outside.used_as |= set(self._merging.names(self.supplied))

    def called_back(self, site: Site | None, source: Source) -> tuple[str, ...]:
        """The functions that the library may call through an address."""
        if isinstance(source, Passed) and not source.held:
            return _merged(map(self._functions, passed(site, source)))
        if source not in self._called:
            if isinstance(source, Stored) and not self.leads_anywhere(source):
                self._called[source] = _merged(map(self._functions, self.stored(source)))
            elif not isinstance(source, str) or source == ANYTHING:
                self._called[source] = self.exposed_functions()
            else:
                self._called[source] = (source,) if source in self._world.program.functions else ()
        return self._called[source]

    def stored(self, source: Stored) -> set[Value]:
        """The user's addresses among those of `source`, unless it `leads_anywhere`."""
        return self.kept.of(source.symbol) | (self.kept.in_handles if source.beyond else set())

    def leads_anywhere(self, source: Stored) -> bool:
        """Whether it follows the pointers in an object of the user's."""
        names = {
            self._world.type_of(value) for value in self.kept.of(source.symbol) if value.path is not None
        }
        return source.beyond and any(name == VOID or self._types.pointers_in(name) for name in names)

    def exposed_functions(self) -> tuple[str, ...]:
        return _merged(self._exposed.values())

    def held_by(self, value: Value) -> frozenset[str]:
        """What the addresses in the object that `value` points at may point at."""
        name = self._world.type_of(value)
        holds_anything = is_universal(name) or self._types.is_opaque(name)
        return frozenset([VOID]) if holds_anything else self._types.carried_by(name)

    def _progress(self) -> tuple[int, ...]:
        exposed = sum(storage.exposed for storage in self._storages.all())
        return self._merging.edge_count, exposed, self.kept.count, len(self._supplied), len(self._shown)

    def _turn(self) -> None:
        world = self._world
        self._merging.close()
        self._index_functions()
        self._extend_outside()
        self._call_back(None, self.start)
        for site in world.sites:
            is_first = not site.modelled
            if site.call.callee is None:
                self._call_through_pointer(site)
            elif is_first and site.callees[0] not in world.bodies:
                self._enter_library(site, site.callees[0])
            for summary in site.modelled.values():
                self._call_back(site, summary)

    def _open_named_objects(self) -> None:
        program, storages = self._world.program, self._storages
        lacks_files = any(f.linkage is Linkage.DECLARED and not f.blocks for f in program.functions.values())
        if self.start.is_unknown or lacks_files:
            storages.outside.raw = True
        for function in program.functions.values():
            is_entry = function.symbol in program.entries and self.start.is_unknown
            if function.symbol in self._world.bodies and function.name != "main":
                storages.named(function.symbol).exposed |= is_entry or (lacks_files and function.exported)
        for each in program.objects.values():
            is_shared = each.exported and each.kind == "global" and storages.outside.raw
            if not is_shared and each.kind != "external":
                continue
            storage = storages.named(each.symbol)
            if storage.slot is None:
                continue
            if is_shared or each.linkage is Linkage.DECLARED:
                storage.exposed = True
                self._shown.add(storage.slot.type)
                continue
            pointees = self._types.pointers_in(storage.slot.type)
            self._foreign |= pointees
            if storage.exposed or storage in self._world.written_externals:
                self.kept.add(each.symbol, [Value(Path(name), None) for name in pointees])

    def _index_functions(self) -> None:
        self._exposed, self._matching, self._called = defaultdict(list), {}, {}
        for storage in self._storages.all():
            if storage.object.kind == "function" and storage.exposed:
                for name in self._world.function_types.get(storage.object.symbol, [UNPROTOTYPED]):
                    self._exposed[name].append(storage.object.symbol)

    def _extend_outside(self) -> None:
        types, merging = self._types, self._merging
        if not self._storages.outside.raw:
            return
        for symbol in self.exposed_functions():
            if signature := types.signature_of(symbol):
                self._supplied.update(*map(self._pointees, signature.parameters))
                self._shown.update(self._pointees(signature.result))
        shown = merging.bits(self._shown)
        self._shown.update(name for name in types.names if merging.reach(name) & shown)
        self._supplied.update(*map(types.pointers_in, self._shown))
        for name in self._with_pointees(self._supplied):
            self.supplied |= merging.reach(name)
        self._supplied.update(merging.names(self.supplied))
        self._shown |= self._supplied - {INTEGER}

    def _pointees(self, path: Path | None) -> Iterable[str]:
        if path is None:
            return ()
        name = self._types.type_of(path)
        return self._types.pointers_in(name) if path.by_value else [name]

    def _with_pointees(self, names: Iterable[str]) -> set[str]:
        found = set(names)
        pending = list(found)
        while pending:
            fresh = self._types.pointers_in(pending.pop()) - found
            found |= fresh
            pending += fresh
        return found

    def _functions(self, value: Value) -> tuple[str, ...]:
        if value.origin is not None:
            return tuple(
                sorted(each.object.symbol for each in value.origin if each.object.kind == "function")
            )
        wanted = self._world.type_of(value)
        if wanted not in self._matching:
            names = [name for name in self._exposed if self._merging.reaches(name, wanted)]
            is_supplied = is_function(wanted) and wanted in self._supplied
            found = [*(self._exposed[name] for name in names), [UNKNOWN_FUNCTION] * is_supplied]
            self._matching[wanted] = _merged(found)
        return self._matching[wanted]

    def _call_through_pointer(self, site: Site) -> None:
        world, call = self._world, site.call
        declared = UNPROTOTYPED if call.types is None else call.types.function
        pointer = site.body.value(call.pointer, Path(declared if call.types else VOID))
        site.callees = self._functions(pointer)
        signature = self._types.signatures.get(declared)
        parameters = signature.parameters if signature else ()
        for index, value in enumerate(site.arguments):
            if value is not None:
                world.pass_on(value, parameters[index] if index < len(parameters) else None, call.at)
        world.convert_result(call)
        key = (declared, pointer.origin, call.types and call.types.result)
        if key not in self._called:
            self._called[key] = tuple(symbol for symbol in site.callees if symbol not in world.bodies)
            for other in {self._types.signature_of(symbol) for symbol in site.callees}:
                if other is not None and other != signature:
                    self._match_signatures(Signature(call.types and call.types.result, parameters), other)
        for symbol in self._called[key]:
            if symbol not in site.modelled:
                self._enter_library(site, symbol)

    def _match_signatures(self, declared: Signature, real: Signature) -> None:
        for index, parameter in enumerate(real.parameters):
            given = declared.parameters[index] if index < len(declared.parameters) else Path(VOID)
            self._merging.merge_all(self._pointees(given), self._pointees(parameter))
        self._merging.merge_all(self._pointees(real.result), self._pointees(declared.result))

    def _enter_library(self, site: Site, symbol: str) -> None:
        world, call = self._world, site.call
        summary = site.modelled[symbol] = world.library.summary(symbol, call)
        result = call.types.result if call.types else Path(VOID)
        converted = call.types and call.types.converted
        results = {*self._pointees(result), *([self._types.resolve(converted)] if converted else ())}
        if summary.is_unknown:
            self._storages.outside.raw = True
            self._supplied |= results
            for value in filter(None, site.arguments):
                world.leak(value)
                self._shown.update(self._pointees(value.path or Path(VOID)))
            return
        if NEW in summary.result:
            is_direct = call.callee is not None
            block = self._storages.site(site.body.function, call)
            self.blocks[site] = (
                block if block.made_as else world.provenance.allocate(site.body.function, call)
            )
            block.exposed |= not is_direct
        if call.target in site.body.used or call.shown != call.target:
            in_struct = result is not None and result.by_value
            for source in summary.result - {NEW}:
                self._hand_over(site, source, results, leaks=call.callee is None or in_struct)
        for address, source in sorted(summary.stores, key=str):
            self._store(site, address, source)

    def _store(self, site: Site, address: Source, source: Source) -> None:
        if isinstance(address, Passed) and not address.held:
            for value in passed(site, address):
                name = self._world.type_of(value)
                is_own_kind = isinstance(source, Passed) and source.held and passed(site, source)
                if is_own_kind and all(self._world.type_of(each) == name for each in is_own_kind):
                    continue  # a copy between objects of one type
                if source != NEW or name == VOID or self._types.pointers_in(name):
                    self._hand_over(site, source, self.held_by(value))
                    if name in self._types.records and isinstance(source, Passed) and not source.held:
                        self.kept.in_handles.update(passed(site, source))
        elif isinstance(address, Passed) or address == ANYTHING:
            self._hand_over(site, source, [VOID])
        elif source == NEW and address == NEW:
            block = self._block(site)
            block.exposed = True
            block.used_as |= self._with_pointees(block.made_as | block.used_as | self._received(site))
        else:
            self._hand_over(site, source, [KEPT])
            holder = address.symbol if isinstance(address, Stored) else address
            self.kept.add(holder, self._values(site, source))
            if not isinstance(source, Passed) and source != ANYTHING:
                self.kept.join(holder, source.symbol if isinstance(source, Stored) else source)
            if address == NEW:  # the user may find it there
                self._hand_over(
                    site, source, self._with_pointees(self._received(site)) - self._received(site)
                )

    def _received(self, site: Site) -> set[str]:
        """The types that a call may give the user a pointer to."""
        found = set(self._pointees(site.call.types and site.call.types.result))
        return found.union(*(self._types.pointers_in(self._world.type_of(v)) for v in site.arguments if v))

    def _block(self, site: Site) -> Storage:
        return self.blocks.setdefault(site, self._storages.site(site.body.function, site.call))

    def _values(self, site: Site, source: Source) -> list[Value]:
        if isinstance(source, Passed):
            values = passed(site, source)
            return [Value(Path(n), None) for v in values for n in self.held_by(v)] if source.held else values
        if source == NEW:
            return [Value(None, frozenset([self._block(site)]))]
        return [Value(None, None)] if source == ANYTHING else []

    def _hand_over(self, site: Site | None, source: Source, names: Iterable[str], leaks: bool = True) -> None:
        """The library makes an address from `source` one that points at any of these types."""
        world, merging = self._world, self._merging
        if isinstance(source, Passed):
            for value in passed(site, source):
                if source.held or (value.path is not None and value.path.by_value):
                    merging.merge_all(self.held_by(value), names)
                    continue
                world.leak(value if leaks else value._replace(origin=None))
                merging.merge_all([world.type_of(value)], names)
        elif source == NEW and site is not None:
            block = self._block(site)
            block.exposed = True
            block.used_as.update(names)
        elif source == ANYTHING:
            merging.merge_all([VOID], names)
        else:
            self._foreign.update(names)
            if isinstance(source, Stored):
                merging.merge_all([KEPT, VOID] if source.beyond else [KEPT], names)
            elif leaks and source in world.program.objects:
                self._storages.named(source).exposed = True

    def _call_back(self, site: Site | None, summary: Summary) -> None:
        for callee, argument, _ in summary.callbacks:
            if summary.is_unknown and not (isinstance(callee, str) and isinstance(argument, str)):
                continue  # `_extend_outside` covers these
            for symbol in self.called_back(site, callee):
                signature = self._types.signature_of(symbol) or Signature(None, (Path(CHARACTER),))
                self._merging.merge_all(self._pointees(signature.result), [VOID])
                if argument is not None:
                    names = {name for each in signature.parameters for name in self._pointees(each)}
                    self._hand_over(site, argument, names - {INTEGER})


def _merged(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(sorted({symbol for group in groups for symbol in group}))
