/* The program behind the saved report. It must stay as it is, since the report names its lines. */
#include <stdlib.h>

struct job { void (*run)(int *); int *counter; };
static int done, idle;
void audit(int *);

static void count(int *counter) { ++*counter; }
static void unused(int *counter) { *counter = 0; }
static void *grab(size_t size) { return malloc(size); }

int main(void) {
    struct job *job = grab(sizeof *job), *same = job;
    job->run = count;
    job->counter = &done;
    job->run(same->counter);
#ifdef AUDITED
    audit(&idle);
#endif
    return done - 1 + idle;
}
