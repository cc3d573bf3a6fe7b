"""Builds the functions that stand for everything around the program: start-up, its callers, and exit.

With `main` as the only entry the world is closed: constructors, `main`, then the exit handlers. With
any other entry it is open. The outside then calls the entries in any order, again and again and also
from inside a callback, with whatever has escaped to it. The pieces are in libmodels/runtime.c.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cpa.ir.ops import NONE, Addr, Argument, Call, Op, Position, Return, Store
from cpa.ir.program import OUTSIDE, UNKNOWN_FUNCTION, Block, Function

START = "__cpa_start"
CALL_ENTRIES = "__cpa_call_entries"
RUN_DESTRUCTORS = "__cpa_run_destructors"
BUILT_HERE = (START, CALL_ENTRIES, RUN_DESTRUCTORS)

_STARTUP = "__cpa_startup"
_ARGUMENTS = "__cpa_arguments"
_ENVIRONMENT = "__cpa_environment"
_ESCAPED = "__cpa_escaped"
_OUTSIDE_ACTS = "__cpa_outside_acts"
_EXIT = "__cpa_exit"
RUNTIME = (_STARTUP, _ARGUMENTS, _ENVIRONMENT, _ESCAPED, _OUTSIDE_ACTS, _EXIT, OUTSIDE, UNKNOWN_FUNCTION)

_NOWHERE = Position("<start>", 0, 0)


def start_function(
    main: str | None,
    open_world: bool,
    constructors: Sequence[str],
    escaping: Sequence[str],
    pointer_size: int,
) -> Function:
    """`escaping` are the objects that the outside can name from the beginning."""
    builder = _Builder(START, pointer_size)
    builder.call(_STARTUP)
    for symbol in escaping:
        builder.escape(builder.address(symbol))
    if escaping:
        builder.call(_OUTSIDE_ACTS)
    arguments = (NONE, builder.call(_ARGUMENTS), builder.call(_ENVIRONMENT))
    # The C library hands constructors what it hands main.
    builder.in_any_order(constructors, lambda symbol: builder.call(symbol, *arguments))
    if open_world:
        callers = [CALL_ENTRIES, _OUTSIDE_ACTS, *([main] if main else [])]
        builder.in_any_order(
            callers, lambda symbol: builder.call(symbol, *(arguments if symbol == main else ()))
        )
    elif main:
        builder.call(main, *arguments)
    builder.call(_EXIT)
    return builder.finish()


def entry_caller(entries: Sequence[str], pointer_size: int) -> Function:
    """Calls any one of `entries` as the outside would, or none."""
    builder = _Builder(CALL_ENTRIES, pointer_size)
    if entries:
        held = builder.call(_ESCAPED)
        builder.one_or_none(entries, lambda symbol: builder.escape(builder.call(symbol, held, spread=True)))
    return builder.finish()


def destructor_runner(destructors: Sequence[str], pointer_size: int) -> Function:
    builder = _Builder(RUN_DESTRUCTORS, pointer_size)
    builder.in_any_order(destructors, builder.call)
    return builder.finish()


class _Builder:
    """Appends operations to a library function. Each register is assigned once, so it is in SSA form."""

    def __init__(self, symbol: str, pointer_size: int) -> None:
        self._function = Function(symbol, symbol, None, [Block()], library=True, shared=True)
        self._pointer_size = pointer_size
        self._current = 0

    def address(self, symbol: str) -> int:
        register = self._new_register()
        self._emit(Addr(register, symbol, _NOWHERE))
        return register

    def escape(self, value: int) -> None:
        self._emit(Store(self.address(OUTSIDE), value, self._pointer_size, _NOWHERE, None, partial=True))

    def call(self, symbol: str, *values: int, spread: bool = False) -> int:
        register = self._new_register()
        arguments = tuple(Argument(value, NONE) for value in values)
        self._emit(Call(register, symbol, NONE, arguments, _NOWHERE, spread=spread, implicit=True))
        return register

    def one_or_none(self, symbols: Sequence[str], emit: Callable[[str], object]) -> None:
        fork = self._current
        self._branch(symbols, emit)
        self._edge(fork, self._current)

    def in_any_order(self, symbols: Sequence[str], emit: Callable[[str], object]) -> None:
        if len(symbols) == 1:
            emit(symbols[0])
        elif symbols:
            head = self._continue_from(self._current)
            self._branch(symbols, emit)
            self._edge(self._current, head)
            self._continue_from(self._current)

    def finish(self) -> Function:
        self._emit(Return(NONE, _NOWHERE))
        return self._function

    def _branch(self, symbols: Sequence[str], emit: Callable[[str], object]) -> None:
        fork, arms = self._current, []
        for symbol in symbols:
            arms.append(self._continue_from(fork))
            emit(symbol)
        self._continue_from(*arms)

    def _continue_from(self, *predecessors: int) -> int:
        self._current = len(self._function.blocks)
        self._function.blocks.append(Block())
        for predecessor in predecessors:
            self._edge(predecessor, self._current)
        return self._current

    def _edge(self, source: int, target: int) -> None:
        self._function.blocks[source].successors.append(target)

    def _emit(self, op: Op) -> None:
        self._function.blocks[self._current].ops.append(op)

    def _new_register(self) -> int:
        self._function.register_count += 1
        return self._function.register_count - 1
