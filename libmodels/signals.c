/* Signals, timers and user contexts: code that may start to run at any later moment. */
#include "cpa_libc.h"

static void *signal_handlers;

/* The siginfo_t and the context that a handler is given. Any field may be a value that was sent. */
static void *signal_info[MANY] = { signal_info };

#define INSTALL(handler) do { \
        MAY_STORE(signal_handlers, handler); \
        __cpa_spawn(handler, signal_info); \
        SET_ERRNO(); \
    } while (0)

/* For calls during which a handler is meant to run, so that their MOD and REF include it. */
#define DELIVER() do { while (__cpa_any()) __cpa_call(signal_handlers, signal_info); SET_ERRNO(); } while (0)

void *signal(int number, void *handler) {
    void *previous = signal_handlers;
    INSTALL(handler);
    return previous;
}
CPA_ALSO(signal, bsd_signal, sysv_signal, __sysv_signal, ssignal, sigset)

struct signal_action { void *handler; char mask[SIGSET_SIZE]; int flags; void *restorer; };

void sigaction(int number, const struct signal_action *action, struct signal_action *previous) {
    void *handler = action->handler;
    __cpa_read(action, sizeof *action);
    __cpa_write(previous, sizeof *previous);
    MAY_STORE(previous->handler, signal_handlers);
    INSTALL(handler);
}
CPA_ALSO(sigaction, __sigaction)

void raise(void) { DELIVER(); }
CPA_ALSO(raise, gsignal, kill, killpg, tgkill, pthread_kill, pause, sigpause, __sigpause, __xpg_sigpause,
    sigrelse, sigsetmask)

void sigsuspend(const void *mask) { __cpa_read(mask, SIGSET_SIZE); DELIVER(); }

union signal_value { void *pointer; int number; };

/* The value that comes with a signal reaches a handler, sigwaitinfo, or a read from a signalfd. */
static void attach_value(void *value) {
    signal_info[__cpa_any()] = value;
#if !defined CPA_USES || defined CPA_USES_signalfd
    ANY_FIELD(_data_in_transit) = value;
#endif
}

void sigqueue(long receiver, int number, union signal_value value) {
    attach_value(value.pointer);
    DELIVER();
}
CPA_ALSO(sigqueue, pthread_sigqueue)

void pidfd_send_signal(int receiver, int number, void *info) {
    READ(info);
    attach_value(ANY_FIELD(info));
    DELIVER();
}

/* Masks */

void sigemptyset(void *set) { UPDATE_BYTES(set, SIGSET_SIZE); SET_ERRNO(); }
CPA_ALSO(sigemptyset, sigfillset, sigaddset, sigdelset, sigpending)

void sigismember(const void *set) { __cpa_read(set, SIGSET_SIZE); SET_ERRNO(); }
CPA_ALSO(sigismember, sigisemptyset)

void sigorset(void *to, const void *one, const void *other) {
    __cpa_read(EITHER(one, other), SIGSET_SIZE);
    __cpa_write(to, SIGSET_SIZE);
    SET_ERRNO();
}
CPA_ALSO(sigorset, sigandset)

/* A pending signal that this unblocks is delivered before it returns. */
void sigprocmask(int how, const void *set, void *previous) {
    __cpa_read(set, SIGSET_SIZE);
    __cpa_write(previous, SIGSET_SIZE);
    DELIVER();
}
CPA_ALSO(sigprocmask, pthread_sigmask)

void signalfd(int descriptor, const void *set) { __cpa_read(set, SIGSET_SIZE); SET_ERRNO(); }

void sigblock(void) { SET_ERRNO(); }
CPA_ALSO(sigblock, siggetmask, sighold, sigignore, siginterrupt, timer_delete, timer_getoverrun)

void __libc_current_sigrtmin(void) {}
CPA_ALSO(__libc_current_sigrtmin, __libc_current_sigrtmax)

void sigwait(const void *set, int *number) { __cpa_read(set, SIGSET_SIZE); __cpa_write(number, INT_SIZE); }

void sigwaitinfo(const void *set, void *info, const void *timeout) {
    __cpa_read(set, SIGSET_SIZE);
    __cpa_read(timeout, TIMESPEC_SIZE);
    WRITE(info);
    MAY_STORE(ANY_FIELD(info), signal_info[__cpa_any()]);
    SET_ERRNO();
}
CPA_ALSO(sigwaitinfo, sigtimedwait, __sigtimedwait64)

struct stack { void *base; int flags; cpa_size size; };
static void *signal_stacks;

void sigaltstack(const struct stack *stack, struct stack *previous) {
    __cpa_read(stack, sizeof *stack);
    __cpa_write(previous, sizeof *previous);
    MAY_STORE(previous->base, signal_stacks);
    MAY_STORE(signal_stacks, stack->base);
    signal_info[__cpa_any()] = stack->base; /* a handler's context names it */
    WRITE(stack->base);
    SET_ERRNO();
}

/* Notification, by a signal or in a new thread */

struct signal_event {
    union signal_value value;
    int number, method;
    void *function, *attributes;
};

/* The function takes a union, which is passed as the address of its value. */
void __cpa_notify_later(const struct signal_event *event) {
    READ(event);
    READ(event->attributes);
    attach_value(event->value.pointer);
    __cpa_spawn(event->function, signal_info);
    SET_ERRNO();
}

void timer_create(int clock, const struct signal_event *event, void **timer) {
    __cpa_notify_later(event);
    MAY_STORE(*timer, __cpa_alloc());
}

void mq_notify(int queue, const struct signal_event *event) { __cpa_notify_later(event); }

struct io_request {
    int descriptor, operation, priority;
    void *buffer;
    cpa_size size;
    struct signal_event event;
};

static void perform_request(struct io_request *request) {
    UPDATE(request);
    SEND(request->buffer, __cpa_any());
    RECEIVE(request->buffer, __cpa_any());
}

static void submit_request(struct io_request *request) {
    __cpa_notify_later(&request->event);
    __cpa_spawn(perform_request, request);
}

void aio_read(struct io_request *request) { submit_request(request); }
CPA_ALSO(aio_read, aio_read64, aio_write, aio_write64)

void aio_fsync(int operation, struct io_request *request) { submit_request(request); }
CPA_ALSO(aio_fsync, aio_fsync64)

void lio_listio(int mode, struct io_request **requests, int count, const struct signal_event *event) {
    submit_request(requests[__cpa_any()]);
    __cpa_notify_later(event);
}
CPA_ALSO(lio_listio, lio_listio64)

void aio_error(const void *first, ...) { READ(first); READ(__cpa_rest()); SET_ERRNO(); }
CPA_ALSO(aio_error, aio_error64, aio_return, aio_return64, aio_cancel, aio_cancel64, aio_suspend,
    aio_suspend64, __aio_suspend_time64, aio_init, gai_error, gai_cancel, gai_suspend)

/* User contexts. A context's function interleaves with the program as a thread does, and a switch
 * may resume any earlier getcontext or swapcontext. */

struct context { unsigned long flags; struct context *next; struct stack stack; };

static void resume_linked_context(void) { __cpa_long_jump(); }

void makecontext(struct context *context, void *function, int count, ...) {
    UPDATE(context);
    WRITE(context->stack.base);
    __cpa_spawn(function, __cpa_rest());
    __cpa_spawn(resume_linked_context, 0);
}

void getcontext(void *context) { WRITE(context); SET_ERRNO(); }
void setcontext(const void *context) { READ(context); __cpa_long_jump(); SET_ERRNO(); }

void swapcontext(void *saved, const void *context) {
    WRITE(saved);
    READ(context);
    __cpa_long_jump();
    SET_ERRNO();
}
