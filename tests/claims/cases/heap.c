/* Heap models, wrappers, and declared allocators. */

//// sites_on_one_line
#define NEW(type) ((type *)malloc(sizeof(type)))
#define TWO(p, q) (p = malloc(8), q = malloc(8))
int main(void) {
    int **p = NEW(int *), **q = NEW(int *), **r, **s;
    TWO(r, s);
    no_alias(p, q);
    no_alias(r, s);
    no_alias(strdup("x"), strdup("x"));
    no_alias(aligned_alloc(16, 16), calloc(1, 1));
}

//// allocator_through_a_pointer
static struct { void *(*take)(size_t); void (*give)(void *); } hooks = { malloc, free };
int main(void) {
    int **p = hooks.take(8), **q = hooks.take(8);
    *p = &a, *q = &b;
    may_alias(*p, &a);
    no_alias(p, q);
    hooks.give(p);
}

//// realloc_keeps_fields
int main(void) {
    struct pair *p = 0, *unrelated = malloc(16);
    for (int n = 1; n < 40; n++) {
        p = realloc(p, n * sizeof *p);
        p[n - 1].left = &a, p[n - 1].right = &b;
    }
    struct pair *q = reallocarray(p, 100, sizeof *q);
    may_alias(q[3].right, &b);
    no_alias(q[3].right, &a);
    no_alias(q, unrelated);
}

//// realloc_in_place
int main(void) {
    int **p = malloc(64), **q = realloc(p, 32);
    *q = &a;
    may_alias(p, q);
    may_alias(*p, &a);
}

//// one_name_for_blocks_of_different_types --heap small
struct three { int *x, *y, *z; };
int main(void) {
    struct pair *p = calloc(4, sizeof *p);
    struct three *t = calloc(4, sizeof *t);
    char *text = strdup("abc");
    p[two].right = &a, t[one].z = &b;
    may_alias(&p[two].right, &p[2].right);
    may_alias(t[1].z, &b);
    may_alias(text + one, strchr(text, 'b'));
    no_alias(p, &a);
}

//// fields_of_the_one_heap_name --heap small
int main(void) {
    struct pair *p = malloc(sizeof *p), *q = malloc(sizeof *q);
    p->left = &a, q->right = &b;
    no_alias(p->left, &b);
    no_alias(&p->left, &q->right);
}

//// wrapper_styles --heap large
static void *plain(size_t n) { return malloc(n); }
static void *zeroed(size_t n) { return memset(plain(n), 0, n); }
static void *retrying(size_t n) { void *p; while (!(p = malloc(n))) {} return p; }
static void *either(size_t n) { return n > 64 ? calloc(1, n) : zeroed(n); }
static void *checked(void *p) { if (!p) abort(); return p; }
static void *passed(size_t n) { return checked(malloc(n)); }
static int out(void **result, size_t n) { *result = malloc(n); return !*result; }
static void *via_out(size_t n) { void *p; return out(&p, n) ? 0 : p; }
static void *aligned(size_t n) { void *p; return posix_memalign(&p, 64, n) ? 0 : p; }
static char *copied(const char *s) { return strcpy(plain(strlen(s) + 1), s); }
static void *with_header(size_t n) { size_t *p = malloc(n + 16); *p = n; return p + 2; }
int main(void) {
    void *p, *q;
    out(&p, 8), out(&q, 8);
    no_alias(p, q);
    no_alias(plain(8), plain(8));
    no_alias(zeroed(8), zeroed(8));
    no_alias(retrying(8), retrying(8));
    no_alias(either(8), either(8));
    no_alias(passed(8), passed(8));
    no_alias(via_out(8), via_out(8));
    no_alias(aligned(8), aligned(8));
    no_alias(copied("x"), copied("y"));
    no_alias(with_header(8), with_header(8));
}

//// wrapper_with_several_results --heap large
static void both(int ***first, int ***second) { *first = malloc(8); *second = malloc(8); }
static void *and_one_more(void **extra) { *extra = malloc(8); return malloc(8); }
static void take(void **result) { if (posix_memalign(result, 64, 8)) abort(); }
static void forward(void **result) { take(result); }
int main(void) {
    int **p, **q, **r, **s;
    void *extra, *x, *y, *block = and_one_more(&extra);
    both(&p, &q), both(&r, &s);
    forward(&x), forward(&y);
    no_alias(p, q);
    no_alias(q, s);
    no_alias(block, extra);
    no_alias(x, y);
}

//// containers_keep_their_items_apart --heap large
struct node { struct node *next; int *value; };
struct list { struct node *head; int **index; };
static void init(struct list *l) { l->head = 0; l->index = malloc(8); }
static void push(struct list *l, int *value) { struct node *n = malloc(sizeof *n); *n = (struct node){ l->head, value }; l->head = n; }
static struct list *create(void) { struct list *l = malloc(sizeof *l); init(l); return l; }
int main(void) {
    struct list *x = create(), *y = create();
    push(x, &a), push(y, &b), push(x, &c);
    may_alias(x->head->next->value, &a);
    no_alias(x->head->value, &b);
    no_alias(x->index, y->index);
    no_alias(x->index, x);
}

//// wrapper_over_a_hook --heap large
static void *(*hook)(size_t) = malloc;
static void *take(size_t n) { void *p = hook(n); if (!p) abort(); return p; }
static void *own(size_t n) { return malloc(n); }
int main(void) {
    void *(*indirect)(size_t) = own;
    no_alias(take(8), take(8));
    no_alias(indirect(8), indirect(8));
}

//// wrapper_returns_a_struct --heap large
struct vector { int **items; size_t length; };
static struct vector make(size_t n) { struct vector v = { calloc(n, sizeof(int *)), n }; return v; }
int main(void) {
    struct vector x = make(2), y = make(2);
    x.items[0] = &a, y.items[0] = &b;
    may_alias(x.items[0], &a);
    no_alias(x.items, y.items);
}

//// wrapper_fills_a_member --heap large
struct vector { size_t length; int **items; };
static void init(struct vector *v, size_t n) { v->length = n; v->items = calloc(n, sizeof(int *)); }
int main(void) {
    struct vector x, y;
    init(&x, 2), init(&y, 2);
    x.items[0] = &a, y.items[0] = &b;
    may_alias(x.items[0], &a);
    no_alias(x.items, y.items);
}

//// constructor_keeps_its_arguments_apart --heap large
struct node { struct node *next; int *value; int **extra; };
static struct node *cons(int *value, struct node *next) {
    struct node *n = malloc(sizeof *n);
    n->value = value, n->next = next, n->extra = malloc(8);
    *n->extra = value;
    return n;
}
int main(void) {
    struct node *x = cons(&a, 0), *y = cons(&b, x);
    may_alias(y->next->value, &a);
    may_alias(*y->extra, &b);
    no_alias(x->value, y->value);
    no_alias(x->extra, y->extra);
    no_alias(*x->extra, &b);
}

//// constructor_with_an_initializing_helper --heap large
static void init(struct pair *p, int *value) { p->left = value; }
static struct pair *make(int *value) { struct pair *p = malloc(sizeof *p); init(p, value); return p; }
int main(void) {
    struct pair *x = make(&a), *y = make(&b);
    may_alias(x->left, &a);
    no_alias(x, y);
    no_alias(x->left, y->left);
}

//// wrapper_files_its_block --heap large
struct block { struct block *next; int *value; };
static struct block *all;
static void *last;
static void note(void *p) { last = p; }
static struct block *tracked(void) { struct block *n = malloc(sizeof *n); n->next = all; all = n; note(n); return n; }
int main(void) {
    struct block *x = tracked(), *y = tracked();
    x->value = &a, y->value = &b;
    may_alias(all, y);
    may_alias(last, y);
    may_alias(all->next->value, &a);
    no_alias(x, y);
    no_alias(x->value, &b);
}

//// wrapper_returns_through_a_global_or_a_header --heap large
struct header { struct header *next; void *data; };
static struct header *all;
static void *last;
static void *via_global(size_t n) { last = malloc(n); return last; }
static void *via_header(size_t n) { struct header *h = malloc(sizeof *h); h->data = malloc(n); h->next = all; all = h; return h->data; }
int main(void) {
    void *p = via_global(8), *q = via_global(8), *r = via_header(8), *s = via_header(8);
    may_alias(last, q);
    may_alias(all->next->data, r);
    no_alias(p, q);
    no_alias(r, s);
}

//// things_that_only_look_like_wrappers --heap large
static void *spare;
static void *cached(void) { static void *only; if (!only) only = malloc(8); return only; }
static void *recycled(void) { void *p = spare; spare = 0; return p ? p : malloc(8); }
static void *or_given(void *given) { return given ? given : malloc(8); }
__attribute__((malloc)) static void *claimed(void) { return spare ? spare : malloc(8); }
int main(void) {
    void *p = recycled();
    may_alias(cached(), cached());
    spare = p;
    may_alias(recycled(), p);
    may_alias(or_given(p), p);
    spare = p;
    may_alias(claimed(), p);
}

//// wrapper_with_a_fallback --heap large
static char reserve[64];
static void *take(size_t n) { void *p = malloc(n); return p ? p : reserve; }
static char *copy(const char *s) { return *s ? strdup(s) : ""; }
int main(void) {
    int **p = take(8), **q = malloc(8);
    no_alias(p, q);
    no_alias(copy("x"), q);
}

//// realloc_wrappers --heap large
static void *grow(void *p, size_t n) { p = p ? realloc(p, n) : malloc(n); if (!p) abort(); return p; }
static void *take(size_t n) { return grow(0, n); }
static void *by_hand(void *old, size_t had, size_t n) { void *p = malloc(n); memcpy(p, old, had); free(old); return p; }
int main(void) {
    int **p = take(8), **q = take(8);
    *p = &a, *q = &b;
    p = grow(p, 4096), q = grow(q, 4096);
    may_alias(*p, &a);
    no_alias(p, q);
    no_alias(*p, &b);
    p = by_hand(p, 8, 16), q = by_hand(q, 8, 16);
    may_alias(*q, &b);
    no_alias(*q, &a);
}

//// duplicating_wrapper --heap large
static void *duplicate(const void *from, size_t n) { return memcpy(malloc(n), from, n); }
int main(void) {
    struct pair x = { &a, &b }, y = { &c, &c }, *p = duplicate(&x, sizeof x), *q = duplicate(&y, sizeof y);
    may_alias(p->right, &b);
    no_alias(p->right, q->right);
}

//// recursive_builder --heap large
struct tree { struct tree *left, *right; int *value; };
static struct tree *build(int depth, int *value) {
    struct tree *t = malloc(sizeof *t);
    t->value = value;
    t->left = depth ? build(depth - 1, value) : 0;
    t->right = depth ? build(depth - 1, value) : 0;
    return t;
}
int main(void) {
    struct tree *x = build(3, &a), *y = build(3, &b);
    may_alias(x->left->right->left->value, &a);
    no_alias(x, y);
    no_alias(x->value, y->value);
}

//// wrapper_in_another_unit --heap large
void *take(size_t);
int main(void) { no_alias(take(8), take(8)); }
//// + take.c
static size_t total;
void *take(size_t n) { total += n; return malloc(n); }

//// bump_allocator --heap large --allocator take
static _Alignas(16) char pool[512];
static size_t used;
static void *take(size_t n) { void *p = pool + used; used += n; return p; }
static struct pair *make(int *p) { struct pair *made = take(sizeof *made); made->left = p; return made; }
int main(void) {
    struct pair *p = take(sizeof *p), *q = take(sizeof *q), *r = make(&a), *s = make(&b);
    p->left = &a, p->right = &b, q->left = &c;
    may_alias(p->left, &a);
    may_alias(r->left, &a);
    no_alias(p, q);
    no_alias(p->left, &b);
    no_alias(p->left, &c);
    no_alias(r->left, s->left);
}

//// free_list_allocator --heap large --allocator get
struct cell { struct cell *next; int *tag, *value; };
static struct cell *spare;
static struct cell *get(void) {
    if (!spare) {
        struct cell *chunk = calloc(8, sizeof *chunk);
        for (int i = 0; i < 8; i++) chunk[i].next = spare, spare = &chunk[i];
    }
    struct cell *cell = spare;
    spare = cell->next;
    cell->tag = &c;
    return cell;
}
static void put(struct cell *cell) { cell->next = spare; spare = cell; }
int main(void) {
    struct cell *x = get(), *y = get();
    x->value = &a, y->value = &b;
    may_alias(x->tag, &c);
    no_alias(x, y);
    no_alias(x->value, &b);
    put(x);
    struct cell *z = get();
    z->value = &other;
    may_alias(z->tag, &c);
    no_alias(z, y);
    no_alias(y->value, &other);
    no_alias(z->value, &b);
}

//// allocator_called_through_a_table --heap large --allocator take
struct manager { void *(*take)(struct manager *, size_t); char *next; };
static void *take(struct manager *m, size_t n) { char *p = m->next; m->next += n; return p; }
int main(void) {
    struct manager m = { take, malloc(256) };
    int **p = m.take(&m, 8), **q = m.take(&m, 8);
    *p = &a, *q = &b;
    may_alias(*p, &a);
    no_alias(p, q);
    no_alias(*p, &b);
}

//// allocator_writes_a_header --heap large --allocator take
struct header { int *owner; struct header *previous; };
static _Alignas(16) char pool[512];
static char *next = pool;
static struct header *newest;
static void *take(size_t n, int *owner) {
    struct header *h = (struct header *)next;
    next += sizeof *h + n;
    h->owner = owner, h->previous = newest, newest = h;
    return h + 1;
}
int main(void) {
    int **p = take(16, &c), **q = take(16, &c);
    *p = &a, *q = &b;
    may_alias(((struct header *)p - 1)->owner, &c);
    may_alias(newest + 1, q);
    may_alias(*(int **)(newest->previous + 1), &a);
    no_alias(p, q);
    no_alias(*p, &b);
}

//// allocator_initializes_through_a_helper --heap large --allocator get
static struct pair pool[8];
static int used;
static void prepare(struct pair *p) { p->left = &c; }
static struct pair *get(void) { pool[used].right = &other; prepare(&pool[used]); return &pool[used++]; }
int main(void) {
    struct pair *p = get(), *q = get();
    may_alias(p->left, &c);
    may_alias(q->right, &other);
    p->left = &a;
    no_alias(p, q);
    no_alias(q->left, &a);
    no_alias(q->left, &other);
}

//// allocator_with_an_out_parameter --heap large --allocator take
static _Alignas(16) char pool[512];
static size_t used;
static int take(void **result, size_t n) { *result = pool + used; used += n; return 0; }
int main(void) {
    void *p, *q;
    take(&p, 8), take(&q, 8);
    *(int **)p = &a;
    may_alias(*(int **)p, &a);
    no_alias(p, q);
}

//// allocator_that_resizes --heap large --allocator take --allocator resize
static _Alignas(16) char pool[512];
static size_t used;
static void *take(size_t n) { void *p = pool + used; used += n; return p; }
static void *resize(void *old, size_t had, size_t n) { return n <= had ? old : memcpy(take(n), old, had); }
int main(void) {
    int **p = take(8), **q = take(8);
    *p = &a, *q = &b;
    int **longer = resize(p, 8, 32);
    may_alias(*longer, &a);
    may_alias(resize(q, 8, 8), q);
    no_alias(longer, q);
    no_alias(*longer, &b);
}

//// own_malloc
static _Alignas(16) char pool[1 << 16];
static size_t used;
void *malloc(size_t n) { void *p = pool + used; used += (n + 15) & ~15ul; return p; }
void free(void *p) {}
int main(void) {
    char *start = pool + used;
    may_alias(strdup("x"), start);
}

//// mapped_memory
#include <sys/mman.h>
#include <unistd.h>
int main(void) {
    int **p = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), **q = sbrk(64);
    p[3] = &a, q[1] = &b;
    p = mremap(p, 4096, 1 << 20, MREMAP_MAYMOVE);
    may_alias(p[3], &a);
    may_alias(((int **)sbrk(0))[-7], &b);
    no_alias(p, q);
}

//// wrapper_under_paths --heap large --paths 2
static void *take(size_t n) { return malloc(n); }
static void *shared;
static void *cached(void) { if (!shared) shared = take(8); return shared; }
static void *through(void) { return cached(); }
int main(void) {
    may_alias(through(), through());
    may_alias(through(), cached());
    no_alias(take(8), cached());
}

//// wrapper_with_addressed_and_static_locals --heap large
static void **previous(void) { static void *last; void **p = malloc(8); *p = last; last = p; return p; }
static void fill(void **slot) { *slot = malloc(8); }
static void *nested(int depth, void **outer) { void *p; fill(&p); if (depth) nested(0, &p); if (outer) may_alias(*outer, *outer); return p; }
int main(void) {
    void **p = previous(), **q = previous();
    may_alias(*q, p);
    no_alias(p, q);
    nested(1, 0);
}

//// wrapper_calls_back --heap large
static void *make(void (*init)(struct pair *)) { struct pair *p = malloc(sizeof *p); init(p); return p; }
static void init_a(struct pair *p) { p->left = &a; }
static void init_b(struct pair *p) { p->left = &b; }
int main(void) {
    struct pair *x = make(init_a), *y = make(init_b);
    may_alias(x->left, &a);
    no_alias(x->left, y->left);
}

//// wrapper_with_an_error_path --heap large
#include <stdarg.h>
#include <stdio.h>
static void *take(size_t n);
static void die(const char *format, ...) { char *text = take(64); va_list l; va_start(l, format); vsprintf(text, format, l); exit(1); }
static void *take(size_t n) { void *p = malloc(n); if (!p) die("%zu", n); return p; }
static char *format(const char *f, ...) { char *s; va_list l; va_start(l, f); if (vasprintf(&s, f, l) < 0) die("x"); return s; }
static struct pair *make(void) { struct pair *p = malloc(sizeof *p); if (!p) goto fail; return p; fail: free(p); return 0; }
int main(void) {
    no_alias(take(8), take(8));
    no_alias(format("x"), format("y"));
    no_alias(make(), make());
}

//// wrapper_returns_an_integer_or_an_aligned_pointer --heap large
static uintptr_t boxed(void) { return (uintptr_t)malloc(8) | 1; }
static void *aligned(size_t n) { char *raw = malloc(n + 72); void **p = (void **)((uintptr_t)(raw + 72) & -64); p[-1] = raw; return p; }
int main(void) {
    no_alias((void *)boxed(), (void *)boxed());
    no_alias(aligned(8), aligned(8));
}

//// allocator_links_its_blocks --heap large --allocator get
struct object { struct object *older; int *value; };
static struct object pool[8], *newest;
static int used;
static struct object *get(void) { struct object *o = &pool[used++]; o->older = newest; return newest = o; }
int main(void) {
    struct object *x = get(), *y = get();
    x->value = &a, y->value = &b;
    may_alias(y->older, x);
    may_alias(newest, y);
    may_alias(y->older->value, &a);
    no_alias(x->value, &b);
}

//// allocator_links_blocks_in_a_byte_pool --sharp-in-bytes --heap large --allocator get
struct object { struct object *older; int *value; };
static _Alignas(8) char pool[128];
static struct object *newest;
static int used;
static void file_it(struct object *o) { o->older = newest; newest = o; }
static void *get(int *value) { void *p = pool + used; used += 16; file_it(p); ((struct object *)p)->value = value; return p; }
int main(void) {
    struct object *x = get(&a), *y = get(&b);
    may_alias(y->older, x);
    may_alias(newest->older->value, &a);
    no_alias(x, y);
    no_alias(x->value, &b);
}

//// allocator_keeps_a_table_by_index --heap large --allocator get
static struct pair pool[8], *handed[8];
static int used;
static struct pair *get(void) { handed[used] = &pool[used]; return &pool[used++]; }
int main(void) {
    struct pair *p = get(), *q = get();
    p->left = &a;
    may_alias(handed[0], p);
    may_alias(handed[0]->left, &a);
    no_alias(p, q);
}

//// allocator_over_another --heap large --allocator take --allocator make
static _Alignas(16) char pool[256];
static size_t used;
static void *take(size_t n) { used += n; return pool + used - n; }
static struct pair *spare;
static struct pair *make(int *p) { struct pair *n = spare ? spare : take(sizeof *n); spare = 0; n->left = p; return n; }
int main(void) {
    struct pair *x = make(&a), *y = make(&b);
    may_alias(x->left, &a);
    no_alias(x, y);
    no_alias(x->left, &b);
    no_alias(take(8), x);
}

//// allocator_grows_its_arena --heap large --allocator take
struct chunk { struct chunk *next; size_t used; char bytes[256]; };
struct arena { struct chunk *chunks; };
static void *take(struct arena *r, size_t n) {
    struct chunk *k = r->chunks;
    if (!k || k->used + n > sizeof k->bytes) { k = calloc(1, sizeof *k); k->next = r->chunks; r->chunks = k; }
    k->used += n;
    return memset(k->bytes + k->used - n, 0, n);
}
int main(void) {
    struct arena r = { 0 };
    struct pair *p = take(&r, sizeof *p), *q = take(&r, sizeof *q);
    p->left = &a, p->right = &b, q->left = &c;
    may_alias(p->left, &a);
    no_alias(p, q);
    no_alias(p->left, &b);
    no_alias(p->left, &c);
}

//// allocator_from_a_free_list_keeps_its_tag --heap large --allocator get
struct cell { struct cell *next; int *tag; };
static struct cell cells[2] = { { &cells[1], &a }, { 0, &a } }, *spare = cells;
static struct cell *get(void) { struct cell *c = spare; spare = c->next; return c; }
int main(void) {
    struct cell *x = get(), *y = get();
    may_alias(x->tag, &a);
    no_alias(x, y);
    no_alias(y->tag, &b);
}

//// allocator_without_a_body --heap large --allocator take
void *take(size_t);
int main(void) {
    int **p = take(8), **q = take(8);
    *p = &a;
    may_alias(*p, &a);
    no_alias(p, q);
}
//// - hidden.c
void *take(size_t n) { return malloc(n); }
