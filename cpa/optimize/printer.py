"""Prints the body of a function with the decisions of the passes applied. The syntax tree is not changed.

With `t` for the temporary of the path `P`, and `d` for its flag:

    a load that saves       (t = P)               a deferred store    t = v, d = 1
    a redundant load        t                     a write-back        d && (P = t, d = 0)
    a store that saves      P = t = v             a guarded load      (d ? t : P)

A lifted load goes in front of its expression, as in `(t = P, t * t)`.
"""

from __future__ import annotations

import re
from typing import Any

from pycparser import c_ast
from pycparser.c_ast import Node

from cpa.frontend.syntax.expression_printer import ASSIGNMENT, PREFIX
from cpa.frontend.syntax.printer import Printer
from cpa.optimize.graph import Assignment, Event, Graph, Kind, Marks, Path, Role
from cpa.optimize.temporaries import Temporaries

LINE_NOTE = re.compile("\0([0-9]+)\0")
"""Stands before each statement, with the index of its place in `BodyPrinter.places`."""

_LABELS = (c_ast.Label, c_ast.Case, c_ast.Default)


class BodyPrinter(Printer):
    def __init__(self, graph: Graph, temporaries: Temporaries) -> None:
        super().__init__()
        self._temporaries = temporaries
        self._marks = graph.marks
        self._flagged = {event.path for event in graph.events() if event.guarded}
        self.places: list[Node] = []

    def body(self, compound: c_ast.Compound) -> str:
        """The temporaries get a block of their own, since `__label__` must come first in the body's."""
        inside = self.text(compound)
        return "{\n  " + "\n  ".join(self._temporaries.declarations.values()) + f"\n{inside}}}"

    # Expressions

    def text(self, node: Node) -> str:
        marks, key = self._marks, id(node)
        if key in marks.loads:
            text = self._load(marks.loads[key])
        elif key in marks.assignments:
            text = self._assignment(node, marks.assignments[key])
        else:
            text = super().text(node)
        if key in marks.lifted and (lifted := [self._save(e) for e in marks.lifted[key] if e.saves]):
            text = f"({', '.join(lifted)}, {text})"
        if (key, Role.TRUE) in marks.slots:
            if added := self._added(node, Role.TRUE):
                text = f"(({text}) && ({added}, 1))"
            if added := self._added(node, Role.FALSE):
                text = f"(({text}) || ({added}, 0))"
        return text

    def _lvalue(self, event: Event) -> str:
        """The access itself, with the loads of its address rewritten."""
        marks = self._marks
        if event.added:
            self._marks = Marks({id(inner.node): inner for inner in event.nested()})
        text = super().text(event.node)
        self._marks = marks
        return text

    def _typed(self, text: str, event: Event) -> str:
        """`text`, which has the type of the event's temporary, with the type of its lvalue."""
        assert event.path is not None
        if not self._temporaries.is_untyped(event.path):
            return text
        return f"((__typeof__({Printer().text(event.node)})){text})"

    def _into(self, path: Path, text: str) -> str:
        cast = "(void *)" if self._temporaries.is_untyped(path) else ""
        return f"{self._temporaries.value(path)} = {cast}{f'({text})' if cast else text}"

    def _held(self, event: Event) -> str:
        assert event.path is not None
        return self._typed(self._temporaries.value(event.path), event)

    def _fetch(self, event: Event) -> str:
        assert event.path is not None
        if event.guarded:
            return f"({self._temporaries.flag(event.path)} ? {self._held(event)} : {self._lvalue(event)})"
        return self._lvalue(event)

    def _save(self, event: Event) -> str:
        assert event.path is not None
        return self._into(event.path, self._fetch(event))

    def _load(self, event: Event) -> str:
        if event.redundant or (event.saves and event.lifted):
            return self._held(event)
        return self._typed(f"({self._save(event)})", event) if event.saves else self._fetch(event)

    def _assignment(self, node: Any, assignment: Assignment) -> str:
        load, store, value_is_used = assignment
        assert store.path is not None
        if load is not None and (load.redundant or load.saves):
            return self._update(node, load, store, value_is_used)
        if not store.saves:
            return f"((void)({self.text(node.rvalue)}))" if store.redundant else super().text(node)
        return self._stored(self._into(store.path, self.operand(node.rvalue)), store, value_is_used)

    def _stored(self, saving: str, store: Event, value_is_used: bool, result: str = "") -> str:
        """Completes a store whose value `saving` puts in the temporary."""
        assert store.path is not None
        if store.deferred or store.redundant:
            steps = [saving]
            if store.deferred and store.path in self._flagged:
                steps.append(f"{self._temporaries.flag(store.path)} = 1")
        else:
            steps = [f"{self._lvalue(store)} = {self._typed(f'({saving})', store)}"]
        if value_is_used:
            steps.append(result or self._held(store))
        return f"({', '.join(steps)})"

    def _update(self, node: Any, load: Event, store: Event, value_is_used: bool) -> str:
        """`P op= v` or `P++`, where the temporary has the old value."""
        assert store.path is not None
        old, is_postfix = self._held(load), node.op[0] == "p" and value_is_used
        if type(node) is c_ast.UnaryOp:
            new = f"{old} {node.op[-1]} 1"
        else:
            new = f"{old} {node.op[:-1]} {self.operand(node.rvalue, PREFIX)}"
        if not store.saves:
            return f"({self._lvalue(store)} = {new}{f', {old}' if is_postfix else ''})"
        saving = self._into(store.path, new)
        if not is_postfix:
            return self._stored(saving, store, value_is_used)
        kept = self._temporaries.old_value(store.path, store)
        rest = self._stored(saving, store, True, self._typed(kept, store))
        return f"({kept} = {self._temporaries.value(store.path)}, {rest})"

    def operand(self, node: Node, loosest: int = ASSIGNMENT) -> str:
        event = self._marks.loads.get(id(node))
        if event is not None and (event.redundant or event.saves or event.guarded):
            return self.text(node)  # it is a name, or in parentheses already
        return super().operand(node, loosest)

    def _added(self, node: Node, role: Role) -> str:
        """What the passes put in a slot, as one expression."""
        block = self._marks.slots.get((id(node), role))
        steps = []
        for event in block.events if block is not None else ():
            assert event.path is not None
            if event.kind is Kind.LOAD:
                steps += [self._save(event)] if event.saves else []
                continue
            step = f"{self._lvalue(event)} = {self._held(event)}"
            if event.path in self._flagged:
                flag = self._temporaries.flag(event.path)
                step = f"{step}, {flag} = 0"
                step = f"(void)({flag} && ({step}))" if event.guarded else step
            steps.append(step)
        return ", ".join(steps)

    # Statements

    def _declaration(self, declarators: list[Node]) -> str:
        return self._note(declarators[0]) + super()._declaration(declarators)

    def _note(self, node: Node) -> str:
        self.places.append(node)
        return f"\0{len(self.places) - 1}\0"

    def statement(self, node: Node) -> str:
        if type(node) is c_ast.Pragma:
            return super().statement(node)
        is_complete = type(node) is c_ast.DoWhile  # it may come in a block, so it ends itself
        text = self._note(node) + (self.text(node) if is_complete else super().statement(node))
        before = self._added(node, Role.BEFORE)
        if isinstance(node, _LABELS):
            return self._label(node, f"{before}; " if before else "", text)
        return f"{{ {before}; {text} }}" if before else text

    def _label(self, node: Node, before: str, text: str) -> str:
        """What only a jump to a run of labels must do goes with them into `if (0) { ... }`."""
        if self._added(node, Role.ARRIVE):
            is_fallen_into = self._marks.slots[id(node), Role.BEFORE].number >= 0
            before += "if (0) { " if is_fallen_into else "{ "
        first = self._marks.first_labels.get(id(node))
        arrival = "" if first is None else self._added(first, Role.ARRIVE)
        return before + text + (f" {arrival}; }}" if arrival else "")

    def _arm(self, node: Node) -> str:
        """Always in braces, so that an added `else` cannot attach to the wrong `if`."""
        first, last = self._added(node, Role.ENTER), self._added(node, Role.LEAVE)
        if type(node) is c_ast.Compound and not first and not last:
            return self.text(node)
        self.depth += 1
        lines = [f"{first};"] * bool(first) + [self.statement(node)] + [f"{last};"] * bool(last)
        inside = "".join(self._new_line() + line for line in lines)
        self.depth -= 1
        return f"{{{inside}{self._new_line()}}}"

    def _print_If(self, node: c_ast.If) -> str:
        parts = [f"if ({self.text(node.cond)}) {self._arm(node.iftrue)}"]
        while type(node.iffalse) is c_ast.If:
            node = node.iffalse
            parts.append(f"{self._note(node)}if ({self.text(node.cond)}) {self._arm(node.iftrue)}")
        if node.iffalse is not None:
            parts.append(self._arm(node.iffalse))
        elif added := self._added(node, Role.ELSE):
            parts.append(f"{{ {added}; }}")
        return f"{self._new_line()}else ".join(parts)

    def _print_Switch(self, node: c_ast.Switch) -> str:
        return f"switch ({self.text(node.cond)}) {self._arm(node.stmt)}"

    def _print_DoWhile(self, node: c_ast.DoWhile) -> str:
        loop = f"do {self._arm(node.stmt)} while ({self.text(node.cond)});"
        return _in_block(self._added(node, Role.PREHEADER), loop)

    def _print_While(self, node: c_ast.While) -> str:
        return self._loop(node, "", "")

    def _print_For(self, node: c_ast.For) -> str:
        start, step = ("" if clause is None else self.text(clause) for clause in (node.init, node.next))
        return self._loop(node, start, ", ".join(filter(None, [step, self._added(node, Role.LATCH)])))

    def _loop(self, node: c_ast.For | c_ast.While, start: str, step: str) -> str:
        test = first_test = "" if node.cond is None else self.text(node.cond)
        marks = self._marks
        if id(node) in marks.first_tests:
            self._marks = marks.first_tests[id(node)]
            first_test = self.text(node.cond)
            self._marks = marks
        preheader, skipped = self._added(node, Role.PREHEADER), self._added(node, Role.ELSE)
        body = self._arm(node.stmt)
        if id(node) in marks.first_tests and (first_test != test or preheader or skipped):
            loop = f"do {body} while ({f'{step}, ' if step else ''}{test});"
            otherwise = f" else {{ {skipped}; }}" if skipped else ""
            return _in_block(start, f"if ({first_test}) {_in_block(preheader, loop, True)}{otherwise}", True)
        if preheader:
            return _in_block(start, _in_block(preheader, f"for (; {test}; {step}) {body}"))
        return (
            f"for ({start}; {test}; {step}) {body}" if type(node) is c_ast.For else f"while ({test}) {body}"
        )


def _in_block(first: str, statement: str, always: bool = False) -> str:
    if first:
        return f"{{ {first}; {statement} }}"
    return f"{{ {statement} }}" if always else statement
