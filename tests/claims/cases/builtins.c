//// apply_passes_on_arguments_and_the_result
static int *second(int *first, int *chosen) { return chosen; }
static int *forward(int *first) {
    first = 0;
    __builtin_return(__builtin_apply((void (*)())second, __builtin_apply_args(), 16));
}
int main(void) {
    int *result = ((int *(*)(int *, int *))forward)(&a, &b);
    may_alias(result, &b);
    no_alias(result, &other);
}

//// apply_from_a_helper
static int *kept;
static void keep(long count, int *pointer) { kept = pointer; }
static void *call(void *function, void *arguments) { return __builtin_apply(function, arguments, 0); }
static void traced(long count, int *pointer) { call(keep, __builtin_apply_args()); }
int main(void) {
    traced(1, &a);
    may_alias(kept, &a);
    no_alias(kept, &other);
}

//// clearing_padding_keeps_the_members
int main(void) {
    struct { char tag; int *pointer; } record = { 1, &a };
    __builtin_clear_padding(&record);
    may_alias(record.pointer, &a);
    may_alias((void *)__builtin_extend_pointer(&b), &b);
    no_alias((void *)__builtin_extend_pointer(&b), &other);
}
