"""The `Explainer` of the type-based analyses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from cpa.analysis import interface
from cpa.analysis.interface import Approximation, Probe
from cpa.analysis.type_based.provenance import operations
from cpa.analysis.type_based.targets import Targets
from cpa.analysis.type_based.world import Value, World
from cpa.ir.operands import defined, used
from cpa.ir.ops import NONE, Addr, Load, Return, Store
from cpa.ir.types import Path
from cpa.report.model import Region


class TypeExplainer:
    accesses = None

    def __init__(self, world: World, targets: Targets) -> None:
        self._world, self._targets = world, targets
        self.program, self.symbol_names = world.program, world.storages.symbol_names

    def targets(self, probes: Sequence[Probe]) -> interface.Targets:
        targets = self._targets
        values: list[Value] = []
        for probe in probes:
            if (path := probe.path) is not None:
                typed = path if path.base in self._world.types.sizes else None
                values += [Value(typed, None)] if path.by_value else self._values(probe, typed)
        regions = targets.table.union_all(map(targets.address, values))
        return interface.Targets([targets.regions[index] for index in targets.table.members(regions)])

    def in_one_call(
        self, first: Sequence[Probe], second: Sequence[Probe]
    ) -> Iterator[tuple[Iterable[Region], Iterable[Region]]]:
        yield self.targets(first).regions, self.targets(second).regions

    def way(self, probes: Sequence[Probe], region: Region) -> Approximation:
        detail = "a type-based analysis lets a pointer point at all of its type whose address is taken"
        return Approximation("coarse analysis", detail, "--analysis flow")

    def _values(self, probe: Probe, path: Path | None) -> Iterator[Value]:
        """Follows the result back to where it may come from. Asking exposes nothing, so each stands alone."""
        host, ops = self._world.bodies[probe.host], operations(probe.function)
        definitions = {defined(op): op for op in ops}
        arguments = dict(zip(probe.function.parameters, probe.arguments, strict=True))
        results = [op.value for op in ops if type(op) is Return]
        pending, seen = results.copy(), {NONE}
        while pending:
            register = pending.pop()
            if register in seen:
                continue
            seen.add(register)
            op = definitions.get(register)
            for each in arguments.get(register, ()):
                yield host.value(each, path)
                for ignored in host.ignored.get(each, ()):  # never exposed, as the host has no use for it
                    if register in results or ignored.origin is not None:
                        yield ignored if register in results else Value(path, ignored.origin)
            if type(op) is Addr:
                yield Value(path, frozenset([self._world.storages.introduce(op.symbol, probe.statics)]))
            elif type(op) is Load:
                yield Value(path, None)
                pending += [each.value for each in ops if type(each) is Store]  # as in `*&p`
            elif op is not None:
                pending += used(op)
