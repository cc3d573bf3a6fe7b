"""Reads the arguments of attributes, and the pragmas that act like them."""

from __future__ import annotations

import re

from pycparser import c_ast

from cpa.frontend.syntax.nodes import Attribute
from cpa.frontend.types import openmp
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.literals import string_literal
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import Routine, Variable


def requested_alignment(checker: Checker, attributes: list[Attribute]) -> int:
    """The greatest alignment that `aligned` asks for, or 0."""
    return max(
        (
            checker.integer(attribute.args[0])
            if attribute.args
            else min(checker.target.biggest_alignment, 16)
            for attribute in attributes
            if attribute.name == "aligned"
        ),
        default=0,
    )


def declared_alignment(checker: Checker, declaration: c_ast.Decl) -> int:
    """The alignment that a declaration asks for with `aligned` or _Alignas, or 0."""
    align = requested_alignment(checker, declaration.attributes) if declaration.attributes else 0
    for specifier in declaration.align or ():
        operand = specifier.alignment
        is_type = type(operand) is c_ast.Typename
        align = max(align, checker.type_of(operand).align if is_type else checker.integer(operand))
    return align


def text_argument(entity: Variable | Routine, attribute: str, target: Target) -> str | None:
    """The string in an attribute such as `alias("name")`, or in an asm label."""
    arguments = entity.attributes.get(attribute)
    if not arguments or type(arguments[0]) is not c_ast.Constant or arguments[0].type != "string":
        return None
    return string_literal(arguments[0].value, target)[0].encode("latin-1", "replace").decode(errors="replace")


def pragma(checker: Checker, node: c_ast.Pragma) -> None:
    name, *words = re.findall(r"[\w$]+", node.string)
    if name == "pack":
        if not checker.target.pack_structs:  # gcc ignores the pragma under -fpack-struct
            checker.pack.apply(",".join(words))
    elif name == "omp":
        openmp.declare(checker, node)
    elif words:
        checker.symbol_pragmas.append([name, *words])
