/* The history library of GNU readline. Its entries are one object, and so are their lines. */
#include "cpa_libc.h"

CPA_ONLY_WITH(<readline/history.h>, <readline.h>, readline, using_history)

struct _hist_entry { char *line, *timestamp; void *data; };
struct _hist_state { struct _hist_entry **entries; int offset, length, size, flags; };

static char history_lines[MANY] CPA_TEXT;
static struct _hist_entry history_entries[MANY] = { { history_lines, history_lines } };
static struct _hist_entry *history_array[MANY] = { history_entries };
static struct _hist_entry **history_arrays = history_array; /* also those that the program installs */
#define ANY_ENTRY history_arrays[__cpa_any()]

int history_base, history_length, history_max_entries, history_offset, history_lines_read_from_file,
    history_lines_written_to_file, history_quotes_inhibit_expansion, history_quoting_state,
    history_write_timestamps, history_multiline_entries, history_file_version, max_input_history;
char history_expansion_char, history_subst_char, history_comment_char;
char *history_word_delimiters = history_lines;
char *history_no_expand_chars = history_lines;
char *history_search_delimiter_chars;
int (*history_inhibit_expansion_function)(char *, int);

static void *const history_numbers[] = { &history_base, &history_length, &history_max_entries,
    &history_offset, &history_lines_read_from_file, &history_lines_written_to_file,
    &history_quotes_inhibit_expansion, &history_quoting_state, &history_write_timestamps,
    &history_multiline_entries, &history_file_version, &max_input_history, &history_expansion_char,
    &history_subst_char, &history_comment_char };

CPA_SHARED void __cpa_use_history(void) {
    struct _hist_entry *entry = ANY_ENTRY;
    UPDATE_BYTES(history_numbers[__cpa_any()], INT_SIZE);
    UPDATE_BYTES(entry, sizeof *entry);
    UPDATE(EITHER(entry->line, entry->timestamp));
    ANY_ENTRY = EITHER(entry, history_entries);
    SET_ERRNO();
}

void add_history(const void *first, ...) { READ(first); READ(__cpa_rest()); __cpa_use_history(); }
CPA_ALSO(add_history, add_history_time, using_history, clear_history, stifle_history, unstifle_history,
    history_is_stifled, where_history, history_get_time, history_total_bytes, history_set_pos, history_search,
    history_search_prefix, history_search_pos, read_history, read_history_range, write_history,
    append_history, history_truncate_file)

void *history_get(void) { __cpa_use_history(); return ANY_ENTRY; }
CPA_ALSO(history_get, current_history, previous_history, next_history, remove_history)

void *history_list(void) { __cpa_use_history(); return history_arrays; }
CPA_ALSO(history_list, remove_history_range)

void *replace_history_entry(int position, const char *line, void *data) {
    READ(line);
    history_entries[__cpa_any()].data = data;
    __cpa_use_history();
    return ANY_ENTRY;
}

void *free_history_entry(struct _hist_entry *entry) {
    void *data = entry->data;
    WRITE(EITHER(entry->line, entry->timestamp));
    __cpa_write(entry, sizeof *entry);
    USE_ALLOCATOR();
    return data;
}

void *history_get_history_state(void) {
    struct _hist_state *state = NEW_BLOCK();
    __cpa_write(state, sizeof *state);
    state->entries = history_arrays;
    __cpa_use_history();
    return state;
}

void history_set_history_state(struct _hist_state *state) {
    __cpa_read(state, sizeof *state);
    MAY_STORE(history_arrays, state->entries);
    __cpa_use_history();
}

/* Expansion */

static char *expanded(const char *from) {
    char *text = NEW_BLOCK();
    READ(from);
    READ(EITHER(history_word_delimiters, EITHER(history_no_expand_chars, history_search_delimiter_chars)));
    WRITE(text);
    __cpa_use_history();
    return text;
}

void history_expand(char *line, char **result) {
    while (__cpa_any()) history_inhibit_expansion_function(EITHER(line, history_lines), 0);
    MAY_STORE(*result, expanded(line));
}

char *history_arg_extract(int first, int last, const char *line) { return expanded(line); }

char **history_tokenize(const char *line) {
    char **words = (char **)expanded(line);
    words[__cpa_any()] = history_lines;
    return words;
}

char *get_history_event(const char *line, int *position) {
    READ(line);
    UPDATE_BYTES(position, INT_SIZE);
    __cpa_use_history();
    return ANY_ENTRY->line;
}
