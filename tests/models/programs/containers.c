/* Sorting and searching call back, and containers give back what was put in. */
#include <obstack.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#define obstack_chunk_alloc malloc
#define obstack_chunk_free free

struct item { int *number; const char *label; };
static int low = 1, high = 2, context, unrelated;

static int by_number(const void *one, const void *other, void *given) {
    may_alias(given, &context);
    return *((const struct item *)one)->number - *((const struct item *)other)->number;
}

static int by_value(const void *one, const void *other) { return *(const int *)one - *(const int *)other; }

static void visit(const void *node, VISIT order, int depth) {
    if (order == leaf) may_alias(*(int *const *)node, &high);
}

static void release(void *key) { no_alias(key, &unrelated); }

int main(void) {
    struct item *items = malloc(2 * sizeof *items);
    items[0] = (struct item){ &high, "high" };
    items[1] = (struct item){ &low, "low" };
    qsort_r(items, 2, sizeof *items, by_number, &context);
    may_alias(items[0].number, &low);
    no_alias(items[0].label, &low);

    int sorted[3] = { 1, 2 }, three = 3;
    size_t count = 2;
    may_alias(bsearch(&high, sorted, 2, sizeof(int), by_value), &sorted[1]);
    may_alias(lsearch(&three, sorted, &count, sizeof(int), by_value), &sorted[2]);

    void *root = NULL;
    tsearch(&low, &root, by_value);
    tsearch(&high, &root, by_value);
    may_alias(*(int **)tfind(&high, &root, by_value), &high);
    twalk(root, visit);
    tdestroy(root, release);

    hcreate(8);
    hsearch((ENTRY){ "key", &low }, ENTER);
    may_alias(hsearch((ENTRY){ "key" }, FIND)->data, &low);
    no_alias(hsearch((ENTRY){ "key" }, FIND)->key, &low);

    struct link { struct link *next, *previous; } head, tail;
    insque(&head, NULL);
    insque(&tail, &head);
    may_alias(head.next, &tail);

    struct obstack stack;
    obstack_init(&stack);
    obstack_ptr_grow(&stack, &high);
    obstack_blank(&stack, 100000);
    int **finished = obstack_finish(&stack);
    may_alias(*finished, &high);
    obstack_free(&stack, finished);
    int **again = obstack_copy(&stack, &(int *){ &low }, sizeof *again);
    may_alias(*again, &low);
}
