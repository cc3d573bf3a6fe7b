/* Nested settings such as "server { port = 80 host = example }", as a tree in an arena. */
#ifndef TREE_H
#define TREE_H

#include "arena.h"

struct setting {
    const char *name;
    struct setting *parent, *sibling;
    enum { NUMBER, TEXT, GROUP } kind;
    union {
        long number;
        const char *text;
        struct setting *first_child;
    };
};

/* Returns null, and the place of the fault in `*error`, if the text is malformed. */
struct setting *parse_settings(struct arena *arena, const char *text, const char **error);
/* Follows a path of names with dots between them. */
const struct setting *find_setting(const struct setting *group, const char *path);
void visit_values(const struct setting *setting, void (*visit)(const struct setting *));

#endif
