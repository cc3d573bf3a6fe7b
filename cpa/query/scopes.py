"""Checks a unit again, and remembers which names each statement can see."""

from __future__ import annotations

from itertools import islice
from typing import Any, NamedTuple

from pycparser import c_ast

from cpa.errors import InputError
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.options import UnitSpec
from cpa.frontend.syntax import parse
from cpa.frontend.toolchain.preprocess import preprocess
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.scope import Scope
from cpa.frontend.types.typed import Block, Routine, Statement, Variable
from cpa.frontend.types.unit import check_unit
from cpa.ir.ops import Position

_LABELS = (c_ast.Case, c_ast.Default, c_ast.Label)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Declared(NamedTuple):
    """A block's scope at some moment: it only grows, so two counts are enough. None is all of it."""

    scope: Scope
    names: int | None
    tags: int | None


Visible = tuple[Declared, ...]
"""The innermost first, without the file's scope."""


def token_of(node: c_ast.Node) -> int:
    return node.coord or 0


def body_of(routine: Routine) -> c_ast.Compound:
    assert type(routine.node) is c_ast.FuncDef and type(routine.node.body) is c_ast.Compound
    return routine.node.body


class _Symbols(Symbols):
    def __init__(self, source: Preprocessed, checker: Checker) -> None:
        super().__init__(source, checker)
        self.borrowed: dict[Routine | Variable, str] = {}  # what another unit declares, with its symbol

    def of(self, entity: Routine | Variable) -> str:
        return self.borrowed.get(entity) or super().of(entity)


class CheckedUnit:
    def __init__(self, spec: UnitSpec, file: str) -> None:
        self.spec = spec
        self.file = file  # as the program names it
        self.lowered: set[Routine] = set()
        self.source = source = preprocess(spec)
        self.starts: set[Statement] = set()
        """Empty blocks, one put before each statement."""
        self._visible: dict[c_ast.Node, Visible] = {}
        self._unmarked: set[c_ast.Node] = set()
        try:
            self.checker = check_unit(parse(source, keep_unused=True), source, self._note)
        except InputError:  # in a part of a header that the analysis never read
            self.checker = check_unit(parse(source), source, self._note)
        self.checker.before_statement = None
        self.symbols = _Symbols(source, self.checker)
        self._tokens = self.checker.tree.token_texts

    def _note(self, checker: Checker, node: c_ast.Node) -> Statement | None:
        visible, scope = [], checker.scope
        while scope.parent is not None:
            visible.append(Declared(scope, len(scope.names), len(scope.tags)))
            scope = scope.parent
        self._visible[node] = tuple(visible)
        # A block before an `else if` would change the blocks of the whole chain.
        if type(node) is c_ast.If and type(node.iffalse) is c_ast.If:
            self._unmarked.add(node.iffalse)
        elif type(node) is c_ast.Switch and type(node.stmt) is c_ast.Compound:
            self._unmarked.add(node.stmt)
        # The line of a label means the place after it, where the jumps arrive too.
        if node in self._unmarked or isinstance(node, _LABELS) or self._only_holds_labels(node):
            return None
        start = Block(node, [])
        self.starts.add(start)
        return start

    def _only_holds_labels(self, node: c_ast.Node) -> bool:
        """The parser makes a block of a labelled statement that stands alone."""
        return (
            type(node) is c_ast.Compound
            and bool(node.block_items)
            and node.block_items[0].coord == node.coord
        )

    def has_braces(self, block: Block) -> bool:
        """Whether it is a block of the source, and not one that the checker put around that."""
        if (
            type(block.node) is not c_ast.Compound
            or block in self.starts
            or self.token(token_of(block.node)) != "{"
        ):
            return False
        return not (block.items and block.items[0].node is block.node)

    def visible_before(self, node: c_ast.Node) -> Visible:
        return self._visible.get(node, ())

    def visible_at_end(self, block: Any) -> Visible:
        """Empty if the block is."""
        visible = self._visible[block.block_items[0]] if block.block_items else ()
        return visible and (Declared(visible[0].scope, None, None), *visible[1:])

    def visible_at_entry(self, routine: Routine) -> Visible:
        if items := body_of(routine).block_items:
            return self._visible[items[0]]
        scope = Scope(None)
        scope.names.update((parameter.name, parameter) for parameter in routine.parameters)
        return (Declared(scope, None, None), *self.visible_before(routine.node))

    def scope_of(self, visible: Visible) -> Scope:
        """A new scope with those names, inside that of the whole file."""
        merged = Scope(self.checker.file_scope)
        for scope, names, tags in reversed(visible):
            merged.names.update(islice(scope.names.items(), names))
            merged.tags.update(islice(scope.tags.items(), tags))
        return merged

    def token(self, index: int) -> str:
        return self._tokens[index]

    def position(self, token: int) -> Position:
        return self.checker.tree.position(c_ast.EmptyStatement(token))

    def first_line(self, routine: Routine) -> int:
        """Where its definition starts, which may be above its name."""
        token = token_of(routine.node)
        while token and self._tokens[token - 1] not in (";", "}", "{"):
            token -= 1
        return self.position(token).line

    def closing(self, opening: int) -> int:
        """The bracket that matches the one at this token."""
        return self.ending(opening + 1, (")", "]", "}"))

    def ending(self, start: int, endings: tuple[str, ...]) -> int:
        """The first of these tokens that is outside all brackets opened after `start`."""
        depth = 0
        for index in range(start, len(self._tokens)):
            if not depth and self._tokens[index] in endings:
                return index
            depth = max(0, depth + _DEPTH.get(self._tokens[index], 0))
        return start
