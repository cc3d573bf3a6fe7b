"""Lowers statements to blocks and edges: one function for each kind, found through LOWER."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

from cpa.errors import InputError
from cpa.frontend.lower import places
from cpa.frontend.lower.assembly import assembly
from cpa.frontend.lower.builder import Builder
from cpa.frontend.lower.expressions import branch
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import Integer, Record, Void
from cpa.frontend.types.operators import promoted
from cpa.ir.ops import NONE, Call, Position, Return, SetJump
from cpa.ir.program import Function, Linkage

_UNWIND = "__cpa_unwind"  # in libmodels/threads.c


def _block(builder: Builder, block: typed.Block) -> None:
    depth = len(builder.cleanups)
    for item in block.items:
        builder.statement(item)
    builder.close_scope(depth)


def _declare(builder: Builder, declare: typed.Declare) -> None:
    variable = declare.variable
    if variable.storage != "automatic":
        builder.symbols.of(variable)
    elif variable.initializer is not None:
        builder.initialize(variable)
    if variable.cleanup is not None:
        builder.cleanups += (variable.cleanup,)
        if "__EXCEPTIONS" in builder.symbols.source.macros:
            _landing_pad(builder, variable.cleanup, builder.position(declare.node))


def _landing_pad(builder: Builder, cleanup: typed.Expr, at: Position) -> None:
    """Under -fexceptions a cleanup also runs when the stack unwinds, which is a long jump to here."""
    pad, onward = builder.new_block(), builder.new_block()
    builder.link(pad, onward)
    builder.start(pad)
    builder.emit(SetJump(at))
    builder.value(cleanup, False)
    builder.symbols.unit.functions.setdefault(
        _UNWIND, Function(_UNWIND, _UNWIND, None, linkage=Linkage.DECLARED)
    )
    builder.emit(Call(NONE, _UNWIND, NONE, (), at, implicit=True))
    builder.start(onward)


def _if(builder: Builder, statement: typed.If) -> None:
    after = builder.new_block()
    for condition, body in statement.arms:
        yes, no = builder.new_block(), builder.new_block()
        branch(builder, condition, yes, no)
        builder.start(yes)
        builder.statement(body)
        builder.link(after)
        builder.start(no)
    if statement.otherwise is not None:
        builder.statement(statement.otherwise)
    builder.fall_into(after)


def _loop(builder: Builder, loop: typed.Loop) -> None:
    test, body, step, after = (builder.new_block() for _ in range(4))
    builder.link(test if loop.tests_first else body)
    builder.start(test)
    if loop.condition is None:
        builder.link(body)
    else:
        branch(builder, loop.condition, body, after)
    outer = builder.break_to, builder.continue_to
    builder.break_to, builder.continue_to = (after, len(builder.cleanups)), (step, len(builder.cleanups))
    builder.start(body)
    builder.statement(loop.body)
    builder.break_to, builder.continue_to = outer
    builder.fall_into(step)
    if loop.step is not None:
        builder.value(loop.step, False)
    builder.link(test)
    builder.start(after)


def _switch(builder: Builder, switch: typed.Switch) -> None:
    builder.value(switch.condition, False)
    after = builder.new_block()
    default = next((builder.block_of(case) for case in switch.cases if case.values is None), after)
    value, ctype = switch.condition.value, promoted(builder.symbols.target, switch.condition)
    if value is None or type(ctype) is not Integer:
        builder.leave(*(builder.block_of(case) for case in switch.cases if case.values), default)
    else:
        matching = (
            builder.block_of(case)
            for case in switch.cases
            if case.values and ctype.wrap(case.values[0]) <= value <= ctype.wrap(case.values[1])
        )
        builder.leave(next(matching, default))
    outer, builder.break_to = builder.break_to, (after, len(builder.cleanups))
    builder.statement(switch.body)
    builder.break_to = outer
    builder.fall_into(after)


def _case(builder: Builder, case: typed.Case) -> None:
    builder.fall_into(builder.block_of(case))


def _label(builder: Builder, label: typed.Label) -> None:
    builder.fall_into(builder.block_of(label))
    builder.label_cleanups[label] = builder.cleanups


def _goto(builder: Builder, goto: typed.Goto) -> None:
    builder.go_to(goto.label, builder.position(goto.node))


def _computed_goto(builder: Builder, goto: typed.ComputedGoto) -> None:
    builder.value(goto.address, False)
    if builder.dispatch is None:
        builder.dispatch = builder.new_block()
        labels = builder.routine.labels if builder.routine else ()
        builder.blocks[builder.dispatch].successors = [
            builder.block_of(label) for label in labels if label.addressed
        ]
    builder.leave(builder.dispatch)


def _leave_loop(builder: Builder, statement: typed.Break | typed.Continue) -> None:
    is_break = type(statement) is typed.Break
    destination = builder.break_to if is_break else builder.continue_to
    if destination is None:
        _fail(builder, statement, f"{'break' if is_break else 'continue'} is outside any loop")
    builder.run_cleanups(destination[1])
    builder.leave(destination[0])


def _fail(builder: Builder, statement: typed.Statement, message: str) -> NoReturn:
    at = builder.position(statement.node)
    raise InputError(message, at.file, at.line)


def _return(builder: Builder, statement: typed.Return) -> None:
    assert builder.routine is not None
    at = builder.position(statement.node)
    result, ctype = statement.result, builder.routine.type.result
    value = NONE
    if result is not None and type(ctype) is Void:
        builder.value(result, False)
    elif result is not None:
        value = builder.value(result)
        if type(ctype) is Record:
            if builder.result_object is None:
                builder.result_object = builder.symbols.temporary("<returned>", ctype, builder.routine, at)
            where, value = value, builder.take_address(builder.result_object, at)
            places.copy_record(builder, value, result, where)
    builder.run_cleanups(0)
    builder.emit(Return(value, at))
    builder.leave()


LOWER: dict[type, Callable[[Builder, Any], None]] = {
    typed.Block: _block,
    typed.Declare: _declare,
    typed.If: _if,
    typed.Loop: _loop,
    typed.Switch: _switch,
    typed.Case: _case,
    typed.Label: _label,
    typed.Goto: _goto,
    typed.ComputedGoto: _computed_goto,
    typed.Break: _leave_loop,
    typed.Continue: _leave_loop,
    typed.Return: _return,
    typed.Asm: assembly,
}
