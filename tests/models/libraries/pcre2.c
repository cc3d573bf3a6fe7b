/* Link with -lpcre2-8. Objects come from the context's allocator, and callouts see the subject. */
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdlib.h>

static int for_allocator, for_callout;
static void *last_block;
static const unsigned char subject[] = "word";

static void *allocate(size_t size, void *data) {
    may_alias(data, &for_allocator);
    no_alias(data, &for_callout);
    return last_block = malloc(size);
}

static void release(void *block, void *data) { may_alias(data, &for_allocator); }

static int on_callout(pcre2_callout_block *block, void *data) {
    may_alias(data, &for_callout);
    may_alias(block->subject, subject);
    return 0;
}

int main(void) {
    int error;
    PCRE2_SIZE offset;
    pcre2_general_context *general = pcre2_general_context_create(allocate, release, &for_allocator);
    pcre2_code *code = pcre2_compile((PCRE2_SPTR) "(?<name>w)(?C1)", PCRE2_ZERO_TERMINATED, 0, &error, &offset,
                                     pcre2_compile_context_create(general));
    PCRE2_SPTR names = 0, first = 0, last = 0;
    pcre2_pattern_info(code, PCRE2_INFO_NAMETABLE, &names);
    pcre2_substring_nametable_scan(code, (PCRE2_SPTR) "name", &first, &last);
    may_alias(names, first);
    no_alias(names, subject);

    pcre2_match_context *context = pcre2_match_context_create(general);
    pcre2_set_callout(context, on_callout, &for_callout);
    pcre2_match_data *match = pcre2_match_data_create(4, general);
    may_alias(match, last_block);
    pcre2_match(code, subject, 4, 0, 0, match, context);
    may_alias(pcre2_get_ovector_pointer(match), pcre2_get_ovector_pointer(match));
    no_alias(pcre2_get_ovector_pointer(match), subject);
    pcre2_match_data_free(match);
}
