"""The check can fail: each test damages a correct report, or a model, and expects exactly that miss."""

import dataclasses

import pytest

from tests.check.support import checked, without, without_target

PROGRAM = r"""
#include <stdlib.h>
#include <string.h>
struct pair { int *left, *right; };
int a, b, c;
struct pair from = {&a, &b}, to, spare;
static void put(int *slot) { *slot = 1; }
static void relay(int *slot) { put(slot); }
static int sum(int *p, int *q) { return *p + *q; }
static int *field(int **cell) { return *cell; }
static void copy(struct pair *p, struct pair *q) { *p = *q; }
static int first(const char *text) { return *text; }
static int seven(const char *text) { return 7; }
static int unused(int *p) { return *p; }
int main(void) {
    int local;
    int *one = malloc(sizeof(int));
    int *two = malloc(sizeof(int));
    put(&a); put(one); put(two);
    relay(&local);
    sum(&a, &a); sum(&b, &a);
    field(&from.left); field(&from.right);
    copy(&to, &from);
    memcpy(&spare, &from, sizeof spare);
    first("red"); first("green");
    int (*calls[])(const char *) = {first, seven, atoi};
    for (int i = 0; i < 3; i++)
        calls[i]("red");
    return 0;
}
"""


@pytest.fixture(scope="module")
def run():
    with checked(PROGRAM) as run:
        yield run


@pytest.fixture(scope="module")
def report(run):
    return run.report()


def test_the_true_report_passes(run, report):
    verdict = run.verdict(report)
    assert verdict.misses == []
    assert verdict.attributed.fraction == 1
    assert verdict.functions_run == (8, 9)
    assert verdict.accesses_run == (len(report.accesses) - 1, len(report.accesses))
    assert verdict.exact_callees == (1, 1)


@pytest.mark.parametrize(
    ("kind", "expr", "region", "touched"),
    [
        ("store", "*slot", "main::local", "main::local"),
        ("store", "*slot", "heap@prog.c:18", "heap@prog.c:18"),
        ("load", "*cell", "from.right", "from.right"),
        ("load", "*text", '"green"', '"green"'),
        ("store", "*p", "to.right", "to (16 bytes)"),
    ],
)
def test_a_missing_target(run, report, kind, expr, region, touched):
    assert run.misses(without_target(report, expr, region)) == [(kind, expr, touched)]


def test_a_neighbour_in_the_statement_does_not_make_up_for_it(run, report):
    assert run.misses(without_target(report, "*q", "a", function="sum")) == [("load", "*q", "a")]


def test_a_miss_says_where_and_what_was_reported(run, report):
    (miss,) = run.verdict(without_target(report, "*cell", "from.right")).misses
    assert miss[:4] == ("prog.c", 10, 40, "field")
    assert miss.reported == ("from.left",)


def test_an_access_with_no_entry(run, report):
    accesses = [site for site in report.accesses if site.expr != "*cell"]
    (miss,) = run.verdict(dataclasses.replace(report, accesses=accesses)).misses
    assert (miss.line, miss.kind, miss.observed, miss.reported) == (
        10,
        "load",
        ("from.left", "from.right"),
        None,
    )


@pytest.mark.parametrize("callee", ["seven", "atoi"])
def test_a_missing_callee(run, report, callee):
    calls = [c._replace(callees=tuple(n for n in c.callees if n != callee)) for c in report.calls]
    assert run.misses(dataclasses.replace(report, calls=calls)) == [
        ("call", "call through a pointer", callee)
    ]


def test_a_call_with_no_entry(run, report):
    calls = [call for call in report.calls if call.callees != ("relay",)]
    assert run.misses(dataclasses.replace(report, calls=calls)) == [("call", "call", "relay")]


def test_a_function_wrongly_called_unreachable(run, report):
    functions = [f._replace(reachable=f.name != "seven" and f.reachable) for f in report.functions]
    assert run.misses(dataclasses.replace(report, functions=functions)) == [("function", "seven")]


def test_mod_of_a_function_includes_its_callees(run, report):
    damaged = without(report, "functions", "mod", "main::local", name="relay")
    assert run.misses(damaged) == [("mod", "function relay", "main::local")]


def test_ref_of_a_call(run, report):
    damaged = without(report, "calls", "ref", "from.right", callees=("field",))
    assert run.misses(damaged) == [("ref", "call of field", "from.right")]


def test_mod_of_a_library_call(run, report):
    damaged = without(report, "calls", "mod", "spare.right", callees=("memcpy",))
    assert run.misses(damaged) == [("mod", "call of memcpy", "spare (16 bytes)")]


def test_a_set_with_more_than_was_seen_is_not_exact(run, report):
    every = tuple(range(len(report.regions)))
    accesses = [s._replace(targets=len(report.sets)) if s.expr == "*cell" else s for s in report.accesses]
    before = run.verdict(report)
    after = run.verdict(dataclasses.replace(report, accesses=accesses, sets=[*report.sets, every]))
    assert after.misses == []
    assert after.exact_regions.part == before.exact_regions.part - 1
    assert after.exact_objects.part == before.exact_objects.part - 1


def test_a_broken_model(tmp_path):
    (tmp_path / "broken.c").write_text("char *strrchr(const char *text, int wanted) { return 0; }\n")
    program = '#include <string.h>\nchar path[] = "a/b";\nint main(void) { *strrchr(path, 47) = 0; }\n'
    with checked(program) as run:
        run.assert_clean()
        assert run.misses(run.report(models=tmp_path))[0] == ("store", "*strrchr(path, 47)", "path[1]")


def test_one_stray_field_at_the_end_of_a_long_loop():
    program = """
    struct item { int key, value; } items[5000];
    static void set(int *p) { *p = 1; }
    int main(void) {
        for (int i = 0; i < 5000; i++) set(&items[i].key);
        set(&items[2500].value);
    }"""
    with checked(program) as run:
        assert run.misses(without_target(run.report(), "*p", ".value")) == [
            ("store", "*p", "items[2500].value")
        ]


def test_a_block_is_known_by_the_call_of_its_wrapper():
    program = """#include <stdlib.h>
    static void *fresh(void) { return malloc(8); }
    static void set(int *p) { *p = 1; }
    int main(void) {
        set(fresh());
        set(fresh());
    }"""
    with checked(program) as run:
        damaged = without_target(run.report(heap="large"), "*p", "prog.c:6")
        assert run.misses(damaged) == [("store", "*p", "heap@prog.c:6")]


def test_a_block_is_known_by_the_call_of_its_allocator():
    program = """static long pool[64], used;
    static void *carve(void) { return &pool[used++]; }
    static void set(long *p) { *p = 1; }
    int main(void) {
        set(carve());
        set(carve());
    }"""
    with checked(program, allocators=["carve"]) as run:
        run.assert_clean(heap="medium")
        run.assert_clean(heap="large")
        damaged = without_target(run.report(heap="large"), "*p", "prog.c:6")
        assert run.misses(damaged) == [("store", "*p", "heap@prog.c:6 of carve")]


def test_variables_of_one_name_are_kept_apart():
    files = {
        "one.c": "static int count;\nint *theirs(void) { return &count; }\n",
        "two.c": """static int count;
        int *theirs(void);
        static void set(int *p) { *p = 1; }
        int main(void) { set(&count); set(theirs()); }""",
    }
    with checked(files) as run:
        run.assert_clean()
        assert run.misses(without_target(run.report(), "*p", "one.c:count")) == [("store", "*p", "count")]


def test_a_variable_called_heap_is_not_the_heap():
    program = """#include <stdlib.h>
    int heap[4];
    static void set(int *p) { *p = 1; }
    int main(void) { set(heap + 2); set(malloc(4)); }"""
    with checked(program) as run:
        report = run.report(heap="small")
        run.assert_clean(report=report)
        assert run.misses(without_target(report, "*p", "heap")) == [("store", "*p", "heap[2]")]
