"""Removes what lowering leaves behind: operations that can carry no address, and empty blocks."""

from __future__ import annotations

from typing import Final

from cpa.ir.operands import defined
from cpa.ir.ops import NONE, Addr, Alloc, Call, Copy, Load, Mix, Move, Offset
from cpa.ir.program import Block, Function


def drop_plain_arithmetic(function: Function) -> None:
    """Drops the assignments to each register that no address can reach, such as a loop counter."""
    feeds: dict[int, list[int]] = {}
    pending = [*function.parameters, function.rest]
    computed = set()
    for block in function.blocks:
        for op in block.ops:
            if type(op) is Copy:
                sources: tuple[int, ...] = (op.source,)
            elif type(op) is Offset and op.move not in _BY_A_VARIABLE:
                sources = (op.base,)
            elif type(op) is Mix:
                sources = op.sources
            else:
                if type(op) in _GIVING:
                    pending.append(defined(op))
                continue
            computed.add(op.target)
            for source in sources:
                feeds.setdefault(source, []).append(op.target)
    feeds.pop(NONE, None)
    while pending:
        register = pending.pop()
        computed.discard(register)
        pending += feeds.pop(register, ())
    if computed:
        for block in function.blocks:
            block.ops = [op for op in block.ops if not (type(op) in _COMPUTING and defined(op) in computed)]


_COMPUTING: Final = frozenset((Copy, Offset, Mix))
_GIVING: Final = frozenset((Load, Addr, Call, Alloc, Offset))
_BY_A_VARIABLE = (Move.INDEX, Move.STRIDES, Move.ANYWHERE)  # the amount may be an address


def drop_empty_blocks(function: Function) -> None:
    """Leads edges past blocks that only jump, and joins a block to a successor with no other way in."""
    blocks = function.blocks
    forward = list(range(len(blocks)))
    # Later blocks first, so that a branch whose arms are both empty is itself seen to be a mere jump.
    for index in range(len(blocks) - 1, 0, -1):
        block = blocks[index]
        if not block.ops and block.successors:
            targets = {_destination(forward, successor) for successor in block.successors} - {index}
            if len(targets) == 1:
                forward[index] = targets.pop()

    kept = [index for index, block in enumerate(blocks) if index == 0 or block.ops]
    entries = dict.fromkeys(kept, 0)
    entries[0] = 1
    for index in kept:  # grows by the empty blocks that these lead to
        block = blocks[index]
        block.successors = [_destination(forward, successor) for successor in block.successors]
        if len(block.successors) > 1:
            block.successors = list(dict.fromkeys(block.successors))
        for successor in block.successors:
            if successor not in entries:
                kept.append(successor)
            entries[successor] = entries.get(successor, 0) + 1

    joined: dict[int, Block] = {}
    absorbed = set()
    for index in sorted(kept):
        if index in absorbed:
            continue
        block = joined[index] = blocks[index]
        while len(block.successors) == 1 and entries[next_index := block.successors[0]] == 1:
            if next_index in joined:
                break
            absorbed.add(next_index)
            block.ops += blocks[next_index].ops
            block.successors = blocks[next_index].successors
    numbers = {index: number for number, index in enumerate(joined)}
    for block in joined.values():
        block.successors = [numbers[successor] for successor in block.successors]
    function.blocks = list(joined.values())


def _destination(forward: list[int], index: int) -> int:
    final = index
    while forward[final] != final:
        final = forward[final]
    while forward[index] != final:
        forward[index], index = final, forward[index]
    return final
