"""Walks the typed tree for what the IR does not show: conversions of pointers, and addresses of members.

A subscript of an array takes no address. Neither does an argument, as far as this walk goes: the analysis
judges those by the callee, from `CallTypes`.
"""

from __future__ import annotations

from dataclasses import fields

from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.lower.type_names import TypeNames, element_of, without_arithmetic, without_conversions
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import CType, Pointer, Record, Void, is_character
from cpa.frontend.types.typed import Expr, Routine, Statement, Variable
from cpa.ir.types import CHARACTER, INTEGER, VOID, Conversion


def note_type_uses(symbols: Symbols, names: TypeNames, entity: Routine | Variable) -> None:
    walk = _Walk(symbols, names)
    if isinstance(entity, Routine):
        parameter_types = [parameter.type for parameter in entity.parameters]
        names.facts.definitions[symbols.of(entity)] = names.function(entity.type.result, parameter_types)
        walk.variables += entity.parameters
        walk.push(entity.body)
    else:
        walk.push(entity.initializer)
    walk.run()
    if isinstance(entity, Routine):
        pointing = [(variable.name, names.value(variable.type)) for variable in walk.variables]
        names.facts.variables[symbols.of(entity)] = [(n, to) for n, to in pointing if to and not to.by_value]


class _Walk:
    def __init__(self, symbols: Symbols, names: TypeNames) -> None:
        self.variables: list[Variable] = []
        self._symbols = symbols
        self._names = names
        self._pending: list[Statement] = []

    def push(self, child: object) -> None:
        if isinstance(child, Statement):
            self._pending.append(child)
        elif isinstance(child, list | tuple):
            for each in child:
                self.push(each)

    def run(self) -> None:
        while self._pending:
            node = self._pending.pop()
            if type(node) is typed.Deref:
                self._push_parts(node.pointer)
            elif type(node) is typed.Call:
                self._call(node)
            elif type(node) is typed.Cast:
                self._cast(node)
            elif type(node) is typed.Declare or type(node) is typed.CompoundLiteral:
                self.variables.append(node.variable)
                self.push((node.variable.initializer, node.variable.cleanup))
            else:
                self._note(node)
                for field in fields(node):
                    self.push(getattr(node, field.name))

    def _push_parts(self, pointer: Expr) -> None:
        """Walks what `pointer` is computed from, without taking the address that it is."""
        while type(pointer) is typed.Binary and type(pointer.left.type) is type(pointer.type) is Pointer:
            self._note(pointer)
            self.push(pointer.right)
            pointer = pointer.left
        self.push(pointer.operand if type(pointer) is typed.AddressOf else pointer)

    def _call(self, call: typed.Call) -> None:
        self.push(call.callee)
        for argument in call.arguments:
            inner = without_conversions(argument)
            if type(inner.type) is Pointer:
                self._push_parts(inner)
            else:
                self.push(argument)

    def _note(self, node: Statement) -> None:
        if type(node) is typed.AddressOf:
            self._take(node.operand)
        elif type(node) is typed.Binary or type(node) is typed.Update:
            if type(node.type) is Pointer and type(node.type.to) is Void:
                self._convert_both_ways(VOID, CHARACTER)
            elif type(node) is typed.Binary and type(node.left) is typed.Cast and _steps_back(node):
                self._convert(self._carried(without_conversions(node.left).type), CHARACTER)
                self._convert(CHARACTER, self._carried(node.type))
        elif type(node) is typed.Builtin:
            if node.kind != "plain":
                self._builtin(node)
        elif type(node) is typed.Asm:
            for operand in node.operands:
                if operand.in_memory:
                    self._take(operand.expr)
                self._convert_both_ways(self._carried(operand.expr.type), VOID)

    def _builtin(self, builtin: typed.Builtin) -> None:
        result = self._carried(builtin.type)
        if builtin.kind == "variadic":
            self._convert(VOID, result)
            return
        for argument in builtin.arguments:
            if builtin.kind != "atomic":
                self._convert(self._carried(argument.type), result)
        if builtin.kind == "atomic" and builtin.arguments and type(builtin.arguments[0].type) is Pointer:
            held = self._carried(builtin.arguments[0].type.to)
            for argument in builtin.arguments[1:] if held else ():
                self._convert(self._carried(argument.type) if argument.value is None else None, held)

    def _take(self, lvalue: Expr) -> None:
        path = self._names.lvalue(lvalue)
        if path.steps:
            self._names.facts.taken.add(path._replace(moved=False))

    def _cast(self, cast: typed.Cast) -> None:
        # `(T *)(void *)p` converts p, but a detour through any other type counts.
        operand = cast.operand
        while type(operand) is typed.Cast and self._carried(operand.type) == VOID and operand.value is None:
            operand = operand.operand
        target = self._carried(cast.type)
        inner = _under_pointer_casts(cast)
        is_to_typed = type(cast.type) is Pointer and type(cast.type.to) is not Void
        if is_to_typed and type(inner) is typed.Call and inner.value is None:
            self.push(inner)  # lowering files the conversion with the call
            return
        self.push(operand)
        source = self._carried(operand.type) or INTEGER
        if cast.value is not None or target is None or source == target:
            return
        if _steps_over_header(operand):
            self._convert(source, CHARACTER)
            source = CHARACTER
        symbols = self._symbols
        at = None if symbols.checker.tree.in_system_header(cast.node) else symbols.position(cast.node)
        buffer = _character_variable(operand) if target != INTEGER else None
        self._names.facts.conversions.append(
            Conversion(source, target, at, symbols.of(buffer) if buffer else "")
        )

    def _carried(self, ctype: CType) -> str | None:
        path = self._names.value(ctype)
        return None if path is None or path.by_value else path.base

    def _convert(self, source: str | None, target: str | None) -> None:
        if source is not None and target is not None and source != target:
            self._names.facts.conversions.append(Conversion(source, target, None))

    def _convert_both_ways(self, one: str | None, other: str) -> None:
        self._convert(one, other)
        self._convert(other, one)


def _under_pointer_casts(expr: Expr) -> Expr:
    while type(expr) is typed.Cast and type(expr.type) is Pointer:
        expr = expr.operand
    return expr


def _steps_back(arithmetic: typed.Binary) -> bool:
    """Whether this is like `(size_t *)block - 1`, which leads to a header before what was pointed at."""
    amount = arithmetic.right.value or 0
    return type(arithmetic.type) is Pointer and (amount > 0 if arithmetic.op == "-" else amount < 0)


def _steps_over_header(pointer: Expr) -> bool:
    """Whether this is like `header + 1`, `&header[1]` or `rows + count`, where something else may begin."""
    if type(pointer) is typed.AddressOf and type(pointer.operand) is typed.Deref:
        pointer = pointer.operand.pointer
        if type(pointer) is typed.Binary and not pointer.right.value:
            return False
    return (
        type(pointer) is typed.Binary
        and type(pointer.type) is Pointer
        and type(pointer.type.to) in (Record, Pointer)
        and type(pointer.left) is not typed.AddressOf
    )


def _character_variable(pointer: Expr) -> Variable | None:
    """The variable, if `pointer` evidently points into an array of characters in one."""
    expr = without_arithmetic(pointer)
    if type(expr) is not typed.AddressOf or not is_character(element_of(expr.operand.type)):
        return None
    while type(expr) is typed.AddressOf:
        expr = typed.outermost(expr.operand)
        if type(expr) is typed.Deref:
            expr = without_arithmetic(expr.pointer)
            if type(expr) is not typed.AddressOf:
                return None
    return expr.variable if type(expr) is typed.Name else None
