//// private_copies_leave_the_original -fopenmp
int main(void) {
    int *kept = &a, *hidden = &a, *inside = 0;
    struct pair both = { &a, &a };
#pragma omp parallel firstprivate(kept, both) private(hidden) num_threads(2)
    {
#pragma omp critical
        inside = kept;
        kept = hidden = both.left = &b;
    }
    may_alias(inside, &a);
    may_alias(kept, &a);
    no_alias(kept, &b);
    may_alias(hidden, &a);
    no_alias(hidden, &b);
    may_alias(both.left, &a);
}

//// last_values_are_copied_back -fopenmp
int main(void) {
    int *last = &a, *table[] = { &a, &b };
#pragma omp parallel for firstprivate(last) lastprivate(last) schedule(static, one)
    for (int i = 0; i < 2; i++) last = table[i];
    may_alias(last, &b);
    no_alias(last, &other);
}

//// a_thread_sees_what_another_stores_later_in_the_text -fopenmp
#include <omp.h>
int main(void) {
    int *box = &a, *seen = 0, stage = 0;
#pragma omp parallel num_threads(2)
    if (omp_get_thread_num() == 0) {
        while (__atomic_load_n(&stage, __ATOMIC_SEQ_CST) != 1) {}
        seen = box;
        __atomic_store_n(&stage, 2, __ATOMIC_SEQ_CST);
    } else {
        box = &b;
        __atomic_store_n(&stage, 1, __ATOMIC_SEQ_CST);
        while (__atomic_load_n(&stage, __ATOMIC_SEQ_CST) != 2) {}
        box = &c;
    }
    may_alias(seen, &b);
    no_alias(seen, &other);
}

//// sections_in_a_callee_run_at_once -fopenmp
static int *box, *seen;
static volatile int is_full;
static void work(void) {
#pragma omp sections
    {
        { while (!is_full) {} seen = box; }
#pragma omp section
        { box = &a; is_full = 1; }
    }
}
int main(void) {
#pragma omp parallel num_threads(2)
    work();
    may_alias(seen, &a);
    no_alias(seen, &other);
}

//// a_task_runs_later_and_has_its_own_copies -fopenmp
static int *seen;
static void spawn(void) {
    int *late = &a, *implicit = &a;
    static volatile int go;
#pragma omp task shared(late)
    { while (!go) {} seen = late; late = implicit = &c; }
    late = &b;
    go = 1;
#pragma omp taskwait
    may_alias(implicit, &a);
}
int main(void) {
#pragma omp parallel num_threads(2)
#pragma omp single
    spawn();
    may_alias(seen, &b);
    no_alias(seen, &other);
}

//// other_threads_skip_a_construct_and_start_from_the_initial_value -fopenmp
#include <omp.h>
static int *own = &a, *skipped, *initial;
#pragma omp threadprivate(own)
static void fork_and_join(void) {
#pragma omp parallel num_threads(2)
    {
        int *local = &a;
#pragma omp master
        local = &b;
        if (omp_get_thread_num()) { skipped = local; initial = own; own = &c; }
    }
}
int main(void) {
    own = &b;
    fork_and_join();
    may_alias(skipped, &a);
    may_alias(initial, &a);
    may_alias(own, &b);
}

//// clauses_and_declared_reductions_call_functions -fopenmp
static int *noted;
static int threads(int *note) { noted = note; return 2; }
static int *prefer(int *first, int *second) { return &c; }
#pragma omp declare reduction(best : int * : omp_out = prefer(omp_out, omp_in)) initializer(omp_priv = 0)
int main(void) {
    int *result = 0;
#pragma omp parallel if (parallel : one) num_threads(threads(&b)) reduction(best : result)
    result = &a;
    may_alias(noted, &b);
    may_alias(result, &c);
    no_alias(result, &other);
}

//// a_directive_may_be_the_body_of_a_statement -fopenmp
int main(void) {
    int *p = &a, *q = &a, *r = &a;
    if (one)
#pragma omp parallel firstprivate(p) num_threads(2)
        p = &b;
    else
        p = &c;
    for (int i = 0; i < 2; i++)
#pragma omp task
        q = &b;
    switch (one) {
    case 1:
#pragma omp parallel
#pragma omp for private(r)
        for (int i = 0; i < 2; i++) r = &b;
    }
    may_alias(p, &a);
    no_alias(p, &b);
    may_alias(q, &a);
    may_alias(r, &a);
    no_alias(r, &b);
}

//// copies_pass_between_threads -fopenmp
#include <omp.h>
static int *own, *copied_in, *broadcast;
#pragma omp threadprivate(own)
int main(void) {
    own = &a;
#pragma omp parallel copyin(own) num_threads(2)
    {
        int *chosen = 0;
        if (omp_get_thread_num()) copied_in = own;
#pragma omp single copyprivate(chosen)
        chosen = &b;
        if (omp_get_thread_num()) broadcast = chosen;
    }
    may_alias(copied_in, &a);
    may_alias(broadcast, &b);
    no_alias(broadcast, &other);
}

//// defaults_and_loop_variables_are_private -fopenmp
int main(void) {
    int row[4], *p = &a, *cursor = &b, *mapped = &a;
#pragma omp parallel default(firstprivate) shared(c) num_threads(2)
    p = &c;
#pragma omp parallel for num_threads(2)
    for (cursor = row; cursor < row + 4; cursor++) *cursor = 0;
#pragma omp target
    mapped = 0;
    may_alias(p, &a);
    may_alias(cursor, &b);
    may_alias(mapped, &a);
}
