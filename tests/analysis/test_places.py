"""Address arithmetic, overlap and lanes, against concrete addresses.

A walk makes the moves that C allows in an object of a random type, and keeps the true address beside the
abstract place. The analysis is told the type, a wrong guess at it, or nothing.
"""

import random
from itertools import product
from typing import NamedTuple

import pytest

from cpa.analysis.constraints.lanes import lanes_of
from cpa.analysis.memory.layout import UNBOUNDED, Array, innermost_element
from cpa.analysis.memory.places import Bounds, Lost, Place, moved, overlap
from cpa.ir.ops import Move
from cpa.ir.shape import Member, Shape

BYTE = Shape(1)


def some_shape(chance, depth=3):
    kind = chance.choice(("scalar", "array", "array", "struct", "struct", "struct", "union")) if depth else ""
    if kind == "array":
        element = some_shape(chance, depth - 1)
        return Shape(element.size * chance.randint(1, 4), element=element)
    if kind not in ("struct", "union"):
        return Shape(chance.choice((1, 2, 4, 8, 8, 8)))
    members, size = [], 0
    for name in "abcd"[: chance.randint(1, 4)]:
        shape = some_shape(chance, depth - 1)
        offset = 0 if kind == "union" else -(-size // alignment(shape)) * alignment(shape)
        members.append(Member(name, offset, shape))
        size = max(size, offset + shape.size)
    widest = max(alignment(member.shape) for member in members)
    return Shape(-(-size // widest) * widest, tuple(members))


def alignment(shape):
    shape = innermost_element(shape)
    return max((alignment(member.shape) for member in shape.members), default=shape.size)


class Pointer(NamedTuple):
    address: int
    shape: Shape  # what it points at
    extent: range  # the bytes that arithmetic on it may reach
    container: "Pointer | None" = None  # the struct that it was made from, if it has not moved since
    moves: tuple = ()

    def to(self, address, shape, extent, *moves, container=None):
        return Pointer(address, shape, extent, container, self.moves + moves)

    @property
    def is_valid(self):
        return self.address + self.shape.size <= self.extent.stop


def legal_moves(pointer, chance, size):
    address, shape, extent = pointer[:3]
    target = chance.choice(range(extent.start, extent.stop + 1, shape.size))  # one past the end too
    yield pointer.to(
        target, shape, extent, (chance.choice((Move.INDEX, Move.INDEX, Move.STRIDES)), shape.size)
    )
    yield pointer.to(target, shape, extent, (Move.STEP, target - address))
    if not pointer.is_valid:
        return
    for member in shape.members:
        start, last = address + member.offset, member is shape.members[-1]
        inside, moves = range(start, start + member.shape.size), [(Move.FIELD, member.offset)]
        if member.shape.element:
            moves.append((Move.TAIL if last else Move.ARRAY, member.shape.size))
        yield pointer.to(start, member.shape.element or member.shape, inside, *moves, container=pointer)
    if shape.element:
        yield pointer.to(address, shape.element, extent)
    if outer := pointer.container:  # container_of, or a cast of the first member
        yield pointer.to(*outer[:3], (Move.BYTES, outer.address - address), (Move.VIEW, outer.shape.size))
    if extent == range(size) or len(extent) == shape.size:
        yield pointer.to(address, BYTE, extent)


def walks(chance, shape):
    """Pointers that can be dereferenced."""
    for _ in range(12):
        pointer = Pointer(0, shape.element or shape, range(shape.size))
        for _ in range(7):
            pointer = chance.choice(list(legal_moves(pointer, chance, shape.size)))
            if pointer.is_valid:
                yield pointer


def followed(moves, bounds, place=Place(0)):  # noqa: B008
    for move, amount in moves:
        if isinstance(place, Place):
            place = moved(place, move, amount, bounds)
    return place


def holds(place, address):
    """Whether an abstract place stands for a concrete address."""
    if isinstance(place, Lost):
        return place is Lost.ANYWHERE
    for array in place.arrays:
        if not array.start <= address < array.end:
            return False
        address = array.fold(address)
    return address == place.offset


def bounds_for(knowledge, shape, chance):
    if knowledge == "declared":
        return Bounds(shape.size, shape, True)
    guess = {"none": None, "right": shape.element or shape, "wrong": some_shape(chance)}[knowledge]
    return Bounds(UNBOUNDED, Shape(None, element=guess) if guess and chance.random() < 0.5 else guess, False)


def objects(knowledge, count):
    for seed in range(count):
        chance = random.Random(seed)
        shape = some_shape(chance)
        yield chance, bounds_for(knowledge, shape, chance), list(walks(chance, shape))


knowing = pytest.mark.parametrize("knowledge", ["declared", "right", "wrong", "none"])


@knowing
def test_a_place_stands_for_every_address_that_legal_moves_reach(knowledge):
    outcomes = []
    for _, bounds, pointers in objects(knowledge, 200):
        for pointer in pointers:
            outcomes.append(place := followed(pointer.moves, bounds))
            assert holds(place, pointer.address), (pointer.moves, pointer.address, place, bounds)
    assert outcomes.count(Lost.ANYWHERE) < len(outcomes) / 2


@knowing
def test_accesses_that_share_a_byte_overlap(knowledge):
    for _, bounds, pointers in objects(knowledge, 150):
        accesses = {(p.address, p.shape.size, followed(p.moves, bounds)) for p in pointers}
        placed = [access for access in accesses if isinstance(access[2], Place)]
        for (first, first_size, here), (second, second_size, there) in product(placed, repeat=2):
            if first < second + second_size and second < first + first_size:
                assert overlap(here, first_size, there, second_size), (first, here, second, there)


def test_members_of_the_elements_of_an_array_stay_apart():
    pairs = (Array(0, 16, 160),)
    assert not overlap(Place(0, pairs), 8, Place(8, pairs), 8)
    assert not overlap(Place(0, pairs), 8, Place(40), 8)
    assert not overlap(Place(8, pairs), 8, Place(168), 8)
    assert overlap(Place(8, pairs), 8, Place(40), 8)
    assert overlap(Place(0, pairs), 9, Place(8, pairs), 1)


@pytest.mark.parametrize("move", [Move.STEP, Move.INDEX])
@pytest.mark.parametrize("amount", [1, 8, 24, -8])
def test_repeating_a_step_reaches_few_places(move, amount):
    bounds = Bounds(UNBOUNDED, None, False)
    assert len({followed([(move, amount)] * times, bounds) for times in range(50)}) <= 3


@knowing
@pytest.mark.parametrize("word", [4, 8])
def test_the_lanes_of_a_copy_cover_every_byte(knowledge, word):
    for chance, bounds, pointers in objects(knowledge, 40):
        for pointer in chance.sample(pointers, 4):
            start = followed(pointer.moves, bounds)
            size = chance.choice((pointer.shape.size, pointer.extent.stop - pointer.address))
            guess = chance.choice((pointer.shape, pointer.shape, some_shape(chance), None))
            told = chance.choice((size, size, None))
            lanes = [(followed(lane.moves, bounds, start), lane.size) for lane in lanes_of(told, guess, word)]
            for byte in range(pointer.address, pointer.address + size):
                assert any(holds(place, byte - back) for place, width in lanes for back in range(width)), (
                    f"byte {byte} of {size} told as {told} from {start}: {lanes}"
                )
