"""Parses expressions and initializers. Binary operators go by precedence climbing."""

from __future__ import annotations

from pycparser import c_ast
from pycparser.c_ast import ID, ArrayRef, BinaryOp, Constant, ExprList, FuncCall, Node, StructRef, UnaryOp

from cpa.frontend.syntax import nodes
from cpa.frontend.syntax.cursor import Cursor
from cpa.frontend.syntax.keywords import BUILTINS_TAKING_TYPES, NAMED_CONSTANTS, SPECIFIERS, STORAGE_CLASSES

_LOOSEST_FIRST = ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"]
PRECEDENCE = {op: level for level, ops in enumerate(_LOOSEST_FIRST, start=1) for op in ops.split()}
_ASSIGNMENTS = frozenset({"=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="})
_INFIX = frozenset({*PRECEDENCE, *_ASSIGNMENTS, "?"})
_PREFIX = frozenset({"*", "&", "!", "-", "+", "~", "++", "--", "__real__", "__imag__"})
_POSTFIX = frozenset({"->", ".", "(", "[", "++", "--"})
SIZE_OPERATORS = frozenset({"sizeof", "_Alignof", "__alignof__"})
_DIGITS = frozenset("0123456789")


def is_string(token: str) -> bool:
    return len(token) > 1 and token[-1] == '"' and token[0] != "#"


def _number_kind(token: str) -> str:
    exponent = "p" if token[:2] in ("0x", "0X") else "e"
    return "float" if "." in token or exponent in token.lower() else "int"


class ExpressionParser(Cursor):
    def _parse_expression(self) -> Node:
        start = self.at
        first = self._parse_assignment_expression()
        if self.texts[self.at] != ",":
            return first
        operands = [first]
        while self.take(","):
            operands.append(self._parse_assignment_expression())
        return ExprList(operands, start)

    def _parse_assignment_expression(self) -> Node:
        start = self.at
        left = self._parse_cast_expression()
        texts = self.texts
        token = texts[self.at]
        if token not in _INFIX:
            return left
        if token in PRECEDENCE:
            left = self._climb(left, start, 1)
            token = texts[self.at]
        if token == "?":
            left = self._parse_conditional_chain(left, start)
            token = texts[self.at]
        if token in _ASSIGNMENTS:
            self.at += 1
            self.descend()
            left = c_ast.Assignment(token, left, self._parse_assignment_expression(), start)
            self.depth -= 1
        return left

    def _parse_constant_expression(self) -> Node:
        start = self.at
        left = self._climb(self._parse_cast_expression(), start, 1)
        return self._parse_conditional_chain(left, start) if self.texts[self.at] == "?" else left

    def _parse_constant_or_range(self) -> Node:
        start = self.at
        first = self._parse_constant_expression()
        return nodes.Range(first, self._parse_constant_expression(), start) if self.take("...") else first

    def _climb(self, left: Node, start: int, loosest: int) -> Node:
        """Extend `left` with the binary operators that bind at least as tightly as `loosest`."""
        texts = self.texts
        level = PRECEDENCE.get(texts[self.at], 0)
        while level >= loosest:
            operator = texts[self.at]
            self.at = right_start = self.at + 1
            right = self._parse_cast_expression()
            following = PRECEDENCE.get(texts[self.at], 0)
            if following > level:
                right = self._climb(right, right_start, level + 1)
                following = PRECEDENCE.get(texts[self.at], 0)
            left = BinaryOp(operator, left, right, start)
            level = following
        return left

    def _parse_conditional_chain(self, operand: Node, start: int) -> Node:
        """`a ? b : c ? d : e`, from the first question mark."""
        arms = []
        self.descend()
        while self.take("?"):
            chosen = None if self.texts[self.at] == ":" else self._parse_expression()
            self.need(":")
            arms.append((operand, chosen, start))
            start = self.at
            operand = self._climb(self._parse_cast_expression(), start, 1)
        self.depth -= 1
        for condition, chosen, start in reversed(arms):
            operand = c_ast.TernaryOp(condition, chosen, operand, start)
        return operand

    def _parse_cast_expression(self) -> Node:
        """An operand of a binary operator. This runs for most tokens, so the common cases come first."""
        texts = self.texts
        start = self.at
        token = texts[start]
        operand: Node
        if token in self.names and token not in self.typedefs:
            operand = ID(token, start)
            self.at = start + 1
        elif token == "(":
            self.at = start + 1
            self.descend()
            token = texts[start + 1]
            if token in SPECIFIERS or token in self.typedefs:
                operand = self._parse_cast_or_compound_literal(start)
            else:
                if token == "{":
                    operand = nodes.StatementExpression(self._parse_block(), start)
                else:
                    operand = self._parse_expression()
                self.need(")")
            self.depth -= 1
        elif token[:1] in _DIGITS:
            operand = Constant("int" if token.isdigit() else _number_kind(token), token, start)
            self.at = start + 1
        elif token in _PREFIX:
            self.at = start + 1
            self.descend()
            operand = UnaryOp(token, self._parse_cast_expression(), start)
            self.depth -= 1
        else:
            self.descend()
            operand = self._parse_rare_operand(token, start)
            self.depth -= 1
        return self._parse_suffixes(operand, start) if texts[self.at] in _POSTFIX else operand

    def _parse_suffixes(self, operand: Node, start: int) -> Node:
        texts = self.texts
        token = texts[self.at]
        while token in _POSTFIX:
            self.at = at = self.at + 1
            if token == "->" or token == ".":
                operand = StructRef(operand, token, ID(self.need_name(), at), start)
            elif token == "(":
                arguments = None
                if texts[at] != ")":
                    self.descend()
                    arguments = ExprList([self._parse_assignment_expression()], at)
                    while texts[self.at] == ",":
                        self.at += 1
                        arguments.exprs.append(self._parse_assignment_expression())
                    self.depth -= 1
                self.need(")")
                operand = FuncCall(operand, arguments, start)
            elif token == "[":
                self.descend()
                operand = ArrayRef(operand, self._parse_expression(), start)
                self.depth -= 1
                self.need("]")
            else:
                operand = UnaryOp("p" + token, operand, start)
            token = texts[self.at]
        return operand

    def _parse_cast_or_compound_literal(self, start: int, type_alone: bool = False) -> Node:
        """What follows the parenthesis at `start`. `type_alone` is for sizeof, which takes no cast."""
        storage = []
        while self.texts[self.at] in STORAGE_CLASSES:
            storage.append(STORAGE_CLASSES[self.texts[self.at]])
            self.at += 1
        type_name = self._parse_type_name()
        self.need(")")
        if storage or self.texts[self.at] == "{":
            return c_ast.CompoundLiteral(type_name, self._parse_braced_initializer(), storage, start)
        return type_name if type_alone else c_ast.Cast(type_name, self._parse_cast_expression(), start)

    def _parse_rare_operand(self, token: str, start: int) -> Node:
        if is_string(token):
            return self._parse_unified_string_literal()
        if token == "_Generic":
            return self._parse_generic_selection()
        self.at += 1
        if len(token) > 2 and token[-1] == "'" and token[0] != "#":
            return Constant("char", token, start)
        if token[:1] == "." and token[1:2] in _DIGITS:
            return Constant("float", token, start)
        if token in SIZE_OPERATORS:
            return UnaryOp(token, self._parse_size_operand(), start)
        if token in NAMED_CONSTANTS:
            return Constant(*NAMED_CONSTANTS[token], start)
        if token == "&&":
            return nodes.LabelAddress(self.need_name(), start)
        if token == "__builtin_offsetof":
            return self._parse_offsetof(start)
        if token not in BUILTINS_TAKING_TYPES:
            self.at = start
            self.expected("an expression")
        self.need("(")
        arguments = [self._parse_type_or_expression()]
        self.need(",")
        arguments.append(self._parse_type_or_expression())
        self.need(")")
        return FuncCall(ID(token, start), ExprList(arguments, start + 2), start)

    def _parse_size_operand(self) -> Node:
        start = self.at
        if self.texts[start] != "(" or not self.starts_type(start + 1):
            return self._parse_cast_expression()
        self.at += 1
        operand = self._parse_cast_or_compound_literal(start, type_alone=True)
        return operand if isinstance(operand, c_ast.Typename) else self._parse_suffixes(operand, start)

    def _parse_type_or_expression(self) -> Node:
        return self._parse_type_name() if self.starts_type(self.at) else self._parse_assignment_expression()

    def _parse_offsetof(self, start: int) -> Node:
        self.need("(")
        type_name = self._parse_type_name()
        self.need(",")
        member = ID(self.need_name(), self.at - 1)
        path = [member, *self._parse_designators()]
        while self.take("->"):  # means [0].
            path.append(c_ast.ArrayDesignator(Constant("int", "0", self.at), self.at))
            path += [ID(self.need_name(), self.at - 1), *self._parse_designators()]
        self.need(")")
        return nodes.OffsetOf(type_name, path, start)

    def _parse_unified_string_literal(self) -> Constant:
        start = self.at
        while is_string(self.texts[self.at]):
            self.at += 1
        if self.at == start:
            self.expected("a string")
        return Constant("string", " ".join(self.texts[start : self.at]), start)

    def _parse_initializer(self) -> Node:
        if self.texts[self.at] == "{":
            return self._parse_braced_initializer()
        return self._parse_assignment_expression()

    def _parse_braced_initializer(self) -> Node:
        """`{ ... }`, braces included."""
        texts = self.texts
        start = self.at
        self.need("{")
        self.descend()
        entries: list[Node] = []
        while texts[self.at] != "}":
            at = self.at
            token = texts[at]
            if texts[at + 1] == "," and token[:1] in _DIGITS:  # tables of numbers can be huge
                entries.append(Constant("int" if token.isdigit() else _number_kind(token), token, at))
                self.at = at + 1
            elif token == "." or token == "[":
                designators = self._parse_designators()
                self.take("=")  # GNU C's old form has none
                entries.append(c_ast.NamedInitializer(designators, self._parse_initializer(), at))
            elif texts[at + 1] == ":" and token in self.names:
                self.at += 2
                entries.append(c_ast.NamedInitializer([ID(token, at)], self._parse_initializer(), at))
            else:
                entries.append(self._parse_initializer())
            if texts[self.at] != ",":
                break
            self.at += 1
        self.need("}")
        self.depth -= 1
        return c_ast.InitList(entries, start)

    def _parse_designators(self) -> list[Node]:
        designators: list[Node] = []
        while True:
            at = self.at
            if self.take("."):
                designators.append(ID(self.need_name(), at + 1))
            elif self.take("["):
                designators.append(c_ast.ArrayDesignator(self._parse_constant_or_range(), at))
                self.need("]")
            else:
                return designators

    def _parse_block(self) -> c_ast.Compound:
        """`{ ... }` in a scope of its own; the statement layer supplies it."""
        raise NotImplementedError
