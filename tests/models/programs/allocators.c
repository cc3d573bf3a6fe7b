/* Blocks that come back as results and through out-parameters. */
#include <alloca.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct pair { int *first, *second; };
static int one, two;

int main(void) {
    struct pair *pair = calloc(1, sizeof *pair);
    *pair = (struct pair){ &one, &two };
    struct pair *grown = reallocarray(pair, 500, sizeof *pair);
    may_alias(grown->second, &two);
    no_alias(grown->first, &two);

    char *large = malloc(64);
    may_alias(realloc(large, 60), large);
    no_alias(alloca(8), alloca(8));

    char *text, *other_text, name[4096];
    asprintf(&text, "%d", 1);
    asprintf(&other_text, "%d", 2);
    may_alias(strchr(text, '1'), text);
    no_alias(text, other_text);

    char *word;
    sscanf("word", "%ms", &word);
    may_alias(strchr(word, 'w'), word);
    may_alias(getcwd(name, sizeof name), name);
    char *directory = realpath(".", NULL);
    may_alias(strchr(directory, '/'), directory);

    int **mapped = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    *mapped = &one;
    mapped = mremap(mapped, 4096, 1 << 20, MREMAP_MAYMOVE);
    may_alias(*mapped, &one);
    may_alias(mmap(mapped, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0), mapped);

    char *end = sbrk(0);
    may_alias(sbrk(0), end);
}
