"""`cpa calls`: callers, callees, chains, and why an indirect call has none."""

import json

import pytest

import cpa
from tests.support import run_cpa

PROGRAM = """\
#include <stdlib.h>
struct job { void (*run)(void), (*done)(void), (*undo)(void); } job, *idle;
extern void (*hook)(void);
void (*late)(void);
static void leaf(void) {}
static void work(void) { leaf(); }
static void fire(struct job *it) { (*it->run)(); }
static int order(const void *a, const void *b) { leaf(); return 0; }
static void odd(int n);
static void even(int n) { if (n) odd(n - 1); }
static void odd(int n) { even(n - 1); }
void unused(void) { job.undo = leaf; late(); }
int main(int argc, char **argv) {
    job.run = work;
    qsort(argv, argc, sizeof *argv, order);
    fire(&job);
    if (argc == 2) job.done();
    if (argc == 3) job.undo();
    if (argc == 4) idle->run();
    if (argc == 5) late();
    late = leaf;
    if (argc == 6) ((void (*)(void))0x1000)();
    even(argc);
    hook();
    exit(0);
    late();
}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calls")
    (folder / "prog.c").write_text(PROGRAM)
    run_cpa("analyze", "prog.c", "--format", "json", "-o", "saved.json", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return cpa.load_report(folder / "saved.json")


def route(calls):
    return [(call.function, call.towards) for call in calls]


def test_a_chain_prefers_the_programs_own_calls_to_a_shorter_callback(result):
    assert route(result.calls("main", "leaf")) == [("main", "fire"), ("fire", "work"), ("work", "leaf")]
    assert result.calls("leaf", "main") == []


@pytest.mark.parametrize("analysis", ["flow", "andersen", "burke", "modref", "smfieldtyperefs"])
def test_a_chain_goes_through_a_library_where_it_must(folder, analysis):
    result = cpa.analyze(folder / "prog.c", analysis=analysis)
    assert any(call.callees == ("qsort",) for call in result.calls(callee="order"))
    assert route(result.calls("main", "order"))[-1][1] == "order"


def test_from_a_function_to_itself_is_its_recursion(result):
    assert route(result.calls("even", "even")) == [("even", "odd"), ("odd", "even")]
    assert result.calls("leaf", "leaf") == []


def test_callers_and_callees(result):
    assert [call.line for call in result.calls(callee="leaf")] == [6, 8]
    (call,) = result.calls("fire", indirect=True)
    assert (call.expr, call.callees, call.callbacks, call.reason) == ("(*it->run)", ("work",), (), None)


def test_an_indirect_call_without_a_callee_says_why(result):
    calls = {call.line: call for call in result.calls(indirect=True) if call.reason}
    assert {line: call.reason for line, call in calls.items()} == {
        12: "never reached",
        17: "never assigned",
        18: "never assigned",
        19: "never assigned",
        20: "null here",
        22: "set outside the program",
        24: "set outside the program",
        26: "never reached",
    }
    assert "prog.c:12 is never reached" in calls[18].detail
    assert "leads to idle->run is null" in calls[19].detail


def test_the_command_gives_the_same_from_sources_from_the_cache_and_from_a_report(folder):
    question = ("--from", "main", "--to", "work")
    texts = {
        run_cpa("calls", each, *question, cwd=folder).stdout for each in ("prog.c", "prog.c", "saved.json")
    }
    assert texts == {"prog.c:16: main calls fire\nprog.c:7: fire calls work through (*it->run)\n"}
    done = run_cpa("calls", "saved.json", "--at", "prog.c:7", "--format", "json", cwd=folder)
    (call,) = json.loads(done.stdout)["calls"]
    fixed = {"file": "prog.c", "line": 7, "function": "fire", "indirect": True, "callees": ["work"]}
    assert fixed.items() <= call.items()


def test_no_chain_is_an_empty_answer_and_an_unknown_name_an_error(folder):
    done = run_cpa("calls", "saved.json", "--from", "leaf", "--to", "main", cwd=folder)
    assert (done.returncode, done.stdout) == (0, "") and "no chain" in done.stderr
    done = run_cpa("calls", "saved.json", "--to", "wrok", cwd=folder)
    assert done.returncode == 2 and "did you mean work" in done.stderr
