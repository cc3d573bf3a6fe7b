/* terminfo and termcap. Every description is one object, and so are all their strings. */
#include "cpa_libc.h"

/* The macros of term.h, such as `columns`, read these members in the program itself. */
struct termtype {
    char *term_names, *str_table, *Booleans;
    short *Numbers;
    char **Strings;
    char *ext_str_table, **ext_Names;
    unsigned short num_Booleans, num_Numbers, num_Strings, ext_Booleans, ext_Numbers, ext_Strings;
};

static char terminal_text[MANY] CPA_TEXT;
static short terminal_numbers[MANY];
static char *terminal_strings[MANY] = { terminal_text };
static struct termtype terminal_descriptions[MANY] = {
    { terminal_text, terminal_text, terminal_text, terminal_numbers, terminal_strings, terminal_text,
      terminal_strings },
};

struct termtype *cur_term = terminal_descriptions;
char ttytype[MANY];
char PC;
char *UP = terminal_text;
char *BC = terminal_text;
short ospeed;

static const char capability_names[MANY];
const char *const boolnames[MANY] = { capability_names };
const char *const boolcodes[MANY] = { capability_names };
const char *const boolfnames[MANY] = { capability_names };
const char *const numnames[MANY] = { capability_names };
const char *const numcodes[MANY] = { capability_names };
const char *const numfnames[MANY] = { capability_names };
const char *const strnames[MANY] = { capability_names };
const char *const strcodes[MANY] = { capability_names };
const char *const strfnames[MANY] = { capability_names };

/* Loading. Without a place for its error code, setupterm prints a message and exits. */

CPA_SHARED void __cpa_load_terminal(void) {
    READ_ENVIRONMENT();
    UPDATE(terminal_descriptions);
    UPDATE(terminal_text);
    UPDATE(terminal_numbers);
    UPDATE(terminal_strings);
    WRITE(ttytype);
    WRITE(&PC);
    WRITE(&ospeed);
    MAY_STORE(cur_term, terminal_descriptions);
    MAY_STORE(UP, terminal_text);
    MAY_STORE(BC, terminal_text);
    USE_STREAM(stderr);
    if (__cpa_any()) __cpa_exit();
}

void setupterm(const char *name, int descriptor, int *error) {
    READ(name);
    __cpa_write(error, INT_SIZE);
    __cpa_load_terminal();
}
CPA_ALSO(setupterm, restartterm, setterm)

void tgetent(char *to, const char *name) { WRITE(to); READ(name); __cpa_load_terminal(); }

void *set_curterm(struct termtype *terminal) {
    struct termtype *previous = cur_term;
    UPDATE(terminal);
    WRITE(ttytype);
    WRITE(&PC);
    WRITE(&ospeed);
    cur_term = terminal;
    return previous;
}

void del_curterm(struct termtype *terminal) {
    UPDATE(terminal);
    WRITE(terminal_text);
    WRITE(terminal_numbers);
    WRITE(terminal_strings);
    __cpa_write(&cur_term, WORD_SIZE);
}

/* Capabilities. The program may have stored strings of its own through the macros. */

CPA_SHARED char *__cpa_capability(void) {
    char *string = terminal_strings[__cpa_any()];
    READ(cur_term);
    READ(terminal_numbers);
    READ(string);
    return INSIDE(string);
}

char *tigetstr(const char *name) { READ(name); return __cpa_capability(); }
CPA_ALSO(tigetstr, termname, longname)

void tigetnum(const char *name) { READ(name); __cpa_capability(); }
CPA_ALSO(tigetnum, tigetflag, tgetnum, tgetflag)

char *tgetstr(const char *name, char **area) {
    char *copy = *area;
    READ(name);
    WRITE(copy);
    MAY_STORE(*area, INSIDE(copy));
    return EITHER(copy, __cpa_capability());
}

/* Output */

static char expanded_capability[MANY] CPA_TEXT;

char *tparm(const char *string, ...) {
    READ(string);
    READ(__cpa_rest());
    __cpa_capability();
    UPDATE(expanded_capability);
    SET_ERRNO();
    return expanded_capability;
}
CPA_ALSO(tparm, tiparm, tgoto)

void tputs(const char *string, int lines, int (*put)(int)) {
    READ(string);
    READ(&PC);
    READ(&ospeed);
    __cpa_capability();
    USE_STREAM(stdout);
    while (__cpa_any()) put(0);
}

void putp(const char *string) { READ(string); __cpa_capability(); SEND_TO_STREAM(stdout, string); }
