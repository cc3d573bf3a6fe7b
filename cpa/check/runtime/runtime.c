/* The runtime that stands in for the thread sanitizer's. The compiler calls it at every load, store
 * and function entry, and it notes which object each one touched.
 *
 * It is one translation unit, so that nothing but the hooks can collide with a name of the program's.
 * Read the parts in the order in which they are included. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <unwind.h>

typedef uint32_t u32;
typedef uint64_t u64;

/* Where the program called a hook from. */
typedef struct {
    u64 pc, fp, sp;
} Caller;

#define CALLER \
    ((Caller){(u64)__builtin_return_address(0), *(u64 *)__builtin_frame_address(0), (u64)__builtin_dwarf_cfa()})

#include "log.c"
#include "layout.c"
#include "blocks.c"
#include "threads.c"
#include "objects.c"
#include "stores.c"
#include "accesses.c"
#include "calls.c"
#include "heap.c"
#include "library.c"
#include "atomics.c"

/* Every instrumented unit calls this before its own constructors. */
void __tsan_init(void)
{
    if (ready)
        return;
    open_log();
    open_layout();
    stamps = reserve(MAX_EXTENTS * sizeof *stamps);
    stores = reserve(STORE_ENTRIES * sizeof *stores);
    add_static_blocks();
    prepare_threads();
    ready = true;
}
