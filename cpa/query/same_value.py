"""Proves that two expressions are equal whenever control reaches a line.

A points-to set cannot show that: it leaves out null, and one region may be many places. So the proof goes
backwards along every path, and rewrites both expressions by each assignment that it passes, until they read
the same. It follows calls and returns. It gives up at whatever it cannot be sure of: a store that may hit a
loaded place, a constant, a library function's result, a long jump, or too much work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cpa.analysis.interface import Accesses
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, BlockCopy, Call, Copy, Load, Move, Offset, Op, Return, SetJump, Store
from cpa.query.expression import Lowered
from cpa.query.outline import Outline
from cpa.query.sources import Sources
from cpa.report.model import Region, Report
from cpa.report.sets import overlap

_MOST_STATES = 5_000
_MOST_FUNCTIONS = 12  # each may take a unit to be parsed
_MOST_LOADS_NESTED = 6
_DEEPEST_CALL = 4
_EXACT_MOVES = {Move.FIELD: 1, Move.STEP: 1, Move.BYTES: 1, Move.ARRAY: 0, Move.TAIL: 0, Move.VIEW: 0}


@dataclass(frozen=True)
class _Term:
    """A value `offset` bytes past a register, an object, or what is loaded from another term."""

    base: int | str | _Term
    depth: int = -1  # of the call whose register or local it is
    offset: int = 0
    touches: tuple[Region, ...] = field(default=(), compare=False)  # what the load may read

    def parts(self) -> list[_Term]:
        return [self, *self.base.parts()] if isinstance(self.base, _Term) else [self]

    def moved(self, amount: int) -> _Term:
        return replace(self, offset=self.offset + amount)


_Goals = frozenset[tuple[_Term, _Term]]
"""Pairs that are still to be shown equal."""


class _Place(NamedTuple):
    outline: Outline
    block: int
    end: int  # how many operations come before


_State = tuple[tuple[_Place, ...], _Goals]
"""The calls that the proof has gone into and then where it stands, and what must hold there."""


class _UncertainError(Exception):
    pass


class SameValue:
    def __init__(self, accesses: Accesses, sources: Sources, report: Report) -> None:
        self._accesses = accesses
        self._sources = sources
        self._report = report
        self._program = sources.program
        self._at_any_moment = self._regions_in([report.asynchronous[0]])
        self._visited: set[str] = set()

    def holds(self, first: Lowered, second: Lowered) -> bool:
        point = first.point
        try:
            terms = [self._term_of(first), self._term_of(second)]
        except _UncertainError:
            return first.text.split() == second.text.split() and self._is_steady(first)
        goals = frozenset([(terms[0], terms[1])] if terms[0] != terms[1] else [])
        pending: list[_State] = [((_Place(point.outline, *spot),), goals) for spot in point.spots]
        seen: set[_State] = set()
        self._visited = set()
        try:
            while pending and len(seen) < _MOST_STATES:
                state = pending.pop()
                # Round a loop, what held the time before holds again.
                if state[1] and state not in seen:
                    seen.add(state)
                    pending += self._before(*state)
        except _UncertainError:
            return False
        return not pending

    def _is_steady(self, lowered: Lowered) -> bool:
        """Whether an expression gives the same value twice in a row."""
        try:
            for op in (op for block in lowered.probe.function.blocks for op in block.ops):
                if type(op) is Addr:
                    self._address(op.symbol, 0)
                elif type(op) is Load:
                    self._check_load(op, self._accesses.of_probe(lowered.probe, op))
                elif type(op) is Store or type(op) is BlockCopy:
                    return False
        except _UncertainError:
            return False
        return True

    def _term_of(self, lowered: Lowered) -> _Term:
        function = lowered.probe.function
        _require(len(function.blocks) == 1 and lowered.converted <= {NONE})
        terms = {
            parameter: self._register(lowered.point.outline, register, 0)
            for parameter, register in zip(function.parameters, lowered.registers, strict=True)
        }

        def operand(register: int) -> _Term:
            _require(register in terms)
            return terms[register]

        for op in function.blocks[0].ops:
            if type(op) is Return:
                return operand(op.value)
            if defined(op) != NONE:
                touches = self._accesses.of_probe(lowered.probe, op) if type(op) is Load else ()
                terms[defined(op)] = self._computed(op, operand, 0, touches)
        raise _UncertainError

    def _computed(
        self, op: Op, operand: Callable[[int], _Term], depth: int, touches: tuple[Region, ...]
    ) -> _Term:
        if type(op) is Addr:
            return self._address(op.symbol, depth)
        if type(op) is Copy:
            return operand(op.source)
        if type(op) is Offset and op.move in _EXACT_MOVES:
            return operand(op.base).moved(op.amount * _EXACT_MOVES[op.move])
        if type(op) is Load and op.size == self._program.pointer_size:
            self._check_load(op, touches)
            return _Term(operand(op.address), touches=touches)
        raise _UncertainError

    def _check_load(self, op: Load, touches: tuple[Region, ...]) -> None:
        _require(op.access is not None and not op.access.volatile and not _meet(touches, self._at_any_moment))

    def _address(self, symbol: str, depth: int) -> _Term:
        """Two string literals may be two objects, and so may what stands for memory outside."""
        source = self._program.objects.get(symbol := self._program.resolve(symbol))
        _require(source is None or source.kind in ("global", "local") or not symbol.startswith("__cpa"))
        _require(source is None or source.kind != "string")
        return _Term(symbol, depth if source is not None and source.kind == "local" else -1)

    def _register(self, outline: Outline, register: int, depth: int) -> _Term:
        _require(register != NONE and register not in outline.converted)
        return _Term(register, depth)

    def _before(self, stack: tuple[_Place, ...], goals: _Goals) -> Iterator[_State]:
        """Goes back to the start of a block, or into a call."""
        calls, (outline, block, end), depth = stack[:-1], stack[-1], len(stack) - 1
        ops = outline.function.blocks[block].ops
        for index in range(end - 1, -1, -1):
            op, analysed = ops[index], outline.analysed[block][index]
            parts = [part for goal in goals for term in goal for part in term.parts()]
            is_assigned = any(part.base == defined(op) and part.depth == depth for part in parts)
            read = [region for part in parts for region in part.touches]
            _require(type(op) is not SetJump)
            if type(op) is Call:
                if is_assigned or (read and (op.implicit or _meet(read, self._mod_of(analysed)))):
                    yield from self._into(op, (*calls, _Place(outline, block, index)), goals)
                    return
            elif type(op) is Store or type(op) is BlockCopy:
                written = self._accesses.of_operation(outline.symbol, analysed, True) if read else ()
                if _meet(read, written):
                    goals = self._before_store(_Place(outline, block, index), depth, written, goals)
            elif is_assigned:
                touches = (
                    self._accesses.of_operation(outline.symbol, analysed, False) if type(op) is Load else ()
                )
                value = self._computed(op, lambda each: self._register(outline, each, depth), depth, touches)
                goals = _assigned(goals, depth, {defined(op): value})
            if not goals:
                return
        for earlier in outline.predecessors[block]:
            yield (*calls, _Place(outline, earlier, len(outline.function.blocks[earlier].ops))), goals
        if not block and calls:
            yield calls, self._passed(outline, depth, calls[-1], depth - 1, goals)
        elif not block:
            yield from self._to_callers(outline, goals)

    def _before_store(self, place: _Place, depth: int, written: tuple[Region, ...], goals: _Goals) -> _Goals:
        """A load that the store may hit gives what it stores, provided that the addresses are equal too."""
        outline, word = place.outline, self._program.pointer_size
        op = outline.function.blocks[place.block].ops[place.end]
        assert type(op) is Store or type(op) is BlockCopy
        access, target = (op.access, op.address) if isinstance(op, Store) else (op.written, op.target)
        # An initializer writes every element of an array at the offset of the first.
        _require(bool(access and access.through_pointer) or not any(each.folds for each in written))
        _require(not op.partial)
        more = set()

        def rewrite(term: _Term) -> _Term:
            if not isinstance(term.base, _Term) or not _meet(term.touches, written):
                return term
            inside = 0 if type(op) is Store else term.base.offset  # a guess, which the new goal tests
            _require(0 <= inside <= (op.size or 0) - word)
            more.add((term.base, self._register(outline, target, depth).moved(inside)))
            if isinstance(op, Store):
                _require(op.size == word)
                return self._register(outline, op.value, depth).moved(term.offset)
            return self._copied(place, op, depth, inside).moved(term.offset)

        return _rewritten(goals, rewrite) | {goal for goal in more if goal[0] != goal[1]}

    def _copied(self, place: _Place, op: BlockCopy, depth: int, offset: int) -> _Term:
        """One word of the source of a struct copy."""
        outline = place.outline
        touches = self._accesses.of_operation(
            outline.symbol, outline.analysed[place.block][place.end], False, offset
        )
        _require(bool(touches) and not (op.read and op.read.volatile))
        _require(not _meet(touches, self._at_any_moment))
        return _Term(self._register(outline, op.source, depth).moved(offset), touches=touches)

    def _into(self, op: Call, stack: tuple[_Place, ...], goals: _Goals) -> Iterator[_State]:
        _require(op.callee is not None and not op.implicit and len(stack) <= _DEEPEST_CALL)
        callee, depth = self._outline(self._program.resolve(op.callee or "")), len(stack)
        is_used = any(
            p.base == op.target and p.depth == depth - 1 for g in goals for t in g for p in t.parts()
        )
        for block in callee.predecessors:
            for index, end in enumerate(callee.function.blocks[block].ops):
                if type(end) is Return:
                    result = {op.target: self._register(callee, end.value, depth)} if is_used else {}
                    yield (*stack, _Place(callee, block, index)), _assigned(goals, depth - 1, result)

    def _passed(self, callee: Outline, depth: int, call: _Place, outer: int, goals: _Goals) -> _Goals:
        """The goals at a function's entry, in the terms of a caller. Its locals hold nothing yet."""
        op = call.outline.function.blocks[call.block].ops[call.end]
        assert type(op) is Call
        arguments = dict(zip(callee.function.parameters, op.arguments, strict=False))

        def rewrite(term: _Term) -> _Term:
            if term.depth != depth:
                return term
            if not isinstance(term.base, int) or term.base not in arguments:
                raise _UncertainError
            return self._register(call.outline, arguments[term.base].value, outer).moved(term.offset)

        return _rewritten(goals, rewrite)

    def _to_callers(self, outline: Outline, goals: _Goals) -> Iterator[_State]:
        for caller, op, written in self._accesses.callers(outline.symbol):
            if caller == self._program.start:
                read = (
                    region for goal in goals for term in goal for p in term.parts() for region in p.touches
                )
                _require(written is not None and not _meet(read, written))
                _require(not _rewritten(goals, self._initial))
                continue
            host = self._outline(caller)
            for block in host.predecessors:
                for index, analysed in enumerate(host.analysed[block]):
                    if analysed is op:
                        _require(not op.implicit)
                        call = _Place(host, block, index)
                        yield (call,), self._passed(outline, 0, call, 0, goals)

    def _initial(self, term: _Term) -> _Term:
        if not isinstance(term.base, _Term):
            _require(term.depth < 0)
            return term
        source = self._program.objects.get(term.base.base) if isinstance(term.base.base, str) else None
        if source is None or source.kind != "global" or self._accesses.is_in_array(source, term.base.offset):
            raise _UncertainError
        found = [each for each in source.initializers if each.offset == term.base.offset]
        _require(len(found) == 1 and all(move in _EXACT_MOVES for move, _ in found[0].moves))
        moved = sum(amount * _EXACT_MOVES[move] for move, amount in found[0].moves)
        return self._address(found[0].symbol, 0).moved(moved + term.offset)

    def _outline(self, symbol: str) -> Outline:
        function = self._program.functions.get(symbol)
        self._visited.add(symbol)
        _require(function is not None and bool(function.blocks) and not function.library)
        _require(len(self._visited) <= _MOST_FUNCTIONS)
        if outline := self._sources.outline(symbol):
            return outline
        raise _UncertainError

    def _mod_of(self, op: Op | None) -> list[Region]:
        assert op is not None
        return self._regions_in({call.mod for call in self._report.calls if call[:3] == op.at})

    def _regions_in(self, sets: Iterable[int]) -> list[Region]:
        return [self._report.regions[member] for index in sets for member in self._report.sets[index]]


def _require(condition: bool) -> None:
    if not condition:
        raise _UncertainError


def _meet(first: Iterable[Region], second: Iterable[Region]) -> bool:
    by_object: dict[str, list[Region]] = {}
    for region in first:
        by_object.setdefault(region.object, []).append(region)
    return any(overlap(region, other) for region in second for other in by_object.get(region.object, ()))


def _assigned(goals: _Goals, depth: int, values: dict[int, _Term]) -> _Goals:
    def rewrite(term: _Term) -> _Term:
        is_assigned = isinstance(term.base, int) and term.depth == depth and term.base in values
        return values[term.base].moved(term.offset) if is_assigned else term  # type: ignore[index]

    return _rewritten(goals, rewrite)


def _rewritten(goals: _Goals, rewrite: Callable[[_Term], _Term]) -> _Goals:
    """Rewrites the innermost terms first, and drops the goals that this settles."""

    def whole(term: _Term) -> _Term:
        result = rewrite(replace(term, base=whole(term.base)) if isinstance(term.base, _Term) else term)
        _require(len(result.parts()) <= _MOST_LOADS_NESTED + 1)
        return result

    pairs = [(whole(first), whole(second)) for first, second in goals]
    return frozenset(pair for pair in pairs if pair[0] != pair[1])
