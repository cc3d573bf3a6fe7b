/* Calls each function of models/table.c. */
#include <setjmp.h>
#include <stddef.h>

struct table *table_new(void);
void table_put(struct table *, const char *, void *), table_each(struct table *, void (*)(void *));
void *table_get(struct table *, const char *), *table_peek(struct table *, const char *);
void table_apply(struct table *, void (*)(void *)), table_later(struct table *, void (*)(void *));
void table_move(void *, const void *, size_t), table_move_some(void *, const void *, size_t);
void table_wipe(void *, size_t), table_scribble(void *, size_t), table_print(const char *, ...);
void *table_scan(const char *), *table_pick(void *, size_t), *table_inside(void *), *table_last(void *);
void table_fail(void);

static int kept, moved, stayed, counted, late, wiped, scribbled, *jumped;
static jmp_buf back;

static void each(void *visited) { *(int *)visited = 1; }
static void apply(void *applied) { *(int *)applied = 2; }
static void later(void *spawned) { *(int *)spawned = 3; }

int main(void) {
    struct table *table = table_new();
    int *from = &moved, *exact = &stayed, *partial = &stayed, *row[2] = {&kept, &moved};
    table_put(table, "key", &kept);
    int *got = table_get(table, "key"), *peeked = table_peek(table, "key");
    table_each(table, each);
    table_apply(table, apply);
    table_later(table, later);
    table_move(&exact, &from, sizeof from);
    table_move_some(&partial, &from, sizeof from);
    table_wipe(&wiped, sizeof wiped);
    table_scribble(&scribbled, sizeof scribbled);
    table_print("%n", &counted);
    char *scanned = table_scan("%ms");
    int *picked = *(int **)table_pick(row, sizeof *row), *inner = *(int **)table_inside(row);
    int *last = table_last(&late);
    if (setjmp(back))
        return *jumped;
    jumped = &late;
    if (*got + *peeked + *exact + *partial + *scanned + *picked + *inner + *last)
        table_fail();
    return 0;
}
