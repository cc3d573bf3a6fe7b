"""`cpa check` as a user runs it."""

import json

import pytest

from cpa.cli import main
from tests.support import run_cpa, write_files

PROGRAM = r"""#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int a, b;
static void put(int *slot) { *slot = 1; }
int main(int argc, char **argv) {
    put(argc > 1 ? &a : &b);
    printf("%s %c %.0f %s\n", argv[argc - 1], getchar(), sqrt(argc), getenv("MODE") ? "on" : "off");
    fflush(stdout);
    while (argc == 3) pause();
    return argc > 1 ? 5 : 0;
}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write_files(tmp_path, PROGRAM)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_arguments_and_input_reach_the_program():
    done = run_cpa("check", "prog.c", "--", "--word", input="x")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("--word x 1 off\nThe program exited with status 5.\n")
    assert done.stdout.endswith("No misses.\n")


SERVER = """
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
int asked, *counter = &asked;
static void answer(int number) { ++*counter; fclose(fopen("answered", "w")); }
static void leave(int number) { _exit(40 + asked); }
int main(int count, char **arguments) {
    if (count > 1) return 0;
    signal(SIGUSR1, answer);
    signal(SIGTERM, leave);
    fclose(fopen("ready", "w"));
    for (;;) pause();
}
"""
CLIENT = """
await() { until [ -e $1 ]; do sleep 0.01; done; }
await ready; "$PROGRAM" again && kill -USR1 $PROGRAM_PID && await answered
"""


def test_a_server_runs_until_its_client_is_done(folder, capfd):
    runs = json.dumps([{"client": ["sh", "-c", CLIENT]}])
    write_files(folder, {"server.c": SERVER, "runs.json": runs, "bad.json": '[{"client": ["false"]}]'})
    assert main(["check", "server.c", "--runs", "runs.json", "--format", "json", "--timeout", "60"]) == 0
    assert [run["status"] for run in json.loads(capfd.readouterr().out)["runs"]] == [41]
    assert main(["check", "server.c", "--runs", "bad.json", "--timeout", "60"]) == 2
    assert "the client `false` failed with status 1" in capfd.readouterr().err


def test_json_of_several_runs_is_apart_from_their_output(folder, capfd):
    write_files(
        folder,
        {"work/in": "y", "work/runs.json": '[{}, {"args": ["w"], "stdin": "in", "env": {"MODE": ""}}]'},
    )
    assert main(["check", "prog.c", "--runs", "work/runs.json", "--format", "json"]) == 0
    output, errors = capfd.readouterr()
    result = json.loads(output.encode(errors="replace"))
    assert "w y 1 on" in errors
    assert [run["status"] for run in result["runs"]] == [0, 5]
    assert result["misses"] == []
    assert result["coverage"]["functions"] == {"count": 2, "total": 2, "share": 1}
    assert result["precision"]["objects"]["count"] >= 1


def test_a_miss_in_a_saved_report_exits_with_1(folder, capfd):
    assert main(["analyze", "prog.c", "--format", "json", "-o", "report.json"]) == 0
    report = json.loads((folder / "report.json").read_text())
    next(site for site in report["accesses"] if site["expr"] == "*slot")["targets"] = 0
    (folder / "report.json").write_text(json.dumps(report))
    assert main(["check", "prog.c", "--report", "report.json", "--quiet"]) == 1
    assert capfd.readouterr().out.startswith("prog.c:6:30: store *slot in put wrote b\n    reported: {}\n")


def test_a_run_that_never_ends_is_stopped_and_checked(capfd):
    assert main(["check", "prog.c", "--quiet", "--timeout", "2", "--", "1", "2"]) == 0
    assert "stopped at the time limit" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("files", "words", "message"),
    [
        ({"prog.c": "int f(void) { return 0; }"}, [], "no main function"),
        ({"prog.c": "int gone(void); int main(void) { return gone(); }"}, [], "nothing defines gone"),
        ({}, ["-lno_such_library"], "no_such_library"),
        ({}, ["--runs", "absent.json"], "cannot read the list of runs"),
        ({"r.json": "[{"}, ["--runs", "r.json"], "not JSON"),
        ({"r.json": '[{"args": "a b"}]'}, ["--runs", "r.json"], "run 1: args must be a list"),
        ({"r.json": '[{"argv": []}]'}, ["--runs", "r.json"], "unknown key argv"),
        ({"r.json": "[{}]"}, ["--runs", "r.json", "--", "x"], "either after --"),
        ({}, ["--timeout", "0"], "--timeout must be above 0"),
        ({}, ["-o", "prog.c"], "would replace this input"),
    ],
)
def test_bad_input_exits_with_2(folder, capfd, files, words, message):
    write_files(folder, files)
    assert main(["check", "prog.c", *words]) == 2
    assert message in capfd.readouterr().err
