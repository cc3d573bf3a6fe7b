"""Names and declares the temporaries of one function. They all stand at the top of its body.

A pointer whose type cannot be written there exactly is kept in a `void *`, and gets its type back from
`typeof` at each use.
"""

from __future__ import annotations

import re

from cpa.frontend.syntax import expression_text
from cpa.frontend.types.checker import Checker
from cpa.frontend.types.ctype import CONST, VOLATILE, CType, Floating, Integer, Pointer, Record, Void
from cpa.frontend.types.typed import Routine
from cpa.optimize.graph import Path

_WORD = re.compile(r"[A-Za-z0-9]+")
_MOST_WORDS = 4
_QUALIFIERS = {0: "", CONST: "const ", VOLATILE: "volatile ", CONST | VOLATILE: "const volatile "}


class Temporaries:
    def __init__(self, checker: Checker, routine: Routine, prefix: str) -> None:
        """No name in the unit may start with `prefix`."""
        self._checker = checker
        self._hidden = {parameter.name for parameter in routine.parameters}
        self._prefix = prefix
        self._names: dict[tuple[Path, object], str] = {}
        self.declarations: dict[str, str] = {}

    def value(self, path: Path) -> str:
        return self._variable(path, "value", "", self._type_name(path.type) or "void *")

    def old_value(self, path: Path, site: object) -> str:
        """For the result of one `x++`."""
        return self._variable(path, site, "_old", self._type_name(path.type) or "void *")

    def flag(self, path: Path) -> str:
        """Set while the temporary is newer than memory."""
        return self._variable(path, "flag", "_dirty", "int")

    def is_untyped(self, path: Path) -> bool:
        return self._type_name(path.type) is None

    def _variable(self, path: Path, purpose: object, suffix: str, type_name: str) -> str:
        name = self._names.get((path, purpose))
        if name is None:
            assert path.sample is not None
            words = _WORD.findall(expression_text(path.sample.node))
            name = stem = self._prefix + "_".join(words[-_MOST_WORDS:]) + suffix
            count = 1
            while name in self.declarations:
                count += 1
                name = f"{stem}_{count}"
            self._names[path, purpose] = name
            self.declarations[name] = f"{type_name}{'' if type_name.endswith('*') else ' '}{name} = 0;"
        return name

    def _type_name(self, ctype: CType) -> str | None:
        """The type without its own qualifiers, if its spelling loses nothing."""
        if ctype.may_alias or ctype.align != ctype.plain.align:
            return None
        if type(ctype) is Pointer:
            to, qualifiers = self._type_name(ctype.to), _QUALIFIERS.get(ctype.to.qualifiers)
            if to is None or qualifiers is None:
                return None
            return f"{to}{qualifiers}*" if to.endswith("*") else f"{qualifiers}{to} *"
        scope, name = self._checker.file_scope, ctype.plain.name
        if type(ctype) is Record:
            if ctype.tag is not None:
                return name if scope.tags.get(ctype.tag) is ctype.plain else None
            return name if scope.names.get(name) is ctype.plain and name not in self._hidden else None
        is_basic = (
            type(ctype) is Integer and ctype.underlying is None and ctype.rank >= 0 and bool(ctype.size)
        )
        return name if is_basic or type(ctype) in (Floating, Void) else None
