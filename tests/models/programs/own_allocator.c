/* The library takes its memory from the program's own malloc family, and gives it back there. */
#include <dirent.h>
#include <stdio.h>
#include <string.h>

static _Alignas(16) char pool[1 << 20], grown[1 << 12];
static size_t used;
static int by_calloc, *last_cleared;
static void *last_freed;

void *malloc(size_t size) { return pool + (used += (size + 15) & -16ul) - ((size + 15) & -16ul); }
void *calloc(size_t count, size_t size) { last_cleared = &by_calloc; return malloc(count * size); }
void *realloc(void *old, size_t size) { return old ? memmove(grown, old, 2) : malloc(size); }
void free(void *block) { last_freed = block; }

int main(void) {
    char *next = pool + used, *line = strdup("x"), *published;
    may_alias(line, next);

    size_t size = 2;
    getline(&line, &size, fmemopen("a longer line\n", 14, "r"));
    may_alias(line, grown);

    DIR *directory = opendir(".");
    last_freed = 0;
    closedir(directory);
    may_alias(last_freed, directory);

    last_cleared = 0;
    open_memstream(&published, &size);
    may_alias(last_cleared, &by_calloc);
}
