"""A plain flow-insensitive solver for typed cells, to hold the real one to.

It takes the nodes and the call graph of a solution, and finds their values again with Python sets of
(object, spot). It shares the definition of a step and of a copy's origin with the real solver, and none of
its groups, sieves, absorption, indexes or waves.
"""

from collections import defaultdict

from cpa.analysis.constraints.selection import Selection
from cpa.analysis.constraints.template import CALL, CONSTANT, LOAD, MOVE, SELECT, STORE, UNION
from cpa.analysis.inclusion.solver import passed
from cpa.analysis.memory import copies
from cpa.analysis.memory.cells import FRESH, LOOSE, PLAIN, Kind
from cpa.analysis.memory.location_sets import SHIFT
from cpa.analysis.memory.places import overlap
from cpa.analysis.memory.steps import ANYWHERE, Spot, Step, Use


def differences(solution):
    """The nodes at which the solution is no fixed point of the plain rules, or exceeds what they give.

    The two need not be equal: a location that is absorbed early never takes its own steps.
    """
    plain, resumed = PlainCells(solution), PlainCells(solution, resumes=True)
    faults = []
    for instance in solution.reached:
        for local, kind in enumerate(instance.template.kinds):
            node, origin = instance.base + local, instance.template.origins[local]
            real = plain.listed(solution.values[node])
            if kind != CALL and resumed.values[node] != real:
                faults.append(f"{origin} lacks {resumed.values[node] - real}")
            if kind != CALL and _reduced(real | plain.values[node]) != plain.values[node]:
                faults.append(f"{origin} has {real - plain.values[node]}")
    return faults


class PlainCells:
    def __init__(self, solution, resumes=False):
        self.solution, self.locations = solution, solution.instances.locations
        self.values = defaultdict(frozenset)  # by node
        self.values.update(enumerate(map(self.listed, solution.values if resumes else ())))
        self.memory = defaultdict(lambda: defaultdict(set))  # by object, then by spot and size
        self.has_grown = True
        while self.has_grown:
            self.has_grown = False
            for instance in solution.reached:
                self._sweep(instance)

    def listed(self, pointer):
        locations = self.locations
        return frozenset(
            (locations.object_of(at), locations.spots[at >> SHIFT]) for at in locations.members(pointer)
        )

    def _add(self, node, more):
        merged = _reduced(self.values[node] | more)
        if merged != self.values[node]:
            self.values[node], self.has_grown = merged, True

    def _sweep(self, instance):
        template, base = instance.template, instance.base
        for node, seed in instance.seeds:
            self._add(base + node, self.listed(seed))
        for local, (kind, detail) in enumerate(zip(template.kinds, template.details, strict=True)):
            inputs = [self.values[base + each] for each in template.inputs[local]]
            if kind == CONSTANT:
                self._add(base + local, self.listed(detail))
            elif kind == UNION:
                self._add(base + local, frozenset().union(*inputs))
            elif kind == MOVE:
                self._add(base + local, self._after(inputs[0], self.locations.moves[detail]))
            elif kind == SELECT:
                self._add(base + local, _selected(*inputs, detail))
            elif kind == LOAD:
                is_opened = (instance.original, local) in self.solution.instances.opened
                self._add(base + local, self._load(inputs[0], detail, is_opened))
            elif kind == STORE:
                self._store(inputs[0], detail, inputs[1], is_initializer=not base)
        for call in template.calls:
            for callee in self.solution.targets.get(base + call.node, ()):
                for argument, parameter in passed(call, callee):
                    self._add(callee.base + parameter, self.values[base + argument])
                if call.result:
                    self._add(base + call.result, self.values[callee.base + callee.template.result])

    def _after(self, pointer, step):
        take, layout = self.locations.typed.take, self.locations.layout
        return {(owner, moved) for owner, spot in pointer for moved in take(spot, step, layout(owner))}

    def _store(self, pointer, size, value, is_initializer):
        for owner, spot in pointer:
            made, held = self.locations.objects[owner], self.memory[owner][spot, size]
            is_kept = made.kind not in ("function", "string") and (is_initializer or not made.read_only)
            if is_kept and not held >= value:
                held |= value
                self.has_grown = True

    def _held(self, pointer, size):
        found = set()
        for owner, (place, label) in pointer:
            for ((other, stored_as), width), value in self.memory[owner].items():
                is_there = place is None or other is None or overlap(place, size, other, width)
                if is_there and self.locations.cells.meet(label.cell, stored_as.cell):
                    found |= value
        return found

    def _load(self, pointer, size, is_opened):
        steps, layout = self.locations.typed, self.locations.layout
        wanted = {
            label
            for owner, spot in pointer
            for label in (
                [spot.label] if spot.label.cell else copies.wanted_at(steps, spot, size, layout(owner))
            )
        } - {self.locations.cells.pieces}
        read = pointer | (self._after(pointer, Step(Use.OPEN)) if is_opened else set())
        while True:
            held = self._held(read, size)
            notes = _reduced({each for each in held if each[1].label.kind is Kind.COPIED})
            origins = self._origins(notes, wanted)
            wanted |= {label.source or label for _, (_, label) in origins if label.shape}
            origins |= self._origins(notes, wanted)
            if origins <= read:
                return {each for each in held if each[1].label.kind is not Kind.COPIED}
            read |= origins

    def _origins(self, notes, wanted):
        steps, layout = self.locations.typed, self.locations.layout
        return {
            (owner, spot)
            for owner, note in notes
            for label in wanted
            for spot in copies.origins(steps, note, label, layout(owner))
        }


def _reduced(pointer):
    """Without the locations that another stands for."""

    def is_absorbed(owner, spot):
        wider = [Spot(None, LOOSE if spot.label in (FRESH, PLAIN, LOOSE) else spot.label)]
        wider += [] if spot.label.kind is Kind.COPIED else [ANYWHERE]
        return any(each != spot and (owner, each) in pointer for each in wider)

    return frozenset(each for each in pointer if not is_absorbed(*each))


def _selected(first, second, selection):
    if selection == Selection.IF_ANY:
        return first if second else frozenset()
    assert selection == Selection.SAME_OBJECTS, "pools are not for this solver"
    return {each for each in first if each[0] in {owner for owner, _ in second}}
