/* PCRE2, for code units of 8, 16 and 32 bits. */
#include "cpa_libc.h"

/* Every object of the library starts with the allocator that made it. */
struct allocator { void *(*allocate)(cpa_size, void *); void (*release)(void *, void *); void *data; };

/* One struct serves as each kind of context. */
struct context {
    struct allocator allocator;
    void *callback, *callback_data;
    const void *tables;
};
struct pattern { struct allocator allocator; const void *tables; unsigned char code[MANY]; };
struct match {
    struct allocator allocator;
    const struct pattern *pattern;
    const unsigned char *subject;
    cpa_size offsets[MANY];
};

/* Memory. A null context means malloc. */

#if !defined CPA_USES || defined CPA_USES_pcre2_general_context_create_8 \
    || defined CPA_USES_pcre2_general_context_create_16 || defined CPA_USES_pcre2_general_context_create_32
#define OWN_ALLOCATORS 1
#endif

static void *new_object(const struct allocator *from) {
    struct allocator *block = NEW_BLOCK();
    __cpa_read(from, sizeof *from);
#ifdef OWN_ALLOCATORS
    if (__cpa_any()) block = from->allocate(0, from->data);
    block->allocate = from->allocate;
    block->release = from->release;
    block->data = from->data;
#endif
    WRITE(block);
    SET_ERRNO();
    return block;
}

static void release_object(struct allocator *block) {
    UPDATE(block);
#ifdef OWN_ALLOCATORS
    if (__cpa_any()) block->release(block, block->data);
#endif
}

/* Memory that a call needs for itself. */
static void use_scratch(const struct allocator *from) {
#ifdef OWN_ALLOCATORS
    while (__cpa_any()) {
        void *block = from->allocate(0, from->data);
        UPDATE(block);
        if (__cpa_any()) from->release(block, from->data);
    }
#endif
    SET_ERRNO();
}

/* What is handed to the program lies behind its allocator. */
struct handed_out { struct allocator allocator; unsigned char bytes[MANY]; };
static struct allocator *handed_out_blocks;

static void *new_bytes(const struct allocator *from) {
    struct handed_out *block = new_object(from);
    MAY_STORE(handed_out_blocks, &block->allocator);
    return block->bytes;
}

void pcre2_substring_free_8(void *bytes) { WRITE(bytes); release_object(handed_out_blocks); }
CPA_ALSO(pcre2_substring_free_8, pcre2_substring_free_16, pcre2_substring_free_32,
    pcre2_substring_list_free_8, pcre2_substring_list_free_16, pcre2_substring_list_free_32,
    pcre2_serialize_free_8, pcre2_serialize_free_16, pcre2_serialize_free_32, pcre2_converted_pattern_free_8,
    pcre2_converted_pattern_free_16, pcre2_converted_pattern_free_32)

void pcre2_code_free_8(struct allocator *object) { release_object(object); }
CPA_ALSO(pcre2_code_free_8, pcre2_code_free_16, pcre2_code_free_32, pcre2_general_context_free_8,
    pcre2_general_context_free_16, pcre2_general_context_free_32, pcre2_compile_context_free_8,
    pcre2_compile_context_free_16, pcre2_compile_context_free_32, pcre2_match_context_free_8,
    pcre2_match_context_free_16, pcre2_match_context_free_32, pcre2_convert_context_free_8,
    pcre2_convert_context_free_16, pcre2_convert_context_free_32, pcre2_match_data_free_8,
    pcre2_match_data_free_16, pcre2_match_data_free_32, pcre2_jit_stack_free_8, pcre2_jit_stack_free_16,
    pcre2_jit_stack_free_32)

/* Contexts */

void *pcre2_general_context_create_8(void *(*allocate)(cpa_size, void *), void (*release)(void *, void *),
                                     void *data) {
    struct allocator *block = NEW_BLOCK();
    if (__cpa_any()) block = allocate(0, data);
    block->allocate = allocate;
    block->release = release;
    block->data = data;
    SET_ERRNO();
    return block;
}
CPA_ALSO(pcre2_general_context_create_8, pcre2_general_context_create_16, pcre2_general_context_create_32)

void *pcre2_compile_context_create_8(struct allocator *general) { return new_object(general); }
CPA_ALSO(pcre2_compile_context_create_8, pcre2_compile_context_create_16, pcre2_compile_context_create_32,
    pcre2_match_context_create_8, pcre2_match_context_create_16, pcre2_match_context_create_32,
    pcre2_convert_context_create_8, pcre2_convert_context_create_16, pcre2_convert_context_create_32,
    pcre2_general_context_copy_8, pcre2_general_context_copy_16, pcre2_general_context_copy_32)

void *pcre2_compile_context_copy_8(struct context *from) {
    struct context *copy = new_object(&from->allocator);
    READ(from);
    copy->callback = from->callback;
    copy->callback_data = from->callback_data;
    copy->tables = from->tables;
    return copy;
}
CPA_ALSO(pcre2_compile_context_copy_8, pcre2_compile_context_copy_16, pcre2_compile_context_copy_32,
    pcre2_match_context_copy_8, pcre2_match_context_copy_16, pcre2_match_context_copy_32,
    pcre2_convert_context_copy_8, pcre2_convert_context_copy_16, pcre2_convert_context_copy_32)

void pcre2_set_newline_8(struct context *context) { UPDATE_BYTES(context, sizeof *context); }
CPA_ALSO(pcre2_set_newline_8, pcre2_set_newline_16, pcre2_set_newline_32, pcre2_set_bsr_8, pcre2_set_bsr_16,
    pcre2_set_bsr_32, pcre2_set_compile_extra_options_8, pcre2_set_compile_extra_options_16,
    pcre2_set_compile_extra_options_32, pcre2_set_max_pattern_length_8, pcre2_set_max_pattern_length_16,
    pcre2_set_max_pattern_length_32, pcre2_set_parens_nest_limit_8, pcre2_set_parens_nest_limit_16,
    pcre2_set_parens_nest_limit_32, pcre2_set_max_varlookbehind_8, pcre2_set_max_varlookbehind_16,
    pcre2_set_max_varlookbehind_32, pcre2_set_glob_escape_8, pcre2_set_glob_escape_16,
    pcre2_set_glob_escape_32, pcre2_set_glob_separator_8, pcre2_set_glob_separator_16,
    pcre2_set_glob_separator_32, pcre2_set_depth_limit_8, pcre2_set_depth_limit_16, pcre2_set_depth_limit_32,
    pcre2_set_heap_limit_8, pcre2_set_heap_limit_16, pcre2_set_heap_limit_32, pcre2_set_match_limit_8,
    pcre2_set_match_limit_16, pcre2_set_match_limit_32, pcre2_set_offset_limit_8, pcre2_set_offset_limit_16,
    pcre2_set_offset_limit_32, pcre2_set_recursion_limit_8, pcre2_set_recursion_limit_16,
    pcre2_set_recursion_limit_32, pcre2_set_recursion_memory_management_8,
    pcre2_set_recursion_memory_management_16, pcre2_set_recursion_memory_management_32)

void pcre2_set_character_tables_8(struct context *context, const void *tables) { context->tables = tables; }
CPA_ALSO(pcre2_set_character_tables_8, pcre2_set_character_tables_16, pcre2_set_character_tables_32)

void pcre2_set_callout_8(struct context *context, void *callback, void *data) {
    context->callback = callback;
    context->callback_data = data;
}
CPA_ALSO(pcre2_set_callout_8, pcre2_set_callout_16, pcre2_set_callout_32, pcre2_set_substitute_callout_8,
    pcre2_set_substitute_callout_16, pcre2_set_substitute_callout_32, pcre2_set_compile_recursion_guard_8,
    pcre2_set_compile_recursion_guard_16, pcre2_set_compile_recursion_guard_32)

/* Without a callback, `data` is the stack. */
void pcre2_jit_stack_assign_8(struct context *context, void *(*callback)(void *), void *data) {
    MAY_STORE(context->tables, data);
    context->callback = callback;
    context->callback_data = data;
}
CPA_ALSO(pcre2_jit_stack_assign_8, pcre2_jit_stack_assign_16, pcre2_jit_stack_assign_32)

void *pcre2_jit_stack_create_8(cpa_size least, cpa_size most, struct allocator *general) {
    return new_object(general);
}
CPA_ALSO(pcre2_jit_stack_create_8, pcre2_jit_stack_create_16, pcre2_jit_stack_create_32)

void *pcre2_maketables_8(struct allocator *general) { return new_bytes(general); }
CPA_ALSO(pcre2_maketables_8, pcre2_maketables_16, pcre2_maketables_32)

void pcre2_maketables_free_8(struct allocator *general, void *tables) {
    WRITE(tables);
    READ(general);
    if (__cpa_any()) general->release(tables, general->data);
}
CPA_ALSO(pcre2_maketables_free_8, pcre2_maketables_free_16, pcre2_maketables_free_32,
    pcre2_jit_free_unused_memory_8, pcre2_jit_free_unused_memory_16, pcre2_jit_free_unused_memory_32)

/* Patterns */

void *pcre2_compile_8(const void *text, cpa_size size, unsigned options, int *error, cpa_size *offset,
                      struct context *context) {
    struct pattern *pattern = new_object(&context->allocator);
    READ(text);
    READ(context);
    READ(context->tables);
    pattern->tables = context->tables;
    use_scratch(&context->allocator);
    while (__cpa_any()) ((int (*)(unsigned, void *))context->callback)(0, context->callback_data);
    __cpa_write(error, INT_SIZE);
    __cpa_write(offset, WORD_SIZE);
    return pattern;
}
CPA_ALSO(pcre2_compile_8, pcre2_compile_16, pcre2_compile_32)

void *pcre2_code_copy_8(const struct pattern *from) {
    struct pattern *copy = new_object(&from->allocator);
    READ(from);
    READ(from->tables);
    copy->tables = from->tables;
    return copy;
}
CPA_ALSO(pcre2_code_copy_8, pcre2_code_copy_16, pcre2_code_copy_32, pcre2_code_copy_with_tables_8,
    pcre2_code_copy_with_tables_16, pcre2_code_copy_with_tables_32)

void pcre2_jit_compile_8(struct pattern *pattern) { UPDATE(pattern); use_scratch(&pattern->allocator); }
CPA_ALSO(pcre2_jit_compile_8, pcre2_jit_compile_16, pcre2_jit_compile_32)

/* Two requests, PCRE2_INFO_FIRSTBITMAP and PCRE2_INFO_NAMETABLE, give a pointer into the pattern. */
void pcre2_pattern_info_8(const struct pattern *pattern, unsigned request, void *to) {
    const unsigned char *table = INSIDE(pattern->code);
    READ(pattern);
    __cpa_copy_some(to, &table, WORD_SIZE);
}
CPA_ALSO(pcre2_pattern_info_8, pcre2_pattern_info_16, pcre2_pattern_info_32)

void pcre2_substring_nametable_scan_8(const struct pattern *pattern, const void *name, const void **first,
                                      const void **last) {
    const unsigned char *entry = INSIDE(pattern->code);
    READ(pattern);
    READ(name);
    __cpa_copy_some(EITHER(first, last), &entry, WORD_SIZE);
}
CPA_ALSO(pcre2_substring_nametable_scan_8, pcre2_substring_nametable_scan_16,
    pcre2_substring_nametable_scan_32, pcre2_substring_number_from_name_8,
    pcre2_substring_number_from_name_16, pcre2_substring_number_from_name_32)

void pcre2_config_8(unsigned request, void *to) { WRITE(to); }
CPA_ALSO(pcre2_config_8, pcre2_config_16, pcre2_config_32, pcre2_get_error_message_8,
    pcre2_get_error_message_16, pcre2_get_error_message_32)

void pcre2_pattern_convert_8(const void *text, cpa_size size, unsigned options, void *result,
                             cpa_size *length, struct context *context) {
    void *converted;
    READ(text);
    READ(context);
    __cpa_copy(&converted, result, WORD_SIZE);
    MAY_STORE(converted, new_bytes(&context->allocator));
    WRITE(converted);
    __cpa_copy_some(result, &converted, WORD_SIZE);
    UPDATE_BYTES(length, WORD_SIZE);
}
CPA_ALSO(pcre2_pattern_convert_8, pcre2_pattern_convert_16, pcre2_pattern_convert_32)

void pcre2_serialize_encode_8(const struct pattern **patterns, int count, unsigned char **bytes,
                              cpa_size *size, struct allocator *general) {
    READ_STRINGS(patterns);
    MAY_STORE(*bytes, new_bytes(general));
    __cpa_write(size, WORD_SIZE);
}
CPA_ALSO(pcre2_serialize_encode_8, pcre2_serialize_encode_16, pcre2_serialize_encode_32)

void pcre2_serialize_decode_8(void **patterns, int count, const void *bytes, struct allocator *general) {
    READ(bytes);
    MAY_STORE(patterns[__cpa_any()], new_object(general));
}
CPA_ALSO(pcre2_serialize_decode_8, pcre2_serialize_decode_16, pcre2_serialize_decode_32)

void pcre2_serialize_get_number_of_codes_8(const void *object) { READ(object); }
CPA_ALSO(pcre2_serialize_get_number_of_codes_8, pcre2_serialize_get_number_of_codes_16,
    pcre2_serialize_get_number_of_codes_32, pcre2_get_ovector_count_8, pcre2_get_ovector_count_16,
    pcre2_get_ovector_count_32, pcre2_get_startchar_8, pcre2_get_startchar_16, pcre2_get_startchar_32,
    pcre2_get_match_data_size_8, pcre2_get_match_data_size_16, pcre2_get_match_data_size_32)

/* Matching */

/* What callouts are given. Each pointer in it leads into the subject, the pattern or the offsets. */
static void *callout_blocks[MANY];

static void *callout_block(const void *into) {
    WRITE(callout_blocks);
    callout_blocks[__cpa_any()] = INSIDE(into);
    return callout_blocks;
}

void pcre2_callout_enumerate_8(const struct pattern *pattern, int (*visit)(void *, void *), void *data) {
    READ(pattern);
    while (__cpa_any()) visit(callout_block(pattern->code), data);
}
CPA_ALSO(pcre2_callout_enumerate_8, pcre2_callout_enumerate_16, pcre2_callout_enumerate_32)

void *pcre2_match_data_create_8(unsigned count, struct allocator *general) { return new_object(general); }
CPA_ALSO(pcre2_match_data_create_8, pcre2_match_data_create_16, pcre2_match_data_create_32)

void *pcre2_match_data_create_from_pattern_8(const struct pattern *pattern, struct allocator *general) {
    READ(pattern);
    return new_object(EITHER(general, &pattern->allocator));
}
CPA_ALSO(pcre2_match_data_create_from_pattern_8, pcre2_match_data_create_from_pattern_16,
    pcre2_match_data_create_from_pattern_32)

static void run_match(const struct pattern *pattern, const unsigned char *subject, struct match *match,
                      struct context *context, const void *output) {
    READ(pattern);
    READ(pattern->tables);
    READ(subject);
    READ(context);
    UPDATE(match);
    match->pattern = pattern;
    match->subject = subject;
    use_scratch(EITHER(EITHER(&context->allocator, &match->allocator), &pattern->allocator));
#if !defined CPA_USES || defined CPA_USES_pcre2_set_callout_8 || defined CPA_USES_pcre2_set_callout_16 \
    || defined CPA_USES_pcre2_set_callout_32 || defined CPA_USES_pcre2_set_substitute_callout_8 \
    || defined CPA_USES_pcre2_set_substitute_callout_16 || defined CPA_USES_pcre2_set_substitute_callout_32
    void *block = callout_block(EITHER(EITHER(subject, output), EITHER(pattern->code, match->offsets)));
    while (__cpa_any()) ((int (*)(void *, void *))context->callback)(block, context->callback_data);
#endif
#if !defined CPA_USES || defined CPA_USES_pcre2_jit_stack_assign_8 \
    || defined CPA_USES_pcre2_jit_stack_assign_16 || defined CPA_USES_pcre2_jit_stack_assign_32
    if (__cpa_any()) UPDATE(((void *(*)(void *))context->callback)(context->callback_data));
    UPDATE((void *)context->tables);
#endif
}

void pcre2_match_8(const struct pattern *pattern, const unsigned char *subject, cpa_size size, cpa_size start,
                   unsigned options, struct match *match, struct context *context, int *workspace) {
    UPDATE(workspace);
    run_match(pattern, subject, match, context, workspace);
}
CPA_ALSO(pcre2_match_8, pcre2_match_16, pcre2_match_32, pcre2_jit_match_8, pcre2_jit_match_16,
    pcre2_jit_match_32, pcre2_dfa_match_8, pcre2_dfa_match_16, pcre2_dfa_match_32)

void pcre2_substitute_8(const struct pattern *pattern, const unsigned char *subject, cpa_size size,
                        cpa_size start, unsigned options, struct match *match, struct context *context,
                        const void *replacement, cpa_size replacement_size, void *to, cpa_size *room) {
    READ(replacement);
    WRITE(to);
    UPDATE_BYTES(room, WORD_SIZE);
    run_match(pattern, subject, EITHER(match, new_object(&pattern->allocator)), context, to);
}
CPA_ALSO(pcre2_substitute_8, pcre2_substitute_16, pcre2_substitute_32)

cpa_size *pcre2_get_ovector_pointer_8(struct match *match) { return match->offsets; }
CPA_ALSO(pcre2_get_ovector_pointer_8, pcre2_get_ovector_pointer_16, pcre2_get_ovector_pointer_32)

void *pcre2_get_mark_8(struct match *match) { return INSIDE(match->pattern->code); }
CPA_ALSO(pcre2_get_mark_8, pcre2_get_mark_16, pcre2_get_mark_32)

/* Substrings. `key` is a name or a number. */

#define READ_MATCH(match, key) (READ(match), READ((match)->pattern), READ((match)->subject), READ(key))

void pcre2_substring_copy_byname_8(struct match *match, const void *key, ...) {
    READ_MATCH(match, key);
    UPDATE(__cpa_rest());
}
CPA_ALSO(pcre2_substring_copy_byname_8, pcre2_substring_copy_byname_16, pcre2_substring_copy_byname_32,
    pcre2_substring_copy_bynumber_8, pcre2_substring_copy_bynumber_16, pcre2_substring_copy_bynumber_32,
    pcre2_substring_length_byname_8, pcre2_substring_length_byname_16, pcre2_substring_length_byname_32,
    pcre2_substring_length_bynumber_8, pcre2_substring_length_bynumber_16, pcre2_substring_length_bynumber_32)

void pcre2_substring_get_byname_8(struct match *match, const void *key, void *result, cpa_size *length) {
    void *text = new_bytes(&match->allocator);
    READ_MATCH(match, key);
    __cpa_copy_some(result, &text, WORD_SIZE);
    __cpa_write(length, WORD_SIZE);
}
CPA_ALSO(pcre2_substring_get_byname_8, pcre2_substring_get_byname_16, pcre2_substring_get_byname_32,
    pcre2_substring_get_bynumber_8, pcre2_substring_get_bynumber_16, pcre2_substring_get_bynumber_32)

void pcre2_substring_list_get_8(struct match *match, void *result, cpa_size **lengths) {
    void *list = INSIDE(new_bytes(&match->allocator));
    READ_MATCH(match, 0);
    __cpa_copy_some(list, &list, WORD_SIZE);
    __cpa_copy_some(result, &list, WORD_SIZE);
    MAY_STORE(*lengths, list);
}
CPA_ALSO(pcre2_substring_list_get_8, pcre2_substring_list_get_16, pcre2_substring_list_get_32)
