"""Reads struct, union and enum specifiers."""

from __future__ import annotations

from pycparser import c_ast

from cpa.frontend.types.attributes import declared_alignment, pragma, requested_alignment
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import Array, CType, Integer, Record
from cpa.frontend.types.layout import Declared, Rules, lay_out
from cpa.frontend.types.typed import OFFSETOF, SIZEOF, Constant


def record_type(checker: Checker, node: c_ast.Struct | c_ast.Union) -> CType:
    if node.decls is None:
        return checker.look_up_tag(node.name) or new_record(checker, node)
    record = checker.scope.tags.get(node.name)
    if type(record) is not Record or record.size is not None:
        record = new_record(checker, node)
    target = checker.target
    names = {attribute.name for attribute in node.attributes or ()}
    members = []
    for item in node.decls:
        if type(item) is c_ast.Pragma:
            pragma(checker, item)
        elif type(item) is c_ast.Decl:
            member = _member(checker, item, "packed" in names or target.pack_structs)
            if member is not None:
                members.append(member)
    microsoft = "ms_struct" in names or (target.ms_bit_fields and "gcc_struct" not in names)
    rules = Rules(requested_alignment(checker, node.attributes or []), checker.pack.limit, microsoft)
    lay_out(record, members, rules, target)
    if any(type(member.type) is Array and member.type.variable for member in members):
        _make_variable(record)
    record.transparent = "transparent_union" in names
    record.may_alias = "may_alias" in names
    checker.records.append((node, record))
    return record


def new_record(checker: Checker, node: c_ast.Struct | c_ast.Union) -> Record:
    """Declares the tag in the current scope."""
    record = Record(type(node) is c_ast.Union, node.name)
    if node.name:
        checker.scope.tags[node.name] = record
    return record


def _member(checker: Checker, node: c_ast.Decl, packed: bool) -> Declared | None:
    ctype = checker.type_of(node)
    width = None if node.bitsize is None else checker.integer(node.bitsize)
    if not node.name and width is None:
        untagged = type(node.type) in (c_ast.Struct, c_ast.Union) and not node.type.name
        if type(ctype) is not Record or not (untagged or checker.target.ms_extensions):
            return None
    if type(ctype) is Record and ctype.plain.size is None and not ctype.fields:
        checker.fail(node, f"member '{node.name}' has the incomplete type '{ctype.spelling}'")
    if width is not None and width < 0:
        checker.fail(node, "the width of a bit-field is negative")
    packed = packed or any(attribute.name == "packed" for attribute in node.attributes or ())
    return Declared(node.name or "", ctype, width, declared_alignment(checker, node), packed)


def _make_variable(record: Record) -> None:
    """GNU C allows an array of variable length inside a struct. Such a struct is one cell to us."""
    record.variable = True
    record.size = None


def enum_type(checker: Checker, node: c_ast.Enum) -> CType:
    target = checker.target
    enum = checker.look_up_tag(node.name) if node.values is None else checker.scope.tags.get(node.name)
    if type(enum) is not Integer:
        enum = Integer(f"enum {node.name or '<anonymous>'}", 0, 1, False, 0)
        enum.represent_as(target.unsigned)
        if node.name:
            checker.scope.tags[node.name] = enum
    fixed = node.underlying_type and checker.type_of(node.underlying_type).plain
    if type(fixed) is Integer:
        enum.represent_as(fixed)
    if node.values is None:
        return enum
    constants = _enumerators(checker, node.values.enumerators, enum if fixed else None)
    if not fixed:
        enum.represent_as(_underlying_type(checker, node, [constant.value or 0 for constant in constants]))
        for constant in constants:
            if constant.type is not target.int:
                constant.type = enum
    return enum


def _enumerators(checker: Checker, nodes: list[c_ast.Node], fixed: Integer | None) -> list[Constant]:
    target = checker.target
    constants = []
    value, flags = -1, 0
    ctype: CType = target.int
    for node in nodes:
        if type(node) is not c_ast.Enumerator:
            continue
        value += 1
        if node.value is not None:
            expr = checker.constant(node.value)
            if expr.value is None:
                checker.fail(node, f"the value of '{node.name}' is not an integer constant")
            value, ctype, flags = expr.value, expr.type, expr.flags & (SIZEOF | OFFSETOF)
        if target.int.wrap(value) == value:
            ctype = target.int
        elif type(ctype) is not Integer or ctype.wrap(value) != value:
            ctype = target.named("long long")
        constants.append(Constant(node, fixed or ctype, flags, value))
        checker.scope.names[node.name] = constants[-1]
    return constants


def _underlying_type(checker: Checker, node: c_ast.Enum, values: list[int]) -> Integer:
    target = checker.target
    low, high = min(values, default=0), max(values, default=0)
    attributes = {attribute.name: attribute.args for attribute in node.attributes or ()}
    candidates = target.integers(low < 0)[0 if "packed" in attributes or target.short_enums else 2 :]
    fitting = (ctype for ctype in candidates if ctype.wrap(low) == low and ctype.wrap(high) == high)
    underlying = next(fitting, candidates[-1])
    if attributes.get("mode") and type(attributes["mode"][0]) is c_ast.ID:
        resized = target.with_mode(underlying, attributes["mode"][0].name)
        return resized if type(resized) is Integer else underlying
    return underlying
