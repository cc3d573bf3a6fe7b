"""Declares typedefs, variables and functions, and reads function definitions."""

from __future__ import annotations

from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.syntax.nodes import Asm, UnreadableBody
from cpa.frontend.types import calls, tags
from cpa.frontend.types.attributes import declared_alignment, pragma
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import CONST, CType, FunctionType, Record
from cpa.frontend.types.declarators import base_of, composite, declared_type, parameter_type
from cpa.frontend.types.initializers import initialize
from cpa.frontend.types.literals import string_literal
from cpa.frontend.types.operators import address_of, convert
from cpa.frontend.types.typed import (
    RUNS,
    Block,
    Declare,
    Failure,
    FunctionName,
    Initial,
    Name,
    Routine,
    Statement,
    Variable,
)


def declare(checker: Checker, node: c_ast.Node) -> list[Statement]:
    """Reads one item of a file or a block that is not a statement."""
    first_length = len(checker.lengths)
    variable = None
    if type(node) is c_ast.Decl:
        variable = _declaration(checker, node)
    elif type(node) is c_ast.Typedef:
        _typedef(checker, node)
    elif type(node) is c_ast.FuncDef:
        _function_definition(checker, node)
    elif type(node) is c_ast.Pragma:
        pragma(checker, node)
    elif type(node) is Asm:
        checker.assembly[node] = string_literal(node.template.value, checker.target)[0]
    statements: list[Statement] = [*checker.take_lengths(first_length)]
    if variable is not None:
        statements.append(Declare(node, variable))
    return statements


def _typedef(checker: Checker, node: c_ast.Typedef) -> None:
    ctype = declared_type(checker, node)
    if ctype.plain.name.endswith("<anonymous>") and node.name:
        ctype.plain.name = node.name
    checker.scope.names[node.name] = ctype


def _declaration(checker: Checker, node: c_ast.Decl) -> Variable | None:
    """Returns the variable, if it belongs to a block."""
    if not node.name:
        base = node.type
        if type(base) in (c_ast.Struct, c_ast.Union) and base.decls is None:
            if base.name not in checker.scope.tags:
                tags.new_record(checker, base)
        else:
            declared_type(checker, node)
        return None
    inferred = None
    if node.init is not None and type(base_of(node)) is c_ast.InferredType:
        inferred = checker.operand(node.init)
        ctype = inferred.type.plain
        if type(node.type) is c_ast.TypeDecl:
            ctype = declared_type(checker, node, ctype)
    else:
        ctype = declared_type(checker, node)
    if type(ctype) is FunctionType:
        _routine(checker, node, ctype, nested=checker.function is not None and "auto" in node.storage)
        return None
    variable = _variable(checker, node, ctype.qualified(CONST) if "constexpr" in node.storage else ctype)
    if inferred is not None:
        variable.initializer = [Initial(0, 0, ctype, convert(checker, inferred, ctype))]
    elif node.init is not None:
        initialize(checker, variable, node.init)
    if variable.function is None:
        return None
    if type(ctype) is Record and ctype.size is None and not ctype.fields:
        checker.fail(node, f"'{node.name}' has the incomplete type '{ctype.spelling}'")
    if variable.storage == "automatic" and variable.attributes.get("cleanup"):
        _cleanup(checker, variable)
    return variable


def _variable(checker: Checker, node: c_ast.Decl, ctype: CType) -> Variable:
    storage = node.storage
    if node.align or node.attributes:
        align = declared_alignment(checker, node)
        if align > ctype.align:
            ctype = ctype.variant()
            ctype.align = align
    if checker.scope is not checker.file_scope and "extern" not in storage:
        variable = Variable(
            node.name, ctype, node, "static" if "static" in storage else "automatic", checker.function
        )
    else:
        known = checker.linked.get(node.name)
        if type(known) is Variable:
            variable = known
            variable.type = composite(variable.type, ctype)
        else:
            variable = checker.linked[node.name] = Variable(node.name, ctype, node, "external", defined=False)
        if "static" in storage or "constexpr" in storage:
            variable.storage = "static"
        if node.init is not None or ("extern" not in storage and not variable.defined):
            variable.defined, variable.node = True, node
    for attribute in node.attributes or ():
        variable.attributes[attribute.name] = attribute.args
    if "constexpr" in storage:
        variable.attributes["constexpr"] = []
    checker.scope.names[node.name] = variable
    return variable


def _cleanup(checker: Checker, variable: Variable) -> None:
    node = variable.node
    callee = checker.expression(variable.attributes["cleanup"][0])
    if type(callee) is not FunctionName:
        checker.fail(node, "the cleanup attribute does not name a function")
    argument = address_of(checker, Name(node, variable.type, RUNS, None, variable), node)
    variable.cleanup = calls.call_of(checker, node, address_of(checker, callee, node), [argument])


def _routine(checker: Checker, node: c_ast.Decl, ctype: FunctionType, nested: bool) -> Routine:
    routine = checker.scope.names.get(node.name) if nested else checker.linked.get(node.name)
    if type(routine) is Routine:
        merged = composite(routine.type, ctype)
        routine.type = merged if type(merged) is FunctionType else ctype
    elif nested:
        routine = Routine(node.name, ctype, node, False, checker.function)
    else:
        routine = checker.linked[node.name] = Routine(node.name, ctype, node, True)
    checker.scope.names[node.name] = routine
    if "static" in node.storage:
        routine.external = False
    inline = "inline" in node.funcspec
    routine.declared_inline |= inline
    if checker.scope is checker.file_scope and (not inline or "extern" in node.storage):
        routine.emits_symbol = True
    if "_Noreturn" in node.funcspec:
        routine.attributes["noreturn"] = []
    for attribute in node.attributes or ():
        if attribute.name != "malloc" or not attribute.args:  # with arguments it only names a deallocator
            routine.attributes[attribute.name] = attribute.args
    return routine


def _function_definition(checker: Checker, node: c_ast.FuncDef) -> None:
    declaration = node.decl
    ctype = declared_type(checker, declaration)
    prototype = checker.prototype
    if type(ctype) is not FunctionType or type(declaration.type) is not c_ast.FuncDecl or prototype is None:
        checker.fail(node, f"'{declaration.name}' has a body but no parameter list")
    routine = _routine(checker, declaration, ctype, nested=checker.function is not None)
    if not routine.defined:
        checker.routines.append(routine)
    elif "overloadable" in routine.attributes and checker.tree.in_system_header(node):
        return  # clang's <tgmath.h>: the overloads differ only in the type of their numbers
    elif not routine.extern_inline:
        checker.fail(node, f"'{routine.name}' is defined twice")
    routine.defined, routine.node, routine.parameters = True, node, prototype.parameters
    routine.extern_inline = "extern" in declaration.storage and "inline" in declaration.funcspec
    routine.body, routine.failure, routine.labels = None, None, []
    for parameter in routine.parameters:
        parameter.function = routine

    outer = (checker.scope, checker.function, checker.function_labels, checker.cases, checker.needs_constant)
    first_length = len(checker.lengths)
    checker.scope, checker.function, checker.function_labels, checker.cases = (
        prototype.scope,
        routine,
        {},
        None,
    )
    try:
        checker.lengths += prototype.lengths
        routine.body = _body(checker, node, routine, first_length)
    except InputError as error:
        if routine.function is not None:
            raise  # it shares variables with the function around it, so neither can be trusted
        routine.failure = Failure(error.message, error.file, error.line)
    finally:
        checker.scope, checker.function, checker.function_labels, checker.cases, checker.needs_constant = (
            outer
        )
        del checker.lengths[first_length:]


def _body(checker: Checker, node: c_ast.FuncDef, routine: Routine, first_length: int) -> Block:
    for declaration in node.param_decls or ():
        parameter = checker.scope.names.get(getattr(declaration, "name", ""))
        if type(parameter) is Variable:
            parameter.type, parameter.node = parameter_type(checker, declaration), declaration
        else:
            declare(checker, declaration)
    if type(node.body) is UnreadableBody:
        checker.fail(node.body, node.body.message)
    lengths = checker.take_lengths(first_length)
    body = checker.block(node.body, new_scope=False)
    body.items[:0] = lengths
    for label in checker.function_labels.values():
        if not label.defined:
            checker.fail(label.node, f"label '{label.name}' is used but not defined")
    return body
