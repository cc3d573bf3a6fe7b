"""What may be asked, and that asking changes nothing."""

import pytest

from tests.query.support import Asker

PROGRAM = {
    "shared.h": """\
struct node { struct node *next; int *data; };
struct only_here { int *left, *right; };
extern int a, b, *kept, *never_named;
static int *const in_header[] = { &a, &b };
#define DATA_OF(n) ((n)->data)
""",
    "prog.c": """\
#include <stddef.h>
#include <stdlib.h>
#include "shared.h"
int a, b, c, *unread;
static void start(void) {}
static void stop(void) {}
static struct { const char *name; void (*run)(void); } table[] = { { "start", start }, { "stop", stop } };
void fill(void);
#define WHICH a
int main(int count, char **words) {
    struct node first = { 0, &a }, *s = &first, *block = malloc(sizeof *block);
    int *p = &b, numbers[4], unused[2];
    first.next = block;
    block->data = &b;
    unread = &a;
    unread = &c;
    fill();
    numbers[0] = count; //here
    p = &c;
    return *p + *s->data; //later
#undef WHICH
#define WHICH c
    return 0;
}
""",
    "other.c": """\
extern int a, b;
int *kept;
struct pair { int *x, *y; } undeclared = { &a, &b };
static int *hidden = &b;
void fill(void) { kept = &a; }
""",
}

HEAP = "heap@prog.c:11"


def test_expressions():
    ask = Asker(PROGRAM)
    expected = {
        "p": {"b"},
        "s->next->data": {"b"},
        "&s->next->data": {f"{HEAP}.data"},
        "table[count].run": {"start", "stop"},
        "*table[0].run": {"start", "stop"},
        "table[1].name": {'"start"', '"stop"'},
        "first": {"a", f"{HEAP}.next"},
        "count ? first : *block": {"a", "b", f"{HEAP}.next"},
        "numbers": {"main::numbers"},
        "unused + 1": {"main::unused"},
        "stop": {"stop"},
        "count ? p : &c": {"b", "c"},
        "(long)p": {"b"},
        "count": set(),
        "NULL": set(),
        "unread": {"c"},
        "kept": {"a"},
        "undeclared.y": {"b"},
        "hidden": {"b"},
        "in_header[count]": {"a", "b"},
        "never_named": {"<outside>"},
        "((struct only_here *)s)->right": {"a"},
        "((struct only_here){ p, &c }).right": {"c"},
        "(struct node *)((char *)&s->data - offsetof(struct node, data))": {"main::first.next"},
        "DATA_OF(s)": {"a"},
        "&WHICH": {"a"},
        "({ int *copy = p; copy; })": {"b"},
        '"text"': {'"text"'},
    }
    assert {expr: ask.names(expr) for expr in expected} == expected
    assert ask.answer("table[0].run").type == "void (*)(void)"
    assert "holds no pointer" in ask.answer("count").notes[0]


def test_the_address_of_a_register_variable_changes_no_answer():
    ask = Asker(PROGRAM)
    for _ in range(2):
        assert ask.names("&p") == {"main::p"}
        assert (ask.names("*&p"), ask.names("p"), ask.names("*&p", "later")) == ({"b"}, {"b"}, {"c"})


def test_a_heap_member_that_the_program_never_touches():
    ask = Asker("""\
#include <stdlib.h>
int main(void) {
    struct { int *used, *idle; } *p = malloc(sizeof *p);
    p->used = 0; //here
}
""")
    assert ask.names("&p->idle") == {"heap@prog.c:3.idle"}
    assert ask.alias("&p->idle", "&p->used") == "no"


def test_helpful_messages():
    ask = Asker(PROGRAM)
    expected = {
        "blok": "'blok' is not in scope here; did you mean block",
        "s->dta": "no member named 'dta'; did you mean data?",
        "s->zzz": "it has next, data",
        "p++": "no side effects",
        "p = 0": "has an assignment",
        "malloc(1)": "has a call of malloc",
        "s->": "cannot read the expression",
        "*count": "is used as a pointer",
        "DATA_OF(s, s)": "cannot expand the macros",
        " ": "empty",
    }
    for expr, message in expected.items():
        assert message in ask.error(expr)
    assert ask.names("p") == {"b"}


@pytest.mark.parametrize(
    ("analysis", "names"), [("flow", {"c"}), ("andersen", {"a", "c"}), ("burke", {"a", "c"})]
)
def test_each_analysis_gives_its_own_answer(analysis, names):
    assert Asker(PROGRAM, analysis=analysis).names("unread") == names
