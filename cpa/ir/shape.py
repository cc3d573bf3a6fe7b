"""The byte layout of a C type: all that the analysis needs to split an object into regions."""

from __future__ import annotations

from dataclasses import dataclass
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
