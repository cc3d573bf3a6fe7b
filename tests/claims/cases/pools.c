Pools that --heap large finds by itself, and functions that only look like them.

//// cursor_with_a_helper_that_aligns --heap large
struct item { int *value; };
struct arena { char *at, *limit; };
static char *aligned(char *p, size_t to) { return (char *)(((uintptr_t)p + to - 1) & ~(to - 1)); }
static void *take(struct arena *arena, size_t count, size_t size) {
    char *block = aligned(arena->at, 16);
    if (!arena->at || block + count * size > arena->limit) {
        block = malloc(4096);
        arena->limit = block + 4096;
    }
    arena->at = block + count * size;
    return memset(block, 0, count * size);
}
int main(void) {
    struct arena arena = {0};
    struct item *one = take(&arena, 1, sizeof *one), *two = take(&arena, 1, sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value); no_alias(one, two);
}

//// cursor_that_is_an_integer --heap large
struct item { int *value; };
static uintptr_t next, limit;
static void *take(size_t size) {
    if (next + size > limit) { next = (uintptr_t)malloc(4096); limit = next + 4096; }
    uintptr_t block = next;
    next += (size + 7) & ~7ul;
    return (void *)block;
}
int main(void) {
    struct item *one = take(sizeof *one), *two = take(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
}

//// cursor_that_goes_down_a_buffer --heap large
struct item { int *value; };
struct arena { char *floor, *top; };
static void start(struct arena *arena, char *memory, size_t size) { arena->floor = memory; arena->top = memory + size; }
static void *take(struct arena *arena, size_t size) {
    if ((size_t)(arena->top - arena->floor) < size) return NULL;
    return arena->top -= size;
}
int main(void) {
    _Alignas(16) char memory[256];
    struct arena arena;
    start(&arena, memory, sizeof memory);
    struct item *one = take(&arena, sizeof *one), *two = take(&arena, sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
}

//// narrow_counter_in_linked_chunks --heap large
struct item { int *value; };
struct chunk { struct chunk *older; unsigned used; _Alignas(16) char bytes[]; };
static struct chunk *newest;
static unsigned rounded(unsigned size) { return (size + 15) & ~15u; }
static struct chunk *new_chunk(void) {
    struct chunk *chunk = malloc(sizeof *chunk + 512);
    chunk->older = newest; chunk->used = 0;
    return newest = chunk;
}
static void *take(unsigned size) {
    struct chunk *chunk = newest && newest->used + size < 500 ? newest : new_chunk();
    unsigned start = rounded(chunk->used);
    chunk->used = start + size;
    return &chunk->bytes[start];
}
static void drop(void) { while (newest) { struct chunk *gone = newest; newest = gone->older; free(gone); } }
int main(void) {
    struct item *one = take(sizeof *one), *two = take(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
    drop();
}

//// first_block_of_a_chunk_is_cut_by_another_function --heap large
struct item { int *value; };
struct chunk { struct chunk *older; char *at, *limit; };
static struct chunk *newest;
static void *from_new_chunk(size_t size) {
    struct chunk *chunk = malloc(64);
    char *block = (char *)(chunk + 1);
    chunk->older = newest; chunk->at = block + size; chunk->limit = (char *)chunk + 64;
    newest = chunk;
    return block;
}
static void *take(size_t size) {
    if (!newest || newest->at + size > newest->limit) return from_new_chunk(size);
    char *block = newest->at;
    newest->at += size;
    return block;
}
int main(void) {
    struct item *one = take(sizeof *one), *two = take(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value); no_alias(one, newest);
}

//// header_in_front_of_a_block_of_a_pool --heap large
struct header { int *owner; size_t size; };
static _Alignas(16) char memory[512], *next = memory;
static void *take(int *owner, size_t size) {
    struct header *header = (struct header *)next;
    next += sizeof *header + size;
    header->owner = owner; header->size = size;
    return header + 1;
}
static int *owner_of(void *block) { return ((struct header *)block - 1)->owner; }
int main(void) {
    void *one = take(&a, 16), *two = take(&b, 16);
    may_alias(owner_of(two), &b); no_alias(one, two); no_alias(((struct header *)one - 1)->owner, &b);
}

//// header_survives_the_free_list --heap large
struct header { int *owner; size_t size; };
struct item { int *value; };
static void *spare;
static void *get(int *owner, size_t size) {
    void *block = spare;
    if (block) { spare = *(void **)block; return block; }
    struct header *header = malloc(sizeof *header + 64);
    header->owner = owner; header->size = size;
    return header + 1;
}
static void put(void *block) { *(void **)block = spare; spare = block; }
int main(void) {
    put(get(&a, 8));
    struct item *again = get(&b, sizeof *again), *other = get(&b, sizeof *other);
    may_alias(((struct header *)again - 1)->owner, &a);
    no_alias(again, other);
}

//// free_list_of_slabs --heap large
struct item { int *first, *value; };
union slot { union slot *next; char bytes[32]; };
static union slot *spare;
static void put(void *block) { union slot *slot = block; slot->next = spare; spare = slot; }
static void *get(size_t size) {
    if (!spare) { union slot *slab = malloc(4 * sizeof *slab); for (int i = 0; i < 4; i++) put(&slab[i]); }
    union slot *slot = spare;
    if (slot != NULL) spare = slot->next;
    return slot;
}
int main(void) {
    put(get(8));
    struct item *one = get(sizeof *one), *two = get(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
}

//// pool_that_resizes_behind_a_member --heap large
struct methods { void *(*resize)(void *old, size_t old_size, size_t size); };
static _Alignas(16) char memory[512];
static size_t used;
static void *resize(void *old, size_t old_size, size_t size) {
    if (size <= old_size) return old;
    void *block = memory + used;
    used += size;
    if (old) memcpy(block, old, old_size);
    return block;
}
static void install(struct methods *methods, void *(*how)(void *, size_t, size_t)) { methods->resize = how; }
static void *grow(struct methods *methods, void *old, size_t old_size) { return methods->resize(old, old_size, old_size + 16); }
int main(void) {
    struct methods methods;
    install(&methods, resize);
    int **one = grow(&methods, NULL, 0), **two = grow(&methods, NULL, 0);
    one[0] = &a; two[0] = &b;
    int **longer = grow(&methods, one, 16), **same = methods.resize(two, 16, 8);
    may_alias(longer[0], &a); may_alias(same, two); no_alias(longer[0], &b);
}

//// typed_result_with_an_attribute --heap large
struct item { int *value; };
static struct item *next, *limit;
__attribute__((malloc)) static struct item *new_item(void) {
    if (next == limit) { next = malloc(8 * sizeof *next); limit = next + 8; }
    return next++;
}
int main(void) {
    struct item *one = new_item(), *two = new_item();
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
}

//// attribute_that_lies --heap large
static _Alignas(16) char memory[512], *next = memory;
__attribute__((malloc, alloc_size(1))) static void *scratch(size_t size) { return next; }
int main(void) { may_alias(scratch(8), scratch(8)); }

//// obstack_of_the_library --heap large
#include <obstack.h>
#define obstack_chunk_alloc malloc
#define obstack_chunk_free free
struct item { int *value; };
int main(void) {
    struct obstack stack;
    obstack_init(&stack);
    struct item *one = obstack_alloc(&stack, sizeof *one);
    struct item *two = obstack_alloc(&stack, sizeof *two);
    one->value = &a; two->value = &b;
    no_alias(one, two); may_alias(one->value, &a);
    obstack_ptr_grow(&stack, &c);
    int **growing = obstack_base(&stack);
    int **grown = obstack_finish(&stack);
    may_alias(grown[0], &c); may_alias(growing, grown);
    struct item local = {&b}, *copy = obstack_copy(&stack, &local, sizeof local);
    may_alias(copy->value, &b);
    obstack_free(&stack, two);
    obstack_free(&stack, NULL);
}

//// written_past_the_cursor_and_then_taken --heap large
struct item { int *value; };
static _Alignas(16) char memory[512], *next = memory;
static void *take(size_t size) { void *block = next; next += size; return block; }
static void prepare(int *value) { ((struct item *)next)->value = value; }
static int *value_of(struct item *item) { return item->value; }
int main(void) {
    prepare(&a);
    struct item *one = take(sizeof *one), *two = take(sizeof *two);
    two->value = &b;
    may_alias(value_of(one), &a);
    may_alias(((struct item *)next - 1)->value, &b);
}

//// allocator_files_its_last_block --heap large
struct item { int *value; };
static _Alignas(16) char memory[512], *next = memory;
static void *last;
static void *take(size_t size) { last = next; void *block = next; next += size; return block; }
int main(void) {
    struct item *one = take(sizeof *one);
    one->value = &a;
    may_alias(((struct item *)last)->value, &a);
}

//// buffer_that_is_read_from_its_start --heap large
struct item { int *value; };
struct buffer { char *bytes; size_t length; };
static void *reserve(struct buffer *buffer, size_t size) {
    void *room = buffer->bytes + buffer->length;
    buffer->length += size;
    return room;
}
int main(void) {
    struct buffer buffer = {malloc(64)};
    ((struct item *)reserve(&buffer, sizeof(struct item)))->value = &a;
    may_alias(((struct item *)buffer.bytes)->value, &a);
}

//// buffer_that_its_owner_reads --heap large
struct item { int *value; };
struct writer { char *at; };
static void *reserve(struct writer *writer, size_t size) { void *room = writer->at; writer->at += size; return room; }
int main(void) {
    _Alignas(16) char bytes[64];
    struct writer writer = {bytes};
    ((struct item *)reserve(&writer, sizeof(struct item)))->value = &a;
    may_alias(((struct item *)bytes)->value, &a);
}

//// chunks_that_are_walked --heap large
struct item { int *value; };
struct chunk { struct chunk *older; size_t used; };
static struct chunk *newest;
static void *take(size_t size) {
    if (!newest) newest = calloc(1, 512);
    void *block = (char *)(newest + 1) + newest->used;
    newest->used += size;
    return block;
}
static int *first_value(struct chunk *chunk) { return ((struct item *)(chunk + 1))->value; }
int main(void) {
    ((struct item *)take(sizeof(struct item)))->value = &a;
    may_alias(first_value(newest), &a);
}

//// chunk_that_is_found_by_masking --heap large
struct chunk { struct chunk *older; int *owner; char *at; };
static struct chunk *newest;
static void *take(size_t size) {
    if (!newest) { newest = aligned_alloc(4096, 4096); newest->owner = &a; newest->at = (char *)(newest + 1); }
    void *block = newest->at;
    newest->at += size;
    return block;
}
int main(void) {
    static void *volatile block;
    block = take(8);
    may_alias(((struct chunk *)((uintptr_t)block & ~4095ul))->owner, &a);
}

//// slab_that_is_swept --heap large
struct cell { struct cell *next; int *value; };
static struct cell slab[4], *spare;
static void *get(size_t size) { struct cell *cell = spare; spare = cell->next; return cell; }
static void put(struct cell *cell) { cell->next = spare; spare = cell; }
int main(void) {
    for (int i = 0; i < 4; i++) put(&slab[i]);
    ((struct cell *)get(sizeof(struct cell)))->value = &a;
    may_alias(slab[3].value, &a);
}

//// ring_of_scratch_blocks --heap large
static char ring[16];
static size_t used;
static void *scratch(size_t size) {
    if (used + size > sizeof ring) used = 0;
    void *block = ring + used;
    used += size;
    return block;
}
int main(void) { void *first = scratch(16); may_alias(first, scratch(16)); }

//// ring_by_remainder --heap large
static char ring[16];
static size_t used;
static void *scratch(size_t size) { void *block = ring + used; used = (used + size) % sizeof ring; return block; }
int main(void) { void *first = scratch(16); may_alias(first, scratch(16)); }

//// cursor_that_moves_only_if_asked --heap large
static char memory[64], *next = memory;
static void *room(size_t size, int commits) { void *block = next; if (commits) next += size; return block; }
int main(void) { void *first = room(8, 0); may_alias(first, room(8, 1)); }

//// list_that_unlinks_only_if_asked --heap large
static void *spare;
static void *get(size_t size, int keeps) {
    void *block = spare;
    if (!block) return malloc(size);
    if (!keeps) spare = *(void **)block;
    return block;
}
static void put(void *block) { *(void **)block = spare; spare = block; }
int main(void) { put(get(8, 0)); void *first = get(8, 1); may_alias(first, get(8, 0)); }

//// stack_of_bytes --heap large
static _Alignas(16) char memory[64], *top = memory;
static void *push(size_t size) { void *frame = top; top += size; return frame; }
static void *pop(size_t size) { top -= size; return top; }
int main(void) { void *frame = push(16); may_alias(frame, pop(16)); }

//// queue_of_bytes --heap large
struct queue { char *head, *tail; };
static void *reserve(struct queue *q, size_t size) { void *room = q->tail; q->tail += size; return room; }
static void *consume(struct queue *q, size_t size) { void *room = q->head; q->head += size; return room; }
int main(void) {
    struct queue q;
    q.tail = malloc(64);
    q.head = q.tail;
    void *written = reserve(&q, 8);
    may_alias(written, consume(&q, 8));
}

//// tape_that_is_rewound_and_read --heap large
struct item { int *value; };
static _Alignas(16) char tape[64];
static size_t position;
static void *advance(size_t size) { void *here = tape + position; position += size; return here; }
int main(void) {
    ((struct item *)advance(sizeof(struct item)))->value = &a;
    position = 0;
    may_alias(((struct item *)advance(sizeof(struct item)))->value, &a);
}

//// cache_of_constructed_objects --heap large
struct object { struct object *next; int *state; };
static struct object *spare;
static void construct(struct object *object, int *state) { object->state = state; }
static void *get(size_t size, int *state) {
    struct object *object = spare;
    if (object) spare = object->next; else construct(object = malloc(size), state);
    return object;
}
static int *state_of(void *object) { return ((struct object *)object)->state; }
int main(void) {
    struct object *first = get(sizeof *first, &a);
    first->next = spare; spare = first;
    may_alias(state_of(get(sizeof *first, &b)), &a);
}

//// list_of_messages --heap large
struct message { struct message *next; };
static struct message *pending;
static void post(struct message *message) { message->next = pending; pending = message; }
static void *receive(int timeout) { struct message *message = pending; if (message) pending = message->next; return message; }
int main(void) { struct message *sent = malloc(sizeof *sent); post(sent); may_alias(sent, receive(0)); }

//// wrapper_whose_block_passes_through_a_local --heap large --analysis andersen
struct item { int *value; };
static void counted(size_t size, void **out) { *out = malloc(size); }
static void *allocate(size_t size) { void *block; counted(size, &block); return block; }
int main(void) {
    struct item *one = allocate(sizeof *one), *two = allocate(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
}

//// hook_that_may_call_itself --heap large
static void *(*hook)(size_t) = malloc, *(*hooked)(size_t);
static void *traced(size_t size) { return hooked(size); }
static void *allocate(size_t size) { return hook(size); }
static void trace(void) { if (!hooked) { hooked = hook; hook = traced; } }
int main(void) { trace(); trace(); void *one = allocate(8), *two = allocate(8); no_alias(one, two); }

//// obstack_made_of_functions --heap large
struct item { int *value; };
struct stack { char *start, *end; };
static char *aligned(char *p) { return (char *)(((uintptr_t)p + 15) & ~(uintptr_t)15); }
static void grow(struct stack *stack, const void *data, size_t size) { memcpy(stack->end, data, size); stack->end += size; }
static void *finish(struct stack *stack) {
    void *object = stack->start;
    stack->start = stack->end = aligned(stack->end);
    return object;
}
int main(void) {
    struct stack stack;
    stack.start = stack.end = malloc(256);
    struct item item = {&a};
    grow(&stack, &item, sizeof item);
    struct item *first = finish(&stack);
    grow(&stack, &item, sizeof item);
    struct item *second = finish(&stack);
    may_alias(first->value, &a); may_alias(second->value, &a); no_alias(first, second);
}

//// first_fit_in_a_list_of_whole_blocks --heap large
struct item { int *value; };
struct header { size_t size; struct header *next; };
static struct header *spare;
static void *get(size_t size) {
    for (struct header **link = &spare; *link; link = &(*link)->next)
        if ((*link)->size >= size) { struct header *found = *link; *link = found->next; return found + 1; }
    struct header *made = malloc(sizeof *made + size);
    made->size = size;
    return made + 1;
}
static void put(void *block) { struct header *header = (struct header *)block - 1; header->next = spare; spare = header; }
int main(void) {
    put(get(4)); put(get(16));
    struct item *one = get(sizeof *one), *two = get(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
    put(one);
}

//// size_classes_over_a_buffer_in_the_pool --heap large
struct item { int *first, *value; };
struct pool { void *spare[4]; size_t used; _Alignas(16) char bytes[512]; };
static struct pool pools[2];
static void *get(struct pool *pool, size_t size) {
    void *block = pool->spare[size / 16];
    if (block) { pool->spare[size / 16] = *(void **)block; return block; }
    block = pool->bytes + pool->used;
    pool->used += size;
    return block;
}
static void put(struct pool *pool, void *block, size_t size) { *(void **)block = pool->spare[size / 16]; pool->spare[size / 16] = block; }
int main(void) {
    struct pool *pool = pools + one;
    put(pool, get(pool, 16), 16);
    struct item *first = get(pool, sizeof *first), *second = get(pool, sizeof *second);
    first->value = &a; second->value = &b;
    may_alias(first->value, &a); no_alias(first->value, second->value);
}

//// table_that_is_indexed_elsewhere --heap large
struct item { struct item *next; int *value; };
static struct item table[8];
static size_t count;
static void *add(int kind) { return &table[count++]; }
int main(void) { ((struct item *)add(0))->value = &a; may_alias(table[zero].value, &a); }

//// cursor_that_starts_at_an_element --heap large
struct item { struct item *next; int *value; };
static char *at;
static void *reserve(size_t size) { void *room = at; at += size; return room; }
int main(void) {
    struct item *items = malloc(4 * sizeof *items);
    at = (char *)(items + 1);
    ((struct item *)reserve(sizeof *items))->value = &a;
    may_alias(items[1].value, &a);
}

//// cursor_that_starts_at_a_linked_struct --heap large
struct item { struct item *next; int *value; };
static char *at;
static void *reserve(size_t size) { void *room = at; at += size; return room; }
int main(void) {
    void *memory = malloc(64);
    at = memory;
    ((struct item *)reserve(16))->value = &a;
    may_alias(((struct item *)memory)->value, &a);
}

//// buffers_that_are_used_in_turn --heap large
struct buffer { struct buffer *next; };
static struct buffer *turn;
static void *next_buffer(size_t size) { struct buffer *buffer = turn; turn = buffer->next; return buffer; }
int main(void) {
    struct buffer *ring = malloc(2 * sizeof *ring);
    for (int i = 0; i < 2; i++) { ring[i].next = &ring[1 - i]; turn = &ring[i]; }
    void *first = next_buffer(8);
    next_buffer(8);
    may_alias(first, next_buffer(8));
}

//// counter_past_a_header_that_is_stepped_over_in_bytes --heap large
struct item { int *value; };
struct chunk { struct chunk *next; size_t used; };
static struct chunk *chunks;
static void *take(size_t size) {
    struct chunk *chunk = chunks;
    while (chunk && chunk->used + size > 256) chunk = chunk->next;
    if (!chunk) { chunk = malloc(512); chunk->next = chunks; chunk->used = 0; chunks = chunk; }
    char *block = (char *)chunk;
    block += sizeof *chunk;
    block += chunk->used;
    chunk->used += size;
    return block;
}
int main(void) {
    struct item *one = take(sizeof *one), *two = take(sizeof *two);
    one->value = &a; two->value = &b;
    may_alias(one->value, &a); no_alias(one->value, two->value);
}
