"""`cpa uses`: each use is listed where it happens."""

import json

import pytest

import cpa
from tests.report.samples import pool_report
from tests.support import run_cpa

PROGRAM = """\
#include <stdlib.h>
#include <string.h>
int compared, values[4], *kept = &compared, idle;
const int table[2] = {1, 2};
void log_it(const void *);
static int order(const void *a, const void *b) { return ++compared; }
static void put(int *slot) { *slot = 1; }
void unused(void) { idle = 1; }
int main(int argc, char **argv) {
    int count = 0, *either;
    qsort(values, 4, sizeof *values, order);
    log_it(table);
    either = argc ? values : (int *)table;
    put(either);
    count += table[argc];
    memset(values, 0, sizeof values);
    return count;
}
"""

JOBS = """\
#include <stdlib.h>
struct link { struct link *next; };
struct job { int id; void (*freecb)(void); struct link link; } first;
struct pane { char *name; void (*draw)(void); };
typedef struct { long size; } Sizes;
static void *grab(size_t size) { return malloc(size); }
static void release(void) {}
int main(void) {
    struct job *job = grab(sizeof *job);
    struct pane *pane = grab(sizeof *pane);
    Sizes *sizes = grab(sizeof *sizes);
    job->freecb = release;
    pane->draw = release;
    first.freecb = job->freecb;
    job->link.next = &first.link;
    first.link.next = 0;
    sizes->size = 1;
    pane->draw();
    return sizes->size;
}
"""


def analysed(tmp_path_factory, source, **options):
    path = tmp_path_factory.mktemp("uses") / "prog.c"
    path.write_text(source)
    return cpa.analyze(path, **options)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return analysed(tmp_path_factory, PROGRAM)


def places(uses):
    return [(use.line, use.expr) for use in uses]


@pytest.mark.parametrize("analysis", ["flow", "burke", "smfieldtyperefs"])
def test_a_library_call_stands_for_itself_and_not_for_its_callbacks(tmp_path_factory, analysis):
    result = analysed(tmp_path_factory, PROGRAM.replace(", *kept = &compared", ""), analysis=analysis)
    writes = places(result.uses("compared", "write"))
    assert writes[0] == (6, "compared") and (11, "qsort") not in writes
    assert {(7, "*slot"), (11, "qsort"), (16, "memset")} <= set(places(result.uses("values", "write")))
    assert places(result.writers("compared")) == writes


def test_nothing_writes_a_constant(result):
    assert result.uses("table", "write") == []
    assert {(12, "log_it"), (15, "table[argc]")} <= set(places(result.uses("table", "read")))


def test_pointers(result):
    assert places(result.uses("compared", "pointer")) == [(3, "kept")]
    found = set(places(result.uses("values", "pointer")))
    assert {(7, "slot"), (13, "either"), (14, "argument 1 of put")} <= found


def test_a_local_whose_address_is_never_taken(result):
    assert [(use.line, use.kind) for use in result.uses("main::count")] == [
        (10, "write"),
        (15, "write"),
        (15, "read"),
        (17, "read"),
    ]
    assert result.uses("count") == result.uses("main::count")


def test_an_unused_name_has_no_uses_and_an_unknown_one_gets_suggestions(result):
    assert result.uses("idle") == []
    with pytest.raises(cpa.UsageError, match="did you mean compared"):
        result.uses("compard")
    with pytest.raises(cpa.UsageError, match="unknown kind"):
        result.uses("table", "store")


def test_a_member_of_a_type_in_every_object(tmp_path_factory):
    result = analysed(tmp_path_factory, JOBS)
    for name in ("struct job.freecb", "job.freecb", "struct  job->freecb"):
        assert places(result.uses(name, "write")) == [(12, "job->freecb"), (14, "first.freecb")]
    assert [use.line for use in result.uses("struct job.link", "write")] == [15, 16]
    assert [use.line for use in result.uses("struct job", "write")] == [12, 14, 16]
    assert places(result.uses("Sizes.size", "write")) == [(17, "sizes->size")]
    for wrong in ("struct job.frecb", "struct task.freecb"):
        with pytest.raises(cpa.UsageError, match=r"did you mean struct job\.freecb"):
            result.uses(wrong)


def test_a_member_that_a_copy_of_bytes_filled_points_to_what_was_copied(tmp_path_factory):
    source = """\
#include <stdlib.h>
#include <string.h>
struct pair { long key; int *value; };
int total;
static void *duplicate(const void *from, size_t size) { return memcpy(malloc(size), from, size); }
int main(void) {
    struct pair first = {1, &total}, *copy = duplicate(&first, sizeof first);
    return *copy->value;
}
"""
    assert (8, "copy->value") in places(analysed(tmp_path_factory, source).uses("total", "pointer"))


def test_bytes_in_the_heap_are_a_use_of_a_region_but_not_of_a_types_member():
    result = cpa.Result(pool_report())
    assert places(result.uses("struct job.freecb")) == [(3, "job->freecb")]
    assert places(result.uses("heap@a.c:1 (struct job).freecb", "read")) == [(5, "*bytes")]


def test_the_command(tmp_path):
    (tmp_path / "prog.c").write_text(PROGRAM)
    run_cpa("analyze", "prog.c", "--format", "json", "-o", "saved.json", cwd=tmp_path)
    done = run_cpa("uses", "saved.json", "--of", "compared", "--writes", cwd=tmp_path)
    assert done.stdout == "prog.c:6: order writes compared\n"
    done = run_cpa("uses", "prog.c", "--of", "compared", "--reads", "--format", "json", cwd=tmp_path)
    (use,) = json.loads(done.stdout)["uses"]
    fixed = {"file": "prog.c", "line": 6, "function": "order", "kind": "read", "expr": "compared"}
    assert fixed.items() <= use.items()
    done = run_cpa("uses", "saved.json", "--of", "kept", "--writes", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "") and "an initializer" in done.stderr
