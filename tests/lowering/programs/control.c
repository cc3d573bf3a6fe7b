static int a, b, c, other, *global, *trace[3];

static int *replace(void) { global = &b; return &c; }
static int *restore(void) { int *old = global; global = &a; return old; }
static void release(int **slot) { trace[0] = *slot; }

static int *unrolled(int count) {
    int *p = &a;
    switch (count % 2) {
        p = &other;
    case 0:
        do {
            p = &b;
        case 1:
            count--;
        } while (count > 0);
    }
    return p;
}

static int *leave_early(int how) {
    for (;;) {
        int *held __attribute__((cleanup(release))) = &a;
        if (how) goto out;
        held = &b;
        return held;
    }
out:
    return trace[0];
}

int main(int argc, char **argv) {
    may_alias(unrolled(argc), &a);
    no_alias(unrolled(argc), &other);
    may_alias(leave_early(argc), &a);

    int *p = &a;
    if (argc > 1 && (p = &b)) may_alias(p, &b);
    else may_alias(p, &a);
    p = argc > 1 ? &b : p;
    may_alias(p, &a);
    p = (replace(), argc > 1 || restore() ? p : &b);
    may_alias(p, &a);
    if (0) p = &other;
    while (0) p = &other;
    no_alias(p, &other);
    if (0) { hidden: may_alias(p, &c); return 0; }

    /* Whichever order the compiler picks, one claim of each pair runs. */
    global = &a;
    struct { int *result, *seen; } pair = { replace(), global };
    if (pair.seen == &a) may_alias(pair.seen, &a);
    else may_alias(pair.seen, &b);
    global = &a;
    struct { int *result, *seen; } calls = { replace(), restore() };
    if (calls.seen == &a) may_alias(calls.seen, &a), may_alias(global, &b);
    else may_alias(calls.seen, &b), may_alias(global, &a);

    p = &c;
    goto hidden;
}
