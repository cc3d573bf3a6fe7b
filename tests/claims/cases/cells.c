//// structs_from_one_allocator_stay_apart
struct job { long id; int *input; };
struct note { char *title; int *text; };
static void *get(size_t size) { return calloc(1, size); }
int main(void) {
    struct job *job = get(sizeof *job);
    struct note *note = get(sizeof *note);
    job->input = &a, note->text = &b;
    may_alias(job->input, &a);
    no_alias(job->input, &b);
    no_alias(note->text, &a);
}

//// a_member_is_found_again_after_masking
static char *cursor;
static void *get(size_t size) {
    if (!cursor) cursor = malloc(512);
    void *block = (void *)(((uintptr_t)cursor + 15) & ~(uintptr_t)15);
    cursor = (char *)block + size;
    return block;
}
int main(void) {
    struct pair *p = get(sizeof *p);
    int **list = get(2 * sizeof *list), **right = &p->right;
    *right = &a, list[one] = &b, p->left = &c;
    may_alias(p->right, &a);
    no_alias(p->right, &b);
    no_alias(p->right, &c);
    no_alias(list[one], &a);
}

//// structs_that_begin_alike_share_their_start
struct base { int kind; int *owner; };
struct circle { int kind; int *owner; int *radius; };
static int *owner_of(void *shape) { return ((struct base *)shape)->owner; }
int main(void) {
    struct base plain = { 0, &c };
    struct circle *circle = malloc(sizeof *circle);
    circle->owner = &a, circle->radius = &b;
    owner_of(&plain);
    may_alias(circle->owner, &a);
    may_alias(owner_of(circle), &a);
    no_alias(owner_of(circle), &b);
}

//// a_union_links_only_what_is_spelled_through_it
struct text { long size; int *start; };
struct number { char sign; int *digits; };
struct other { short mode; int *spare; };
union value { struct text text; struct number number; };
static void *get(void) { return malloc(16); }
int main(void) {
    union value *value = get();
    struct other *apart = get();
    value->text.start = &a, apart->spare = &b;
    may_alias(value->number.digits, &a);
    no_alias(value->number.digits, &b);
    no_alias(apart->spare, &a);
}

//// a_copy_of_no_known_type_keeps_cells
static void *duplicate(const void *from, size_t size) { return memcpy(malloc(size), from, size); }
int main(void) {
    struct pair first = { &a, &b };
    struct pair *second = duplicate(&first, sizeof first), *third = duplicate(second, sizeof first);
    may_alias(third->left, &a);
    may_alias(third->right, &b);
    no_alias(third->left, &b);
    no_alias(third->right, &a);
}

//// a_container_copies_single_scalars_by_type
static void move(void *to, const void *from, size_t size) { memcpy(to, from, size); }
int main(void) {
    struct pair *p = calloc(1, sizeof *p), *q = calloc(1, sizeof *q);
    char *slots = malloc(64);
    int *out;
    p->right = &a;
    move(slots + 8 * two, &p->right, sizeof p->right);
    move(&q->left, slots + 16, sizeof q->left);
    move(&out, slots + 16, sizeof out);
    may_alias(q->left, &a);
    may_alias(out, &a);
}

//// a_copy_runs_on_past_an_array_member
struct table { int *slots[2]; int *spare; };
int main(void) {
    struct table from = { { &a, &a }, &b }, to, *heap = malloc(sizeof *heap);
    memcpy(to.slots, from.slots, (two + 1) * sizeof(int *));
    memcpy(heap->slots, to.slots, (two + 1) * sizeof(int *));
    may_alias(to.spare, &b);
    may_alias(heap->spare, &b);
    no_alias(heap->slots[one], &b);
}

//// a_scalar_copied_out_of_bytes_mixes_nothing
struct hook { long id; int *target; };
static void *get(size_t size) { return calloc(1, size); }
static void move(void *to, const void *from, size_t size) { memcpy(to, from, size); }
int main(void) {
    struct hook *hook = get(sizeof *hook);
    char *message = get(16), *copy = get(16);
    int **list = get(16);
    uint64_t flags;
    hook->target = &a, list[one] = &b;
    move(copy + 8, message + 8, 8);
    memcpy(&flags, copy + 8, sizeof flags);
    move(message, &flags, two * 4);
    may_alias(hook->target, &a);
    no_alias(list[one], &a);
}

//// realloc_forgets_the_type_and_keeps_the_contents
struct row { void *key; int *value; };
static void *grow(void *old, size_t size) { return realloc(old, size); }
int main(void) {
    struct row *rows = grow(0, sizeof *rows);
    int **list = grow(0, sizeof *list);
    rows->value = &a;
    rows = grow(rows, 4 * sizeof *rows), list = grow(list, 4 * sizeof *list);
    list[two] = &b;
    may_alias(rows->value, &a);
    no_alias(rows->value, &b);
    no_alias(list[two], &a);
}

//// an_unknown_function_reaches_every_cell
struct inner { long id; int *found; };
struct outer { char tag; void *next; };
int *dig(struct outer *outer);
int main(void) {
    struct outer *outer = malloc(sizeof *outer);
    struct inner *inner = malloc(sizeof *inner);
    outer->next = inner, inner->found = &a;
    may_alias(inner->found, &a);
    may_alias(outer->next, inner);
    may_alias(dig(outer), &a);
}
//// - library.c
void *dig(void *given) { return ((void ***)given)[1][1]; }

//// struct_over_an_array_member
struct shelf { long count; int *slots[3]; } shelf;
struct trio { int *first, *second, *third; };
int main(void) {
    struct trio own = {&other, &other, &other};
    int **row = shelf.slots;
    shelf.slots[2] = &a;
    own.first = own.third;
    may_alias(((struct trio *)row)->third, &a);
}

//// struct_over_a_table_that_was_filled_as_void
struct trio { int *first, *second, *third; };
int main(void) {
    void **table = malloc(3 * sizeof *table), *untyped = table;
    int **row = untyped;
    struct trio *over = (struct trio *)row;
    over->third = &b;
    for (int at = 0; at < 3; at++) table[at] = &a;
    may_alias(over->third, &a);
}

//// table_copied_into_a_struct
struct duo { int *left, *right; } duo = {&other, &other}, *target = &duo;
int main(void) {
    int **row = malloc(2 * sizeof *row);
    for (int at = 0; at < 2; at++) row[at] = &a;
    memmove(target, row, sizeof(struct duo));
    may_alias(duo.right, &a);
}
