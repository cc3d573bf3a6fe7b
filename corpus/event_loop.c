/* An event loop over poll. Watchers are embedded in their owners and found again with container_of;
 * a worker thread and a signal handler each wake the loop through a pipe. */
#define _POSIX_C_SOURCE 200809L
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define MAX_WATCHERS 8

struct loop;

struct watcher {
    int pipe[2];
    void (*ready)(struct loop *, struct watcher *);
};

struct loop {
    struct watcher *watchers[MAX_WATCHERS];
    int count, running;
};

struct task {
    const char *input;
    pthread_t thread;
    struct watcher finished;
    void (*report)(const struct task *, const char *);
};

struct shutdown {
    const char *farewell;
    struct watcher requested;
};

static struct watcher *volatile signal_watcher;

static void check(int failed, const char *what) {
    if (failed) {
        perror(what);
        exit(1);
    }
}

static void watch(struct loop *loop, struct watcher *watcher, void (*ready)(struct loop *, struct watcher *)) {
    check(loop->count == MAX_WATCHERS || pipe(watcher->pipe), "watch");
    watcher->ready = ready;
    loop->watchers[loop->count++] = watcher;
}

static void wake(const struct watcher *watcher) {
    if (write(watcher->pipe[1], "", 1) != 1) _exit(1);
}

static void run(struct loop *loop) {
    for (loop->running = 1; loop->running;) {
        struct pollfd waiting[MAX_WATCHERS];
        int count = loop->count;
        for (int i = 0; i < count; i++) waiting[i] = (struct pollfd){ loop->watchers[i]->pipe[0], POLLIN };
        if (poll(waiting, count, -1) < 0) continue;
        for (int i = 0; i < count; i++) {
            char byte;
            if (waiting[i].revents && read(waiting[i].fd, &byte, 1) == 1)
                loop->watchers[i]->ready(loop, loop->watchers[i]);
        }
    }
}

static void *reverse_input(void *argument) {
    struct task *task = argument;
    size_t length = strlen(task->input);
    char *reversed = calloc(length + 1, 1);
    for (size_t i = 0; reversed && i < length; i++) reversed[i] = task->input[length - 1 - i];
    wake(&task->finished);
    return reversed;
}

static void print_result(const struct task *task, const char *result) {
    printf("%s -> %s\n", task->input, result);
}

static void on_task_finished(struct loop *loop, struct watcher *watcher) {
    struct task *task = container_of(watcher, struct task, finished);
    void *result;
    check(pthread_join(task->thread, &result) || !result, "worker");
    task->report(task, result);
    free(result);
    raise(SIGTERM);
}

static void on_shutdown_requested(struct loop *loop, struct watcher *watcher) {
    puts(container_of(watcher, struct shutdown, requested)->farewell);
    loop->running = 0;
}

static void on_signal(int number) { wake(signal_watcher); }

int main(int argc, char **argv) {
    static struct loop loop;
    static struct shutdown shutdown = { "shutting down" };
    struct task task = { .input = argc > 1 ? argv[1] : "stressed", .report = print_result };
    struct sigaction action = { .sa_handler = on_signal };

    watch(&loop, &shutdown.requested, on_shutdown_requested);
    signal_watcher = &shutdown.requested;
    check(sigaction(SIGTERM, &action, NULL), "sigaction");

    watch(&loop, &task.finished, on_task_finished);
    check(pthread_create(&task.thread, NULL, reverse_input, &task), "pthread_create");
    run(&loop);
}
