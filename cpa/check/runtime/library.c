/* What common library functions read and write. The linker sends the program's calls of each NAME to
 * __wrap_NAME, and __init__.py finds the names by reading the lines here that start with WRAP. */

#define WRAP(type, name, ...) \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)
#define READS(name, start, size) note_access(CALLER, start, size, IN_LIBRARY | IS_RANGE, (u64)__wrap_##name)
#define WRITES(name, start, size) \
    note_access(CALLER, start, size, IN_LIBRARY | IS_RANGE | IS_STORE, (u64)__wrap_##name)

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The bytes of a string, with its terminator, but at most `limit`. */
static size_t string_size(const char *string, size_t limit)
{
    size_t size = 0;
    while (size < limit && string[size++])
        ;
    return size;
}

/* How many bytes a comparison has to look at. */
static size_t compared_size(const char *a, const char *b, size_t limit, bool ends_at_null)
{
    for (size_t i = 0; i < limit; i++)
        if (a[i] != b[i] || (ends_at_null && !a[i]))
            return i + 1;
    return limit;
}

WRAP(void *, memcpy, void *to, const void *from, size_t size)
{
    READS(memcpy, from, size);
    WRITES(memcpy, to, size);
    note_copy(CALLER, (u64)to, (u64)from, size);
    return __real_memcpy(to, from, size);
}

WRAP(void *, memmove, void *to, const void *from, size_t size)
{
    READS(memmove, from, size);
    WRITES(memmove, to, size);
    note_copy(CALLER, (u64)to, (u64)from, size);
    return __real_memmove(to, from, size);
}

WRAP(void *, mempcpy, void *to, const void *from, size_t size)
{
    READS(mempcpy, from, size);
    WRITES(mempcpy, to, size);
    note_copy(CALLER, (u64)to, (u64)from, size);
    return __real_mempcpy(to, from, size);
}

WRAP(void *, memset, void *to, int byte, size_t size)
{
    WRITES(memset, to, size);
    return __real_memset(to, byte, size);
}

WRAP(int, memcmp, const void *a, const void *b, size_t limit)
{
    size_t size = compared_size(a, b, limit, false);
    READS(memcmp, a, size);
    READS(memcmp, b, size);
    return __real_memcmp(a, b, limit);
}

WRAP(size_t, strlen, const char *string)
{
    size_t length = __real_strlen(string);
    READS(strlen, string, length + 1);
    return length;
}

WRAP(char *, strchr, const char *string, int character)
{
    char *found = __real_strchr(string, character);
    READS(strchr, string, found ? (size_t)(found - string) + 1 : string_size(string, SIZE_MAX));
    return found;
}

WRAP(char *, strcpy, char *to, const char *from)
{
    size_t size = string_size(from, SIZE_MAX);
    READS(strcpy, from, size);
    WRITES(strcpy, to, size);
    return __real_strcpy(to, from);
}

WRAP(char *, strncpy, char *to, const char *from, size_t size)
{
    READS(strncpy, from, string_size(from, size));
    WRITES(strncpy, to, size);
    return __real_strncpy(to, from, size);
}

WRAP(char *, strcat, char *to, const char *from)
{
    size_t kept = string_size(to, SIZE_MAX), added = string_size(from, SIZE_MAX);
    READS(strcat, to, kept);
    READS(strcat, from, added);
    WRITES(strcat, to + kept - 1, added);
    return __real_strcat(to, from);
}

WRAP(int, strcmp, const char *a, const char *b)
{
    size_t size = compared_size(a, b, SIZE_MAX, true);
    READS(strcmp, a, size);
    READS(strcmp, b, size);
    return __real_strcmp(a, b);
}

WRAP(int, strncmp, const char *a, const char *b, size_t limit)
{
    size_t size = compared_size(a, b, limit, true);
    READS(strncmp, a, size);
    READS(strncmp, b, size);
    return __real_strncmp(a, b, limit);
}

WRAP(long, strtol, const char *string, char **end, int base)
{
    READS(strtol, string, 1);
    WRITES(strtol, end, end ? sizeof *end : 0);
    return __real_strtol(string, end, base);
}

WRAP(double, strtod, const char *string, char **end)
{
    READS(strtod, string, 1);
    WRITES(strtod, end, end ? sizeof *end : 0);
    return __real_strtod(string, end);
}

WRAP(size_t, fread, void *to, size_t size, size_t count, FILE *stream)
{
    size_t done = __real_fread(to, size, count, stream);
    WRITES(fread, to, done * size);
    return done;
}

WRAP(size_t, fwrite, const void *from, size_t size, size_t count, FILE *stream)
{
    size_t done = __real_fwrite(from, size, count, stream);
    READS(fwrite, from, done * size);
    return done;
}

WRAP(char *, fgets, char *to, int limit, FILE *stream)
{
    char *line = __real_fgets(to, limit, stream);
    WRITES(fgets, to, line ? string_size(line, limit) : 0);
    return line;
}

WRAP(ssize_t, read, int file, void *to, size_t limit)
{
    ssize_t done = __real_read(file, to, limit);
    WRITES(read, to, done > 0 ? done : 0);
    return done;
}

WRAP(ssize_t, write, int file, const void *from, size_t limit)
{
    ssize_t done = __real_write(file, from, limit);
    READS(write, from, done > 0 ? done : 0);
    return done;
}

WRAP(int, sprintf, char *to, const char *format, ...)
{
    va_list rest;
    va_start(rest, format);
    int length = vsprintf(to, format, rest);
    va_end(rest);
    WRITES(sprintf, to, length + 1);
    return length;
}

WRAP(int, snprintf, char *to, size_t limit, const char *format, ...)
{
    va_list rest;
    va_start(rest, format);
    int length = vsnprintf(to, limit, format, rest);
    va_end(rest);
    WRITES(snprintf, to, smaller(length + 1, limit));
    return length;
}

/* Says which call the callbacks to come belong to, and returns the one before. */
static u64 expect_callbacks(u64 pc)
{
    u64 before = self ? self->callback_from : 0;
    if (self)
        self->callback_from = pc;
    return before;
}

typedef int Comparison(const void *, const void *);

WRAP(void, qsort, void *base, size_t count, size_t size, Comparison *compare)
{
    WRITES(qsort, base, count > 1 ? count * size : 0);
    u64 outer = expect_callbacks(CALLER.pc);
    __real_qsort(base, count, size, compare);
    expect_callbacks(outer);
}

WRAP(void *, bsearch, const void *key, const void *base, size_t count, size_t size, Comparison *compare)
{
    u64 outer = expect_callbacks(CALLER.pc);
    void *found = __real_bsearch(key, base, count, size, compare);
    expect_callbacks(outer);
    return found;
}

static void *note_mapping(Caller caller, void *start, size_t size)
{
    if (start != MAP_FAILED && note_allocation(caller, start, size, LIBRARY_HEAP) && lock(caller.sp)) {
        may_vanish((u64)start);
        unlock();
    }
    return start;
}

WRAP(void *, mmap, void *hint, size_t size, int protection, int flags, int file, off_t offset)
{
    return note_mapping(CALLER, __real_mmap(hint, size, protection, flags, file, offset), size);
}

WRAP(void *, mmap64, void *hint, size_t size, int protection, int flags, int file, off64_t offset)
{
    return note_mapping(CALLER, __real_mmap64(hint, size, protection, flags, file, offset), size);
}

WRAP(int, munmap, void *start, size_t size)
{
    note_release(CALLER, start);
    return __real_munmap(start, size);
}

WRAP(int, mprotect, void *start, size_t size, int protection)
{
    if (!(protection & PROT_READ) && enter(CALLER)) {
        reads_may_fault |= place_in_memory(CALLER, (u64)start).born > 0;
        unlock();
    }
    return __real_mprotect(start, size, protection);
}

/* clang copies and clears structs through these. */
void *__tsan_memcpy(void *, const void *, size_t) __attribute__((alias("__wrap_memcpy")));
void *__tsan_memmove(void *, const void *, size_t) __attribute__((alias("__wrap_memmove")));
void *__tsan_memset(void *, int, size_t) __attribute__((alias("__wrap_memset")));
