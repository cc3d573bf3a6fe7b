"""Solves bit-vector problems on a graph. A result has one int for each block, by its number."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpa.optimize.graph import Block, Event

Transfer = Callable[[Event], tuple[int, int]]
"""The bits that an event clears, and those that it then sets."""


class Solution(NamedTuple):
    at_start: list[int]
    at_end: list[int]


def summarised(blocks: Sequence[Block], transfer: Transfer, backward: bool = False) -> list[tuple[int, int]]:
    """For each block, the bits that it keeps and those that it sets."""
    summaries = []
    for block in blocks:
        kept, made = -1, 0
        for event in reversed(block.events) if backward else block.events:
            cleared, added = transfer(event)
            kept, made = kept & ~cleared, made & ~cleared | added
        summaries.append((kept, made))
    return summaries


def forward(blocks: Sequence[Block], summaries: Sequence[tuple[int, int]], on_every_path: bool) -> Solution:
    at_start, at_end = [0] * len(blocks), [-1 if on_every_path else 0] * len(blocks)
    changed = True
    while changed:
        changed = False
        for block, (kept, made) in zip(blocks, summaries, strict=True):
            bits = -1 if on_every_path and block.number else 0
            for before in block.predecessors:
                bits = bits & at_end[before.number] if on_every_path else bits | at_end[before.number]
            at_start[block.number] = bits
            bits = bits & kept | made
            if bits != at_end[block.number]:
                at_end[block.number], changed = bits, True
    return Solution(at_start, at_end)


def backward(
    blocks: Sequence[Block], summaries: Sequence[tuple[int, int]], limits: Sequence[int]
) -> Solution:
    """What happens on every path from a point on. No more than `limits` holds at the end of each block."""
    at_start, at_end = [-1] * len(blocks), [0] * len(blocks)
    changed = True
    while changed:
        changed = False
        for block in reversed(blocks):
            number = block.number
            bits = limits[number] if block.successors else 0
            for following in block.successors:
                bits &= at_start[following.number]
            at_end[number] = bits
            kept, made = summaries[number]
            bits = bits & kept | made
            if bits != at_start[number]:
                at_start[number], changed = bits, True
    return Solution(at_start, at_end)
