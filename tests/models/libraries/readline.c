/* Link with -lreadline. Reading a line runs hooks, bound keys and completion. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <readline/history.h>
#include <readline/readline.h>

static int by_hook, by_key, by_completion, entry_data, other, *hooked, *pressed, *completed;

static int start(void) { hooked = &by_hook; return 0; }
static int on_key(int count, int key) { pressed = &by_key; return 0; }

static char *next_word(const char *text, int state) {
    completed = &by_completion;
    return state ? 0 : strdup("word");
}

static char **complete(const char *text, int from, int to) { return rl_completion_matches(text, next_word); }

int main(void) {
    rl_instream = tmpfile();
    rl_outstream = tmpfile();
    fputs("!w\t\n", rl_instream);
    rewind(rl_instream);
    rl_startup_hook = start;
    rl_attempted_completion_function = complete;
    rl_initialize();
    rl_bind_key('!', on_key);
    char *line = readline("> ");
    may_alias(hooked, &by_hook);
    may_alias(pressed, &by_key);
    may_alias(completed, &by_completion);
    may_alias(strchr(line, 'w'), line);
    no_alias(line, rl_line_buffer);

    add_history(line);
    replace_history_entry(0, "other", &entry_data);
    may_alias(history_get(history_base)->data, &entry_data);
    no_alias(history_get(history_base)->data, &other);
    may_alias(history_list()[0], history_get(history_base));
}
