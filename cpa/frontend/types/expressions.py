"""Checks expressions: one function for each kind of syntax node, found through CHECKS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pycparser import c_ast

from cpa.frontend.syntax import nodes
from cpa.frontend.types import calls, literals
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import (
    CONST,
    VOLATILE,
    Array,
    Complex,
    CType,
    Field,
    Integer,
    Pointer,
    Record,
    Vector,
    compatible,
)
from cpa.frontend.types.declarators import type_of_operand
from cpa.frontend.types.initializers import initialize
from cpa.frontend.types.operators import (
    address_of,
    binary,
    cast,
    conditional_type,
    convert,
    mark_addressed,
    unary,
)
from cpa.frontend.types.typed import (
    CALLS,
    EFFECTS,
    LVALUES,
    OFFSETOF,
    RUNS,
    SIZEOF,
    Assign,
    Block,
    Comma,
    CompoundLiteral,
    Conditional,
    Constant,
    Deref,
    Expr,
    FunctionName,
    Initial,
    Member,
    Name,
    Routine,
    StatementValue,
    String,
    Update,
    Variable,
    note_written,
)


def _identifier(checker: Checker, node: c_ast.ID) -> Expr:
    meaning = checker.look_up(node.name)
    if type(meaning) is Variable:
        if meaning.function is not checker.function and meaning.function is not None:
            meaning.addressed = True
        if meaning.storage == "automatic":
            meaning.mentions[node] = "read"
        value = _known_value(checker, meaning) if meaning.type.qualifiers & CONST else None
        return Name(node, meaning.type, RUNS, value, meaning)
    if type(meaning) is Routine:
        return FunctionName(node, meaning.type, RUNS, None, meaning)
    if type(meaning) is Constant:
        return Constant(node, meaning.type, meaning.flags, meaning.value)
    if node.name in ("__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"):
        name = checker.function.name if checker.function else ""
        return _string(checker, node, f'"{name}"')
    if not node.name.startswith("__builtin_"):
        checker.fail(node, f"'{node.name}' is not declared")
    routine = calls.undeclared_routine(checker, node)
    return FunctionName(node, routine.type, RUNS, None, routine)


def _known_value(checker: Checker, variable: Variable) -> int | None:
    """The value of a const integer, where a constant is needed. Compilers accept that too."""
    if type(variable.type) is not Integer or variable.type.qualifiers & VOLATILE:
        return None
    if not checker.needs_constant and "constexpr" not in variable.attributes:
        return None
    return variable.initializer[0].source.value if variable.initializer else None


def _constant(checker: Checker, node: c_ast.Constant) -> Expr:
    if node.type == "string":
        return _string(checker, node, node.value)
    number = checker.numbers.get(node.value)
    if number is None:
        try:
            number = checker.numbers[node.value] = _number(checker, node.type, node.value)
        except ValueError:
            checker.fail(node, f"invalid number {node.value[:40]}")
    return Constant(node, number[1], 0, number[0])


def _number(checker: Checker, kind: str, spelling: str) -> tuple[int | None, CType]:
    target = checker.target
    if kind == "int":
        return literals.integer_literal(spelling, target)
    if kind == "char":
        return literals.character_literal(spelling, target)
    if kind == "float":
        return None, literals.floating_literal(spelling, target)[1]
    return (int(spelling == "true"), target.boolean) if kind == "bool" else (0, target.void_pointer)


def _string(checker: Checker, node: c_ast.Node, spelling: str) -> Expr:
    units, element = literals.string_literal(spelling, checker.target)
    return String(node, Array(element, len(units) + 1), RUNS, None, units, spelling)


def _dereference(checker: Checker, pointer: Expr, node: c_ast.Node) -> Expr:
    if type(pointer.type) is not Pointer:
        checker.fail(node, f"a value of type '{pointer.type.spelling}' is used as a pointer")
    return Deref(node, pointer.type.to, pointer.flags & CALLS | RUNS, None, pointer)


def _subscript(checker: Checker, node: c_ast.ArrayRef) -> Expr:
    base, index = checker.operand(node.name), checker.operand(node.subscript)
    if type(base.type) is Vector:
        element = checker.target.pointer_to(base.type.element.qualified(base.type.qualifiers))
        base = cast(checker, address_of(checker, base, node), element, node, explicit=False)
    return _dereference(checker, binary(checker, "+", base, index, node), node)


def _member(checker: Checker, node: c_ast.StructRef) -> Expr:
    if node.type == "->":
        base = _dereference(checker, checker.operand(node.name), node)
    else:
        base = checker.expression(node.name)
    field = _field(checker, base.type, node.field.name, node)
    qualifiers = base.type.qualifiers
    return Member(
        node, field.type.qualified(qualifiers) if qualifiers else field.type, base.flags, None, base, field
    )


def _field(checker: Checker, record: CType, name: str, node: c_ast.Node) -> Field:
    field = record.by_name.get(name) if type(record) is Record else None
    if field is None:
        checker.fail(node, f"'{record.spelling}' has no member named '{name}'")
    return field


def _unary(checker: Checker, node: c_ast.UnaryOp) -> Expr:
    op = node.op
    if op == "*":
        return _dereference(checker, checker.operand(node.expr), node)
    if op == "&":
        return address_of(checker, checker.expression(node.expr), node)
    if op in ("!", "-", "~", "+"):
        return unary(checker, op, checker.operand(node.expr), node)
    if op in ("p++", "p--", "++", "--"):
        target = _modifiable(checker, node.expr, also_read=True)
        one = Constant(node, checker.target.int, 0, 1)
        return Update(node, target.type.plain, target.flags, None, op[1], target, one, op[0] == "p")
    if op in ("__real__", "__imag__"):
        return _complex_part(checker, node)
    return _measure(checker, node)


def _complex_part(checker: Checker, node: c_ast.UnaryOp) -> Expr:
    operand = checker.expression(node.expr)
    if type(operand.type) is not Complex:
        if node.op == "__real__":
            return operand
        return _after([operand], Constant(node, operand.type.plain, 0, None))
    mark_addressed(operand)
    part = operand.type.part
    field = Field(node.op, part, 0 if node.op == "__real__" else part.size or 0)
    return Member(node, part.qualified(operand.type.qualifiers), operand.flags | RUNS, None, operand, field)


def _measure(checker: Checker, node: c_ast.UnaryOp) -> Expr:
    """sizeof and alignof."""
    target = checker.target
    first_length = len(checker.lengths)
    if node.op == "sizeof":
        ctype = type_of_operand(checker, node.expr)
        if type(ctype) is Record and ctype.size is None and not ctype.plain.variable:
            checker.fail(node, f"sizeof is applied to the incomplete type '{ctype.spelling}'")
        return _after(
            checker.take_lengths(first_length), Constant(node, target.size_t, SIZEOF, ctype.size, ctype)
        )
    if type(node.expr) is c_ast.Typename:
        ctype = checker.type_of(node.expr)
        align = ctype.align if node.op == "_Alignof" else target.preferred_alignment(ctype)
    else:
        operand = checker.expression(node.expr)
        align = operand.field.align if type(operand) is Member else target.preferred_alignment(operand.type)
    checker.take_lengths(first_length)
    return Constant(node, target.size_t, 0, align)


def _offset_of(checker: Checker, node: nodes.OffsetOf) -> Expr:
    whole = ctype = checker.type_of(node.type)
    offset = 0
    variable_indexes = []
    for step in node.path:
        if type(step) is c_ast.ID:
            field = _field(checker, ctype, step.name, node)
            offset, ctype = offset + field.offset, field.type
        elif type(ctype) is Array and type(step) is c_ast.ArrayDesignator:
            index = checker.operand(step.expr)
            ctype = ctype.element
            offset += (index.value or 0) * (ctype.size or 0)
            if index.value is None:
                variable_indexes.append(index)
        else:
            checker.fail(node, f"'{ctype.spelling}' is not an array")
    if type(ctype) is not Record:  # whose members are reached by their own names
        checker.measured.append((whole, offset))
    value = None if variable_indexes else checker.target.size_t.wrap(offset)
    return _after(variable_indexes, Constant(node, checker.target.size_t, OFFSETOF, value))


def _after(earlier: list[Expr], last: Expr, node: c_ast.Node | None = None) -> Expr:
    """`last`, evaluated after the others."""
    if not earlier:
        return last
    flags = last.flags
    for expr in earlier:
        flags |= expr.flags & EFFECTS
    return Comma(node or last.node, last.type.plain, flags, last.value, [*earlier, last])


def _comma(checker: Checker, node: c_ast.ExprList) -> Expr:
    *earlier, last = [checker.operand(operand) for operand in node.exprs]
    return _after(earlier, last, node)


def _binary(checker: Checker, node: c_ast.BinaryOp) -> Expr:
    chain = []
    while type(node) is c_ast.BinaryOp:
        chain.append(node)
        node = node.left
    expr = checker.operand(node)
    for node in reversed(chain):
        expr = binary(checker, node.op, expr, checker.operand(node.right), node)
    return expr


def _conditional(checker: Checker, node: c_ast.TernaryOp) -> Expr:
    chain = []
    while type(node) is c_ast.TernaryOp:
        condition = checker.operand(node.cond)
        chain.append((node, condition, condition if node.iftrue is None else checker.operand(node.iftrue)))
        node = node.iffalse
    expr = checker.operand(node)
    for node, condition, then in reversed(chain):
        expr = _choice(checker, node, condition, then, expr)
    return expr


def _choice(checker: Checker, node: c_ast.TernaryOp, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    ctype = conditional_type(checker.target, then, otherwise)
    then, otherwise = convert(checker, then, ctype), convert(checker, otherwise, ctype)
    value = None
    if condition.value is not None and type(ctype) in (Integer, Pointer):
        value = then.value if condition.value else otherwise.value
    flags = condition.flags & EFFECTS | then.flags | otherwise.flags
    return Conditional(node, ctype, flags, value, condition, None if node.iftrue is None else then, otherwise)


def _modifiable(checker: Checker, node: c_ast.Node, also_read: bool) -> Expr:
    target = checker.expression(node)
    if not isinstance(target, LVALUES) or type(target.type) is Array:
        checker.fail(node, "the target of an assignment is not an lvalue")
    note_written(target, also_read)
    return target


def _assignment(checker: Checker, node: c_ast.Assignment) -> Expr:
    target, source = _modifiable(checker, node.lvalue, node.op != "="), checker.operand(node.rvalue)
    ctype, flags = target.type.plain, (target.flags | source.flags) & EFFECTS
    if node.op != "=":
        return Update(node, ctype, flags, None, node.op[:-1], target, source, False)
    if (type(ctype) is Record) != (type(source.type) is Record):
        checker.fail(node, f"a value of type '{source.type.spelling}' is assigned to '{ctype.spelling}'")
    return Assign(node, ctype, flags, None, target, convert(checker, source, ctype))


def _cast(checker: Checker, node: c_ast.Cast) -> Expr:
    first_length = len(checker.lengths)
    ctype = checker.type_of(node.to_type)
    lengths = checker.take_lengths(first_length)
    operand = checker.operand(node.expr)
    if type(ctype) is Record and ctype.plain is not operand.type.plain:  # GNU C's cast to a union
        variable = _unnamed_variable(checker, ctype, node, False)
        variable.initializer = [Initial(0, 0, operand.type, operand)]
        return CompoundLiteral(node, ctype, operand.flags | RUNS, None, variable)
    return _after(lengths, cast(checker, operand, ctype.plain, node))


def _unnamed_variable(checker: Checker, ctype: CType, node: c_ast.Node, static: bool) -> Variable:
    static = static or checker.function is None or checker.needs_constant
    return Variable("", ctype, node, "static" if static else "automatic", checker.function, addressed=True)


def _compound_literal(checker: Checker, node: c_ast.CompoundLiteral) -> Expr:
    variable = _unnamed_variable(checker, checker.type_of(node.type), node, "static" in (node.storage or ()))
    calls_before = checker.call_count
    initialize(checker, variable, node.init)
    return CompoundLiteral(
        node, variable.type, RUNS if checker.call_count == calls_before else EFFECTS, None, variable
    )


def _generic(checker: Checker, node: c_ast.GenericSelection) -> Expr:
    by_type = type(node.expr) is c_ast.Typename
    ctype = checker.type_of(node.expr) if by_type else checker.operand(node.expr).type.plain
    chosen = None
    for association in node.associations:
        if association.type is None:
            chosen = chosen or association
        elif compatible(ctype, checker.type_of(association.type)):
            return checker.expression(association.expr)
    if chosen is None:
        checker.fail(node, f"_Generic has no association for '{ctype.spelling}'")
    return checker.expression(chosen.expr)


def _statement_expression(checker: Checker, node: nodes.StatementExpression) -> Expr:
    if checker.function is None:
        checker.fail(node, "a statement expression is outside any function")
    calls_before = checker.call_count
    outer, checker.needs_constant = checker.needs_constant, False
    items = checker.block(node.body).items
    checker.needs_constant = outer
    flags = RUNS if checker.call_count == calls_before else EFFECTS
    while items and type(items[-1]) is Block and type(items[-1].node) is c_ast.EmptyStatement:
        items.pop()
    if items and isinstance(result := items[-1], Expr):
        return StatementValue(node, result.type.plain, flags, result.value, items[:-1], result)
    return StatementValue(node, checker.target.void, flags, None, items, None)


def _label_address(checker: Checker, node: nodes.LabelAddress) -> Expr:
    label = checker.label(node.name, node)
    label.addressed = True
    return Constant(node, checker.target.void_pointer, RUNS, None)


CHECKS: dict[type, Callable[[Checker, Any], Expr]] = {
    c_ast.ID: _identifier,
    c_ast.Constant: _constant,
    c_ast.ArrayRef: _subscript,
    c_ast.StructRef: _member,
    c_ast.UnaryOp: _unary,
    c_ast.BinaryOp: _binary,
    c_ast.TernaryOp: _conditional,
    c_ast.Assignment: _assignment,
    c_ast.ExprList: _comma,
    c_ast.Cast: _cast,
    c_ast.FuncCall: calls.call,
    c_ast.CompoundLiteral: _compound_literal,
    c_ast.GenericSelection: _generic,
    nodes.OffsetOf: _offset_of,
    nodes.StatementExpression: _statement_expression,
    nodes.LabelAddress: _label_address,
}
