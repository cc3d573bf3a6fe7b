import csv
import json

import pytest

from tests.support import run_cpa

PROGRAM = """
void *malloc(unsigned long);
int a, b, *chosen;
static void clear(int *cell) { *cell = 0; }
int main(void) {
    int *first = malloc(4), *second = malloc(4);
    *first = 1;
    *second = 2;
    chosen = &a;
    *chosen = 3;
    chosen = &b;
    *chosen = 4;
    clear(first);
    return 0;
}
"""


@pytest.fixture
def cpa(tmp_path):
    (tmp_path / "prog.c").write_text(PROGRAM)
    return lambda command, *options: run_cpa(command, "prog.c", *options, cwd=tmp_path)


def json_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_alias_pairs_follow_the_heap_model_and_the_analysis(cpa):
    grid = ["--heap", "small,medium", "--paths", "0", "--analysis", "flow,andersen"]
    rows = json_of(cpa("compare", *grid, "--format", "json"))["rows"]
    assert [(r["analysis"], r["heap"], r["local_alias_pairs"], r["global_alias_pairs"]) for r in rows] == [
        ("flow", "small", 1, 3),
        ("flow", "medium", 0, 1),
        ("andersen", "small", 2, 4),
        ("andersen", "medium", 1, 2),
    ]


def test_a_row_has_the_figures_of_a_separate_analysis(cpa):
    row = json_of(cpa("compare", "--format", "json"))["rows"][-1]
    stats = json_of(cpa("analyze", "--heap", "large", "--paths", "2", "--format", "json"))["stats"]
    shared = (row.keys() & stats.keys()) - {"seconds", "peak_memory_bytes"}
    assert {"regions", "ssa_names", "mean_set_size", "mean_mod_size", "indirect_call_edges"} <= shared
    assert {name: row[name] for name in shared} == {name: stats[name] for name in shared}
    assert None not in row.values()


def test_the_default_grid_as_csv_with_a_plot(cpa, tmp_path):
    pytest.importorskip("matplotlib")
    done = cpa("compare", "--format", "csv", "-o", "grid.csv", "--plot", "grid.png")
    assert (done.returncode, done.stdout) == (0, "")
    rows = list(csv.DictReader((tmp_path / "grid.csv").read_text().splitlines()))
    assert [row["heap"] + row["paths"] for row in rows] == [
        heap + paths for heap in ("small", "medium", "large") for paths in "012"
    ]
    assert (tmp_path / "grid.png").read_bytes().startswith(b"\x89PNG")


def test_the_memory_model_is_an_axis_and_follows_the_flags_by_default(cpa):
    one = ["--heap", "medium", "--paths", "0", "--format", "json", "-fno-strict-aliasing"]
    assert [row["memory"] for row in json_of(cpa("compare", *one))["rows"]] == ["bytes"]
    rows = json_of(cpa("compare", *one, "--memory", "typed,bytes"))["rows"]
    figures = [(r["memory"], r["objects_per_access"], r["conflicting_pairs_percent"]) for r in rows]
    assert figures == [("typed", 1.0, 10.0), ("bytes", 1.0, 10.0)]


def test_rows_past_the_time_limit_do_not_end_the_run(cpa):
    rows = json_of(cpa("compare", "--paths", "0", "--time-limit", "0.000001", "--format", "json"))["rows"]
    assert [row["status"] for row in rows] == ["timeout"] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--heap", "small,huge"], "unknown heap model 'huge'"),
        (["--analysis", "flow,"], "unknown analysis ''"),
        (["--memory", "typed,bits"], "unknown memory model 'bits'"),
        (["--memory", "typed,"], "names such as"),
        (["--paths", "0,x"], "whole numbers"),
        (["--paths", "-1"], "negative"),
        (["--time-limit", "nan"], "a number above 0"),
        (["--memory-limit", "0"], "a number above 0"),
        (["--plot", "grid.txt"], ".png"),
        (["-o", "prog.c"], "would replace this input"),
    ],
)
def test_bad_options_get_one_message(cpa, options, message):
    done = cpa("compare", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
