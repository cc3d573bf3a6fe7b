/* Casts, unions, container_of, and headers in front of blocks. */

//// container_of_spellings
struct link { struct link *next; };
struct job { int *input; struct link link; int *output; };
#define OLD_OFFSET(type, member) ((size_t)&((type *)0)->member)
#define KERNEL(p, type, member) ({ const __typeof__(((type *)0)->member) *m = (p); \
    (type *)((void *)m - __builtin_offsetof(type, member)); })
int main(void) {
    struct job job = { &a, { 0 }, &b };
    struct link *l = &job.link;
    char *bytes = (char *)l;
    struct job *first = KERNEL(l, struct job, link);
    struct job *second = (struct job *)((char *)l - OLD_OFFSET(struct job, link));
    struct job *third = (struct job *)((uintptr_t)l - offsetof(struct job, link));
    struct job *fourth = (struct job *)(bytes - 8);
    struct job *fifth = (struct job *)((char *)l - (char *)&((struct job *)0)->link);
    struct job *sixth = (struct job *)((char *)l + -(ptrdiff_t)offsetof(struct job, link));
    bytes -= offsetof(struct job, link);
    may_alias(first, &job);
    may_alias(second->output, &b);
    may_alias(third->output, &b);
    may_alias(fourth->input, &a);
    may_alias(fifth->output, &b);
    may_alias(sixth->output, &b);
    may_alias(((struct job *)bytes)->output, &b);
    no_alias(first->output, &a);
    no_alias(second->output, &a);
    no_alias(third->output, &a);
    no_alias(fourth->output, &a);
    no_alias(fifth->output, &a);
    no_alias(sixth->output, &a);
    no_alias(((struct job *)bytes)->output, &a);
}

//// container_of_in_array_of_structs
struct job { int *input; long link; int *output; };
static struct job jobs[4];
static struct job *job_of(long *link) { return (struct job *)((char *)link - offsetof(struct job, link)); }
int main(void) {
    struct job *heap = calloc(4, sizeof *heap);
    jobs[2].input = heap[2].input = &a;
    jobs[2].output = heap[2].output = &b;
    may_alias(job_of(&jobs[two].link), &jobs[2]);
    may_alias(job_of(&heap[two].link)->output, &b);
    no_alias(job_of(&heap[2].link)->output, &a);
}

//// container_of_an_element
struct node { int *key; struct node *next[4]; int *value; };
int main(void) {
    struct node n = { &a, { 0 }, &b }, *h = malloc(sizeof *h);
    *h = n;
    struct node **slot = &n.next[two], **heap_slot = &h->next[two];
    struct node *back = (struct node *)((char *)(slot - two) - offsetof(struct node, next));
    struct node *direct = (struct node *)((char *)heap_slot - offsetof(struct node, next[2]));
    struct node *words = (struct node *)(slot - two - 1);
    struct node *far = (struct node *)(heap_slot - (two + 1));
    may_alias(back->value, &b);
    may_alias(direct->key, &a);
    may_alias(direct, h);
    may_alias(words, &n);
    may_alias(words->key, &a);
    may_alias(far->key, &a);
    may_alias(far, h);
}

//// container_of_with_stored_offset
struct item { int *key; char name[8]; int *value; };
static size_t name_at = offsetof(struct item, name), value_at = offsetof(struct item, value);
static void *back(char *inner, size_t offset) { return inner - offset; }
int main(void) {
    struct item item = { &a, "x", &b }, *h = malloc(sizeof *h);
    *h = item;
    char *name = h->name, *base = (char *)&item;
    may_alias(((struct item *)(name - name_at))->value, &b);
    may_alias(((struct item *)back(item.name, name_at))->key, &a);
    may_alias(*(int **)(base + value_at), &b);
    no_alias(*(int **)(base + value_at), &other);
}

//// intrusive_list_with_head
struct list { struct list *next, *previous; };
struct task { int *input; struct list link; int *output; };
static struct list head = { &head, &head };
static void add(struct list *n) { n->next = head.next; n->previous = &head; head.next->previous = n; head.next = n; }
#define TASK(p) ((struct task *)((char *)(p) - offsetof(struct task, link)))
int main(void) {
    struct task *t = malloc(sizeof *t), *each;
    t->input = &a, t->output = &b;
    add(&t->link);
    for (each = TASK(head.next); &each->link != &head; each = TASK(each->link.next)) {
        may_alias(each->output, &b);
        no_alias(each->output, &a);
    }
    may_alias(&each->link, &head);
    may_alias(each->link.next, &t->link);
}

//// tail_queue_macros
#include <sys/queue.h>
struct entry { int *value; TAILQ_ENTRY(entry) link; int *extra; };
TAILQ_HEAD(queue, entry);
int main(void) {
    struct queue q = TAILQ_HEAD_INITIALIZER(q);
    struct entry *x = malloc(sizeof *x), *y = malloc(sizeof *y);
    x->value = &a, y->value = &b, x->extra = y->extra = &c;
    TAILQ_INSERT_TAIL(&q, x, link);
    TAILQ_INSERT_TAIL(&q, y, link);
    may_alias(TAILQ_LAST(&q, queue)->value, &b);
    may_alias(TAILQ_PREV(y, queue, link), x);
    no_alias(TAILQ_FIRST(&q)->value, &c);
}

//// header_before_block
struct header { int *owner; size_t size; };
static void *take(size_t size) { struct header *h = malloc(sizeof *h + size); h->owner = &c; return h + 1; }
static struct header *header_of(void *block) { return (struct header *)block - 1; }
int main(void) {
    struct pair *p = take(sizeof *p);
    p->left = &a, p->right = &b;
    may_alias(header_of(p)->owner, &c);
    may_alias(((int **)p)[-2], &c);
    may_alias(p->left, &a);
    no_alias(header_of(p)->owner, &a);
    no_alias(p->left, &c);
    no_alias(p->left, &b);
    no_alias(header_of(p), p);
}

//// header_before_indexed_block
struct header { int *owner; size_t size; };
static void *take(size_t size) { struct header *h = malloc(sizeof *h + size); h->owner = &c; return h + 1; }
int main(void) {
    int **items = take(4 * sizeof *items);
    items[two] = &a;
    int **cursor = items + two;
    may_alias(((struct header *)items)[-1].owner, &c);
    may_alias(((struct header *)(cursor - two) - 1)->owner, &c);
    may_alias(items[2], &a);
    no_alias(items[2], &other);
}

//// string_with_header
struct text { int *owner; unsigned length; char flags; char bytes[]; };
static struct text *text_of(char *s) { return (struct text *)(s - offsetof(struct text, bytes)); }
int main(void) {
    struct text *t = malloc(sizeof *t + 8);
    t->owner = &a;
    char *s = strcpy(t->bytes, "abc"), *walked = s;
    while (*walked) walked++;
    walked -= strlen(s);
    may_alias(text_of(s)->owner, &a);
    may_alias(&s[-1], &t->flags);
    may_alias(text_of(walked), t);
    may_alias(*(int **)(walked - 13), &a);
}

//// stretchy_buffer
struct head { size_t length; int *owner; int *items[]; };
#define HEAD(items) ((struct head *)(items) - 1)
int main(void) {
    struct head *h = calloc(1, sizeof *h + 4 * sizeof(int *));
    int **items = h->items, **end = items;
    h->owner = &a;
    items[HEAD(items)->length++] = &b;
    end += HEAD(items)->length;
    may_alias(HEAD(items)->owner, &a);
    may_alias(HEAD(end - one)->owner, &a);
    may_alias(HEAD(end - one), h);
    may_alias(end[-1], &b);
    no_alias(HEAD(items)->owner, &b);
}

//// aligned_block_remembers_its_start
static void *aligned(size_t size) {
    void *raw = malloc(size + 64 + sizeof raw);
    void **block = (void **)(((uintptr_t)raw + sizeof raw + 63) & ~(uintptr_t)63);
    block[-1] = raw;
    return block;
}
int main(void) {
    struct pair *p = aligned(sizeof *p);
    p->right = &a;
    may_alias(p->right, &a);
    may_alias((char *)((void **)p)[-1] + ((char *)p - (char *)((void **)p)[-1]), p);
    no_alias(p->right, &other);
}

//// first_member_inheritance
struct base { int *type; };
struct middle { struct base base; int *x; };
struct leaf { struct middle middle; int *y; };
static int *y_of(struct base *o) { return ((struct leaf *)o)->y; }
int main(void) {
    struct leaf leaf = { { { &a }, &b }, &c };
    may_alias(y_of(&leaf.middle.base), &c);
    may_alias(*(int **)&leaf, &a);
    may_alias(&leaf, &leaf.middle.base.type);
    no_alias(y_of(&leaf.middle.base), &b);
    no_alias(&leaf.y, &leaf.middle);
}

//// first_member_is_an_array
struct outer { int *slots[2]; int *after; };
static void copy_bytes(void *to, const void *from, size_t n) { char *t = to; const char *f = from; while (n--) *t++ = *f++; }
int main(void) {
    struct outer o = { { &a, &a }, &b }, pool[2] = { { { 0 }, &c }, { { 0 }, &b } }, copy, second, third;
    struct outer *back = (struct outer *)o.slots, *from_element = (struct outer *)&o.slots[zero];
    copy = *back;
    copy_bytes(&second, back, sizeof second);
    memcpy(&third, back, one * sizeof third);
    may_alias(back->after, &b);
    may_alias(from_element->after, &b);
    may_alias(((struct outer *)pool[0].slots)[one].after, &b);
    may_alias(copy.after, &b);
    may_alias(second.after, &b);
    may_alias(third.after, &b);
}

//// different_layouts_over_one_block
struct wide { long x, y; int *p; };
struct narrow { int x, y, z, w; int *p; };
struct listed { int *all[3]; };
int main(void) {
    void *block = malloc(sizeof(struct wide));
    ((struct wide *)block)->p = &a;
    may_alias(((struct narrow *)block)->p, &a);
    may_alias(((struct listed *)block)->all[two], &a);
    may_alias(&((struct listed *)block)->all[two], &((struct wide *)block)->p);
    may_alias(&((struct listed *)block)->all[1], &((struct narrow *)block)->z);
}

//// union_with_arrays_and_structs
union view { struct pair pair; int *words[2]; char bytes[16]; struct { long tag; int *p; } tagged; };
int main(void) {
    union view v, w, *h = malloc(sizeof *h);
    v.pair.left = &a, v.pair.right = &b;
    for (int i = 0; i < 16; i++) w.bytes[i] = v.bytes[i];
    h->words[one] = &c;
    may_alias(v.words[one], &b);
    may_alias(w.tagged.p, &b);
    may_alias(&v.words[1], &v.pair.right);
    may_alias(&v.words[one], &v.tagged.p);
    may_alias(v.bytes + 8, &v.tagged.p);
    may_alias(h->pair.right, &c);
    may_alias(&h->words[one], &h->pair.right);
    no_alias(v.pair.left, &b);
    no_alias(&v.pair.left, &v.pair.right);
}

//// union_member_array_between_fields
struct value { int *before; union { int *many[3]; struct pair pair; } as; int *after; };
int main(void) {
    struct value v = { &a, .after = &b }, *h = malloc(sizeof *h);
    h->after = &b;
    v.as.many[one] = h->as.many[one] = &c;
    may_alias(v.as.pair.right, &c);
    may_alias(h->as.pair.right, &c);
    no_alias(v.after, &c);
    no_alias(h->after, &c);
    no_alias(v.before, &c);
    no_alias(&v.as.many[one], &v.after);
}

//// tagged_union_copies
struct value { int tag; union { struct { int *x, *y, *z; } triple; double number; }; };
static struct value make(void) { struct value v = { 1, .triple = { &a, &b, &c } }; return v; }
int main(void) {
    struct value v = make(), all[2];
    all[one] = v;
    may_alias(all[1].triple.z, &c);
    no_alias(all[1].triple.z, &a);
    no_alias(v.triple.x, &b);
}

//// union_store_kills_and_partial_store_does_not
union word { int *p; uintptr_t bits; unsigned char low; uint32_t half[2]; };
int main(void) {
    union word w, x;
    w.p = &a;
    w.bits = (uintptr_t)&b;
    no_alias(w.p, &a);
    w.low = w.low;
    may_alias(w.p, &b);
    x.half[0] = w.half[0], x.half[1] = w.half[1];
    may_alias(x.p, &b);
    may_alias(((union word)&c).p, &c);
}

//// low_byte_rewritten_moves_the_pointer
static _Alignas(256) struct pair pair = { &a, &b };
int main(void) {
    union { int **p; unsigned char low; } u = { &pair.left };
    union { int **p; struct { unsigned tag : 3; } bits; } tagged = { &pair.right };
    tagged.bits.tag = 1;
    tagged.bits.tag = 0;
    may_alias(*tagged.p, &b);
    may_alias(*u.p, &a);
}

//// packed_members
struct __attribute__((packed)) record { char tag; int *p; short s; int *q; };
int main(void) {
    struct record r = { 1, &a, 2, &b }, all[2], *h = malloc(2 * sizeof *h);
    int *out;
    all[one] = r;
    h[one] = all[1];
    memcpy(&out, (char *)&r + 11, sizeof out);
    may_alias(out, &b);
    may_alias(h[1].q, &b);
    may_alias(h[1].p, &a);
    no_alias(out, &a);
    no_alias(all[1].p, &b);
    no_alias(h[1].q, &a);
}

//// byte_inside_a_scalar
int main(void) {
    long words[2];
    struct { int x, y; } s;
    char *p = (char *)&s, *q = (char *)words;
    may_alias(p + 4, &s.y);
    may_alias(p + 2 + two, &s.y);
    may_alias((short *)&s + 2, &s.y);
    may_alias(q + 8, words + 1);
    may_alias(q + 9, (char *)&words[one] + 1);
    no_alias(p + 4, &s.x);
}

//// function_pointer_casts
static int *first(int *p) { return p; }
static int *give_b(void) { return &b; }
int main(void) {
    void (*generic)(void) = (void (*)(void))first;
    void *data = (void *)give_b;
    uintptr_t bits = (uintptr_t)give_b | 0;
    may_alias(((int *(*)(int *))generic)(&a), &a);
    may_alias(((int *(*)(void))data)(), &b);
    may_alias(((int *(*)(void))bits)(), &b);
    may_alias((**first)(&a), &a);
    no_alias(((int *(*)(void))data)(), &a);
}

//// typed_storage_in_a_character_array
static _Alignas(16) char storage[64];
struct holder { int *before; _Alignas(8) char room[32]; int *after; };
int main(void) {
    struct pair *p = (struct pair *)storage;
    struct holder h = { &c, .after = &c };
    struct pair *q = (struct pair *)h.room;
    p[1].right = &a;
    q[one].right = &b;
    may_alias(*(int **)(storage + 24), &a);
    may_alias(&p[1].right, storage + 24);
    may_alias(*(int **)&h.room[24], &b);
    may_alias(&q[1].right, h.room + 24);
    no_alias(h.after, &b);
}

//// arena_inside_a_struct
struct arena { int *owner; size_t used; _Alignas(8) char bytes[128]; int *after; };
static void *take(struct arena *r, size_t n) { void *p = r->bytes + r->used; r->used += n; return p; }
int main(void) {
    static struct arena r = { &c, .after = &c };
    struct pair *p = take(&r, sizeof *p), *q = take(&r, sizeof *q);
    q->right = &a;
    may_alias(p[1].right, &a);
    may_alias(p + 1, q);
    no_alias(r.owner, &a);
    no_alias(r.after, &a);
}

//// bit_fields_beside_pointers
struct flags { int *p; unsigned x : 3, y : 9; int *q; };
struct squeezed { uintptr_t address : 48, tag : 16; };
int main(void) {
    struct flags f = { &a, 1, 2, &b };
    struct squeezed s = { (uintptr_t)&c, 0 };
    f.y = 7, s.tag = 3;
    may_alias(f.q, &b);
    may_alias((int *)(uintptr_t)s.address, &c);
    no_alias(f.q, &a);
}

//// empty_members_share_an_address
struct marked { int *x; char start[0]; int *y, *z; struct {} end; };
int main(void) {
    struct marked m = { &a, {}, &b, &c }, n = { 0 };
    memcpy(n.start, m.start, (char *)&m.end - m.start);
    may_alias(m.start, &m.y);
    may_alias(n.z, &c);
    may_alias(&m.end, &m + 1);
}

//// header_reached_by_a_decrement
struct header { int *owner; size_t size; char data[]; };
struct plain { int *owner; size_t size; };
static void *take(size_t n) { struct header *h = malloc(sizeof *h + n); h->owner = &c; return h->data; }
static int *owner(void *block) { struct header *h = block; h--; return h->owner; }
static int *owner_by_bytes(char *block) { block -= 16; return *(int **)block; }
static int *owner_by_words(void *block) { int **words = block; return words[-2]; }
static int *owner_by_prefix(void *block) { struct plain *h = block; return (--h)->owner; }
int main(void) {
    void *p = take(16);
    may_alias(owner(p), &c);
    may_alias(owner_by_bytes(p), &c);
    may_alias(owner_by_words(p), &c);
    may_alias(owner_by_prefix(p), &c);
}

//// trailer_after_a_block
int main(void) {
    size_t size = two * 8;
    char *block = malloc(size + sizeof(struct pair));
    struct pair *trailer = (struct pair *)(block + size);
    trailer->right = &a;
    may_alias(((int **)block)[3], &a);
    may_alias(((struct pair *)(block + 16))->right, &a);
    may_alias((char *)trailer - size, block);
}

//// two_links_in_one_struct
struct link { struct link *next; };
struct item { struct link by_name; int *key; struct link by_age; int *value; };
#define ITEM(p, member) ((struct item *)((char *)(p) - offsetof(struct item, member)))
static struct link names, ages;
static void add(struct link *head, struct link *l) { l->next = head->next; head->next = l; }
int main(void) {
    struct item *i = malloc(sizeof *i);
    i->key = &a, i->value = &b;
    add(&names, &i->by_name), add(&ages, &i->by_age);
    may_alias(ITEM(names.next, by_name)->key, &a);
    may_alias(ITEM(ages.next, by_age)->value, &b);
    may_alias(ITEM(ages.next, by_age), i);
}

//// pointer_to_pointer_list_insertion
struct node { int *value; struct node *next; };
int main(void) {
    struct node *head = 0, **tail = &head;
    for (int i = 0; i < 2; i++) { *tail = calloc(1, sizeof **tail); (*tail)->value = &a; tail = &(*tail)->next; }
    struct node *fake = (struct node *)((char *)&head - offsetof(struct node, next));
    may_alias(head->next->value, &a);
    may_alias(fake->next, head);
    no_alias(head->value, head->next);
}

//// small_object_viewed_as_a_large_one
struct large { int *first; long middle[4]; int *last; };
int main(void) {
    int *only = &a;
    struct { int *items[2]; } small = { { &a, &b } };
    may_alias(((struct large *)&only)->first, &a);
    may_alias(((struct large *)&small.items[one])->first, &b);
    may_alias(((struct large *)&only)->middle, &only + 1);
}

//// sockets_and_storage
#include <netinet/in.h>
int main(void) {
    struct sockaddr_storage storage;
    struct sockaddr_in6 *six = (struct sockaddr_in6 *)&storage;
    struct sockaddr *any = (struct sockaddr *)&storage;
    may_alias(&six->sin6_port, any->sa_data);
    may_alias(&six->sin6_addr, any->sa_data + 6);
    may_alias(&six->sin6_addr.s6_addr32[one], (char *)&storage + 12);
    may_alias(&six->sin6_family, &storage.ss_family);
}

//// pointers_in_floating_and_complex_storage
int main(void) {
    struct pair p = { &a, &b }, q;
    _Complex double z;
    long double wide;
    memcpy(&z, &p, sizeof p);
    double second = __imag__ z;
    memcpy(&q.left, &second, 8);
    memcpy(&wide, &p, sizeof p);
    may_alias(q.left, &b);
    may_alias(((int **)&wide)[1], &b);
}

//// members_of_a_may_alias_struct
struct real { size_t size; int *item, *spare; };
struct __attribute__((may_alias)) view { char kind; void *word; long more[1]; };
int main(void) {
    struct real *real = malloc(sizeof *real);
    void *untyped = real;
    struct view *view = untyped;
    real->item = real->spare = &a;
    may_alias(view->word, &a);
    view->word = &b;
    may_alias(real->item, &b);
    view->more[0] = (long)&c;
    may_alias(real->spare, &c);
    no_alias(real->item, &other);
}
