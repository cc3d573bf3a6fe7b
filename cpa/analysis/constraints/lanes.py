"""Splits a block copy into lanes: one load and one store each, at the same offset on both sides.

These are the lanes that go by offset. They cover every byte of the block, padding included, so a wrong guess
at its type costs precision alone.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from cpa.analysis.memory.layout import innermost_element, is_union
from cpa.ir.ops import Move
from cpa.ir.shape import Shape

_MOST_WORDS = 32  # a longer run of untyped words shares one lane
_SHORT_ARRAY = 2  # words; up to this size an array is copied like the members around it

Moves = tuple[tuple[Move, int], ...]


class Lane(NamedTuple):
    moves: Moves  # from the start of the block
    size: int


def lanes_of(size: int | None, shape: Shape | None, word: int) -> list[Lane]:
    """`shape` is that of the block, or a guess at the elements that it is an array of."""
    element = None if shape is None else innermost_element(shape)
    if element is None or not element.size or (element.size % word and not _packed_words(element, word)):
        return [Lane(((Move.INDEX, 1),), 1)] if size is None else _untyped((), 0, size, word)
    if size == element.size:
        return _typed((), element, word)
    if size is None:
        return _typed(((Move.INDEX, element.size),), element, word)
    if size % element.size or size <= _SHORT_ARRAY * word:
        return _untyped((), 0, size, word)
    return _typed(((Move.ARRAY, size), (Move.INDEX, element.size)), element, word)


def _to_field(prefix: Moves, offset: int) -> Moves:
    return (*prefix, (Move.FIELD, offset)) if offset else prefix


def _words(prefix: Moves, start: int, end: int, word: int) -> list[Lane]:
    return [Lane(_to_field(prefix, offset), min(word, end - offset)) for offset in range(start, end, word)]


def _untyped(prefix: Moves, start: int, size: int, word: int) -> list[Lane]:
    if size <= _MOST_WORDS * word:
        return _words(prefix, start, start + size, word)
    return [Lane((*_to_field(prefix, start), (Move.ARRAY, size), (Move.INDEX, 1)), 1)]


def _typed(prefix: Moves, shape: Shape, word: int) -> list[Lane]:
    lanes: list[Lane] = []
    done = 0
    for start, size, element in _own_parts(shape, word):
        lanes += _words(prefix, done, start, word)
        done = start + size
        if element is None:
            lanes += _untyped(prefix, start, size, word)
            continue
        stride = element.size or 1
        inside = (*_to_field(prefix, start), (Move.ARRAY, size), (Move.INDEX, stride))
        lanes += _typed(inside, element, word)
    resume = min(-(-done // word) * word, shape.size or 0)
    return lanes + _words(prefix, done, resume, word) + _words(prefix, resume, shape.size or 0, word)


@lru_cache(maxsize=256)
def _packed_words(shape: Shape, word: int) -> list[int]:
    """The offsets of a struct's own members as wide as a word, if some are not aligned."""
    offsets = [member.offset for member in shape.members if member.shape.size == word]
    is_packed = any(offset % word for offset in offsets) and all(b - a >= word for a, b in pairwise(offsets))
    return offsets if is_packed else []


def _own_parts(shape: Shape, word: int) -> list[tuple[int, int, Shape | None]]:
    """The parts that do not go with the aligned words around them."""
    packed = [(offset, word, None) for offset in _packed_words(shape, word)]
    return sorted([*_long_parts(shape, word), *packed], key=lambda part: part[0])


@lru_cache(maxsize=256)
def _long_parts(shape: Shape, word: int) -> list[tuple[int, int, Shape | None]]:
    """The long arrays and unions in a shape: start, size, and the element if it is an array."""
    size = shape.size or 0
    if size <= _SHORT_ARRAY * word:
        return []
    if shape.element is not None:
        return [(0, size, innermost_element(shape))]
    if is_union(shape):
        return [(0, size, None)]
    return [
        (member.offset + start, length, element)
        for member in shape.members
        for start, length, element in _long_parts(member.shape, word)
    ]
