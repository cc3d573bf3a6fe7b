"""Lowers one function: its parameters, its body and its exits."""

from __future__ import annotations

from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.lower import handouts, places
from cpa.frontend.lower.builder import Builder
from cpa.frontend.lower.dispatch import DispatchingBuilder
from cpa.frontend.lower.integer_flow import note_integers_of_function
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.syntax.nodes import UnreadableBody
from cpa.frontend.types.attributes import text_argument
from cpa.frontend.types.ctype import Record
from cpa.frontend.types.layout import argument_slots
from cpa.frontend.types.typed import Failure, Routine, Variable
from cpa.ir.ops import NONE, Addr, Argument, Call, Load, Op, Position, Return, SetJump, Store
from cpa.ir.program import Function, Linkage
from cpa.ir.ssa import to_ssa
from cpa.ir.tidy import drop_empty_blocks, drop_plain_arithmetic


def lower_function(symbols: Symbols, routine: Routine) -> None:
    function = symbols.unit.functions[symbols.of(routine)]
    at = symbols.position(routine.node)
    function.end_line = symbols.checker.tree.end_line(routine.node)
    failure = routine.failure
    if failure is None:
        function.handout = None if function.library else handouts.handout_of(routine)
        builder = DispatchingBuilder(symbols, routine, function)
        try:
            (lower_body if routine.defined else _indirect_function)(builder, routine, at)
        except InputError as error:
            failure = Failure(error.message, error.file, error.line)
    stands_in_for_library = function.library and function.linkage is Linkage.INLINE
    if stands_in_for_library and (failure is not None or _calls_itself(function)):
        # A fortified wrapper reaches the real function by its own symbol.
        declared = Function(function.symbol, function.name, at, linkage=Linkage.DECLARED, unit=function.unit)
        symbols.unit.functions[function.symbol] = declared
        for each in symbols.unit.objects.values():
            if each.function == function.symbol:
                each.function = None
        return
    if failure is not None:
        message = f"cannot read the body of '{routine.name}', so it is an unknown function: {failure.message}"
        symbols.diagnose("unreadable-function", message, failure.file, failure.line)
        function.parameters, function.register_names, function.register_count = [], {}, 0
        function.handout = None
        builder = DispatchingBuilder(symbols, routine, function)
        _unknown_body(builder, routine, at)
    elif not function.library:
        note_integers_of_function(builder, routine)
        handouts.note_counts(builder, routine)
        _note_register_uses(builder, routine)
    function.blocks[0].ops[:0] = builder.prologue
    finish(function)


def finish(function: Function) -> None:
    """Tidies a lowered function and puts it into SSA form."""
    drop_plain_arithmetic(function)
    drop_empty_blocks(function)
    to_ssa(function)


def _note_register_uses(builder: Builder, routine: Routine) -> None:
    """No operation stands for the use of a variable that is no memory, so its lines are listed apart."""
    tree = builder.symbols.checker.tree
    lines: dict[tuple[str, str], tuple[set[int], set[int]]] = {}
    for variable in builder.variables_in_registers():
        has_value = variable.initializer is not None or variable in routine.parameters
        mentions = [*variable.mentions.items(), *[(variable.node, "write")] * has_value]
        for node, how in mentions if variable.name else ():
            file, line = tree.line(node)
            if (both := lines.get((variable.name, file))) is None:
                both = lines[variable.name, file] = (set(), set())
            if how != "read":
                both[0].add(line)
            if how != "write":
                both[1].add(line)
    builder.function.register_uses = [
        (*key, tuple(sorted(writes)), tuple(sorted(reads))) for key, (writes, reads) in lines.items()
    ]


def _calls_itself(function: Function) -> bool:
    return any(
        type(op) is Call and op.callee == function.symbol for block in function.blocks for op in block.ops
    )


def lower_body(builder: Builder, routine: Routine, at: Position) -> None:
    """Fills the blocks. The builder's prologue is not in them yet."""
    assert routine.body is not None
    function = builder.function
    function.parameters = [_parameter(builder, parameter) for parameter in routine.parameters]
    received = [parameter.type for parameter in routine.parameters]
    function.slots = argument_slots(builder.symbols.target, routine.type.result, received)
    if routine.type.variadic:
        function.rest = builder.new_register()
    landings = [builder.block_of(label) for label in routine.labels if label.reached_from_nested]
    if landings:  # a goto out of a nested function is a long jump
        builder.emit(SetJump(at))
        builder.link(*landings)
        builder.fall_into(builder.new_block())
    builder.statement(routine.body)
    builder.emit(Return(NONE, Position(at.file, function.end_line, 1)))
    function.fences |= routine.has_openmp
    if routine.starts_threads:  # what its threads do is covered by the whole of it running at any moment
        arguments = tuple(Argument(each, NONE) for each in (*function.parameters, function.rest))
        again = Call(
            NONE, function.symbol, NONE, arguments, at, concurrent=True, implicit=True, slots=function.slots
        )
        builder.prologue.append(again)
    last = builder.current
    for goto in builder.deferred_gotos:
        builder.start(goto.block)
        staying = builder.label_cleanups.get(goto.label, ())
        builder.cleanups = tuple(cleanup for cleanup in goto.cleanups if cleanup not in staying)
        builder.run_cleanups(0)
        builder.link(builder.block_of(goto.label))
    if (
        last
        and len(builder.blocks[last].ops) == 1
        and not any(last in block.successors for block in builder.blocks)
    ):
        builder.blocks[last].ops.clear()


def _parameter(builder: Builder, parameter: Variable) -> int:
    """The register that receives the argument, which is then moved to memory if the parameter lives there."""
    register = builder.register_of(parameter)
    if register != NONE:
        return register
    register = builder.new_register()
    if parameter.name:
        at, ctype = builder.position(parameter.node), parameter.type
        where = builder.shared_address(builder.symbols.of(parameter), at)
        if type(ctype) is Record and not ctype.plain.transparent:
            places.copy_bytes(builder, where, register, ctype, at)
        else:
            builder.emit(Store(where, register, ctype.size or 0, at, None))
    return register


def _indirect_function(builder: Builder, routine: Routine, at: Position) -> None:
    """A function with the ifunc attribute is whichever one its resolver returned when the loader ran it."""
    symbols, function = builder.symbols, builder.function
    name = text_argument(routine, "ifunc", symbols.target)
    resolver = symbols.checker.linked.get(name or "")
    if type(resolver) is not Routine:
        raise InputError(f"its resolver '{name}' is not a function", at.file, at.line)
    function.parameters = [builder.new_register() for _ in routine.type.parameters or ()]
    function.rest, chosen, result = (builder.new_register() for _ in range(3))
    slot, word = symbols.hidden_global("<resolved>", at).symbol, builder.pointer_size
    resolve = Call(0, symbols.of(resolver), NONE, (), at, implicit=True)
    ops: list[Op] = [resolve, Addr(1, slot, at), Store(1, 0, word, at, None, partial=True)]
    loader = symbols.run_at_start("<loader>", ops, at)
    if function.exported:  # a shared library may be bound at the first call
        bound = builder.new_block()
        builder.link(bound)
        builder.fall_into(builder.new_block())
        builder.emit(Call(NONE, loader, NONE, (), at, implicit=True))
        builder.fall_into(bound)
    builder.emit(Load(chosen, builder.take_address(slot, at), word, at, None))
    passed = (
        function.parameters if routine.type.parameters is not None and not routine.type.variadic else None
    )
    arguments = tuple(Argument(each, each) for each in passed or (*function.parameters, function.rest))
    spread = routine.type.parameters is None
    slots = function.slots = argument_slots(
        symbols.target, routine.type.result, routine.type.parameters or ()
    )
    builder.emit(Call(result, None, chosen, arguments, at, spread=spread, implicit=True, slots=slots))
    builder.emit(Return(result, at))


def _unknown_body(builder: Builder, routine: Routine, at: Position) -> None:
    """Hands the unknown function the arguments, and every variable and function that the body names."""
    symbols, function = builder.symbols, builder.function
    function.rest, function.fences = builder.new_register(), True
    passed = [function.rest]
    for name in _names_in(routine.node.body) if type(routine.node) is c_ast.FuncDef else ():
        entity = symbols.checker.linked.get(name)
        if entity is not None:
            passed.append(builder.take_address(symbols.of(entity), at))
    result = builder.new_register()
    arguments = tuple(Argument(each, each) for each in passed)
    builder.emit(Call(result, symbols.unknown_function(), NONE, arguments, at, implicit=True))
    builder.emit(Return(result, at))


def _names_in(body: c_ast.Node) -> list[str]:
    if type(body) is UnreadableBody:
        return sorted(set(body.names))
    names, pending = set(), [body]
    while pending:
        node = pending.pop()
        if type(node) is c_ast.ID:
            names.add(node.name)
        pending += (child for _, child in node.children() or ())
    return sorted(names)
