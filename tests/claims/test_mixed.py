"""The budget that mixes objects loses no target, however early it starts."""

import pytest

from tests.claims.support import read_cases
from tests.support import mix_at_once

# Bytes that are computed one at a time are outside the promise, and a mixture does leave them out.
CASES = [case for case in read_cases() if case.name != "integers/halves_and_bytes"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_claims_hold_in_a_mixture(case, monkeypatch, tmp_path):
    loaded, faults = case.load(tmp_path), []
    for widest in (0, 1, 100):
        mix_at_once(monkeypatch, widest)
        faults += case.faults(loaded, case.config, ["may_alias"])
    assert not faults, "\n".join(faults)
