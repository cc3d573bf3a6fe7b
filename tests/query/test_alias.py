"""Each program ends at a question about p and q. A "must" is also tried on a run of the program."""

import subprocess

import pytest

from tests.query.support import Asker

FRAME = """\
#include <stdlib.h>
#include <string.h>
int a, b, *g, *h = &a, t[4];
struct pair { int *x, *y; } s;
static int *same(int *p) { return p; }
static void set(int **slot, int *p) { *slot = p; }
static void clear(void) { g = 0; }
static void count(void) { b++; }
int main(int n, char **words) {
    int *p, *q;
    BODY
    return p != q; //here
}
"""

CASES = {
    "p = &a; q = &b;": "no",
    "p = q = 0;": "no",
    "p = &a; q = &a;": "must",
    "p = n ? &a : &b; q = p;": "must",
    "p = n ? &a : 0; q = p;": "must",
    "if (n) p = q = &a; else { p = &b; q = &b; }": "must",
    "p = malloc(4); q = p;": "must",
    "g = &a; count(); p = g; q = &a;": "must",
    "p = h; q = &a;": "must",
    "set(&g, &a); p = g; q = same(&a);": "must",
    "s.x = &a; s.y = &b; p = s.x; q = &a;": "must",
    "p = t + 1; q = &t[2] - 1;": "must",
    "p = q = &a; while (n--) { p = n & 1 ? &a : &b; q = p; }": "must",
    "struct pair *x = malloc(sizeof *x); x->y = &a; p = x->y; q = &a;": "must",
    "s = (struct pair){ &b, &a }; struct pair copy = s; p = copy.y; q = &a;": "must",
    "s.y = &a; s = (struct pair){ &a, n ? &a : 0 }; p = s.y; q = &a;": "may",
    "p = n ? &a : &b; q = &a;": "may",
    "p = n ? &a : 0; q = &a;": "may",
    "if (n) p = &a; q = &a;": "may",
    "g = &a; if (n) g = 0; p = g; q = &a;": "may",
    "g = &a; if (n) clear(); p = g; q = &a;": "may",
    "g = &a; memset(&g, 0, n); p = g; q = &a;": "may",
    "g = &a; *(n ? &g : &h) = 0; p = g; q = &a;": "may",
    "g = &a; *(char *)&g = 0; p = g; q = &a;": "may",
    "if (n) g = &a; p = g; q = &a;": "may",
    "p = &t[0]; q = &t[1];": "may",
    "p = q = t; p++;": "may",
    "p = &t[n]; n++; q = &t[n];": "may",
    "int *both[2] = { &b, &a }; p = both[0]; q = &a;": "may",
    "p = q = 0; do { q = p; p = malloc(4); } while (n--);": "may",
    "p = &a; q = (int *)(long)(int)(long)p;": "may",
    "int *volatile v = &a; p = v; q = &a;": "may",
}


@pytest.mark.parametrize("body", CASES)
def test_answer(body):
    assert Asker(FRAME.replace("BODY", body)).alias("p", "q") == CASES[body]
    if CASES[body] == "must":
        subprocess.run(["cc", "-w", "prog.c"], check=True)
        subprocess.run(["./a.out"], check=True)


def test_callers():
    ask = Asker("""\
int a, b;
void equal(int *p, int *q) {
} //equal
void crossed(int *p, int *q) {
} //crossed
void nested(int *p, int n) {
    int local; //nested
    if (n) nested(&local, 0);
}
int main(void) { equal(&a, &a); equal(&b, &b); crossed(&a, &b); crossed(&b, &a); nested(0, 1); }
""")
    assert (ask.alias("p", "q", "equal"), ask.alias("p", "q", "crossed")) == ("must", "may")
    assert Asker(ask.files, paths=1).alias("p", "q", "crossed") == "no"
    assert ask.result.alias("prog.c", 8, "p", "&local").answer == "may"


def test_expressions_and_their_common_regions():
    ask = Asker(FRAME.replace("BODY", "p = n ? &a : t; q = n ? &b : t; s.x = p;"))
    assert ask.alias("&t[n]", "&t[n]") == ask.alias("&s", "&s.x") == ask.alias("s.x", "p") == "must"
    assert ask.alias("s", "s") == ask.alias('"text"', '"text"') == "may"
    alias = ask.result.alias(*ask.place("here"), "p", "q")
    assert ([region.name for region in alias.common], alias.second.names) == (["t"], {"b", "t"})


def test_a_handler_may_write_at_any_moment():
    ask = Asker("""\
#include <signal.h>
int a, *g;
static void handle(int number) { g = 0; }
int main(void) {
    signal(SIGINT, handle);
    g = &a;
} //here
""")
    assert ask.alias("g", "&a") == "may"


def test_an_initial_value_holds_unless_a_constructor_writes_it():
    ask = Asker("""\
int a, *kept = &a, *cleared = &a, argument;
__attribute__((constructor)) static void early(void) { if (argument) cleared = 0; }
int main(void) {
    return 0; //here
}
""")
    assert (ask.alias("kept", "&a"), ask.alias("cleared", "&a")) == ("must", "may")
