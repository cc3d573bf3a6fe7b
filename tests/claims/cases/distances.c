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
