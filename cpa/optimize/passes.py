"""The four passes, as the command line and the remarks name them."""

from __future__ import annotations

from cpa.errors import UsageError

PROMOTE = "promote"
"""Register promotion: a location lives in a temporary for the length of a loop."""
RLE = "rle"
"""Redundant load elimination: loads that are fully redundant, or invariant in a loop."""
PRE = "pre"
"""Partial redundancy elimination: a load is added where that makes a later one redundant."""
FORWARD = "forward"
"""A stored value goes straight to later loads, and a store that changes nothing goes away."""

PASSES = (PROMOTE, RLE, PRE, FORWARD)


def parse_passes(text: str) -> frozenset[str]:
    """The passes in a list such as "rle,forward"."""
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in PASSES:
            raise UsageError(f"unknown pass {name!r}; choose from {', '.join(PASSES)}")
    return frozenset(names)
