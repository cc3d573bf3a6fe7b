"""Which moment of a run "just before this line" means."""

import os

import pytest

import cpa
from tests.query.support import Asker

LINES = """\
int a, b, c, d;
int *choose(int *, int *);
int *g;
static void
walk(int *p, int n) //header
{ //open
    int *first = p; //declaration
    //comment
    P = &b;
    P = n //start
        ? &c //middle
        : &d
        ; //semicolon
    if (n) { //if
        P = &a;
    } //close
    else if ((P = &b) && n > 1) { //elseif
        P = &c; //arm
    } else { //else
        P = &d;
    }
    P = &a;
    //beforeloop
    while (n--) //while
        P = &b;
    P = &a;
    do { //do
        P = &c;
        if (n) continue;
        P = &d;
    } while (n--); //test
    P = &a;
    for (P = &b; //for
         n--; //clause
         P = &c)
        P = &d; //body
    P = &a;
    switch (n) {
    case 1:
        P = &b;
    case 2: //case
        P = &c;
        break;
        P = &d; //dead
    }
    P = &a;
    if (n) goto out;
    P = &b;
out: //label
    if (n == 7) return;
    P = &c;
} //end
int main(int n, char **argv) { g = &a; walk(&a, n); }
"""

EXPECTED = {
    "header": "a",
    "open": "a",
    "declaration": "a",
    "comment": "a",
    "start": "b",
    "middle": "b",
    "semicolon": "b",
    "if": "cd",
    "close": "a",
    "elseif": "cd",
    "arm": "b",
    "else": "b",
    "beforeloop": "a",
    "while": "ab",
    "do": "acd",
    "test": "cd",
    "for": "abc",
    "clause": "abc",
    "body": "bc",
    "case": "ab",
    "dead": "",
    "label": "ab",
    "end": "abc",
}


@pytest.mark.parametrize("variable", ["p", "g"])
def test_every_kind_of_line_for_a_register_and_for_memory(variable):
    ask = Asker(LINES.replace("P", variable))
    assert {mark: "".join(sorted(ask.names(variable, mark))) for mark in EXPECTED} == EXPECTED
    assert ask.answer(variable, "dead").notes == ("control never reaches this line",)
    assert ask.result.points_to("prog.c", 4, variable).function == "walk"


def test_scopes():
    ask = Asker("""\
int a, b, c, *p = &c;
typedef int T;
int main(void) {
    int *q = p; //outer
    int *p = &a;
    {
        int *r = p; //before
        int *p = &b, *T = p;
    } //inner
    for (int *i = p; i; i = 0) //loop
        ;
    return 0; //after
}
void empty(int *x) {} //empty
""")
    assert [ask.names("p", mark) for mark in ("outer", "before", "inner", "after")] == [{n} for n in "caba"]
    assert ask.names("(T)", "inner") == {"b"}
    assert ask.names("(T *)p", "after") == ask.names("i", "loop") == {"a"}
    assert "declared at line 4" in ask.error("q", "outer")
    assert "declared at line 7" in ask.error("r", "after")
    assert "empty is never called" in ask.answer("x", "empty").notes[0]


def test_a_line_outside_functions_names_the_nearest():
    ask = Asker("int *p; //here\n\n\n\nint main(void) {\n}\n")
    assert ask.error("p").startswith("prog.c:1: this line is outside any function")
    assert "main, at lines 5 to 6" in ask.error("p")
    with pytest.raises(cpa.UsageError, match="outside any function"):
        ask.result.points_to("prog.c", 900, "p")


def test_a_function_in_a_header_is_asked_in_every_unit():
    ask = Asker(
        {
            "include/pick.h": "static inline int *pick(int *p) {\n    return p; //here\n}\n",
            "one.c": '#include "include/pick.h"\nint a, two(); int main() { return *pick(&a) + two(); }',
            "two.c": '#include "include/pick.h"\nstatic int b; int two(void) { return *pick(&b); }',
        }
    )
    assert ask.names("p") == {"a", "b"}
    assert ask.answer("p").function == "pick"


def test_code_that_a_function_includes():
    ask = Asker(
        {
            "prog.c": 'int a, b;\nint main(void) {\nint *p = &a;\n#include "body.inc"\nreturn *p;\n}\n',
            "body.inc": "*p = 1;\np = &b; //here\n",
        }
    )
    assert ask.names("p") == {"a"}


def test_a_file_by_the_end_of_its_path():
    function = "int {0}; int *{0}_address(void) {{\n    return &{0};\n}}\n"
    files = {"src/x/util.c": function.format("a"), "src/y/util.c": function.format("b")}
    result = Asker({**files, "src/lone.c": function.format("c")}).result
    for given in ("lone.c", "src/lone.c", "./src/lone.c", os.path.abspath("src/lone.c")):
        assert result.points_to(given, 2, "&c").file == "src/lone.c"
    assert result.points_to("y/util.c", 2, "&b").function == "b_address"
    with pytest.raises(cpa.UsageError, match=r"choose from src/x/util\.c, src/y/util\.c"):
        result.points_to("util.c", 2, "&a")
    with pytest.raises(cpa.UsageError, match=r"no file one\.c; did you mean lone\.c"):
        result.points_to("one.c", 2, "&a")


def test_a_long_jump_brings_later_values():
    ask = Asker("""\
#include <setjmp.h>
int a, b, *g;
jmp_buf buffer;
int main(void) {
    int *p = g = &a;
    if (setjmp(buffer))
        return 0; //here
    p = g = &b;
    longjmp(buffer, 1);
}
""")
    assert ask.names("p") == ask.names("g") == {"a", "b"}


def test_nested_functions_and_statement_expressions():
    ask = Asker("""\
int a, b;
int main(void) {
    int *p = &a;
    void set(int *to) {
        p = to; //nested
    }
    set(&b); //outer
    return *({
        int *q = p;
        q; //inside
    });
}
""")
    assert (ask.names("to", "nested"), ask.names("p", "nested")) == ({"b"}, {"a"})
    assert (ask.names("p", "outer"), ask.names("q", "inside")) == ({"a"}, {"b"})
