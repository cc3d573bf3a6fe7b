"""`--format ir`: the program's functions in SSA form, with the regions that each operation touches.

A store that may write an address defines names `m12`, and a load lists the names that reach it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cpa.analysis.config import Config
from cpa.analysis.constraints.template import LOAD, STORE
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance
from cpa.analysis.reporting.modref import ModRefs
from cpa.analysis.reporting.regions import Regions
from cpa.analysis.run import Solved, solve
from cpa.ir.operands import defined
from cpa.ir.ops import Addr, Op
from cpa.ir.printer import Printer
from cpa.ir.program import Function, Program
from cpa.ir.verify import verify
from cpa.phases import Phases
from cpa.report.sets import name_list


def ir_listing(program: Program, config: Config) -> str:
    verify(program)
    return "\n".join(_Listing(solve(program, config, Phases())).lines()) + "\n"


class _Listing:
    def __init__(self, solved: Solved) -> None:
        self.solution = solution = solved.solution
        self.memory = None if solved.flow is None else solved.flow.memory
        self.locations = solution.instances.locations
        self.regions = Regions(self.locations, self.locations.occurring(set(solution.values)))
        self.effects = ModRefs(solution, CallGraph(solution.instances, solution.targets), self.regions)
        self._texts: dict[int, str] = {}

    def lines(self) -> Iterator[str]:
        instances_of = self.solution.by_function()
        names = self.regions.symbol_names
        for function in self.locations.program.functions.values():
            if function.blocks and not function.library:
                yield from self._function_lines(function, instances_of[function.symbol], names)
                yield ""

    def _function_lines(
        self, function: Function, instances: list[Instance], names: dict[str, str]
    ) -> Iterator[str]:
        notes: dict[int, list[str]] = defaultdict(list)
        if instances:
            for op, note in (
                *self._effect_notes(instances),
                *self._name_notes(instances),
                *self._call_notes(instances),
            ):
                notes[id(op)].append(note)

        def note_on(op: Op) -> str:
            node = (
                instances[0].template.node_of.get(defined(op), 0) if instances and type(op) is not Addr else 0
            )
            held = [self.regions.pointed_at(self.solution.values[each.base + node]) for each in instances]
            return " ".join(notes[id(op)] + ([f"-> {self._text(held)}"] if any(held) else []))

        return Printer(function, lambda symbol: names.get(symbol, symbol)).lines(note_on)

    def _text(self, sets: Iterable[int]) -> str:
        table = self.regions.table
        merged = table.union_all(sets)
        if merged not in self._texts:
            self._texts[merged] = (
                f"[{name_list(sorted(self.regions.regions[r].name for r in table.members(merged)))}]"
            )
        return self._texts[merged]

    def _effect_notes(self, instances: list[Instance]) -> Iterator[tuple[Op, str]]:
        for op, address, size, _ in instances[0].template.effects:
            yield (
                op,
                self._text(
                    self.regions.touched(self.solution.values[i.base + address], size) for i in instances
                ),
            )

    def _call_notes(self, instances: list[Instance]) -> Iterator[tuple[Op, str]]:
        for call in instances[0].template.calls:
            effects = self.effects.of_call_node(instances, call.node)
            yield call.op, f"mod {self._text([effects[0]])} ref {self._text([effects[1]])}"

    def _name_notes(self, instances: list[Instance]) -> Iterator[tuple[Op, str]]:
        if self.memory is None:
            return
        template, definitions = instances[0].template, self.memory.definitions
        found: dict[tuple[int, str], tuple[Op, set[int]]] = {}
        for node, (kind, op) in enumerate(zip(template.kinds, template.origins, strict=True)):
            if op is not None and kind in (LOAD, STORE):
                names = found.setdefault((id(op), "uses" if kind == LOAD else "defines"), (op, set()))[1]
                for instance in instances:
                    names.update(definitions.table.members(self.memory.seen.get(instance.base + node, 0)))
                    if (parts := definitions.parts.get(instance.base + node)) is not None:
                        names.update(range(parts.first, parts.end))
        for (_, verb), (op, names) in found.items():
            if names:
                yield op, f"{verb} {name_list([f'm{name}' for name in sorted(names)])}"
