"""Asks for the targets of every access and call, and sums MOD and REF over the call graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from cpa.analysis.memory.sets import EMPTY
from cpa.analysis.reporting.result import Findings
from cpa.analysis.reporting.sums import CallSums
from cpa.analysis.type_based.calls import Calls, passed
from cpa.analysis.type_based.library import ANYTHING, NEW, Passed, Source, Stored, Summary
from cpa.analysis.type_based.targets import Targets
from cpa.analysis.type_based.world import Body, Site, Value, World
from cpa.ir.flow import reverse_postorder
from cpa.ir.ops import NONE, Access, BlockCopy, Load, Position, Store
from cpa.ir.types import VOID, Path, is_function
from cpa.report.model import AccessSite, CallSite, FunctionSummary, LibraryEffects

_EVERYTHING = Value(None, None)
_MOST_EFFECTS = 2_000_000  # regions in all the different MOD sets together, and likewise for REF


class _Touch(NamedTuple):
    value: Value
    writes: bool
    at: Position
    access: Access | None


class _Node:
    """Of the call graph: a function, a call into the library, or a choice among callees."""

    __slots__ = ("callees", "mod", "ref", "symbol")

    def __init__(self) -> None:
        self.mod: list[int] = []
        self.ref: list[int] = []
        self.callees: set[int] = set()
        self.symbol: str | None = None  # of a function with a body


def _touches(world: World, body: Body) -> Iterator[_Touch]:
    signature = world.types.signature_of(body.function.symbol)
    pairs = zip(body.function.parameters, signature.parameters if signature else (), strict=False)
    copies = {register for register, path in pairs if path and path.by_value}  # the caller's temporaries
    for op in body.ops:
        sides: list[tuple[int, bool, Access | None]] = []
        if type(op) is Load or type(op) is Store:
            sides = [(op.address, type(op) is Store, op.access)]
        elif type(op) is BlockCopy:
            sides = [(op.source, False, op.read), (op.target, True, op.written)]
        for register, writes, access in sides:
            if access is not None or (register != NONE and register not in copies):
                yield _Touch(body.value(register, access and access.path), writes, op.at, access)


def _result(site: Site) -> Value | None:
    types = site.call.types
    if types is None or types.result is None or site.call.shown == NONE:
        return None
    origin = site.body.origins.get(site.call.target)
    is_fresh = origin is not None and types.converted is not None
    return Value(Path(types.converted or VOID) if is_fresh else types.result, origin)


class Collector:
    def __init__(self, world: World, calls: Calls, analysis: str) -> None:
        self._world, self._calls = world, calls
        self._touches = {body: list(_touches(world, body)) for body in world.bodies.values()}
        self._variables = {body: self._variables_of(body) for body in world.bodies.values()}
        self.targets = Targets(world, analysis, calls.supplied, self._values())
        self._names = world.storages.symbol_names
        self._nodes: list[_Node] = []
        self._numbers: dict[Hashable, int] = {}
        self.widened = 0  # the MOD and REF sets that the budget merged
        self._spawned: set[int] = set()
        self._kept = cache(self._find_kept)
        self._callee_names = cache(lambda symbols: tuple(sorted(self._names.get(s, s) for s in symbols)))

    def findings(self, budget: bool) -> Findings:
        world, targets = self._world, self.targets
        found = Findings(targets.regions, targets.table, [], [], [], [], [], [], (EMPTY, EMPTY))
        for body in world.bodies.values():
            self._add_body(body, found)
        nodes = [self._add_site(site) for site in world.sites]
        start = self._node("start")
        self._add_callbacks(self._nodes[start], None, self._calls.start)
        self._nodes[start].callees.update(self._function(symbol) for symbol in world.program.entries)
        effects, libraries = self._sums()
        if budget:
            mods, refs = (self._within_budget(sets) for sets in zip(*effects, strict=True))
            effects = list(zip(mods, refs, strict=True))
        for site, node in zip(world.sites, nodes, strict=True):
            if not site.call.implicit:
                found.calls.append(
                    self._call_site(
                        site,
                        effects[node],
                        libraries[self._node(("library", site))] if site.modelled else None,
                    )
                )
        reached = set(reverse_postorder([node.callees for node in self._nodes], [start]))
        for symbol, body in world.bodies.items():
            if (at := body.function.at) is not None:
                node = self._function(symbol)
                summary = (at.file, at.line, node in reached, *effects[node], body.function.end_line)
                found.functions.append(FunctionSummary(self._names[symbol], *summary))
        spawned = [effects[node] for node in self._spawned]
        union_all = targets.table.union_all
        found.asynchronous = union_all(mod for mod, _ in spawned), union_all(ref for _, ref in spawned)
        found.contents = list(targets.contents())
        return found

    def _values(self) -> Iterator[Value]:
        for body, touches in self._touches.items():
            yield from (touch.value for touch in touches)
            yield from (value for _, value in self._variables[body])
        for site in self._world.sites:
            yield from (v for v in (*site.arguments, _result(site)) if v and v.path and not v.path.by_value)

    def _variables_of(self, body: Body) -> list[tuple[str, Value]]:
        paths: dict[str, set[Path]] = defaultdict(set)
        for name, path in self._world.variables.get(body.function.symbol, ()):
            paths[name].add(path)
        named = body.function.register_names.items()
        found = [(name, body.value(r, path)) for r, name in named for path in sorted(paths.get(name, ()))]
        names = body.function.register_names
        return found + [(names[r], v) for r, values in body.ignored.items() if r in names for v in values]

    def _node(self, key: Hashable) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(_Node())
        return self._numbers[key]

    def _function(self, symbol: str) -> int:
        """A library function that the library calls gets arguments that we know nothing of."""
        is_new = ("function", symbol) not in self._numbers
        number = self._node(("function", symbol))
        if is_new and symbol not in self._world.bodies:
            self._add_library(self._nodes[number], None, self._world.library.summary(symbol))
        return number

    def _choice(self, symbols: tuple[str, ...], users_only: bool = False) -> int:
        is_new = (symbols, users_only) not in self._numbers
        number = self._node((symbols, users_only))
        if is_new:
            chosen = [symbol for symbol in symbols if symbol in self._world.bodies or not users_only]
            self._nodes[number].callees.update(map(self._function, chosen))
        return number

    def _add_body(self, body: Body, found: Findings) -> None:
        targets, symbol = self.targets, body.function.symbol
        name, node = self._names[symbol], self._nodes[self._function(symbol)]
        node.symbol = symbol
        for value, writes, at, access in self._touches[body]:
            regions = targets.touched(value, access is not None and not access.through_pointer)
            if not self._is_private(value, body):
                (node.mod if writes else node.ref).append(targets.lasting(regions, writes))
            if access is None:
                continue
            site = AccessSite(*at, name, "store" if writes else "load", access.expr, regions)
            (found.accesses if access.through_pointer else found.named_accesses).append(site)
            for storage in targets.misfits(value) if access.through_pointer else ():
                assert value.path is not None
                self._world.merging.doubt(
                    f"{storage.name} is accessed as {self._world.types.spelling(value.path.base)}", at
                )
        held: dict[str, list[int]] = defaultdict(list)
        for variable, value in self._variables[body]:
            held[variable].append(targets.address(value))
        merged = ((variable, targets.table.union_all(sets)) for variable, sets in held.items())
        found.variables += [(name, variable, regions) for variable, regions in merged if regions]

    def _is_private(self, value: Value, body: Body) -> bool:
        """Whether only this one call of the function can touch it."""
        return value.origin is not None and all(
            storage.object.frame == body.function.symbol and not storage.exposed for storage in value.origin
        )

    def _add_site(self, site: Site) -> int:
        """The node with the effects of a call. The caller's own leave out its private variables."""
        caller = self._nodes[self._function(site.body.function.symbol)]
        number = self._choice(site.callees, users_only=True)
        caller.callees.add(number)
        if not site.modelled:
            return number
        library = self._nodes[self._node(("library", site))]
        for summary in site.modelled.values():
            self._add_library(library, site, summary, caller)
        caller.callees |= library.callees
        own = self._node(site)
        self._nodes[own].callees |= {number, self._node(("library", site))}
        return own

    def _add_library(
        self, node: _Node, site: Site | None, summary: Summary, caller: _Node | None = None
    ) -> None:
        touched: list[tuple[Value, int | None, bool]] = []
        if summary.is_unknown:
            touched += [(_EVERYTHING, None, False), (_EVERYTHING, None, True)]
        sets = []
        for touch in () if summary.is_unknown else summary.touches:
            if isinstance(touch.source, Stored):
                sets.append((self._kept(touch.source), touch.writes, False))
            else:
                touched += [(value, touch.size, touch.writes) for value in self._sources(site, touch.source)]
        for value, size, writes in touched:
            sets.append(
                (self.targets.block(value, size), writes, bool(site and self._is_private(value, site.body)))
            )
        for regions, writes, is_private in sets:
            for owner in [node] if caller is None or is_private else [node, caller]:
                (owner.mod if writes else owner.ref).append(self.targets.lasting(regions, writes))
        self._add_callbacks(node, site, summary)

    def _add_callbacks(self, node: _Node, site: Site | None, summary: Summary) -> None:
        if summary.is_unknown:
            node.callees.add(self._choice(self._calls.exposed_functions(), users_only=True))
        for callee, concurrent in {(each.callee, each.concurrent) for each in summary.callbacks}:
            number = self._choice(self._calls.called_back(site, callee))
            node.callees.add(number)
            if concurrent:
                self._spawned.add(number)

    def _sources(self, site: Site | None, source: Source) -> list[Value]:
        if isinstance(source, Passed):
            if site is None:
                return [_EVERYTHING]
            values = passed(site, source)
            if not source.held:
                return [value for value in values if value.path is None or not value.path.by_value]
            return [Value(Path(name), None) for value in values for name in self._calls.held_by(value)]
        assert isinstance(source, str)
        if source == NEW:
            block = None if site is None else self._calls.blocks.get(site)
            return [Value(None, frozenset([block]))] if block else []
        return [
            _EVERYTHING
            if source == ANYTHING
            else Value(None, frozenset([self._world.storages.named(source)]))
        ]

    def _find_kept(self, source: Stored) -> int:
        world = self._world
        if self._calls.leads_anywhere(source):
            return self.targets.block(_EVERYTHING, None)
        values = [value for value in self._calls.stored(source) if not is_function(world.type_of(value))]
        values.append(Value(None, frozenset([world.storages.library])))
        return self.targets.table.union_all([self.targets.block(value, None) for value in values])

    def _sums(self) -> tuple[list[tuple[int, int]], dict[int, LibraryEffects]]:
        """By node: all its effects, and the library's own."""
        table, nodes = self.targets.table, self._nodes
        own = {n: (table.union_all(node.mod), table.union_all(node.ref)) for n, node in enumerate(nodes)}
        sums = CallSums(table, [node.callees for node in nodes], own)
        functions = {
            n: self._world.storages.named(node.symbol) for n, node in enumerate(nodes) if node.symbol
        }
        libraries = sums.of_libraries(
            functions, lambda n: self.targets.address(Value(None, frozenset([functions[n]])))
        )
        return [sums.total[number] for number in own], libraries

    def _within_budget(self, sets: Sequence[int]) -> list[int]:
        """Both the sets and their number grow with the program. So the largest are merged."""
        table = self.targets.table
        by_size = sorted(set(sets), key=table.size)
        totals = accumulate(map(table.size, by_size))
        too_large = {each for each, total in zip(by_size, totals, strict=True) if total > _MOST_EFFECTS}
        merged = table.union_all(too_large)
        self.widened += len(too_large - {merged})
        return [merged if each in too_large else each for each in sets]

    def _call_site(self, site: Site, effects: tuple[int, int], library: LibraryEffects | None) -> CallSite:
        call, address = site.call, self.targets.address
        arguments = [
            EMPTY if value is None or argument.shown == NONE else address(value)
            for argument, value in zip(call.arguments, site.arguments, strict=True)
        ]
        result = _result(site)
        results = [EMPTY if result is None else address(result)]
        for summary in site.modelled.values() if result and result.origin is None else ():
            returned = [each for each in summary.result if isinstance(each, Passed)]
            results += [address(value) for each in returned for value in self._sources(site, each)]
        return CallSite(
            *call.at,
            self._names[site.body.function.symbol],
            call.callee is None,
            self._callee_names(site.callees),
            tuple(arguments),
            self.targets.table.union_all(results),
            *effects,
            call.expr,
            library=library,
        )
