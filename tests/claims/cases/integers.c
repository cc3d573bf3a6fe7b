/* Pointers that travel as integers. */

//// round_trips
static uintptr_t global;
static long through(long word) { return word; }
int main(void) {
    struct pair p = { &a, &b };
    global = (uintptr_t)&p;
    unsigned __int128 wide = (uintptr_t)&c;
    may_alias(((struct pair *)global)->right, &b);
    may_alias(*(int **)(global + 8), &b);
    may_alias((void *)through((long)&a), &a);
    may_alias((void *)(uintptr_t)(wide << 64 >> 64), &c);
    may_alias((void *)~~global, &p);
    may_alias((void *)-(-global), &p);
    may_alias((void *)(global / 8 * 8), &p);
    may_alias((void *)(uintptr_t)(double)global, &p);
    no_alias(((struct pair *)global)->right, &a);
    no_alias(*(int **)(global + 8), &a);
}

//// xor_list
struct node { uintptr_t link; int *value; };
int main(void) {
    struct node x = { 0, &a }, y = { 0, &b }, z = { 0, &c };
    x.link = (uintptr_t)&y, y.link = (uintptr_t)&x ^ (uintptr_t)&z, z.link = (uintptr_t)&y;
    struct node *previous = 0, *at = &x;
    for (int i = 0; i < 2; i++) {
        struct node *next = (struct node *)(at->link ^ (uintptr_t)previous);
        previous = at, at = next;
    }
    may_alias(at->value, &c);
    no_alias(at->value, &other);
}

//// xor_swap
int main(void) {
    uintptr_t x = (uintptr_t)&a, y = (uintptr_t)&b;
    x ^= y, y ^= x, x ^= y;
    may_alias((int *)x, &b);
    may_alias((int *)y, &a);
}

//// halves_and_bytes
int main(void) {
    uintptr_t word = (uintptr_t)&a, again = 0;
    uint32_t low = word, high = word >> 32;
    unsigned char bytes[8];
    for (int i = 0; i < 8; i++) bytes[i] = (uintptr_t)&b >> 8 * i & 0xff;
    for (int i = 0; i < 8; i++) again |= (uintptr_t)bytes[i] << 8 * i;
    may_alias((int *)((uintptr_t)high << 32 | low), &a);
    may_alias((int *)again, &b);
    no_alias((int *)again, &a);
}

//// bytes_masked_on_the_way
static int next_byte(const char *from) { return *from & 0xff; }
int main(void) {
    int *p = &a, *q;
    for (size_t i = 0; i < sizeof p; i++) ((char *)&q)[i] = next_byte((char *)&p + i);
    may_alias(q, &a);
}

//// nan_boxing
typedef union { double number; uint64_t bits; } value;
static double box(void *p) { value v = { .bits = 0x7ffc000000000000 | (uintptr_t)p }; return v.number; }
static void *unbox(double d) { uint64_t bits; memcpy(&bits, &d, 8); return (void *)(bits & 0xffffffffffff); }
int main(void) {
    may_alias(unbox(box(&a)), &a);
    no_alias(unbox(box(&a)), &b);
}

//// tags_added_and_taken_away
int main(void) {
    struct pair p = { &a, &b };
    char *tagged = (char *)&p + 1;
    uintptr_t word = (uintptr_t)&p + 3;
    may_alias(((struct pair *)(tagged - 1))->right, &b);
    may_alias(*(int **)(word + 5), &b);
    may_alias(((struct pair *)(word & ~(uintptr_t)3))->right, &b);
    no_alias(((struct pair *)(tagged - 1))->right, &a);
}

//// offset_between_parts_of_an_object
struct image { int *slots[2]; ptrdiff_t relative; struct pair pair; };
int main(void) {
    struct image m = { { 0 }, 0, { &a, &b } };
    m.relative = (char *)&m.pair.right - (char *)&m.relative;
    ptrdiff_t gap = &m.pair.right - &m.pair.left;
    may_alias(*(int **)((char *)&m.relative + m.relative), &b);
    may_alias((&m.pair.left)[gap], &b);
    may_alias(*(int **)((char *)m.slots + ((char *)&m.pair - (char *)m.slots)), &a);
}

//// integer_distance_between_objects
int main(void) {
    uintptr_t distance = (uintptr_t)&b - (uintptr_t)&a;
    may_alias((int *)((uintptr_t)&a + distance), &b);
}

//// cursor_rebased_by_its_index
int main(void) {
    int **old = calloc(4, sizeof *old), **cursor = old + two, **moved = calloc(8, sizeof *old);
    int **by_index = moved + (cursor - old);
    moved[2] = &a;
    may_alias(*by_index, &a);
    no_alias(by_index, old + two);
}

//// lengths_and_hashes_carry_nothing
int main(void) {
    static int *table[8];
    char text[8] = "abc", *end = text + 3, copy[8];
    size_t length = end - text, slot = (uintptr_t)&a / 4 % 8;
    table[slot] = &b;
    may_alias(table[slot], &b);
    no_alias(copy + length, text);
    no_alias(&table[slot], &a);
    no_alias(table[slot], &a);
}

//// branchless_select
int main(void) {
    uintptr_t mask = -(uintptr_t)one;
    may_alias((int *)(((uintptr_t)&a & mask) | ((uintptr_t)&b & ~mask)), &a);
    may_alias((int *)((uintptr_t)&a * zero + (uintptr_t)&b * one), &b);
    may_alias((int *)__builtin_bswap64(__builtin_bswap64((uintptr_t)&c)), &c);
    may_alias((int *)labs((long)&c), &c);
}

//// integer_in_a_static_initializer
static struct pair pair = { &a, &b };
static uintptr_t word = (uintptr_t)&pair + 8;
static char *bytes = (char *)&pair + offsetof(struct pair, right);
int main(void) {
    may_alias(*(int **)word, &b);
    may_alias(*(int **)bytes, &b);
    no_alias(*(int **)bytes, &a);
}

//// constant_addresses
static void *sentinel(void) { return (void *)-1; }
int main(void) {
    int number = 16;
    may_alias(sentinel(), (void *)-1);
    may_alias((void *)(intptr_t)number, (void *)16);
    no_alias(sentinel(), &a);
}

//// vectors_carry_pointers
#include <emmintrin.h>
typedef uintptr_t words __attribute__((vector_size(16)));
int main(void) {
    struct pair from = { &a, &b }, to, again;
    words v = { (uintptr_t)&c, 0 };
    _mm_storeu_si128((__m128i *)&to, _mm_loadu_si128((__m128i *)&from));
    *(words *)&again = *(words *)&from;
    may_alias(to.right, &b);
    may_alias(again.left, &a);
    may_alias((int *)(v + 0)[0], &c);
}
