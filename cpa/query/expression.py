"""Reads an expression in the scope of a line, and lowers it to a function of its own.

That function's parameters are the variables that live in registers there. Nothing that the expression does
changes the program: not even `&x` moves x to memory.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pycparser import c_ast

from cpa.analysis.interface import Probe
from cpa.errors import InputError, UsageError
from cpa.frontend.lower import places
from cpa.frontend.lower.functions import finish
from cpa.frontend.lower.statics import static_initializers
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.lower.type_names import TypeNames
from cpa.frontend.syntax import parse_expression
from cpa.frontend.types.ctype import Complex, CType, Floating, Record
from cpa.frontend.types.scope import Scope
from cpa.frontend.types.typed import Expr, Routine, Variable
from cpa.ir.ops import NONE, Addr, Call, Move, Position, Return, Store
from cpa.ir.program import OUTSIDE, Function, Initializer, Linkage, MemoryObject
from cpa.query.lookups import advice
from cpa.query.macros import Macros
from cpa.query.outline import ConversionNoter
from cpa.query.scopes import CheckedUnit, body_of
from cpa.query.sources import Point, Sources

_PURE_BUILTIN = re.compile(r"__builtin_(expect|choose_expr|constant_p|types_compatible_p|assume_aligned)$")
_MOST_UNKNOWN_BYTES = 4096  # of an object outside the program; past that, it is an array and is folded
_UNDECLARED = re.compile(r"'(.*)' is not declared")
_NO_MEMBER = re.compile(r"'(.*)' has no member named '(.*)'")


@dataclass
class Lowered:
    point: Point
    text: str  # with its macros expanded
    typed: Expr
    probe: Probe
    registers: list[int]  # of the outline, one for each parameter
    converted: set[int]  # see `Outline.converted`
    holds_pointers: bool


class ExpressionReader:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._program = sources.program
        self._macros: dict[CheckedUnit, Macros] = {}

    def lower_each(self, points: list[Point], expr: str) -> list[Lowered]:
        """For each function at the line in which the expression has a meaning."""
        lowered, errors = [], []
        for point in points:
            try:
                lowered.append(self._lower(point, expr))
            except UsageError as error:
                errors.append(error)
        if not lowered:
            raise errors[0]
        return lowered

    def _lower(self, point: Point, written: str) -> Lowered:
        unit = point.outline.unit
        if not written.strip():
            raise UsageError("the expression is empty")
        if unit not in self._macros:
            self._sources.inputs.require_unchanged()
            self._macros[unit] = Macros(unit.spec)
        text = self._macros[unit].expanded(" ".join(written.splitlines()), point.marks[0].first_token)
        scope = unit.scope_of(point.visible)
        names = unit.checker.file_scope.names | scope.names
        tree = parse_expression(text, (name for name, meaning in names.items() if isinstance(meaning, CType)))
        for node in _nodes(tree):
            _refuse_side_effect(node, written)
            node.coord = point.marks[0].first_token
        variables = [meaning for meaning in scope.names.values() if type(meaning) is Variable]
        registers = {variable: point.outline.register_of(variable) for variable in variables}
        addressed = [variable.addressed for variable in variables]
        try:
            return self._lowered(point, text, self._checked(point, tree, scope), registers)
        except InputError as error:
            raise UsageError(f"in '{written}': {error.message}", point.file, point.line) from None
        finally:
            for variable, was_addressed in zip(variables, addressed, strict=True):
                variable.addressed = was_addressed

    def _checked(self, point: Point, tree: c_ast.Node, scope: Scope) -> Expr:
        checker = point.outline.unit.checker
        while True:
            checker.scope, checker.function = scope, point.outline.routine
            try:
                return checker.operand(tree)
            except InputError as error:
                if name := _UNDECLARED.fullmatch(error.message):
                    scope.names[name[1]] = self._from_other_unit(point, name[1], scope)
                elif member := _NO_MEMBER.fullmatch(error.message):
                    raise InputError(error.message + _about_members(point, *member.groups())) from None
                else:
                    raise
            finally:
                checker.scope, checker.function = checker.file_scope, None
                checker.take_lengths(0)
                checker.specified.clear()  # its keys are the ids of nodes that will not last

    def _from_other_unit(self, point: Point, name: str, scope: Scope) -> Variable | Routine:
        """A global that this unit does not declare means the program's, if there is only one."""
        things: list[Function | MemoryObject] = [
            *(f for f in self._program.functions.values() if f.blocks and not f.library),
            *(o for o in self._program.objects.values() if o.kind == "global" and not o.function),
        ]
        named = [thing for thing in things if thing.name == name]
        named = [thing for thing in named if thing.exported] or named
        local = _declared_elsewhere(point, name)
        if len(named) > 1 and not local:
            files = ", ".join(sorted(thing.unit for thing in named))
            raise InputError(f"'{name}' is not declared here, and is static in each of {files}")
        for unit in self._sources.units_of(named[0].unit) if named and not local else ():
            if entity := unit.checker.linked.get(name):
                point.outline.unit.symbols.borrowed[entity] = unit.symbols.of(entity)
                return entity
        own = point.outline.unit
        known = {*scope.names, *(thing.name for thing in things)}
        known.update(each for each in own.checker.file_scope.names if not each.startswith("_"))
        owners = {o.function for o in self._program.objects.values() if o.name == name and o.function}
        if not local and len(owners) == 1:
            local = f"; it is a local of {self._program.functions[owners.pop()].name}"
        raise InputError(f"'{name}' is not in scope here{local or advice(name, known)}")

    def _lowered(self, point: Point, text: str, typed: Expr, registers: dict[Variable, int]) -> Lowered:
        outline, at = point.outline, Position(point.file, point.line, 1)
        function = Function("", "", at)
        builder = _ProbeBuilder(point, function, registers)
        word = builder.pointer_size
        is_wide = (typed.type.size or 0) >= word and not isinstance(typed.type, Floating | Complex)
        if type(typed.type) is Record and typed.type.size is None and not typed.type.plain.variable:
            raise InputError(f"'{typed.type.spelling}' is incomplete in this unit")
        value = places.contents(builder, typed)
        builder.emit(Return(value if is_wide else NONE, at))
        function.blocks[0].ops[:0] = builder.prologue
        if any(type(op) is Call for block in function.blocks for op in block.ops):
            raise InputError("a call may have side effects")
        finish(function)
        named = [op.symbol for block in function.blocks for op in block.ops if type(op) is Addr]
        new_names = self._missing(builder.symbols, named, at)
        spots = point.spots
        probe = Probe(
            function,
            TypeNames(word).argument(typed),
            outline.symbol,
            outline.layout,
            spots,
            [outline.values_of(register, spots) for register in builder.hosts],
            new_names,
        )
        return Lowered(point, text, typed, probe, builder.hosts, builder.converted, is_wide)

    def _missing(
        self, symbols: Symbols, named: list[str], at: Position
    ) -> dict[str, Function | MemoryObject]:
        """The program leaves out what it never uses, but such a thing still has its first value."""
        program = self._program
        missing: dict[str, Function | MemoryObject] = {}
        for symbol in named:  # grows by what the initializers name
            if symbol in missing or program.resolve(symbol) in program.objects:
                continue
            if symbol in symbols.unit.functions and program.resolve(symbol) not in program.functions:
                missing[symbol] = symbols.unit.functions[symbol]
            elif source := symbols.unit.objects.get(symbol):
                variable = symbols.variables.get(symbol)
                initializers = []
                if source.linkage is Linkage.DECLARED:
                    size = max(source.shape.size or 0, 1)
                    offsets = range(0, min(size, _MOST_UNKNOWN_BYTES), program.pointer_size)
                    initializers = [Initializer(n, OUTSIDE, ((Move.ANYWHERE, 0),), at) for n in offsets]
                elif variable and variable.storage != "automatic" and variable.initializer:
                    initializers = static_initializers(symbols, variable)
                missing[symbol] = replace(source, initializers=initializers)
                named += [initializer.symbol for initializer in initializers]
        return missing


class _ProbeBuilder(ConversionNoter):
    def __init__(self, point: Point, function: Function, registers: dict[Variable, int]) -> None:
        unit = point.outline.unit
        super().__init__(unit, point.outline.routine, function)
        at = Position(point.file, point.line, 1)
        self.position = lambda node: at
        self.hosts: list[int] = []  # the outline's register for each parameter
        self._unbound = {variable: register for variable, register in registers.items() if register != NONE}
        for variable in [each for each in self._unbound if each.addressed]:
            where = self.shared_address(self.symbols.of(variable), at)
            value = self._parameter(variable, self.new_register())
            self.prologue.append(Store(where, value, variable.type.size or 0, at, None))

    def register_of(self, variable: Variable) -> int:
        register = super().register_of(variable)
        return self._parameter(variable, register) if variable in self._unbound else register

    def _parameter(self, variable: Variable, register: int) -> int:
        self.hosts.append(self._unbound.pop(variable))
        self.function.parameters.append(register)
        return register


def _nodes(tree: c_ast.Node) -> Iterator[Any]:
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending += (child for _, child in node.children() or ())


def _refuse_side_effect(node: c_ast.Node, written: str) -> None:
    if type(node) is c_ast.Assignment:
        effect = "an assignment"
    elif type(node) is c_ast.UnaryOp and node.op in ("++", "--", "p++", "p--"):
        effect = f"a {node.op[-2:]}"
    elif type(node) is c_ast.FuncCall and not _PURE_BUILTIN.match(str(getattr(node.name, "name", ""))):
        effect = f"a call of {node.name.name}" if type(node.name) is c_ast.ID else "a call"
    elif isinstance(
        node, c_ast.Return | c_ast.Goto | c_ast.Break | c_ast.Continue | c_ast.Label | c_ast.FuncDef
    ):
        effect = "a jump or a definition"
    else:
        return
    raise UsageError(f"the expression must have no side effects, but '{written}' has {effect}")


def _declared_elsewhere(point: Point, name: str) -> str:
    """The end of a message about a local that is declared later, or in another block."""
    unit = point.outline.unit
    for node in _nodes(body_of(point.outline.routine)):
        if type(node) is c_ast.Decl and node.name == name and unit.visible_before(node):
            line = unit.position(node.coord or 0).line
            return f"; it is declared at line {line}, so ask at a later line of that block"
    return ""


def _about_members(point: Point, spelling: str, name: str) -> str:
    records = [record for _, record in point.outline.unit.checker.records if record.spelling == spelling]
    if not records:
        return (
            "; this unit does not define it"
            if spelling.startswith(("struct ", "union ")) and "*" not in spelling
            else ""
        )
    members = [member for record in records for member in record.by_name]
    return advice(name, members) or f"; it has {', '.join(members)}"
