/* Allocators, mappings, and the functions that move blocks of bytes, pointers included. */
#include "cpa_libc.h"

/* Allocation */

void *malloc(void) { SET_ERRNO(); return __cpa_alloc(); }
CPA_ALSO(malloc, aligned_alloc, memalign, valloc, pvalloc, __libc_malloc, __libc_memalign, __sched_cpualloc)

void *alloca(void) { return __cpa_alloc(); }
CPA_ALSO(alloca, __builtin_alloca, __builtin_alloca_with_align)

void *calloc(void) {
    void *block = __cpa_alloc();
    WRITE(block);
    SET_ERRNO();
    return block;
}
CPA_ALSO(calloc, __libc_calloc)

/* The block may grow in place, so the result may be the old pointer. That also keeps the contents:
 * a load through the result sees the old block, field by field, where a copy would merge them. */
void *realloc(void *old) {
    void *block = RESIZED(old);
    UPDATE(old);
    WRITE(block);
    SET_ERRNO();
    return EITHER(block, __cpa_resized(old));
}
CPA_ALSO(realloc, reallocarray, __libc_realloc)

void posix_memalign(void **result) { MAY_STORE(*result, __cpa_alloc()); SET_ERRNO(); }

/* A write, so that no client moves an access to the block past its release. */
void free(void *block) { WRITE(block); }
CPA_ALSO(free, cfree, free_sized, free_aligned_sized, __libc_free, __sched_cpufree)

void malloc_usable_size(void) {}
CPA_ALSO(malloc_usable_size, malloc_trim, mallopt, mallinfo, mallinfo2, memalignment, mtrace, muntrace,
    mcheck_check_all, mprobe)

/* Mappings */

/* With MAP_FIXED the result is the address that was asked for. The linker sends a call of mmap here if its
 * descriptor is -1. */
void *__cpa_map_memory(void *wanted) {
    void *block = EITHER(__cpa_alloc(), wanted);
    WRITE(block);
    SET_ERRNO();
    return block;
}

/* The same bytes may be mapped twice, and be read and written through a descriptor. */
void *mmap(void *wanted) { return EITHER(__cpa_map_memory(wanted), INSIDE(_data_in_transit)); }
CPA_ALSO(mmap, mmap64)

void *shmat(int segment, void *wanted) {
    SET_ERRNO();
    return EITHER(EITHER(__cpa_alloc(), wanted), INSIDE(_data_in_transit));
}

void *mremap(void *old, cpa_size old_size, cpa_size size, int flags, ...) {
    void *block = EITHER(__cpa_alloc(), __cpa_rest());
    UPDATE(old);
    WRITE(block);
    SET_ERRNO();
    return EITHER(block, __cpa_resized(old));
}

/* Each may drop the pages, write them out, or make them inaccessible. */
void munmap(void *start) { UPDATE(start); SET_ERRNO(); }
CPA_ALSO(munmap, mprotect, pkey_mprotect, madvise, posix_madvise, msync, shmdt, remap_file_pages)

void mincore(void *start, cpa_size size, char *resident) { WRITE(resident); SET_ERRNO(); }

/* Successive results are adjacent, and programs join them, so all are one object. */
static char program_break[MANY];
void *sbrk(void) { SET_ERRNO(); return INSIDE(program_break); }

/* Blocks */

void *memcpy(void *to, const void *from, cpa_size size) { __cpa_copy(to, from, size); return to; }
CPA_ALSO(memcpy, memmove, __memcpy_chk, __memmove_chk)

void *mempcpy(void *to, const void *from, cpa_size size) { __cpa_copy(to, from, size); return INSIDE(to); }
CPA_ALSO(mempcpy, __mempcpy, __mempcpy_chk)

void bcopy(const void *from, void *to, cpa_size size) { __cpa_copy(to, from, size); }

void *memccpy(void *to, const void *from, int stop, cpa_size size) {
    __cpa_copy_some(to, from, size);
    return INSIDE(to);
}

void *wmemcpy(void *to, const void *from) { __cpa_copy_some(to, from, __cpa_any()); return to; }
CPA_ALSO(wmemcpy, wmemmove, __wmemcpy_chk, __wmemmove_chk)

void *wmempcpy(void *to, const void *from) { __cpa_copy_some(to, from, __cpa_any()); return INSIDE(to); }
CPA_ALSO(wmempcpy, __wmempcpy_chk)

/* Swapping twice restores a pointer. */
void swab(const void *from, void *to, cpa_size size) { __cpa_copy_some(to, from, size); }

void *memset(void *to, int byte, cpa_size size) { __cpa_fill(to, size); return to; }
CPA_ALSO(memset, memset_explicit, __memset_chk, __memset_explicit_chk)

void bzero(void *to, cpa_size size) { __cpa_fill(to, size); }
CPA_ALSO(bzero, explicit_bzero, __bzero, __explicit_bzero_chk)

void *wmemset(void *to) { WRITE(to); return to; }
CPA_ALSO(wmemset, __wmemset_chk)

void memcmp(const void *one, const void *other, cpa_size size) {
    __cpa_read(one, size);
    __cpa_read(other, size);
}
CPA_ALSO(memcmp, bcmp, __memcmpeq)

void *memchr(const void *block, int byte, cpa_size size) { __cpa_read(block, size); return INSIDE(block); }
CPA_ALSO(memchr, memrchr)

void *memmem(const void *block, cpa_size size, const void *wanted, cpa_size wanted_size) {
    __cpa_read(block, size);
    __cpa_read(wanted, wanted_size);
    return INSIDE(block);
}
