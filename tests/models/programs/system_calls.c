/* A raw system call with a constant number does what the library's function does, and no more. */
#include <signal.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <unistd.h>

static int registered, written, handled, untouched, *last;

static void on_signal(int number) { last = &handled; }

int main(void) {
    int ends[2], *sent = &written, *received = 0, *kept = &untouched;
    syscall(SYS_pipe2, ends, 0);
    syscall(SYS_write, ends[1], &sent, sizeof sent);

    int poller = epoll_create1(0);
    struct epoll_event wanted = { EPOLLIN, { .ptr = &registered } }, ready = { 0 };
    syscall(SYS_epoll_ctl, poller, EPOLL_CTL_ADD, ends[0], &wanted);
    syscall(SYS_epoll_pwait, poller, &ready, 1, 1000, 0, 8);
    may_alias(ready.data.ptr, &registered);
    no_alias(ready.data.ptr, &written);

    syscall(SYS_read, ends[0], &received, sizeof received);
    may_alias(received, &written);
    syscall(SYS_futex, &kept, 1, 1, 0, 0, 0);
    no_alias(kept, &written);

    signal(SIGUSR1, on_signal);
    syscall(SYS_tgkill, getpid(), syscall(SYS_gettid), SIGUSR1);
    may_alias(last, &handled);
}
