"""The situations that the papers illustrate, in programs of our own."""

from tests.optimize.support import optimized

GAPS = """
double fabs(double);
static void gaps(double *left, double *right, double *gap, double limit) {
    gap[0] = left[0] - right[0];
    gap[1] = left[0] - right[1];
    gap[2] = left[1] - right[0];
    gap[3] = left[1] - right[1];
    for (int k = 0; k < 4; k++)
        if (fabs(gap[k]) > limit)
            gap[k] = gap[k] - (gap[k] < 0 ? -limit : limit);
}
int main(void) {
    double left[] = {1, 9}, right[] = {2, 4}, gap[4];
    gaps(left, right, gap, 4);
    printf("%g %g %g %g", gap[0], gap[1], gap[2], gap[3]);
}"""


def test_lu_5_30_array_parameters_that_do_not_overlap_are_loaded_once():
    result = optimized(GAPS, counted=True)
    assert [result.removed(line) for line in (4, 5, 6, 7)] == [
        [],
        ["left[0]"],
        ["right[0]"],
        ["left[1]", "right[1]"],
    ]
    assert result.removed(10) == ["gap[k]", "gap[k]"]
    assert result.before.loads - result.after.loads == 4 + 2 * 2


def test_lu_5_30_modref_alone_keeps_only_the_value_across_fabs():
    assert optimized(GAPS, "modref").removed() == ["gap[k]", "gap[k]"]


CLEARING = """
int sscanf(const char *, const char *, ...);
struct board { char open[4][5][6]; };
static long layer, row, column;
static void clear(struct board *board) {
    for (layer = 0; layer < 4; layer++)
        for (row = 0; row < 5; row++)
            for (column = 0; column < 6; column++)
                board->open[layer][row][column] = 1;
}
int main(void) {
    static struct board board;
    sscanf("1 2 3", "%ld%ld%ld", &layer, &row, &column);
    clear(&board);
    printf("%d %ld %ld %ld", board.open[3][4][5], layer, row, column);
}"""


def test_lu_5_31_addressed_loop_indexes_stay_in_registers():
    result = optimized(CLEARING, counted=True)
    assert result.removed(9) == ["layer", "row", "column"]
    assert result.after.loads == 4  # those that main prints
    assert result.after.stores == 4 * 5 * 6 + 1 + 3  # the cells, `layer = 0`, and three write-backs


def test_lu_5_31_without_pointer_analysis_the_store_may_hit_the_indexes():
    kept = optimized(CLEARING, "none").remark("load-kept", "row", line=9)
    assert (kept.obstacle.kind, kept.obstacle.line) == ("store", 9)


def test_lu_6_2_each_scalar_is_lifted_around_the_outermost_loop_that_allows_it():
    result = optimized(
        """
        int rounds, tally, level;
        static void touch_both(void) { tally++; level++; }
        static int read_level(int *p) { return *p; }
        int main(void) {
            int seen = 0;
            for (int i = 0; i < 3; i++) {
                rounds = i;
                touch_both();
                for (int j = 0; j < 4; j++) {
                    level = j;
                    seen += read_level(&level);
                    for (int k = 0; k < 5; k++)
                        seen += tally;
                }
            }
            printf("%d %d", seen, rounds);
        }""",
        "flow:promote",
        counted=True,
    )
    assert result.exprs("store-deferred") == ["rounds"]
    assert result.remark("load-added", "tally").line == 10
    assert result.removed(14) == ["tally"]
    assert result.remark("store-kept", "level").obstacle.expr == "read_level"
    assert result.before.stores - result.after.stores == 3 - 1
    assert result.before.loads - result.after.loads == 3 * 4 * 5 - 3


def test_lu_6_3_an_element_with_an_invariant_address_is_promoted():
    result = optimized(
        """
        int marks[3][7] = {{1, 2}, {3}, {4, 5, 6}}, totals[3];
        int main(void) {
            for (int pupil = 0; pupil < 3; pupil++) {
                totals[pupil] = 0;
                for (int test = 0; test < 7; test++)
                    totals[pupil] += marks[pupil][test];
            }
            printf("%d %d", totals[0], totals[2]);
        }""",
        counted=True,
    )
    assert result.removed(7) == result.exprs("store-deferred") == ["totals[pupil]"]
    assert (result.before.loads, result.after.loads) == (2 * 21 + 2, 21 + 2)
    assert (result.before.stores, result.after.stores) == (3 + 21, 3 + 3)


SHELF = """
struct item { int weight, price; };
struct shelf { struct item *items; int *limit; };
static struct item items[3] = {{1, 10}, {2, 20}, {3, 30}};
static int limit = 2, calls;
static struct shelf one = {items, &limit};
static void note(void) { calls++; }
"""


def test_diwan_6_an_invariant_path_that_every_iteration_loads_is_hoisted():
    result = optimized(
        SHELF
        + """static int fits(struct shelf *s, int n) {
            int sum = 0;
            for (int i = 0; i < n; i++) {
                if (i & 1) sum += *s->limit; else sum -= *s->limit * i;
                note();
            }
            return sum;
        }
        int main(void) { printf("%d %d", fits(&one, 10), fits(0, 0)); }""",
        "flow:rle",
        counted=True,
    )
    assert sorted(result.removed(11, by="rle")) == ["*s->limit", "*s->limit", "s->limit", "s->limit"]
    assert result.before.loads - result.after.loads == 2 * 10 - 2


def test_diwan_7_a_path_that_is_available_on_every_way_in_is_not_loaded():
    result = optimized(
        SHELF
        + """static int pick(struct shelf *s, int which) {
            int x;
            if (which) x = *s->limit + 1;
            else { x = *s->limit * 5; note(); }
            return x + *s->limit;
        }
        int main(void) { printf("%d %d", pick(&one, 0), pick(&one, 1)); }""",
        "flow:rle",
        counted=True,
    )
    assert sorted(result.removed()) == sorted(result.removed(12)) == ["*s->limit", "s->limit"]
    assert result.before.loads - result.after.loads == 2 * 2


PARTLY = (
    SHELF
    + """static int cost(struct shelf *s, int i, int early, struct item **alias) {
        int x = 0;
        if (early) x = s->items[i].price;
        *alias = items + 1;
        return x + s->items[i].price;
    }
    int main(void) {
        struct item *other;
        for (int early = 0; early < 2; early++) {
            one.items = items;
            printf("%d ", cost(&one, 1, early, ALIAS));
        }
    }"""
)


def test_hosking_2_a_partly_redundant_path_is_loaded_once_on_each_way():
    result = optimized(PARTLY, "flow:pre", counted=True, flags=["-DALIAS=&other"])
    assert (
        sorted(result.removed(12)) == sorted(result.exprs("load-added")) == ["s->items", "s->items[i].price"]
    )
    assert result.before.loads - result.after.loads == 2
    assert not optimized(PARTLY, "flow:rle", flags=["-DALIAS=&other"]).removed()


def test_hosking_2_a_store_that_may_alias_a_prefix_redefines_the_path():
    assert not optimized(PARTLY, "flow:pre", flags=["-DALIAS=&one.items"]).removed()


def test_bernstein_stored_values_are_forwarded_and_silent_stores_go():
    result = optimized(
        """
        struct cell { int value, mark; };
        static int work(struct cell *a, struct cell *b, int n) {
            a->value = n;
            b->value = 4;
            a->value = n;
            int old = b->mark;
            b->mark = old;
            a->mark = a->mark;
            return a->value + b->value;
        }
        int main(void) { static struct cell a, b; printf("%d", work(&a, &b, 3)); }""",
        "flow:forward",
        counted=True,
    )
    assert [r.line for r in result.remarks if r.action == "store-removed"] == [6, 8, 9]
    assert result.removed(10, by="forward") == ["a->value", "b->value"]
    assert (result.after.loads, result.after.stores) == (1, 2)
