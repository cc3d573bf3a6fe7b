"""The type-based analyses against their paper: subtypes, the seven cases, merging and the open world."""

import pytest

from cpa.analysis.config import TYPE_BASED, Config
from cpa.analysis.type_based.run import solve_by_type
from cpa.phases import Phases
from tests.support import analyse, check_claims, load

BY_MEMBER = ("fieldtypedecl", "smfieldtyperefs")

# The shape of the paper's figure 1: one type, and three that extend it.
SHAPES = """
#include <stdlib.h>
struct shape { struct shape *before, *after; };
struct circle { struct shape base; int radius; };
struct square { struct shape base; float side; };
struct dot { struct shape base; };
"""
# As in its figure 3, two of the three are assigned to the supertype.
MERGED = (
    SHAPES
    + """
struct shape *any; struct circle *circle; struct square *square; struct dot *dot;
int main(void) {
    circle = malloc(sizeof *circle); square = malloc(sizeof *square); dot = malloc(sizeof *dot);
    any = (struct shape *)circle;
    any = (struct shape *)square;
    %s
}
"""
)


def aliased(answers, first, second):
    one, other = ([site for site in answers.report.accesses if site.expr == expr] for expr in (first, second))
    assert one and other
    return any(answers.overlap(left.targets, right.targets) for left in one for right in other)


def solution(code, analysis="smfieldtyperefs"):
    return solve_by_type(load(code, with_types=True), Config(analysis), Phases())


def test_figure_1_subtypes_are_ranges_and_aliasing_is_not_transitive():
    types = solution(MERGED % "").world.types
    shape, circle, square, dot = (
        types.resolve(f"struct {tag}") for tag in ("shape", "circle", "square", "dot")
    )
    assert set(types.subtypes(shape)) == {shape, circle, square, dot}
    assert types.may_alias(shape, circle) and types.may_alias(square, shape)
    assert not types.may_alias(circle, square)
    assert all(types.may_alias("char", name) for name in types.names)


@pytest.mark.parametrize("analysis", TYPE_BASED)
def test_figure_1_in_a_file_on_its_own(analysis):
    code = """
    void draw(struct shape *any, struct circle *circle, struct square *square) {
        may_alias(any, circle); may_alias(any, square); no_alias(circle, square);
    }
    """
    assert check_claims(SHAPES + code, analysis=analysis).report.stats["world"] == "open"


def test_table_3():
    world = solution(MERGED % "").world
    table = {
        tag: {
            world.types.spelling(name)
            for name in world.merging.typerefs(world.types.resolve(f"struct {tag}"))
        }
        for tag in ("shape", "circle", "square", "dot")
    }
    assert table == {
        "shape": {"struct shape", "struct circle", "struct square"},
        "circle": {"struct circle"},
        "square": {"struct square"},
        "dot": {"struct dot"},
    }


@pytest.mark.parametrize("analysis", TYPE_BASED)
def test_figure_3_only_merging_parts_the_type_that_is_never_assigned(analysis):
    last = "no_alias" if analysis == "smfieldtyperefs" else "may_alias"
    claims = f"may_alias(any, circle); may_alias(any, square); no_alias(circle, square); {last}(any, dot);"
    assert check_claims(MERGED % claims, analysis=analysis).report.stats["world"] == "closed"


@pytest.mark.parametrize(
    "route",
    [
        "void *untyped = dot; any = untyped;",
        "any = &dot->base;",
        "any = (struct shape *)(unsigned long)dot;",
        "union { struct dot *in; struct shape *out; } u = {dot}; any = u.out;",
        "__builtin_memcpy(&any, &dot, sizeof dot);",
        "*(void **)&any = dot;",
        "any = first(1, dot);",
        "((void (*)(struct dot *))keep)(dot);",
        "void (*hook)(struct dot *) = (void (*)(struct dot *))keep; hook(dot);",
        "any = bsearch(0, dot, 1, 1, 0);",
    ],
)
def test_every_way_of_converting_a_pointer_merges(route):
    helpers = """
    void keep(struct shape *given) { any = given; }
    struct shape *first(int n, ...) {
        __builtin_va_list rest; __builtin_va_start(rest, n); return __builtin_va_arg(rest, struct shape *);
    }
    int main"""
    code = MERGED.replace("int main", helpers) % (route + "may_alias(any, dot);")
    check_claims(code, analysis="smfieldtyperefs")


TABLE_2 = """
struct record { int first, plain, taken; int row[4], open_row[4]; float real; } one, two;
struct other { int first, plain; } three;
int lone, *kept; float number;
void touch(struct record *p, struct record *q, struct other *o, int *i, int *j, float *f, int n) {
    p->first = p->plain = q->plain = q->taken = o->plain = 1;
    p->row[n] = q->row[n + 1] = q->open_row[n] = 2;
    *i = *j = *f = p->real;
}
int main(int n, char **v) {
    kept = &two.taken; kept = two.open_row;
    touch(&one, &two, &three, &lone, kept, &number, n);
}
"""


@pytest.fixture(scope="module")
def table_2():
    return {analysis: analyse(TABLE_2, analysis=analysis) for analysis in TYPE_BASED}


@pytest.mark.parametrize(
    ("case", "first", "second", "by_member", "by_type"),
    [
        (1, "p->plain", "p->plain", True, True),
        (2, "p->plain", "q->plain", True, True),
        (2, "p->plain", "q->taken", False, True),
        (2, "p->plain", "o->plain", False, True),
        (3, "q->taken", "*i", True, True),
        (3, "q->plain", "*i", False, True),
        (3, "p->first", "*i", False, True),
        (3, "q->taken", "*f", False, False),
        (4, "*i", "q->open_row[n]", True, True),
        (4, "*i", "p->row[n]", False, True),
        (5, "p->plain", "p->row[n]", False, True),
        (6, "p->row[n]", "q->row[n + 1]", True, True),
        (6, "p->row[n]", "q->open_row[n]", False, True),
        (7, "*i", "*j", True, True),
        (7, "*i", "*f", False, False),
    ],
)
def test_table_2(table_2, case, first, second, by_member, by_type):
    found = {analysis: aliased(answers, first, second) for analysis, answers in table_2.items()}
    assert found == {"typedecl": by_type, **dict.fromkeys(BY_MEMBER, by_member)}


def test_regions_are_places_in_real_objects(table_2):
    assert table_2["fieldtypedecl"].targets("*i") == {
        *("lone", "one.taken", "two.taken", "one.open_row", "two.open_row")
    }
    assert table_2["fieldtypedecl"].mod("touch") >= {"one.plain", "three.plain", "number"}
    assert "three.first" not in table_2["fieldtypedecl"].mod("touch")


@pytest.mark.parametrize("analysis", BY_MEMBER)
def test_in_an_open_world_a_member_is_taken_if_a_parameter_has_its_type(analysis):
    code = """
    struct gauge { int count; float level; };
    void set(struct gauge *g, int *i) {
        float local, *f = &local, **indirect = &f; g->count = *i; g->level = **indirect;
    }
    """
    answers = analyse(code, analysis=analysis)
    assert aliased(answers, "g->count", "*i")
    assert not aliased(answers, "g->level", "**indirect")
    closed = analyse(code + "int main(void) { struct gauge g; int i; set(&g, &i); }", analysis=analysis)
    assert not aliased(closed, "g->count", "*i")


def test_a_file_with_main_may_lack_the_others():
    code = """
    int shared; static int own; int *fetch(void); void run(void);
    void called_from_elsewhere(float *f) { *f = 1; }
    int main(void) { run(); may_alias(fetch(), &shared); no_alias(fetch(), &own); }
    """
    answers = check_claims(code, analysis="smfieldtyperefs")
    assert "shared" in answers.objects(answers.call("run").mod)
    assert "own" not in answers.objects(answers.call("run").mod)
    assert answers.function("called_from_elsewhere").reachable


@pytest.mark.parametrize("analysis", TYPE_BASED)
def test_provenance_parts_pointers_of_one_type(analysis):
    code = """
    #include <stdlib.h>
    int *filed;
    void make(int *given, int coin) {
        int local, *fresh = malloc(sizeof *fresh), *other = malloc(sizeof *other);
        int *kept = malloc(sizeof *kept);
        no_alias(fresh, other); no_alias(fresh, given); no_alias(&local, given); no_alias(fresh + 1, &local);
        may_alias(coin ? fresh : other, fresh);
        filed = kept; may_alias(kept, given);
        int mixed; may_alias(coin ? &mixed : given, &mixed);
    }
    """
    check_claims(code, analysis=analysis)


WRAPPED = """
#include <stdlib.h>
struct pair { int left, right; };
void *grab(size_t size) { void *block = malloc(size); if (!block) abort(); return block; }
void use(struct pair *p, struct pair *q, float *f) {
    may_alias(p, q); no_alias(p, f); no_alias(&p->left, &q->right); *f = p->right;
}
int main(void) {
    struct pair *p = grab(sizeof *p), *q = grab(sizeof *q);
    use(p, p, grab(sizeof(float)));
    %s(p, q);
}
"""


def test_one_allocation_site_has_a_view_for_each_type():
    answers = check_claims(WRAPPED % "may_alias", analysis="smfieldtyperefs")
    assert answers.targets("p->right") == {"heap@prog.c:4(struct pair).right"}
    small = check_claims(WRAPPED % "may_alias", analysis="smfieldtyperefs", heap="small")
    assert small.targets("*f") == {"heap(float)"}


def test_under_the_large_heap_a_wrappers_calls_are_sites():
    assert check_claims(WRAPPED % "no_alias", analysis="fieldtypedecl", heap="large").report.stats[
        "wrappers"
    ] == ["grab"]


def test_many_sites_share_their_views(monkeypatch):
    monkeypatch.setattr("cpa.analysis.type_based.views._MOST_VIEWS", 0)
    answers = check_claims(WRAPPED % "may_alias", analysis="smfieldtyperefs")
    assert answers.targets("*f") == {"heap(float)"}


def test_the_budget_merges_the_largest_effects(monkeypatch):
    monkeypatch.setattr("cpa.analysis.type_based.findings._MOST_EFFECTS", 0)
    code = "int a, b; void set_a() { a = 1; } void set_b() { b = 1; } int main() { set_a(); set_b(); }"
    answers = analyse(code, analysis="typedecl")
    assert answers.mod("set_a") >= {"a", "b"} and answers.diagnostics("budget")
    assert analyse(code, analysis="typedecl", budget=False).mod("set_a") == {"a"}


def test_a_wrapper_that_the_user_excludes_names_no_blocks():
    answers = check_claims(
        WRAPPED % "may_alias", analysis="fieldtypedecl", heap="large", not_allocators="grab"
    )
    assert answers.report.stats["wrappers"] == []
