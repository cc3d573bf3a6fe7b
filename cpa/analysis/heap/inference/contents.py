"""What a block holds when an allocator hands it over, and whether its clients rely on more than that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf, prod
from typing import NamedTuple

from cpa.analysis.heap.index import Index
from cpa.analysis.heap.inference.uses import Touch, Use, touches
from cpa.analysis.heap.values import Body, Distance, Root, moves_pointer, plus
from cpa.analysis.heap.wrappers import WrapperSearch
from cpa.ir.ops import Call, Load, Op, Store

_DEEPEST_CALL = 4
_WRITES = (Use.WRITE, Use.CLEAR, Use.LOSE)


class Write(NamedTuple):
    offset: Distance  # from the result; negative in a header
    op: Op
    body: Body
    use: Use

    @property
    def is_in_header(self) -> bool:
        return self.offset is not None and self.offset < 0

    @property
    def may_store_address(self) -> bool:
        if type(self.op) is Store:
            return moves_pointer(self.op) and bool(self.body.roots(self.op.value))
        return self.use is not Use.CLEAR


class Contents:
    def __init__(self, index: Index, search: WrapperSearch) -> None:
        self._index = index
        self._search = search
        self._of_result: dict[str, list[Write]] = {}

    def written(self, body: Body, root: Root) -> list[Write]:
        """All that is written in a block from its allocation, at `root`, to the end of the function."""
        shift = None if root.distance is None else -root.distance
        writes = list(self.written_through(body, root.register, shift))
        for symbol in self._index.callees(body, root.op) if type(root.op) is Call else ():
            writes += [each._replace(offset=plus(each.offset, shift)) for each in self.of_result(symbol)]
        return writes

    def of_result(self, symbol: str) -> list[Write]:
        if symbol not in self._of_result:
            self._of_result[symbol] = []
            body, summary = self._index.bodies.get(symbol), self._search.summaries.get(symbol)
            if body is not None and summary is not None:
                values = [op.value for op in body.returns]
                roots = [root for value in values for root in body.roots(value) if root.op is not None]
                writes = [each for root in roots for each in self.written(body, root)]
                if not any(type(root.op) is Call for root in roots):  # it came through a parameter
                    makers = sorted(summary.result.makers | summary.filling.makers)
                    writes += [each for maker in makers for each in self.of_result(maker)]
                self._of_result[symbol] = writes
        return self._of_result[symbol]

    def written_through(self, body: Body, register: int, shift: Distance) -> Iterator[Write]:
        """Also by the functions that the pointer is passed to."""
        shifts = {(body, register): shift}
        pending = [(body, register)]
        while pending:
            body, register = value = pending.pop()
            for touch in touches(self._index, body, register):
                offset = plus(touch.offset, shifts[value])
                if touch.parameter is None:
                    yield from [Write(offset, touch.op, body, touch.use)] if touch.use in _WRITES else ()
                elif shifts.get(touch.parameter, ()) not in (offset, None):
                    shifts[touch.parameter] = None if touch.parameter in shifts else offset
                    pending.append(touch.parameter)

    def early_read(self, function: Body, written: Iterable[Distance], depth: int = 0) -> Body | None:
        """A client that reads a part of the result that nothing has written since the block was cut."""
        written, symbol = set(written), function.function.symbol
        results = (root for op in function.returns for root in function.roots(op.value))
        may_resize = (
            any(root.op is None for root in results) or self._search.summaries[symbol].result.parameters
        )
        if None in written or may_resize or depth > _DEEPEST_CALL:
            return None
        for body, call in self._index.calls.get(symbol, ()):
            own = body.derived([call.target], body.phis)  # after a merge, the pointer may be another
            found = touches(self._index, body, call.target)
            changes = [touch for touch in found if self._may_write(touch)]
            for touch in found:
                if touch.use is Use.READ and touch.register in own:
                    if _is_unwritten(touch, written | _written_before(body, touch, changes)):
                        return body
                elif touch.use is Use.RETURN and touch.offset == 0 and body.function.handout is not None:
                    known = written | _written_before(body, touch, changes)
                    if reader := self.early_read(body, known, depth + 1):
                        return reader
        return None

    def overrun(self, function: Body, depth: int = 0) -> Body | None:
        """A client that asks for a constant size, and accesses what lies beyond that."""
        parameters = function.function.parameters
        sizes = [position for position, register in enumerate(parameters) if register not in function.structs]
        for body, call in self._index.calls.get(function.function.symbol, ()):
            asked = [call.arguments[n].constant for n in sizes if n < len(call.arguments)]
            is_constant = None not in asked and call.result_shape and call.result_shape.size in asked
            size = prod(each or 1 for each in asked) if is_constant else inf
            own = body.derived([call.target], body.phis)
            for touch in touches(self._index, body, call.target):
                if (
                    touch.use in (Use.READ, Use.WRITE)
                    and touch.register in own
                    and (touch.offset or 0) >= size
                ):
                    return body
                is_wrapper = touch.use is Use.RETURN and body.function.handout and depth < _DEEPEST_CALL
                if is_wrapper and (client := self.overrun(body, depth + 1)):
                    return client
        return None

    def _may_write(self, touch: Touch) -> bool:
        if touch.parameter is None:
            return touch.use not in (Use.READ, Use.RETURN, Use.RELEASE)
        return any(each.use is not Use.READ for each in touches(self._index, *touch.parameter))


def _written_before(body: Body, touch: Touch, changes: list[Touch]) -> set[Distance]:
    written: set[Distance] = set()
    for change in changes:
        op = change.op
        if body.ranks[id(op)] < body.ranks[id(touch.op)] or id(touch.op) in body.reached(op, ()):
            if change.use is not Use.WRITE or type(op) is not Store or change.offset is None:
                return {None}
            written.update(range(change.offset, change.offset + op.size))
    return written


def _is_unwritten(read: Touch, written: set[Distance]) -> bool:
    if None in written:
        return False
    if type(read.op) is Load and read.offset is not None:
        return read.offset >= 0 and read.offset not in written
    return not any(offset is not None and offset >= 0 for offset in written)


def offsets_of(writes: Iterable[Write]) -> Iterator[Distance]:
    """The bytes that some writes cover. None stands for all."""
    for write in writes:
        if type(write.op) is Store and write.offset is not None:
            yield from range(write.offset, write.offset + write.op.size)
        elif not write.is_in_header:
            yield None
