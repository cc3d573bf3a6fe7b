/* Memory that is handed out in order and freed all at once. */
#ifndef ARENA_H
#define ARENA_H

#include <stddef.h>

struct arena {
    struct chunk *newest;
    char *next, *end;
};

/* Returns zeroed memory that nothing else uses: analyse with --heap large --allocator arena_take. */
void *arena_take(struct arena *arena, size_t size);
char *arena_copy_text(struct arena *arena, const char *text, size_t length);
void arena_release(struct arena *arena);

#endif
