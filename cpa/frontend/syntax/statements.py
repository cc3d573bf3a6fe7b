"""The top layer of the parser: statements, whole declarations and function definitions."""

from __future__ import annotations

from pycparser import c_ast
from pycparser.c_ast import Node

from cpa.frontend.syntax import nodes
from cpa.frontend.syntax.cursor import SyntaxFault
from cpa.frontend.syntax.declarations import DeclarationParser
from cpa.frontend.syntax.keywords import SPECIFIERS
from cpa.frontend.syntax.lexer import END

_STATEMENT_WORDS = frozenset(
    {"{", ";", "if", "switch", "while", "do", "for", "goto", "break", "continue", "return", "__asm__"}
)


class Parser(DeclarationParser):
    skip_bodies = False  # leave FuncDef.body None

    def parse_top_level(self) -> list[Node]:
        """One declaration or definition at file scope."""
        token = self.texts[self.at]
        if token == ";":
            self.at += 1
            return []
        if token[:1] == "#":
            return [self._parse_pragma()]
        if token == "__asm__":
            return [self._parse_asm()]
        if (
            token not in self.names
            and token not in ("*", "(", "_Static_assert")
            and not self._starts_declaration()
        ):
            self.expected("a declaration")
        return self._parse_declaration()

    def parse_whole_expression(self) -> Node:
        expression = self._parse_expression()
        if self.texts[self.at] != END:
            self.expected("an operator")
        return expression

    def _parse_declaration(self) -> list[Node]:
        texts = self.texts
        start = self.at
        if texts[start] == "_Static_assert":
            return [self._parse_static_assert()]
        specifiers = self._parse_specifier_list()
        if self.take(";"):
            declares_tag = isinstance(specifiers.base, c_ast.Struct | c_ast.Union | c_ast.Enum)
            return [self._build_bare_declaration(specifiers, start)] if declares_tag else []
        is_typedef = "typedef" in specifiers.storage
        declarations: list[Node] = []
        while True:
            declaration = self._build_declaration(specifiers, self._parse_full_declarator(specifiers, True))
            self.declare(declaration.name, is_typedef)
            if not is_typedef:
                if self.take("="):
                    declaration.init = self._parse_initializer()
                elif not declarations and self._starts_definition(declaration.type):
                    return [self._parse_definition(declaration)]
            declarations.append(declaration)
            if not self.take(","):
                self.need(";")
                return declarations

    def _starts_definition(self, declared: Node) -> bool:
        if not isinstance(declared, c_ast.FuncDecl):
            return False
        if self.texts[self.at] == "{":
            return True
        old_style = declared.args is not None and isinstance(declared.args.params[0], c_ast.ID)
        return old_style and self.starts_type(self.at)

    def _parse_definition(self, declaration: c_ast.Decl) -> Node:
        outermost = not self.scope_starts
        self.descend()
        self._push_scope()
        parameters = declaration.type.args
        for parameter in parameters.params if parameters else ():
            if isinstance(parameter, c_ast.Decl):
                self.declare(parameter.name, is_typedef=False)
        old_style: list[Node] = []
        while self.starts_type(self.at):
            start = self.at
            old_style += self._parse_declaration()
            if old_style and not isinstance(old_style[-1], c_ast.Decl):
                raise SyntaxFault("expected the declaration of a parameter", start)
        if self.texts[self.at] != "{":
            self.expected("'{'")
        body = self._parse_function_body() if outermost else self._parse_block()
        self._pop_scope()
        self.depth -= 1
        return c_ast.FuncDef(declaration, old_style or None, body, declaration.coord)

    def _parse_function_body(self) -> Node | None:
        start, depth = self.at, self.depth
        if self.skip_bodies:
            self.at = self.after_brackets(start)
            return None
        try:
            return self._parse_block()
        except SyntaxFault as fault:
            try:
                self.at = self.after_brackets(start)
            except SyntaxFault:
                raise fault from None
            self.depth = depth
            del self.scope_starts[1:]
            names = sorted(self.names.intersection(self.texts[start : self.at]))
            return nodes.UnreadableBody(fault.message, names, fault.at)

    def _parse_block(self) -> c_ast.Compound:
        texts = self.texts
        start = self.at
        self.at += 1
        self._push_scope()
        items: list[Node] = []
        while True:
            token = texts[self.at]
            if token in _STATEMENT_WORDS:
                items.append(self._parse_unlabelled_statement())
            elif token == "}":
                break
            elif token in self.names and token not in self.typedefs and texts[self.at + 1] != ":":
                items.append(self._parse_expression())
                self.need(";")
            else:
                self._parse_other_block_item(token, items)
        self.at += 1
        self._pop_scope()
        return c_ast.Compound(items, start)

    def _parse_other_block_item(self, token: str, items: list[Node]) -> None:
        start = self.at
        if token == "__attribute__" or token == "[":
            after = self._after_attributes(start)
            if self.starts_type(after):
                items += self._parse_declaration()
            elif after == start:
                self.expected("a statement")
            else:
                self.at = after
        elif (label := self._parse_label()) is not None:
            items.append(label)
        elif token in SPECIFIERS or token in self.typedefs or token == "_Static_assert":
            items += self._parse_declaration()
        elif token == "__label__":
            self.at += 1
            names = [self.need_name()]
            while self.take(","):
                names.append(self.need_name())
            self.need(";")
            items.append(nodes.LocalLabels(names, start))
        elif token == END:
            self.expected("'}'")
        else:
            items.append(self._parse_unlabelled_statement())

    def _parse_label(self) -> Node | None:
        """A label, or a pragma, which also stands before a statement without being one."""
        start = self.at
        token = self.texts[start]
        label: Node
        if token == "case":
            self.at += 1
            label = c_ast.Case(self._parse_constant_or_range(), [], start)
        elif token == "default":
            self.at += 1
            label = c_ast.Default([], start)
        elif self.texts[start + 1] == ":" and token in self.names:
            self.at += 1
            label = c_ast.Label(token, None, start)
        else:
            return self._parse_pragma() if token[:1] == "#" else None
        self.need(":")
        return label

    def _parse_statement(self) -> Node:
        """The one statement that `if`, `switch` or a loop governs."""
        start = self.at
        if self.texts[start] in _STATEMENT_WORDS:
            return self._parse_unlabelled_statement()
        labels = []
        while True:
            self.at = self._after_attributes(self.at)
            label = self._parse_label()
            if label is None:
                break
            labels.append(label)
        statement = self._parse_unlabelled_statement()
        return c_ast.Compound([*labels, statement], start) if labels else statement

    def _parse_pragmacomp_or_statement(self) -> Node:
        return self._parse_statement()

    def _parse_unlabelled_statement(self) -> Node:
        start = self.at
        token = self.texts[start]
        statement: Node
        if token not in _STATEMENT_WORDS:
            statement = self._parse_expression()
            self.need(";")
            return statement
        self.descend()
        outer = len(self.toggled)
        if token == "{":
            statement = self._parse_block()
        elif token == "if":
            statement = self._parse_if_chain()
        elif token in ("for", "while", "do"):
            statement = self._parse_iteration_statement()
        elif token == "switch":
            statement = c_ast.Switch(self._parse_condition(), self._parse_statement(), start)
        elif token == "__asm__":
            statement = self._parse_asm()
        elif token == ";":
            self.at += 1
            statement = c_ast.EmptyStatement(start)
        else:
            statement = self._parse_jump_statement()
        if len(self.toggled) > outer:  # a condition may declare enumerators, for its statement only
            self.forget_since(outer)
        self.depth -= 1
        return statement

    def _parse_condition(self) -> Node:
        """A keyword and the expression in parentheses after it."""
        self.at += 1
        self.need("(")
        condition = self._parse_expression()
        self.need(")")
        return condition

    def _parse_if_chain(self) -> Node:
        start = self.at
        first = last = c_ast.If(self._parse_condition(), self._parse_statement(), None, start)
        while self.take("else"):
            start = self.at
            if self.texts[start] != "if":
                last.iffalse = self._parse_statement()
                break
            last.iffalse = c_ast.If(self._parse_condition(), self._parse_statement(), None, start)
            last = last.iffalse
        return first

    def _parse_jump_statement(self) -> Node:
        start = self.at
        token = self.texts[start]
        self.at += 1
        jump: Node
        if token == "return":
            jump = c_ast.Return(None if self.texts[self.at] == ";" else self._parse_expression(), start)
        elif token == "break":
            jump = c_ast.Break(start)
        elif token == "continue":
            jump = c_ast.Continue(start)
        elif self.take("*"):
            jump = nodes.ComputedGoto(self._parse_expression(), start)
        else:
            jump = c_ast.Goto(self.need_name(), start)
        self.need(";")
        return jump
