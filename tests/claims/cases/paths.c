/* Call paths: what each length tells apart, and what must survive them. */

//// getters_and_setters --paths 1
static void set(struct pair *p, int *value) { p->left = value; }
static int *get(struct pair *p) { return p->left; }
int main(void) {
    struct pair x, y, *h = malloc(sizeof *h), *k = malloc(sizeof *k);
    set(&x, &a), set(&y, &b), set(h, &c), set(k, &other);
    may_alias(get(&x), &a);
    no_alias(get(&x), get(&y));
    no_alias(get(h), get(k));
}

//// strong_update_in_a_shared_callee --paths 1
static void set(int **slot, int *value) { *slot = value; }
int main(void) {
    int *p = &c, *q = &c;
    set(&p, &a);
    may_alias(q, &c);
    set(&q, &b);
    no_alias(p, &c);
    set(&p, &b);
    no_alias(p, &a);
}

//// swap --paths 1
static void swap(int **x, int **y) { int *held = *x; *x = *y; *y = held; }
int main(void) {
    int *p = &a, *q = &b, *r = &c, *s = &other;
    swap(&p, &q), swap(&r, &s);
    may_alias(p, &b);
    no_alias(p, &a);
    no_alias(p, r);
    swap(&p, &p);
    may_alias(p, &b);
}

//// through_a_global --paths 1
static int *global;
static void put(int *p) { global = p; }
static int *get(void) { return global; }
int main(void) {
    put(&a);
    int *p = get();
    put(&b);
    int *q = get();
    may_alias(q, &b);
    no_alias(p, q);
}

//// through_addressed_locals_and_struct_values --paths 1
static int *via_local(int *p) { int *copy, **slot = &copy; *slot = p; return copy; }
static int *via_array(int *p) { int *list[2]; list[one] = p; return list[1]; }
static struct pair make(int *p, int *q) { struct pair made = { p, q }; return made; }
static int *left_of(struct pair p) { return p.left; }
int main(void) {
    no_alias(via_local(&a), via_local(&b));
    no_alias(via_array(&a), via_array(&b));
    struct pair x = make(&a, &b), y = make(&c, &other);
    may_alias(x.left, &a);
    no_alias(x.left, y.left);
    no_alias(left_of(x), left_of(y));
    no_alias(make(&a, &b).right, make(&b, &a).right);
}

//// callbacks --paths 1
static int *give_a(void) { return &a; }
static int *give_b(void) { return &b; }
static int *call(int *(*f)(void)) { return f(); }
static int *same(int *p) { return p; }
int main(void) {
    int *(*indirect)(int *) = same;
    may_alias(call(give_a), &a);
    no_alias(call(give_a), call(give_b));
    no_alias(indirect(&a), indirect(&b));
}

//// callback_with_context --paths 2
static void store_a(void *slot) { *(int **)slot = &a; }
static void store_b(void *slot) { *(int **)slot = &b; }
static void with(void (*f)(void *), void *context) { f(context); }
int main(void) {
    int *p, *q;
    with(store_a, &p), with(store_b, &q);
    may_alias(p, &a);
    no_alias(p, q);
}

//// three_levels --paths 3
static int *l1(int *p) { return p; }
static int *l2(int *p) { return one ? l1(p) : l1(p); }
static int *l3(int *p) { return one ? l2(p) : l2(p); }
int main(void) {
    may_alias(l3(&a), &a);
    no_alias(l3(&a), l3(&b));
}

//// four_levels --paths 4
static void l1(int **s, int *p) { *s = p; }
static void l2(int **s, int *p) { if (one) l1(s, p); else l1(s, p); }
static void l3(int **s, int *p) { if (one) l2(s, p); else l2(s, p); }
static void l4(int **s, int *p) { if (one) l3(s, p); else l3(s, p); }
int main(void) {
    int *p, *q;
    l4(&p, &a), l4(&q, &b);
    may_alias(q, &b);
    no_alias(p, q);
}

//// recursive_identity --paths 1
static int *same(int *p, int n) { return n ? same(p, n - 1) : p; }
int main(void) {
    int *p = same(&a, 5), *q = same(&b, 5);
    may_alias(p, &a);
    may_alias(q, &b);
}

//// recursive_list_search --paths 2
struct node { struct node *next; int *value; };
static int *last(struct node *n) { return n->next ? last(n->next) : n->value; }
int main(void) {
    struct node x2 = { 0, &a }, x1 = { &x2, &a }, y2 = { 0, &b }, y1 = { &y2, &b };
    may_alias(last(&x1), &a);
    no_alias(last(&x1), last(&y1));
}

//// variadic_callee --paths 1
#include <stdarg.h>
static int *first(int n, ...) { va_list l; va_start(l, n); int *p = va_arg(l, int *); va_end(l); return p; }
int main(void) {
    may_alias(first(1, &a), &a);
    no_alias(first(1, &a), first(1, &b));
}

//// library_call_in_a_shared_callee --paths 1
static void copy(int **to, int **from) { memcpy(to, from, sizeof *to); }
static char *find(char *s) { return strchr(s, 'x'); }
int main(void) {
    int *p = &a, *q = &b, *x, *y;
    char s[] = "x", t[] = "x";
    copy(&x, &p), copy(&y, &q);
    may_alias(x, &a);
    no_alias(x, y);
    no_alias(find(s), find(t));
}

//// value_left_in_the_heap_by_another_path --paths 2
static int **cell;
static int *exchange(int *p) { int *old = *cell; *cell = p; return old; }
static int *wrapped(int *p) { return exchange(p); }
int main(void) {
    cell = calloc(1, sizeof *cell);
    wrapped(&a);
    may_alias(exchange(&b), &a);
    may_alias(wrapped(&c), &b);
}

//// one_caller_in_a_loop --paths 1
static int *held;
static int *exchange(int *p) { int *old = held; held = p; return old; }
int main(void) {
    int *last = 0;
    for (int i = 0; i < 2; i++) last = exchange(i ? &b : &a);
    may_alias(last, &a);
}

//// uncalled_caller_costs_no_length --paths 1
static int *inner(int *p) { return p; }
static int *outer(int *p) { return inner(p); }
int *unused(void) { return inner(&c); }
int main(void) { no_alias(outer(&a), outer(&b)); }

//// write_only_callee_with_two_callers
static int *global;
static void touch(int really) { if (really) global = &c; }
int main(void) {
    global = &a;
    touch(zero);
    no_alias(global, &b);
    global = &b;
    touch(zero);
    may_alias(global, &b);
    no_alias(global, &a);
}
