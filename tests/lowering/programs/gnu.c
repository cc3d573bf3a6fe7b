#include <stdatomic.h>
#include <string.h>
static int a, b, other, *early, *late;

int *real(void) { return &a; }
int *nickname(void) __attribute__((alias("real")));
int *relabelled(void) __asm__("real");
static int *referred(void) __attribute__((weakref("real")));
static void *resolve(void) { return real; }
int *chosen(void) __attribute__((ifunc("resolve")));
int *stored = &b;
extern int *same_storage __attribute__((alias("stored")));
extern inline __attribute__((gnu_inline, always_inline)) int *inlined(int *p) { return p; }

__attribute__((constructor(102))) static void second(void) { late = early; }
__attribute__((constructor(101))) static void first(void) { early = &a; }
__attribute__((destructor)) static void last(void) { may_alias(late, &b); }

static int *search(void) {
    __label__ found;
    int *result = &other;
    void visit(int *candidate) { result = candidate; goto found; }
    visit(&b);
    return 0;
found:
    return result;
}

int main(int argc, char **argv) {
    may_alias(nickname(), &a);
    may_alias(relabelled(), &a);
    may_alias(referred(), &a);
    may_alias(chosen(), &a);
    may_alias(same_storage, &b);
    may_alias(inlined(&a), &a);
    may_alias(late, &a);
    may_alias(search(), &b);

    __auto_type guessed = &a;
    __typeof__(guessed) table[argc + 1][argc + 2];
    table[1][2] = guessed;
    may_alias(table[argc][argc + 1], &a);
    may_alias(__builtin_choose_expr(__builtin_types_compatible_p(int, long), &other, &b), &b);
    no_alias(_Generic(table[0], int **: &a, default: &other), &other);

    int *_Atomic shared = &a, *expected = &b;
    atomic_compare_exchange_strong(&shared, &expected, &other);
    may_alias(expected, &a);
    atomic_store(&shared, &b);
    may_alias(atomic_load(&shared), &b);
    int *plain = &a;
    may_alias(__sync_val_compare_and_swap(&plain, &a, &b), &a);
    may_alias(plain, &b);

    int *copied, *hidden = &a;
    memcpy(&copied, &hidden, sizeof copied);
    may_alias(copied, &a);
    __asm__("" : "=r"(copied) : "0"(&b));
    may_alias(copied, &b);
    late = &b;
}
