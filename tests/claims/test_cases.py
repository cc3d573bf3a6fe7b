"""Each case is true when it runs, sound under other configurations, and precise under its own."""

from dataclasses import replace

import pytest

from tests.claims.support import OTHER_CONFIGS, read_cases


@pytest.mark.parametrize("case", read_cases(), ids=lambda case: case.name)
def test_claims(case, tmp_path):
    assert case.run(tmp_path) == 0
    loaded = case.load(tmp_path)
    in_bytes = replace(case.config, memory="bytes")
    sharp, other = (in_bytes, case.config) if case.sharp_in_bytes else (case.config, in_bytes)
    faults = [
        *case.faults(loaded, sharp, ["may_alias", "no_alias"]),
        *case.faults(loaded, other, ["may_alias"]),
    ]
    for config in OTHER_CONFIGS:
        faults += case.faults(loaded, replace(config, memory=case.config.memory), ["may_alias"])
    assert not faults, "\n".join(faults)
