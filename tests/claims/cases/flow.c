/* Order of events: strong updates and their limits, control flow, recursion. */

//// fields_are_killed_one_by_one
static struct { struct pair inner; int *last; } global;
static void set_left(struct pair *p) { p->left = &b; }
int main(void) {
    global.inner.left = global.inner.right = global.last = &a;
    set_left(&global.inner);
    may_alias(global.inner.right, &a);
    no_alias(global.inner.left, &a);
    global.last = 0;
    no_alias(global.last, &a);
}

//// initial_value_is_killed
static int *global = &a;
static int *read_it(void) { return global; }
int main(void) {
    may_alias(global, &a);
    no_alias(global, &b);
    global = &b;
    no_alias(read_it(), &a);
}

//// both_branches_kill
static int *global;
static void first(void) { global = &b; }
static void second(void) { global = &c; }
static void maybe(void) { if (zero) global = &c; }
int main(void) {
    void (*either)(void) = one ? first : second, (*unsure)(void) = one ? maybe : first;
    global = &a;
    either();
    no_alias(global, &a);
    global = &a;
    unsure();
    may_alias(global, &a);
    if (one) first(); else exit(1);
    no_alias(global, &a);
}

//// chain_of_strong_updates
int main(void) {
    int *p = &a, *q = &a, **pp = &p, ***ppp = &pp;
    *ppp = &q;
    **ppp = &b;
    may_alias(p, &a);
    no_alias(p, &b);
    no_alias(q, &a);
}

//// heap_is_never_killed
static int **cell(void) { return malloc(sizeof(int *)); }
int main(void) {
    int **first = 0, **p;
    for (int i = 0; i < 2; i++) {
        p = cell();
        *p = &a;
        if (!first) first = p;
    }
    *p = &b;
    may_alias(*first, &a);
    no_alias(*first, &c);
    *first = &c;
}

//// store_through_null_or_one_target
static int *global;
static void set(int **slot) { if (slot) *slot = &b; }
int main(void) {
    global = &a;
    set(zero ? &global : 0);
    may_alias(global, &a);
}

//// callee_stores_to_one_of_its_callers_cells
static void set(int **slot) { *slot = &b; }
int main(void) {
    int *p = &a, *q = &a;
    set(&p);
    may_alias(q, &a);
    set(&q);
    may_alias(q, &b);
}

//// loops_carry_values
int main(void) {
    int *x = &a, *y = &b, *z = &c, **px = &x, **py = &y, **pz = &z;
    for (int i = 0; i < two; i++) { int *held = *px; *px = *py; *py = *pz; *pz = held; }
    may_alias(x, &c);
    while (zero) x = &other;
    may_alias(x, &c);
    do y = &other; while (zero);
    no_alias(y, &a);
}

//// switch_and_goto
static int *global;
int main(void) {
    global = &a;
    switch (two) {
        global = &other;
    case 1: global = &c; break;
    case 2: global = &b;
    case 3: may_alias(global, &b); no_alias(global, &c); break;
    }
    no_alias(global, &other);
    global = &a;
    switch (zero) { case 1: global = &b; }
    may_alias(global, &a);
    goto inside;
    for (;;) {
        global = &other;
inside:
        may_alias(global, &a);
        if (one) break;
    }
    for (int i = 0; i < 2; i++) {
        if (i) may_alias(global, &c);
        global = &c;
        if (one) continue;
        global = &b;
    }
}

//// short_circuits
static int *global;
static int set(void) { global = &b; return 1; }
int main(void) {
    global = &a;
    (void)(zero && set());
    (void)(one || set());
    (void)(one ? 0 : set());
    (void)sizeof(set());
    may_alias(global, &a);
    global = &c;
    (void)sizeof(global = &a);
    (void)_Generic(global = &a, default: 0);
    no_alias(global, &a);
    (void)sizeof(int[set()]);
    may_alias(global, &b);
}

//// order_of_arguments
static int *global, *seen;
static int set_a(void) { global = &a; return 0; }
static int set_b(void) { global = &b; return 0; }
static void take(int x, int y) {}
static void keep(int *p, int x, int *q) { seen = p == &c ? p : q; }
int main(void) {
    take(set_a(), set_b());
    may_alias(global, global == &a ? &a : &b);
    may_alias(global, &a); /* gcc goes from right to left */
    global = &c;
    keep(global, set_b(), global);
    may_alias(seen, &c);
}

//// increments_inside_expressions
int main(void) {
    struct pair s = { &a, &b };
    int *p = &a, *q, **cursor = &s.left;
    q = p, p = &b;
    may_alias(q, &a);
    no_alias(q, &b);
    may_alias(*cursor++, &a);
    may_alias(*cursor--, &b);
    may_alias(*++cursor, &b);
}

//// local_keeps_its_value_when_a_goto_skips_the_initializer
int main(void) {
    int round = 0;
again:;
    int *p;
    if (round++) { may_alias(p, &a); return 0; }
    p = &a;
    goto again;
}

//// static_local_outlives_the_call
static int *swap_in(int *next) { static int *held = &a; int *old = held; held = next; return old; }
static int **place(void) { static int *cell; return &cell; }
int main(void) {
    may_alias(swap_in(&b), &a);
    may_alias(swap_in(&c), &b);
    *place() = &a;
    *place() = &b;
    no_alias(*place(), &a);
}

//// recursion_keeps_outer_frames
static void descend(int depth, int **outer) {
    struct pair mine = { &a, &a };
    if (depth) { mine.left = &b; *outer = &c; return; }
    descend(1, &mine.right);
    may_alias(mine.left, &a);
    may_alias(mine.right, &c);
}
int main(void) { descend(0, 0); }

//// unaddressed_struct_of_a_recursive_function
static void descend(int depth) {
    struct pair mine = { &a, &a };
    if (depth) descend(depth - 1);
    may_alias(mine.left, &a);
    mine.left = &b;
}
int main(void) { descend(2); }

//// recursion_through_pointers_and_the_library
static int **outermost;
static int compare(const void *x, const void *y);
static void sort(int depth) {
    int *mine = &a, numbers[2] = { 0 };
    if (depth) { mine = &b; may_alias(*outermost, &a); return; }
    outermost = &mine;
    qsort(numbers, 2, sizeof *numbers, compare);
    may_alias(mine, &a);
}
static int compare(const void *x, const void *y) { sort(1); return 0; }
int main(void) { sort(0); }

//// mutual_recursion
static int *global;
static int *odd(int n, int *p, int *q);
static int *even(int n, int *p, int *q) { return n ? odd(n - 1, q, p) : p; }
static int *odd(int n, int *p, int *q) { global = p; return even(n - 1, p, q); }
static void reset(int n) { if (n) reset(n - 1); else global = &c; }
int main(void) {
    may_alias(even(2, &a, &b), &b);
    reset(3);
    no_alias(global, &b);
}

//// recursive_struct_results
static struct pair rotate(int n, struct pair p) {
    if (!n) return p;
    struct pair first = rotate(n - 1, (struct pair){ p.right, p.left }), second = rotate(0, (struct pair){ &c, &c });
    return n ? first : second;
}
int main(void) { may_alias(rotate(3, (struct pair){ &a, &b }).left, &b); }

//// main_calls_itself
static int *global = &a;
int main(int argc, char **argv) {
    int *mine = &a;
    static int **outer;
    if (outer) { mine = &c; may_alias(global, &b); may_alias(*outer, &a); return 0; }
    outer = &mine, global = &b;
    return main(argc, argv);
}

//// code_after_exit_has_no_effect
static int *global;
static void die(void) { global = &b; exit(1); }
static void never_called(void) { global = &c; }
int main(void) {
    global = &a;
    if (zero) die();
    no_alias(global, &b);
    no_alias(global, &c);
}

//// function_pointer_is_killed
static int *global;
static void set_a(void) { global = &a; }
static void set_b(void) { global = &b; }
static void (*hook)(void) = set_a;
int main(void) {
    hook = set_b;
    hook();
    may_alias(global, &b);
    no_alias(global, &a);
}

//// function_pointers_found_step_by_step
typedef void *(*step)(void);
static void *third(void) { return &a; }
static void *second(void) { return third; }
static void *first(void) { return second; }
static const struct { const char *name; step run, undo; } table[] = { { "x", first, third } };
int main(void) {
    may_alias(((step)((step)table[zero].run())())(), &a);
    no_alias(table[zero].run(), &a);
}

//// alloca_and_arrays_in_a_loop
#include <alloca.h>
int main(void) {
    int **first = 0;
    for (int i = 0; i < 2; i++) {
        int **cell = alloca(sizeof *cell);
        *cell = &a;
        if (first) { *cell = &b; may_alias(*first, &a); }
        first = cell;
    }
    no_alias(first, alloca(8));
}

//// whole_array_is_overwritten
struct list { int *items[3]; };
int main(void) {
    struct list x = { { &a, &a, &a } }, y = { { &b, &b, &b } };
    struct pair pairs[2] = { { &a, &a }, { &a, &a } };
    x = y;
    pairs[0] = (struct pair){ &b, &b };
    memset(y.items, 0, 2 * sizeof(int *));
    may_alias(pairs[1].left, &a);
    may_alias(y.items[2], &b);
    no_alias(x.items[1], &a);
}

//// volatile_and_register_variables
static int *volatile global;
int main(void) {
    int *volatile p = &a;
    register int *r = &a;
    p = &b, r = &b, global = &a;
    global = &b;
    may_alias(p, &b);
    no_alias(r, &a);
    no_alias(p, &a);
    no_alias(global, &a);
}

//// shadowed_names
static int *p = &a;
int main(void) {
    int *p = &b;
    { int *p = &c, **q = &p; may_alias(*q, &c); }
    { extern int *shared; static int *p = &other; no_alias(p, &c); }
    { int x; void *first = &x; { int x; no_alias(first, &x); } }
    may_alias(p, &b);
    no_alias(p, &a);
}

//// nested_functions
static void apply(void (*f)(int *), int *p) { f(p); }
int main(void) {
    __label__ out;
    int *held = &a;
    void set(int *p) { held = p; }
    void leave(int *p) { held = p; goto out; }
    apply(set, &b);
    may_alias(held, &b);
    apply(leave, &c);
    held = &a;
out:
    may_alias(held, &c);
}

//// labels_as_values
int main(void) {
    static const int offsets[] = { &&first - &&first, &&second - &&first };
    int *p = &a;
    void *next = &&second;
    goto *(&&first + offsets[one]);
first:
    p = &b;
second:
    may_alias(p, &a);
    may_alias(next, &&second);
}

//// strings_and_function_names
static const char *name(void) { return __func__; }
int main(void) {
    const char *p = "hello", *q = "hello", *table[] = { "x", "y" };
    char copy[] = "hello";
    may_alias(p, q);
    may_alias(p + 1, &q[one]);
    may_alias(name(), name());
    no_alias(p, copy);
    no_alias(p, "world");
    no_alias(table[0], name());
}

//// store_of_plain_data_in_part_of_a_struct
struct mixed { int count; int *p; char tag; };
int main(void) {
    struct mixed m = { 1, &a, 'x' };
    int *q = &b;
    memset(&m, 0, sizeof m.count);
    m.tag = 0;
    ((char *)&q)[7] = 0;
    strncpy((char *)&m, "abc", 4);
    may_alias(m.p, &a);
    may_alias(q, &b);
}

//// reading_from_a_file_may_write_nothing
#include <stdio.h>
#include <unistd.h>
int main(void) {
    int *p = &a, *q = &b, *r = &c;
    read(-1, &p, sizeof p);
    fread(&q, sizeof q, 1, fopen("/dev/null", "r"));
    sscanf("", "%p", (void **)&r);
    may_alias(p, &a);
    may_alias(q, &b);
    may_alias(r, &c);
}

//// callback_that_is_never_made
static int *global;
static int compare(const void *x, const void *y) { global = &b; return 0; }
int main(void) {
    int numbers[1];
    global = &a;
    qsort(numbers, zero, sizeof(int), compare);
    bsearch(numbers, numbers, zero, sizeof(int), compare);
    may_alias(global, &a);
}

//// local_of_a_function_called_twice
static int *second_time(int first) {
    static int **old;
    int *mine = first ? &a : &b, **now = &mine;
    old = now;
    return *old;
}
int main(void) { second_time(1); may_alias(second_time(0), &b); }

//// result_of_one_call_outlives_the_next
static struct pair make(int *p) { return (struct pair){ p, p }; }
static int *first_of(struct pair x, struct pair y) { return x.left; }
int main(void) {
    may_alias(first_of(make(&a), make(&b)), &a);
    may_alias(first_of(make(&b), make(&a)), &b);
    struct { struct pair x, y; } both = { make(&a), make(&c) };
    may_alias(both.x.left, &a);
}

//// struct_argument_is_copied_before_the_callee_runs
static struct pair global = { &a, &a };
static int *change(struct pair copy) { global.left = &b; return copy.left; }
int main(void) {
    int *p = change(global);
    may_alias(p, &a);
    no_alias(p, &b);
}

//// addressed_parameter
static void set(int **slot) { *slot = &b; }
static int *changed(int *p) { may_alias(p, &a); set(&p); return p; }
int main(void) { int *p = &a; no_alias(changed(p), &a); no_alias(p, &b); }

//// state_machine_by_function_pointers
static int *global;
static void second(void);
static void (*state)(void);
static void first(void) { global = &a; state = second; }
static void second(void) { may_alias(global, &a); global = &b; state = 0; }
int main(void) { for (state = first; state;) state(); may_alias(global, &b); }

//// call_in_a_loop_condition
static int *global = &a;
static int step(void) { static int n; global = n ? &c : &b; return n++ < 1; }
int main(void) {
    while (step()) { may_alias(global, &b); no_alias(global, &a); global = &other; }
    may_alias(global, &c);
    no_alias(global, &other);
}

//// statement_expression_jumps_out
static int *global;
int main(void) {
    int *p = &a;
    global = &a;
    for (;;) global = p = ({ if (one) break; &b; });
    may_alias(p, &a);
    may_alias(global, &a);
}

//// constant_objects
static int *const fixed = &a;
static const struct pair table[] = { { &a, &b }, { &c, &b } };
static void init(int *const *p) { *(int **)p = &b; }
int main(void) {
    const struct pair local = { &a, &b };
    struct { int *const p; } *h = malloc(sizeof *h);
    init(&h->p);
    may_alias(fixed, &a);
    may_alias(table[one].left, &c);
    may_alias(local.right, &b);
    may_alias(h->p, &b);
    no_alias(table[one].left, &b);
}

//// designators_override_each_other
struct nest { struct pair pair; union { int *p; long n; }; };
static struct pair global = { .left = &a, .left = &b };
int main(void) {
    struct pair base = { &a, &b };
    struct nest n = { .pair = base, .n = 1, .p = &c };
    may_alias(global.left, &b);
    may_alias(n.pair.right, &b);
    may_alias(n.p, &c);
    no_alias(n.p, &a);
}
