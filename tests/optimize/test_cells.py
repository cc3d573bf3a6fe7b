"""Cells let a load be reused, but no store is moved or dropped by them. Each program is also run."""

from tests.optimize.support import optimized

POOL = """
    void *malloc(unsigned long);
    struct counter { long count; };
    struct gauge { double level; };
    static void *block;
    static void *take(void) { return block ? block : (block = malloc(64)); }
    static long bits(void) { long n; __builtin_memcpy(&n, block, sizeof n); return n; }
"""


def with_pool(code, **options):
    return optimized(POOL + code, **options)


def test_a_load_is_reused_across_a_store_to_another_type_from_the_same_allocator():
    code = """
        void *malloc(unsigned long);
        struct counter { long count; };
        struct gauge { double level; };
        static void *take(void) { return malloc(64); }
        static void fill(struct gauge *gauge) { gauge->level = 2; }
        static long twice(struct counter *counter, struct gauge *gauge) {
            long sum = counter->count;
            gauge->level = 1;
            fill(gauge);
            return sum + counter->count;
        }
        int main(void) {
            struct counter *counter = take();
            struct gauge *gauge = take();
            counter->count = 3;
            printf("%ld", twice(counter, gauge));
            printf("%g", gauge->level);
        }"""
    assert optimized(code).removed() == ["counter->count"]
    assert not optimized(code, flags=["-fno-strict-aliasing"]).removed()


def test_a_store_of_the_old_value_stays_once_the_bytes_had_another_type():
    result = with_pool(
        """
        static void use_as_gauge(struct gauge *gauge) { gauge->level = 2; printf("%g", gauge->level); }
        static void set(struct gauge *gauge) { gauge->level = 3; }
        int main(void) {
            struct counter *counter = take();
            struct gauge *gauge = take();
            counter->count = 1;
            gauge->level = 1;
            counter->count = 1;
            printf("%ld", bits());
            long old = counter->count;
            set(gauge);
            counter->count = old;
            printf("%ld", bits());
            use_as_gauge(gauge);
        }"""
    )
    assert not result.exprs("store-removed")


def test_a_store_does_not_wait_while_the_bytes_get_another_type():
    result = with_pool(
        """
        static void set(struct gauge *gauge, int to) { gauge->level = to; }
        int main(void) {
            struct counter *counter = take();
            struct gauge *gauge = take();
            for (int i = 0; i < 3; i++) { counter->count = i; gauge->level = i; }
            printf("%g", gauge->level);
            for (int i = 0; i < 3; i++) { counter->count = i; set(gauge, i); }
            printf("%g", gauge->level);
            counter->count = 0;
            printf("%ld", counter->count);
        }"""
    )
    assert not result.exprs("store-deferred")


def test_characters_see_and_change_the_bytes_of_any_type():
    with_pool(
        """
        static void poke(unsigned char *byte) { *byte = 0x40; }
        int main(void) {
            struct counter *counter = take();
            struct gauge *gauge = take();
            unsigned char *top = (unsigned char *)&counter->count + 7, *raw = take();
            counter->count = 0;
            int before = *top + raw[7];
            gauge->level = 1;
            int after = *top + raw[7];
            double level = gauge->level;
            poke(top);
            level += gauge->level;
            raw[7] = 0x41;
            printf("%d %d %g %ld", before, after, level + gauge->level, 0L);
            counter->count = 0;
            printf("%ld", counter->count);
        }"""
    )
