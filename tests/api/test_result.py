"""The questions that a report answers, saving and loading, and how the API treats its caller."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx
import pytest

import cpa
from tests.support import ROOT, write_files

PROGRAM = """\
#include <string.h>
struct pair { int left, right; } both;
int total, *last;
static void put(int *slot) { *slot = total; }
static void wipe(void) { memset(&both, 0, sizeof both); }
void (*action)(void) = wipe;
int main(void) {
    put(last = &both.left);
    action();
    total = both.right;
}
"""


@pytest.fixture
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return cpa.analyze(write_files(tmp_path, PROGRAM))


def names(regions):
    return {region.name for region in regions}


def places(accesses):
    return [(access.line, access.kind, access.expr) for access in accesses]


def test_mod_and_ref(result):
    put = result.mod_ref("put")
    assert (names(put.mod), names(put.ref)) == ({"both.left"}, {"total"})
    (call,) = result.calls_at("prog.c", 9)
    assert (call.callees, call.indirect, names(call.mod)) == (("wipe",), True, {"both.left", "both.right"})
    assert result.calls_at("prog.c", 10) == []
    with pytest.raises(cpa.UsageError, match="did you mean wipe"):
        result.mod_ref("wiped")
    with pytest.raises(cpa.UsageError, match="use calls_at"):
        result.mod_ref("memset")


def test_writers_and_readers(result):
    assert places(result.writers("both.left")) == [(4, "store", "*slot"), (5, "call", "memset")]
    assert places(result.writers("both.right")) == [(5, "call", "memset")]
    assert result.writers("both") == result.writers(result.mod_ref("put").mod[0])
    assert places(result.readers("both")) == [(10, "load", "both.right")]
    assert places(result.writers("total")) == [(10, "store", "total")]
    with pytest.raises(cpa.UsageError, match="did you mean total"):
        result.writers("totl")


def test_graphs(result):
    calls = result.call_graph()
    assert networkx.shortest_path(calls, "main", "memset") == ["main", "wipe", "memset"]
    assert calls.edges["main", "wipe"]["indirect"]
    assert list(result.points_to_graph().successors("last")) == ["both.left"]


def test_a_saved_report_answers_all_but_expressions(result, tmp_path):
    result.save(tmp_path / "saved.json")
    with pytest.raises(cpa.UsageError, match="would replace"):
        result.save("prog.c")
    os.remove("prog.c")
    loaded = cpa.load_report("saved.json")
    assert loaded.report == result.report
    assert (loaded.writers("both"), loaded.mod_ref("main")) == (
        result.writers("both"),
        result.mod_ref("main"),
    )
    assert loaded.calls_at("prog.c", 9) == result.calls_at("prog.c", 9)
    with pytest.raises(cpa.UsageError, match="analyse the sources"):
        loaded.points_to("prog.c", 9, "last")
    with pytest.raises(cpa.InputError):
        cpa.load_report("missing.json")


def test_a_changed_source_is_noticed(result, tmp_path):
    write_files(tmp_path, "\n" + PROGRAM)
    with pytest.raises(cpa.InputError, match="has changed"):
        result.points_to("prog.c", 9, "last")


def test_questions_from_another_folder_and_from_threads(result):
    os.chdir(ROOT)
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda line: result.points_to("prog.c", line, "last").names, [8, 9] * 4)
    assert list(answers) == [set(), {"both.left"}] * 4
    assert result.why("prog.c", 9, "last", "both").steps[0].text == "put(last = &both.left);"


def test_a_plain_script_hears_nothing_and_keeps_its_settings(tmp_path):
    write_files(
        tmp_path, {"prog.c": PROGRAM, "more.c": "int unknown(void); int f(void) { return unknown(); }"}
    )
    (tmp_path / "script.py").write_text("""\
import gc, os, signal, sys, threading
import cpa
def settings():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD)]
    collector = (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count())
    threads = (threading.stack_size(), threading.active_count())
    return handlers, collector, threads, sys.getrecursionlimit(), os.getcwd(), dict(os.environ)
before = settings()
result = cpa.analyze(["prog.c", "more.c"], jobs=2, cache=False)
result.why("prog.c", 9, "last", "both.left")
try:
    result.points_to("prog.c", 9, "nothing")
except cpa.CpaError:
    print(settings() == before)
""")
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("True\n", "")
