"""What a report says of typed cells: names, types, who meets whom, and the callees of another type."""

from cpa.query.lookups import named_regions
from cpa.report.sets import share_memory
from tests.support import analyse

SHARED = """
void *malloc(unsigned long);
struct job { long id; void (*done)(void); };
struct note { int size; char *text; };
union value { long number; char *text; };
void *get(unsigned long size) { return malloc(size); }
void finish(void) {}
void see(void *p);
int main(int n, char **words) {
    struct job *job = get(16);
    struct note *note = get(16);
    union value *value = get(8);
    long **rows = get(16);
    job->done = finish;
    note->text = words[0];
    value->number = job->id;
    rows[n] = 0;
    job->done();
    return *note->text + *value->text;
}
"""
BLOCK = "heap@prog.c:6"


def targets(report, expr):
    return [report.regions[r] for a in report.accesses if a.expr == expr for r in report.sets[a.targets]]


def meet(report, first, second):
    return any(
        share_memory(one, other) for one in targets(report, first) for other in targets(report, second)
    )


def test_a_place_in_a_shared_block_is_named_by_its_type():
    report = analyse(SHARED).report
    done = targets(report, "job->done")[0]
    assert done.name == f"{BLOCK} (struct job).done"
    assert (done.offset, done.type, done.member) == (8, "void (*)(void)", "struct job.done")
    assert f"{BLOCK} (long *[])" in [region.name for region in targets(report, "rows[n]")]
    assert not [region.name for region in report.regions if "+" in region.name]


def test_accesses_meet_only_through_equal_or_linked_cells():
    report = analyse(SHARED).report
    assert not meet(report, "job->done", "note->text")
    assert not meet(report, "rows[n]", "note->text")
    assert meet(report, "value->number", "value->text")
    assert meet(analyse(SHARED, memory="bytes").report, "job->done", "note->text")


def test_a_name_by_offset_still_finds_the_places_there():
    names = {region.name for region in named_regions(f"{BLOCK}+8", analyse(SHARED).report.regions)}
    assert names >= {f"{BLOCK} (struct job).done", f"{BLOCK} (struct note).text"}


def test_a_block_of_one_type_keeps_the_names_of_its_members():
    report = analyse(
        """void *malloc(unsigned long);
        struct node { int *value; struct node *next; };
        int main(void) { struct node *n = malloc(sizeof *n); n->next = n; return n->next == 0; }"""
    ).report
    assert {region.name for region in targets(report, "n->next")} == {"heap@prog.c:3.next"}


def test_a_callee_of_another_type_is_dropped_unless_its_type_is_converted():
    code = """
    struct a { void (*f)(int); }; struct b { void (*f)(long *); };
    void one(int n) {} void two(long *p) {} void three(long *p) {}
    void *malloc(unsigned long), *memset(void *, int, unsigned long);
    void *get(void) { return malloc(8); }
    int main(void) {
        struct a *a = get(); struct b *b = get();
        a->f = one, a->f = (void (*)(int))three, b->f = two;
        a->f(1);
        b->f(0);
    }"""

    def callees(memory):
        return [set(call.callees) for call in analyse(code, memory=memory).report.calls if call.indirect]

    assert callees("typed") == [{"one", "three"}, {"two"}]
    assert callees("bytes") == [{"one", "two", "three"}] * 2


def indirect_callees(code):
    return [set(call.callees) for call in analyse(code, flags=["-w"]).report.calls if call.indirect]


def test_a_function_that_passes_through_void_is_called_only_where_its_arguments_fit():
    code = """
    struct event { int id; }; struct request { char *uri; }; struct timed { int id; long at; };
    void on_event(struct event *e) { e->id++; }
    void on_timed(struct timed *t) { t->at = t->id; }
    void on_request(struct request *r) { r->uri++; }
    void on_any(void *p, int unused) {}
    void on_two(void *p, int *q) { *q = 0; }
    void *table[] = {on_event, on_timed, on_request, on_any, on_two};
    int main(int n, char **words) { struct event e = {0}; ((void (*)(struct event *))table[n])(&e); }"""
    assert indirect_callees(code) == [{"on_event", "on_timed", "on_any"}]


def test_conversions_of_functions_chain():
    code = """
    typedef void (*any)(void); typedef long (*wide)(long, long);
    int one(int n) { return n; }
    any kept = (any)one;
    int main(void) { return ((wide)kept)(1, 2); }"""
    assert indirect_callees(code) == [{"one"}]


def test_a_function_may_change_its_type_as_an_unchecked_argument():
    variadic = """#include <stdarg.h>
    void one(int *p) {}
    void run(int n, ...) { va_list l; va_start(l, n); va_arg(l, void (*)(void *))(0); }
    int main(void) { run(0, one); }"""
    old_style = {
        "a.c": "void run(); void one(int *p) {} int main(void) { run(one); }",
        "b.c": "void run(long (*f)(char *)) { f(0); }",
    }
    assert indirect_callees(variadic) == indirect_callees(old_style) == [{"one"}]


def test_a_pun_of_one_struct_leaves_out_those_that_only_begin_like_it():
    report = analyse(
        """void *malloc(unsigned long); void *get(void) { return malloc(16); }
        struct count { int n; long total; }; struct name { char *text; };
        union either { struct count count; struct name name; };
        struct point { int x; short y; }; struct label { char *shown; int width; };
        int main(void) {
            union either *e = get(); struct point *p = get(); struct label *l = get();
            e->count.n = p->x++; e->name.text++; l->shown++;
            return e->count.n;
        }"""
    ).report
    assert meet(report, "e->count.n", "e->name.text") and meet(report, "e->count.n", "p->x")
    assert not meet(report, "p->x", "l->shown")


def test_text_and_small_buffers_hold_no_struct_that_cannot_be_there():
    answers = analyse(
        """struct node { struct node *next; long pad[7], last; };
        char page[] = "a page of text that is long enough to hold all of a node, were it not text at all";
        char small[16], arena[256];
        void *table[] = {page, small, arena};
        int main(int n, char **words) { struct node *at = table[n]; at->next = at->next + at->last; }"""
    )
    assert {region.object for region in targets(answers.report, "at->next")} == {"arena"}
