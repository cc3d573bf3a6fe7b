/* Each thread's shadow of its call stack, and the lock that every hook holds. */

typedef struct {
    Function *function;
    u64 cfa, fp, sp; /* sp as it was before any alloca */
    u64 called_from;
    u64 edge;
    u64 entered;  /* a tick of `ticks`, which also tells activations apart */
    bool is_callback; /* called by a library, whose own frames lie between this and the one below */
    bool is_root; /* not called by the frame below: a signal or exit handler, or another stack */
    bool in_allocator; /* it is one, or one has called it */
} Frame;

typedef struct Thread {
    Frame *frames;
    u64 depth;
    u64 callback_from; /* the call of qsort or the like that is running */
    bool alive;
    struct Thread *next;
} Thread;

enum { MAX_DEPTH = 1 << 22 };

static Thread *threads;
/* The lock names its holder, so that a thread that a handler tears out of a hook finds it its own. */
static Thread **lock_holder;
static pthread_key_t thread_key;
static __thread Thread *self;
static __thread volatile u64 hook_sp; /* of the hook that this thread is in, or 0 */

static void add_thread_blocks(void);
static inline void settle_store(void);

static void adopt_thread(void)
{
    Thread *thread = threads;
    while (thread && thread->alive)
        thread = thread->next;
    if (!thread) {
        thread = reserve(sizeof *thread + MAX_DEPTH * sizeof(Frame));
        thread->frames = (Frame *)(thread + 1);
        thread->next = threads;
        threads = thread;
    }
    thread->alive = true;
    self = thread;
    pthread_setspecific(thread_key, thread);
    add_thread_blocks();
}

/* Takes the lock. Fails if the runtime itself is further up the stack: it has called a hooked library
 * function, or a signal has interrupted it. A hook that a handler jumped out of is no longer there. */
static inline bool lock(u64 sp)
{
    if (!ready || sp < hook_sp)
        return false;
    hook_sp = sp;
    for (;;) {
        Thread **holder = __sync_val_compare_and_swap(&lock_holder, NULL, &self);
        if (!holder || holder == &self) {
            settle_store();
            return true;
        }
        syscall(SYS_sched_yield);
    }
}

static inline void unlock(void)
{
    __atomic_store_n(&lock_holder, NULL, __ATOMIC_RELEASE);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    hook_sp = 0;
}

/* Drops the frames that a longjmp has left behind. */
static inline void drop_frames_below(u64 fp)
{
    while (self->depth && self->frames[self->depth - 1].fp < fp)
        self->depth--;
}

/* Starts a hook that the program called. If it succeeds, `unlock` must follow. */
static inline bool enter(Caller caller)
{
    if (!lock(caller.sp))
        return false;
    if (!self)
        adopt_thread();
    drop_frames_below(caller.fp);
    return true;
}

/* The frame of the caller. It is missing after a switch of stacks. */
static inline Frame *frame_of(Caller caller)
{
    Frame *top = self->frames + self->depth - 1;
    return self->depth && top->fp == caller.fp ? top : NULL;
}

static void retire_thread(void *thread)
{
    if (!lock(CALLER.sp))
        return;
    ((Thread *)thread)->depth = 0;
    ((Thread *)thread)->alive = false;
    self = NULL;
    unlock();
}

static __thread bool locked_for_fork;

static void before_fork(void)
{
    locked_for_fork = lock(CALLER.sp);
}

static void after_fork(void)
{
    if (locked_for_fork)
        unlock();
}

static void prepare_threads(void)
{
    pthread_key_create(&thread_key, retire_thread);
    pthread_atfork(before_fork, after_fork, after_fork);
}
