/* Sums of a pointer and an integer that leave the pointer's object. */

//// address_added_to_null
static char *nowhere;
static void *at(char *base, uintptr_t offset) { return base + offset; }
static void *back(void *base, intptr_t offset) { return base - offset; }
int main(void) {
    int local;
    char *cursor = 0, *indexed = &nowhere[(size_t)&b];
    cursor += (uintptr_t)&local;
    may_alias(cursor, &local);
    may_alias(indexed, &b);
    may_alias(at(0, (uintptr_t)&a), &a);
    may_alias(back(0, -(intptr_t)&c), &c);
    may_alias((uintptr_t)&c + nowhere, &c);
    may_alias((int *)nowhere + (uintptr_t)&a / sizeof a, &a);
    char *perhaps = zero ? (char *)&local : 0;
    uintptr_t tested = (uintptr_t)&b;
    if (tested > 4096) may_alias(perhaps + tested, &b);
    no_alias(at(0, (uintptr_t)&a), &other);
}

//// address_travels_before_it_is_added
#include <stdarg.h>
struct symbol { const char *name; unsigned long value; };
static const struct symbol table[] = { { "a", (unsigned long)&a } };
static char *bias;
static unsigned long number_of(void *p) { return (unsigned long)p; }
static void give(long *out) { *out = (long)&c; }
static char *from_list(int count, ...) {
    va_list list;
    va_start(list, count);
    return bias + va_arg(list, size_t);
}
int main(void) {
    unsigned long (*convert)(void *) = number_of;
    union { int *pointer; size_t number; } pun = { &b };
    struct symbol copy, made = { "b", (unsigned long)&b };
    int *held = &a;
    long given;
    size_t copied;
    give(&given);
    memcpy(&copied, &held, sizeof held);
    memcpy(&copy, &made, sizeof made);
    may_alias(bias + table[zero].value, &a);
    may_alias(bias + convert(&b), &b);
    may_alias(bias + pun.number, &b);
    may_alias(bias + given, &c);
    may_alias(bias + copied, &a);
    may_alias(bias + copy.value, &b);
    may_alias(from_list(1, (size_t)&c), &c);
    no_alias(bias + given, &other);
}

//// address_added_atomically
#include <stdatomic.h>
int main(void) {
    static char *first, *second, *third;
    static _Atomic(char *) fourth, fifth;
    may_alias(__atomic_add_fetch(&first, (uintptr_t)&a, __ATOMIC_RELAXED), &a);
    __sync_fetch_and_add(&second, (uintptr_t)&b);
    may_alias(second, &b);
    __atomic_fetch_or(&third, (uintptr_t)&c, __ATOMIC_RELAXED);
    may_alias(third, &c);
    atomic_fetch_sub(&fourth, -(intptr_t)&a);
    may_alias(fourth, &a);
    fifth += (uintptr_t)&b;
    may_alias(fifth, &b);
    no_alias(second, &other);
}

//// address_added_to_a_base_from_the_library
#include <link.h>
#include <sys/auxv.h>
int main(void) {
    char *unset = getenv("no such variable"), *number = (char *)getauxval(AT_SECURE);
    may_alias(unset + (uintptr_t)&a, &a);
    may_alias(number + (uintptr_t)&b, &b);
    may_alias((char *)strtoul("0", 0, 10) + (uintptr_t)&c, &c);
}

//// address_is_split_and_added_in_parts
static char *base;
int main(void) {
    uintptr_t whole = (uintptr_t)&a, page = whole & ~4095UL, rest = whole & 4095;
    ldiv_t parts = ldiv((long)&b, 64);
    may_alias(base + page + rest, &a);
    may_alias(base + (whole >> 12 << 12) + rest, &a);
    may_alias(base + (whole ^ 0x55 ^ 0x55), &a);
    may_alias(base + parts.quot * 64 + parts.rem, &b);
    may_alias(base + labs((long)&c), &c);
}

//// lengths_and_indexes_carry_nothing
struct buffer { char *start; size_t used; };
static char text[] = "some text", room[32];
static size_t hash(void *p) { return (uintptr_t)p >> 4 & 7; }
static char *end_of(struct buffer *buffer) { return buffer->start + buffer->used; }
int main(void) {
    struct buffer buffer = { room, strchr(text, ' ') - text };
    char *table = malloc(64);
    no_alias(end_of(&buffer), text + 4);
    no_alias(table + hash(&a), &a);
    no_alias(table + (uintptr_t)&b % 8, &b);
    no_alias(table + strlen(text), text);
}

//// rebasing_after_a_move
struct parser { char *text, *cursor, *mark; };
static char before[16], after[16];
static void shift(struct parser *parser, ptrdiff_t by) { parser->cursor += by; }
int main(void) {
    struct parser parser = { before, before + 2, before + 4 };
    struct pair old[2], new[2], *entry = old + 1;
    char *grown = malloc(8), *inner = grown + 1, *moved = malloc(1 << 20);
    intptr_t gap = (intptr_t)moved - (intptr_t)grown;
    shift(&parser, after - before);
    may_alias(parser.cursor, after + 2);
    parser.mark -= before - after;
    may_alias(parser.mark, after + 4);
    may_alias((char *)entry + ((char *)new - (char *)old), new + 1);
    may_alias(inner + gap, moved + 1);
    may_alias((char *)((intptr_t)inner + gap), moved + 1);
    no_alias(parser.cursor, &other);
}

//// a_distance_from_null
struct arena { char *origin; } absent;
static ptrdiff_t offset_of(struct arena *arena, void *p) { return (char *)p - arena->origin; }
static void *pointer_at(struct arena *in, ptrdiff_t offset) { return in->origin + offset; }
int main(void) {
    char *none = 0;
    may_alias(pointer_at(&absent, offset_of(&absent, &a)), &a);
    may_alias(none + ((char *)&b - none), &b);
    may_alias(absent.origin + ((char *)&c - (char *)0), &c);
}

//// distances_in_elements
static long first[4] __attribute__((aligned(64))), second[4] __attribute__((aligned(64)));
int main(void) {
    long *p = first + 1;
    ptrdiff_t elements = second - first;
    may_alias(p + elements, second + 1);
    may_alias(&first[elements], second);
    may_alias((char *)p + elements * sizeof *p, second + 1);
    no_alias(p + elements, &other);
}

//// relative_links
struct node { int32_t next; int *value; };
static struct node first, second = { 0, &a }, third = { 0, &b };
static void link_to(struct node *from, struct node *to) { from->next = (char *)to - (char *)from; }
static struct node *next(struct node *from) { return from->next ? (struct node *)((char *)from + from->next) : 0; }
int main(void) {
    link_to(&first, &second);
    second.next = (uintptr_t)&third - (uintptr_t)&second;
    may_alias(next(&first)->value, &a);
    may_alias(next(next(&first))->value, &b);
    no_alias(next(&first), &other);
}

//// tables_relative_to_a_base
static char anchor;
static int *get_a(void) { return &a; }
static int *get_b(void) { return &b; }
static int distance_to(void *target) { return (char *)target - &anchor; }
int main(void) {
    int *offsets = malloc(2 * sizeof *offsets);
    long steps[] = { 0, (long)get_b - (long)get_a };
    offsets[1] = distance_to(&c);
    may_alias(&anchor + offsets[one], &c);
    may_alias(((int *(*)(void))((long)get_a + steps[one]))(), &b);
    may_alias(((int *(*)(void))((char *)get_a + steps[one]))(), &b);
    no_alias(&anchor + offsets[one], &other);
}

//// distances_are_kept_and_combined
static char one_block[8], two_block[8], three_block[8];
int main(void) {
    struct { long by; } kept = { two_block - one_block }, copy;
    long total = (two_block - one_block) + (three_block - two_block), negated = -(one_block - two_block);
    char *volatile start = one_block;
    static _Atomic long shared;
    copy = kept;
    shared = three_block - one_block;
    may_alias(start + copy.by, two_block);
    may_alias(start + total, three_block);
    may_alias(start + negated + 1, two_block + 1);
    may_alias(start + shared, three_block);
    if (copy.by != 0 && (copy.by > 0 || copy.by < 0)) may_alias(start + copy.by, two_block);
}

//// a_distance_is_tested_before_it_is_used
static char old[64], new[64];
static char *moved(char *p, ptrdiff_t by, ptrdiff_t limit) { return by > limit || by < -limit ? 0 : p + by; }
static char *near(char *p, int by) { return by < 4096 ? p + by : 0; }
int main(void) {
    may_alias(moved(old, new - old, 1 << 20), new);
    may_alias(near(old, new - old), new);
}

//// a_distance_passes_through_the_library
#include <unistd.h>
static char from[16] __attribute__((aligned(16))), to[16] __attribute__((aligned(16)));
static long between(char *one, char *other) { return other - one; }
int main(void) {
    ldiv_t parts = ldiv(between(from, to), 16);
    long sent = between(from, to), received;
    int ends[2];
    if (pipe(ends) || write(ends[1], &sent, sizeof sent) < 0 || read(ends[0], &received, sizeof sent) < 0) return 1;
    may_alias(from + parts.quot * 16 + parts.rem, to);
    may_alias(to > from ? from + labs(between(from, to)) : from - labs(between(from, to)), to);
    may_alias(from + received, to);
    no_alias(from + received, &other);
}

//// pointers_into_a_block_follow_it_when_it_grows
struct list { struct node { struct node *next; int *value; } *nodes, *head; };
static void grow(struct list *list) {
    struct node *old = list->nodes, *new = malloc(4 * sizeof *new);
    ptrdiff_t moved = (char *)new - (char *)old;
    memcpy(new, old, 2 * sizeof *new);
    list->head = (struct node *)((char *)list->head + moved);
    list->head->next = (struct node *)((char *)list->head->next + moved);
    list->nodes = new;
}
int main(void) {
    struct list list = { calloc(2, sizeof *list.nodes) };
    list.head = list.nodes;
    list.head->next = list.nodes + 1;
    grow(&list);
    list.nodes[1].value = &a;
    may_alias(list.head->next, list.nodes + 1);
    may_alias(list.head->next->value, &a);
    no_alias(list.head->next->value, &other);
}

//// many_distances_reach_one_sum
static char *moved(char *pointer, ptrdiff_t by) { return pointer + by; }
#define MOVED(n) static char from##n[8], to##n[8]; char *moved##n = moved(from##n, to##n - from##n)
int main(void) {
    MOVED(0); MOVED(1); MOVED(2); MOVED(3); MOVED(4); MOVED(5); MOVED(6); MOVED(7); MOVED(8); MOVED(9);
    may_alias(moved0, to0);
    may_alias(moved9, to9);
    no_alias(moved9, &other);
}
