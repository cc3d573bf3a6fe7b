"""Finds the functions that may be allocators although the inference cannot show it, for the user to judge."""

from __future__ import annotations

from cpa.analysis.heap.allocators import Allocators
from cpa.analysis.heap.index import Index
from cpa.analysis.heap.values import Body
from cpa.ir.ops import Call, Load, Store
from cpa.ir.program import Program
from cpa.ir.shape import Shape


def suspects(program: Program, found: Allocators) -> set[str]:
    """Each returns untyped memory, is told the sizes of several types, and keeps some state."""
    doubted = {symbol for symbol, refusal in found.refusals.items() if refusal.is_doubt}
    settled = (found.wrappers | found.named | found.refusals.keys() | found.excluded) - doubted
    index = Index(program)
    return {
        symbol
        for symbol, body in index.bodies.items()
        if body.function.handout is not None
        and symbol not in settled
        and _is_asked_for_several_types(index, symbol)
        and (symbol in doubted or _may_hand_out(index, body))
    }


def _is_asked_for_several_types(index: Index, symbol: str) -> bool:
    shapes = (_requested_type(call) for _, call in index.calls.get(symbol, ()))
    return len({shape.key for shape in shapes if shape is not None}) > 1


def _requested_type(call: Call) -> Shape | None:
    """The type whose size a call passes, if it takes a pointer back."""
    shape = call.result_shape
    if shape is None or call.element is not None:
        return shape and call.element
    return shape if any(argument.constant == shape.size for argument in call.arguments) else None


def _may_hand_out(index: Index, body: Body) -> bool:
    """False for an accessor, which returns a pointer as it finds it, and for an operation on a container,
    whose elements are reached from the same place in other files."""
    roots = [root for op in body.returns for root in body.roots(op.value)]
    stores = [op for op in body.ops if type(op) is Store]
    for root in roots:
        for place in body.places(root.op.address) if type(root.op) is Load else ():
            readers = {reader.function.unit for reader, _ in index.loads.get(place, ())}
            if root.distance == 0 or len(readers) > 1:
                return False
    return bool(stores) and any(root.op is not None and type(root.op) is not Call for root in roots)
