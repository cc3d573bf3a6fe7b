"""The budget that mixes objects loses no target, however early it starts."""

import pytest

from cpa.analysis import tuning
from tests.claims.support import read_cases


@pytest.mark.parametrize("widest", [0, 1])
@pytest.mark.parametrize("case", read_cases(), ids=lambda case: case.name)
def test_claims_hold_in_a_mixture(case, widest, monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "WIDE_OBJECTS", widest)
    monkeypatch.setattr(tuning, "WIDE_LOADS", 0)
    faults = list(case.faults(case.load(tmp_path), case.config, ["may_alias"]))
    assert not faults, "\n".join(faults)
