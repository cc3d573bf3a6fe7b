"""Turns the hops of an address's way into steps: one for each source line, in words."""

from __future__ import annotations

from dataclasses import dataclass, field

from cpa.analysis.interface import Hop
from cpa.ir.ops import Addr, Load, Position, Store
from cpa.ir.program import Program
from cpa.query.answers import Approximation, PointsTo, Step
from cpa.query.files import Inputs
from cpa.report.model import Region


@dataclass
class _Line:
    at: tuple[str, int] | None
    phrases: list[str] = field(default_factory=list)
    approximations: list[Approximation] = field(default_factory=list)


def steps_of(way: list[Hop], inputs: Inputs, asked: PointsTo) -> tuple[Step, ...]:
    """A hop without a line joins a neighbour's."""
    lines = [_Line(None)]
    for hop in way:
        if hop.at is not None or hop.is_arrival:
            _advance(lines, hop.at)
        lines[-1].phrases += filter(None, [hop.phrase])
        lines[-1].approximations += hop.approximations
    _advance(lines, (asked.file, asked.line))
    lines[-1].phrases.append(f"is the value of {asked.expr}")
    return _finished(lines, inputs)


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
