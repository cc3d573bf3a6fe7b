#include <stdint.h>
static int a, b, other;
typedef uintptr_t lanes __attribute__((vector_size(2 * sizeof(uintptr_t))));
struct packed { uintptr_t address : sizeof(uintptr_t) * 8 - 2, flags : 2; };
union boxed { double number; int *pointer; _Complex double both; };

int main(int argc, char **argv) {
    uintptr_t link = (uintptr_t)&a ^ (uintptr_t)&b;
    may_alias((int *)(link ^ (uintptr_t)&b), &a);
    may_alias((int *)~(~(uintptr_t)&a), &a);

    uint32_t low = (uintptr_t)&a, high = (uint64_t)(uintptr_t)&a >> 32;
    may_alias((int *)(uintptr_t)((uint64_t)high << 32 | low), &a);

    struct packed packed = { (uintptr_t)&a >> 2 };
    packed.flags = 3;
    may_alias((int *)((uintptr_t)packed.address << 2), &a);

    lanes both = { (uintptr_t)&a, (uintptr_t)&b }, swapped = __builtin_shuffle(both, (lanes){ 1, 0 });
    swapped += 0;
    may_alias((int *)swapped[0], &b);
    swapped[1] = (uintptr_t)&other;
    may_alias((int *)swapped[0], &b);

    union boxed from = { .pointer = &a }, to, wide;
    double carried = from.number;
    to.number = carried;
    may_alias(to.pointer, &a);
    wide.both = from.both;
    may_alias(wide.pointer, &a);

#ifdef __SIZEOF_INT128__
    unsigned __int128 counted = (unsigned __int128)(uintptr_t)&b << 64 | 7;
    may_alias((int *)(uintptr_t)(counted >> 64), &b);
#endif
    uintptr_t sum;
    __builtin_add_overflow((uintptr_t)&a, argc - 1, &sum);
    may_alias((int *)sum, &a);
    may_alias((char *)0 + ((char *)&a - (char *)0), &a);
    may_alias((void *)64, (char *)63 + 1);
    no_alias((void *)64, &a);
}
