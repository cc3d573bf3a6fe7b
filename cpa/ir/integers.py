"""How a unit's integers flow, as far as that decides which of them lead to another object.

`pointer + integer` stays in the pointer's object, unless the integer is itself an address, or the distance
from that object to another. The solver is spared all the lengths and indexes: the linker finds the few
sums that such an integer can reach, from the graph that is described here.

A node is a string. It stands for a variable, a member of a struct type, a parameter, a result, or one
expression. Nodes of different units are the same if their names are.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

SHARED = "*"
"""Starts the name of a node that unrelated integers share, such as all of one size behind a pointer."""
ADDRESS = "<address>"
"""The node of every pointer that is cast to an integer."""
PUN = "<pun>"
"""The node of every pointer that may be read as an integer, without a cast."""


class Term(NamedTuple):
    """A summand of an integer: the value of `node`, divided by `over` and then multiplied by `times`."""

    node: str
    times: int = 1
    over: int = 1
    narrow: bool = False  # it was held in a type too narrow for an address


Terms = tuple[Term, ...]


class Subtraction(NamedTuple):
    """A distance, if both sides are addresses. Two pointers have no terms."""

    node: str
    left: Terms
    right: Terms
    function: str
    registers: tuple[int, int]  # of the two sides


class Sum(NamedTuple):
    """An integer is added to a pointer, or is cast to one."""

    integer: Terms
    stride: int
    function: str
    result: int  # the register of an Offset, a Mix or a Copy of the pointer
    added: int  # that of the integer, unless the result carries its addresses already


@dataclass(slots=True)
class IntegerFlow:
    """The registers that it names may have been dropped since, if they carry no address."""

    assignments: set[tuple[str, Term]] = field(default_factory=set)
    subtractions: list[Subtraction] = field(default_factory=list)
    sums: list[Sum] = field(default_factory=list)
    lengths: set[str] = field(default_factory=set)
    """The nodes that are given to the library as a size."""
    counted: set[str] = field(default_factory=set)
    """Those that are stepped by one, or ordered against a variable or a small constant."""


def parameter_node(function: str, index: int) -> str:
    return f"{function}({index})"


def result_node(function: str) -> str:
    return f"{function}()"
