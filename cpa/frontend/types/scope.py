"""Scopes, and what a name in one may stand for."""

from __future__ import annotations

from typing import NamedTuple

from cpa.frontend.types.ctype import CType
from cpa.frontend.types.typed import Constant, Expr, Label, Routine, Variable

Meaning = Variable | Routine | CType | Constant
"""What an identifier may stand for. A CType is a typedef, and a Constant an enumerator."""


class Scope:
    """The names, tags and labels that one block declares."""

    __slots__ = ("labels", "names", "parent", "tags")

    def __init__(self, parent: Scope | None) -> None:
        self.parent = parent
        self.names: dict[str, Meaning] = {}
        self.tags: dict[str, CType] = {}
        self.labels: dict[str, Label] = {}


class Prototype(NamedTuple):
    """What a parameter list declared, in case a body follows."""

    scope: Scope
    parameters: list[Variable]
    lengths: list[Expr]
