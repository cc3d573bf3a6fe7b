/* A user's model, with every intrinsic and macro of release 0.1.0. Never update it: users have not. */
#include "cpa_model.h"

struct table { void *values; };

struct table *table_new(void) { return __cpa_alloc(); }

void table_put(struct table *table, const char *key, void *value) {
    __cpa_read(key, __cpa_any());
    table->values = value;
}

void *table_get(struct table *table) { return table->values; }
CPA_ALSO(table_get, table_peek)

void table_each(struct table *table, void (*visit)(void *)) {
    while (__cpa_any()) visit(table->values);
}

void table_apply(struct table *table, void *function) { __cpa_call(function, table->values); }
void table_later(struct table *table, void *function) { __cpa_spawn(function, table->values); }

void table_move(void *to, const void *from, cpa_size size) { __cpa_copy(to, from, size); }
void table_move_some(void *to, const void *from, cpa_size size) { __cpa_copy_some(to, from, size); }
void table_wipe(void *to, cpa_size size) { __cpa_fill(to, size); }
void table_scribble(void *to, cpa_size size) { __cpa_write(to, size); }
void table_print(const char *format, ...) { __cpa_write_if_percent_n(format, __cpa_rest()); }
void *table_scan(const char *format) { return __cpa_alloc_if_percent_m(format); }
void *table_pick(void *base, cpa_size size) { return __cpa_element(base, size); }
void *table_inside(void *block) { return __cpa_anywhere(block); }

CPA_SHARED void *table_last(void *value) {
    static void *last;
    if (__cpa_any()) last = value;
    return last;
}

void table_fail(void) {
    __cpa_long_jump();
    for (;;);
}
