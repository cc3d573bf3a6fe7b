"""`--analysis burke`: where it stands between andersen and flow, and what must not be killed."""

import pytest

from cpa.analysis.burke.solver import solve_by_function
from cpa.analysis.config import Config
from cpa.analysis.run import Solved, reported, solve
from cpa.phases import Phases
from tests.support import analyse, load
from tools.generate import generate

PRELUDE = "int a, b, c, *p, *q, *r; volatile int coin; void see(void *x) {}\n"


def seen(code, analysis="burke", **options):
    return analyse(PRELUDE + code, analysis=analysis, **options).seen()


FORWARD = """
void show(void) { see(p); }
void reset(void) { %s }
int main(void) { p = &a; reset(); }
"""
BACKWARD = """
void first(void) { p = &a; }
void both(void) { %s }
int main(void) { both(); see(p); }
"""


def test_a_forward_kill_hides_the_callers_value_and_beats_andersen():
    code = FORWARD % "p = &b; show();"
    assert seen(code) == [{"b"}]
    assert seen(code, "andersen") == [{"a", "b"}]


def test_a_backward_kill_hides_the_callees_value_and_beats_andersen():
    code = BACKWARD % "first(); p = &b;"
    assert seen(code) == [{"b"}]
    assert seen(code, "andersen") == [{"a", "b"}]


@pytest.mark.parametrize(
    "body",
    [
        "show(); p = &b;",
        "if (coin) p = &b; show();",
        "while (coin) { show(); p = &b; }",
        "int **slot = coin ? &p : &q; *slot = &b; show();",
    ],
)
def test_no_forward_kill_unless_every_path_to_the_call_assigns(body):
    assert seen(FORWARD % body) == [{"a", "b"}]


@pytest.mark.parametrize(
    "body",
    ["p = &b; first();", "first(); if (coin) return; p = &b;", "do { p = &b; first(); } while (coin);"],
)
def test_no_backward_kill_unless_every_path_from_the_call_assigns(body):
    assert seen(BACKWARD % body) == [{"a", "b"}]


def test_both_arms_of_a_branch_kill_together():
    assert seen(FORWARD % "if (coin) p = &b; else p = &c; show();") == [{"b", "c"}]


def test_null_kills_an_initializer():
    assert seen("int *s = &a; void show(void) { see(s); } int main(void) { s = 0; show(); }") == [set()]


def test_flow_beats_it_within_a_function():
    code = "int main(void) { p = &a; p = &b; see(p); }"
    assert seen(code) == [{"a", "b"}]
    assert seen(code, "flow") == [{"b"}]


def test_only_what_a_callee_generated_flows_back():
    code = """
    void idle(void) { q = &c; }
    void set_a(void) { p = &a; idle(); }
    void left(void) { set_a(); p = &b; }
    int main(void) { left(); idle(); see(p); }
    """
    assert seen(code) == [{"b"}]  # p = &a holds in idle, but idle did not generate it


def test_a_member_is_killed_alone_and_an_element_never():
    code = """
    struct { int *x, *y; } s; int *row[2];
    void show(void) { see(s.x); see(s.y); see(row[1]); }
    void reset(void) { s.x = &b; row[0] = &b; show(); }
    int main(void) { s.x = s.y = row[1] = &a; reset(); }
    """
    assert seen(code) == [{"b"}, {"a"}, {"a", "b"}]


def test_the_call_graph_grows_from_the_holds_sets():
    code = """
    void (*hook)(void), (*next)(void);
    void stale(void) { p = &a; }
    void last(void) { p = &c; }
    void fresh(void) { next = last; }
    void fire(void) { hook(); next(); }
    void arm(void) { hook = fresh; fire(); }
    int main(void) { hook = stale; arm(); see(p); }
    """
    answers = analyse(PRELUDE + code, analysis="burke")
    assert answers.callees(7) == {"fresh", "last"}
    assert answers.seen() == [{"c"}]
    assert not answers.function("stale").reachable


def test_kills_hold_through_recursion():
    code = """
    void down(int n) { if (n) down(n - 1); else see(p); }
    void reset(void) { p = &b; down(3); }
    int main(void) { p = &a; reset(); }
    """
    assert seen(code) == [{"b"}]


@pytest.mark.parametrize(
    "code",
    [
        """#include <setjmp.h>
        jmp_buf back;
        void first(void) { p = &a; } void leave(void) { if (coin) longjmp(back, 1); }
        void both(void) { first(); leave(); p = &b; }
        int main(void) { if (!setjmp(back)) both(); see(p); }""",
        """#include <stdlib.h>
        void show(void) { see(p); } void first(void) { p = &a; }
        void both(void) { first(); if (coin) exit(0); p = &b; }
        int main(void) { atexit(show); both(); }""",
        """#include <signal.h>
        void handle(int n) { see(p); } void first(void) { p = &a; }
        void both(void) { first(); p = &b; }
        int main(void) { signal(SIGINT, handle); both(); }""",
        """#include <pthread.h>
        void *work(void *slot) { *(int **)slot = &a; return 0; } void show(void) { see(p); }
        void reset(void) { p = &b; show(); }
        int main(void) { pthread_t t; pthread_create(&t, 0, work, &p); reset(); }""",
    ],
    ids=["longjmp", "exit", "handler", "thread"],
)
def test_control_that_goes_around_a_kill(code):
    assert seen(code) == [{"a", "b"}]


def test_paths_tell_callers_apart():
    code = "int *same(int *x) { return x; } int main(void) { see(same(&a)); see(same(&b)); }"
    assert seen(code, paths=1) == [{"a"}, {"b"}]


def with_and_without_deferring(code):
    program, config = load(code), Config("andersen")
    for defers in (True, False):
        result = solve_by_function(solve(program, config, Phases()).solution, defers)
        yield result.deferred, reported(Solved(result.solution), config, Phases())


def test_deferring_changes_no_result():
    code = """
    int *unread, *also_unread, **slot = &r;
    int main(void) { also_unread = unread; unread = r; r = q; q = p; p = &a; see(*slot); }
    """
    (deferred, report), (undeferred, plain) = with_and_without_deferring(PRELUDE + code)
    assert (deferred, undeferred) == (2, 0)
    assert report == plain
    held = {report.regions[region].name: report.sets[index] for region, index in report.contents}
    assert [report.regions[region].name for region in held["also_unread"]] == ["a"]


@pytest.mark.parametrize("seed", range(3))
def test_deferring_changes_no_result_of_a_generated_program(seed):
    (_, report), (_, plain) = with_and_without_deferring(generate(seed))
    assert report == plain
