"""A question is answered as a new analysis would answer it, with the expression written into the program."""

import re

import pytest

import cpa
from tests.query.support import Asker
from tests.support import Answers, write_files

PROGRAM = """\
#include <stdlib.h>
#include <string.h>
struct cell { struct cell *next; int *value; int *(*get)(struct cell *); };
int a, b, c, d, *g, *h = &d, *slots[3];
struct cell *head, fixed;
static int *get(struct cell *x) { return x->value; }
static void set(int **slot, int *p) { *slot = p; }
static struct cell *push(int *p) {
    struct cell *x = malloc(sizeof *x);
    x->value = p;
    x->get = get;
    x->next = head;
    head = x;
    return x;
}
static int *deepest(struct cell *x, int *p) {
    g = p;
    if (x->next)
        p = deepest(x->next, x->value);
    return p;
}
int main(int n, char **words) {
    int *p = &a; struct cell *x = &fixed;
    g = &b;
    set(&h, p);
    set(&g, &c);
    x = push(g);
    slots[n] = h;
    if (n > 1) {
        p = push(&d)->get(x);
        memcpy(&fixed, x, sizeof fixed);
    }
    while (n--) {
        h = g;
        g = p;
        p = deepest(x, &b);
    }
    fixed.value = &a;
    h = 0;
    return 0;
}
"""

EXPRESSIONS = ("p", "x", "g", "h", "slots[1]", "x->next->value", "head->get", "fixed.value", "&head->next")
STATEMENTS = [
    n
    for n, line in enumerate(PROGRAM.split("\n"), 1)
    if re.match(r"    (?!int|struct|while|\}|    p = d)\s*\w", line)
]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"paths": 2, "heap": "large"},
        {"heap": "small"},
        {"analysis": "andersen", "paths": 1},
        {"analysis": "burke"},
    ],
    ids=str,
)
def test_answers_agree_with_a_new_analysis(options):
    result = Asker(PROGRAM, **options).result
    call = f"see({', '.join(EXPRESSIONS)});"
    lines = [line + call * (n + 1 in STATEMENTS) for n, line in enumerate(PROGRAM.split("\n"), 1)]
    files = {"prog.c": "\n".join(lines), "see.h": "static void see(const void *first, ...) {}"}
    asked = {
        line: [set(result.points_to("prog.c", line, e).names) for e in EXPRESSIONS] for line in STATEMENTS
    }
    again = Answers(cpa.analyze(write_files(".", files), flags=["-include", "see.h"], **options).report)
    assert len(asked) > 15
    assert asked == {line: again.arguments("see", line - 1) for line in STATEMENTS}


@pytest.mark.parametrize("analysis", ["modref", "typedecl", "fieldtypedecl", "smfieldtyperefs"])
def test_the_coarse_analyses_hold_all_that_flow_finds(analysis):
    exact, coarse = Asker(PROGRAM).result, Asker(PROGRAM, analysis=analysis).result
    for line in STATEMENTS:
        for expr in ("p", "g", "x->next->value", "head->get"):
            objects = [
                {r.object for r in each.points_to("prog.c", line, expr).regions} for each in (exact, coarse)
            ]
            assert objects[0] <= objects[1], (line, expr)
    steps = coarse.why("prog.c", STATEMENTS[-1], "g", "d").steps
    assert "&d" in steps[0].text
    assert any(mark.option == "--analysis flow" for step in steps for mark in step.approximations)
