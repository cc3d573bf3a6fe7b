"""The heap models: what a block is named after, and what it holds when an allocator hands it over."""

import pytest

from cpa.errors import UsageError
from tests.support import analyse

PRELUDE = """\
#include <stdlib.h>
#include <string.h>
struct cell { int *value; struct cell *next; };
int a, b, coin;
void see(void *seen) {}
"""


def seen(source, heap="large", **options):
    """The objects that each see() gets. A block is named by the comments on the lines that name it."""
    lines = (PRELUDE + source).splitlines()
    answers = analyse(PRELUDE + source, heap=heap, **options)

    def label(name):
        if not name.startswith("heap@"):
            return name
        return ">".join(
            lines[int(site.rpartition(":")[2]) - 1].partition("// ")[2] for site in name.split(">")
        )

    return [" ".join(sorted(map(label, answers.objects(call.arguments[0])))) for call in answers.calls("see")]


LAYERS = """
void *checked(size_t n) {
    void *block = malloc(n); // malloc
    if (!block) abort();
    return block;
}
void *zeroed(size_t n) { return memset(checked(n), 0, n); }
struct cell *new_cell(int *value) {
    struct cell *made = zeroed(sizeof *made);
    made->value = value;
    return made;
}
int main(void) {
    struct cell *first = new_cell(&a); // first
    struct cell *second = new_cell(&b); // second
    char *text = strdup("text"); // text
    see(first); see(second); see(first->value); see(second->value); see(text);
}"""


@pytest.mark.parametrize(
    ("heap", "expected"),
    [
        ("small", ["heap", "heap", "a b", "a b", "heap"]),
        ("medium", ["malloc", "malloc", "a b", "a b", "text"]),
        ("large", ["first", "second", "a", "b", "text"]),
    ],
)
def test_wrappers_three_levels_deep(heap, expected):
    assert seen(LAYERS, heap) == expected


def test_the_report_names_the_wrappers():
    assert analyse(PRELUDE + LAYERS, heap="large").report.stats["wrappers"] == [
        "checked",
        "new_cell",
        "zeroed",
    ]
    assert analyse(PRELUDE + LAYERS, heap="medium").report.stats["wrappers"] == []


def test_a_block_that_comes_back_through_a_parameter():
    source = """
    int make(struct cell **out) { *out = malloc(sizeof **out); return 0; }
    struct cell *made(void) { struct cell *own; make(&own); return own; }
    int main(void) {
        struct cell *first, *second;
        make(&first); // first
        make(&second); // second
        see(first); see(second);
        see(made()); // third
    }"""
    assert seen(source) == ["first", "second", "third"]


def test_a_wrapper_still_files_its_blocks():
    source = """
    struct cell *newest;
    struct cell *tracked(void) {
        struct cell *made = malloc(sizeof *made);
        made->next = newest;
        newest = made;
        return made;
    }
    int main(void) {
        struct cell *first = tracked(); // first
        struct cell *second = tracked(); // second
        see(first->next); see(second->next); see(newest);
    }"""
    assert seen(source) == ["", "first", "second"]


def test_an_inner_block_is_named_by_both_calls():
    source = """
    struct cell *with_value(void) {
        struct cell *made = malloc(sizeof *made);
        made->value = malloc(sizeof(int)); // value
        return made;
    }
    int main(void) {
        see(with_value()->value); // first
        see(with_value()->value); // second
    }"""
    assert seen(source) == ["first>value", "second>value"]


def test_a_function_that_may_return_an_old_block_gives_both_callers_the_same():
    source = """
    void *instance(void) {
        static void *only;
        if (!only) only = malloc(8); // only
        return only;
    }
    int main(void) {
        void *first = instance(); // first
        void *second = instance(); // second
        see(first); see(second);
    }"""
    first, second = seen(source)
    assert set(first.split()) & set(second.split())


def test_allocators_called_through_pointers():
    source = """
    void *wrapper(size_t n) { return malloc(n); }
    void *(*library)(size_t) = malloc, *(*own)(size_t) = wrapper;
    int main(void) {
        see(library(8)); // first
        see(library(8)); // second
        see(own(8)); // third
        see(own(8)); // fourth
    }"""
    assert seen(source) == ["first", "second", "third", "fourth"]


POOL = """
char pool[4096], *unused = pool;
void *take(size_t n) { void *block = unused; unused += n; return block; }
void *(*hook)(size_t) = take;
int main(void) {
    struct cell *first = take(sizeof *first); // first
    struct cell *second = hook(sizeof *second); // second
    first->value = &a; second->value = &b;
    see(first); see(second); see(first->value); see(second->value);
}"""


def test_a_declared_pool_gives_a_block_to_each_call():
    assert seen(POOL, allocators=["take"]) == ["first", "second", "a", "b"]


def test_the_large_model_finds_a_pool_by_itself():
    assert seen(POOL) == ["first", "second", "a", "b"]


@pytest.mark.parametrize(
    "options",
    [{"heap": "medium", "allocators": ["take"]}, {"infer_allocators": False}, {"not_allocators": ["take"]}],
)
def test_a_pool_is_otherwise_one_object(options):
    assert seen(POOL, **options) == ["pool", "pool", "a b", "a b"]


def test_an_excluded_wrapper_names_its_blocks_itself():
    assert seen(LAYERS, not_allocators=["checked"])[:2] == ["malloc", "malloc"]


def test_the_report_gives_a_reason_for_each_allocator_and_each_refusal():
    source = POOL.replace(
        "int main(void) {",
        """
    void *cleared(size_t n) { return memset(hook(n), 0, n); }
    void *sized(size_t n) { size_t *header = malloc(n + 8); if (header) *header++ = n; return header; }
    void *grown(void *old, size_t n) { return realloc(old, n); }
    void *scratch(size_t n) {
        static char ring[64]; static int at;
        if (at > 9) at = 0;
        at += n; return ring + at;
    }
    int main(void) { grown(sized(8), 16); cleared(8); scratch(8);""",
    )
    stats = analyse(PRELUDE + source, heap="large").report.stats
    assert {each["function"]: (each["kind"], each["reason"]) for each in stats["inferred_allocators"]} == {
        "take": ("cursor", "moves the cursor unused past each block"),
        "cleared": ("wrapper", "returns a new block of take"),
        "sized": ("wrapper", "returns a new block of malloc, past a header of 8 bytes"),
        "grown": ("wrapper", "returns a new block of realloc, or its argument resized"),
    }
    assert stats["refused_allocators"] == [
        {"function": "scratch", "reason": "scratch goes back over blocks that may be in use"}
    ]


def test_freeing_a_chunk_writes_the_blocks_that_were_cut_from_it():
    source = """
    struct chunk { char *at; } *chunk;
    void *take(size_t n) {
        if (!chunk) { chunk = malloc(512); chunk->at = (char *)(chunk + 1); }
        void *block = chunk->at; chunk->at += n; return block;
    }
    void drop(void) { free(chunk); }
    int main(void) { struct cell *cell = take(sizeof *cell); see(cell); drop(); }"""
    answers = analyse(PRELUDE + source, heap="large")
    [block] = answers.objects(answers.calls("see")[0].arguments[0])
    assert answers.objects(answers.calls("drop")[0].mod) > {block}


def test_a_function_cannot_be_both_named_and_excluded():
    with pytest.raises(UsageError, match="take is given to both"):
        seen(POOL, allocators=["take"], not_allocators=["take"])


def test_a_declared_free_list_keeps_what_the_allocator_stored():
    source = """
    struct cell *spare;
    struct cell *get(int *value) {
        struct cell *cell = spare;
        if (cell) spare = cell->next; else cell = malloc(sizeof *cell);
        cell->value = value;
        return cell;
    }
    void put(struct cell *cell) { cell->next = spare; spare = cell; }
    int main(void) {
        struct cell *first = get(&a); // first
        see(first); see(first->value);
        put(first);
        struct cell *second = get(&b); // second
        see(second); see(second->value);
    }"""
    first, first_value, second, second_value = seen(source, allocators=["get"])
    assert (first, first_value, second) == ("first", "a", "second")
    assert "b" in second_value.split()


def test_a_declared_allocator_files_its_blocks():
    source = """
    struct cell cells[64], *latest;
    struct cell *take(void) { struct cell *cell = &cells[coin++]; latest = cell; return cell; }
    int main(void) {
        struct cell *first = take(); // first
        first->value = &a;
        see(first); see(latest->value);
    }"""
    assert seen(source, allocators=["take"]) == ["first", "a"]


def test_an_allocator_that_the_program_lacks_is_refused():
    with pytest.raises(UsageError, match="no_such_pool"):
        seen(POOL, allocators=["no_such_pool"])
