"""Gives each load its version: the set of the definitions that it could read and that reach it.

A state has a bit for every definition, so one pass over a large program would take quadratic time. The
definitions are therefore taken a window at a time, and a pass visits only the instances that make, kill or
read one in its window, and their callers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from copy import copy
from dataclasses import dataclass, field

from cpa.analysis.constraints.template import SET_JUMP
from cpa.analysis.flow.definitions import Mask
from cpa.analysis.flow.reaching import Reaching
from cpa.analysis.memory.sets import PAGE, SetTable
from cpa.ir.flow import reverse_postorder

_WIDTH = 4 * PAGE


@dataclass
class _Window:
    """Its masks count from its first definition."""

    made: dict[int, Mask] = field(default_factory=dict)
    kills: dict[int, Mask] = field(default_factory=dict)
    locals: dict[Hashable, Mask] = field(default_factory=dict)
    candidates: dict[int, int] = field(default_factory=dict)  # by load node, as bits
    changing: set[int] = field(default_factory=set)  # instances
    reading: set[int] = field(default_factory=set)


def versions_of(reaching: Reaching) -> dict[int, int]:
    """By load node. A load that nothing reaches has none."""
    table, candidates = reaching.definitions.table, reaching.definitions.candidates
    windows = _windows(reaching)
    versions: dict[int, int] = {}
    if reaching.definitions.count <= _WIDTH:
        passes = iter([(0, windows[0].candidates, reaching.states())])
    else:
        control = _narrowed(reaching, 0, _Window())  # finds which instances return, and which may jump
        control.everything = 0
        loads = control.states(reading=reaching.graph.concurrent)  # these see all, so they are in no window
        versions = {node: candidates[node] for node, _ in loads if candidates.get(node)}
        passes = _passes(reaching, control, windows)
    for lowest, wanted, states in passes:
        known = {0: 0}
        for node, state in states:
            if bits := wanted.get(node, 0) & state:
                if bits not in known:
                    known[bits] = table.of_bits(bits, lowest)
                versions[node] = table.union(versions.get(node, 0), known[bits])
    return versions


def _passes(
    reaching: Reaching, control: Reaching, windows: dict[int, _Window]
) -> Iterator[tuple[int, dict[int, int], Iterator[tuple[int, int]]]]:
    callers: list[list[int]] = [[] for _ in reaching.graph.callees]
    for caller, callees in enumerate(reaching.graph.callees):
        for callee in callees:
            callers[callee].append(caller)
    landings = [each.index for each in reaching.graph.instances if SET_JUMP in each.template.kinds]
    for lowest, window in windows.items():
        if not window.reading:
            continue
        changing = reverse_postorder(callers, [*window.changing, *landings] if window.made else [])
        narrowed = _narrowed(reaching, lowest, window)
        narrowed.exits, narrowed.jumps = control.exits.copy(), control.jumps.copy()
        for index in changing:
            narrowed.exits.pop(index, None)
        yield lowest, window.candidates, narrowed.states(changing, reverse_postorder(callers, window.reading))


def _narrowed(reaching: Reaching, lowest: int, window: _Window) -> Reaching:
    narrowed = copy(reaching)
    narrowed.made, narrowed.kills, narrowed.locals = window.made, window.kills, window.locals
    narrowed.everything = (1 << _WIDTH) - 1
    narrowed.at_any_moment = reaching.at_any_moment >> lowest & narrowed.everything
    narrowed.exits, narrowed.jumps, narrowed.entries = {}, {}, {0: 0}
    return narrowed


def _windows(reaching: Reaching) -> dict[int, _Window]:
    """By first definition."""
    windows: dict[int, _Window] = defaultdict(_Window)
    table, candidates = reaching.definitions.table, reaching.definitions.candidates
    split = {found: _by_window(table, found) for found in set(candidates.values())}
    if reaching.definitions.count <= _WIDTH:
        windows[0].candidates = {node: split[found][0] for node, found in candidates.items()}
        return windows
    for component in reaching.graph.bottom_up():
        for instance in component:
            is_ordered = instance.index not in reaching.graph.concurrent
            for lowest, part in _parts(reaching.locals.get(instance.frame)):
                windows[lowest].locals[instance.frame] = part
                windows[lowest].changing.add(instance.index)
            for node in (instance.base + local for events in instance.template.events for local in events):
                for lowest, bits in (
                    split[candidates[node]].items() if is_ordered and node in candidates else ()
                ):
                    windows[lowest].candidates[node] = bits
                    windows[lowest].reading.add(instance.index)
                for lowest, part in _parts(reaching.made.get(node)):
                    windows[lowest].made[node] = part
                    windows[lowest].changing.add(instance.index)
                for lowest, part in _parts(reaching.kills.get(node)):
                    windows[lowest].kills[node] = part
                    windows[lowest].changing.add(instance.index)
    return windows


def _by_window(table: SetTable, found: int) -> dict[int, int]:
    bits: dict[int, int] = defaultdict(int)
    for start, page in table.pages(found).items():
        bits[start - start % _WIDTH] |= page << start % _WIDTH
    return bits


def _parts(mask: Mask | None) -> Iterator[tuple[int, Mask]]:
    first, bits = mask or (0, 0)
    while bits:
        inside = first % _WIDTH
        room = _WIDTH - inside
        if part := bits if bits.bit_length() <= room else bits & (1 << room) - 1:
            yield first - inside, (inside, part)
        first, bits = first + room, bits >> room
