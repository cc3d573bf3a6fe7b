"""A function reduced to the nodes through which addresses flow. `template_builder` makes these.

Nodes are numbered within their template, and node 0 is always empty. Copies are gone, equal address
computations share a node, and a load whose value cannot matter has none.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Final, NamedTuple

from cpa.ir.ops import Call, Op

# The kinds of node, each with the meaning that it gives a node's inputs and its detail.
INPUT: Final = 0  # a parameter, the result of a call, or an object that each instance has its own of
CONSTANT: Final = 1  # detail: the set
UNION: Final = 2  # of its inputs
MOVE: Final = 3  # inputs: the base; detail: an index into `Locations.moves`
LOAD: Final = 4  # inputs: the address; detail: the size
STORE: Final = 5  # inputs: the address and the value; detail: the size
CALL: Final = (
    6  # inputs: the function pointer and the receiver, if any; detail: an index into `Template.calls`
)
SELECT: Final = 7  # inputs: two sets; detail: which `pools.Selection` to take of the first
SET_JUMP: Final = 8
LONG_JUMP: Final = 9


class Method(NamedTuple):
    """How an indirect call finds its callee, starting from one of its own arguments."""

    argument: int  # its position
    steps: tuple[tuple[bool, int], ...]  # (True, size) for a load, (False, move) for arithmetic


class CallPoint(NamedTuple):
    op: Call
    node: int
    callee: str | None
    arguments: tuple[int, ...]
    result: int
    method: Method | None = None


class Effect(NamedTuple):
    """An access to memory, whether or not an address moves."""

    op: Op
    address: int
    size: int | None  # None: the array that the address is in, or else its whole object
    writes: bool


@dataclass(slots=True, eq=False)
class Template:
    kinds: list[int] = field(default_factory=list)
    inputs: list[tuple[int, ...]] = field(default_factory=list)
    details: list[int] = field(default_factory=list)
    origins: list[Op | None] = field(default_factory=list)  # the operation that made each node
    users: list[list[int]] = field(default_factory=list)
    node_of: dict[int, int] = field(default_factory=dict)  # by register; one that is absent is empty
    parameters: list[int] = field(default_factory=list)
    rest: int = 0
    result: int = 0
    calls: list[CallPoint] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    allocations: list[int] = field(default_factory=list)  # nodes that hold a new heap block
    carvings: list[int] = field(default_factory=list)  # nodes that hold a declared allocator's block
    has_members: bool = False  # it accesses those of a struct
    own_objects: dict[str, int] = field(default_factory=dict)  # a model's locals, and some of a wrapper's
    constants: list[int] = field(default_factory=list)  # the set that each node starts with
    starts: bytes = b""  # 1 for each node to evaluate as soon as the function is reached
    complete_stores: set[int] = field(default_factory=set)  # those that leave no old byte behind
    computed_bytes: set[int] = field(default_factory=set)  # the stores of one byte that arithmetic has made
    # The control flow, by IR block: its memory, call and jump nodes in order. An unreachable one has none.
    events: list[list[int]] = field(default_factory=list)
    successors: list[list[int]] = field(default_factory=list)
    returning: set[int] = field(default_factory=set)

    def add(self, kind: int, inputs: tuple[int, ...], detail: int, origin: Op | None) -> int:
        self.kinds.append(kind)
        self.inputs.append(inputs)
        self.details.append(detail)
        self.origins.append(origin)
        return len(self.kinds) - 1

    def finish(self) -> Template:
        self.users = [[] for _ in self.kinds]
        for node, inputs in enumerate(self.inputs):
            for source in inputs:
                if source:
                    self.users[source].append(node)
        self.constants = [0] * len(self.kinds)
        starts = bytearray(kind == CALL for kind in self.kinds)
        for node, kind in enumerate(self.kinds):
            if kind == CONSTANT:
                self.constants[node] = self.details[node]
                for user in self.users[node]:
                    starts[user] = 1
        self.starts = bytes(starts)
        return self
