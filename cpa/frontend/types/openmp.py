"""Gives OpenMP's directives their meaning, in terms of plain statements.

- A thread may skip the statement of a construct, and may take `sections` in any order.
- A scalar in `private` or `firstprivate` is a new variable. Any other copy of a variable is one with the
  original, which then has the values of all.
- A function that starts threads or tasks is said to run beside itself, and what they share lives in memory.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pycparser import c_ast

from cpa.errors import InputError, UsageError
from cpa.frontend.syntax import parse_expression
from cpa.frontend.syntax.nodes import AsmOperand
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import is_aggregate
from cpa.frontend.types.typed import (
    RUNS,
    Block,
    Constant,
    Declare,
    If,
    Initial,
    Loop,
    Name,
    Statement,
    Variable,
)

_DECLARATIVE = frozenset(("declare", "begin", "end", "threadprivate", "requires", "allocate", "assumes"))
_WITHOUT_STATEMENT = frozenset((
    "barrier", "flush", "taskwait", "taskyield", "cancel", "cancellation", "depobj", "scan", "section",
    "nothing", "error", "interop",
))  # fmt: skip
_WITHOUT_STATEMENT_IF = {"target": ("update", "enter", "exit"), "ordered": ("depend", "doacross")}
_ALWAYS_RUN = frozenset(("critical", "atomic", "ordered", "taskgroup"))
_DEFERRED = frozenset(("task", "taskloop", "target"))
_START_THREADS = _DEFERRED | {"parallel", "teams", "metadirective"}
_WITH_EXPRESSION = frozenset((
    "if", "final", "num_threads", "num_teams", "thread_limit", "priority", "grainsize", "num_tasks", "device",
    "filter", "schedule", "dist_schedule",
))  # fmt: skip
_REDUCING = ("reduction", "in_reduction", "task_reduction")
_REDUCTION_NAMES = ("omp_in", "omp_out", "omp_priv", "omp_orig")

_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[\w$]+|\S""")
_MODIFIERS = re.compile(r"(?:[\w\s,]+:)?\s*(?:(?:static|dynamic|guided|auto|runtime)\s*(?:,|$))?")
_CALL = re.compile(r"\b(?!(?:sizeof|iterator|mapper|val|ref|uval|step|allocator|align)\b)[a-zA-Z_]\w*\s*\(")


class _Clause(NamedTuple):
    """The words of a directive's own name are clauses too."""

    name: str
    text: str  # between its parentheses


def _clauses(pragma: c_ast.Pragma) -> list[_Clause]:
    clauses: list[_Clause] = []
    depth = start = 0
    for token in _TOKEN.finditer(pragma.string, len("omp")):
        if token[0] == "(":
            depth, start = depth + 1, start if depth else token.end()
        elif token[0] == ")":
            depth -= 1
            if not depth and clauses:
                clauses[-1] = _Clause(clauses[-1].name, pragma.string[start : token.start()].strip())
        elif not depth and token[0] != ",":
            clauses.append(_Clause(token[0], ""))
    return clauses or [_Clause("nothing", "")]


def is_executable(pragma: c_ast.Pragma) -> bool:
    return pragma.string.startswith("omp") and _clauses(pragma)[0].name not in _DECLARATIVE


def declare(checker: Checker, pragma: c_ast.Pragma) -> None:
    clauses = dict(_clauses(pragma))
    if clauses.get("reduction", "").count(":") >= 2:
        name, _, combiner = clauses["reduction"].split(":", 2)
        expressions = checker.reductions.setdefault(name.strip(), [])
        expressions += filter(None, (clauses.get("initializer"), combiner))
    elif "variant" in clauses and not checker.tree.in_system_header(pragma):
        _ignore(checker, pragma, "'declare variant' is ignored, so calls go to the base function only")


def construct(
    checker: Checker,
    pragma: c_ast.Pragma,
    following: Iterator[c_ast.Node],
    check: Callable[[Checker, list[c_ast.Node]], list[Statement]],
) -> Statement:
    """Takes the directive's statement, if it has one, from the items that are `following`."""
    assert checker.function is not None
    checker.function.has_openmp = True
    clauses = _clauses(pragma)
    items = [each for clause in clauses for each in _evaluated(checker, pragma, clause)]
    nodes = _statement_of(clauses, following)
    if not nodes:
        return Block(pragma, items)
    checker.push_scope()
    items += _private_copies(checker, pragma, clauses)
    _share(checker, nodes, clauses)
    body = check(checker, nodes)
    perhaps = Constant(pragma, checker.target.int, 0, None)
    if "sections" in dict(clauses) and body and type(sections := body[-1]) is Block:
        sections.items = [If(pragma, [(perhaps, item)], None) for item in sections.items]
        body = [Loop(pragma, perhaps, Block(pragma, body), None, True)]
    body += [If(pragma, [(perhaps, each)], None) for each in _reductions(checker, pragma, clauses)]
    checker.pop_scope()
    if clauses[0].name not in _ALWAYS_RUN:
        body = [If(pragma, [(perhaps, Block(pragma, body))], None)]
    return Block(pragma, items + body)


def _statement_of(clauses: list[_Clause], following: Iterator[c_ast.Node]) -> list[c_ast.Node]:
    """With the directives and labels that stand before it."""
    name, words = clauses[0].name, {clause.name for clause in clauses}
    if name in _WITHOUT_STATEMENT or not words.isdisjoint(_WITHOUT_STATEMENT_IF.get(name, ())):
        return []
    nodes = []
    for node in following:
        nodes.append(node)
        if type(node) not in (c_ast.Pragma, c_ast.Label):
            break
    return nodes


def _variables(checker: Checker, text: str) -> list[Variable]:
    """Those of a clause's list, whose items may be sections of arrays."""
    meanings = map(checker.look_up, re.findall(r"[\w$]+", re.sub(r"\[.*?\]", "", text).rpartition(":")[2]))
    return [meaning for meaning in meanings if type(meaning) is Variable]


def _private_copies(checker: Checker, pragma: c_ast.Pragma, clauses: list[_Clause]) -> list[Statement]:
    copied_back = [
        each for name, text in clauses if name == "lastprivate" for each in _variables(checker, text)
    ]
    declarations: list[Statement] = []
    for name, text in clauses:
        for original in _variables(checker, text) if name in ("private", "firstprivate") else ():
            if not is_aggregate(original.type) and original not in copied_back:
                copy = Variable(original.name, original.type, pragma, "automatic", checker.function)
                if name == "firstprivate":
                    original.addressed |= original.function not in (None, checker.function)
                    source = Name(pragma, original.type, RUNS, None, original)
                    copy.initializer = [Initial(0, 0, original.type, source)]
                checker.scope.names[copy.name] = copy
                declarations.append(Declare(pragma, copy))
    return declarations


def _share(checker: Checker, nodes: list[c_ast.Node], clauses: list[_Clause]) -> None:
    """Moves to memory the variables whose value at a statement need not come from the statements before."""
    assert checker.function is not None
    words = {clause.name for clause in clauses}
    parts = [part for node in nodes for part in _descendants(node)]
    starts_threads = not words.isdisjoint(_START_THREADS) and "data" not in words
    checker.function.starts_threads |= starts_threads
    may_be_cancelled = any(type(part) is c_ast.Pragma and "cancel" in part.string for part in parts)
    if not starts_threads and not may_be_cancelled:
        return
    if words.isdisjoint(_DEFERRED):  # then nothing else assigns them meanwhile
        parts = [_assigned_by(part) for part in parts]
    shared = [checker.look_up(part.name) for part in parts if type(part) is c_ast.ID]
    for variable in shared:
        if type(variable) is Variable and checker.scope.names.get(variable.name) is not variable:
            variable.addressed = True


def _descendants(tree: c_ast.Node) -> Iterator[Any]:
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending += (child for _, child in node.children() or ())


def _assigned_by(node: Any) -> Any:
    if type(node) is c_ast.Assignment:
        return node.lvalue
    is_step = type(node) is c_ast.UnaryOp and node.op[-2:] in ("++", "--")
    return node.expr if is_step or type(node) is AsmOperand else None


def _evaluated(checker: Checker, pragma: c_ast.Pragma, clause: _Clause) -> list[Statement]:
    if clause.name not in _WITH_EXPRESSION:
        if _CALL.search(clause.text):
            _ignore(checker, pragma, f"the calls in the clause '{clause.name}' are ignored")
        return []
    text = _MODIFIERS.sub("", clause.text, count=1)
    expression = _expression(checker, pragma, text) if text else None
    if text and expression is None:
        _ignore(checker, pragma, f"the expression of the clause '{clause.name}' is ignored")
    return [] if expression is None else [expression]


def _reductions(checker: Checker, pragma: c_ast.Pragma, clauses: list[_Clause]) -> Iterator[Statement]:
    """The initializers and combiners of the reductions that the program has declared."""
    for name, text in clauses:
        identifier = text.partition(":")[0].rpartition(",")[2].strip()
        texts = checker.reductions.get(identifier, ()) if name in _REDUCING else ()
        for variable in _variables(checker, text) if texts else ():
            variable.addressed = True
            checker.push_scope().names.update(dict.fromkeys(_REDUCTION_NAMES, variable))
            expressions = [_expression(checker, pragma, each) for each in texts]
            checker.pop_scope()
            if None in expressions or "[" in text:
                _ignore(checker, pragma, f"a part of the reduction '{identifier}' is ignored")
            yield from filter(None, expressions)


def _expression(checker: Checker, pragma: c_ast.Pragma, text: str) -> Statement | None:
    """All its parts stand where the directive does."""
    scope = checker.scope
    try:
        tree = parse_expression(text, checker.tree.typedef_names)
        for node in _descendants(tree):
            node.coord = pragma.coord
        return checker.operand(tree)
    except (InputError, UsageError):
        checker.scope = scope
        return None


def _ignore(checker: Checker, pragma: c_ast.Pragma, message: str) -> None:
    checker.ignored_pragmas.append((checker.tree.position(pragma), f"'#pragma omp': {message}"))
