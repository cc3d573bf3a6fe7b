"""Strong updates and the ways in which control moves. Each answer is exact, and the reference's too."""

import pytest

from tests.analysis.comparing import report_of, solver_differences
from tests.support import Answers, load

PRELUDE = """\
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
int a, b, c, coin, *g, *h;
jmp_buf landing;
void see(void *seen) {}
"""

# The program, and what each call of see() gets, in source order.
CASES = {
    "a store through a pointer with one target kills": (
        "int main(void) { int **at = &g; g = &a; *at = &b; see(g); }",
        ["b"],
    ),
    "a store with two targets kills neither": (
        "int main(void) { g = &a; *(coin ? &g : &h) = &b; see(g); see(h); }",
        ["a b", "b"],
    ),
    "null kills": ("int *first = &a; int main(void) { see(first); first = 0; see(first); }", ["a", ""]),
    "one kill makes the next possible": (
        """int **at, ***via, **decoy;
        int main(void) {
            via = &decoy; via = &at;
            at = &h; *via = &g;
            g = &a; *at = &b;
            see(g); see(h);
        }""",
        ["b", ""],
    ),
    "the heap and arrays keep old values": (
        """int *row[2];
        int main(void) {
            int **block = malloc(sizeof *block);
            *block = &a; *block = &b; see(*block);
            row[0] = &a; row[0] = &c; see(row[0]);
        }""",
        ["a b", "a c"],
    ),
    "a struct copy kills arrays within it": (
        """struct { int *one, *many[4]; } from = { &b, { &c } }, to = { &a, { &a } };
        int main(void) { to = from; see(to.one); see(to.many[coin]); }""",
        ["b", "c"],
    ),
    "a store to half a pointer kills nothing": (
        "int main(void) { g = &a; *(short *)&g = 0; see(g); }",
        ["a"],
    ),
    "a callee kills only on all of its paths": (
        """void always(void) { if (coin) g = &b; else g = &c; }
        void sometimes(void) { if (coin) h = &b; }
        int main(void) { g = h = &a; always(); sometimes(); see(g); see(h); }""",
        ["b c", "a b"],
    ),
    "a path that never returns spoils no kill": (
        """void die(void) { g = &c; abort(); }
        void set(void) { if (coin) die(); else g = &b; }
        int main(void) { g = &a; set(); see(g); }""",
        ["b"],
    ),
    "a local starts empty at each call": (
        """void visit(void) { int *own, **at = &own; see(*at); *at = &a; }
        int main(void) { visit(); visit(); }""",
        [""],
    ),
    "a callee that was overwritten has no effect": (
        """void first(void) { g = &b; } void second(void) { g = &c; } void (*hook)(void);
        int main(void) { g = &a; hook = first; hook = second; hook(); see(g); }""",
        ["c"],
    ),
    "recursion kills a global": (
        """void down(int n) { if (n) { g = &c; down(n - 1); see(g); } else g = &b; }
        int main(void) { g = &a; down(coin); see(g); }""",
        ["b", "b"],
    ),
    "mutual recursion keeps a local of the frame below": (
        """void even(int **below);
        void odd(int **below) { int *own = &b; see(*below); even(&own); }
        void even(int **below) { int *own = &a; if (coin) odd(&own); *below = &c; see(own); }
        int main(void) { even(&g); }""",
        ["a", "a"],
    ),
    "a long jump carries the state at the jump": (
        """void fail(void) { g = &b; if (coin) longjmp(landing, 1); g = &c; }
        int main(void) { g = &a; if (setjmp(landing)) { see(g); return 1; } fail(); see(g); }""",
        ["a b", "c"],
    ),
    "a long jump out of recursion": (
        """void dive(int n) { if (!n) longjmp(landing, 1); g = &b; dive(n - 1); g = &c; }
        int main(void) { if (!setjmp(landing)) dive(coin); see(g); }""",
        ["b"],
    ),
    "a handler may jump at any moment": (
        """void bail(int number) { longjmp(landing, 1); }
        int main(void) { signal(SIGALRM, bail); if (setjmp(landing)) see(g); g = &a; g = &b; }""",
        ["a b"],
    ),
    "exit handlers see the state at each exit": (
        """void last(void) { see(g); }
        int main(void) { atexit(last); g = &a; g = &b; if (coin) exit(1); g = &c; }""",
        ["b c"],
    ),
    "a thread reads and writes at any moment": (
        """void *work(void *unused) { see(g); g = &c; return 0; }
        int main(void) {
            pthread_t thread;
            pthread_create(&thread, 0, work, 0);
            g = &a; g = &b; see(g);
            h = &a; h = &b; see(h);
        }""",
        ["a b c", "a b c", "b"],
    ),
    "a thread's store outlives a kill of the local that it was given": (
        """void *work(void *slot) { *(int **)slot = &c; return 0; }
        int main(void) {
            pthread_t thread;
            int *own = &a;
            pthread_create(&thread, 0, work, &own);
            own = &b; see(own);
        }""",
        ["b c"],
    ),
    "a method receives the objects that hold it": (
        """struct thing { void (*run)(struct thing *); };
        void purr(struct thing *self) { see(self); } void bark(struct thing *self) { see(self); }
        struct thing cat = { purr }, dog = { bark };
        int main(void) { struct thing *pet = coin ? &cat : &dog; pet->run(pet); }""",
        ["cat.run", "dog.run"],
    ),
    "a method receives an object whose table another holds by a masked address": (
        """struct thing { struct table { void (*run)(struct thing *); } *table; } plain, masked;
        void run(struct thing *self) { see(self); }
        struct table table = { run };
        int main(void) {
            plain.table = &table;
            masked.table = (struct table *)((unsigned long)&table & ~1ul);
            struct thing *either = coin ? &plain : &masked;
            either->table->run(either);
        }""",
        ["plain.table masked.table"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_flow(case):
    source, expected = CASES[case]
    program = load(PRELUDE + source)
    assert Answers(report_of(program)).seen() == [set(names.split()) for names in expected]
    for analysis, paths in (("andersen", 0), ("flow", 0), ("flow", 2)):
        assert not solver_differences(program, analysis=analysis, paths=paths)


def test_a_path_makes_a_store_in_a_shared_callee_strong():
    program = load(
        PRELUDE
        + """void put(int **slot, int *value) { *slot = value; }
        int main(void) { g = h = &a; put(&g, &b); put(&h, &c); see(g); see(h); }"""
    )
    assert Answers(report_of(program, paths=0)).seen() == [{"a", "b", "c"}] * 2
    assert Answers(report_of(program, paths=1)).seen() == [{"b"}, {"c"}]


def test_a_chain_of_ten_thousand_calls():
    depth = 10_000
    chain = [f"int *link{n}(int *p) {{ return link{n - 1}(p); }}" for n in range(1, depth)]
    source = "\n".join(
        [
            "int a, b, *g = &b; void see(void *seen) {}",
            "int *link0(int *p) { g = p; return p; }",
            *chain,
            f"int main(void) {{ see(link{depth - 1}(&a)); see(g); }}",
        ]
    )
    answers = Answers(report_of(load(source), heap="large", paths=2))
    assert answers.seen() == [{"a"}, {"a"}]
    assert answers.mod(f"link{depth - 1}") == {"g"}
