"""MOD and REF: what climbs the call graph, and where a local drops out."""

import pytest

from tests.support import analyse

in_each_analysis = pytest.mark.parametrize(
    "settings", [{"analysis": "andersen"}, {"analysis": "flow"}, {"analysis": "flow", "paths": 2}], ids=str
)


@in_each_analysis
def test_effects_climb_through_indirect_calls_and_cycles(settings):
    answers = analyse(
        """int written, read, untouched;
        void ping(int n), (*serve)(int) = ping;
        void pong(int n) { written = 1; if (n) serve(n - 1); }
        void ping(int n) { if (read) pong(n); }
        void match(void) { ping(3); }
        int main(void) { untouched = 1; match(); }""",
        **settings,
    )
    for name in ("ping", "pong", "match"):
        assert answers.names(answers.function(name).mod) == {"written"}
        assert answers.names(answers.function(name).ref) == {"read", "serve"}


@in_each_analysis
def test_a_local_is_listed_below_its_function_only(settings):
    answers = analyse(
        """struct { int left, right; } pair;
        void fill(int *into) { *into = pair.left; }
        void owner(void) { int own; fill(&own); pair.right = own; }
        int main(void) { owner(); }""",
        **settings,
    )
    assert (answers.mod("fill"), answers.ref("fill")) == ({"owner::own"}, {"pair.left"})
    assert (answers.mod("owner"), answers.ref("owner")) == ({"pair.right"}, {"pair.left"})


@in_each_analysis
def test_a_recursive_call_may_write_the_local_of_the_frame_below(settings):
    answers = analyse(
        """int top;
        void down(int *above, int n) { int own; *above = n; if (n) down(&own, n - 1); }
        int main(void) { down(&top, 3); }""",
        **settings,
    )
    assert "down::own" in answers.mod("down", line=2)
    assert answers.mod("down", line=3) == {"top"}


def test_a_callee_that_flow_rules_out_has_no_effect():
    source = """int a, b;
    void first(void) { a = 1; } void second(void) { b = 1; } void (*hook)(void);
    int main(void) { hook = first; hook = second; hook(); }"""
    assert analyse(source, analysis="andersen").mod("second") == {"a", "b"}
    assert analyse(source, analysis="flow").mod("second") == {"b"}


@pytest.mark.parametrize("length", ["", "0"])
def test_a_struct_stored_in_a_flexible_member_covers_its_fields(length):
    answers = analyse(
        f"""void *malloc(unsigned long);
        struct item {{ char tag; short small; void *data; }} blank;
        struct list {{ long count; struct item items[{length}]; }};
        void clear(struct list *list, int n) {{ list->items[n] = blank; }}
        int main(int n, char **words) {{ clear((struct list *)malloc(99), n); }}"""
    )
    assert {region.offset for region in answers.regions(answers.function("clear").mod)} == {8, 10, 16}


def test_an_empty_array_in_the_middle_does_not_run_on():
    answers = analyse(
        """struct { struct { int size; char text[0]; } head; int x, y; } whole;
        void set(int *p) { *p = 1; }
        int main(void) { set(&whole.y); }"""
    )
    assert answers.names(answers.function("set").mod) == {"whole.y"}
