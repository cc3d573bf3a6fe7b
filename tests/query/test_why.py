"""The chain of lines, and the approximations marked on it."""

import pytest

import cpa
from tests.query.support import Asker


def lines(steps):
    return [step.line for step in steps]


def marks(steps):
    return {(step.line, mark.kind, mark.option) for step in steps for mark in step.approximations}


def test_an_exact_chain_has_every_copy_and_no_mark():
    ask = Asker("""\
int a, b, *g;
static int *same(int *p) {
    return p;
}
int main(void) {
    int *p = &a;
    int *q = p;
    g = &a;
    g = same(q);
    int *r = g;
    return 0; //here
}
""")
    steps = ask.why("r", "a")
    assert lines(steps) == [6, 7, 9, 3, 9, 10, 11]
    assert (steps[0].file, steps[0].text) == ("prog.c", "int *p = &a;")
    assert steps[0].action == "the address of a is taken, assigned to p"
    assert not marks(steps)
    with pytest.raises(cpa.UsageError, match="'b' is not in the set of r, which holds a"):
        ask.why("r", "b")


def test_the_shortest_of_two_ways():
    ask = Asker("""\
int a;
int main(int n, char **words) {
    int *p = &a;
    int *q = p;
    int *r = q;
    if (n)
        r = p;
    return 0; //here
}
""")
    assert lines(ask.why("r", "a")) == [3, 7, 8]


def test_initializers_and_models():
    ask = Asker("""\
#include <stdlib.h>
#include <string.h>
int a, b;
int *table[] = {
    &a,
    &b,
};
static int compare(const void *left, const void *right) {
    return 0; //compare
}
int main(int n, char **words) {
    int *copy;
    memcpy(&copy, &table[n], sizeof copy);
    qsort(table, 2, sizeof *table, compare);
    char *name = strdup(words[0]);
    return 0; //here
}
""")
    assert lines(ask.why("copy", "b")) == [6, 13, 16]
    assert marks(ask.why("copy", "b")) == {(6, "folded array", None)}
    assert lines(ask.why("left", "table", "compare")) == [14, 9]
    assert lines(ask.why("name", "heap@prog.c:15")) == [15, 16]
    (region,) = ask.answer("words[0]").regions
    assert "comes from the library" in ask.why("words[0]", region)[0].action


APPROXIMATE = """\
#include <stdlib.h>
int a, b, *g, *h;
struct box { int *item, *other; };
int *unknown(int *);
static int *same(int *p) { return p; }
static void set(int **slot, int *p) { *slot = p; }
static struct box *make(void) { return malloc(sizeof(struct box)); }
int main(int n, char **words) {
    int *p = same(&a);
    int *q = same(&b);
    struct box *x = make(), *y = make(), local;
    x->item = &a;
    int *first = &a, *second = &a;
    *(n ? &first : &second) = &b;
    set(&g, &a);
    set(&h, &b);
    static int escaping;
    unknown(&escaping);
    int *r = unknown(0);
    char *inside = (char *)&local + n;
    return 0; //here
}
"""


@pytest.mark.parametrize(
    ("expr", "region", "mark", "cure"),
    [
        ("p", "b", (9, "merged callers", "--paths 1"), {"paths": 1}),
        ("g", "b", (16, "merged callers", "--paths 1"), {"paths": 1}),
        ("y->item", "a", (12, "shared heap name", "--heap large"), {"heap": "large"}),
        ("first", "b", (14, "weak update", None), None),
        ("first", "a", (21, "weak update", None), None),
        ("*(n ? &g : &first)", "a", (21, "ambiguous load", None), None),
        ("r", "escaping", (18, "unknown function", "--models DIR"), None),
        ("inside", "local", (20, "unknown offset", None), None),
    ],
)
def test_each_approximation_is_marked_and_its_option_helps(expr, region, mark, cure):
    assert mark in marks(Asker(APPROXIMATE).why(expr, region))
    if cure:
        assert region not in Asker(APPROXIMATE, **cure).names(expr)


def test_a_block_that_is_allocated_once_is_not_shared():
    ask = Asker("#include <stdlib.h>\nint a;\nint main(void) {\nint **p = malloc(8);\n*p = &a;\n} //here\n")
    assert not marks(ask.why("*p", "a"))


@pytest.mark.parametrize("analysis", ["andersen", "burke"])
def test_an_analysis_without_order_is_marked(analysis):
    ask = Asker("int a, b, *g;\nint main(void) {\ng = &a;\ng = &b;\n} //here\n", analysis=analysis)
    assert marks(ask.why("g", "a")) == {(5, "coarse analysis", "--analysis flow")}


def test_a_budget_is_marked(monkeypatch):
    monkeypatch.setattr("cpa.analysis.tuning.PAIRS", 0)
    program = "int a, b, *g;\nint main(void) {\ng = &a;\ng = &b;\nint *p = g;\nreturn *p; //here\n}\n"
    assert marks(Asker(program, cache=False).why("p", "a")) == {(5, "budget", "--no-budget")}
    assert Asker(program, cache=False, budget=False).names("p") == {"b"}


def test_a_function_that_may_return_a_block_twice_is_not_suggested_as_an_allocator():
    uses = "".join(f"x->p = &a; y->q = &b; *x->p = *y->q + {n};\n" for n in range(15))
    ask = Asker(f"""\
#include <stdlib.h>
int a, b;
struct one {{ int *p; }}; struct two {{ int *q, *r; }};
static void *spare;
static void *take(size_t size) {{ void *block = spare; spare = malloc(size); return block ? block : spare; }}
int main(void) {{
struct one *x = take(sizeof *x); struct two *y = take(sizeof *y);
{uses}}} //here
""")
    options = {option for _, _, option in marks(ask.why("x->p", "b"))}
    assert "--heap large" in options and not any("--allocator" in (option or "") for option in options)


def test_a_declared_allocator():
    program = """\
static char pool[256], *next = pool;
static void *take(int size) { void *block = next; next += size; return block; }
int main(void) {
    int *p = take(4);
    return *p; //here
}
"""
    steps = Asker(program, heap="large", allocators="take").why("p", "heap@prog.c:4")
    assert (lines(steps), steps[0].action.split(",")[0]) == ([4, 5], "heap@prog.c:4 is allocated")
