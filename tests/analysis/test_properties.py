"""What must hold on any program. CPA_TEST_SEEDS=300 tries that many of each kind instead of a few."""

import dataclasses
import functools
import json
import os
import random
from itertools import pairwise

import pytest

from cpa.analysis import tuning
from cpa.analysis.config import HEAP_MODELS, MEMORY_MODELS, Config
from cpa.analysis.flow import reaching, versions
from cpa.analysis.inclusion.solver import Solver
from cpa.analysis.memory import gather, sets
from cpa.analysis.run import solve
from cpa.phases import Phases
from tests.analysis import reference_cells
from tests.analysis.comparing import excess, report_of, solver_differences
from tests.analysis.tangles import FEATURES, tangle
from tests.support import ROOT, load, run_cpa, write_files
from tools.generate import generate

SEEDS = int(os.environ.get("CPA_TEST_SEEDS", 0))
SUBJECTS = [
    *(("generated", seed) for seed in range(SEEDS or 6)),
    *(("tangle", seed) for seed in range(SEEDS or 12)),
    *((feature, seed) for feature in FEATURES for seed in range(SEEDS // 10 or 2)),
]
on_each_subject = pytest.mark.parametrize(("kind", "seed"), SUBJECTS)


@functools.lru_cache(maxsize=64)
def program_of(kind, seed):
    if kind == "generated":
        return load(generate(seed, 1))
    return load(tangle(seed) if kind == "tangle" else tangle(f"{kind} {seed}", [kind]), flags=["-w"])


@on_each_subject
def test_the_solver_equals_the_reference(kind, seed):
    program, heap = program_of(kind, seed), HEAP_MODELS[seed % 3]
    for analysis, paths in (("andersen", seed % 2), ("flow", 0), ("flow", 1 + seed // 3 % 3)):
        assert not solver_differences(program, analysis=analysis, heap=heap, paths=paths)


@on_each_subject
def test_typed_cells_agree_with_their_reference(kind, seed, monkeypatch):
    monkeypatch.setattr(tuning, "RECEIVERS", -1)  # the reference passes every argument to every callee
    config = Config("andersen", HEAP_MODELS[seed % 2], seed // 2 % 2)
    assert not reference_cells.differences(solve(program_of(kind, seed), config, Phases()).solution)


@pytest.mark.parametrize("name", ["event_loop.c", "queues.c", "word_count.c"])
def test_the_solver_equals_the_reference_on_the_corpus(name):
    assert not solver_differences(load((ROOT / "corpus" / name).read_text()), heap="large", paths=1)


METHOD_CALL = """
struct task { void (*run)(struct task *); int *count; };
int a, b;
void up(struct task *task) { ++*task->count; }
void down(struct task *task) { --*task->count; }
struct task first = {up, &a}, second = {down, &b};
int main(int n, char **words) { struct task *task = n ? &first : &second; task->run(task); }"""


@pytest.mark.parametrize("limit", ["CROWD", "BLUR", "RECEIVERS"])
def test_a_budget_that_widens_sets_is_reported_and_loses_no_target(limit, monkeypatch):
    monkeypatch.setattr(tuning, limit, 0)
    notes = []
    for program in (program_of("generated", 0), program_of("blocks", 0), load(METHOD_CALL)):
        exact, coarse = (
            report_of(program, heap="small", memory="bytes", budget=each) for each in (False, True)
        )
        assert not excess(exact, coarse, dangling=True)
        assert not exact.stats["coarsened"]
        notes += coarse.stats["coarsened"]
    assert notes


@pytest.mark.plain
def test_the_comparisons_can_fail(monkeypatch):
    program = load("int a, b, *g; int main(void) { g = &a; g = &b; return *g; }")
    sharp = report_of(program)
    monkeypatch.setattr(reaching, "without", lambda bits, removed: bits)
    assert solver_differences(program)
    assert excess(report_of(program), sharp)


@on_each_subject
def test_each_sharper_analysis_is_within_the_one_before(kind, seed):
    report = functools.cache(
        lambda analysis, paths: report_of(
            program_of(kind, seed), analysis=analysis, paths=paths, heap=HEAP_MODELS[seed % 3], budget=False
        )
    )
    for chain in (
        [("flow", 0), ("andersen", 0), ("modref", 0)],
        [("flow", 3), ("flow", 2), ("flow", 1), ("flow", 0)],
        [("flow", 2), ("andersen", 2), ("andersen", 1), ("andersen", 0)],
    ):
        for finer, coarser in pairwise(chain):
            assert not excess(report(*finer), report(*coarser), dangling=kind != "generated"), (
                finer,
                coarser,
            )


def shuffled(program, chance):
    """The same program, with its functions, its objects and the arms of its branches in another order."""

    def mixed(items):
        return chance.sample(list(items), len(items))

    def with_mixed_branches(function):
        blocks = [dataclasses.replace(block, successors=mixed(block.successors)) for block in function.blocks]
        return dataclasses.replace(function, blocks=blocks)

    functions = {symbol: with_mixed_branches(each) for symbol, each in mixed(program.functions.items())}
    return dataclasses.replace(program, functions=functions, objects=dict(mixed(program.objects.items())))


@pytest.mark.plain
@on_each_subject
def test_the_order_of_work_does_not_matter(kind, seed, monkeypatch):
    program, chance = program_of(kind, seed), random.Random(seed)
    settings = {"heap": HEAP_MODELS[seed % 3], "paths": seed % 2 * 2, "memory": MEMORY_MODELS[seed // 2 % 2]}
    expected = report_of(program, **settings)

    def settle_some_registers(solver):
        """Leaves work waiting, so that memory too is asked at other moments."""
        waiting = [index for index, is_waiting in enumerate(solver._waiting) if is_waiting]
        for index in chance.sample(waiting, (len(waiting) + 1) // 2):
            solver._evaluate(solver.instances.all[index])

    monkeypatch.setattr(Solver, "_settle_registers", settle_some_registers)
    monkeypatch.setattr(tuning, "BUSY_SLOTS", 1)
    monkeypatch.setattr(reaching, "_KEPT_WIDTH", 0)
    assert_same_answers(report_of(shuffled(program, chance), **settings), expected)


@on_each_subject
def test_the_pages_and_windows_of_large_programs_do_not_matter(kind, seed, monkeypatch):
    program, paths = program_of(kind, seed), seed % 2
    expected = report_of(program, paths=paths)
    monkeypatch.setattr(sets, "SMALL", 2)
    monkeypatch.setattr(sets, "PAGE", 8)
    monkeypatch.setattr(sets, "_FULL", 0xFF)
    monkeypatch.setattr(gather, "PAGE", 8)
    monkeypatch.setattr(versions, "_WIDTH", 8 << seed % 2)
    assert_same_answers(report_of(program, paths=paths), expected)


def assert_same_answers(found, expected):
    for report in (found, expected):
        del report.stats["ssa_names"]  # counts the solver's own nodes, such as those that group callees
    for field in dataclasses.fields(expected):
        assert getattr(found, field.name) == getattr(expected, field.name), field.name


@pytest.mark.parametrize("source", [generate(3, 2), tangle(1, sorted(FEATURES))], ids=["generated", "tangle"])
def test_the_hash_seed_does_not_matter(source, tmp_path):
    command = ["analyze", *write_files(tmp_path, source), "--heap", "large", "--paths", 2, "--format", "json"]
    reports = []
    for seed in ("1", "2"):
        run = run_cpa(*command, "--no-cache", cwd=tmp_path, env={"PYTHONHASHSEED": seed})
        assert run.returncode == 0, run.stderr
        reports.append(json.loads(run.stdout))
        del reports[-1]["stats"]["seconds"], reports[-1]["stats"]["peak_memory_bytes"]
    assert json.dumps(reports[0]) == json.dumps(reports[1])
