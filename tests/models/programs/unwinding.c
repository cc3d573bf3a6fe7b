/* Compile with -fexceptions. A thread that ends runs the cleanups of every frame, innermost first. */
#include <pthread.h>
#include <stdlib.h>

static int first, second, pushed, by_main, *released, *popped, *last;

static void release(int **held) { released = *held; }
static void pop(void *argument) { popped = argument; }
static void leave(void) { pthread_exit(0); }

static void *work(void *argument) {
    int *held __attribute__((cleanup(release))) = &first;
    pthread_cleanup_push(pop, &pushed);
    held = &second;
    leave();
    pthread_cleanup_pop(0);
    abort();
}

static void note(int **held) { last = *held; }
static void at_end(void) { may_alias(last, &by_main); }

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    pthread_join(thread, 0);
    may_alias(released, &second);
    may_alias(popped, &pushed);
    no_alias(popped, &second);

    int *held __attribute__((cleanup(note))) = &by_main;
    atexit(at_end);
    leave();
}
