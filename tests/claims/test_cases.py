"""Each case is true when it runs, sound under other configurations, and precise under its own."""

import pytest

from tests.claims.support import OTHER_CONFIGS, read_cases


@pytest.mark.parametrize("case", read_cases(), ids=lambda case: case.name)
def test_claims(case, tmp_path):
    assert case.run(tmp_path) == 0
    loaded = case.load(tmp_path)
    faults = list(case.faults(loaded, case.config, ["may_alias", "no_alias"]))
    for config in OTHER_CONFIGS:
        faults += case.faults(loaded, config, ["may_alias"])
    assert not faults, "\n".join(faults)
