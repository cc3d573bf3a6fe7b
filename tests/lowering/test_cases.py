"""Each case in cases/ is a snippet, a line with "--", and the IR that it must give on x86-64."""

import platform
from pathlib import Path

import pytest

from tests.lowering.support import listing, lower, read_cases

CASES = [
    pytest.param(source, expected, id=name)
    for path in sorted(Path(__file__).with_name("cases").glob("*.txt"))
    for name, source, expected in read_cases(path)
]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the listings state x86-64's sizes")
@pytest.mark.parametrize(("source", "expected"), CASES)
def test_lowering(source, expected):
    assert listing(lower(source)) == expected
