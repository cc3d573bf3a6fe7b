"""`cpa query` as a command, and its two caches."""

import json
import os
import time

import pytest

from cpa.cli import main
from tests.support import write_files

PROGRAM = """\
int a, b, *g;
int main(int n, char **words) {
    int *p = g = &a;
    int *q = n ? p : &b;
    return *q;
}
"""


@pytest.fixture
def query(capfd):
    write_files(".", PROGRAM)

    def run(*words, at="prog.c:5"):
        status = main(["query", "prog.c", "--at", at, *words])
        return status, *capfd.readouterr()

    return run


def test_text(query):
    assert query("--expr", "q", "--alias", "p", "--why", "b") == (
        0,
        """\
before prog.c:5, in main
q (int *) may point to 2 regions
  a  global, prog.c:1
  b  global, prog.c:1
p (int *) may point to 1 region
  a  global, prog.c:1

alias: may, with these regions in common
  a  global, prog.c:1

why b
  prog.c:4: int *q = n ? p : &b;
      the address of b is taken, assigned to q
  prog.c:5: return *q;
      is the value of q
""",
        "",
    )


def test_json(query):
    answer = json.loads(query("--expr", "p", "--alias", "g", "--why", "a", "--format", "json")[1])
    a = answer["targets"][0]
    known = {"name": "a", "object": "a", "offset": 0, "kind": "global", "file": "prog.c", "line": 1}
    assert known.items() <= a.items() and a.keys() - known.keys() == {"cell", "type", "member", "whole"}
    assert (answer["file"], answer["line"], answer["function"], answer["targets"]) == (
        "prog.c",
        5,
        "main",
        [a],
    )
    assert (answer["alias"]["answer"], answer["alias"]["common"]) == ("must", [a])
    assert [step["line"] for step in answer["why"]["steps"]] == [3, 5]


@pytest.mark.parametrize("at", ["prog.c", "5", "prog.c:0", "prog.c:x", "prog.c:1", "none.c:5"])
def test_a_bad_place(query, at):
    status, output, errors = query("--expr", "p", at=at)
    assert (status, output, errors.count("\n")) == (2, "", 1)


def test_a_saved_report_is_refused(query, capfd):
    main(["analyze", "prog.c", "--format", "json", "-o", "saved.json"])
    assert main(["query", "saved.json", "--at", "prog.c:5", "--expr", "p"]) == 2
    assert "name the sources" in capfd.readouterr().err


def test_a_column_is_ignored(query):
    assert query("--expr", "p", at="prog.c:5:12:") == query("--expr", "p")


def test_a_saved_solution_explains_as_a_fresh_one_does(query):
    functions = "".join(f"static int *{name}(int *p) {{ return p; }} " for name in "xyz")
    write_files(".", functions + PROGRAM.replace("n ? p : &b", "(n ? x : n > 1 ? y : z)(p)"))
    time.sleep(0.1)
    query("--expr", "p")
    saved = query("--expr", "q", "--why", "a")
    assert "! indirect call" in saved[1]
    assert saved == query("--expr", "q", "--why", "a", "--no-cache")


def test_no_question_is_analysed_twice_until_the_source_changes(query, monkeypatch):
    os.utime("prog.c", (time.time() - 60,) * 2)
    time.sleep(0.1)
    first = query("--expr", "q")
    with monkeypatch.context() as patch:
        patch.setattr("cpa.analysis.run.solve", None)
        assert query("--expr", "g", "--why", "a")[1].endswith("loaded from g, is the value of g\n")
        patch.setattr("cpa.query.questions.Questions", None)
        assert query("--expr", "q") == first
    write_files(".", PROGRAM.replace("&b", "&a"))
    assert "1 region" in query("--expr", "q")[1]
