"""The hash-consed sets, against Python's own."""

import random
from collections import Counter

import pytest

from cpa.analysis.memory.location_sets import LOW, SHIFT, LocationSets, Widening
from cpa.analysis.memory.sets import EMPTY, PAGE, SMALL, Images, SetTable, bits_of, members_of, without
from cpa.analysis.tuning import BLUR, CROWD
from cpa.report.packed_sets import PackedSets

SIZES = (0, 1, 2, SMALL - 1, SMALL, SMALL + 1, 2 * SMALL + 1, 200)


def some_members(chance):
    size = chance.choice(SIZES)
    return frozenset(chance.sample(range(chance.choice((size + 3, 300, 3 * PAGE))), size))


def test_bits_round_trip_at_every_density():
    chance = random.Random(0)
    for _ in range(300):
        first, second = some_members(chance), some_members(chance)
        assert bits_of(first) == sum(1 << member for member in first)
        assert members_of(bits_of(first)) == sorted(first)
        assert without(bits_of(first), bits_of(second)) == bits_of(first - second)


@pytest.mark.parametrize("seed", range(3))
def test_a_table_agrees_with_python_sets_and_names_equal_sets_alike(seed):
    chance, table = random.Random(seed), SetTable()
    known = {frozenset(): EMPTY}

    def check(index, members):
        assert known.setdefault(members, index) == index
        assert list(table.members(index)) == sorted(members)
        assert (table.size(index), table.bits(index)) == (len(members), bits_of(members))
        assert all(table.contains(index, member) == (member in members) for member in range(40))

    for _ in range(150):
        first, second = some_members(chance), chance.choice(list(known))
        check(table.of(first), first)
        check(table.of_bits(bits_of(first)), first)
        for left, right in ((first, second), (second, first), (first, first)):
            check(table.union(known[left], known[right]), left | right)
            check(table.intersection(known[left], known[right]), left & right)
            check(table.difference(known[left], known[right]), left - right)
        several = chance.choices(list(known), k=chance.choice((0, 1, 3, SMALL + 5)))
        check(table.union_all(known[each] for each in several), frozenset().union(*several))
        assert table.occurring(known[each] for each in several) == set().union(*several)
    check(table.single(7), frozenset({7}))
    numbers = chance.sample(range(3 * PAGE), 3 * PAGE)
    expected = [tuple(sorted(numbers[member] for member in members)) for members in known]
    items = table.renumbered(known.values(), numbers)
    assert {type(item) for item in items} == {tuple, int}
    assert PackedSets(items, len(numbers)) == expected


def test_images_of_sets_that_share_pages_and_stretches():
    chance, source, target = random.Random(0), SetTable(), SetTable()
    images, common = Images(source, target), frozenset(range(0, 2 * PAGE, 3))
    for members in (some_members(chance) | chance.choice((common, frozenset())) for _ in range(40)):
        for step in (2, 5):
            found = images.of(source.of(members), step, lambda some, step=step: {n // step for n in some})
            assert found == target.of({n // step for n in members})


OBJECTS, PLACES = 40, CROWD + 4


def place(owner, number):
    return number + 1 << SHIFT | owner


EVERY_LOCATION = [place(owner, number) for owner in range(OBJECTS) for number in range(-1, PLACES)]


class WideningSets(LocationSets):
    def _widened(self, groups):
        return Widening(self.object_sets, set(), CROWD, BLUR).of(groups)


@pytest.fixture
def sets():
    return WideningSets()


def widened(members):
    counts = Counter(member & LOW for member in members)
    whole = {owner for owner in counts if owner in members or counts[owner] > CROWD}
    if len(whole) > BLUR:
        return set(counts)
    return whole | {member for member in members if member & LOW not in whole}


def some_locations(chance):
    members = set(chance.sample(range(OBJECTS), chance.choice((0, 0, 1, 4, BLUR, SMALL + 2))))
    for owner in chance.sample(range(6), chance.randrange(4)):
        members |= {place(owner, n) for n in chance.sample(range(PLACES), chance.choice((1, 9, CROWD)))}
    return members


def test_a_union_of_locations_is_the_same_in_any_order(sets):
    chance = random.Random(0)
    for _ in range(400):
        parts = [some_locations(chance) for _ in range(chance.randrange(1, 5))]
        expected = widened(set().union(*parts))
        indexes = [sets.of(part) for part in parts]
        merged = EMPTY
        for index in chance.sample(indexes, len(indexes)):
            merged = sets.union(merged, index)
        assert merged == sets.union_all(indexes) == sets.of(expected)
        assert list(sets.members(merged)) == sorted(expected)
        assert sets.size(merged) == len(expected)
        assert {each for each in EVERY_LOCATION if sets.contains(merged, each)} == expected


def test_differences_and_occurrences_of_locations(sets):
    chance = random.Random(1)
    for _ in range(200):
        first, second = (widened(some_locations(chance)) for _ in range(2))
        left, right = sets.of(first), sets.of(second)
        assert sets.difference(left, right) == sets.of(first - second)
        assert sets.occurring([left, right]) == first | second


def test_a_crowd_of_places_becomes_anywhere_in_that_object_alone(sets):
    nearly = sets.of({place(0, n) for n in range(CROWD)} | {place(1, 0)})
    assert sets.size(nearly) == CROWD + 1
    assert list(sets.members(sets.union(nearly, sets.single(place(0, CROWD))))) == [0, place(1, 0)]
