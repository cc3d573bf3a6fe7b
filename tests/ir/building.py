"""Functions and programs written directly in the IR."""

from cpa.ir.ops import Position
from cpa.ir.program import Block, Function, MemoryObject, Program
from cpa.ir.shape import Shape

AT = Position("prog.c", 7, 1)


def function_of(*blocks, **fields):
    """A block is its operations, with the indexes of its successors among them."""
    blocks = [
        Block([op for op in items if type(op) is not int], [index for index in items if type(index) is int])
        for items in blocks
    ]
    return Function("f", "f", AT, blocks, **{"register_count": 4, **fields})


def program_of(function):
    objects = {name: MemoryObject(name, name, "global", Shape(8), AT) for name in "ab"}
    return Program({"f": function}, objects, {}, "f", ["f"], ["prog.c"], [])
