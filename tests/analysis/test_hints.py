from tests.support import analyse

POOL = """
#include <stdlib.h>
struct leaf { int *value; };
struct pair { struct leaf *left, *right; };
static char *pool;
static size_t used;
static void *take(size_t size) {
    if (!pool) pool = malloc(1 << 16);
    used += size;
    return pool + used - size;
}
static void *slot(int index) { return pool + index; }
int main(void) {
    struct leaf *leaf = take(sizeof *leaf);
    struct pair *pair = take(sizeof *pair);
    struct leaf *same_leaf = slot(0);
    struct pair *same_pair = slot(1);
    %s
}"""
USES = "pair->left = leaf; same_pair->right = same_leaf;\n" * 30


def hints(source, **options):
    return analyse(source, **options).report.stats["allocator_hints"]


def test_the_function_that_is_told_sizes_is_suggested_and_the_getter_is_not():
    assert hints(POOL % USES) == [{"object": "heap@prog.c:8", "share": 1.0, "functions": ["take"]}]


def test_a_declared_allocator_is_not_suggested_again():
    assert hints(POOL % USES, heap="large", allocators=["take"]) == []


def test_a_small_program_gets_no_advice():
    assert hints(POOL % "pair->left = leaf;") == []
