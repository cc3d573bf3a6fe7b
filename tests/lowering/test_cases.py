"""Each case in cases/ is a snippet, a line with "--", and the IR that it must give on x86-64."""

from pathlib import Path

import pytest

from tests.lowering.support import listing, lower, read_cases
from tests.support import only_on_x86_64

CASES = [
    pytest.param(source, expected, id=name)
    for path in sorted(Path(__file__).with_name("cases").glob("*.txt"))
    for name, source, expected in read_cases(path)
]


@only_on_x86_64  # the listings state x86-64's sizes
@pytest.mark.parametrize(("source", "expected"), CASES)
def test_lowering(source, expected):
    assert listing(lower(source)) == expected
