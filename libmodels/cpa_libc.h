/* The vocabulary that the C library's models share.
 *
 * A model declares only the parameters that it needs, and is `void` unless its result may carry a
 * pointer. It never calls a public name, since the program may define that name itself. */
#ifndef CPA_LIBC_H
#define CPA_LIBC_H

#include "cpa_model.h"

/* The length of a library-owned array. Elements are folded, so it only has to be ample. */
#define MANY 65536

/* The most bytes that these types take on a Linux target. */
#define INT_SIZE sizeof(int)
#define WORD_SIZE sizeof(void *)
#define INT64_SIZE 8
#define TIMESPEC_SIZE 16
#define SIGSET_SIZE 128
#define STAT_SIZE 144

/* A string, an array or a whole object. */
#define READ(from) __cpa_read(from, __cpa_any())
#define WRITE(to) __cpa_write(to, __cpa_any())
#define UPDATE(place) (READ(place), WRITE(place))
#define UPDATE_BYTES(place, size) (__cpa_read(place, size), __cpa_write(place, size))

#define INSIDE(string) __cpa_element(string, 1)
#define EITHER(one, other) (__cpa_any() ? (void *)(one) : (void *)(other))
/* A store that may not happen. Null is not tracked, so an optional out-parameter needs it too. */
#define MAY_STORE(cell, value) do { if (__cpa_any()) (cell) = (value); } while (0)
/* Any pointer in the object that `pointer` is in. */
#define ANY_FIELD(pointer) (*(void **)__cpa_anywhere(pointer))
/* A null-terminated array of strings. */
#define READ_STRINGS(strings) (READ(strings), READ((strings)[__cpa_any()]))
#define NEVER_RETURN for (;;)

extern int errno;
#if defined CPA_DEFINES_malloc || defined CPA_DEFINES_calloc || defined CPA_DEFINES_realloc \
    || defined CPA_DEFINES_free
/* The library gets its memory from the program's own allocator. Any call that can fail may need some. */
#define OWN_ALLOCATOR 1
void *__cpa_own_block(void *old);
void __cpa_use_own_allocator(void);
#define RESIZED(old) __cpa_own_block(old)
#define USE_ALLOCATOR() __cpa_use_own_allocator()
#else
#define RESIZED(old) __cpa_alloc()
#define USE_ALLOCATOR() (void)0
#endif
#define NEW_BLOCK() RESIZED(0)
#define SET_ERRNO() (USE_ALLOCATOR(), __cpa_write(&errno, INT_SIZE))
#define READ_ERRNO() __cpa_read(&errno, INT_SIZE)

extern char **environ;
#define READ_ENVIRONMENT() READ_STRINGS(environ)

char **__cpa_arguments(void);
void __cpa_set_variable(void);
void __cpa_exit(void);
void *__cpa_escaped(void);
void __cpa_outside_acts(void);

struct iovec { void *iov_base; cpa_size iov_len; };

/* Bytes that leave through any descriptor, stream or codec may come back through any, pointers included.
 * This one object stands for every file, pipe and queue, and for the library's buffers in front of them. */
extern char _data_in_transit[MANY];
#define SEND(from, size) __cpa_copy_some(_data_in_transit, from, size)
#define RECEIVE(to, size) __cpa_copy_some(to, _data_in_transit, size)

/* The head of another library's opaque object. A function without a model may be given the object and keep a
 * callback in it. It then fills `unseen_code`, as it does all that it reaches, and the models call that. */
struct handle { void (*unseen_code)(const void *); };
#define RUN_UNSEEN_CODE(handle, argument) while (__cpa_any()) (handle).unseen_code(argument)

/* glibc's FILE. Inline getc_unlocked and gnulib read the cursors; the last fields are our own. */
struct stream {
    int flags;
    char *cursors[11]; /* from _IO_read_ptr to _IO_save_end */
    void *markers, *chain;
    int descriptor, more_flags;
    long old_offset;
    char column_and_table[3], short_buffer[1];
    char opaque[80 - 4 * WORD_SIZE];
    char **published_buffer; /* open_memstream */
    cpa_size *published_size;
    void (*cookie_function)(void *, const void *); /* fopencookie */
    void *cookie;
};
extern struct stream *stdin, *stdout, *stderr, *_open_streams;

/* The loader defines CPA_USES, and CPA_USES_name for each name that the program imports, so that
 * only programs with unusual streams pay for them at each stdio call. */
#if !defined CPA_USES || defined CPA_USES_setvbuf || defined CPA_USES_setbuf || defined CPA_USES_setbuffer \
    || defined CPA_USES_fmemopen || defined CPA_USES_open_memstream || defined CPA_USES_open_wmemstream
#define BUFFER_OF(file) (file)->cursors[__cpa_any()]
#define VISIBLE_BUFFERS 1
#else
#define BUFFER_OF(file) _data_in_transit
#endif

#if !defined CPA_USES || defined CPA_USES_fopencookie
/* A long write skips the buffer, so the stream's function may be handed the caller's own data. */
#define CALL_COOKIE(file, data) while (__cpa_any()) (file)->cookie_function((file)->cookie, data)
#define FLUSH_COOKIE_STREAMS() USE_STREAM(_open_streams)
#define VISIBLE_BUFFERS 1
#else
#define CALL_COOKIE(file, data)
#define FLUSH_COOKIE_STREAMS()
#endif

#define SEND_TO_STREAM(file, data) do { \
        struct stream *used = (file); \
        char *buffer = BUFFER_OF(used); \
        UPDATE_BYTES(used, sizeof *used); \
        UPDATE(buffer); \
        CALL_COOKIE(used, EITHER(buffer, data)); \
        SET_ERRNO(); \
    } while (0)
#define USE_STREAM(file) SEND_TO_STREAM(file, buffer)
/* Before it waits for input, glibc flushes a line-buffered stdout. */
#define READ_STREAM(file) USE_STREAM(EITHER(file, stdout))

/* A va_list holds its arguments merged, so the next one stands for them all. */
typedef __builtin_va_list argument_list;
#define ARGUMENTS_IN(list) __builtin_va_arg(list, void *)

#if !defined CPA_USES || defined CPA_USES_register_printf_specifier \
    || defined CPA_USES_register_printf_function
void __cpa_run_conversions(void *arguments);
#define RUN_CONVERSIONS(arguments) __cpa_run_conversions(arguments)
#else
#define RUN_CONVERSIONS(arguments) (void)0
#endif

/* What printf does to its arguments. %m prints errno. `format` must be a parameter of the model. */
#define FORMAT(format, arguments) \
    (READ(format), READ(arguments), READ_ERRNO(), __cpa_write_if_percent_n(format, arguments), \
     RUN_CONVERSIONS(arguments))
#define PRINT(file, format, all) do { \
        void *arguments = (all); \
        FORMAT(format, arguments); \
        SEND_TO_STREAM(file, EITHER(format, arguments)); \
    } while (0)

#endif
