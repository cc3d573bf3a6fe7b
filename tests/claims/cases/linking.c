/* Several units, code that the analysis cannot see, and libraries without a main. */

//// statics_of_one_name
static int *held = &a;
static int *get(void) { return held; }
int *their_held(void), *tentative;
extern struct pair table[];
extern struct opaque thing;
void *thing_address(void), set(int *);
int main(void) {
    set(&b);
    may_alias(tentative, &b);
    may_alias(&thing, thing_address());
    no_alias(get(), their_held());
    no_alias(table[one].left, table[one].right);
}
//// + second.c
static int *held = &a;
static int *get(void) { return held; }
extern int *tentative;
struct opaque { int x; } thing;
struct pair table[2] = { [1] = { &b, &c } };
int *their_held(void) { return get(); }
void *thing_address(void) { return &thing; }
void set(int *p) { tentative = p; }

//// common_symbols -fcommon
int *shared[1];
void fill(int *);
int main(void) { fill(&a); may_alias(shared[two], &a); }
//// + second.c
int *shared[4];
void fill(int *p) { shared[2] = p; }

//// weak_symbols_and_aliases
int x, y;
__attribute__((weak)) int *pick(void) { return &x; }
__attribute__((weak)) int *chosen = &x;
__attribute__((weak)) int *only(void) { return &x; }
extern int *absent(void) __attribute__((weak));
extern int same_x __attribute__((alias("x")));
int *also(void) __attribute__((alias("only")));
extern int renamed __asm__("y");
int main(void) {
    int *p = &a;
    if (absent) p = absent();
    may_alias(pick(), &y);
    may_alias(chosen, &y);
    may_alias(also(), &same_x);
    may_alias(&renamed, &y);
    may_alias(also, only);
    may_alias(p, &a);
    no_alias(pick(), &x);
    no_alias(chosen, &x);
}
//// + second.c
extern int y;
int *pick(void) { return &y; }
int *chosen = &y;

//// inline_definitions
inline int *same(int *p) { return p; }
int *(*their_same(void))(int *);
int main(void) {
    may_alias(same(&a), &a);
    may_alias(their_same(), same);
}
//// + second.c
int *same(int *p) { return p; }
int *(*their_same(void))(int *) { return same; }

//// program_defines_a_library_name
char *getenv(const char *name) { return (char *)&a; }
static int *index_of(int *p) { return p; }
int main(void) { may_alias(getenv("X"), &a); }

//// linker_set
struct entry { int *value; };
#define ENTRY(name, p) static const struct entry name __attribute__((section("entries"), used)) = { p }
ENTRY(first, &a);
ENTRY(second, &a);
extern const struct entry __start_entries[], __stop_entries[];
int main(void) {
    for (const struct entry *e = __start_entries; e < __stop_entries; e++) may_alias(e->value, &a);
    may_alias(__stop_entries[-1].value, &a);
}

//// unknown_function_keeps_and_returns
void keep(void *), write_to(int **), call(void (*)(int *), int *), poke(void);
void *kept(void), *fresh(void);
static int *seen, *private;
static void callback(int *p) { seen = p; }
int main(void) {
    struct pair p = { &a, &b };
    int *out = 0;
    private = &other;
    keep(&p);
    may_alias(kept(), &p);
    may_alias(((struct pair *)kept())->right, &b);
    write_to(&out);
    may_alias(out, &b);
    call(callback, &c);
    may_alias(seen, &c);
    p.left = &c;
    poke();
    may_alias(p.left, &b);
    may_alias(fresh(), fresh());
    *(int **)fresh() = &a;
    may_alias(*(int **)fresh(), &a);
    no_alias(kept(), &other);
    no_alias(private, &a);
}
//// - hidden.c
static struct pair *held;
void keep(void *p) { held = p; }
void *kept(void) { return held; }
void write_to(int **slot) { *slot = held->right; }
void call(void (*f)(int *), int *p) { f(p); }
void poke(void) { held->left = held->right; }
void *fresh(void) { static void *cell; return &cell; }

//// unknown_function_takes_and_gives_structs
struct pair flipped(struct pair);
long as_number(long);
int *(*getter(void))(int *);
int main(void) {
    may_alias(flipped((struct pair){ &a, &b }).left, &b);
    may_alias((int *)as_number((long)&c), &c);
    may_alias(getter()(&other), &other);
}
//// - hidden.c
struct pair flipped(struct pair p) { return (struct pair){ p.right, p.left }; }
long as_number(long n) { return n; }
static int *same(int *p) { return p; }
int *(*getter(void))(int *) { return same; }

//// variable_defined_elsewhere
extern int *outside_cell, outside_number, *outside_pointer;
int *read_cell(void), *number(void);
int main(void) {
    outside_cell = &a;
    may_alias(read_cell(), &a);
    may_alias(number(), &outside_number);
    may_alias(outside_pointer, &outside_number);
}
//// - hidden.c
int *outside_cell, outside_number, *outside_pointer = &outside_number;
int *read_cell(void) { return outside_cell; }
int *number(void) { return &outside_number; }

//// library_arguments_may_alias
static int *remembered, *private = &other;
int *exported;
void both(int **p, int **q) { *p = &a; may_alias(p, q); may_alias(*q, &a); no_alias(p, &private); }
int *give(void) { return &b; }
void take(int *p) { may_alias(p, &b); no_alias(p, private); }
void remember(int *p) { remembered = p; }
void recall(int *p) { may_alias(remembered, p); may_alias(exported, &b); }
void visit(int *(*f)(int *)) { may_alias(f(&c), &c); }
void fields(struct pair *p, int **q) { may_alias(&p->right, q); }
//// - hidden.c
extern int *exported;
void both(int **, int **), take(int *), remember(int *), recall(int *), visit(int *(*)(int *)), fields(struct pair *, int **);
int *give(void);
static int *same(int *p) { return p; }
int main(void) {
    struct pair p;
    both(&p.left, &p.left), take(give()), remember(&a);
    exported = give();
    recall(&a), visit(same), fields(&p, &p.right);
}

//// library_keeps_state_between_calls
static int *state = &a;
struct pair *create(void) { struct pair *p = malloc(sizeof *p); p->left = &c; return p; }
void advance(void) { state = &b; }
void check(struct pair *p, struct pair by_value) {
    may_alias(state, &b);
    may_alias(p->left, &c);
    may_alias(by_value.left, &c);
    state = &other;
    no_alias(state, &a);
}
//// - hidden.c
struct pair *create(void);
void advance(void), check(struct pair *, struct pair);
int main(void) { struct pair *p = create(); advance(); check(p, *p); }

//// inline_assembly
int main(void) {
    int *p, *q = &b, *cell = &a;
    __asm__("mov %1, %0" : "=r"(p) : "r"(&a));
    __asm__("" : "+r"(q));
    __asm__("mov %1, %0" : "=m"(cell) : "r"(&c));
    may_alias(p, &a);
    may_alias(q, &b);
    may_alias(cell, &c);
    no_alias(q, &other);
}

//// implicit_declaration_and_old_definitions
long pass();
int main(void) {
    may_alias((int *)pass(&a, &b, &c), &a);
    may_alias(strchr("x", 'x'), "x");
}
//// + second.c
long pass(p) char *p; { return (long)p; }

//// unknown_function_calls_back_later
void remember(void (*)(void *), void *), fire(void);
static int *global, *quiet;
static void callback(void *slot) { may_alias(global, &b); *(int **)slot = &c; }
int main(void) {
    int *mine = &a;
    remember(callback, &mine);
    global = &b, mine = &a, quiet = &a, quiet = &b;
    fire();
    may_alias(mine, &c);
    no_alias(quiet, &a);
}
//// - hidden.c
static void (*held)(void *), *argument;
void remember(void (*f)(void *), void *p) { held = f, argument = p; }
void fire(void) { held(argument); }

//// unknown_function_reaches_through_a_heap_chain
struct node { struct node *next; int *value; int *(*get)(void); };
int *last_value(struct node *), *last_call(struct node *);
static int *give(void) { return &b; }
int main(void) {
    struct node *last = calloc(1, sizeof *last), first = { last };
    last->value = &a, last->get = give;
    may_alias(last_value(&first), &a);
    may_alias(last_call(&first), &b);
    no_alias(last_value(&first), &other);
}
//// - hidden.c
struct node { struct node *next; int *value; int *(*get)(void); };
int *last_value(struct node *n) { return n->next->value; }
int *last_call(struct node *n) { return n->next->get(); }

//// unknown_variadic_function_and_struct_callbacks
#include <stdarg.h>
void *first_of(va_list), *third(int, ...);
int *apply(struct pair (*)(struct pair));
static void *forward(int n, ...) { va_list l; va_start(l, n); return first_of(l); }
static struct pair change(struct pair p) { may_alias(p.left, &a); p.right = &c; return p; }
int main(void) {
    may_alias(third(0, &b, &b), &b);
    may_alias(forward(0, &a), &a);
    may_alias(apply(change), &c);
}
//// - hidden.c
#include <stdarg.h>
static void *kept;
void *first_of(va_list l) { return kept = va_arg(l, void *); }
void *third(int n, ...) { va_list l; va_start(l, n); va_arg(l, void *); return va_arg(l, void *); }
int *apply(struct pair (*f)(struct pair)) { return f((struct pair){ kept }).right; }

//// indirect_function
static int *give_a(void) { return &a; }
static int *(*resolve(void))(void) { return give_a; }
int *chosen(void) __attribute__((ifunc("resolve")));
int main(void) { may_alias(chosen(), &a); no_alias(chosen(), &b); }

//// units_disagree_on_a_type
extern int *table[];
extern char raw[];
void *second_of_table(void);
struct pair shared = { &a, &b };
int *right_of_shared(void);
int main(void) {
    table[1] = &c;
    may_alias(second_of_table(), &c);
    may_alias(right_of_shared(), &b);
    may_alias(raw + 8, &table[1]);
}
//// + second.c
struct { void *x, *y; } table;
extern char raw[16] __attribute__((alias("table")));
extern int *shared[2];
void *second_of_table(void) { return table.y; }
int *right_of_shared(void) { return shared[one]; }
