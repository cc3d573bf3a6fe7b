"""Rewrites one preprocessed unit. Only the bodies of the functions that change are printed anew."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from cpa.frontend.syntax import SyntaxTree, parse
from cpa.frontend.toolchain.preprocessed import Preprocessed
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.typed import Routine
from cpa.frontend.types.unit import check_unit
from cpa.optimize.facts import Facts
from cpa.optimize.function import run_passes
from cpa.optimize.graph import NotUnderstood
from cpa.optimize.printer import LINE_NOTE, BodyPrinter
from cpa.optimize.remarks import Remark
from cpa.optimize.temporaries import Temporaries
from cpa.optimize.tracing.control import build_graph

# What the syntax tree leaves out, so that printing a body would lose it.
_UNPRINTABLE = re.compile(
    r"^[ \t]*(#[ \t]*(?:pragma(?! +(?:GCC|clang) +diagnostic)|ident)[ \t]+\w+)"
    r"|\b(_*musttail_*|__seg_[fg]s|__builtin_(?:LINE|COLUMN))\b",
    re.M,
)
_LONGEST_GAP = 3  # of empty lines, before a line marker is the shorter way


class Rewritten(NamedTuple):
    text: str
    remarks: list[Remark]


class Rewriter:
    """A parsed unit, which can be rewritten under any number of analyses."""

    def __init__(self, source: Preprocessed) -> None:
        self._source = source
        self._tree = parse(source)
        self._checker: Checker = check_unit(self._tree, source)
        self._prefix = "cpa_"
        while self._prefix in self._tree.text:
            self._prefix = self._prefix[:-1] + "t_"

    def rewrite(self, facts: Facts, passes: frozenset[str]) -> Rewritten:
        tree, remarks = self._tree, []
        pieces, done = [self._prologue()], 0
        for routine in sorted(self._checker.routines, key=lambda routine: routine.node.coord or 0):
            definition: Any = routine.node
            at = tree.position(definition)
            if routine.function or tree.in_system_header(routine.node) or not facts.is_reached(at):
                continue
            try:
                body, found = self._function(routine, facts, passes)
            except NotUnderstood as reason:
                message = f"`{routine.name}` is left as it is because {reason}"
                remarks.append(Remark(*at, routine.name, "function-kept", "", routine.name, message, "shape"))
                continue
            remarks += found
            if body is not None:
                start, end = tree.body_span(definition)
                pieces += [tree.text[done:start], body]
                done = end
        return Rewritten("".join([*pieces, tree.text[done:]]), remarks)

    def unchanged(self) -> Rewritten:
        return Rewritten(self._prologue() + self._tree.text, [])

    def _prologue(self) -> str:
        """The text is preprocessed again when it is compiled, and may use `linux` as a name."""
        return "".join(f"#undef {name}\n" for name in sorted(self._source.macros) if not name.startswith("_"))

    def _function(
        self, routine: Routine, facts: Facts, passes: frozenset[str]
    ) -> tuple[str | None, list[Remark]]:
        tree = self._tree
        definition: Any = routine.node
        if routine.body is None:
            raise NotUnderstood("its body could not be read")
        if lost := _UNPRINTABLE.search(tree.text[slice(*tree.body_span(definition))]):
            raise NotUnderstood(f"it uses `{lost[1] or lost[2]}`")
        exact_floats = self._source.macros.get("__FLT_EVAL_METHOD__") == "0"
        graph = build_graph(routine, tree, self._checker.target, facts, exact_floats)
        remarks = run_passes(graph, facts, passes, tree, routine.name)
        if all(remark.is_missed for remark in remarks):
            return None, remarks
        printer = BodyPrinter(graph, Temporaries(self._checker, routine, self._prefix))
        return _with_line_markers(printer.body(definition.body), printer, tree, routine), remarks


def _with_line_markers(text: str, printer: BodyPrinter, tree: SyntaxTree, routine: Routine) -> str:
    """Keeps each statement at its own line, for debuggers, profilers and the compiler's messages."""
    rows: list[str] = []
    file, line = "", 0  # of the next row
    for row in text.split("\n"):
        if note := LINE_NOTE.search(row):
            wanted_file, wanted_line = tree.marked_line(printer.places[int(note[1])])
            if wanted_file == file and 0 <= wanted_line - line <= _LONGEST_GAP:
                rows += [""] * (wanted_line - line)
            else:
                rows.append(_marker(wanted_file, wanted_line))
            file, line = wanted_file, wanted_line
        rows.append(LINE_NOTE.sub("", row))
        line += 1
    return "\n".join([*rows, _marker(tree.marked_line(routine.node)[0], tree.end_line(routine.node)), ""])


def _marker(file: str, line: int) -> str:
    escaped = file.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'# {line} "{escaped}"' if file else f"# {line}"
