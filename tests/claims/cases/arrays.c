/* Arrays: folding, stepping, nesting, and the members around them. */

//// member_array_keeps_to_itself
struct shelf { int *before; int *slots[4]; int *after; };
static struct shelf global;
static void fill(struct shelf *s) { s->before = &a; s->slots[two] = &b; s->after = &c; }
int main(void) {
    struct shelf local, *heap = calloc(1, sizeof *heap);
    fill(&global), fill(&local), fill(heap);
    may_alias(global.slots[2], &b);
    may_alias(&heap->slots[two], &heap->slots[2]);
    may_alias(&local.slots[two], local.slots + 2);
    no_alias(global.after, &b);
    no_alias(local.before, &b);
    no_alias(heap->after, &b);
    no_alias(heap->slots[two], &c);
    no_alias(&heap->slots[two], &heap->after);
    no_alias(&heap->slots[two], &heap->before);
}

//// walk_of_member_array
struct shelf { int *before; int *slots[4]; int *after; };
static void set_all(int **first, int **end, int *value) { while (first < end) *first++ = value; }
static void set_back(int **first, int **end, int *value) { while (end > first) *--end = value; }
int main(void) {
    struct shelf s = { &a, { 0 }, &a }, *h = malloc(sizeof *h);
    h->before = h->after = &a;
    set_all(s.slots, s.slots + 4, &b);
    may_alias(s.slots[3], &b);
    set_back(&h->slots[0], &h->slots[4], &c);
    may_alias(h->slots[0], &c);
    no_alias(s.after, &b);
    no_alias(h->after, &c);
    no_alias(h->before, &c);
}

//// array_of_structs
static struct pair table[8];
int main(void) {
    struct pair *heap = malloc(8 * sizeof *heap), *plain = malloc(128), local[3];
    for (int i = 0; i < 3; i++) {
        table[i].left = heap[i].left = plain[i].left = local[i].left = &a;
        table[i].right = heap[i].right = plain[i].right = local[i].right = &b;
    }
    may_alias(table[2].right, &b);
    may_alias((heap + 2)->left, &a);
    may_alias(&plain[two].right, &plain[2].right);
    may_alias(&heap[one], heap + 1);
    no_alias(table[one].left, &b);
    no_alias(heap[one].left, &b);
    no_alias(plain[1].left, &b);
    no_alias(local[two].right, &a);
    no_alias(&heap[one].left, &heap[two].right);
    no_alias(&plain[one].left, &plain[2].right);
}

//// cursor_over_structs
int main(void) {
    struct pair *all = calloc(4, sizeof *all), *p;
    for (p = all; p != all + 4; p = p + 1) p->left = &a, p->right = &b;
    may_alias(p[-1].right, &b);
    may_alias(p - 4, all);
    may_alias(&p[-2].right, &all[2].right);
    no_alias(p[-1].right, &a);
    no_alias(all->left, &b);
}

//// one_past_the_end
int main(void) {
    int *items[3] = { &a, &a, &b }, **end = items + 3, *single = &c, **past = &single + 1;
    struct pair p = { &a, &b }, *next = &p + 1;
    may_alias(end[-1], &b);
    may_alias(end - 3, items);
    may_alias(*(&items + 1), end);
    may_alias((*(&items + 1))[-1], &b);
    may_alias(past[-1], &c);
    may_alias(past - 1, &single);
    may_alias(next[-1].right, &b);
    may_alias(((int **)next)[-1], &b);
    may_alias(next, &p.right + 1);
    may_alias((char *)&p + sizeof p, next);
    no_alias(next[-1].right, &a);
    no_alias(end[-1], &other);
}

//// two_dimensions
static int *grid[3][4];
int main(void) {
    int *(*row)[4] = grid + 1, **flat = &grid[0][0], *(*heap)[4] = malloc(sizeof(int *[3][4]));
    row[1][3] = &a;
    flat[5] = &b;
    heap[two][one] = &c;
    may_alias(grid[2][3], &a);
    may_alias(grid[one][one], &b);
    may_alias(flat + 4, *row);
    may_alias(((int **)heap)[9], &c);
    may_alias(&heap[2][1], (int **)heap + 9);
    no_alias(grid[one][one], &other);
}

//// nested_arrays_of_structs
struct bucket { int *label; struct pair entries[3]; int *spare; };
struct table { int *name; struct bucket buckets[4]; int *tail; };
static struct table global;
static void fill(struct table *t) {
    t->name = t->tail = &other;
    t->buckets[two].label = t->buckets[two].spare = &c;
    t->buckets[two].entries[one].left = &a;
    t->buckets[2].entries[1].right = &b;
}
int main(void) {
    struct table *heap = malloc(sizeof *heap), copy;
    fill(&global), fill(heap);
    copy = *heap;
    may_alias(global.buckets[2].entries[1].left, &a);
    may_alias(heap->buckets[two].entries[one].right, &b);
    may_alias(&heap->buckets[two].entries[1].right, &heap->buckets[2].entries[one].right);
    may_alias(copy.buckets[2].entries[1].left, &a);
    no_alias(global.buckets[2].entries[1].left, &b);
    no_alias(heap->buckets[two].entries[one].right, &a);
    no_alias(heap->buckets[two].spare, &a);
    no_alias(heap->tail, &c);
    no_alias(copy.buckets[2].entries[1].left, &b);
    no_alias(copy.tail, &c);
    no_alias(&heap->buckets[two].entries[one].left, &heap->buckets[two].spare);
}

//// two_dimensional_member
struct board { int *before; struct pair cells[2][3]; int *after; };
int main(void) {
    struct board s = { &c, .after = &c }, *h = calloc(1, sizeof *h);
    h->after = &c;
    s.cells[one][two].left = h->cells[one][two].left = &a;
    s.cells[1][2].right = h->cells[1][2].right = &b;
    may_alias(s.cells[1][2].left, &a);
    may_alias(h->cells[one][two].right, &b);
    may_alias((&h->cells[0][0])[5].left, &a);
    no_alias(s.cells[one][two].left, &b);
    no_alias(h->cells[one][two].left, &b);
    no_alias(h->after, &b);
    no_alias(s.after, &a);
}

//// single_row_member
struct holder { struct pair only[1]; int *after; int *row[1][2]; int *last; };
int main(void) {
    struct holder s, *h = malloc(sizeof *h);
    s.after = h->after = s.last = h->last = &c;
    s.only[zero].left = h->only[zero].left = &a;
    s.row[zero][one] = h->row[zero][one] = &b;
    may_alias(s.only->left, &a);
    may_alias(h->row[0][1], &b);
    no_alias(s.after, &a);
    no_alias(h->after, &a);
    no_alias(s.last, &b);
    no_alias(h->last, &b);
}

//// variable_length
static int *corner(int n, int *m[n][n]) { return m[n - 1][n - 1]; }
int main(void) {
    int n = two + 1;
    int *square[n][n];
    struct pair pairs[n];
    square[2][2] = &a;
    pairs[n - 1] = (struct pair){ &b, &c };
    may_alias(corner(n, square), &a);
    may_alias(pairs[2].left, &b);
    may_alias(&pairs[n - 1].right, &pairs[2].right);
    no_alias(pairs[2].left, &c);
    no_alias(square, pairs);
}

//// flexible_member_of_structs
struct map { int *owner; size_t count; struct pair entries[]; };
int main(void) {
    struct map *m = malloc(sizeof *m + 4 * sizeof(struct pair));
    m->owner = &c;
    m->entries[two].left = &a;
    m->entries[2].right = &b;
    may_alias(m->entries[2].left, &a);
    may_alias(((struct pair *)(m + 1))[two].right, &b);
    may_alias(m + 1, m->entries);
    may_alias(&m->entries[two].right, &m->entries[2].right);
    no_alias(m->entries[two].left, &b);
    no_alias(m->entries[two].left, &c);
    no_alias(&m->entries[two].left, &m->owner);
}

//// last_member_of_length_one_or_zero
struct old { int *owner; int *items[1]; };
struct gnu { int *owner; int *items[0]; };
int main(void) {
    struct old *o = malloc(sizeof *o + 7 * sizeof(int *));
    struct gnu *g = malloc(sizeof *g + 8 * sizeof(int *));
    o->owner = g->owner = &a;
    o->items[5] = &b;
    g->items[two] = &c;
    may_alias(o->items[two + 3], &b);
    may_alias(g->items[2], &c);
    may_alias(&o->items[5], &o->items[two + 3]);
    no_alias(o->owner, &b);
    no_alias(g->owner, &c);
    no_alias(o->items[two + 3], &a);
}

//// last_member_in_array_of_structs
struct row { int *key; int *values[3]; };
int main(void) {
    struct row *rows = calloc(4, sizeof *rows), *single = malloc(sizeof *single), fixed[2];
    rows[1].key = rows[two].key = single->key = fixed[1].key = &a;
    rows->values[two] = rows[1].values[one] = single->values[two] = fixed[0].values[two] = &b;
    may_alias(rows[zero].values[2], &b);
    may_alias(&rows[one].values[1], &rows[1].values[one]);
    no_alias(rows[two].key, &b);
    no_alias(fixed[one].key, &b);
    no_alias(&single->values[two], &single->key);
    no_alias(&rows[one].values[two], &rows[one].key);
}

//// flexible_member_with_initializer
static struct list { int *first; int *rest[]; } fixed = { &a, { &b, &c } };
int main(void) {
    may_alias(fixed.rest[1], &c);
    may_alias(fixed.rest[zero], &b);
    no_alias(fixed.first, &c);
}

//// flexible_member_over_declared_storage
struct vector { long length; int *items[1]; };
int main(void) {
    struct { struct vector head; int *more[3]; } small = { 0 };
    union { struct vector v; char room[64]; } either;
    struct vector *v = &small.head;
    v->items[two] = &a;
    either.v.items[two] = &b;
    may_alias(small.more[1], &a);
    may_alias(&v->items[two], &small.more[1]);
    may_alias(*(int **)(either.room + 24), &b);
    may_alias(either.room + 24, &either.v.items[two]);
}

//// struct_walked_by_variable_index
struct three { int *x, *y, *z; };
int main(void) {
    struct three t = { &a, &a, &a }, *h = calloc(1, sizeof *h);
    (&t.x)[two] = &b;
    ((int **)h)[one] = &c;
    may_alias(t.z, &b);
    may_alias(h->y, &c);
    may_alias((int **)h + one, &h->y);
    may_alias(&t.z - two, &t);
    may_alias((&t.z)[-2], &a);
    no_alias(t.z, &other);
}

//// array_of_structs_walked_flat
static struct pair pairs[3];
int main(void) {
    int **flat = (int **)&pairs[one], **words = (int **)pairs, *raw[6] = { 0 };
    flat[3] = &a;
    words[two + 1] = &b;
    ((struct pair *)raw)[one].right = &c;
    may_alias(pairs[2].right, &a);
    may_alias(pairs[1].right, &b);
    may_alias(flat - 1, &pairs[0].right);
    may_alias(raw[3], &c);
    may_alias(&((struct pair *)raw)[one].right, raw + 3);
}

//// struct_viewed_as_array_of_smaller_structs
struct four { struct pair first, second; };
int main(void) {
    struct four f = { { &a, &a }, { &b, &c } };
    struct pair *p = &f.first;
    may_alias(p[one].left, &b);
    may_alias(p[1].right, &c);
    may_alias(p + one, &f.second);
}

//// one_based_array
int main(void) {
    struct pair *heap = malloc(3 * sizeof *heap), *from_one = heap - 1;
    int *items[3], **shifted = items - 1;
    from_one[1].right = &a;
    shifted[two] = &b;
    may_alias(heap->right, &a);
    may_alias(items[1], &b);
    may_alias(from_one + 1, heap);
    no_alias(heap->left, &a);
}

//// one_based_member_array
struct stack { long depth; int *slots[4]; int *after; };
int main(void) {
    struct stack s = { 0 }, *h = calloc(1, sizeof *h);
    int **top = s.slots - 1, **heap_top = h->slots - 1;
    *++top = &a;
    *++top = &b;
    *++heap_top = &c;
    may_alias(s.slots[1], &b);
    may_alias(top, &s.slots[1]);
    may_alias(h->slots[0], &c);
    may_alias(heap_top, h->slots);
}

//// index_written_first_and_strided
int main(void) {
    int *items[8] = { 0 }, **heap = calloc(8, sizeof *heap);
    two[items] = &a;
    heap[2 * one + 1] = &b;
    *(3 + heap + two) = &c;
    may_alias(*(items + 2), &a);
    may_alias(heap[3], &b);
    may_alias(heap[one * 5], &c);
    may_alias(heap + 2 * two, heap + 4);
}

//// character_member_beside_pointers
struct user { int *before; char name[16]; int *after; };
static void put(char *to, const char *from) { while ((*to++ = *from++)) {} }
int main(void) {
    struct user u = { &a, "", &b }, *h = malloc(sizeof *h);
    h->before = &a, h->after = &b;
    put(u.name, "abc"), put(h->name, u.name);
    strcpy(h->name + one, "x");
    may_alias(strchr(h->name, 'x'), &h->name[1]);
    no_alias(h->before, &b);
    no_alias(strchr(h->name, 'x'), &h->after);
    no_alias(&u.name[two], &u.after);
    no_alias(u.after, &a);
}

//// jagged_rows
int main(void) {
    int ***rows = malloc(2 * sizeof *rows);
    for (int i = 0; i < 2; i++) rows[i] = calloc(3, sizeof **rows);
    rows[one][two] = &a;
    may_alias(rows[1][2], &a);
    no_alias(rows[one], rows);
    no_alias(rows[1][2], rows[0]);
}

//// rows_in_the_same_block --memory bytes
int main(void) {
    void **block = malloc(2 * sizeof(void *) + 4 * sizeof(struct pair));
    struct pair **rows = (struct pair **)block, *cells = (struct pair *)(rows + two);
    for (int i = 0; i < 2; i++) rows[i] = cells + 2 * i;
    rows[1][1].right = &a;
    may_alias(cells[3].right, &a);
    may_alias(block[9], &a);
    may_alias(&rows[1][1].right, block + 9);
}

//// field_pointer_steps_by_struct_size
static struct pair pairs[4];
int main(void) {
    struct pair *heap = calloc(4, sizeof *heap);
    int **column = &pairs[0].right;
    char *bytes = (char *)&heap->right;
    for (int i = 0; i < 4; i++, column += 2, bytes += sizeof *heap) *column = &a, *(int **)bytes = &b;
    may_alias(pairs[3].right, &a);
    may_alias(heap[3].right, &b);
    no_alias(pairs[3].left, &a);
    no_alias(heap[3].left, &b);
}

//// generic_element_access
static void *element(void *base, size_t index, size_t size) { return (char *)base + index * size; }
int main(void) {
    struct pair pairs[3] = { [2] = { &a, &b } }, *heap = calloc(3, sizeof *heap);
    struct pair *p = element(pairs, 2, sizeof *pairs);
    struct pair *q = (struct pair *)((char *)heap + two * sizeof *heap);
    q->left = &c;
    may_alias(p->right, &b);
    may_alias(p, &pairs[2]);
    may_alias(heap[2].left, &c);
    no_alias(heap[2].right, &c);
}

//// initialized_local_read_at_fixed_offsets
struct list { int *items[3]; };
int main(void) {
    struct list list = { { &a, &b, &c } };
    int *two_words[2] = { &a, &b }, *range[4] = { [0 ... 3] = &c };
    union { int *words[2]; struct pair pair; } either = { { &a, &b } };
    struct pair copy;
    memcpy(&copy, two_words, sizeof copy);
    may_alias(list.items[2], &c);
    may_alias(copy.right, &b);
    may_alias(*(int **)((char *)range + 24), &c);
    may_alias(either.pair.right, &b);
}

//// stack_pointer_in_a_member
struct machine { int *before; int *stack[8]; int **top; int *after; };
static void push(struct machine *m, int *p) { *m->top++ = p; }
static int *pop(struct machine *m) { return *--m->top; }
int main(void) {
    struct machine m = { .before = &c, .after = &c };
    m.top = m.stack;
    push(&m, &a), push(&m, &b);
    may_alias(pop(&m), &b);
    no_alias(pop(&m), &c);
    no_alias(m.after, &a);
}

//// ring_of_structs_behind_void_pointers
struct ring { int *before; struct pair slots[4]; int *after; };
static void *slot(struct ring *r, unsigned i) { return &r->slots[i % 4]; }
int main(void) {
    struct ring *r = calloc(1, sizeof *r);
    r->before = r->after = &c;
    struct pair *p = slot(r, two + 4), *first = (void *)r->slots;
    p->left = &a, first[one].right = &b;
    may_alias(r->slots[2].left, &a);
    no_alias(r->slots[2].left, &b);
    no_alias(r->after, &b);
    no_alias(p->left, &c);
}

//// array_in_a_block_from_an_unknown_size
static void *take(size_t n) { return calloc(1, n); }
struct row { int *key; int *values[3]; };
int main(void) {
    size_t size = 4 * sizeof(struct row);
    struct row *rows = take(size);
    rows[two].key = &a, rows[two].values[one] = &b;
    may_alias(rows[2].values[1], &b);
    no_alias(rows[two].key, &b);
    no_alias(rows[two].values[one], &a);
}

//// two_arrays_side_by_side
struct map { int *keys[4]; int *values[4]; };
static struct map global;
int main(void) {
    struct map *heap = malloc(sizeof *heap), copy;
    global.keys[two] = heap->keys[two] = &a;
    global.values[two] = heap->values[two] = &b;
    memcpy(copy.keys, heap->keys, two * 2 * sizeof(int *));
    memmove(heap->values, heap->values + 1, two * sizeof(int *));
    may_alias(copy.keys[2], &a);
    no_alias(global.keys[one + 1], &b);
    no_alias(heap->keys[two], &b);
    no_alias(heap->values[one], &a);
    no_alias(copy.keys[2], &b);
    no_alias(&heap->keys[two], &heap->values[two]);
}

//// nested_struct_assignment_into_an_element
struct entry { char name[12]; struct pair pair; short flags[3]; int *last; };
int main(void) {
    struct entry table[3], *heap = malloc(3 * sizeof *heap), e = { "x", { &a, &b }, { 1 }, &c };
    table[two] = e;
    heap[one] = table[2];
    heap[two].pair = heap[1].pair;
    may_alias(heap[2].pair.right, &b);
    no_alias(heap[two].pair.right, &a);
    no_alias(heap[1].last, &b);
    no_alias(table[2].pair.left, &c);
}

//// block_of_rows_of_structs
struct row { int *key; int *values[2]; };
int main(void) {
    struct row (*rows)[3] = calloc(2, sizeof *rows);
    may_alias(&(*rows)[two].values[1], &rows[0][2].values[one]);
    no_alias(&(*rows)[one].values[1], &(*rows)[2].key);
}
