/* The allocators. They replace glibc's for the whole process, so a block that strdup or getline
 * allocates is seen too, and belongs to the program's call of that function. They are weak, because a
 * program may bring its own. */

#define REPLACEMENT __attribute__((weak))

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void __libc_free(void *);

static void *note_allocation(Caller caller, void *block, size_t size, u64 kind)
{
    if (!block || !lock(caller.sp))
        return block;
    if (!function_at(caller.pc - 1)) {
        kind = LIBRARY_HEAP;
        caller = self ? unwind_to_program().caller : (Caller){0, 0, 0};
    }
    u64 object = object_of(EXTERNAL, 0);
    if (self && caller.pc) {
        drop_frames_below(caller.fp);
        object = object_of(kind, context_of(caller.pc));
    }
    add_block(&blocks, (u64)block, size, object, 0);
    unlock();
    return block;
}

/* Returns the block as it was, so that a realloc that fails can put it back. */
static Block note_release(Caller caller, void *start)
{
    Block before = {0};
    if (!start || !lock(caller.sp))
        return before;
    Block *block = block_before(blocks, (u64)start);
    if (block && block->start == (u64)start)
        before = *block;
    remove_block((u64)start);
    unlock();
    return before;
}

REPLACEMENT void *malloc(size_t size)
{
    return note_allocation(CALLER, __libc_malloc(size), size, HEAP);
}

REPLACEMENT void *calloc(size_t count, size_t size)
{
    return note_allocation(CALLER, __libc_calloc(count, size), count * size, HEAP);
}

REPLACEMENT void *realloc(void *old, size_t size)
{
    Caller caller = CALLER;
    Block before = note_release(caller, old);
    void *block = __libc_realloc(old, size);
    if (!block && size && lock(caller.sp)) {
        add_block(&blocks, before.start, before.size, before.object, 0);
        unlock();
    }
    return note_allocation(caller, block, size, HEAP);
}

REPLACEMENT void *memalign(size_t alignment, size_t size)
{
    return note_allocation(CALLER, __libc_memalign(alignment, size), size, HEAP);
}

REPLACEMENT void *aligned_alloc(size_t alignment, size_t size)
{
    return note_allocation(CALLER, __libc_memalign(alignment, size), size, HEAP);
}

REPLACEMENT int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)))
        return EINVAL;
    void *block = note_allocation(CALLER, __libc_memalign(alignment, size), size, HEAP);
    if (!block)
        return ENOMEM;
    *result = block;
    return 0;
}

REPLACEMENT void free(void *block)
{
    note_release(CALLER, block);
    __libc_free(block);
}
