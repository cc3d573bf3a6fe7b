"""Prints statements and definitions as GNU C that means what the parsed code meant.

What the parser drops is not printed: attributes of labels and statements, and most pragmas.
The printer recurses along `a+b+c+...`, so it needs the deep stack that translation runs on.
"""

from __future__ import annotations

from itertools import groupby
from typing import Any

from pycparser import c_ast
from pycparser.c_ast import Node

from cpa.frontend.syntax import nodes
from cpa.frontend.syntax.expression_printer import CONDITIONAL, ExpressionPrinter, base_type

_INDENT = "  "
_DEEPEST_INDENT = 40
_LABELS = (c_ast.Label, c_ast.Case, c_ast.Default)
_DECLARATIONS = (c_ast.Decl, c_ast.Typedef)
_MAY_END_IN_IF = (c_ast.If, c_ast.While, c_ast.For, c_ast.Switch)
_NO_SEMICOLON = (*_LABELS, *_MAY_END_IN_IF, c_ast.Compound, c_ast.FuncDef, c_ast.Pragma)
_NOT_STATEMENTS = (*_DECLARATIONS, c_ast.FuncDef, c_ast.StaticAssert, c_ast.Pragma, type(None))


def c_text(items: list[Node]) -> str:
    """Definitions, declarations or statements as C, one after the other."""
    return "".join(line + "\n" for line in Printer().lines(items))


class Printer(ExpressionPrinter):
    def __init__(self) -> None:
        self.depth = 0

    def lines(self, items: list[Node]) -> list[str]:
        """The text of each statement or whole declaration among the items."""
        groups = [list(group) for _, group in groupby(items, key=_declaration_key)]
        lines = []
        for index, group in enumerate(groups):
            if isinstance(group[0], _DECLARATIONS):
                lines.append(self._declaration(group) + ";")
                continue
            following = groups[index + 1][0] if index + 1 < len(groups) else None
            for item in group:
                # Before C23 only a statement may follow a label.
                needs_statement = isinstance(item, _LABELS) and isinstance(following, _NOT_STATEMENTS)
                lines.append(self.statement(item) + (" ;" if needs_statement else ""))
        return lines

    def statement(self, node: Node) -> str:
        return self.text(node) if isinstance(node, _NO_SEMICOLON) else self.text(node) + ";"

    def _declaration(self, declarators: list[Node]) -> str:
        return ", ".join([self.text(declarators[0]), *map(self.full_declarator, declarators[1:])])

    def _new_line(self) -> str:
        return "\n" + _INDENT * min(self.depth, _DEEPEST_INDENT)

    def _block(self, items: list[Node]) -> str:
        self.depth += 1
        new_line = self._new_line()
        inside = "".join([new_line + line for line in self.lines(items)])
        self.depth -= 1
        return f"{{{inside}{self._new_line()}}}"

    def _print_FuncDef(self, node: c_ast.FuncDef) -> str:
        declaration = node.decl
        head = [
            *self._attributes(declaration.attributes),
            self.specifiers(declaration),
            self.declarator(declaration),
        ]
        return " ".join([*head, *self.lines(node.param_decls or []), self.text(node.body)])

    def _print_UnreadableBody(self, node: nodes.UnreadableBody) -> str:
        raise ValueError("a body that was not read cannot be printed; copy its span")

    def _print_Compound(self, node: c_ast.Compound) -> str:
        return self._block(node.block_items)

    def _print_If(self, node: c_ast.If) -> str:
        parts = []
        rest: Any = node
        while isinstance(rest, c_ast.If):
            would_take_else = rest.iffalse is not None and isinstance(rest.iftrue, _MAY_END_IN_IF)
            branch = self._block([rest.iftrue]) if would_take_else else self.statement(rest.iftrue)
            parts.append(f"if ({self.text(rest.cond)}) {branch}")
            rest = rest.iffalse
        if rest is not None:
            parts.append(self.statement(rest))
        return f"{self._new_line()}else ".join(parts)

    def _print_Switch(self, node: c_ast.Switch) -> str:
        return f"switch ({self.text(node.cond)}) {self.statement(node.stmt)}"

    def _print_While(self, node: c_ast.While) -> str:
        return f"while ({self.text(node.cond)}) {self.statement(node.stmt)}"

    def _print_DoWhile(self, node: c_ast.DoWhile) -> str:
        return f"do {self.statement(node.stmt)} while ({self.text(node.cond)})"

    def _print_For(self, node: c_ast.For) -> str:
        clauses = [
            "" if clause is None else self.text(clause) for clause in (node.init, node.cond, node.next)
        ]
        return f"for ({'; '.join(clauses)}) {self.statement(node.stmt)}"

    def _print_DeclList(self, node: c_ast.DeclList) -> str:
        return self._declaration(node.decls) if node.decls else ""

    def _print_Label(self, node: c_ast.Label) -> str:
        return f"{node.name}:"

    def _print_Case(self, node: c_ast.Case) -> str:
        return f"case {self.operand(node.expr, CONDITIONAL)}:"

    def _print_Default(self, node: c_ast.Default) -> str:
        return "default:"

    def _print_Return(self, node: c_ast.Return) -> str:
        return "return" if node.expr is None else f"return {self.text(node.expr)}"

    def _print_Break(self, node: c_ast.Break) -> str:
        return "break"

    def _print_Continue(self, node: c_ast.Continue) -> str:
        return "continue"

    def _print_Goto(self, node: c_ast.Goto) -> str:
        return f"goto {node.name}"

    def _print_ComputedGoto(self, node: nodes.ComputedGoto) -> str:
        return f"goto *({self.text(node.expr)})"

    def _print_EmptyStatement(self, node: c_ast.EmptyStatement) -> str:
        return ""

    def _print_LocalLabels(self, node: nodes.LocalLabels) -> str:
        return f"__label__ {', '.join(node.names)}"

    def _print_Pragma(self, node: c_ast.Pragma) -> str:
        return f"\n#pragma {node.string}"

    def _print_StaticAssert(self, node: c_ast.StaticAssert) -> str:
        message = '""' if node.message is None else self.text(node.message)
        return f"_Static_assert({self.operand(node.cond, CONDITIONAL)}, {message})"

    def _print_Asm(self, node: nodes.Asm) -> str:
        sections = [self.text(node.template)]
        if node.extended:
            clobbers = ", ".join(f'"{clobber}"' for clobber in node.clobbers)
            sections += [
                ", ".join(map(self.text, node.outputs)),
                ", ".join(map(self.text, node.inputs)),
                clobbers,
            ]
        if node.labels:
            sections.append(", ".join(node.labels))
        qualifiers = ["__inline__" if word == "inline" else word for word in node.qualifiers]
        return " ".join(["__asm__", *qualifiers, f"({' : '.join(sections)})"])

    def _print_AsmOperand(self, node: nodes.AsmOperand) -> str:
        name = f"[{node.name}] " if node.name else ""
        return f'{name}"{node.constraint}" ({self.text(node.expr)})'


def _declaration_key(item: Node) -> int:
    """The declarators of one declaration share their base type, which must be printed only once."""
    return id(base_type(item) if isinstance(item, _DECLARATIONS) else item)
