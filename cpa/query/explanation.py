"""Turns the links of an address's way into steps: one for each source line, in words."""

from __future__ import annotations

from dataclasses import dataclass, field

from cpa.analysis.explain.evaluation import Evaluator
from cpa.analysis.explain.provenance import Action, Link
from cpa.ir.ops import Addr, BlockCopy, Copy, Load, Position, Store
from cpa.ir.program import OUTSIDE, Program
from cpa.query.answers import Approximation, PointsTo, Step
from cpa.query.files import Inputs
from cpa.query.naming import Naming
from cpa.report.model import Region

_TOWARDS_NEXT_LINE = (Action.LOAD, Action.RECEIVE)


@dataclass
class _Line:
    at: tuple[str, int] | None
    phrases: list[str] = field(default_factory=list)
    approximations: list[Approximation] = field(default_factory=list)


class Wording:
    def __init__(self, evaluator: Evaluator, naming: Naming, inputs: Inputs) -> None:
        self._evaluator = evaluator
        self._naming = naming
        self._inputs = inputs

    def steps(
        self, way: list[Link], marks: list[list[Approximation]], region: Region, asked: PointsTo
    ) -> tuple[Step, ...]:
        """What happens inside a library that all callers share has no line, and joins a neighbour's."""
        lines = [_Line(None)]
        for link, approximations in zip(way, marks, strict=True):
            at = link.at[:2] if link.at else None
            if at is not None or link.action in _TOWARDS_NEXT_LINE:
                _advance(lines, at)
            if phrase := self._phrase(link, region):
                lines[-1].phrases.append(phrase)
            lines[-1].approximations += approximations
        _advance(lines, (asked.file, asked.line))
        lines[-1].phrases.append(f"is the value of {asked.expr}")
        return _finished(lines, self._inputs)

    def _phrase(self, link: Link, region: Region) -> str:
        action, op, function = link.action, link.op, link.instance.function
        if action is Action.ALLOCATE:
            return f"{region.object} is allocated"
        if action is Action.ADDRESS:
            if function.library:
                source = "outside" if region.object == "<outside>" else "the library"
                return f"{region.object} comes from {source}"
            return f"the address of {region.object} is taken"
        if action is Action.INITIALIZE:
            assert type(op) is Addr
            if op.symbol == OUTSIDE:
                return f"{region.object} comes from outside"
            if link.at is None:
                return f"{region.object} comes from the library, in {self._name(op.symbol)}"
            return f"the address of {region.object} initializes {self._name(op.symbol)}"
        if action is Action.STORE:
            return self._stored(link)
        if link.callee is not None and link.call is not None:
            callee = link.call.callee or link.callee.function.symbol
            name = self._name(callee)
            if link.callee.is_dispatch or name.startswith(("__cpa", "<")):
                return ""
            if action is Action.PASS:
                return "" if function.library and link.callee.function.library else f"passed to {name}"
            is_allocation = region.kind == "heap" and link.callee.function.library and bool(link.callee.seeds)
            is_inside_library = function.library and not link.instance.is_dispatch
            return "" if is_allocation or is_inside_library else f"comes back from {name}"
        if function.library:
            return ""
        if action is Action.LOAD:
            access = op.access if type(op) is Load else op.read if type(op) is BlockCopy else None
            return f"loaded from {access.expr}" if access else ""
        if action is Action.RETURN:
            return "returned"
        if type(op) is Copy and op.target in function.register_names:
            return f"assigned to {function.register_names[op.target]}"
        return ""

    def _stored(self, link: Link) -> str:
        locations, op = self._evaluator.locations, link.op
        cell = self._evaluator.stores.example_of(link.cells, self._naming.allocators_of)
        holder = locations.objects[locations.object_of[cell]]
        if holder.symbol == OUTSIDE:
            return "escapes to outside"
        if holder.temporary:
            return ""
        name = self._naming.name_of(cell)
        if link.cells.bit_count() > 1:
            name += f" or {link.cells.bit_count() - 1} more"
        if link.instance.function.library:
            return f"stored in {name} by the library"
        access = op.access if type(op) is Store else op.written if type(op) is BlockCopy else None
        return f"stored in {name}" + (f" by {access.expr}" if access and access.through_pointer else "")

    def _name(self, symbol: str) -> str:
        return self._naming.symbol_names.get(symbol, symbol)


def bare_steps(
    program: Program,
    names: dict[str, str],
    inputs: Inputs,
    region: Region,
    asked: PointsTo,
    why: Approximation,
) -> tuple[Step, ...]:
    """Where no flow of the address is the reason: only where it starts, and the question."""
    symbols = {symbol for symbol, name in names.items() if name == region.object}
    taken = [
        each.at for item in program.objects.values() for each in item.initializers if each.symbol in symbols
    ]
    taken = taken or [at for symbol in symbols for at in _where_taken(program, symbol)]
    lines = [_Line(None)]
    if taken and region.file:
        _advance(lines, min(taken)[:2])
        lines[-1].phrases.append(f"the address of {region.object} is taken")
    elif region.file and region.line:
        _advance(lines, (region.file, region.line))
        lines[-1].phrases.append(f"{region.object} is {'allocated' if region.kind == 'heap' else 'defined'}")
    _advance(lines, (asked.file, asked.line))
    lines[-1].phrases.append(f"may be the value of {asked.expr}")
    lines[-1].approximations.append(why)
    return _finished(lines, inputs)


def _where_taken(program: Program, symbol: str) -> list[Position]:
    """Accesses by name have an address too, but it is used for nothing else."""
    found = []
    for function in program.functions.values():
        ops = [] if function.library else [op for block in function.blocks for op in block.ops]
        if addresses := [op for op in ops if type(op) is Addr and op.symbol == symbol]:
            accesses = [op for op in ops if type(op) is Load or type(op) is Store]
            by_name = {op.address for op in accesses if not (op.access and op.access.through_pointer)}
            found += [op.at for op in addresses if op.target not in by_name]
    return found


def _advance(lines: list[_Line], at: tuple[str, int] | None) -> None:
    if lines[-1].at is None:
        lines[-1].at = at
    elif lines[-1].at != at:
        if len(lines) > 1 and lines[-2].at == lines[-1].at:
            _merge_last_two(lines)
        lines.append(_Line(at))


def _merge_last_two(lines: list[_Line]) -> None:
    last = lines.pop()
    lines[-1].phrases += last.phrases
    lines[-1].approximations += last.approximations


def _finished(lines: list[_Line], inputs: Inputs) -> tuple[Step, ...]:
    if len(lines) > 1 and lines[-2].at == lines[-1].at:
        _merge_last_two(lines)
    steps = []
    said: set[Approximation] = set()
    for line in lines:
        assert line.at is not None
        approximations = tuple(each for each in dict.fromkeys(line.approximations) if each not in said)
        said.update(approximations)
        action = ", ".join(dict.fromkeys(line.phrases)) or "passed on"
        steps.append(Step(*line.at, inputs.text_of(*line.at), action, approximations))
    return tuple(steps)
