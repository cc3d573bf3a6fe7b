"""Taking the definitions a window at a time must change nothing."""

import pytest

from cpa.analysis.flow import versions
from cpa.analysis.memory.sets import PAGE
from tests.analysis.comparing import report_of
from tests.analysis.tangles import tangle
from tests.support import load


@pytest.mark.plain
@pytest.mark.parametrize("seed", range(4))
def test_a_window_may_end_among_the_definitions_of_a_program(seed, monkeypatch):
    # Initializers are numbered first, so these leave the program's own on both sides of the edge.
    members = range(PAGE - 12 - 5 * seed)
    padding = (
        f"struct {{ int {', '.join(f'*m{n}' for n in members)}; }} padding = {{ {'&pad, ' * len(members)} }};"
    )
    program = load(f"{tangle(seed)}\nint pad;\n{padding}")
    whole = report_of(program, paths=1)
    windows = []
    narrowed = versions._narrowed
    monkeypatch.setattr(versions, "_WIDTH", PAGE)
    monkeypatch.setattr(versions, "_narrowed", lambda *given: windows.append(given[1]) or narrowed(*given))
    split = report_of(program, paths=1)
    assert PAGE in windows
    assert (split.sets, split.accesses, split.calls) == (whole.sets, whole.accesses, whole.calls)
