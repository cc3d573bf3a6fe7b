"""A second run gives the bytes that a fresh one would, and solves only if the program has changed."""

from pathlib import Path

import pytest

import cpa
from cpa.report.json_report import render_json
from tests.driver.helpers import write
from tests.support import ROOT
from tools.generate import generate

PROGRAM = {
    "list.h": """\
#include <stdlib.h>
struct node { struct node *next; int *item; };
static inline struct node *fresh(void) { return calloc(1, sizeof(struct node)); }
struct node *push(struct node *list, int *item);
""",
    "list.c": """\
#include <assert.h>
#include "list.h"
struct node *push(struct node *list, int *item) {
    struct node *node = fresh();
    assert(item);
    node->next = list;
    node->item = item;
    return node;
}
""",
    "main.c": """\
#include "list.h"
int a, b;
void audit(void *);
int main(void) {
    int *p = malloc(4), *q = malloc(4);
    struct node *list = push(push(0, &a), p);
    audit("heap@main.c:5");
    *q = 1;
    return *list->item;
}
""",
}
MOVES = {
    "nothing": ("main.c", "int a", "int a"),
    "a comment": ("main.c", "int a, b;", "int a, b; /* both */"),
    "lines above": ("main.c", "int a", "\n\nint a"),
    "lines inside": ("main.c", "    *q = 1;", "\n// why\n    *q = 1;"),
    "columns": ("main.c", "    int *p", "\t  \t    int  *p"),
    "an assertion": ("list.c", "struct node *push", "\n\nstruct node *push"),
    "a header": ("list.h", "static", "\n\n\nstatic"),
    "a number": ("main.c", "*q = 1", "*q = 12345"),
}
CHANGES = {
    "a target": ("main.c", "&a", "&b"),
    "a line that is split": ("main.c", ", *q = malloc", ",\n*q = malloc"),
    "lines that are joined": ("main.c", "1;\n    return", "1; return"),
    "a layout": ("list.h", "{ struct node *next;", "{ long first; struct node *next;"),
    "a spelling": ("main.c", "*q = 1", "q[0] = 1"),
    "an order": ("main.c", "int a, b;\nvoid audit(void *);", "void audit(void *);\nint a, b;"),
}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def outcome(sources, **options):
    """The report's text, and whether anything was solved."""
    report = cpa.analyze(sources, jobs=1, **options).report
    solved = set(report.stats.pop("seconds")) > {"parse", "link", "cache"}
    del report.stats["peak_memory_bytes"]
    return render_json(report), solved


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize("name", [*MOVES, *CHANGES])
def test_after_an_edit(name):
    sources = write(PROGRAM)
    assert outcome(sources, heap="large")[1]
    edit(*(MOVES | CHANGES)[name])
    fresh = outcome(sources, heap="large", cache=False)[0]
    assert outcome(sources, heap="large") == (fresh, name in CHANGES)
    assert outcome(sources, heap="large") == (fresh, False)


@pytest.mark.parametrize("options", [{}, {"heap": "large", "paths": 2}, {"analysis": "smfieldtyperefs"}])
@pytest.mark.parametrize("name", ["generated", "word_count.c", "event_loop.c"])
def test_every_line_moves_by_another_distance(name, options):
    text = generate(5, 2) if name == "generated" else (ROOT / "corpus" / name).read_text()
    sources = write({"prog.c": "\n" * 1000 + text})
    outcome(sources, **options)
    write({"prog.c": "\n" * 1100 + text.replace(";\n", ";\n\n")})
    assert outcome(sources, **options) == (outcome(sources, cache=False, **options)[0], False)


def test_line_numbers_that_gain_a_digit():
    sources = write(
        "#include <stdlib.h>\nint main(void) {\nint *p = malloc(4);\nint *q = malloc(4);\n*p = *q;\n}"
    )
    outcome(sources)
    edit("prog.c", "int main", "\n" * 6 + "int main")
    assert outcome(sources)[0] == outcome(sources, cache=False)[0]


def test_two_files_with_one_base_name():
    maker = "#include <stdlib.h>\nint *make(void) { return malloc(4); }\n"
    sources = write({"a/x.c": maker, "b/x.c": "int *make(void);\nint main(void) { return *make(); }\n"})
    outcome(sources)
    for file in ("b/x.c", "a/x.c"):
        edit(file, "int *make", "\nint *make")
        assert outcome(sources) == (outcome(sources, cache=False)[0], False)


def test_two_units_that_name_one_grammar():
    body = '#line 7 "p.y"\nint NAME(int *p) { return *p; }\n'
    sources = write({"a.c": body.replace("NAME", "one"), "b.c": body.replace("NAME", "two")})
    outcome(sources)
    edit("a.c", "7", "9")
    assert outcome(sources)[0] == outcome(sources, cache=False)[0]


def test_each_configuration_has_its_own_report():
    sources = write(PROGRAM)
    small, large = (outcome(sources, heap=heap) for heap in ("small", "large"))
    assert small[1] and large[1] and small != large
    assert outcome(sources, heap="small") == (small[0], False)


def test_a_recalled_result_answers_questions():
    sources = write(PROGRAM)
    cpa.analyze(sources)
    edit("main.c", "int a", "\nint a")
    result = cpa.analyze(sources)
    assert "inclusion" not in result.report.stats["seconds"]
    assert result.points_to("main.c", 10, "list->item").names >= {"a"}
