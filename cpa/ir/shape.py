"""The layout of a C type: all that the analysis needs to split an object into places and cells."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple


class Member(NamedTuple):
    """A struct or union member. Bit-fields are scalars that span the bytes their bits touch."""

    name: str  # empty for an anonymous struct or union
    offset: int
    shape: Shape


@dataclass(frozen=True, eq=False, slots=True)
class Shape:
    """An array if it has an `element`, a struct or union if it has `members`, otherwise a scalar.

    Shapes compare by identity, so make one per type and share it.
    """

    size: int | None  # None: incomplete, flexible or variable length
    members: tuple[Member, ...] = ()
    element: Shape | None = None
    name: str = ""  # as C spells it. An unnamed struct goes by the member that it is: "struct node.as"
    key: str = ""  # equal in all units for types that C lets alias; an array has that of its elements
    is_union: bool = False


class Selector(NamedTuple):
    """A type, or a part of one: each of `members` is an index into the members of the part before."""

    shape: Shape
    members: tuple[int, ...] = ()


CHARACTER_KEY = "int1"
VOID_KEY = "void"
VOID_POINTER_KEY = "void*"


def is_pointer_key(key: str) -> bool:
    return key.endswith("*")


def is_struct_pointer_key(key: str) -> bool:
    return key.startswith(("struct ", "union ")) and key.endswith("*") and not key.endswith(("**", ")*"))


def is_function_pointer_key(key: str) -> bool:
    return key.endswith(")*")


@cache
def parameter_keys(function_pointer: str) -> tuple[str, ...]:
    keys: list[str] = []
    depth, end = 0, len(function_pointer) - 2
    for index in range(end - 1, -1, -1):
        character = function_pointer[index]
        if not depth and character in "(,":
            keys.insert(0, function_pointer[index + 1 : end])
            if character == "(":
                break
            end = index
        depth += (character in ")}") - (character in "({")
    return tuple(keys)
