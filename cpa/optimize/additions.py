"""Adds a load or a store to a slot, if the path's text means the same there as where it was written."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pycparser import c_ast

from cpa.frontend.types.typed import Variable
from cpa.optimize.graph import Block, Event, Graph, Kind, Scope


def can_add(graph: Graph, block: Block, sample: Event) -> bool:
    if block.slot is None:
        return False
    return all(
        name not in graph.local_names and _meaning(name, sample.scope) is _meaning(name, block.slot.scope)
        for name in _names(sample.node)
    )


def add(block: Block, sample: Event, kind: Kind) -> Event:
    event = sample.copy(kind)
    block.events += [*event.nested(), event]
    return event


def _names(node: Any) -> Iterator[str]:
    """The variables, typedefs and tags that an expression mentions."""
    if type(node) is c_ast.StructRef:
        yield from _names(node.name)
        return
    if type(node) is c_ast.IdentifierType:
        yield from node.names
    elif type(node) in (c_ast.ID, c_ast.Struct, c_ast.Union, c_ast.Enum) and node.name:
        yield node.name
    for child in node:
        yield from _names(child)


def _meaning(name: str, scope: Scope | None) -> Variable | None:
    while scope is not None and scope.variable.name != name:
        scope = scope.outer
    return None if scope is None else scope.variable
