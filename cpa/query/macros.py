"""Expands the macros in an expression as they are defined at one line, with the unit's own preprocessor."""

from __future__ import annotations

import os
import re
import tempfile
from dataclasses import replace
from typing import NamedTuple

from cpa.errors import InputError, UsageError
from cpa.frontend.options import UnitSpec
from cpa.frontend.syntax.keywords import Dialect
from cpa.frontend.syntax.lexer import Tokens
from cpa.frontend.toolchain.flags import target_flags
from cpa.frontend.toolchain.preprocess import preprocess

_DIRECTIVE = re.compile(r"#(define|undef) ([^\s(]+)")
_WORD = re.compile(r"[\w$]+")


class _Directive(NamedTuple):
    token: int  # the first one after it
    name: str
    definition: str | None


class Macros:
    def __init__(self, spec: UnitSpec) -> None:
        self._spec = spec
        text = preprocess(replace(spec, flags=(*spec.flags, "-dD"))).text
        tokens = Tokens(text, Dialect())
        self._directives = [
            _Directive(tokens.row_starts[number], found[2], row if found[1] == "define" else None)
            for number, row in enumerate(tokens.rows)
            if row.startswith("#") and (found := _DIRECTIVE.match(row))
        ]
        self._names = {directive.name for directive in self._directives}

    def expanded(self, expression: str, token: int) -> str:
        """`token` is the one of the unit that the expression is placed before."""
        if self._names.isdisjoint(_WORD.findall(expression)):
            return expression
        defined = {each.name: each.definition for each in self._directives if each.token <= token}
        if not any(defined.get(word) for word in _WORD.findall(expression)):
            return expression
        lines = [f"#undef {name}\n{definition or ''}" for name, definition in defined.items()]
        with tempfile.TemporaryDirectory(prefix="cpa-") as folder:
            path = os.path.join(folder, "expression.c")
            with open(path, "w", encoding="utf-8", errors="surrogateescape") as file:
                # The semicolon keeps the line from being a directive.
                file.write("\n".join([*lines, f"; {expression}", ""]))
            try:
                text = preprocess(UnitSpec(path, self._spec.compiler, target_flags(self._spec.flags))).text
            except InputError as error:
                raise UsageError(f"cannot expand the macros in '{expression}': {error.message}") from None
        return " ".join(row for row in text.split("\n") if not row.startswith("#")).partition(";")[2]
