"""What the search for allocators needs to know of a function, beyond its operations.

Only a function that returns untyped memory, or has an allocator's attribute, has these facts.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cpa.ir.position import Position


class Count(NamedTuple):
    """A pointer is moved by an integer in memory, which the function also advances: `base + used`."""

    register: int  # the sum
    advances: tuple[tuple[Position, str], ...]  # the stores that advance it, and how each spells it


@dataclass(slots=True)
class Handout:
    takes_size: bool  # it has an integer parameter, or the attribute malloc or alloc_size
    counts: list[Count] = field(default_factory=list)
