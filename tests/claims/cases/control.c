/* Control that leaves the usual order: jumps, handlers, threads, constructors and cleanups. */

//// longjmp_from_depth_keeps_locals
#include <setjmp.h>
static jmp_buf top;
static void fail(int **slot) { *slot = &c; longjmp(top, 1); }
int main(void) {
    int *volatile changed = &a;
    int *addressed = &a, *untouched = &a;
    if (!setjmp(top)) { changed = &b; fail(&addressed); changed = &other; }
    may_alias(changed, &b);
    may_alias(addressed, &c);
    no_alias(untouched, &b);
    no_alias(changed, &other);
}

//// longjmp_sees_a_plain_local
#include <setjmp.h>
int main(void) {
    jmp_buf here;
    int *p = &a;
    if (setjmp(here)) { may_alias(p, &b); return 0; }
    p = &b;
    longjmp(here, 1);
}

//// nested_handlers_rethrow
#include <setjmp.h>
struct handler { jmp_buf buffer; struct handler *outer; int *volatile thrown; };
static struct handler *current;
static int *state;
static void throw(int *p) { current->thrown = p; longjmp(current->buffer, 1); }
static int protect(void (*body)(void), int **thrown) {
    struct handler h = { .outer = current };
    current = &h;
    if (!setjmp(h.buffer)) body();
    current = h.outer;
    *thrown = h.thrown;
    return 0;
}
static void inner(void) { state = &b; throw(&a); state = &other; }
static void outer(void) { int *p; protect(inner, &p); may_alias(state, &b); state = &c; throw(p); }
int main(void) {
    int *p;
    protect(outer, &p);
    may_alias(p, &a);
    may_alias(state, &c);
    no_alias(state, &other);
}

//// jump_skips_a_kill_in_the_caller
#include <setjmp.h>
static jmp_buf top;
static int *global;
static void fail(void) { longjmp(top, 1); }
static int compare(const void *x, const void *y) { global = &b; fail(); return 0; }
static void guarded(void) { int n[2]; if (!setjmp(top)) { qsort(n, 2, sizeof *n, compare); global = &c; } }
int main(void) {
    global = &a;
    guarded();
    may_alias(global, &b);
}

//// jump_out_of_a_signal_handler
#include <setjmp.h>
#include <signal.h>
static sigjmp_buf top;
static int *volatile global;
static void handler(int n) { siglongjmp(top, 1); }
int main(void) {
    int *volatile local = &a;
    signal(SIGSEGV, handler);
    if (sigsetjmp(top, 1)) { may_alias(global, &b); may_alias(local, &b); return 0; }
    global = local = &b;
    *(volatile int *)(uintptr_t)zero = 1;
    global = local = &c;
}

//// handler_reads_between_stores
#include <signal.h>
static int *volatile global, *volatile seen, *quiet;
static void handler(int n, siginfo_t *info, void *context) { seen = global; may_alias(info->si_value.sival_ptr, &c); }
int main(void) {
    struct sigaction action = { .sa_sigaction = handler, .sa_flags = SA_SIGINFO }, old;
    extern int getpid(void);
    sigaction(SIGUSR1, &action, 0);
    global = &a, quiet = &a;
    sigqueue(getpid(), SIGUSR1, (union sigval){ .sival_ptr = &c });
    global = &b, quiet = &b;
    sigaction(SIGUSR1, 0, &old);
    may_alias(seen, &a);
    may_alias(old.sa_sigaction, handler);
    no_alias(quiet, &a);
}

//// signal_returns_the_old_handler
#include <signal.h>
static void first(int n) {}
int main(void) {
    signal(SIGINT, first);
    may_alias(signal(SIGINT, SIG_IGN), first);
    may_alias(signal(SIGINT, SIG_DFL), SIG_IGN);
}

//// exit_handlers_see_the_state_at_exit
static int *global;
static void last(void) { may_alias(global, &c); no_alias(global, &other); }
static void first(int status, void *p) { may_alias(global, &b); may_alias(p, &a); global = &c; }
static void leave(void) { global = &b; if (one) exit(0); global = &a; }
int main(void) {
    global = &other;
    atexit(last), on_exit(first, &a);
    leave();
}

//// exit_handler_reads_a_live_local
static int **watched;
static void handler(void) { may_alias(*watched, &b); }
int main(void) {
    int *mine = &a;
    watched = &mine;
    atexit(handler);
    mine = &b;
    exit(0);
}

//// constructors_and_destructors
static int *global = &other, *early;
__attribute__((constructor(200))) static void second(void) { may_alias(early, &a); global = &b; }
__attribute__((constructor(101))) static void first(void) { early = &a; global = &a; }
__attribute__((destructor)) static void finish(void) { may_alias(global, &c); }
int main(void) {
    may_alias(global, &b);
    no_alias(global, &c);
    global = &c;
}

//// constructor_kills_the_initial_value
static int *global = &a;
__attribute__((constructor)) static void start(void) { global = &b; }
int main(void) { no_alias(global, &a); }

//// constructor_by_section
static int *global;
static void start(void) { global = &a; }
static void (*entry)(void) __attribute__((section(".init_array"), used)) = start;
int main(void) { may_alias(global, &a); }

//// cleanup_on_every_exit
static int *released;
static void release(int **slot) { released = *slot; }
static int *early(void) { __attribute__((cleanup(release))) int *p = &a; released = &c; return released; }
int main(void) {
    may_alias(early(), &c);
    may_alias(released, &a);
    for (;;) { __attribute__((cleanup(release))) int *p = &a; p = &b; break; }
    may_alias(released, &b);
    { __attribute__((cleanup(release))) int *p = &c, *q __attribute__((cleanup(release))) = &a; goto out; }
out:
    may_alias(released, &c);
}

//// threads_share_and_return
#include <pthread.h>
static int *global, *untouched;
static void *worker(void *slot) { *(int **)slot = &b; global = &b; pthread_exit(&c); }
int main(void) {
    pthread_t t;
    int *mine = &a;
    void *result;
    pthread_create(&t, 0, worker, &mine);
    untouched = &a, untouched = &b;
    pthread_join(t, &result);
    may_alias(mine, &b);
    may_alias(global, &b);
    may_alias(result, &c);
    no_alias(untouched, &a);
}

//// thread_overwrites_between_store_and_load
#include <pthread.h>
static int *volatile global;
static pthread_barrier_t gate;
static void meet(void) { pthread_barrier_wait(&gate); }
static void *worker(void *p) { global = &a; meet(); meet(); may_alias(global, &b); global = &c; meet(); return 0; }
int main(void) {
    pthread_t t;
    pthread_barrier_init(&gate, 0, 2);
    pthread_create(&t, 0, worker, 0);
    meet();
    global = &b;
    meet(), meet();
    may_alias(global, &c);
    pthread_join(t, 0);
}

//// private_locals_of_a_thread
#include <pthread.h>
static int *global;
static void *worker(void *p) {
    int *mine = &a;
    struct pair local = { &a, &a };
    mine = &b, local.left = &b;
    no_alias(mine, &a);
    may_alias(local.right, &a);
    return 0;
}
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); pthread_join(t, 0); }

//// thread_locals
#include <pthread.h>
static __thread int *mine = &a;
static int **theirs;
static void *worker(void *p) { may_alias(mine, &a); mine = &c; may_alias(*theirs, &b); return 0; }
int main(void) {
    pthread_t t;
    mine = &b, theirs = &mine;
    pthread_create(&t, 0, worker, 0);
    pthread_join(t, 0);
    may_alias(mine, &b);
}

//// thread_keys_and_once
#include <pthread.h>
static pthread_key_t key;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static int *global, *dropped, *cleaned;
static void drop(void *p) { dropped = p; }
static void clean(void *p) { cleaned = p; }
static void start(void) { global = &a; pthread_key_create(&key, drop); }
static void *worker(void *p) {
    pthread_setspecific(key, p);
    may_alias(pthread_getspecific(key), &b);
    pthread_cleanup_push(clean, &c);
    pthread_exit(0);
    pthread_cleanup_pop(0);
}
int main(void) {
    pthread_t t;
    pthread_once(&once, start);
    may_alias(global, &a);
    global = &c;
    pthread_once(&once, start);
    may_alias(global, &c);
    pthread_create(&t, 0, worker, &b);
    pthread_join(t, 0);
    may_alias(dropped, &b);
    may_alias(cleaned, &c);
}

//// two_threads_keep_their_arguments
#include <pthread.h>
static void *first(void *p) { no_alias(p, &b); return p; }
static void *second(void *p) { may_alias(p, &b); return p; }
int main(void) {
    pthread_t t, u;
    pthread_create(&t, 0, first, &a), pthread_create(&u, 0, second, &b);
    pthread_join(t, 0), pthread_join(u, 0);
}

//// c11_threads
#include <threads.h>
static tss_t key;
static int *global;
static int worker(void *p) { tss_set(key, p); global = tss_get(key); return 0; }
int main(void) {
    thrd_t t;
    tss_create(&key, 0);
    thrd_create(&t, worker, &a);
    thrd_join(t, 0);
    may_alias(global, &a);
}

//// atomics
#include <stdatomic.h>
static _Atomic(int *) cell = &a;
static int *plain = &a;
int main(void) {
    int *expected = &c, *items[2] = { &a, &b };
    _Atomic(int **) cursor = items;
    atomic_uintptr_t word = (uintptr_t)&c;
    may_alias(atomic_exchange(&cell, &b), &a);
    atomic_compare_exchange_strong(&cell, &expected, &c);
    may_alias(expected, &b);
    may_alias(atomic_load(&cell), &b);
    may_alias(__sync_val_compare_and_swap(&plain, &a, &c), &a);
    may_alias(__atomic_load_n(&plain, __ATOMIC_RELAXED), &c);
    cursor++;
    may_alias(*cursor, &b);
    may_alias((int *)(atomic_fetch_or(&word, 1) & ~1ul), &c);
    no_alias(atomic_load(&cell), &other);
}

//// coroutines
#include <ucontext.h>
static ucontext_t outer, inner;
static int *global;
static void body(int *p) {
    int *mine = p;
    global = mine;
    swapcontext(&inner, &outer);
    may_alias(global, &b);
    global = &c;
}
int main(void) {
    static char stack[1 << 16];
    getcontext(&inner);
    inner.uc_stack.ss_sp = stack, inner.uc_stack.ss_size = sizeof stack, inner.uc_link = &outer;
    makecontext(&inner, (void (*)(void))body, 1, &a);
    swapcontext(&outer, &inner);
    may_alias(global, &a);
    global = &b;
    swapcontext(&outer, &inner);
    may_alias(global, &c);
}

//// fork_handlers
#include <pthread.h>
#include <unistd.h>
static int *global;
static void before(void) { global = &b; }
int main(void) {
    pthread_atfork(before, 0, 0);
    global = &a;
    if (!fork()) _exit(0);
    may_alias(global, &b);
}

//// state_seen_after_a_jump_from_a_recursive_frame
#include <setjmp.h>
static jmp_buf *top;
static int *global;
static void descend(int depth) {
    jmp_buf here;
    int *volatile mine = &a;
    if (depth) { global = &b; longjmp(*top, 1); }
    top = &here;
    if (setjmp(here)) { may_alias(mine, &c); may_alias(global, &b); return; }
    mine = &c;
    descend(1);
}
int main(void) { descend(0); }

//// jump_keeps_a_value_that_an_earlier_caller_stored
#include <setjmp.h>
static jmp_buf top;
static int *global;
static void fail(void) { longjmp(top, 1); }
static void middle(void) { global = &b; fail(); }
int main(void) {
    global = &a;
    switch (setjmp(top)) {
    case 0: middle();
    case 1: may_alias(global, &b); global = &c; longjmp(top, 2);
    case 2: may_alias(global, &c);
    }
}

//// handler_runs_on_abort_and_alarm
#include <signal.h>
#include <unistd.h>
static int *volatile global;
static void on_abort(int n) { may_alias(global, &b); _exit(0); }
static void on_alarm(int n) { global = &c; }
int main(void) {
    signal(SIGABRT, on_abort), signal(SIGALRM, on_alarm);
    global = &a;
    ualarm(1000, 0);
    while (global == &a) {}
    may_alias(global, &c);
    global = &b;
    abort();
}

//// function_shared_by_a_handler_and_main
#include <signal.h>
static int *volatile global;
static int *swap_in(int *p) { int *mine = global, **slot = &mine; global = p; return *slot; }
static void handler(int n) { may_alias(swap_in(&c), &a); }
int main(void) {
    signal(SIGUSR1, handler);
    swap_in(&a);
    raise(SIGUSR1);
    may_alias(swap_in(&b), &c);
}

//// two_threads_in_one_function_with_addressed_locals
#include <pthread.h>
static int **volatile first;
static pthread_barrier_t gate;
static void *worker(void *late) {
    int *mine = &a;
    if (!late) first = &mine;
    pthread_barrier_wait(&gate);
    if (late) { mine = &b; may_alias(*first, &a); *first = &c; }
    pthread_barrier_wait(&gate);
    if (!late) may_alias(mine, &c);
    return 0;
}
int main(void) {
    pthread_t t;
    pthread_barrier_init(&gate, 0, 2);
    pthread_create(&t, 0, worker, &t);
    worker(0);
    pthread_join(t, 0);
}

//// thread_outlives_main_and_runs_exit_handlers
#include <pthread.h>
static int *global;
static pthread_t first;
static void finish(void) { may_alias(global, &b); }
static void *worker(void *p) { void *result; pthread_join(first, &result); may_alias(result, &a); global = &b; return 0; }
int main(void) {
    pthread_t t;
    first = pthread_self();
    atexit(finish);
    pthread_create(&t, 0, worker, 0);
    pthread_exit(&a);
}

//// timer_starts_a_thread
#include <semaphore.h>
#include <signal.h>
#include <time.h>
static sem_t done;
static int *global;
static void expired(union sigval v) { global = v.sival_ptr; sem_post(&done); }
int main(void) {
    timer_t timer;
    struct sigevent event = { .sigev_notify = SIGEV_THREAD, .sigev_notify_function = expired, .sigev_value.sival_ptr = &b };
    sem_init(&done, 0, 0);
    timer_create(CLOCK_MONOTONIC, &event, &timer);
    global = &a;
    timer_settime(timer, 0, &(struct itimerspec){ .it_value.tv_nsec = 1 }, 0);
    sem_wait(&done);
    may_alias(global, &b);
}

//// exit_from_the_library
#include <err.h>
static int *global;
static void finish(void) { may_alias(global, &b); }
int main(void) {
    atexit(finish);
    global = &b;
    if (one) errx(0, "done");
    global = &a;
}

//// quick_exit_handlers
static int *global;
static void finish(void) { may_alias(global, &b); no_alias(global, &a); }
int main(void) { global = &a; at_quick_exit(finish); global = &b; quick_exit(0); }

//// atomic_structs_and_lock_free_stack
#include <stdatomic.h>
struct node { struct node *next; int *value; };
static _Atomic(struct node *) top;
static _Atomic struct { int *p; } boxed;
int main(void) {
    struct node n = { 0, &a };
    int *from = &b, *cell = 0, *to;
    while (!atomic_compare_exchange_weak(&top, &n.next, &n)) {}
    __atomic_store(&cell, &from, __ATOMIC_SEQ_CST);
    __atomic_load(&cell, &to, __ATOMIC_SEQ_CST);
    boxed = (__typeof__(boxed)){ &c };
    __auto_type copy = boxed;
    may_alias(atomic_load(&top)->value, &a);
    may_alias(to, &b);
    may_alias(copy.p, &c);
    no_alias(atomic_load(&top)->value, &n);
}
