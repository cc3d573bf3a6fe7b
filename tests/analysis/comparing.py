"""Compares answers: the real solver's with the reference's, and one report with another."""

from collections import defaultdict

from cpa.analysis.choice import analyse as analyse_program
from cpa.analysis.config import Config
from cpa.analysis.run import solve
from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import used
from cpa.ir.ops import NONE, BlockCopy, Call, Load, Return, Store
from cpa.phases import Phases
from cpa.report.sets import overlap
from tests.analysis import reference


def report_of(program, **settings):
    return analyse_program(program, Config(**settings), Phases()).report


def solver_differences(program, **settings):
    """Each operand of an access, a call or a return at which the two solvers disagree, in words.

    An operand's answer is the sets that it has in the copies of its function, so paths are compared too.
    """
    config = Config(**settings, budget=False, memory="bytes")
    real, plain = defaultdict(set), defaultdict(set)
    solution = solve(program, config, Phases()).solution
    locations = solution.instances.locations
    for instance in solution.reached:
        for operand in _operands(instance.function):
            value = solution.values[instance.base + instance.template.node_of.get(operand[-1], 0)]
            real[operand].add(_described(locations, locations.members(value)))
    expected = reference.solve(program, config)
    for instance in expected.reached:
        for operand in _operands(instance.function):
            plain[operand].add(
                _described(expected.memory.locations, expected.registers[instance, operand[-1]])
            )
    assert plain, "the reference solver reached nothing"
    return [
        f"{operand}: real {real[operand] - plain[operand]}, reference {plain[operand] - real[operand]}"
        for operand in sorted({*real, *plain})
        if real[operand] != plain[operand]
    ]


def _operands(function):
    reachable = reverse_postorder([block.successors for block in function.blocks]) if function.blocks else []
    return {
        (function.symbol, op.at.line, register)
        for index in reachable
        for op in function.blocks[index].ops
        if type(op) in (Load, Store, BlockCopy, Call, Return)
        for register in (*used(op), *([op.shown] if type(op) is Call else []))
        if register != NONE
    }


def _described(locations, members):
    """Without the numbers, which each solver hands out in its own order."""
    owners = [locations.objects[locations.object_of(location)] for location in members]
    return frozenset(
        (made.symbol or made.sites, locations.place_of(location))
        for made, location in zip(owners, members, strict=True)
    )


def excess(finer, coarser, dangling=False):
    """What the first report has that overlaps nothing at the same site of the second, in words.

    With `dangling`, MOD and REF are not held to agree on locals. A dead one is left out of them only when
    its function is on a cycle of the call graph, and a coarser graph has more cycles.
    """
    faults = []
    for (site, narrow), (other, wide) in zip(_sets_by_site(finer), _sets_by_site(coarser), strict=True):
        assert site == other
        allowed = [coarser.regions[index] for index in coarser.sets[wide]]
        is_effect = site[-1] in ("mod", "ref")
        for region in map(finer.regions.__getitem__, finer.sets[narrow]):
            if any(overlap(region, each) for each in allowed):
                continue
            if dangling and is_effect and region.kind == "local":
                continue
            if (is_effect or site[-1] in ("load", "store")) and any(
                _is_inside(region, each) for each in allowed
            ):
                continue
            faults.append(f"{site}: {region.name} is not in {[each.name for each in allowed]}")
    for narrow, wide in zip(finer.calls, coarser.calls, strict=True):
        faults += [f"{narrow[:4]}: calls {name}" for name in set(narrow.callees) - set(wide.callees)]
    for narrow, wide in zip(finer.functions, coarser.functions, strict=True):
        if narrow.reachable and not wide.reachable:
            faults.append(f"{narrow.name} is reached")
    return faults


def _is_inside(region, start):
    """An access to a heap block also lists each known place among its bytes. A coarser report knows fewer."""
    return region.kind == "heap" and region.object == start.object and region.offset > start.offset


def _sets_by_site(report):
    for access in (*report.accesses, *report.named_accesses):
        yield (*access[:4], access.expr, access.kind), access.targets
    for call in report.calls:
        yield from (((*call[:4], position), index) for position, index in enumerate(call.arguments))
        yield from (((*call[:4], part), getattr(call, part)) for part in ("result", "mod", "ref"))
    for function in report.functions:
        yield from (((function.name, part), getattr(function, part)) for part in ("mod", "ref"))
