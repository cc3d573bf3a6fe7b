/* The sanitizer's runtime also carries out atomic operations. They are noted as library effects,
 * since the source spells most of them as calls. */

#define ORDER __ATOMIC_SEQ_CST
#define NOTE(cell, flags) note_access(CALLER, cell, sizeof *cell, IN_LIBRARY | (flags), 0)

#define ATOMIC_UPDATE(bits, name, builtin) \
    uint##bits##_t __tsan_atomic##bits##_##name(volatile uint##bits##_t *cell, uint##bits##_t value, int order) \
    { \
        NOTE(cell, IS_STORE); \
        return builtin(cell, value, ORDER); \
    }

#define ATOMIC_COMPARE(bits, name) \
    int __tsan_atomic##bits##_##name(volatile uint##bits##_t *cell, uint##bits##_t *expected, uint##bits##_t value) \
    { \
        bool stored = __atomic_compare_exchange_n(cell, expected, value, false, ORDER, ORDER); \
        NOTE(cell, stored ? IS_STORE : 0); \
        return stored; \
    }

#define ATOMIC_HOOKS(bits) \
    uint##bits##_t __tsan_atomic##bits##_load(const volatile uint##bits##_t *cell, int order) \
    { \
        NOTE(cell, 0); \
        return __atomic_load_n(cell, ORDER); \
    } \
    void __tsan_atomic##bits##_store(volatile uint##bits##_t *cell, uint##bits##_t value, int order) \
    { \
        NOTE(cell, IS_STORE); \
        __atomic_store_n(cell, value, ORDER); \
    } \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_val( \
        volatile uint##bits##_t *cell, uint##bits##_t expected, uint##bits##_t value) \
    { \
        bool stored = __atomic_compare_exchange_n(cell, &expected, value, false, ORDER, ORDER); \
        NOTE(cell, stored ? IS_STORE : 0); \
        return expected; \
    } \
    ATOMIC_UPDATE(bits, exchange, __atomic_exchange_n) \
    ATOMIC_UPDATE(bits, fetch_add, __atomic_fetch_add) \
    ATOMIC_UPDATE(bits, fetch_sub, __atomic_fetch_sub) \
    ATOMIC_UPDATE(bits, fetch_and, __atomic_fetch_and) \
    ATOMIC_UPDATE(bits, fetch_or, __atomic_fetch_or) \
    ATOMIC_UPDATE(bits, fetch_xor, __atomic_fetch_xor) \
    ATOMIC_UPDATE(bits, fetch_nand, __atomic_fetch_nand) \
    ATOMIC_COMPARE(bits, compare_exchange_strong) \
    ATOMIC_COMPARE(bits, compare_exchange_weak)

ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)

void __tsan_atomic_thread_fence(int order)
{
    __atomic_thread_fence(ORDER);
}

void __tsan_atomic_signal_fence(int order) {}
