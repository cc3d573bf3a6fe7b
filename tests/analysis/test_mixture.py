"""What stays sharp once a budget has mixed objects, and what the report and the queries say of that."""

import pytest

from cpa.analysis import tuning
from cpa.analysis.config import Config
from cpa.analysis.listing import ir_listing
from tests.analysis.test_cells import meet, targets
from tests.query.support import Asker
from tests.support import analyse, load, mix_at_once

PROGRAM = """\
void *malloc(unsigned long);
struct job { long id; void (*done)(struct job *); int *count; };
struct note { int size; char *text; int lines; };
struct cell { void *value; } *first, *second;
void *get(void) { return malloc(64); }
void finish(struct job *job) {}
void unrelated(int *p) {}
void see(void *seen) {}
int kept, *apart = &kept;
struct note on_stack;
int main(void) {
    struct job *made = get();
    struct note *written = get();
    void (**hook)(int *) = get();
    first = get(), second = get();
    first->value = made, second->value = &on_stack, *hook = unrelated;
    made->done = finish, made->count = &written->lines;
    struct job *job = first->value;
    struct note *note = second->value;
    job->done(job);
    note->size = note->lines++ + note->size + job->id++ + *job->count;
    see(apart);
    see(job->count);
    return 0; //here
}
"""
BLOCK = "heap@prog.c:5"


@pytest.fixture(autouse=True)
def _mixed(monkeypatch):
    mix_at_once(monkeypatch)


@pytest.mark.parametrize("settings", [{}, {"paths": 2}, {"analysis": "andersen"}, {"analysis": "burke"}])
def test_accesses_and_calls_still_go_by_type(settings):
    answers = analyse(PROGRAM, **settings)
    assert answers.targets("job->id") == {f"{BLOCK} (struct job).id"}
    assert answers.targets("note->size") == {f"{BLOCK} (struct note).size", "on_stack.size"}
    assert answers.callees(20) == {"finish"}
    assert not meet(answers.report, "job->id", "note->size")
    assert answers.seen()[0] == {"kept"}


def test_a_plain_access_meets_only_the_members_that_are_pointed_at():
    report = analyse(PROGRAM).report
    assert meet(report, "*job->count", "note->lines")
    assert "struct note.lines" in {region.member for region in targets(report, "*job->count")}
    assert not meet(report, "*job->count", "job->id")


def test_a_copy_of_a_struct_covers_what_lies_in_its_padding():
    answers = analyse(
        """struct bound { int kind; int *at; } bound; struct pair { int low, high; };
        struct entry { long state; union { struct bound bound; struct pair pair; } as; } entry, *top;
        int main(void) { top = &entry; top->as.pair.low = entry.as.pair.high; top->as.bound = bound; }"""
    )
    assert {region.offset for region in targets(answers.report, "top->as.bound")} == {8, 12, 16}


def test_it_is_reported_and_can_be_lifted():
    coarse, lifted = analyse(PROGRAM), analyse(PROGRAM, budget=False)
    assert "cannot keep the pointers to 2 objects apart" in coarse.report.stats["coarsened"][0]
    assert coarse.seen()[1] >= {f"{BLOCK}.*", "on_stack.*"}
    assert not lifted.report.stats["coarsened"]
    assert lifted.seen()[1] == {f"{BLOCK} (struct note).lines"}


def test_blocks_are_listed_whole_past_a_budget(monkeypatch):
    monkeypatch.setattr(tuning, "MIXED_REGIONS", 0)
    answers = analyse(PROGRAM)
    assert f"{BLOCK}.*" in answers.targets("job->id")
    assert "listed whole" in answers.report.stats["coarsened"][1]


def test_large_effects_list_blocks_whole_past_a_budget(monkeypatch):
    exact = analyse(PROGRAM)
    assert f"{BLOCK} (struct job).id" in exact.names(exact.function("main").mod)
    monkeypatch.setattr(tuning, "LISTED_EFFECTS", 0)
    monkeypatch.setattr(tuning, "LISTED_CELLS", 1)
    coarse = analyse(PROGRAM)
    assert coarse.names(coarse.function("main").mod) >= {f"{BLOCK}.*", "on_stack.size"}
    assert coarse.targets("job->id") == exact.targets("job->id")
    assert "MOD and REF" in coarse.report.stats["coarsened"][1]


def test_queries_and_the_listing_name_real_objects(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    ask = Asker(PROGRAM)
    assert [step.line for step in ask.why("note", "on_stack.*")][-2:] == [19, 24]
    (mark,) = (mark for step in ask.why("job->count", "finish") for mark in step.approximations)
    assert (mark.kind, mark.option) == ("budget", "--no-budget") and "keep apart" in mark.detail
    assert f"{BLOCK} (struct job).id" in ir_listing(load(PROGRAM), Config(), "main", 0)
