"""Programs that are hard to watch. Each passes, and fails once `*seen` is made to lose its `witness`."""

import signal

import pytest

from tests.check.support import checked, without, without_target
from tests.support import needs

PRELUDE = """\
#define _GNU_SOURCE
#include <alloca.h>
#include <ctype.h>
#include <errno.h>
#include <pthread.h>
#include <search.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>
static void touch(int *seen) { *seen += 1; }
"""

PROGRAMS = {
    "fork": """
        int witness;
        int main(void) {
            if (!fork()) { touch(&witness); _exit(0); }
            return wait(NULL) < 0;
        }""",
    "exec_of_itself": """
        int witness;
        int main(int argc, char **argv) {
            if (argc == 1) execle("/proc/self/exe", "again", "x", (char *)0, (char *[]){0});
            touch(&witness);
            return argv[1][0] != 'x';
        }""",
    "longjmp": """
        jmp_buf back;
        static void dive(int n) { int junk[9] = {0}; touch(junk); if (n) dive(n - 1); longjmp(back, 1); }
        static void after(void) { int witness = 0; touch(&witness); }
        int main(void) {
            if (!setjmp(back)) dive(5);
            after();
        }""",
    "threads": """
        static _Thread_local int own;
        static atomic_int finished;
        static void *work(void *shared) {
            int mine = 0;
            for (int i = 0; i < 2000; i++) { touch(&mine); touch(&own); free(malloc(8)); }
            if (shared) touch(shared);
            atomic_fetch_add(&finished, 1);
            pthread_exit(NULL);
        }
        int main(void) {
            pthread_t threads[4];
            int witness = 0;
            for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, work, i ? NULL : &witness);
            for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
            return atomic_load(&finished) != 4;
        }""",
    "signal_and_exit_handlers": """
        int witness, at_exit;
        static void on_signal(int number) { touch(&witness); }
        static void last(void) { touch(&at_exit); }
        static void quit(void) { raise(SIGUSR1); exit(0); }
        int main(void) { signal(SIGUSR1, on_signal); atexit(last); quit(); }""",
    "jump_out_of_a_timer": """
        sigjmp_buf back;
        int witness, spun;
        static void on_alarm(int number) { siglongjmp(back, 1); }
        int main(void) {
            signal(SIGALRM, on_alarm);
            touch(&spun);
            for (int round = 0; round < 500; round++)  /* so as to land at every instruction of a hook */
                if (!sigsetjmp(back, 1)) {
                    ualarm(300, 0);
                    for (;;) touch(&spun);
                }
            spun = 0;
            touch(&witness);
        }""",
    "coroutine": """
        ucontext_t outer, inner;
        int witness;
        static void body(void) { int own = 0; touch(&own); swapcontext(&inner, &outer); touch(&witness); }
        int main(void) {
            getcontext(&inner);
            inner.uc_stack = (stack_t){.ss_sp = malloc(1 << 16), .ss_size = 1 << 16};
            inner.uc_link = &outer;
            makecontext(&inner, body, 0);
            swapcontext(&outer, &inner);
            swapcontext(&outer, &inner);
        }""",
    "kinds_of_local": """
        struct big { long pad[8]; int witness; };
        static void by_value(struct big given) { touch(&given.witness); }
        static void release(int *held) { touch(held); }
        static inline __attribute__((always_inline)) void inlined(void) { int inner = 0; touch(&inner); }
        static void aligned(void) { _Alignas(64) int far = 0; touch(&far); }
        static int add(int count, ...) {
            va_list rest;
            va_start(rest, count);
            while (count--) touch(va_arg(rest, int *));
            va_end(rest);
            return count;
        }
        int main(int argc, char **argv) {
            static int kept;
            int varying[argc + 1];
            int guarded __attribute__((cleanup(release))) = 0;
            { int twin = 0; touch(&twin); }
            { int twin = 0; touch(&twin); }
            varying[1] = 0;
            add(4, &kept, varying + 1, memset(alloca(8), 0, 8), &(int){1});
            by_value((struct big){0});
            inlined();
            aligned();
        }""",
    "library_memory": """
        int witness;
        static int order(const void *a, const void *b) { touch(&witness); return *(int *)a - *(int *)b; }
        int main(int argc, char **argv) {
            int numbers[] = {3, 1, 2};
            char *copy = strdup(argv[0]), *line = NULL;
            size_t size = 0;
            FILE *text = fmemopen("one\\n", 4, "r");
            getline(&line, &size, text);
            touch(&errno);
            touch(mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
            qsort(numbers, 3, sizeof(int), order);
            const char *name = __func__;
            return !isalpha(*copy) || line[0] != 'o' || !*environ[0] || *name != 'm' || optind != 1;
        }""",
    "callbacks_and_library_frames": """
        int witness, last;
        static int order(const void *a, const void *b) { return *(int *)a - *(int *)b; }
        static void visit(const void *node, VISIT when, int depth) { touch(*(int **)node); }
        static void on_signal(int number, siginfo_t *about, void *state) { last = about->si_signo; }
        int main(void) {
            void *root = NULL;
            tsearch(&witness, &root, order);
            twalk(root, visit);
            sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO}, NULL);
            return raise(SIGUSR1);
        }""",
    "values_of_assignments": """
        struct big { long words[5]; } one, two, three;
        int witness, other;
        static int set(int *p, int *q, int n) { return (*p = n) && (n ? (*p &= 1) : *q); }
        static void chain(struct big *p) { one = *p = three; }
        static int fill(int *row, int i) { return row[i] = i; }
        int main(void) {
            static int row[200];
            for (int i = 0; i < 200; i++) fill(row, i);
            chain(&two);
            touch(&witness);
            return set(&other, &witness, 2) > 3;
        }""",
    "values_accessed_in_parts": """
        int witness;
        static void next(va_list rest) { touch(va_arg(rest, int *)); }
        static void start(int count, ...) { va_list rest; va_start(rest, count); next(rest); va_end(rest); }
        static void square(double _Complex *z) { *z = *z * 2; }
        int main(void) { square(calloc(1, 16)); start(1, &witness); }""",
    "one_block_indexed_in_two_ways": """
        struct row { int witness; short cells[6]; };
        static void fill(int *words, short *halves, int i) { words[i] = 0; halves[i] = 0; }
        int main(void) {
            struct row *rows = malloc(3 * sizeof *rows), one = {0};
            void *plain = malloc(64);
            for (int i = 0; i < 6; i++) { rows[i / 2].cells[i] = 0; fill(plain, plain, i); }
            touch(&one.witness);
        }""",
    "structs_copied_within_a_heap_array": """
        struct item { int witness, named_nowhere; long more[2]; } one;
        static void copy(struct item *to, struct item *from) { *to = *from; }
        int main(int argc, char **argv) {
            struct item *items = calloc(3, sizeof *items);
            *items = one;
            copy(items + argc, items + 2);
            touch(&one.witness);
        }""",
    "what_the_compiler_expands": """
        struct big { long words[5]; } one;
        va_list shared;
        int witness;
        static long last(int count, ...) {
            va_start(shared, count);
            while (count--) va_arg(shared, int);
            return va_arg(shared, struct big).words[0];
        }
        static void copy(void *to, const void *from) { __builtin_memcpy(to, from, 4); }
        int main(void) {
            copy(&one, &witness);
            touch(&witness);
            return last(7, 1, 2, 3, 4, 5, 6, 7, one);
        }""",
    "thread_that_returns_a_block": """
        int witness;
        static void *make(void *unused) { int *block = calloc(1, 4); touch(block); return block; }
        int main(void) {
            pthread_t thread;
            void *made;
            pthread_create(&thread, NULL, make, NULL);
            pthread_join(thread, &made);
            touch(made);
            touch(&witness);
        }""",
    "a_place_that_only_a_later_element_has": """
        struct item { long words[2], witness; } one;
        struct other { char skipped[28]; int inside; };
        static void copy(struct item *to) { *to = one; }
        int main(void) {
            struct item *items = calloc(2, sizeof *items);
            copy(items);
            ((struct other *)items)->inside = 1;
            touch((int *)&one.witness);
        }""",
    "bit_field_read_as_one_byte": """
        struct walk { int witness; unsigned type : 8, valid : 1; };
        static void reset(struct walk *walk) { walk->valid = 0; }
        int main(void) {
            struct walk walk = {0};
            reset(&walk);
            touch(&walk.witness);
            return (&walk)->type == 4;
        }""",
    "copy_over_the_member_of_another_struct": """
        struct wide { int *head; int number; };
        struct narrow { char *name; char first, second; };
        static int witness;
        static void *get(size_t size) { return calloc(1, size); }
        static void fetch(struct wide *w, char *to) { memcpy(to, &w->number, sizeof w->number); }
        static char *name(struct narrow *n) {
            n->name = "x";
            n->first = n->second = 1;
            return n->name + n->first - n->second;
        }
        int main(void) {
            char bytes[8];
            struct wide *wide = get(sizeof *wide);
            name(get(sizeof(struct narrow)));
            wide->head = &witness;
            wide->number = 0;
            fetch(wide, bytes);
            touch(wide->head + wide->number);
        }""",
    "bit_fields_and_macros": """
        #define BUMP(p) do { (p)->high++; \\
                             (p)->low = (p)->high; } while (0)
        struct flags { int witness; unsigned low : 11, high : 9; };
        int main(void) {
            struct flags *all = calloc(3, sizeof *all), one = {1, 2, 3};
            BUMP(
                all + 1);
            BUMP(&one);
            all[2] = (struct flags){all[1].high,
                                    one.low};
            touch(&one.witness);
        }""",
}


def assert_witness_is_seen(run):
    report = run.report()
    run.assert_clean(report=report)
    ((kind, subject, touched),) = run.misses(without_target(report, "*seen", "witness", kind="store"))
    assert (kind, subject) == ("store", "*seen")
    assert touched.endswith("witness")


@pytest.mark.parametrize("name", PROGRAMS)
def test_program(name):
    with checked(PRELUDE + PROGRAMS[name]) as run:
        assert_witness_is_seen(run)
        verdict = run.assert_clean(heap="large", paths=2)
        assert name == "coroutine" or all("stack" in what for what in verdict.unattributed)


@needs("clang-16")
@pytest.mark.parametrize("name", ["kinds_of_local", "threads", "library_memory"])
def test_built_with_clang(name):
    with checked(PRELUDE + PROGRAMS[name], cc="clang-16") as run:
        assert_witness_is_seen(run)


@pytest.mark.parametrize(
    ("ending", "status"),
    [("_exit(3)", 3), ("*(volatile int *)0 = 1", -signal.SIGSEGV), ("raise(SIGKILL)", -signal.SIGKILL)],
)
def test_what_happened_before_a_sudden_end_is_kept(ending, status):
    program = f"int witness;\nint main(void) {{\n touch(&witness);\n {ending};\n}}"
    with checked(PRELUDE + program, status=status) as run:
        assert_witness_is_seen(run)


def test_freed_memory_is_not_attributed():
    program = "int main(void) {\n int *gone = malloc(64);\n free(gone);\n touch(gone + 8);\n}"
    with checked(PRELUDE + program) as run:
        assert run.assert_clean().unattributed == {"unknown or freed memory": 2}


def test_a_program_may_define_what_the_runtime_hooks():
    files = {
        "own.c": """static long pool[4096], used;
        void *malloc(unsigned long size) { void *block = pool + used; used += size / 8 + 1; return block; }
        void free(void *block) {}
        unsigned long strlen(const char *text) { return *text ? 1 + strlen(text + 1) : 0; }""",
        "main.c": PRELUDE + 'int main(void) { touch(malloc(4)); return strlen("ab") - 2; }',
    }
    with checked(files) as run:
        verdict = run.assert_clean()
        assert verdict.accesses_run.fraction == 1


def test_loads_stores_and_redundant_loads_are_counted():
    program = """
    int limit = 10, total;
    int main(void) {
        for (int i = 0; i < limit; i++)
            total += 1;
    }"""
    with checked(program, finds_redundant_loads=True) as run:
        assert run.seen.counts() == (21, 10, 10)


def test_a_line_directive_that_is_off_by_one():
    program = """#line 1 "prog.c"
    int witness, started;
    static void touch(int *seen) { *seen += 1; }
    int main(void) {
        if ( !(started) )
            (started) = 1;

        if ( ! witness )
            touch(&witness);

        (witness) = 0;
        (started) = 0;

        return witness -
            started;
    }"""
    with checked(program) as run:
        assert_witness_is_seen(run)
        assert [site.line for site in run.report().named_accesses[:3]] == [4, 5, 7]


@pytest.mark.parametrize("grammar", [{}, {"rules.y": "changed;\n" * 9}], ids=["gone", "stale"])
def test_generated_code_is_read_in_place_of_its_grammar(grammar, tmp_path):
    for name, text in grammar.items():
        (tmp_path / name).write_text(text)
    program = f"""int witness;
    static int add(int a, int b) {{ return a + b; }}
    static int touch(int *seen) {{ return *seen += 1; }}
    int main(void) {{
    #line 2 "{tmp_path}/rules.y"
        return add(-1,\n\n\n\n\n touch(&witness));
    #line 13 "prog.c"
    }}"""
    with checked(program) as run:
        assert_witness_is_seen(run)


STORED_IN_PIECES = """
#include <stdlib.h>
typedef struct { char tag, pad; short offset; int size; void *data; } value;
static const value null = {1, 0, 0, 0, 0};
static void *untyped(size_t size) { return malloc(size); }
static struct { int count; value items[]; } extended = {1, {{1}, {2}, {3}}};
#define RESET(it) (*(it) = (value){1, 2, 3, count, 0})
int main(int count, char **words) {
    struct { int count; value items[]; } *flexible = malloc(8 + 4 * sizeof(value));
    for (int n = 0; n < 4; n++) flexible->items[n] = null;
    value *items = extended.items;
    items[count] = null;
    value *plain = untyped(sizeof(value)), *by_macro = untyped(sizeof(value));
    *plain = (value){1, 2, 3, count, plain};
    RESET(by_macro);
    struct nested { int row[3]; struct { short x, y; } points[2]; } *nested = malloc(sizeof *nested);
    *nested = (struct nested){{1, 2, count}, {{1, 2}, {3, count}}};
    return 0;
}"""


def test_a_struct_that_is_stored_member_by_member():
    with checked(STORED_IN_PIECES) as run:
        for heap in ("small", "medium", "large"):
            run.assert_clean(heap=heap)
        report = run.report()
        for expr, region in [("*plain", ":5"), ("*plain", "+8"), ("flexible->items[n]", ".offset")]:
            assert ("store", expr) in {miss[:2] for miss in run.misses(without_target(report, expr, region))}


def test_a_call_of_an_ifunc_reaches_what_its_resolver_chose():
    code = """
        #include <string.h>
        static int a, *kept;
        static int *plain(int *p) { return kept = p; }
        static void *choose_own(void) { return plain; }
        static void *choose_library(void) { return strrchr; }
        int *keep(int *) __attribute__((ifunc("choose_own")));
        static char *find_last(const char *, int) __attribute__((ifunc("choose_library")));
        int *(*table[])(int *) = { keep };
        int main(void) {
            int *(*call)(int *) = keep;
            char *(*find)(const char *, int) = find_last;
            return *call(&a) + *table[0](&a) + *keep(&a) + *find("", 0);
        }"""
    with checked(code) as run:
        run.assert_clean()
        assert ("mod", "call of plain", "kept") in run.misses(without(run.report(), "calls", "mod", "kept"))
