"""Parses the parts of a declaration: specifiers, declarators, parameters, members and enumerators.

`Specifiers` is what stands before the first declarator. A `Declarator` lists its pointer, array and
function nodes from the name outward, and `_build_declaration` chains them over the base type.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pycparser import c_ast
from pycparser.c_ast import Node

from cpa.frontend.syntax import keywords
from cpa.frontend.syntax.attributes import AttributeParser
from cpa.frontend.syntax.cursor import NESTING_LIMIT, SyntaxFault, TooDeep
from cpa.frontend.syntax.keywords import QUALIFIERS, SPECIFIERS, STORAGE_CLASSES, TYPE_WORDS
from cpa.frontend.syntax.lexer import Tokens
from cpa.frontend.syntax.nodes import Attribute

_ATTRIBUTES_OF_POINTERS = ("aligned", "mode", "may_alias")
_ENDS_OF_A_BARE_DECLARATOR = frozenset({",", ")", ";", "="})


class Specifiers:
    __slots__ = ("alignment", "attributes", "base", "function", "qualifiers", "storage")

    def __init__(self) -> None:
        self.base: Any = None
        self.qualifiers: list[str] = []
        self.storage: list[str] = []
        self.function: list[str] = []
        self.alignment: list[Node] = []
        self.attributes: list[Attribute] = []


class Declarator:
    __slots__ = ("at", "attributes", "modifiers", "name")

    def __init__(self, at: int, attributes: list[Attribute]) -> None:
        self.name: str | None = None
        self.at = at
        self.modifiers: list[Any] = []
        self.attributes = attributes


class DeclarationParser(AttributeParser):
    def __init__(self, tokens: Tokens, typedefs: Iterable[str]) -> None:
        super().__init__(tokens, typedefs)
        self.defined_tags: list[str] = []  # and enumerators; the caller empties it
        self.named_tags: list[str] = []  # outside parameter lists, where a first mention declares the tag

    def _parse_specifier_list(self) -> Specifiers:
        """Zero or more specifiers."""
        texts = self.texts
        start = self.at
        specifiers = Specifiers()
        words: list[str] = []
        while True:
            token = texts[self.at]
            if token in TYPE_WORDS:
                words.append(token)
            elif token not in SPECIFIERS:
                if token in self.typedefs and specifiers.base is None and _may_follow(token, words):
                    words.append(token)
                elif token == "[" and texts[self.at + 1] == "[":
                    self._parse_attributes(specifiers.attributes)
                    continue
                else:
                    break
            elif token in STORAGE_CLASSES:
                specifiers.storage.append(STORAGE_CLASSES[token])
            elif token in QUALIFIERS and (token != "_Atomic" or texts[self.at + 1] != "("):
                specifiers.qualifiers.append(QUALIFIERS[token])
            elif token in keywords.FUNCTION_SPECIFIERS:
                specifiers.function.append(keywords.FUNCTION_SPECIFIERS[token])
            else:
                self.descend()
                self._parse_long_specifier(token, specifiers)
                self.depth -= 1
                continue
            self.at += 1
        if specifiers.base is None:
            specifiers.base = c_ast.IdentifierType(words, start) if words else self._implied_type(specifiers)
        elif words:
            if not isinstance(specifiers.base, c_ast.BitIntType) or words not in (["signed"], ["unsigned"]):
                raise SyntaxFault("two types in one declaration; is a ';' missing?", self.at - 1)
            specifiers.base.signedness = words[0]
        return specifiers

    def _implied_type(self, specifiers: Specifiers) -> Node:
        token, following = self.texts[self.at : self.at + 2]
        if token in self.names and (following in self.names or following == "*"):
            raise SyntaxFault(f"unknown type name '{token}'", self.at)
        if self.c23 and "auto" in specifiers.storage:
            specifiers.storage.remove("auto")
            return c_ast.InferredType(self.at)
        return c_ast.IdentifierType(["int"], self.at)

    def _parse_long_specifier(self, token: str, specifiers: Specifiers) -> None:
        """A specifier that is, or may be, more than one token."""
        start = self.at
        if token == "__attribute__":
            self._parse_gnu_attributes(specifiers.attributes)
        elif token == "_Alignas":
            specifiers.alignment.append(self._parse_alignment_specifier())
        elif specifiers.base is not None:
            raise SyntaxFault("two types in one declaration; is a ';' missing?", start)
        elif token == "struct" or token == "union":
            specifiers.base = self._parse_struct_or_union_specifier()
        elif token == "enum":
            specifiers.base = self._parse_enum_specifier()
        elif token == "_BitInt":
            specifiers.base = self._parse_bitint_specifier()
        elif token == "__auto_type":
            self.at += 1
            specifiers.base = c_ast.InferredType(start)
        else:
            self.at += 1
            self.need("(")
            operand = self._parse_type_name() if self.starts_type(self.at) else self._parse_expression()
            self.need(")")
            operator = "typeof_unqual" if token == "__typeof_unqual__" else "typeof"
            specifiers.base = c_ast.TypeOf(operator, operand, start)
            if token == "_Atomic":
                specifiers.qualifiers.append(token)

    def _parse_tag(self, attributes: list[Attribute]) -> str | None:
        """The keyword, attributes and name that open a struct, union or enum."""
        self.at += 1
        self._parse_attributes(attributes)
        if self.texts[self.at] in ("{", ":"):
            return None
        self.named_tags.append(self.need_name())
        return self.named_tags[-1]

    def _parse_attributes_after_body(self, tag: str | None, attributes: list[Attribute]) -> None:
        if tag is not None:
            self.defined_tags.append(tag)
        while self.texts[self.at] == "__attribute__":
            self._parse_gnu_attributes(attributes)

    def _parse_struct_or_union_specifier(self) -> Node:
        start = self.at
        attributes: list[Attribute] = []
        tag = self._parse_tag(attributes)
        members: list[Node] | None = None
        if tag is None or self.texts[self.at] == "{":
            self.need("{")
            members = []
            while not self.take("}"):
                self._parse_members(members)
            self._parse_attributes_after_body(tag, attributes)
        kind = c_ast.Struct if self.texts[start] == "struct" else c_ast.Union
        return kind(tag, members, start, attributes=attributes)

    def _parse_members(self, members: list[Node]) -> None:
        """One declaration inside a struct or union."""
        texts = self.texts
        start = self.at
        token = texts[start]
        if token == ";":
            self.at += 1
        elif token[:1] == "#":
            members.append(self._parse_pragma())
        elif token == "_Static_assert":
            members.append(self._parse_static_assert())
        else:
            specifiers = self._parse_specifier_list()
            if self.at == start:
                self.expected("a member or '}'")
            if texts[self.at] in (";", "}"):
                members.append(self._build_bare_declaration(specifiers, start))
            else:
                members.append(self._parse_member(specifiers))
                while self.take(","):
                    members.append(self._parse_member(specifiers))
            if texts[self.at] != "}":  # gcc only warns when the last semicolon is missing
                self.need(";")

    def _parse_member(self, specifiers: Specifiers) -> Node:
        declarator = self._parse_full_declarator(specifiers, named=self.texts[self.at] != ":")
        if "typedef" in specifiers.storage:
            raise SyntaxFault("a typedef cannot be a member", declarator.at)
        member: c_ast.Decl = self._build_declaration(specifiers, declarator)
        if self.take(":"):
            member.bitsize = self._parse_constant_expression()
            self._parse_attributes(member.attributes)
        return member

    def _parse_pragma(self) -> Node:
        if self.texts[self.at] == "#":
            self.expected("a declaration or a statement")
        self.at += 1
        return c_ast.Pragma(self.texts[self.at - 1][1:], self.at - 1)

    def _parse_enum_specifier(self) -> Node:
        start = self.at
        attributes: list[Attribute] = []
        tag = self._parse_tag(attributes)
        underlying = None
        if self.texts[self.at] == ":" and self.starts_type(self.at + 1):
            self.at += 1
            underlying = self._build_typename(self._parse_specifier_list(), Declarator(start, []), start)
        values = None
        if tag is None or self.texts[self.at] == "{":
            self.need("{")
            values = c_ast.EnumeratorList([self._parse_enumerator()], start)
            while self.take(",") and self.texts[self.at] != "}":
                values.enumerators.append(self._parse_enumerator())
            self.need("}")
            self._parse_attributes_after_body(tag, attributes)
        return c_ast.Enum(tag, values, underlying, start, attributes=attributes)

    def _parse_enumerator(self) -> Node:
        start = self.at
        name = self.need_name()
        attributes = self._parse_attributes([])
        value = self._parse_constant_expression() if self.take("=") else None
        self.declare(name, is_typedef=False)
        self.defined_tags.append(name)
        return c_ast.Enumerator(name, value, start, attributes=attributes)

    def _parse_full_declarator(self, specifiers: Specifiers, named: bool) -> Declarator:
        """A declarator with the attributes and asm label around it. Unless `named`, it may lack a name."""
        texts = self.texts
        at = self.at
        declarator = Declarator(at, specifiers.attributes[:])
        if texts[at + 1] in _ENDS_OF_A_BARE_DECLARATOR and texts[at] in self.names:
            declarator.name = texts[at]
            self.at = at + 1
        elif named or texts[at] != ")":
            self._extend_declarator(declarator, named)
            if len(declarator.modifiers) > NESTING_LIMIT:
                raise TooDeep
            if texts[self.at] == "__asm__":
                declarator.attributes.append(self._parse_asm_label())
            self._parse_attributes(declarator.attributes)
        return declarator

    def _extend_declarator(self, declarator: Declarator, named: bool) -> None:
        texts = self.texts
        if texts[self.at] == "__attribute__":
            self._parse_attributes(declarator.attributes)
        pointers = []
        while texts[self.at] == "*":
            pointers.append(self._parse_star(declarator))
        token = texts[self.at]
        if token in self.names:
            declarator.name = token
            declarator.at = self.at
            self.at += 1
        elif token == "(" and (named or self._starts_inner_declarator(self.at + 1)):
            self.at += 1
            self.descend()
            self._extend_declarator(declarator, named)
            self.depth -= 1
            self._parse_attributes(declarator.attributes)
            self.need(")")
        elif named:
            self.expected("a name")
        while True:
            token = texts[self.at]
            if token == "(":
                declarator.modifiers.append(self._parse_parameters())
            elif token != "[":
                break
            elif texts[self.at + 1] == "[":
                self._parse_attributes(declarator.attributes)
            else:
                declarator.modifiers.append(self._parse_array_suffix(declarator))
        declarator.modifiers += pointers[::-1]

    def _starts_inner_declarator(self, at: int) -> bool:
        """After a parenthesis where a name is optional: is this a declarator, and not parameters?"""
        texts = self.texts
        at = self._after_attributes(at)
        token = texts[at]
        if token in self.names:
            return token not in self.typedefs
        return token in ("*", "(", "[")

    def _parse_star(self, declarator: Declarator) -> Node:
        texts = self.texts
        pointer = c_ast.PtrDecl([], None, self.at)
        self.at += 1
        while True:
            token = texts[self.at]
            if token in QUALIFIERS:
                pointer.quals.append(QUALIFIERS[token])
                self.at += 1
            elif token == "__attribute__" or (token == "[" and texts[self.at + 1] == "["):
                for attribute in self._parse_attributes([]):
                    owner = pointer if attribute.name in _ATTRIBUTES_OF_POINTERS else declarator
                    owner.attributes.append(attribute)
            else:
                return pointer

    def _parse_array_suffix(self, declarator: Declarator) -> Node:
        texts = self.texts
        array = c_ast.ArrayDecl(None, None, [], self.at)
        self.at += 1
        self.descend()
        while True:
            self._parse_attributes(declarator.attributes)
            token = texts[self.at]
            if token not in QUALIFIERS and token != "static":
                break
            array.dim_quals.append(QUALIFIERS.get(token, token))
            self.at += 1
        if token == "*" and texts[self.at + 1] == "]":
            array.dim_quals.append(token)
            self.at += 1
        elif token != "]":
            array.dim = self._parse_assignment_expression()
        self.depth -= 1
        self.need("]")
        return array

    def _parse_parameters(self) -> Node:
        """`( ... )` after a declarator."""
        texts = self.texts
        start = self.at
        self.at += 1
        if self.take(")"):
            return c_ast.FuncDecl(None, None, start)
        parameters: list[Node] = []
        token = texts[self.at]
        if token in self.names and token not in self.typedefs and texts[self.at + 1] in (",", ")"):
            while not parameters or self.take(","):
                parameters.append(c_ast.ID(self.need_name(), self.at - 1))
        else:
            outer, outer_tags = len(self.toggled), len(self.named_tags)
            self.descend()
            while not parameters or self.take(","):
                parameters.append(self._parse_parameter_declaration())
                if self.take(";"):  # what came before only declared names for the real parameters
                    parameters = []
            self.depth -= 1
            self.forget_since(outer)
            del self.named_tags[outer_tags:]
        self.need(")")
        return c_ast.FuncDecl(c_ast.ParamList(parameters, start), None, start)

    def _parse_parameter_declaration(self) -> Node:
        start = self.at
        if self.take("..."):
            return c_ast.EllipsisParam(start)
        specifiers = self._parse_specifier_list()
        if self.at == start or "typedef" in specifiers.storage:
            self.at = start
            self.expected("a parameter")
        declarator = self._parse_full_declarator(specifiers, named=False)
        if declarator.name is None:
            return self._build_typename(specifiers, declarator, start)
        self.declare(declarator.name, is_typedef=False)
        parameter: c_ast.Decl = self._build_declaration(specifiers, declarator)
        return parameter

    def _parse_type_name(self) -> c_ast.Typename:
        start = self.at
        specifiers = self._parse_specifier_list()
        if self.at == start:
            self.expected("a type")
        declarator = self._parse_full_declarator(specifiers, named=False)
        if declarator.name is not None:
            raise SyntaxFault(f"expected ')' before '{declarator.name}'", declarator.at)
        return self._build_typename(specifiers, declarator, start)

    def _build_typename(self, specifiers: Specifiers, declarator: Declarator, at: int) -> c_ast.Typename:
        chain = _chain(specifiers, declarator)
        return c_ast.Typename(None, specifiers.qualifiers, None, chain, at, attributes=declarator.attributes)

    def _build_declaration(self, specifiers: Specifiers, declarator: Declarator) -> Any:
        """A Decl or a Typedef."""
        name, at, attributes = declarator.name, declarator.at, declarator.attributes
        qualifiers, storage = specifiers.qualifiers, specifiers.storage
        chain = _chain(specifiers, declarator)
        if "typedef" in storage:
            return c_ast.Typedef(name, qualifiers, storage, chain, at, attributes=attributes)
        alignment, function = specifiers.alignment, specifiers.function
        return c_ast.Decl(
            name, qualifiers, alignment, storage, function, chain, None, None, at, attributes=attributes
        )

    def _build_bare_declaration(self, specifiers: Specifiers, at: int) -> Node:
        """A declaration without a declarator."""
        specifiers.storage = []
        declaration: c_ast.Decl = self._build_declaration(specifiers, Declarator(at, specifiers.attributes))
        declaration.type = specifiers.base
        return declaration


def _may_follow(typedef_name: str, words: list[str]) -> bool:
    """Whether a typedef name after these type words is part of the type, and not the declared name."""
    return not words or (words == ["_Complex"] and typedef_name in keywords.BUILTIN_TYPEDEFS)


def _chain(specifiers: Specifiers, declarator: Declarator) -> Node:
    chain: Node = c_ast.TypeDecl(declarator.name, specifiers.qualifiers, None, specifiers.base, declarator.at)
    for modifier in declarator.modifiers[::-1]:
        modifier.type = chain
        chain = modifier
    return chain
