/* Narrow and wide strings, character classes, and conversions between text and numbers.
 * A string holds no pointer, so these only read, write, and point into their arguments. */
#include "cpa_libc.h"

/* Reading */

void strlen(const char *string) { READ(string); }
CPA_ALSO(strlen, strnlen, wcslen, wcsnlen, wcswidth, a64l, glob_pattern_p, wctype, wctype_l, __wctype_l,
    wctrans, wctrans_l, mbsinit, argz_count, __argz_count)

void strcmp(const char *one, const char *other) { READ(one); READ(other); }
CPA_ALSO(strcmp, strncmp, strcasecmp, strncasecmp, strcasecmp_l, strncasecmp_l, strverscmp, strspn, strcspn,
    wcscmp, wcsncmp, wcscasecmp, wcsncasecmp, wcscasecmp_l, wcsncasecmp_l, wcsspn, wcscspn, wmemcmp)

void strcoll(const char *one, const char *other) { READ(one); READ(other); SET_ERRNO(); }
CPA_ALSO(strcoll, strcoll_l, __strcoll_l, wcscoll, wcscoll_l, __wcscoll_l, fnmatch)

/* Searching */

char *strchr(const char *string) { READ(string); return INSIDE(string); }
CPA_ALSO(strchr, strrchr, strchrnul, index, rindex, rawmemchr, __rawmemchr, basename, wcschr, wcsrchr,
    wcschrnul, wmemchr, argz_next, __argz_next)

char *strstr(const char *string, const char *wanted) { READ(string); READ(wanted); return INSIDE(string); }
CPA_ALSO(strstr, strcasestr, strpbrk, wcsstr, wcswcs, wcspbrk)

static char current_directory_name[2];
char *dirname(char *path) { UPDATE(path); return EITHER(INSIDE(path), current_directory_name); }
CPA_ALSO(dirname, __xpg_basename)

/* Splitting */

static char *strtok_position;

char *strtok(char *string, const char *separators) {
    char *token = INSIDE(EITHER(string, strtok_position));
    READ(separators);
    UPDATE(token);
    strtok_position = token;
    return token;
}

char *strtok_r(char *string, const char *separators, char **position) {
    char *token = INSIDE(EITHER(string, *position));
    READ(separators);
    UPDATE(token);
    *position = token;
    return token;
}
CPA_ALSO(strtok_r, __strtok_r, wcstok)

char *strsep(char **position, const char *separators) {
    char *token = *position;
    READ(separators);
    UPDATE(token);
    *position = INSIDE(token);
    return token;
}

/* Copying */

char *strcpy(char *to, const char *from) { READ(from); WRITE(to); return to; }
CPA_ALSO(strcpy, __strcpy_chk, wcscpy, wcsncpy, __wcscpy_chk, __wcsncpy_chk)

char *strncpy(char *to, const char *from, cpa_size size) { READ(from); __cpa_write(to, size); return to; }
CPA_ALSO(strncpy, __strncpy_chk)

char *stpcpy(char *to, const char *from) { READ(from); WRITE(to); return INSIDE(to); }
CPA_ALSO(stpcpy, stpncpy, __stpcpy, __stpncpy, __stpcpy_chk, __stpncpy_chk, wcpcpy, wcpncpy, __wcpcpy_chk,
    __wcpncpy_chk)

char *strcat(char *to, const char *from) { READ(from); UPDATE(to); return to; }
CPA_ALSO(strcat, strncat, __strcat_chk, __strncat_chk, wcscat, wcsncat, __wcscat_chk, __wcsncat_chk)

void strlcat(char *to, const char *from) { READ(from); UPDATE(to); }
CPA_ALSO(strlcat, strlcpy, wcslcat, wcslcpy, __strlcat_chk, __strlcpy_chk, __wcslcat_chk, __wcslcpy_chk)

char *strfry(char *string) { UPDATE(string); return string; }
CPA_ALSO(strfry, memfrob, argz_stringify, __argz_stringify)

char *strdup(const char *string) {
    char *copy = NEW_BLOCK();
    READ(string);
    WRITE(copy);
    SET_ERRNO();
    return copy;
}
CPA_ALSO(strdup, strndup, __strdup, __strndup, wcsdup, canonicalize_file_name)

/* Numbers */

void strtol(const char *string, char **end) { READ(string); MAY_STORE(*end, INSIDE(string)); SET_ERRNO(); }
CPA_ALSO(strtol, strtoul, strtoll, strtoull, strtoq, strtouq, strtoimax, strtoumax, strtod, strtof, strtold,
    strtol_l, strtoul_l, strtoll_l, strtoull_l, strtod_l, strtof_l, strtold_l, __strtod_l, __strtof_l,
    strtof32, strtof64, strtof128, strtof32x, strtof64x, strtof32_l, strtof64_l, strtof128_l, strtof32x_l,
    strtof64x_l, wcstol, wcstoul, wcstoll, wcstoull, wcstoq, wcstouq, wcstoimax, wcstoumax, wcstod, wcstof,
    wcstold, wcstol_l, wcstoul_l, wcstoll_l, wcstoull_l, wcstod_l, wcstof_l, wcstold_l, wcstof32, wcstof64,
    wcstof128, wcstof32x, wcstof64x, wcstof32_l, wcstof64_l, wcstof128_l, wcstof32x_l, wcstof64x_l,
    __isoc23_strtol, __isoc23_strtoul, __isoc23_strtoll, __isoc23_strtoull, __isoc23_strtoimax,
    __isoc23_strtoumax, __isoc23_strtol_l, __isoc23_strtoul_l, __isoc23_strtoll_l, __isoc23_strtoull_l,
    __isoc23_wcstol, __isoc23_wcstoul, __isoc23_wcstoll, __isoc23_wcstoull, __isoc23_wcstoimax,
    __isoc23_wcstoumax, __isoc23_wcstol_l, __isoc23_wcstoul_l, __isoc23_wcstoll_l, __isoc23_wcstoull_l,
    __strtol_internal, __strtoul_internal, __strtoll_internal, __strtoull_internal, __strtod_internal,
    evutil_strtoll)

void atoi(const char *string) { READ(string); SET_ERRNO(); }
CPA_ALSO(atoi, atol, atoll, atof, rpmatch)

void strfromd(char *to, cpa_size size, const char *format) { READ(format); WRITE(to); SET_ERRNO(); }
CPA_ALSO(strfromd, strfromf, strfroml, strfromf32, strfromf64, strfromf128, strfromf32x, strfromf64x, strfmon)

void strfmon_l(char *to, cpa_size size, void *locale, const char *format) {
    READ(format);
    WRITE(to);
    SET_ERRNO();
}

static char converted_digits[MANY] CPA_TEXT;
char *l64a(void) { WRITE(converted_digits); return INSIDE(converted_digits); }

char *ecvt(double number, int digits, int *point, int *negative) {
    *point = *negative = 0;
    WRITE(converted_digits);
    return converted_digits;
}
CPA_ALSO(ecvt, fcvt, qecvt, qfcvt)

void ecvt_r(double number, int digits, int *point, int *negative, char *to) {
    __cpa_write(point, INT_SIZE);
    __cpa_write(negative, INT_SIZE);
    WRITE(to);
    SET_ERRNO();
}
CPA_ALSO(ecvt_r, fcvt_r, qecvt_r, qfcvt_r)

char *gcvt(double number, int digits, char *to) { WRITE(to); return to; }
CPA_ALSO(gcvt, qgcvt)

/* An integer as wide as a pointer may carry one through these. */
long labs(long number) { return number; }
CPA_ALSO(labs, abs, llabs, imaxabs)

void ffs(void) {}
CPA_ALSO(ffs, ffsl, ffsll)

/* The two parts of an address can be put together again. */
typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;
typedef struct { __INTMAX_TYPE__ quot, rem; } imaxdiv_t;

#define PART_OF(number) (cpa_size)__cpa_anywhere((void *)(cpa_size)(number))

div_t div(int number) { return (div_t){ PART_OF(number), PART_OF(number) }; }
ldiv_t ldiv(long number) { return (ldiv_t){ PART_OF(number), PART_OF(number) }; }
lldiv_t lldiv(long long number) { return (lldiv_t){ PART_OF(number), PART_OF(number) }; }
imaxdiv_t imaxdiv(__INTMAX_TYPE__ number) { return (imaxdiv_t){ PART_OF(number), PART_OF(number) }; }

/* Messages */

static char error_messages[MANY] CPA_TEXT;

char *strerror(void) { WRITE(error_messages); SET_ERRNO(); return INSIDE(error_messages); }
CPA_ALSO(strerror, strerror_l, strerrorname_np, strerrordesc_np, strsignal, sigabbrev_np, sigdescr_np,
    gai_strerror, hstrerror, dlerror)

char *strerror_r(int number, char *to) { WRITE(to); return EITHER(to, INSIDE(error_messages)); }
void __xpg_strerror_r(int number, char *to) { WRITE(to); SET_ERRNO(); }

const char *sys_errlist[MANY] = { error_messages };
const char *sys_siglist[MANY] = { error_messages };
int sys_nerr;

/* Multibyte and wide characters */

void strxfrm(void *to, const void *from) { READ(from); WRITE(to); SET_ERRNO(); }
CPA_ALSO(strxfrm, strxfrm_l, __strxfrm_l, wcsxfrm, wcsxfrm_l, __wcsxfrm_l, mbstowcs, wcstombs, mbtowc,
    __mbstowcs_chk, __wcstombs_chk)

void mblen(const char *from) { READ(from); SET_ERRNO(); }
void wctomb(char *to) { WRITE(to); SET_ERRNO(); }
CPA_ALSO(wctomb, __wctomb_chk)

#define SHIFT(state) (UPDATE_BYTES(state, INT64_SIZE), SET_ERRNO())

void mbrlen(const char *from, cpa_size size, void *state) { READ(from); SHIFT(state); }
CPA_ALSO(mbrlen, __mbrlen)

void mbrtowc(void *to, const char *from, cpa_size size, void *state) {
    READ(from);
    __cpa_write(to, INT_SIZE);
    SHIFT(state);
}
CPA_ALSO(mbrtowc, mbrtoc8, mbrtoc16, mbrtoc32)

void wcrtomb(char *to, int character, void *state) { WRITE(to); SHIFT(state); }
CPA_ALSO(wcrtomb, c8rtomb, c16rtomb, c32rtomb, __wcrtomb_chk)

static void convert_string(void *to, void **from, void *state) {
    READ(*from);
    WRITE(to);
    MAY_STORE(*from, INSIDE(*from));
    SHIFT(state);
}

void mbsrtowcs(void *to, void **from, cpa_size size, void *state) { convert_string(to, from, state); }
CPA_ALSO(mbsrtowcs, wcsrtombs, __mbsrtowcs_chk, __wcsrtombs_chk)

void mbsnrtowcs(void *to, void **from, cpa_size limit, cpa_size size, void *state) {
    convert_string(to, from, state);
}
CPA_ALSO(mbsnrtowcs, wcsnrtombs, __mbsnrtowcs_chk, __wcsnrtombs_chk)

/* Character classes. glibc's macros index tables that they reach through these pointers. */

static const unsigned short ctype_classes[MANY];
static const int ctype_lower_case[MANY];
static const int ctype_upper_case[MANY];
const unsigned short *__ctype_b = ctype_classes;
const int *__ctype_tolower = ctype_lower_case;
const int *__ctype_toupper = ctype_upper_case;

const void *__ctype_b_loc(void) { return &__ctype_b; }
const void *__ctype_tolower_loc(void) { return &__ctype_tolower; }
const void *__ctype_toupper_loc(void) { return &__ctype_toupper; }

void isalpha(void) {}
CPA_ALSO(isalpha, isalnum, isascii, isblank, iscntrl, isctype, isdigit, isgraph, islower, isprint, ispunct,
    isspace, isupper, isxdigit, toascii, tolower, toupper, _tolower, _toupper, isalnum_l, isalpha_l,
    isblank_l, iscntrl_l, isdigit_l, isgraph_l, islower_l, isprint_l, ispunct_l, isspace_l, isupper_l,
    isxdigit_l, tolower_l, toupper_l, __tolower_l, __toupper_l, iswalnum, iswalpha, iswblank, iswcntrl,
    iswctype, iswdigit, iswgraph, iswlower, iswprint, iswpunct, iswspace, iswupper, iswxdigit, towctrans,
    towlower, towupper, iswalnum_l, iswalpha_l, iswblank_l, iswcntrl_l, iswctype_l, iswdigit_l, iswgraph_l,
    iswlower_l, iswprint_l, iswpunct_l, iswspace_l, iswupper_l, iswxdigit_l, towctrans_l, towlower_l,
    towupper_l, __iswctype_l, __towlower_l, __towupper_l, btowc, wctob, wcwidth, __ctype_get_mb_cur_max)
