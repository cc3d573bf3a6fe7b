/* Calls through a cast to another type. Arguments meet parameters as x86-64 passes them. */

//// floating_arguments_are_left_out_added_and_moved
static int *scaled(double by, int *first, float bias, int *second) { return second; }
static int *plain(int *first, int *second) { return second; }
static int *other_plain(int *first, int *second) { return second; }
static int *third_plain(int *first, int *second) { return second; }
static int *untouched(double by, int *first, int *second) { return second; }
int main(void) {
    void *table[] = { plain, other_plain, third_plain };
    int *(*without)(int *, int *) = (int *(*)(int *, int *))scaled;
    int *(*with)(double, double, int *, int *) = table[one];
    may_alias(without(&a, &b), &b);
    may_alias(((int *(*)(int *, int *, double))scaled)(&a, &c, 1), &c);
    may_alias(with(1, 2, &a, &b), &b);
    no_alias(with(1, 2, &a, &b), &other);
    no_alias(untouched(1, &a, &b), &a);
}

//// values_that_take_no_integer_register
#include <complex.h>
typedef float lanes __attribute__((vector_size(16)));
typedef int *getter(int *);
struct point { double x, y; };
struct large { long words[4]; };
static int *after_vector(lanes v, int *p) { return p; }
static int *after_point(struct point v, int *p) { return p; }
static int *after_large(struct large v, int *p) { return p; }
static int *after_extended(long double v, double complex z, int *p) { return p; }
int main(void) {
    may_alias(((getter *)after_vector)(&a), &a);
    may_alias(((getter *)after_point)(&b), &b);
    may_alias(((getter *)after_large)(&c), &c);
    may_alias(((getter *)after_extended)(&a), &a);
}

//// values_that_take_two
struct span { long start, length; };
static int *after_wide(__int128 v, int *p) { return p; }
static int *after_span(struct span v, int *p) { return p; }
static int *third(long first, long second, int *p) { return p; }
int main(void) {
    may_alias(((int *(*)(long, long, int *))after_wide)(1, 2, &a), &a);
    may_alias(((int *(*)(long, long, int *))after_span)(1, 2, &b), &b);
    may_alias(((int *(*)(struct span, int *))third)((struct span){ 0 }, &c), &c);
}

//// a_variadic_callee_without_its_double
#include <stdarg.h>
static int *first_of(double weight, int count, ...) {
    va_list list;
    va_start(list, count);
    return va_arg(list, int *);
}
int main(void) { may_alias(((int *(*)(int, ...))first_of)(1, &a), &a); }

//// units_disagree_on_a_prototype
int *choose(int *), *old_style();
int main(void) {
    may_alias(choose(&a), &a);
    may_alias(old_style(1.0, &b), &b);
}
//// + second.c
int *choose(double weight, int *p) { return p; }
int *old_style(int *p) { return p; }

//// the_library_calls_back_with_integers_only
static int *seen;
static int compare(double unused, int *const *key, int *const *element) { seen = *key; return 0; }
int main(void) {
    int *key = &a, *table[] = { &b };
    bsearch(&key, table, 1, sizeof key, (int (*)(const void *, const void *))compare);
    may_alias(seen, &a);
}
