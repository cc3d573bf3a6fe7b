/* The log: a hash table of distinct facts in a file that every run of the program maps.
 *
 * Nothing is written at exit and nothing is locked, so a crash loses nothing, and forked children and
 * later runs add to the same table. log.py creates and reads the file; keep the two in step. */

/* What `a`, `b` and `value` of a record hold. A record names another by its index. */
enum {
    UNUSED,
    CONTEXT, /* return address, the context further out */
    OBJECT,  /* see objects.c */
    EXTENT,    /* object | size of a range << 32, offset; value: a dense number */
    SITE,    /* return address, flags | size << 8; value: executions, redundant ones */
    PAIR,    /* site, object; value: see accesses.c */
    TOUCH,   /* pair | size of a range << 32, offset; value: the extent's number */
    EDGE,    /* return address or 0 | made by the library << 63, callee */
    EFFECT,  /* edge << 1 | is a store, extent number / EXTENTS_PER_EFFECT; value: a bit for each extent */
    POINTER_CALL, /* return address, a callee outside the program */
    FLOW,    /* load site | store site << 32, object | object pointed at or 0 << 32; value: an offset */
    CROSSING, /* load site | store site << 32, carved object read | another, written << 32 */
};
enum { IS_STORE = 1, IS_RANGE = 2, IN_LIBRARY = 4 }; /* the flags of a SITE */
enum { EXTENTS_PER_EFFECT = 256, MAX_EXTENTS = 1 << 26 };

typedef struct {
    u32 next, kind;
    u64 a, b, value[5];
} Record;

static struct {
    u64 bucket_count, capacity, record_count, extent_count, reserved[4];
} *header;
static u32 *buckets;
static Record *records;
static bool ready;

extern const char __cpa_log_path[], __cpa_layout_path[];

/* The program may define `open` or `mmap` itself, so the runtime asks the kernel directly. */
static void fail(const char *message)
{
    syscall(SYS_write, 2, message, strlen(message));
    syscall(SYS_exit_group, 125);
}

static void *reserve(u64 size)
{
    long flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    long memory = syscall(SYS_mmap, 0L, size, (long)(PROT_READ | PROT_WRITE), flags, -1L, 0L);
    if (memory == -1)
        fail("cpa check: out of memory\n");
    return (void *)memory;
}

static void *map_file(const char *path, long sharing)
{
    long file = syscall(SYS_openat, AT_FDCWD, path, O_RDWR);
    long size = syscall(SYS_lseek, file, 0L, SEEK_END);
    long memory = syscall(SYS_mmap, 0L, size, (long)(PROT_READ | PROT_WRITE), sharing, file, 0L);
    if (memory == -1)
        fail("cpa check: cannot map the files that the run is recorded in\n");
    syscall(SYS_close, file);
    return (void *)memory;
}

static void open_log(void)
{
    header = map_file(__cpa_log_path, MAP_SHARED);
    buckets = (u32 *)(header + 1);
    records = (Record *)(buckets + header->bucket_count);
    /* A core dump would fill in the whole sparse file. */
    syscall(SYS_madvise, header, (char *)(records + header->capacity) - (char *)header, MADV_DONTDUMP);
}

static inline u64 hash(u64 a, u64 b)
{
    u64 mixed = (a * 0x9E3779B97F4A7C15u + b) * 0xD6E8FEB86659FD93u;
    return mixed ^ mixed >> 32;
}

static inline u32 *bucket_of(u32 kind, u64 a, u64 b)
{
    return &buckets[hash(a * 16 + kind, b) & (header->bucket_count - 1)];
}

static inline Record *search(u32 index, u32 kind, u64 a, u64 b)
{
    for (; index; index = records[index].next)
        if (records[index].a == a && records[index].b == b && records[index].kind == kind)
            return &records[index];
    return NULL;
}

static inline Record *find(u32 kind, u64 a, u64 b)
{
    return search(__atomic_load_n(bucket_of(kind, a, b), __ATOMIC_ACQUIRE), kind, a, b);
}

/* Adds a record, unless another process has just added its like. */
static Record *add(u32 kind, u64 a, u64 b, u64 first_value)
{
    u64 index = __atomic_fetch_add(&header->record_count, 1, __ATOMIC_RELAXED);
    if (index >= header->capacity)
        fail("cpa check: the log is full\n");
    Record *record = &records[index];
    record->a = a;
    record->b = b;
    record->value[0] = first_value;
    __atomic_store_n(&record->kind, kind, __ATOMIC_RELEASE);
    u32 *bucket = bucket_of(kind, a, b);
    record->next = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    do {
        Record *rival = search(record->next, kind, a, b);
        if (rival) {
            record->kind = UNUSED;
            return rival;
        }
    } while (!__atomic_compare_exchange_n(bucket, &record->next, index, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE));
    return record;
}

static inline Record *intern(u32 kind, u64 a, u64 b)
{
    Record *record = find(kind, a, b);
    return record ? record : add(kind, a, b, 0);
}

static inline u64 index_of(const Record *record)
{
    return record - records;
}
