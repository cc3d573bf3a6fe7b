"""The situations that the figures of Lu's thesis show, each in a program of our own with its exact sets."""

import pytest

from tests.support import analyse

SEE = "void see(void *seen) {}\n"


def at_lengths(*lengths):
    return pytest.mark.parametrize("paths", lengths)


@at_lengths(0, 1)
def test_figures_2_3_and_2_5_two_parameters_of_one_type_stay_apart(paths):
    answers = analyse(
        SEE
        + """
        char north, south;
        void orient(char **up, char **down) { *up = &north; *down = &south; }
        int main(void) {
            char *top, *bottom;
            orient(&top, &bottom);
            see(top);
            see(bottom);
        }""",
        paths=paths,
    )
    assert answers.targets("*up") == {"main::top"}
    assert answers.targets("*down") == {"main::bottom"}
    assert answers.seen() == [{"north"}, {"south"}]


@at_lengths(0, 1)
def test_figures_2_4_and_2_6_two_routes_to_one_variable_meet(paths):
    answers = analyse(
        SEE
        + """
        char stale, fresh;
        char *overwrite(char **direct, char ***roundabout) {
            *direct = &stale;
            **roundabout = &fresh;
            return *direct;
        }
        int main(void) {
            char *cell, **handle = &cell;
            see(overwrite(&cell, &handle));
        }""",
        paths=paths,
    )
    assert answers.targets("*direct") == answers.targets("**roundabout") == {"main::cell"}
    assert answers.targets("*roundabout") == {"main::handle"}
    assert answers.seen() == [{"fresh"}]


WRAPPED = """\
#include <stdlib.h>
void see(void *seen) {}
void *obtain(size_t bytes) { return malloc(bytes); }
int main(void) {
    long *counts = obtain(sizeof *counts);
    long *totals = obtain(sizeof *totals);
    see(counts);
    see(totals);
}"""


@at_lengths(0, 2)
@pytest.mark.parametrize(
    ("heap", "counts", "totals"),
    [
        ("small", "heap", "heap"),
        ("medium", "heap@prog.c:3", "heap@prog.c:3"),
        ("large", "heap@prog.c:5", "heap@prog.c:6"),
    ],
)
def test_figure_2_7_the_heap_model_alone_splits_a_wrapper(heap, counts, totals, paths):
    assert analyse(WRAPPED, heap=heap, paths=paths).seen() == [{counts}, {totals}]


@pytest.mark.parametrize(
    ("paths", "first", "second"),
    [(0, {"morning::tea", "evening::wine"}, {"morning::tea", "evening::wine"})]
    + [(length, {"morning::tea"}, {"evening::wine"}) for length in (1, 2, 4)],
)
def test_figure_2_8_false_returns(paths, first, second):
    source = """
        short *echo(short *given) { return given; }
        void morning(void) { short tea; see(echo(&tea)); }
        void evening(void) { short wine; see(echo(&wine)); }
        int main(void) { morning(); evening(); }"""
    assert analyse(SEE + source, paths=paths).seen() == [first, second]


@pytest.mark.parametrize(
    ("paths", "first", "second"),
    [(0, {"left::glove", "right::ring"}, {"left::glove", "right::ring"})]
    + [(length, {"left::glove"}, {"right::ring"}) for length in (1, 2, 4)],
)
def test_figure_2_9_pointer_mixing(paths, first, second):
    source = """
        void wear(short **hand, short *item) { *hand = item; }
        void left(void) { short *hand, glove; wear(&hand, &glove); see(hand); }
        void right(void) { short *hand, ring; wear(&hand, &ring); see(hand); }
        int main(void) { left(); right(); }"""
    answers = analyse(SEE + source, paths=paths)
    assert answers.seen() == [first, second]
    assert answers.targets("*hand") == {"left::hand", "right::hand"}


@pytest.mark.parametrize(
    ("paths", "on_hit", "on_miss"),
    [(0, {"hits", "misses"}, {"hits", "misses"}), (1, {"hits"}, {"misses"}), (2, {"hits"}, {"misses"})],
)
def test_figure_2_10_mod_and_ref_are_tailored_to_each_call(paths, on_hit, on_miss):
    answers = analyse(
        """long hits, misses;
        void tally(long *counter) { *counter += 1; }
        void hit(void) { tally(&hits); }
        void miss(void) { tally(&misses); }
        int main(void) { hit(); miss(); }""",
        paths=paths,
    )
    assert answers.mod("tally", line=3) == answers.ref("tally", line=3) == answers.mod("hit") == on_hit
    assert answers.mod("tally", line=4) == answers.ref("tally", line=4) == answers.mod("miss") == on_miss
    assert answers.names(answers.function("tally").mod) == answers.targets("*counter") == {"hits", "misses"}


def relay(levels, calls_each):
    """`hop0` returns its argument, and each further level calls the one below from `calls_each` sites."""
    hops = ["int one, two, coin;", "int *hop0(int *p) { return p; }"]
    for level in range(1, levels):
        call = f"hop{level - 1}(p)"
        hops.append(f"int *hop{level}(int *p) {{ return {f'coin ? {call} : ' * (calls_each - 1)}{call}; }}")
    top = f"hop{levels - 1}"
    return SEE + "\n".join(hops) + f"\nint main(void) {{ see({top}(&one)); see({top}(&two)); }}"


@pytest.mark.parametrize("levels", [2, 3, 4, 5])
def test_figure_4_14_a_path_forgets_its_oldest_site(levels):
    assert analyse(relay(levels, 2), paths=levels - 1).seen() == [{"one", "two"}] * 2
    assert analyse(relay(levels, 2), paths=levels).seen() == [{"one"}, {"two"}]


def test_section_4_4_6_a_function_with_one_caller_uses_none_of_the_length():
    assert analyse(relay(5, 1), paths=0).seen() == [{"one", "two"}] * 2
    assert analyse(relay(5, 1), paths=1).seen() == [{"one"}, {"two"}]


@at_lengths(0, 1, 3)
def test_figure_4_7_only_an_addressed_local_of_a_recursive_function_keeps_old_values(paths):
    answers = analyse(
        SEE
        + """
        int early, late;
        void descend(int **above, int depth) {
            int *addressed = &early, *plain = &early;
            addressed = &late;
            plain = &late;
            see(addressed);
            see(plain);
            if (*above && depth) descend(&addressed, depth - 1);
        }
        int main(void) {
            int *once = &early;
            once = &late;
            see(once);
            descend(&once, 3);
        }""",
        paths=paths,
    )
    assert answers.seen() == [{"early", "late"}, {"late"}, {"late"}]
    assert answers.targets("*above") == {"main::once", "descend::addressed"}


def test_figure_4_8_each_scalar_member_is_a_region_and_an_array_is_folded():
    answers = analyse(
        """#include <stdlib.h>
        struct point { int x, y; };
        struct figure { struct point corners[3]; struct point centre; };
        void see(void *seen) {}
        void count(int step) { see(&step); if (step < 9) count(step + 1); }
        int main(int argc, char **argv) {
            struct figure shape;
            see(&shape.corners[argc].x);
            see(&shape.corners[2].y);
            see(&shape.centre.x);
            see(&shape.centre.y);
            see(malloc(sizeof(int)));
            count(0);
        }"""
    )
    found = [answers.regions(call.arguments[0]) for call in answers.calls("see")]
    assert [[(region.name, region.offset, region.kind) for region in regions] for regions in found] == [
        [("count::step", 0, "local")],
        [("main::shape.corners[].x", 0, "local")],
        [("main::shape.corners[].y", 4, "local")],
        [("main::shape.centre.x", 24, "local")],
        [("main::shape.centre.y", 28, "local")],
        [("heap@prog.c:12", 0, "heap")],
    ]


def test_figure_4_9_a_member_of_either_of_two_structs():
    answers = analyse(
        """struct account { long number, balance; } savings, current, unused;
        int main(int argc, char **argv) {
            struct account *chosen = &unused;
            if (argc > 1) chosen = &savings; else chosen = &current;
            return chosen->balance;
        }"""
    )
    assert answers.targets("chosen->balance") == {"savings.balance", "current.balance"}


@at_lengths(0, 1)
@pytest.mark.parametrize("logger", ["puts", "note"])
def test_figure_4_12_what_a_callee_leaves_alone_does_not_return_to_its_other_callers(logger, paths):
    answers = analyse(
        SEE
        + f"""#include <stdio.h>
        int ready, *state;
        const char *last;
        void note(const char *text) {{ last = text; }}
        void start(void) {{ state = &ready; {logger}("started"); }}
        int main(void) {{
            {logger}("starting");
            see(state);
            start();
            see(state);
        }}""",
        paths=paths,
    )
    assert answers.seen() == [set(), {"ready"}]
    assert "state" not in answers.mod(logger, line=8) | answers.ref(logger, line=8)


@at_lengths(0, 1, 4)
def test_figure_4_15_one_name_stands_for_every_instance_of_a_recursive_local(paths):
    """Only the outermost `mine` ever holds &theirs, but no path length can tell the frames apart."""
    answers = analyse(
        """int ours, theirs;
        void nest(int level, int **outermost) {
            int *mine = &ours;
            switch (level) {
            case 0: nest(1, &mine); break;
            case 1: nest(2, outermost); *mine = 7; break;
            default: *outermost = &theirs;
            }
        }
        int main(void) { nest(0, 0); }""",
        paths=paths,
    )
    assert answers.targets("*mine") == {"ours", "theirs"}
    assert answers.targets("*outermost") == {"nest::mine"}


def test_figure_8_1_a_struct_walked_as_an_array_is_written_in_its_last_member():
    """The thesis's analyzer takes the last two stores for ones to the first member."""
    answers = analyse(
        """struct packet { short kind, words[3]; };
        int main(void) {
            struct packet message;
            short *words = message.words, *raw = (short *)&message, *last = raw + 3;
            words[1] = 1;
            raw[1] = 2;
            last[0] = 3;
            raw += 3;
            *raw = 4;
        }"""
    )
    for store in ("words[1]", "raw[1]", "last[0]"):
        assert answers.targets(store) == {"main::message.words"}
    # A pointer that moves itself may be in a loop, so it is not followed to the byte.
    assert answers.targets("*raw") == {"main::message.*"}


def test_figure_8_1_an_address_stored_through_the_cast_is_found_in_the_member():
    answers = analyse(
        SEE
        + """int first, stray;
        struct chain { int *head, *rest[2]; };
        int main(void) {
            struct chain links = { &first };
            int **raw = (int **)&links, **last = raw + 2;
            last[0] = &stray;
            see(links.head);
            see(links.rest[1]);
        }"""
    )
    assert answers.seen() == [{"first"}, {"stray"}]
