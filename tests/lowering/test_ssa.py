"""On random control flow, each use must see exactly the assignments that reach it."""

import random

import pytest

from cpa.ir.flow import reverse_postorder
from cpa.ir.ops import NONE, Addr, Phi, Position, Store
from cpa.ir.program import Block, Function
from cpa.ir.ssa import to_ssa

VARIABLES = 3
AT = Position("prog.c", 1, 1)


def random_function(rng):
    """Assignments are Addr operations with a symbol of their own, and uses are stores."""
    count = rng.randint(1, 12)
    blocks = [
        Block([], rng.sample(range(count), min(count, rng.choice([0, 1, 2, 2, 3])))) for _ in range(count)
    ]
    for index, block in enumerate(blocks):
        for position in range(rng.randrange(4)):
            variable = rng.randrange(VARIABLES)
            assignment = Addr(variable, f"{index}.{position}", AT)
            block.ops.append(rng.choice([assignment, Store(variable, NONE, 1, AT, None)]))
    # A register that is assigned only once is not followed, so each starts out assigned twice.
    blocks.append(Block([Addr(variable, "dead", AT) for variable in range(1, VARIABLES)] * 2))
    return Function("f", "f", AT, blocks, parameters=[0], register_count=VARIABLES)


def reaching_assignments(function):
    entries = {0: {(0, "argument")}}
    seen = {}
    for _ in function.blocks:
        for index in reverse_postorder([block.successors for block in function.blocks]):
            state, seen[index] = set(entries.get(index, ())), []
            for op in function.blocks[index].ops:
                if type(op) is Addr:
                    state = {pair for pair in state if pair[0] != op.target} | {(op.target, op.symbol)}
                else:
                    seen[index].append({symbol for variable, symbol in state if variable == op.address})
            for following in function.blocks[index].successors:
                entries.setdefault(following, set()).update(state)
    return seen


def assignments_behind(register, definitions):
    found, visited, pending = set(), {NONE}, [register]
    while pending:
        register = pending.pop()
        if register not in visited:
            visited.add(register)
            op = definitions.get(register)
            if type(op) is Phi:
                pending += op.sources
            else:
                found.add(op.symbol if op else "argument")
    return found


@pytest.mark.parametrize("seed", range(4))
def test_uses_see_what_reaches_them(seed):
    rng = random.Random(seed)
    for _ in range(300):
        function = random_function(rng)
        expected = reaching_assignments(function)
        to_ssa(function)
        defining = [op for block in function.blocks for op in block.ops if type(op) is not Store]
        definitions = {op.target: op for op in defining}
        assert len(definitions) == len(defining)
        for index, sets in expected.items():
            uses = [op.address for op in function.blocks[index].ops if type(op) is Store]
            assert [assignments_behind(use, definitions) for use in uses] == sets
