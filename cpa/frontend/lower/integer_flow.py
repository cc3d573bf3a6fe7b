"""Walks the typed tree of what has been lowered, and notes how its integers flow: see `cpa.ir.integers`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import gcd
from typing import Any

from cpa.frontend.lower.builder import Builder
from cpa.frontend.lower.calls import direct_callee
from cpa.frontend.lower.doubtful_casts import note_doubtful_cast
from cpa.frontend.lower.symbols import Symbols
from cpa.frontend.types import typed
from cpa.frontend.types.ctype import Array, CType, Field, Integer, Pointer, Record
from cpa.frontend.types.typed import RUNS, Expr, Routine, Statement, Variable
from cpa.ir.integers import ADDRESS, PUN, SHARED, Subtraction, Sum, Term, Terms, parameter_node, result_node

_ORDERINGS = ("<", ">", "<=", ">=")
_LARGEST_LENGTH = 2**15 - 2  # a comparison with more may only test that a distance fits its type
_LARGEST_SHIFT = 32
_LOW_BITS = 2**32  # a mask below this leaves no address
_VARIADIC = f"{SHARED}..."


def note_integers_of_function(builder: Builder, routine: Routine) -> None:
    IntegerWalk(builder).function(routine)


def note_integers_of_static(symbols: Symbols, variable: Variable) -> None:
    holding = {initializer.offset for initializer in symbols.unit.objects[symbols.of(variable)].initializers}
    for item in variable.initializer or () if holding else ():
        if _is_integer(item.type) and item.folded_offset in holding:
            node = _member_at(variable.type, item.folded_offset) or _named_node(symbols, variable)
            symbols.unit.integers.assignments.add((node, Term(ADDRESS)))


def _named_node(symbols: Symbols, variable: Variable) -> str:
    if variable.storage == "external":
        return variable.name
    return f"{symbols.source.key}:{variable.function.name if variable.function else ''}:{variable.name}"


def _is_integer(ctype: CType) -> bool:
    """Characters are too small for a distance."""
    return type(ctype) is Integer and (ctype.size or 0) > 1


def _element(ctype: CType) -> CType:
    while type(ctype) is Array:
        ctype = ctype.element
    return ctype


def _behind_pointer(ctype: CType) -> str:
    return f"{SHARED}{ctype.size}"


def _member_node(record: CType, field: Field) -> str:
    return f"{record.plain.name}.{'' if field.in_union else field.name}"


def _may_be_punned(lvalue: Expr) -> bool:
    """Whether the spelling suggests that this integer may have been stored as a pointer."""
    if type(lvalue) is typed.Member:
        return lvalue.field.in_union
    return type(lvalue) is typed.Deref and type(lvalue.pointer) is typed.Cast


def _scaled(terms: Terms, times: int, over: int = 1) -> Terms:
    if not terms or not times or not over:
        return ()
    if over == 1:
        return tuple([Term(term.node, term.times * times, term.over, term.narrow) for term in terms])
    # What is divided twice is a digit or a hash.
    return tuple(
        term._replace(times=term.times * times // common, over=over // common)
        for term in terms
        if term.over == 1 and (common := gcd(term.times, over))
    )


def _masked(terms: Terms, mask: int | None) -> Terms:
    if mask is not None:
        return () if 0 <= mask < _LOW_BITS else terms
    # An unknown mask may align a whole address but makes a hash of a part, so it counts as a division.
    return _scaled(_scaled(terms, 1, 2), 2)


class IntegerWalk:
    """Each `visit` returns the terms of its expression."""

    def __init__(self, builder: Builder) -> None:
        self._symbols = builder.symbols
        self._flow = builder.symbols.unit.integers
        self._symbol = builder.function.symbol
        self._operands = builder.operands
        self._word = builder.pointer_size
        self._locals: dict[Variable, str] = {}
        self._count = 0

    def function(self, routine: Routine) -> None:
        for index, parameter in enumerate(routine.parameters):
            if _is_integer(parameter.type):
                self._assign(self._variable(parameter), (Term(parameter_node(self._symbol, index)),))
        self.visit(routine.body)

    def visit(self, node: Statement | None) -> Terms:
        visit = _VISITS.get(type(node))
        return visit(self, node) or () if visit is not None else ()

    def _each(self, nodes: Iterable[Statement | None]) -> Terms:
        """Gives the terms of the last."""
        terms: Terms = ()
        for node in nodes:
            terms = self.visit(node)
        return terms

    def _any(self, nodes: Iterable[Expr]) -> Terms:
        return tuple([term for node in nodes for term in self.visit(node)])

    # Nodes

    def _new_node(self) -> str:
        self._count += 1
        return f"{self._symbol}#{self._count}"

    def _variable(self, variable: Variable) -> str:
        node = self._locals.get(variable)
        if node is None:
            is_own = variable.storage == "automatic" and not variable.addressed
            node = self._locals[variable] = (
                self._new_node() if is_own else _named_node(self._symbols, variable)
            )
        return node

    def _place(self, lvalue: Expr) -> str:
        """Visits an lvalue. Gives its node, if it is an integer or an array of them."""
        wanted = _is_integer(_element(lvalue.type))
        if type(lvalue) is typed.Name:
            return self._variable(lvalue.variable) if wanted else ""
        if type(lvalue) is typed.Member:
            self._place(lvalue.base)
            return _member_node(lvalue.base.type, lvalue.field) if wanted else ""
        if type(lvalue) is typed.CompoundLiteral:
            self._initialize(lvalue.variable)
            return self._variable(lvalue.variable) if wanted else ""
        if type(lvalue) is not typed.Deref:
            self.visit(lvalue)
            return ""
        array = lvalue.pointer
        if type(array) is typed.Binary and type(array.left) is typed.AddressOf and array.left.decay:
            self._operate(array, array.op, (), self.visit(array.right), array.left, array.right)
            return self._place(array.left.operand)
        self.visit(array)
        return _behind_pointer(_element(lvalue.type)) if wanted else ""

    def _assign(self, node: str, terms: Terms) -> None:
        if node:
            self._flow.assignments.update([(node, term) for term in terms if term.node != node])

    def _held(self, node: str, ctype: CType) -> Terms:
        return (Term(node, 1, 1, (ctype.size or 0) < self._word),) if node and _is_integer(ctype) else ()

    def _is_length(self, terms: Terms) -> None:
        self._flow.lengths.update([term.node for term in terms])

    def _is_counted(self, terms: Terms) -> None:
        self._flow.counted.update([term.node for term in terms])

    # Expressions

    def _read(self, lvalue: Expr) -> Terms:
        node = self._place(lvalue)
        if node and lvalue.type.size == self._word and _may_be_punned(lvalue):
            self._assign(node, (Term(PUN),))
        return self._held(node, lvalue.type)

    def _address_of(self, expr: typed.AddressOf) -> None:
        node = self._place(expr.operand)
        if node:
            shared = _behind_pointer(_element(expr.operand.type))
            self._assign(node, (Term(shared),))
            self._assign(shared, (Term(node),))

    def _cast(self, cast: typed.Cast) -> Terms:
        operand = cast.operand
        terms = self.visit(operand)
        if type(cast.type) is Pointer:
            note_doubtful_cast(self._symbols, cast)
        if type(operand.type) is Pointer:
            if type(cast.type) is Integer and cast.value is None:
                terms = (Term(ADDRESS),)
            elif type(operand) is typed.AddressOf and _is_integer(held := _element(operand.operand.type)):
                self._assign(_behind_pointer(held), (Term(PUN),))  # as for memcpy
        if not terms or _is_integer(cast.type):
            is_narrow = terms and (cast.type.size or 0) < self._word
            return (
                tuple([Term(term.node, term.times, term.over, True) for term in terms])
                if is_narrow
                else terms
            )
        self._add(cast, terms, 1)
        return ()

    def _add(self, expr: Expr, terms: Terms, stride: int) -> None:
        if terms and expr in self._operands:
            self._flow.sums.append(Sum(terms, stride, self._symbol, *self._operands[expr]))

    def _unary(self, expr: typed.Unary) -> Terms:
        return _scaled(self.visit(expr.operand), {"+": 1, "-": -1, "~": -1}.get(expr.op, 0))

    def _binary(self, top: typed.Binary) -> Terms:
        chain = [top]
        while type(chain[-1].left) is typed.Binary:
            chain.append(chain[-1].left)
        terms = self.visit(chain[-1].left)
        for link in reversed(chain):
            terms = self._operate(link, link.op, terms, self.visit(link.right), link.left, link.right)
        return terms

    def _operate(self, expr: Expr, op: str, one: Terms, other: Terms, left: Expr, right: Expr) -> Terms:
        """`one` and `other` are the terms of `left` and `right`."""
        if type(left.type) is Pointer:
            stride = left.type.to.size or 1
            if type(expr.type) is Pointer:
                self._add(expr, other if op == "+" else _scaled(other, -1), stride)
            elif op == "-":
                difference = self._subtract(expr, (), ()) if right.value is None else (Term(ADDRESS),)
                return _scaled(difference, 1, stride)
            return ()
        if not one and not other:
            return ()
        if op in ("+", "|", "^"):
            return tuple(dict.fromkeys(one + other)) if one and other else one or other
        if op == "-":
            return (self._subtract(expr, one, other) if one and other else ()) or one + _scaled(other, -1)
        if op in _ORDERINGS:
            for terms, bound in ((one, right.value), (other, left.value)):
                if bound is None or 0 < bound <= _LARGEST_LENGTH:
                    self._is_counted(terms)
        elif op == "*":
            return _scaled(one, right.value or 0) or _scaled(other, left.value or 0)
        elif op == "/":
            return _scaled(one, 1, max(right.value or 0, 0))
        elif op in ("<<", ">>") and right.value is not None and 0 <= right.value <= _LARGEST_SHIFT:
            return _scaled(one, 1 << right.value) if op == "<<" else _scaled(one, 1, 1 << right.value)
        elif op == "&":
            return _masked(one, right.value) + _masked(other, left.value)
        return ()

    def _subtract(self, expr: Expr, left: Terms, right: Terms) -> Terms:
        if expr not in self._operands:
            return ()
        node = self._new_node()
        self._flow.subtractions.append(Subtraction(node, left, right, self._symbol, self._operands[expr]))
        return (Term(node),)

    def _logical(self, expr: Expr) -> None:
        while type(expr) is typed.Logical:
            self.visit(expr.right)
            expr = expr.left
        self.visit(expr)

    def _conditional(self, expr: Expr) -> Terms:
        terms: list[Term] = []
        while type(expr) is typed.Conditional:
            tested = self.visit(expr.condition)
            terms += tested if expr.then is None else self.visit(expr.then)
            expr = expr.otherwise
        return (*terms, *self.visit(expr))

    def _assignment(self, expr: typed.Assign) -> Terms:
        terms = self.visit(expr.source)
        self._assign(self._place(expr.target), terms)
        return terms

    def _update(self, expr: typed.Update) -> Terms:
        target, operand = expr.target, expr.operand
        node = self._place(target)
        old = self._held(node, target.type)
        if operand.value == 1 and expr.op in ("+", "-"):
            self._is_counted(old)
        else:
            self._assign(node, self._operate(expr, expr.op, old, self.visit(operand), target, operand))
        return old

    def _call(self, call: typed.Call) -> Terms:
        symbols = self._symbols
        routine = direct_callee(call.callee)
        if routine is None or type(call.callee) is typed.Cast:
            self.visit(call.callee)
        callee = SHARED if routine is None else symbols.of(routine)
        is_library = routine is not None and symbols.checker.tree.in_system_header(routine.node)
        parameters = routine.type.parameters if routine is not None else None
        given = [self.visit(argument) for argument in call.arguments]
        if routine is not None and is_library and "const" in routine.attributes:
            return self._computed_by_library(call, given)
        for index, terms in enumerate(given):
            if not terms:
                continue
            is_named = parameters is None or index < len(parameters)
            if not is_library:
                self._assign(parameter_node(callee, index) if is_named else _VARIADIC, terms)
            elif parameters and is_named and parameters[index].plain is symbols.target.size_t:
                self._is_length(terms)
        return () if is_library else self._held(result_node(callee), call.type)

    def _computed_by_library(self, call: typed.Call, given: list[Terms]) -> Terms:
        """As by labs, or by ldiv into a struct."""
        if type(call.type) is Record and len(given) == 2:
            self._assign(_member_at(call.type, 0), _scaled(given[0], 1, max(call.arguments[1].value or 0, 0)))
        is_wide = _is_integer(call.type) and (call.type.size or 0) >= self._word
        return given[0] if given and is_wide else ()

    def _builtin(self, builtin: typed.Builtin) -> Terms:
        terms = self._any(builtin.arguments)
        if builtin.kind in ("first", "mix"):
            return terms
        if builtin.kind == "variadic":
            return self._held(_VARIADIC, builtin.type)
        if builtin.kind not in ("atomic", "overflow") or not builtin.arguments:
            return ()
        pointer = builtin.arguments[0 if builtin.kind == "atomic" else -1].type
        held = pointer.to if type(pointer) is Pointer else pointer
        if type(held) is Pointer:
            self._add(builtin, _scaled(terms, -1) if "sub" in builtin.name else terms, 1)
        elif _is_integer(held):
            self._assign(_behind_pointer(held), terms)
        return self._held(_behind_pointer(held), builtin.type)

    # Statements

    def _initialize(self, variable: Variable) -> None:
        for item in variable.initializer or ():
            if item.source.flags & RUNS and (terms := self.visit(item.source)):
                self._assign(_member_at(variable.type, item.folded_offset) or self._variable(variable), terms)

    def _declare(self, declare: typed.Declare) -> None:
        if declare.variable.storage == "automatic":
            self._initialize(declare.variable)

    def _return(self, statement: typed.Return) -> None:
        if terms := self.visit(statement.result):
            self._assign(result_node(self._symbol), terms)


def _member_at(ctype: CType, offset: int) -> str:
    """The node of the innermost member at this offset in an object of this type, if there is one."""
    node, is_anonymous, owner = "", False, ctype
    while type(record := _element(ctype)) is Record:
        field = next((each for each in reversed(record.fields) if each.offset <= offset), None)
        if field is None:
            break
        owner = owner if is_anonymous else record
        node, is_anonymous = _member_node(owner, field), not field.name
        ctype, offset = field.type, offset - field.offset
    return node


_VISITS: dict[type, Callable[[IntegerWalk, Any], Terms | None]] = {
    typed.Name: IntegerWalk._read,
    typed.Member: IntegerWalk._read,
    typed.Deref: IntegerWalk._read,
    typed.CompoundLiteral: IntegerWalk._read,
    typed.AddressOf: IntegerWalk._address_of,
    typed.Cast: IntegerWalk._cast,
    typed.Unary: IntegerWalk._unary,
    typed.Binary: IntegerWalk._binary,
    typed.Logical: IntegerWalk._logical,
    typed.Conditional: IntegerWalk._conditional,
    typed.Assign: IntegerWalk._assignment,
    typed.Update: IntegerWalk._update,
    typed.Call: IntegerWalk._call,
    typed.Builtin: IntegerWalk._builtin,
    typed.Declare: IntegerWalk._declare,
    typed.Return: IntegerWalk._return,
    typed.Comma: lambda walk, comma: walk._each(comma.operands),
    typed.StatementValue: lambda walk, block: walk._each((*block.items, block.result)),
    typed.Block: lambda walk, block: walk._each(block.items),
    typed.If: lambda walk, if_: walk._each((*(part for arm in if_.arms for part in arm), if_.otherwise)),
    typed.Loop: lambda walk, loop: walk._each((loop.condition, loop.body, loop.step)),
    typed.Switch: lambda walk, switch: walk._each((switch.condition, switch.body)),
    typed.ComputedGoto: lambda walk, goto: walk.visit(goto.address),
    typed.Asm: lambda walk, asm: walk._each(operand.expr for operand in asm.operands),
}
