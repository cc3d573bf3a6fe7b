/* GNU readline: the editor, its key bindings and completion. history.c has the list of earlier lines. */
#include "cpa_libc.h"

CPA_ONLY_WITH(<readline.h>, <editline/readline.h>, add_history, rl_initialize, rl_callback_handler_install)

void __cpa_use_history(void);

/* Variables. The program may set any of them, and the editor may read and set any. */

static char readline_text[MANY] CPA_TEXT;

int rl_readline_version, rl_gnu_readline_p, rl_editing_mode, rl_insert_mode, rl_point, rl_end, rl_mark,
    rl_done, rl_eof_found, rl_pending_input, rl_dispatching, rl_explicit_arg, rl_numeric_arg,
    rl_prefer_env_winsize, rl_executing_key, rl_key_sequence_length, rl_erase_empty_line, rl_already_prompted,
    rl_num_chars_to_read, rl_catch_signals, rl_catch_sigwinch, rl_change_environment,
    rl_filename_completion_desired, rl_filename_quoting_desired, rl_attempted_completion_over,
    rl_completion_type, rl_completion_invoking_key, rl_completion_query_items, rl_completion_append_character,
    rl_completion_suppress_append, rl_completion_quote_character, rl_completion_found_quote,
    rl_completion_suppress_quote, rl_sort_completion_matches, rl_completion_mark_symlink_dirs,
    rl_ignore_completion_duplicates, rl_inhibit_completion, rl_persistent_signal_handlers;
unsigned long rl_readline_state;

static void *const readline_numbers[] = { &rl_readline_version, &rl_gnu_readline_p, &rl_editing_mode,
    &rl_insert_mode, &rl_point, &rl_end, &rl_mark, &rl_done, &rl_eof_found, &rl_pending_input,
    &rl_dispatching, &rl_explicit_arg, &rl_numeric_arg, &rl_prefer_env_winsize, &rl_executing_key,
    &rl_key_sequence_length, &rl_erase_empty_line, &rl_already_prompted, &rl_num_chars_to_read,
    &rl_catch_signals, &rl_catch_sigwinch, &rl_change_environment, &rl_filename_completion_desired,
    &rl_filename_quoting_desired, &rl_attempted_completion_over, &rl_completion_type,
    &rl_completion_invoking_key, &rl_completion_query_items, &rl_completion_append_character,
    &rl_completion_suppress_append, &rl_completion_quote_character, &rl_completion_found_quote,
    &rl_completion_suppress_quote, &rl_sort_completion_matches, &rl_completion_mark_symlink_dirs,
    &rl_ignore_completion_duplicates, &rl_inhibit_completion, &rl_persistent_signal_handlers,
    &rl_readline_state };

char *rl_library_version = readline_text, *rl_readline_name = readline_text, *rl_prompt = readline_text,
    *rl_display_prompt = readline_text, *rl_line_buffer = readline_text, *rl_terminal_name = readline_text,
    *rl_executing_keyseq = readline_text, *rl_executing_macro = readline_text,
    *rl_basic_word_break_characters = readline_text, *rl_completer_word_break_characters = readline_text,
    *rl_completer_quote_characters = readline_text, *rl_basic_quote_characters = readline_text,
    *rl_filename_quote_characters = readline_text, *rl_special_prefixes = readline_text;

static char **const readline_strings[] = { &rl_library_version, &rl_readline_name, &rl_prompt,
    &rl_display_prompt, &rl_line_buffer, &rl_terminal_name, &rl_executing_keyseq, &rl_executing_macro,
    &rl_basic_word_break_characters, &rl_completer_word_break_characters, &rl_completer_quote_characters,
    &rl_basic_quote_characters, &rl_filename_quote_characters, &rl_special_prefixes };

struct stream *rl_instream, *rl_outstream;

/* Key bindings. An entry's function may also be another keymap, or the text of a macro. */

typedef int (*command)(int, int);
struct _keymap_entry { char type; command function; };

static int builtin_command(int count, int key);

struct _keymap_entry emacs_standard_keymap[MANY] = { { 0, builtin_command } };
extern struct _keymap_entry emacs_meta_keymap[MANY] __attribute__((alias("emacs_standard_keymap")));
extern struct _keymap_entry emacs_ctlx_keymap[MANY] __attribute__((alias("emacs_standard_keymap")));
extern struct _keymap_entry vi_insertion_keymap[MANY] __attribute__((alias("emacs_standard_keymap")));
extern struct _keymap_entry vi_movement_keymap[MANY] __attribute__((alias("emacs_standard_keymap")));
struct _keymap_entry *rl_executing_keymap = emacs_standard_keymap;
struct _keymap_entry *rl_binding_keymap = emacs_standard_keymap;
command rl_last_func;

/* The library's keymaps are one object. This also holds those that the program made itself. */
static struct _keymap_entry *every_keymap = emacs_standard_keymap;
#define ANY_BINDING every_keymap[__cpa_any()].function

/* Hooks */

typedef char *(*generator)(const char *, int);

static int default_getc(struct stream *file) { READ_STREAM(file); return 0; }
static void default_output(void) { USE_STREAM(EITHER(rl_outstream, stdout)); }

int (*rl_startup_hook)(void);
int (*rl_pre_input_hook)(void);
int (*rl_event_hook)(void);
int (*rl_signal_event_hook)(void);
int (*rl_timeout_event_hook)(void);
int (*rl_input_available_hook)(void);
int (*rl_getc_function)(struct stream *) = default_getc;
void (*rl_redisplay_function)(void) = default_output;
void (*rl_prep_term_function)(int) = (void (*)(int))default_output;
void (*rl_deprep_term_function)(void) = default_output;
generator rl_completion_entry_function;
generator rl_menu_completion_entry_function;
char **(*rl_attempted_completion_function)(const char *, int, int);
int (*rl_ignore_some_completions_function)(char **);
void (*rl_completion_display_matches_hook)(char **, int, int);
char *(*rl_completion_word_break_hook)(void);
int (*rl_directory_completion_hook)(char **);
int (*rl_directory_rewrite_hook)(char **);
int (*rl_filename_stat_hook)(char **);
char *(*rl_filename_rewrite_hook)(char *, int);
char *(*rl_filename_quoting_function)(char *, int, char *);
char *(*rl_filename_dequoting_function)(char *, int);
int (*rl_char_is_quoted_p)(char *, int);
char *(*tilde_expansion_preexpansion_hook)(char *);
char *(*tilde_expansion_failure_hook)(char *);

/* Every string and list of strings that the library owns, those that hooks have handed it included */
static char *readline_matches[MANY] = { readline_text };
static char **readline_lists = readline_matches;
#define ANY_MATCH readline_lists[__cpa_any()]

CPA_SHARED static void expand_names(void) {
    while (__cpa_any()) {
        char *text = INSIDE(ANY_MATCH);
        UPDATE(text);
        READ_ENVIRONMENT();
        if (__cpa_any()) rl_directory_completion_hook(readline_matches);
        if (__cpa_any()) rl_directory_rewrite_hook(readline_matches);
        if (__cpa_any()) rl_filename_stat_hook(readline_matches);
        if (__cpa_any()) ANY_MATCH = rl_filename_rewrite_hook(text, 0);
        if (__cpa_any()) ANY_MATCH = rl_filename_dequoting_function(text, 0);
        if (__cpa_any()) ANY_MATCH = tilde_expansion_preexpansion_hook(text);
        if (__cpa_any()) ANY_MATCH = tilde_expansion_failure_hook(text);
    }
    SET_ERRNO();
}

static void complete(void) {
    char *text = INSIDE(ANY_MATCH);
    UPDATE(readline_lists);
    ANY_MATCH = ANY_MATCH;
    if (__cpa_any()) MAY_STORE(rl_completer_word_break_characters, rl_completion_word_break_hook());
    if (__cpa_any()) rl_char_is_quoted_p(rl_line_buffer, 0);
    if (__cpa_any()) MAY_STORE(readline_lists, rl_attempted_completion_function(text, 0, 0));
    if (__cpa_any()) ANY_MATCH = rl_completion_entry_function(text, 0);
    if (__cpa_any()) ANY_MATCH = rl_menu_completion_entry_function(text, 0);
    if (__cpa_any()) ANY_MATCH = rl_filename_quoting_function(text, 0, readline_text);
    if (__cpa_any()) rl_ignore_some_completions_function(readline_lists);
    if (__cpa_any()) rl_completion_display_matches_hook(readline_lists, 0, 0);
    expand_names();
}

/* What changing the line or the display may do. */
CPA_SHARED static void edit(void) {
    char **string = readline_strings[__cpa_any()];
    UPDATE_BYTES(readline_numbers[__cpa_any()], WORD_SIZE);
    READ(*string);
    MAY_STORE(*string, INSIDE(readline_text));
    MAY_STORE(rl_instream, stdin);
    MAY_STORE(rl_outstream, stdout);
    UPDATE(readline_text);
    UPDATE(rl_line_buffer);
    UPDATE(every_keymap);
    READ_ENVIRONMENT();
    default_output();
    while (__cpa_any()) {
        if (__cpa_any()) rl_redisplay_function();
        if (__cpa_any()) rl_prep_term_function(0);
        if (__cpa_any()) rl_deprep_term_function();
    }
}

/* What reading keys may do: everything. The library also sets LINES and COLUMNS in the environment. */
CPA_SHARED static void interact(void) {
    do {
        edit();
        __cpa_use_history();
        __cpa_set_variable();
        MAY_STORE(rl_last_func, ANY_BINDING);
        MAY_STORE(rl_executing_keymap, every_keymap);
        MAY_STORE(rl_binding_keymap, every_keymap);
        if (__cpa_any()) ANY_BINDING(0, 0);
        if (__cpa_any()) rl_getc_function(rl_instream);
        if (__cpa_any()) rl_startup_hook();
        if (__cpa_any()) rl_pre_input_hook();
        if (__cpa_any()) rl_event_hook();
        if (__cpa_any()) rl_signal_event_hook();
        if (__cpa_any()) rl_timeout_event_hook();
        if (__cpa_any()) rl_input_available_hook();
        if (__cpa_any()) complete();
    } while (__cpa_any());
}

static int builtin_command(int count, int key) { interact(); return 0; }

static char *new_text(const void *from) {
    char *text = NEW_BLOCK();
    READ(from);
    WRITE(text);
    return text;
}

/* Reading lines */

char *readline(const char *prompt) { READ(prompt); interact(); return new_text(0); }

static void (*line_handlers)(char *);

void rl_callback_handler_install(const char *prompt, void (*handler)(char *)) {
    READ(prompt);
    MAY_STORE(line_handlers, handler);
    interact();
}

void rl_callback_read_char(void) {
    interact();
    while (__cpa_any()) {
        line_handlers(new_text(0));
        interact();
    }
}

void rl_getc(struct stream *file) { READ_STREAM(file); interact(); }

void rl_read_key(void) { interact(); }
CPA_ALSO(rl_read_key, rl_digit_argument, rl_universal_argument, rl_forward_byte, rl_forward_char, rl_forward,
    rl_backward_byte, rl_backward_char, rl_backward, rl_beg_of_line, rl_end_of_line, rl_forward_word,
    rl_backward_word, rl_refresh_line, rl_clear_screen, rl_clear_display, rl_skip_csi_sequence, rl_arrow_keys,
    rl_previous_screen_line, rl_next_screen_line, rl_insert, rl_quoted_insert, rl_tab_insert, rl_newline,
    rl_do_lowercase_version, rl_rubout, rl_delete, rl_rubout_or_delete, rl_delete_horizontal_space,
    rl_delete_or_show_completions, rl_insert_comment, rl_upcase_word, rl_downcase_word, rl_capitalize_word,
    rl_transpose_words, rl_transpose_chars, rl_char_search, rl_backward_char_search, rl_beginning_of_history,
    rl_end_of_history, rl_get_next_history, rl_get_previous_history, rl_operate_and_get_next,
    rl_fetch_history, rl_set_mark, rl_exchange_point_and_mark, rl_vi_editing_mode, rl_emacs_editing_mode,
    rl_overwrite_mode, rl_re_read_init_file, rl_dump_functions, rl_dump_macros, rl_dump_variables,
    rl_complete, rl_possible_completions, rl_insert_completions, rl_old_menu_complete, rl_menu_complete,
    rl_backward_menu_complete, rl_kill_word, rl_backward_kill_word, rl_kill_line, rl_backward_kill_line,
    rl_kill_full_line, rl_unix_word_rubout, rl_unix_filename_rubout, rl_unix_line_discard,
    rl_copy_region_to_kill, rl_kill_region, rl_copy_forward_word, rl_copy_backward_word, rl_yank, rl_yank_pop,
    rl_yank_nth_arg, rl_yank_last_arg, rl_bracketed_paste_begin, rl_reverse_search_history,
    rl_forward_search_history, rl_start_kbd_macro, rl_end_kbd_macro, rl_call_last_kbd_macro,
    rl_print_last_kbd_macro, rl_revert_line, rl_undo_command, rl_tilde_expand, rl_restart_output,
    rl_stop_output, rl_abort, rl_tty_status, rl_history_search_forward, rl_history_search_backward,
    rl_history_substr_search_forward, rl_history_substr_search_backward, rl_noninc_forward_search,
    rl_noninc_reverse_search, rl_noninc_forward_search_again, rl_noninc_reverse_search_again, rl_insert_close,
    rl_vi_redo, rl_vi_undo, rl_vi_yank_arg, rl_vi_fetch_history, rl_vi_search_again, rl_vi_search,
    rl_vi_complete, rl_vi_tilde_expand, rl_vi_prev_word, rl_vi_next_word, rl_vi_end_word, rl_vi_insert_beg,
    rl_vi_append_mode, rl_vi_append_eol, rl_vi_eof_maybe, rl_vi_insertion_mode, rl_vi_insert_mode,
    rl_vi_movement_mode, rl_vi_arg_digit, rl_vi_change_case, rl_vi_put, rl_vi_column, rl_vi_delete_to,
    rl_vi_change_to, rl_vi_yank_to, rl_vi_yank_pop, rl_vi_rubout, rl_vi_delete, rl_vi_back_to_indent,
    rl_vi_unix_word_rubout, rl_vi_first_print, rl_vi_char_search, rl_vi_match, rl_vi_change_char, rl_vi_subst,
    rl_vi_overstrike, rl_vi_overstrike_delete, rl_vi_replace, rl_vi_set_mark, rl_vi_goto_mark, rl_vi_fWord,
    rl_vi_bWord, rl_vi_eWord, rl_vi_fword, rl_vi_bword, rl_vi_eword, rl_list_funmap_names, rl_function_dumper,
    rl_check_signals, rl_complete_internal)

/* Calls on plain data, by what they do to each argument that is a pointer, and by their result */

void rl_insert_text(const void *first, ...) { READ(first); READ(__cpa_rest()); edit(); }
CPA_ALSO(rl_insert_text, rl_callback_handler_remove, rl_callback_sigcleanup, rl_vi_check, rl_vi_bracktype,
    rl_vi_start_inserting, rl_set_prompt, rl_discard_argument, rl_unbind_key, rl_variable_bind,
    rl_initialize, rl_trim_arg_from_keyseq, rl_macro_dumper, rl_variable_dumper, rl_read_init_file,
    rl_empty_keymap, rl_set_keymap_from_edit_mode, rl_initialize_funmap, rl_free_undo_list, rl_do_undo,
    rl_begin_undo_group, rl_end_undo_group, rl_modifying, rl_redisplay, rl_on_new_line,
    rl_on_new_line_with_prompt, rl_forced_update_display, rl_clear_visible_line, rl_clear_message,
    rl_reset_line_state, rl_crlf, rl_keep_mark_active, rl_activate_mark, rl_deactivate_mark, rl_mark_active_p,
    rl_show_char, rl_character_len, rl_redraw_prompt_last_line, rl_save_prompt, rl_restore_prompt,
    rl_replace_line, rl_delete_text, rl_kill_text, rl_prep_terminal, rl_deprep_terminal, rl_tty_set_echoing,
    rl_reset_terminal, rl_resize_terminal, rl_set_screen_size, rl_reset_screen_size, rl_stuff_char,
    rl_execute_next, rl_clear_pending_input, rl_set_keyboard_input_timeout, rl_set_timeout,
    rl_extend_line_buffer, rl_ding, rl_alphabetic, rl_set_signals, rl_clear_signals, rl_cleanup_after_signal,
    rl_reset_after_signal, rl_free_line_state, rl_pending_signal, rl_echo_signal_char,
    rl_set_paren_blink_timeout, rl_clear_history, rl_maybe_save_line, rl_maybe_unsave_line,
    rl_maybe_replace_line, rl_completion_mode)

void rl_get_screen_size(void *first, ...) { UPDATE(first); UPDATE(__cpa_rest()); edit(); }
CPA_ALSO(rl_get_screen_size, rl_timeout_remaining, rl_translate_keyseq, rl_parse_and_bind, rl_expand_prompt,
    rl_vi_domove)

void rl_message(const char *format, ...) {
    void *arguments = __cpa_rest();
    FORMAT(format, arguments);
    edit();
}
void rl_free(void *block) { WRITE(block); USE_ALLOCATOR(); }

char *rl_variable_value(const void *name) { READ(name); edit(); return INSIDE(readline_text); }
CPA_ALSO(rl_variable_value, rl_untranslate_keyseq, rl_get_keymap_name, rl_get_keymap_name_from_edit_mode,
    rl_get_termcap)

char *rl_copy_text(void) { edit(); return new_text(rl_line_buffer); }

/* The library frees these strings later. */
void rl_push_macro_input(char *first, ...) { ANY_MATCH = EITHER(first, __cpa_rest()); edit(); }
CPA_ALSO(rl_push_macro_input, rl_add_undo)

/* Binding keys */

#define BIND(keys, function, keymap) do { \
        READ(keys); \
        MAY_STORE(every_keymap, keymap); \
        ANY_BINDING = (function); \
        edit(); \
    } while (0)

void rl_bind_key(const void *keys, command function) { BIND(keys, function, 0); }
CPA_ALSO(rl_bind_key, rl_bind_key_if_unbound, rl_bind_keyseq, rl_bind_keyseq_if_unbound, rl_add_defun,
    rl_add_funmap_entry)

void rl_bind_key_in_map(const void *keys, command function, struct _keymap_entry *keymap) {
    BIND(keys, function, keymap);
}
CPA_ALSO(rl_bind_key_in_map, rl_bind_key_if_unbound_in_map, rl_bind_keyseq_in_map,
    rl_bind_keyseq_if_unbound_in_map, rl_set_key)

void rl_generic_bind(int type, const char *keys, void *target, struct _keymap_entry *keymap) {
    BIND(keys, (command)target, EITHER(keymap, target));
}

void rl_set_keymap(struct _keymap_entry *first, ...) { BIND(0, 0, EITHER(first, __cpa_rest())); }
CPA_ALSO(rl_set_keymap, rl_discard_keymap, rl_free_keymap, rl_tty_set_default_bindings,
    rl_tty_unset_default_bindings)

void rl_unbind_key_in_map(const void *what, struct _keymap_entry *keymap) { BIND(what, 0, keymap); }
CPA_ALSO(rl_unbind_key_in_map, rl_unbind_function_in_map, rl_unbind_command_in_map, rl_set_keymap_name)

void rl_macro_bind(const char *keys, const char *text, struct _keymap_entry *keymap) {
    READ(text);
    BIND(keys, 0, keymap);
}

void *rl_copy_keymap(struct _keymap_entry *from) {
    emacs_standard_keymap[__cpa_any()].function = from[__cpa_any()].function;
    READ(from);
    edit();
    return every_keymap;
}

void *rl_get_keymap(const char *name) { READ(name); edit(); return every_keymap; }
CPA_ALSO(rl_get_keymap, rl_get_keymap_by_name, rl_make_keymap, rl_make_bare_keymap)

void *rl_named_function(const char *name, ...) {
    READ(name);
    UPDATE(__cpa_rest());
    return EITHER(ANY_BINDING, every_keymap);
}
CPA_ALSO(rl_named_function, rl_function_of_keyseq, rl_function_of_keyseq_len)

/* Completion */

char **rl_completion_matches(const char *text, generator next) {
    char **matches = NEW_BLOCK();
    READ(text);
    WRITE(matches);
    matches[__cpa_any()] = readline_text; /* the common prefix */
    while (__cpa_any()) matches[__cpa_any()] = next(text, 0);
    UPDATE(matches[__cpa_any()]);
    edit();
    return matches;
}
CPA_ALSO(rl_completion_matches, completion_matches)

char *rl_filename_completion_function(const char *text) { expand_names(); edit(); return new_text(text); }
CPA_ALSO(rl_filename_completion_function, rl_username_completion_function, filename_completion_function)

char *tilde_expand(const char *text) { expand_names(); return new_text(text); }
CPA_ALSO(tilde_expand, tilde_expand_word)

void rl_display_match_list(char **matches) { MAY_STORE(readline_lists, matches); interact(); }
