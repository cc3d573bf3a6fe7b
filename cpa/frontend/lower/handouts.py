"""Notes the facts of `cpa.ir.handouts` about a function that may be an allocator."""

from __future__ import annotations

from collections import defaultdict

from cpa.frontend.lower import places
from cpa.frontend.lower.builder import Builder
from cpa.frontend.lower.integer_flow import IntegerWalk
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import Integer, Pointer, Void, is_character
from cpa.frontend.types.typed import Expr, Routine, Statement, without_casts
from cpa.ir.handouts import Count, Handout
from cpa.ir.integers import IntegerFlow, Terms
from cpa.ir.ops import NONE, Copy, Position


def handout_of(routine: Routine) -> Handout | None:
    result = routine.type.result
    if type(result) is not Pointer:
        return None
    if "malloc" in routine.attributes or "alloc_size" in routine.attributes:
        return Handout(True)
    if type(result.to) is not Void and not is_character(result.to):
        return None
    return Handout(any(type(parameter.type) is Integer for parameter in routine.parameters))


def with_null_arm(builder: Builder, condition: Expr, yes: int, no: int) -> tuple[int, int]:
    """The blocks for a branch to go to. Where it finds a pointer variable null, that carries no address.

    So `if (block) block += header; return block;` returns only the moved pointer.
    """
    is_null_if_true = False
    if type(condition) is typed.Binary and condition.op in ("==", "!="):
        sides = [side for side in (condition.left, condition.right) if side.value != 0]
        is_null_if_true = condition.op == "=="
        condition = sides[0] if len(sides) == 1 else condition
    while type(condition) is typed.Cast and type(condition.type) is Pointer:
        condition = condition.operand
    tested = condition.target if type(condition) is typed.Assign else condition
    register = places.register_of(builder, tested) if type(tested.type) is Pointer else NONE
    if register == NONE:
        return yes, no
    arm = builder.new_block()
    builder.blocks[arm].ops.append(Copy(register, NONE, builder.position(tested.node)))
    builder.blocks[arm].successors.append(yes if is_null_if_true else no)
    return (arm, no) if is_null_if_true else (yes, arm)


def note_counts(builder: Builder, routine: Routine) -> None:
    if builder.function.handout is not None:
        walk = _CountWalk(builder)
        walk.function(routine)
        builder.function.handout.counts = walk.counts()


class _CountWalk(IntegerWalk):
    """Follows sums within one function. A call, as of a rounding function, is the sum of its arguments."""

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._flow = IntegerFlow()
        self._writes: list[tuple[str, typed.Assign | typed.Update, Terms]] = []

    def visit(self, node: Statement | None) -> Terms:
        if type(node) is typed.Call:
            return self._any(node.arguments)
        terms = super().visit(node)
        if type(node) is typed.Assign or type(node) is typed.Update:
            place = self._place(node.target)
            if place and not self._is_local(place):
                self._writes.append((place, node, terms))
        return terms

    def _subtract(self, expr: Expr, left: Terms, right: Terms) -> Terms:
        return ()

    def _is_local(self, node: str) -> bool:
        return node.startswith(f"{self._symbol}#")

    def counts(self) -> list[Count]:
        advances: dict[str, list[tuple[Position, str]]] = defaultdict(list)
        for place, write, terms in self._writes:
            if type(write) is typed.Assign:
                summed = self._summands(terms)
                is_sum = len(summed) > 1 or type(without_casts(write.source)) is typed.Binary
                is_advance = is_sum and place in summed
            else:
                is_advance = type(write) is typed.Update and write.op in ("+", "-")
            if is_advance:
                target = write.target.node
                advances[place].append((self._symbols.position(target), places.spelling(target)))
        return [
            Count(each.result, tuple(advances[place]))
            for each in self._flow.sums
            for place in sorted(self._summands(each.integer) & advances.keys())
        ]

    def _summands(self, terms: Terms) -> set[str]:
        """The parameters and the places in memory that some terms add up."""
        seen = {term.node for term in terms}
        while fresh := {
            term.node
            for node, term in self._flow.assignments
            if node in seen and self._is_local(node) and term.node not in seen
        }:
            seen |= fresh
        return {node for node in seen if not self._is_local(node)}
