"""Finds the name that a report has for each object seen at run time."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cpa.check.debuginfo import Function, Variable, path_to, scalar_start
from cpa.check.layout import bare_name, carvers_of
from cpa.check.literals import may_spell
from cpa.check.log import Extent, Observations, Origin, SeenObject
from cpa.check.sites import ByLine, Sites, Statement
from cpa.report.model import Region, Report

_IDENTIFIER = re.compile(r"[\w$]*")
_SHOWN_LITERAL_LENGTH = 40


class Claim(NamedTuple):
    """An object of the report's that may stand for one that was seen."""

    name: str
    shift: int | None  # to add to an offset; None if offsets cannot be compared


class Naming:
    def __init__(self, seen: Observations, report: Report, sites: Sites) -> None:
        self._seen = seen
        self._sites = sites
        self._carves = report.config.get("heap") == "large"
        self._wrappers = set(map(bare_name, report.stats.get("wrappers", ())))
        self._headers = {bare_name(each.function): each.header for each in carvers_of([report])}
        self._obstacks = report.stats.get("obstacks", {"chunks": (), "blocks": ()})
        self._by_kind: dict[str, list[Region]] = defaultdict(list)
        for region in {region.object: region for region in report.regions}.values():
            self._by_kind[region.kind].append(region)
        heap = [region for region in self._by_kind["heap"] if region.file and region.line]
        self._heap = ByLine((sites.real_path(r.file or ""), r.line or 0, r.object) for r in heap)
        self._single_heap = [r.object for r in self._by_kind["heap"] if report.config.get("heap") == "small"]
        self._named_after_callbacks = [
            name
            for call in report.calls
            if sites.calls_library(call) and not report.sets[call.result]
            for name in self._heap.within(
                Statement(sites.real_path(call.file), range(call.line, call.line + 1))
            )
        ]
        self._views_of_any_block = [r.object for r in self._by_kind["heap"] if r.object.startswith("heap(")]
        self._names_of_variable: dict[int, list[str]] = defaultdict(list)
        self._undeclared: dict[str, list[Region]] = defaultdict(list)  # by function; "" outside all
        self._pair_variables()
        self._votes: dict[int, Counter[str]] = defaultdict(Counter)

    def vote(self, key: int, names: Iterable[str]) -> None:
        """Tells that an access which touched an object lists these names; see `_heap_names`."""
        self._votes[key].update(names)

    def rival_names(self, key: int) -> list[str]:
        """The names among which votes for an object decide."""
        levels = self._heap_levels(self._seen.objects[key])
        return [name for level in levels for name in level] if len(levels) > 1 else []

    def claims(self, key: int) -> list[Claim] | None:
        """None if it cannot be told what the object is. No claim means that the report lacks it."""
        claims = self._claims(key)
        if claims is None:
            return None
        if self._seen.objects[key].origin not in (Origin.VARIABLE, Origin.EXTERNAL):
            claims += [Claim(name, None) for name in self._views_of_any_block]
        if any(name in self._obstacks["chunks"] for name, _ in claims):
            claims += [Claim(name, None) for name in self._obstacks["blocks"]]
        # A type-based view such as `heap@pool.c:9(struct node)` may start anywhere in its block.
        return [Claim(name, None if name.endswith(")") else shift) for name, shift in claims]

    def _claims(self, key: int) -> list[Claim] | None:
        seen = self._seen.objects[key]
        match seen.origin:
            case Origin.VARIABLE:
                return self._variable_claims(seen.number)
            case Origin.HEAP:
                return self._heap_claims(key)
            case Origin.LIBRARY_HEAP:
                return [*(self._heap_claims(key) or ()), *self._external_claims()]
            case Origin.CARVED:
                return self._carved_claims(key, seen)
            case Origin.EXTERNAL:
                return self._external_claims()
            case Origin.UNNAMED_STACK | Origin.DYNAMIC_STACK | Origin.BETWEEN_FRAMES:
                return self._stack_claims(self._seen.info.functions[seen.number], seen.origin)
        return None

    def is_certain(self, key: int) -> bool:
        """Whether a report has to list the object. The compiler has temporaries that the source has not."""
        seen = self._seen.objects[key]
        variable = self.variable(key)
        if seen.origin == Origin.CARVED:
            return self.is_certain(seen.pool)
        if variable:
            return variable.kind != "unnamed"
        return seen.origin not in (Origin.UNNAMED_STACK, Origin.BETWEEN_FRAMES)

    def variable(self, key: int) -> Variable | None:
        seen = self._seen.objects[key]
        return self._seen.info.variables[seen.number] if seen.origin == Origin.VARIABLE else None

    def wholes_around(self, extent: Extent) -> tuple[int, ...]:
        """Where a value may start that the compiler accesses in parts: a complex number or a va_list."""
        if not extent.offset:
            return ()
        starts = [extent.offset - half for half in self._seen.info.complex_halves if half <= extent.offset]
        if (variable := self.variable(extent.object)) and variable.kind in ("global", "local"):
            starts.append(scalar_start(variable.shape, extent.offset))
        return tuple(start for start in starts if start != extent.offset)

    def _pair_variables(self) -> None:
        """Gives each variable of the report's to the declaration of that name that is nearest to it."""
        variables = self._seen.info.variables
        declarations: dict[tuple[str, str], list[int]] = defaultdict(list)
        for number, variable in enumerate(variables):
            declarations[variable.function or "", variable.name].append(number)
        for region in self._by_kind["global"] + self._by_kind["local"]:
            function, name = _function_and_name(region.object)
            file = self._sites.real_path(region.file or "")
            distances = {
                number: (
                    variables[number].at.file != file,
                    abs(variables[number].at.line - (region.line or 0)),
                )
                for number in declarations.get((function, name), ())
            }
            nearest = min(distances.values(), default=None)
            # A variable-length array has no fixed place, so it must not pass for a namesake's.
            if nearest is None or (region.kind == "local" and nearest != (False, 0)):
                self._undeclared[function].append(region)
            for number, apart in distances.items():
                # An external variable may be declared in one file and defined in another.
                if apart == nearest or (nearest and nearest[0] and not function):
                    self._names_of_variable[number].append(region.object)

    def _variable_claims(self, number: int) -> list[Claim]:
        variable = self._seen.info.variables[number]
        if variable.kind == "string":
            return [
                Claim(r.object, None) for r in self._by_kind["string"] if may_spell(r.object, variable.text)
            ]
        if variable.kind == "unnamed":
            return [Claim(r.object, None) for found in self._undeclared.values() for r in found]
        claims = [Claim(name, 0) for name in self._names_of_variable[number]]
        return claims + self._external_claims() if variable.kind == "external" else claims

    def _external_claims(self) -> list[Claim]:
        return [Claim(region.object, None) for region in self._by_kind["external"]]

    def _stack_claims(self, function: Function, origin: Origin) -> list[Claim]:
        names = [region.object for region in self._undeclared[function.name]]
        if origin == Origin.BETWEEN_FRAMES:
            names += [region.object for region in self._by_kind["external"]]
        if origin != Origin.UNNAMED_STACK:
            names += self._single_heap
            for summary in self._sites.summaries(function):
                names += self._heap.within(self._sites.body_of(summary))
        return [Claim(name, None) for name in names]

    def _heap_levels(self, seen: SeenObject) -> list[list[str]]:
        """The report's objects at the allocating call, and at each call of a wrapper around it."""
        if not seen.calls:
            return []
        info = self._seen.info
        levels: list[list[str]] = []
        for pc in seen.calls:
            levels.append(self._heap.within(self._sites.statement_at(info.call_position(pc))))
            function = info.function_at(pc - 1)
            if not function or function.name not in self._wrappers:
                break
        else:  # the library called a wrapper, as it does the function of a thread
            levels += [[name] for name in self._named_after_callbacks]
        return [level for level in levels if level]

    def _heap_names(self, key: int) -> list[str]:
        """A wrapper may hand out one of its blocks and keep another, so any call in the chain may name a
        block. But one block must have one name, or the report could call two pointers to it distinct.
        That name is the one that most of the accesses to the block list."""
        levels = self._heap_levels(self._seen.objects[key])
        votes = self._votes[key]
        scores = [max(votes[name] for name in level) for level in levels]
        best = max(scores, default=0)
        return [name for level, score in zip(levels, scores, strict=True) if score == best for name in level]

    def _heap_claims(self, key: int) -> list[Claim] | None:
        if self._sites.is_library_code(self._seen.info.call_position(self._seen.objects[key].calls[0])):
            return None
        return [Claim(name, 0) for name in self._single_heap or self._heap_names(key)]

    def _carved_claims(self, key: int, seen: SeenObject) -> list[Claim] | None:
        """The allocator still reaches its own books through the pool, so the pool's name will do too."""
        pool = self.claims(seen.pool)
        if pool is None:
            return None
        shift = self._headers.get(self.allocator_of(key) or "", 0) - seen.header
        own = [Claim(name, shift) for name in self.own_names(key)]
        return own + [Claim(name, None if shift is None else seen.offset_in_pool) for name, shift in pool]

    def own_names(self, key: int) -> list[str]:
        """Those of a carved block, apart from its pool's."""
        return self._heap_names(key) if self._carves else []

    def allocator_of(self, key: int) -> str | None:
        """The function that carved a block, if the report takes it for an allocator."""
        seen = self._seen.objects[key]
        name = self._seen.info.functions[seen.number].name if seen.origin == Origin.CARVED else None
        return name if self._carves and name in self._headers else None

    def describe(self, extent: Extent) -> str:
        """What was touched, in the style of a report's names."""
        variable = self.variable(extent.object)
        if variable and variable.kind == "string":
            text = variable.text.partition(b"\0")[0][:_SHOWN_LITERAL_LENGTH]
            return '"' + text.decode("latin-1").encode("unicode_escape").decode() + '"'
        if variable:
            name = f"{variable.function}::{variable.name}" if variable.function else variable.name
            is_whole = extent.offset is None or extent.size == variable.shape.size
            place = "" if is_whole else path_to(variable.shape, extent.offset or 0)
        else:
            name = self._describe_object(self._seen.objects[extent.object])
            place = f"+{extent.offset}" if extent.offset and name.startswith("heap@") else ""
            place += f" of {allocator}" if (allocator := self.allocator_of(extent.object)) else ""
        return name + place + (f" ({extent.size} bytes)" if extent.size else "")

    def _describe_object(self, seen: SeenObject) -> str:
        info = self._seen.info
        if seen.origin == Origin.CARVED and not self._carves:
            return f"a block in {self.describe(Extent(seen.pool, None, 0))}"
        if seen.calls:
            callers = [info.function_at(pc - 1) for pc in seen.calls]
            outermost = next((n for n, f in enumerate(callers) if not f or f.name not in self._wrappers), -1)
            at = info.call_position(seen.calls[outermost])
            return f"heap@{self._sites.spelling(at.file)}:{at.line}"
        if seen.origin == Origin.DYNAMIC_STACK:
            return f"alloca or a variable-length array of {info.functions[seen.number].name}"
        if seen.origin == Origin.UNNAMED_STACK:
            return f"an unnamed stack slot of {info.functions[seen.number].name}"
        if seen.origin == Origin.BETWEEN_FRAMES:
            return f"the stack between a callee and {info.functions[seen.number].name}"
        return "memory of the library" if seen.origin == Origin.EXTERNAL else "unknown or freed memory"


def _function_and_name(object_name: str) -> tuple[str, str]:
    """("f", "x") for "a.c:f::x#2", and ("", "x") for "a.c:x"."""
    function, _, name = object_name.rpartition("::")
    identifier = _IDENTIFIER.match(name if function else name.rpartition(":")[2])
    return bare_name(function), identifier[0] if identifier else ""
