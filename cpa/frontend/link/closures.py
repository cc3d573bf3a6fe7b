"""Turns each `__cpa_bind(function, values...)` in a model into a function of its own.

A library that keeps callbacks calls each with the argument that it was registered with. If a model kept
them in variables, every callback would meet every argument. So a model that binds is cloned for each direct
call, and each clone gets its own variables for the values, and its own function that passes them on.
A clone has the model's name, and the symbol `name@number`.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from cpa.errors import InputError
from cpa.ir.ops import NONE, Addr, Argument, Call, Load, Op, Return, Store
from cpa.ir.program import Block, Function, MemoryObject, Program
from cpa.ir.shape import Shape

BIND = "__cpa_bind"


def make_closures(program: Program) -> None:
    """It replaces functions and changes none, since they belong to the units."""
    functions = program.functions
    binders = {symbol for symbol, f in functions.items() if _calls_any(f, {BIND})}
    if not binders:
        return
    cloned = {symbol for symbol in binders if not functions[symbol].shared}
    numbers = count(1)

    def own_callee(op: Op) -> Op:
        if type(op) is not Call or op.callee not in cloned:
            return op
        clone = replace(functions[op.callee], symbol=f"{op.callee}@{next(numbers)}")
        functions[clone.symbol] = clone
        binders.add(clone.symbol)
        return op._replace(callee=clone.symbol)

    for symbol, caller in list(functions.items()):
        if not caller.library and _calls_any(caller, cloned):
            blocks = [replace(block, ops=list(map(own_callee, block.ops))) for block in caller.blocks]
            functions[symbol] = replace(caller, blocks=blocks)
    for symbol in sorted(binders):
        model = functions[symbol] = replace(functions[symbol])
        addresses = {op.target: op.symbol for block in model.blocks for op in block.ops if type(op) is Addr}
        blocks = []
        for block in model.blocks:
            ops: list[Op] = []
            for op in block.ops:
                if type(op) is Call and op.callee == BIND:
                    ops += _bind(program, model, op, addresses, f"__cpa_closure_{next(numbers)}")
                else:
                    ops.append(op)
            blocks.append(replace(block, ops=ops))
        model.blocks = blocks


def _calls_any(function: Function, callees: set[str]) -> bool:
    return any(type(op) is Call and op.callee in callees for block in function.blocks for op in block.ops)


def _bind(program: Program, model: Function, call: Call, addresses: dict[int, str], symbol: str) -> list[Op]:
    """Adds the closure `symbol` to the program. Returns what `model` does in place of the call."""
    callee = addresses.get(call.arguments[0].value) if call.arguments else None
    if callee is None or program.resolve(callee) not in program.functions:
        raise InputError(f"the first argument of {BIND} must name a function", call.at.file, call.at.line)
    at, size = call.at, program.pointer_size
    closure = Function(symbol, symbol, None, library=True, shared=True)
    keeping: list[Op] = []
    passing: list[Op] = []
    arguments = []
    for position, argument in enumerate(call.arguments[1:], 1):
        value = NONE
        if argument.value != NONE:
            cell = f"{symbol}_value_{position}"
            program.objects[cell] = MemoryObject(cell, cell, "external", Shape(size), None, temporary=True)
            to, source, value = _new_register(model), _new_register(closure), _new_register(closure)
            keeping += [Addr(to, cell, at), Store(to, argument.value, size, at, None, partial=True)]
            passing += [Addr(source, cell, at), Load(value, source, size, at, None)]
        arguments.append(Argument(value, NONE))
    onward = Call(NONE, callee, NONE, tuple(arguments), at, implicit=True)
    closure.blocks = [Block([*passing, onward, Return(NONE, at)])]
    program.functions[symbol] = closure
    return keeping if call.target == NONE else [*keeping, Addr(call.target, symbol, at)]


def _new_register(function: Function) -> int:
    function.register_count += 1
    return function.register_count - 1
