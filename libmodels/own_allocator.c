/* How the library uses a malloc, calloc, realloc or free that the program defines. */
#include "cpa_libc.h"

#ifdef OWN_ALLOCATOR
void *malloc(cpa_size size);
void *calloc(cpa_size count, cpa_size size);
void *realloc(void *old, cpa_size size);
void free(void *block);

/* Every block that the library holds. Any call may resize or free any of them. */
static void *library_blocks;

void *__cpa_own_block(void *old) {
    void *block = __cpa_alloc();
#ifdef CPA_DEFINES_malloc
    if (__cpa_any()) block = malloc(__cpa_any());
#endif
#ifdef CPA_DEFINES_calloc
    if (__cpa_any()) block = calloc(__cpa_any(), __cpa_any());
#endif
#ifdef CPA_DEFINES_realloc
    while (__cpa_any()) block = realloc(EITHER(old, block), __cpa_any());
#endif
    MAY_STORE(library_blocks, EITHER(old, block));
    return block;
}

CPA_SHARED void __cpa_use_own_allocator(void) {
    while (__cpa_any()) {
        if (__cpa_any()) WRITE(__cpa_own_block(0));
#ifdef CPA_DEFINES_free
        if (__cpa_any()) free(library_blocks);
#endif
    }
}
#endif
