"""What the source shows of how it uses its types, beyond the operations. Typed cells rest on it.

The collections are dicts, which keep their order from run to run.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.ir.shape import Selector, Shape

READ, WRITTEN = 1, 2

UNTYPED = "untyped"
"""In `Evidence.conversions`, any type that is no pointer to a function."""
UNCHECKED = "unchecked"
"""There too, the parameter of a function that is called without a prototype."""


class Overlay(NamedTuple):
    """A cast, or a copy between two types, lays `inner` over the bytes of `outer` from `offset` on."""

    outer: Shape
    offset: int
    inner: Shape


@dataclass(slots=True)
class Evidence:
    overlays: dict[Overlay, None] = field(default_factory=dict)
    recast: dict[tuple[str, str], None] = field(default_factory=dict)  # keys, in `(long *)&p->next`
    through_unions: dict[Selector, None] = field(default_factory=dict)  # the members that are spelled so
    measured: dict[tuple[Shape, int], None] = field(default_factory=dict)  # offsets that became numbers
    uses: dict[Shape, int] = field(default_factory=dict)  # of a struct's members: READ and WRITTEN
    addressed: dict[Selector, int] = field(default_factory=dict)  # how often, other than to index it
    callbacks: dict[Selector, None] = field(default_factory=dict)  # members that it reads a function from
    signatures: dict[tuple[str, str], None] = field(default_factory=dict)  # (function, key of its pointer)
    definitions: dict[str, str] = field(default_factory=dict)  # the same, whether its address is taken or not
    converted: dict[str, None] = field(default_factory=dict)  # the keys of pointer types
    conversions: dict[tuple[str, str], None] = field(default_factory=dict)
    """From a function or the key of a pointer to one, to another such key."""
