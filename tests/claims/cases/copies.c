/* Struct values, memcpy and its kin, and copies made by hand. */

//// memcpy_of_structs
struct big { int *first; char name[40]; int *list[5]; struct pair pair; };
int main(void) {
    struct big x = { &a, "x", { [3] = &b }, { &c, &other } }, y, *h = malloc(sizeof *h), z;
    memcpy(&y, &x, sizeof y);
    memmove(h, &y, sizeof(struct big));
    __builtin_memcpy(&z, h, 104);
    may_alias(z.list[3], &b);
    may_alias(z.pair.left, &c);
    no_alias(y.first, &c);
    no_alias(h->list[3], &a);
    no_alias(z.pair.left, &other);
}

//// memcpy_kills_what_it_covers --sharp-in-bytes
int main(void) {
    struct pair p = { &a, &a }, q = { &b, &b }, r = { &c, &c };
    memcpy(&p, &q, sizeof p.left);
    may_alias(p.right, &a);
    no_alias(p.left, &a);
    no_alias(p.right, &b);
    memcpy(&r, &q, zero);
    may_alias(r.left, &c);
    memset(&q, 0, sizeof q);
    no_alias(q.left, &b);
}

//// memcpy_shifts_fields
struct three { int *x, *y, *z; };
int main(void) {
    struct three t = { &a, &b, &c }, u = t;
    struct pair p;
    memcpy(&p, &t.y, sizeof p);
    memmove(&t.y, &t.x, 2 * sizeof t.x);
    memmove(&u, &u.y, two * sizeof u.x);
    may_alias(p.right, &c);
    may_alias(t.z, &b);
    may_alias(t.y, &a);
    may_alias(u.x, &b);
    may_alias(u.y, &c);
    no_alias(p.left, &c);
}

//// memmove_within_arrays
int main(void) {
    struct pair local[4] = { { &a, &b } }, *heap = calloc(4, sizeof *heap);
    int *words[4] = { &c };
    heap[0] = local[0];
    memmove(local + 1, local, two * sizeof *local);
    memmove(&heap[one], &heap[zero], sizeof *heap * two);
    memmove(words + 1, words, 3 * sizeof *words);
    may_alias(local[1].right, &b);
    may_alias(heap[1].left, &a);
    may_alias(words[1], &c);
    no_alias(local[1].right, &a);
    no_alias(heap[1].left, &b);
}

//// unknown_size_between_different_types
struct three { int *x, *y, *z; };
int main(void) {
    struct three from[2] = { { &a, &a, &b }, { &c, &a, &a } };
    struct pair to[3], *heap = malloc(48);
    memcpy(to, from, (two + 1) * sizeof *to);
    memcpy(heap, from, two * sizeof *from);
    may_alias(to[1].left, &b);
    may_alias(to[1].right, &c);
    may_alias(heap[1].left, &b);
    may_alias(heap[1].right, &c);
}

//// unknown_size_of_one_struct
static void *duplicate(const void *from, size_t size) { return memcpy(malloc(size), from, size); }
int main(void) {
    struct pair p = { &a, &b }, *q = duplicate(&p, sizeof p), r;
    size_t size = one * sizeof r;
    memcpy(&r, &p, size);
    may_alias(q->right, &b);
    may_alias(r.left, &a);
    no_alias(q->right, &other);
    no_alias(r.left, &b);
}

//// size_in_a_local_constant
int main(void) {
    struct pair p = { &a, &b }, q = { &c, &c };
    const size_t size = sizeof p;
    void *to = &q, *from = &p;
    memcpy(to, from, size);
    may_alias(q.left, &a);
    no_alias(q.left, &b);
}

//// copy_that_starts_in_a_member_array_and_leaves_it
struct record { int *names[2]; int *after; int *last; };
int main(void) {
    struct record x = { { &a, &a }, &b, &c }, y = { 0 }, z = { 0 }, w = { 0 };
    memcpy(y.names, x.names, sizeof x);
    memcpy(&z.names, &x.names, one * sizeof x);
    memcpy(&w.names[one], &x.names[one], 3 * sizeof(int *));
    may_alias(y.last, &c);
    may_alias(z.after, &b);
    may_alias(w.last, &c);
}

//// serialised_into_bytes
int main(void) {
    unsigned char packet[64], *at = packet, *heap = malloc(64);
    int *p = &a, *q = &b, *out, *second;
    *at++ = 1;
    at = mempcpy(at, &p, sizeof p);
    memcpy(at, &q, sizeof q);
    memcpy(heap + 3, packet, 17);
    memcpy(&out, heap + 4, sizeof out);
    bcopy(heap + 12, &second, sizeof second);
    may_alias(out, &a);
    may_alias(second, &b);
    no_alias(out, &other);
}

//// copied_in_two_pieces
int main(void) {
    int *p = &a, *q = &b, *r = &b;
    memcpy(&q, &p, 4);
    memcpy((char *)&q + 4, (char *)&p + 4, 4);
    for (int i = 0; i < 4; i++) ((short *)&r)[i] = ((short *)&p)[i];
    may_alias(q, &a);
    may_alias(r, &a);
}

//// two_memcpy_calls_never_mix
int main(void) {
    int *p = &a, *q = &b, *x, *y;
    void *(*copy)(void *, const void *, size_t) = memcpy;
    may_alias(memcpy(&x, &p, sizeof p), &x);
    no_alias(memcpy(&y, &q, sizeof q), &x);
    no_alias(x, y);
    copy(&x, &q, sizeof q);
    may_alias(x, &b);
}

//// memcpy_through_pointers_never_mixes
int main(void) {
    int *p = &a, *q = &b, *x, *y;
    void *(*copy)(void *, const void *, size_t) = memcpy;
    copy(&x, &p, sizeof p);
    copy(&y, &q, sizeof q);
    may_alias(x, &a);
    no_alias(x, y);
}

//// copied_by_words_and_by_duffs_device
static void words(void *to, const void *from, size_t n) { long *t = to; const long *f = from; for (n /= 8; n; n--) *t++ = *f++; }
static void unrolled(char *to, const char *from, int n) {
    int rounds = (n + 3) / 4;
    switch (n % 4) {
    case 0: do { *to++ = *from++;
    case 3: *to++ = *from++;
    case 2: *to++ = *from++;
    case 1: *to++ = *from++; } while (--rounds);
    }
}
int main(void) {
    struct pair p = { &a, &b }, q, r;
    words(&q, &p, sizeof p);
    unrolled((char *)&r, (char *)&q, sizeof r);
    may_alias(r.right, &b);
    no_alias(r.right, &other);
}

//// struct_values
struct nest { struct pair inner; int *list[3]; };
static struct nest make(int *p) { return (struct nest){ { &a, &b }, { [1] = p } }; }
static void change(struct nest n) { n.inner.left = &other; }
int main(void) {
    struct nest x = make(&c), y, z;
    change(x);
    z = y = x;
    struct pair chosen = one ? z.inner : (struct pair){ &c, &c };
    may_alias(make(&c).list[1], &c);
    may_alias((y = z).inner.right, &b);
    may_alias((zero, x).inner.left, &a);
    may_alias(chosen.right, &b);
    no_alias(x.inner.left, &other);
    no_alias(z.inner.left, &b);
    no_alias(z.list[1], &a);
    no_alias(chosen.right, &a);
}

//// struct_assignment_kills
static struct pair global = { &a, &a };
int main(void) {
    struct pair p = { &a, &b }, *to = &global;
    p = (struct pair){ p.right, p.left };
    may_alias(p.left, &b);
    may_alias(p.right, &a);
    no_alias(p.left, &a);
    *to = (struct pair){ &c };
    no_alias(global.left, &a);
    no_alias(global.right, &a);
    p = p;
    may_alias(p.left, &b);
}

//// swap_through_temporary
static void swap(struct pair *x, struct pair *y) { struct pair held = *x; *x = *y; *y = held; }
int main(void) {
    struct pair p = { &a, &b }, q = { &c, &other };
    swap(&p, &q);
    may_alias(p.left, &c);
    may_alias(q.right, &b);
    no_alias(p.left, &a);
    no_alias(q.left, &b);
}

//// self_pointer_survives_a_copy
struct buffer { int **cursor; int *room[2]; };
int main(void) {
    struct buffer x = { x.room, { &a } }, y = x;
    may_alias(y.cursor, x.room);
    no_alias(y.cursor, y.room);
}

//// large_struct_keeps_fields_apart
#define TEN(p) int *p##0, *p##1, *p##2, *p##3, *p##4, *p##5, *p##6, *p##7, *p##8, *p##9;
struct wide { TEN(a) TEN(b) TEN(c) TEN(d) TEN(e) };
int main(void) {
    static struct wide x = { .a0 = &a, .e9 = &b }, y, z;
    y = x;
    memcpy(&z, &y, sizeof z);
    may_alias(z.e9, &b);
    no_alias(z.e9, &a);
}

//// variadic_structs_and_copies
#include <stdarg.h>
struct three { int *x, *y, *z; };
static int *last(int count, ...) {
    va_list list, again;
    va_start(list, count);
    va_copy(again, list);
    va_arg(again, double);
    struct three t = va_arg(again, struct three);
    va_end(again), va_end(list);
    return t.z;
}
static void store_all(int *value, ...) {
    va_list list;
    va_start(list, value);
    for (int **slot; (slot = va_arg(list, int **));) *slot = value;
    va_end(list);
}
static int *by_address(va_list *list) { return va_arg(*list, int *); }
static int *second(int n, ...) { va_list l; va_start(l, n); by_address(&l); return by_address(&l); }
int main(void) {
    int *p = &a, *q = &a;
    int *(*indirect)(int, ...) = second;
    store_all(&b, &p, &q, (int **)0);
    may_alias(last(1, 1.0, (struct three){ &a, &b, &c }), &c);
    may_alias(q, &b);
    may_alias(indirect(2, &a, &b), &b);
    no_alias(last(1, 1.0, (struct three){ &a, &b, &c }), &a);
    no_alias(second(2, &a, &b), &other);
}

//// variadic_store_may_not_happen
#include <stdarg.h>
static void store(int really, ...) { va_list l; va_start(l, really); while (really--) *va_arg(l, int **) = &b; }
int main(void) {
    int *p = &a;
    store(0, &p);
    may_alias(p, &a);
}

//// transparent_union
typedef union { int *p; long *q; } either __attribute__((transparent_union));
static int *open_union(either e) { return e.p; }
int main(void) {
    may_alias(open_union(&c), &c);
}

//// compound_literals
static int **outer = (int *[]){ &a, &b };
int main(void) {
    struct pair *last = 0;
    for (int i = 0; i < 2; i++) {
        struct pair *p = &(struct pair){ &a, i ? &b : &c };
        if (i) may_alias(p->right, &b);
        no_alias(p->left, &b);
        last = p;
    }
    may_alias(outer[1], &b);
    no_alias(last, &(struct pair){ 0 });
}
