"""Random programs, and the tool that checks and measures the optimizer."""

import pytest

from cpa.analysis.config import ANALYSES
from cpa.frontend.options import BuildOptions
from cpa.optimize import PASSES
from tests.optimize.support import optimized
from tools.generate import generate
from tools.measure_optimizer import table
from tools.measure_optimizer.dense import generate_dense
from tools.measure_optimizer.generated import check_program
from tools.measure_optimizer.rewriting import Subject, parse_setting
from tools.shell import ToolError

OPTIONS = BuildOptions(jobs=1, cache=False)


def check(folder, text, *settings):
    (folder / "prog.c").write_text(text)
    return check_program(folder / "prog.c", OPTIONS, [parse_setting(setting) for setting in settings])


@pytest.mark.parametrize("seed", range(4))
def test_generated_programs_print_the_same(tmp_path, seed):
    assert check(tmp_path, generate(seed), "flow", "flow/large/2").changes


@pytest.mark.parametrize("seed", range(4))
def test_dense_programs_print_the_same_after_all_passes_and_after_each(tmp_path, seed):
    assert check(tmp_path, generate_dense(seed, 4), "flow", f"flow:{PASSES[seed]}").changes


def test_every_analysis_drives_the_passes(tmp_path):
    assert check(tmp_path, generate_dense(9, 2), *ANALYSES).changes


@pytest.mark.parametrize("seed", range(2))
def test_no_run_gets_more_loads_or_stores(seed):
    """Promotion is left out of the count of loads, since it may load a variable that a loop never reads."""
    code = "\n" + generate_dense(seed, 4)
    result = optimized(code, "flow:rle+pre+forward", counted=True)
    assert result.after.loads < result.before.loads
    result = optimized(code, counted=True)
    assert result.after.stores <= result.before.stores


def test_the_check_notices_an_analysis_that_lies(tmp_path, monkeypatch):
    honest = Subject._report

    def lying(self, setting):
        report = honest(self, setting)
        report.calls = [call._replace(mod=0) for call in report.calls]
        return report

    monkeypatch.setattr(Subject, "_report", lying)
    with pytest.raises(ToolError, match="behaves differently"):
        check(tmp_path, "int x; void f(void) { x = 2; } int main(void) { x = 1; f(); return x; }", "flow")


def test_the_table_gives_shares_of_the_original_and_their_mean():
    def figures(loads):
        return {"loads": loads, "stores": 10, "redundant_loads": 20, "redundant_by_cause": {"call": 5}}

    results = {
        "one": {"original": figures(100), "flow": figures(70), "modref": figures(90)},
        "two": {"original": figures(200), "flow": figures(180)},
    }
    lines = table.render(results, "flow").splitlines()
    assert lines[3:5] == ["| `flow` | 30.0% | 10.0% | 20.0% |", "| `modref` | 10.0% | - | - |"]
    assert "| a call may write it | 5.0% | 2.5% | 3.8% |" in lines
