import pytest

from cpa.report.precision import measure_precision
from tests.support import analyse

PROGRAM = """
#include <stdlib.h>
struct leaf { int *value; };
struct pair { struct leaf *left, *right; };
static char *pool;
static size_t used;
%s
int main(void) {
    struct leaf *leaf = take(sizeof *leaf);
    struct pair *first = take(sizeof *first);
    struct pair *second = %s;
    %s
}"""
BUMP = """
static void *take(size_t size) {
    if (!pool) pool = malloc(1 << 16);
    used += size;
    return pool + used - size;
}"""
BITMAP = """
static void *take(size_t size) {
    if (!pool) pool = malloc(1 << 16);
    int slot = __builtin_ctzl(~used);
    used |= 1ul << slot;
    return pool + 64 * slot;
}"""
ACCESSOR = """
static void *take(size_t size) {
    static void *slots[64];
    if (!slots[size]) slots[size] = malloc(size);
    return slots[size];
}"""
CONTAINER = BUMP + "\nint *first_value(void) { return *(int **)pool; }"
ANOTHER = "take(sizeof *second)"
USES = "first->left = leaf; second->left = leaf;\n" * 30


def hints(allocator, second=ANOTHER, uses=USES, **options):
    return analyse(PROGRAM % (allocator, second, uses), **options).report.stats["allocator_hints"]


def conflicts(allocator, **options):
    return measure_precision(
        analyse(PROGRAM % (allocator, ANOTHER, USES), **options).report
    ).conflicting_pairs_percent


def test_a_pool_that_the_large_model_finds_is_hinted_with_its_gain():
    [hint] = hints(BUMP)
    assert hint == {
        "object": "heap@prog.c:9",
        "share": 1.0,
        "functions": [],
        "found": ["take"],
        "names": 3,
        "gain": 0.5,
    }
    assert 1 - conflicts(BUMP, heap="large") / conflicts(BUMP) == pytest.approx(hint["gain"], abs=0.02)
    assert hints(BUMP, heap="large") == []


def test_a_function_that_may_be_an_allocator_is_left_to_the_user():
    [hint] = hints(BITMAP, heap="large")
    assert (hint["functions"], hint["found"]) == (["take"], [])
    named = {"heap": "large", "allocators": ["take"]}
    assert 1 - conflicts(BITMAP, **named) / conflicts(BITMAP) == pytest.approx(hint["gain"], abs=0.02)
    assert hints(BITMAP, **named) == []


def test_nothing_is_hinted_if_types_already_tell_the_blocks_apart():
    uses = "first->left = leaf; leaf->value = 0;\n" * 30
    assert hints(BUMP, "0", uses) == []
    assert hints(BUMP, "0", uses, memory="bytes")[0]["found"] == ["take"]


@pytest.mark.parametrize("function", [ACCESSOR, CONTAINER], ids=["accessor", "container"])
def test_what_returns_blocks_that_are_in_use_is_never_hinted(function):
    assert hints(function) == hints(function, heap="large") == []


def test_an_excluded_function_is_not_hinted():
    assert hints(BITMAP, heap="large", not_allocators=["take"]) == []


def test_a_small_program_gets_no_advice():
    assert hints(BUMP, uses="first->left = leaf;") == []


def test_the_budget_spares_a_huge_program_the_search(monkeypatch):
    monkeypatch.setattr("cpa.analysis.reporting.hints._LARGEST_SEARCH", 1)
    assert hints(BUMP, budget=False) and not hints(BUMP)
