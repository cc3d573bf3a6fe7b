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

//// names_of_places_are_literals
int main(void) {
    may_alias(__builtin_FUNCTION(), "main");
    may_alias(__builtin_FILE(), __FILE__);
    no_alias(__builtin_FUNCTION(), __builtin_FILE());
}

//// a_static_chain_is_evaluated
static int *same(int *p) { return p; }
int main(void) {
    int *chain = &a, *(*call)(int *) = same;
    may_alias(__builtin_call_with_static_chain(call(&c), chain = &b), &c);
    may_alias(chain, &b);
}

//// library_functions_by_their_builtin_names
int main(void) {
    int *from = &a, *copied, *checked, **block, **aligned = __builtin_alloca_with_align(16, 128);
    uintptr_t sum;
    __builtin_bcopy(&from, &copied, sizeof from);
    may_alias(copied, &a);
    may_alias(__builtin___memcpy_chk(&checked, &from, sizeof from, sizeof checked), &checked);
    may_alias(checked, &a);
    __builtin_posix_memalign((void **)&block, 16, 16);
    *block = *aligned = &b;
    may_alias(*block, *aligned);
    __builtin_uaddl_overflow((uintptr_t)&c, zero, &sum);
    may_alias((void *)sum, &c);
    no_alias(copied, &other);
}
