"""Makes a function named with --allocator return a fresh block, and keeps what it stored there.

The allocator's own code still runs on its pool. Three things tie the pool to the block:

- Each value that the allocator returns also points at the block, from where it is computed. So the
  block receives the allocator's stores through that pointer, and is filed wherever the pointer, or one to a
  header at a fixed distance, is.
- What the pool holds at the returned address is copied into the block, for stores made any other way.
- A block that the caller passed in and may get back, as with realloc, stays in the result.
"""

from __future__ import annotations

from cpa.analysis.constraints.lanes import lanes_of
from cpa.analysis.constraints.selection import Selection
from cpa.analysis.constraints.template import INPUT, MOVE, STORE, UNION, Template
from cpa.analysis.constraints.template_builder import TemplateBuilder
from cpa.analysis.memory.steps import Step, Use
from cpa.ir.ops import Move

_BYTE_MOVES = ((Move.INDEX, 1), (Move.ANYWHERE, 0))
_FIXED_MOVES = (Move.FIELD, Move.STEP, Move.BYTES, Move.ARRAY, Move.TAIL)


def carve(builder: TemplateBuilder) -> None:
    """Extends the template that `builder` has built."""
    template = builder.template
    outputs = [] if template.result else _stores_through_parameters(builder)
    returned = template.result or builder.union([template.inputs[node][1] for node in outputs], None)
    keeps_fields = builder.element is not None and not _counts_bytes(builder, returned)
    block = template.add(INPUT, (), 0, None)
    template.carvings.append(block)
    sources = _sources(builder, returned)
    _file_headers(builder, sources, block)
    for source in sources:
        _also_points_at(template, source, block)

    builder.events = []
    if builder.addressing.is_typed:
        pool, anywhere = builder.select(returned, 0, Selection.ANY_POOL, None), (Step(Move.ANYWHERE),)
        builder.copy(pool, block, builder.addressing.byte_routes(anywhere, anywhere, 1)[:1], 0, None)
    else:
        _copy_by_offset(builder, returned, block, keeps_fields)
    last = len(template.events)
    template.successors = [
        [last] if i in template.returning else s for i, s in enumerate(template.successors)
    ]
    template.successors.append([])
    template.events.append(builder.events)
    template.returning = {last}
    passed = builder.select(
        builder.union(template.parameters, None), returned, Selection.RETURNED_BLOCK, None
    )
    result = builder.union((block, passed), None)
    for node in outputs:
        template.inputs[node] = (template.inputs[node][0], result)
    template.result = 0 if outputs else result


def _copy_by_offset(builder: TemplateBuilder, returned: int, block: int, keeps_fields: bool) -> None:
    typed = builder.select(returned, 0, Selection.TYPED_POOL, None) if keeps_fields else 0
    for lane in lanes_of(None, builder.element, builder.word):
        steps = tuple([Step(*move) for move in lane.moves])
        value = builder.load(builder.follow(typed, steps, None), lane.size, None)
        builder.store(builder.follow(block, steps, None), value, lane.size, None)
    # A pool of bytes links its chunks, and those links would land in every field of every block.
    untyped = builder.select(returned, 0, Selection.BYTE_POOL if keeps_fields else Selection.ANY_POOL, None)
    held = builder.load(builder.move(untyped, Step(Move.INDEX, 1), None), 1, None)
    value = builder.select(held, untyped, Selection.NOT_POOL, None)
    builder.store(builder.move(block, Step(Move.INDEX, 1), None), value, 1, None)


def _stores_through_parameters(builder: TemplateBuilder) -> list[int]:
    """An allocator that returns no pointer gives its block with `*out = block`."""
    template = builder.template
    return [
        node
        for node, kind in enumerate(template.kinds)
        if kind == STORE
        and template.details[node] == builder.word
        and _unconverted(builder, template.inputs[node][0]) in template.parameters
        and _sources(builder, template.inputs[node][1])
    ]


def _counts_bytes(builder: TemplateBuilder, node: int) -> bool:
    """Whether a node's value comes from arithmetic in bytes."""
    template = builder.template
    seen, pending = {node}, [node]
    while pending:
        node = pending.pop()
        if (
            template.kinds[node] == MOVE
            and builder.locations.moves[template.details[node]][:2] in _BYTE_MOVES
        ):
            return True
        if template.kinds[node] in (MOVE, UNION):
            pending += set(template.inputs[node]) - seen
            seen.update(template.inputs[node])
    return False


def _move_at(builder: TemplateBuilder, node: int) -> Move | Use | None:
    template = builder.template
    return builder.locations.moves[template.details[node]][0] if template.kinds[node] == MOVE else None


def _is_conversion(builder: TemplateBuilder, node: int) -> bool:
    return isinstance(move := _move_at(builder, node), Use) or move is Move.VIEW


def _unconverted(builder: TemplateBuilder, node: int) -> int:
    while _is_conversion(builder, node):
        node = builder.template.inputs[node][0]
    return node


def _file_headers(builder: TemplateBuilder, sources: list[int], block: int) -> None:
    """Where the allocator files the header in front of its result, the block can be found from there."""
    template = builder.template
    headers: set[int] = set()
    pending = [node for node in sources if _move_at(builder, node) in _FIXED_MOVES]
    while pending:
        found = _sources(builder, template.inputs[pending.pop()][0])
        pending += [node for node in found if node not in headers and _move_at(builder, node) in _FIXED_MOVES]
        headers.update(found)
    for node in range(len(template.kinds)) if headers else ():
        if template.kinds[node] == STORE:
            address, value = template.inputs[node]
            if not headers.isdisjoint(_sources(builder, value)):
                anywhere = builder.move(block, Step(Move.ANYWHERE), None)
                template.inputs[node] = (address, builder.union((value, anywhere), None))


def _sources(builder: TemplateBuilder, node: int) -> list[int]:
    """The nodes whose values reach `node` unchanged, parameters apart."""
    template = builder.template
    seen, pending = {0, *template.parameters}, [node]
    sources = []
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            if template.kinds[node] == UNION or _is_conversion(builder, node):
                pending += template.inputs[node]
            else:
                sources.append(node)
    return sources


def _also_points_at(template: Template, node: int, block: int) -> None:
    if template.kinds[node] == MOVE:
        computed = template.add(MOVE, template.inputs[node], template.details[node], template.origins[node])
        template.kinds[node], template.inputs[node] = UNION, (computed, block)
    else:
        template.carvings.append(node)
