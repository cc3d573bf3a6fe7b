"""Lowers calls."""

from __future__ import annotations

from pycparser import c_ast

from cpa.frontend.lower import places, puns
from cpa.frontend.lower.builder import Builder
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import (
    CONST,
    Complex,
    CType,
    Floating,
    FunctionType,
    Integer,
    Pointer,
    Record,
    Void,
)
from cpa.frontend.types.layout import argument_slots
from cpa.frontend.types.typed import CALLS, SIZEOF, Expr, Routine, without_casts
from cpa.ir.evidence import UNCHECKED, UNTYPED
from cpa.ir.ops import NONE, Argument, Call, Load, SetJump
from cpa.ir.shape import Shape

# gcc knows these by name, whatever their declaration says. Leading underscores do not count.
_RETURN_TWICE = frozenset(
    ("setjmp", "sigsetjmp", "sigsetjmp_cancel", "savectx", "vfork", "getcontext", "swapcontext")
)
_NEVER_RETURN = frozenset(("abort", "exit", "_exit", "_Exit", "longjmp", "siglongjmp"))
_COPIERS = frozenset(("memcpy", "memmove", "mempcpy", "bcopy", "memcpy_chk", "memmove_chk", "mempcpy_chk"))
_NO_ARGUMENT = Argument(NONE, NONE)


def direct_callee(callee: Expr) -> Routine | None:
    """The function that `callee` names, looking through casts, & and *."""
    while True:
        if type(callee) is typed.AddressOf or type(callee) is typed.Cast:
            callee = callee.operand
        elif type(callee) is typed.Deref and type(callee.type) is FunctionType:
            callee = callee.pointer
        else:
            return callee.routine if type(callee) is typed.FunctionName else None


def call(builder: Builder, expr: typed.Call, wanted: bool, pointee: CType | None = None) -> int:
    """`pointee` is the type that the result is converted to point at."""
    routine = direct_callee(expr.callee)
    pointer, arguments = _operands(builder, expr, routine is None)
    at = builder.position(expr.node)
    ctype = expr.type
    listed = _is_listed(builder, ctype)
    is_record = type(ctype) is Record
    target = builder.new_register() if listed or is_record or (wanted and type(ctype) is not Void) else NONE
    shown = (builder.new_register() if is_record else target) if listed else NONE
    callee = None if routine is None else builder.symbols.of(routine)
    result_shape = _result_shape(builder, routine, ctype, pointee)
    element = _element(expr)
    _note_puns(builder, expr, routine)
    types = builder.symbols.types.call(expr, pointee) if builder.symbols.types else None
    spelled = _callee_spelling(expr) if routine is None else ""
    signature = "" if routine or builder.symbols.source.library else expr.callee.type.shape.key
    slots = argument_slots(builder.symbols.target, ctype, _passed_types(expr))
    key = "" if is_record else ctype.shape.key
    builder.emit(
        Call(
            target, callee, pointer, arguments, at, shown, element, result_shape,
            types=types, expr=spelled, signature=signature, slots=slots, result_key=key,
        )
    )  # fmt: skip
    if routine is None or "const" not in routine.attributes:
        builder.reads += 1
    if is_record:
        returned, target = target, builder.temporary("<result>", ctype, at)
        places.copy_bytes(builder, target, returned, ctype, at)
        if listed:
            builder.emit(Load(shown, target, ctype.size or 0, at, None))
    if routine is not None:
        if returns_twice(routine):
            builder.emit(SetJump(at))
        if never_returns(routine):
            builder.leave()
    return target


def _passed_types(expr: typed.Call) -> list[CType]:
    function = expr.callee.type.to if type(expr.callee.type) is Pointer else None
    declared = (function.parameters if type(function) is FunctionType else None) or []
    return [*declared[: len(expr.arguments)], *(each.type for each in expr.arguments[len(declared) :])]


def _note_puns(builder: Builder, expr: typed.Call, routine: Routine | None) -> None:
    """Conversions that no cast shows."""
    function = expr.callee.type.to if type(expr.callee.type) is Pointer else None
    checked = len(function.parameters or ()) if type(function) is FunctionType else 0
    is_variadic = type(function) is FunctionType and function.variadic
    for argument in expr.arguments[checked:]:
        puns.note_untyped(builder.symbols, argument, UNTYPED if is_variadic else UNCHECKED)
    if routine is not None and type(expr.callee) is typed.Cast:
        puns.note_conversion(builder.symbols, expr.callee, expr.callee.type)
    if routine is not None and routine.name.lstrip("_") in _COPIERS:
        sides = [pointee for argument in expr.arguments[:2] if (pointee := _pointee(argument)) is not None]
        table, record = (
            next((side for side in sides if type(side) is kind), None) for kind in (Pointer, Record)
        )
        size = expr.arguments[2].value if expr.arguments[2:] else None
        if table is not None and record is not None and (size is None or size > (table.size or 0)):
            puns.note_overlay(builder.symbols, table, 0, record)
        if len(sides) == 2 and all(type(side) is Record for side in sides) and sides[0].key != sides[1].key:
            puns.note_copy(builder.symbols, sides[0], sides[1], size)


def _pointee(argument: Expr) -> CType | None:
    """The type of the block that an argument passes as plain bytes."""
    given, own = argument.type, without_casts(argument).type
    if type(given) is not Pointer or type(own) is not Pointer or type(own.to) in (Void, FunctionType):
        return None
    return own.to if type(given.to) is Void and own.to.size else None


def _callee_spelling(expr: typed.Call) -> str:
    node = expr.callee.node
    is_postfix = type(node) in (c_ast.ID, c_ast.StructRef, c_ast.ArrayRef, c_ast.FuncCall)
    return places.spelling(node) if is_postfix else f"({places.spelling(node)})"


def _result_shape(
    builder: Builder, routine: Routine | None, result: CType, pointee: CType | None
) -> Shape | None:
    """The members of a library's own struct, such as FILE, would only crowd MOD and REF."""
    if pointee is None and type(result) is Pointer and type(result.to) is Record and result.to.size:
        is_library = routine is not None and builder.symbols.checker.tree.in_system_header(routine.node)
        pointee = None if is_library else result.to
    return None if pointee is None or type(pointee) is FunctionType else pointee.shape


def returns_twice(routine: Routine) -> bool:
    by_name = routine.external and routine.name.lstrip("_") in _RETURN_TWICE
    return by_name or "returns_twice" in routine.attributes


def never_returns(routine: Routine) -> bool:
    return "noreturn" in routine.attributes or (not routine.defined and routine.name in _NEVER_RETURN)


def _is_listed(builder: Builder, ctype: CType) -> bool:
    """Whether a report lists what a value of this type points at."""
    return builder.is_wide(ctype) and type(ctype) is not Floating and type(ctype) is not Complex


def _operands(builder: Builder, expr: typed.Call, indirect: bool) -> tuple[int, tuple[Argument, ...]]:
    """The pointer that is called, if any, and the arguments."""
    operands = [*expr.arguments, expr.callee] if indirect else expr.arguments
    arguments = [_NO_ARGUMENT] * len(expr.arguments)
    if any(operand.flags & CALLS for operand in operands):
        results = builder.unordered(operands, lambda index: _operand(builder, operands, arguments, index))
    else:
        results = [_operand(builder, operands, arguments, index) for index in range(len(operands))]
    return results[-1] if indirect else NONE, tuple(arguments)


def _operand(builder: Builder, operands: list[Expr], arguments: list[Argument], index: int) -> int:
    """Fills in one of `arguments`. Past them stands the pointer that is called, whose register it gives."""
    if index == len(arguments):
        return builder.value(operands[index])
    arguments[index] = _argument(builder, operands[index])
    return NONE


def _argument(builder: Builder, expr: Expr) -> Argument:
    ctype = expr.type
    if type(ctype) is not Record:
        value = builder.value(expr)
        shown, pointee = value if _is_listed(builder, ctype) else NONE, _pointee(expr)
        return Argument(value, shown, _constant(expr), literal_text(expr), pointee.shape if pointee else None)
    if ctype.plain.transparent:
        value = places.contents(builder, expr)
        return Argument(value, value)
    copy = places.snapshot(builder, expr, "<argument>")
    if not builder.is_wide(ctype):
        return Argument(copy, NONE)
    return Argument(copy, places.load_unspelled(builder, copy, ctype, builder.position(expr.node)))


def _constant(expr: Expr) -> int | None:
    if expr.value is None and type(expr) is typed.Name and expr.type.qualifiers == CONST:
        source = _initial_value(expr)
        return source.value if source is not None and type(expr.type) is Integer else None
    return expr.value


def _initial_value(name: typed.Name) -> Expr | None:
    """What a variable that no other unit can replace is initialized with."""
    items = name.variable.initializer
    return items[0].source if items and len(items) == 1 and name.variable.storage != "external" else None


def literal_text(expr: Expr) -> str | None:
    expr = without_casts(expr)
    return (
        expr.operand.units if type(expr) is typed.AddressOf and type(expr.operand) is typed.String else None
    )


def _element(expr: typed.Call) -> Shape | None:
    """The type that the call seems to allocate or copy an array of."""
    for argument in expr.arguments:
        # A variable that starts as a bare sizeof may go on to add a payload to it.
        source = _initial_value(argument) if type(argument) is typed.Name else None
        if source is None or not (argument.type.qualifiers & CONST or type(source) is typed.Binary):
            source = argument
        if source.flags & SIZEOF and (measured := _sizeof_factor(source)) is not None:
            return measured.shape
    return None


def _sizeof_factor(expr: Expr) -> CType | None:
    factors = [expr]
    while factors:
        factor = without_casts(factors.pop())
        if type(factor) is typed.Constant and factor.measured is not None:
            return factor.measured
        if type(factor) is typed.Binary and factor.op == "*":
            factors += (factor.left, factor.right)
    return None
