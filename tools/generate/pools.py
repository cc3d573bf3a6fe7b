"""Forms that take many types from one allocator, hand the same bytes out again, and keep `void *` in tables.

None is a pun: bytes that are handed out again are written as their new type before they are read.
"""

from __future__ import annotations

from tools.generate.forms import blocks, by_name, one_per_line

HELPERS = by_name("""
// job
struct job { action *run; unsigned *argument; struct node *subject; };

// tally
struct tally { size_t count; struct pair *sides; unsigned *total; };

// rounded
static size_t rounded(size_t size) { return (size + 15) & ~(size_t)15; }

// from_buffer
static void *from_buffer(size_t size) {
    static _Alignas(16) char buffer[4096];
    static size_t used;
    if (used + rounded(size) > sizeof buffer) return xmalloc(size);
    void *block = buffer + used;
    used += rounded(size);
    return block;
}

// from_cursor
static void *from_cursor(size_t size) {
    static char *cursor, *limit;
    if (!cursor || (size_t)(limit - cursor) < size + 16) {
        cursor = xmalloc(1024);
        limit = cursor + 1024;
    }
    char *block = (char *)(((uintptr_t)cursor + 15) & ~(uintptr_t)15);
    cursor = block + size;
    return block;
}

// arena
struct chunk { struct chunk *older; size_t used; _Alignas(16) char bytes[]; };
struct arena { struct chunk *newest; };
static void *arena_take(struct arena *arena, size_t size) {
    struct chunk *chunk = arena->newest;
    if (!chunk || chunk->used + rounded(size) > 512) {
        chunk = xmalloc(sizeof *chunk + 512);
        chunk->older = arena->newest;
        chunk->used = 0;
        arena->newest = chunk;
    }
    chunk->used += rounded(size);
    return chunk->bytes + chunk->used - rounded(size);
}

// from_chunks
static void *from_chunks(size_t size) {
    static struct arena lasting;
    return arena_take(&lasting, size);
}

// spare_blocks
static struct spare { struct spare *next; } *spare_blocks;

// give_back
static void give_back(void *block) {
    struct spare *spare = block;
    spare->next = spare_blocks;
    spare_blocks = spare;
}

// from_free_list
static void *from_free_list(size_t size) {
    if (size > 256) abort();
    if (!spare_blocks) {
        char *slab = xmalloc(4 * 256);
        for (int at = 0; at < 4; at++)
            give_back(slab + at * 256);
    }
    struct spare *block = spare_blocks;
    spare_blocks = block->next;
    return block;
}

// size_classes
struct prefix { _Alignas(16) size_t size; };
static void *size_classes[17];

// from_class
static void *from_class(size_t size) {
    void **list = &size_classes[rounded(size) / 16], *block = *list;
    if (block) {
        *list = *(void **)block;
        return block;
    }
    struct prefix *prefix = xmalloc(sizeof *prefix + rounded(size));
    prefix->size = rounded(size);
    return prefix + 1;
}

// to_class
static void to_class(void *block) {
    void **list = &size_classes[((struct prefix *)block - 1)->size / 16];
    *(void **)block = *list;
    *list = block;
}

// allocator
static void *take_from_arena(void *state, size_t size) { return arena_take(state, size); }
static void *take_from_heap(void *state, size_t size) { return state ? NULL : malloc(size); }
static struct arena hooked_arena;
static struct allocator { void *(*take)(void *, size_t); void *state; }
    allocators[2] = {{take_from_arena, &hooked_arena}, {take_from_heap, NULL}};

// from_hook
static void *from_hook(size_t size) {
    struct allocator *chosen = &allocators[size / 8 & 1];
    return chosen->take(chosen->state, size);
}

// from_pointer
static void *(*from_pointer)(size_t) = xmalloc;

// registry
static void *registry[4];

// registered
static void *registered(unsigned slot, void *otherwise) {
    return registry[slot] ? registry[slot] : otherwise;
}

// vector
struct vector { void **items; size_t count; };

// append
static void append(struct vector *vector, void *item) {
    vector->items = realloc(vector->items, (vector->count + 1) * sizeof *vector->items);
    vector->items[vector->count++] = item;
}

// for_each
static void for_each(struct vector *vector, void (*visit)(void *item, void *state), void *state) {
    for (size_t at = 0; at < vector->count; at++)
        visit(vector->items[at], state);
}

// keep_data
static void keep_data(void *item, void *state) { *(unsigned **)state = ((struct node *)item)->data; }

// map
struct map { struct entry { struct entry *next; unsigned key; void *value; } *buckets[2]; };

// map_put
static void map_put(struct map *map, unsigned key, void *value) {
    struct entry *entry = xmalloc(sizeof *entry);
    *entry = (struct entry){map->buckets[key & 1], key, value};
    map->buckets[key & 1] = entry;
}

// map_get
static void map_get(struct map *map, unsigned key, void **found) {
    struct entry *entry = map->buckets[key & 1];
    while (entry->key != key)
        entry = entry->next;
    *found = entry->value;
}
""")

# Each takes sizes up to 256, and aligns its blocks for any type.
ALLOCATORS = one_per_line("""
    core     1 malloc
    wrappers 2 xmalloc
    pools    1 from_buffer
    pools    1 from_cursor
    pools    1 from_chunks
    pools    1 from_free_list
    pools    1 from_class
    pools    1 from_hook
    pools    1 from_pointer""")

_MANY_TYPES = """
    struct node *fresh = {alloc}(sizeof *fresh);
    *fresh = *{node};
    fresh->data = {ptr!};
    {=node} = fresh;

    struct pair *fresh = {alloc}(sizeof *fresh);
    fresh->left = {ptr!};
    fresh->right = {ptr!};
    {=pair} = fresh;

    unsigned **fresh = {alloc}(4 * sizeof *fresh);
    for (int at = 0; at < 4; at++)
        fresh[at] = {ptr!};
    {=row} = fresh;

    unsigned *fresh = {alloc}(sizeof *fresh);
    *fresh = {int};
    {=ptr} = fresh;

    void *made[2];
    for (int at = 0; at < 2; at++)
        made[at] = {alloc}(at ? sizeof(struct tally) : sizeof(struct job));
    struct job *job = made[0];
    struct tally *tally = made[1];
    job->run = {action};
    job->argument = {ptr};
    job->subject = {node};
    tally->sides = {pair};
    tally->total = {ptr};
    mix(*job->argument + *job->subject->data + *tally->sides->left + *tally->total);
    {=action} = job->run;
"""

_HANDED_OUT_AGAIN = """
    for (int round = 0; round < 2; round++) {
        struct job *job = from_free_list(sizeof *job);
        job->argument = {ptr};
        mix(*job->argument);
        give_back(job);
        struct tally *tally = from_free_list(sizeof *tally);
        tally->sides = {pair};
        mix(*tally->sides->right);
        give_back(tally);
    }

    struct tally *tally = from_class(sizeof *tally);
    tally->count = {int};
    tally->total = {ptr};
    *tally->total += tally->count;
    to_class(tally);
    struct job *job = from_class(sizeof *job);
    job->subject = {node};
    mix(*job->subject->data);
    to_class(job);

    struct arena scratch = {0};
    struct tally *tally = arena_take(&scratch, sizeof *tally);
    for (tally->count = 0; tally->count < 3; tally->count++)
        mix(tally->count);
    scratch.newest->used = 0;
    struct pair *sides = arena_take(&scratch, sizeof *sides);
    sides->left = {ptr};
    mix(*sides->left);
    free(scratch.newest);

    void *bytes = {alloc}(sizeof(struct tally));
    struct tally *tally = bytes;
    struct pair *sides = bytes;
    for (int round = 0; round < 3; round++) {
        tally->count = {int};
        mix(tally->count);
        sides->left = {ptr};
        mix(*sides->left);
    }
    mix(*sides->left);
"""

_TABLES = """
    registry[{int} & 1] = {ptr!};
    {=ptr} = registered({int} & 1, {ptr!});

    registry[2 + ({int} & 1)] = {node!};
    {=node} = registered(2 + ({int} & 1), {node!});

    struct vector nodes = {0};
    unsigned *last = {ptr};
    append(&nodes, {node});
    append(&nodes, {node});
    for_each(&nodes, keep_data, &last);
    mix(*last);
    free(nodes.items);

    struct map mixed = {0};
    unsigned *number;
    void *found;
    map_put(&mixed, 1, {ptr});
    map_put(&mixed, 3, {pair});
    map_get(&mixed, 1, (void **)&number);
    map_get(&mixed, 3, &found);
    mix(*number + *((struct pair *)found)->right);

    void **table = {alloc}(4 * sizeof *table), *untyped = table;
    for (int at = 0; at < 4; at++)
        table[at] = {ptr!};
    {=row} = untyped;
    mix(*(unsigned *)table[{int} & 3]);

    void *table[] = { {ptr}, {node}, {ptrptr} };
    mix(*(unsigned *)table[0] + *((struct node *)table[1])->data + **(unsigned **)table[2]);
"""

STATEMENTS = [
    *blocks("many_types", _MANY_TYPES),
    *blocks("pools", _HANDED_OUT_AGAIN),
    *blocks("tables", _TABLES),
]
