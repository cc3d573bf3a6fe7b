/* An arena is a list of chunks, of which the newest may have room. */
#include "arena.h"

#include <stdlib.h>
#include <string.h>

#define CHUNK_SIZE 256

struct chunk {
    struct chunk *older;
    max_align_t contents[];
};

static void add_chunk(struct arena *arena, size_t size) {
    struct chunk *chunk = calloc(1, sizeof *chunk + size);
    if (!chunk) abort();
    chunk->older = arena->newest;
    arena->newest = chunk;
    arena->next = (char *)chunk->contents;
    arena->end = arena->next + size;
}

void *arena_take(struct arena *arena, size_t size) {
    size = (size + sizeof(max_align_t) - 1) / sizeof(max_align_t) * sizeof(max_align_t);
    if (!arena->newest || (size_t)(arena->end - arena->next) < size)
        add_chunk(arena, size > CHUNK_SIZE ? size : CHUNK_SIZE);
    void *block = arena->next;
    arena->next += size;
    return block;
}

char *arena_copy_text(struct arena *arena, const char *text, size_t length) {
    return memcpy(arena_take(arena, length + 1), text, length);
}

void arena_release(struct arena *arena) {
    while (arena->newest) {
        struct chunk *chunk = arena->newest;
        arena->newest = chunk->older;
        free(chunk);
    }
}
