/* Handlers, the values sent to them, jumps out of them, timers and coroutines. */
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

static int sent, timed, jumped, yielded, unrelated, *volatile before_jump, *volatile from_coroutine;
static sigjmp_buf recovery;
static sem_t expired;
static ucontext_t caller, coroutine;

static void receive(int number, siginfo_t *info, void *context) {
    may_alias(info->si_value.sival_ptr, &sent);
    no_alias(info->si_value.sival_ptr, &unrelated);
}

static void leave(int number) { siglongjmp(recovery, 1); }

static void expire(union sigval value) {
    may_alias(value.sival_ptr, &timed);
    sem_post(&expired);
}

static void yield_once(void) {
    from_coroutine = &yielded;
    swapcontext(&coroutine, &caller);
}

int main(void) {
    struct sigaction action = { .sa_sigaction = receive, .sa_flags = SA_SIGINFO }, previous;
    sigaction(SIGUSR1, &action, NULL);
    sigqueue(getpid(), SIGUSR1, (union sigval){ .sival_ptr = &sent });
    sigaction(SIGUSR1, NULL, &previous);
    may_alias(previous.sa_sigaction, receive);

    signal(SIGUSR2, leave);
    if (!sigsetjmp(recovery, 1)) {
        before_jump = &jumped;
        raise(SIGUSR2);
        before_jump = &unrelated;
    }
    may_alias(before_jump, &jumped);
    may_alias(signal(SIGUSR2, SIG_IGN), leave);

    timer_t timer;
    struct sigevent event = { .sigev_notify = SIGEV_THREAD, .sigev_value.sival_ptr = &timed };
    event.sigev_notify_function = expire;
    sem_init(&expired, 0, 0);
    timer_create(CLOCK_MONOTONIC, &event, &timer);
    timer_settime(timer, 0, &(struct itimerspec){ .it_value.tv_nsec = 1 }, NULL);
    sem_wait(&expired);

    static char stack[1 << 16];
    getcontext(&coroutine);
    coroutine.uc_stack = (stack_t){ .ss_sp = stack, .ss_size = sizeof stack };
    makecontext(&coroutine, yield_once, 0);
    from_coroutine = &unrelated;
    swapcontext(&caller, &coroutine);
    may_alias(from_coroutine, &yielded);
}
