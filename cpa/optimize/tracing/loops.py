"""Orders the blocks of a graph, and finds its loops.

A loop is a strongly connected component, and the loops in it are the components that remain without the
edges to its headers. So loops made of gotos count, and code that only runs on the way out is not in a loop.
"""

from __future__ import annotations

from cpa.ir.flow import components, reverse_postorder
from cpa.optimize.graph import Block, Loop

_DEEPEST = 12  # finding each level takes a pass over its blocks


def number_blocks(entry: Block) -> list[Block]:
    """The blocks that `entry` reaches, in reverse postorder, with their numbers and predecessors set."""
    found, index_of = [entry], {entry: 0}
    for block in found:  # also visits those that it appends
        block.successors = [_past_empty(following) for following in block.successors]
        for following in block.successors:
            if following not in index_of:
                index_of[following] = len(found)
                found.append(following)
    order = reverse_postorder([[index_of[following] for following in block.successors] for block in found])
    blocks = [found[index] for index in order]
    for number, block in enumerate(blocks):
        block.number = number
        for following in block.successors:
            following.predecessors.append(block)
    return blocks


def _past_empty(block: Block) -> Block:
    """Every cycle has a block that may repeat or that branches, so this ends."""
    while len(block.successors) == 1 and not (block.events or block.slot or block.may_repeat_for_ever):
        block = block.successors[0]
    return block


def find_loops(blocks: list[Block]) -> list[Loop]:
    loops: list[Loop] = []
    _add_loops(blocks, set(), None, loops, 0)
    return loops


def _add_loops(
    blocks: list[Block], headers: set[Block], outer: Loop | None, loops: list[Loop], depth: int
) -> None:
    index_of = {block: index for index, block in enumerate(blocks) if block not in headers}
    successors = [[index_of[each] for each in block.successors if each in index_of] for block in blocks]
    for component in reversed(components(successors)):
        if len(component) == 1 and component[0] not in successors[component[0]]:
            continue
        members = [blocks[index] for index in sorted(component)]
        inside = set(members)
        edges = [
            (before, block) for block in members for before in block.predecessors if before not in inside
        ]
        loop = Loop(members, list(dict.fromkeys(before for before, _ in edges)), outer)
        loops.append(loop)
        for block in members:
            block.loop = loop
        if depth < _DEEPEST:
            _add_loops(members, {header for _, header in edges}, loop, loops, depth + 1)
