"""The outcome of a check, as plain data."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

MissKind = Literal["load", "store", "call", "mod", "ref", "function", "pun", "allocator"]


class Miss(NamedTuple):
    """Something that a run did and the report does not allow."""

    file: str
    line: int
    column: int
    function: str
    kind: MissKind
    subject: str  # the access, the call or the function, in words
    observed: tuple[str, ...]  # only what the report lacks
    reported: tuple[str, ...] | None  # None if the report has no entry
    allocators: tuple[str, ...] = ()  # those whose blocks were touched


class Share(NamedTuple):
    part: int = 0
    whole: int = 0

    @property
    def fraction(self) -> float | None:
        return self.part / self.whole if self.whole else None


_NONE = Share()


@dataclass
class Verdict:
    misses: list[Miss] = field(default_factory=list)
    advice: str = ""  # what to try about them
    # Coverage: how many of the report's entries the runs reached.
    accesses_run: Share = _NONE
    indirect_calls_run: Share = _NONE
    functions_run: Share = _NONE
    # Of the distinct pairs of an instruction and an object that it touched.
    attributed: Share = _NONE
    unattributed: Counter[str] = field(default_factory=Counter)  # pairs, by what was touched
    # Precision: of the entries that ran, those that list nothing beyond what was seen.
    exact_regions: Share = _NONE
    exact_objects: Share = _NONE
    exact_callees: Share = _NONE
