"""Diagnostics about what only a solution shows."""

from __future__ import annotations

from cpa.analysis.inclusion.solver import Solution
from cpa.ir.program import ABSOLUTE, Diagnostic

_ABSOLUTE_CALL = (
    "this call can only go to an address made from a number, and what that code does is not known"
)


def absolute_calls(solution: Solution) -> list[Diagnostic]:
    """Where a function may be called too, the number is taken for a marker such as SIG_IGN."""
    locations = solution.instances.locations
    absolute, resolved = set(), set()
    for instance in solution.reached:
        template, base = instance.template, instance.base
        for call in () if instance.function.library else template.calls:
            if call.callee is not None:
                continue
            if solution.values[base + call.node]:
                resolved.add(call.op.at)
                continue
            members = locations.members(solution.values[base + template.inputs[call.node][0]])
            if {locations.made(each).symbol for each in members} == {ABSOLUTE}:
                absolute.add(call.op.at)
    return [
        Diagnostic("absolute-call", _ABSOLUTE_CALL, at.file, at.line) for at in sorted(absolute - resolved)
    ]
