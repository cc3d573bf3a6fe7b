/* A recursive-descent parser for settings, and the queries on its tree. */
#include "tree.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct parser {
    struct arena *arena;
    const char *at;
};

static char peek(struct parser *parser) {
    while (isspace((unsigned char)*parser->at)) parser->at++;
    return *parser->at;
}

static int accept_mark(struct parser *parser, char mark) {
    if (peek(parser) != mark) return 0;
    parser->at++;
    return 1;
}

static const char *parse_word(struct parser *parser) {
    if (!isalnum((unsigned char)peek(parser))) return NULL;
    const char *start = parser->at;
    while (isalnum((unsigned char)*parser->at)) parser->at++;
    return arena_copy_text(parser->arena, start, parser->at - start);
}

static int parse_value(struct parser *parser, struct setting *setting) {
    if (isdigit((unsigned char)peek(parser))) {
        char *end;
        setting->kind = NUMBER;
        setting->number = strtol(parser->at, &end, 10);
        parser->at = end;
        return 1;
    }
    setting->kind = TEXT;
    setting->text = parse_word(parser);
    return setting->text != NULL;
}

static int parse_group(struct parser *parser, struct setting *group) {
    struct setting **link = &group->first_child;
    group->kind = GROUP;
    for (const char *name; (name = parse_word(parser));) {
        struct setting *setting = arena_take(parser->arena, sizeof *setting);
        setting->name = name;
        setting->parent = group;
        *link = setting;
        link = &setting->sibling;
        if (accept_mark(parser, '{')) {
            if (!parse_group(parser, setting) || !accept_mark(parser, '}')) return 0;
        } else if (!accept_mark(parser, '=') || !parse_value(parser, setting)) {
            return 0;
        }
    }
    return 1;
}

struct setting *parse_settings(struct arena *arena, const char *text, const char **error) {
    struct parser parser = { arena, text };
    struct setting *root = arena_take(arena, sizeof *root);
    if (parse_group(&parser, root) && !peek(&parser)) return root;
    *error = parser.at;
    return NULL;
}

const struct setting *find_setting(const struct setting *group, const char *path) {
    size_t length = strcspn(path, ".");
    if (group->kind != GROUP) return NULL;
    for (const struct setting *child = group->first_child; child; child = child->sibling)
        if (!strncmp(child->name, path, length) && !child->name[length])
            return path[length] ? find_setting(child, path + length + 1) : child;
    return NULL;
}

void visit_values(const struct setting *setting, void (*visit)(const struct setting *)) {
    if (setting->kind != GROUP) {
        visit(setting);
        return;
    }
    for (const struct setting *child = setting->first_child; child; child = child->sibling)
        visit_values(child, visit);
}
