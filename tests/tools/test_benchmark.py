import json
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.support import only_on_linux
from tools.benchmark import experiments, svf, synthetic
from tools.benchmark.experiments import PROGRAM_ROWS, Bench, Trial
from tools.benchmark.measure import Measurement, measure
from tools.benchmark.table import markdown, ratio_row, with_budget
from tools.corpus import load_programs

pytestmark = only_on_linux


def took(seconds, **more):
    return Measurement(seconds, 1 << 20, **more)


@pytest.mark.parametrize(
    ("ours", "base", "ratio", "verdict"),
    [
        (took(1), took(4), "0.25", "met"),
        (took(3), took(4), "0.75", "MISSED"),
        (took(1), took(4, stopped=True), "< 0.25", "met"),
        (took(3), took(4, stopped=True), "< 0.75", "undecided"),
        (took(1, stopped=True), took(4), "> 0.25", "undecided"),
        (took(3, stopped=True), took(4), "> 0.75", "MISSED"),
        (took(1, stopped=True), took(4, stopped=True), "-", "undecided"),
        (took(1, failure="status 2"), took(4), "-", "MISSED"),
        (took(1), took(4, failure="status 2"), "-", "undecided"),
    ],
)
def test_a_bound_decides_only_what_it_proves(ours, base, ratio, verdict):
    row = ratio_row("time", "lua", ours, base, 0.5)
    assert (row.ratio, row.verdict) == (ratio, verdict)


@pytest.mark.parametrize(("allowed", "verdict"), [(True, "met"), (False, "MISSED")])
def test_coarsening_is_always_named(allowed, verdict):
    row = with_budget(ratio_row("time", "lua", took(1), took(4), 1), ["a|b", "c"], allowed)
    assert row.verdict == verdict
    assert r"a\|b (and 1 more) |" in markdown([row], "")


def test_the_rows_of_a_program(monkeypatch, tmp_path):
    monkeypatch.setattr(Bench, "_cpa", lambda *_, **__: Trial(took(84), {"coarsened": ["f"]}))
    monkeypatch.setattr(Bench, "_svf", lambda *_: Trial(took(420.1, stopped=True), {}))
    monkeypatch.setattr(Bench, "_release", lambda *_: Trial(took(140), {}))
    bench = Bench(tmp_path, repeats=1, quick=False, cpa_limit=100, svf_limit=420)
    sqlite, bc = (list(bench.program_rows(p, PROGRAM_ROWS)) for p in load_programs(["sqlite", "bc"]))
    assert [(row.ratio, row.target, row.verdict) for row in sqlite] == [
        ("0.60", "0.7", "met"),
        ("0.20", "0.25", "met"),
        ("0.00", "1", "met"),
        ("1.00", "0.3", "MISSED"),
        ("1.00", "2", "met"),
        ("1.00", "10", "met"),
        ("1.00", "10", "met"),
    ]
    assert "unfinished" in sqlite[1].against
    assert [row.verdict for row in bc] == ["MISSED", "MISSED", "MISSED", "met", "met"]


@pytest.mark.parametrize(("coarsened", "verdict"), [([], "met"), (["some loads"], "MISSED")])
def test_growth_is_against_the_mean_of_runs_on_both_sides(coarsened, verdict, monkeypatch, tmp_path):
    trials = iter([Trial(took(10), {}), Trial(took(180), {"coarsened": coarsened}), Trial(took(20), {})])
    monkeypatch.setattr(Bench, "_cpa", lambda *_: next(trials))
    monkeypatch.setattr(synthetic, "write_program", lambda _, lines: lines)
    bench = Bench(tmp_path, repeats=1, quick=False, cpa_limit=1000, svf_limit=1)
    row, _ = bench.growth_rows(1000)
    assert (row.ratio, row.verdict) == ("12.00", verdict)
    assert "1,000 lines against 100, which took 10.0 to 20.0 s" in row.note


def test_every_target_is_for_a_program():
    assert set(experiments.PROGRAMS) <= {p.name for p in load_programs() if not p.library}


def test_memory_of_a_child_process_counts():
    cost = measure(["sh", "-c", f"'{sys.executable}' -c 'b\"x\" * (300 << 20)'; true"], 60)
    assert (cost.stopped, cost.failure) == (False, "")
    assert cost.peak_bytes > 300 << 20


def test_a_failure_quotes_the_command():
    assert measure(["sh", "-c", "echo broken >&2; exit 3"], 60).failure == "status 3: broken"


def test_a_stopped_command_is_no_failure():
    cost = measure(["sh", "-c", "sleep 100 & wait"], 0.1)
    assert (cost.stopped, cost.failure) == (True, "")


def test_svf_gets_each_unit_with_its_flags_unchanged(monkeypatch, tmp_path):
    monkeypatch.setattr(svf, "_wpa", lambda: ["wpa"])
    command = svf.command([svf.Compilation("/a b", "/a b/x.c", ['-DNAME="$HOME"'])], tmp_path)
    steps = subprocess.run([*command, "-n"], capture_output=True, text=True, check=True).stdout.splitlines()
    assert steps[0].startswith("cd '/a b' && clang-16")
    assert """'-DNAME="$HOME"' -O0 '/a b/x.c'""" in steps[0]
    assert "-vfspta" in steps[2]


def test_a_generated_program_has_the_size_asked_for_and_runs(tmp_path):
    lines = synthetic.write_program(tmp_path, 6000)
    sources = sorted(tmp_path.glob("*.c"))
    assert 6000 <= lines == sum(source.read_text().count("\n") for source in sources) < 12000
    subprocess.run(["cc", "-Wall", "-Werror", *sources, "-o", tmp_path / "program"], check=True)
    _, records_made = subprocess.check_output([tmp_path / "program"]).split()
    assert int(records_made) > 0


def test_the_rows_of_a_huge_program(monkeypatch, tmp_path):
    trials = iter([Trial(took(300), {"indirect_call_edges": 450_000}), Trial(took(900), {})])
    monkeypatch.setattr(Bench, "_cpa", lambda *_: next(trials))
    rows = Bench(tmp_path, 1, False, 1000, 1).huge_rows(*load_programs(["postgres"]))
    assert [(row.ratio, row.verdict) for row in rows] == [
        *[("0.50", "met"), ("0.00", "met"), ("1.50", "MISSED")],
        *[("1.50", "MISSED"), ("0.00", "met")],
    ]


def test_the_rows_that_need_no_download(tmp_path):
    bench = Bench(tmp_path, repeats=1, quick=False, cpa_limit=300, svf_limit=1)
    assert bench.small_file_row().note == ""

    folder = tmp_path / "original"
    folder.mkdir()
    sources = {
        "a.c": "int *get(void);\nint main(void)\n{\nreturn *get();\n}\n",
        "b.c": "int x; int *get() { return &x; }",
    }
    for name, text in sources.items():
        (folder / name).write_text(text)
    subprocess.run(["cc", "-g", *sources, "-o", "toy"], cwd=folder, check=True)
    program = replace(load_programs(["tmux"])[0], folder=folder, binary=folder / "toy")
    entries = [{"directory": str(folder), "file": name, "command": f"cc -c {name}"} for name in sources]
    program.database.write_text(json.dumps(entries))
    assert [row.note for row in bench.edit_rows(program, "a.c")] == [
        "parsed 1 of 2 units, solved nothing",
        "parsed 1 of 2 units, solved again",
    ]
    assert (folder / "a.c").read_text() == sources["a.c"]
