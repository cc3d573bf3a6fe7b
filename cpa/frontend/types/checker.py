"""The state that the checker's modules share: scopes, the current function, and what was declared."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NoReturn

from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.syntax import SyntaxTree
from cpa.frontend.types.ctype import CType, Record
from cpa.frontend.types.layout import PackPragmas
from cpa.frontend.types.scope import Meaning, Prototype, Scope
from cpa.frontend.types.target import Target
from cpa.frontend.types.typed import Block, Case, Expr, Label, Routine, Statement, Variable
from cpa.ir.ops import Position


class Checker(ABC):
    """Reads one unit in order. Its abstract methods are how the modules call one another."""

    def __init__(self, tree: SyntaxTree, target: Target, library: bool = False) -> None:
        self.tree = tree
        self.target = target
        self.library = library
        self.scope = self.file_scope = Scope(None)
        self.pack = PackPragmas(target.initial_pack)

        self.linked: dict[str, Variable | Routine] = {}  # the names with linkage, in any scope
        self.routines: list[Routine] = []  # those with a body, nested ones too
        self.records: list[tuple[c_ast.Node, Record]] = []  # each definition of a struct or union
        self.measured: list[tuple[CType, int]] = []  # a type and an offset, for each offsetof
        self.symbol_pragmas: list[list[str]] = []  # the words of each weak and redefine_extname pragma
        self.skipped: list[tuple[Position, str]] = []  # declarations of system headers that made no sense
        self.assembly: dict[c_ast.Node, str] = {}  # the template of each asm, in a function or outside
        self.ignored_pragmas: list[tuple[Position, str]] = []
        self.reductions: dict[str, list[str]] = {}  # the expressions of each that OpenMP was told of

        self.function: Routine | None = None
        self.function_labels: dict[str, Label] = {}
        self.cases: list[Case] | None = None  # of the innermost switch
        self.call_count = 0
        self.before_statement: Callable[[c_ast.Node], Statement | None] | None = None
        """May give a statement to run before each one that is checked, as a query does."""

        self.specified: dict[int, CType] = {}  # by the id of a specifier that several declarators share
        self.lengths: list[Expr] = []  # of variable arrays, waiting to be placed in the typed tree
        self.prototype: Prototype | None = None
        self.needs_constant = False
        self.numbers: dict[str, tuple[int | None, CType]] = {}

    def fail(self, node: c_ast.Node, message: str) -> NoReturn:
        at = self.tree.position(node)
        raise InputError(message, at.file, at.line)

    def push_scope(self) -> Scope:
        self.scope = Scope(self.scope)
        return self.scope

    def pop_scope(self) -> None:
        assert self.scope.parent is not None
        self.scope = self.scope.parent

    def look_up(self, name: str) -> Meaning | None:
        scope: Scope | None = self.scope
        while scope is not None:
            if name in scope.names:
                return scope.names[name]
            scope = scope.parent
        return None

    def look_up_tag(self, tag: str) -> CType | None:
        scope: Scope | None = self.scope
        while scope is not None:
            if tag in scope.tags:
                return scope.tags[tag]
            scope = scope.parent
        return None

    def label(self, name: str, node: c_ast.Node) -> Label:
        """The label of that name, which need not be defined yet."""
        scope: Scope | None = self.scope
        while scope is not None:
            if name in scope.labels:
                return scope.labels[name]
            scope = scope.parent
        if name not in self.function_labels:
            self.function_labels[name] = self.new_label(name, node)
        return self.function_labels[name]

    def new_label(self, name: str, node: c_ast.Node) -> Label:
        if self.function is None:
            self.fail(node, f"label '{name}' is outside any function")
        label = Label(node, name, self.function)
        self.function.labels.append(label)
        return label

    def take_lengths(self, start: int) -> list[Expr]:
        """Removes and returns the variable array lengths read since there were `start` of them."""
        taken = self.lengths[start:]
        del self.lengths[start:]
        return taken

    def constant(self, node: c_ast.Node) -> Expr:
        """An expression that has to be constant, so that more is folded than elsewhere."""
        outer, self.needs_constant = self.needs_constant, True
        expr = self.operand(node)
        self.needs_constant = outer
        return expr

    def integer(self, node: c_ast.Node) -> int:
        value = self.constant(node).value
        if value is None:
            self.fail(node, "expected an integer constant")
        return value

    @abstractmethod
    def expression(self, node: c_ast.Node) -> Expr:
        """The expression as it stands: an array or a function has not decayed."""

    @abstractmethod
    def operand(self, node: c_ast.Node) -> Expr:
        """The expression used as a value."""

    @abstractmethod
    def type_of(self, node: c_ast.Node) -> CType:
        """The type that a Decl, Typedef or Typename declares."""

    @abstractmethod
    def declaration(self, node: c_ast.Node) -> list[Statement]:
        """Declares what the node declares, and returns what has to run at that point."""

    @abstractmethod
    def block(self, node: c_ast.Compound, new_scope: bool = True) -> Block:
        """A compound statement. A function's body shares the scope of its parameters."""
