"""A plain solver to hold the real one to: figures 4.4 and 4.5 of the thesis, with strong updates and paths.

It reads the IR's operations directly, keeps a whole memory state at every block, and goes round all of them
until nothing grows. It shares only definitions with the real solver: what an object and a place are, how
arithmetic moves a place, the lanes of a block copy, and the names of heap blocks. It has no budgets and no
`--allocator`.

A state is a set of facts (cell, location): "this cell may hold that address". Inside a function, the fact
(cell, INHERITED) says that the cell may still hold whatever it held at the entry. A call replaces it with
what the cell held at that call, so nothing returns to a caller that did not pass it in.
"""

import functools
from collections import defaultdict
from typing import NamedTuple

from cpa.analysis.constraints.lanes import lanes_of
from cpa.analysis.constraints.synthetic import _initialized
from cpa.analysis.heap.allocators import find_allocators
from cpa.analysis.heap.model import HeapModel, Naming
from cpa.analysis.memory import places
from cpa.analysis.memory.layout import part_at
from cpa.analysis.memory.locations import Locations
from cpa.analysis.memory.steps import Step, Use
from cpa.ir.ops import (
    NONE,
    RETYPE,
    Addr,
    Alloc,
    BlockCopy,
    Call,
    Copy,
    Load,
    LongJump,
    Mix,
    Move,
    Offset,
    Phi,
    Rebase,
    Return,
    SetJump,
    Store,
)
from tests.analysis.reference_instances import Instances

INHERITED = -1
NOTHING = frozenset()


class Cell(NamedTuple):
    location: int
    size: int
    killable: bool


def solve(program, config):
    """The last `Round`, whose `registers` are the answer."""
    found = find_allocators(program, config)
    program = found.program
    memory = MemoryModel(program)
    instances = Instances(program, HeapModel(memory.locations, config, found))
    solution = Round(memory, instances)
    if config.paths:
        instances.use_paths(config.paths, solution.callees)
        solution = Round(memory, instances)
    if config.analysis == "flow":
        control = Control(solution)
        while control.learn_from(solution):
            solution = Round(memory, instances, control)
    return solution


class MemoryModel:
    """The shared definitions, applied to Python sets of locations."""

    def __init__(self, program):
        self.program = program
        self.locations = Locations(program, budget=False)
        self.owner, self.place = self.locations.object_of, self.locations.place_of
        self.overlap = functools.cache(self._overlap)
        self.moved = functools.cache(self._moved)

    def object(self, location):
        return self.locations.objects[self.owner(location)]

    def address(self, symbol, frame=None, owner=None):
        return frozenset({self.locations.at(self.locations.named(symbol, frame, owner), places.Place(0))})

    def reduced(self, pointer):
        """Anywhere in an object stands for its places."""
        return frozenset(at for at in pointer if at == self.owner(at) or self.owner(at) not in pointer)

    def _moved(self, pointer, *moves):
        for move, amount in moves:
            pointer = self.reduced({self._move(location, move, amount) for location in pointer} - {None})
        return pointer

    def _move(self, location, move, amount):
        moved = self.locations.after(self.locations.single(location), [Step(move, amount)])
        return next(iter(self.locations.members(moved)), None)

    def _overlap(self, cell, location, size):
        if self.owner(cell.location) != self.owner(location):
            return False
        first, second = self.place(cell.location), self.place(location)
        return first is None or second is None or places.overlap(first, cell.size, second, size)


class Round:
    """One least fixed point. Without `control`, memory is flow-insensitive."""

    def __init__(self, memory, instances, control=None):
        self.memory, self.instances, self.control = memory, instances, control
        self.reached = {instances.start: None}  # in order
        self.registers = defaultdict(frozenset)  # by (instance, register)
        self.results = defaultdict(frozenset)  # by instance
        self.callees = defaultdict(frozenset)  # by (instance, id of the call)
        self.pointers = {}  # by store: its pointer and size
        self.complete = set()  # the stores that leave no old byte behind
        self.stored = defaultdict(frozenset)  # by instance: the facts that it makes, wherever
        self.facts = defaultdict(dict)  # all of those, by object and cell
        self.states = {}  # by (instance, block), at its start; absent where control does not arrive
        self.entries = {}  # by instance, with nothing INHERITED; absent if it is never entered
        self.exits = {}  # absent for an instance that never returns
        self.jumps = {}  # what an instance made that may hold at a long jump
        self.entries[instances.start] = self._initial_facts()
        self._record(None, self.entries[instances.start])
        self.has_grown = True
        while self.has_grown:
            self.has_grown = False
            self.everything = NOTHING.union(*self.stored.values())
            racing = control.ever_concurrent if control else ()
            self.at_any_moment = NOTHING.union(*(self.stored[instance] for instance in racing))
            # A callee that this round does not reach holds no addresses, but control still passes through it.
            for instance in list(control.bound.reached if control else self.reached):
                self._sweep(instance)

    def _grow(self, table, key, more):
        if more is not None and (key not in table or not table[key] >= more):
            table[key] = table.get(key, NOTHING) | more
            self.has_grown = True

    def _assign(self, table, key, pointer):
        merged = table[key] if table[key] >= pointer else self.memory.reduced(table[key] | pointer)
        if merged != table[key]:
            table[key], self.has_grown = merged, True

    def _define(self, instance, register, pointer):
        if register != NONE and instance in self.reached:
            self._assign(self.registers, (instance, register), pointer)

    def _initial_facts(self):
        memory, facts = self.memory, set()
        for source in memory.program.objects.values():
            for initializer in source.initializers:
                location = _initialized(memory.locations, source, initializer.offset)
                killable = bool(self.control) and self.control.is_killable(location)
                cell = Cell(location, memory.program.pointer_size, killable)
                value = memory.moved(memory.address(initializer.symbol), *initializer.moves)
                facts |= {(cell, address) for address in value}
        return frozenset(facts)

    def _sweep(self, instance):
        if self.control:
            self._grow(self.states, (instance, 0), self.control.inherited(instance))
        for index, block in instance.blocks.items():
            state = self.states.get((instance, index))
            for op in block.ops:
                state = self._step(instance, op, state)
            for following in block.successors:
                self._grow(self.states, (instance, following), state)

    def _step(self, instance, op, state):
        """Propagates through one operation, and gives the state after it. None: control is not here."""
        if type(op) is Load:
            value = self._load(instance, state, self.registers[instance, op.address], op.size)
            self._define(instance, op.target, value)
        elif type(op) is Store:
            pointer, value = self.registers[instance, op.address], self.registers[instance, op.value]
            return self._store((instance, id(op)), state, pointer, op.size, value, not op.partial)
        elif type(op) is BlockCopy:
            return self._block_copy(instance, op, state)
        elif type(op) is Call:
            if instance in self.reached:
                self._bind(instance, op)
            return state if state is None else self._across_call(instance, op, state)
        elif type(op) is Return:
            self._assign(self.results, instance, self.registers[instance, op.value])
            self._grow(self.exits, instance, state)
        elif type(op) is LongJump:
            self._grow(self.jumps, instance, state and _made(state))
        elif type(op) is SetJump:
            if state is not None:
                return state | (
                    self.everything if self.control.may_jump else self.jumps.get(instance, NOTHING)
                )
        else:
            self._define(instance, op.target, self._value(instance, op))
        return state

    def _value(self, instance, op):
        memory, registers = self.memory, self.registers
        if type(op) is Addr:
            source = memory.program.objects.get(op.symbol)
            if op.symbol in self.instances.heap.own_locals(instance.symbol):
                return memory.address(op.symbol, instance.frame, instance.origin)
            is_own = instance.function.library and source is not None and source.kind == "local"
            return memory.address(op.symbol, instance if is_own else None)
        if type(op) is Copy:
            return registers[instance, op.source]
        if type(op) is Offset:
            amount = op.amount if op.amount_from == NONE else instance.constant(op.amount_from) or 1
            moves = [] if (op.move, amount) == (Move.VIEW, RETYPE) else [(op.move, amount)]
            return memory.moved(registers[instance, op.base], *moves)
        if type(op) is Rebase:
            base, origin = ({*map(memory.owner, registers[instance, each])} for each in (op.base, op.origin))
            return registers[instance, op.base] | (
                registers[instance, op.destination] if base & origin else NOTHING
            )
        if type(op) is Alloc:
            if instance.has_plain_format(op.if_percent_m):
                return NOTHING
            block = self.instances.heap.block(instance.naming or Naming(((instance.symbol, -1),)), False)
            return set(memory.locations.members(block))
        merged = NOTHING.union(*(registers[instance, source] for source in op.sources))
        assert type(op) in (Phi, Mix)
        return merged if type(op) is Phi else memory.moved(merged, (Move.ANYWHERE, 0))

    def _load(self, instance, state, pointer, size):
        cells = {cell for at in pointer for cell in self._cells_at(at, size)}
        written = {fact for cell in cells for fact in self.facts[self.memory.owner(cell.location)][cell]}
        if not self.control or (state is not None and instance in self.control.concurrent):
            return {address for _, address in written}
        if state is None or instance not in self.entries:
            return NOTHING
        held = written & state | written & self.at_any_moment | _kept(written & self.entries[instance], state)
        return {address for _, address in held}

    def _cells_at(self, location, size):
        cells = self.facts[self.memory.owner(location)] if size > 0 else ()
        return [cell for cell in cells if self.memory.overlap(cell, location, size)]

    def _record(self, instance, facts):
        for cell, address in facts - self.stored[instance]:
            self.facts[self.memory.owner(cell.location)].setdefault(cell, set()).add((cell, address))
        self._grow(self.stored, instance, facts)

    def _store(self, store, state, pointer, size, value, is_complete):
        self.pointers[store] = pointer, size
        if is_complete:
            self.complete.add(store)
        facts = {
            (Cell(location, size, bool(self.control) and self.control.is_split(store, location)), address)
            for location in pointer
            if size > 0 and not self.memory.object(location).read_only
            for address in value
        }
        self._record(store[0], facts)
        if state is None:
            return None
        killed = self.control.kills.get(store)
        return (frozenset(fact for fact in state if fact[0] not in killed) if killed else state) | facts

    def _block_copy(self, instance, op, state):
        if instance.has_plain_format(op.if_percent_n):
            return state
        size = op.size if op.size_from == NONE else instance.constant(op.size_from)
        size = None if size is None or size < 0 else size
        target, source = self.registers[instance, op.target], self.registers[instance, op.source]
        moved = self.memory.moved
        hints = (instance.pointee(register) for register in (op.target, op.source))
        shape = op.shape or instance.element or next((each for each in hints if each and each.size > 1), None)
        lanes = lanes_of(size, shape, self.memory.program.pointer_size)
        if size is None:
            source, target = (moved(each, (Use.RUN, 0)) for each in (source, target))
        values = [self._load(instance, state, moved(source, *lane.moves), lane.size) for lane in lanes]
        if size and not op.partial:
            state = self._store((instance, id(op)), state, target, size, NOTHING, True)
        for lane, value in zip(lanes, values, strict=True):
            store = (instance, id(op), lane)
            state = self._store(store, state, moved(target, *lane.moves), lane.size, value, False)
        return state

    def _bind(self, caller, call):
        if call.callee is not None:
            symbols = [self.memory.program.resolve(call.callee)]
        else:
            targets = map(self.memory.object, self.registers[caller, call.pointer])
            symbols = [target.symbol for target in targets if target.kind == "function"]
        receiver, steps = caller.method(call)
        for symbol in symbols:
            callee = self.instances.callee(caller, call, symbol)
            self._grow(self.callees, (caller, id(call)), {callee})
            self.reached[callee] = None
            parameters, rest = callee.function.parameters, callee.function.rest
            for position, argument in enumerate(call.arguments):
                value = self.registers[caller, argument.value]
                if position == receiver:
                    value = {at for at in value if self.memory.address(symbol) <= self._found_from(at, steps)}
                for formal in [*parameters, rest] if call.spread else parameters[position:][:1] or [rest]:
                    self._define(callee, formal, value)
            self._define(caller, call.target, self.results[callee])

    def _found_from(self, location, steps):
        """Where some loads and moves may lead, in the flow-insensitive memory."""
        flat = self.control.bound if self.control else self
        pointer = frozenset({location})
        for op in steps:
            if type(op) is Load:
                pointer = self.memory.reduced(flat._load(None, None, pointer, op.size))
            else:
                pointer = self.memory.moved(pointer, (op.move, op.amount))
        return pointer

    def _across_call(self, caller, call, state):
        callees = self.control.callees.get((caller, id(call)))
        if not callees or call.concurrent:
            return state
        for callee in callees:
            if caller in self.entries:
                self._grow(self.entries, callee, _resolved(state, self.entries[caller]))
            if callee in self.jumps:
                self._grow(self.jumps, caller, _made(state) | self.jumps[callee])
        after = [_resolved(self.exits[callee], state) for callee in callees if callee in self.exits]
        return NOTHING.union(*after) if after else None


def _made(state):
    return frozenset(fact for fact in state if fact[1] != INHERITED)


def _resolved(state, before):
    """`state`, with what it inherits taken from `before`."""
    return _made(state) | _kept(before, state)


def _kept(before, state):
    return {fact for fact in before if not fact[0].killable or (fact[0], INHERITED) in state}


class Control:
    """What a round takes from the rounds before it: the call graph and the strong updates."""

    def __init__(self, bound):
        """`bound` is the flow-insensitive solution, which settles for good what can be killed."""
        self.memory, self.bound = bound.memory, bound
        self.callees, self.kills = dict(bound.callees), {}
        self.ever_concurrent = self.concurrent = self._concurrent()
        frames = defaultdict(set)
        for (caller, _), callees in self.callees.items():
            frames[caller.frame] |= {callee.frame for callee in callees}
        self.recursive = {frame for frame in list(frames) if frame in _reachable(frames, frames[frame])}
        self.named_concurrently = {
            self.memory.owner(location)
            for instance in self.concurrent
            for op in instance.ops
            if type(op) is Addr
            for location in bound.registers[instance, op.target]
        }
        self.cells = {
            cell._replace(killable=True) for cell, _ in bound.everything if self.is_killable(cell.location)
        }

    def learn_from(self, solution):
        """Whether there is anything new. A store or a call whose pointer became empty keeps its effect."""
        before = dict(self.callees), dict(self.kills)
        self.callees |= solution.callees
        for store in solution.complete:
            pointer, size = solution.pointers[store]
            if len(pointer) == 1 and (cells := self._overwritten(*pointer, size)):
                self.kills[store] = cells
        self.concurrent = self._concurrent()
        self.may_jump = any(type(op) is LongJump for instance in self.concurrent for op in instance.ops)
        return solution is self.bound or before != (self.callees, self.kills)

    def inherited(self, instance):
        """The state at a function's entry. Its locals start empty."""
        return {
            (cell, INHERITED)
            for cell in self.cells
            if self.memory.object(cell.location).frame != instance.frame
        }

    def is_killable(self, location):
        made = self.memory.object(location)
        if self.memory.place(location) is None or made.kind == "heap":
            return False
        return made.frame not in self.recursive and self.memory.owner(location) not in self.named_concurrently

    def is_split(self, store, location):
        """Whether what this store leaves there can be killed. Not if it was once just anywhere."""
        return location in self.bound.pointers[store][0] and self.is_killable(location)

    def _overwritten(self, location, size):
        memory = self.memory
        place, shape = memory.place(location), memory.object(location).bounds.shape
        if not self.is_killable(location) or place.arrays or shape is None:
            return set()
        low, high = place.offset, place.offset + size
        if any(array.start < low or high < array.end for array in part_at(shape, low).arrays[:1]):
            return set()
        return {
            cell
            for cell in self.cells
            if memory.owner(cell.location) == memory.owner(location)
            and low <= memory.place(cell.location).offset
            and memory.place(cell.location).end(cell.size) <= high
        }

    def _concurrent(self):
        graph = defaultdict(set)
        for (caller, _), callees in self.callees.items():
            graph[caller] |= callees
        spawned = [
            callee
            for caller in _reachable(graph, [self.bound.instances.start])
            for op in caller.ops
            if type(op) is Call and op.concurrent
            for callee in self.callees.get((caller, id(op)), ())
        ]
        return _reachable(graph, spawned)


def _reachable(graph, roots):
    found, pending = set(), list(roots)
    while pending:
        node = pending.pop()
        if node not in found:
            found.add(node)
            pending += graph[node]
    return found
