"""What must not be moved. Each program is also run, before and after."""

import pytest

from tests.optimize.support import optimized

BOTH = ("-O0", "-O2")


def test_a_load_that_could_fault_is_not_hoisted():
    result = optimized(
        """
        static void check(int *p) { if (!p) { printf("none"); __builtin_exit(0); } }
        static int guarded(int *p) { int s = 0; for (int i = 0; i < 3; i++) if (p) s += *p; return s; }
        static int never(int *p, int n) { int s = 0; while (n--) s += *p; return s; }
        static int discarded(int *p, int c) { (void)*p; return c ? *p : 0; }
        static int checked(int *p) { int s = 0; for (int i = 0; i < 3; i++) { check(p); s += *p; } return s; }
        int main(void) {
            int x = 2;
            printf("%d %d %d", guarded(&x) + guarded(0), never(&x, 2) + never(0, 0), discarded(&x, 1));
            printf("%d", discarded(0, 0) + checked(&x));
            return checked(0);
        }"""
    )
    assert [r.line for r in result.remarks if r.action == "load-removed"] == [4]
    assert result.remark("load-kept", "*p", line=6).obstacle.expr == "check"


def test_a_load_is_not_moved_above_a_loop_that_may_never_end():
    result = optimized(
        """
        int f(int *p, int c) {
            int x = c ? 0 : 1;
            if (c) x = *p;
            for (;;) if (p) break;
            return x + *p;
        }
        int main(void) { int x = 1; printf("%d", f(&x, 0) + f(&x, 1)); }"""
    )
    assert not result.exprs("load-added")


def test_no_store_is_added_to_a_run_that_had_none():
    result = optimized(
        """
        static const int constant = 5;
        static void count(int *p, int n) { for (int i = 0; i < 9; i++) if (i < n) ++*p; }
        int main(void) {
            int x = 0;
            count(&x, 4), count((int *)&constant, 0), count(0, 0);
            printf("%d", x);
        }""",
        counted=True,
    )
    assert result.exprs("store-deferred") == ["*p"]
    assert (result.before.stores, result.after.stores) == (1 + 4, 1 + 1)


@pytest.mark.parametrize(
    "leave",
    [
        "if (i == 5) break;",
        "if (i == 5) return;",
        "if (i == 5) goto out;",
        "if (i > 9 || (i == 5 && total)) { report(); return; }",
        "switch (i) { case 1: case 2: continue; case 5: case 6: return; }",
        "switch (i) { case 1: if (total) break; case 5: report(); return; }",
        "void *to = i == 5 ? &&out : &&on; goto *to; on:;",
        "({ if (i == 5) goto out; });",
        "if (i == 5) { report(); __builtin_exit(0); }",
    ],
)
def test_every_exit_writes_back(leave):
    result = optimized(
        f"""
        static int total;
        static void report(void) {{ printf("%d ", total); }}
        static void sum(void) {{ for (int i = 0; i < 9; i++) {{ total += i + 1; {leave} }} out:; }}
        int main(void) {{ sum(); report(); }}"""
    )
    assert result.exprs("store-deferred") == ["total"]


def test_a_loop_may_be_entered_in_the_middle():
    result = optimized(
        """
        static int total;
        static void copy(int n) {
            switch (n % 3) { case 0: do { total += 1; case 2: total += 2; case 1: total += 4;
            } while ((n -= 3) > 0); }
        }
        int main(void) { for (int n = 1; n < 9; n++) { copy(n); printf("%d ", total); } }"""
    )
    assert result.removed(4) == result.exprs("store-deferred") == ["total"] * 3


@pytest.mark.parametrize("declaration", ["volatile int x", "_Atomic int x"])
def test_volatile_and_atomic_accesses_stay(declaration):
    code = 'int main(void) { for (int i = 0; i < 3; i++) x += x; x = 1; x = 1; printf("%d", x + x); }'
    assert not optimized(f"static {declaration} = 1; {code}").remarks


@pytest.mark.parametrize(
    "barrier",
    [
        "pthread_mutex_unlock(&lock); pthread_mutex_lock(&lock);",
        "__sync_synchronize();",
        '__asm__ volatile("" ::: "memory");',
        "fence();",
        "ticket++;",
    ],
)
def test_nothing_crosses_synchronisation(barrier):
    result = optimized(
        f"""
        #include <pthread.h>
        static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
        static int shared, seen;
        static _Atomic int ticket;
        static void fence(void) {{ __atomic_thread_fence(__ATOMIC_SEQ_CST); }}
        int main(void) {{
            pthread_mutex_lock(&lock);
            for (int i = 0; i < 3; i++) {{ seen = shared; {barrier} }}
            printf("%d", shared);
        }}"""
    )
    assert all(remark.is_missed for remark in result.remarks)
    assert result.remark("load-kept", "shared", line=9).cause == "synchronisation"


def test_under_openmp_any_function_may_be_a_barrier():
    code = """
        static int shared;
        static void wait_for_all(void) { _Pragma("omp barrier") }
        int main(void) { int before = shared; wait_for_all(); return shared - before; }"""
    assert optimized(code, run=False).removed() == ["shared"]
    assert not optimized(code, run=False, flags=["-fopenmp"]).removed()


def test_a_thread_sees_what_the_main_thread_wrote_before_it_was_woken_through_a_pipe():
    result = optimized(
        """
        #include <pthread.h>
        #include <unistd.h>
        static int value = 1, there[2], back[2];
        static void *worker(void *unused) {
            char byte = value;
            write(back[1], &byte, 1);
            read(there[0], &byte, 1);
            printf("%d", value);
            return 0;
        }
        int main(void) {
            pthread_t thread;
            char byte;
            pipe(there), pipe(back), pthread_create(&thread, 0, worker, 0);
            read(back[0], &byte, 1);
            value = 2;
            write(there[1], &byte, 1);
            pthread_join(thread, 0);
        }"""
    )
    assert "value" not in result.removed()


def test_a_signal_handler_sees_every_store_and_its_own_are_seen():
    result = optimized(
        """
        #include <signal.h>
        #include <unistd.h>
        static int step, signals, done;
        static void on_signal(int number) { signals += step; done = number == SIGALRM; }
        int main(void) {
            signal(SIGUSR1, on_signal), signal(SIGALRM, on_signal);
            for (int i = 0; i < 4; i++) { step = i + signals; raise(SIGUSR1); printf("%d ", signals); }
            ualarm(1000, 0);
            while (!done) {}
        }"""
    )
    assert result.remark("store-kept", "step").cause == "asynchronous"
    assert result.remark("load-kept", "done").cause == "asynchronous"


@pytest.mark.parametrize("leave", ["longjmp(back, 1)", "exit(0)"])
def test_no_store_waits_across_a_call_that_may_not_return(leave):
    result = optimized(
        f"""
        #include <setjmp.h>
        #include <stdlib.h>
        static jmp_buf back;
        static int progress;
        static void report(void) {{ printf("%d", progress); }}
        static void step(int i) {{ if (i == 3) {leave}; }}
        static void (*through)(int) = step;
        static void work(void) {{ for (int i = 0; i < 9; i++) {{ progress++; through(i); }} }}
        int main(void) {{ atexit(report); if (!setjmp(back)) work(); }}"""
    )
    assert result.remark("store-kept", "progress").cause == "exit"
    assert "returns twice" in result.remark("function-kept", "main").message


def test_no_store_waits_if_a_handler_may_long_jump():
    result = optimized(
        """
        #include <setjmp.h>
        #include <signal.h>
        static sigjmp_buf back;
        static int progress;
        static void on_signal(int number) { siglongjmp(back, 1); }
        static void work(void) { for (int i = 0; i < 9; i++) { progress++; if (i == 3) raise(SIGUSR1); } }
        int main(void) { signal(SIGUSR1, on_signal); if (!sigsetjmp(back, 1)) work();
            printf("%d", progress); }"""
    )
    assert result.remark("store-kept", "progress").cause == "asynchronous"


def test_a_write_back_does_not_go_through_a_const_view():
    result = optimized(
        """
        static void raise_to(const int *p, int n) { while (*p < n) ++*(int *)p; }
        int main(void) { int x = 0; raise_to(&x, 4); printf("%d", x); }"""
    )
    assert result.exprs("store-deferred") == ["*(int *)p"]


def test_no_store_waits_until_its_block_is_freed():
    result = optimized(
        """
        #include <stdlib.h>
        int main(void) {
            int *p = malloc(sizeof *p);
            for (int i = 0; i < 3; i++) { *p = i; if (i == 2) free(p); }
        }"""
    )
    assert not result.exprs("store-deferred")


def test_conversions_and_bit_fields_keep_their_values():
    result = optimized(
        """
        static struct { unsigned low : 3; int high : 4; unsigned long wide : 40; } bits;
        static unsigned char byte; static _Bool truth; static float single; static enum { A, B } choice;
        static union { unsigned whole; unsigned char first; } both;
        static void set(int n) {
            byte = n; truth = n; single = n / 7.0; choice = -1;
            printf("%d %d %.12f %d ", byte, truth, single, choice > 0);
            bits.low = n; bits.high = n; bits.wide = -1;
            printf("%d %d %lu ", bits.low - 8 < 0, bits.low - bits.high, bits.wide + 1ul);
            both.whole = n; both.first = 1;
            for (int i = 0; i < 3; i++) { n += byte++; n += truth--; n += (bits.low += 3); single *= 1.1; }
            printf("%u %d %d %.12f %d", both.whole, n, byte, single, bits.low);
        }
        int main(void) { set(510); }""",
        levels=BOTH,
    )
    assert result.removed(7) == ["byte", "truth", "single", "choice"]
    assert result.removed(9) == ["bits.low"]
    assert "both.whole" not in result.removed()


def test_floats_stay_in_memory_where_registers_are_wider():
    code = "float x; int f(float y) { x = y / 3; return x == y / 3; }"
    assert optimized(code, run=False).removed() == ["x"]
    assert not optimized(code, run=False, flags=["-mfpmath=387"]).removed()


def test_an_expression_whose_order_matters_stays_as_it_is():
    result = optimized(
        """
        static int at, cells[4], *cursor = cells;
        static int advance(void) { cursor++; return ++at; }
        int main(void) {
            at = 0;
            cells[at] = advance();
            *cursor += advance();
            printf("%d %d %d %d", at, advance(), at, cells[0] + 10 * cells[1] + 100 * cells[2]);
        }"""
    )
    assert not result.removed()


def test_unordered_operands_never_race_on_a_temporary():
    result = optimized(
        """
        struct link { struct link *next; int n; };
        static int twice(int n) { return 2 * n; }
        static int f(struct link *p, int c) {
            p->next->n = p->next->n * p->next->n + (c ? p->n : 0) + (c ? p->n : 1);
            p->n = twice(p->n++) + 1;
            p->next->next = p->next;
            return p->next->next->n + p->n;
        }
        int main(void) { struct link a = {&a, 3}, b = {&a, 4};
            printf("%d ", f(&b, 1)); printf("%d", f(&a, 0)); }""",
        levels=BOTH,
    )
    assert result.removed(5).count("p->next") == 2
    assert "p->n" not in result.removed(5)


def test_a_name_is_not_moved_to_where_it_means_something_else():
    result = optimized(
        """
        static int total, limit = 3;
        int main(void) {
            for (int i = 0; i < 9; i++) { total += i; { int total = i; if (total == 4) break; } }
            int limit = 1;
            for (int i = 0; i < 2; i++) { extern int other; printf("%d", other + limit); }
            printf("%d", total);
        }
        int other = 7;"""
    )
    assert result.remark("store-kept", "total").cause == "shape"


def test_a_variable_declared_anew_forgets_its_value():
    result = optimized(
        """
        int main(void) {
            int *p = 0, round = 0;
        again:;
            int x = round;
            if (p) printf("%d", *p);
            p = &x;
            *p += 5;
            if (++round < 3 && *p) goto again;
        }"""
    )
    assert not result.removed(6)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("int __attribute__((cleanup(release))) held;", "cleanup"),
        ("int inner(void) { return x++; } inner();", "nested function"),
        ('_Pragma("GCC unroll 2") for (int i = 0; i < 2; i++) x++;', "#pragma GCC"),
        ('__asm__ goto("" :::: out); out:;', "asm goto"),
    ],
)
def test_what_the_passes_do_not_understand_is_copied(statement, reason):
    result = optimized(
        f"""
        static int x;
        static void release(int *p) {{ x++; }}
        int main(void) {{ x = 1; {{ {statement} }} printf("%d", x  +  x); }}"""
    )
    assert reason in result.remark("function-kept", "main").message
    assert "x  +  x" in result.text or "x + x" in result.text
    assert "cpa_" not in result.text
