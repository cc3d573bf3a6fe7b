/* Prints the values under one path of some nested settings: settings [PATH [TEXT]]. */
#include "tree.h"

#include <stdio.h>

static const char sample[] = "name = demo server { port = 8080 limits { clients = 64 policy = fair } }";

static void print_path(const struct setting *setting) {
    if (setting->parent->parent) {
        print_path(setting->parent);
        putchar('.');
    }
    fputs(setting->name, stdout);
}

static void print_value(const struct setting *setting) {
    print_path(setting);
    if (setting->kind == NUMBER)
        printf(" = %ld\n", setting->number);
    else
        printf(" = %s\n", setting->text);
}

int main(int argc, char **argv) {
    struct arena arena = { 0 };
    const char *path = argc > 1 ? argv[1] : "server", *error;
    const struct setting *root = parse_settings(&arena, argc > 2 ? argv[2] : sample, &error);
    const struct setting *found = root ? find_setting(root, path) : NULL;
    if (found)
        visit_values(found, print_value);
    else if (root)
        fprintf(stderr, "no setting %s\n", path);
    else
        fprintf(stderr, "cannot read \"%s\"\n", error);
    arena_release(&arena);
    return !found;
}
