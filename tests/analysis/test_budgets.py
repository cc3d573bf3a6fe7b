"""With each budget lowered until it bites, the answer may only grow, and the report must say so."""

import pytest

from cpa.analysis import tuning
from cpa.analysis.config import Config
from cpa.analysis.run import solve
from cpa.phases import Phases
from tests.analysis.comparing import excess, report_of
from tests.analysis.tangles import tangle
from tests.support import Answers, load

BUDGETS = {
    "paths": ([(tuning, "NODES_PER_SITE", 0), (tuning, "SHARE_PER_SITE", 0)], "paths shorter than 2"),
    "loads": ([(tuning, "PAIRS", 0)], "flow-insensitive"),
    "stores": ([(tuning, "DEFINITIONS", 0), (tuning, "FEW_PARTS", 0)], "never killed"),
    "rounds": ([(tuning, "NODES_SOLVED_AGAIN", -1)], "rounds"),
}
PARTLY = {
    "paths": [(tuning, "NODES_PER_SITE", 150), (tuning, "SHARE_PER_SITE", 0)],
    "loads": [(tuning, "PAIRS", 25)],
    "stores": [(tuning, "DEFINITIONS", 0), (tuning, "FEW_PARTS", 1)],
    "rounds": [(tuning, "NODES_SOLVED_AGAIN", -1)],
}

# The answer needs a path, a strong update, and a second round for the store through `at`.
NEEDS_EVERYTHING = """
int a, b, c, *g, *h, **at;
void see(void *seen) {}
int *same(int *p) { return p; }
int main(void) { at = &h; at = &g; g = same(&a); *at = same(&b); see(g); }"""


@pytest.mark.parametrize("budget", BUDGETS)
def test_a_budget_that_bites_is_reported_and_can_be_lifted(budget, monkeypatch):
    program = load(NEEDS_EVERYTHING)
    limits, words = BUDGETS[budget]
    for limit in limits:
        monkeypatch.setattr(*limit)
    coarse = Answers(report_of(program, paths=2))
    assert coarse.seen() == [{"a", "b"}]
    (note,) = coarse.report.stats["coarsened"]
    assert words in note
    assert [diagnostic.message for diagnostic in coarse.diagnostics("budget")] == [
        f"{note}; --no-budget lifts this"
    ]
    lifted = Answers(report_of(program, paths=2, budget=False))
    assert lifted.seen() == [{"b"}]
    assert not lifted.report.stats["coarsened"] and not lifted.diagnostics("budget")


def test_wide_loads_keep_their_order_unless_they_are_many(monkeypatch):
    monkeypatch.setattr(tuning, "ORDERED_OBJECTS", 1)
    program = load(NEEDS_EVERYTHING)
    assert Answers(report_of(program, paths=2)).seen() == [{"b"}]
    monkeypatch.setattr(tuning, "WIDE_LOADS", 0)
    coarse = Answers(report_of(program, paths=2))
    assert coarse.seen() == [{"a", "b"}] and "flow-insensitive" in coarse.report.stats["coarsened"][0]


def test_budgets_lose_nothing_and_never_coarsen_in_silence(monkeypatch):
    bitten = set()
    for seed in range(10):
        program = load(tangle(seed), flags=["-w"])
        exact, loosest = report_of(program, paths=2, budget=False), report_of(program, analysis="andersen")
        for budget, limits in PARTLY.items():
            with monkeypatch.context() as patch:
                for limit in limits:
                    patch.setattr(*limit)
                coarse = report_of(program, paths=2)
            assert not excess(exact, coarse, dangling=True), (seed, budget)
            assert not excess(coarse, loosest, dangling=True), (seed, budget)
            if coarse.stats["coarsened"]:
                bitten.add(budget)
            else:
                assert not excess(coarse, exact), (seed, budget)
    assert bitten == set(PARTLY)


def test_calls_share_a_wrapper_once_its_copies_are_too_many(monkeypatch):
    stores = "".join(f"block[{index}] = block;" for index in range(40))
    calls = "see(wrap());\n" * 40
    program = load(
        f"""void *malloc(unsigned long); void see(void *seen) {{}}
        void *wrap(void) {{ void **block = malloc(320); {stores} return block; }}
        int main(void) {{ {calls} }}"""
    )
    monkeypatch.setattr(tuning, "COPIED_NODES", 0)
    coarse = Answers(report_of(program, heap="large"))
    assert all(len(blocks) == 1 for blocks in coarse.seen())
    assert 1 < len(set().union(*coarse.seen())) < 40
    assert coarse.report.stats["coarsened"] == ["some calls share one copy of wrap"]
    assert len(set().union(*Answers(report_of(program, heap="large", budget=False)).seen())) == 40


def _independent_parts(count):
    parts = "".join(
        f"int a{n}, b{n}, *g{n}; void part{n}(void) {{ g{n} = &a{n}; g{n} = &b{n}; see(g{n}); }}\n"
        for n in range(count)
    )
    calls = "".join(f"part{n}();" for n in range(count))
    return load(f"void see(void *seen) {{}}\n{parts}int main(void) {{ {calls} }}")


def test_size_alone_coarsens_nothing(monkeypatch):
    # Each part has two definitions and two pairs, so these limits suit ten parts.
    monkeypatch.setattr(tuning, "PAIRS", 20)
    monkeypatch.setattr(tuning, "DEFINITIONS", 20)
    monkeypatch.setattr(tuning, "FEW_PARTS", 0)
    program = _independent_parts(100)
    assert len(report_of(program).stats["coarsened"]) == 2
    monkeypatch.setattr(tuning, "ORDINARY_NODES", 50)
    scaled = Answers(report_of(program))
    assert not scaled.report.stats["coarsened"]
    assert scaled.seen() == [{f"b{n}"} for n in range(100)]


def test_copies_for_paths_do_not_raise_the_budgets(monkeypatch):
    monkeypatch.setattr(tuning, "ORDINARY_NODES", 1)
    program = load(NEEDS_EVERYTHING)
    plain, copied = (solve(program, Config(paths=k), Phases()).solution.instances for k in (0, 2))
    assert copied.node_count > plain.node_count
    assert copied.scaled(1) == plain.scaled(1) > 1
