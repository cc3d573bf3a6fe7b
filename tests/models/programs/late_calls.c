/* Functions that the library calls during another call than the one that was given them. */
#include <argp.h>
#include <printf.h>
#include <stdio.h>

int __cxa_atexit(void (*)(void *), void *, void *);
void __cxa_finalize(void *);
static int module, finished, flushed, converted, outer_input, inner_input, *last;

static void finish(void *argument) { last = argument; }

static int describe(const struct printf_info *info, size_t room, int *types, int *sizes) {
    if (room) *types = PA_POINTER;
    return 1;
}

static int convert(FILE *file, const struct printf_info *info, const void *const *values) {
    last = *(int *const *)values[0];
    return 0;
}

static error_t ignore(int key, char *text, struct argp_state *state) { return ARGP_ERR_UNKNOWN; }

static error_t parse_command(int key, char *text, struct argp_state *state) {
    if (key != ARGP_KEY_ARG) return ARGP_ERR_UNKNOWN;
    argp_parse(&(struct argp){ 0, ignore }, 1, (char *[]){ text, 0 }, 0, 0, &inner_input);
    may_alias(state->input, &outer_input);
    return 0;
}

static ssize_t consume(void *cookie, const char *bytes, size_t size) { last = cookie; return size; }

int main(void) {
    __cxa_atexit(finish, &finished, &module);
    __cxa_finalize(&module);
    may_alias(last, &finished);

    char text[8];
    register_printf_specifier('Y', convert, describe);
    snprintf(text, sizeof text, "%Y", &converted);
    may_alias(last, &converted);

    argp_parse(&(struct argp){ 0, parse_command }, 2, (char *[]){ "tool", "run", 0 }, 0, 0, &outer_input);

    FILE *real = stdout, *input = tmpfile();
    stdout = fopencookie(&flushed, "w", (cookie_io_functions_t){ .write = consume });
    setvbuf(stdout, 0, _IOLBF, 0);
    setvbuf(input, 0, _IONBF, 0);
    fputs("prompt", stdout);
    last = 0;
    fgetc(input);
    stdout = real;
    may_alias(last, &flushed);
}
