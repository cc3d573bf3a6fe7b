/* Locales, message translation, character-set conversion and regular expressions. */
#include "cpa_libc.h"

/* Locales. Every string and table of every locale is in one object, which holds no pointer. */

static char locale_data[MANY];
static char *locale_conventions[MANY] = { locale_data }; /* a struct lconv */
static void *locale_objects[MANY] = { locale_data };     /* what a locale_t points to */
static void *thread_locale = locale_objects;
extern const void *__ctype_b, *__ctype_tolower, *__ctype_toupper;

static void switch_locale(void) {
    WRITE(locale_data);
    __cpa_write(&__ctype_b, WORD_SIZE);
    __cpa_write(&__ctype_tolower, WORD_SIZE);
    __cpa_write(&__ctype_toupper, WORD_SIZE);
    SET_ERRNO();
}

char *setlocale(int category, const char *name) {
    READ(name);
    READ_ENVIRONMENT();
    switch_locale();
    return INSIDE(locale_data);
}

void *uselocale(void *locale) {
    void *previous = thread_locale;
    MAY_STORE(thread_locale, locale);
    switch_locale();
    return previous;
}
CPA_ALSO(uselocale, __uselocale)

void *localeconv(void) { WRITE(locale_conventions); return locale_conventions; }

char *nl_langinfo(void) { return INSIDE(locale_data); }
CPA_ALSO(nl_langinfo, nl_langinfo_l, __nl_langinfo_l)

/* glibc returns one object for every request of the C locale. */
void *newlocale(int categories, const char *name) {
    READ(name);
    READ_ENVIRONMENT();
    WRITE(locale_data);
    WRITE(locale_objects);
    locale_objects[__cpa_any()] = EITHER(__ctype_b, EITHER(__ctype_tolower, __ctype_toupper));
    SET_ERRNO();
    return locale_objects;
}
CPA_ALSO(newlocale, __newlocale, duplocale, __duplocale)

void freelocale(void) { WRITE(locale_data); WRITE(locale_objects); USE_ALLOCATOR(); }
CPA_ALSO(freelocale, __freelocale)

/* Messages. One without a translation comes back as it is. */

static char translated_messages[MANY] CPA_TEXT;

#define TRANSLATE(message) (READ(message), USE_ALLOCATOR(), EITHER(message, translated_messages))

char *gettext(const char *message) { return TRANSLATE(message); }
char *ngettext(const char *one, const char *many) {
    char *message = EITHER(one, many);
    return TRANSLATE(message);
}

char *dgettext(const char *domain, const char *message) { READ(domain); return TRANSLATE(message); }
CPA_ALSO(dgettext, dcgettext, __dgettext, __dcgettext)

char *dngettext(const char *domain, const char *one, const char *many) {
    char *message = EITHER(one, many);
    READ(domain);
    return TRANSLATE(message);
}
CPA_ALSO(dngettext, dcngettext)

char *catgets(void *catalog, int set, int number, const char *message) {
    SET_ERRNO();
    return TRANSLATE(message);
}

char *textdomain(const char *domain, const char *setting) {
    READ(domain);
    READ(setting);
    WRITE(translated_messages);
    SET_ERRNO();
    return translated_messages;
}
CPA_ALSO(textdomain, bindtextdomain, bind_textdomain_codeset, catopen, catclose)

/* Conversion */

void *iconv_open(const char *to, const char *from) {
    READ(to);
    READ(from);
    SET_ERRNO();
    return NEW_BLOCK();
}
void iconv_close(void *converter) { WRITE(converter); SET_ERRNO(); }

void iconv(void *converter, char **from, cpa_size *from_left, char **to, cpa_size *to_left) {
    UPDATE(converter);
    READ(*from);
    WRITE(*to);
    MAY_STORE(*from, INSIDE(*from));
    MAY_STORE(*to, INSIDE(*to));
    UPDATE_BYTES(from_left, WORD_SIZE);
    UPDATE_BYTES(to_left, WORD_SIZE);
    SET_ERRNO();
}

/* Regular expressions. The GNU interface lets the caller supply and inspect these fields. */

struct pattern {
    void *program;
    unsigned long allocated, used, syntax;
    char *fastmap, *translation;
    cpa_size groups;
    unsigned flags;
};
struct registers { unsigned count; int *starts, *ends; };

unsigned long re_syntax_options;
void re_set_syntax(void) { re_syntax_options++; }

static void use_pattern(struct pattern *pattern) {
    UPDATE_BYTES(pattern, sizeof *pattern);
    UPDATE(pattern->program);
    UPDATE(pattern->fastmap);
    READ(pattern->translation);
    SET_ERRNO();
}

void regcomp(struct pattern *pattern, const char *text) {
    READ(text);
    MAY_STORE(pattern->program, NEW_BLOCK());
    MAY_STORE(pattern->fastmap, NEW_BLOCK());
    use_pattern(pattern);
}

char *re_compile_pattern(const char *text, cpa_size size, struct pattern *pattern) {
    READ(text);
    READ(&re_syntax_options);
    MAY_STORE(pattern->program, RESIZED(pattern->program));
    use_pattern(pattern);
    return translated_messages;
}

void re_compile_fastmap(struct pattern *pattern) { use_pattern(pattern); }
void regfree(struct pattern *pattern) { use_pattern(pattern); WRITE(pattern->translation); }

/* Under REG_STARTEND the first match is also an input. */
void regexec(struct pattern *pattern, const char *text, cpa_size count, void *matches) {
    READ(text);
    UPDATE(matches);
    use_pattern(pattern);
}

void regerror(int number, const void *pattern, char *to) { WRITE(to); }

static void search(struct pattern *pattern, const char *text, struct registers *found) {
    READ(text);
    use_pattern(pattern);
    UPDATE_BYTES(found, sizeof *found);
    MAY_STORE(found->starts, RESIZED(found->starts));
    MAY_STORE(found->ends, RESIZED(found->ends));
    WRITE(found->starts);
    WRITE(found->ends);
}

void re_match(struct pattern *pattern, const char *text, int size, int start, struct registers *found) {
    search(pattern, text, found);
}

void re_search(struct pattern *pattern, const char *text, int size, int start, int range,
               struct registers *found) {
    search(pattern, text, found);
}

void re_match_2(struct pattern *pattern, const char *text, int size, const char *more, int more_size, ...) {
    search(pattern, EITHER(text, more), __cpa_rest());
}
CPA_ALSO(re_match_2, re_search_2)

void re_set_registers(struct pattern *pattern, struct registers *found, unsigned count, int *starts,
                      int *ends) {
    UPDATE_BYTES(pattern, sizeof *pattern);
    *found = (struct registers){ 0, starts, ends };
}

char *re_comp(const char *text) { READ(text); SET_ERRNO(); return translated_messages; }
CPA_ALSO(re_comp, re_exec)
