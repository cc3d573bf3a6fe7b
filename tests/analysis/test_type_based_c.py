"""The type-based analyses on what C has and the paper's language lacks, and under the other commands."""

import pytest

import cpa
from cpa.analysis.config import TYPE_BASED, Config
from tests.analysis.test_type_based import aliased
from tests.support import analyse, check_claims, load, needs, run_cpa, saved
from tools.hunt import check_subject, generated_subject


@pytest.mark.parametrize("analysis", TYPE_BASED)
def test_the_effective_type_rules(analysis):
    code = """
    enum colour { RED }; typedef short __attribute__((may_alias)) loose; typedef const volatile int alias;
    union both { int i; float f; }; struct starts { double first; long second; };
    void f(int *i, unsigned *u, enum colour *e, alias *a, float *real, short *s, long *l, long long *ll,
           char *c, unsigned char *byte, loose *any, void *v, union both *both, struct starts *starts,
           double *d, int **pi, float **pf, void **pv, int (*row)[4]) {
        may_alias(i, u); may_alias(i, e); may_alias(i, a); may_alias(i, row);
        no_alias(i, s); no_alias(l, ll);
        may_alias(c, real); may_alias(byte, pi); may_alias(any, d); may_alias(v, starts);
        may_alias(both, i); may_alias(both, real); no_alias(both, d);
        may_alias(starts, d); no_alias(starts, l); may_alias(&starts->second, l);
        no_alias(pi, pf); may_alias(pi, pv); no_alias(pi, i);
    }
    """
    check_claims(code, analysis=analysis)
    check_claims("void f(int *i, float *real) { no_alias(i, real); }", analysis=analysis)


def test_members_of_a_union_meet_where_their_bytes_do():
    code = """
    union word { struct { short low, high; } half; int whole; char bytes[4]; struct { int pad, far; }; };
    void f(union word *w, int n) { w->half.low = w->half.high = w->whole = w->bytes[n] = w->far; }
    int main(int n, char **v) { union word w; f(&w, n); }
    """
    answers = analyse(code, analysis="fieldtypedecl")
    assert aliased(answers, "w->whole", "w->half.high") and aliased(answers, "w->bytes[n]", "w->half.high")
    assert not aliased(answers, "w->half.low", "w->half.high")
    assert not aliased(answers, "w->far", "w->whole")


@pytest.mark.parametrize("analysis", TYPE_BASED)
def test_a_common_header_read_through_a_union(analysis):
    code = """
    #include <stdlib.h>
    struct head { int tag, mark; }; struct text { int tag, mark; long length; };
    union any { struct head head; struct text text; };
    int get(struct head *h, struct text *t) { t->mark = t->length; return h->mark; }
    int main(void) { struct text *t = malloc(sizeof *t); return get(&((union any *)t)->head, t); }
    """
    answers = analyse(code, analysis=analysis)
    assert aliased(answers, "h->mark", "t->mark") and not aliased(answers, "h->mark", "t->length")
    assert not answers.diagnostics("strict-aliasing")


@pytest.mark.parametrize(
    ("pointer", "member"),
    [
        ("(int *)e", "e->first"),
        ("(int *)((char *)e + __builtin_offsetof(struct entry, last))", "e->last"),
        ("(int *)(void *)untyped(&e->link) - 1", "e->second"),
        ("&((struct entry *)((char *)&e->link - 8))->last", "e->last"),
    ],
)
def test_a_member_may_be_reached_without_its_name(pointer, member):
    code = f"""
    struct entry {{ int first, second; struct link {{ struct link *next; }} link; int last; }};
    void *untyped(void *p) {{ return p; }}
    void set(int *i) {{ *i = 1; }}
    int get(struct entry *e) {{ set({pointer}); return {member}; }}
    int main(void) {{ struct entry e; return get(&e); }}
    """
    assert aliased(analyse(code, analysis="smfieldtyperefs"), "*i", member)


@pytest.mark.parametrize("payload", ["h + 1", "h->data"])
def test_the_payload_after_a_header(payload):
    code = f"""
    #include <stdlib.h>
    #include <string.h>
    struct head {{ long size; char data[]; }};
    int get(struct head *h, int *i, int n) {{ memcpy({payload}, &n, sizeof n); return *i + h->size; }}
    int main(void) {{ struct head *h = malloc(sizeof *h + 4); return get(h, (int *)({payload}), 1); }}
    """
    answers = analyse(code, analysis="smfieldtyperefs")
    (load_of_int,) = [site for site in answers.report.accesses if site.expr == "*i"]
    assert answers.names(load_of_int.targets) == {"heap@prog.c:6(int)"}
    assert answers.overlap(answers.call("memcpy").mod, load_of_int.targets)
    assert not answers.diagnostics("strict-aliasing")


def test_the_head_of_an_intrusive_list():
    code = """
    struct link { struct link *next; } head = {&head}; struct job { int id; struct link link; } job;
    int main(void) {
        struct link *at = head.next; job.link.next = at; head.next = &job.link;
        struct job *each = (struct job *)((char *)at - __builtin_offsetof(struct job, link));
        return each->link.next == at;
    }
    """
    assert analyse(code, analysis="smfieldtyperefs").targets("each->link.next") == {
        "head.next",
        "job.link.next",
    }


def test_members_that_a_function_walks_like_elements():
    code = "struct { int x, y; float z; } s; int main(int n, char **v) { int *p = &s.x; return p[n]; }"
    assert analyse(code, analysis="fieldtypedecl").targets("p[n]") == {"s.x", "s.y"}


def test_doubtful_casts_are_flagged_and_made_safe():
    code = """struct a { int tag; int x; }; struct b { int tag; float y; }; static char arena[64];
    int use(int *i, float *f, struct a *a, struct b *b, long *l) { *f = *l; return *i + a->tag + b->tag; }
    int main(void) { int i; struct a a; double d;
        float *f = (float *)&i;
        long *l = (long *)(arena + 8);
        void *v = &d; *(short *)v = 0;
        return use(&i, f, &a, (struct b *)&a, l);
    }
    """
    answers = analyse(code, analysis="smfieldtyperefs")
    assert [(d.line, d.message.split(",")[0]) for d in answers.diagnostics("strict-aliasing")] == [
        (4, "a pointer to int becomes one to float"),
        (5, "the characters of arena are used as long"),
        (6, "main::d is accessed as short"),
        (7, "a pointer to struct a becomes one to struct b"),
    ]
    assert aliased(answers, "*i", "*f") and aliased(answers, "a->tag", "b->tag")
    assert answers.targets("*l") == {"arena(long)"}


def test_lawful_casts_are_not_flagged():
    code = """
    #include <stdlib.h>
    struct base { int tag; }; struct more { struct base base; int x; }; struct handle;
    typedef float __attribute__((may_alias)) loose;
    void *all[9];
    int main(void) {
        struct more *m = (struct more *)malloc(sizeof *m); struct base *b = (struct base *)m;
        all[0] = (struct more *)b; all[1] = (unsigned *)m; all[2] = (unsigned char *)m; all[3] = (loose *)m;
        all[4] = (struct handle *)m; all[5] = (void **)&m; all[6] = (float *)0;
    }
    """
    assert not analyse(code, analysis="typedecl").diagnostics("strict-aliasing")


def test_indirect_calls_go_by_type():
    code = """
    int up(int n) { return n; } int down(int n) { return -n; } int direct(int n) { return 0; }
    void other(float f) {} void cast(long l) {}
    int (*table[])(int) = {up, down, (int (*)(int))cast}; void (*single)(float) = other;
    int main(int n, char **v) { int (*known)(int) = up; direct(1);
        table[n](1);
        single(1);
        known(1);
    }
    """
    answers = analyse(code, analysis="typedecl")
    assert [answers.callees(line) for line in (6, 7, 8)] == [{"up", "down", "cast"}, {"other"}, {"up"}]


def test_the_library_reads_writes_keeps_and_calls_back():
    code = """
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    int compared, signalled, ended, numbers[4]; char buffer[64], words[64], text[8];
    int order(const void *a, const void *b) { compared++; return *(int *)a; }
    void handle(int n) { signalled = 1; } void end(void) { ended = 1; }
    int main(void) {
        setvbuf(stdout, buffer, _IOFBF, 64); strtok(words, " "); signal(SIGINT, handle); atexit(end);
        qsort(numbers, 4, sizeof(int), order);
        printf("%s", text);
        may_alias(strtok(0, " "), words);
        exit(0);
    }
    """
    answers = check_claims(code, analysis="smfieldtyperefs")
    assert {"compared", "numbers"} <= answers.objects(answers.call("qsort").mod)
    assert "numbers" in answers.targets("*(int *)a")
    printing = answers.call("printf")
    assert answers.objects(printing.mod) == {"<library>", "buffer"} | {
        name for name in answers.objects(printing.mod) if name.startswith("<library>")
    }
    assert "text" in answers.names(printing.ref)
    assert answers.mod("exit") >= {"ended"} and "signalled" not in answers.mod("exit")
    assert answers.names(answers.report.asynchronous[0]) == {"signalled"}


def test_units_agree_on_types():
    files = {
        "main.c": """struct box; struct box *make(void); int peek(struct box *);
            static struct local { float a; } own;
            int main(void) { struct box *b = make(); may_alias(b, make()); return peek(b); }""",
        "box.c": """struct box { long pad; int value; }; static struct box only;
            struct local { int b[3]; } theirs;
            struct box *make(void) { return &only; } int peek(struct box *b) { return b->value; }""",
    }
    assert check_claims(files, analysis="smfieldtyperefs").targets("b->value") == {"only.value"}


def test_structs_by_value_and_integers_carry_pointers():
    code = """
    struct span { int *start; float *end; }; int a; float b; short c;
    void see(struct span s, long n, int m) {}
    struct span whole = {&a, &b}; long hidden = (long)&c;
    int main(void) { see(whole, hidden, a); }
    """
    assert analyse(code, analysis="smfieldtyperefs").arguments("see") == [{"a", "b"}, {"c.*"}, set()]


def test_other_analyses_gather_no_types():
    assert not load("int main(void) { return 0; }").types


def test_queries():
    code = """struct pair { int left, right; } pair; int number; float real;
    void idle(struct pair *p, int *i, float *f) {
        int local, *q = &local;
        return;
    }
    int main(void) { idle(&pair, &number, &real); }
    """
    with saved(code) as sources:
        result = cpa.analyze(sources, analysis="fieldtypedecl", cache=False, jobs=1)
        names = {expr: result.points_to("prog.c", 4, expr).names for expr in ("q", "i", "&p->right", "&q")}
        assert names["q"] == {"idle::local"} and names["&q"] == {"idle::q"}
        assert "number" in names["i"] and "pair.right" in names["&p->right"]
        assert result.alias("prog.c", 4, "i", "f").answer == "no"
        assert result.alias("prog.c", 4, "p", "&p->left").answer == "may"
        assert "type-based" in result.why("prog.c", 4, "i", "number").steps[-1].approximations[0].detail


def test_the_commands(tmp_path):
    (tmp_path / "one.c").write_text("int f(int *i, float *f) { *f = *(float *)i; return *i; }\n")
    text = run_cpa("analyze", "one.c", "--analysis", "typedecl", cwd=tmp_path)
    assert "strict aliasing" in text.stdout and "becomes one to float" in text.stdout + text.stderr
    table = run_cpa(
        "compare", "one.c", "--analysis", "flow,typedecl", "--heap", "medium", "--paths", "0", cwd=tmp_path
    )
    assert table.returncode == 0 and "typedecl" in table.stdout
    listing = run_cpa("analyze", "one.c", "--analysis", "typedecl", "--format", "ir", cwd=tmp_path)
    assert listing.returncode == 2 and "--format ir" in listing.stderr


@needs("gcc")
def test_a_generated_program_runs_within_the_reports(tmp_path):
    configs = [*map(Config, (*TYPE_BASED, "burke")), Config("smfieldtyperefs", "large")]
    verdicts = check_subject(generated_subject(tmp_path, 0), configs)
    assert not [miss for verdict in verdicts.values() for miss in verdict.misses]
