"""What `cpa.analyze` and `cpa.load_report` return. The work is in `cpa.query`, imported as it is needed."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from cpa.errors import UsageError

if TYPE_CHECKING:
    import networkx

    from cpa.query.answers import Access, Alias, Call, Explanation, Invocation, ModRef, PointsTo, Use, UseKind
    from cpa.query.session import Session
    from cpa.report.model import Region, Report

Path = str | os.PathLike[str]


class Result:
    """A finished analysis. `report` holds it as plain data, field for field like the JSON report.

    A `file` may be given by the end of its path. A region may be given by its name, or by that of its
    object. A question that makes no sense for the program raises `UsageError`.
    """

    def __init__(self, report: Report, session: Session | None = None) -> None:
        self.report = report
        self._session = session
        self._home = session.inputs.home if session else os.getcwd()

    def __repr__(self) -> str:
        config = ", ".join(f"{name}={value!r}" for name, value in self.report.config.items())
        return f"<cpa.Result of {len(self.report.functions)} functions, {config}>"

    def points_to(self, file: Path, line: int, expr: str) -> PointsTo:
        """What a C expression without side effects may point to, just before a line."""
        return self._with_sources().ask(lambda it: it.points_to(os.fspath(file), line, expr))

    def alias(self, file: Path, line: int, first: str, second: str) -> Alias:
        """Whether two expressions may be equal just before a line, or must be."""
        return self._with_sources().ask(lambda it: it.alias(os.fspath(file), line, first, second))

    def why(self, file: Path, line: int, expr: str, region: Region | str) -> Explanation:
        """A shortest chain of source lines by which `region` gets into `points_to(file, line, expr)`."""
        return self._with_sources().ask(lambda it: it.why(os.fspath(file), line, expr, region))

    def mod_ref(self, function: str) -> ModRef:
        """What a function and its callees may write and read."""
        from cpa.query.lookups import function_mod_ref

        return function_mod_ref(self.report, function)

    def calls_at(self, file: Path, line: int) -> list[Call]:
        """The calls on a line, each with its callees and what it may write and read."""
        from cpa.query.lookups import calls_at

        return calls_at(self.report, os.fspath(file), line, self._home)

    def calls(
        self, caller: str | None = None, callee: str | None = None, *, indirect: bool = False
    ) -> list[Invocation]:
        """The calls in `caller`, or those that may enter `callee`; with both, a shortest chain in order."""
        from cpa.query.calls import Calls

        return Calls(self.report).find(caller, callee, indirect)

    def uses(self, of: Region | str, kind: UseKind | None = None) -> list[Use]:
        """The uses of a variable, a region or a member such as `struct job.freecb`, in source order."""
        from cpa.query.uses import KINDS, Uses

        return Uses(self.report, of).find(KINDS if kind is None else [kind])

    def writers(self, region: Region | str) -> list[Access]:
        """The stores and the library calls that may write a region, in source order."""
        return _as_accesses(self.uses(region, "write"))

    def readers(self, region: Region | str) -> list[Access]:
        """The loads and the library calls that may read a region, in source order."""
        return _as_accesses(self.uses(region, "read"))

    def call_graph(self, function: str | None = None) -> networkx.DiGraph[str]:
        """Who may call whom; with `function`, only the calls into it and out of it."""
        from cpa.report.graphs import call_graph

        return call_graph(self.report, function)

    def points_to_graph(self, function: str | None = None) -> networkx.DiGraph[str]:
        """What each variable and region may ever point to; with `function`, what that one can reach."""
        from cpa.report.graphs import points_to_graph

        return points_to_graph(self.report, function)

    def save(self, path: Path) -> None:
        """Writes the JSON report, which `cpa.load_report` reads."""
        from cpa.report.json_report import json_chunks
        from cpa.writing import write_output

        inputs = self._session.inputs.paths if self._session else self.report.files
        file = os.fspath(path)
        write_output("./-" if file == "-" else file, json_chunks(self.report), inputs)

    def _with_sources(self) -> Session:
        if self._session is None:
            raise UsageError("a saved report cannot answer for an expression; analyse the sources instead")
        return self._session


def _as_accesses(uses: list[Use]) -> list[Access]:
    from cpa.query.answers import Access

    return [
        Access(
            use.file,
            use.line,
            use.column,
            use.function,
            "call" if use.via == "library" else "store" if use.kind == "write" else "load",
            use.expr,
        )
        for use in uses
    ]
