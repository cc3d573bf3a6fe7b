"""Parses attributes in both spellings, and the other thing that GNU C adds in parentheses: asm."""

from __future__ import annotations

from pycparser import c_ast

from cpa.frontend.syntax.cursor import SyntaxFault
from cpa.frontend.syntax.expressions import ExpressionParser
from cpa.frontend.syntax.nodes import Asm, AsmOperand, Attribute

_KNOWN_VENDORS = ("gnu", "clang", "_Clang")
_GNU_NAME_OF_STANDARD = {"_Noreturn": "noreturn", "maybe_unused": "unused", "nodiscard": "warn_unused_result"}
_ASM_QUALIFIERS = {"volatile": "volatile", "__inline__": "inline", "goto": "goto"}


class AttributeParser(ExpressionParser):
    def _parse_attributes(self, found: list[Attribute]) -> list[Attribute]:
        """Add the attributes that stand here, if any, to `found`."""
        texts = self.texts
        while True:
            token = texts[self.at]
            if token == "__attribute__":
                self._parse_gnu_attributes(found)
            elif token == "[" and texts[self.at + 1] == "[":
                self.at += 2
                self._parse_attribute_list(found, "]")
            else:
                return found

    def _after_attributes(self, at: int) -> int:
        """The index of the first token from `at` on that is no part of an attribute."""
        texts = self.texts
        while True:
            if texts[at] == "__attribute__" and texts[at + 1] == "(":
                at = self.after_brackets(at + 1)
            elif texts[at] == "[" and texts[at + 1] == "[":
                at = self.after_brackets(at)
            else:
                return at

    def _parse_gnu_attributes(self, found: list[Attribute]) -> None:
        self.at += 1
        self.need("(")
        self.need("(")
        self._parse_attribute_list(found, ")")

    def _parse_attribute_list(self, found: list[Attribute], closing: str) -> None:
        while not self.take(closing):
            if self.take(","):
                continue
            start = self.at
            vendor, name = "gnu", self._parse_attribute_word()
            if self.take(":"):
                self.need(":")
                vendor, name = name, self._parse_attribute_word()
            elif closing == "]":
                name = _GNU_NAME_OF_STANDARD.get(name, name)
            arguments = self._parse_attribute_arguments() if self.texts[self.at] == "(" else []
            if vendor in _KNOWN_VENDORS:
                found.append(Attribute(name, arguments, start))
        self.need(closing)

    def _parse_attribute_word(self) -> str:
        word = self.texts[self.at]
        if not word.isidentifier():
            self.expected("an attribute")
        self.at += 1
        return word[2:-2] if len(word) > 4 and word[:2] == word[-2:] == "__" else word

    def _parse_attribute_arguments(self) -> list[c_ast.Node]:
        texts = self.texts
        start, depth, scopes = self.at, self.depth, len(self.scope_starts)
        arguments: list[c_ast.Node] = []
        self.at += 1
        try:
            self.descend()
            while texts[self.at] != ")":
                if arguments:
                    self.need(",")
                if texts[self.at].isidentifier() and texts[self.at + 1] in (",", ")"):
                    arguments.append(c_ast.ID(texts[self.at], self.at))
                    self.at += 1
                else:
                    arguments.append(self._parse_type_or_expression())
            self.at += 1
        except SyntaxFault:
            # Any balanced tokens may stand here, as in clang's availability(macos, introduced=10.4.1).
            while len(self.scope_starts) > scopes:
                self._pop_scope()
            self.at = self.after_brackets(start)
            arguments = [c_ast.ID(" ".join(texts[start + 1 : self.at - 1]), start + 1)]
        self.depth = depth
        return arguments

    def _parse_asm_label(self) -> Attribute:
        start = self.at
        self.at += 1
        self.need("(")
        label = self._parse_unified_string_literal()
        self.need(")")
        return Attribute("asm", [label], start)

    def _parse_asm(self) -> Asm:
        start = self.at
        self.at += 1
        qualifiers = []
        while self.texts[self.at] in _ASM_QUALIFIERS:
            qualifiers.append(_ASM_QUALIFIERS[self.texts[self.at]])
            self.at += 1
        self.need("(")
        asm = Asm(qualifiers, self._parse_unified_string_literal(), start)
        asm.extended = self.take(":")
        if asm.extended:
            asm.outputs = self._parse_asm_operands()
        if self.take(":"):
            asm.inputs = self._parse_asm_operands()
        if self.take(":"):
            while self._continues_asm_section(len(asm.clobbers)):
                asm.clobbers.append(self._parse_unquoted_string())
        if self.take(":"):
            while self._continues_asm_section(len(asm.labels)):
                asm.labels.append(self.need_name())
        self.need(")")
        self.need(";")
        return asm

    def _continues_asm_section(self, entries: int) -> bool:
        return self.take(",") if entries else self.texts[self.at] not in (":", ")")

    def _parse_asm_operands(self) -> list[AsmOperand]:
        operands: list[AsmOperand] = []
        while self._continues_asm_section(len(operands)):
            start = self.at
            name = None
            if self.take("["):
                name = self.need_name()
                self.need("]")
            constraint = self._parse_unquoted_string()
            self.need("(")
            operands.append(AsmOperand(name, constraint, self._parse_expression(), start))
            self.need(")")
        return operands

    def _parse_unquoted_string(self) -> str:
        start = self.at
        self._parse_unified_string_literal()
        return "".join(piece[piece.index('"') + 1 : -1] for piece in self.texts[start : self.at])
