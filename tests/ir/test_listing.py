"""`--format ir` shows the SSA form of the thesis."""

import re
from collections import Counter

import pytest

from cpa.analysis.config import Config
from cpa.analysis.listing import ir_listing
from tests.support import ROOT, load, run_cpa, write_files

LISTED = """\
int a, b, *kept, *many[2];
void put(int *into) { *into = 1; }
int unused(int *p) { return *p; }
int main(int argc) {
    int *p = &a;
    kept = &b;
    if (argc) kept = &a;
    if (argc > 1) p = kept;
    many[argc] = p;
    put(p);
}"""
JUMPING = """\
#include <setjmp.h>
jmp_buf env; int a, *kept;
int main(void) {
    if (setjmp(env)) return *kept;
    kept = &a;
    longjmp(env, 1);
}"""


def listing(source, only=None, limit=0, **config):
    """With registers and spacing made plain."""
    text = ir_listing(load(source), Config(memory="typed", **config), only, limit)
    return re.sub(r" +", " ", re.sub(r"\br\d+|(?<=[a-z])\.\d+", lambda m: "r" * (m[0][0] == "r"), text))


def test_every_list_of_the_thesis_is_there():
    text = listing(LISTED)
    for line in (
        "function put(into) [a_0, b_0]",
        "ST4 into, _ [a_0, b_0] [a_1, b_1] ; 2",
        "RTN _ [a_1, b_1]",
        "r = LD4 p [] ; 3",
        "function main(argc) [a_0, b_0, kept_0, many_0]",
        "ST8 r, r [] [kept_1] ; 6",
        "ST8 r, r [] [kept_3] ; 7",
        "kept_2 = PHI kept_1, kept_3",
        "r = LD8 r [kept_2] ; 8: -> [a, b]",
        "p = PHI p, p ; 9: -> [a, b]",
        "ST8 r, p [many_0] [many_1] ; 9",
        "CALL put(p) [a_0, b_0] [a_1, b_1] ; 10",
    ):
        assert line in text


def test_no_store_kills_in_a_flow_insensitive_analysis():
    assert "ST8 r, r [kept_0] [kept_1] ; 6" in listing(LISTED, analysis="andersen")


def test_a_long_jump_brings_the_later_versions():
    text = listing(JUMPING)
    (merged,) = re.findall(r"(kept_\d) = PHI kept_0, kept_\d", text)
    assert f"LD8 r [{merged}] ; 4: -> [a]" in text


@pytest.mark.parametrize("program", ["event_loop.c", "interpreter.c"])
def test_each_name_is_defined_once(program):
    source = (ROOT / "corpus" / program).read_text()
    functions = listing(re.sub(r'"[^"\n]*"', '"text"', source), heap="large").split("function ")[1:]
    name = r"[\w@:.*<>+\[\]]+_\d+(?=[,\] ])"
    for text in functions:
        head, *lines = (line.partition(" ; ")[0] + " " for line in text.splitlines())
        made = [head.partition(" [")[2]]
        made += [line.partition(" = PHI")[0] + " " for line in lines if " = PHI" in line]
        made += [line.partition("] [")[2] for line in lines]
        defined = Counter(each.lstrip("[") for each in re.findall(name, " ".join(made)))
        assert set(defined.values()) <= {1}
        assert {each.lstrip("[") for each in re.findall(name, " ".join(lines))} <= defined.keys()
    assert any(re.search(r"_\d+ = PHI", text) for text in functions)


def test_the_command_takes_a_function_and_a_limit(tmp_path):
    command = ("analyze", *write_files(tmp_path, LISTED), "--format", "ir", "--set-limit", "1", "--function")
    run = run_cpa(*command, "put", cwd=tmp_path)
    assert (run.stdout.count("function "), run.stderr) == (1, "")
    assert "[a_0, ... 1 more] [a_1, ... 1 more]" in run.stdout
    assert run_cpa(*command, "absent", cwd=tmp_path).returncode == 2
