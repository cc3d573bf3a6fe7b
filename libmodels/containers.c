/* Sorting, searching, and the library's containers: trees, hash tables, queues, obstacks, argz. */
#include "cpa_libc.h"

typedef int (*comparison)(const void *, const void *);

/* Arrays */

void qsort(void *base, cpa_size count, cpa_size size, comparison compare) {
    void *element = __cpa_element(base, size);
    while (__cpa_any()) {
        compare(element, element);
        __cpa_copy_some(element, element, size);
    }
    SET_ERRNO();
}

void qsort_r(void *base, cpa_size count, cpa_size size, int (*compare)(void *, void *, void *), void *data) {
    void *element = __cpa_element(base, size);
    while (__cpa_any()) {
        compare(element, element, data);
        __cpa_copy_some(element, element, size);
    }
    SET_ERRNO();
}

void *bsearch(const void *key, const void *base, cpa_size count, cpa_size size, comparison compare) {
    void *element = __cpa_element(base, size);
    while (__cpa_any()) compare(key, element);
    return element;
}

void *lfind(const void *key, const void *base, cpa_size *count, cpa_size size, comparison compare) {
    void *element = __cpa_element(base, size);
    while (*count) compare(key, element);
    return element;
}

void *lsearch(const void *key, void *base, cpa_size *count, cpa_size size, comparison compare) {
    void *element = __cpa_element(base, size);
    while (__cpa_any()) compare(key, element);
    __cpa_copy_some(element, key, size);
    UPDATE_BYTES(count, WORD_SIZE);
    return element;
}

/* Trees. Rebalancing may put any node at the root or under any other. */

struct tree_node { const void *key; struct tree_node *child; };

#define ANY_NODE(root) ((struct tree_node *)EITHER(root, (root)->child))

void *tsearch(const void *key, struct tree_node **root, comparison compare) {
    struct tree_node *added = NEW_BLOCK();
    struct tree_node *node = ANY_NODE(*root);
    while (__cpa_any()) compare(key, node->key);
    added->key = key;
    node = EITHER(node, added);
    node->child = node;
    MAY_STORE(*root, node);
    SET_ERRNO();
    return node;
}

void *tfind(const void *key, struct tree_node **root, comparison compare) {
    struct tree_node *node = ANY_NODE(*root);
    while (__cpa_any()) compare(key, node->key);
    return node;
}

/* glibc deletes an inner node by moving its successor's key into it. */
void *tdelete(const void *key, struct tree_node **root, comparison compare) {
    struct tree_node *node = ANY_NODE(*root);
    while (__cpa_any()) compare(key, node->key);
    node->key = node->key;
    WRITE(node);
    MAY_STORE(*root, node);
    USE_ALLOCATOR();
    return node;
}

void twalk(struct tree_node *root, void (*visit)(const void *, int, void *), void *data) {
    while (__cpa_any()) visit(ANY_NODE(root), 0, data);
}
CPA_ALSO(twalk, twalk_r)

void tdestroy(struct tree_node *root, void (*release)(const void *)) {
    struct tree_node *node = ANY_NODE(root);
    while (__cpa_any()) release(node->key);
    WRITE(node);
    USE_ALLOCATOR();
}

/* Hash tables */

struct hash_entry { char *key; void *data; };
static struct hash_entry hsearch_table[MANY];

static void *enter(struct hash_entry *slot, char *key, void *data) {
    READ(key);
    READ(slot->key);
    slot->key = key;
    slot->data = data;
    SET_ERRNO();
    return slot;
}

void hcreate(void) { WRITE(hsearch_table); SET_ERRNO(); }
CPA_ALSO(hcreate, hdestroy)

void *hsearch(struct hash_entry item) { return enter(&hsearch_table[__cpa_any()], item.key, item.data); }

struct hash_table { struct hash_entry *slots; unsigned size, filled; };

void hcreate_r(cpa_size count, struct hash_table *table) {
    UPDATE_BYTES(table, sizeof *table);
    MAY_STORE(table->slots, NEW_BLOCK());
    SET_ERRNO();
}

void hdestroy_r(struct hash_table *table) {
    WRITE(table->slots);
    UPDATE_BYTES(table, sizeof *table);
    SET_ERRNO();
}

void hsearch_r(struct hash_entry item, int action, void **result, struct hash_table *table) {
    UPDATE_BYTES(table, sizeof *table);
    MAY_STORE(*result, enter(table->slots, item.key, item.data));
}

/* Queues */

struct link { struct link *next, *previous; };

void insque(struct link *added, struct link *after) {
    struct link *before = after->next;
    MAY_STORE(after->next, added);
    MAY_STORE(before->previous, added);
    added->next = before;
    added->previous = after;
}

void remque(struct link *removed) {
    struct link *next = removed->next, *previous = removed->previous;
    MAY_STORE(next->previous, previous);
    MAY_STORE(previous->next, next);
}

/* Obstacks. The macros in obstack.h do most of the work, on these fields, in the program itself. */

struct chunk { char *limit; struct chunk *previous; char contents[]; };
struct obstack {
    long chunk_size;
    struct chunk *chunk;
    char *object_base, *next_free, *chunk_limit;
    void *temporary;
    int alignment_mask;
    struct chunk *(*allocate)(void *, long);
    void (*release)(void *, struct chunk *);
    void *argument; /* passed first, if the obstack was made by _obstack_begin_1 */
    unsigned flags;
};

void (*obstack_alloc_failed_handler)(void);
int obstack_exit_failure;

static void add_chunk(struct obstack *stack) {
    struct chunk *chunk = stack->allocate(stack->argument, 0);
    char *inside = INSIDE(chunk->contents);
    if (__cpa_any()) obstack_alloc_failed_handler();
    if (obstack_exit_failure) __cpa_exit();
    UPDATE_BYTES(stack, sizeof *stack);
    chunk->previous = stack->chunk;
    chunk->limit = inside;
    __cpa_copy_some(inside, stack->object_base, __cpa_any());
    stack->chunk = chunk;
    stack->object_base = stack->next_free = stack->chunk_limit = inside;
}

/* Frees any of the chunks, and returns one that may be left. */
static struct chunk *release_chunks(struct obstack *stack) {
    struct chunk *chunk = stack->chunk;
    while (__cpa_any()) {
        chunk = EITHER(chunk, chunk->previous);
        if (__cpa_any()) stack->release(EITHER(stack->argument, chunk), chunk);
    }
    return chunk;
}

void _obstack_begin(struct obstack *stack, int size, int alignment, void *allocate, void *release,
                    void *argument) {
    stack->allocate = allocate;
    stack->release = release;
    stack->argument = argument;
    add_chunk(stack);
}
CPA_ALSO(_obstack_begin, _obstack_begin_1)

void _obstack_newchunk(struct obstack *stack) { add_chunk(stack); release_chunks(stack); }

void obstack_free(struct obstack *stack, char *object) {
    struct chunk *chunk = release_chunks(stack);
    UPDATE_BYTES(stack, sizeof *stack);
    if (__cpa_any()) {
        stack->chunk = chunk;
        stack->object_base = stack->next_free = object;
        stack->chunk_limit = chunk->limit;
    }
}
CPA_ALSO(obstack_free, _obstack_free)

void _obstack_memory_used(struct obstack *stack) {
    for (struct chunk *chunk = stack->chunk; chunk; chunk = chunk->previous) __cpa_read(chunk, sizeof *chunk);
}
CPA_ALSO(_obstack_memory_used, _obstack_allocated_p)

static void grow_text(struct obstack *stack) {
    WRITE(stack->next_free);
    while (__cpa_any()) {
        add_chunk(stack);
        release_chunks(stack);
    }
    WRITE(stack->next_free);
    stack->next_free = INSIDE(stack->next_free);
    SET_ERRNO();
}

#define GROW(stack, format, all) do { \
        void *arguments = (all); \
        FORMAT(format, arguments); \
        grow_text(stack); \
    } while (0)

void obstack_printf(struct obstack *stack, const char *format, ...) { GROW(stack, format, __cpa_rest()); }
void obstack_vprintf(struct obstack *stack, const char *format, argument_list list) {
    GROW(stack, format, ARGUMENTS_IN(list));
}
void __obstack_printf_chk(struct obstack *stack, int flag, const char *format, ...) {
    GROW(stack, format, __cpa_rest());
}
void __obstack_vprintf_chk(struct obstack *stack, int flag, const char *format, argument_list list) {
    GROW(stack, format, ARGUMENTS_IN(list));
}

/* Argz and envz vectors: strings end to end in one block, which may be reallocated. */

static void resize_vector(char **vector, cpa_size *size) {
    MAY_STORE(*vector, RESIZED(*vector));
    UPDATE(*vector);
    UPDATE_BYTES(size, WORD_SIZE);
    SET_ERRNO();
}

void argz_add(char **vector, cpa_size *size, ...) { READ(__cpa_rest()); resize_vector(vector, size); }
CPA_ALSO(argz_add, argz_add_sep, argz_append, argz_insert, argz_delete, envz_add, envz_merge, envz_remove,
    envz_strip)

void argz_replace(char **vector, cpa_size *size, const char *old, const char *with, unsigned *count) {
    READ(old);
    READ(with);
    UPDATE_BYTES(count, INT_SIZE);
    resize_vector(vector, size);
}

void argz_create(char **strings, char **vector, cpa_size *size) {
    READ_STRINGS(strings);
    resize_vector(vector, size);
}

void argz_create_sep(const char *text, int separator, char **vector, cpa_size *size) {
    READ(text);
    resize_vector(vector, size);
}

void argz_extract(const char *vector, cpa_size size, char **strings) {
    READ(vector);
    MAY_STORE(strings[__cpa_any()], INSIDE(vector));
}

char *envz_get(const char *vector, cpa_size size, const char *name) {
    READ(vector);
    READ(name);
    return INSIDE(vector);
}
CPA_ALSO(envz_get, envz_entry)
