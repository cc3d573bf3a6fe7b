"""Distances reach their sums through cycles, in every unit that the scaling allows."""

import pytest

from cpa.frontend.link.integer_reach import reached_sums
from cpa.ir.integers import IntegerFlow, Subtraction, Sum, Term

DISTANCE = Subtraction("distance", (), (), "f", (0, 1))
CYCLE = {("a", Term("distance")), ("b", Term("a")), ("c", Term("b")), ("a", Term("c"))}


@pytest.mark.parametrize(
    ("more", "stride", "ways"),
    [
        ([], 1, (1, 0)),
        ([], 8, (0, 0)),
        ([("a", Term("c", -1))], 1, (1, 1)),
        ([("a", Term("c", 1, 8))], 8, (1, 0)),
        ([("a", Term("c", 1, 8))], 64, (0, 0)),  # what is divided twice is lost
        ([("a", Term("c", 1, 4)), ("d", Term("b", -2)), ("a", Term("d"))], 2, (0, 1)),
    ],
)
def test_a_distance_goes_round_a_cycle(more, stride, ways):
    flow = IntegerFlow({*CYCLE, *more}, [DISTANCE], [Sum((Term("b"),), stride, "f", 2, 3)])
    (reached,) = reached_sums(flow, lambda _: False)
    assert (len(reached.added), len(reached.subtracted)) == ways


@pytest.mark.parametrize("is_certain", [False, True])
def test_only_a_certain_distance_passes_a_counter(is_certain):
    flow = IntegerFlow(CYCLE, [DISTANCE], [Sum((Term("c"),), 1, "f", 2, 3)], counted={"b"})
    assert len(list(reached_sums(flow, lambda _: is_certain))) == is_certain
