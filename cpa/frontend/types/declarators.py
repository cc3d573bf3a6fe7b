"""From specifiers, declarators and attributes to a type."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pycparser import c_ast

from cpa.frontend.syntax.nodes import Attribute
from cpa.frontend.types import tags
from cpa.frontend.types.attributes import requested_alignment
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import (
    ATOMIC,
    CONST,
    RESTRICT,
    VOLATILE,
    Array,
    CType,
    FunctionType,
    Pointer,
    Record,
    Void,
    unqualified,
)
from cpa.frontend.types.scope import Prototype
from cpa.frontend.types.typed import CALLS, Variable

_QUALIFIERS = {"const": CONST, "volatile": VOLATILE, "_Atomic": ATOMIC, "restrict": RESTRICT}
_DERIVING = (c_ast.PtrDecl, c_ast.ArrayDecl, c_ast.FuncDecl)


def qualifier_bits(words: Iterable[str]) -> int:
    bits = 0
    for word in words:
        bits |= _QUALIFIERS.get(word, 0)
    return bits


def base_of(declaration: Any) -> c_ast.Node:
    """The specifier at the bottom of a declaration."""
    node: c_ast.Node = declaration.type
    while isinstance(node, (*_DERIVING, c_ast.TypeDecl)):
        node = node.type
    return node


def declared_type(checker: Checker, declaration: Any, inferred: CType | None = None) -> CType:
    """The type of a Decl, Typedef or Typename. `inferred` stands in for `auto` and `__auto_type`."""
    derivations = []
    node = declaration.type
    while type(node) in _DERIVING:
        derivations.append(node)
        node = node.type
    qualifiers = 0
    if type(node) is c_ast.TypeDecl:
        qualifiers = qualifier_bits(node.quals) if node.quals else 0
        node = node.type
    ctype = inferred or _specified_type(checker, node)
    attributes = declaration.attributes
    if attributes:
        ctype = _resized(checker, ctype, attributes, bool(derivations))
    if qualifiers:
        ctype = ctype.qualified(qualifiers)
    for node in derivations[::-1]:
        if type(node) is c_ast.PtrDecl:
            ctype = checker.target.pointer_to(ctype)
            if node.quals:
                ctype = ctype.qualified(qualifier_bits(node.quals))
            if node.attributes:
                ctype = _with_type_attributes(checker, ctype, node.attributes)
        elif type(node) is c_ast.ArrayDecl:
            ctype = _array_type(checker, node, ctype)
        else:
            ctype = _function_type(checker, node, ctype)
    if attributes and type(declaration) is not c_ast.Decl:
        ctype = _with_type_attributes(checker, ctype, attributes)
    return ctype


def _specified_type(checker: Checker, node: c_ast.Node) -> CType:
    if type(node) is c_ast.IdentifierType:
        names = node.names
        meaning = checker.look_up(names[0]) if len(names) == 1 else None
        ctype = meaning if isinstance(meaning, CType) else checker.target.from_keywords(names)
        if ctype is None:
            checker.fail(node, f"unknown type '{' '.join(names)}'")
        return ctype
    ctype = checker.specified.get(id(node))
    if ctype is None:
        if type(node) is c_ast.Struct or type(node) is c_ast.Union:
            ctype = tags.record_type(checker, node)
        elif type(node) is c_ast.Enum:
            ctype = tags.enum_type(checker, node)
        elif type(node) is c_ast.TypeOf:
            ctype = type_of_operand(checker, node.expr)
            ctype = unqualified(ctype) if "unqual" in node.op else ctype
        elif type(node) is c_ast.BitIntType:
            ctype = checker.target.bit_integer(
                max(checker.integer(node.width), 1), node.signedness != "unsigned"
            )
        else:
            checker.fail(node, "cannot infer a type without an initializer")
        checker.specified[id(node)] = ctype
    return ctype


def type_of_operand(checker: Checker, node: c_ast.Node) -> CType:
    """The type of the operand of typeof or sizeof, which runs only if it is a variable array."""
    if type(node) is c_ast.Typename:
        return declared_type(checker, node)
    expr = checker.expression(node)
    if type(expr.type) is Array and expr.type.variable:
        checker.lengths.append(expr)
    return expr.type


def _resized(checker: Checker, base: CType, attributes: list[Attribute], derived: bool) -> CType:
    """`base` under the attributes that make it another type."""
    for attribute in attributes:
        if not attribute.args:
            continue
        if attribute.name == "mode" and not derived and type(attribute.args[0]) is c_ast.ID:
            base = checker.target.with_mode(base, attribute.args[0].name).qualified(base.qualifiers)
        elif attribute.name in ("vector_size", "ext_vector_type", "neon_vector_type"):
            size = checker.integer(attribute.args[0])
            if attribute.name != "vector_size":
                size = (base.size or 1) << (size - 1).bit_length()
            base = checker.target.vector(base, size).qualified(base.qualifiers)
    return base


def _with_type_attributes(checker: Checker, ctype: CType, attributes: list[Attribute]) -> CType:
    """On a type, unlike on a member, `aligned` may also lower the alignment."""
    names = {attribute.name for attribute in attributes}
    if "transparent_union" in names and type(ctype) is Record:
        ctype.plain.transparent = True
    if "aligned" in names or "may_alias" in names:
        ctype = ctype.variant()
        ctype.align = requested_alignment(checker, attributes) or ctype.align
        ctype.may_alias |= "may_alias" in names
    return ctype


def _array_type(checker: Checker, node: c_ast.ArrayDecl, element: CType) -> Array:
    if node.dim is None:
        return Array(element, None)
    length = checker.constant(node.dim) if checker.scope is checker.file_scope else checker.operand(node.dim)
    if length.value is None or length.flags & CALLS:
        checker.lengths.append(length)
        return Array(element, None, variable=True)
    if length.value < 0:
        checker.fail(node.dim, "the size of an array is negative")
    return Array(element, length.value)


def _function_type(checker: Checker, node: c_ast.FuncDecl, result: CType) -> FunctionType:
    scope = checker.push_scope()
    first_length = len(checker.lengths)
    parameters = []
    variadic = False
    prototyped = node.args is not None or checker.target.is_c23
    for parameter in node.args.params if node.args is not None else ():
        if type(parameter) is c_ast.EllipsisParam:
            variadic = True
            continue
        if type(parameter) is c_ast.ID:
            ctype: CType = checker.target.int
            prototyped = False
        else:
            ctype = parameter_type(checker, parameter)
        if type(ctype) is not Void:
            variable = Variable(parameter.name or "", ctype, parameter, "automatic")
            parameters.append(variable)
            scope.names[variable.name] = variable
    checker.pop_scope()
    checker.prototype = Prototype(scope, parameters, checker.take_lengths(first_length))
    return FunctionType(
        result, [parameter.type for parameter in parameters] if prototyped else None, variadic
    )


def parameter_type(checker: Checker, declaration: Any) -> CType:
    ctype = declared_type(checker, declaration)
    if type(ctype) is Array:
        written = declaration.type.dim_quals if type(declaration.type) is c_ast.ArrayDecl else None
        return checker.target.pointer_to(ctype.element).qualified(qualifier_bits(written or ()))
    return checker.target.pointer_to(ctype) if type(ctype) is FunctionType else ctype


def composite(old: CType, new: CType) -> CType:
    """The type of a name that is declared again: the later one, unless the earlier says more."""
    if type(new) is Array and type(old) is Array and new.length is None:
        return old
    if type(new) is FunctionType and type(old) is FunctionType and new.parameters is None:
        return FunctionType(new.result, old.parameters, old.variadic)
    if type(new) is Pointer and type(old) is Pointer and composite(old.to, new.to) is not new.to:
        return old
    return new
