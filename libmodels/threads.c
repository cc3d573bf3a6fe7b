/* POSIX threads, C11 threads and semaphores. */
#include "cpa_libc.h"

/* Threads. A pthread_t is the address of a block, in which the thread leaves its result. */

struct thread { void *result; };
static struct thread main_thread;
static struct thread *every_thread = &main_thread;
static void *thread_exit_values;
extern char __libc_single_threaded;

#define START_THREAD(handle, start, argument) do { \
        struct thread *thread = __cpa_alloc(); \
        MAY_STORE(*handle, thread); \
        MAY_STORE(every_thread, thread); \
        __libc_single_threaded = 0; \
        thread->result = __cpa_spawn(start, argument); \
        SET_ERRNO(); \
    } while (0)

void pthread_create(struct thread **handle, const void *attributes, void *start, void *argument) {
    READ(attributes);
    START_THREAD(handle, start, argument);
}

void thrd_create(struct thread **handle, void *start, void *argument) {
    START_THREAD(handle, start, argument);
}

void clone(void *start, void *stack, int flags, void *argument, ...) {
    WRITE(stack);
    UPDATE(__cpa_rest());
    __cpa_spawn(start, argument);
    SET_ERRNO();
}

void *pthread_self(void) { return every_thread; }
CPA_ALSO(pthread_self, thrd_current)

void pthread_join(struct thread *thread, void **result, ...) {
    READ(__cpa_rest());
    MAY_STORE(*result, EITHER(thread->result, thread_exit_values));
    USE_ALLOCATOR();
}
CPA_ALSO(pthread_join, pthread_tryjoin_np, pthread_timedjoin_np, pthread_clockjoin_np,
    __pthread_timedjoin_np64, __pthread_clockjoin_np64)

void thrd_join(struct thread *thread, int *result) { __cpa_write(result, INT_SIZE); USE_ALLOCATOR(); }

/* pthread_cleanup_push is a setjmp, which the thread unwinds to. The last thread to end exits. */
static void end_thread(void) {
    USE_ALLOCATOR();
    __cpa_long_jump();
    if (__cpa_any()) __cpa_exit();
}

void pthread_exit(void *result) { MAY_STORE(thread_exit_values, result); end_thread(); NEVER_RETURN; }
CPA_ALSO(pthread_exit, thrd_exit)

void __pthread_unwind_next(void *buffer) { UPDATE(buffer); end_thread(); NEVER_RETURN; }

/* Under -fexceptions, it follows each cleanup that runs while the stack unwinds. */
void __cpa_unwind(void) {
#if !defined CPA_USES || defined CPA_USES_pthread_exit || defined CPA_USES_thrd_exit
    end_thread();
#endif
    __cpa_long_jump();
    NEVER_RETURN;
}

void pthread_cancel(void) { __cpa_spawn(end_thread, 0); }

void __pthread_register_cancel(void *buffer) { UPDATE(buffer); }
CPA_ALSO(__pthread_register_cancel, __pthread_unregister_cancel, __pthread_register_cancel_defer,
    __pthread_unregister_cancel_restore)

struct cleanup_frame { void (*routine)(void *); void *argument; int wanted; };

void __pthread_cleanup_routine(struct cleanup_frame *frame) {
    if (frame->wanted) frame->routine(frame->argument);
}

void pthread_equal(void) {}
CPA_ALSO(pthread_equal, pthread_detach, pthread_yield, pthread_testcancel, pthread_key_delete,
    pthread_getconcurrency, pthread_setconcurrency, pthread_setschedprio, thrd_equal, thrd_detach, thrd_yield,
    tss_delete, atomic_thread_fence, atomic_signal_fence)

void pthread_setname_np(void *thread, ...) { READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(pthread_setname_np, pthread_setschedparam, pthread_setaffinity_np)

void pthread_getname_np(void *thread, ...) { WRITE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(pthread_getname_np, pthread_getschedparam, pthread_getaffinity_np, pthread_getcpuclockid,
    pthread_setcancelstate, pthread_setcanceltype)

void pthread_once(void *done, void (*initialize)(void)) {
    UPDATE_BYTES(done, INT_SIZE);
    if (__cpa_any()) initialize();
}
CPA_ALSO(pthread_once, call_once)

/* Thread-specific data. Keys are not told apart. */

static void *thread_specific_values;
static void (*thread_specific_destructors)(void *);

static void destroy_thread_specific_values(void) { thread_specific_destructors(thread_specific_values); }

void pthread_key_create(unsigned *key, void (*destructor)(void *)) {
    __cpa_write(key, INT_SIZE);
    MAY_STORE(thread_specific_destructors, destructor);
    __cpa_spawn(destroy_thread_specific_values, 0);
}
CPA_ALSO(pthread_key_create, __pthread_key_create, tss_create)

void pthread_setspecific(unsigned key, void *value) { MAY_STORE(thread_specific_values, value); SET_ERRNO(); }
CPA_ALSO(pthread_setspecific, tss_set)

void *pthread_getspecific(void) { return thread_specific_values; }
CPA_ALSO(pthread_getspecific, tss_get)

/* Locks. Each size is the largest of its family on a Linux target. */

#if defined __x86_64__ || defined __i386__
#define MUTEX_SIZE (WORD_SIZE == 8 ? 40 : 32)
#else
#define MUTEX_SIZE 48
#endif
#define CONDITION_SIZE 48
#define RWLOCK_SIZE 56
#define SEMAPHORE_SIZE (4 * WORD_SIZE)

void pthread_mutex_lock(void *mutex) { UPDATE_BYTES(mutex, MUTEX_SIZE); }
CPA_ALSO(pthread_mutex_lock, pthread_mutex_trylock, pthread_mutex_unlock, pthread_mutex_destroy,
    pthread_mutex_consistent, mtx_init, mtx_lock, mtx_trylock, mtx_unlock, mtx_destroy)

void pthread_mutex_init(void *mutex, ...) { READ(__cpa_rest()); UPDATE_BYTES(mutex, MUTEX_SIZE); }
CPA_ALSO(pthread_mutex_init, pthread_mutex_timedlock, pthread_mutex_clocklock, mtx_timedlock,
    __pthread_mutex_timedlock64, __pthread_mutex_clocklock64, __mtx_timedlock64)

void pthread_cond_signal(void *condition, ...) {
    READ(__cpa_rest());
    UPDATE_BYTES(condition, CONDITION_SIZE);
}
CPA_ALSO(pthread_cond_signal, pthread_cond_broadcast, pthread_cond_init, pthread_cond_destroy, cnd_init,
    cnd_signal, cnd_broadcast, cnd_destroy)

void pthread_cond_wait(void *condition, void *mutex, ...) {
    READ(__cpa_rest());
    UPDATE_BYTES(condition, CONDITION_SIZE);
    UPDATE_BYTES(mutex, MUTEX_SIZE);
}
CPA_ALSO(pthread_cond_wait, pthread_cond_timedwait, pthread_cond_clockwait, cnd_wait, cnd_timedwait,
    __pthread_cond_timedwait64, __pthread_cond_clockwait64, __cnd_timedwait64)

void pthread_rwlock_rdlock(void *lock, ...) { READ(__cpa_rest()); UPDATE_BYTES(lock, RWLOCK_SIZE); }
CPA_ALSO(pthread_rwlock_rdlock, pthread_rwlock_wrlock, pthread_rwlock_unlock, pthread_rwlock_tryrdlock,
    pthread_rwlock_trywrlock, pthread_rwlock_timedrdlock, pthread_rwlock_timedwrlock,
    pthread_rwlock_clockrdlock, pthread_rwlock_clockwrlock, pthread_rwlock_init, pthread_rwlock_destroy,
    __pthread_rwlock_timedrdlock64, __pthread_rwlock_timedwrlock64, __pthread_rwlock_clockrdlock64,
    __pthread_rwlock_clockwrlock64)

void pthread_spin_lock(void *lock) { UPDATE_BYTES(lock, INT_SIZE); }
CPA_ALSO(pthread_spin_lock, pthread_spin_trylock, pthread_spin_unlock, pthread_spin_init,
    pthread_spin_destroy)

void atomic_flag_clear(void *flag) { UPDATE_BYTES(flag, 1); }
CPA_ALSO(atomic_flag_clear, atomic_flag_clear_explicit, atomic_flag_test_and_set,
    atomic_flag_test_and_set_explicit)

void sem_wait(void *semaphore, ...) {
    READ(__cpa_rest());
    UPDATE_BYTES(semaphore, SEMAPHORE_SIZE);
    SET_ERRNO();
}
CPA_ALSO(sem_wait, sem_trywait, sem_timedwait, sem_clockwait, sem_post, sem_init, sem_destroy, sem_close,
    __sem_timedwait64, __sem_clockwait64)

void sem_getvalue(void *semaphore, int *value) {
    __cpa_read(semaphore, SEMAPHORE_SIZE);
    __cpa_write(value, INT_SIZE);
    SET_ERRNO();
}

/* Opening a name twice gives the same address. */
static char named_semaphores[MANY];
void *sem_open(const char *name) {
    READ(name);
    WRITE(named_semaphores);
    SET_ERRNO();
    return named_semaphores;
}

/* Barriers and attributes */

void pthread_attr_init(void *object, ...) { READ(__cpa_rest()); UPDATE(object); SET_ERRNO(); }
CPA_ALSO(pthread_attr_init, pthread_attr_destroy, pthread_attr_setaffinity_np, pthread_attr_setdetachstate,
    pthread_attr_setguardsize, pthread_attr_setinheritsched, pthread_attr_setschedparam,
    pthread_attr_setschedpolicy, pthread_attr_setscope, pthread_attr_setsigmask_np, pthread_attr_setstacksize,
    pthread_getattr_default_np, pthread_setattr_default_np, pthread_barrier_init, pthread_barrier_destroy,
    pthread_barrier_wait, pthread_barrierattr_init, pthread_barrierattr_destroy,
    pthread_barrierattr_setpshared, pthread_condattr_init, pthread_condattr_destroy,
    pthread_condattr_setclock, pthread_condattr_setpshared, pthread_mutexattr_init, pthread_mutexattr_destroy,
    pthread_mutexattr_setprioceiling, pthread_mutexattr_setprotocol, pthread_mutexattr_setpshared,
    pthread_mutexattr_setrobust, pthread_mutexattr_settype, pthread_rwlockattr_init,
    pthread_rwlockattr_destroy, pthread_rwlockattr_setkind_np, pthread_rwlockattr_setpshared)

void pthread_attr_getscope(const void *object, ...) { READ(object); WRITE(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(pthread_attr_getscope, pthread_attr_getaffinity_np, pthread_attr_getdetachstate,
    pthread_attr_getguardsize, pthread_attr_getinheritsched, pthread_attr_getschedparam,
    pthread_attr_getschedpolicy, pthread_attr_getsigmask_np, pthread_attr_getstacksize, pthread_getattr_np,
    pthread_barrierattr_getpshared, pthread_condattr_getclock, pthread_condattr_getpshared,
    pthread_mutex_getprioceiling, pthread_mutexattr_getprioceiling, pthread_mutexattr_getprotocol,
    pthread_mutexattr_getpshared, pthread_mutexattr_getrobust, pthread_mutexattr_gettype,
    pthread_rwlockattr_getkind_np, pthread_rwlockattr_getpshared)

void pthread_mutex_setprioceiling(void *mutex, int ceiling, int *previous) {
    UPDATE_BYTES(mutex, MUTEX_SIZE);
    __cpa_write(previous, INT_SIZE);
}

static char library_thread_stacks[MANY];
static void *thread_stacks = library_thread_stacks;

void pthread_attr_setstack(void *attributes, void *stack) {
    UPDATE(attributes);
    WRITE(stack);
    MAY_STORE(thread_stacks, stack);
}
CPA_ALSO(pthread_attr_setstack, pthread_attr_setstackaddr)

void pthread_attr_getstack(const void *attributes, void **stack, cpa_size *size) {
    READ(attributes);
    MAY_STORE(*stack, INSIDE(thread_stacks));
    __cpa_write(size, WORD_SIZE);
}
CPA_ALSO(pthread_attr_getstack, pthread_attr_getstackaddr)
