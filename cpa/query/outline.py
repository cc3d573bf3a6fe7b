"""Finds the place of each source line among the operations of an analysed function.

SSA form has forgotten where statements start, and what a variable holds where nothing reads it. So the
function is lowered again, and its blocks are kept as they are before that. Lowering gives the same result
each time, which lets each of these operations be paired with the one that was analysed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from pycparser import c_ast

from cpa.analysis.interface import Layout, Spot
from cpa.errors import InputError
from cpa.frontend.lower.dispatch import DispatchingBuilder
from cpa.frontend.lower.functions import finish, lower_body
from cpa.frontend.types import typed
from cpa.frontend.types.typed import Routine, Statement, Variable
from cpa.ir.flow import reverse_postorder
from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Op, Phi, Position, Return, SetJump, Store
from cpa.ir.program import Block, Function
from cpa.query.scopes import CheckedUnit, Visible, token_of

_WITH_HEADER = (c_ast.If, c_ast.While, c_ast.For, c_ast.Switch)


@dataclass(eq=False)
class Mark:
    """The start of a statement or the end of a block. Of a statement with a body, it spans the header."""

    first_token: int
    last_token: int
    visible: Visible
    spots: list[Spot] = field(default_factory=list)
    comes_round: bool = False  # it only adds the other ways to arrive at its own line, as a loop has


class Outline:
    def __init__(self, unit: CheckedUnit, routine: Routine) -> None:
        self.unit = unit
        self.routine = routine
        self.symbol = unit.symbols.of(routine)
        self.function = function = replace(unit.symbols.unit.functions[self.symbol], register_names={})
        function.end_line = unit.checker.tree.end_line(routine.node)
        recorder = self._recorder = _Recorder(unit, routine, function)
        lower_body(recorder, routine, unit.symbols.position(routine.node))
        function.blocks[0].ops[:0] = recorder.prologue
        self.successors = [block.successors for block in function.blocks]
        self.predecessors: dict[int, list[int]] = {block: [] for block in reverse_postorder(self.successors)}
        """Of the blocks that control can reach."""
        for block in self.predecessors:
            for following in self.successors[block]:
                self.predecessors[following].append(block)
        self.marks = recorder.placed_marks(self.predecessors)
        self.converted = recorder.converted
        """The registers whose value may not be the address that the operations show, as after `(int)p`."""
        self.analysed: list[list[Op | None]] = []
        """For each operation of `function`, the analysed one, unless that was dropped."""

    @property
    def layout(self) -> Layout:
        return Layout(self.analysed, self.successors)

    def pair_with(self, original: Function) -> None:
        """Each operation gets a position object of its own, by which it is known again in SSA form."""
        blocks = self.function.blocks
        for block in blocks:
            block.ops = [op._replace(at=Position(*op.at)) for op in block.ops]
        copies = [Block(block.ops.copy(), block.successors.copy()) for block in blocks]
        again = replace(self.function, blocks=copies, register_names=self.function.register_names.copy())
        finish(again)
        ours = [op for block in again.blocks for op in block.ops]
        # The linker may have added operations, each of which defines or stores through a register of its own.
        theirs = [
            op
            for block in original.blocks
            for op in block.ops
            if (op.address if type(op) is Store else defined(op)) < again.register_count
        ]
        if [(op.at[1:], defined(op)) for op in ours] != [(op.at[1:], defined(op)) for op in theirs]:
            message = f"'{original.name}' has changed since it was analysed; analyse it again"
            raise InputError(message, original.unit)
        paired = {id(op.at): other for op, other in zip(ours, theirs, strict=True) if type(op) is not Phi}
        self.analysed = [[paired.get(id(op.at)) for op in block.ops] for block in blocks]

    def register_of(self, variable: Variable) -> int:
        return self._recorder.register_of(variable) if variable.function is self.routine else NONE

    def marks_at(self, files: set[str], line: int) -> list[Mark]:
        """Those that "just before this line" means, the innermost scope last. None if it is past the end."""
        places = [
            (self.unit.position(m.first_token), self.unit.position(m.last_token), m) for m in self.marks
        ]
        spans = [(first.line, last.line, mark) for first, last, mark in places if first.file in files]
        starting = [mark for first, _, mark in spans if first == line]
        # In `} else if (p) {` the question is about the test.
        starting = [mark for mark in starting if self.unit.token(mark.first_token) != "}"] or starting
        around = [mark for first, last, mark in spans if first < line <= last]
        if around and not (starting and starting[0].first_token <= around[-1].last_token):
            starting = around[-1:]
        if starting:
            return [mark for mark in self.marks if mark.first_token == starting[0].first_token]
        # After #line directives, the next line of a file need not be the next in the function.
        later = sorted((span for span in spans if span[0] > line), key=lambda span: span[0])
        return [mark for _, _, mark in later if not mark.comes_round][:1]

    def values_of(self, register: int, spots: Iterable[Spot]) -> list[int]:
        """The analysed registers whose values a variable's `register` may have at the spots."""
        blocks = self.function.blocks
        found: set[int] = set()
        seen: set[int] = set()
        pending = list(spots)
        while pending:
            block, end = pending.pop()
            for index in range(end - 1, -1, -1):
                op = blocks[block].ops[index]
                if defined(op) == register:
                    found.add(self._target(block, index))
                    break
                if type(op) is SetJump:  # a long jump may come from any later point
                    for later in reverse_postorder(self.successors, [block]):
                        ops = enumerate(blocks[later].ops)
                        found.update(self._target(later, n) for n, each in ops if defined(each) == register)
            else:
                if not block and register in self.function.parameters:
                    found.add(register)
                fresh = set(self.predecessors[block]) - seen
                seen |= fresh
                pending += [(before, len(blocks[before].ops)) for before in fresh]
        return sorted(found - {NONE})

    def _target(self, block: int, index: int) -> int:
        op = self.analysed[block][index]
        return NONE if op is None else defined(op)


class ConversionNoter(DispatchingBuilder):
    """Notes the registers that go through a conversion which the operations do not show."""

    def __init__(self, unit: CheckedUnit, routine: Routine, function: Function) -> None:
        super().__init__(unit.symbols, routine, function)
        self.converted: set[int] = set()

    def value(self, expr: typed.Expr, wanted: bool = True) -> int:
        register = super().value(expr, wanted)
        if type(expr) is typed.Builtin or (
            type(expr) is typed.Cast and type(expr.type) is not type(expr.operand.type)
        ):
            self.converted.add(register)
        return register


class _Recorder(ConversionNoter):
    """Lowers as usual, and notes which operation each mark follows."""

    def __init__(self, unit: CheckedUnit, routine: Routine, function: Function) -> None:
        super().__init__(unit, routine, function)
        self._unit = unit
        self._waiting: dict[Statement, list[Mark]] = defaultdict(list)  # until that is lowered
        self._placed: list[tuple[Mark, int, Op | None]] = []
        assert routine.body is not None
        self._body = routine.body
        entry = Mark(token_of(routine.node), token_of(routine.body.node), unit.visible_at_entry(routine))
        self._waiting[routine.body].append(entry)
        self._exits = replace(self._end_of(routine.body, entry.visible), spots=[], comes_round=True)

    def placed_marks(self, reachable: Collection[int]) -> list[Mark]:
        """All marks in source order, each with those of its spots that are in the blocks `reachable`."""
        after: dict[int, Spot] = {}
        for block in reachable:
            for index, op in enumerate(self.blocks[block].ops):
                after[id(op)] = (block, index + 1)
                if type(op) is Return:
                    self._exits.spots.append((block, index))
        for mark, block, previous in self._placed:
            if previous is None and block in reachable:
                mark.spots.append((block, 0))
            elif id(previous) in after:
                mark.spots.append(after[id(previous)])
        marks = [*(mark for mark, _, _ in self._placed), self._exits]
        return sorted(marks, key=lambda mark: (mark.first_token, mark.comes_round))

    def value(self, expr: typed.Expr, wanted: bool = True) -> int:
        self._place(expr)
        return super().value(expr, wanted)

    def statement(self, statement: Statement) -> None:
        unit = self._unit
        node: Any = statement.node
        if statement in unit.starts:
            self._waiting[statement].append(self._start_of(node))
        self._place(statement)
        if type(statement) is typed.Loop:
            self._expect_loop(statement)
        elif type(statement) is typed.If:
            for condition, _ in statement.arms[1:]:
                node = node.iffalse
                self._waiting[_first_evaluated(condition)].append(self._start_of(node))
        elif type(statement) is typed.Block and (statement is self._body or unit.has_braces(statement)):
            end = typed.Block(c_ast.EmptyStatement(), [])
            outer = unit.visible_before(node) or self._exits.visible
            self._waiting[end].append(self._end_of(statement, outer))
            statement = typed.Block(node, [*statement.items, end])
        super().statement(statement)

    def _place(self, statement: Statement) -> None:
        for mark in self._waiting.pop(statement, ()):
            ops = self.blocks[self.current].ops
            self._placed.append((mark, self.current, ops[-1] if ops else None))

    def _start_of(self, node: c_ast.Node) -> Mark:
        unit, first = self._unit, token_of(node)
        if isinstance(node, _WITH_HEADER):
            last = unit.closing(first + 1)
        elif isinstance(node, c_ast.Compound | c_ast.DoWhile | c_ast.FuncDef | c_ast.Pragma):
            last = first
        else:
            last = unit.ending(first, (";", ",") if isinstance(node, c_ast.Decl) else (";",))
        return Mark(first, last, unit.visible_before(node))

    def _end_of(self, block: typed.Block, outer: Visible) -> Mark:
        brace = self._unit.closing(token_of(block.node))
        return Mark(brace, brace, self._unit.visible_at_end(block.node) or outer)

    def _expect_loop(self, loop: typed.Loop) -> None:
        unit, node = self._unit, loop.node
        assert isinstance(node, c_ast.While | c_ast.For | c_ast.DoWhile)
        head = replace(self._start_of(node), visible=unit.visible_before(node.stmt), comes_round=True)
        test = None if loop.condition is None else _first_evaluated(loop.condition)
        self._waiting[test if test and loop.tests_first else loop.body].append(head)
        if test and not loop.tests_first:
            keyword = token_of(node.cond)
            while unit.token(keyword) != "while":
                keyword -= 1
            self._waiting[test].append(Mark(keyword, unit.closing(keyword + 1), head.visible))


def _first_evaluated(condition: typed.Expr) -> typed.Expr:
    while True:
        if type(condition) is typed.Logical:
            condition = condition.left
        elif type(condition) is typed.Unary and condition.op == "!":
            condition = condition.operand
        else:
            return condition
