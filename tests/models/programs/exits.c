/* Exit handlers and destructors see the state at the exit; a vfork parent sees its child's. */
#include <error.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static int early, late, last, from_child, given, *current, *volatile shared, *prepared;

static void first_handler(int status, void *argument) {
    may_alias(argument, &given);
    may_alias(current, &late);
    current = &last;
}

static void second_handler(void) { may_alias(current, &last); }

__attribute__((destructor)) static void finish(void) {
    may_alias(current, &last);
    no_alias(current, &early);
}

static void prepare(void) { prepared = &given; }

int main(void) {
    atexit(second_handler);
    on_exit(first_handler, &given);
    current = &early;

    pthread_atfork(prepare, NULL, NULL);
    if (!fork()) _exit(0);
    may_alias(prepared, &given);
    if (!vfork()) {
        shared = &from_child;
        _exit(0);
    }
    may_alias(shared, &from_child);
    while (wait(NULL) > 0) continue;

    current = &late;
    error(256, 0, "leaving"); /* only the low byte of the status survives */
    abort();
}
