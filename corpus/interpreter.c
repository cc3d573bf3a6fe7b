/* A small stack language. Words are looked up in a table of operations, definitions are compiled
 * to lists of them, and an error unwinds with longjmp. Each argument is one line of a program. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct machine;
struct word;

struct instruction {
    const struct word *word;
    long number;
};

struct word {
    const char *name;
    void (*run)(struct machine *, const struct instruction *);
    struct instruction *body;
    size_t length;
    struct word *older;
};

struct machine {
    long stack[64], *top;
    struct word *definitions;
    jmp_buf on_error;
    char message[80];
};

static _Noreturn void fail(struct machine *machine, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(machine->message, sizeof machine->message, format, arguments);
    va_end(arguments);
    longjmp(machine->on_error, 1);
}

static void push(struct machine *machine, long value) {
    if (machine->top == machine->stack + 64) fail(machine, "stack overflow");
    *machine->top++ = value;
}

static long pop(struct machine *machine) {
    if (machine->top == machine->stack) fail(machine, "stack underflow");
    return *--machine->top;
}

#define OPERATION(name) static void name(struct machine *machine, const struct instruction *at)

OPERATION(run_number) { push(machine, at->number); }
OPERATION(run_add) { push(machine, pop(machine) + pop(machine)); }
OPERATION(run_multiply) { push(machine, pop(machine) * pop(machine)); }
OPERATION(run_print) { printf("%ld\n", pop(machine)); }

OPERATION(run_divide) {
    long divisor = pop(machine);
    if (!divisor) fail(machine, "%s by zero", at->word->name);
    push(machine, pop(machine) / divisor);
}

OPERATION(run_duplicate) {
    long value = pop(machine);
    push(machine, value);
    push(machine, value);
}

OPERATION(run_definition) {
    const struct word *word = at->word;
    for (const struct instruction *step = word->body; step < word->body + word->length; step++)
        step->word->run(machine, step);
}

static const struct word number_word = { "number", run_number };
static const struct word operations[] = {
    { "+", run_add }, { "*", run_multiply }, { "/", run_divide },
    { "dup", run_duplicate }, { ".", run_print }, { NULL },
};

static struct instruction compile(struct machine *machine, const char *token) {
    for (const struct word *word = machine->definitions; word; word = word->older)
        if (!strcmp(word->name, token)) return (struct instruction){ word };
    for (const struct word *word = operations; word->name; word++)
        if (!strcmp(word->name, token)) return (struct instruction){ word };
    char *end;
    long number = strtol(token, &end, 10);
    if (*end) fail(machine, "unknown word %s", token);
    return (struct instruction){ &number_word, number };
}

/* ": name words..." takes the rest of the line. */
static void define(struct machine *machine) {
    const char *name = strtok(NULL, " ");
    if (!name) fail(machine, "a definition needs a name");
    struct word *word = calloc(1, sizeof *word);
    if (!word || !(word->name = strdup(name))) fail(machine, "out of memory");
    word->run = run_definition;
    for (const char *token; (token = strtok(NULL, " "));) {
        struct instruction *body = realloc(word->body, (word->length + 1) * sizeof *body);
        if (!body) fail(machine, "out of memory");
        word->body = body;
        body[word->length++] = compile(machine, token);
    }
    word->older = machine->definitions;
    machine->definitions = word;
}

static void interpret(struct machine *machine, const char *source) {
    char line[256];
    snprintf(line, sizeof line, "%s", source);
    if (setjmp(machine->on_error)) {
        printf("error: %s\n", machine->message);
        machine->top = machine->stack;
        return;
    }
    for (const char *token = strtok(line, " "); token; token = strtok(NULL, " ")) {
        if (!strcmp(token, ":")) {
            define(machine);
        } else {
            struct instruction instruction = compile(machine, token);
            instruction.word->run(machine, &instruction);
        }
    }
}

int main(int argc, char **argv) {
    static char *sample[] = { ": square dup *", ": cube dup square *", "3 cube 4 square + .", "1 0 /", NULL };
    static struct machine machine;
    machine.top = machine.stack;
    for (char **line = argc > 1 ? argv + 1 : sample; *line; line++) interpret(&machine, *line);
}
