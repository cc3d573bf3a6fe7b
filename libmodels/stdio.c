/* Streams, formatted input and output, and the functions that print an error.
 *
 * A FILE is a heap block, or one of three library objects. All streams share one library-owned
 * buffer until the program supplies its own. Blocks and single bytes carry pointers; text does not. */
#include "cpa_libc.h"

/* Arrays, so that each is one region of a MOD or REF set rather than one for each field. */
static char *stdin_stream[MANY] = { _data_in_transit };
static char *stdout_stream[MANY] = { _data_in_transit };
static char *stderr_stream[MANY] = { _data_in_transit };
struct stream *stdin = (void *)stdin_stream;
struct stream *stdout = (void *)stdout_stream;
struct stream *stderr = (void *)stderr_stream;
struct stream *_open_streams;

/* Opening */

#define ATTACH_BUFFER(file, buffer) ((file)->cursors[__cpa_any()] = INSIDE(buffer))

static struct stream *open_stream(char *buffer) {
    struct stream *file = NEW_BLOCK();
    __cpa_write(file, sizeof *file);
    ATTACH_BUFFER(file, EITHER(buffer, _data_in_transit));
    MAY_STORE(_open_streams, file);
    SET_ERRNO();
    return file;
}

void *fopen(const char *path, const char *mode) { READ(path); READ(mode); return open_stream(0); }
CPA_ALSO(fopen, fopen64, setmntent)

void *fdopen(int descriptor, const char *mode) { READ(mode); return open_stream(0); }
void *tmpfile(void) { return open_stream(0); }
CPA_ALSO(tmpfile, tmpfile64)

void *popen(const char *command, const char *mode) {
    READ(command);
    READ(mode);
    READ_ENVIRONMENT();
    return open_stream(0);
}

void *freopen(const char *path, const char *mode, struct stream *file) {
    READ(path);
    READ(mode);
    USE_STREAM(file);
    return file;
}
CPA_ALSO(freopen, freopen64)

void *fmemopen(char *memory, cpa_size size, const char *mode) {
    READ(mode);
    UPDATE(memory);
    return open_stream(memory);
}

void *open_memstream(char **buffer, cpa_size *size) {
    struct stream *file = open_stream(NEW_BLOCK());
    file->published_buffer = buffer;
    file->published_size = size;
    return file;
}
CPA_ALSO(open_memstream, open_wmemstream)

struct cookie_functions { void *read, *write, *seek, *close; };

void *fopencookie(void *cookie, const char *mode, struct cookie_functions functions) {
    struct stream *file = open_stream(0);
    READ(mode);
    file->cookie = cookie;
    file->cookie_function = ANY_FIELD(&functions);
    return file;
}

void setvbuf(struct stream *file, char *buffer) {
    USE_STREAM(file);
    ATTACH_BUFFER(file, EITHER(buffer, file->short_buffer));
}
CPA_ALSO(setvbuf, setbuf, setbuffer)

/* Flushing and closing */

#if !defined CPA_USES || defined CPA_USES_open_memstream || defined CPA_USES_open_wmemstream
#define PUBLISH(file) do { \
        MAY_STORE(*(file)->published_buffer, BUFFER_OF(file)); \
        __cpa_write((file)->published_size, WORD_SIZE); \
    } while (0)
#else
#define PUBLISH(file)
#endif

void fclose(struct stream *file) { USE_STREAM(file); PUBLISH(file); }
CPA_ALSO(fclose, pclose, endmntent)

/* A null argument means every stream, and null is not tracked. */
void fflush(struct stream *given) {
    struct stream *file = EITHER(EITHER(given, _open_streams), EITHER(stdout_stream, stderr_stream));
    USE_STREAM(file);
    PUBLISH(file);
}
CPA_ALSO(fflush, fflush_unlocked, fcloseall, _flushlbf)

/* Characters, lines and blocks */

#define NEXT_BYTE(file) (BUFFER_OF(file)[__cpa_any()])

int fgetc(struct stream *file) { READ_STREAM(file); return NEXT_BYTE(file); }
CPA_ALSO(fgetc, getc, getw, fgetc_unlocked, getc_unlocked, _IO_getc, __uflow, __underflow)

void fgetwc(struct stream *file) { READ_STREAM(file); }
CPA_ALSO(fgetwc, getwc, fgetwc_unlocked, getwc_unlocked, __wuflow, __wunderflow)

void fseek(struct stream *file) { USE_STREAM(file); }
CPA_ALSO(fseek, fseeko, fseeko64, ftell, ftello, ftello64, rewind, fwide, setlinebuf, __fpurge, __woverflow)

void fputc(int byte, struct stream *file) { NEXT_BYTE(file) = byte; USE_STREAM(file); }
CPA_ALSO(fputc, putc, putw, fputc_unlocked, putc_unlocked, _IO_putc, ungetc)

void __overflow(struct stream *file, int byte) { NEXT_BYTE(file) = byte; USE_STREAM(file); }

void fputwc(int character, struct stream *file) { USE_STREAM(file); }
CPA_ALSO(fputwc, putwc, fputwc_unlocked, putwc_unlocked, ungetwc, malloc_info)

int getchar(void) { READ_STREAM(stdin); return NEXT_BYTE(stdin); }
CPA_ALSO(getchar, getwchar, getchar_unlocked, getwchar_unlocked)

void putchar(int byte) { NEXT_BYTE(stdout) = byte; USE_STREAM(stdout); }
CPA_ALSO(putchar, putwchar, putchar_unlocked, putwchar_unlocked)

void feof(struct stream *file) { __cpa_read(file, sizeof *file); }
CPA_ALSO(feof, ferror, feof_unlocked, ferror_unlocked, _IO_feof, _IO_ferror, __fbufsize, __flbf, __fpending,
    __freadable, __freading, __fwritable, __fwriting)

void fileno(struct stream *file) { __cpa_read(file, sizeof *file); SET_ERRNO(); }
CPA_ALSO(fileno, fileno_unlocked)

void clearerr(struct stream *file) { UPDATE_BYTES(file, sizeof *file); }
CPA_ALSO(clearerr, clearerr_unlocked, flockfile, ftrylockfile, funlockfile, __fsetlocking)

void fgetpos(struct stream *file, void *position) { USE_STREAM(file); __cpa_write(position, 2 * INT64_SIZE); }
CPA_ALSO(fgetpos, fgetpos64)

void fsetpos(struct stream *file, const void *position) {
    __cpa_read(position, 2 * INT64_SIZE);
    USE_STREAM(file);
}
CPA_ALSO(fsetpos, fsetpos64)

void fputs(const char *string, struct stream *file) { READ(string); SEND_TO_STREAM(file, string); }
CPA_ALSO(fputs, fputws, fputs_unlocked, fputws_unlocked)

void puts(const char *string) { READ(string); SEND_TO_STREAM(stdout, string); }

/* The program can see the buffer of a memory stream or a cookie stream, so a block passes through it. */
#ifdef VISIBLE_BUFFERS
#define PUT_IN_BUFFER(file, from) __cpa_copy_some(INSIDE(BUFFER_OF(file)), from, __cpa_any())
#define TAKE_FROM_BUFFER(file, to) __cpa_copy_some(to, INSIDE(BUFFER_OF(file)), __cpa_any())
#else
#define PUT_IN_BUFFER(file, from)
#define TAKE_FROM_BUFFER(file, to)
#endif

void fwrite(const void *from, cpa_size size, cpa_size count, struct stream *file) {
    SEND(from, __cpa_any());
    PUT_IN_BUFFER(file, from);
    SEND_TO_STREAM(file, from);
}
CPA_ALSO(fwrite, fwrite_unlocked)

#define READ_BLOCK(to, file) do { \
        SEND_TO_STREAM(EITHER(file, stdout), to); \
        RECEIVE(to, __cpa_any()); \
        TAKE_FROM_BUFFER(file, to); \
    } while (0)

void fread(void *to, cpa_size size, cpa_size count, struct stream *file) { READ_BLOCK(to, file); }
CPA_ALSO(fread, fread_unlocked)

void __fread_chk(void *to, cpa_size room, cpa_size size, cpa_size count, struct stream *file) {
    READ_BLOCK(to, file);
}
CPA_ALSO(__fread_chk, __fread_unlocked_chk)

char *fgets(char *to, int size, struct stream *file) { READ_STREAM(file); WRITE(to); return to; }
CPA_ALSO(fgets, fgetws, fgets_unlocked, fgetws_unlocked)

char *__fgets_chk(char *to, cpa_size room, int size, struct stream *file) {
    READ_STREAM(file);
    WRITE(to);
    return to;
}
CPA_ALSO(__fgets_chk, __fgetws_chk, __fgets_unlocked_chk, __fgetws_unlocked_chk)

char *gets(char *to) { READ_STREAM(stdin); WRITE(to); return to; }
CPA_ALSO(gets, __gets_chk)

#define READ_LINE(line, size, file) do { \
        READ_STREAM(file); \
        MAY_STORE(*line, RESIZED(*line)); \
        UPDATE_BYTES(size, WORD_SIZE); \
        WRITE(*line); \
    } while (0)

void getline(char **line, cpa_size *size, struct stream *file) { READ_LINE(line, size, file); }
void getdelim(char **line, cpa_size *size, int end, struct stream *file) { READ_LINE(line, size, file); }
CPA_ALSO(getdelim, __getdelim)

/* Formatted output. The fortified entry points take a flag, and some a size, before the format. */

void printf(const char *format, ...) { PRINT(stdout, format, __cpa_rest()); }
CPA_ALSO(printf, wprintf)
void vprintf(const char *format, argument_list list) { PRINT(stdout, format, ARGUMENTS_IN(list)); }
CPA_ALSO(vprintf, vwprintf)
void __printf_chk(int flag, const char *format, ...) { PRINT(stdout, format, __cpa_rest()); }
CPA_ALSO(__printf_chk, __wprintf_chk)
void __vprintf_chk(int flag, const char *format, argument_list list) {
    PRINT(stdout, format, ARGUMENTS_IN(list));
}
CPA_ALSO(__vprintf_chk, __vwprintf_chk)

void fprintf(struct stream *file, const char *format, ...) { PRINT(file, format, __cpa_rest()); }
CPA_ALSO(fprintf, fwprintf)
void vfprintf(struct stream *file, const char *format, argument_list list) {
    PRINT(file, format, ARGUMENTS_IN(list));
}
CPA_ALSO(vfprintf, vfwprintf)
void __fprintf_chk(struct stream *file, int flag, const char *format, ...) {
    PRINT(file, format, __cpa_rest());
}
CPA_ALSO(__fprintf_chk, __fwprintf_chk)
void __vfprintf_chk(struct stream *file, int flag, const char *format, argument_list list) {
    PRINT(file, format, ARGUMENTS_IN(list));
}
CPA_ALSO(__vfprintf_chk, __vfwprintf_chk)

#define PRINT_TO(to, format, all) do { \
        void *arguments = (all); \
        FORMAT(format, arguments); \
        WRITE(to); \
        SET_ERRNO(); \
    } while (0)

void dprintf(int descriptor, const char *format, ...) { PRINT_TO(_data_in_transit, format, __cpa_rest()); }
void vdprintf(int descriptor, const char *format, argument_list list) {
    PRINT_TO(_data_in_transit, format, ARGUMENTS_IN(list));
}
void __dprintf_chk(int descriptor, int flag, const char *format, ...) {
    PRINT_TO(_data_in_transit, format, __cpa_rest());
}
void __vdprintf_chk(int descriptor, int flag, const char *format, argument_list list) {
    PRINT_TO(_data_in_transit, format, ARGUMENTS_IN(list));
}

void sprintf(char *to, const char *format, ...) { PRINT_TO(to, format, __cpa_rest()); }
void vsprintf(char *to, const char *format, argument_list list) { PRINT_TO(to, format, ARGUMENTS_IN(list)); }
void __sprintf_chk(char *to, int flag, cpa_size room, const char *format, ...) {
    PRINT_TO(to, format, __cpa_rest());
}
void __vsprintf_chk(char *to, int flag, cpa_size room, const char *format, argument_list list) {
    PRINT_TO(to, format, ARGUMENTS_IN(list));
}

void snprintf(char *to, cpa_size size, const char *format, ...) { PRINT_TO(to, format, __cpa_rest()); }
CPA_ALSO(snprintf, swprintf, evutil_snprintf)
void vsnprintf(char *to, cpa_size size, const char *format, argument_list list) {
    PRINT_TO(to, format, ARGUMENTS_IN(list));
}
CPA_ALSO(vsnprintf, vswprintf, evutil_vsnprintf)
void __snprintf_chk(char *to, cpa_size size, int flag, cpa_size room, const char *format, ...) {
    PRINT_TO(to, format, __cpa_rest());
}
CPA_ALSO(__snprintf_chk, __swprintf_chk)
void __vsnprintf_chk(char *to, cpa_size size, int flag, cpa_size room, const char *format,
                     argument_list list) {
    PRINT_TO(to, format, ARGUMENTS_IN(list));
}
CPA_ALSO(__vsnprintf_chk, __vswprintf_chk)

#define PRINT_TO_NEW(result, format, all) do { \
        char *string = NEW_BLOCK(); \
        PRINT_TO(string, format, all); \
        MAY_STORE(*result, string); \
    } while (0)

void asprintf(char **result, const char *format, ...) { PRINT_TO_NEW(result, format, __cpa_rest()); }
CPA_ALSO(asprintf, __asprintf)
void vasprintf(char **result, const char *format, argument_list list) {
    PRINT_TO_NEW(result, format, ARGUMENTS_IN(list));
}
void __asprintf_chk(char **result, int flag, const char *format, ...) {
    PRINT_TO_NEW(result, format, __cpa_rest());
}
void __vasprintf_chk(char **result, int flag, const char *format, argument_list list) {
    PRINT_TO_NEW(result, format, ARGUMENTS_IN(list));
}

/* Conversions of the program's own. Their functions get a stream, and an array of pointers to the values. */

static void *printf_conversions;
static void *printf_values[MANY] = { printf_values };

void register_printf_specifier(int letter, void *print, void *describe) {
    MAY_STORE(printf_conversions, EITHER(print, describe));
    SET_ERRNO();
}
CPA_ALSO(register_printf_specifier, register_printf_function)

CPA_SHARED void __cpa_run_conversions(void *arguments) {
    void *file = EITHER(_open_streams, EITHER(stdout, stderr));
    printf_values[__cpa_any()] = arguments;
    while (__cpa_any()) __cpa_call(printf_conversions, EITHER(file, __cpa_anywhere(printf_values)));
}

/* Formatted input. With %ms, a target receives a new string. */

#ifdef OWN_ALLOCATOR
#define SCANNED_STRING(format) NEW_BLOCK()
#else
#define SCANNED_STRING(format) __cpa_alloc_if_percent_m(format)
#endif

#define SCAN(format, all) do { \
        void **targets = (all); \
        READ(format); \
        WRITE(targets); \
        MAY_STORE(*targets, SCANNED_STRING(format)); \
    } while (0)

void scanf(const char *format, ...) { READ_STREAM(stdin); SCAN(format, __cpa_rest()); }
CPA_ALSO(scanf, wscanf, __isoc99_scanf, __isoc99_wscanf, __isoc23_scanf, __isoc23_wscanf)

void vscanf(const char *format, argument_list list) { READ_STREAM(stdin); SCAN(format, ARGUMENTS_IN(list)); }
CPA_ALSO(vscanf, vwscanf, __isoc99_vscanf, __isoc99_vwscanf, __isoc23_vscanf, __isoc23_vwscanf)

void fscanf(struct stream *file, const char *format, ...) { READ_STREAM(file); SCAN(format, __cpa_rest()); }
CPA_ALSO(fscanf, fwscanf, __isoc99_fscanf, __isoc99_fwscanf, __isoc23_fscanf, __isoc23_fwscanf)

void vfscanf(struct stream *file, const char *format, argument_list list) {
    READ_STREAM(file);
    SCAN(format, ARGUMENTS_IN(list));
}
CPA_ALSO(vfscanf, vfwscanf, __isoc99_vfscanf, __isoc99_vfwscanf, __isoc23_vfscanf, __isoc23_vfwscanf)

void sscanf(const char *from, const char *format, ...) {
    READ(from);
    SCAN(format, __cpa_rest());
    SET_ERRNO();
}
CPA_ALSO(sscanf, swscanf, __isoc99_sscanf, __isoc99_swscanf, __isoc23_sscanf, __isoc23_swscanf)

void vsscanf(const char *from, const char *format, argument_list list) {
    READ(from);
    SCAN(format, ARGUMENTS_IN(list));
    SET_ERRNO();
}
CPA_ALSO(vsscanf, vswscanf, __isoc99_vsscanf, __isoc99_vswscanf, __isoc23_vsscanf, __isoc23_vswscanf)

/* Error reports */

void perror(const char *prefix) { READ(prefix); READ_ERRNO(); SEND_TO_STREAM(stderr, prefix); }
CPA_ALSO(perror, malloc_stats)

void psignal(const void *signal, const char *prefix) {
    READ(signal);
    READ(prefix);
    SEND_TO_STREAM(stderr, prefix);
}
CPA_ALSO(psignal, psiginfo)

extern char *program_invocation_name, *program_invocation_short_name;

#define WARN(format, all) do { READ(program_invocation_short_name); PRINT(stderr, format, all); } while (0)

void warn(const char *format, ...) { WARN(format, __cpa_rest()); }
CPA_ALSO(warn, warnx)
void vwarn(const char *format, argument_list list) { WARN(format, ARGUMENTS_IN(list)); }
CPA_ALSO(vwarn, vwarnx)
void err(int status, const char *format, ...) { WARN(format, __cpa_rest()); __cpa_exit(); NEVER_RETURN; }
CPA_ALSO(err, errx)
void verr(int status, const char *format, argument_list list) {
    WARN(format, ARGUMENTS_IN(list));
    __cpa_exit();
    NEVER_RETURN;
}
CPA_ALSO(verr, verrx)

void (*error_print_progname)(void);
unsigned error_message_count;
int error_one_per_line;

CPA_SHARED static void finish_error(void) {
    USE_STREAM(stdout);
    if (__cpa_any()) error_print_progname();
    READ(program_invocation_name);
    error_message_count += error_one_per_line;
    if (__cpa_any()) __cpa_exit();
}

void error(int status, int number, const char *format, ...) {
    PRINT(stderr, format, __cpa_rest());
    finish_error();
}

static const char *last_error_path; /* for error_one_per_line */

void error_at_line(int status, int number, const char *path, int line, const char *format, ...) {
    MAY_STORE(last_error_path, path);
    READ(last_error_path);
    PRINT(stderr, format, __cpa_rest());
    finish_error();
}
