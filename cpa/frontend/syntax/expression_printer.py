"""Prints expressions and types as C, with no more parentheses than they need."""

from __future__ import annotations

import sys
from functools import cache
from typing import Any

from pycparser import c_ast
from pycparser.c_ast import Node

from cpa.frontend.syntax import nodes
from cpa.frontend.syntax.expressions import PRECEDENCE, SIZE_OPERATORS

# How tightly each form binds. The binary operators lie between CONDITIONAL and PREFIX.
COMMA, ASSIGNMENT, CONDITIONAL, PREFIX, POSTFIX = -2, -1, 0, 11, 12
_LEVELS = {
    c_ast.ExprList: COMMA,
    c_ast.Assignment: ASSIGNMENT,
    c_ast.TernaryOp: CONDITIONAL,
    c_ast.Cast: PREFIX,
    nodes.LabelAddress: PREFIX,
}
_MODIFIERS = (c_ast.PtrDecl, c_ast.ArrayDecl, c_ast.FuncDecl)
_SPELLING_IN_ANY_DIALECT = {"restrict": "__restrict__", "inline": "__inline__", "_Thread_local": "__thread"}

_DEEPEST_IN_REPORTS = 32
_LONGEST_IN_REPORTS = 200


def _level(node: Any) -> int:
    kind = type(node)
    if kind is c_ast.BinaryOp:
        return PRECEDENCE[node.op]
    if kind is c_ast.UnaryOp:
        return POSTFIX if node.op[0] == "p" else PREFIX
    return _LEVELS.get(kind, POSTFIX)


def base_type(declaration: Any) -> Node:
    """The node for the type specifiers of a Decl, Typedef or Typename."""
    inner = declaration.type
    while isinstance(inner, (*_MODIFIERS, c_ast.TypeDecl)):
        inner = inner.type
    base: Node = inner
    return base


def _words(words: list[str]) -> list[str]:
    return [_SPELLING_IN_ANY_DIALECT.get(word, word) for word in words]


@cache
def _method_name(kind: str) -> str:
    return sys.intern("_print_" + kind)


class ExpressionPrinter:
    """Has a method `_print_<class>` for each node. Blocks and members are left to `printer.Printer`."""

    def text(self, node: Node) -> str:
        """Any node as C. Every node passes through here, so a subclass can replace some."""
        text: str = getattr(self, _method_name(type(node).__name__))(node)
        return text

    def operand(self, node: Node, loosest: int = ASSIGNMENT) -> str:
        """An expression, in parentheses if it binds less tightly than `loosest`."""
        return self.text(node) if _level(node) >= loosest else f"({self.text(node)})"

    def _listed(self, items: list[Node]) -> str:
        return ", ".join([self.operand(item) for item in items])

    def _print_ID(self, node: c_ast.ID) -> str:
        return str(node.name)

    def _print_Constant(self, node: c_ast.Constant) -> str:
        return str(node.value)

    def _print_StructRef(self, node: c_ast.StructRef) -> str:
        return f"{self.operand(node.name, POSTFIX)}{node.type}{node.field.name}"

    def _print_ArrayRef(self, node: c_ast.ArrayRef) -> str:
        return f"{self.operand(node.name, POSTFIX)}[{self.text(node.subscript)}]"

    def _print_FuncCall(self, node: c_ast.FuncCall) -> str:
        return f"{self.operand(node.name, POSTFIX)}({self._listed(node.args.exprs) if node.args else ''})"

    def _print_UnaryOp(self, node: c_ast.UnaryOp) -> str:
        operator: str = node.op
        if operator[0] == "p":
            return self.operand(node.expr, POSTFIX) + operator[1:]
        if operator in SIZE_OPERATORS:
            return f"{operator}({self.text(node.expr)})"
        operand = self.operand(node.expr, PREFIX)
        would_fuse = operator[-1] == "_" or (operator[-1] == operand[0] and operand[0] in "+-&")
        return f"{operator} {operand}" if would_fuse else operator + operand

    def _print_BinaryOp(self, node: c_ast.BinaryOp) -> str:
        level = PRECEDENCE[node.op]
        return f"{self.operand(node.left, level)} {node.op} {self.operand(node.right, level + 1)}"

    def _print_Assignment(self, node: c_ast.Assignment) -> str:
        return f"{self.operand(node.lvalue, PREFIX)} {node.op} {self.operand(node.rvalue)}"

    def _print_TernaryOp(self, node: c_ast.TernaryOp) -> str:
        middle = "?:" if node.iftrue is None else f"? {self.text(node.iftrue)} :"
        return (
            f"{self.operand(node.cond, CONDITIONAL + 1)} {middle} {self.operand(node.iffalse, CONDITIONAL)}"
        )

    def _print_ExprList(self, node: c_ast.ExprList) -> str:
        return self._listed(node.exprs)

    def _print_Cast(self, node: c_ast.Cast) -> str:
        return f"({self.text(node.to_type)}){self.operand(node.expr, PREFIX)}"

    def _print_CompoundLiteral(self, node: c_ast.CompoundLiteral) -> str:
        return f"({' '.join([*_words(node.storage), self.text(node.type)])}){self.text(node.init)}"

    def _print_InitList(self, node: c_ast.InitList) -> str:
        return f"{{{self._listed(node.exprs)}}}"

    def _print_NamedInitializer(self, node: c_ast.NamedInitializer) -> str:
        return f"{self._path(node.name)} = {self.operand(node.expr)}"

    def _path(self, steps: list[Node]) -> str:
        return "".join(f".{step.name}" if isinstance(step, c_ast.ID) else self.text(step) for step in steps)

    def _print_ArrayDesignator(self, node: c_ast.ArrayDesignator) -> str:
        return f"[{self.operand(node.expr, CONDITIONAL)}]"

    def _print_Range(self, node: nodes.Range) -> str:
        return f"{self.operand(node.first, CONDITIONAL)} ... {self.operand(node.last, CONDITIONAL)}"

    def _print_OffsetOf(self, node: nodes.OffsetOf) -> str:
        return f"__builtin_offsetof({self.text(node.type)}, {self._path(node.path)[1:]})"

    def _print_LabelAddress(self, node: nodes.LabelAddress) -> str:
        return f"&&{node.name}"

    def _print_GenericSelection(self, node: c_ast.GenericSelection) -> str:
        return f"_Generic({self._listed([node.expr, *node.associations])})"

    def _print_GenericAssociation(self, node: c_ast.GenericAssociation) -> str:
        return f"{'default' if node.type is None else self.text(node.type)}: {self.operand(node.expr)}"

    def _print_StatementExpression(self, node: nodes.StatementExpression) -> str:
        return f"({self._block(node.body.block_items)})"

    def _block(self, items: list[Node]) -> str:
        return "{...}"

    def _print_Typename(self, node: c_ast.Typename) -> str:
        parts = [*self._attributes(node.attributes), self.specifiers(node), self.declarator(node)]
        return " ".join(filter(None, parts))

    def _print_Decl(self, node: c_ast.Decl | c_ast.Typedef) -> str:
        return " ".join(filter(None, [self.specifiers(node), self.full_declarator(node)]))

    _print_Typedef = _print_Decl

    def specifiers(self, node: Any) -> str:
        """What the declarators of one declaration share, but for attributes."""
        words = [*getattr(node, "storage", ()), *getattr(node, "funcspec", ()), *node.quals]
        words.sort(key=lambda word: word == "_Thread_local")  # __thread must follow static or extern
        alignments = [self.text(alignment) for alignment in getattr(node, "align", None) or ()]
        return " ".join([*_words(words), *alignments, self.text(base_type(node))])

    def full_declarator(self, node: Any) -> str:
        """A declarator with its width, asm label, attributes and initializer."""
        parts = [self.declarator(node)]
        if getattr(node, "bitsize", None) is not None:
            parts += [":", self.operand(node.bitsize, CONDITIONAL)]
        if isinstance(node.type, (*_MODIFIERS, c_ast.TypeDecl)):
            parts += self._attributes(node.attributes)
        if getattr(node, "init", None) is not None:
            parts += ["=", self.operand(node.init)]
        return " ".join(filter(None, parts))

    def declarator(self, node: Any) -> str:
        text: str = node.name or ""
        after_pointer = False
        modifier = node.type
        while isinstance(modifier, _MODIFIERS):
            if isinstance(modifier, c_ast.PtrDecl):
                text = "*" + " ".join([*_words(modifier.quals), *self._attributes(modifier.attributes), text])
            else:
                text = (f"({text})" if after_pointer else text) + self._suffix(modifier)
            after_pointer = isinstance(modifier, c_ast.PtrDecl)
            modifier = modifier.type
        return text.rstrip()

    def _suffix(self, modifier: c_ast.ArrayDecl | c_ast.FuncDecl) -> str:
        if isinstance(modifier, c_ast.FuncDecl):
            return f"({self._listed(modifier.args.params) if modifier.args else ''})"
        size = [] if modifier.dim is None else [self.operand(modifier.dim)]
        return f"[{' '.join(_words(modifier.dim_quals) + size)}]"

    def _attributes(self, attributes: list[nodes.Attribute]) -> list[str]:
        return [self.text(each) for each in sorted(attributes, key=lambda each: each.name != "asm")]

    def _print_Attribute(self, node: nodes.Attribute) -> str:
        arguments = f"({self._listed(node.args)})" if node.args else ""
        return f"__asm__{arguments}" if node.name == "asm" else f"__attribute__((__{node.name}__{arguments}))"

    def _print_EllipsisParam(self, node: c_ast.EllipsisParam) -> str:
        return "..."

    def _print_IdentifierType(self, node: c_ast.IdentifierType) -> str:
        return " ".join(node.names)

    def _print_InferredType(self, node: c_ast.InferredType) -> str:
        return "__auto_type"

    def _print_TypeOf(self, node: c_ast.TypeOf) -> str:
        return f"__{node.op}__({self.text(node.expr)})"

    def _print_BitIntType(self, node: c_ast.BitIntType) -> str:
        return f"{node.signedness or 'signed'} _BitInt({self.operand(node.width, CONDITIONAL)})"

    def _print_Alignas(self, node: c_ast.Alignas) -> str:
        return f"_Alignas({self.operand(node.alignment, CONDITIONAL)})"

    def _print_Struct(self, node: c_ast.Struct | c_ast.Union) -> str:
        body = None if node.decls is None else self._block(node.decls)
        keyword = "struct" if isinstance(node, c_ast.Struct) else "union"
        return " ".join(filter(None, [keyword, *self._attributes(node.attributes), node.name, body]))

    _print_Union = _print_Struct

    def _print_Enum(self, node: c_ast.Enum) -> str:
        underlying = node.underlying_type and f": {self.text(node.underlying_type)}"
        body = node.values and f"{{{self._listed(node.values.enumerators)}}}"
        return " ".join(
            filter(None, ["enum", *self._attributes(node.attributes), node.name, underlying, body])
        )

    def _print_Enumerator(self, node: c_ast.Enumerator) -> str:
        value = [] if node.value is None else ["=", self.operand(node.value, CONDITIONAL)]
        return " ".join([node.name, *self._attributes(node.attributes), *value])


class _ShallowPrinter(ExpressionPrinter):
    """Stops at a depth, so that printing each link of a long chain does not take quadratic time."""

    depth = 0

    def text(self, node: Node) -> str:
        if self.depth >= _DEEPEST_IN_REPORTS:
            return "..."
        self.depth += 1
        text = super().text(node)
        self.depth -= 1
        return text


def expression_text(node: Node) -> str:
    """An expression on one line, for reports. A very long one is cut."""
    if type(node) is c_ast.ID:
        return str(node.name)
    text = _ShallowPrinter().text(node)
    return text if len(text) <= _LONGEST_IN_REPORTS else text[: _LONGEST_IN_REPORTS - 3] + "..."
