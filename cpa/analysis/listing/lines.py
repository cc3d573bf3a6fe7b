"""Writes each function with the lists of its operations, its phis, and what each register may point to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from heapq import merge
from itertools import islice, repeat

from cpa.analysis.config import Config
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.listing.lists import ListMaker
from cpa.analysis.listing.versions import Point, Version, Versions
from cpa.analysis.run import solve
from cpa.errors import UsageError
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, BlockCopy, Call, Load, Op, Phi, Position, Return, Store
from cpa.ir.printer import Printer
from cpa.ir.program import Block, Function, Program
from cpa.ir.verify import verify
from cpa.phases import Phases
from cpa.report.sets import DEFAULT_LIMIT, shown_count


def ir_listing(program: Program, config: Config, only: str | None = None, limit: int | None = None) -> str:
    """`only` names one function. A list shows up to `limit` names, or all if that is 0."""
    verify(program)
    solved = solve(program, config, Phases())
    solved.solution = solved.solution.spelled_out()
    maker, instances_of = ListMaker(solved), solved.solution.by_function()
    names = maker.regions.symbol_names
    functions = [each for each in program.functions.values() if each.blocks and not each.library]
    functions = [each for each in functions if only in (None, each.name, names[each.symbol])]
    if only is not None and not functions:
        raise UsageError(f"the program defines no function {only}")
    limit = DEFAULT_LIMIT if limit is None else limit
    listings = (_Listing(f, instances_of[f.symbol], solved.solution.values, maker, limit) for f in functions)
    return "".join(f"{line}\n" for listing in listings for line in (*listing.all_lines(), ""))


class _Listing(Printer):
    """Prints a copy of a function that also has an operation for each phi of a region."""

    def __init__(
        self, function: Function, instances: list[Instance], values: list[int], maker: ListMaker, limit: int
    ) -> None:
        self._instances, self._values, self._regions, self._limit = instances, values, maker.regions, limit
        self._versions = Versions(function, maker.of(instances) if instances else {}, maker.regions.table)
        for version in self._versions.at_entry:
            version.regions.sort(key=self._rank)
        self._phis: dict[int, str] = {}  # by the id of the operation, as are the points
        self._points: dict[int, Point] = {}
        blocks = [
            Block(list(self._with_phis(index, block, function)), block.successors)
            for index, block in enumerate(function.blocks)
        ]
        names = maker.regions.symbol_names
        super().__init__(replace(function, blocks=blocks), lambda symbol: names.get(symbol, symbol))

    def all_lines(self) -> Iterator[str]:
        lines = self.lines(self._pointed_at)
        yield f"{next(lines)} {self._list(self._versions.at_entry)}"
        yield from lines

    def operation(self, op: Op) -> str:
        if id(op) in self._phis:
            return self._phis[id(op)]
        point, text = self._points[id(op)], super().operation(op)
        if isinstance(op, Store | BlockCopy | Call):
            return f"{text} {self._list(point.referenced)} {self._list(point.modified)}"
        return f"{text} {self._list(point.referenced)}" if isinstance(op, Load | Return) else text

    def _with_phis(self, index: int, block: Block, function: Function) -> Iterator[Op]:
        start = block.ops[0].at if block.ops else function.at or Position("", 0, 0)
        for position, op in enumerate([None, *block.ops], -1):
            point = self._versions.at(index, position)
            for text in self._phi_texts(point):
                phi = Phi(NONE, (), op.at if op else start)
                self._phis[id(phi)] = text
                yield phi
            if op is not None:
                self._points[id(op)] = point
                yield op

    def _phi_texts(self, point: Point) -> Iterator[str]:
        shown, left_out = self._first([target for target, _ in point.phis])
        for region, index in shown:
            target, sources = point.phis[index]
            yield f"{self._name(region, target)} = PHI {', '.join(self._name(region, s) for s in sources)}"
        if left_out:
            yield f"... {left_out} more PHI"

    def _list(self, versions: list[Version]) -> str:
        shown, left_out = self._first(versions)
        return _bracketed((self._name(region, versions[index]) for region, index in shown), left_out)

    def _first(self, versions: list[Version]) -> tuple[list[tuple[int, int]], int]:
        """The regions to show, each with the index of its version, and how many more there are."""
        count = sum(len(version.regions) for version in versions)
        pairs = (zip(version.regions, repeat(index)) for index, version in enumerate(versions))
        shown = list(islice(merge(*pairs, key=lambda p: self._rank(p[0])), shown_count(count, self._limit)))
        return shown, count - len(shown)

    def _name(self, region: int, version: Version) -> str:
        return f"{self._regions.regions[region].name}_{version.number}"

    def _rank(self, region: int) -> tuple[bool, str]:
        """The program's own memory comes first."""
        found = self._regions.regions[region]
        return found.kind in ("external", "string"), found.name

    def _pointed_at(self, op: Op) -> str:
        if not self._instances or type(op) is Addr:
            return ""
        regions, node = self._regions, self._instances[0].template.node_of.get(defined(op), 0)
        sets = {regions.pointed_at(self._values[each.base + node]) for each in self._instances}
        held = sorted(regions.table.occurring(sets), key=self._rank)
        names = [regions.regions[region].name for region in held[: shown_count(len(held), self._limit)]]
        return f"-> {_bracketed(names, len(held) - len(names))}" if held else ""


def _bracketed(names: Iterable[str], left_out: int) -> str:
    return f"[{', '.join([*names, *[f'... {left_out} more'] * bool(left_out)])}]"
