/* argp hands each parser its input and the arguments; getsubopt points into its text. */
#include <argp.h>
#include <stdlib.h>

static int settings, child_settings;
static char value[] = "size=3";

static error_t parse_child(int key, char *argument, struct argp_state *state) {
    if (key != 'o') return ARGP_ERR_UNKNOWN;
    may_alias(state->input, &child_settings);
    may_alias(argument, value);
    char *found;
    getsubopt(&argument, (char *[]){ "size", NULL }, &found);
    may_alias(found, value + 5);
    return 0;
}

static error_t parse_root(int key, char *argument, struct argp_state *state) {
    if (key != ARGP_KEY_INIT) return ARGP_ERR_UNKNOWN;
    may_alias(state->input, &settings);
    state->child_inputs[0] = &child_settings;
    return 0;
}

static const struct argp_option options[] = { { "option", 'o', "VALUE" }, { NULL } };
static const struct argp child = { options, parse_child };
static const struct argp_child children[] = { { &child }, { NULL } };
static const struct argp root = { .parser = parse_root, .children = children };

int main(void) { return argp_parse(&root, 3, (char *[]){ "program", "-o", value, NULL }, 0, NULL, &settings); }
