/* What the assembler, the linker and the loader make. */

//// table_between_markers
#define IN_TABLE __attribute__((section("steps"), used, no_reorder))
struct step { int *(*run)(void); int *argument; };
static int *get_a(void) { return &a; }
static const struct step first IN_TABLE = { 0 };
static const struct step middle IN_TABLE = { get_a, &b };
static const struct step last IN_TABLE = { 0 };
static const struct step *const ends[] = { &first, &last };
static const struct step *next(const struct step *step) { return step + 1; }
int main(void) {
    may_alias(next(&first)->run(), &a);
    may_alias((&last)[-1].argument, &b);
    may_alias(ends[0][one].argument, &b);
    no_alias(next(&first)->argument, &other);
}

//// empty_markers_in_sections_of_their_own
static int *begin[0] __attribute__((section(".list.0"), used, no_reorder));
static int *entry __attribute__((section(".list.1"), used, no_reorder));
static int *copy[1];
int main(void) {
    entry = &a;
    may_alias(begin[zero], &a);
    memcpy(copy, begin, one * sizeof *begin);
    may_alias(copy[0], &a);
    begin[0] = &b;
    may_alias(entry, &b);
}

//// variables_that_only_share_a_section_stay_apart
#define FAST __attribute__((section(".data.fast")))
static int *left FAST = &a, *right FAST = &b, *row[2] FAST = { &c, &c };
static int *read_from(int **from) { return *from; }
int main(void) {
    no_alias(&left, &right);
    no_alias(read_from(&left), &b);
    no_alias(row[one], &a);
}

//// the_program_walks_the_loaders_tables
typedef void hook(void);
extern hook *__init_array_start[], *__init_array_end[], *__fini_array_end[], *__preinit_array_start[];
static int *started, *listed, *early, *ended;
__attribute__((constructor(200))) static void start(void) { started = &a; }
__attribute__((destructor)) static void end(void) { ended = &b; }
static void by_section(void) { listed = &c; }
static void before_all(void) { early = &c; }
static hook *entry __attribute__((section(".init_array.00300"), used)) = by_section;
static hook *first __attribute__((section(".preinit_array"), used)) = before_all;
int main(void) {
    started = listed = early = 0;
    for (hook **each = __init_array_start; each < __init_array_end; each++) (*each)();
    may_alias(started, &a);
    may_alias(listed, &c);
    no_alias(ended, &b);
    __preinit_array_start[0]();
    may_alias(early, &c);
    __fini_array_end[-1]();
    may_alias(ended, &b);
}

//// a_collector_scans_the_data_segment
extern char __data_start[], _edata[];
static struct { long tag; int *root; } rooted = { 0x5eed5eed, &a };
int main(void) {
    int *found = 0;
    for (long *word = (long *)__data_start; word < (long *)_edata; word++)
        if (*word == 0x5eed5eed) found = ((int **)word)[1];
    may_alias(found, &a);
    no_alias(found, &other);
}

//// the_assembler_gives_other_names
int *real, *third;
struct pair both;
__attribute__((used)) static int *get(void) { return &c; }
__asm__(".set second, real\n\t.globl for_others; for_others = get # a comment\n"
        ".equ right_half, both + 8");
extern int *second, *right_half, *renamed __asm__("label");
int *call_it(void), *their_second(void);
int main(void) {
    __asm__(".equiv label, third");
    second = &a;
    may_alias(real, &a);
    renamed = &b;
    may_alias(third, &b);
    right_half = &b;
    may_alias(both.right, &b);
    may_alias(call_it(), &c);
    no_alias(their_second(), &a);
    no_alias(real, &b);
}
//// + second.c
int *for_others(void), *second = &b;
int *call_it(void) { return for_others(); }
int *their_second(void) { return second; }

//// a_symbol_version_names_a_library_function
__asm__(".symver old_copy, memcpy@GLIBC_2.2.5");
void *old_copy(void *, const void *, size_t);
int main(void) {
    int *from = &a, *to = &b, *beside = &other;
    old_copy(&to, &from, sizeof to);
    may_alias(to, &a);
    no_alias(from, &b);
}

//// assembly_uses_what_it_names
int *slot, *seen, *unnamed = &other;
void note(int *p) { seen = p; }
void trampoline(int *);
__asm__(".text\n.type trampoline, @function\ntrampoline: jmp note");
int main(void) {
    __asm__ volatile("movq %0, slot(%%rip)" : : "r"(&a) : "memory");
    may_alias(slot, &a);
    trampoline(&b);
    may_alias(seen, &b);
    no_alias(unnamed, &a);
}

//// assembly_adds_to_a_section
int by_assembly;
static int *own __attribute__((section("values"), used)) = &a;
__asm__(".pushsection values, \"aw\"; .quad by_assembly; .popsection");
extern int *__start_values[];
int main(void) {
    may_alias(__start_values[__start_values[0] == &a], &by_assembly);
    no_alias(__start_values[0], &other);
}

//// a_resolver_runs_once_before_main
static int *get_a(void) { return &a; }
static int *noted, *(*preferred)(void) = get_a;
static int *(*resolve(void))(void) { noted = &b; return preferred; }
static int *get(void) __attribute__((ifunc("resolve")));
int main(void) {
    may_alias(noted, &b);
    noted = &c;
    preferred = 0;
    may_alias(get(), &a);
    may_alias(noted, &c);
    no_alias(noted, &b);
}

//// a_section_of_code_starts_with_a_function
__attribute__((section("early_code"), used)) static int *first(void) { return &a; }
extern char __start_early_code[];
static int *(*const entry)(void) = (void *)__start_early_code;
int main(void) {
    may_alias(__start_early_code, first);
    may_alias(((int *(*)(void))__start_early_code)(), &a);
    may_alias(entry(), &a);
    no_alias(entry(), &other);
}
