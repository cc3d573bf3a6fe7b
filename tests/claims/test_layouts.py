"""Generated programs: no spelling of an address is missed, and the plain ones tell members apart."""

import pytest

from cpa.analysis.config import Config
from tests.claims.layouts import PlainWriter, Writer
from tests.claims.support import Case


@pytest.mark.parametrize("seed", range(12))
def test_every_spelling_of_an_address_is_found(seed, tmp_path):
    """These programs copy between any two offsets through `void *`, which only the byte model promises."""
    case = Case(str(seed), Config(), [], {"prog.c": Writer(seed).program()})
    assert case.run(tmp_path) == 0
    loaded = case.load(tmp_path)
    for heap in ("small", "medium", "large"):
        assert not list(case.faults(loaded, Config(heap=heap, memory="bytes"), ["may_alias"]))


@pytest.mark.parametrize("seed", range(12))
def test_members_reached_by_their_types_stay_apart(seed, tmp_path):
    case = Case(str(seed), Config(), [], {"prog.c": PlainWriter(seed).program()})
    assert case.run(tmp_path) == 0
    assert not list(case.faults(case.load(tmp_path), Config(), ["may_alias", "no_alias"]))
