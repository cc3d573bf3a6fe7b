/* Thread results, thread-specific data, once-only calls and cleanup handlers. */
#include <pthread.h>
#include <threads.h>
#include <unistd.h>

static int one, two, exited, specific, cleaned, once_only, *initialized, *progress, *from_c11;
static pthread_key_t key;

static void *return_one(void *argument) { return &one; }
static void *return_argument(void *argument) { return argument; }
static void destroy(void *value) { may_alias(value, &specific); }
static void initialize(void) { initialized = &once_only; }

static void *keep_and_exit(void *argument) {
    pthread_setspecific(key, &specific);
    may_alias(pthread_getspecific(key), &specific);
    pthread_exit(&exited);
}

static void clean(void *argument) {
    may_alias(argument, &cleaned);
    may_alias(progress, &two);
}

static void *wait_for_cancel(void *argument) {
    pthread_cleanup_push(clean, &cleaned);
    progress = &two;
    for (;;) pause();
    pthread_cleanup_pop(0);
}

static int store_argument(void *argument) {
    from_c11 = argument;
    return 0;
}

int main(void) {
    pthread_t first, second, third, fourth;
    void *first_result, *second_result, *third_result;
    pthread_key_create(&key, destroy);
    pthread_create(&first, NULL, return_one, NULL);
    pthread_create(&second, NULL, return_argument, &two);
    pthread_create(&third, NULL, keep_and_exit, NULL);
    pthread_join(first, &first_result);
    pthread_join(second, &second_result);
    pthread_join(third, &third_result);
    may_alias(first_result, &one);
    may_alias(second_result, &two);
    no_alias(first_result, &two);
    may_alias(third_result, &exited);

    pthread_create(&fourth, NULL, wait_for_cancel, NULL);
    pthread_cancel(fourth);
    pthread_join(fourth, NULL);

    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, initialize);
    may_alias(initialized, &once_only);

    thrd_t standard;
    thrd_create(&standard, store_argument, &one);
    thrd_join(standard, NULL);
    may_alias(from_c11, &one);
}
